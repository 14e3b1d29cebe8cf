//! Short lines, taken some at a time. One by one, their time goes in starting loops and guessing where they end.
//!
//! Every sum keeps the order that it has line by line, and so its bits.

use super::line::{Line, SparseIndex};
use crate::Scalar;

/// The most lines in a block.
pub(super) const LINES: usize = 32;

/// The most entries that short lines have on average.
pub(super) const SHORT: usize = 12;

/// Adjacent lines.
pub(super) struct Block<'a, T, O, I> {
    /// One more than there are lines.
    offsets: &'a [O],
    all: Line<'a, T, I>,
    /// The length of every line, if they have one, as a stencil's do.
    common_len: Option<usize>,
}

/// Evaluates `$even` with the `$lines` as arrays, whose loops unroll, if they are short and equally long.
macro_rules! by_length {
    ($block:expr, $lines:ident => $even:expr, _ => $uneven:expr) => {
        by_length!($block, $lines, $even, $uneven, 2 3 4 5 6 7 8 9)
    };
    ($block:expr, $lines:ident, $even:expr, $uneven:expr, $($len:literal)*) => {
        match $block.common_len {
            $(Some($len) => {
                let Line { indices, values } = $block.all;
                let arrays = indices.as_chunks::<$len>().0.iter().zip(values.as_chunks::<$len>().0);
                let $lines = arrays.map(|(indices, values)| Line::fetching(indices, values));
                $even
            })*
            _ => $uneven,
        }
    };
}

impl<'a, T: Scalar, O: SparseIndex, I: SparseIndex> Block<'a, T, O, I> {
    #[inline]
    pub(super) fn new(offsets: &'a [O], all: Line<'a, T, I>) -> Self {
        let lens = || offsets.windows(2).map(|ends| ends[1].position() - ends[0].position());
        let common_len = lens().next().filter(|&first| {
            first * lens().len() == all.values.len() && lens().fold(true, |even, len| even & (len == first))
        });
        Self { offsets, all, common_len }
    }

    /// `out[i] = line(i) · x`.
    #[inline(never)]
    pub(super) fn dots(&self, x: &[T], out: &mut [T]) {
        by_length!(self,
            lines => out.iter_mut().zip(lines).for_each(|(out, line)| *out = line.dot(x)),
            _ => {
                out.fill(T::ZERO);
                self.for_each_entry(|k, index, value| add(out.get_mut(k)?, value * *x.get(index)?));
            }
        );
    }

    /// `sums += Σ weights[i] · line(i)`.
    #[inline(never)]
    pub(super) fn add_to(&self, weights: &[T], sums: &mut [T]) {
        by_length!(self,
            lines => weights.iter().zip(lines).for_each(|(&weight, line)| line.add_to(weight, sums)),
            _ => {
                self.for_each_entry(|k, index, value| add(sums.get_mut(index)?, *weights.get(k)? * value));
            }
        );
    }

    /// Shows `visit` each entry's line, index and value, in one loop if they are few.
    #[inline(always)]
    fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, T) -> Option<()>) -> Option<()> {
        const SPAN: usize = 16;
        if self.all.values.len() > LINES * SHORT {
            let mut lines = self.all.cut_at(self.offsets).enumerate();
            return lines.try_for_each(|(k, line)| {
                line.entries().try_for_each(|(index, value)| visit(k, index, value))
            });
        }
        let (mut owners, mut start) = ([0_u8; LINES * SHORT + SPAN], 0);
        for (line, k) in self.all.cut_at(self.offsets).zip(0..) {
            // Whole spans need no guess at the length. The next line overwrites what is too much.
            let end = start + line.values.len();
            while let Some(span) = owners.get_mut(start..)?.first_chunk_mut::<SPAN>() {
                (*span, start) = ([k; SPAN], start + SPAN);
                if start >= end {
                    break;
                }
            }
            start = end;
        }
        self.all
            .entries()
            .zip(&owners)
            .try_for_each(|((index, value), &k)| visit(usize::from(k) % LINES, index, value))
    }
}

#[inline(always)]
fn add<T: Scalar>(sum: &mut T, term: T) -> Option<()> {
    *sum = *sum + term;
    Some(())
}
