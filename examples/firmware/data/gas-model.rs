// Written by `earlystop export`. It needs the crate `earlystop`, without any features.

/// The name of what `MODEL` predicts.
#[allow(dead_code)]
pub const TARGET: &str = "concentration";

/// The names of the values in a row, in order.
#[allow(dead_code)]
#[rustfmt::skip]
pub const COLUMNS: [&str; 7] = [
    "voltage",
    "temperature",
    "humidity",
    "pressure",
    "supply",
    "airflow",
    "hours",
];

/// The fitted model: call `MODEL.predict(&row)`.
#[allow(clippy::approx_constant, clippy::unreadable_literal)]
#[rustfmt::skip]
pub static MODEL: earlystop::TreeModel<f32, [earlystop::Node<f32>; 221]> = earlystop::TreeModel::new([
    earlystop::Node::new(59.1199, 200, Some(earlystop::Split::new(0, 1.2785001, 1, 1))),
    earlystop::Node::new(34.619286, 84, Some(earlystop::Split::new(0, 0.78050005, 5, 3))),
    earlystop::Node::new(76.861725, 116, Some(earlystop::Split::new(0, 1.8955, 3, 2))),
    earlystop::Node::new(67.73239, 67, Some(earlystop::Split::new(0, 1.6855, 7, 4))),
    earlystop::Node::new(89.344696, 49, Some(earlystop::Split::new(0, 2.2645001, 9, 5))),
    earlystop::Node::new(25.616154, 39, Some(earlystop::Split::new(0, 0.61, 15, 8))),
    earlystop::Node::new(42.422, 45, Some(earlystop::Split::new(1, 21.9, 11, 6))),
    earlystop::Node::new(63.69349, 43, Some(earlystop::Split::new(0, 1.4465001, 17, 9))),
    earlystop::Node::new(74.96875, 24, Some(earlystop::Split::new(1, 18.1, 19, 10))),
    earlystop::Node::new(86.53529, 34, Some(earlystop::Split::new(1, 23.9, 13, 7))),
    earlystop::Node::new(95.71267, 15, Some(earlystop::Split::new(1, 18.0, 39, 20))),
    earlystop::Node::new(46.866817, 22, Some(earlystop::Split::new(0, 0.879, 23, 12))),
    earlystop::Node::new(38.170433, 23, Some(earlystop::Split::new(0, 1.0569999, 21, 11))),
    earlystop::Node::new(89.56478, 23, Some(earlystop::Split::new(1, 10.8, 33, 17))),
    earlystop::Node::new(80.20091, 11, Some(earlystop::Split::new(0, 2.049, 29, 15))),
    earlystop::Node::new(22.385, 24, Some(earlystop::Split::new(1, 27.7, 27, 14))),
    earlystop::Node::new(30.786, 15, Some(earlystop::Split::new(1, 21.25, 37, 19))),
    earlystop::Node::new(59.375263, 19, Some(earlystop::Split::new(2, 67.0, 31, 16))),
    earlystop::Node::new(67.11208, 24, Some(earlystop::Split::new(1, 23.9, 25, 13))),
    earlystop::Node::new(81.23875, 8, Some(earlystop::Split::new(2, 51.5, 57, 29))),
    earlystop::Node::new(71.83375, 16, Some(earlystop::Split::new(1, 28.65, 43, 22))),
    earlystop::Node::new(34.556427, 14, Some(earlystop::Split::new(2, 78.0, 55, 28))),
    earlystop::Node::new(43.79222, 9, Some(earlystop::Split::new(1, 27.6, 35, 18))),
    earlystop::Node::new(38.752, 5, Some(earlystop::Split::new(2, 70.0, 87, 44))),
    earlystop::Node::new(49.25353, 17, Some(earlystop::Split::new(6, 659.5, 45, 23))),
    earlystop::Node::new(69.18263, 19, Some(earlystop::Split::new(1, 18.0, 61, 31))),
    earlystop::Node::new(59.244, 5, Some(earlystop::Split::new(2, 33.5, 51, 26))),
    earlystop::Node::new(23.511364, 22, Some(earlystop::Split::new(1, 15.5, 41, 21))),
    earlystop::Node::new(9.995, 2, None),
    earlystop::Node::new(71.83, 3, None),
    earlystop::Node::new(83.340004, 8, Some(earlystop::Split::new(2, 30.5, 85, 43))),
    earlystop::Node::new(57.052143, 14, Some(earlystop::Split::new(1, 25.6, 49, 25))),
    earlystop::Node::new(65.88, 5, Some(earlystop::Split::new(4, 3.3055, 109, 55))),
    earlystop::Node::new(98.29, 3, Some(earlystop::Split::new(1, 8.8, 79, 40))),
    earlystop::Node::new(88.256, 20, Some(earlystop::Split::new(0, 2.023, 47, 24))),
    earlystop::Node::new(48.264, 5, Some(earlystop::Split::new(1, 23.75, 77, 39))),
    earlystop::Node::new(38.2025, 4, Some(earlystop::Split::new(1, 35.55, 119, 60))),
    earlystop::Node::new(35.24167, 6, Some(earlystop::Split::new(1, 11.85, 73, 37))),
    earlystop::Node::new(27.815556, 9, Some(earlystop::Split::new(2, 43.5, 59, 30))),
    earlystop::Node::new(102.11, 3, Some(earlystop::Split::new(0, 2.3425002, 139, 70))),
    earlystop::Node::new(94.113335, 12, Some(earlystop::Split::new(2, 66.5, 71, 36))),
    earlystop::Node::new(29.045, 4, Some(earlystop::Split::new(0, 0.5, 101, 51))),
    earlystop::Node::new(22.281666, 18, Some(earlystop::Split::new(2, 63.0, 63, 32))),
    earlystop::Node::new(72.92643, 14, Some(earlystop::Split::new(3, 1002.85, 53, 27))),
    earlystop::Node::new(64.185, 2, Some(earlystop::Split::new(0, 1.7379999, 185, 93))),
    earlystop::Node::new(42.03, 2, Some(earlystop::Split::new(0, 0.954, 129, 65))),
    earlystop::Node::new(50.216667, 15, Some(earlystop::Split::new(5, 1.3, 81, 41))),
    earlystop::Node::new(84.98143, 7, Some(earlystop::Split::new(1, 17.1, 159, 80))),
    earlystop::Node::new(90.01923, 13, Some(earlystop::Split::new(2, 74.5, 67, 34))),
    earlystop::Node::new(58.505455, 11, Some(earlystop::Split::new(2, 26.5, 89, 45))),
    earlystop::Node::new(51.72333, 3, None),
    earlystop::Node::new(55.733334, 3, Some(earlystop::Split::new(0, 1.6345, 161, 81))),
    earlystop::Node::new(64.51, 2, Some(earlystop::Split::new(0, 1.6265, 149, 75))),
    earlystop::Node::new(78.685, 2, Some(earlystop::Split::new(0, 1.8145001, 205, 103))),
    earlystop::Node::new(71.96667, 12, Some(earlystop::Split::new(2, 71.0, 99, 50))),
    earlystop::Node::new(33.91769, 13, Some(earlystop::Split::new(1, 29.55, 69, 35))),
    earlystop::Node::new(42.86, 1, None),
    earlystop::Node::new(77.55666, 3, Some(earlystop::Split::new(0, 1.8155, 199, 100))),
    earlystop::Node::new(83.448, 5, Some(earlystop::Split::new(0, 1.8225, 93, 47))),
    earlystop::Node::new(22.855, 2, None),
    earlystop::Node::new(29.232857, 7, Some(earlystop::Split::new(0, 0.701, 165, 83))),
    earlystop::Node::new(70.53667, 12, Some(earlystop::Split::new(2, 68.5, 75, 38))),
    earlystop::Node::new(66.86143, 7, Some(earlystop::Split::new(2, 31.0, 83, 42))),
    earlystop::Node::new(20.85909, 11, Some(earlystop::Split::new(0, 0.491, 95, 48))),
    earlystop::Node::new(24.517143, 7, Some(earlystop::Split::new(0, 0.4585, 65, 33))),
    earlystop::Node::new(18.895, 2, None),
    earlystop::Node::new(26.766, 5, Some(earlystop::Split::new(0, 0.51, 117, 59))),
    earlystop::Node::new(89.13364, 11, Some(earlystop::Split::new(6, 2794.5, 107, 54))),
    earlystop::Node::new(94.89, 2, Some(earlystop::Split::new(0, 2.1430001, 193, 97))),
    earlystop::Node::new(35.028, 10, Some(earlystop::Split::new(6, 3921.5, 133, 67))),
    earlystop::Node::new(30.216667, 3, None),
    earlystop::Node::new(93.188, 10, Some(earlystop::Split::new(4, 3.3095002, 97, 49))),
    earlystop::Node::new(98.740005, 2, Some(earlystop::Split::new(0, 2.3115, 167, 84))),
    earlystop::Node::new(41.76, 1, None),
    earlystop::Node::new(33.938, 5, Some(earlystop::Split::new(3, 1014.75, 141, 71))),
    earlystop::Node::new(69.920906, 11, Some(earlystop::Split::new(3, 1002.5, 121, 61))),
    earlystop::Node::new(77.31, 1, None),
    earlystop::Node::new(44.585, 2, Some(earlystop::Split::new(0, 1.181, 209, 105))),
    earlystop::Node::new(50.716667, 3, Some(earlystop::Split::new(1, 25.75, 195, 98))),
    earlystop::Node::new(95.565, 2, Some(earlystop::Split::new(0, 2.1195002, 131, 66))),
    earlystop::Node::new(103.74, 1, None),
    earlystop::Node::new(50.86769, 13, Some(earlystop::Split::new(2, 40.5, 91, 46))),
    earlystop::Node::new(45.985, 2, None),
    earlystop::Node::new(61.59, 1, None),
    earlystop::Node::new(67.74, 6, Some(earlystop::Split::new(6, 799.0, 147, 74))),
    earlystop::Node::new(80.846664, 3, Some(earlystop::Split::new(1, 28.7, 111, 56))),
    earlystop::Node::new(84.836, 5, Some(earlystop::Split::new(0, 2.2350001, 137, 69))),
    earlystop::Node::new(37.535, 4, Some(earlystop::Split::new(2, 33.0, 135, 68))),
    earlystop::Node::new(43.62, 1, None),
    earlystop::Node::new(55.225, 2, None),
    earlystop::Node::new(59.234444, 9, Some(earlystop::Split::new(6, 1175.0, 127, 64))),
    earlystop::Node::new(48.35, 3, Some(earlystop::Split::new(0, 1.153, 125, 63))),
    earlystop::Node::new(51.623, 10, Some(earlystop::Split::new(0, 0.95500004, 105, 53))),
    earlystop::Node::new(85.246666, 3, Some(earlystop::Split::new(1, 10.55, 203, 102))),
    earlystop::Node::new(80.75, 2, None),
    earlystop::Node::new(17.744999, 2, None),
    earlystop::Node::new(21.551111, 9, Some(earlystop::Split::new(5, 0.48, 169, 85))),
    earlystop::Node::new(92.47875, 8, Some(earlystop::Split::new(3, 1020.2, 153, 77))),
    earlystop::Node::new(96.025, 2, Some(earlystop::Split::new(0, 2.3375, 115, 58))),
    earlystop::Node::new(71.23889, 9, Some(earlystop::Split::new(6, 3309.0, 103, 52))),
    earlystop::Node::new(74.15, 3, Some(earlystop::Split::new(1, 22.0, 207, 104))),
    earlystop::Node::new(26.905, 2, None),
    earlystop::Node::new(31.185001, 2, Some(earlystop::Split::new(0, 0.578, 215, 108))),
    earlystop::Node::new(69.662506, 4, None),
    earlystop::Node::new(72.5, 5, Some(earlystop::Split::new(0, 1.8729999, 143, 72))),
    earlystop::Node::new(48.985, 2, None),
    earlystop::Node::new(52.2825, 8, Some(earlystop::Split::new(5, 1.12, 157, 79))),
    earlystop::Node::new(90.08428, 7, Some(earlystop::Split::new(0, 2.111, 113, 57))),
    earlystop::Node::new(87.47, 4, Some(earlystop::Split::new(3, 1011.44995, 179, 90))),
    earlystop::Node::new(67.369995, 3, None),
    earlystop::Node::new(63.645, 2, None),
    earlystop::Node::new(82.494995, 2, Some(earlystop::Split::new(0, 2.2154999, 187, 94))),
    earlystop::Node::new(77.55, 1, None),
    earlystop::Node::new(88.386665, 3, Some(earlystop::Split::new(0, 2.0479999, 173, 87))),
    earlystop::Node::new(91.3575, 4, Some(earlystop::Split::new(2, 50.0, 189, 95))),
    earlystop::Node::new(98.76, 1, None),
    earlystop::Node::new(93.29, 1, None),
    earlystop::Node::new(25.380001, 3, Some(earlystop::Split::new(0, 0.49650002, 181, 91))),
    earlystop::Node::new(28.845, 2, None),
    earlystop::Node::new(40.09, 2, None),
    earlystop::Node::new(36.315, 2, None),
    earlystop::Node::new(66.35, 1, None),
    earlystop::Node::new(70.278, 10, Some(earlystop::Split::new(3, 1014.9, 123, 62))),
    earlystop::Node::new(71.35667, 6, Some(earlystop::Split::new(2, 51.5, 213, 107))),
    earlystop::Node::new(68.66, 4, None),
    earlystop::Node::new(45.39, 1, None),
    earlystop::Node::new(49.83, 2, None),
    earlystop::Node::new(57.035, 2, None),
    earlystop::Node::new(59.862858, 7, Some(earlystop::Split::new(5, 1.025, 145, 73))),
    earlystop::Node::new(39.54, 1, None),
    earlystop::Node::new(44.52, 1, None),
    earlystop::Node::new(93.1, 1, None),
    earlystop::Node::new(98.03, 1, None),
    earlystop::Node::new(36.686665, 3, Some(earlystop::Split::new(0, 0.885, 151, 76))),
    earlystop::Node::new(34.317142, 7, Some(earlystop::Split::new(3, 1012.45, 163, 82))),
    earlystop::Node::new(40.49, 1, None),
    earlystop::Node::new(36.55, 3, Some(earlystop::Split::new(2, 59.5, 197, 99))),
    earlystop::Node::new(84.0875, 4, Some(earlystop::Split::new(1, 25.5, 171, 86))),
    earlystop::Node::new(87.83, 1, None),
    earlystop::Node::new(100.755005, 2, Some(earlystop::Split::new(0, 2.298, 211, 106))),
    earlystop::Node::new(104.82, 1, None),
    earlystop::Node::new(30.98, 1, None),
    earlystop::Node::new(34.6775, 4, Some(earlystop::Split::new(3, 1023.69995, 201, 101))),
    earlystop::Node::new(73.165, 4, Some(earlystop::Split::new(0, 1.7995, 175, 88))),
    earlystop::Node::new(69.84, 1, None),
    earlystop::Node::new(61.58, 2, None),
    earlystop::Node::new(59.176, 5, Some(earlystop::Split::new(6, 2363.5, 177, 89))),
    earlystop::Node::new(66.125, 2, None),
    earlystop::Node::new(68.5475, 4, None),
    earlystop::Node::new(62.54, 1, None),
    earlystop::Node::new(66.48, 1, None),
    earlystop::Node::new(34.43, 1, None),
    earlystop::Node::new(37.815, 2, None),
    earlystop::Node::new(93.03167, 6, Some(earlystop::Split::new(3, 1014.94995, 155, 78))),
    earlystop::Node::new(90.82, 2, None),
    earlystop::Node::new(92.0025, 4, Some(earlystop::Split::new(0, 2.3425, 183, 92))),
    earlystop::Node::new(95.09, 2, None),
    earlystop::Node::new(52.835, 6, Some(earlystop::Split::new(2, 47.0, 191, 96))),
    earlystop::Node::new(50.625, 2, None),
    earlystop::Node::new(86.15666, 3, None),
    earlystop::Node::new(84.100006, 4, None),
    earlystop::Node::new(54.655, 2, None),
    earlystop::Node::new(57.89, 1, None),
    earlystop::Node::new(35.433334, 3, None),
    earlystop::Node::new(33.48, 4, None),
    earlystop::Node::new(28.442501, 4, None),
    earlystop::Node::new(30.286667, 3, Some(earlystop::Split::new(1, 24.45, 219, 110))),
    earlystop::Node::new(97.05, 1, None),
    earlystop::Node::new(100.43, 1, None),
    earlystop::Node::new(20.695, 4, None),
    earlystop::Node::new(22.236, 5, None),
    earlystop::Node::new(86.07, 1, None),
    earlystop::Node::new(83.42667, 3, None),
    earlystop::Node::new(90.22, 1, None),
    earlystop::Node::new(87.47, 2, None),
    earlystop::Node::new(72.055, 2, None),
    earlystop::Node::new(74.275, 2, None),
    earlystop::Node::new(58.373333, 3, None),
    earlystop::Node::new(60.38, 2, None),
    earlystop::Node::new(88.565, 2, None),
    earlystop::Node::new(86.375, 2, None),
    earlystop::Node::new(26.265, 2, None),
    earlystop::Node::new(23.61, 1, None),
    earlystop::Node::new(92.62, 3, None),
    earlystop::Node::new(90.15, 1, None),
    earlystop::Node::new(62.68, 1, None),
    earlystop::Node::new(65.69, 1, None),
    earlystop::Node::new(81.0, 1, None),
    earlystop::Node::new(83.99, 1, None),
    earlystop::Node::new(90.34, 2, None),
    earlystop::Node::new(92.375, 2, Some(earlystop::Split::new(0, 2.1495, 217, 109))),
    earlystop::Node::new(54.63, 1, None),
    earlystop::Node::new(52.475998, 5, None),
    earlystop::Node::new(93.5, 1, None),
    earlystop::Node::new(96.28, 1, None),
    earlystop::Node::new(51.5, 2, None),
    earlystop::Node::new(49.15, 1, None),
    earlystop::Node::new(37.260002, 2, None),
    earlystop::Node::new(35.13, 1, None),
    earlystop::Node::new(78.265, 2, None),
    earlystop::Node::new(76.14, 1, None),
    earlystop::Node::new(35.176666, 3, None),
    earlystop::Node::new(33.18, 1, None),
    earlystop::Node::new(85.95, 2, None),
    earlystop::Node::new(83.84, 1, None),
    earlystop::Node::new(79.9, 1, None),
    earlystop::Node::new(77.47, 1, None),
    earlystop::Node::new(75.53, 1, None),
    earlystop::Node::new(73.46, 2, None),
    earlystop::Node::new(43.41, 1, None),
    earlystop::Node::new(45.76, 1, None),
    earlystop::Node::new(99.62, 1, None),
    earlystop::Node::new(101.89, 1, None),
    earlystop::Node::new(70.895, 4, None),
    earlystop::Node::new(72.28, 2, None),
    earlystop::Node::new(32.31, 1, None),
    earlystop::Node::new(30.06, 1, None),
    earlystop::Node::new(91.25, 1, None),
    earlystop::Node::new(93.5, 1, None),
    earlystop::Node::new(30.92, 2, None),
    earlystop::Node::new(29.02, 1, None),
], 7, 110, 0.0);

