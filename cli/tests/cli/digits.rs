//! Large offsets: the printed model still gives the fit, and `f32` says what it loses.

use crate::support::{Outcome, Sandbox};

fn fit(flags: &str, table: &str) -> Outcome {
    let arguments = format!("fit - --target y --iterations 1 {flags}");
    Sandbox::new().run_with_input(&arguments, table.as_bytes()).succeeds()
}

/// The number after the first `mark` in the model, which follows the summary.
fn number_after(outcome: &Outcome, mark: &str) -> f64 {
    let model = outcome.stdout.split_once("\n\n").unwrap().1;
    model.split_once(mark).unwrap().1.split([' ', ':', '\n']).next().unwrap().parse().unwrap()
}

#[test]
fn a_printed_formula_gives_the_fit() {
    let outcome = fit("--method omp", "x,y\n1700000000,0\n1700000003,1\n1700000006,2\n1700000009,3\n");
    let y = number_after(&outcome, "y = ") + number_after(&outcome, "+ ") * 1_700_000_009.0;
    assert!((y - 3.0).abs() < 1e-3, "{}", outcome.stdout);
    assert!(fit("--method omp", "x,y\n0,1\n3,2\n6,3\n").stdout.contains("+ 0.333333 * x"));
}

#[test]
fn a_printed_tree_parts_the_rows_and_tells_the_leaves_apart() {
    let table = "x,y\n1550.000,2000.001\n1550.001,2000.001\n1550.002,2000.003\n1550.003,2000.003\n";
    let outcome = fit("--method tree", table);
    let threshold = number_after(&outcome, "x < ");
    assert!(1550.001 < threshold && threshold < 1550.002, "{}", outcome.stdout);
    assert!(outcome.stdout.contains(": 2000.001 (") && outcome.stdout.contains(": 2000.003 ("));
}

#[test]
fn values_that_single_precision_merges_are_warned_of() {
    let table = "x,z,y\n1700000000,0.1,0\n1700000010,0.1,1\n1700000020,0.1,2\n1700000130,0.1,3\n";
    let outcome = fit("--method tree --precision f32 --json", table);
    assert!(outcome.stderr.contains("warning: standard input: \"x\": "), "{}", outcome.stderr);
    assert_eq!(outcome.json()["notes"][0], "values_merged");
    assert_eq!(fit("--method tree", table).stderr, "");
    assert_eq!(fit("--method tree --precision f32", &table.replace("17000000", "17")).stderr, "");

    let solve =
        "solve --kernel examples/data/kernel.csv --response - --column x --iterations 1 --precision f32";
    assert!(Sandbox::new().run_with_input(solve, table.as_bytes()).stderr.contains("rounding to f32"));
}
