//! The automatic solvers that need no heap: survey, choose, run, check, all in lent memory.

use core::fmt;

use super::Note;
use super::checks::{self, Finished, Kind};
use super::method::Inverse;
use super::problem::{Account, Problem};
use super::search::{Bounded, Counts, Finding, Linear, Pilot, Search, Searching};
use super::survey::bad_samples::Faults;
use crate::backends::Masked;
use crate::inverse::descent::Descent;
use crate::inverse::richardson_lucy::Exposure;
use crate::inverse::richardson_lucy::momentum_len;
use crate::iteration::estimator::DEFAULT_CAP;
use crate::noise::statistics::correlation;
use crate::rules::Compose;
use crate::support::checks as require;
use crate::support::slices::{Access, copy, take};
use crate::{
    Accelerated, Backend, ConjugateGradients, Error, Estimator, Input, Outcome, Progress, Reason,
    ResidualVector, RichardsonLucy, Scalar, workspace,
};

/// A method on its problem, and the search for its stop.
struct Run<'m, E: Progress, S> {
    estimator: E,
    /// Missing after a restart that failed.
    search: Option<S>,
    /// First for the record and its survey, and then the search's.
    spare: &'m mut [E::Scalar],
    faults: Faults,
    /// Why the run has ended.
    end: Option<Reason>,
}

impl<'m, T: Scalar, E: Inverse<Scalar = T>, S: Search<E>> Run<'m, E, S> {
    fn new(estimator: E, spare: &'m mut [T]) -> Self {
        Self { estimator, search: None, spare, faults: Faults::default(), end: None }
    }

    #[inline(always)]
    fn advance(&mut self, steps: usize, is_last: bool) -> Option<Outcome<T>> {
        let (estimator, Some(search)) = (&mut self.estimator, &mut self.search) else {
            return Some(self.outcome(Reason::NotFinite));
        };
        if self.end.is_none() {
            let cap = estimator.iteration().saturating_add(steps);
            let reason = estimator.run(Searching(search, self.spare).capped(cap)).reason();
            if reason == Reason::IterationCap && !is_last {
                return None;
            }
            if search.best() < estimator.position() {
                estimator.shell_mut().go_back(search.best());
            }
            self.end = Some(reason);
        }
        self.end.map(|reason| self.outcome(reason))
    }

    fn outcome(&self, reason: Reason) -> Outcome<T> {
        let (stop, residual) = (self.estimator.position(), self.estimator.residual());
        Outcome { stop, residual, reason, iterations: self.search.as_ref().map_or(0, S::latest) }
    }

    #[inline(always)]
    fn notes(&self, kind: Kind<T>) -> impl Iterator<Item = Note> + use<T, E, S> {
        let (run, response) = (&self.estimator, self.estimator.response());
        let finished = Finished { finding: self.finding(), response, residual: run.residual(), kind };
        let background = if let Kind::Counts { background, .. } = kind { background } else { T::ZERO };
        let last = run
            .design()
            .blur()
            .and_then(|blur| checks::blown_up(&blur, (response, background), run.estimate()));
        checks::of_faults(self.faults).chain(finished.notes()).chain(last)
    }

    #[inline(always)]
    fn finding(&self) -> Finding<T> {
        self.search.as_ref().map_or(Finding::NOTHING, S::finding)
    }

    /// The rows of the estimate within the record.
    fn rows(&self) -> impl Iterator<Item = &[T]> {
        let (all, blur) = (self.estimator.estimate(), self.estimator.design().blur());
        blur.map(|blur| blur.cropped_rows(all)).into_iter().flatten().chain(blur.is_none().then_some(all))
    }
}

