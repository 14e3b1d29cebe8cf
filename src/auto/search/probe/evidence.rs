//! Evidence that a run magnifies noise: the energy that a degree of freedom adds has risen beyond chance.

use super::point::Point;
use crate::Scalar;
use crate::noise::statistics::square;
use crate::scalar::{max, ratio};

/// The run cut into stretches, each long enough to judge.
#[derive(Debug, Clone, Copy)]
pub(super) struct Windows<T> {
    opened: Point<T>,
    quietest: Option<Energy<T>>,
}

/// The logarithm of a stretch's `Q`, and how far chance may have moved it.
#[derive(Debug, Clone, Copy)]
struct Energy<T> {
    level: T,
    doubt: T,
}

impl<T: Scalar> Energy<T> {
    fn upper(&self) -> T {
        self.level + self.doubt * ratio(1, 2)
    }
}

impl<T: Scalar> Windows<T> {
    pub(super) fn new(start: Point<T>) -> Self {
        Self { opened: start, quietest: None }
    }

    /// Whether the stretch up to `point`, by which the fit has `used` degrees of freedom, is such evidence.
    pub(super) fn advance(&mut self, point: Point<T>, used: T) -> bool {
        let count = max(point.used_since(&self.opened), T::ONE);
        let latest = Energy {
            level: (point.growth_since(&self.opened) / count).ln(),
            // Three standard deviations of a χ², and an allowance for its skew.
            doubt: T::from_usize(3) * (T::from_usize(2) / count).sqrt() + T::from_usize(4) / count,
        };
        // Without noise, `Q` drifts up by half as the steps' filters fill in.
        let has_risen = |quietest: Energy<T>| {
            latest.level - quietest.level
                > ratio::<T>(1, 2) + (square(latest.doubt) + square(quietest.doubt)).sqrt()
        };
        let is_evidence = self.quietest.is_some_and(has_risen);
        // One step's count is a single χ², which can be large by chance.
        if point.iteration > self.opened.iteration + 1
            && count >= max(T::from_usize(5), ratio::<T>(3, 20) * used)
        {
            self.quietest =
                self.quietest.filter(|quietest| quietest.upper() <= latest.upper()).or(Some(latest));
            self.opened = point;
        }
        is_evidence
    }
}
