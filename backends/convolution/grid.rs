//! The transforms of all rows, stored so that threads can own either bands of rows or groups of frequencies.
//!
//! Each band and group has a block of its own. Handing the blocks over from one order to the other moves
//! no values and takes no lock, so one copy of the data serves all sweeps.

use alloc::{vec, vec::Vec};
use core::{array, ops::Range};

use crate::kernels::prefetch::{LINE, fetch};
use crate::support::slices::{Access, take};

/// Rows transposed together, so that whole cache lines are used.
pub(super) const STRIP: usize = 8;
const MOST_BANDS: usize = 64;
/// Values below which bands would only cost time.
const SMALLEST_BAND: usize = 4096;

/// The rows of a band at the first frequency of a group, then at the second, and so on.
pub(super) type Block<E> = Vec<E>;

#[derive(Debug, Clone, Copy)]
pub(super) struct Layout {
    /// The frequencies of a row.
    pub(super) bins: usize,
    pub(super) bands: usize,
    /// A multiple of [`STRIP`].
    pub(super) band_len: usize,
    pub(super) groups: usize,
    pub(super) group_len: usize,
}

pub(super) struct Grid<E> {
    pub(super) by_bands: Vec<Block<E>>,
    /// Empty blocks, except between two calls of [`Layout::hand_over`].
    pub(super) by_groups: Vec<Block<E>>,
}

impl Layout {
    pub(super) fn new(rows: usize, bins: usize, group_len: usize) -> Self {
        let band_len = rows
            .div_ceil(MOST_BANDS)
            .max(SMALLEST_BAND / bins)
            .max(4 * STRIP)
            .min(rows)
            .next_multiple_of(STRIP);
        Self { bins, bands: rows.div_ceil(band_len), band_len, groups: bins.div_ceil(group_len), group_len }
    }

    pub(super) fn grid<E: Copy>(&self, zero: E) -> Grid<E> {
        let blocks = self.bands * self.groups;
        let block = |index| vec![zero; self.bins_of(index % self.groups).len() * self.band_len];
        Grid { by_bands: (0..blocks).map(block).collect(), by_groups: vec![Block::new(); blocks] }
    }

    pub(super) fn bins_of(&self, group: usize) -> Range<usize> {
        group * self.group_len..self.bins.min((group + 1) * self.group_len)
    }

    /// Moves the blocks from either order to the other.
    pub(super) fn hand_over<E>(&self, grid: &mut Grid<E>) {
        for (band, blocks) in grid.by_bands.chunks_mut(self.groups).enumerate() {
            for (block, group) in blocks.iter_mut().zip(grid.by_groups.chunks_mut(self.bands)) {
                core::mem::swap(block, &mut group[band]);
            }
        }
    }

    /// Stores a strip of whole rows in a band, from its row `first` on.
    pub(super) fn put_strip<E: Copy>(&self, band: &mut [Block<E>], first: usize, strip: &[E]) {
        let rows: [&[E]; STRIP] = array::from_fn(|row| &strip[row * self.bins..][..self.bins]);
        let mut bin = 0;
        for block in band {
            let mut start = first;
            while let Some(values) = block.get_mut(start..start + STRIP).filter(|_| bin < self.bins) {
                fetch_following(values);
                for (value, row) in values.iter_mut().zip(&rows) {
                    *value = row[bin];
                }
                (start, bin) = (start + self.band_len, bin + 1);
            }
        }
    }

    /// The opposite of [`put_strip`](Self::put_strip).
    pub(super) fn get_strip<E: Copy>(&self, band: &[Block<E>], first: usize, mut strip: &mut [E]) {
        let mut rows: [&mut [E]; STRIP] = array::from_fn(|_| &mut take(&mut strip, self.bins)[..self.bins]);
        let mut bin = 0;
        for block in band {
            let mut start = first;
            while let Some(values) = block.get(start..start + STRIP).filter(|_| bin < self.bins) {
                fetch_following(values);
                for (&value, row) in values.iter().zip(&mut rows) {
                    row[bin] = value;
                }
                (start, bin) = (start + self.band_len, bin + 1);
            }
        }
    }

    /// Fills `column` with the rows from `first` on, at a group's frequency number `bin`.
    pub(super) fn get_column<E: Copy>(&self, group: &[Block<E>], bin: usize, first: usize, column: &mut [E]) {
        for (band, start, part) in self.parts(bin, first, column.len()) {
            column[part.clone()].copy_from_slice(group[band].span(start, part.len()));
        }
    }

    /// The opposite of [`get_column`](Self::get_column).
    pub(super) fn put_column<E: Copy>(&self, group: &mut [Block<E>], bin: usize, first: usize, column: &[E]) {
        for (band, start, part) in self.parts(bin, first, column.len()) {
            group[band].span_mut(start, part.len()).copy_from_slice(&column[part]);
        }
    }

    /// Cuts a column at the edges of bands: the band, the position in its block, and the part of the column.
    fn parts(
        &self,
        bin: usize,
        first: usize,
        len: usize,
    ) -> impl Iterator<Item = (usize, usize, Range<usize>)> + use<> {
        let band_len = self.band_len;
        (first / band_len..(first + len).div_ceil(band_len)).map(move |band| {
            let (top, bottom) = (first.max(band * band_len), (first + len).min((band + 1) * band_len));
            (band, bin * band_len + top - band * band_len, top - first..bottom - first)
        })
    }
}

/// Asks for the next strip's part of a block. The processor cannot follow so many blocks by itself.
#[inline(always)]
fn fetch_following<E>(values: &[E]) {
    let (end, size) = (values.as_ptr_range().end.cast::<u8>(), STRIP * size_of::<E>());
    (1..=size.div_ceil(LINE)).for_each(|line| fetch(end.wrapping_add(line * LINE - 1)));
}
