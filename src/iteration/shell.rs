//! What surrounds a method's formula: the design, the memory, restarts, halts and the way back.

use core::fmt;

use super::estimator::Details;
#[cfg(feature = "std")]
use super::inlined;
use crate::kernels::{Arithmetic, dot};
use crate::scalar::min;
use crate::support::checks;
use crate::support::slices::copy;
use crate::support::vectors::{Cut, vectors};
use crate::{Backend, Error, Input, Position, Reason, Scalar};

/// A method's formula, and the scalars that it carries from step to step. Its vectors lie in
/// [`Frame::memory`].
pub(crate) trait Method<B: Backend> {
    /// Whether there is a [`Frame::f0`].
    const TAKES_START: bool = false;

    /// Whether it has [`interpolate`](Self::interpolate).
    const INTERPOLATES: bool = false;

    /// Whether a step changes the estimate before it can see a fault. The shell then computes it again.
    const FAULTS_SPOIL: bool = false;

    /// Whether only rounding can raise the residual. The shell then hides that from the rules.
    const RESIDUAL_FALLS: bool = true;

    /// Refuses a finite response that the method cannot take.
    fn check_response(_: &[B::Scalar]) -> Result<(), Error> {
        Ok(())
    }

    /// Does, once, what depends on the design alone.
    fn prepare(&mut self, _: Frame<'_, B>) -> Result<(), Error> {
        Ok(())
    }

    /// Sets up iteration 0 and returns its residual. After an error the estimate is zero.
    fn begin(&mut self, frame: Frame<'_, B>) -> Result<B::Scalar, Error>;

    /// Whether work was put off until a step is asked for.
    fn is_behind(&self) -> bool {
        false
    }

    /// Does that work.
    fn catch_up(&mut self, _: Frame<'_, B>) {}

    /// Takes a step and returns the residual after it.
    fn advance(&mut self, frame: Frame<'_, B>) -> Result<B::Scalar, Reason>;

    /// The same with the given kernels, inlined.
    fn advance_by(&mut self, frame: Frame<'_, B>, _: impl Arithmetic<B>) -> Result<B::Scalar, Reason> {
        self.advance(frame)
    }

    /// From iteration 0, goes straight to one that was computed before, and returns its residual. A method
    /// that cannot has its steps taken again.
    fn recall(&mut self, _: Frame<'_, B>, _iteration: usize) -> Option<B::Scalar> {
        None
    }

    /// Forms the point at `fraction` of the last step, and keeps that step's end.
    fn interpolate(&mut self, _: Frame<'_, B>, _fraction: B::Scalar) {}

    /// The vectors of the last step's end, or of the point that was interpolated.
    fn show<'a>(&self, view: View<'a, B::Scalar>) -> Shown<'a, B::Scalar>;
}

/// What a method works on.
pub(crate) struct Frame<'a, B: Backend> {
    pub(crate) design: &'a B,
    pub(crate) shape: (usize, usize),
    pub(crate) y: &'a [B::Scalar],
    /// The start value; empty for zero, which then takes no memory that is ever touched.
    pub(crate) f0: &'a [B::Scalar],
    /// The number of steps taken, and the residual after them.
    pub(crate) m: usize,
    pub(crate) residual: B::Scalar,
    pub(crate) memory: &'a mut [B::Scalar],
}

/// A method's memory, to read.
pub(crate) struct View<'a, T> {
    pub(crate) memory: &'a [T],
    pub(crate) shape: (usize, usize),
    pub(crate) interpolated: bool,
}

/// What a method shows of its current position.
pub(crate) struct Shown<'a, T> {
    pub(crate) estimate: &'a [T],
    pub(crate) details: Details<'a, T>,
}

impl<'a, T: Scalar> Shown<'a, T> {
    pub(crate) fn inverse(f: &'a [T], r: &'a [T]) -> Self {
        Self { estimate: f, details: Details { residual_vector: r, ..Details::NONE } }
    }
}

vectors! {
    /// The front of every workspace. `start_len` is zero for a method that takes no start value.
    pub(crate) struct Inputs(rows, start_len) {
        y: rows,
        f0: start_len,
    }
}

/// A [`Method`] with all that makes it an [`Estimator`](crate::Estimator).
#[derive(Clone)]
pub(crate) struct Shell<M, B: Backend, S> {
    pub(crate) method: M,
    design: B,
    memory: S,
    /// The scalars at the front of `memory` that are left unused, so that the rest begins a line of the cache.
    #[cfg(feature = "std")]
    padding: usize,
    shape: (usize, usize),
    has_start: bool,
    /// The number of steps computed, and the residual after them.
    steps: usize,
    residual: B::Scalar,
    /// The residual before the last step, while the method can still interpolate within that.
    residual_before: Option<B::Scalar>,
    /// The point within the last step at which the estimator stands, with its residual.
    interpolated: Option<(Position<B::Scalar>, B::Scalar)>,
    /// Why there is no further step.
    halt: Option<Reason>,
    #[cfg(feature = "std")]
    inlined: Option<inlined::Advance<Self>>,
}

