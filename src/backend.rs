//! The two traits through which estimators see a design.

use core::fmt;

use crate::kernels::vectorised;
use crate::support::BARE_METAL;
use crate::{Error, Scalar};

/// A linear operator `A`.
///
/// Write the shape and the two products, and every inverse method works. The provided methods are faster
/// routes that a backend may override. Estimators pass slices of the right lengths; with other lengths a
/// backend may panic or give meaningless numbers. Products must be repeatable, as
/// [`rewind`](crate::Estimator::rewind) may compute an iterate again.
///
/// ```
/// use earlystop::prelude::*;
///
/// /// Running sums: `(A x)ᵢ = x₀ + … + xᵢ`.
/// struct Integrator(usize);
///
/// impl Backend for Integrator {
///     type Scalar = f64;
///     fn rows(&self) -> usize { self.0 }
///     fn cols(&self) -> usize { self.0 }
///     fn apply(&self, x: &[f64], out: &mut [f64]) {
///         out.iter_mut().zip(x).fold(0.0, |sum, (out, x)| { *out = sum + x; *out });
///     }
///     fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
///         out.iter_mut().zip(y).rev().fold(0.0, |sum, (out, y)| { *out = sum + y; *out });
///     }
/// }
///
/// let mut cg = ConjugateGradients::new(Integrator(3), &[1.0, 3.0, 6.0])?;
/// assert!(cg.run(Discrepancy::new(1e-20)?).reached());
/// assert!((cg.estimate()[2] - 3.0).abs() < 1e-9);
/// # Ok::<(), earlystop::Error>(())
/// ```
pub trait Backend {
    /// The type of the entries.
    type Scalar: Scalar;

    /// The length of `A x`.
    fn rows(&self) -> usize;

    /// The length of `x`.
    fn cols(&self) -> usize;

    /// Overwrites `out` with `A x`.
    fn apply(&self, x: &[Self::Scalar], out: &mut [Self::Scalar]);

    /// Overwrites `out` with `Aᵀ y`.
    fn apply_transpose(&self, y: &[Self::Scalar], out: &mut [Self::Scalar]);

    /// Overwrites `residual` with `y − A x` and `gradient` with `Aᵀ residual`.
    ///
    /// This is a step of Landweber and of truncated SVD. Override it to read `A` once.
    fn residual_and_gradient(
        &self,
        x: &[Self::Scalar],
        y: &[Self::Scalar],
        residual: &mut [Self::Scalar],
        gradient: &mut [Self::Scalar],
        pass: Pass<'_, Self::Scalar>,
    ) {
        let _ = pass;
        self.apply(x, residual);
        subtract_from(y, residual);
        self.apply_transpose(residual, gradient);
    }

    /// Overwrites `image` with `A x`, `image_back` with `Aᵀ A x` and `gradient` with `Aᵀ y`, and returns
    /// `true`, if all that takes one read of `A`.
    ///
    /// This is a step of conjugate gradients. The default does nothing and returns `false`, and the step
    /// then takes the two plain products.
    fn image_and_gradients(
        &self,
        x: &[Self::Scalar],
        y: &[Self::Scalar],
        image: &mut [Self::Scalar],
        image_back: &mut [Self::Scalar],
        gradient: &mut [Self::Scalar],
        pass: Pass<'_, Self::Scalar>,
    ) -> bool {
        let _ = (x, y, image, image_back, gradient, pass);
        false
    }

    /// How much [`Pass::scratch`] the two fused passes can use. The `new` constructors allocate it.
    fn scratch_len(&self) -> usize {
        0
    }

    /// The diagonal, if `A` is square and diagonal. Its spectrum then needs no computing.
    fn diagonal(&self) -> Option<&[Self::Scalar]> {
        None
    }

    /// The kernel and the shapes, if this is one of this crate's convolutions. No other crate can name the type.
    #[doc(hidden)]
    #[inline(always)]
    fn blur(&self) -> Option<crate::backends::Blur<'_, Self::Scalar>> {
        None
    }

    /// The row and column of an entry that is NaN or infinite. It is asked only after a product came out
    /// so, to name the place in the error.
    fn find_non_finite(&self) -> Option<(usize, usize)> {
        None
    }

    /// Looks for a negative entry, which [`RichardsonLucy`](crate::RichardsonLucy) cannot take. Without this,
    /// only a column with a negative sum is found.
    ///
    /// # Errors
    /// One that names the first such entry.
    fn check_non_negative(&self) -> Result<(), Error> {
        Ok(())
    }

    /// The time of a product, roughly, as the number of entries in a dense design that takes as long.
    ///
    /// Landweber's leap weighs its own work against this. The default counts every entry, or those of the
    /// [`diagonal`](Self::diagonal); a sparse or structured design should say less.
    fn work(&self) -> usize {
        self.diagonal().map_or(self.rows().saturating_mul(self.cols()), <[_]>::len)
    }

    /// A number that is at least `λ₁²`, the square of the largest singular value, and below `limit`, if one is cheap
    /// to find. `‖A‖₁ ‖A‖∞` is such a bound.
    ///
    /// It shows a given learning rate to be safe, and so spares up to 32 passes. The two `spare` vectors have the
    /// lengths of `A x` and of `x`, and may be overwritten.
    fn bound_below(&self, limit: Self::Scalar, spare: [&mut [Self::Scalar]; 2]) -> Option<Self::Scalar> {
        let _ = (limit, spare);
        None
    }

    /// For this crate's backends and their wrappers alone: no other crate can name the type.
    #[doc(hidden)]
    fn reading(&self) -> Reading<'_, Self::Scalar> {
        Reading::Plain
    }
}

