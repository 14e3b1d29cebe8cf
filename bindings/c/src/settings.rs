//! What the caller knows and asks for.

use earlystop::Scalar;

use crate::status::{Result, Status, require};

/// Conjugate gradients and the tree: stop between two iterations, where the residual equals the threshold.
pub const EARLYSTOP_INTERPOLATE: u32 = 1;
/// Landweber, accelerated and proximal descent: a lower bound of zero.
pub const EARLYSTOP_NONNEGATIVE: u32 = 2;
/// OMP: no constant term.
pub const EARLYSTOP_NO_INTERCEPT: u32 = 4;
/// The tree: an iteration makes the best split, and not a whole level.
pub const EARLYSTOP_BEST_FIRST: u32 = 8;
/// The automatic tree: grow further, and draw each value towards its parent's.
pub const EARLYSTOP_SHRINK: u32 = 16;

// A method names the fields that it takes by these, beside the flags.
const FLAGS: u32 = (1 << 16) - 1;
pub(crate) const NOISE_LEVEL: u32 = 1 << 16;
pub(crate) const NOISE_VARIANCE: u32 = 1 << 17;
pub(crate) const THRESHOLD: u32 = 1 << 18;
pub(crate) const ITERATIONS: u32 = 1 << 19;
pub(crate) const CAPACITY: u32 = 1 << 20;
pub(crate) const MIN_LEAF: u32 = 1 << 21;
pub(crate) const LEARNING_RATE: u32 = 1 << 22;
pub(crate) const BOUNDS: u32 = 1 << 23;
pub(crate) const BACKGROUND: u32 = 1 << 24;
const STOPS: u32 = NOISE_LEVEL | NOISE_VARIANCE | THRESHOLD | ITERATIONS;

/// The library's, for a rule with no bound of its own.
const DEFAULT_CAP: usize = 100_000;

/// Zero leaves a field unset. One that is set for a method that does not take it is an error.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C)]
pub struct Settings<T> {
    /// Inverse methods: stop at noise of this standard deviation.
    pub noise_level: T,
    /// OMP and the tree: stop at noise of this variance.
    pub noise_variance: T,
    /// Stop at this residual.
    pub threshold: T,
    /// Stop after this many iterations.
    pub iterations: usize,
    /// Give up here. Unset: 100 000, or `iterations`.
    pub max_iterations: usize,
    /// The most triplets of truncated SVD, steps of OMP, or nodes of a tree. Unset: all that there can be.
    pub capacity: usize,
    /// The fewest rows in a leaf of a tree.
    pub min_leaf: usize,
    /// Landweber's. Unset: it is found from the design.
    pub learning_rate: T,
    /// Landweber, accelerated and proximal descent: a lower bound on the estimate. For zero there is EARLYSTOP_NONNEGATIVE.
    pub lower: T,
    /// The same for an upper bound.
    pub upper: T,
    /// Richardson-Lucy: the counts that a row has without any signal.
    pub background: T,
    /// A sum of the flags above.
    pub flags: u32,
    /// Room for later settings. It must be zero.
    pub reserved: [usize; 4],
}

pub(crate) fn if_set<T: Scalar>(value: T) -> Option<T> {
    (value != T::ZERO).then_some(value)
}

impl<T: Scalar> Settings<T> {
    /// Refuses what a method that `takes` these settings would have to ignore.
    pub(crate) fn check(&self, takes: u32) -> Result {
        let number = |value: T, field| if value == T::ZERO { 0 } else { field };
        let count = |value: usize, field| if value == 0 { 0 } else { field };
        let set = self.flags
            | number(self.noise_level, NOISE_LEVEL)
            | number(self.noise_variance, NOISE_VARIANCE)
            | number(self.threshold, THRESHOLD)
            | number(self.learning_rate, LEARNING_RATE)
            | number(self.lower, BOUNDS)
            | number(self.upper, BOUNDS)
            | number(self.background, BACKGROUND)
            | count(self.iterations, ITERATIONS)
            | count(self.capacity, CAPACITY)
            | count(self.min_leaf, MIN_LEAF);
        let is_known = self.flags <= FLAGS && self.reserved.iter().all(|&word| word == 0);
        let clashes = (self.has(EARLYSTOP_INTERPOLATE) && self.iterations > 0)
            || (self.has(EARLYSTOP_NONNEGATIVE) && self.lower != T::ZERO);
        require(is_known && !clashes && set & !takes == 0, Status::ErrorSetting)?;
        require(takes & STOPS == 0 || (set & STOPS).is_power_of_two(), Status::ErrorStop)
    }

    pub(crate) fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    pub(crate) fn lower(&self) -> Option<T> {
        if self.has(EARLYSTOP_NONNEGATIVE) { Some(T::ZERO) } else { if_set(self.lower) }
    }

    pub(crate) fn cap(&self) -> usize {
        if self.max_iterations == 0 { DEFAULT_CAP.max(self.iterations) } else { self.max_iterations }
    }

    pub(crate) fn capacity(&self, most: usize) -> usize {
        if self.capacity == 0 { most } else { self.capacity.min(most) }
    }
}
