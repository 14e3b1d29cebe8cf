//! A k-d tree over standardised rows, laid out for vector instructions.
//!
//! Rows are stored in leaves of [`LEAF`], each leaf column by column. A node is a range of leaves, split in
//! the middle; nodes are numbered in pre-order, so the shape needs no memory.

use crate::kernels::divide;
use crate::regression::standardise::measure;
use crate::scalar::{max, min};
use crate::support::BARE_METAL;
use crate::support::slices::{Access, at, copy, take};
use crate::support::sorting::heapsort;
use crate::{Columns, Error, Scalar};

pub(crate) const LEAF: usize = 32;

/// A node: its number, and its range of leaves.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    number: u32,
    first: u32,
    leaves: u32,
}

impl Cell {
    pub(super) fn children(self) -> Option<[Self; 2]> {
        let Self { number, first, leaves } = self;
        let half = leaves / 2;
        (half > 0).then(|| {
            [
                Self { number: number + 1, first, leaves: half },
                Self { number: number + 2 * half, first: first + half, leaves: leaves - half },
            ]
        })
    }

    pub(super) fn first_leaf(self) -> usize {
        self.first as usize
    }

    /// Its places in the tree's order of `rows` rows.
    pub(super) fn places(self, rows: usize) -> core::ops::Range<usize> {
        self.first_leaf() * LEAF..rows.min((self.first + self.leaves) as usize * LEAF)
    }
}

/// The cells still to visit. A tree over `u32` rows is less deep than this.
pub(super) struct Stack {
    cells: [Cell; 32],
    len: usize,
}

impl Stack {
    pub(super) fn with_root(rows: usize) -> Self {
        Self { cells: [Cell { number: 0, first: 0, leaves: rows.div_ceil(LEAF) as u32 }; 32], len: 1 }
    }

    pub(super) fn push(&mut self, cell: Cell) {
        self.cells.put(self.len, cell);
        self.len += 1;
    }

    pub(super) fn pop(&mut self) -> Option<Cell> {
        self.len = self.len.checked_sub(1)?;
        self.cells.get(self.len).copied()
    }
}

pub(super) struct KdTree<'a, T> {
    pub(super) rows: usize,
    pub(super) cols: usize,
    /// The diagonal of the box around all rows.
    pub(super) diameter: T,
    points: &'a mut [T],
    /// The response in the tree's order.
    pub(super) response: &'a mut [T],
    /// For each node, its least and then its greatest value in each column.
    boxes: &'a mut [T],
    /// For each node, the sum and the sum of squares of its responses.
    moments: &'a mut [T],
}

impl<'a, T: Scalar> KdTree<'a, T> {
    /// Builds the tree in the front of `memory`. `column` is scratch for a padded column.
    pub(super) fn build(
        design: &impl Columns<Scalar = T>,
        response: &[T],
        memory: &mut &'a mut [T],
        column: &mut [T],
        order: &mut [u32],
    ) -> Result<Self, Error> {
        let (rows, cols) = (design.rows(), design.cols());
        let leaves = rows.div_ceil(LEAF);
        let mut next = |len| take(memory, len);
        let (points, boxes, moments) =
            (next(leaves * LEAF * cols), next(4 * leaves * cols), next(4 * leaves));
        let mut tree =
            Self { rows, cols, diameter: T::ZERO, points, boxes, moments, response: next(leaves * LEAF) };
        let column = column.span_mut(0, rows);
        for col in 0..cols {
            match measure(design, col, true, column)?.1 {
                length if length > T::ZERO => divide(column, length),
                _ => column.fill(T::ZERO),
            }
            column.iter().enumerate().for_each(|(place, &value)| tree.set(place, col, value));
            // The padding lies far from any row, so that it seldom needs a second look.
            (rows..leaves * LEAF).for_each(|place| tree.set(place, col, T::from_usize(4)));
        }
        copy(response, tree.response.span_mut(0, rows));

        let mut stack = Stack::with_root(rows);
        while let Some(cell) = stack.pop() {
            let widest = tree.enclose(cell);
            if let Some([left, right]) = cell.children() {
                tree.divide(cell, left.places(rows).len(), widest, column, order);
                stack.push(right);
                stack.push(left);
            }
        }
        let sides = tree.boxes.span(0, cols).iter().zip(tree.boxes.span(cols, cols));
        tree.diameter = sides.fold(T::ZERO, |sum, (&low, &high)| sum + (high - low) * (high - low)).sqrt();
        Ok(tree)
    }

