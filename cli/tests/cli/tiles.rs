//! `--memory` on files that are read and written piece by piece.

use std::fs;

use earlystop_cli::{
    input::{Contents, ReadOptions},
    output::write_array,
};

use crate::support::Sandbox;

/// Counts of about 100, in blocks of 16 values.
fn write_counts(sandbox: &Sandbox, shape: &[usize]) {
    let mut state = 1_u32;
    let count = |at: usize| {
        state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        (80 + at / 16 % 3 * 20) as f32 + (state >> 27) as f32
    };
    write_array(&sandbox.path("y.npy"), shape, &Vec::from_iter((0..shape.iter().product()).map(count)))
        .unwrap();
}

fn values(sandbox: &Sandbox, name: &str) -> Vec<f64> {
    let bytes = fs::read(sandbox.path(name)).unwrap();
    match Contents::parse(&bytes[..], &ReadOptions::default(), &[], &mut Vec::new()).unwrap() {
        Contents::Stack(stack) => stack.values,
        Contents::Picture(image) => (0..image.planes[0].len())
            .flat_map(|at| image.planes.iter().map(move |plane| plane[at]))
            .collect(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn stacks_pages_and_colours_come_out_as_when_they_are_held_whole() {
    let sandbox = Sandbox::new();
    for (shape, blur, tiled) in [
        ([18, 130, 120], "gaussian:0.7,0.7,0.7", "overlapping tiles"),
        ([9, 70, 60], "disc:1.5", "solved whole"),
        ([130, 120, 3], "disc:1.5", "solved whole"),
    ] {
        write_counts(&sandbox, &shape);
        let solve =
            format!("solve --blur {blur} --response y.npy --method rl --iterations 2 --ends open --output");
        sandbox.run(&format!("{solve} whole.npy")).succeeds();
        for output in ["f.npy", "f.tif"] {
            let outcome = sandbox.run(&format!("{solve} {output} --memory 1M --json")).succeeds();
            assert!(
                outcome.stderr.contains(tiled) && outcome.json()["estimate"].is_null(),
                "{}",
                outcome.stderr
            );
            let (found, whole) = (values(&sandbox, output), values(&sandbox, "whole.npy"));
            assert_eq!(found.len(), whole.len());
            assert!(found.iter().zip(whole).all(|(a, b)| (a - b).abs() < 0.01), "{shape:?}, {output}");
        }
    }
}

#[test]
fn a_fault_is_named_by_its_place_and_leaves_the_old_output() {
    let sandbox = Sandbox::new();
    let mut y = vec![1.0_f32; 300 * 200];
    y[250 * 200 + 7] = f32::NAN;
    write_array(&sandbox.path("y.npy"), &[300, 200], &y).unwrap();
    sandbox.write("f.npy", "old");
    let solve = "solve --blur disc:2 --response y.npy --memory 1M --iterations 0";
    sandbox.run(&format!("{solve} --output f.npy")).is_refused(1, "index [250, 7] is missing");
    assert_eq!((sandbox.read("f.npy"), fs::read_dir(sandbox.path("")).unwrap().count()), ("old".into(), 3));
    assert!(
        sandbox
            .run(&format!("{solve} --drop-missing --output f.npy"))
            .succeeds()
            .stderr
            .contains("1 sample is missing")
    );
    assert!(
        sandbox
            .run(&format!("{solve} --drop-missing --output f.png"))
            .succeeds()
            .stderr
            .contains("held whole")
    );
}
