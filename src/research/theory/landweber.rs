//! Landweber's bias² and variance at any iteration, and searches over all iterations.
//!
//! Along the singular vector `j`, `m` steps leave the share `q = (1 − g)^m` of the first error,
//! where `g = ω λ_j²`, and let in the share `1 − q` of the noise.

use alloc::{vec, vec::Vec};

use super::{Decomposition, Terms};

/// The searches end here, where whole numbers stop being exact in an `f64`.
const LAST: usize = if usize::BITS > 53 { (1u64 << 53) as usize } else { usize::MAX / 2 + 1 };
/// Shares below this count as zero, before their squares turn subnormal and slow.
const NEGLIGIBLE: f64 = 1e-60;
const LANES: usize = 32;

type Lanes = [f64; LANES];

/// `|1 − g|^m` and its complement, each to full relative accuracy, by binary powering.
/// `gain` is `1 − |1 − g|`.
#[inline(always)]
fn shares<const N: usize>(gain: &[f64; N], iteration: usize) -> ([f64; N], [f64; N]) {
    // The smaller of the two carries the digits, so the larger is taken from it.
    let settle = |left: f64, taken: f64| {
        let left = if left < NEGLIGIBLE { 0.0 } else { left };
        (if taken < 0.5 { 1.0 - taken } else { left }, if taken < 0.5 { taken } else { 1.0 - left })
    };
    let (mut left, mut taken) = ([1.0; N], [0.0; N]);
    for bit in (0..usize::BITS - iteration.leading_zeros()).rev() {
        let odd = (iteration >> bit & 1) as f64;
        for j in 0..N {
            let (square, step) = (left[j] * left[j], odd * gain[j]);
            (left[j], taken[j]) = settle(square * (1.0 - step), taken[j] * (1.0 + left[j]) + square * step);
        }
    }
    (left, taken)
}

fn folded(gain: f64) -> f64 {
    gain.min(2.0 - gain)
}

/// `1 − (1 − gain)^iteration`, without cancellation.
pub(super) fn filter_factor(gain: f64, iteration: usize) -> f64 {
    let ([left], [taken]) = shares(&[folded(gain)], iteration);
    if gain > 1.0 && iteration % 2 == 1 { 1.0 + left } else { taken }
}

#[derive(Clone, Default)]
struct Block {
    gain: Lanes,
    signal: Lanes,
    noise: Lanes,
    /// The weight of `q²` in a bound on the second derivative of the risk.
    bend: Lanes,
    /// The weight of `|q|` in the extra variance at odd iterations, where `1 − g` is negative.
    wobble: Lanes,
}

/// The four sums of a [`Probe`], compiled for the widest vectors at hand.
struct Sums<'a> {
    blocks: &'a [Block],
    iteration: usize,
}

impl pulp::WithSimd for Sums<'_> {
    type Output = [f64; 4];

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> [f64; 4] {
        let mut sums = [[0.0; LANES]; 4];
        for block in self.blocks {
            let (left, taken) = shares(&block.gain, self.iteration);
            for j in 0..LANES {
                let (bias, deviation) = (left[j] * block.signal[j], taken[j] * block.noise[j]);
                sums[0][j] += bias * bias;
                sums[1][j] += deviation * deviation;
                sums[2][j] += left[j] * block.wobble[j];
                sums[3][j] += left[j] * left[j] * block.bend[j];
            }
        }
        sums.map(|lanes| lanes.iter().sum())
    }
}

/// The curve at one iteration. `variance` is that of even iterations, which rises smoothly.
#[derive(Debug, Clone, Copy)]
struct Probe {
    iteration: usize,
    squared_bias: f64,
    variance: f64,
    /// Falls with the iteration.
    wobble: f64,
    /// Bounds the second derivative of `squared_bias + variance` from here on.
    bend: f64,
}

impl Probe {
    fn decomposition(&self) -> Decomposition {
        let wobble = if self.iteration % 2 == 1 { self.wobble } else { 0.0 };
        Decomposition { squared_bias: self.squared_bias, variance: self.variance + wobble }
    }

    fn risk(&self) -> f64 {
        self.decomposition().total()
    }

