//! The taps of named blurs, against closed forms.

use earlystop::backends::NamedBlur;

/// The height, the width and the taps on a record of two axes.
fn taps(name: &str) -> (usize, usize, Vec<f64>) {
    let blur: NamedBlur<f64> = name.parse().unwrap();
    assert_eq!(blur.to_string(), name);
    let (depth, height, width) = blur.shape(2).unwrap();
    let mut taps = vec![f64::NAN; depth * height * width];
    blur.write_taps(2, &mut taps).unwrap();
    assert!((taps.iter().sum::<f64>() - 1.0).abs() < 1e-14);
    (height, width, taps)
}

/// The second moments down, across and of both.
fn moments(name: &str) -> [f64; 3] {
    let (height, width, taps) = taps(name);
    let centred = |at: usize, len: usize| at as f64 - (len - 1) as f64 / 2.0;
    taps.iter().enumerate().fold([0.0; 3], |[yy, xx, xy], (at, tap)| {
        let (y, x) = (centred(at / width, height), centred(at % width, width));
        [yy + tap * y * y, xx + tap * x * x, xy + tap * x * y]
    })
}

#[test]
fn each_kind_has_its_moments() {
    // A pixel adds a twelfth to an outline's. Anticlockwise is up, and rows count down.
    let (streak, pixel) = (400.0 / 12.0, 1.0 / 12.0);
    for (name, expected) in [
        ("gaussian:2,1.5", [4.0, 2.25, 0.0]),
        ("disc:6", [9.0 + pixel, 9.0 + pixel, 0.0]),
        ("mean:4,7", [15.0 / 12.0, 4.0, 0.0]),
        ("motion:9,90", [80.0 / 12.0, 0.0, 0.0]),
        (
            "motion:20,30",
            [
                streak / 4.0 + 1.75 * pixel,
                streak * 0.75 + 1.25 * pixel,
                (pixel - streak) * 0.75_f64.sqrt() / 2.0,
            ],
        ),
    ] {
        let is_near =
            |(found, expected): (&f64, f64)| (found - expected).abs() <= 0.01 * expected.abs() + 1e-12;
        assert!(moments(name).iter().zip(expected).all(is_near), "{name}: {:?}", moments(name));
    }
    let (height, _, lag) = taps("lag:3");
    assert!(
        height == 1 && lag.windows(2).all(|pair| (pair[1] / pair[0] - (-1.0_f64 / 3.0).exp()).abs() < 1e-13)
    );
}

#[test]
fn tiny_sizes_blur_nothing_and_bad_ones_are_refused() {
    for name in ["gaussian:0.001", "disc:0.001", "motion:0.001,0", "lag:0.001", "mean:0.001"] {
        assert_eq!(taps(name), (1, 1, vec![1.0]));
    }
    for name in [
        "",
        "gauss:1",
        "disc:0",
        "lag:-1",
        "lag:1,2",
        "mean:",
        "gaussian:1,1,1,1",
        "motion:3,inf",
        "disc:nan",
        "auto:1",
    ] {
        assert!(name.parse::<NamedBlur<f64>>().is_err(), "{name}");
    }
    for (name, axes) in
        [("auto", 2), ("disc", 2), ("disc:2", 1), ("gaussian:1,2", 3), ("lag:1e30", 1), ("mean:3", 4)]
    {
        assert!(name.parse::<NamedBlur<f32>>().unwrap().shape(axes).is_err(), "{name}");
    }
}
