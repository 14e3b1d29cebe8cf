//! `solve` on pictures and arrays of three axes, from files to files.

use std::fs;

use earlystop_cli::{
    input::{Depth, Image, Pixels},
    output::{self, PictureFormat},
    remarks::Remarks,
};

use crate::{
    channels::{EXACTLY, assert_notes},
    picture_files::{FIXTURES, parse},
    reference::{assert_close, numbers, relative_error},
    support::Sandbox,
};

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_in(FIXTURES, ".");
    sandbox.write("one.csv", "1\n");
    sandbox
}

fn open(sandbox: &Sandbox, name: &str) -> Image {
    parse(&fs::read(sandbox.path(name)).unwrap()).unwrap()
}

fn save(sandbox: &Sandbox, name: &str, width: usize, bits: u8, planes: Vec<Vec<f64>>) {
    let pixels = Pixels { depth: Some(Depth::Unsigned(bits)), ..Pixels::default() };
    let image = Image { height: planes[0].len() / width, width, planes, pixels };
    output::write_picture(&sandbox.path(name), PictureFormat::Png, &image, &mut Remarks::default()).unwrap();
}

/// A 5 x 6 plane with a point of light at `at`, and that plane under the kernel `0 1 0 / 0 4 2 / 0 1 0` over 8.
fn point(at: usize, light: f64) -> [Vec<f64>; 2] {
    let [mut sharp, mut blurred] = [vec![0.0; 30], vec![0.0; 30]];
    sharp[at] = light;
    for (place, eighths) in [(at - 6, 1.0), (at, 4.0), (at + 1, 2.0), (at + 6, 1.0)] {
        blurred[place] = light * eighths / 8.0;
    }
    [sharp, blurred]
}

#[test]
fn a_colour_picture_keeps_its_scale_under_a_kernel_that_is_a_picture() {
    let sandbox = sandbox();
    save(&sandbox, "psf.png", 3, 8, vec![vec![0.0, 50.0, 0.0, 0.0, 200.0, 100.0, 0.0, 50.0, 0.0]]);
    for (bits, unit) in [(8, 8.0), (16, 2000.0)] {
        let points = [point(8, 30.0 * unit), point(15, 10.0 * unit), point(20, unit)];
        let [sharp, blurred] =
            [0, 1].map(|which| Vec::from_iter(points.iter().map(|pair| pair[which].clone())));
        save(&sandbox, "y.png", 6, bits, blurred);
        for output in ["f.png", "f.TIFF", "f.npy"] {
            let command = format!("{EXACTLY} --kernel psf.png --response y.png --output {output} --json");
            let report = sandbox.run(&command).succeeds().json();
            assert_notes(&report, "kernel_scaled !output_clipped !output_stretched");
            assert_eq!(numbers(&report["shape"]), [5.0, 6.0, 3.0]);
            assert_eq!(report["channels"][2]["name"], "blue");
            let written = open(&sandbox, output);
            assert!(relative_error(&written.planes.concat(), &sharp.concat()) < 1e-9, "{output}");
            assert_eq!(written.pixels.depth, (output != "f.npy").then_some(Depth::Unsigned(bits)));
        }
    }
}

#[test]
fn alpha_depth_and_profile_pass_through() {
    let sandbox = sandbox();
    for (name, notes) in [
        ("rgb-u8-alpha.png", "alpha_kept"),
        ("rgb-u8-profile.png", "!alpha_kept"),
        ("grey-u8-turned-5.png", "picture_converted"),
        ("grey-i16-bigtiff.tif", "!picture_converted"),
    ] {
        let command = format!("{EXACTLY} --kernel one.csv --response {name} --output out-{name} --json");
        assert_notes(&sandbox.run(&command).succeeds().json(), notes);
        assert_eq!(open(&sandbox, &format!("out-{name}")), open(&sandbox, name));
    }
    let command = format!("{EXACTLY} --kernel one.csv --response rgb-u8-alpha.png --output f.npy --json");
    assert_notes(&sandbox.run(&command).succeeds().json(), "alpha_dropped");
}