impl<'m, T: Scalar, B: Backend<Scalar = T>, E, S> Run<'m, E, S>
where
    E: Inverse<Scalar = T, Design = Masked<'m, B>>,
    S: Search<E>,
{
    /// Gives the estimator a response without its bad samples, and a start value: the one given, or our own if it
    /// `wants_start`.
    #[inline(always)]
    fn load(&mut self, response: &[T], given: Option<&[T]>, wants_start: bool) -> Result<Account<T>, Error> {
        (self.search, self.end) = (None, None);
        let (Masked { design, weights, is_on }, mut spare) =
            (self.estimator.shell_mut().design_mut(), &mut *self.spare);
        let (problem, (rows, cols)) = (Problem::plain(&*design), (design.rows(), design.cols()));
        require::response(response, rows)?;
        let record = take(&mut spare, rows);
        copy(response, record);
        let faults = problem.mend(record, true, &mut []);

        // A convolution's weights are free until they are set, and any other design has none.
        let is_levelled = problem.level(record, [weights, spare.span_mut(0, cols)]);
        let account = problem.survey(record, true, spare);
        *is_on = faults.bad + faults.saturated > 0;
        if is_levelled {
            copy(response, record);
            problem.mend(record, *is_on, &mut []);
        }

        let (start, cover) = (take(&mut spare, cols), take(&mut spare, cols));
        let image = if weights.is_empty() { take(&mut spare, rows) } else { &mut **weights };
        let has_start = match (given, design.blur()) {
            (Some(given), blur) => {
                require::vector(Input::Start, given, blur.map_or(cols, |blur| blur.cropped_len()))?;
                if let Some(blur) = blur {
                    blur.pad(given, start)
                } else {
                    copy(given, start)
                }
                true
            }
            (None, _) => wants_start && problem.start(record, [start, image, cover]),
        };
        if *is_on {
            weights.fill(T::ONE);
            copy(response, record);
            problem.mend(record, true, weights);
        }
        self.estimator.design().mask(record);
        self.faults = faults;
        self.estimator.load(record, has_start.then_some(start)).map(|()| account)
    }
}

/// Cuts from `memory` the design's weights and a workspace of `len` scalars, once `needed` are seen to be there.
#[inline(always)]
fn cut<'m, T: Scalar, B: Backend<Scalar = T>>(
    design: B,
    [len, needed]: [fn(usize, usize) -> usize; 2],
    memory: &mut &'m mut [T],
) -> Result<(Masked<'m, B>, &'m mut [T]), Error> {
    let (rows, cols) = (design.rows(), design.cols());
    require::room(needed(rows, cols), memory.len())?;
    // What is beyond the need is scratch, which makes a large design faster. Each run gets its share.
    let scratch = design.scratch_len().min((memory.len() - needed(rows, cols)) / 2);
    let weights = take(memory, if design.blur().is_some() { rows } else { 0 });
    Ok((Masked { design, weights, is_on: false }, take(memory, len(rows, cols) + scratch)))
}

type Cg<'m, B> = ConjugateGradients<Masked<'m, B>, &'m mut [<B as Backend>::Scalar]>;
type Projected<'m, B> = Accelerated<Masked<'m, B>, &'m mut [<B as Backend>::Scalar]>;
type Rl<'m, B> = RichardsonLucy<B, &'m mut [<B as Backend>::Scalar]>;
type WithinBounds<T> = Bounded<Descent<T, true>, T>;

/// `Solve`'s automatic choice without a heap: conjugate gradients, with the start value, the stop and
/// the notes. Under a [`Convolution`](crate::backends::Convolution) it leaves out bad samples. Only the ends are
/// yours to choose.
///
/// It owns its design, so with `'static` memory it can lie in a `static`.
///
/// ```
/// use earlystop::{backends::Convolution, solve::Auto, workspace};
///
/// let mut readings: [f32; 64] = core::array::from_fn(|i| 20.0 + ((i as f32 / 9.0).sin() * 50.0).round() / 50.0);
/// readings[30] = -999.0;
/// let blur = Convolution::new([0.25, 0.5, 0.25], 64)?.with_open_ends()?;
/// let mut memory = [0.0; workspace::auto(64, 66)];
/// let mut auto = Auto::new(blur, &readings, &mut memory)?;
/// while auto.advance(5).is_none() {
///     // Other work goes here.
/// }
/// assert!(auto.estimate().all(|value| (value - 20.0).abs() < 1.1));
/// assert!(auto.notes().any(|note| note.code() == "bad_samples"));
/// # Ok::<(), earlystop::Error>(())
/// ```
pub struct Auto<'m, B: Backend>(Run<'m, Cg<'m, B>, Linear<B::Scalar>>);

/// [`Auto`] for a solution within bounds, by [`Accelerated`]. A restart takes a run of conjugate gradients.
pub struct AutoBounded<'m, B: Backend>(
    Run<'m, Projected<'m, B>, WithinBounds<B::Scalar>>,
    [Option<B::Scalar>; 2],
);

/// [`Auto`] for counts, by [`RichardsonLucy`] with momentum. Bad samples are replaced by their neighbours.
pub struct AutoCounts<'m, B: Backend>(Run<'m, Rl<'m, B>, Counts<B::Scalar>>);

