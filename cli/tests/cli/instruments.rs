//! Tables as instruments, loggers and spreadsheets export them: titles, units, footers and odd cells.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use crate::{
    support::Sandbox,
    text::{assert_refused, dataset, matrix, vector},
};

/// The tables below part their lines with ` / `.
fn lines(text: &str) -> String {
    text.replace(" / ", "\n") + "\n"
}

#[track_caller]
fn assert_matrix(text: &str, expected: &[f64], note: &str) {
    let (values, notes) = matrix(&lines(text), "").unwrap_or_else(|error| panic!("{text:?}: {error}"));
    assert_eq!(values, expected, "{text:?}");
    assert!(notes.contains(note), "{text:?}: {notes:?}");
}

#[track_caller]
fn assert_table(text: &str, flags: &str, names: &[&str], target: &[f64], note: &str) {
    let (data, notes) = dataset(lines(text), "y", flags).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    assert_eq!(data.feature_names, names, "{text:?}");
    assert_eq!(data.target, target, "{text:?}");
    assert!(notes.contains(note), "{text:?}: {notes:?}");
}

#[test]
fn titles_and_footers_are_left_out_in_one_note() {
    let spectrum = [400.5, 12.25, 401.0, 13.5];
    let rows = "400,5\t12,25 / 401,0\t13,5";
    for title in
        ["Model: Q7", "Model: Q7\0\0\0\0", "Model\tQ7", "Date: Monday, 3 July, 07:30", "Size 5\" wide"]
    {
        let text = format!("{title} / Exposure (ms): 20 / >>> start <<< / {rows} / >>> end <<<");
        assert_matrix(
            &text,
            &spectrum,
            "rows 1 to 3 are taken as titles, row 6 as a footer or total, and left out",
        );
    }
    assert_matrix(
        &format!("ORIGIN\tLab / POINTS\t2 / FIRST\t400,5 / XYDATA / {rows}"),
        &spectrum,
        "rows 1 to 4",
    );
    assert_matrix(&format!("{rows} /  / Gain:\t3 / Slit:\t50 / Mode:\tfast"), &spectrum, "rows 4 to 6");
    assert_matrix("Title / \"\" / signal / 1.5 / 2.5", &[1.5, 2.5], "title");
    assert_table("x,y / 1,2 / 2,4 / 3,6 / End of data", "", &["x"], &[2.0, 4.0, 6.0], "row 5");
    let totalled = ",x,y / a,1,12 / b,2,14 / c,3,16 / d,4,18 / Total,10,60";
    assert_table(totalled, "", &["x"], &[12.0, 14.0, 16.0, 18.0], "row 6 is taken as a footer or total");
    // The name of a company, and no sum.
    assert_table(&totalled.replace("10,60", "5,20"), "", &["x"], &[12.0, 14.0, 16.0, 18.0, 20.0], "index");
}

#[test]
fn names_come_from_the_first_row_above_the_units() {
    for (text, note) in [
        ("Wave ;y / [nm] ;[counts] /  / 400.0; 12.1 / 401.0; 13.5", "row 2 is taken as units"),
        ("Wave,y / -,- / 400,12.1 / 401,13.5", "row 2 is taken as units"),
        ("Logger,7,v2 / Wave,y / nm,mV / Smp,Avg / 400,12.1 / 401,13.5", "rows 3 to 4 as units"),
        ("Wave,y,T0,Step, / n,V,-0.002,1e-6, / 400,12.1, / 401,13.5,", "units"),
    ] {
        assert_table(text, "", &["Wave"], &[12.1, 13.5], note);
        // The same without a name to look for.
        let arguments =
            "solve --kernel examples/data/kernel.csv --response - --column 1,2 --iterations 0 --output -";
        let outcome = Sandbox::new().run_with_input(arguments, lines(text).as_bytes()).succeeds();
        assert!(outcome.stdout.starts_with("Wave,y\n"), "{text:?}: {}", outcome.stdout);
    }
}

