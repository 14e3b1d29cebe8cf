//! A stop that is chosen on a typical tile, and the runs of all tiles to it.

use alloc::{vec, vec::Vec};

use super::course::Course;
use super::cut::{self, Cut, Region};
use super::frame::Frame;
use super::look::{Look, typical};
use super::totals::Totals;
use crate::auto::solve::log::Observer;
use crate::auto::solve::record::Record;
use crate::auto::solve::{Note, Plan, Solution, Solve, scene};
use crate::kernels::threads;
use crate::scalar::max;
use crate::{Error, Scalar};

/// Gives a region of each of the responses that are solved together.
pub(super) type Source<'s, T, E> = &'s mut dyn FnMut(&Region) -> Result<Vec<Record<'static, T>>, E>;

/// Takes a region of the estimate and the fit of one of those, by its place among them.
pub(super) type Sink<'s, T, E> = &'s mut dyn FnMut(usize, &Region, [&[T]; 2]) -> Result<(), E>;

/// All that the tiles of some responses have in common, so that each can be solved by itself.
#[derive(Debug, Clone)]
#[cfg_attr(feature = "model-file", derive(serde::Serialize, serde::Deserialize))]
pub struct SharedStop<T> {
    pub(super) frame: Frame<T>,
    pub(super) courses: Vec<Course<T>>,
    mean_count: T,
    pub(super) cut: Cut,
}

/// With the solutions on the tile that it was chosen on.
pub(super) struct Piloted<T> {
    pub(super) stop: SharedStop<T>,
    pub(super) solutions: Vec<Solution<T>>,
}

impl<T: Scalar> Piloted<T> {
    /// Solves the typical tile of the responses that gave these `looks`.
    pub(super) fn new<E: From<Error>>(
        (settings, frame): (&Solve<T>, &Frame<T>),
        looks: &[Look<T>],
        source: Source<'_, T, E>,
        observer: Observer<'_, T>,
    ) -> Result<Self, E> {
        let sides = frame.pilot_shape();
        let cell = cut::cells(frame.shape, sides).nth(typical(looks)).unwrap_or_default();
        let tile = cut::around(&cell, sides, frame.shape);
        Ok(Self::on((settings, frame), looks, (&tile, source(&tile)?), observer)?)
    }

