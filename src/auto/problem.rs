//! A problem as it was posed, and what is made of a response before any step: its bad samples, its start value and
//! the account of its noise.

use super::survey::bad_samples::{Faults, screen};
use super::survey::gaps::bridge;
use super::survey::{Bound, Course, Survey};
use crate::kernels::{dot, norm};
use crate::noise::statistics::{spread, square};
use crate::scalar::{max, ratio};
use crate::support::slices::{copy, take};
use crate::{Backend, Scalar};

/// The design, which knows its kernel and shapes, and how the methods will weigh its rows and smooth its unknowns.
pub(crate) struct Problem<'a, B: Backend + ?Sized> {
    pub(crate) design: &'a B,
    /// The root mean square of the levels by which the rows are divided.
    pub(crate) typical_level: B::Scalar,
    /// The longest side of unknowns that are smoothed.
    pub(crate) smoothed_side: Option<usize>,
}

/// What is known of the noise before any step.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Account<T> {
    Surveyed(Bound<T>),
    /// A general design has no spectrum to show. It may take means, as a blur does.
    Unseen {
        averages: bool,
    },
}

impl<T> Account<T> {
    pub(crate) fn is_surveyed(&self) -> bool {
        matches!(self, Self::Surveyed(_))
    }

    #[cfg(feature = "alloc")]
    pub(crate) fn is_picture(&self) -> bool {
        matches!(self, Self::Surveyed(bound) if bound.is_picture)
    }
}

impl<'a, T: Scalar, B: Backend<Scalar = T> + ?Sized> Problem<'a, B> {
    pub(crate) fn plain(design: &'a B) -> Self {
        Self { design, typical_level: T::ONE, smoothed_side: None }
    }

    /// Finds the bad samples if it `screens`, sets any `weights` of theirs to zero, and bridges them and any other gaps.
    #[inline(never)]
    pub(crate) fn mend(&self, record: &mut [T], screens: bool, weights: &mut [T]) -> Faults {
        let blur = self.design.blur();
        let faults = blur.filter(|_| screens).map(|blur| screen(&blur, record, weights));
        bridge(record, blur.map_or([1, 1, record.len()], |blur| blur.response_shape()));
        faults.unwrap_or_default()
    }

    /// Takes from a mended record the fall of its baseline towards closed ends, and tells whether there are such.
    /// The start value explains that fall, which a survey would take for signal. `image` has a place for each row,
    /// and `ones` for each column.
    #[inline(always)]
    pub(crate) fn level(&self, record: &mut [T], [image, ones]: [&mut [T]; 2]) -> bool {
        let Some(blur) = self.design.blur().filter(|blur| blur.averages() && !blur.is_open()) else {
            return false;
        };
        ones.fill(T::ONE / blur.sums().0);
        self.design.apply(ones, image);
        let (mut shared, mut own) = (T::ZERO, T::EPSILON);
        let pairs = record.iter().zip(&*image);
        for ((&y, &cover), (&next_y, &next_cover)) in pairs.clone().zip(pairs.skip(1)) {
            let (step, fall) = (next_y - y, next_cover - cover);
            (shared, own) = (shared + step * fall, own + fall * fall);
        }
        record.iter_mut().zip(image).for_each(|(y, cover)| *y = *y + shared / own * (T::ONE - *cover));
        true
    }

    /// The account of a mended record, in the units of the weighted rows. A kernel takes up to
    /// [`survey_len`](super::survey::survey_len) scalars, and another design one for each row and column.
    #[inline(always)]
    pub(crate) fn survey(&self, record: &[T], is_started: bool, mut memory: &mut [T]) -> Account<T> {
        let Some(blur) = self.design.blur() else {
            let (image, ones) =
                (take(&mut memory, self.design.rows()), take(&mut memory, self.design.cols()));
            return Account::Unseen { averages: self.averages(image, ones) };
        };
        let bound =
            Survey::of(&blur, record, Course { is_started, smoothed_side: self.smoothed_side }, memory).bound;
        let [weight, level, residual] =
            [bound.weight, bound.level, bound.residual].map(|size| size / self.typical_level);
        Account::Surveyed(Bound { weight, level, residual, ..bound })
    }

    /// [`level`](Self::level) and [`survey`](Self::survey) for a record that must stay as it is. Under closed ends it
    /// takes room for a copy.
    pub(crate) fn survey_kept(&self, record: &[T], is_started: bool, mut memory: &mut [T]) -> Account<T> {
        if !is_started || self.design.blur().is_none_or(|blur| blur.is_open()) {
            return self.survey(record, is_started, memory);
        }
        let levelled = take(&mut memory, record.len());
        copy(record, levelled);
        let mut spare = &mut *memory;
        self.level(levelled, [take(&mut spare, record.len()), take(&mut spare, self.design.cols())]);
        self.survey(levelled, is_started, memory)
    }

    /// Fills `start` with a value that fits the baseline of a mended record, if the design takes means and there is
    /// one. `image` has a place for each row, and `spare` for each column.
    #[inline(always)]
    pub(crate) fn start(&self, record: &[T], [start, image, spare]: [&mut [T]; 3]) -> bool {
        if let Some(blur) = self.design.blur() {
            blur.start(self.design, record, [start, image, spare]);
            return true;
        }
        let has_baseline = spread(record) < norm(record) * ratio(1, 2) && self.averages(image, start);
        if has_baseline {
            let size = norm(image);
            image.iter_mut().for_each(|sum| *sum = *sum / size);
            start.fill(dot(image, record) / size);
        }
        has_baseline
    }

    /// Whether most rows have the greatest sum, and there are enough to tell. It leaves the sums in `image`.
    fn averages(&self, image: &mut [T], ones: &mut [T]) -> bool {
        if image.len() < 16 {
            return false;
        }
        ones.fill(T::ONE);
        self.design.apply(ones, image);
        let greatest = image.iter().copied().fold(T::ZERO, max);
        let is_full = |&&sum: &&T| square(T::ONE - sum / greatest) < ratio(1, 10_000);
        3 * image.iter().filter(is_full).count() > image.len()
    }
}
