//! A matrix, a convolution or two callbacks, behind one trait.

use core::ffi::c_void;
use core::mem::{ManuallyDrop, MaybeUninit};
use core::ptr;

use earlystop::backends::{Convolution, Dense, Window};
use earlystop::{Backend, Columns, Scalar};

use crate::memory::{Region, borrow, read};
use crate::status::{Result, Status, require};
use crate::weighted::Weighing;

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

/// What `earlystop_dense` or one of its kind was given. The fields are private.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
pub struct Design<T> {
    kind: *const c_void,
    data: *const c_void,
    len: usize,
    rows: usize,
    cols: usize,
    window: u16,
    ends: u16,
    kernel_width: u32,
    apply: Product<T>,
    apply_transpose: Product<T>,
    levels: *const T,
    weighing: *const c_void,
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
            kernel_width: 0,
            apply: None,
            apply_transpose: None,
            levels: ptr::null(),
            weighing: ptr::null(),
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
        Self::new(build, kernel.cast(), taps, (rows, 0)).seen(window, ends)
    }

    /// Shapes are a height and a width.
    pub(crate) fn image(
        kernel: *const T,
        taps: (usize, usize),
        shape: (usize, usize),
        window: u32,
        ends: u32,
    ) -> Self {
        let build = const { &(Self::build_image as Build<T>) };
        let len = u32::try_from(taps.1).map_or(usize::MAX, |_| taps.0.saturating_mul(taps.1));
        Self { kernel_width: taps.1 as u32, ..Self::new(build, kernel.cast(), len, shape).seen(window, ends) }
    }

    fn seen(self, window: u32, ends: u32) -> Self {
        let [window, ends] = [window, ends].map(|code| code.try_into().unwrap_or(u16::MAX));
        Self { window, ends, ..self }
    }

    pub(crate) fn weighted(self, levels: *const T) -> Self {
        Self { levels, weighing: ptr::from_ref(const { &Weighing::<T>::TABLE }).cast(), ..self }
    }

    /// # Safety
    /// The design must be zero or as it was made.
    pub(crate) unsafe fn weighing(&self) -> Option<(&'static Weighing<T>, *const T)> {
        // SAFETY: the caller's promise.
        unsafe { self.weighing.cast::<Weighing<T>>().as_ref() }.map(|table| (table, self.levels))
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
        // SAFETY: as in `build`.
        unsafe { self.build_blur((1, self.len), (1, self.rows), slot) }
    }

    unsafe fn build_image(&self, slot: *mut Slot<T>) -> Result<Built<T>> {
        let width = self.kernel_width as usize;
        // SAFETY: as in `build`.
        unsafe {
            self.build_blur((self.len.checked_div(width).unwrap_or(0), width), (self.rows, self.cols), slot)
        }
    }

    unsafe fn build_blur(
        &self,
        taps: (usize, usize),
        seen: (usize, usize),
        slot: *mut Slot<T>,
    ) -> Result<Built<T>> {
        // SAFETY: as in `build`.
        let values = unsafe { borrow::<T>(self.data.cast(), self.len)? };
        require(seen.0 > 0 && seen.1 > 0 && self.len > 0, Status::ErrorEmpty)?;
        require(values.iter().any(|&tap| tap != T::ZERO), Status::ErrorZero)?;
        let window = window(self.window.into())?;
        let unknowns = |len: usize, taps: usize| match window {
            Window::Full => len.saturating_sub(taps - 1),
            Window::Valid => len.saturating_add(taps - 1),
            _ => len,
        };
        let shape = (1, unknowns(seen.0, taps.0), unknowns(seen.1, taps.1));
        require(shape.1 > 0 && shape.2 > 0, Status::ErrorEmpty)?;
        let kind = match self.ends.into() {
            EARLYSTOP_ENDS_ZERO => Kind::Convolution,
            EARLYSTOP_ENDS_OPEN if matches!(window, Window::Same | Window::Causal) => Kind::OpenConvolution,
            _ => return Err(Status::ErrorParameter),
        };
        // The faster routes would need a heap.
        let direct = Convolution::observed_volume(
            values,
            (1, taps.0, taps.1),
            shape,
            window,
            kind == Kind::OpenConvolution,
        )?;
        // SAFETY: as in `build`.
        Ok(Built { operand: unsafe { place(direct, slot) }, kind })
    }

    unsafe fn build_callbacks(&self, slot: *mut Slot<T>) -> Result<Built<T>> {
        require(self.apply.is_some() && self.apply_transpose.is_some(), Status::ErrorNull)?;
        // SAFETY: as in `build`.
        Ok(Built { operand: unsafe { place(Callbacks(*self), slot) }, kind: Kind::Callbacks })
    }
}

pub(crate) fn window(code: u32) -> Result<Window> {
    match code {
        EARLYSTOP_WINDOW_SAME => Ok(Window::Same),
        EARLYSTOP_WINDOW_CAUSAL => Ok(Window::Causal),
        EARLYSTOP_WINDOW_FULL => Ok(Window::Full),
        EARLYSTOP_WINDOW_VALID => Ok(Window::Valid),
        _ => Err(Status::ErrorParameter),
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