    fn on(
        (settings, frame): (&Solve<T>, &Frame<T>),
        looks: &[Look<T>],
        (tile, mut records): (&Region, Vec<Record<'static, T>>),
        observer: Observer<'_, T>,
    ) -> Result<Self, Error> {
        let design = frame.design(tile)?;
        for (record, look) in records.iter_mut().zip(looks) {
            record.floor = Some(scene::floor(&design.as_blur(), &look.sample));
        }
        let mean_count = looks.iter().fold(T::ZERO, |sum, look| sum + look.mean) / T::from_usize(looks.len());
        let pilot = frame.plan(&settings.for_tile(mean_count), tile, records)?;
        let solutions = pilot.run_all(observer)?;
        let courses =
            solutions.iter().enumerate().map(|(channel, solution)| Course::of(&pilot, channel, solution));
        let courses = courses.collect::<Result<Vec<_>, _>>()?;
        let overlap = frame.overlap(courses.iter().fold(T::ZERO, |reach, course| max(reach, course.reach)));
        // Nothing is gained by tiles that are smaller than this one.
        let room = settings.memory.unwrap_or(usize::MAX).max(bytes(frame, &courses, cut::sides(tile)));
        let fits = |sides| bytes(frame, &courses, sides) <= room;
        // An overlap of the whole record leaves it whole.
        let cut = Cut::new(frame.shape, if frame.is_whole() { frame.shape } else { overlap }, fits);
        Ok(Self { stop: SharedStop { frame: frame.clone(), courses, mean_count, cut }, solutions })
    }

    /// Solves all tiles, and gives their cores to `sink`. The solutions that it returns hold neither estimate nor fit.
    pub(super) fn sweep<E: From<Error>>(
        self,
        settings: &Solve<T>,
        (source, sink): (Source<'_, T, E>, Sink<'_, T, E>),
        observer: Observer<'_, T>,
    ) -> Result<Vec<Solution<T>>, E> {
        let Self { stop, mut solutions } = self;
        let (frame, each) = (&stop.frame, bytes(&stop.frame, &stop.courses, stop.cut.largest()));
        let at_once = settings
            .memory
            .map_or(usize::MAX, |memory| memory / each)
            .clamp(1, threads::count(usize::MAX).min(stop.cut.len()));
        if frame.is_whole() {
            for (place, solution) in solutions.iter().enumerate() {
                sink(place, &cut::whole(frame.shape), [&solution.estimate, &solution.fitted])?;
            }
        } else {
            let mut totals = Vec::from_iter(stop.courses.iter().map(|course| Totals::new(course.steps)));
            for cores in Vec::from_iter(stop.cut.cores()).chunks(at_once) {
                let read = cores.iter().map(|core| Ok((core, source(&stop.cut.tile(core))?)));
                let solved = stop.solve_all(settings, read.collect::<Result<_, E>>()?, observer)?;
                for (core, parts) in cores.iter().zip(solved) {
                    for (place, (solution, part)) in parts.into_iter().enumerate() {
                        totals[place].add(&part);
                        sink(place, core, [&solution.estimate, &solution.fitted])?;
                    }
                }
            }
            let design = frame.design(&cut::whole(frame.shape))?;
            for (solution, totals) in solutions.iter_mut().zip(totals) {
                totals.correct(solution, &design.as_blur());
            }
        }
        let most = (each.saturating_mul(at_once)).max(bytes(frame, &stop.courses, frame.pilot_shape()));
        for solution in &mut solutions {
            (solution.estimate, solution.fitted) = (Vec::new(), Vec::new());
            solution
                .notes
                .extend(settings.memory.map(|_| Note::Tiled { count: stop.cut.len(), bytes: most }));
        }
        Ok(solutions)
    }
}

fn bytes<T: Scalar>(frame: &Frame<T>, courses: &[Course<T>], sides: [usize; 3]) -> usize {
    courses.iter().fold(0, |sum, course| frame.bytes(sides, course.penalty.is_some()).saturating_add(sum))
}

/// For each response, the solution within a core, and what that adds to the totals.
type Solved<T> = Vec<(Solution<T>, Totals<T>)>;

impl<T: Scalar> SharedStop<T> {
    /// Solves the tiles around some cores, side by side.
    fn solve_all(
        &self,
        settings: &Solve<T>,
        tiles: Vec<(&Region, Vec<Record<'static, T>>)>,
        observer: Observer<'_, T>,
    ) -> Result<Vec<Solved<T>>, Error> {
        let mut jobs = Vec::from_iter(tiles.into_iter().map(|(core, records)| (core, records, Ok(vec![]))));
        threads::split(&mut jobs, 1, usize::MAX, |_, share| {
            for (core, records, solved) in share {
                *solved = self.solve(settings, core, core::mem::take(records), observer);
            }
        });
        jobs.into_iter().map(|job| job.2).collect()
    }

    /// `records` are those of the tile around the `core`.
    pub(super) fn solve(
        &self,
        settings: &Solve<T>,
        core: &Region,
        mut records: Vec<Record<'static, T>>,
        observer: Observer<'_, T>,
    ) -> Result<Solved<T>, Error> {
        let tile = self.cut.tile(core);
        records.iter_mut().zip(&self.courses).for_each(|(record, course)| record.floor = Some(course.floor));
        let plan = Plan {
            courses: self.courses.clone(),
            ..self.frame.plan(&settings.for_tile(self.mean_count), &tile, records)?
        };
        let within = |(channel, mut solution): (usize, Solution<T>)| {
            let totals = Totals::of(&plan, channel, &solution, [core, &tile]);
            for values in [&mut solution.estimate, &mut solution.fitted] {
                *values = cut::part(values, core, &tile);
            }
            (solution, totals)
        };
        Ok(plan.run_all(observer)?.into_iter().enumerate().map(within).collect())
    }
}

impl<T: Scalar> Solve<T> {
    fn for_tile(&self, mean_count: T) -> Self {
        Self { mean_count: Some(mean_count), keeps_fit: true, ..self.clone() }
    }
}
