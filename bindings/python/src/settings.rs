//! Keyword arguments, with errors that name the keyword.

use std::num::NonZeroUsize;

use earlystop::front_ends::memory_size;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};

use crate::{Real, Result, held::Held};

/// The command's limit.
const MOST_THREADS: usize = 1024;

/// The values of an enum under the command's names.
pub type Names<V> = &'static [(&'static str, V)];

pub fn name_of<V: PartialEq>(names: Names<V>, value: V) -> Option<&'static str> {
    names.iter().find(|named| named.1 == value).map(|named| named.0)
}

/// A keyword that is absent counts as `None`.
pub struct Keywords<'a, 'py>(pub &'a Bound<'py, PyDict>);

impl<'py> Keywords<'_, 'py> {
    fn get(&self, key: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        Ok(self.0.get_item(key)?.filter(|value| !value.is_none()))
    }

    fn read<V>(
        &self,
        key: &str,
        kind: &str,
        extract: fn(&Bound<'py, PyAny>) -> Option<V>,
    ) -> Result<Option<V>> {
        let Some(value) = self.get(key)? else { return Ok(None) };
        match extract(&value) {
            None => {
                Err(PyTypeError::new_err(format!("{key} must be {kind}, not {:.60}", value.repr()?)).into())
            }
            found => Ok(found),
        }
    }

    pub fn flag(&self, key: &str) -> Result<bool> {
        Ok(self.read(key, "True or False", |value| value.extract().ok())?.unwrap_or(false))
    }

    pub fn number<T: Real>(&self, key: &str) -> Result<Option<T>> {
        let number =
            |value: &Bound<'_, PyAny>| value.extract().ok().filter(|_| !value.is_instance_of::<PyBool>());
        Ok(self.read(key, "a number", number)?.map(T::from_f64))
    }

    pub fn count(&self, key: &str) -> Result<Option<usize>> {
        let whole =
            |value: &Bound<'_, PyAny>| value.extract().ok().filter(|_| !value.is_instance_of::<PyBool>());
        let count = self.read::<i64>(key, "an integer", whole)?.map(usize::try_from).transpose();
        count.map_err(|_| PyValueError::new_err(format!("{key} must not be negative")).into())
    }

    pub fn size(&self, key: &str) -> Result<Option<usize>> {
        let text = self.get(key)?.map(|value| value.str()).transpose()?;
        let size = text.map(|text| memory_size(&text.to_string())).transpose();
        size.map_err(|cause| PyValueError::new_err(format!("{key}: {cause}")).into())
    }

    pub fn counts(&self, key: &str) -> Result<Option<Vec<usize>>> {
        self.read(key, "a tuple of lengths", |value| value.extract().ok())
    }

    pub fn values<T: Real>(&self, key: &str) -> Result<Option<Vec<T>>> {
        self.get(key)?.map(|array| Ok(Held::<T>::new(&array)?.as_ref().to_vec())).transpose()
    }

    pub fn choice<V: Copy>(&self, key: &str, names: &[(&str, V)]) -> Result<Option<V>> {
        let Some(name) = self.read::<String>(key, "a string", |value| value.extract().ok())? else {
            return Ok(None);
        };
        let found = names.iter().find(|named| named.0 == name).map(|named| Some(named.1));
        found.ok_or_else(|| {
            let known = Vec::from_iter(names.iter().map(|named| format!("{:?}", named.0))).join(", ");
            PyValueError::new_err(format!("{key} must be one of {known}, not {name:?}")).into()
        })
    }

    pub fn threads(&self) -> Result<Option<NonZeroUsize>> {
        match self.count("threads")? {
            Some(count) if !(1..=MOST_THREADS).contains(&count) => {
                Err(PyValueError::new_err(format!("threads must be from 1 to {MOST_THREADS}")).into())
            }
            count => Ok(count.and_then(NonZeroUsize::new)),
        }
    }
}

/// A builder with a setting, if that is given.
pub fn set<B, V>(builder: B, value: Option<V>, setter: fn(B, V) -> B) -> B {
    value.into_iter().fold(builder, setter)
}

/// A builder with an option, if that is asked for.
pub fn turn_on<B>(builder: B, is_wanted: bool, setter: fn(B) -> B) -> B {
    if is_wanted { setter(builder) } else { builder }
}
