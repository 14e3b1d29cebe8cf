//! From a finished run to its notes. The last check knows nothing of the rule that stopped it.

use super::Note;
use super::search::Finding;
use super::survey::bad_samples::Faults;
use crate::Scalar;
use crate::backends::Blur;
use crate::kernels::norm;
use crate::noise::statistics::{is_correlated, is_in_order, mean, square};
use crate::scalar::ratio;

/// A set of notes of fixed size, each kind in a place of its own.
pub(crate) type Notes<const KINDS: usize> = core::iter::Flatten<core::array::IntoIter<Option<Note>, KINDS>>;

/// What was left out of a record.
pub(crate) fn of_faults(Faults { bad, first, saturated }: Faults) -> Notes<2> {
    let notes = [
        (bad > 0).then_some(Note::BadSamples { count: bad, first }),
        (saturated > 0).then_some(Note::Saturated { count: saturated }),
    ];
    notes.into_iter().flatten()
}

/// A run at its automatic stop.
pub(crate) struct Finished<'a, T> {
    pub(crate) finding: Finding<T>,
    /// As the method had it.
    pub(crate) response: &'a [T],
    pub(crate) residual: T,
    pub(crate) kind: Kind<T>,
}

/// What the method took the problem for.
#[derive(Clone, Copy)]
pub(crate) enum Kind<T> {
    Linear,
    /// With the residual's correlation from row to row.
    Bounded {
        correlation: T,
    },
    /// With whether the user said so, and whether no step was worth taking.
    Counts {
        is_declared: bool,
        is_flat: bool,
        background: T,
    },
}

impl<T: Scalar> Finished<'_, T> {
    #[inline(always)]
    pub(crate) fn notes(&self) -> Notes<3> {
        let Finding {
            level, correlation: colour, magnification, growth, period, is_short, dispersion, ..
        } = self.finding;
        let (whole, left) = (square(norm(self.response)), self.residual);
        let noise = square(level) * T::from_usize(self.response.len());
        let is_poisson = |dispersion: &T| *dispersion > ratio(3, 5) && *dispersion < ratio(5, 3);
        let of_noise = match (self.kind, colour) {
            (Kind::Counts { is_declared: false, .. }, _) => None,
            (Kind::Counts { .. }, Some(_)) => Some(Note::NotCounts { dispersion: None }),
            (Kind::Counts { .. }, None) => dispersion
                .filter(|found| !is_poisson(found))
                .map(|found| Note::NotCounts { dispersion: Some(found.reported()) }),
            (_, Some(colour)) => {
                period.is_none().then(|| Note::CorrelatedNoise { correlation: colour.reported() })
            }
            (_, None) => magnification
                .filter(|&factor| factor > T::from_usize(10))
                .map(|factor| Note::ExactFit { magnification: factor.reported() }),
        };
        let says_little = match self.kind {
            Kind::Counts { is_flat, .. } => is_flat && left > whole * ratio(1, 100),
            _ => noise > whole * ratio(1, 2),
        };
        let doubt = match period {
            Some(period) => Some(Note::Periodic { period: period.reported() }),
            None if is_short => Some(Note::ShortRecord),
            None => says_little.then_some(Note::MostlyNoise),
        };
        let damage = match self.kind {
            _ if growth > T::from_usize(10) => Some(Note::BlownUp { growth: growth.reported() }),
            // Bounds that do not fit the record leave it in the residual.
            Kind::Bounded { correlation }
                if period.is_none() && left > noise + noise && left > T::EPSILON * whole =>
            {
                left_over(self.response, correlation)
            }
            _ => None,
        };
        [of_noise, doubt, damage].into_iter().flatten()
    }
}

/// Sharpening gathers what the kernel has spread, and so keeps the sum of the distances from the mean. Even a signal
/// as rough as noise, behind a kernel of 15 taps, has less than this many times the record's.
const MOST_GROWTH: usize = 4;

/// A warning if the `unknowns` vary far more than sharpening a `record` on its background can explain.
#[inline(never)]
pub(crate) fn blown_up<T: Scalar>(blur: &Blur<'_, T>, record: (&[T], T), unknowns: &[T]) -> Option<Note> {
    too_rough(blur, distances(blur, record, blur.cropped_rows(unknowns)))
}

/// The mean distances from the mean: of an estimate that comes in `rows`, and of the record.
#[inline(always)]
pub(crate) fn distances<'a, T: Scalar>(
    blur: &Blur<'_, T>,
    (record, background): (&[T], T),
    rows: impl Iterator<Item = &'a [T]>,
) -> [T; 2] {
    let (centre, sum) = (mean(record), blur.sums().0);
    let distances = |values: &[T], gain: T, centre: T| {
        values.iter().fold(T::ZERO, |total, &value| total + (value * gain - centre).abs())
    };
    let found = rows.fold(T::ZERO, |total, row| total + distances(row, sum, centre - background));
    let given = record.chunks(256).fold(T::ZERO, |total, part| total + distances(part, T::ONE, centre));
    [
        found / T::from_usize(blur.cropped_len()),
        given / T::from_usize(record.len()) + T::EPSILON.sqrt() * centre.abs(),
    ]
}

#[inline(always)]
pub(crate) fn too_rough<T: Scalar>(blur: &Blur<'_, T>, [found, given]: [T; 2]) -> Option<Note> {
    let growth = found / given;
    (blur.averages() && growth > T::from_usize(MOST_GROWTH))
        .then(|| Note::TooRough { growth: growth.reported() })
}

/// Warnings for the `unknowns` that Richardson–Lucy has made of `counts`. `cover` is `Aᵀ1`.
pub(crate) fn of_counts<T: Scalar>(
    blur: &Blur<'_, T>,
    counts: &[T],
    has_background: bool,
    [unknowns, cover]: [&[T]; 2],
) -> Notes<2> {
    let kept = || blur.cropped_rows(unknowns).flatten().zip(blur.cropped_rows(cover).flatten());
    let (centre, sum) = (mean(counts), blur.sums().0);
    // Too little of an unknown shows to hold it down.
    let unseen = || kept().filter(|&(_, &cover)| cover < sum * ratio(1, 50));
    let has_grown = unseen().any(|(&value, _)| value * sum > centre * ratio(1, 100));
    // On a background that is not allowed for, much of the estimate falls far below the quiet counts.
    let quiet = counts.iter().filter(|&&count| count <= centre);
    let level = quiet.clone().fold(T::ZERO, |sum, &count| sum + count) / T::from_usize(quiet.count().max(1));
    let low = ratio::<T>(counts.iter().filter(|&&count| count + count < level).count(), counts.len());
    let fallen = kept().filter(|&(&value, _)| (value + value) * sum < level).count();
    let is_comb = !has_background && ratio::<T>(fallen, blur.cropped_len()) > low + ratio(1, 5);
    let notes = [
        has_grown.then(|| Note::EndUnseen { count: unseen().count() }),
        is_comb.then(|| Note::BackgroundLeft { level: level.reported() }),
    ];
    notes.into_iter().flatten()
}

/// A warning if the residual of rows in order has this `correlation`, and so is not white.
pub(crate) fn left_over<T: Scalar>(response: &[T], correlation: T) -> Option<Note> {
    let is_left =
        correlation > T::ZERO && is_correlated(correlation, response.len()) && is_in_order(response);
    is_left.then(|| Note::CorrelatedResidual { correlation: correlation.reported() })
}
