//! The memory of a NumPy array, kept without a copy.
#![allow(unsafe_code, reason = "a design outlives the call that lent it")]

use std::ptr::NonNull;

use numpy::{Element, PyArrayDyn, PyArrayMethods};
use pyo3::prelude::*;

use crate::{Result, refusal};

/// The values of a contiguous array, in the order of its memory.
pub struct Held<T> {
    values: NonNull<[T]>,
    _owner: Py<PyAny>,
}

// SAFETY: the values are only read, and their owner may be released from any thread.
unsafe impl<T: Sync> Send for Held<T> {}
// SAFETY: as above.
unsafe impl<T: Sync> Sync for Held<T> {}

impl<T: Element> Held<T> {
    pub fn new(array: &Bound<'_, PyAny>) -> Result<Self> {
        let typed = array.cast::<PyArrayDyn<T>>().map_err(PyErr::from)?.try_readonly().map_err(refusal)?;
        // This refuses an array that is not contiguous or not aligned.
        let values = NonNull::from(typed.as_slice().map_err(refusal)?);
        Ok(Self { values, _owner: array.clone().unbind() })
    }
}

impl<T> AsRef<[T]> for Held<T> {
    fn as_ref(&self) -> &[T] {
        // SAFETY: NumPy neither frees nor moves the memory of an array that is referenced. As with any
        // extension that releases the GIL, other threads must not write to it during a call.
        unsafe { self.values.as_ref() }
    }
}
