//! A record's periodogram, frequency by frequency, and how well a blur explains it.
//!
//! ```text
//! power ≈ |K|² exp(θ · terms) + N        the terms are 1, −ln ω², and a few of the direction
//! cost = the mean of ln(1 + e²)          e is the error in ln power, so that lines and textures count for little
//! ```

use alloc::{vec, vec::Vec};
use core::f64::consts::TAU;

use super::tiles::{Tiles, place};
use crate::Scalar;
use crate::noise::statistics::{spread, square};
use crate::scalar::max;

const TERMS: usize = 6;
/// With `ln N`.
const UNKNOWNS: usize = TERMS + 1;
/// What is expected of each unknown, and how firmly. A scene's power falls about as `ω^−2.6`.
const USUAL: [f64; UNKNOWNS] = [0.0, 1.3, 0.0, 0.0, 0.0, 0.0, 0.0];
const FIRMNESS: [f64; UNKNOWNS] = [0.0, 0.03, 0.01, 0.01, 0.01, 0.01, 0.0];
/// A sharp photograph is still as soft as a Gaussian of this variance.
const SOFTNESS: f64 = 0.2;
/// About so many frequencies are fitted.
const FREQUENCIES: f64 = 1500.0;
const ROUNDS: usize = 6;

struct Frequency {
    index: usize,
    /// `ω²`.
    square: f64,
    log_power: f64,
    terms: [f64; TERMS],
    weight: f64,
}

pub(super) struct Spectrum {
    tiles: Tiles,
    frequencies: Vec<Frequency>,
    softness: f64,
}

impl Spectrum {
    /// Of all `records` together. None if they are too small or too flat to have one.
    pub(super) fn new<T: Scalar>(records: &[&[T]], shape: [usize; 3]) -> Option<Self> {
        let sides = shape.iter().filter(|&&len| len >= 4);
        let is_large = sides.clone().all(|&len| len >= 384);
        let tiles = Tiles::covering(shape, [1, 256, 64, 32][sides.count()] << usize::from(is_large));
        let size = records.iter().fold(T::ZERO, |size, record| max(size, spread(record)));
        if tiles.sides.iter().all(|&side| side < 16) || size <= T::MIN_POSITIVE {
            return None;
        }
        let [mut power, mut re, mut im] = [(); 3].map(|()| vec![T::ZERO; tiles.len()]);
        let unit = T::from_usize(records[0].len()).sqrt() / size;
        records
            .iter()
            .take(16)
            .for_each(|record| _ = tiles.periodogram(record, unit, [&mut power, &mut re, &mut im]));

        let (sides, axes) = (tiles.sides, tiles.axes() as f64);
        let lowest = square(1.9 * TAU / sides.into_iter().fold(1, usize::max) as f64);
        let (mut frequencies, mut due) = (Vec::new(), 0.0);
        for index in 0..tiles.len() {
            let at = place(index, sides);
            let mirror =
                (0..3).fold(0, |mirror, axis| mirror * sides[axis] + (sides[axis] - at[axis]) % sides[axis]);
            let turns = |axis: usize| at[axis] as f64 / sides[axis] as f64;
            let [z, y, x] = [0, 1, 2].map(|axis| TAU * (turns(axis) - f64::from(turns(axis) > 0.5)));
            let (square, share) = (x * x + y * y + z * z, 2.0 * FREQUENCIES / tiles.len() as f64);
            // Low frequencies are few, and each says more.
            let chance = (2.0 * share / square.max(1e-9)).clamp(share / 2.0, 1.0_f64.max(share)).min(1.0);
            due += if index <= mirror && square > lowest { chance } else { 0.0 };
            if due < 1.0 {
                continue;
            }
            due -= 1.0;
            let laplacian: f64 = [x, y, z].iter().map(|&omega| 2.0 - 2.0 * libm::cos(omega)).sum();
            let (cos, sin) = ((x * x - y * y) / square, 2.0 * x * y / square);
            let directions =
                [cos, sin, cos * cos - sin * sin, z * z / square].map(|term| term * f64::from(axes > 1.0));
            frequencies.push(Frequency {
                index,
                square,
                log_power: libm::log((power[index] + power[mirror]).to_f64() / laplacian + 1e-14),
                terms: [1.0, -libm::log(square), directions[0], directions[1], directions[2], directions[3]],
                weight: libm::pow(square, (1.0 - axes) / 2.0) / chance,
            });
        }
        let total: f64 = frequencies.iter().map(|frequency| frequency.weight).sum();
        frequencies.iter_mut().for_each(|frequency| frequency.weight /= total);
        Some(Self { tiles, frequencies, softness: if axes > 1.0 { SOFTNESS } else { 0.0 } })
    }

