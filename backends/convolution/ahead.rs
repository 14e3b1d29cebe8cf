//! The part of an image that a route needs next, fetched a little at a time while it sums what it has.

use core::ops::Range;

use crate::kernels::prefetch::{LINE, fetch};

/// A way through a rectangle, row by row. All lengths are in bytes.
#[derive(Clone, Copy)]
pub(super) struct Ahead {
    row: *const u8,
    done: usize,
    len: usize,
    pitch: usize,
    rows: usize,
}

impl Ahead {
    pub(super) const NOTHING: Self = Self { row: core::ptr::null(), done: 0, len: 0, pitch: 0, rows: 0 };

    /// Those of the `rows` and `cols` that lie within an image of this `width`.
    pub(super) fn new<T>(image: &[T], width: usize, rows: Range<isize>, cols: Range<isize>) -> Self {
        let within = |range: Range<isize>, len: usize| {
            range.start.clamp(0, len as isize) as usize..range.end.clamp(0, len as isize) as usize
        };
        let (rows, cols) = (within(rows, image.len() / width), within(cols, width));
        Self {
            row: image.as_ptr().wrapping_add(rows.start * width + cols.start).cast(),
            done: 0,
            len: cols.len() * size_of::<T>(),
            pitch: width * size_of::<T>(),
            rows: rows.len(),
        }
    }

    /// Fetches the next lines of the cache.
    #[inline(always)]
    pub(super) fn advance(&mut self, lines: usize) {
        if self.rows > 0 {
            (0..lines).for_each(|line| fetch(self.row.wrapping_add(self.done + line * LINE)));
            self.done += lines * LINE;
            if self.done >= self.len {
                (self.row, self.done, self.rows) = (self.row.wrapping_add(self.pitch), 0, self.rows - 1);
            }
        }
    }
}