/// How a backend takes two products in one read.
#[expect(missing_debug_implementations, reason = "no other crate can name it")]
pub enum Reading<'a, T> {
    /// By the public functions of [`Backend`], if at all.
    Plain,
    /// By those, which also multiply the rows by the factors in a [`Pass`].
    ByRows,
    /// [`Backend::scratch_len`] then includes the [`sweep_room`], which the pass itself does not need.
    ByColumns(&'a dyn ColumnSweep<T>),
}

/// Makes the weights with which the columns enter an image, from their entries of a gradient.
pub trait Weigher<T: Copy>: Sync {
    fn one(&self, col: usize, entry: T) -> T;

    /// The same for the columns from `first` on, in place. Short columns would not repay a call each.
    fn each(&self, first: usize, entries: &mut [T]) {
        for (offset, entry) in entries.iter_mut().enumerate() {
            *entry = self.one(first + offset, *entry);
        }
    }
}

impl<T: Copy, F: Fn(usize, T) -> T + Sync> Weigher<T> for F {
    fn one(&self, col: usize, entry: T) -> T {
        self(col, entry)
    }
}

pub type Weigh<'a, T> = &'a dyn Weigher<T>;

/// The scratch that estimators take for themselves where there is a [`ColumnSweep`]: two images.
pub(crate) const fn sweep_room(rows: usize) -> usize {
    rows.saturating_mul(2)
}

/// A design that uses each column twice while it is cached.
pub trait ColumnSweep<T> {
    /// Overwrites `gradient` with `Aᵀ y`, and `image` with `A x` for the `x` that `weigh` makes of it.
    fn gradient_and_image(
        &self,
        y: &[T],
        weigh: Weigh<'_, T>,
        gradient: &mut [T],
        image: &mut [T],
        pass: Pass<'_, T>,
    );
}

/// The pass by columns, if that is how the design is best read once.
#[inline(always)]
pub(crate) fn column_sweep<B: Backend + ?Sized>(design: &B) -> Option<&dyn ColumnSweep<B::Scalar>> {
    match (!BARE_METAL).then(|| design.reading()) {
        Some(Reading::ByColumns(sweep)) => Some(sweep),
        _ => None,
    }
}

/// `values ← y − values`.
pub(crate) fn subtract_from<T: Scalar>(y: &[T], values: &mut [T]) {
    vectorised::<T, _>(
        #[inline(always)]
        move || values.iter_mut().zip(y).for_each(|(value, &y)| *value = y - *value),
    );
}

/// A design whose entries can be read, as boosting, trees and the noise estimates need.
pub trait Columns: Backend + Sync {
    /// The entry in a row and column.
    fn entry(&self, row: usize, col: usize) -> Self::Scalar;

    /// Overwrites `out` with a column.
    fn column(&self, col: usize, out: &mut [Self::Scalar]) {
        for (row, out) in out.iter_mut().enumerate() {
            *out = self.entry(row, col);
        }
    }

    /// Overwrites `out` with the columns from `first` on, which rows give in one pass.
    #[doc(hidden)]
    #[cfg(not(target_os = "none"))]
    fn three_columns(&self, first: usize, out: [&mut [Self::Scalar]; 3]) {
        out.into_iter().zip(first..).for_each(|(out, col)| self.column(col, out));
    }
}

macro_rules! debug_by_shape {
    ($($object:tt)*) => {
        impl<T: Scalar> fmt::Debug for $($object)* + '_ {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                write!(f, "{} × {} design", self.rows(), self.cols())
            }
        }
    };
}

debug_by_shape!(dyn Backend<Scalar = T>);
debug_by_shape!(dyn Backend<Scalar = T> + Sync);
debug_by_shape!(dyn Backend<Scalar = T> + Send + Sync);
debug_by_shape!(dyn Columns<Scalar = T>);

/// What an estimator offers a fused pass of a [`Backend`]. A backend may ignore all of it.
#[derive(Debug)]
pub struct Pass<'a, T> {
    reversed: bool,
    scratch: &'a mut [T],
    /// A factor for each row of `A`, or none.
    pub(crate) scales: &'a [T],
    /// Whether the `gradient` of [`Backend::image_and_gradients`] holds `Aᵀ y` already, and may be left as it is.
    pub(crate) has_gradient: bool,
}

