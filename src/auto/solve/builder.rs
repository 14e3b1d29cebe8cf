//! The settings of an inverse problem.

use alloc::vec::Vec;

use super::background::Background;
use super::{Ends, Method, Outliers, Rule, Solution};
use crate::backends::Window;
use crate::{Backend, Error, Scalar};

/// What you know of an inverse problem `y = A f + noise`, and what you want of its solution.
///
/// Every setting may be left out. They are checked when a problem is given.
///
/// ```
/// use earlystop::solve::{Ends, Solve};
///
/// let level = Solve::new().deconvolve(&[0.25, 0.5, 0.25], &[100.0_f64; 8])?;
/// assert_eq!((level.estimate(), level.ends()), (&[100.0; 8][..], Some(Ends::Open)));
///
/// let found = Solve::new().run(&[[2.0_f64, 1.0], [1.0, 3.0]], &[4.0, 7.0])?;
/// assert!((found.estimate()[1] - 2.0).abs() < 1e-12);
/// found.notes().iter().for_each(|note| eprintln!("{note}"));
/// # Ok::<(), earlystop::Error>(())
/// ```
///
/// | you name | you get |
/// |---|---|
/// | no method, or [`Rule::Auto`] | the best choice known, which may improve in any release |
/// | a method, and perhaps a noise level | its classical rule, corrected with a [`Note`](super::Note) where a check shows that wrong |
/// | another rule, a threshold or the ends | that to the letter, with a warning if a check fails |
#[derive(Debug, Clone)]
#[must_use]
pub struct Solve<T> {
    pub(super) method: Option<Method>,
    pub(super) rule: Option<Rule>,
    pub(super) ends: Option<Ends>,
    pub(super) window: Window,
    pub(super) noise_level: Option<T>,
    pub(super) threshold: Option<T>,
    pub(super) safety_factor: Option<T>,
    pub(super) interpolates: bool,
    pub(super) takes_second_step: bool,
    pub(super) aic_constant: Option<T>,
    pub(super) max_iterations: Option<usize>,
    pub(super) learning_rate: Option<T>,
    pub(super) bounds: [Option<T>; 2],
    pub(super) start: Option<Vec<T>>,
    pub(super) counts: bool,
    pub(super) background: Option<Background<T>>,
    pub(super) noise_levels: Option<Vec<T>>,
    pub(super) is_smooth: bool,
    pub(super) has_edges: bool,
    pub(super) is_sparse: bool,
    pub(super) shape: Option<Vec<usize>>,
    pub(super) outliers: Option<Outliers>,
    pub(super) drops_missing: bool,
    pub(super) memory: Option<usize>,
    pub(super) keeps_fit: bool,
    /// That of the whole record, for a tile of it.
    pub(super) mean_count: Option<T>,
}

impl<T: Scalar> Default for Solve<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Scalar> Solve<T> {
    /// Leaves every choice open.
    pub const fn new() -> Self {
        Self {
            method: None,
            rule: None,
            ends: None,
            window: Window::Same,
            noise_level: None,
            threshold: None,
            safety_factor: None,
            interpolates: false,
            takes_second_step: false,
            aic_constant: None,
            max_iterations: None,
            learning_rate: None,
            bounds: [None; 2],
            start: None,
            counts: false,
            background: None,
            noise_levels: None,
            is_smooth: false,
            has_edges: false,
            is_sparse: false,
            shape: None,
            outliers: None,
            drops_missing: false,
            memory: None,
            keeps_fit: true,
            mean_count: None,
        }
    }

    /// Names the method. Otherwise it is proximal descent for a picture and conjugate gradients for the rest, unless
    /// another setting needs another.
    pub fn method(self, method: Method) -> Self {
        Self { method: Some(method), ..self }
    }

    /// Names the rule.
    pub fn rule(self, rule: Rule) -> Self {
        Self { rule: Some(rule), ..self }
    }

    /// Says what lies beyond the record of a convolution in the window `Same` or `Causal`.
    pub fn ends(self, ends: Ends) -> Self {
        Self { ends: Some(ends), ..self }
    }

    /// Says how a kernel lines up with the response; by default it is centred.
    pub fn window(self, window: Window) -> Self {
        Self { window, ..self }
    }

    /// Gives the standard deviation of the noise in each observation.
    pub fn noise_level(self, level: T) -> Self {
        Self { noise_level: Some(level), ..self }
    }

    /// Gives a standard deviation for each row, by which it is [weighted](crate::backends::Weighted). Infinity
    /// leaves a row out, and it may then hold anything. For several responses give one list for all, or one after
    /// another. Residuals, thresholds and a solution's noise level are then in units of these levels.
    pub fn noise_levels(self, levels: impl Into<Vec<T>>) -> Self {
        Self { noise_levels: Some(levels.into()), ..self }
    }

    /// Says whether samples that the kernel cannot explain are left out. By default they are, unless a rule is named.
    pub fn outliers(self, outliers: Outliers) -> Self {
        Self { outliers: Some(outliers), ..self }
    }

    /// Takes a NaN in the response for a gap, whose row is left out. Otherwise it is an error.
    pub fn drop_missing(self) -> Self {
        Self { drops_missing: true, ..self }
    }

    /// Says that the response is Poisson counts, which takes Richardson–Lucy (with momentum, unless it or a rule is named), or under a penalty weights for the rows.
    /// [`noise_levels`](Self::noise_levels) may then only mark the rows to leave out.
    pub fn counts(self) -> Self {
        Self { counts: true, ..self }
    }

