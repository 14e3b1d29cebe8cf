//! Sharpens an endless signal, sample by sample, with no heap.

pub(crate) mod fir;
mod spikes;
pub(crate) mod stopped;

use core::fmt;

use fir::Kernel;
use spikes::Spikes;

use crate::auto::survey::{Bound, Course, Survey, left_by};
use crate::backends::{OpenSignal, Window};
use crate::noise::statistics::square;
use crate::scalar::{max, ratio};
use crate::solve::Note;
use crate::support::checks;
use crate::support::slices::{Access, at, take};
use crate::{Error, Input, Scalar};

/// The samples at which it first learns. It does so again at half as many more, until its record is full.
const FIRST_LESSON: usize = 16;
/// The taps come this much nearer to the new ones with each sample.
const GLIDE: usize = 8;

/// The filter's taps, the record, and the room for a survey or a fit.
const fn lengths(kernel: usize) -> [usize; 3] {
    let taps = kernel.saturating_mul(2).saturating_add(32);
    let least = if taps < 128 { 128 } else { taps };
    [taps, least.saturating_mul(6), least.saturating_mul(4)]
}

pub(crate) const fn stream_len(kernel: usize) -> usize {
    let [taps, record, spare] = lengths(kernel);
    taps.saturating_mul(2).saturating_add(record).saturating_add(spare)
}

/// A reading that a [`Stream`] takes: `i16`, `i32`, or its own type of number.
pub trait Sample<T>: Copy {
    /// Its value.
    fn value(self) -> T;
}

impl<T: Scalar> Sample<T> for T {
    fn value(self) -> T {
        self
    }
}

impl<T: Scalar> Sample<T> for i32 {
    fn value(self) -> T {
        let size = T::from_usize(self.unsigned_abs() as usize);
        if self < 0 { -size } else { size }
    }
}

impl<T: Scalar> Sample<T> for i16 {
    fn value(self) -> T {
        Sample::value(i32::from(self))
    }
}

/// Undoes a kernel on samples that never end. Each one that is pushed gives the estimate for the sample
/// [`delay`](Self::delay) before it, whatever the blocks.
///
/// It is an FIR filter for the automatic stop. A [`Survey`] of the latest samples finds that stop anew every 256
/// samples or so, and the taps glide to it. So a sample takes twice as many multiply-adds as there are taps, and now and
/// then a survey. Short spikes and NaN are left out.
///
/// ```
/// use earlystop::{backends::Window, stream::Stream, workspace};
///
/// let mut memory = [0.0_f32; workspace::stream(4)];
/// let mut stream = Stream::new(&[0.4, 0.3, 0.2, 0.1], Window::Causal, &mut memory)?;
/// let mut sharp = [0.0; 50];
/// for _ in 0..10 {
///     let readings: [i16; 50] = core::array::from_fn(|i| 900 + (i * i % 5) as i16);
///     stream.push(&readings, &mut sharp)?;
/// }
/// assert!(stream.delay() == 4 && sharp.iter().all(|value| (value - 902.0).abs() < 3.0));
/// # Ok::<(), earlystop::Error>(())
/// ```
pub struct Stream<'m, T> {
    kernel: &'m [T],
    window: Window,
    /// Those in use, and those that they glide to.
    taps: &'m mut [T],
    goal: &'m mut [T],
    record: &'m mut [T],
    spare: &'m mut [T],
    /// Where the samples begin and end in the record. Before the first stand copies of it.
    first: usize,
    end: usize,
    next_lesson: usize,
    spikes: Spikes<T>,
    learnt: Option<Bound<T>>,
}

impl<'m, T: Scalar> Stream<'m, T> {
    /// For a kernel that is centred or causal, in [`workspace::stream`](crate::workspace::stream) scalars.
    ///
    /// # Errors
    /// If the memory is too small, the window is another, or the kernel is not finite, has over 2000 taps or does not
    /// take a mean: all but a little of it must have one sign. The square of its sum must fit the precision.
    pub fn new(kernel: &'m [T], window: Window, mut memory: &'m mut [T]) -> Result<Self, Error> {
        checks::require(
            matches!(window, Window::Same | Window::Causal),
            "window",
            "same or causal for a stream",
        )?;
        let signal = OpenSignal::new(kernel.len(), 1, window)?;
        let blur = signal.behind(kernel);
        let is_fit = blur.averages() && kernel.len() <= 2000;
        checks::require(is_fit, "kernel", "finite, of at most 2000 taps, and one that takes a mean")?;
        let power = square(blur.sums().0);
        if !(max(power, T::ONE / power) / T::EPSILON).is_finite() {
            return Err(Error::Range { input: Input::Design });
        }
        checks::room(stream_len(kernel.len()), memory.len())?;
        let [len, record, spare] = lengths(kernel.len());
        let [taps, goal, record, spare] = [len, len, record, spare].map(|len| take(&mut memory, len));
        let spikes = Spikes::new(&blur);
        let mut stream = Self {
            kernel,
            window,
            taps,
            goal,
            record,
            spare,
            first: len,
            end: len,
            next_lesson: 0,
            spikes,
            learnt: None,
        };
        stream.learn();
        crate::support::slices::copy(stream.goal, stream.taps);
        Ok(stream)
    }

