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
    assert_eq!(expected.len(), 12 * 200);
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