#[test]
fn clipping_and_stretching_are_told() {
    let sandbox = sandbox();
    sandbox.write("half.csv", "0.5\n");
    let command = format!("{EXACTLY} --kernel half.csv --response grey-u8-plain.png --output f.png --json");
    assert_notes(&sandbox.run(&command).succeeds().json(), "kernel_gain output_clipped");
    let doubled = open(&sandbox, "grey-u8-plain.png").planes.concat().into_iter().map(|value| 2.0 * value);
    assert_eq!(open(&sandbox, "f.png").planes, [Vec::from_iter(doubled.map(|value| value.min(255.0)))]);

    let command = format!("{EXACTLY} --kernel one.csv --response - --json --output");
    let report = sandbox.run_with_input(&format!("{command} f.png"), b"-1,0,4\n1,2,3\n").succeeds().json();
    assert_notes(&report, "output_stretched");
    assert_eq!(
        open(&sandbox, "f.png").planes,
        [[0.0, 1.0, 5.0, 2.0, 3.0, 4.0].map(|fifths| fifths * 13107.0)]
    );
    sandbox.run_with_input(&format!("{command} f.tif"), b"-1,0,4\n1,2,3\n").succeeds();
    assert_eq!(open(&sandbox, "f.tif").planes, [[-1.0, 0.0, 4.0, 1.0, 2.0, 3.0]]);
}

#[test]
fn a_truth_of_another_depth_is_brought_to_the_responses() {
    let sandbox = sandbox();
    save(&sandbox, "y.png", 3, 16, vec![vec![0.0, 257.0, 65535.0, 514.0, 0.0, 0.0]]);
    save(&sandbox, "truth.png", 3, 8, vec![vec![0.0, 1.0, 255.0, 2.0, 0.0, 0.0]]);
    let command = format!("{EXACTLY} --kernel one.csv --response y.png --truth truth.png --json");
    let report = sandbox.run(&command).succeeds().json();
    assert!(report["errors"]["strong"].as_f64().unwrap() < 1e-12);
    assert_notes(&report, "depth_rescaled");
}

#[test]
fn a_kernel_runs_along_any_axis_of_an_array() {
    let sandbox = sandbox();
    sandbox.write("k.csv", "1\n4\n2\n");
    let (shape, centre) = ([5, 3, 4], 2 * 12 + 4 + 1);
    let mut sharp = [0.0; 60];
    sharp[centre] = 1.0;
    output::write_array(&sandbox.path("truth.npy"), &shape, &sharp).unwrap();
    for (axis, stride) in [(0, 12), (1, 4), (2, 1), (-1, 1), (-3, 12)] {
        let mut blurred = [0.0; 60];
        (blurred[centre - stride], blurred[centre], blurred[centre + stride]) = (1.0, 4.0, 2.0);
        output::write_array(&sandbox.path("y.npy"), &shape, &blurred).unwrap();
        let files = "--kernel k.csv --response y.npy --truth truth.npy --output f.npy --plot f.svg";
        let report = sandbox.run(&format!("{EXACTLY} {files} --axis {axis} --json")).succeeds().json();
        assert_eq!(numbers(&report["shape"]), [5.0, 3.0, 4.0]);
        assert_close(&report["estimate"], &sharp, 1e-8);
        assert!(report["errors"]["strong"].as_f64().unwrap() < 1e-16);
        let [found, truth] = ["f.npy", "truth.npy"].map(|name| open(&sandbox, name).planes.concat());
        assert!(relative_error(&found, &truth) < 1e-8);
    }
    // The whole convolution is two values longer than its signal.
    for (axis, stride, shape) in [(0, 12, [3.0, 3.0, 4.0]), (2, 1, [5.0, 3.0, 2.0])] {
        let mut blurred = [0.0; 60];
        (blurred[0], blurred[stride], blurred[2 * stride]) = (1.0, 4.0, 2.0);
        output::write_array(&sandbox.path("y.npy"), &[5, 3, 4], &blurred).unwrap();
        let flags =
            format!("--kernel k.csv --response y.npy --window full --axis {axis} --plot f.svg --json");
        let report = sandbox.run(&format!("{EXACTLY} {flags}")).succeeds().json();
        assert_eq!(numbers(&report["shape"]), shape);
        let mut first = vec![0.0; shape.iter().product::<f64>() as usize];
        first[0] = 1.0;
        assert_close(&report["estimate"], &first, 1e-8);
    }
    output::write_array(&sandbox.path("y.npy"), &[2, 5, 6], &sharp).unwrap();
    let report =
        sandbox.run(&format!("{EXACTLY} --kernel one.csv --response y.npy --json")).succeeds().json();
    assert_notes(&report, "channels_first");
}

