//! Large records, in overlapping tiles with one shared stop.
//!
//! A pass over the record finds its typical tile. The front door solves that, and every tile then takes the same course.
//! As the first two steps know nothing of the memory, the size of the tiles hardly shows in the estimate.

mod course;
mod cut;
mod frame;
mod look;
mod shared;
mod totals;
#[cfg(feature = "model-file")]
mod unheld;

use alloc::vec::Vec;
use core::ops::Range;

pub(super) use course::Course;
use frame::Frame;
use look::Look;
use shared::Piloted;
#[cfg(feature = "model-file")]
pub use {
    cut::Region,
    shared::SharedStop,
    unheld::{Spread, Unheld},
};

use super::log::Observer;
use super::penalty::is_picture;
use super::record::{Record, Values};
use super::{Method, PenaltyKind, Plan, Solution};
use crate::noise::statistics::mean;
use crate::support::allocation::allocate;
use crate::support::checks;
use crate::{Error, Scalar};

/// The responses that share their tiles, as they may be colours; more are taken one by one.
fn groups(responses: usize) -> impl Iterator<Item = Range<usize>> {
    let size = if responses <= 4 { responses.max(1) } else { 1 };
    (0..responses).step_by(size).map(move |first| first..first + size)
}

impl<T: Scalar> Plan<'_, T> {
    /// Refuses a plan in which a part of the estimate hangs on far parts of the record.
    fn check_local(&self) -> Result<(), Error> {
        let settings = &self.settings;
        let require = |holds, requirement| checks::require(holds, "memory", requirement);
        require(self.ends.is_some(), "left out unless there is a kernel in the window same or causal")?;
        require(
            self.method != Method::TruncatedSvd && !settings.is_smoothed(),
            "left out for truncated SVD and smoothing",
        )?;
        require(settings.start.is_none(), "left out if there is a start value")?;
        let is_even =
            (0..self.records.len()).all(|channel| self.common_level(channel..channel + 1).is_some());
        let weighs_counts = settings.has_counts() && !self.method.row().is_for_counts;
        require(
            is_even && !weighs_counts,
            "left out for noise levels that differ, and for counts under a penalty",
        )
    }

    /// The solutions, if the memory is limited, or if the choice is ours and tiles make it sooner.
    pub(super) fn run_in_tiles(&self, observer: Observer<'_, T>) -> Result<Option<Vec<Solution<T>>>, Error> {
        let (settings, blur) = (&self.settings, self.design().blur());
        let is_asked = settings.memory.map(|_| self.check_local()).transpose()?.is_some();
        let Some(frame) = blur.and_then(|blur| Frame::of(self, blur.response_shape())) else {
            return Ok(None);
        };
        let is_slow = matches!(self.penalty(), Some(PenaltyKind::Texture | PenaltyKind::Edges))
            || settings.has_momentum();
        let pays = is_slow
            && settings.method.is_none()
            && !settings.is_literal()
            && is_picture(&self.shape, self.design().cols())
            && !frame.is_whole();
        if !(is_asked || (pays && self.check_local().is_ok())) {
            return Ok(None);
        }
        let settings = &settings.without_rows();
        let (whole, mut all) = (cut::whole(frame.shape), Vec::new());
        for records in groups(self.records.len()).map(|group| &self.records[group]) {
            let look = |record: &Record<'_, T>| {
                let mut look = Look::new(frame.shape);
                for cell in cut::cells(frame.shape, frame.pilot_shape()) {
                    look.add(&cell, &cut::part(&record.values, &cell, &whole));
                }
                look
            };
            let source = &mut |tile: &cut::Region| {
                Ok::<_, Error>(records.iter().map(|record| record.part(tile, &whole)).collect())
            };
            let piloted = Piloted::new(
                (settings, &frame),
                &Vec::from_iter(records.iter().map(look)),
                source,
                observer,
            )?;
            // Conjugate gradients are quick, and would differ a little from tile to tile.
            if !is_asked
                && piloted.solutions.iter().any(|solution| solution.method == Method::ConjugateGradients)
            {
                return Ok(None);
            }
            let rows = cut::count(frame.shape);
            let room = |_| {
                Ok([allocate(T::ZERO, rows)?, allocate(T::ZERO, if settings.keeps_fit { rows } else { 0 })?])
            };
            let mut results = records.iter().map(room).collect::<Result<Vec<_>, Error>>()?;
            let sink = &mut |place: usize, core: &cut::Region, parts: [&[T]; 2]| {
                for (result, part) in results[place].iter_mut().zip(parts).filter(|pair| !pair.0.is_empty()) {
                    cut::rows(core, &whole)
                        .zip(part.chunks(core[2].len()))
                        .for_each(|(row, line)| result[row].copy_from_slice(line));
                }
                Ok(())
            };
            let solutions = piloted.sweep(settings, (source, sink), observer)?;
            for ((solution, [estimate, fitted]), record) in solutions.into_iter().zip(results).zip(records) {
                let notes = [&self.notes[..], &record.notes, &solution.notes].concat();
                let background = (!record.background.is_empty()).then(|| mean(&record.background));
                all.push(Solution { estimate, fitted, notes, background, blur: self.named, ..solution });
            }
        }
        Ok(Some(all))
    }
}

impl<T: Scalar> Record<'_, T> {
    /// A tile of it. One whose rows are all left out takes the values that bridge them for data.
    fn part(&self, tile: &cut::Region, whole: &cut::Region) -> Record<'static, T> {
        let levels = self.levels.as_ref().map(|levels| cut::part(levels, tile, whole));
        Record {
            values: Values::Mended(cut::part(&self.values, tile, whole)),
            levels: levels.filter(|levels| levels.iter().any(|level| level.is_finite())),
            background: if self.background.len() > 1 {
                cut::part(&self.background, tile, whole)
            } else {
                self.background.clone()
            },
            notes: Vec::new(),
            floor: None,
        }
    }
}
