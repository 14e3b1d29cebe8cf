//! Text files as people save them give the clean file's result, or a message that names the cause.

use crate::text::{assert_refused, dataset, matrix, vector};

const CLEAN: &str = "a,b,y\n1.5,-2,3\n4,5.25,6\n7,8,9.5\n";

#[track_caller]
fn assert_clean(bytes: impl AsRef<[u8]>, flags: &str, note: &str) {
    let shown = String::from_utf8_lossy(bytes.as_ref()).into_owned();
    let (data, notes) = dataset(bytes, "y", flags).unwrap_or_else(|error| panic!("{shown:?}: {error}"));
    assert_eq!(data.feature_names, ["a", "b"], "{shown:?}");
    assert_eq!(data.features.values, [1.5, -2.0, 4.0, 5.25, 7.0, 8.0], "{shown:?}");
    assert_eq!(data.target, [3.0, 6.0, 9.5], "{shown:?}");
    assert!(notes.contains(note) && notes.is_empty() == note.is_empty(), "{shown:?}: {notes:?}");
}

#[test]
fn line_ends_delimiters_and_quotes() {
    for text in [
        CLEAN.to_owned(),
        CLEAN.trim_end().to_owned(),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', "\n\n  \n"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace('\n', ",\n").replacen(",\n", "\n", 1),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "\t").replace("4\t", "4\t\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', " , "),
        CLEAN.replace(',', "   ").replace('\n', " \n  "),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "\t").replace('.', ","),
        CLEAN.replace(',', " ").replace('.', ","),
        CLEAN.replace(".5", "5D-1").replace('y', "Y"),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        format!("# made today, by \"me\n% and so on\n{CLEAN}# the end\n,,\n"),
        format!("# {CLEAN}"),
        format!("```csv\n{CLEAN}```\n"),
        "\"a\", \"b\", \"y\"\n\"1,5\",\"-2\",3\n4,\"5,25\",6\n7,8,\"9,5\"".to_owned(),
    ] {
        assert_clean(text, "", "");
    }
}

#[test]
fn what_is_left_out_is_said() {
    let with_first_column = |cells: [&str; 4]| {
        CLEAN.lines().zip(cells).map(|(line, cell)| format!("{cell}{line}\n")).collect::<String>()
    };
    for cells in [
        [",", "0,", "1,", "2,"],
        [",", "17,", "3,", "8,"],
        ["\"\",", "\"Fiat 128\",", "\"Valiant\",", "\"Merc, 230\","],
        ["Unnamed: 0,", "5,", "1,", "2,"],
        ["ID,", "1,", "2,", "3,"],
        ["", "\"1\",", "\"2\",", "\"5\","],
    ] {
        assert_clean(with_first_column(cells), "", "index");
    }
    assert_clean(with_first_column(["", "1,", "2,", "3,"]).replace(',', " "), "", "index");
    for title in ["Report\n", "Report,,\n,,\n", "Rows,3\n", "Run 7, in May, at noon, by day\n", "y,,\n"] {
        assert_clean(format!("{title}{CLEAN}"), "", "title");
    }
    assert_clean(CLEAN.replace("y\n", "y\nkg,m,s\n"), "", "row 2 is taken as units");
    assert_clean(format!("1,2,3\n{CLEAN}"), "--skip-lines 1", "");
    assert_clean(CLEAN.replace("4,", "#0,0,0\n4,"), "", "first row 3");
    assert_clean(CLEAN.replace("4,", ",,\n4,"), "", "first row 3");
    assert_clean(format!("{CLEAN}#N/A,1,2\n1,inf,2\n1,2,\n"), "--drop-missing", "3 of 6 rows");
    let labelled = with_first_column(["site,", "\"two\nlines\",", "north,", "south,"]);
    assert_clean(&labelled, "--drop-text", "\"site\"");
    assert_clean(&labelled, "--ignore SITE", "rows 2 to 3 are read as one");
    assert_refused(dataset(&labelled, "y", ""), "--drop-text");
    for (text, note) in
        [("about 1.5\n2\n3\n", "header"), ("2\n\n3\n", "first row 2"), ("2\n3,00\n", "decimal marks")]
    {
        let (values, notes) = vector(text, "").unwrap();
        assert!(values == [2.0, 3.0] && notes.contains(note), "{text:?}: {notes}");
    }
    let (_, notes) = dataset("t,x,y\n0,5,1\n1,3,2\n2,8,1\n3,1,5\n4,4,4\n", "y", "").unwrap();
    assert!(notes.contains("counts the rows"), "{notes}");
}

