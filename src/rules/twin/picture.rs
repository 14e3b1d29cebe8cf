//! The twin for photographs. It runs on the kernel's gains at a grid of frequencies, which costs next to nothing.

use core::fmt;

use super::texture::{blockiness, energy_and_sparsity, finest_noise};
use super::{Finding, exact_fit};
use crate::backends::Convolution;
use crate::kernels::dot;
use crate::noise::statistics::{spread, square};
use crate::rules::spectrum::unit_root;
use crate::rules::{Compose, Rule, Verdict};
use crate::scalar::{max, min, ratio};
use crate::support::checks;
use crate::support::vectors::vectors;
use crate::{Backend, ConjugateGradients, Error, Estimator, Position, Progress, ResidualVector, Scalar};

vectors! {
    struct Vectors(frequencies, kernel_width) {
        gain: frequencies,
        r: frequencies,
        d: frequencies,
        /// The kernel transformed down its columns.
        re: kernel_width,
        im: kernel_width,
    }
}

/// Whether `blur` gives one image, with enough pixels to show its texture.
pub(crate) fn is_picture<T: Scalar, K: AsRef<[T]>>(blur: &Convolution<T, K>) -> bool {
    let (depth, height, width) = blur.output_volume();
    depth == 1 && blur.volume_kernel().1.0 == 1 && height.min(width) >= 32
}

/// Half the frequencies along an axis: enough to resolve the kernel, and none lower than the picture has.
const fn half_grid(taps: usize, side: usize) -> usize {
    let wanted = if taps < 16 { 32 } else { taps.saturating_mul(2) };
    if taps == 1 { 1 } else { crate::workspace::least(wanted, side / 2) }
}

pub(crate) const fn picture_twin_len(kernel_height: usize, kernel_width: usize) -> usize {
    let (down, across) = (half_grid(kernel_height, usize::MAX), half_grid(kernel_width, usize::MAX));
    Vectors::len((down.saturating_mul(across).saturating_mul(2), kernel_width))
}

/// Stops conjugate gradients on a blurred photograph, whose noise is seldom white. It needs no noise level.
///
/// The stop lies before the first step that fails one of two tests. A step must take more from the residual
/// than it would from white noise, and more still if the residual shows JPEG's blocks. And the energy that a
/// degree of freedom adds must not be about to rise; the rule allows more of a rise while the steps add edges
/// rather than grain, and while the residual is white. It looks three steps past its stop at most.
///
/// Begin the run at [`Convolution::start`]. The rule gives up on a run of another shape.
///
/// ```
/// use earlystop::{backends::Convolution, prelude::*, rules::PictureTwin};
///
/// // A bright square under a 3 × 3 blur, rounded to whole numbers.
/// let scene: Vec<f64> = (0..1600).map(|i| if (10..30).contains(&(i / 40)) && i % 40 > 20 { 200.0 } else { 0.0 }).collect();
/// let blur = Convolution::image([1.0 / 9.0; 9], (3, 3), (40, 40))?;
/// let mut photo = vec![0.0; 1600];
/// blur.apply(&scene, &mut photo);
/// photo.iter_mut().for_each(|pixel| *pixel = pixel.round());
///
/// let mut cg = ConjugateGradients::new(&blur, &photo)?;
/// assert!(cg.run(PictureTwin::new(&blur, &photo)?).reached());
/// let error = |image: &[f64]| image.iter().zip(&scene).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
/// assert!(error(cg.estimate()) < error(&photo) / 2.0);
/// # Ok::<(), earlystop::Error>(())
/// ```
#[derive(Clone)]
pub struct PictureTwin<'a, T, K, S> {
    blur: &'a Convolution<T, K>,
    memory: S,
    frequencies: usize,
    peak_gain: T,
    /// Of the picture: its variance, the noise at its highest frequencies, and the residual of an exact fit.
    variance: T,
    finest_noise: T,
    exact_fit: T,
    /// The size of the probe's entries.
    unit: T,
    /// The last four iterations, the latest last.
    recent: [Option<Step<T>>; 4],
    stop: Option<Step<T>>,
}

/// An iteration, and the step that led to it.
#[derive(Debug, Clone, Copy)]
struct Step<T> {
    iteration: usize,
    residual: T,
    /// The share of the degrees of freedom that is left.
    freedom: T,
    /// The root of the energy that the step added for each degree of freedom.
    size: T,
    sparsity: T,
    beats_noise: bool,
}

#[cfg(feature = "alloc")]
impl<'a, T: Scalar, K: AsRef<[T]>> PictureTwin<'a, T, K, alloc::vec::Vec<T>> {
    /// The rule for a run on this blur and picture.
    ///
    /// # Errors
    /// If the picture does not fit the blur, has a side below 32, is not finite or is out of range.
    pub fn new(blur: &'a Convolution<T, K>, picture: &[T]) -> Result<Self, Error> {
        let (height, width) = blur.kernel().1;
        let memory = crate::support::allocation::allocate(T::ZERO, picture_twin_len(height, width))?;
        Self::with_workspace(blur, picture, memory)
    }
}

