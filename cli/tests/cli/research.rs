//! `problem` and `study`.

use crate::support::Sandbox;

fn sorted_rows(sandbox: &Sandbox, files: &[&str]) -> Vec<String> {
    let tables = files.iter().map(|file| sandbox.read(file));
    let mut rows: Vec<String> =
        tables.flat_map(|table| table.lines().skip(1).map(String::from).collect::<Vec<_>>()).collect();
    rows.sort();
    rows
}

#[test]
fn rows_depend_on_neither_threads_nor_shards() {
    let sandbox = Sandbox::new();
    for study in [
        "study --problem heat,shaw --size 40 --rule discrepancy,gcv,periodogram --max-iterations 200 --runs 7",
        "study --problem additive-hills --size 80 --method omp,tree --estimate-noise --runs 7",
    ] {
        sandbox.run(&format!("{study} --threads 1 --out one")).succeeds();
        sandbox.run(&format!("{study} --threads 3 --out three")).succeeds();
        for file in ["custom.csv", "custom-summary.csv", "custom.svg"] {
            assert_eq!(sandbox.read(&format!("one/{file}")), sandbox.read(&format!("three/{file}")));
        }
        for shard in 1..=3 {
            sandbox.run(&format!("{study} --shard {shard}/3 --out parts")).succeeds();
        }
        let parts = ["parts/custom-1-of-3.csv", "parts/custom-2-of-3.csv", "parts/custom-3-of-3.csv"];
        assert_eq!(sorted_rows(&sandbox, &parts), sorted_rows(&sandbox, &["one/custom.csv"]));
    }
}

#[test]
fn all_writes_tidy_tables_and_the_papers_pictures() {
    let sandbox = Sandbox::new();
    let outcome = sandbox.run("study all --runs 1 --out all").succeeds();
    assert_eq!(outcome.stderr, "");
    for (name, rows) in [
        ("tsvd", 6),
        ("landweber", 3),
        ("cg", 6),
        ("boosting", 24),
        ("tree", 8),
        ("phillips", 4),
        ("boosting-known-noise", 24),
    ] {
        let table = sandbox.read(&format!("all/{name}.csv"));
        assert_eq!(table.lines().count(), 1 + rows);
        assert!(table.lines().all(|line| line.split(',').count() == 21), "{name}");
        assert!(sandbox.read(&format!("all/{name}.svg")).contains("relative efficiency"));
    }
    for (picture, texts) in [
        ("tsvd", ["Stop over the strong balanced oracle", "Error of reconstruction"]),
        ("cg", ["Stop over the strong oracle", "Error of prediction"]),
        ("tsvd-signals", ["supersmooth", "rough"]),
        ("boosting-signals", ["decay-1", "sparse-90"]),
        ("tree-signals", ["additive-hills", "g4"]),
        ("phillips-estimates", ["landweber, ", "In the singular basis"]),
    ] {
        let svg = sandbox.read(&format!("all/{picture}.svg"));
        assert!(texts.iter().all(|text| svg.contains(text)), "{picture}");
    }
}

/// Each stop is worked out from the residuals, by the rule's formula.
#[test]
fn the_rules_constants_are_followed() {
    let sandbox = Sandbox::new();
    sandbox.run("problem decay-1 --size 200 --out files").succeeds();
    let fit = |flags: &str| {
        let command = format!("fit files/data.csv --target y --method omp --no-intercept --json {flags}");
        sandbox.run(&command).succeeds().json()
    };
    let r: Vec<f64> = serde_json::from_value(fit("--iterations 60")["residuals"].clone()).unwrap();
    let (n, cost) = (200.0_f64, 200.0_f64.ln() / 200.0);
    let first = |holds: &dyn Fn(usize) -> bool| (0..60).find(|&m| holds(m)).unwrap();
    let bound = 1.0 - 4.0 * 0.5 * (2.0 * n / 0.95).ln() / n;
    let by_ratio = first(&|m| r[m + 1] / r[m] >= bound);
    let aic = |m: usize| r[m] + 5.0 * m as f64 * cost;
    let by_aic = (0..=first(&|m| r[m] <= 1.0)).min_by(|&a, &b| aic(a).total_cmp(&aic(b))).unwrap();
    let by_growing = first(&|m| r[m] <= 1.0 + 8.0 * m as f64 * cost);
    for (rule, constants, stop) in [
        ("--rule residual-ratio", "--ratio-constant 0.5 --ratio-alpha 0.95", by_ratio),
        ("--noise-variance 1 --two-step", "--aic-constant 5", by_aic),
        ("--noise-variance 1", "--growing 8", by_growing),
    ] {
        assert_eq!(fit(&format!("{rule} {constants}"))["stop"], stop);
        assert_ne!(fit(rule)["stop"], stop);
    }

    // Run 0 of a study has the problem's data.
    let flags = "--rule residual-ratio,two-step --ratio-constant 0.5 --ratio-alpha 0.95 --aic-constant 5";
    sandbox.run(&format!("study --problem decay-1 --size 200 {flags} --runs 1 --out out")).succeeds();
    let table = sandbox.read("out/custom.csv");
    let stops = table.lines().skip(1).map(|line| line.split(',').nth(9).unwrap().parse::<usize>().unwrap());
    assert!(stops.eq([by_ratio, by_aic]));

    // With no penalty AIC falls at every step, and with a huge one it rises.
    let svd = "solve --problem phillips --noise-level 0.1 --method tsvd --rule discrepancy --json";
    let stop = |flags: &str| sandbox.run(&format!("{svd} {flags}")).succeeds().json()["stop"].clone();
    assert_eq!(stop("--two-step --aic-constant 0"), stop(""));
    assert_eq!(stop("--two-step --aic-constant 1e9"), 0);
}

