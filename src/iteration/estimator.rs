//! What all methods share, and the one loop that checks the rules.

use crate::rules::{Rule, Verdict};
use crate::support::checks;
use crate::{Error, Outcome, Position, Progress, Reason, Scalar};

/// The steps after which a run gives up if its rule has no bound of its own.
pub(crate) const DEFAULT_CAP: usize = 100_000;

/// The part of an estimator that only this crate calls. It also keeps [`Estimator`] free to grow.
pub(crate) trait Internal: Progress {
    /// Whether positions between iterations exist.
    const INTERPOLATES: bool = false;

    /// Goes back to an earlier position that exists.
    fn go_back(&mut self, to: Position<Self::Scalar>);

    /// How far past [`Progress::iteration`] the estimator stands.
    fn fraction(&self) -> Self::Scalar {
        Scalar::ZERO
    }

    /// What a recorded path must keep for the rules.
    #[cfg_attr(not(feature = "alloc"), expect(dead_code))]
    fn details(&self) -> Details<'_, Self::Scalar> {
        Details::NONE
    }
}

/// What the traits beyond [`Progress`] show, as far as a method has them.
#[cfg_attr(not(feature = "alloc"), allow(dead_code))]
pub(crate) struct Details<'a, T> {
    pub(crate) residual_vector: &'a [T],
    pub(crate) triplet: Triplet<T>,
    pub(crate) step_gain: T,
}

/// What [`Spectral`](crate::Spectral) shows of the latest step.
#[derive(Clone, Copy)]
pub(crate) struct Triplet<T> {
    pub(crate) singular_value: T,
    pub(crate) coefficient: T,
}

impl<T: Scalar> Triplet<T> {
    pub(crate) const NONE: Self = Self { singular_value: T::ZERO, coefficient: T::ZERO };
}

impl<T: Scalar> Details<'_, T> {
    pub(crate) const NONE: Self = Self { residual_vector: &[], triplet: Triplet::NONE, step_gain: T::ONE };
}

/// A method that can be stepped, stopped, taken back and resumed.
///
/// Nothing here allocates or panics. The trait is sealed; a loop of your own can use the
/// [`rules`](crate::rules) alone.
#[expect(private_bounds, reason = "a bound on `Estimator` must not bring `Internal` within reach")]
pub trait Estimator: Progress + Internal {
    /// Goes on to the next whole iteration.
    ///
    /// # Errors
    /// If there is none. The estimate is then unchanged.
    fn step(&mut self) -> Result<(), Reason>;

    /// The estimate at the current position: the solution `f` of an inverse method, the fitted values of
    /// a regression.
    fn estimate(&self) -> &[Self::Scalar];

    /// Returns to iteration 0 with a new response, keeping the options and what is known of the design.
    ///
    /// # Errors
    /// If the response has the wrong length, is not finite or is out of range.
    fn restart(&mut self, response: &[Self::Scalar]) -> Result<(), Error>;

    /// Where the estimator stands: [`Progress::iteration`], and a fraction after an interpolated stop.
    fn position(&self) -> Position<Self::Scalar> {
        Position::unchecked(self.iteration(), self.fraction())
    }

    /// Goes back to an earlier position, without a stored path.
    ///
    /// Truncated SVD, OMP and the tree read it from what they have built, and conjugate gradients a point
    /// within the last step from its direction. Otherwise the steps are taken again from the start.
    ///
    /// # Errors
    /// If `to` lies ahead, or between iterations of a method that does not interpolate.
    fn rewind(&mut self, to: impl Into<Position<Self::Scalar>>) -> Result<(), Error> {
        let to = to.into();
        checks::require(to <= self.position(), "position", "at or before the current one")?;
        checks::require(
            to.is_whole() || Self::INTERPOLATES,
            "position",
            "a whole iteration for this method",
        )?;
        if to < self.position() {
            self.go_back(to);
        }
        Ok(())
    }

    /// Steps until `rule` is met or no step is left, and stands at the stop.
    ///
    /// The rule sees the current iteration first, or iteration 0 if it searches the whole path and
    /// [has missed](Rule::lacks_history) some of it. Unless it is [`capped`](crate::rules::Compose::capped)
    /// or otherwise bounded, the run gives up after 100 000 steps. Pass `&mut rule` to go on with the same
    /// rule later.
    fn run(&mut self, rule: impl Rule<Self>) -> Outcome<Self::Scalar> {
        self.run_with(rule, |_| {})
    }

    /// [`run`](Self::run), showing `observer` every iteration that the rule sees.
    fn run_with(&mut self, rule: impl Rule<Self>, observer: impl FnMut(&Self)) -> Outcome<Self::Scalar> {
        run(self, rule, observer).0
    }
}

/// A run's outcome, and why it took no further step.
pub(crate) fn run<E: Estimator + ?Sized>(
    estimator: &mut E,
    mut rule: impl Rule<E>,
    observer: impl FnMut(&E),
) -> (Outcome<E::Scalar>, Reason) {
    let from_start = estimator.iteration() > 0 && rule.lacks_history(estimator);
    if from_start || !estimator.position().is_whole() {
        estimator.go_back(if from_start { 0 } else { estimator.iteration() }.into());
    }
    let cap = if rule.is_bounded() { usize::MAX } else { estimator.iteration().saturating_add(DEFAULT_CAP) };
    let (stop, reason, end) = drive(estimator, &mut rule, observer, |estimator| {
        if estimator.iteration() >= cap { Err(Reason::IterationCap) } else { estimator.step() }
    });
    let iterations = estimator.iteration();
    let stop = if E::INTERPOLATES { stop } else { stop.ceiling().into() };
    if stop < estimator.position() {
        estimator.go_back(stop);
    }
    (Outcome { stop: estimator.position(), residual: estimator.residual(), reason, iterations }, end)
}

/// Shows `rule` one iteration after another until it decides or `step` fails. Returns the stop, its
/// reason, and why no further step was taken.
#[inline]
pub(crate) fn drive<P: Progress + ?Sized>(
    progress: &mut P,
    rule: &mut impl Rule<P>,
    mut observer: impl FnMut(&P),
    mut step: impl FnMut(&mut P) -> Result<(), Reason>,
) -> (Position<P::Scalar>, Reason, Reason) {
    let end = loop {
        observer(progress);
        match rule.observe(progress) {
            Verdict::Stop(stop) => return (stop, Reason::RuleMet, Reason::IterationCap),
            Verdict::GiveUp => break Reason::IterationCap,
            Verdict::Continue => {}
        }
        if let Err(reason) = step(progress) {
            break reason;
        }
    };
    match (end == Reason::Exhausted).then(|| rule.conclude(progress)).flatten() {
        Some(stop) => (stop, Reason::RuleMet, end),
        None => (rule.settle(progress).unwrap_or(progress.iteration().into()), end, end),
    }
}
