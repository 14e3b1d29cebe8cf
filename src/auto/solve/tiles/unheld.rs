//! Records that are never held whole, for the command and the Python package.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use super::cut::{self, Region};
use super::frame::Frame;
use super::groups;
use super::look::Look;
use super::shared::{Piloted, SharedStop};
use crate::auto::solve::log::Observer;
use crate::auto::solve::record::{Record, Values};
use crate::auto::solve::{Ends, Note, Solution, Solve, ends};
use crate::backends::NamedBlur;
use crate::support::checks;
use crate::{Error, Input, Scalar};

/// Gives a region of the response of this number, with its last axis running fastest.
type Read<'r, T, E> = &'r mut dyn FnMut(usize, &Region) -> Result<Vec<T>, E>;

/// Takes a region of its estimate, likewise.
type Write<'w, T, E> = &'w mut dyn FnMut(usize, &Region, &[T]) -> Result<(), E>;

/// How the scene is spread.
#[derive(Debug, Clone, Copy)]
pub enum Spread<'a, T> {
    /// By a kernel of this shape.
    Kernel(&'a [T], [usize; 3]),
    /// By a named blur, along so many axes.
    Named(NamedBlur<T>, usize),
}

impl<T> Spread<'_, T> {
    fn pilot(&self, shape: [usize; 3]) -> [usize; 3] {
        cut::pilot(shape, if let Self::Kernel(_, taps) = *self { taps } else { [1; 3] })
    }
}

/// Responses that have been read once, and are read again tile by tile.
pub struct Unheld<T> {
    settings: Solve<T>,
    frame: Frame<T>,
    named: Option<NamedBlur<T>>,
    notes: Vec<Note>,
    looks: Vec<Look<T>>,
    /// For each response, what was left out of it.
    faults: Vec<Vec<Note>>,
}

impl<T: Scalar> Unheld<T> {
    /// Reads so many `responses` of this `shape`.
    ///
    /// # Errors
    /// As [`Solve::plan_volume`] under [`Solve::memory`], or if reading fails.
    pub fn new<E: From<Error>>(
        settings: &Solve<T>,
        spread: Spread<'_, T>,
        (responses, shape): (usize, [usize; 3]),
        read: Read<'_, T, E>,
    ) -> Result<Self, E> {
        checks::not_empty(responses.saturating_mul(shape[0]).saturating_mul(shape[1]), shape[2])?;
        // The kernel is judged, or estimated, on the middle of the first response.
        let middle = cut::around(&cut::whole(shape), spread.pilot(shape), shape);
        let mut this = Self::on(settings, spread, (&middle, &read(0, &middle)?), shape)?;
        let (frame, mut profiles) = (&this.frame, Vec::new());
        let (cells, room) =
            (Vec::from_iter(cut::cells(shape, frame.pilot_shape())), settings.memory.unwrap_or(0) / 4);
        let at_once = (room / size_of::<T>() / cut::count(frame.pilot_shape())).max(1);
        for channel in 0..responses {
            let (mut look, mut faults, mut own) = (Look::new(shape), Vec::new(), Profiles::new(frame));
            for run in cells.chunk_by(|a, b| a[..2] == b[..2]).flat_map(|row| row.chunks(at_once)) {
                let mut block = run[0].clone();
                block[2].end = run[run.len() - 1][2].end;
                let values = read(channel, &block)?;
                for cell in run {
                    let record = record(&this.settings, frame, cell, cut::part(&values, cell, &block))?;
                    look.add(cell, &record.values);
                    own.add(cell, &this.settings.signal(&record)?);
                    record
                        .notes
                        .iter()
                        .for_each(|&note| merge(&mut faults, note, |index| place(index, cell, shape)));
                }
            }
            this.looks.push(look);
            this.faults.push(faults);
            profiles.push(own.sums);
        }
        let along = |axis: usize| profiles.iter().map(|sums| sums[axis].clone()).collect();
        let misfit = || ends::of_zero_ends((&frame.kernel, frame.kernel_shape.into()), frame.window, &along);
        this.frame.is_open = this.settings.choose_ends(misfit, &mut this.notes)? == Ends::Open;
        Ok(this)
    }

    /// Whether a record of this `shape` is too small to cut, so that it needs no shared stop.
    pub fn is_whole(spread: Spread<'_, T>, shape: [usize; 3]) -> bool {
        spread.pilot(shape) == shape
    }