#[test]
fn no_row_within_a_table_vanishes() {
    for spoilt in ["#NV", "########", "#DIV/0!", "#¡VALOR!"] {
        let text = lines(&format!("1.5 / 2.5 / {spoilt} / 3.5"));
        assert_refused(vector(&text, ""), "row 3, column 1: the value is missing");
        let text = lines(&format!("x,y / 1,2 / {spoilt},4 / 3,6"));
        assert_refused(dataset(&text, "y", ""), "row 3, column 1 (\"x\"): the value is missing");
    }
    assert_refused(dataset(lines("x,y / 1,2 / 2,4 / End of data / 3,6"), "y", ""), "row 4 has 1 cell");
    assert_refused(dataset(lines("x,y / 1,2 / 2,4 / 3,ERR"), "y", ""), "row 4, column 2");
    assert_refused(dataset(lines("x,z,y / 1,0,2 / 2,1,4 / 3,0,6 / 4,1"), "y", ""), "row 5 has 2 cells");
    let (data, notes) = dataset("x,z,y\n1,0,2\n2,1,4\n3,0,6\n4,1", "y", "").unwrap();
    assert!(data.target == [2.0, 4.0, 6.0] && notes.contains("cut short in row 5"), "{notes}");
    let dittos = "site,x,y / a,1,2 / \",2,4 / b,3,6 / \",4,8 / c,5,10";
    assert_table(dittos, "--drop-text", &["x"], &[2.0, 8.0, 10.0], "rows 3 to 5 are read as one");
    assert_table(
        "kind,x,y / y,1,2 / n,2,4 / n,3,6 / Y,4,8",
        "--drop-text",
        &["x"],
        &[2.0, 4.0, 6.0, 8.0],
        "kind",
    );
    assert_table("x,y / 1,2 / x,y / 2,4", "", &["x"], &[2.0, 4.0], "repeat the header");
}

#[test]
fn the_sign_of_a_comment_may_begin_a_label_or_a_name() {
    assert_table("name,x,y / #1,7,1.5 / #2,3,2 / S3,5,3.5", "--drop-text", &["x"], &[1.5, 2.0, 3.5], "name");
    assert_table("#,x,y / 1,7,2 / 2,3,4 / 3,5,6", "", &["x"], &[2.0, 4.0, 6.0], "index");
    assert_table("% fat,y / 7,2 / 3,4", "", &["% fat"], &[2.0, 4.0], "");
}

#[test]
fn cells_as_spreadsheets_show_them() {
    assert_table("x,y / 2.6%,\"$1,200.50\" / 3%,$7", "", &["x"], &[1200.5, 7.0], "percent or currency");
    assert_refused(dataset(lines("x,y / 2.6%,1 / 0.03,2"), "y", ""), "another unit");
    let prices = "area;y / 40;800 / 45;900 / 55;1.100";
    assert_table(prices, "", &["area"], &[800.0, 900.0, 1.1], "--decimal comma");
    assert_table(prices, "--decimal comma", &["area"], &[800.0, 900.0, 1100.0], "");
    let spaced = "x, z, name, y / 1, 50, \"Smith, J\", 2 / 2, 30, \"Lee, K\", 4 / 3, 90, \"Wu, A\", 6";
    assert_table(spaced, "--drop-text", &["x", "z"], &[2.0, 4.0, 6.0], "name");
}

#[test]
fn doubts_about_the_first_rows_are_said() {
    assert_matrix("0 / 0.25 / 0.5 / 0.25", &[0.0, 0.25, 0.5, 0.25], "--header yes");
    let (values, notes) = vector(&lines("0.25 / 0.5 / 0.25"), "--skip-lines 2").unwrap();
    assert!(values == [0.25] && notes.contains("--skip-lines leaves out numbers"), "{notes}");
}

#[test]
fn gzip_is_unpacked_and_its_damage_named() {
    let packed = |text: &str| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    let mut joined = [packed("x,y\n1,2\n"), packed("2,4\n")].concat();
    assert_eq!(dataset(&joined, "y", "").unwrap().0.target, [2.0, 4.0]);
    let market = packed("%%MatrixMarket matrix array real general\n1 2\n3\n4\n");
    assert_eq!(dataset(&market, "2", "").unwrap().0.target, [4.0]);
    assert_refused(dataset(&joined[..joined.len() - 3], "y", ""), "damaged or cut short");
    let checksum = joined.len() - 8;
    joined[checksum] ^= 1;
    assert_refused(dataset(&joined, "y", ""), "damaged or cut short");
}

#[test]
fn a_long_table_reads_the_same_by_the_quick_way_as_by_the_careful_one() {
    let value = |row: u32| f64::from(row) / 8.0 - 1000.0;
    let text = |spoilt: u32| {
        let row = |row: u32| match row % 997 {
            _ if row == spoilt => "1,oops\n".to_owned(),
            5 => format!("\"{}\",{row}\n", value(row)),
            6 => format!(" {:e} , {row},\r\n", value(row)),
            _ => format!("{},{row}\n", value(row)),
        };
        format!("x,y\n{}End of data\n", String::from_iter((0..60_000).map(row)))
    };
    let (data, notes) = dataset(text(u32::MAX), "y", "").unwrap();
    assert!(data.features.values.into_iter().eq((0..60_000).map(value)));
    assert!(data.target.into_iter().eq((0..60_000).map(f64::from)) && notes.contains("row 60002"), "{notes}");
    assert_refused(dataset(text(54_321), "y", ""), "row 54323, column 2");
}

