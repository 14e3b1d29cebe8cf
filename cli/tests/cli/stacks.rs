//! `solve` on stacks of slices, which SciPy blurred and other programs wrote.

use std::fs;

use earlystop_cli::input::{Contents, Depth, Pieces, ReadOptions, Stack};

use crate::{
    reference::numbers,
    support::{Sandbox, root},
};

const FIXTURES: &str = "cli/tests/fixtures/stacks";
const EXACTLY: &str = "--method cg --threshold 1e-18";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_in(FIXTURES, ".");
    sandbox
}

fn parse(bytes: &[u8]) -> Result<Stack, String> {
    let contents = Contents::parse(bytes, &ReadOptions::default(), &[], &mut Vec::new());
    contents.and_then(|contents| contents.into_stack(Default::default())).map_err(|error| error.to_string())
}

fn fixture(name: &str) -> Vec<u8> {
    fs::read(root().join(FIXTURES).join(name)).unwrap()
}

#[track_caller]
fn assert_is_ramp(values: &[f64], case: &str) {
    assert_eq!(values.len(), 210, "{case}");
    assert!(
        values.iter().zip(0..).all(|(value, at)| (value - f64::from(at)).abs() < 1e-6),
        "{case}: {values:?}"
    );
}

#[test]
fn stacks_from_other_programs_are_read_whole_or_not_at_all() {
    for kind in [
        "c.npy",
        "fortran.npy",
        "u16.tif",
        "big-tiles.tif",
        "ome.tif",
        "imagej.tif",
        "lzw.tif",
        "previews.tif",
        "one-directory.tif",
        "truncated.tif",
    ] {
        let bytes = fixture(&format!("ramp-{kind}"));
        let whole = parse(&bytes).unwrap_or_else(|error| panic!("{kind}: {error}"));
        assert_eq!(whole.extent, (5, 6, 7), "{kind}");
        assert_is_ramp(&whole.values, kind);
        for length in (8..bytes.len()).step_by(23) {
            assert!(parse(&bytes[..length]).ok().is_none_or(|cut| cut == whole), "{kind}, cut to {length}");
        }
    }
}

#[test]
fn pages_that_are_not_one_stack_are_refused() {
    for (name, message) in [
        ("imagej", "3 slices x 2 channels"),
        ("ome", "2 slices x 3 times"),
        ("axes", "6 pages are described as 3 x 2"),
        ("colour", "page 1: has colours"),
        ("sizes", "page 2 has 5 x 7 pixels"),
        ("types", "page 2: differs from page 1"),
    ] {
        let error = parse(&fixture(&format!("refused-{name}.tif"))).unwrap_err();
        assert!(error.contains(message), "{name}: {error}");
    }
}

/// Two directories that give only a height and a width, of which the second goes on to `next`.
fn headers(side: u8, next: u8) -> Vec<u8> {
    let entry = |tag| [tag, 1, 4, 0, 1, 0, 0, 0, 0, side, 0, 0];
    let directory = |next| [&[2, 0][..], &entry(0), &entry(1), &[next, 0, 0, 0]].concat();
    [b"II*\0\x08\0\0\0".to_vec(), directory(38), directory(next)].concat()
}

#[test]
fn headers_alone_show_a_stack_too_large_or_endless() {
    assert!(parse(&headers(64, 0)).unwrap_err().contains("claims 2 pages of 16384 x 16384 pixels"));
    assert!(parse(&headers(1, 8)).unwrap_err().contains("list of pages is broken"));
}

#[test]
fn scipys_blur_is_undone() {
    let sandbox = sandbox();
    for files in [
        "--kernel psf.npy --response same.npy",
        "--kernel psf.tif --response same.npy",
        "--kernel psf.npy --response full.npy --window full",
        "--kernel axial.npy --response along.npy",
        "--kernel flat.npy --response pages.tif",
    ] {
        let ends = if files.contains("full") { "" } else { "--ends zero" };
        let command = format!("solve {files} {EXACTLY} {ends} --truth ramp-u16.tif --json --output out.npy");
        let json = sandbox.run(&command).succeeds().json();
        assert_eq!(json["shape"], serde_json::json!([5, 6, 7]), "{files}");
        assert_eq!(json["channels"][4]["name"] == "page 5", files.contains("pages"), "{files}");
        assert_is_ramp(&numbers(&json["estimate"]), files);
        let written = parse(&fs::read(sandbox.path("out.npy")).unwrap()).unwrap();
        assert_eq!(written.extent, (5, 6, 7));
        assert_is_ramp(&written.values, files);
    }
}

