//! Additive regression functions of four features.

#[cfg(not(feature = "std"))]
#[allow(unused_imports, reason = "another crate may link `std`")]
use rand_distr::num_traits::Float;

pub(super) fn smooth([a, b, c, d]: [f64; 4]) -> [f64; 4] {
    [-2.0 * (2.0 * a).sin(), 0.8 * b * b - 2.5, c - 0.5, (-0.65 * d).exp() - 2.5]
}

pub(super) fn step([a, b, c, d]: [f64; 4]) -> [f64; 4] {
    let stairs = |x: f64, knots: &[f64], values: &[f64]| values[knots.partition_point(|&knot| knot < x)];
    [
        stairs(a, &[-2.3, -1.8, -0.5, 1.1], &[-3.0, -2.5, -1.0, 1.0, 1.8]),
        stairs(b, &[-2.0, -1.0, 1.0, 2.0], &[3.0, 1.4, 0.0, -1.7, -1.8]),
        stairs(c, &[-1.5, 0.5], &[-3.3, 2.5, -1.0]),
        stairs(d, &[-1.7, -0.4, 1.5, 1.9], &[-2.8, 0.3, -1.4, 0.4, 1.8]),
    ]
}

pub(super) fn linear([a, b, c, d]: [f64; 4]) -> [f64; 4] {
    let polyline = |x: f64, knots: &[f64], values: &[f64]| {
        let k = knots[1..knots.len() - 1].partition_point(|&knot| knot < x);
        values[k] + (values[k + 1] - values[k]) * (x - knots[k]) / (knots[k + 1] - knots[k])
    };
    [
        polyline(a, &[-2.5, -2.3, 1.0, 2.5], &[0.5, -2.5, 1.8, 2.3]),
        polyline(b, &[-2.5, -2.0, -1.0, 1.0, 2.0, 2.5], &[-0.5, 2.5, 1.0, -0.5, -2.2, -2.3]),
        polyline(c, &[-2.5, -1.5, 0.5, 2.5], &[0.0, -3.0, 2.5, -1.0]),
        polyline(d, &[-2.5, -1.8, -0.5, 1.5, 1.8, 2.5], &[-1.0, -3.8, -1.0, -2.3, -0.5, 0.8]),
    ]
}

pub(super) fn hills([a, b, c, d]: [f64; 4]) -> [f64; 4] {
    [
        hill(a, a < 0.0, 0.0, [1.0, 1.0, 12.0]),
        hill(b, b < 1.0, 1.0, [1.0, 2.0, 8.0]),
        hill(c, c > -1.0, -1.0, [0.0, 3.0, 15.0]),
        hill(d, d > 1.0, 1.0, [0.0, 2.5, 10.0]),
    ]
}

/// A slow wave on one side of `joint` and a fast ripple on the other, equal there in value and slope.
fn hill(x: f64, on_slow_side: bool, joint: f64, [level, slow, fast]: [f64; 3]) -> f64 {
    let wave = |x: f64| level + (slow * x).sin();
    if on_slow_side {
        return wave(x);
    }
    let height = slow * (slow * joint).cos() / (fast * (fast * joint).cos());
    wave(joint) + height * ((fast * x).sin() - (fast * joint).sin())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sums are printed by tests/research/make_fixtures.py.
    #[test]
    fn functions_agree_with_the_python_package() {
        let check = |function: fn([f64; 4]) -> [f64; 4], expected: f64| {
            let row = |k: usize| core::array::from_fn(|j| -2.475 + ((k + 25 * j) % 100) as f64 / 20.0);
            let sum: f64 = (0..100).map(|k| (k + 1) as f64 * function(row(k)).iter().sum::<f64>()).sum();
            assert!((sum / expected - 1.0).abs() < 1e-13, "{sum} is not {expected}");
        };
        check(smooth, -10280.584649727056);
        check(step, 3229.2);
        check(linear, -6001.875);
        check(hills, 12729.813677024038);
    }
}
