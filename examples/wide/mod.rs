//! A double-double number, as a `Scalar` of your own.

use std::ops::{Add, Div, Mul, Neg, Sub};

use earlystop::Scalar;
use qd::Quad;

#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Wide(Quad);

macro_rules! operator {
    ($trait:ident, $method:ident, $function:path) => {
        impl $trait for Wide {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self($function(self.0, other.0))
            }
        }
    };
}
operator!(Add, add, Quad::add_accurate);
operator!(Sub, sub, Quad::sub_accurate);
operator!(Mul, mul, Mul::mul);
operator!(Div, div, Div::div);

impl Neg for Wide {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Scalar for Wide {
    const ZERO: Self = Self(Quad::ZERO);
    const ONE: Self = Self(Quad::ONE);
    const EPSILON: Self = Self(Quad::EPSILON);
    // Below this the second half is subnormal.
    const MIN_POSITIVE: Self = Self(Quad::from_f64(f64::MIN_POSITIVE / f64::EPSILON));

    fn from_f64(value: f64) -> Self {
        Self(Quad::from_f64(value))
    }
    fn to_f64(self) -> f64 {
        self.0.0
    }
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }
}