impl<'a, T: Scalar, K: AsRef<[T]>, S: AsMut<[T]>> PictureTwin<'a, T, K, S> {
    /// The same in [`workspace::picture_twin`](crate::workspace::picture_twin) scalars.
    ///
    /// # Errors
    /// As `new`, or if the workspace is too small.
    pub fn with_workspace(
        blur: &'a Convolution<T, K>,
        picture: &[T],
        mut workspace: S,
    ) -> Result<Self, Error> {
        let (shape, (kernel, kernel_shape)) = (blur.output_shape(), blur.kernel());
        checks::require(is_picture(blur), "picture", "one slice of at least 32 pixels a side")?;
        checks::response(picture, blur.rows())?;
        checks::room(picture_twin_len(kernel_shape.0, kernel_shape.1), workspace.as_mut().len())?;
        let grid = [half_grid(kernel_shape.0, shape.0), half_grid(kernel_shape.1, shape.1)];
        let frequencies = 2 * grid[0] * grid[1];
        let Vectors { gain, re, im, .. } = Vectors::of(workspace.as_mut(), (frequencies, kernel_shape.1));
        transform(kernel, grid, [re, im], gain);
        let peak_gain = gain.iter().copied().fold(T::MIN_POSITIVE, max);
        Ok(Self {
            blur,
            peak_gain,
            memory: workspace,
            frequencies,
            variance: square(spread(picture)) / T::from_usize(picture.len()),
            finest_noise: finest_noise(picture, shape),
            exact_fit: exact_fit(picture),
            unit: T::ONE,
            recent: [None; 4],
            stop: None,
        })
    }

    fn begin(&mut self, residual: T, is_started: bool) -> Step<T> {
        let Vectors { gain, r, d, .. } = Vectors::of(self.memory.as_mut(), (self.frequencies, 0));
        let unit = max((residual / T::from_usize(self.frequencies)).sqrt(), T::MIN_POSITIVE);
        let sum = self.blur.averages().filter(|_| is_started);
        for (r, &gain) in r.iter_mut().zip(&*gain) {
            *r = unit * sum.map_or(T::ONE, |sum| T::ONE - square(gain / sum));
        }
        d.fill(T::ZERO);
        (self.unit, self.recent, self.stop) = (unit, [None; 4], None);
        let freedom = dot(r, r) / unit / unit / T::from_usize(self.frequencies);
        Step { iteration: 0, residual, freedom, size: T::ZERO, sparsity: T::ZERO, beats_noise: true }
    }

    /// Takes the step that `run` has just taken, and applies the first test.
    fn follow<D, M>(&mut self, run: &ConjugateGradients<D, M>, last: &Step<T>) -> Step<T>
    where
        D: Backend<Scalar = T>,
        M: AsRef<[T]> + AsMut<[T]>,
    {
        let Vectors { gain, r, d, .. } = Vectors::of(self.memory.as_mut(), (self.frequencies, 0));
        let (step, unit, mut taken) = (run.coefficients(), self.unit, T::ZERO);
        for ((r, d), &gain) in r.iter_mut().zip(d).zip(&*gain) {
            *d = gain * *r * step.unit + step.carry * *d;
            let change = step.alpha * gain * *d;
            (*r, taken) = (*r - change, taken + square(change / unit));
        }
        let count = T::from_usize(self.frequencies);
        let freedom = min(last.freedom, dot(r, r) / unit / unit / count);
        let (squares, sparsity) = energy_and_sparsity(self.blur.cropped_rows(run.direction()));
        let size = step.alpha.abs() * (squares * count / (taken * T::from_usize(self.blur.rows()))).sqrt();

        let residual = run.residual();
        let over_noise =
            (last.residual - residual) / residual * freedom / max(last.freedom - freedom, T::EPSILON);
        let blocks = blockiness(run.residual_vector(), self.blur.output_shape().1) - ratio(3, 100);
        let blocks = min(max(blocks, T::ZERO), ratio(1, 5));
        let needed = ratio::<T>(14, 100) + ratio::<T>(87, 100) * freedom + ratio::<T>(9, 4) * blocks;
        Step {
            iteration: run.iteration(),
            residual,
            freedom,
            size,
            sparsity,
            beats_noise: over_noise.ln() >= needed,
        }
    }

    /// The second test, of `step` by the two after it.
    fn finds_scene(&self, [step, next, last]: [&Step<T>; 3]) -> bool {
        let [used, used_at_last] = [step, last].map(|step| T::ONE - step.freedom);
        let log_of_square = |value: T| T::from_usize(2) * value.ln();
        let slope = log_of_square(last.size / step.size) / ((used_at_last / used).ln() + ratio(1, 10_000));
        let scene = self.variance.sqrt() / self.peak_gain;
        let fall = log_of_square(scene / step.size) - used.ln();
        let colour = (square(self.level(last)) / self.finest_noise).ln();
        let allowed = ratio::<T>(5, 2) + ratio::<T>(49, 100) * (next.sparsity + ratio(1, 50)).ln()
            - ratio::<T>(26, 100) * fall
            - ratio::<T>(77, 100) * min(T::ONE, max(T::ZERO, colour));
        max(slope, -T::from_usize(6)) <= allowed
    }
}

