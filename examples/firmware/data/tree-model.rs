// Written by `earlystop export`. It needs the crate `earlystop`, without any features.

/// The name of what `MODEL` predicts.
#[allow(dead_code)]
pub const TARGET: &str = "error";

/// The names of the values in a row, in order.
#[allow(dead_code)]
#[rustfmt::skip]
pub const COLUMNS: [&str; 3] = [
    "counts",
    "temperature",
    "supply",
];

/// The fitted model: call `MODEL.predict(&row)`.
#[allow(clippy::approx_constant, clippy::unreadable_literal)]
#[rustfmt::skip]
pub static MODEL: earlystop::TreeModel<f32, [earlystop::Node<f32>; 15]> = earlystop::TreeModel::new([
    earlystop::Node::new(2.1426659, 128, Some(earlystop::Split::new(0, 2056.0, 1, 1))),
    earlystop::Node::new(-2.3305545, 65, Some(earlystop::Split::new(0, 1026.5, 3, 2))),
    earlystop::Node::new(6.757893, 63, Some(earlystop::Split::new(0, 3070.0, 5, 2))),
    earlystop::Node::new(-4.800928, 32, Some(earlystop::Split::new(1, 35.3, 7, 3))),
    earlystop::Node::new(0.06495952, 33, Some(earlystop::Split::new(1, 33.05, 9, 3))),
    earlystop::Node::new(3.8415732, 34, Some(earlystop::Split::new(1, 33.25, 11, 3))),
    earlystop::Node::new(10.177027, 29, Some(earlystop::Split::new(1, 35.25, 13, 3))),
    earlystop::Node::new(-6.148508, 18, None),
    earlystop::Node::new(-3.068325, 14, None),
    earlystop::Node::new(-0.806757, 22, None),
    earlystop::Node::new(1.8083926, 11, None),
    earlystop::Node::new(3.1086853, 25, None),
    earlystop::Node::new(5.877373, 9, None),
    earlystop::Node::new(9.062478, 19, None),
    earlystop::Node::new(12.29467, 10, None),
], 3, 2, 0.8890293);

// A program that calls only `predict_compact` gets no warning for `MODEL`, and spends no flash on it.
const _: () = _ = &MODEL;

/// The bits of `MODEL.predict(row)`, in far less flash and time. Gives `None` if a value that it compares is not
/// finite.
#[allow(dead_code, unused_mut, unused_variables, clippy::all, clippy::pedantic)]
#[inline]
#[must_use]
#[rustfmt::skip]
pub fn predict_compact(row: &[f32; 3]) -> Option<f32> {
    // The splits' thresholds, and then the leaves' predictions.
    static VALUES: [f32; 8] = [
        -5.998966, -3.2605932, -0.71002203, 1.6149226, 3.1900144, 5.651459, 9.18616, 12.059673,
    ];
    // A value that is not finite turns `zero` into NaN.
    let mut zero: f32 = 0.0;
    let mut node: usize;
    zero *= row[0];
    if row[0] < 2056.0 {
        zero *= row[0];
        if row[0] < 1026.5 {
            zero *= row[1];
            if row[1] < 35.3 {
                node = 0;
            } else {
                node = 1;
            }
        } else {
            zero *= row[1];
            if row[1] < 33.05 {
                node = 2;
            } else {
                node = 3;
            }
        }
    } else {
        zero *= row[0];
        if row[0] < 3070.0 {
            zero *= row[1];
            if row[1] < 33.25 {
                node = 4;
            } else {
                node = 5;
            }
        } else {
            zero *= row[1];
            if row[1] < 35.25 {
                node = 6;
            } else {
                node = 7;
            }
        }
    }
    if zero == 0.0 { VALUES.get(node).copied() } else { None }
}
