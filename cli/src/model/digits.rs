//! A model's numbers in six digits, or as many more as it takes to work the fit out again by hand.

use crate::output::significant;

/// `value`, off by at most `slack`.
pub fn within(value: f64, slack: f64) -> String {
    shortest(value, &|shown| (shown - value).abs() <= slack)
}

/// A `threshold` that still parts its neighbours in the data.
pub fn between(threshold: f64, [below, above]: [f64; 2]) -> String {
    shortest(threshold, &|shown| below < shown && (shown < above || shown == threshold))
}

fn shortest(value: f64, will_do: &dyn Fn(f64) -> bool) -> String {
    const EXACT: usize = 17;
    // A large offset must not hide a difference of one.
    let whole_digits = (value.abs().log10() + 1.0) as usize;
    let fewest = if (5..14).contains(&whole_digits) { whole_digits + 2 } else { 6 };
    let mut texts = (fewest..EXACT).map(|digits| significant(value, digits));
    texts.find(|text| text.parse().is_ok_and(will_do)).unwrap_or_else(|| significant(value, EXACT))
}
