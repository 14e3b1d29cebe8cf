//! `export --language c`, through the system's C compiler.
#![cfg(unix)]

use std::{fmt::Write, process::Command};

use crate::support::{Outcome, Sandbox};

/// The flags let the compiler fuse products into sums, which the header must prevent.
const FLAGS: &str = "-std=c99 -O2 -ffp-contract=fast -pedantic -Wall -Wextra -Wconversion -Wshadow -Wdouble-promotion -Werror";

/// Compiles and runs a program, and returns what it prints.
#[track_caller]
fn run_c(sandbox: &Sandbox, headers: &[&str], main: &str) -> String {
    let includes = String::from_iter(headers.iter().map(|name| format!("#include \"{name}.h\"\n")));
    let system = "#include <assert.h>\n#include <math.h>\n#include <stdio.h>\n#include <string.h>";
    sandbox.write("main.c", format!("{includes}{includes}{system}\nint main(void) {{\n{main}\n}}\n"));
    let mut compile = Command::new("cc");
    compile.args(FLAGS.split(' ')).args(["main.c", "-o", "main"]).current_dir(sandbox.path(""));
    #[cfg(target_arch = "x86_64")]
    compile.args(is_x86_feature_detected!("fma").then_some("-mfma"));
    Outcome::of(&mut compile, b"").succeeds();
    Outcome::of(&mut Command::new(sandbox.path("main")), b"").succeeds().stdout
}

