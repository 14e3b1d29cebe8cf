//! A matrix, a convolution or two callbacks, behind one trait.

use core::ffi::c_void;
use core::mem::{ManuallyDrop, MaybeUninit};
use core::ptr;

use earlystop::backends::{Convolution, Dense, Window};
use earlystop::{Backend, Columns, Scalar};

use crate::memory::{Region, borrow, read};
use crate::status::{Result, Status, require};

/// The kernel is a centred blur. The estimate is as long as the response.
pub const EARLYSTOP_WINDOW_SAME: u32 = 0;
/// The kernel is an impulse response. The estimate is as long as the response.
pub const EARLYSTOP_WINDOW_CAUSAL: u32 = 1;
/// The response is the whole convolution. The estimate is `taps - 1` shorter.
pub const EARLYSTOP_WINDOW_FULL: u32 = 2;
/// The response sees only the signal. The estimate is `taps - 1` longer.
pub const EARLYSTOP_WINDOW_VALID: u32 = 3;

/// The signal is zero beyond the estimate.
pub const EARLYSTOP_ENDS_ZERO: u32 = 0;
/// The signal goes on beyond the record, as one with a baseline does. For the windows SAME and CAUSAL.
pub const EARLYSTOP_ENDS_OPEN: u32 = 1;

/// Overwrites `out` with a product of the design and `in`. To end the run, write NaN.
pub type Product<T> = Option<unsafe extern "C" fn(context: *mut c_void, r#in: *const T, out: *mut T)>;

/// What `earlystop_dense`, `earlystop_convolution` or `earlystop_callbacks` was given. The fields are private.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub struct Design<T> {
    kind: *const c_void,
    data: *const c_void,
    len: usize,
    rows: usize,
    cols: usize,
    window: u32,
    ends: u32,
    apply: Product<T>,
    apply_transpose: Product<T>,
    reserved: [usize; 2],
}

/// A design as the methods see it.
pub(crate) trait Operand<T>: Columns<Scalar = T> {
    /// For open ends, fills `start` with the `given` value and its edges, or else with the response's local means.
    fn start(&self, _response: &[T], _given: Option<&[T]>, _start: &mut [T], _scratch: &mut [T]) -> Result {
        Ok(())
    }

    /// The unknowns within the record.
    fn crop(&self, unknowns: &[T], out: &mut [T]) -> Result
    where
        T: Copy,
    {
        copy(unknowns, out)
    }
}

pub(crate) fn copy<T: Copy>(from: &[T], to: &mut [T]) -> Result {
    require(from.len() == to.len(), Status::ErrorLength)?;
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
    Ok(())
}

pub(crate) fn write_all<T>(mut values: impl Iterator<Item = T>, out: &mut [T]) -> Result {
    for out in out {
        *out = values.next().ok_or(Status::ErrorLength)?;
    }
    require(values.next().is_none(), Status::ErrorLength)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Dense,
    Convolution,
    OpenConvolution,
    Callbacks,
}

/// A checked design.
#[derive(Clone, Copy)]
pub(crate) struct Built<T: 'static> {
    pub(crate) operand: &'static dyn Operand<T>,
    pub(crate) kind: Kind,
}

/// Room for any operand.
#[expect(dead_code, reason = "only its layout is used")]
pub(crate) union Slot<T: 'static> {
    dense: ManuallyDrop<Dense<T, &'static [T]>>,
    convolution: ManuallyDrop<Convolution<T, &'static [T]>>,
    callbacks: ManuallyDrop<Callbacks<T>>,
}

type Build<T> = unsafe fn(&Design<T>, *mut Slot<T>) -> Result<Built<T>>;

impl<T: Scalar> Design<T> {
    fn new(build: &'static Build<T>, data: *const c_void, len: usize, (rows, cols): (usize, usize)) -> Self {
        let kind = ptr::from_ref(build).cast();
        Self {
            kind,
            data,
            len,
            rows,
            cols,
            window: 0,
            ends: 0,
            apply: None,
            apply_transpose: None,
            reserved: [0; 2],
        }
    }

    pub(crate) fn dense(values: *const T, rows: usize, cols: usize) -> Self {
        Self::new(
            const { &(Self::build_dense as Build<T>) },
            values.cast(),
            rows.saturating_mul(cols),
            (rows, cols),
        )
    }

    pub(crate) fn convolution(kernel: *const T, taps: usize, rows: usize, window: u32, ends: u32) -> Self {
        let build = const { &(Self::build_convolution as Build<T>) };
        Self { window, ends, ..Self::new(build, kernel.cast(), taps, (rows, 0)) }
    }

    pub(crate) fn callbacks(
        (rows, cols): (usize, usize),
        [apply, apply_transpose]: [Product<T>; 2],
        context: *mut c_void,
    ) -> Self {
        let build = const { &(Self::build_callbacks as Build<T>) };
        Self { apply, apply_transpose, ..Self::new(build, context, 0, (rows, cols)) }
    }

    pub(crate) fn lies_outside(&self, region: Region) -> Result {
        if self.len == 0 { Ok(()) } else { region.excludes(self.data.cast::<T>(), self.len) }
    }