    /// The samples by which the estimate lags: as many as the kernel has taps.
    pub fn delay(&self) -> usize {
        self.kernel.len()
    }

    /// Takes samples, and writes an estimate for each. The very first ones are for the time before the stream began.
    ///
    /// # Errors
    /// If there is not one place for each sample; or if a sample or its estimate is too large to square, which is then a gap.
    pub fn push(&mut self, samples: &[impl Sample<T>], estimates: &mut [T]) -> Result<(), Error> {
        checks::length(Input::Response, estimates.len(), samples.len())?;
        let (mut result, room) = (Ok(()), max(T::ONE, T::ONE / self.gain().abs()) * T::from_usize(64));
        for (sample, estimate) in samples.iter().map(|sample| sample.value()).zip(estimates) {
            let is_sound = square(sample * room).is_finite();
            if sample.is_finite() && !is_sound {
                result = Err(Error::Range { input: Input::Response });
            }
            *estimate = self.step(is_sound.then_some(sample));
        }
        result
    }

    /// The noise's standard deviation, as last estimated.
    pub fn noise_level(&self) -> T {
        self.learnt.map_or(T::ZERO, |learnt| learnt.level)
    }

    /// Corrections and warnings: of all samples so far, and of the latest survey.
    pub fn notes(&self) -> impl Iterator<Item = Note> + use<T> {
        let doubt = match self.learnt {
            None => Some(Note::ShortRecord),
            Some(Bound { period: Some(period), .. }) => Some(Note::Periodic { period: period.reported() }),
            Some(bound) => bound
                .is_coloured()
                .then(|| Note::CorrelatedNoise { correlation: bound.correlation.reported() }),
        };
        self.spikes.notes().into_iter().chain([doubt]).flatten()
    }

    #[inline(never)]
    fn step(&mut self, sample: Option<T>) -> T {
        let is_first = self.spikes.is_fresh();
        let value = self.spikes.admit(sample, self.record.span_mut(0, self.end));
        if is_first {
            self.record.fill(value);
        }
        self.record.put(self.end, value);
        self.end += 1;
        self.spikes.screen(self.record.span_mut(0, self.end));
        let settled = self.end - self.spikes.longest();
        // A baseline is kept apart, as it would use up the digits.
        let (history, mut sum) = (self.record.span(0, settled), T::ZERO);
        let (baseline, pace) = (at(history, settled - 1), ratio::<T>(1, GLIDE));
        for ((tap, &goal), &y) in self.taps.iter_mut().zip(&*self.goal).zip(history.iter().rev()) {
            *tap = *tap + (goal - *tap) * pace;
            sum = sum + *tap * (y - baseline);
        }
        if self.end == self.next_lesson {
            self.learn();
        }
        sum + baseline / self.gain()
    }

    fn gain(&self) -> T {
        self.kernel.iter().fold(T::ZERO, |sum, &tap| sum + tap)
    }

    /// Surveys the record, sets the goal of the taps, and makes room.
    #[inline(never)]
    fn learn(&mut self) {
        let (count, settled) = (self.end - self.first, self.end.saturating_sub(self.spikes.longest()));
        let samples = self.record.get(self.first..settled).unwrap_or_default();
        let Ok(signal) = OpenSignal::new(self.kernel.len(), samples.len().max(1), self.window) else {
            return;
        };
        let blur = signal.behind(self.kernel);
        if !samples.is_empty() {
            let mut bound =
                Survey::of(&blur, samples, Course { is_started: true, smoothed_side: None }, self.spare)
                    .bound;
            // Once the record is full, what it has dropped still counts.
            if let Some(learnt) = self.learnt.filter(|_| self.first == 0) {
                bound.reach = (bound.reach * learnt.reach).sqrt();
            }
            self.learnt = Some(bound).filter(|bound| !bound.is_short);
        }
        let reach = self.learnt.map_or(T::ONE, |learnt| learnt.reach);
        let kernel = Kernel::new(&blur, self.goal.len());
        let level = kernel.gain(0);
        let q = |_, gain: T| {
            let gain = max(gain / level, T::EPSILON.sqrt() / max(reach, T::ONE));
            (T::ONE - left_by(reach * gain) * (T::ONE - gain)) / (gain * level)
        };
        kernel.fit(q, reach, self.kernel.len() - self.spikes.longest(), self.goal, self.spare);

        if self.end == self.record.len() {
            let dropped = self.end / 3;
            (dropped..self.end).for_each(|index| self.record.put(index - dropped, at(self.record, index)));
            (self.first, self.end, self.next_lesson) = (0, self.end - dropped, self.end);
        } else {
            let wait = (count / 2).max(FIRST_LESSON + self.spikes.longest());
            self.next_lesson = (self.end + wait).min(self.record.len());
        }
    }
}

impl<T: Scalar> fmt::Debug for Stream<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stream")
            .field("delay", &self.delay())
            .field("learnt", &self.learnt)
            .finish_non_exhaustive()
    }
}