impl<T: Scalar, K: AsRef<[T]>, S> PictureTwin<'_, T, K, S> {
    /// The standard deviation of the white noise that would leave the residual of the best step so far.
    pub fn noise_level(&self) -> Option<T> {
        self.finding().map(|finding| finding.level)
    }

    fn level(&self, step: &Step<T>) -> T {
        (step.residual / max(step.freedom * T::from_usize(self.blur.rows()), T::ONE)).sqrt()
    }

    /// The stop, or else the last iteration before a step that failed the first test.
    fn best(&self) -> Option<Step<T>> {
        self.stop.or_else(|| self.recent.into_iter().flatten().take_while(|step| step.beats_noise).last())
    }

    pub(crate) fn finding(&self) -> Option<Finding<T>> {
        let (best, rows) = (self.best()?, T::from_usize(self.blur.rows()));
        let size = self.recent.into_iter().flatten().find(|step| step.iteration >= best.iteration.max(1));
        Some(Finding {
            iteration: best.iteration,
            level: if best.residual <= self.exact_fit { T::ZERO } else { self.level(&best) },
            is_certain: true,
            freedom: best.freedom * rows,
            uncertainty: size.map_or(T::ZERO, |step| step.size * ((T::ONE - step.freedom) * rows).sqrt()),
            correlation: None,
            magnification: None,
        })
    }
}

/// The kernel's gains at the midpoints of `2 grid[0] × grid[1]` cells, which cover half of all frequencies.
fn transform<T: Scalar>(kernel: &[T], grid: [usize; 2], [re, im]: [&mut [T]; 2], gains: &mut [T]) {
    let root = |cell: usize, cells: usize| unit_root::<T>(2 * cell + 1, 4 * cells);
    let turn = |(re, im): (T, T), (cos, sin): (T, T)| (re * cos - im * sin, re * sin + im * cos);
    for (row, line) in gains.chunks_mut(grid[1].max(1)).enumerate() {
        let (cos, sin) = root(row / 2, grid[0]);
        let down = (cos, if row % 2 == 0 { sin } else { -sin });
        re.fill(T::ZERO);
        im.fill(T::ZERO);
        for taps in kernel.chunks(re.len().max(1)) {
            for ((re, im), &tap) in re.iter_mut().zip(im.iter_mut()).zip(taps) {
                (*re, *im) = turn((*re + tap, *im), down);
            }
        }
        for (col, gain) in line.iter_mut().enumerate() {
            let across = root(col, grid[1]);
            let sum = re
                .iter()
                .zip(&*im)
                .fold((T::ZERO, T::ZERO), |sum, (&re, &im)| turn((sum.0 + re, sum.1 + im), across));
            *gain = crate::kernels::norm(&[sum.0, sum.1]);
        }
    }
}

impl<T, K, S, D, M> Rule<ConjugateGradients<D, M>> for PictureTwin<'_, T, K, S>
where
    T: Scalar,
    K: AsRef<[T]>,
    D: Backend<Scalar = T>,
    S: AsMut<[T]>,
    M: AsRef<[T]> + AsMut<[T]>,
{
    fn observe(&mut self, run: &ConjugateGradients<D, M>) -> Verdict<T> {
        let fits =
            (run.residual_vector().len(), run.estimate().len()) == (self.blur.rows(), self.blur.cols());
        let latest = match (run.iteration(), self.recent[3]) {
            (0, _) if fits => {
                Some(self.begin(run.residual(), run.estimate().iter().any(|&value| value != T::ZERO)))
            }
            (now, Some(last)) if now == last.iteration || self.stop.is_some() => None,
            (now, Some(last)) if fits && now == last.iteration + 1 => Some(self.follow(run, &last)),
            _ => return Verdict::GiveUp,
        };
        if let Some(latest) = latest {
            self.recent = [self.recent[1], self.recent[2], self.recent[3], Some(latest)];
            self.stop = match self.recent {
                _ if latest.residual <= self.exact_fit => Some(latest),
                [Some(before), Some(step), Some(next), _] if !self.finds_scene([&step, &next, &latest]) => {
                    Some(before)
                }
                [_, step, Some(next), _] if !next.beats_noise => step,
                _ => None,
            };
        }
        self.stop.map_or(Verdict::Continue, |stop| Verdict::Stop(stop.iteration.into()))
    }

    fn conclude(&mut self, _: &ConjugateGradients<D, M>) -> Option<Position<T>> {
        self.best().map(|best| best.iteration.into())
    }

    fn lacks_history(&self, first: &ConjugateGradients<D, M>) -> bool {
        self.recent[3].is_none_or(|last| first.iteration().wrapping_sub(last.iteration) > 1)
    }
}

impl<T, K, S> Compose for PictureTwin<'_, T, K, S> {}

impl<T: Scalar, K: AsRef<[T]>, S> fmt::Debug for PictureTwin<'_, T, K, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PictureTwin").field("finding", &self.finding()).finish_non_exhaustive()
    }
}