    /// # Safety
    /// The design must be zero or as it was made, and its pointers valid. Neither they nor `slot` may change
    /// while the result is in use.
    pub(crate) unsafe fn build(&self, slot: &mut MaybeUninit<Slot<T>>) -> Result<Built<T>> {
        // SAFETY: the caller's promise.
        let built = unsafe { read(self.kind.cast::<Build<T>>())?(self, slot.as_mut_ptr())? };
        require(built.operand.rows() > 0 && built.operand.cols() > 0, Status::ErrorEmpty)?;
        Ok(built)
    }

    unsafe fn build_dense(&self, slot: *mut Slot<T>) -> Result<Built<T>> {
        let (rows, cols) = (self.rows, self.cols);
        // SAFETY: as in `build`.
        unsafe {
            let values = borrow(self.data.cast(), self.len)?;
            Ok(Built { operand: place(Dense::from_rows(values, rows, cols)?, slot), kind: Kind::Dense })
        }
    }

    unsafe fn build_convolution(&self, slot: *mut Slot<T>) -> Result<Built<T>> {
        let (rows, taps) = (self.rows, self.len);
        // SAFETY: as in `build`.
        let values = unsafe { borrow::<T>(self.data.cast(), taps)? };
        require(rows > 0 && taps > 0, Status::ErrorEmpty)?;
        require(values.iter().any(|&tap| tap != T::ZERO), Status::ErrorZero)?;
        let (window, len) = match self.window {
            EARLYSTOP_WINDOW_SAME => (Window::Same, rows),
            EARLYSTOP_WINDOW_CAUSAL => (Window::Causal, rows),
            EARLYSTOP_WINDOW_FULL => (Window::Full, rows.saturating_sub(taps - 1)),
            EARLYSTOP_WINDOW_VALID => (Window::Valid, rows.saturating_add(taps - 1)),
            _ => return Err(Status::ErrorParameter),
        };
        let closed = Convolution::new(values, len)?.with_window(window)?;
        let (convolution, kind) = match self.ends {
            EARLYSTOP_ENDS_ZERO => (closed, Kind::Convolution),
            EARLYSTOP_ENDS_OPEN if self.window <= EARLYSTOP_WINDOW_CAUSAL => {
                (closed.with_open_ends()?, Kind::OpenConvolution)
            }
            _ => return Err(Status::ErrorParameter),
        };
        // SAFETY: as in `build`.
        Ok(Built { operand: unsafe { place(convolution, slot) }, kind })
    }

    unsafe fn build_callbacks(&self, slot: *mut Slot<T>) -> Result<Built<T>> {
        require(self.apply.is_some() && self.apply_transpose.is_some(), Status::ErrorNull)?;
        // SAFETY: as in `build`.
        Ok(Built { operand: unsafe { place(Callbacks(*self), slot) }, kind: Kind::Callbacks })
    }
}

/// # Safety
/// `slot` must be writable, and left alone while the result is in use.
unsafe fn place<T, D>(operand: D, slot: *mut Slot<T>) -> &'static D {
    const { assert!(size_of::<D>() <= size_of::<Slot<T>>() && align_of::<D>() <= align_of::<Slot<T>>()) };
    // SAFETY: it fits, and the rest is the caller's promise.
    unsafe {
        slot.cast::<D>().write(operand);
        &*slot.cast()
    }
}

impl<T: Scalar> Operand<T> for Dense<T, &[T]> {}

impl<T: Scalar> Operand<T> for Convolution<T, &[T]> {
    fn start(&self, response: &[T], given: Option<&[T]>, start: &mut [T], scratch: &mut [T]) -> Result {
        let Some((given, blur)) = given.zip(self.blur()) else {
            return Ok(self.start(response, start, scratch)?);
        };
        require(given.len() == self.rows(), Status::ErrorLength).map(|()| blur.pad(given, start))
    }

    fn crop(&self, unknowns: &[T], out: &mut [T]) -> Result {
        write_all(self.crop(unknowns), out)
    }
}

struct Callbacks<T>(Design<T>);

// SAFETY: the library is built without threads, so a callback runs only on the thread that called in.
unsafe impl<T> Sync for Callbacks<T> {}

impl<T> Callbacks<T> {
    fn call(&self, product: Product<T>, input: &[T], out: &mut [T]) {
        if let Some(product) = product {
            // SAFETY: estimators pass slices of the design's shape, which is what the caller's function expects.
            unsafe { product(self.0.data.cast_mut(), input.as_ptr(), out.as_mut_ptr()) }
        }
    }
}

impl<T: Scalar> Backend for Callbacks<T> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.0.rows
    }

    fn cols(&self) -> usize {
        self.0.cols
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        self.call(self.0.apply, x, out);
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.call(self.0.apply_transpose, y, out);
    }
}

/// The methods that read entries refuse [`Kind::Callbacks`] beforehand.
impl<T: Scalar> Columns for Callbacks<T> {
    fn entry(&self, _: usize, _: usize) -> T {
        T::from_f64(f64::NAN)
    }
}

impl<T: Scalar> Operand<T> for Callbacks<T> {}