    /// The longest side of a tile. A blur that is half as wide cannot be told from a wider one.
    pub(super) fn side(&self) -> f64 {
        self.tiles.sides.into_iter().fold(1, usize::max) as f64
    }

    /// The least cost under a kernel, by reweighted Gauss–Newton steps, and whether the scene behind it then has a
    /// usual spectrum.
    pub(super) fn cost(&self, kernel: (&[f64], [usize; 3])) -> (f64, bool) {
        let [mut gain, mut im] = [(); 2].map(|()| vec![0.0; self.tiles.len()]);
        self.tiles.gain(kernel, 1.0, [&mut gain, &mut im]);
        let log_gain = |at: &Frequency| libm::log(gain[at.index].max(1e-30)) - self.softness * at.square;
        let all = Vec::from_iter(self.frequencies.iter().map(|at| (at, log_gain(at))));
        let mean = |term: &dyn Fn(&Frequency, f64) -> (f64, f64)| {
            let [sum, weight] = all
                .iter()
                .map(|&(at, gain)| term(at, gain))
                .fold([0.0; 2], |[sum, total], (value, weight)| [sum + weight * value, total + weight]);
            sum / weight
        };
        // The signal begins as the lowest frequencies show it, and the noise as the highest do.
        let mut theta = USUAL;
        theta[0] =
            mean(&|at, gain| (at.log_power - gain - USUAL[1] * at.terms[1], 1.0 / square(square(at.square))));
        theta[TERMS] = mean(&|at, _| (at.log_power, square(square(at.square))));
        let mut cost = 0.0;
        for round in 0..=ROUNDS {
            let (mut system, noise) = ([[0.0; UNKNOWNS + 1]; UNKNOWNS], libm::exp(theta[TERMS]));
            for &(at, gain) in &all {
                let signal =
                    libm::exp(at.terms.iter().zip(theta).fold(gain, |sum, (term, theta)| sum + term * theta));
                let (share, error) = (signal / (signal + noise), at.log_power - libm::log(signal + noise));
                if round == ROUNDS {
                    cost += at.weight * libm::log1p(error * error);
                    continue;
                }
                let mut slopes = [error; UNKNOWNS + 1];
                slopes.iter_mut().zip(at.terms).for_each(|(slope, term)| *slope = share * term);
                slopes[TERMS] = 1.0 - share;
                for (row, left) in system.iter_mut().zip(slopes) {
                    let factor = left * at.weight / (1.0 + error * error);
                    row.iter_mut().zip(slopes).for_each(|(sum, right)| *sum += factor * right);
                }
            }
            if round < ROUNDS {
                step(&mut theta, system);
            }
        }
        cost += (0..UNKNOWNS).map(|index| FIRMNESS[index] * square(theta[index] - USUAL[index])).sum::<f64>();
        (cost, (theta[1] - USUAL[1]).abs() < 0.6)
    }
}

/// Solves the normal equations, with what is expected, by Gauss–Jordan.
fn step(theta: &mut [f64; UNKNOWNS], mut system: [[f64; UNKNOWNS + 1]; UNKNOWNS]) {
    for (index, row) in system.iter_mut().enumerate() {
        row[index] += FIRMNESS[index] + 1e-4;
        row[UNKNOWNS] += FIRMNESS[index] * (USUAL[index] - theta[index]);
    }
    for column in 0..UNKNOWNS {
        let pivot = system[column].map(|entry| entry / system[column][column]);
        for row in &mut system {
            let factor = row[column];
            row.iter_mut().zip(pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        system[column] = pivot;
    }
    theta.iter_mut().zip(system).for_each(|(theta, row)| *theta += row[UNKNOWNS].clamp(-2.0, 2.0));
}
