//! The one type that holds the design of any test problem.

use alloc::{boxed::Box, vec::Vec};

use super::{blur::neighbours, tomography};
use crate::backends::{Convolution, Dense, Diagonal};
use crate::support::allocation::reserve;
use crate::{Backend, Columns, Error, Pass};

/// The design of a test problem, stored as its structure allows.
#[derive(Clone)]
pub struct Design(Storage);

#[derive(Clone)]
enum Storage {
    Diagonal(Diagonal<f64, Vec<f64>>),
    Dense(Dense<f64, Vec<f64>>),
    Blur(Box<Convolution<f64, Vec<f64>>>),
    Scan(tomography::Projector),
}

const SHAPED: &str = "a problem's size is checked to be positive, and its entries are made to fit";

impl Design {
    pub(super) fn from_diagonal(entries: Vec<f64>) -> Self {
        Self(Storage::Diagonal(Diagonal::new(entries)))
    }

    /// Stored by rows, which suits the inverse methods.
    pub(super) fn square(n: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Self, Error> {
        let entries = tabulate(n * n, |index| entry(index / n, index % n))?;
        Ok(Self(Storage::Dense(Dense::from_rows(entries, n, n)?)))
    }

    /// Stored by columns, which suits regression.
    pub(super) fn from_columns(rows: usize, entries: Vec<f64>) -> Self {
        let cols = entries.len() / rows;
        Self(Storage::Dense(Dense::from_columns(entries, rows, cols).expect(SHAPED)))
    }

    pub(super) fn blur(blur: Convolution<f64, Vec<f64>>) -> Self {
        Self(Storage::Blur(Box::new(blur)))
    }

    pub(super) fn scan(projector: tomography::Projector) -> Self {
        Self(Storage::Scan(projector))
    }

    /// The `(row, column, value)` of every entry that is not zero, row after row.
    pub fn nonzeros(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let entries = (0..self.rows()).flat_map(move |row| {
            let cols: Box<dyn Iterator<Item = usize>> = match &self.0 {
                Storage::Diagonal(_) => Box::new(row..=row),
                Storage::Dense(matrix) => Box::new(0..matrix.cols()),
                Storage::Blur(blur) => Box::new(neighbours(row, blur.output_shape().1)),
                Storage::Scan(scan) => {
                    Box::new(tomography::crossings(row, scan.cols().isqrt()).map(|(pixel, _)| pixel))
                }
            };
            cols.map(move |col| (row, col, self.entry(row, col)))
        });
        entries.filter(|entry| entry.2 != 0.0)
    }

    fn inner(&self) -> &dyn Columns<Scalar = f64> {
        match &self.0 {
            Storage::Diagonal(matrix) => matrix,
            Storage::Dense(matrix) => matrix,
            Storage::Blur(blur) => &**blur,
            Storage::Scan(scan) => scan,
        }
    }
}

impl Backend for Design {
    type Scalar = f64;

    fn rows(&self) -> usize {
        self.inner().rows()
    }

    fn cols(&self) -> usize {
        self.inner().cols()
    }

    fn apply(&self, x: &[f64], out: &mut [f64]) {
        self.inner().apply(x, out);
    }

    fn apply_transpose(&self, y: &[f64], out: &mut [f64]) {
        self.inner().apply_transpose(y, out);
    }

    fn residual_and_gradient(
        &self,
        x: &[f64],
        y: &[f64],
        residual: &mut [f64],
        gradient: &mut [f64],
        pass: Pass<'_, f64>,
    ) {
        self.inner().residual_and_gradient(x, y, residual, gradient, pass);
    }

    fn image_and_gradients(
        &self,
        x: &[f64],
        y: &[f64],
        image: &mut [f64],
        image_back: &mut [f64],
        gradient: &mut [f64],
        pass: Pass<'_, f64>,
    ) -> bool {
        self.inner().image_and_gradients(x, y, image, image_back, gradient, pass)
    }

    fn scratch_len(&self) -> usize {
        self.inner().scratch_len()
    }

    fn check_non_negative(&self) -> Result<(), crate::Error> {
        self.inner().check_non_negative()
    }

    fn work(&self) -> usize {
        self.inner().work()
    }

    fn reading(&self) -> crate::backend::Reading<'_, f64> {
        self.inner().reading()
    }

    fn diagonal(&self) -> Option<&[f64]> {
        self.inner().diagonal()
    }
}

impl Columns for Design {
    #[inline]
    fn entry(&self, row: usize, col: usize) -> f64 {
        match &self.0 {
            // Trees read entries one by one, so the usual case stays clear of dynamic dispatch.
            Storage::Dense(matrix) => matrix.entry(row, col),
            _ => self.inner().entry(row, col),
        }
    }

    fn column(&self, col: usize, out: &mut [f64]) {
        self.inner().column(col, out);
    }
}

impl core::fmt::Debug for Design {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Design")
            .field("rows", &self.rows())
            .field("cols", &self.cols())
            .finish_non_exhaustive()
    }
}

/// The vector of `element(0)`, …, `element(len − 1)`.
pub(super) fn tabulate<T>(len: usize, element: impl FnMut(usize) -> T) -> Result<Vec<T>, Error> {
    let mut elements = reserve(len)?;
    elements.extend((0..len).map(element));
    Ok(elements)
}
