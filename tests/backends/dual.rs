//! Dual numbers, which compare by their values and carry a derivative.

use std::ops::{Add, Div, Mul, Neg, Sub};

use earlystop::{Scalar, backends::Convolution, prelude::*};

#[derive(Debug, Clone, Copy)]
struct Dual(f64, f64);

impl PartialEq for Dual {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl PartialOrd for Dual {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        self.0.partial_cmp(&other.0)
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, |$a:ident, $b:ident| $slope:expr) => {
        impl $trait for Dual {
            type Output = Self;
            #[allow(clippy::suspicious_arithmetic_impl)]
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                Self($a.0.$method($b.0), $slope)
            }
        }
    };
}
operator!(Add, add, |a, b| a.1 + b.1);
operator!(Sub, sub, |a, b| a.1 - b.1);
operator!(Mul, mul, |a, b| a.1 * b.0 + a.0 * b.1);
operator!(Div, div, |a, b| (a.1 - a.0 / b.0 * b.1) / b.0);

impl Neg for Dual {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl Scalar for Dual {
    const ZERO: Self = Self(0.0, 0.0);
    const ONE: Self = Self(1.0, 0.0);
    const EPSILON: Self = Self(f64::EPSILON, 0.0);
    const MIN_POSITIVE: Self = Self(f64::MIN_POSITIVE, 0.0);

    fn from_f64(value: f64) -> Self {
        Self(value, 0.0)
    }
    fn to_f64(self) -> f64 {
        self.0
    }
    fn sqrt(self) -> Self {
        Self(self.0.sqrt(), self.1 / (2.0 * self.0.sqrt()))
    }
}

#[test]
fn an_end_tap_of_zero_keeps_its_derivative() {
    fn estimate<T: Scalar>(first: T) -> T {
        let blur = Convolution::new([first, T::from_f64(0.6), T::from_f64(0.4)], 6).unwrap();
        let mut cg = ConjugateGradients::new(blur, &[1.0, 3.0, 2.0, 5.0, 4.0, 1.0].map(T::from_f64)).unwrap();
        assert!(cg.run(Iterations::new(2)).reached());
        cg.estimate()[3]
    }
    let expected = (estimate(1e-6) - estimate(-1e-6)) / 2e-6;
    assert!((estimate(Dual(0.0, 1.0)).1 / expected - 1.0).abs() < 1e-6);
}