#[test]
fn missed_runs_are_marked_and_counted() {
    let sandbox = Sandbox::new();
    sandbox
        .run("study --problem deriv2 --size 20 --method landweber --max-iterations 2 --runs 5 --out out")
        .succeeds();
    assert_eq!(sandbox.read("out/custom.csv").matches(",false,iteration_cap,2,").count(), 5);
    assert!(sandbox.read("out/custom-summary.csv").contains("landweber,discrepancy,5,5,stop,2,2,2,2,2\n"));
}

#[test]
fn a_study_of_a_problems_files_is_the_study_of_the_problem() {
    let sandbox = Sandbox::new();
    for (problem, format, design, method) in [
        ("heat", "csv", "csv", "tsvd,cg"),
        ("rough", "npy", "mtx", "landweber"),
        ("sparse-15", "mtx", "mtx", "omp"),
    ] {
        sandbox
            .run(&format!(
                "problem {problem} --size 24 --seed 5 --format {format} --out files --plot files/all.svg"
            ))
            .succeeds();
        let common = format!("--method {method} --noise-level 0.01 --runs 4 --seed 5");
        sandbox.run(&format!("study --problem {problem} --size 24 {common} --out a")).succeeds();
        sandbox
            .run(&format!(
                "study --design files/design.{design} --truth files/truth.{format} {common} --out b"
            ))
            .succeeds();
        let (built_in, own) = (sandbox.read("a/custom.csv"), sandbox.read("b/custom.csv"));
        assert_eq!(built_in.lines().count(), own.lines().count());
        for (a, b) in built_in.replace(problem, "custom").split([',', '\n']).zip(own.split([',', '\n'])) {
            let near = a
                .parse::<f64>()
                .ok()
                .zip(b.parse::<f64>().ok())
                .is_some_and(|(a, b)| (a - b).abs() <= 1e-8 * a.abs());
            assert!(a == b || near, "{problem}: {a} is not {b}");
        }
    }
}

#[test]
fn a_regression_problem_is_ready_for_fit() {
    let sandbox = Sandbox::new();
    sandbox.run("problem sparse-15 --size 200 --noise-level 0.01 --out files").succeeds();
    let fit =
        sandbox.run("fit files/data.csv --target y --method omp --iterations 15 --json").succeeds().json();
    for (index, coefficient) in fit["coefficients"].as_array().unwrap().iter().enumerate() {
        let truth = if index < 15 { 10.0 / 15.0 } else { 0.0 };
        assert!((coefficient.as_f64().unwrap() - truth).abs() < 0.01);
    }
}

#[test]
fn mistakes_are_named() {
    let sandbox = Sandbox::new();
    sandbox.write("custom.csv", "1,0\n0,1\n1,1\n");
    sandbox.write("truth.csv", "1\n2\n3\n");
    for (arguments, status, message) in [
        ("problem phillips --size 10 --out out", 2, "multiple of 4"),
        ("problem blur --size 1000 --out out", 2, "side"),
        ("problem shaw --noise-level -1 --out out", 2, "--noise-level"),
        ("study shaw --out out", 2, "--problem shaw"),
        ("study tsvd --size 10 --out out", 2, "--size"),
        ("study tsvd --shard 0/4 --out out", 2, "from 1 to N"),
        ("study tsvd --ratio-alpha 0.5 --out out", 2, "residual-ratio rules"),
        ("study boosting --ratio-alpha 1 --out out", 2, "below 1"),
        ("study --problem shaw --aic-constant 3 --out out", 2, "two-step rules"),
        ("fit custom.csv --target 1 --method tree --growing 1", 2, "--growing is for"),
        ("fit custom.csv --target 1 --method omp --aic-constant 1", 2, "--two-step"),
        ("study tsvd --runs 0 --out out", 2, "--runs"),
        ("study --problem shaw --method tree --out out", 2, "tsvd, landweber or cg"),
        ("study --problem shaw --rule safe --out out", 2, "safe=FACTOR"),
        (
            "study --design custom.csv --truth truth.csv --noise-level 1 --out out",
            1,
            "truth.csv: 3 values where 2",
        ),
        (
            "study --design custom.csv --truth truth.csv --noise-level 1 --method tree --out .",
            2,
            "overwrite an input",
        ),
    ] {
        sandbox.run(arguments).is_refused(status, message);
    }
}
