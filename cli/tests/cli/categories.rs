//! Columns of text as categories, in `fit`, `predict` and `export`.

use earlystop_cli::model::load;
use serde_json::json;

use crate::{
    reference::{assert_close, parsed},
    support::{Outcome, Sandbox},
};

const MODEL: &str = include_str!("../fixtures/models/categories-v2.json");

mod exported {
    include!("../fixtures/models/categories.rs");
}

/// Thirty rows of `y = 2x`, plus 10 where the colour is red.
fn table(extra: impl Fn(usize) -> String) -> String {
    let row = |row: usize| {
        let (x, colour) = (row * 7 % 30, ["red", "green", "None"][row % 3]);
        format!("{x},{colour},{},{}\n", extra(row), 2 * x + if colour == "red" { 10 } else { 0 })
    };
    format!("x,colour,extra,y\n{}", String::from_iter((0..30).map(row)))
}

fn fit(sandbox: &Sandbox, table: &str, flags: &str) -> Outcome {
    sandbox.run_with_input(&format!("fit - --target y --save m.json --method {flags}"), table.as_bytes())
}

fn predict(sandbox: &Sandbox, table: &str) -> Outcome {
    sandbox.run_with_input("predict m.json -", table.as_bytes())
}

#[track_caller]
fn assert_predicts(sandbox: &Sandbox, table: &str, expected: &[f64]) {
    let printed = predict(sandbox, table).succeeds().stdout;
    assert_close(&parsed(printed.strip_prefix("prediction\n").unwrap()).into(), expected, 1e-10);
}

#[test]
fn a_column_with_few_values_is_used_and_saved_as_version_2() {
    let (sandbox, table) = (Sandbox::new(), table(|row| ["a", "b"][row / 15].to_owned()));
    let outcome = fit(&sandbox, &table, "omp --rule auto --json").succeeds();
    assert!(outcome.stderr.contains("\"colour\" (3 values)"), "{outcome:?}");
    let report = outcome.json();
    assert_eq!(
        report["columns"],
        json!(["x", "colour=None", "colour=green", "colour=red", "extra=a", "extra=b"])
    );
    assert_eq!(report["notes"], json!(["categories"]));
    assert_close(&report["coefficients"], &[2.0, 0.0, 0.0, 10.0, 0.0, 0.0], 1e-10);
    assert!(sandbox.read("m.json").contains("\"version\": 2"));

    // The model does not use `extra`, which may then be absent or new.
    for rows in ["colour,x\nred,1\nNone,2\n", "x,extra,colour\n1,c,red\n2,,green\n", "1,red,a\n2,green,b\n"] {
        assert_predicts(&sandbox, rows, &[12.0, 4.0]);
    }
    predict(&sandbox, "x,colour\n1,red\n2,blue\n").is_refused(
        1,
        "row 3, column 2 (\"colour\"): \"blue\" was not seen in training; the model knows \"None\", \"green\", \"red\"",
    );
    predict(&sandbox, "x,colour\n1,7\n").is_refused(1, "\"7\" was not seen");
    predict(&sandbox, "x,colour\n1,red\n2,NA\n")
        .is_refused(1, "row 3, column 2 (\"colour\"): the value is missing");
    let many = String::from_iter((0..300).map(|row| format!("1,c{row}\n")));
    predict(&sandbox, &format!("x,colour\n{many}")).is_refused(1, "\"c0\" was not seen");

    assert!(fit(&sandbox, &table, "omp --rule auto").stdout.contains("* (colour = red)"));
    assert_eq!(fit(&sandbox, &table, "omp --drop-text --json").succeeds().json()["columns"], json!(["x"]));
    let saved = sandbox.read("m.json");
    assert!(saved.contains("\"version\": 1") && !saved.contains("categories"));
}

#[test]
fn a_tree_splits_on_a_category_alone() {
    let sandbox = Sandbox::new();
    let table = format!("kind,y\n{}", "light blue,1\nred,5\n2,1\n".repeat(6));
    let summary = fit(&sandbox, &table, "tree --rule auto").succeeds().stdout;
    assert!(summary.ends_with("  kind != red: 1 (12 rows)\n  kind = red: 5 (6 rows)\n"), "{summary}");
    assert_predicts(&sandbox, "kind\nred\n2.0\nlight blue\n", &[5.0, 1.0, 1.0]);
    assert_predicts(&sandbox, "kind\nlight blue\nlight blue\n", &[1.0, 1.0]);
}

#[test]
fn names_and_spoilt_numbers_are_no_categories() {
    let sandbox = Sandbox::new();
    for rows_each in [1, 2] {
        let names = table(|row| format!("S{}", row / rows_each));
        fit(&sandbox, &names, "omp").is_refused(1, "--ignore 3");
        fit(&sandbox, &names, "omp --ignore 3").succeeds();
    }
    let spoilt = table(|row| if row == 4 { "oops".to_owned() } else { (row % 2).to_string() });
    fit(&sandbox, &spoilt, "omp").is_refused(1, "\"oops\" is not a number");
    let clash = table(|row| row.to_string()).replace("extra", "colour=red");
    fit(&sandbox, &clash, "omp").is_refused(1, "both called \"colour=red\"");
}

#[test]
fn rows_that_are_left_out_take_their_values_with_them() {
    let (sandbox, table) = (Sandbox::new(), table(|_| "1".to_owned()) + "3,,1,6\n,blue,1,6\n");
    fit(&sandbox, &table, "omp").is_refused(1, "row 32, column 2 (\"colour\"): the value is missing");
    let report = fit(&sandbox, &table, "omp --drop-missing --json").succeeds().json();
    assert_eq!(
        report["categories"],
        json!([{"column": "colour", "first": 1, "values": ["None", "green", "red"]}])
    );
}

#[test]
fn version_2_files_open_and_export() {
    let sandbox = Sandbox::new();
    sandbox.write("m.json", MODEL);
    assert_predicts(&sandbox, "kind,x\n2,1\nNone,1\n\"a \"\"µ\"\"\",1\n", &[13.0, 3.0, 33.0]);
    let source = sandbox.run("export m.json").succeeds().stdout;
    assert!(source.is_ascii());
    assert_eq!(
        source,
        include_str!("../fixtures/models/categories.rs"),
        "export again, so that it is compiled"
    );

    let mut row = [1.0, 0.0, 0.0, 0.0];
    for (value, expected) in [("2", 13.0), ("None", 3.0), ("a \"µ\"", 33.0)] {
        exported::set_category(&mut row, "kind", value).unwrap();
        assert_eq!(exported::MODEL.predict(&row), Ok(expected));
    }
    assert_eq!(exported::set_category(&mut row, "kind", "new"), None);
    assert_eq!(row, [1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn damaged_categories_are_refused() {
    for (from, to) in [
        ("\"first\": 1", "\"first\": 2"),
        ("\"first\": 1", "\"first\": 18446744073709551615"),
        ("[\"2\", \"None\"", "[\"2\", \"2\""),
        ("[{", "[{\"column\": \"x\", \"first\": 0, \"values\": []}, {"),
        ("[{", "[{\"column\": \"x\", \"first\": 0, \"values\": [\"a\", \"b\"]}, {"),
        ("\"version\": 2", "\"version\": 1"),
    ] {
        let error = load(MODEL.replace(from, to).as_bytes()).unwrap_err().to_string();
        assert!(error.contains("damaged") && error.contains("categor"), "{to}: {error}");
    }
}