    fn on(
        settings: &Solve<T>,
        spread: Spread<'_, T>,
        (part, values): (&Region, &[T]),
        shape: [usize; 3],
    ) -> Result<Self, Error> {
        let has_rows = settings.noise_levels.is_some() || settings.has_backgrounds();
        checks::require(
            !has_rows,
            "noise levels and backgrounds",
            "one number for a record that is not held whole",
        )?;
        // A gap is nothing to judge a kernel by, and this may be all gap.
        let blank = values.iter().all(|value| is_gap(*value)).then(|| vec![T::ZERO; values.len()]);
        let has_ends =
            matches!(settings.window, crate::backends::Window::Same | crate::backends::Window::Causal);
        let (open, sides) =
            (Solve { ends: has_ends.then_some(Ends::Open), ..settings.clone() }, cut::sides(part));
        let responses = &[blank.as_deref().unwrap_or(values)];
        let plan = match spread {
            Spread::Kernel(taps, kernel_shape) => {
                open.plan_volume(taps, kernel_shape.into(), responses, sides.into())
            }
            Spread::Named(blur, axes) => {
                open.plan_blur(blur, responses, &sides[3_usize.saturating_sub(axes)..])
            }
        };
        let plan = plan.map_err(|error| placed(error, part, shape))?;
        plan.check_local()?;
        let frame = Frame::of(&plan, shape).ok_or(Error::Zero { input: Input::Kernel })?;
        let settings = settings.clone().window(frame.window);
        Ok(Self {
            settings,
            frame,
            named: plan.named,
            notes: plan.notes,
            looks: Vec::new(),
            faults: Vec::new(),
        })
    }

    /// What is known before any step is taken. Each solution repeats it.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// Solves all tiles, and writes them. The solutions hold neither estimate nor fit.
    ///
    /// # Errors
    /// As [`Plan::run`](crate::solve::Plan::run), or if reading or writing fails.
    pub fn run<E: From<Error>>(
        &self,
        read: Read<'_, T, E>,
        write: Write<'_, T, E>,
    ) -> Result<Vec<Solution<T>>, E> {
        let (mut all, observer) = (Vec::new(), &|_, _| {});
        for group in groups(self.looks.len()) {
            let piloted = self.pilot(group.clone(), read, observer)?;
            let source = &mut |tile: &Region| self.records(group.clone(), tile, read);
            let sink = &mut |place, core: &Region, [estimate, _]: [&[T]; 2]| {
                write(group.start + place, core, estimate)
            };
            let solutions = piloted.sweep(&self.settings, (source, sink), observer)?;
            all.extend(self.completed(group, solutions));
        }
        Ok(all)
    }

    /// Only chooses the stop of each group of responses that share their tiles. It comes with the solutions on the tile
    /// that it was chosen on.
    ///
    /// # Errors
    /// As [`run`](Self::run).
    #[allow(clippy::type_complexity, reason = "its one caller takes it apart")]
    pub fn stops<E: From<Error>>(
        &self,
        read: Read<'_, T, E>,
        observer: Observer<'_, T>,
    ) -> Result<Vec<(SharedStop<T>, Vec<Solution<T>>)>, E> {
        let stop = |group: Range<usize>| {
            let Piloted { stop, solutions } = self.pilot(group.clone(), read, observer)?;
            Ok((stop, self.completed(group, solutions)))
        };
        groups(self.looks.len()).map(stop).collect()
    }

    fn pilot<E: From<Error>>(
        &self,
        channels: Range<usize>,
        read: Read<'_, T, E>,
        observer: Observer<'_, T>,
    ) -> Result<Piloted<T>, E> {
        let source = &mut |tile: &Region| self.records(channels.clone(), tile, read);
        Piloted::new((&self.settings, &self.frame), &self.looks[channels.clone()], source, observer)
    }

    fn records<E: From<Error>>(
        &self,
        channels: Range<usize>,
        tile: &Region,
        read: Read<'_, T, E>,
    ) -> Result<Vec<Record<'static, T>>, E> {
        let one = |channel| {
            Ok(Record {
                notes: Vec::new(),
                ..record(&self.settings, &self.frame, tile, read(channel, tile)?)?
            })
        };
        channels.map(one).collect()
    }

    fn completed(&self, channels: Range<usize>, solutions: Vec<Solution<T>>) -> Vec<Solution<T>> {
        let complete = |(faults, solution): (&Vec<Note>, Solution<T>)| {
            let notes = [&self.notes[..], faults, &solution.notes].concat();
            Solution { notes, blur: self.named, estimate: Vec::new(), fitted: Vec::new(), ..solution }
        };
        self.faults[channels].iter().zip(solutions).map(complete).collect()
    }
}

impl<T: Scalar> core::fmt::Debug for Unheld<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Unheld")
            .field("shape", &self.frame.shape)
            .field("notes", &self.notes)
            .finish_non_exhaustive()
    }
}

impl<T: Scalar> SharedStop<T> {
    /// As bytes, for another process.
    pub fn to_bytes(&self) -> Vec<u8>
    where
        T: serde::Serialize,
    {
        serde_json::to_vec(self).unwrap_or_default()
    }

