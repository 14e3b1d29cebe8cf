//! Parallel-beam projections of a slice, by Joseph's method.
//!
//! ```text
//! t = x cos θ − y sin θ + centre          the detector that sees the pixel x across and y down from the middle
//! ```
//!
//! A ray crosses each line of pixels once: each row, or for flat rays each column. From line to line the rays are only
//! shifted, so a line is added whole to a sum that has [`PHASES`] places to a pixel. The detectors then interpolate
//! in that. The slice is taken in tiles, whose sums fit on the stack.

use core::ops::Range;

use crate::kernels::{threads, vectorised};
use crate::scalar::{max, ratio};
use crate::support::elementary::direction;
use crate::support::slices::{Access, at};
use crate::support::{BARE_METAL, checks};
use crate::{Backend, Error, Scalar};

const PHASES: usize = 8;
const TILE: usize = if BARE_METAL { 8 } else { 64 };
/// The pixels by which a sum is padded, so that every detector that sees the tile lies inside.
const MARGIN: usize = 2;

type Tile<T> = [[T; TILE]; TILE];
type Sums<T> = [[T; 2 * TILE + 2 * MARGIN + 2]; PHASES];

/// The sinogram of a square slice, with a row for each view. It stores only the angles.
///
/// The geometry is that of scikit-image's `radon`. The slice has as many pixels a side as there are detectors, and
/// is zero outside its inscribed circle. A ray's place is rounded to an eighth of a pixel, and the transpose is exact.
///
/// ```
/// use earlystop::{backends::Projector, prelude::*};
///
/// let scanner = Projector::new([0.0, 90.0], 3)?;
/// let mut sinogram = [0.0; 6];
/// scanner.apply(&[0.0, 1.0, 0.0, 0.0, 2.0, 4.0, 0.0, 0.0, 0.0], &mut sinogram);
/// assert_eq!(sinogram, [0.0, 3.0, 4.0, 0.0, 6.0, 1.0]);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct Projector<T, S> {
    degrees: S,
    side: usize,
    centre: T,
}

/// Where a tile lies, and whether its lines are columns.
#[derive(Clone, Copy)]
struct Place {
    top: usize,
    left: usize,
    is_turned: bool,
}

/// How one view sees one tile.
struct Sight<T> {
    /// Where each line begins in the sums, in phases.
    starts: [usize; TILE],
    detectors: Range<usize>,
    /// Where detector 0 lies in the sums, and how far apart they are.
    first: T,
    pitch: T,
}

impl<T: Scalar, S: AsRef<[T]>> Projector<T, S> {
    /// A view at each of these angles in degrees. The slice turns about the detector number `detectors / 2`.
    ///
    /// # Errors
    /// If there is no angle or detector, or too many, or an angle is not finite or beyond a million degrees.
    pub fn new(degrees: S, detectors: usize) -> Result<Self, Error> {
        let (views, side) = checks::not_empty(degrees.as_ref().len(), detectors)?;
        if side > 1 << 15 || views.checked_mul(side).is_none() {
            return Err(Error::TooLarge { size: views.max(side) });
        }
        let are_sound = degrees.as_ref().iter().all(|angle| angle.abs() <= T::from_usize(1_000_000));
        checks::require(are_sound, "angles", "finite numbers of degrees")?;
        Ok(Self { degrees, side, centre: T::from_usize(side / 2) })
    }

    /// It turns about this place on the detector, counted from 0.
    ///
    /// # Errors
    /// If that lies beyond the detector.
    pub fn with_centre(self, centre: T) -> Result<Self, Error> {
        let is_inside = centre >= T::ZERO && centre <= T::from_usize(self.side - 1);
        checks::require(is_inside, "centre of rotation", "on the detector, counted from 0")?;
        Ok(Self { centre, ..self })
    }

    fn geometry(&self) -> Projector<T, &[T]> {
        Projector { degrees: self.degrees.as_ref(), side: self.side, centre: self.centre }
    }
}

impl<T: Scalar> Projector<T, &[T]> {
    /// Each tile of these rows, by rows and by columns.
    fn places(&self, rows: Range<usize>) -> impl Iterator<Item = Place> + use<T> {
        let side = self.side;
        let across = move |top| (0..side).step_by(TILE).map(move |left| (top, left));
        rows.step_by(TILE)
            .flat_map(across)
            .flat_map(|(top, left)| [false, true].map(|is_turned| Place { top, left, is_turned }))
    }

    /// Visits each pixel of a tile within the circle, by its index in the slice.
    #[inline(always)]
    fn each_pixel(&self, place: Place, tile: &mut Tile<T>, mut visit: impl FnMut(usize, &mut T)) {
        let middle = self.side / 2;
        for row in place.top..(place.top + TILE).min(self.side) {
            let reach = (middle.pow(2) - row.abs_diff(middle).pow(2)).isqrt();
            for col in
                place.left.max(middle - reach)..(place.left + TILE).min(middle + reach + 1).min(self.side)
            {
                let (line, along) = if place.is_turned { (col, row) } else { (row, col) };
                visit(row * self.side + col, &mut tile[line % TILE][along % TILE]);
            }
        }
    }

