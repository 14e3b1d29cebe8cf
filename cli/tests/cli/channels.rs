//! `solve` on tables: times, several columns, and the axis that a kernel runs along.

use serde_json::Value;

use crate::{
    reference::{assert_close, numbers, relative_error},
    support::{Outcome, Sandbox},
};

/// Flags with which a small problem is solved to the end.
pub const EXACTLY: &str = "solve --method cg --threshold 1e-18";

/// Two signals, and what the kernel `0.25, 0.5, 0.25` makes of them.
const SHARP: [[f64; 7]; 2] = [[0.0, 0.0, 0.0, 4.0, 0.0, 0.0, 0.0], [0.0, 0.0, 8.0, 0.0, 0.0, 0.0, 0.0]];
const BLURRED: [[f64; 7]; 2] = [[0.0, 0.0, 1.0, 2.0, 1.0, 0.0, 0.0], [0.0, 2.0, 4.0, 2.0, 0.0, 0.0, 0.0]];
const TIMES: [f64; 7] = [0.5, 0.75, 1.0, 1.25, 1.5, 1.75, 2.0];

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("k.csv", "0.25\n0.5\n0.25\n");
    sandbox.write("row.csv", "0.25,0.5,0.25\n");
    sandbox
}

/// `header` is empty, or ends its line.
fn table(header: &str, columns: &[[f64; 7]]) -> String {
    let row =
        |row: usize| Vec::from_iter(columns.iter().map(|column| column[row].to_string())).join(",") + "\n";
    header.to_owned() + &String::from_iter((0..7).map(row))
}

#[track_caller]
fn assert_table(found: &str, header: &str, columns: &[[f64; 7]]) {
    let body =
        found.strip_prefix(header).unwrap_or_else(|| panic!("{found:?} does not begin with {header:?}"));
    let cells =
        |text: &str| Vec::from_iter(text.split_terminator([',', '\n']).map(|cell| cell.parse().unwrap()));
    assert_eq!(body.lines().count(), 7);
    assert!(relative_error(&cells(body), &cells(&table("", columns))) < 1e-8, "{found}");
}

/// Checks which of `codes` a report lists: those without a leading `!`.
#[track_caller]
pub fn assert_notes(report: &Value, codes: &str) {
    for code in codes.split_whitespace() {
        let is_listed = report["notes"].as_array().unwrap().contains(&code.trim_start_matches('!').into());
        assert_eq!(is_listed, !code.starts_with('!'), "{code} in {}", report["notes"]);
    }
}

/// Solves for a response given as text, and writes `f.csv`.
fn solve(sandbox: &Sandbox, flags: &str, response: &str) -> Outcome {
    let command = format!("{EXACTLY} {flags} --response - --output f.csv --json");
    sandbox.run_with_input(&command, response.as_bytes())
}

#[test]
fn times_are_kept_in_the_output_and_the_plot() {
    let sandbox = sandbox();
    sandbox.write("timed.csv", "time,value\n0,0.25\n0.25,0.5\n0.5,0.25\n");
    sandbox.write("bare.csv", "-0.25,0.25\n0,0.5\n0.25,0.25\n");
    for kernel in ["k.csv", "row.csv", "timed.csv", "bare.csv"] {
        for header in ["Time (ms),value\n", "when,volts\n", ""] {
            let flags = format!("--kernel {kernel} --plot f.svg");
            let report = solve(&sandbox, &flags, &table(header, &[TIMES, BLURRED[0]])).succeeds().json();
            assert_close(&report["estimate"], &SHARP[0], 1e-8);
            assert_eq!(numbers(&report["times"]), TIMES);
            assert!(report.get("channels").is_none() && report.get("shape").is_none());
            assert_notes(&report, "time_column !uneven_times !step_mismatch !kernel_origin");
            assert_table(&sandbox.read("f.csv"), header, &[TIMES, SHARP[0]]);
            let label = header.split_once(',').map_or("time", |(first, _)| first);
            assert!(sandbox.read("f.svg").contains(label));
        }
    }
}