impl<'m, T: Scalar, B: Backend<Scalar = T>> Auto<'m, B> {
    /// Surveys `response` and stands at iteration 0, in [`workspace::auto`] scalars.
    ///
    /// # Errors
    /// If the shapes do not fit, the memory is too small, or a value is not finite or is out of range.
    #[inline]
    pub fn new(design: B, response: &[T], mut memory: &'m mut [T]) -> Result<Self, Error> {
        let (design, own) = cut(design, [workspace::conjugate_gradients, workspace::auto], &mut memory)?;
        let mut auto = Self(Run::new(ConjugateGradients::with_workspace(design, response, own)?, memory));
        auto.restart(response)?;
        Ok(auto)
    }

    /// Begins again with a new response.
    ///
    /// # Errors
    /// If it has the wrong length, is not finite or is out of range. A run then ends at once, until a restart succeeds.
    #[inline]
    pub fn restart(&mut self, response: &[T]) -> Result<(), Error> {
        self.begin(response, None)
    }

    /// [`restart`](Self::restart) from a start value of your own, laid out as the estimate is.
    ///
    /// # Errors
    /// As `restart`, for either vector.
    pub fn restart_from(&mut self, response: &[T], start: &[T]) -> Result<(), Error> {
        self.begin(response, Some(start))
    }

    /// The run as an FIR filter: see [`ConjugateGradients::write_filter`].
    ///
    /// # Errors
    /// As that.
    pub fn write_filter(&mut self, delay: usize, taps: &mut [T], workspace: &mut [T]) -> Result<(), Error> {
        self.0.estimator.write_filter(delay, taps, workspace)
    }

    #[inline(always)]
    fn begin(&mut self, response: &[T], start: Option<&[T]>) -> Result<(), Error> {
        let run = &mut self.0;
        let account = run.load(response, start, true)?;
        run.search = Some(Linear::new(&run.estimator, account, run.spare));
        Ok(())
    }

    fn kind(&self) -> Kind<T> {
        Kind::Linear
    }
}

impl<'m, T: Scalar, B: Backend<Scalar = T>> AutoBounded<'m, B> {
    /// Surveys `response` and stands at iteration 0, in [`workspace::auto_bounded`] scalars.
    ///
    /// # Errors
    /// As [`Auto::new`], or if a bound is not finite or the lower exceeds the upper.
    pub fn new(
        design: B,
        response: &[T],
        (lower, upper): (Option<T>, Option<T>),
        mut memory: &'m mut [T],
    ) -> Result<Self, Error> {
        let (design, own) = cut(design, [workspace::accelerated, workspace::auto_bounded], &mut memory)?;
        let descent = Accelerated::with_workspace(design, response, own)?.with_bounds(lower, upper)?;
        let mut auto = Self(Run::new(descent, memory), [lower, upper]);
        auto.restart(response)?;
        Ok(auto)
    }

    /// Begins again with a new response.
    ///
    /// # Errors
    /// As [`Auto::restart`].
    pub fn restart(&mut self, response: &[T]) -> Result<(), Error> {
        self.begin(response, None)
    }

    /// The same from a start value of your own, laid out as the estimate is.
    ///
    /// # Errors
    /// As [`Auto::restart_from`].
    pub fn restart_from(&mut self, response: &[T], start: &[T]) -> Result<(), Error> {
        self.begin(response, Some(start))
    }

    fn begin(&mut self, response: &[T], start: Option<&[T]>) -> Result<(), Error> {
        let run = &mut self.0;
        let was_masked = run.estimator.design().is_on;
        let account = run.load(response, start, run.estimator.design().blur().is_some());
        if was_masked || run.estimator.design().is_on {
            run.estimator.shell_mut().method.forget_rate();
        }
        let pilot = Pilot::fly(&run.estimator, account?, self.1, run.spare)?;
        run.search = Some(Bounded::new(&run.estimator, &pilot, run.spare)?);
        Ok(())
    }

    fn kind(&self) -> Kind<T> {
        let run = &self.0.estimator;
        Kind::Bounded { correlation: correlation(run.residual_vector(), run.residual(), 1) }
    }
}

impl<'m, T: Scalar, B: Backend<Scalar = T>> AutoCounts<'m, B> {
    /// Surveys `counts` and stands at iteration 0, in [`workspace::auto_counts`] scalars. Each row expects the
    /// `background` without any signal.
    ///
    /// # Errors
    /// As [`Auto::new`], or if a value is negative.
    pub fn new(design: B, counts: &[T], background: T, mut memory: &'m mut [T]) -> Result<Self, Error> {
        let (rows, cols) = (design.rows(), design.cols());
        require::room(workspace::auto_counts(rows, cols), memory.len())?;
        let own = take(&mut memory, momentum_len(rows, cols));
        Self::of(RichardsonLucy::with_momentum(design, counts, own)?, counts, background, memory)
    }