// A program that calls only `predict_compact` gets no warning for `MODEL`, and spends no flash on it.
const _: () = _ = &MODEL;

/// The bits of `MODEL.predict(row)`, in far less flash and time. Gives `None` if a value that it compares is not
/// finite.
#[allow(dead_code, unused_mut, unused_variables, clippy::all, clippy::pedantic)]
#[inline]
#[must_use]
#[rustfmt::skip]
pub fn predict_compact(row: &[f32; 7]) -> Option<f32> {
    // The splits' thresholds, and then the leaves' predictions.
    static VALUES: [f32; 206] = [
        10.8, 2.049, 67.0, 23.9, 51.5, 28.65, 78.0, 27.6, 70.0, 659.5, 18.0, 33.5, 15.5, 30.5,
        25.6, 3.3055, 8.8, 2.023, 23.75, 35.55, 11.85, 43.5, 2.3425002, 66.5, 0.5, 63.0, 1002.85,
        1.7379999, 0.954, 1.3, 17.1, 74.5, 26.5, 1.6345, 1.6265, 1.8145001, 71.0, 29.55, 1.8155,
        1.8225, 0.701, 68.5, 31.0, 0.491, 0.4585, 0.51, 2794.5, 2.1430001, 3921.5, 3.3095002,
        2.3115, 1014.75, 1002.5, 1.181, 25.75, 2.1195002, 40.5, 799.0, 28.7, 2.2350001, 33.0,
        1175.0, 1.153, 0.95500004, 10.55, 0.48, 1020.2, 2.3375, 3309.0, 22.0, 0.578, 1.8729999,
        1.12, 2.111, 1011.44995, 2.2154999, 2.0479999, 50.0, 0.49650002, 1014.9, 51.5, 1.025,
        0.885, 1012.45, 59.5, 25.5, 2.298, 1023.69995, 1.7995, 2363.5, 1014.94995, 2.3425, 47.0,
        24.45, 2.1495, 9.995, 71.83, 51.72333, 42.86, 22.855, 18.895, 30.216667, 41.76, 77.31,
        103.74, 45.985, 61.59, 43.62, 55.225, 80.75, 17.744999, 26.905, 69.662506, 48.985,
        67.369995, 63.645, 77.55, 98.76, 93.29, 28.845, 40.09, 36.315, 66.35, 68.66, 45.39, 49.83,
        57.035, 39.54, 44.52, 93.1, 98.03, 40.49, 87.83, 104.82, 30.98, 69.84, 61.58, 66.125,
        68.5475, 62.54, 66.48, 34.43, 37.815, 90.82, 95.09, 50.625, 86.15666, 84.100006, 54.655,
        57.89, 35.433334, 33.48, 28.442501, 97.05, 100.43, 20.695, 22.236, 86.07, 83.42667, 90.22,
        87.47, 72.055, 74.275, 58.373333, 60.38, 88.565, 86.375, 26.265, 23.61, 92.62, 90.15,
        62.68, 65.69, 81.0, 83.99, 90.34, 54.63, 52.475998, 93.5, 96.28, 51.5, 49.15, 37.260002,
        35.13, 78.265, 76.14, 35.176666, 33.18, 85.95, 83.84, 79.9, 77.47, 75.53, 73.46, 43.41,
        45.76, 99.62, 101.89, 70.895, 72.28, 32.31, 30.06, 91.25, 93.5, 30.92, 29.02,
    ];
    static LEFT: [u8; 95] = [
        16, 96, 14, 10, 38, 26, 37, 18, 60, 28, 41, 33, 24, 58, 32, 114, 55, 30, 53, 120, 102, 99,
        86, 49, 111, 43, 35, 171, 127, 56, 146, 46, 108, 148, 139, 190, 68, 48, 184, 64, 152, 52,
        106, 110, 100, 78, 73, 178, 82, 66, 153, 134, 122, 194, 180, 129, 62, 137, 75, 85, 131,
        126, 124, 113, 188, 155, 90, 117, 112, 192, 200, 88, 92, 76, 165, 173, 159, 175, 167, 80,
        198, 136, 141, 150, 182, 157, 196, 186, 161, 163, 91, 169, 176, 204, 202,
    ];
    static RIGHT: [u8; 95] = [
        17, 13, 15, 11, 39, 27, 98, 19, 107, 29, 42, 34, 25, 59, 97, 115, 104, 31, 54, 121, 51, 40,
        133, 50, 70, 44, 36, 172, 128, 105, 147, 47, 61, 149, 140, 191, 69, 101, 185, 109, 93, 103,
        57, 65, 45, 119, 74, 179, 83, 67, 154, 87, 79, 195, 181, 130, 63, 138, 116, 132, 84, 81,
        125, 72, 189, 156, 143, 118, 71, 193, 201, 135, 145, 77, 166, 174, 160, 94, 168, 123, 199,
        89, 142, 151, 183, 158, 197, 187, 162, 164, 144, 170, 177, 205, 203,
    ];
    static COMPARED: [Column; 95] = [
        Column::C1, Column::C0, Column::C2, Column::C1, Column::C2, Column::C1, Column::C2,
        Column::C1, Column::C2, Column::C6, Column::C1, Column::C2, Column::C1, Column::C2,
        Column::C1, Column::C4, Column::C1, Column::C0, Column::C1, Column::C1, Column::C1,
        Column::C2, Column::C0, Column::C2, Column::C0, Column::C2, Column::C3, Column::C0,
        Column::C0, Column::C5, Column::C1, Column::C2, Column::C2, Column::C0, Column::C0,
        Column::C0, Column::C2, Column::C1, Column::C0, Column::C0, Column::C0, Column::C2,
        Column::C2, Column::C0, Column::C0, Column::C0, Column::C6, Column::C0, Column::C6,
        Column::C4, Column::C0, Column::C3, Column::C3, Column::C0, Column::C1, Column::C0,
        Column::C2, Column::C6, Column::C1, Column::C0, Column::C2, Column::C6, Column::C0,
        Column::C0, Column::C1, Column::C5, Column::C3, Column::C0, Column::C6, Column::C1,
        Column::C0, Column::C0, Column::C5, Column::C0, Column::C3, Column::C0, Column::C0,
        Column::C2, Column::C0, Column::C3, Column::C2, Column::C5, Column::C0, Column::C3,
        Column::C2, Column::C1, Column::C0, Column::C3, Column::C0, Column::C6, Column::C3,
        Column::C0, Column::C2, Column::C1, Column::C0,
    ];
    // As an enum, a column needs no bounds check.
    #[derive(Clone, Copy)]
    #[repr(u8)]
    enum Column {
        C0 = 0, C1 = 1, C2 = 2, C3 = 3, C4 = 4, C5 = 5, C6 = 6,
    }
    // A value that is not finite turns `zero` into NaN.
    let mut zero: f32 = 0.0;
    let mut node: usize;
    zero *= row[0];
    if row[0] < 1.2785001 {
        zero *= row[0];
        if row[0] < 0.78050005 {
            zero *= row[0];
            if row[0] < 0.61 {
                zero *= row[1];
                if row[1] < 27.7 {
                    node = 12;
                } else {
                    node = 95;
                }
            } else {
                zero *= row[1];
                if row[1] < 21.25 {
                    node = 20;
                } else {
                    node = 21;
                }
            }
        } else {
            zero *= row[1];
            if row[1] < 21.9 {
                zero *= row[0];
                if row[0] < 0.879 {
                    node = 8;
                } else {
                    node = 9;
                }
            } else {
                zero *= row[0];
                if row[0] < 1.0569999 {
                    node = 6;
                } else {
                    node = 7;
                }
            }
        }
    } else {
        zero *= row[0];
        if row[0] < 1.8955 {
            zero *= row[0];
            if row[0] < 1.6855 {
                zero *= row[0];
                if row[0] < 1.4465001 {
                    node = 2;
                } else {
                    node = 3;
                }
            } else {
                zero *= row[1];
                if row[1] < 18.1 {
                    node = 4;
                } else {
                    node = 5;
                }
            }
        } else {
            zero *= row[0];
            if row[0] < 2.2645001 {
                zero *= row[1];
                if row[1] < 23.9 {
                    node = 0;
                } else {
                    node = 1;
                }
            } else {
                zero *= row[1];
                if row[1] < 18.0 {
                    node = 22;
                } else {
                    node = 23;
                }
            }
        }
    }
    while let Some(&column) = COMPARED.get(node) {
        let value = row[column as usize];
        zero *= value;
        node = if value < VALUES[node] { LEFT[node] as usize } else { RIGHT[node] as usize };
    }
    if zero == 0.0 { VALUES.get(node).copied() } else { None }
}