    /// None if the view takes the tile's lines the other way.
    #[inline(always)]
    fn sight(&self, degrees: T, Place { top, left, is_turned }: Place) -> Option<Sight<T>> {
        let (cos, sin) = direction(degrees);
        if is_turned != (sin.abs() > cos.abs()) {
            return None;
        }
        let (along, across, line, pixel) =
            if is_turned { (-sin, cos, left, top) } else { (cos, -sin, top, left) };
        let (phases, middle) = (T::from_usize(PHASES), T::from_usize(self.side / 2));
        // Whole pixels that keep every shift above zero.
        let (slope, lift) = (phases * across / along, self.side + TILE + MARGIN);
        let rounded = T::from_usize(lift * PHASES) + ratio(1, 2);
        let shifts: [usize; TILE] = core::array::from_fn(|index| {
            ((T::from_usize(line + index) - middle) * slope + rounded).to_usize()
        });
        let (low, high) = (shifts[0].min(shifts[TILE - 1]), shifts[0].max(shifts[TILE - 1]));
        let origin = (low / PHASES).saturating_sub(MARGIN);
        // The pixel, counted from the middle, at which the sums begin.
        let begin = T::from_usize(pixel + origin) - T::from_usize(lift) - middle;
        let ends = [MARGIN - 1, high / PHASES - origin + TILE + 1].map(|end| {
            (max(self.centre + (begin + T::from_usize(end)) * along + T::ONE, T::ZERO))
                .to_usize()
                .min(self.side)
        });
        Some(Sight {
            starts: shifts.map(|shift| shift - origin * PHASES),
            detectors: ends[0].min(ends[1])..ends[0].max(ends[1]),
            first: phases * (-self.centre / along - begin),
            pitch: phases / along,
        })
    }

    /// Adds to the `views` from `first` on.
    #[inline(always)]
    fn project(&self, slice: &[T], first: usize, views: &mut [T]) {
        for place in self.places(0..self.side) {
            let mut tile = [[T::ZERO; TILE]; TILE];
            self.each_pixel(place, &mut tile, |index, pixel| *pixel = at(slice, index));
            for (view, &degrees) in views.chunks_mut(self.side.max(1)).zip(self.degrees.iter().skip(first)) {
                let Some(sight) = self.sight(degrees, place) else { continue };
                let mut sums: Sums<T> = [[T::ZERO; _]; _];
                for (line, &start) in tile.iter().zip(&sight.starts) {
                    let sums = sums[start % PHASES].span_mut(start / PHASES, TILE);
                    sums.iter_mut().zip(line).for_each(|(sum, &pixel)| *sum = *sum + pixel);
                }
                for detector in sight.detectors.clone() {
                    let mut value = T::ZERO;
                    sight.interpolate(detector, &mut sums, |sum, weight| value = value + weight * *sum);
                    view.put(detector, at(view, detector) + value);
                }
            }
        }
    }

    /// Adds to the `rows` of the slice whose first pixel has the index `first`.
    #[inline(always)]
    fn smear(&self, sinogram: &[T], first: usize, rows: &mut [T]) {
        let side = self.side.max(1);
        for place in self.places(first / side..(first + rows.len()) / side) {
            let mut tile = [[T::ZERO; TILE]; TILE];
            for (view, &degrees) in sinogram.chunks(side).zip(self.degrees) {
                let Some(sight) = self.sight(degrees, place) else { continue };
                let mut sums: Sums<T> = [[T::ZERO; _]; _];
                for detector in sight.detectors.clone() {
                    let value = at(view, detector);
                    sight.interpolate(detector, &mut sums, |sum, weight| *sum = *sum + weight * value);
                }
                for (line, &start) in tile.iter_mut().zip(&sight.starts) {
                    let sums = sums[start % PHASES].span(start / PHASES, TILE);
                    line.iter_mut().zip(sums).for_each(|(pixel, &sum)| *pixel = *pixel + sum);
                }
            }
            self.each_pixel(place, &mut tile, |index, pixel| {
                rows.put(index - first, at(rows, index - first) + *pixel)
            });
        }
    }
}

impl<T: Scalar> Sight<T> {
    /// Visits the sums within a pixel of a detector's ray, with the length of ray that each stands for.
    #[inline(always)]
    fn interpolate(&self, detector: usize, sums: &mut Sums<T>, mut visit: impl FnMut(&mut T, T)) {
        let place = self.first + T::from_usize(detector) * self.pitch;
        let below = place.to_usize();
        let (fraction, slope) = (place - T::from_usize(below), self.pitch.abs() * ratio(1, PHASES * PHASES));
        for back in 0..PHASES {
            // Each phase has one place on either side of the ray.
            let (index, gap) = (below.wrapping_sub(back), fraction + T::from_usize(back));
            if let Some([before, after]) =
                sums[index % PHASES].get_mut(index / PHASES..).and_then(<[T]>::first_chunk_mut)
            {
                visit(before, (T::from_usize(PHASES) - gap) * slope);
                visit(after, gap * slope);
            }
        }
    }
}

impl<T: Scalar, S: AsRef<[T]>> Backend for Projector<T, S> {
    type Scalar = T;

    fn rows(&self) -> usize {
        self.degrees.as_ref().len() * self.side
    }

    fn cols(&self) -> usize {
        self.side * self.side
    }

    fn apply(&self, x: &[T], out: &mut [T]) {
        let geometry = self.geometry();
        out.fill(T::ZERO);
        threads::split(out, self.side, self.work(), |first, views| {
            vectorised::<T, _>(
                #[inline(always)]
                || geometry.project(x, first / geometry.side.max(1), views),
            );
        });
    }

    fn apply_transpose(&self, y: &[T], out: &mut [T]) {
        let geometry = self.geometry();
        out.fill(T::ZERO);
        threads::split(out, TILE * self.side, self.work(), |first, rows| {
            vectorised::<T, _>(
                #[inline(always)]
                || geometry.smear(y, first, rows),
            );
        });
    }

    fn work(&self) -> usize {
        self.rows().saturating_mul(self.side)
    }
}
