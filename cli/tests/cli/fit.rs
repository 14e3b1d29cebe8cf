//! `earlystop fit`, from a table to the report.

use serde_json::json;

use crate::{
    reference::{assert_close, assert_matches, numbers},
    support::{Outcome, Sandbox},
};

const SENSOR: &str = "fit examples/data/sensor.csv --target concentration";

fn fit(table: &str, flags: &str) -> Outcome {
    Sandbox::new().run_with_input(&format!("fit - --target y --method {flags}"), table.as_bytes())
}

#[test]
fn fits_agree_with_scikit_learn() {
    let sandbox = Sandbox::new();
    for (name, flags) in [
        ("omp", "omp --noise-variance 4.5"),
        ("breadth-first", "tree --noise-variance 40"),
        ("breadth-first", "tree --noise-variance 10 --safety-factor 2"),
        ("best-first", "tree --noise-variance 40 --growth best-first"),
    ] {
        for precision in ["f64", "f32"] {
            let outcome = sandbox.run(&format!("{SENSOR} --method {flags} --precision {precision} --json"));
            assert_matches(&outcome.succeeds().json(), name, precision);
        }
    }
}

#[test]
fn each_rule_finds_the_columns_that_made_the_sensor_table() {
    let sandbox = Sandbox::new();
    for flags in [
        "omp",
        "boost",
        "omp --two-step",
        "omp --rule residual-ratio",
        "omp --rule residual-ratio --two-step",
        "omp --noise-variance 4.29 --two-step",
    ] {
        let report = sandbox.run(&format!("{SENSOR} --method {flags} --json")).succeeds().json();
        let coefficients = numbers(&report["coefficients"]);
        for (found, made_with) in coefficients.iter().zip([40.0, -0.8, 0.15, 0.0, 0.0, 0.0, 0.0]) {
            assert!((found - made_with).abs() <= 0.1 * f64::abs(made_with), "{flags}: {coefficients:?}");
        }
    }
    let report = sandbox.run(&format!("{SENSOR} --method omp --json")).json();
    assert_eq!(report["noise_source"], "scaled_lasso");
    assert!((3.0..5.0).contains(&report["noise_variance"].as_f64().unwrap()));
}

#[test]
fn flags_have_their_closed_form_effects() {
    let diagonal = "a,y,b\n2,4,0\n0,3,3\n";
    let report = fit(diagonal, "omp --no-intercept --iterations 2 --json").succeeds().json();
    assert_close(&report["coefficients"], &[2.0, 1.0], 1e-12);
    assert_eq!(report["intercept"], 0.0);
    let report =
        fit(diagonal, "boost --no-intercept --learning-rate 0.5 --iterations 1 --json").succeeds().json();
    assert_close(&report["coefficients"], &[1.0, 0.0], 1e-12);
    assert_eq!(fit(diagonal, "omp --no-intercept --iterations 3 --json").ends_with(3).json()["stop"], 2);
}

#[test]
fn models_are_shown_with_their_names() {
    let plane = "volts,idle,°C,y\n1,0,0,3\n2,1,0,5\n0,1,1,0.5\n3,0,2,6\n5,1,1,10.5\n";
    let summary = fit(plane, "omp --iterations 2").succeeds().stdout;
    assert!(
        summary.ends_with("y = 1\n    + 2   * volts\n    - 0.5 * °C\n(2 of 3 columns used)\n"),
        "{summary}"
    );

    // Half of the second level leaves a quarter of its residual of 2.
    let steps = "x\u{1b},y\n1,0\n2,4\n3,20\n4,20\n";
    let summary = fit(steps, "tree --noise-variance 0.5 --interpolate").succeeds().stdout;
    let tree = "  x < 2.5\n  |   x < 1.5: 1 (1 row)\n  |   x >= 1.5: 3 (1 row)\n  x >= 2.5: 20 (2 rows)\n";
    assert!(
        summary.contains("iteration 1.500") && summary.ends_with(&tree.replace('x', "x\\u{1b}")),
        "{summary}"
    );

    let whole_tree =
        Sandbox::new().run(&format!("{SENSOR} --method tree --noise-variance 0")).succeeds().stdout;
    assert!(whole_tree.lines().count() < 50 && whole_tree.contains("--save gives all"), "{whole_tree}");
}