#[test]
fn times_are_found_among_a_loggers_other_columns() {
    let sandbox = sandbox();
    sandbox.write("turned.csv", "gain,time\n0.25,0\n0.5,0.25\n0.25,0.5\n");
    sandbox.write("remarked.csv", "time,gain,remark\n0,0.25,rise\n0.25,0.5,peak\n0.5,0.25,fall\n");
    let counts = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    let plain = table("", &[TIMES, BLURRED[0]]);
    let logged = String::from_iter(plain.lines().map(|row| format!("2024-05-01,{row},ok\n")));
    for response in [
        table("v,time\n", &[BLURRED[0], TIMES]),
        table("sample,time,v\n", &[counts, TIMES, BLURRED[0]]),
        format!("date,time,v,status\n{logged}"),
    ] {
        for flags in ["--kernel turned.csv", "--kernel remarked.csv", "--kernel k.csv --column v"] {
            solve(&sandbox, flags, &response).succeeds();
            assert_table(&sandbox.read("f.csv"), "time,v\n", &[TIMES, SHARP[0]]);
        }
    }
    solve(&sandbox, "--kernel k.csv", "time,v\n0.5,a\n1,b\n1.5,c\n").is_refused(1, "row 2, column 2");
}

#[test]
fn a_column_beside_its_row_numbers_stands_alone() {
    let sandbox = sandbox();
    let counts = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    solve(&sandbox, "--kernel k.csv", &table("n,value\n", &[counts, BLURRED[0]])).succeeds();
    assert_table(&sandbox.read("f.csv"), "", &[SHARP[0]]);
}

#[test]
fn each_column_is_solved_by_itself() {
    let sandbox = sandbox();
    for kernel in ["--kernel k.csv", "--kernel row.csv"] {
        let header = "time,CH1,CH2\n";
        let report =
            solve(&sandbox, kernel, &table(header, &[TIMES, BLURRED[0], BLURRED[1]])).succeeds().json();
        assert_table(&sandbox.read("f.csv"), header, &[TIMES, SHARP[0], SHARP[1]]);
        assert_eq!(numbers(&report["shape"]), [7.0, 2.0]);
        assert_eq!([&report["channels"][0]["name"], &report["channels"][1]["name"]], ["CH1", "CH2"]);
        assert_notes(&report, "time_column columns_as_channels !kernel_axis");

        solve(&sandbox, kernel, &table("a,b\n", &BLURRED)).succeeds();
        assert_table(&sandbox.read("f.csv"), "a,b\n", &SHARP);
    }
}

#[test]
fn channels_stop_as_they_would_alone_and_the_keys_add_up() {
    let sandbox = Sandbox::new();
    let command = "solve --method landweber --kernel examples/data/irf.csv --window causal \
                   --response examples/data/scope.csv --noise-level 0.02 --json";
    let both = sandbox.run(command).succeeds().json();
    let alone =
        ["ch1", "3"].map(|column| sandbox.run(&format!("{command} --column {column}")).succeeds().json());
    for (channel, alone) in alone.iter().enumerate() {
        let own = Vec::from_iter(numbers(&both["estimate"]).into_iter().skip(channel).step_by(2));
        assert_eq!(own, numbers(&alone["estimate"]));
        assert_eq!(both["channels"][channel]["stop"], alone["stop"]);
        assert_eq!(both["times"], alone["times"]);
    }
    let of_each = |key: &str| alone.each_ref().map(|report| report[key].as_f64().unwrap());
    let [first, second] = of_each("stop");
    assert_ne!(first, second);
    assert_eq!(both["stop"], first.max(second) as u64);
    assert_eq!(both["residual"], of_each("residual").iter().sum::<f64>());
    assert_eq!(both["residuals"][first.max(second) as usize], both["residual"]);
}

