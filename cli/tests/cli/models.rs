//! Saved models: `predict`, `export`, files of version 1, and damaged files.

use earlystop_cli::model::load;

use crate::{
    reference::{assert_close, numbers, parsed},
    support::Sandbox,
};

const LINEAR: &str = include_str!("../fixtures/models/linear-v1.json");
const TREE: &str = include_str!("../fixtures/models/tree-v1.json");

mod exported_linear {
    include!("../fixtures/models/linear.rs");
}
mod exported_tree {
    include!("../fixtures/models/tree.rs");
}

fn with_models() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.copy_in("cli/tests/fixtures/models", ".");
    sandbox
}

#[track_caller]
fn predictions(sandbox: &Sandbox, model: &str, table: &str) -> Vec<f64> {
    let printed = sandbox.run_with_input(&format!("predict {model} -"), table.as_bytes()).succeeds().stdout;
    parsed(printed.strip_prefix("prediction\n").unwrap())
}

#[test]
fn a_saved_model_predicts_the_same_bits() {
    let sandbox = Sandbox::new();
    let table = sandbox.read("examples/data/sensor.csv");
    for method in [
        "omp",
        "omp --iterations 0",
        "boost --learning-rate 0.3",
        "tree",
        "tree --interpolate",
        "tree --shrink",
        "tree --shrink --iterations 3 --min-leaf 10",
        "boost --rule auto",
        "tree --growth best-first --iterations 150",
    ] {
        for precision in ["f32", "f64"] {
            let command = format!(
                "fit - --target concentration --method {method} --precision {precision} --save m.json --json"
            );
            let report = sandbox.run_with_input(&command, table.as_bytes()).succeeds().json();
            assert_eq!(predictions(&sandbox, "m.json", &table), numbers(&report["estimate"]), "{command}");
        }
    }
}

#[test]
fn version_1_files_open_and_columns_are_matched_by_name() {
    let sandbox = with_models();
    for table in ["a,b\n1,0\n-2,0\n", "note,B,A\nx,0,1\n,0,-2\n", "1,9,0\n-2,9,0\n"] {
        assert_eq!(predictions(&sandbox, "linear-v1.json", table), [2.1, -3.9]);
    }
    assert_eq!(predictions(&sandbox, "tree-v1.json", "b,a\n0,0\n-3,0.1\n-2.5,1\n"), [0.3, 7.0, 9.0]);
    sandbox.write("saved-by-notepad.json", format!("\u{feff}{}", TREE.replace('\n', "\r\n")));
    assert_eq!(predictions(&sandbox, "saved-by-notepad.json", "b,a\n0,0\n"), [0.3]);

    for (table, message) in [
        ("a,c\n1,2\n", "\"b\" is not there"),
        ("a,b\n1,2\n3,\n", "row 3, column 2 (\"b\")"),
        ("a,b,b\n1,2,3\n", "could be column 2"),
        ("1,2\n3,4\n", "no header and 2 columns"),
        ("a,b\n1e308,0\n", "too large"),
    ] {
        sandbox.run_with_input("predict linear-v1.json -", table.as_bytes()).is_refused(1, message);
    }
}

#[test]
fn a_model_from_a_headerless_file_knows_its_columns_by_place() {
    let sandbox = Sandbox::new();
    let table = "2,4,0\n0,3,4\n";
    let command = "fit - --target 2 --method omp --no-intercept --iterations 2 --save m.json";
    sandbox.run_with_input(command, table.as_bytes()).succeeds();
    assert_eq!(predictions(&sandbox, "m.json", table), [4.0, 3.0]);
    assert_eq!(predictions(&sandbox, "m.json", "1,8\n"), [8.0]);
}

#[test]
fn a_headerless_file_may_lack_the_target_but_not_leave_that_open() {
    let sandbox = Sandbox::new();
    let table = "5,1,1,900\n7,2,1,901\n9,0,3,907\n10,2,2,903\n21,3,5,911\n8,4,0,905\n";
    let command = "fit - --target 1 --ignore 4 --method omp --iterations 2 --save m.json";
    sandbox.run_with_input(command, table.as_bytes()).succeeds();
    for rows in ["1,1,950\n2,2,951\n", "0,1,1,950\n0,2,2,951\n", "1,1\n2,2\n"] {
        assert_close(&predictions(&sandbox, "m.json", rows).into(), &[5.0, 10.0], 1e-12);
    }
    let wider = table.replace('\n', ",1\n");
    sandbox.run_with_input(&command.replace("--ignore 4", "--ignore 4,5"), wider.as_bytes()).succeeds();
    sandbox.run_with_input("predict m.json -", b"1,1,950\n").is_refused(1, "the 5 of the training file");

    // A model saved without the width is read as before, with a note.
    sandbox.write("old.json", sandbox.read("m.json").replace("\"width\": 5,", ""));
    let outcome = sandbox.run_with_input("predict old.json -", b"0,1,1\n").succeeds();
    assert!(outcome.stderr.contains("target in column 1"), "{outcome:?}");
}