#[test]
fn a_sinogram_may_be_a_matrix_and_its_estimate_an_image() {
    let sandbox = sandbox();
    sandbox.run("problem tomography --size 8 --noise-level 0 --out scan").succeeds();
    let [sinogram, truth] = ["response", "truth"]
        .map(|name| crate::reference::parsed(&sandbox.read(&format!("scan/{name}.csv"))));
    for name in ["sinogram.npy", "sinogram.csv"] {
        output::write_matrix(&sandbox.path(name), 12, 8, &sinogram).unwrap();
        let command = format!("{EXACTLY} --design scan/design.mtx --response {name} --output f.tif --json");
        let report = sandbox.run(&format!("{command} --shape 8x8")).succeeds().json();
        assert_notes(&report, "response_flattened");
        let slice = open(&sandbox, "f.tif");
        assert_eq!((slice.height, slice.width), (8, 8));
        assert!(relative_error(&slice.planes[0], &truth) < 1e-6);
    }
    let [narrow, wide] = ["f32", "f64"].map(|precision| {
        let command = "solve --method cg --problem tomography --size 9 --iterations 2 --json --precision";
        sandbox.run(&format!("{command} {precision}")).succeeds().json()
    });
    assert_eq!(numbers(&wide["shape"]), [9.0, 9.0]);
    assert_close(&narrow["estimate"], &numbers(&wide["estimate"]), 1e-4);
}

#[test]
fn what_cannot_be_done_is_refused_before_the_work() {
    let sandbox = sandbox();
    sandbox.write("a.csv", "2,0\n0,1\n");
    sandbox.write("y.csv", "4\n3\n");
    for (flags, status, message) in [
        ("--kernel one.csv --response rgb-u8-c.npy --output f.jpg", 2, "write .png or .tif"),
        ("--kernel one.csv --response rgb-u8-c.npy --output f.csv", 2, "image of 3 channels"),
        ("--kernel one.csv --response rgb-u8-profile.png --axis 2", 2, "colours"),
        ("--kernel one.csv --response rgb-u8-c.npy --column 1", 2, "is an image"),
        ("--kernel one.csv --response y.csv --shape 1x2", 2, "--shape is for --design"),
        ("--kernel a.csv --response grey-u8-plain.png --axis 1", 2, "two axes"),
        ("--kernel rgb-u8-profile.png --response y.csv", 1, "colours differ"),
        ("--kernel one.csv --response grey-u8-plain.png --truth rgb-u8-c.npy", 1, "3 channels of 18 x 21"),
        ("--design a.csv --response y.csv --output f.png", 2, "--shape"),
        ("--design a.csv --response y.csv --shape 2x2", 1, "has 2 columns"),
        ("--design a.csv --response y.csv --shape 2", 2, "128x128"),
        ("--design grey-u8-plain.png --response y.csv", 1, "is a picture"),
    ] {
        sandbox.run(&format!("{EXACTLY} {flags}")).is_refused(status, message);
    }
}