#[test]
fn a_design_serves_each_column_and_a_miss_names_its_channel() {
    let sandbox = sandbox();
    sandbox.write("a.csv", "2,0\n0,1\n0,0\n");
    sandbox.write("truth.csv", "fits,misses\n2,1\n3,5\n");
    let missed =
        solve(&sandbox, "--design a.csv --truth truth.csv", "fits,misses\n4,2\n3,5\n0,1\n").ends_with(3);
    let report = missed.json();
    assert_close(&report["estimate"], &[2.0, 1.0, 3.0, 5.0], 1e-9);
    assert!(report["errors"]["strong"].as_f64().unwrap() < 1e-18);
    assert_eq!([&report["reached"], &report["channels"][0]["reached"]], [false, true]);
    assert!(missed.stderr.contains("not met in channel \"misses\""), "{}", missed.stderr);
}

#[test]
fn columns_are_picked_by_name_or_number() {
    let sandbox = sandbox();
    let response = table("time,CH1,CH2\n", &[TIMES, BLURRED[0], BLURRED[1]]);
    solve(&sandbox, "--kernel k.csv --column CH2,2", &response).succeeds();
    assert_table(&sandbox.read("f.csv"), "time,CH2,CH1\n", &[TIMES, SHARP[1], SHARP[0]]);
    solve(&sandbox, "--kernel k.csv --column CH3", &response).is_refused(1, "\"CH1\", \"CH2\"");
    solve(&sandbox, "--kernel k.csv --column CH1,2", &response).is_refused(2, "twice");

    let bare = table("", &BLURRED);
    solve(&sandbox, "--kernel k.csv", &bare).is_refused(1, "--column 1,2");
    solve(&sandbox, "--kernel k.csv --column 1,2", &bare).succeeds();
    assert_table(&sandbox.read("f.csv"), "", &SHARP);
}

#[test]
fn column_names_stay_text_in_a_spreadsheet() {
    let sandbox = sandbox();
    let response = table("time,=1+1,\"@a, \"\"b\"\"\",-5 V\n", &[TIMES, BLURRED[0], BLURRED[1], BLURRED[0]]);
    solve(&sandbox, "--kernel k.csv", &response).succeeds();
    let header = "time,'=1+1,\"'@a, \"\"b\"\"\",'-5 V\n";
    assert_table(&sandbox.read("f.csv"), header, &[TIMES, SHARP[0], SHARP[1], SHARP[0]]);
}

#[test]
fn the_axis_is_named_and_can_be_chosen() {
    let sandbox = sandbox();
    let array = "0,0,1,2,1,0,0\n0,2,4,2,0,0,0\n0,0,0,3,6,3,0\n";
    let across = [SHARP[0], SHARP[1], [0.0, 0.0, 0.0, 0.0, 12.0, 0.0, 0.0]].concat();
    let down = solve(&sandbox, "--kernel k.csv", array).succeeds();
    assert!(down.stderr.contains("down the columns (axis 0); --axis 1"), "{}", down.stderr);
    assert_notes(&down.json(), "kernel_axis");
    let chosen = solve(&sandbox, "--kernel row.csv --axis 0", array).succeeds().json();
    assert_close(&chosen["estimate"], &numbers(&down.json()["estimate"]), 1e-8);
    assert_notes(&chosen, "!kernel_axis");
    for flags in ["--kernel k.csv --axis 1", "--kernel k.csv --axis -1", "--kernel row.csv"] {
        assert_close(&solve(&sandbox, flags, array).succeeds().json()["estimate"], &across, 1e-8);
    }
    solve(&sandbox, "--kernel k.csv --axis 2", array).is_refused(2, "has 2 axes");
    solve(&sandbox, "--kernel k.csv --axis 1", "1\n2\n3\n").is_refused(2, "signal");

    // Spectra in rows, under the names of their bands.
    let wide = "a,b,c,d,e,f,g,h,i\n0,0,1,2,1,0,0,0,0\n0,2,4,2,0,0,0,0,0\n";
    let expected = [&SHARP[0][..], &[0.0; 2], &SHARP[1], &[0.0; 2]].concat();
    assert_close(&solve(&sandbox, "--kernel row.csv", wide).succeeds().json()["estimate"], &expected, 1e-8);
}