impl<T: Scalar, M: Method<B>, B: Backend<Scalar = T>, S> Shell<M, B, S> {
    pub(crate) fn position(&self) -> Position<T> {
        self.interpolated().map_or(self.steps.into(), |(position, _)| position)
    }

    pub(crate) fn residual(&self) -> T {
        self.interpolated().map_or(self.residual, |(_, residual)| residual)
    }

    pub(crate) fn is_halted(&self) -> bool {
        self.halt.is_some()
    }

    /// Leaves out the vectors, which can fill megabytes.
    pub(crate) fn describe(&self, name: &str, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct(name)
            .field("shape", &self.shape)
            .field("position", &self.position())
            .field("residual", &self.residual())
            .field("halt", &self.halt)
            .finish_non_exhaustive()
    }

    fn interpolated(&self) -> Option<(Position<T>, T)> {
        self.interpolated.filter(|_| M::INTERPOLATES)
    }

    #[inline(always)]
    fn padding(&self) -> usize {
        #[cfg(feature = "std")]
        return self.padding;
        #[cfg(not(feature = "std"))]
        0
    }

    #[inline(always)]
    fn inputs<V: Cut>(mut memory: V, padding: usize, (rows, cols): (usize, usize)) -> Inputs<V> {
        memory.cut(padding);
        Inputs::of(memory, (rows, if M::TAKES_START { cols } else { 0 }))
    }
}

impl<T: Scalar, M: Method<B>, B: Backend<Scalar = T>, S: AsRef<[T]>> Shell<M, B, S> {
    #[inline]
    pub(crate) fn view(&self) -> View<'_, T> {
        let memory = Self::inputs(self.memory.as_ref(), self.padding(), self.shape).rest;
        View { memory, shape: self.shape, interpolated: self.interpolated().is_some() }
    }

    /// The design and the response.
    pub(crate) fn problem(&self) -> (&B, &[T]) {
        (&self.design, Self::inputs(self.memory.as_ref(), self.padding(), self.shape).y)
    }

    /// Empty for zero.
    pub(crate) fn start_value(&self) -> &[T] {
        if self.has_start { Self::inputs(self.memory.as_ref(), self.padding(), self.shape).f0 } else { &[] }
    }

    /// For a change that keeps the shape, and what the method knows of the design, before a restart.
    pub(crate) fn design_mut(&mut self) -> &mut B {
        &mut self.design
    }

    #[inline]
    pub(crate) fn show(&self) -> Shown<'_, T> {
        self.method.show(self.view())
    }
}

#[cfg(feature = "alloc")]
impl<T: Scalar, M: Method<B>, B: Backend<Scalar = T>> Shell<M, B, alloc::vec::Vec<T>> {
    /// [`new`](Self::new) in `len(rows, cols)` scalars from the heap, and `scratch` more.
    pub(crate) fn allocate(
        method: M,
        design: B,
        response: &[T],
        len: impl Fn(usize, usize) -> usize,
        scratch: impl FnOnce(&B) -> usize,
    ) -> Result<Self, Error> {
        let (rows, cols) = checks::shape(&design, response)?;
        let total = len(rows, cols).saturating_add(scratch(&design));
        let (memory, padding) = crate::support::allocation::aligned(T::ZERO, total)?;
        Self::start(method, design, response, (memory, padding), (rows, cols))
    }
}

impl<T: Scalar, M: Method<B>, B: Backend<Scalar = T>, S: AsRef<[T]> + AsMut<[T]>> Shell<M, B, S> {
    /// Stands at iteration 0, in a `memory` of at least `len(rows, cols)` scalars.
    pub(crate) fn new(
        method: M,
        design: B,
        response: &[T],
        memory: S,
        len: impl Fn(usize, usize) -> usize,
    ) -> Result<Self, Error> {
        let shape = checks::shape(&design, response)?;
        checks::room(len(shape.0, shape.1), memory.as_ref().len())?;
        Self::start(method, design, response, (memory, 0), shape)
    }

