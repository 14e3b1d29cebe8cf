//! Seeded inputs, by SplitMix64.

use super::{Matrix, dot, norm, plus, scaled};

pub struct Random(pub u64);

impl Random {
    fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    pub fn below(&mut self, end: usize) -> usize {
        (self.bits() % end as u64) as usize
    }

    /// Uniform on `[−1, 1)`, and with bits to spare in `f32`.
    pub fn number(&mut self) -> f64 {
        self.below(1 << 17) as f64 / 65536.0 - 1.0
    }

    pub fn vector(&mut self, len: usize) -> Vec<f64> {
        (0..len).map(|_| self.number()).collect()
    }

    pub fn matrix(&mut self, rows: usize, cols: usize) -> Matrix {
        Matrix::from_fn(rows, cols, |_, _| self.number())
    }

    pub fn permutation(&mut self, len: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..len).collect();
        (1..len).for_each(|i| order.swap(i, self.below(i + 1)));
        order
    }

    /// `count` orthonormal vectors of length `len`.
    pub fn orthonormal(&mut self, count: usize, len: usize) -> Vec<Vec<f64>> {
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for _ in 0..count {
            let mut vector = self.vector(len);
            for earlier in basis.iter().chain(&basis) {
                vector = plus(&vector, -dot(&vector, earlier), earlier);
            }
            basis.push(scaled(&vector, 1.0 / norm(&vector)));
        }
        basis
    }
}