#[test]
fn an_integer_stack_keeps_its_type_and_a_start_its_place() {
    let sandbox = sandbox();
    let flags = "--kernel psf.npy --initial ramp-fortran.npy --method cg --iterations 0 --output out.tif";
    for (response, bits) in [("ramp-u16.tif", 16), ("ramp-c.npy", 16), ("ramp-imagej.tif", 8)] {
        for ends in ["zero", "open"] {
            sandbox.run(&format!("solve --response {response} {flags} --ends {ends}")).succeeds();
            let written = parse(&fs::read(sandbox.path("out.tif")).unwrap()).unwrap();
            assert_eq!((written.extent, written.pixels.depth), ((5, 6, 7), Some(Depth::Unsigned(bits))));
            assert_is_ramp(&written.values, response);
        }
    }
}

#[test]
fn the_plot_cuts_along_each_axis() {
    let sandbox = sandbox();
    let files = "--kernel psf.npy --response same.npy --truth ramp-c.npy";
    sandbox.run(&format!("solve {files} --method cg --iterations 3 --plot plot.svg")).succeeds();
    let svg = sandbox.read("plot.svg");
    assert_eq!(svg.matches("<image").count(), 15);
    for text in [
        "Response, slice 3 of 5",
        "Estimate, row 4 of 6",
        "Truth, column 4 of 7",
        "Residual, row 4 of 6",
        "5 × 7;",
        "5 × 6;",
    ] {
        assert!(svg.contains(text), "{text}");
    }
}

#[test]
fn what_does_not_suit_a_stack_is_named() {
    let sandbox = sandbox();
    sandbox.write("one.csv", "1\n");
    sandbox.write("refused-nan.tif", fixture("refused-nan.tif"));
    for (flags, status, message) in [
        ("--kernel psf.npy --response flat.npy", 1, "the kernel has three axes"),
        ("--kernel one.csv --response pages.tif", 1, "give the kernel three axes"),
        ("--design one.csv --response pages.tif", 1, "a stack needs --kernel"),
        ("--kernel psf.npy --response same.npy --axis 0", 2, "no --axis"),
        ("--kernel psf.npy --response same.npy --output out.png", 2, "write .tif or .npy"),
        ("--kernel psf.npy --response same.npy --output out.csv", 2, "write .tif or .npy"),
        (
            "--kernel psf.npy --response same.npy --truth full.npy",
            1,
            "6 x 8 x 10 values, but the solution has 5 x 6 x 7",
        ),
        ("--kernel psf.npy --response refused-nan.tif", 1, "slice 3, row 3, column 3"),
        ("--kernel same.npy --response psf.npy --window full", 1, "is smaller than the kernel"),
    ] {
        sandbox.run(&format!("solve {flags}")).is_refused(status, message);
    }
}

#[test]
fn any_box_is_read_from_a_stack_that_stays_in_its_file() {
    let (sandbox, scratch) = (sandbox(), &|| Ok(tempfile::tempfile().unwrap()));
    for kind in
        "c.npy fortran.npy u16.tif big-tiles.tif ome.tif imagej.tif lzw.tif previews.tif one-directory.tif"
            .split(' ')
    {
        let mut pieces =
            Pieces::open(&sandbox.path(&format!("ramp-{kind}")), scratch, &mut Vec::new()).unwrap().unwrap();
        assert_is_ramp(&pieces.read(&[0..5, 0..6, 0..7]).unwrap(), kind);
        assert_eq!(pieces.read(&[3..5, 4..6, 5..6]).unwrap(), [159.0, 166.0, 201.0, 208.0], "{kind}");
    }
}

#[test]
fn the_size_of_the_voxels_is_kept() {
    let sandbox = sandbox();
    sandbox.run("solve --kernel psf.npy --response ramp-voxels.tif --iterations 1 --output f.tif").succeeds();
    let bytes = fs::read(sandbox.path("f.tif")).unwrap();
    let pixels = parse(&bytes).unwrap().pixels;
    assert_eq!(
        (pixels.pitch, pixels.resolution.unwrap().fractions),
        ([Some(0.2), Some(0.5)], [[5, 1], [4, 1]])
    );
}