    /// No iteration between this one and `end` has less risk.
    fn risk_bound(&self, end: &Self) -> f64 {
        let (first, last) = (self.squared_bias + self.variance, end.squared_bias + end.variance);
        // The risk lies above the parabola through both ends with the greatest possible bend.
        let sag = self.bend * ((end.iteration - self.iteration) as f64).powi(2) / 2.0;
        let lowest = (0.5 + (first - last) / (2.0 * sag)).clamp(0.0, 1.0);
        let parabola = first + lowest * (last - first) - sag * lowest * (1.0 - lowest);
        parabola.max(end.squared_bias + self.variance)
    }
}

#[derive(Clone)]
pub(super) struct Curve {
    blocks: Vec<Block>,
    floor: f64,
}

impl Curve {
    pub(super) fn new(terms: &Terms, gains: impl Iterator<Item = f64>) -> Self {
        let least =
            NEGLIGIBLE * terms.signal.iter().fold(0.0, |largest: f64, value| largest.max(value.abs()));
        let mut blocks = vec![Block::default(); terms.signal.len().div_ceil(LANES)];
        for (index, ((gain, &signal), &noise)) in gains.zip(&terms.signal).zip(&terms.noise).enumerate() {
            let (block, j) = (&mut blocks[index / LANES], index % LANES);
            block.gain[j] = folded(gain);
            block.signal[j] = if signal.abs() < least { 0.0 } else { signal };
            block.noise[j] = noise;
            // At least −ln|1 − g|, which is below 40 unless g is 1, and then q is 0.
            let rate = (block.gain[j] / (1.0 - block.gain[j])).min(40.0);
            block.bend[j] = 4.0 * (rate * block.signal[j]).powi(2) + 2.0 * (rate * noise).powi(2);
            block.wobble[j] = if gain > 1.0 { 4.0 * noise * noise } else { 0.0 };
        }
        Self { blocks, floor: terms.floor }
    }

    fn probe(&self, iteration: usize) -> Probe {
        let [squared_bias, variance, wobble, bend] =
            pulp::Arch::new().dispatch(Sums { blocks: &self.blocks, iteration });
        Probe { iteration, squared_bias: squared_bias + self.floor, variance, wobble, bend }
    }

    fn probe_midway(&self, start: &Probe, end: &Probe) -> Option<Probe> {
        let width = end.iteration - start.iteration;
        (width > 1).then(|| self.probe(start.iteration + width / 2))
    }

    fn probe_beyond(&self, start: &Probe) -> Option<Probe> {
        (start.iteration < LAST).then(|| self.probe((2 * start.iteration).max(1)))
    }

    pub(super) fn at(&self, iteration: usize) -> Decomposition {
        self.probe(iteration).decomposition()
    }

    /// The first iteration at which bias² is at most the variance plus `allowance`.
    pub(super) fn first_crossing(&self, allowance: f64) -> Option<usize> {
        // Everything before `start` is ruled out; `ends` holds later probes, the nearest last.
        let (mut start, mut ends) = (self.probe(0), Vec::new());
        loop {
            let here = start.decomposition();
            if here.squared_bias <= here.variance + allowance {
                return Some(start.iteration);
            }
            let mut end = ends.pop().or_else(|| self.probe_beyond(&start))?;
            while end.squared_bias <= end.variance + start.wobble + allowance
                && let Some(middle) = self.probe_midway(&start, &end)
            {
                ends.push(core::mem::replace(&mut end, middle));
            }
            start = end;
        }
    }

    /// The iteration of least risk, by branch and bound: the risk can have several local minima.
    pub(super) fn least_risk(&self) -> usize {
        let mut best = self.probe(0);
        let (mut last, mut spans) = (best, Vec::new());
        let consider = |probe: Probe, best: &mut Probe| {
            if probe.risk() < best.risk() {
                *best = probe;
            }
        };
        while last.variance + self.floor < best.risk()
            && let Some(next) = self.probe_beyond(&last)
        {
            consider(next, &mut best);
            spans.push((last.risk_bound(&next), last, next));
            last = next;
        }
        loop {
            spans.retain(|span| span.0 < best.risk() * (1.0 - 8.0 * f64::EPSILON));
            spans.sort_by(|a, b| b.0.total_cmp(&a.0));
            let Some((_, start, end)) = spans.pop() else {
                return best.iteration;
            };
            if let Some(middle) = self.probe_midway(&start, &end) {
                consider(middle, &mut best);
                spans.extend([
                    (start.risk_bound(&middle), start, middle),
                    (middle.risk_bound(&end), middle, end),
                ]);
            }
        }
    }
}
