//! Each child's value drawn towards its parent's, the more the weaker their split.
//!
//! ```text
//! child = parent + w (child's mean − parent's mean)
//! 1/w   = 1 + 4 √(s / var y) m / (m_left m_right) + 0.75 s ln(m p + 1) / gain
//! ```

use super::Node;
use crate::Scalar;
use crate::scalar::ratio;

/// `nodes` hold their rows' means. `noise` is `s`, and `variance` is `var y`.
pub(super) fn shrink<T: Scalar>(nodes: &mut [Node<T>], cols: usize, noise: T, variance: T) {
    if noise == T::ZERO || variance == T::ZERO {
        return;
    }
    let noise_share = noise.sqrt() / variance.sqrt();
    for index in 0..nodes.len() {
        let Some(&Node { value, split: Some(split), .. }) = nodes.get(index) else { continue };
        let Ok([left, right]) = nodes.get_disjoint_mut(split.children()) else { continue };
        let [lefts, rights] = [left.rows(), right.rows()].map(|rows| T::from_usize(rows.max(1)));
        let (rows, step) = (lefts + rights, right.value - left.value);
        let balance = lefts / rows * rights;
        let gain = step * balance * step;
        let chance = ratio::<T>(3, 4) * (rows * T::from_usize(cols) + T::ONE).ln();
        let doubt = T::from_usize(4) * noise_share / balance + chance * (noise / gain);
        let kept = step / (T::ONE + doubt);
        (left.value, right.value) = (value - kept * (rights / rows), value + kept * (lefts / rows));
    }
}
