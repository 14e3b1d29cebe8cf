//! The periodogram, averaged over frequencies that are alike: about as high, and with about the same gain.

use super::fourier::Circle;
use super::tiles::Tiles;
use crate::Scalar;
use crate::noise::statistics::square;
use crate::scalar::{max, ratio};
use crate::support::slices::Access;

/// In a picture or a stack: the rings of frequencies, and the classes of gain in each, a factor of 4 apart.
const RINGS: usize = 16;
const CLASSES: usize = 12;

/// A band as it lies in lent memory.
pub(super) type Stored<T> = [T; 4];

/// Means over a band.
#[derive(Clone, Copy)]
pub(super) struct Band<T> {
    /// Its share of all frequencies.
    pub(super) share: T,
    pub(super) power: T,
    /// `|K|²`.
    pub(super) gain: T,
    /// `L = Σ 4 sin²(ω/2)`, which is about `ω²`.
    pub(super) laplacian: T,
}

impl<T: Copy> From<&Stored<T>> for Band<T> {
    #[inline(always)]
    fn from(&[share, power, gain, laplacian]: &Stored<T>) -> Self {
        Self { share, power, gain, laplacian }
    }
}

/// The bands that are not empty, lowest first. A signal has one for each frequency. `room` holds half as many as
/// a tile has values, and `floor` is the power of rounding.
#[inline(never)]
pub(super) fn collect<'a, T: Scalar>(
    tiles: &Tiles,
    [power, gain]: [&[T]; 2],
    floor: T,
    room: &'a mut [Stored<T>],
) -> &'a [Stored<T>] {
    let (len, axes) = (tiles.len(), tiles.axes());
    let classes = CLASSES.min(len / 8).max(1);
    let (rings, peak) =
        (RINGS.min(len.checked_div(2 * classes).unwrap_or(1)), gain.iter().copied().fold(T::ZERO, max));
    let band_of = |index: usize, laplacian: T, gain: T| {
        if axes == 1 {
            return index.min(len - index) - 1;
        }
        let ring = ((laplacian / T::from_usize(4 * axes)).sqrt().sqrt() * T::from_usize(rings)).to_usize();
        let limits = core::iter::successors(Some(peak * ratio(1, 4)), |&limit| Some(limit * ratio(1, 4)));
        ring.min(rings - 1) * classes + limits.take(classes - 1).take_while(|&limit| gain < limit).count()
    };
    room.fill([T::ZERO; 4]);
    let along = |side: usize| {
        let mut circle = Circle::<T>::new(2 * side);
        (0..side).map(move |_| T::from_usize(4) * square(circle.next().1))
    };
    let ([deep, down, across], mut values) = (tiles.sides.map(along), power.iter().zip(gain).enumerate());
    for line in deep.flat_map(|slice| down.clone().map(move |row| slice + row)) {
        for (col, (index, (&power, &gain))) in
            across.clone().zip(&mut values).filter(|(_, (index, _))| *index > 0)
        {
            let laplacian = line + col;
            if let Some(sums) = room.get_mut(band_of(index, laplacian, gain)) {
                sums.iter_mut()
                    .zip([T::ONE, power / laplacian, gain, laplacian])
                    .for_each(|(sum, v)| *sum = *sum + v);
            }
        }
    }
    let mut filled = 0;
    for index in 0..room.len() {
        if let Some(&[count, power, gain, laplacian]) = room.get(index).filter(|sums| sums[0] > T::ZERO) {
            let gain = gain / count + square(T::EPSILON);
            room.put(filled, [count / T::from_usize(len), power / count + floor, gain, laplacian / count]);
            filled += 1;
        }
    }
    room.span(0, filled)
}
