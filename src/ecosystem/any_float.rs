//! Any `num_traits::Float` as a [`Scalar`].

use core::cmp::Ordering;
use core::fmt;
use core::ops::{Add, Div, Mul, Neg, Sub};

use num_traits::Float;

use crate::Scalar;

/// A [`num_traits::Float`] as a [`Scalar`], so that every method, rule and noise estimate runs in it.
///
/// ```
/// use earlystop::{AnyFloat, Error, prelude::*};
/// use num_traits::Float;
///
/// fn solve<F: Float + Send + Sync + 'static>(a: [[F; 2]; 2], y: [F; 2]) -> Result<[F; 2], Error> {
///     let mut cg = ConjugateGradients::new(a.map(|row| row.map(AnyFloat::new)), &y.map(AnyFloat::new))?;
///     let _ = cg.run(Iterations::new(2));
///     Ok([0, 1].map(|index| cg.estimate()[index].get()))
/// }
///
/// let [first, second] = solve([[2.0_f32, 0.0], [1.0, 1.0]], [2.0, 4.0])?;
/// assert!((first - 1.0).abs() < 1e-5 && (second - 3.0).abs() < 1e-5);
/// # Ok::<(), Error>(())
/// ```
///
/// `Scalar` has constants where `Float` has functions, so the wrapper holds a tag beside the number, and
/// takes up to twice its memory. It gets the portable kernels. For speed use `f32` and `f64` as they are,
/// and implement `Scalar` for a type of your own.
#[derive(Clone, Copy)]
pub struct AnyFloat<F>(Value<F>);

#[derive(Clone, Copy)]
enum Value<F> {
    Zero,
    One,
    Epsilon,
    MinPositive,
    Number(F),
}

impl<F: Float> AnyFloat<F> {
    /// Wraps a number.
    #[inline]
    pub const fn new(number: F) -> Self {
        Self(Value::Number(number))
    }

    /// The number.
    #[inline]
    pub fn get(self) -> F {
        match self.0 {
            Value::Number(number) => number,
            Value::Zero => F::zero(),
            Value::One => F::one(),
            Value::Epsilon => F::epsilon(),
            Value::MinPositive => F::min_positive_value(),
        }
    }
}

impl<F: Float + Send + Sync + 'static> Scalar for AnyFloat<F> {
    const ZERO: Self = Self(Value::Zero);
    const ONE: Self = Self(Value::One);
    const EPSILON: Self = Self(Value::Epsilon);
    const MIN_POSITIVE: Self = Self(Value::MinPositive);

    fn from_f64(value: f64) -> Self {
        // A cast may refuse what is out of range, where the methods expect an infinity.
        Self::new(F::from(value).unwrap_or_else(|| match value.partial_cmp(&0.0) {
            None => F::nan(),
            _ if value.abs() < 1.0 => F::zero(),
            Some(Ordering::Less) => F::neg_infinity(),
            Some(_) => F::infinity(),
        }))
    }

    fn to_f64(self) -> f64 {
        self.get().to_f64().unwrap_or(f64::NAN)
    }

    fn sqrt(self) -> Self {
        Self::new(self.get().sqrt())
    }

    fn from_usize(count: usize) -> Self {
        Self::new(F::from(count).unwrap_or_else(F::infinity))
    }

    fn to_usize(self) -> usize {
        self.get().to_usize().unwrap_or(if self > Self::ZERO { usize::MAX } else { 0 })
    }

    fn ln(self) -> Self {
        Self::new(self.get().ln())
    }

    fn abs(self) -> Self {
        Self::new(self.get().abs())
    }

    fn is_finite(self) -> bool {
        self.get().is_finite()
    }
}

macro_rules! operators {
    ($($operator:ident::$function:ident),*) => {$(
        impl<F: Float> $operator for AnyFloat<F> {
            type Output = Self;

            #[inline]
            fn $function(self, other: Self) -> Self {
                Self::new(self.get().$function(other.get()))
            }
        }
    )*};
}

operators!(Add::add, Sub::sub, Mul::mul, Div::div);

impl<F: Float> Neg for AnyFloat<F> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.get())
    }
}

impl<F: Float> PartialEq for AnyFloat<F> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.get() == other.get()
    }
}

impl<F: Float> PartialOrd for AnyFloat<F> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.get().partial_cmp(&other.get())
    }
}

impl<F: Float> From<F> for AnyFloat<F> {
    fn from(number: F) -> Self {
        Self::new(number)
    }
}

/// As the nearest `f64`, since a `Float` need not be `Debug`.
impl<F: Float> fmt::Debug for AnyFloat<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().to_f64().unwrap_or(f64::NAN).fmt(f)
    }
}
