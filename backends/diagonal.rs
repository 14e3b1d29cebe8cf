//! A diagonal matrix.

use core::marker::PhantomData;

use crate::kernels::vectorised;
use crate::support::slices::at;
use crate::{Backend, Columns, Error, Pass, Scalar};

/// A square diagonal matrix, as in a sequence-space model. The entries may be unsorted, zero or negative.
///
/// ```
/// use earlystop::prelude::*;
///
/// let mut svd = TruncatedSvd::new(Diagonal::new([0.5, -2.0]), &[1.0, 4.0])?;
/// assert!(svd.run(Iterations::new(1)).reached());
/// assert_eq!(svd.estimate(), [0.0, -2.0]);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Diagonal<T, S> {
    entries: S,
    scalar: PhantomData<T>,
}

impl<T: Scalar, S: AsRef<[T]>> Diagonal<T, S> {
    /// The matrix with these entries on its diagonal.
    pub const fn new(entries: S) -> Self {
        Self { entries, scalar: PhantomData }
    }
}

impl<T: Scalar, S: AsRef<[T]>> Backend for Diagonal<T, S> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.entries.as_ref().len()
    }

    fn cols(&self) -> usize {
        self.rows()
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        let inputs = self.entries.as_ref().iter().zip(x);
        vectorised::<T, _>(
            #[inline(always)]
            move || out.iter_mut().zip(inputs).for_each(|(out, (&entry, &x))| *out = entry * x),
        );
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        self.apply(y, out);
    }

    fn residual_and_gradient(
        &self,
        x: &[T],
        y: &[T],
        residual: &mut [T],
        gradient: &mut [T],
        _: Pass<'_, T>,
    ) {
        let entries = self.entries.as_ref();
        vectorised::<T, _>(
            #[inline(always)]
            move || {
                let inputs = entries.iter().zip(x).zip(y);
                for ((residual, gradient), ((&entry, &x), &y)) in
                    residual.iter_mut().zip(gradient).zip(inputs)
                {
                    let left = y - entry * x;
                    (*residual, *gradient) = (left, entry * left);
                }
            },
        );
    }

    fn diagonal(&self) -> Option<&[T]> {
        Some(self.entries.as_ref())
    }

    fn find_non_finite(&self) -> Option<(usize, usize)> {
        self.entries.as_ref().iter().position(|entry| !entry.is_finite()).map(|index| (index, index))
    }

    fn check_non_negative(&self) -> Result<(), Error> {
        let found = self.entries.as_ref().iter().position(|&entry| entry < T::ZERO);
        found.map_or(Ok(()), |index| Err(Error::NegativeEntry { row: index, col: index }))
    }
}

impl<T: Scalar, S: AsRef<[T]> + Sync> Columns for Diagonal<T, S> {
    fn entry(&self, row: usize, col: usize) -> T {
        if row == col { at(self.entries.as_ref(), row) } else { T::ZERO }
    }
}
