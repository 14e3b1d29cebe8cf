//! Landweber's iterates from far fewer passes: `m` steps stay within a Krylov space of about `5 √m` dimensions.
//!
//! A *flight* takes its steps in [`Coordinates`], and grows the [`Basis`] by one pass whenever a step would
//! leave out more than a tolerance. It *lands* by forming the estimate and its true residual.

mod basis;
mod coordinates;
mod memory;

use self::basis::Basis;
use self::coordinates::Coordinates;
pub(crate) use self::memory::Memory;
#[cfg(feature = "alloc")]
pub(crate) use self::memory::reserve;
use super::descent::{Descent, Rate, Vectors};
use crate::iteration::estimator::{DEFAULT_CAP, drive};
use crate::iteration::shell::{Frame, Shell};
use crate::kernels::norm;
use crate::rules::{Observation, Rule};
use crate::scalar::{max, min, ratio, roundings};
use crate::support::vectors::Cut;
use crate::workspace::{least, total};
use crate::{Backend, Outcome, Reason, Scalar};

/// With this many vectors kept, growing the rest twice never takes more passes than stepping does.
const AMPLE: usize = 32;

/// The plain steps before a flight. Within the first a flight saves no pass. Within the second it cannot repay
/// its work on vectors if passes are cheap, or its second sweep if few vectors are kept.
const RUN_UP: [usize; 2] = [8, 256];

/// The coordinates of one flight. 2048 serve for 100 000 steps.
const fn most_coordinates(rows: usize, cols: usize) -> usize {
    least(rows.saturating_add(cols), 2048)
}

pub(crate) const fn workspace_len(rows: usize, cols: usize, kept: usize) -> usize {
    let kept = if kept == 0 { 1 } else { kept };
    total(&[(1, Coordinates::len(most_coordinates(rows, cols))), (1, rows), (kept, cols)])
}

/// Is told what a leap does.
pub(crate) trait Witness<T> {
    /// A flight from `f0` has grown vector `index` of its basis.
    fn vector(&mut self, _index: usize, _f0: &[T], _v: &[T]) {}

    /// Iterate `m` is `f0 + Σ zᵢ vᵢ`. A leap that fails begins again at 0.
    fn iterate(&mut self, _m: usize, _residual: T, _f0: &[T], _z: &[T]) {}
}

impl<T> Witness<T> for () {}

type Plain<B, S> = Shell<Descent<<B as Backend>::Scalar, false>, B, S>;

#[derive(Clone, Copy)]
struct Flight<T> {
    /// The number of coordinates, and of steps taken in them.
    k: usize,
    steps: usize,
    /// `‖f₀‖`.
    size: T,
    /// Whether rounding would soon decide the steps, so that only true ones are Landweber's.
    is_spent: bool,
}

struct Leap<'a, B: Backend, S, W> {
    shell: &'a mut Plain<B, S>,
    memory: &'a mut dyn Memory<B::Scalar>,
    witness: &'a mut W,
    flight: Option<Flight<B::Scalar>>,
    /// The iteration at which the next flight begins, and the most coordinates that are worth their time.
    take_off: usize,
    most: usize,
    /// Whether a flight went wrong, so that what the rule has seen is void.
    has_failed: bool,
}

/// [`Estimator::run`](crate::Estimator::run), in at least [`workspace_len`] scalars of `memory`.
pub(super) fn run<T: Scalar, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>>(
    shell: &mut Plain<B, S>,
    memory: &mut dyn Memory<T>,
    rule: &mut impl Rule<Observation<T>>,
    witness: &mut impl Witness<T>,
) -> Outcome<T> {
    if shell.position().iteration() > 0 && rule.lacks_history(&observation(shell)) {
        shell.go_back(0.into());
    }
    let first = shell.position().iteration();
    let cap = if rule.is_bounded() { usize::MAX } else { first.saturating_add(DEFAULT_CAP) };
    let mut leap = Leap::new(shell, memory, witness);
    let (stop, reason, _) = loop {
        let ended = drive(
            &mut leap.show(),
            rule,
            |_| {},
            |seen| {
                let stepped = if leap.iteration() >= cap { Err(Reason::IterationCap) } else { leap.step() };
                stepped.map(|()| *seen = leap.show())
            },
        );
        leap.land();
        if !leap.has_failed {
            break ended;
        }
        // True steps find what is wrong, and say it as `run` would.
        (leap.has_failed, leap.take_off) = (false, usize::MAX);
        leap.shell.go_back(0.into());
    };
    let (iterations, stop) = (leap.iteration(), stop.ceiling().into());
    if stop < shell.position() {
        shell.go_back(stop);
    }
    Outcome { stop: shell.position(), residual: shell.residual(), reason, iterations }
}

fn observation<B: Backend, S>(shell: &Plain<B, S>) -> Observation<B::Scalar> {
    Observation::unchecked(shell.position().iteration(), shell.residual())
}

/// A flight's memory, with room for `k` coordinates and the next. It borrows all of the descent's vectors but the
/// estimate, which is returned last.
fn open<'a, T: Scalar, B: Backend<Scalar = T>>(
    Frame { design, shape: (rows, cols), memory: own, .. }: Frame<'a, B>,
    memory: &'a mut dyn Memory<T>,
    k: usize,
) -> (Coordinates<&'a mut [T]>, Basis<'a, B>, &'a mut [T]) {
    let Vectors { f, r: u, g: q, u_old: v, spare_r: p, rest: scratch } = Vectors::of(own, (rows, cols));
    // With a vector to spare, the basis finds itself full only when it is.
    let memory = memory.reach(workspace_len(rows, cols, k + 3));
    let mut coordinates = Coordinates::of(memory, most_coordinates(rows, cols));
    let (kept_u, kept) = (coordinates.rest.cut(rows), core::mem::take(&mut coordinates.rest));
    (coordinates, Basis { design, u, v, p, q, scratch, kept, kept_u }, f)
}

