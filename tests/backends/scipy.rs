//! Conventions that the documentation borrows from SciPy. `make_scipy.py` writes the expected values.

use earlystop::backends::{Convolution, Sparse, Window};

use support::products::{assert_close, image};

fn recorded(name: &str) -> Vec<f64> {
    let mut lines = include_str!("scipy.txt").lines();
    let values = lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(':'));
    let values = values.unwrap_or_else(|| panic!("{name} is not recorded"));
    let numbers = values.split_whitespace().map(|word| word.parse().unwrap());
    numbers.collect()
}

const WINDOWS: [(&str, Window); 4] =
    [("same", Window::Same), ("causal", Window::Causal), ("full", Window::Full), ("valid", Window::Valid)];

#[test]
fn windows_of_signals() {
    let (kernel, x) = (recorded("kernel"), recorded("x"));
    for taps in [4, 5] {
        let design = Convolution::new(&kernel[..taps], x.len()).unwrap();
        let default = recorded(&format!("signal {taps} same"));
        assert_close(&image(&design, &x), &default, "default");
        for (name, window) in WINDOWS {
            let case = format!("signal {taps} {name}");
            let design = design.clone().with_window(window).unwrap();
            assert_close(&image(&design, &x), &recorded(&case), &case);
        }
    }
    let design = Convolution::new(&kernel, 3).unwrap();
    assert_close(&image(&design, &x[..3]), &recorded("short"), "short");
}

#[test]
fn windows_of_images() {
    let (kernel, x) = (recorded("kernel"), recorded("x"));
    for (name, window) in WINDOWS.into_iter().filter(|(name, _)| *name != "causal") {
        let case = format!("image {name}");
        let design = Convolution::image(&kernel, (3, 4), (5, 6)).unwrap();
        let design = design.with_window(window).unwrap();
        assert_close(&image(&design, &x), &recorded(&case), &case);
    }
}

#[test]
fn windows_of_volumes() {
    for (name, window) in WINDOWS {
        let case = format!("volume {name}");
        let design = Convolution::volume(recorded("psf"), (3, 2, 4), (4, 3, 5)).unwrap();
        let design = design.with_window(window).unwrap();
        assert_close(&image(&design, &recorded("stack")), &recorded(&case), &case);
    }
}

#[test]
fn toeplitz() {
    let design = Convolution::toeplitz(recorded("kernel"), 5, 8).unwrap();
    let found = image(&design, &recorded("x")[..8]);
    assert_close(&found, &recorded("toeplitz"), "Toeplitz");
}

#[test]
fn compressed_rows_and_columns() {
    for (format, by_rows) in [("csr", true), ("csc", false)] {
        let [offsets, indices, values] =
            ["indptr", "indices", "data"].map(|part| recorded(&format!("{format} {part}")));
        let whole = |list: Vec<f64>| list.into_iter().map(|v| v as i32).collect::<Vec<_>>();
        let build = if by_rows { Sparse::from_rows } else { Sparse::from_columns };
        let design = build(whole(offsets), whole(indices), values, 7, 30).unwrap();
        assert_close(&image(&design, &recorded("x")), &recorded("sparse"), format);
    }
}
