//! `solve` with choices left to it: what it picks, what it says, and the flags that its advice names.

use serde_json::{Value, json};

use crate::support::Sandbox;

fn with_files(files: &[(&str, &str)]) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("k.csv", "0.25\n0.5\n0.25\n");
    files.iter().for_each(|(name, values)| sandbox.write(name, values.replace(' ', "\n")));
    sandbox
}

#[track_caller]
fn assert_estimate(report: &Value, expected: impl Fn(usize) -> f64, tolerance: f64) {
    for (index, value) in report["estimate"].as_array().unwrap().iter().enumerate() {
        assert!((value.as_f64().unwrap() - expected(index)).abs() <= tolerance, "{index} of {report}");
    }
}

#[test]
fn a_constant_stays_constant_unless_zero_ends_are_asked_for() {
    let sandbox = with_files(&[("y.csv", &"100 ".repeat(8)), ("box.csv", &"0.25 ".repeat(4))]);
    for kernel in ["k.csv", "box.csv --window causal"] {
        let solve = |flags| {
            sandbox.run(&format!("solve --kernel {kernel} --response y.csv --json {flags}")).succeeds()
        };
        let automatic = solve("");
        let report = automatic.json();
        assert_estimate(&report, |_| 100.0, 1e-9);
        let chosen = ["method", "rule", "ends", "noise_level", "notes"].map(|key| &report[key]);
        assert_eq!((json!(chosen), automatic.stderr.as_str()), (json!(["cg", "auto", "open", 0.0, []]), ""));

        let corrected = solve("--method cg --noise-level 0.01");
        assert_estimate(&corrected.json(), |_| 100.0, 1e-9);
        assert!(corrected.stderr.starts_with("note:") && corrected.stderr.contains("--ends zero"));
        let literal = solve("--method cg --noise-level 0.01 --ends zero");
        assert!(literal.json()["estimate"][0].as_f64().unwrap() > 170.0);
        assert!(literal.stderr.starts_with("warning:") && literal.stderr.contains("--ends open"));
    }
}

#[test]
fn the_guard_names_the_flag_for_the_literal_rule() {
    let solve = |flags| {
        Sandbox::new()
            .run(&format!("solve --problem foxgood --method cg --noise-level 0.005 --seed 3 --json {flags}"))
            .succeeds()
    };
    let guarded = solve("");
    assert_eq!((&guarded.json()["stop"], &guarded.json()["notes"]), (&json!(2), &json!(["stop_guarded"])));
    assert!(guarded.stderr.contains("--rule discrepancy"));
    let literal = solve("--rule discrepancy");
    assert_eq!(literal.json()["notes"], json!(["blown_up"]));
    assert!(literal.stderr.contains("--rule auto"));
    assert_eq!(solve("--rule auto").json()["stop"], 2);
}

#[test]
fn a_scan_stops_near_its_best_step_and_is_not_told_to_raise_the_cap() {
    let sandbox = Sandbox::new();
    sandbox.run("problem tomography --size 16 --noise-level 0.1 --out scan").succeeds();
    let solve = |flags| {
        sandbox.run(&format!("solve --design scan/design.mtx --response scan/response.csv --truth scan/truth.csv --json {flags}"))
    };
    for flags in ["", "--method cg"] {
        let report = solve(flags).succeeds().json();
        assert!(
            report["efficiencies"]["strong"].as_f64().unwrap() > 1.0 / 1.3,
            "{flags}: {}",
            report["efficiencies"]
        );
        assert!(!report["notes"].as_array().unwrap().contains(&json!("correlated_noise")));
        assert!((0.07..0.15).contains(&report["noise_level"].as_f64().unwrap()));
    }
    sandbox.write("ones.csv", "1\n".repeat(32));
    sandbox.write("ramp.csv", (0..32).map(|i| format!("{i}\n")).collect::<String>());
    let stuck = sandbox.run("solve --design ones.csv --response ramp.csv --rule periodogram").ends_with(3);
    assert!(stuck.stderr.contains("--rule auto") && !stuck.stderr.contains("--max-iterations"));
}

#[test]
fn one_high_frequency_is_found() {
    let wave = "0.6 0.85 0.6 0 -0.6 -0.85 -0.6 0 ".repeat(8);
    let sandbox = with_files(&[("y.csv", wave.strip_suffix("0 ").unwrap())]);
    for flags in ["--method tsvd", "--rule gcv", ""] {
        let report =
            sandbox.run(&format!("solve --kernel k.csv --response y.csv --json {flags}")).succeeds().json();
        assert_estimate(&report, |i| (std::f64::consts::FRAC_PI_4 * (i + 1) as f64).sin(), 0.02);
        assert!(flags.is_empty() || report["stop"] == 16);
    }
}

#[test]
fn an_impulse_response_is_told_its_window() {
    let sandbox = with_files(&[("h.csv", "0.6 0.3 0.1 0 0 0 0 0 0"), ("y.csv", "0 0 6 3 1 0 0 0 0 0 0 0")]);
    let centred = sandbox.run("solve --kernel h.csv --response y.csv --json");
    assert!(
        centred.stderr.starts_with("warning: the kernel is off centre")
            && centred.stderr.contains("--window causal")
    );
    for flags in ["", "--method cg", "--method cg --noise-level 1e-6"] {
        let causal =
            sandbox.run(&format!("solve --kernel h.csv --response y.csv --window causal --json {flags}"));
        assert_estimate(&causal.succeeds().json(), |i| if i == 2 { 10.0 } else { 0.0 }, 1e-4);
    }
}