    /// Gives the counts that each row expects without any signal. It implies [`counts`](Self::counts).
    pub fn background(self, background: T) -> Self {
        self.backgrounds([background])
    }

    /// The same for each row. For several responses give one list for all, or one after another.
    pub fn backgrounds(self, backgrounds: impl Into<Vec<T>>) -> Self {
        Self { background: Some(Background::Given(backgrounds.into())), ..self }
    }

    /// Takes the smooth floor under the peaks of the counts for their [`background`](Self::background).
    pub fn estimate_background(self) -> Self {
        Self { background: Some(Background::Auto), ..self }
    }

    /// Says that the solution is flat between a few [edges](crate::penalties::Edges), which takes proximal descent.
    pub fn edges(self) -> Self {
        Self { has_edges: true, ..self }
    }

    /// Says that the solution is a few [peaks](crate::penalties::Sparsity), which takes proximal descent. Behind a
    /// kernel that takes means they may stand on a baseline.
    pub fn sparse(self) -> Self {
        Self { is_sparse: true, ..self }
    }

    /// Says that the solution is [smooth](crate::backends::Smoothed). With bounds or counts that takes proximal descent.
    pub fn smooth(self) -> Self {
        Self { is_smooth: true, ..self }
    }

    /// Says that the unknowns of a design are an array of this shape, whose last axis runs fastest, and not a
    /// signal. A picture or a volume then gets a penalty on its [edges](Self::edges).
    pub fn shape(self, shape: impl Into<Vec<usize>>) -> Self {
        Self { shape: Some(shape.into()), ..self }
    }

    /// Names the discrepancy rule, with this threshold on the residual's sum of squares.
    pub fn threshold(self, threshold: T) -> Self {
        Self { threshold: Some(threshold), ..self }
    }

    /// Names the discrepancy rule, with the noise level multiplied by `factor`.
    pub fn safety_factor(self, factor: T) -> Self {
        Self { safety_factor: Some(factor), ..self }
    }

    /// Names the discrepancy rule, which stops conjugate gradients between two iterations.
    pub fn interpolate(self) -> Self {
        Self { interpolates: true, ..self }
    }

    /// Names the discrepancy rule, after which truncated SVD goes back to the least AIC.
    pub fn two_step(self) -> Self {
        Self { takes_second_step: true, ..self }
    }

    /// Sets the `K` of that AIC; by default 2.
    pub fn aic_constant(self, constant: T) -> Self {
        Self { aic_constant: Some(constant), ..self }
    }

    /// Sets the iteration at which a run gives up; by default 100 000.
    pub fn max_iterations(self, count: usize) -> Self {
        Self { max_iterations: Some(count), ..self }
    }

    /// Sets Landweber's step; by default `1 / λ₁²`.
    pub fn learning_rate(self, rate: T) -> Self {
        Self { learning_rate: Some(rate), ..self }
    }

    /// Keeps the estimate within bounds, which takes projected gradients: with momentum, unless Landweber is named.
    pub fn bounds(self, lower: Option<T>, upper: Option<T>) -> Self {
        Self { bounds: [lower, upper], ..self }
    }

    /// Keeps the estimate at or above zero: see [`bounds`](Self::bounds).
    pub fn nonnegative(self) -> Self {
        Self { bounds: [Some(T::ZERO), self.bounds[1]], ..self }
    }

    /// Sets the start value of conjugate gradients or a gradient method, laid out as the estimate is. For several
    /// responses give one for all, or one after another.
    pub fn initial(self, start: impl Into<Vec<T>>) -> Self {
        Self { start: Some(start.into()), ..self }
    }

    /// Undoes a convolution in overlapping tiles with one shared stop, which together take about so many `bytes`
    /// beside the response and the solution. A tile is some kernels wide however little that is.
    ///
    /// It needs the window `Same` or `Causal`, rows of one weight, and a method whose steps are local: neither
    /// truncated SVD nor smoothing. There can be no start value.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Lets [`Solution::fitted`] be empty, which spares its memory.
    #[doc(hidden)]
    pub fn without_fit(self) -> Self {
        Self { keeps_fit: false, ..self }
    }

    /// Solves `response = design · f + noise`.
    ///
    /// # Errors
    /// If settings contradict each other or lie outside their domain, the shapes do not fit, or a value is not
    /// finite or is out of range. A rule that is not met is no error: see [`Solution::outcome`].
    pub fn run(&self, design: impl Backend<Scalar = T> + Sync, response: &[T]) -> Result<Solution<T>, Error> {
        self.plan(&design, &[response])?.run_one()
    }

    /// Undoes the convolution of a signal with `kernel`.
    ///
    /// # Errors
    /// As [`run`](Self::run), or if the kernel is zero.
    pub fn deconvolve(&self, kernel: &[T], response: &[T]) -> Result<Solution<T>, Error> {
        self.deconvolve_image(kernel, (1, kernel.len()), response, (1, response.len()))
    }

    /// Undoes the convolution of an image with `kernel`. Shapes are `(height, width)`, and values lie row after
    /// row.
    ///
    /// # Errors
    /// As [`deconvolve`](Self::deconvolve).
    pub fn deconvolve_image(
        &self,
        kernel: &[T],
        kernel_shape: (usize, usize),
        response: &[T],
        shape: (usize, usize),
    ) -> Result<Solution<T>, Error> {
        self.plan_deconvolution(kernel, kernel_shape, &[response], shape)?.run_one()
    }
}
