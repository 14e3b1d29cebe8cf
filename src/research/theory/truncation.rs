//! Truncated SVD's bias² and variance: each step moves one direction from the first to the second.

use alloc::{vec, vec::Vec};

use super::{Decomposition, Terms};

/// The decomposition at every iteration from 0 to the rank.
pub(super) fn curve(terms: &Terms) -> Vec<Decomposition> {
    let rank = terms.signal.len();
    let mut curve = vec![Decomposition { squared_bias: terms.floor, variance: 0.0 }; rank + 1];
    // Bias² is summed from the far end: subtracting from ‖f‖² would cancel.
    for (step, back) in (0..rank).zip((0..rank).rev()) {
        curve[step + 1].variance = curve[step].variance + terms.noise[step].powi(2);
        curve[back].squared_bias = curve[back + 1].squared_bias + terms.signal[back].powi(2);
    }
    curve
}
