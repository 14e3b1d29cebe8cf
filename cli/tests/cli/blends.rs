//! `fit` with no method, files of version 3, intervals and mistyped numbers.

use crate::support::Sandbox;

const BLEND: &str = include_str!("../fixtures/models/blend-v3.json");

mod exported {
    include!("../fixtures/models/blend.rs");
}

#[test]
fn a_file_of_version_3_gives_its_formula_and_its_intervals() {
    let sandbox = Sandbox::new();
    sandbox.copy_in("cli/tests/fixtures/models", ".");
    // 0.5 + 5 + 2 · 2 · 3 + 256 (1 − 2⁻⁸), and the second of three errors is exceeded by half of all rows.
    let inside = sandbox.run_with_input("predict blend-v3.json - --interval 0.5", b"b,a\n1,5\n").succeeds();
    assert_eq!((&*inside.stdout, &*inside.stderr), ("prediction,lower,upper\n272.5,271.5,273.5\n", ""));
    assert_eq!(exported::MODEL.predict(&[5.0, 1.0]), Ok(272.5));
    assert_eq!(sandbox.run("export blend-v3.json").succeeds().stdout, sandbox.read("blend.rs"));

    let outside = sandbox.run_with_input("predict blend-v3.json -", b"a,b\n1,1\n1,10\n-7,1\n").succeeds();
    assert!(outside.stderr.contains("2 of 3 rows, first row 2 of the data in \"b\""), "{}", outside.stderr);
    sandbox.run("predict blend-v3.json - --interval 90").is_refused(2, "between 0 and 1");
    sandbox.run("predict tree-v1.json - --interval 0.9").is_refused(1, "fit it again");
    sandbox.run("export blend-v3.json --integers").is_refused(1, "a linear model or a tree");
}

#[test]
fn damaged_blends_are_refused() {
    let sandbox = Sandbox::new();
    for (from, to, message) in [
        ("\"version\": 3", "\"version\": 2", "needs version 3"),
        ("\"column\": 1", "\"column\": 2", "parts fit"),
        ("[1.5, 256.0]", "[1.5]", "parts fit"),
        ("[0.25, 0.0]", "[0.25]", "parts fit"),
        ("[0.5, 1.0, 2.0]", "[1.0, 0.5]", "out of order"),
        ("[1, 0.0, 9.0]", "[2, 0.0, 9.0]", "out of order"),
    ] {
        sandbox.write("m.json", BLEND.replace(from, to));
        sandbox.run("export m.json").is_refused(1, message);
    }
}

#[test]
fn one_command_fits_a_curve_with_categories_and_names_a_slip() {
    let sandbox = Sandbox::new();
    let truth = |row: usize| (row as f64 / 40.0).powi(2) + [0.0, 3.0][row % 2];
    let line = |row: usize| {
        let y = if row == 30 { 1234.0 } else { truth(row) + 0.02 * ((row * row) as f64).sin() };
        format!("{},{},{},{y}\n", row as f64 / 40.0, ["oak", "ash"][row % 2], row * 37 % 11)
    };
    sandbox.write("t.csv", "x,kind,other,y\n".to_owned() + &String::from_iter((0..120).map(line)));
    let done = sandbox.run("fit t.csv --target y --json --save m.json --plot fit.svg").succeeds();
    assert!(done.stderr.contains("row 31 of the data holds 1234 in column \"y\""), "{}", done.stderr);
    let (report, plot) = (done.json(), sandbox.read("fit.svg"));
    assert!(report["method"] == "blend" && report["importances"][3].as_f64().unwrap() < 0.001);
    assert!((0..120).all(|row| (report["estimate"][row].as_f64().unwrap() - truth(row)).abs() < 0.05));
    assert!(
        sandbox.read("m.json").contains("\"version\": 3")
            && plot.contains("Residuals")
            && plot.contains("observed")
    );

    let formula = sandbox.run("fit t.csv --target y --method hinge").succeeds().stdout;
    assert!(formula.contains("* (kind ") && formula.contains("* max(0, x - "), "{formula}");
    sandbox.run("fit t.csv --target y --noise-variance 1").is_refused(2, "--method omp, boost and tree");
    sandbox.run("fit t.csv --target y --iterations 1").is_refused(2, "other than blend");
}
