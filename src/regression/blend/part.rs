//! A fitted part of a blend, in standard units of the response and the columns' own.

use alloc::vec::Vec;

use super::descent::least;
use super::lines::Lines;
use crate::{Scalar, Term};

/// How the stop is found.
#[derive(Clone, Copy)]
pub(crate) struct Stop {
    pub(crate) given: Option<usize>,
    pub(crate) cap: Option<usize>,
}

impl Stop {
    pub(super) const AUTOMATIC: Self = Self { given: None, cap: None };

    /// The iteration that is asked for, of the `best` and any other.
    pub(super) fn wanted(self, best: usize) -> usize {
        self.given.unwrap_or(best)
    }

    /// What the cap and the `last` iteration leave of that.
    pub(super) fn allowed(self, wanted: usize, last: usize) -> usize {
        wanted.min(self.cap.unwrap_or(last)).min(last)
    }

    /// Both, by the least of some `scores`.
    pub(super) fn by<T: Scalar>(self, scores: &[T], last: usize) -> (usize, usize) {
        let wanted = self.wanted(least(scores));
        (wanted, self.allowed(wanted, last))
    }
}

pub(super) struct Part<T> {
    pub(super) intercept: T,
    pub(super) coefficients: Vec<T>,
    pub(super) terms: Vec<Term<T>>,
    /// The projection and the centres, as in the model.
    pub(super) kernel: (Vec<T>, Lines<T>),
    /// The mean squared residual of each iteration.
    pub(super) path: Vec<T>,
    pub(super) wanted: usize,
    pub(super) stop: usize,
    /// On the sample: the residuals, and those that new rows would have.
    pub(super) residuals: Vec<T>,
    pub(super) errors: Vec<T>,
}

impl<T: Scalar> Part<T> {
    /// One that is only its `intercept` as yet.
    pub(super) fn new(intercept: T, path: Vec<T>, (wanted, stop): (usize, usize), misses: [&[T]; 2]) -> Self {
        let (coefficients, terms, kernel) = (Vec::new(), Vec::new(), (Vec::new(), Lines::empty(0)));
        let [residuals, errors] = misses.map(<[T]>::to_vec);
        Self { intercept, coefficients, terms, kernel, path, wanted, stop, residuals, errors }
    }

    /// Adds `weight` times the function of a part, which has no kind of term that this one has.
    pub(super) fn add(&mut self, weight: T, part: &Self) {
        self.intercept = self.intercept + weight * part.intercept;
        self.coefficients.extend(part.coefficients.iter().map(|&coefficient| weight * coefficient));
        self.terms.extend(part.terms.iter().map(|term| term.times(weight)));
        if part.kernel.1.count > 0 {
            self.kernel = part.kernel.clone();
            let centres = &mut self.kernel.1;
            centres
                .values
                .chunks_mut(centres.len)
                .filter_map(<[T]>::last_mut)
                .for_each(|own| *own = weight * *own);
        }
    }
}
