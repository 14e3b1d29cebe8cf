//! One response as the methods see it: with its rows weighted, and its unknowns smoothed, if that is asked for.

use alloc::{borrow::Cow, boxed::Box, vec::Vec};

use super::Solve;
use super::background::lifted;
use super::engine::Design;
use super::log::Observer;
use super::policy::Job;
use super::record::Record;
use crate::auto::problem::Problem;
use crate::auto::survey::gaps::gap;
use crate::backend::subtract_from;
use crate::backends::{Smoothed, Weighted};
use crate::kernels::add_scaled;
use crate::noise::statistics::{mean, square};
use crate::support::allocation::allocate;
use crate::support::checks;
use crate::support::sorting::rising;
use crate::{Backend, Error, Input, Scalar};

pub(super) type Boxed<'a, T> = Box<dyn Backend<Scalar = T> + 'a>;

/// All that a [`Job`] borrows.
pub(super) struct Posed<'a, T: Scalar> {
    pub(super) recast: Recast<'a, T>,
    settings: &'a Solve<T>,
    problem: Problem<'a, dyn Backend<Scalar = T> + 'a>,
    surveyed: Cow<'a, [T]>,
}

impl<'a, T: Scalar> Posed<'a, T> {
    /// `smooth` is the shape of the unknowns.
    pub(super) fn new(
        settings: &'a Solve<T>,
        design: Design<'a, T>,
        record: &'a Record<'_, T>,
        start: Option<Vec<T>>,
        smooth: Option<&[usize]>,
    ) -> Result<Self, Error> {
        let mut recast = Recast::new(design, &record.values, start, record.levels.as_deref(), smooth)?;
        if settings.choose_method()?.row().is_for_counts && record.background.len() > 1 {
            recast.lifted = Some(lifted(design, record)?);
        }
        let (surveyed, typical_level) = for_survey(design, record);
        let smoothed_side = smooth.and_then(|shape| shape.iter().copied().max());
        Ok(Self { recast, settings, problem: Problem { design, typical_level, smoothed_side }, surveyed })
    }

    pub(super) fn job<'j>(&'j self, observer: Observer<'j, T>) -> Job<'j, T> {
        let Problem { design, typical_level, smoothed_side } = self.problem;
        Job {
            settings: self.settings,
            problem: Problem { design, typical_level, smoothed_side },
            record: &self.surveyed,
            design: self.recast.design(),
            response: &self.recast.response,
            start: self.recast.start.as_deref(),
            observer,
        }
    }
}

pub(super) struct Recast<'a, T: Scalar> {
    operator: Operator<'a, T>,
    pub(super) response: Cow<'a, [T]>,
    pub(super) start: Option<Vec<T>>,
    /// What Richardson–Lucy takes in place of the design, if its rows differ in their background; and the mean of that.
    pub(super) lifted: Option<(Boxed<'a, T>, T)>,
}

enum Operator<'a, T> {
    Direct(Boxed<'a, T>),
    /// With the start value, to which it adds.
    Smoothed(Smoothed<Boxed<'a, T>, Vec<T>>, Option<Vec<T>>),
}

impl<'a, T: Scalar> Recast<'a, T> {
    fn new(
        design: Design<'a, T>,
        response: &'a [T],
        start: Option<Vec<T>>,
        levels: Option<&[T]>,
        smooth: Option<&[usize]>,
    ) -> Result<Self, Error> {
        let (design, mut response): (Boxed<'a, T>, _) = match levels {
            Some(levels) => {
                let design = Weighted::new(design, levels)?;
                let mut weighted = allocate(T::ZERO, design.rows())?;
                design.weigh(response, &mut weighted)?;
                if !weighted.iter().all(|value| value.is_finite()) {
                    return Err(Error::Range { input: Input::NoiseLevels });
                }
                (Box::new(design), Cow::Owned(weighted))
            }
            None => (Box::new(design), Cow::Borrowed(response)),
        };
        let Some(shape) = smooth else {
            return Ok(Self { operator: Operator::Direct(design), response, start, lifted: None });
        };
        if let Some(start) = &start {
            checks::vector(Input::Start, start, design.cols())?;
            let mut left = allocate(T::ZERO, design.rows())?;
            design.apply(start, &mut left);
            subtract_from(&response, &mut left);
            response = Cow::Owned(left);
        }
        Ok(Self {
            operator: Operator::Smoothed(Smoothed::new(design, shape)?, start),
            response,
            start: None,
            lifted: None,
        })
    }

    pub(super) fn design(&self) -> Design<'_, T> {
        match &self.operator {
            Operator::Direct(design) => &**design,
            Operator::Smoothed(design, _) => design,
        }
    }

    /// The unknowns that a method's `estimate` stands for.
    pub(super) fn restore(&self, estimate: Vec<T>) -> Result<Vec<T>, Error> {
        let Operator::Smoothed(design, start) = &self.operator else { return Ok(estimate) };
        let mut unknowns = allocate(T::ZERO, estimate.len())?;
        design.smooth(&estimate, &mut unknowns)?;
        start.iter().for_each(|start| add_scaled(T::ONE, start, &mut unknowns));
        Ok(unknowns)
    }
}

/// The record as a survey takes it, and the root mean square of its levels. Rows far noisier than most would hide
/// the others' spectrum, and are bridged.
fn for_survey<'r, T: Scalar>(design: Design<'_, T>, record: &'r Record<'_, T>) -> (Cow<'r, [T]>, T) {
    let mut values = Cow::Borrowed(&*record.values);
    let Some(levels) = record.levels.as_ref().filter(|_| design.blur().is_some()) else {
        return (values, T::ONE);
    };
    let mut kept = Vec::from_iter(levels.iter().copied().filter(|level| level.is_finite()));
    let middle = kept.len() / 2;
    let median = *kept.select_nth_unstable_by(middle, rising).1;
    let is_poor = |level: T| level.is_finite() && level / median > T::from_usize(10);
    if kept.iter().any(|&level| is_poor(level)) {
        values
            .to_mut()
            .iter_mut()
            .zip(levels)
            .filter(|(_, level)| is_poor(**level))
            .for_each(|(value, _)| *value = gap());
        Problem::plain(design).mend(values.to_mut(), false, &mut []);
    }
    let squares =
        Vec::from_iter(kept.into_iter().filter(|&level| !is_poor(level)).map(|level| square(level / median)));
    (values, median * mean(&squares).sqrt())
}
