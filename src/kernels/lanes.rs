//! The vector operations that kernels are written in, and their portable form.

use crate::Scalar;
use crate::support::slices::{Access, at};

/// A set of vector instructions for `T`.
pub trait Lanes<T>: Copy {
    type Vector: Copy;
    /// The scalars in a vector: a power of two, at most 16.
    const WIDTH: usize;
    /// Whether these are the machine's own vectors, which load faster from aligned addresses. Their
    /// [`sum`](Self::sum) must be the same for any rotation of the lanes.
    const ALIGNS: bool = false;

    /// Moves lane `count` to lane 0. Only called if [`ALIGNS`](Self::ALIGNS).
    #[inline(always)]
    fn rotate_down(self, a: Self::Vector, count: usize) -> Self::Vector {
        let _ = count;
        a
    }
    fn splat(self, value: T) -> Self::Vector;
    /// What a sum starts from. Adding `−0` changes no number, so the compiler leaves it out, as it cannot `+0`.
    #[inline(always)]
    fn nothing(self) -> Self::Vector
    where
        T: Scalar,
    {
        self.splat(-T::ZERO)
    }
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a b + c`, fused where that is fast.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    fn sum(self, a: Self::Vector) -> T;
    /// The same bits, sooner but for more work: for a sum that all else waits for.
    #[inline(always)]
    fn sum_soon(self, a: Self::Vector) -> T {
        self.sum(a)
    }
    /// Of pairs of lanes that are `stride` apart, a power of two, the lower ones and the upper. Those of `a` come to
    /// stand in the lower lane of each pair, and those of `b` in the upper.
    fn part(self, a: Self::Vector, b: Self::Vector, stride: usize) -> [Self::Vector; 2];
    /// One lane of `a` in all.
    fn spread(self, a: Self::Vector, lane: usize) -> Self::Vector;
    fn least(self, a: Self::Vector) -> T;
    /// Whole vectors, and the scalars left over.
    fn split(self, values: &[T]) -> (&[Self::Vector], &[T]);
    fn split_mut(self, values: &mut [T]) -> (&mut [Self::Vector], &mut [T]);
    /// Fewer scalars than a vector, padded with zeros.
    fn load_tail(self, tail: &[T]) -> Self::Vector;
    fn store_tail(self, tail: &mut [T], a: Self::Vector);
}

/// A loop that can run on any [`Lanes`]. `run`, and all it calls with vectors, must be
/// `#[inline(always)]` to be compiled with the chosen instructions.
pub trait Kernel<T> {
    type Output;
    fn run<L: Lanes<T>>(self, lanes: L) -> Self::Output;
}

/// Runs an `#[inline(always)]` closure where the compiler may use the widest vectors. This suits
/// entry-by-entry loops; sums need a [`Kernel`], as the compiler may not reorder them.
#[inline(always)]
pub(crate) fn vectorised<T: Scalar, R>(body: impl FnOnce() -> R) -> R {
    struct Plain<F>(F);
    impl<T, R, F: FnOnce() -> R> Kernel<T> for Plain<F> {
        type Output = R;
        #[inline(always)]
        fn run<L: Lanes<T>>(self, _: L) -> R {
            (self.0)()
        }
    }
    T::dispatch(Plain(body))
}

/// Small arrays in place of vectors.
#[derive(Debug, Clone, Copy)]
pub struct Portable;

// On bare metal, flash is scarcer than time.
const WIDTH: usize = if cfg!(target_os = "none") { 1 } else { 4 };

#[inline(always)]
fn pairwise<T: Copy>(mut a: [T; WIDTH], b: [T; WIDTH], op: impl Fn(T, T) -> T) -> [T; WIDTH] {
    for (a, b) in a.iter_mut().zip(b) {
        *a = op(*a, b);
    }
    a
}

/// [`Lanes::part`], lane by lane, of the two vectors in `both`.
#[inline(always)]
pub(super) fn part<T: Scalar>(both: &[T], stride: usize, parts: &mut [T]) {
    let width = parts.len() / 2;
    for lane in 0..width {
        let lower = if lane & stride == 0 { lane } else { width + lane - stride };
        parts.put(lane, at(both, lower));
        parts.put(width + lane, at(both, lower + stride));
    }
}

impl<T: Scalar> Lanes<T> for Portable {
    type Vector = [T; WIDTH];
    const WIDTH: usize = WIDTH;

    #[inline(always)]
    fn splat(self, value: T) -> [T; WIDTH] {
        [value; WIDTH]
    }
    #[inline(always)]
    fn add(self, a: [T; WIDTH], b: [T; WIDTH]) -> [T; WIDTH] {
        pairwise(a, b, T::add)
    }
    #[inline(always)]
    fn sub(self, a: [T; WIDTH], b: [T; WIDTH]) -> [T; WIDTH] {
        pairwise(a, b, T::sub)
    }
    #[inline(always)]
    fn min(self, a: [T; WIDTH], b: [T; WIDTH]) -> [T; WIDTH] {
        pairwise(a, b, crate::scalar::min)
    }
    #[inline(always)]
    fn mul_add(self, a: [T; WIDTH], b: [T; WIDTH], c: [T; WIDTH]) -> [T; WIDTH] {
        pairwise(pairwise(a, b, T::mul), c, T::add)
    }
    #[inline(always)]
    fn sum(self, a: [T; WIDTH]) -> T {
        a.into_iter().reduce(T::add).unwrap_or(T::ZERO)
    }
    #[inline(always)]
    fn part(self, a: [T; WIDTH], b: [T; WIDTH], stride: usize) -> [[T; WIDTH]; 2] {
        let mut parts = [a, b];
        part([a, b].as_flattened(), stride, parts.as_flattened_mut());
        parts
    }
    #[inline(always)]
    fn spread(self, a: [T; WIDTH], lane: usize) -> [T; WIDTH] {
        [at(&a, lane); WIDTH]
    }
    #[inline(always)]
    fn least(self, a: [T; WIDTH]) -> T {
        a.into_iter().reduce(crate::scalar::min).unwrap_or(T::ZERO)
    }
    #[inline(always)]
    fn split(self, values: &[T]) -> (&[[T; WIDTH]], &[T]) {
        values.as_chunks()
    }
    #[inline(always)]
    fn split_mut(self, values: &mut [T]) -> (&mut [[T; WIDTH]], &mut [T]) {
        values.as_chunks_mut()
    }
    #[inline(always)]
    fn load_tail(self, tail: &[T]) -> [T; WIDTH] {
        core::array::from_fn(|lane| tail.get(lane).copied().unwrap_or(T::ZERO))
    }
    #[inline(always)]
    fn store_tail(self, tail: &mut [T], a: [T; WIDTH]) {
        for (slot, value) in tail.iter_mut().zip(a) {
            *slot = value;
        }
    }
}