#[test]
fn doubtful_noise_estimates_and_rules_are_flagged() {
    let inflated = Sandbox::new().run(&format!("{SENSOR} --method tree --rule discrepancy")).succeeds();
    assert!(inflated.stderr.starts_with("warning") && inflated.stderr.contains("probably too high"));

    // The outlier's neighbour lies further from the mean than it does.
    let negative = fit("x,y\n0,0\n1,0\n3,1\n20,9\n21,9\n23,8\n", "tree --rule discrepancy --json").succeeds();
    assert!(negative.stderr.contains("not positive"), "{negative:?}");
    assert!(negative.json()["noise_variance"].as_f64().unwrap() > 0.0);

    let few_rows = fit("x,y\n1,2\n2,4.1\n3,5.9\n4,8\n", "omp --rule residual-ratio --json").succeeds();
    assert!(few_rows.stderr.contains("stops at once"));
    assert_eq!(few_rows.json()["stop"], 0);
}

#[test]
fn one_feature_meets_its_own_noise_estimate() {
    for seed in 1..12 {
        let row = |row: u32| {
            format!("{},{}\n", f64::from(row) * 0.37, f64::from(row) + f64::from(row * row * seed).sin())
        };
        let table = format!("x,y\n{}", String::from_iter((0..20).map(row)));
        for flags in ["omp", "boost", "omp --precision f32"] {
            assert_eq!(fit(&table, &format!("{flags} --json")).succeeds().json()["stop"], 1);
        }
    }
}

#[test]
fn a_missed_rule_still_saves_its_model() {
    let sandbox = Sandbox::new();
    let missed = sandbox
        .run(&format!("{SENSOR} --method omp --noise-variance 1 --save m.json --plot p.svg"))
        .ends_with(3);
    assert!(missed.stdout.contains("7 of 7 columns") && missed.stderr.contains("--noise-variance 4."));
    sandbox.run("predict m.json examples/data/sensor.csv").succeeds();
    assert!(sandbox.read("p.svg").contains("concentration"));
}

#[test]
fn senseless_flags_and_bad_tables_are_refused() {
    for (flags, message) in [
        ("tree --two-step", "--two-step"),
        ("tree --rule residual-ratio", "residual-ratio"),
        ("tree --no-intercept", "--no-intercept"),
        ("omp --interpolate", "--interpolate"),
        ("omp --growth best-first", "--growth"),
        ("omp --learning-rate 0.5", "--learning-rate"),
        ("boost --learning-rate 2", "--learning-rate"),
        ("omp --noise-variance -1", "--noise-variance"),
        ("omp --noise-variance 1 --iterations 1", "cannot be used with"),
        ("omp --rule residual-ratio --safety-factor 2", "--safety-factor"),
        ("omp --shrink", "--shrink"),
        ("boost --min-leaf 2", "--min-leaf"),
        ("tree --min-leaf 0", "--min-leaf"),
        ("tree --rule auto --interpolate", "--interpolate"),
        ("omp --rule auto --two-step", "--two-step"),
        ("omp --rule auto --safety-factor 2", "--safety-factor"),
        ("omp --missing none", "--missing"),
        ("omp --save same --output same", "would overwrite another output"),
    ] {
        fit("", flags).is_refused(2, message);
    }
    fit("x,y\n1,2\n3,?\n", "omp").is_refused(1, "standard input: row 3, column 2 (\"y\")");
    fit("x,y\n1,2\n", "tree").is_refused(1, "one row is too few");
    fit("x,y\n1e40,2\n1,3\n", "tree --precision f32").is_refused(1, "column \"x\"");
}

#[test]
fn a_default_that_is_shown_wrong_is_corrected_with_a_note() {
    let sandbox = Sandbox::new();
    let run = |flags: &str| sandbox.run(&format!("{SENSOR} --method {flags} --json")).succeeds();
    let (corrected, auto) = (run("tree"), run("tree --rule auto"));
    assert!(corrected.stderr.starts_with("note") && corrected.stderr.contains("--rule discrepancy"));
    assert_eq!(auto.stderr, "");
    let (corrected, auto, literal) = (corrected.json(), auto.json(), run("tree --rule discrepancy").json());
    assert_eq!((&corrected["rule"], &corrected["notes"]), (&json!("auto"), &json!(["noise_corrected"])));
    assert_eq!((&auto["estimate"], &auto["noise_source"]), (&corrected["estimate"], &json!("residual")));
    assert_eq!((&literal["leaves"], &literal["notes"]), (&json!(4), &json!(["noise_too_high"])));
    assert_eq!(run("omp").json()["notes"], json!([]));
    assert_eq!(run("tree --shrink").json()["rule"], "auto");
}

