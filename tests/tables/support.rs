//! Seeded tables whose truth is known.

use earlystop::backends::Dense;
use earlystop::fit::{Fit, Fitted, Model, Note};
use earlystop::{Node, Scalar};

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    /// Uniform on `(0, 1)`.
    pub fn uniform(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }
}

#[derive(Clone)]
pub struct Table {
    pub cols: usize,
    pub values: Vec<f64>,
    pub truth: Vec<f64>,
    pub y: Vec<f64>,
}

impl Table {
    /// Rows from `row`, which also gives their truth, under noise of deviation `noise`.
    pub fn of(seed: u64, rows: usize, noise: f64, row: impl Fn(&mut Random) -> (Vec<f64>, f64)) -> Self {
        let random = &mut Random(seed);
        let (values, truth): (Vec<_>, Vec<_>) = (0..rows).map(|_| row(random)).unzip();
        let y = truth.iter().map(|truth| truth + noise * random.normal()).collect();
        Self { cols: values[0].len(), values: values.concat(), truth, y }
    }

    /// Standard normal features.
    pub fn normal(
        seed: u64,
        (rows, cols): (usize, usize),
        noise: f64,
        truth: impl Fn(&[f64]) -> f64,
    ) -> Self {
        Self::of(seed, rows, noise, |random| {
            let row = Vec::from_iter((0..cols).map(|_| random.normal()));
            let value = truth(&row);
            (row, value)
        })
    }

    /// Forty columns that share a large baseline, beneath which two of them carry the signal. The noise is 1.
    pub fn spectra(seed: u64) -> Self {
        Self::of(seed, 150, 1.0, |random| {
            let (baseline, signal) = (30.0 * random.normal(), random.normal());
            let bump = |col| [1.0, -1.0].get(col).unwrap_or(&0.0) * signal;
            (
                Vec::from_iter((0..40).map(|col| baseline + bump(col) + 0.01 * random.normal())),
                baseline / 3.0 + 10.0 * signal,
            )
        })
    }

    /// One steep step beside twenty idle columns. The noise is 1.
    pub fn steep(seed: u64) -> Self {
        Self::normal(seed, (400, 21), 1.0, |x| 20.0 * f64::from(x[0] > 1.0) + 5.0 * f64::from(x[0] > -0.5))
    }

    pub fn design(&self) -> Dense<f64, &[f64]> {
        Dense::from_rows(self.values.as_slice(), self.y.len(), self.cols).unwrap()
    }

    pub fn fit(&self, fit: Fit<f64>) -> Fitted<f64> {
        fit.run(self.design(), &self.y).unwrap()
    }

    /// The mean squared distance of the model's predictions from `values`.
    pub fn distance(&self, model: &Model<f64>, values: &[f64]) -> f64 {
        let misses =
            self.values.chunks(self.cols).zip(values).map(|(row, value)| model.predict(row).unwrap() - value);
        misses.map(|miss| miss * miss).sum::<f64>() / values.len() as f64
    }

    pub fn error(&self, fitted: &Fitted<f64>) -> f64 {
        self.distance(fitted.model(), &self.truth)
    }
}

pub fn codes<T: Scalar>(fitted: &Fitted<T>) -> Vec<&'static str> {
    fitted.notes().iter().map(Note::code).collect()
}

pub fn nodes<T: Scalar>(fitted: &Fitted<T>) -> &[Node<T>] {
    let Model::Tree(tree) = fitted.model() else { panic!("not a tree") };
    tree.nodes()
}

pub fn coefficients<T: Scalar>(fitted: &Fitted<T>) -> &[T] {
    let Model::Linear(linear) = fitted.model() else { panic!("not linear") };
    linear.coefficients()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}
