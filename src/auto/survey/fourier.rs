//! Fourier transforms of small tiles, in place and in any scalar. A tile's sides are powers of two.

use crate::Scalar;
use crate::rules::unit_root;

/// The points of the unit circle, a fixed angle apart.
#[derive(Clone, Copy)]
pub(super) struct Circle<T> {
    point: (T, T),
    step: (T, T),
}

impl<T: Scalar> Circle<T> {
    /// From 1, in steps of a turn over `parts`.
    #[inline(never)]
    pub(super) fn new(parts: usize) -> Self {
        Self { point: (T::ONE, T::ZERO), step: unit_root(1, parts) }
    }

    /// The next cosine and sine.
    #[inline(always)]
    pub(super) fn next(&mut self) -> (T, T) {
        let (point, step) = (self.point, self.step);
        self.point = (point.0 * step.0 - point.1 * step.1, point.0 * step.1 + point.1 * step.0);
        point
    }
}

/// Where [`transform`] wants the value at `place`. Places beyond the tile wrap around.
#[inline(always)]
pub(super) fn scrambled(place: [usize; 3], sides: [usize; 3]) -> usize {
    let reversed = |place: usize, side: usize| (place.reverse_bits() >> 1) >> side.leading_zeros();
    place.into_iter().zip(sides).fold(0, |index, (place, side)| index * side + reversed(place, side))
}

/// Cooley and Tukey's radix-2 transform along each axis, from [`scrambled`] values to frequencies in order.
#[inline(never)]
pub(super) fn transform<T: Scalar>(re: &mut [T], im: &mut [T], sides: [usize; 3]) {
    let mut stride = 1;
    for side in sides.into_iter().rev() {
        for half in (0..side.trailing_zeros()).map(|stage| 1 << stage) {
            let (mut circle, gap) = (Circle::<T>::new(2 * half), half * stride);
            for turn in 0..half {
                let ((cos, sin), mut first) = (circle.next(), turn * stride);
                while let (Some(re), Some(im)) = (pair(re, first, gap, stride), pair(im, first, gap, stride))
                {
                    for ((a, b), (c, d)) in re.zip(im) {
                        let turned = (*b * cos - *d * sin, *b * sin + *d * cos);
                        (*a, *b, *c, *d) = (*a + turned.0, *a - turned.0, *c + turned.1, *c - turned.1);
                    }
                    first += 2 * gap;
                }
            }
        }
        stride *= side;
    }
}

/// `len` values from `first` on, each with the one that lies `gap` further.
#[inline(always)]
fn pair<T>(
    values: &mut [T],
    first: usize,
    gap: usize,
    len: usize,
) -> Option<core::iter::Zip<core::slice::IterMut<'_, T>, core::slice::IterMut<'_, T>>> {
    let (near, far) = values.get_mut(first..)?.split_at_mut_checked(gap)?;
    Some(near.get_mut(..len)?.iter_mut().zip(far.get_mut(..len)?))
}

/// Adds `weight` times both neighbours to each frequency, along each axis. With `−1/2` that is Hann's taper.
#[inline(never)]
pub(super) fn add_neighbours<T: Scalar>(values: &mut [T], sides: [usize; 3], weight: T) {
    /// Lines that go side by side, and so share their cache lines.
    const LINES: usize = if crate::support::BARE_METAL { 1 } else { 8 };
    let mut stride = 1;
    for side in sides.into_iter().rev().filter(|&side| side > 1) {
        for block in values.chunks_mut((side * stride).max(1)) {
            for line in (0..stride).step_by(LINES) {
                let lines = |index: usize| line + index * stride..(line + LINES).min(stride) + index * stride;
                let row = |block: &[T], index: usize| {
                    let mut row = [T::ZERO; LINES];
                    row.iter_mut()
                        .zip(block.get(lines(index)).unwrap_or_default())
                        .for_each(|(to, &from)| *to = from);
                    row
                };
                let (first, mut before) = (row(block, 0), row(block, side - 1));
                for index in 0..side {
                    let after = if index + 1 < side { row(block, index + 1) } else { first };
                    for ((here, before), after) in
                        block.get_mut(lines(index)).unwrap_or_default().iter_mut().zip(&mut before).zip(after)
                    {
                        (*here, *before) = (*here + weight * (*before + after), *here);
                    }
                }
            }
        }
        stride *= side;
    }
}