    /// The same with the textbook's iterates, in the scalars of those and their twin. It serves C's `rl_auto`.
    #[doc(hidden)]
    pub fn without_momentum(
        design: B,
        counts: &[T],
        background: T,
        mut memory: &'m mut [T],
    ) -> Result<Self, Error> {
        let (rows, cols) = (design.rows(), design.cols());
        let len = workspace::richardson_lucy(rows, cols);
        require::room(len.saturating_add(workspace::counts_twin(rows, cols)), memory.len())?;
        Self::of(
            RichardsonLucy::with_workspace(design, counts, take(&mut memory, len))?,
            counts,
            background,
            memory,
        )
    }

    fn of(rl: Rl<'m, B>, counts: &[T], background: T, memory: &'m mut [T]) -> Result<Self, Error> {
        let mut auto = Self(Run::new(rl.with_background(background)?, memory));
        auto.restart(counts)?;
        Ok(auto)
    }

    /// Begins again with new counts.
    ///
    /// # Errors
    /// As [`Auto::restart`], or if a count is negative.
    pub fn restart(&mut self, counts: &[T]) -> Result<(), Error> {
        let Run { estimator, search, spare, faults, end } = &mut self.0;
        (*search, *end) = (None, None);
        estimator.restart(counts)?;
        let record = spare.span_mut(0, counts.len());
        copy(counts, record);
        *faults = Problem::plain(estimator.design()).mend(record, true, &mut []);
        estimator.restart(record)?;
        let account = Problem::plain(estimator.design()).survey(estimator.response(), false, spare);
        *search = Some(Counts::new(estimator, account, spare));
        Ok(())
    }

    fn kind(&self) -> Kind<T> {
        Kind::Counts {
            is_declared: true,
            background: self.0.estimator.exposure().update.background,
            is_flat: self.0.end == Some(Reason::RuleMet) && self.0.estimator.iteration() == 0,
        }
    }
}

macro_rules! runs {
    ($($name:ident: $more:ident),+) => {$(
        impl<T: Scalar, B: Backend<Scalar = T>> $name<'_, B> {
            /// Takes at most so many further steps, and gives the outcome once the run has ended. Slices give the bits
            /// of one run. The last one may go back to the best step, and takes the steps to it again.
            pub fn advance(&mut self, steps: usize) -> Option<Outcome<T>> {
                self.0.advance(steps, false)
            }

            /// Takes at most so many further steps, and ends the run at its best step.
            pub fn finish(&mut self, steps: usize) -> Outcome<T> {
                self.0.advance(steps, true).unwrap_or_else(|| self.0.outcome(Reason::IterationCap))
            }

            /// Runs to the stop, or gives up after 100 000 steps.
            pub fn run(&mut self) -> Outcome<T> {
                self.finish(DEFAULT_CAP)
            }

            /// The iteration that the run stands at, and its residual.
            pub fn progress(&self) -> (usize, T) {
                (self.0.estimator.iteration(), self.0.estimator.residual())
            }

            /// The estimate, without the unknowns beyond open ends.
            pub fn estimate(&self) -> impl Iterator<Item = T> {
                self.0.rows().flatten().copied()
            }

            /// The noise's standard deviation, as estimated; zero if the fit is exact.
            pub fn noise_level(&self) -> T {
                self.0.finding().level
            }

            /// Corrections and warnings for a run that has ended.
            #[inline]
            pub fn notes(&self) -> impl Iterator<Item = Note> {
                self.0.notes(self.kind()).chain($more(&self.0.estimator))
            }
        }

        impl<B: Backend> fmt::Debug for $name<'_, B> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).field("run", &self.0.estimator).field("end", &self.0.end).finish()
            }
        }
    )+};
}

fn no_more<E>(_: &E) -> core::iter::Empty<Note> {
    core::iter::empty()
}

fn of_counts<B: Backend>(run: &RichardsonLucy<B, &mut [B::Scalar]>) -> impl Iterator<Item = Note> + use<B> {
    let Exposure { design, update, y, s, .. } = run.exposure();
    let has_background = update.background > B::Scalar::ZERO;
    design
        .blur()
        .map(|blur| checks::of_counts(&blur, y, has_background, [run.estimate(), s]))
        .into_iter()
        .flatten()
}

runs!(Auto: no_more, AutoBounded: no_more, AutoCounts: of_counts);