    #[inline(always)]
    fn start(
        method: M,
        design: B,
        response: &[T],
        (memory, _padding): (S, usize),
        shape: (usize, usize),
    ) -> Result<Self, Error> {
        let mut shell = Self {
            method,
            design,
            memory,
            #[cfg(feature = "std")]
            padding: _padding,
            shape,
            has_start: false,
            steps: 0,
            residual: T::ZERO,
            residual_before: None,
            interpolated: None,
            halt: None,
            #[cfg(feature = "std")]
            inlined: None,
        };
        let (method, frame) = shell.open();
        method.prepare(frame)?;
        shell.restart(response, None)?;
        Ok(shell)
    }

    /// The method, and what it works on.
    #[inline(always)]
    pub(crate) fn open(&mut self) -> (&mut M, Frame<'_, B>) {
        self.open_as(self.padding(), self.shape)
    }

    /// The same for a caller that has these as constants.
    #[inline(always)]
    pub(super) fn open_as(&mut self, padding: usize, shape: (usize, usize)) -> (&mut M, Frame<'_, B>) {
        let Inputs { y, f0, rest: memory } = Self::inputs(self.memory.as_mut(), padding, shape);
        let f0 = if M::TAKES_START && self.has_start { &*f0 } else { &[] };
        let (design, m, residual) = (&self.design, self.steps, self.residual);
        (&mut self.method, Frame { design, shape, y, f0, m, residual, memory })
    }

    /// Returns to iteration 0 with a new response, from `start` or else from zero.
    pub(crate) fn restart(&mut self, response: &[T], start: Option<&[T]>) -> Result<(), Error> {
        start.map_or(Ok(()), |start| checks::vector(Input::Start, start, self.shape.1))?;
        checks::response(response, self.shape.0)?;
        M::check_response(response)?;
        let padding = self.padding();
        let Inputs { y, f0, .. } = Self::inputs(self.memory.as_mut(), padding, self.shape);
        copy(response, y);
        self.has_start = start.inspect(|start| copy(start, f0)).is_some();
        self.begin()
    }

    /// Returns to iteration 0.
    pub(crate) fn begin(&mut self) -> Result<(), Error> {
        let (method, frame) = self.open();
        let y = frame.y;
        let begun = method.begin(frame);
        self.residual = begun.unwrap_or_else(|_| dot(y, y));
        (self.steps, self.residual_before, self.interpolated) = (0, None, None);
        self.halt = begun.is_err().then_some(Reason::NotFinite);
        begun.map(drop)
    }

    #[inline]
    pub(crate) fn step(&mut self) -> Result<(), Reason> {
        if M::INTERPOLATES && self.interpolated.take().is_some() {
            return Ok(());
        }
        self.halt.map_or(Ok(()), Err)?;
        if self.method.is_behind() {
            let (method, frame) = self.open();
            method.catch_up(frame);
        }
        self.advance().inspect_err(|&reason| {
            if M::FAULTS_SPOIL && reason != Reason::Exhausted {
                self.replay(self.steps);
                self.halt = Some(reason);
            }
        })
    }

    #[cfg_attr(feature = "std", inline)]
    fn advance(&mut self) -> Result<(), Reason> {
        #[cfg(feature = "std")]
        if let Some(advance) = self.inlined {
            return advance(self);
        }
        self.advance_called()
    }

    #[cfg_attr(feature = "std", inline(never))]
    fn advance_called(&mut self) -> Result<(), Reason> {
        let (method, frame) = self.open();
        let after = method.advance(frame);
        self.settle(after)
    }

    /// Counts a step, or notes why there was none.
    #[inline(always)]
    pub(super) fn settle(&mut self, after: Result<T, Reason>) -> Result<(), Reason> {
        let after = after.inspect_err(|&reason| (self.halt, self.residual_before) = (Some(reason), None))?;
        self.count_step(after);
        Ok(())
    }

    /// Counts a step that left the residual `after`.
    #[inline(always)]
    pub(crate) fn count_step(&mut self, after: T) {
        let after = if M::RESIDUAL_FALLS { min(self.residual, after) } else { after };
        (self.residual_before, self.residual) = (Some(self.residual), after);
        self.steps += 1;
    }

    /// Goes back to an earlier position.
    pub(crate) fn go_back(&mut self, to: Position<T>) {
        let within_last_step = |shell: &Self| {
            shell.residual_before.filter(|_| M::INTERPOLATES && !to.is_whole() && to.ceiling() == shell.steps)
        };
        if within_last_step(self).is_none() {
            self.replay(to.ceiling());
        }
        if let Some(before) = within_last_step(self) {
            let (method, frame) = self.open();
            method.interpolate(frame, to.fraction());
            self.interpolated = Some((to, to.residual_between(before, self.residual)));
            self.residual_before = None;
        }
    }