#[test]
fn predict_reports_its_error_where_the_target_is_known() {
    let sandbox = Sandbox::new();
    sandbox
        .run_with_input("fit - --target y --method omp --iterations 1 --save m.json", b"x,y\n0,0\n1,2\n")
        .succeeds();
    let said = |table: &str| sandbox.run_with_input("predict m.json -", table.as_bytes()).succeeds().stderr;
    // Errors of 1 and 1, about values whose variance is 4.
    let scored = said("y,x\n1,1\n5,2\nNA,7\n");
    assert!(scored.contains("error 1 in 2 rows") && scored.contains("75%"), "{scored}");
    assert!(said("x,y\n1,9\n2,8\n").contains("worse than"));
    assert_eq!(said("x\n1\n") + &said("x,y\n1,\n") + &said("x,y\n1,soon\n"), "");
}

#[test]
fn exported_source_compiles_and_predicts_the_same() {
    let sandbox = with_models();
    for kind in ["linear", "tree"] {
        let source = sandbox.run(&format!("export {kind}-v1.json")).succeeds().stdout;
        assert!(source.is_ascii());
        assert_eq!(
            source,
            sandbox.read(&format!("{kind}.rs")),
            "export again, so that the new source is compiled"
        );
    }
    assert_eq!(exported_linear::TARGET, "y */ \"; panic!(); //");
    assert_eq!(exported_linear::COLUMNS[1], "unused \\ \"µ\"\n\u{202e}");
    for (a, b) in [(0.0, 0.0), (0.1, -3.3), (1.7, 12_345.678)] {
        let table = format!("a,b\n{a},{b}\n");
        assert_eq!(
            exported_linear::MODEL.predict(&[a, 0.0, b]),
            Ok(predictions(&sandbox, "linear-v1.json", &table)[0])
        );
        let from_file = predictions(&sandbox, "tree-v1.json", &table)[0] as f32;
        assert_eq!(exported_tree::MODEL.predict(&[a as f32, b as f32]), Ok(from_file));
        assert_eq!(exported_tree::predict_compact(&[a as f32, b as f32]), Some(from_file));
    }
    for row in [[f32::NAN, 0.0], [1.0, f32::INFINITY]] {
        assert_eq!(exported_tree::predict_compact(&row), None);
    }
}

#[test]
fn damaged_models_are_refused() {
    let deep = format!("\"precision\": {}", "[".repeat(100_000));
    for (model, from, to, message) in [
        (TREE, "\"left\": 3", "\"left\": 2", "node 2"),
        (TREE, "\"left\": 3", "\"left\": 0", "node 2"),
        (TREE, "\"left\": 3", "\"left\": 4", "node 2"),
        (TREE, "\"left\": 3", "\"left\": 4294967295", "node 2"),
        (TREE, "\"left\": 3", "\"left\": -1", "damaged"),
        (TREE, "\"column\": 1", "\"column\": 2", "node 2"),
        (TREE, "\"split\"", "\"splits\"", "unknown field"),
        (TREE, "0.25", "1.25", "fraction"),
        (TREE, "12.0", "1e39", "damaged"),
        (TREE, "[\"a\", \"b\"]", "[]", "no columns"),
        (TREE, "\"b\"", "\"a\"", "two columns"),
        (TREE, "\"precision\":", &deep, "damaged"),
        (LINEAR, "2.0,", "", "2 coefficients for 3 columns"),
        (LINEAR, "2.0", "1e999", "damaged"),
        (LINEAR, "2.0", "null", "damaged"),
        (LINEAR, "\"version\": 1", "\"version\": 4", "version 4"),
        (LINEAR, "\"version\": 1,", "", "version"),
        (LINEAR, "earlystop-model", "other", "not a model"),
    ] {
        let error = load(model.replace(from, to).as_bytes()).unwrap_err().to_string();
        assert!(error.contains(message), "{message:?} is not in {error:?}");
    }
    assert!((0..TREE.trim_end().len()).all(|length| load(&TREE.as_bytes()[..length]).is_err()));
    assert!(load(std::io::repeat(b'x')).is_err());
}

#[cfg(unix)]
#[test]
fn a_log_behind_dev_stdout_is_added_to() {
    let sandbox = with_models();
    sandbox.write("rows.csv", "a,b\n1,0\n");
    sandbox.write("log", "earlier\n");
    let log = std::fs::File::options().append(true).open(sandbox.path("log")).unwrap();
    let mut command = sandbox.command("predict linear-v1.json rows.csv --output /dev/stdout");
    assert!(command.stdout(log).status().unwrap().success());
    assert_eq!(sandbox.read("log"), "earlier\nprediction\n2.1\n");
}