#[test]
fn truncated_svd_on_a_photograph_says_at_once_that_cg_suits_it() {
    use std::io::BufRead;
    let sandbox = Sandbox::new();
    let mut command = sandbox
        .command("solve --method tsvd --kernel examples/data/psf.png --response examples/data/photo.png");
    let mut child = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    let said = std::io::BufReader::new(child.stderr.take().unwrap())
        .lines()
        .map(Result::unwrap)
        .any(|line| line.contains("--method cg"));
    let is_running = child.try_wait().unwrap().is_none();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(said && is_running);
}

#[test]
fn a_note_is_said_once_for_all_channels() {
    let ran = Sandbox::new().run(
        "solve --kernel examples/data/psf.png --response examples/data/photo.png --noise-level 50 --json",
    );
    let report = ran.json();
    assert_eq!(ran.succeeds().stderr.matches("too high").count(), 1);
    // The photograph was made with noise of 2.55, and then rounded.
    for channel in report["channels"].as_array().unwrap() {
        assert!((2.3..3.1).contains(&channel["noise_level"].as_f64().unwrap()));
    }
}

#[test]
fn what_cannot_be_done_is_refused() {
    let sandbox = with_files(&[("y.csv", "1 2 3 4"), ("zero.csv", "0 0 0")]);
    sandbox.run("solve --kernel zero.csv --response y.csv").is_refused(1, "zero.csv: the kernel is zero");
    sandbox.run("solve --design y.csv --response y.csv --ends open").is_refused(2, "--ends is for --kernel");
    sandbox
        .run("solve --kernel k.csv --response y.csv --ends open --window full")
        .is_refused(2, "--ends is for --window");
    sandbox
        .run("solve --kernel k.csv --response y.csv --rule gcv --nonnegative")
        .is_refused(2, "--method landweber");
    sandbox
        .run("solve --kernel k.csv --response y.csv --rule auto --threshold 1")
        .is_refused(2, "--threshold");
}

/// A slow wave, rounded to hundredths, with something else in place of some samples.
fn wave_with(cell: &str, places: &[usize]) -> Vec<String> {
    let sample =
        |i| if places.contains(&i) { cell.into() } else { format!("{:.2}", (i as f64 / 25.0).sin()) };
    (0..300).map(sample).collect()
}

#[test]
fn a_bad_sample_is_named_by_its_place() {
    let sandbox = with_files(&[("y.csv", &wave_with("9", &[100]).join(" "))]);
    let run = sandbox.run("solve --kernel k.csv --response y.csv --json").succeeds();
    assert_estimate(&run.json(), |i| (i as f64 / 25.0).sin(), 0.03);
    assert!(
        run.stderr.starts_with("warning:") && run.stderr.contains("value 101; --outliers keep"),
        "{run:?}"
    );
    let kept = sandbox.run("solve --kernel k.csv --response y.csv --json --outliers keep").succeeds();
    assert!(kept.json()["estimate"][100].as_f64().unwrap() > 1.0);
}

#[test]
fn missing_values_are_gaps_only_when_told() {
    let column = |cell| wave_with(cell, &[100, 101, 200]);
    let timed = |cells: Vec<String>| {
        Vec::from_iter(cells.iter().enumerate().map(|(i, cell)| format!("{}.5,{cell}", 2 * i))).join(" ")
    };
    for (text, flags) in [
        (column("nan").join(" "), "--drop-missing"),
        (column("").join(" "), "--drop-missing"),
        (column("-999").join(" "), "--missing -999"),
        (format!("time,v {}", timed(column(""))), "--drop-missing"),
    ] {
        let sandbox = with_files(&[("y.csv", &text)]);
        let run = sandbox.run(&format!("solve --kernel k.csv --response y.csv --json --plot y.svg {flags}"));
        assert_estimate(&run.json(), |i| (i as f64 / 25.0).sin(), 0.03);
        assert!(run.stderr.contains("3 samples are missing") && !sandbox.read("y.svg").contains("NaN"));
    }
    let refused = |text: &str, flags: &str, message| {
        let run =
            with_files(&[("y.csv", text)]).run(&format!("solve --kernel k.csv --response y.csv {flags}"));
        run.is_refused(1, message);
    };
    refused(&column("nan").join(" "), "", "row 101, column 1: the value is missing");
    refused("1 nan 2 x7y 3 4", "--drop-missing", "row 4, column 1: \"x7y\" is not a number");
    refused("time,v 1,5 2,6 ,7 4,8", "--drop-missing", "row 4, column 1 (\"time\"): the value is missing");
    let sandbox = with_files(&[("k.csv", "0.5 nan 0.5"), ("y.csv", "1 2 3 4")]);
    sandbox.run("solve --kernel k.csv --response y.csv --drop-missing").is_refused(1, "k.csv: row 2");
}