    /// Computes iteration `target` again from the start.
    fn replay(&mut self, mut target: usize) {
        while self.begin().is_ok() {
            let (method, frame) = self.open();
            if let Some(residual) = method.recall(frame, target) {
                (self.steps, self.residual) = (target, residual);
            }
            while self.steps < target && self.advance().is_ok() {}
            if self.steps == target || !M::FAULTS_SPOIL {
                break;
            }
            // A backend that is not repeatable failed earlier than before.
            target = self.steps / 2;
        }
    }
}

#[cfg(feature = "std")]
impl<'a, T: Scalar, M, const ROWS: usize, const COLS: usize, const LEN: usize>
    Shell<M, &'a [[T; COLS]; ROWS], &'a mut [T; LEN]>
where
    M: Method<&'a [[T; COLS]; ROWS]>,
{
    /// Has its steps compiled for the shape of the arrays. Their bits stay.
    #[inline(always)]
    pub(crate) fn inlined(self) -> Self {
        Self { inlined: Some(inlined::advance), ..self }
    }
}

/// Makes an [`Estimator`](crate::Estimator) of `struct $name<B, S>(Shell<$method<B::Scalar>, B, S>)`. Its
/// least workspace for arrays of `ROWS` and `COLS` is `$len`. A method with [`Method::advance_by`] adds `inlined`.
macro_rules! estimator {
    ($name:ident<B: $design:ident>($method:ident), $len:expr $(, $inlined:ident)?) => {
        const _: () = {
            use $crate::{Error, Scalar};

            impl<'a, T: Scalar, const ROWS: usize, const COLS: usize, const LEN: usize>
                $name<&'a [[T; COLS]; ROWS], &'a mut [T; LEN]>
            {
                /// [`with_workspace`](Self::with_workspace) for arrays: a response of the wrong length or
                /// too small a workspace does not compile.
                ///
                /// # Errors
                /// If a value is not finite or is out of range.
                #[cfg_attr(feature = "std", inline)]
                pub fn from_arrays(
                    design: &'a [[T; COLS]; ROWS],
                    response: &[T; ROWS],
                    workspace: &'a mut [T; LEN],
                ) -> Result<Self, Error> {
                    const { assert!(ROWS > 0 && COLS > 0, "the design is empty") };
                    const { assert!(LEN >= $len, "the workspace is too small") };
                    $(
                        #[cfg(feature = "std")]
                        if const { $crate::iteration::inlined::pays(ROWS, COLS) } {
                            return Ok(Self(Self::with_workspace(design, response, workspace)?.0.$inlined()));
                        }
                    )?
                    Self::with_workspace(design, response, workspace)
                }
            }
        };
        $crate::iteration::shell::shelled!($name<B: $design>($method));
    };
}
pub(crate) use estimator;

/// The traits alone, also for a type with a further parameter.
macro_rules! shelled {
    ($name:ident<B: $design:ident $(, $p:ident: $bound:ident)?>($method:ident)) => {
        const _: () = {
            use $crate::iteration::estimator::{Details, Internal};
            use $crate::{Error, Estimator, Position, Progress, Reason, Scalar};

            impl<T: Scalar, B: $design<Scalar = T>, S: AsRef<[T]> + AsMut<[T]> $(, $p: $bound<T>)?> Estimator for $name<B, S $(, $p)?> {
                #[inline]
                fn step(&mut self) -> Result<(), Reason> {
                    self.0.step()
                }

                fn estimate(&self) -> &[T] {
                    self.0.show().estimate
                }

                fn restart(&mut self, response: &[T]) -> Result<(), Error> {
                    self.0.restart(response, None)
                }
            }

            impl<T: Scalar, B: $design<Scalar = T>, S: AsRef<[T]> + AsMut<[T]> $(, $p: $bound<T>)?> Internal for $name<B, S $(, $p)?> {
                const INTERPOLATES: bool = <$method<T $(, $p)?> as Method<B>>::INTERPOLATES;

                fn go_back(&mut self, to: Position<T>) {
                    self.0.go_back(to);
                }

                fn fraction(&self) -> T {
                    self.0.position().fraction()
                }

                fn details(&self) -> Details<'_, T> {
                    self.0.show().details
                }
            }

            impl<B: $design, S $(, $p: $bound<B::Scalar>)?> Progress for $name<B, S $(, $p)?> {
                type Scalar = B::Scalar;

                fn iteration(&self) -> usize {
                    self.0.position().iteration()
                }

                fn residual(&self) -> B::Scalar {
                    self.0.residual()
                }
            }

            impl<B: $design, S $(, $p: $bound<B::Scalar>)?> core::fmt::Debug for $name<B, S $(, $p)?> {
                fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                    self.0.describe(stringify!($name), f)
                }
            }
        };
    };
}
pub(crate) use shelled;
