//! The arrays that `tests/fixtures/make.py` writes.

use super::Matrix;

const NAMES: [&str; 4] = ["square", "tall", "wide", "deficient"];

#[derive(Clone, Copy)]
pub struct Case {
    pub name: &'static str,
    text: &'static str,
}

pub fn inverse() -> [Case; 4] {
    let text = include_str!("../fixtures/inverse.txt");
    NAMES.map(|name| Case { name, text })
}

pub fn regression() -> [Case; 4] {
    let text = include_str!("../fixtures/regression.txt");
    NAMES.map(|name| Case { name, text })
}

impl Case {
    pub fn matrix(self, key: &str) -> Matrix {
        let label = format!("{}/{key}", self.name);
        let mut words = self.text.split_whitespace();
        words.find(|&word| word == label).expect(&label);
        let mut next = || words.next().unwrap().parse::<f64>().unwrap();
        Matrix::from_fn(next() as usize, next() as usize, |_, _| next())
    }

    pub fn vector(self, key: &str) -> Vec<f64> {
        self.matrix(key).values
    }

    pub fn problem(self) -> (Matrix, Vec<f64>) {
        (self.matrix("design"), self.vector("response"))
    }
}