    fn index(&self, place: usize, col: usize) -> usize {
        (place / LEAF * self.cols + col) * LEAF + place % LEAF
    }

    fn set(&mut self, place: usize, col: usize, value: T) {
        self.points.put(self.index(place, col), value);
    }

    /// Records a cell's box and moments, and returns its widest column.
    fn enclose(&mut self, cell: Cell) -> usize {
        let (places, number) = (cell.places(self.rows), cell.number as usize);
        let mut widest = (0, T::ZERO);
        for col in 0..self.cols {
            let first = at(self.points, self.index(places.start, col));
            let (mut low, mut high) = (first, first);
            for start in places.clone().step_by(LEAF) {
                for &value in self.points.span(self.index(start, col), LEAF.min(places.end - start)) {
                    (low, high) = (min(low, value), max(high, value));
                }
            }
            self.boxes.put(2 * number * self.cols + col, low);
            self.boxes.put((2 * number + 1) * self.cols + col, high);
            if high - low > widest.1 {
                widest = (col, high - low);
            }
        }
        let values = self.response.span(places.start, places.len()).iter();
        let (sum, squares) = values.fold((T::ZERO, T::ZERO), |(sum, squares), &y| (sum + y, squares + y * y));
        self.moments.put(2 * number, sum);
        self.moments.put(2 * number + 1, squares);
        widest.0
    }

    /// Moves the `lefts` rows of a cell that are least in column `by` to its front.
    fn divide(&mut self, cell: Cell, lefts: usize, by: usize, column: &mut [T], order: &mut [u32]) {
        let places = cell.places(self.rows);
        let (start, column, order) =
            (places.start, column.span_mut(0, places.len()), order.span_mut(0, places.len()));
        let fetch = |tree: &Self, col: usize, column: &mut [T]| {
            for (leaf, values) in column.chunks_mut(LEAF).enumerate() {
                copy(tree.points.span(tree.index(start + leaf * LEAF, col), values.len()), values);
            }
        };
        fetch(self, by, column);
        order.iter_mut().zip(0..u32::MAX).for_each(|(slot, index)| *slot = index);
        let value = |index: u32| at(column, index as usize);
        // The standard library's selection recurses and can panic, which firmware must do without.
        if !BARE_METAL {
            order.select_nth_unstable_by(lefts, |&a, &b| (value(a) > value(b)).cmp(&(value(a) < value(b))));
        } else {
            heapsort(order, |a, b| value(a) < value(b));
        }
        for col in 0..self.cols {
            fetch(self, col, column);
            order
                .iter()
                .enumerate()
                .for_each(|(i, &from)| self.set(start + i, col, at(column, from as usize)));
        }
        let response = self.response.span_mut(start, order.len());
        copy(response, column);
        response.iter_mut().zip(order).for_each(|(y, from)| *y = at(column, *from as usize));
    }

    /// A leaf's columns.
    pub(super) fn leaf(&self, leaf: usize) -> &[[T; LEAF]] {
        self.points.as_chunks().0.span(leaf * self.cols, self.cols)
    }

    /// The cell that is just this leaf.
    pub(super) fn cell_of(&self, leaf: usize) -> Cell {
        let mut cell = Stack::with_root(self.rows).pop().unwrap_or_default();
        while let Some([left, right]) = cell.children() {
            cell = if leaf < right.first_leaf() { left } else { right };
        }
        cell
    }

    /// The least and the greatest corner of a cell's box.
    pub(super) fn corners(&self, cell: Cell) -> (&[T], &[T]) {
        let start = 2 * cell.number as usize * self.cols;
        (self.boxes.span(start, self.cols), self.boxes.span(start + self.cols, self.cols))
    }

    pub(super) fn moments(&self, cell: Cell) -> [T; 2] {
        [0, 1].map(|power| at(self.moments, 2 * cell.number as usize + power))
    }
}