#[test]
fn each_line_along_a_chosen_axis_stops_as_it_would_alone() {
    let sandbox = sandbox();
    let rows = ["0,0,1,2,1,0,0\n", "0,200,400,200,0,0,0\n"];
    let run = |flags: &str, response: &str| {
        let command =
            format!("solve --method landweber --kernel k.csv --noise-level 0.1 --response - {flags}");
        sandbox.run_with_input(&command, response.as_bytes())
    };
    let both = run("--axis 1 --json", &rows.concat()).succeeds().json();
    let alone = rows.map(|row| run("--json", row).succeeds().json());
    assert_ne!(alone[0]["stop"], alone[1]["stop"]);
    assert_eq!(numbers(&both["estimate"]), alone.each_ref().map(|one| numbers(&one["estimate"])).concat());
    assert_eq!(
        [&both["channels"][1]["name"], &both["channels"][1]["stop"]],
        [&"row 2".into(), &alone[1]["stop"]]
    );

    let many = run("--axis 1 --max-iterations 1", &rows[1].repeat(100)).ends_with(3);
    assert!(many.stdout.contains("and 92 more") && many.stderr.contains("92 other channels"), "{many:?}");
}

#[test]
fn times_that_do_not_suit_a_convolution_are_warned_of() {
    let sandbox = sandbox();
    let gap = [0.0, 0.5, 1.0, 1.5, 2.5, 3.0, 3.5];
    let outcome = solve(&sandbox, "--kernel k.csv", &table("time,v\n", &[gap, BLURRED[0]])).succeeds();
    assert!(
        outcome.stderr.contains("warning: standard input: the times go from 1.5 to 2.5"),
        "{}",
        outcome.stderr
    );
    assert_notes(&outcome.json(), "uneven_times");

    let rounded = [0.0, 0.004, 0.008, 0.012, 0.016, 0.02, 0.023];
    let outcome = solve(&sandbox, "--kernel k.csv", &table("time,v\n", &[rounded, BLURRED[0]])).succeeds();
    assert_notes(&outcome.json(), "!uneven_times");

    sandbox.write("fine.csv", "time,v\n0,0.25\n0.125,0.5\n0.25,0.25\n");
    let outcome = solve(&sandbox, "--kernel fine.csv", &table("time,v\n", &[TIMES, BLURRED[0]])).succeeds();
    assert!(outcome.stderr.contains("step is 0.125 and the response's is 0.25"), "{}", outcome.stderr);
    assert_notes(&outcome.json(), "step_mismatch");
}

#[test]
fn a_kernels_time_zero_is_its_origin() {
    let sandbox = sandbox();
    sandbox.write("late.csv", "time,v\n-0.25,0.1\n0,0.6\n0.25,0.2\n0.5,0.06\n0.75,0.04\n");
    sandbox.write("early.csv", "time,v\n-0.5,0.1\n-0.25,0.2\n0,0.7\n");
    let spike = [0.0, 0.0, 10.0, 0.0, 0.0, 0.0, 0.0];
    let late = table("time,v\n", &[TIMES, [0.0, 1.0, 6.0, 2.0, 0.6, 0.4, 0.0]]);
    let early = table("time,v\n", &[TIMES, [1.0, 2.0, 7.0, 0.0, 0.0, 0.0, 0.0]]);
    for (kernel, response) in [("late", &late), ("early", &early)] {
        let report = solve(&sandbox, &format!("--kernel {kernel}.csv"), response).succeeds().json();
        assert_close(&report["estimate"], &spike, 1e-8);
        assert_notes(&report, "kernel_origin");
    }
    assert_notes(
        &solve(&sandbox, "--kernel late.csv --window causal", &late).json(),
        "kernel_origin_ignored",
    );

    // The whole convolution begins a step before its first unknown.
    let report = solve(&sandbox, "--kernel late.csv --window full", &late).succeeds().json();
    assert_close(&report["estimate"], &[0.0, 10.0, 0.0], 1e-8);
    assert_eq!(numbers(&report["times"]), TIMES[1..4]);
}
