//! Gaps and spikes in a stream, which can wait for only a few samples. A spike jumps out of calm neighbours and back,
//! sooner than the kernel allows.

use crate::Scalar;
use crate::backends::Blur;
use crate::scalar::{max, ratio};
use crate::solve::Note;
use crate::support::slices::{Access, at};

const LONGEST: usize = 5;
/// A spike is this many times a typical step, and this many times the steps around it.
const RARE: usize = 8;
const STEEP: usize = 4;
/// The samples over which a step is typical.
const MEMORY: usize = 128;

pub(super) struct Spikes<T> {
    longest: usize,
    /// The mean size of a step between samples that are settled.
    typical: T,
    /// The samples so far, and those of them that were gaps and spikes.
    count: usize,
    gaps: usize,
    bad: usize,
    first_bad: usize,
}

impl<T: Scalar> Spikes<T> {
    pub(super) fn new(blur: &Blur<'_, T>) -> Self {
        let faint = blur.peak().1 * ratio(1, 5);
        let width = blur.kernel.iter().filter(|tap| tap.abs() >= faint).count();
        let longest = LONGEST.min(width.saturating_sub(1)).min(blur.kernel.len() / 4);
        Self { longest, typical: T::ZERO, count: 0, gaps: 0, bad: 0, first_bad: 0 }
    }

    /// So many samples at the end of a record may still be replaced.
    pub(super) fn longest(&self) -> usize {
        self.longest
    }

    /// Whether there has been nothing but gaps.
    pub(super) fn is_fresh(&self) -> bool {
        self.count == self.gaps
    }

    /// The value to put at the end of the `record`: for a gap, the one before it.
    pub(super) fn admit(&mut self, sample: Option<T>, record: &[T]) -> T {
        let last = record.last().copied().filter(|_| !self.is_fresh()).unwrap_or(T::ZERO);
        self.count = self.count.saturating_add(1);
        self.gaps = self.gaps.saturating_add(sample.is_none().into());
        sample.unwrap_or(last)
    }

    /// Bridges a spike from which the last sample of the `record` has come back.
    pub(super) fn screen(&mut self, record: &mut [T]) {
        let Some(last) = record.len().checked_sub(1).filter(|&last| last > LONGEST + 2) else { return };
        let after = at(record, last);
        for len in (1..=self.longest).filter(|_| self.count > MEMORY / 8) {
            let (foot, before) = (last - len - 1, at(record, last - len - 1));
            let around = max((after - before).abs(), (before - at(record, foot - 1)).abs());
            let least = max(T::from_usize(RARE) * self.typical, T::from_usize(STEEP) * around);
            if self.typical > T::ZERO
                && record.span(foot + 1, len).iter().all(|&value| (value - before).abs() > least)
            {
                (1..=len).for_each(|step| {
                    record.put(foot + step, before + (after - before) * ratio(step, len + 1))
                });
                self.first_bad = if self.bad == 0 { self.count - len - 1 } else { self.first_bad };
                self.bad = self.bad.saturating_add(len);
            }
        }
        let step = (at(record, last - self.longest) - at(record, last - self.longest - 1)).abs();
        // A quiet converter stands still, and its rare steps of one count are no spikes.
        if step > T::ZERO {
            let share = if self.typical > T::ZERO { ratio(1, self.count.min(MEMORY)) } else { T::ONE };
            self.typical = self.typical + (step - self.typical) * share;
        }
    }

    pub(super) fn notes(&self) -> [Option<Note>; 2] {
        [
            (self.bad > 0).then_some(Note::BadSamples { count: self.bad, first: self.first_bad }),
            (self.gaps > 0).then_some(Note::Gaps { count: self.gaps }),
        ]
    }
}