#[test]
fn the_summary_says_how_good_the_fit_is() {
    // The halves leave 1 of a variance of 10.
    let table = "x,y\n1,0\n2,2\n3,6\n4,8\n";
    assert!(fit(table, "tree --iterations 1").succeeds().stdout.contains("explains  90% of the variance"));
    assert_near(&fit(table, "tree --iterations 1 --json").json()["variance_explained"], 0.9);
    assert_eq!(fit(table, "tree --noise-variance 0 --min-leaf 2 --json").ends_with(3).json()["leaves"], 2);
}

#[track_caller]
fn assert_near(found: &serde_json::Value, expected: f64) {
    assert_close(&json!([found]), &[expected], 1e-12);
}

#[test]
fn repeated_records_give_the_tree_of_one_copy() {
    let records = "1,0.3\n2,-0.3\n3,0.2\n4,-0.2\n11,5.3\n12,4.7\n13,5.2\n14,4.8\n";
    for flags in ["tree --json", "tree --rule auto --json"] {
        let twice = fit(&format!("x,y\n{records}{records}"), flags).succeeds();
        assert!(twice.stderr.contains("8 rows repeat"), "{twice:?}");
        assert_eq!(twice.json()["leaves"], 2);
        assert_eq!(numbers(&twice.json()["estimate"]).len(), 16);
    }
}

#[test]
fn codes_for_missing_values_are_suspected_and_can_be_named() {
    let table = "x,y\n1,2\n2,4\n3,-999\n4,8\n5,10\n6,-999\n7,14\n8,16\n";
    let unnamed = fit(table, "omp --json").succeeds();
    assert!(unnamed.stderr.starts_with("warning") && unnamed.stderr.contains("--missing -999"));
    assert_eq!(unnamed.json()["notes"][0], "suspected_missing_code");
    for flags in ["--missing -999", "--missing 9999,-999.0 --drop-missing"] {
        let named = fit(table, &format!("omp {flags} --json")).succeeds();
        assert!(named.stderr.contains("2 of 8 rows") && !named.stderr.contains("warning"));
        assert_close(&named.json()["coefficients"], &[2.0], 1e-12);
    }
    for (column, is_suspect) in [
        ([1, 2, 3, 4, 9999, 9999], true),
        ([0, 0, 1990, 1995, 2001, 2010], true),
        ([-99, -99, 10, 50, 90, 120], true),
        ([0, 0, 0, 0, 1, 1], false),
        ([0, 0, 3, 8, 20, 500], false),
        ([60, 70, 85, 97, 99, 99], false),
    ] {
        let rows = String::from_iter(column.iter().zip(0..).map(|(x, y)| format!("{x},{y}\n")));
        let outcome = fit(&format!("x,y\n{rows}"), "omp --iterations 1").succeeds();
        assert_eq!(outcome.stderr.contains("--missing"), is_suspect, "{column:?}");
    }
}

#[test]
fn codes_are_missing_values_in_every_format_and_command() {
    let sandbox = Sandbox::new();
    sandbox.write("dense.mtx", "%%MatrixMarket matrix array real general\n4 2\n1\n2\n3\n4\n2\n-9\n6\n8\n");
    sandbox.write(
        "sparse.mtx",
        "%%MatrixMarket matrix coordinate real general\n4 2 5\n1 1 1\n1 2 2\n2 2 -9\n3 1 3\n3 2 6\n",
    );
    for file in ["dense.mtx", "sparse.mtx"] {
        let command =
            format!("fit {file} --target 2 --method omp --iterations 1 --missing -9 --json --save m.json");
        assert_close(&sandbox.run(&command).succeeds().json()["coefficients"], &[2.0], 1e-12);
    }
    sandbox.run_with_input("predict m.json - --missing -9", b"1\n-9\n").is_refused(1, "row 2");
    sandbox.write("y.csv", "1\n-9\n3\n4\n");
    sandbox.write("k.csv", "1\n");
    let solved = sandbox.run("solve --kernel k.csv --response y.csv --missing -9 --json").succeeds();
    assert_eq!(solved.json()["notes"][0], "gaps");
    assert_close(&solved.json()["estimate"], &[1.0, 2.0, 3.0, 4.0], 1e-9);
}