    /// The opposite of [`to_bytes`](Self::to_bytes).
    pub fn from_bytes(bytes: &[u8]) -> Option<Self>
    where
        T: serde::de::DeserializeOwned,
    {
        serde_json::from_slice(bytes).ok()
    }

    /// The sides of the cores, which fill the record from its corner, and how far the tiles reach beyond them.
    pub fn core_and_overlap(&self) -> [[usize; 3]; 2] {
        [self.cut.core, self.cut.overlap]
    }

    /// The solutions within a `core`, from each response in the tile around it.
    ///
    /// # Errors
    /// As [`Plan::run`](crate::solve::Plan::run).
    pub fn solve_tile(
        &self,
        settings: &Solve<T>,
        core: &Region,
        responses: &[&[T]],
        observer: Observer<'_, T>,
    ) -> Result<Vec<Solution<T>>, Error> {
        checks::require(responses.len() == self.courses.len(), "number of responses", "that of the stop")?;
        let (settings, tile) = (&settings.clone().window(self.frame.window), self.cut.tile(core));
        let records =
            responses.iter().map(|response| record(settings, &self.frame, &tile, response.to_vec()));
        let solved = self.solve(settings, core, records.collect::<Result<_, _>>()?, observer)?;
        Ok(solved.into_iter().map(|(solution, _)| solution).collect())
    }
}

fn is_gap<T: Scalar>(value: T) -> bool {
    value.partial_cmp(&value).is_none()
}

/// A tile's `values`, checked and mended.
fn record<T: Scalar>(
    settings: &Solve<T>,
    frame: &Frame<T>,
    tile: &Region,
    mut values: Vec<T>,
) -> Result<Record<'static, T>, Error> {
    let is_blank = settings.drops_missing && values.iter().all(|value| is_gap(*value));
    if is_blank {
        values.fill(T::ZERO);
    }
    let taken = settings
        .record(&frame.design(tile)?, 0, &values)
        .map_err(|error| placed(error, tile, frame.shape))?;
    let Record { values: mended, levels, background, mut notes, floor } = taken;
    notes.extend(is_blank.then_some(Note::Gaps { count: values.len() }));
    let mended = if let Values::Mended(mended) = mended { Some(mended) } else { None };
    Ok(Record { values: Values::Mended(mended.unwrap_or(values)), levels, background, notes, floor })
}

/// The index in the whole record of the value that has this one in a tile.
fn place(index: usize, tile: &Region, shape: [usize; 3]) -> usize {
    let width = tile[2].len();
    cut::rows(tile, &cut::whole(shape)).nth(index / width).map_or(index, |row| row.start + index % width)
}

fn placed(error: Error, tile: &Region, shape: [usize; 3]) -> Error {
    match error {
        Error::NotFinite { input: input @ Input::Response, index } => {
            Error::NotFinite { input, index: place(index, tile, shape) }
        }
        Error::Negative { input: input @ Input::Response, index } => {
            Error::Negative { input, index: place(index, tile, shape) }
        }
        other => other,
    }
}

/// Adds a cell's count of faults to those of its record.
fn merge(all: &mut Vec<Note>, mut note: Note, place: impl Fn(usize) -> usize) {
    if let Note::BadSamples { first, .. } = &mut note {
        *first = place(*first);
    }
    match (all.iter_mut().find(|other| other.code() == note.code()), note) {
        (Some(Note::BadSamples { count, first }), Note::BadSamples { count: more, first: next }) => {
            (*count, *first) = (*count + more, next.min(*first));
        }
        (
            Some(Note::Saturated { count } | Note::Gaps { count }),
            Note::Saturated { count: more } | Note::Gaps { count: more },
        ) => *count += more,
        _ => all.push(note),
    }
}

/// The two ends of a record's sums along each axis, which tell what lies beyond it.
struct Profiles<T> {
    shape: [usize; 3],
    sums: [Vec<T>; 3],
}

impl<T: Scalar> Profiles<T> {
    fn new(frame: &Frame<T>) -> Self {
        let kept = |axis: usize| frame.shape[axis].min(2 * ends::looked_at(frame.kernel_shape[axis]));
        Self { shape: frame.shape, sums: core::array::from_fn(|axis| vec![T::ZERO; kept(axis)]) }
    }

    fn add(&mut self, cell: &Region, values: &[T]) {
        for (axis, kept) in self.sums.iter_mut().enumerate() {
            let (head, skipped) = (kept.len() / 2, self.shape[axis] - kept.len());
            for (at, sum) in cell[axis].clone().zip(ends::sums(values, cut::sides(cell).into(), axis)) {
                if let Some(at) =
                    if at < head { Some(at) } else { at.checked_sub(skipped).filter(|&at| at >= head) }
                {
                    kept[at] = kept[at] + sum;
                }
            }
        }
    }
}