#[test]
fn a_header_predicts_the_same_bits() {
    let sandbox = Sandbox::new();
    let table = sandbox.read("examples/data/sensor.csv");
    let rows = table.lines().skip(1).map(|line| format!("{{{}}},", line.rsplit_once(',').unwrap().0));
    let mut main = format!("static const double rows[200][7] = {{{}}};\n", String::from_iter(rows));
    let (mut names, mut expected) = (Vec::new(), Vec::new());
    for method in [
        "omp --iterations 7",
        "tree --iterations 0",
        "tree --iterations 9",
        "tree --noise-variance 20 --interpolate",
        "tree --growth best-first --noise-variance 20 --interpolate",
        "tree --shrink",
        "blend",
        "hinge --iterations 9",
        "hinge --iterations 0",
        "kernel",
    ] {
        for (precision, float) in [("f32", "float"), ("f64", "double")] {
            let name = format!("m{}", names.len());
            let fit = "fit examples/data/sensor.csv --target concentration --save m.json";
            sandbox.run(&format!("{fit} --method {method} --precision {precision}")).succeeds();
            sandbox.run(&format!("export m.json --name {name} --output {name}.h")).succeeds();
            let printed = sandbox.run("predict m.json examples/data/sensor.csv").succeeds().stdout;
            expected.extend(printed.lines().skip(1).map(|line| match precision {
                "f32" => f64::from(line.parse::<f32>().unwrap()).to_bits(),
                _ => line.parse::<f64>().unwrap().to_bits(),
            }));
            let each_row = format!(
                "{float} row[7], y;
                for (int j = 0; j < 7; j++) row[j] = ({float})rows[i][j];
                assert({name}_predict(row, &y));
                printf(\"%.17g\\n\", (double)y);"
            );
            writeln!(main, "for (int i = 0; i < 200; i++) {{ {each_row} }}").unwrap();
            names.push(name);
        }
    }
    let printed = run_c(&sandbox, &Vec::from_iter(names.iter().map(String::as_str)), &main);
    assert_eq!(Vec::from_iter(printed.lines().map(|line| line.parse::<f64>().unwrap().to_bits())), expected);
    assert_eq!(expected.len(), 20 * 200);
}

#[test]
fn names_stay_text_and_bad_rows_are_refused() {
    let sandbox = Sandbox::new();
    sandbox.copy_in("cli/tests/fixtures/models", ".");
    sandbox.write("tree-v1.json", sandbox.read("tree-v1.json").replace("\"b\"", r#""??/\u00017 %s\\""#));
    for (name, file) in [("line", "linear-v1"), ("tree", "tree-v1"), ("kinds", "categories-v2")] {
        let source = sandbox.run(&format!("export {file}.json --language c --name {name}")).succeeds().stdout;
        assert!(source.is_ascii());
        sandbox.write(&format!("{name}.h"), source);
    }
    let main = r#"
        printf("%s|%s|%s", LINE_TARGET, line_column(1), tree_column(1));
        assert(LINE_COLUMNS == 3 && line_column(3) == NULL);

        float y = 0;
        assert(tree_predict((float[]){0, 0}, &y) && y == 0.3f);
        assert(tree_predict((float[]){0.1f, -3}, &y) && y == 7);
        assert(tree_predict((float[]){1, -2.5f}, &y) && y == 9);
        assert(!tree_predict((float[]){NAN, 0}, &y) && !tree_predict((float[]){1, -INFINITY}, &y) && y == 9);

        double z = 0, row[KINDS_COLUMNS] = {1, 1, 1, 1};
        assert(!line_predict((double[]){0, NAN, 0}, &z) && !line_predict((double[]){-1e308, 0, 0}, &z) && z == 0);
        assert(kinds_set_category(row, "kind", "2") && kinds_predict(row, &z) && z == 13);
        assert(kinds_set_category(row, "kind", "a \"\302\265\"") && kinds_predict(row, &z) && z == 33);
        assert(!kinds_set_category(row, "kind", "Non") && !kinds_set_category(row, "kinds", "2") && row[3] == 1);"#;
    assert_eq!(
        run_c(&sandbox, &["line", "tree", "kinds"], main),
        "y */ \"; panic!(); //|unused \\ \"µ\"\n\u{202e}|??/\u{1}7 %s\\"
    );
}

#[test]
fn what_cannot_be_a_header_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.copy_in("cli/tests/fixtures/models", ".");
    for name in ["2nd", "a-b", "µ", "a;"] {
        sandbox.run(&format!("export tree-v1.json --output m.h --name {name}")).is_refused(2, "--name");
    }
    sandbox.run("export tree-v1.json --name m").is_refused(2, "--language c");

    let shared = r#"0.3, "split": {"column": 0, "threshold": 0, "left": 3, "iteration": 2}"#;
    sandbox.write("shared.json", sandbox.read("tree-v1.json").replace("0.3", shared));
    sandbox.run("export shared.json --output m.h").is_refused(1, "share a child");
    assert!(!sandbox.path("m.h").exists());
    assert!(!sandbox.run("export shared.json").succeeds().stdout.contains("compact"));
}

#[test]
fn a_header_in_integers_keeps_its_bound() {
    let sandbox = Sandbox::new();
    let table = sandbox.read("examples/data/sensor.csv");
    let thousandths = |line: &str| {
        Vec::from_iter(line.split(',').take(7).map(|cell| (cell.parse::<f64>().unwrap() * 1e3).round()))
    };
    let rows = Vec::from_iter(table.lines().skip(1).map(thousandths));
    let spelt = |row: &Vec<f64>, scale: f64| {
        Vec::from_iter(row.iter().map(|value| (value / scale).to_string())).join(",")
    };
    let header = table.lines().next().unwrap().rsplit_once(',').unwrap().0;
    sandbox.write(
        "new.csv",
        format!("{header}\n{}", String::from_iter(rows.iter().map(|row| spelt(row, 1e3) + "\n"))),
    );
    let main = format!(
        "static const int32_t rows[201][7] = {{{}{{INT32_MIN, INT32_MAX, INT32_MIN, INT32_MAX, 0, 0, 0}}}};
        printf(\"%d\\n\", MODEL_SHIFT);
        for (int i = 0; i < 201; i++) printf(\"%lld\\n\", (long long)model_predict(rows[i]));",
        String::from_iter(rows.iter().map(|row| format!("{{{}}},", spelt(row, 1.0))))
    );
    for method in ["omp --iterations 7", "tree --iterations 0", "tree --noise-variance 20 --interpolate"] {
        sandbox
            .run(&format!(
                "fit examples/data/sensor.csv --target concentration --save m.json --method {method}"
            ))
            .succeeds();
        sandbox.run("export m.json --integers --input-scale 1000 --output m.h").succeeds();
        assert!(!sandbox.read("m.h").contains("double") && !sandbox.read("m.h").contains("float "));
        let numbers = |text: &str| Vec::from_iter(text.lines().filter_map(|line| line.parse::<f64>().ok()));
        let (found, expected) = (
            numbers(&run_c(&sandbox, &["m"], &main)),
            numbers(&sandbox.run("predict m.json new.csv").succeeds().stdout),
        );
        assert_eq!(expected.len(), 200);
        for ((value, expected), row) in found[1..].iter().zip(expected).zip(&rows) {
            let magnitudes: f64 =
                row.iter().map(|value| value.abs() * f64::from(method.starts_with("omp"))).sum();
            assert!((value - expected * found[0].exp2()).abs() <= 0.501 * (1.0 + magnitudes), "{method}");
        }
    }
}

#[test]
fn a_filter_gives_the_estimate_from_csv_and_from_c() {
    let sandbox = Sandbox::new();
    let solve = "solve --blur lag:8 --response examples/data/scope.csv --column CH1";
    let estimate = sandbox.run(&format!("{solve} --filter taps.csv --json")).succeeds().json()["estimate"]
        [200]
        .as_f64()
        .unwrap();
    let columns = |name: &str| {
        let pair =
            |line: &str| line.split(',').map(|cell| cell.parse::<f64>().ok()).collect::<Option<Vec<_>>>();
        Vec::from_iter(sandbox.read(name).lines().filter_map(pair))
    };
    let y = Vec::from_iter(columns("examples/data/scope.csv").iter().map(|row| row[1]));
    let filtered: f64 = columns("taps.csv").iter().map(|row| row[1] * y[(200.0 - row[0]) as usize]).sum();
    assert!(sandbox.read("taps.csv").starts_with("lag,tap\n") && (filtered - estimate).abs() < 1e-3);

    for (flag, kind, unit) in [("", "float", "1"), ("--integers", "int32_t", "(double)(1LL << FILTER_SHIFT)")]
    {
        sandbox.run(&format!("{solve} --filter f.h {flag}")).succeeds();
        let micro = Vec::from_iter(y.iter().map(|y| format!("{:.0}", y * 1e6))).join(",");
        let apply = "filter_apply(&y[200 + FILTER_DELAY + 1 - FILTER_LENGTH])";
        let main = format!(
            "static const {kind} y[] = {{{micro}}};\nprintf(\"%.9g\", (double){apply} / {unit} / 1e6);"
        );
        assert!((run_c(&sandbox, &["f"], &main).parse::<f64>().unwrap() - filtered).abs() < 1e-5);
    }
    assert!(
        sandbox.run(&format!("{solve} --edges --filter f.h")).ends_with(2).stderr.contains("for a filter")
    );
    sandbox.run(&format!("{solve} --filter taps.csv --integers")).ends_with(2);
}
