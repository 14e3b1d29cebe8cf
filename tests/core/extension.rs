//! A number type, a backend and a rule written outside the crate.

use std::ops::{Add, Div, Mul, Neg, Sub};

use earlystop::noise::{NearestNeighbour, ScaledLasso};
use earlystop::prelude::*;
use earlystop::rules::Verdict;
use earlystop::{Reason, Scalar};

use support::*;

/// A float of 37 significant bits, so that a tolerance made for `f32` or `f64` would be wrong for it.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
struct Medium(f64);

macro_rules! operators {
    ($($operator:ident $function:ident),*) => {$(
        impl $operator for Medium {
            type Output = Self;
            fn $function(self, other: Self) -> Self {
                Self::from_f64(self.0.$function(other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Medium {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Scalar for Medium {
    const ZERO: Self = Self(0.0);
    const ONE: Self = Self(1.0);
    const EPSILON: Self = Self(f64::EPSILON * 65536.0);
    const MIN_POSITIVE: Self = Self(f64::MIN_POSITIVE);

    fn from_f64(value: f64) -> Self {
        Self(f64::from_bits(value.to_bits().saturating_add(0x8000) & !0xffff))
    }
    fn to_f64(self) -> f64 {
        self.0
    }
    fn sqrt(self) -> Self {
        Self::from_f64(self.0.sqrt())
    }
}

/// A matrix with only what the two traits require.
struct Plain(Matrix);

impl Backend for Plain {
    type Scalar = Medium;

    fn rows(&self) -> usize {
        self.0.rows
    }
    fn cols(&self) -> usize {
        self.0.cols
    }
    fn apply(&self, x: &[Medium], out: &mut [Medium]) {
        out.copy_from_slice(&narrow(&self.0.apply(&widen(x))));
    }
    fn apply_transpose(&self, y: &[Medium], out: &mut [Medium]) {
        out.copy_from_slice(&narrow(&self.0.transposed().apply(&widen(y))));
    }
}

impl Columns for Plain {
    fn entry(&self, row: usize, col: usize) -> Medium {
        number(self.0.at(row, col))
    }
}

#[test]
fn inverse_methods_run_on_foreign_types() {
    for case in fixture::inverse() {
        let (a, y) = case.problem();
        let design = Plain(a);
        for (method, key) in Method::INVERSE.into_iter().zip(["svd", "landweber", "lsqr"]) {
            let (mut run, expected) = (method.start(&design, &y), case.matrix(key));
            assert!(run.until_step(expected.rows - 1).reached());
            let last = expected.row(expected.rows - 1);
            assert_close(&narrow::<Medium>(&run.state().estimate), last, 2000.0, key);
        }
        let mut svd = Method::Svd.start(&design, &y);
        assert_eq!(svd.until_step(99).stop().iteration(), case.vector("singular-values").len());
    }
}

#[test]
fn regressions_run_on_foreign_types() {
    for case in fixture::regression() {
        let (x, y) = case.problem();
        let (double, design) = (x.dense::<f64>(), Plain(x));
        for method in Method::regressions() {
            let (mut run, mut expected) = (method.start(&design, &y), method.start(&double, &y));
            assert_eq!(run.until_step(12).iterations(), expected.until_step(12).iterations());
            let what = format!("{method:?}, {}", case.name);
            assert_close(&narrow::<Medium>(&run.state().estimate), &expected.state().estimate, 64.0, &what);
        }
        let nearest = NearestNeighbour::new().estimate(&design, &narrow(&y)).unwrap();
        assert_close(&[nearest.variance()], &case.vector("nearest-neighbour"), 32.0, case.name);
        let (lasso, expected) =
            (ScaledLasso::new().estimate(&design, &narrow(&y)).unwrap(), case.vector("lasso")[0]);
        assert_within(&[lasso.variance().0], &[expected], 1e-5 * expected, case.name);
    }
}

#[test]
fn a_foreign_design_that_is_not_finite_is_refused() {
    let design = Plain(Matrix::new(&[[1.0, 2.0], [f64::NAN, 4.0]]));
    for method in Method::all() {
        assert!(method.try_start(&design, &[1.0, 2.0]).is_err(), "{method:?}");
    }
}

/// Stops before the first step that gains less than a tenth.
struct Stagnation(f64);

impl<P: Progress<Scalar = f64>> Rule<P> for Stagnation {
    fn observe(&mut self, progress: &P) -> Verdict<f64> {
        let before = std::mem::replace(&mut self.0, progress.residual());
        if self.0 > 0.9 * before {
            Verdict::Stop((progress.iteration() - 1).into())
        } else {
            Verdict::Continue
        }
    }
}

impl Compose for Stagnation {}

#[test]
fn a_foreign_rule_composes_and_goes_back() {
    let design: &dyn Backend<Scalar = f64> = &Diagonal::new([4.0, 2.0, 1.0, 0.5]);
    let svd = || TruncatedSvd::new(design, &[8.0, 4.0, 0.1, 1.0]).unwrap();
    let mut estimator = svd();
    assert_eq!(estimator.run(Stagnation(f64::INFINITY).capped(3)).iterations(), 3);
    assert_eq!(estimator.estimate(), [2.0, 2.0, 0.0, 0.0]);
    assert_eq!(svd().run(Stagnation(f64::INFINITY).capped(2)).reason(), Reason::IterationCap);
}
