//! Seeded inputs, and plain sums to check against.

use earlystop::prelude::*;
use earlystop::solve::Solution;

/// Standard normal numbers, by a linear congruence and Box–Muller.
pub fn normal(seed: u64, len: usize) -> Vec<f64> {
    let mut state = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ 0x2545_f491;
    let mut uniform = move || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((state >> 11) as f64 + 0.5) / (1_u64 << 53) as f64
    };
    (0..len).map(|_| (-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos()).collect()
}

/// `signal` with autoregressive noise of this standard deviation and correlation.
pub fn noisy(signal: &[f64], level: f64, correlation: f64, seed: u64) -> Vec<f64> {
    let mut last = normal(!seed, 1)[0];
    let next = |(value, fresh): (&f64, f64)| {
        last = correlation * last + (1.0 - correlation * correlation).sqrt() * fresh;
        value + level * last
    };
    signal.iter().zip(normal(seed, signal.len())).map(next).collect()
}

/// The root mean square.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}

pub fn size(values: &[f64]) -> f64 {
    distance(values, &vec![0.0; values.len()])
}

pub fn apply(design: &impl Backend<Scalar = f64>, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; design.rows()];
    design.apply(x, &mut image);
    image
}

pub fn codes(solution: &Solution<f64>) -> Vec<&'static str> {
    solution.notes().iter().map(|note| note.code()).collect()
}

pub fn gaussian(deviation: f64) -> Vec<f64> {
    let reach = (3.0 * deviation).ceil() as i32;
    normalised((-reach..=reach).map(|i| (-0.5 * (f64::from(i) / deviation).powi(2)).exp()).collect())
}

pub fn lag(time: f64) -> Vec<f64> {
    normalised((0..5 * time as i32).map(|i| (-f64::from(i) / time).exp()).collect())
}

/// The kernel that blurs by `slow` along its first axes and by `fast` along the last.
pub fn outer(slow: &[f64], fast: &[f64]) -> Vec<f64> {
    slow.iter().flat_map(|a| fast.iter().map(move |b| a * b)).collect()
}

fn normalised(taps: Vec<f64>) -> Vec<f64> {
    let sum: f64 = taps.iter().sum();
    taps.into_iter().map(|tap| tap / sum).collect()
}

/// The part of a convolution that needs nothing beyond `signal`.
pub fn valid(kernel: &[f64], signal: &[f64]) -> Vec<f64> {
    signal
        .windows(kernel.len())
        .map(|near| near.iter().zip(kernel.iter().rev()).map(|(x, k)| x * k).sum())
        .collect()
}

/// Pulses and a slow wave on a baseline of 1000.
pub fn trace(len: usize) -> Vec<f64> {
    let pulse = |i: usize| 80.0 * (-0.5 * ((i % 130) as f64 - 60.0).powi(2) / 16.0).exp();
    (0..len).map(|i| 1000.0 + 20.0 * (i as f64 / 45.0).sin() + pulse(i)).collect()
}

/// A scene of overlapping discs under a Gaussian blur, both cut to `side` pixels.
pub struct Shot {
    pub kernel: Vec<f64>,
    pub taps: usize,
    pub truth: Vec<f64>,
    pub blurred: Vec<f64>,
}

impl Shot {
    pub fn new(side: usize, deviation: f64, seed: u64) -> Self {
        let line = gaussian(deviation);
        let (taps, whole) = (line.len(), side + line.len() - 1);
        let mut scene = vec![120.0; whole * whole];
        for (index, disc) in normal(seed, 4 * 150).chunks(4).enumerate() {
            let place = |value: f64| (0.5 + 0.35 * value) * whole as f64;
            let radius = whole as f64 / (2.0 + index as f64 / 4.0);
            for (at, pixel) in scene.iter_mut().enumerate() {
                if ((at / whole) as f64 - place(disc[0])).hypot((at % whole) as f64 - place(disc[1])) < radius
                {
                    *pixel = 128.0 + 40.0 * disc[2];
                }
            }
        }
        let inner =
            scene.chunks(whole).skip(taps / 2).take(side).flat_map(|row| row[taps / 2..][..side].to_vec());
        Self {
            kernel: outer(&line, &line),
            taps,
            truth: inner.collect(),
            blurred: smoothed(&line, &scene, whole),
        }
    }
}

/// [`valid`] along both axes of a square image.
pub fn smoothed(line: &[f64], image: &[f64], side: usize) -> Vec<f64> {
    let across: Vec<Vec<f64>> = image.chunks(side).map(|row| valid(line, row)).collect();
    let down =
        |rows: &[Vec<f64>], col: usize| rows.iter().zip(line).map(|(row, tap)| row[col] * tap).sum::<f64>();
    across.windows(line.len()).flat_map(|rows| (0..rows[0].len()).map(move |col| down(rows, col))).collect()
}
