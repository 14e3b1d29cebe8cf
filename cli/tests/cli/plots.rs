//! The pictures within `--plot`.

use base64::{Engine, engine::general_purpose::STANDARD};
use earlystop_cli::input::Image;

use crate::{channels::EXACTLY, picture_files::parse, support::Sandbox};

fn embedded(svg: &str) -> Vec<Image> {
    let encoded = svg.split("base64,").skip(1).map(|rest| rest.split_once('"').unwrap().0);
    encoded.map(|text| parse(&STANDARD.decode(text).unwrap()).unwrap()).collect()
}

#[test]
fn a_photograph_and_its_estimate_are_shown_pixel_for_pixel() {
    let sandbox = Sandbox::new();
    let files =
        "--kernel examples/data/psf.png --response examples/data/photo.png --output f.png --plot f.svg";
    sandbox.run(&format!("solve --method cg --iterations 2 {files}")).succeeds();
    let expected = ["examples/data/photo.png", "f.png"]
        .map(|name| parse(&std::fs::read(sandbox.path(name)).unwrap()).unwrap());
    assert!(embedded(&sandbox.read("f.svg"))[..2] == expected);
}

#[test]
fn numbers_share_a_scale_only_if_they_share_their_units() {
    let sandbox = Sandbox::new();
    let shown = |gain: &str| {
        sandbox.write("k.csv", gain);
        let command = format!("{EXACTLY} --kernel k.csv --response - --plot f.svg");
        sandbox.run_with_input(&command, b"0,1,2\n4,5,0\n").succeeds();
        Vec::from_iter(embedded(&sandbox.read("f.svg")).into_iter().map(|image| image.planes.concat()))
    };
    let full = [0.0, 51.0, 102.0, 204.0, 255.0, 0.0];
    // The fit is exact, and its residual a flat grey.
    let dimmed = [0.0, 41.0, 82.0, 163.0, 204.0, 0.0];
    assert_eq!(shown("0.8"), [dimmed, full, dimmed, [128.0; 6]]);
    assert_eq!(shown("100")[..3], [full, full, full]);
}