impl<'a, T, B, S, W> Leap<'a, B, S, W>
where
    T: Scalar,
    B: Backend<Scalar = T>,
    S: AsRef<[T]> + AsMut<[T]>,
    W: Witness<T>,
{
    fn new(shell: &'a mut Plain<B, S>, memory: &'a mut dyn Memory<T>, witness: &'a mut W) -> Self {
        let (design, _) = shell.problem();
        let (rows, cols, work) = (design.rows(), design.cols(), design.work());
        // A step in coordinates costs about as much as 16 multiply-adds for each.
        let most = most_coordinates(rows, cols).min(work / 16);
        let is_ample = memory.room() >= workspace_len(rows, cols, AMPLE.min(most));
        let take_off = match () {
            () if most < 16 || shell.method.bounds.bind() => usize::MAX,
            () if is_ample && work / 16 >= rows.saturating_add(cols) => RUN_UP[0],
            () => RUN_UP[1],
        };
        let take_off = take_off.saturating_add(shell.position().iteration());
        Self { shell, memory, witness, flight: None, take_off, most, has_failed: false }
    }

    fn iteration(&self) -> usize {
        self.shell.position().iteration()
    }

    fn show(&mut self) -> Observation<T> {
        let frame = self.shell.open().1;
        let (m, residual) = (frame.m, frame.residual);
        if let Some(Flight { k, .. }) = self.flight {
            let (coordinates, _, f) = open(frame, self.memory, k);
            self.witness.iterate(m, residual, f, coordinates.z(k));
        } else {
            self.witness.iterate(m, residual, Vectors::of(frame.memory, frame.shape).f, &[]);
        }
        Observation::unchecked(m, residual)
    }

    fn step(&mut self) -> Result<(), Reason> {
        if let Some(Flight { k, steps, is_spent, .. }) = self.flight
            && (is_spent || k == self.most)
        {
            self.land();
            let has_paid = !is_spent && steps / 4 > k;
            self.take_off = if has_paid { self.iteration() } else { usize::MAX };
        }
        if self.has_failed {
            return Err(Reason::NotFinite);
        }
        let (descent, frame) = self.shell.open();
        let may_fly = self.flight.is_some() || (frame.m == self.take_off && !descent.is_at_rest(frame));
        match descent.rate.filter(|_| may_fly) {
            Some(rate) => self.fly(rate),
            None => self.shell.step(),
        }
    }

    fn fly(&mut self, Rate { omega, lambda }: Rate<T>) -> Result<(), Reason> {
        let (descent, frame) = self.shell.open();
        let (scale, before) = (descent.scale, frame.residual);
        let (mut coordinates, mut basis, f) =
            open(frame, self.memory, self.flight.map_or(0, |flight| flight.k));
        let flight = self.flight.get_or_insert_with(|| {
            coordinates.widen(0, basis.begin());
            self.witness.vector(0, f, basis.v);
            Flight { k: 0, steps: 0, size: norm(f), is_spent: false }
        });
        flight.steps += 1;
        let size = flight.size + norm(coordinates.z(flight.k));
        if coordinates.leak(flight.k, omega) * T::from_usize(flight.steps) > tolerance(size, before, lambda) {
            flight.k += 1;
            coordinates.widen(flight.k, basis.grow(flight.k));
            self.witness.vector(flight.k, f, basis.v);
        }
        let after = coordinates.advance(flight.k, omega);

        let (r_norm, rounding) = (after.sqrt(), roundings::<T>(64) * (scale + lambda * size));
        if !after.is_finite() || r_norm > before.sqrt() * (T::ONE + T::EPSILON.sqrt()) + rounding {
            self.has_failed = true;
            return Err(Reason::Diverged);
        }
        let is_still =
            || coordinates.moved(flight.k, omega) <= roundings::<T>(2) * (omega * lambda * r_norm + size);
        flight.is_spent = r_norm <= rounding || (after >= before * (T::ONE - roundings(8)) && is_still());
        self.shell.count_step(after);
        Ok(())
    }

    /// Ends the flight, if there is one. Its residual is then put to the test: a backend that is not linear, or
    /// whose transpose is another's, would show here.
    fn land(&mut self) {
        let Some(flight) = self.flight.take().filter(|_| !self.has_failed) else { return };
        let (coordinates, mut basis, f) = open(self.shell.open().1, self.memory, flight.k);
        basis.add_to(coordinates.z(flight.k), f);
        let size = norm(f);
        let (descent, frame) = self.shell.open();
        let (seen, lambda) = (frame.residual.sqrt(), descent.rate.map_or(T::ZERO, |rate| rate.lambda));
        let slack = T::EPSILON.sqrt() * seen + roundings::<T>(256) * (descent.scale + lambda * size);
        let agrees = (descent.resume(frame).sqrt() - seen).abs() <= slack;
        self.has_failed = !agrees;
    }
}

/// What step `j` may leave out, times `j`, of an estimate of this `size`: about 10⁻¹² of it in `f64`, and less
/// where that would show in a small `residual`.
fn tolerance<T: Scalar>(size: T, residual: T, lambda: T) -> T {
    let root = T::EPSILON.sqrt();
    let unseen = root * ratio(1, 16) * residual.sqrt() / lambda;
    max(min(root * root.sqrt() * size, unseen), T::EPSILON * size)
}