#[test]
fn faults_are_placed() {
    for (text, message) in [
        (CLEAN.replace("5.25", "five"), "row 3, column 2 (\"b\"): \"five\" is not a number"),
        (CLEAN.replace("5.25", ""), "row 3, column 2 (\"b\"): the value is missing"),
        (CLEAN.replace("5.25", "NaN").replace('\n', "\r\n\r\n"), "row 5, column 2"),
        (CLEAN.replace("1.5", "oops"), "row 2, column 1"),
        (CLEAN.replace(",6", ""), "row 3 has 2 cells, but the header has 3"),
        (CLEAN.replace(",6", ",6,6"), "row 3 has 4 cells, but the header has 3"),
        (CLEAN.replace("a,", ""), "row 2 has 3 cells, but the header has 2"),
        (CLEAN.replace("a,", "a,c,"), "row 2 has 3 cells, but the header has 4"),
        (CLEAN.replace("4,", "\"4,"), "row 3: a quotation mark is never closed"),
        (CLEAN.replace('b', "a"), "columns 1 and 2 are both called \"a\""),
        (CLEAN.replace('y', "z"), "\"y\" is not there; the columns are \"a\", \"b\", \"z\""),
        ("a,b,y\n".to_owned(), "no rows"),
        ("# nothing\n".to_owned(), "is empty"),
        ("y\n1\n2\n".to_owned(), "no column of numbers besides the target"),
    ] {
        assert_refused(dataset(text, "y", ""), message);
    }
    assert_refused(matrix("1,x,3\n4,5,6\n", ""), "row 1, column 2");
    assert_refused(matrix("1,x\n4,5\n", ""), "row 1, column 2");
    assert_refused(matrix("1,2\n3\n4,5\n", ""), "row 2 has 1 cell");
    assert_refused(matrix("1,2\n3\n", ""), "row 2 has 1 cell");
    assert_refused(vector("1.2.3\n4\n5\n", ""), "row 1, column 1");
    assert_refused(vector("nan\n4\n5\n", ""), "row 1, column 1");
    assert_refused(vector("y\n4\n\"\"\n5\n", ""), "row 3, column 1");
    assert_refused(vector("1\nabc\n", ""), "row 2, column 1");
}

#[test]
fn ambiguous_commas_are_not_guessed() {
    let grouped = "1,234\t5\n6\t7,500\n";
    assert_refused(matrix(grouped, ""), "--decimal");
    assert_eq!(matrix(grouped, "--decimal point").unwrap().0, [1234.0, 5.0, 6.0, 7500.0]);
    assert_eq!(matrix(grouped, "--decimal comma").unwrap().0, [1.234, 5.0, 6.0, 7.5]);
    assert_refused(matrix("1.234;2,5\n3;4\n", ""), "--decimal");
    assert_eq!(matrix("1,2\n3,4\n", "").unwrap().0, [1.0, 2.0, 3.0, 4.0]);
    assert_refused(vector("1,2\n2,4\n3,5\n", ""), "--decimal comma");
    assert_eq!(vector("1,2\n3\n", "--decimal comma").unwrap().0, [1.2, 3.0]);
}

#[test]
fn vectors_in_any_arrangement() {
    for text in [
        "1.5\n2\n3.05\n",
        "1.5,2,3.05",
        "1.5 2 3.05\n",
        "1,5;2;3,05\n",
        "1,5\n2\n3,05\n",
        "measured signal\n1.5\n2\n3.05\n",
        "Run 7\n\nsignal\n1.5\n2\n3.05\n",
        "a,b,c\n1.5,2,3.05\n",
        ",0\n0,1.5\n1,2\n2,3.05\n",
        "0,1.5\n1,2\n2,3.05\n",
        "\"\",\"x\"\n\"1\",1.5\n\"2\",2\n\"3\",3.05\n",
        "\"x\"\n\"1\" 1.5\n\"2\" 2\n\"3\" 3.05\n",
    ] {
        assert_eq!(vector(text, "").map(|(values, _)| values), Ok(vec![1.5, 2.0, 3.05]), "{text:?}");
    }
}

#[test]
fn headers_made_of_numbers() {
    let (data, _) = dataset("400,410,y\n1,2,3\n4,5,6\n", "y", "").unwrap();
    assert_eq!(data.feature_names, ["400", "410"]);
    let (data, _) = dataset("1,2,3\n4,5,6\n", "2", "").unwrap();
    assert_eq!((data.feature_names, data.target), (vec!["1".into(), "3".into()], vec![2.0, 5.0]));
    let from_pandas = "0,1,2\n.5,.5,.5\n.5,.5,.5\n";
    assert_eq!(matrix(from_pandas, "").unwrap().0, [0.5; 6]);
    assert_eq!(matrix(from_pandas, "--header no").unwrap().0.len(), 9);
    assert_eq!(matrix("0,1,2\n3,4,5\n6,7,8\n", "").unwrap().0.len(), 9);
    assert_eq!(matrix("7,8\n1,2\n", "--header yes").unwrap().0, [1.0, 2.0]);
}

#[test]
fn rows_beyond_the_sample_are_read_and_checked() {
    let mut text: String = (0..30_000).map(|row| format!("{row}.5,1\n")).collect();
    let values = matrix(&text, "").unwrap().0;
    assert_eq!((values.len(), values[59_998]), (60_000, 29_999.5));
    text.push_str("1,2,3\n");
    assert_refused(matrix(&text, ""), "row 30001 has 3 cells");
}
