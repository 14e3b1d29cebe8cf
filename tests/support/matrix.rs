//! A plain matrix that shares no code with the crate.

use earlystop::{Scalar, backends::Dense};

use super::{dot, narrow, plus, scaled};

#[derive(Debug, Clone)]
pub struct Matrix {
    pub rows: usize,
    pub cols: usize,
    /// Row after row.
    pub values: Vec<f64>,
}

impl Matrix {
    pub fn new<const COLS: usize>(rows: &[[f64; COLS]]) -> Self {
        Self::from_fn(rows.len(), COLS, |i, j| rows[i][j])
    }

    pub fn from_fn(rows: usize, cols: usize, mut entry: impl FnMut(usize, usize) -> f64) -> Self {
        let values = (0..rows * cols).map(|k| entry(k / cols, k % cols)).collect();
        Self { rows, cols, values }
    }

    pub fn column_of(values: &[f64]) -> Self {
        Self::from_fn(values.len(), 1, |i, _| values[i])
    }

    pub fn diagonal(entries: &[f64]) -> Self {
        let entry = |i, j| if i == j { entries[i] } else { 0.0 };
        Self::from_fn(entries.len(), entries.len(), entry)
    }

    pub fn at(&self, row: usize, col: usize) -> f64 {
        self.row(row)[col]
    }

    pub fn row(&self, row: usize) -> &[f64] {
        &self.values[row * self.cols..][..self.cols]
    }

    pub fn each_row(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.cols)
    }

    pub fn column(&self, col: usize) -> Vec<f64> {
        self.each_row().map(|row| row[col]).collect()
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.cols, self.rows, |i, j| self.at(j, i))
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let values = scaled(&self.values, factor);
        Self { values, ..*self }
    }

    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        self.each_row().map(|row| dot(row, x)).collect()
    }

    /// `y − A x`.
    pub fn residual(&self, x: &[f64], y: &[f64]) -> Vec<f64> {
        plus(y, -1.0, &self.apply(x))
    }

    pub fn dense<T: Scalar>(&self) -> Dense<T, Vec<T>> {
        Dense::from_rows(narrow(&self.values), self.rows, self.cols).unwrap()
    }
}