impl<'a, T> Pass<'a, T> {
    /// The pass of an estimator's step number `step`.
    pub fn new(step: usize, scratch: &'a mut [T]) -> Self {
        Self { reversed: step % 2 == 1, scratch, scales: &[], has_gradient: false }
    }

    /// For a backend that reads [by rows](Reading::ByRows).
    pub(crate) fn scaled(self, scales: &'a [T]) -> Self {
        Self { scales, ..self }
    }

    pub(crate) fn with_gradient(self, has_gradient: bool) -> Self {
        Self { has_gradient, ..self }
    }

    /// True on every other step. Reading `A` backwards then starts on the part that is still cached.
    pub fn reversed(&self) -> bool {
        self.reversed
    }

    /// The workspace that the estimator does not need. It may be shorter than
    /// [`Backend::scratch_len`], and holds nothing from one pass to the next.
    pub fn scratch(self) -> &'a mut [T] {
        self.scratch
    }
}

macro_rules! forward {
    ($pointer:ty $(, $hook:ident)?) => {
        impl<B: Backend + ?Sized> Backend for $pointer {
            type Scalar = B::Scalar;

            fn rows(&self) -> usize {
                B::rows(self)
            }
            fn cols(&self) -> usize {
                B::cols(self)
            }
            fn apply(&self, x: &[B::Scalar], out: &mut [B::Scalar]) {
                $(self.$hook();)?
                B::apply(self, x, out);
            }
            fn apply_transpose(&self, y: &[B::Scalar], out: &mut [B::Scalar]) {
                $(self.$hook();)?
                B::apply_transpose(self, y, out);
            }
            fn residual_and_gradient(
                &self,
                x: &[B::Scalar],
                y: &[B::Scalar],
                residual: &mut [B::Scalar],
                gradient: &mut [B::Scalar],
                pass: Pass<'_, B::Scalar>,
            ) {
                $(self.$hook();)?
                B::residual_and_gradient(self, x, y, residual, gradient, pass);
            }
            fn image_and_gradients(
                &self,
                x: &[B::Scalar],
                y: &[B::Scalar],
                image: &mut [B::Scalar],
                image_back: &mut [B::Scalar],
                gradient: &mut [B::Scalar],
                pass: Pass<'_, B::Scalar>,
            ) -> bool {
                $(self.$hook();)?
                B::image_and_gradients(self, x, y, image, image_back, gradient, pass)
            }
            fn scratch_len(&self) -> usize {
                B::scratch_len(self)
            }
            fn diagonal(&self) -> Option<&[B::Scalar]> {
                B::diagonal(self)
            }
            #[inline(always)]
            fn blur(&self) -> Option<crate::backends::Blur<'_, B::Scalar>> {
                B::blur(self)
            }
            fn find_non_finite(&self) -> Option<(usize, usize)> {
                B::find_non_finite(self)
            }
            fn check_non_negative(&self) -> Result<(), Error> {
                B::check_non_negative(self)
            }
            fn work(&self) -> usize {
                B::work(self)
            }
            fn bound_below(&self, limit: B::Scalar, spare: [&mut [B::Scalar]; 2]) -> Option<B::Scalar> {
                B::bound_below(self, limit, spare)
            }
            fn reading(&self) -> Reading<'_, B::Scalar> {
                $(self.$hook();)?
                B::reading(self)
            }
        }

        impl<B: Columns + ?Sized> Columns for $pointer
        where
            Self: Sync,
        {
            fn entry(&self, row: usize, col: usize) -> B::Scalar {
                B::entry(self, row, col)
            }
            fn column(&self, col: usize, out: &mut [B::Scalar]) {
                $(self.$hook();)?
                B::column(self, col, out);
            }
            #[cfg(not(target_os = "none"))]
            fn three_columns(&self, first: usize, out: [&mut [B::Scalar]; 3]) {
                $(self.$hook();)?
                B::three_columns(self, first, out);
            }
        }
    };
}

forward!(&B);
#[cfg(feature = "alloc")]
forward!(alloc::boxed::Box<B>);
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
forward!(alloc::sync::Arc<B>);
#[cfg(feature = "std")]
forward!(Hooked<'_, B>, call_hook);

/// A design that calls a function before each product, as the Python package does to look for Ctrl-C. It is
/// here so that it keeps every fast route, and is no part of the library's interface.
#[cfg(feature = "std")]
#[expect(missing_debug_implementations, reason = "it lives only for a call")]
pub struct Hooked<'a, B: ?Sized>(pub &'a B, pub &'a (dyn Fn() + Sync));

#[cfg(feature = "std")]
impl<B: ?Sized> Hooked<'_, B> {
    fn call_hook(&self) {
        (self.1)();
    }
}

#[cfg(feature = "std")]
impl<B: ?Sized> core::ops::Deref for Hooked<'_, B> {
    type Target = B;

    fn deref(&self) -> &B {
        self.0
    }
}