/// The rows that `solve` writes for a response under `kernel`, with whole numbers in their last cell.
#[track_caller]
fn solved(kernel: &str, response: &str, flags: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("k.csv", lines(kernel));
    sandbox.write("y.csv", lines(response));
    let outcome =
        sandbox.run(&format!("solve --kernel k.csv --response y.csv --output - {flags}")).succeeds();
    let rounded = |cell: &str| {
        cell.parse::<f64>()
            .map_or(cell.to_owned(), |value| (((value * 100.0).round() + 0.0) / 100.0).to_string())
    };
    let rows = outcome.stdout.lines().map(|row| Vec::from_iter(row.split(',').map(rounded)).join(","));
    Vec::from_iter(rows).join(" / ")
}

const BLUR: &str = "0.25 / 0.5 / 0.25";

#[test]
fn a_lag_acts_forwards_in_time_whichever_way_the_rows_run() {
    let response = "time,v / 7,0 / 6,0 / 5,0 / 4,1 / 3,3 / 2,6 / 1,0 / 0,0";
    for kernel in ["0.6 / 0.3 / 0.1", "time,gain / 2,0.1 / 1,0.3 / 0,0.6"] {
        assert_eq!(
            solved(kernel, response, "--window causal"),
            "time,v / 7,0 / 6,0 / 5,0 / 4,0 / 3,0 / 2,10 / 1,0 / 0,0"
        );
    }
    // A wavelength may have been scanned downwards.
    let scan = "nm,v / 7,0 / 6,0 / 5,6 / 4,3 / 3,1 / 2,0 / 1,0 / 0,0";
    assert!(solved("0.6 / 0.3 / 0.1", scan, "--window causal").contains("6,0 / 5,10 / 4,0"));
}

#[test]
fn settings_above_or_beside_the_samples_are_left_out() {
    let counter = "#bins / 6 / #ns per bin / 0.05 / #counts / 0 / 1 / 2 / 1 / 0 / 0";
    assert_eq!(solved(BLUR, counter, ""), "0 / 0 / 4 / 0 / 0 / 0");
    let scope = "Points,8,,0.0,0, / Step,0.1,,0.1,0, / Unit,V,,0.2,1, / ,,,0.3,2, / ,,,0.4,1, / ,,,0.5,0, / ,,,0.6,0, / ,,,0.7,0,";
    for flags in ["", "--column 5"] {
        assert_eq!(solved(BLUR, scope, flags), "0,0 / 0.1,0 / 0.2,0 / 0.3,4 / 0.4,0 / 0.5,0 / 0.6,0 / 0.7,0");
    }
}

#[test]
fn a_second_copy_of_the_axis_is_no_channel() {
    let pairs = "nm,A,nm,B / 1,0,1,0 / 2,0,2,1 / 3,1,3,2 / 4,2,4,1 / 5,1,5,0 / 6,0,6,0 / 7,0,7,0";
    assert_eq!(solved(BLUR, pairs, ""), "nm,A,B / 1,0,0 / 2,0,0 / 3,0,4 / 4,4,0 / 5,0,0 / 6,0,0 / 7,0,0");
}

#[test]
fn timestamps_are_kept_as_text() {
    let log = |values: [u8; 6]| {
        Vec::from_iter((0..6).map(|at| format!("2026-01-31 12:00:0{at},{}", values[at]))).join(" / ")
    };
    assert_eq!(
        solved(BLUR, &format!("when,v / {}", log([0, 1, 2, 1, 0, 0])), ""),
        format!("when,v / {}", log([0, 0, 4, 0, 0, 0]))
    );
}

#[test]
fn zeros_after_gzip_do_no_harm() {
    let mut member = GzEncoder::new(Vec::new(), Compression::default());
    member.write_all(b"1\n2\n").unwrap();
    let sandbox = Sandbox::new();
    sandbox.write("k.csv", "1\n");
    sandbox.write("y.csv.gz", [member.finish().unwrap(), vec![0; 20_000]].concat().repeat(2));
    let outcome = sandbox.run("solve --kernel k.csv --response y.csv.gz --iterations 0 --json").succeeds();
    assert_eq!(outcome.json()["estimate"], serde_json::json!([1.0, 2.0, 1.0, 2.0]));
}
