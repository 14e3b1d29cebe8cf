//! Text in any encoding is read as it was written, or with a message that names the cause.

use earlystop_cli::input::{Contents, Notes, Origin, ReadOptions};
use encoding_rs::{Encoding, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use crate::text::{assert_refused, dataset};

/// In windows-1251 the two values have three bytes each, none of which is valid UTF-8.
const WOODS: &str = "kind,y\nдуб,1\nель,2\nдуб,3\nель,4\n";

fn encoded(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    encoding.encode(text).0.into_owned()
}

fn utf16(text: &str) -> [Vec<u8>; 2] {
    [u16::to_le_bytes, u16::to_be_bytes].map(|order| text.encode_utf16().flat_map(order).collect())
}

#[track_caller]
fn assert_woods(bytes: impl AsRef<[u8]>, flags: &str) {
    let (data, notes) = dataset(bytes, "y", flags).unwrap();
    assert_eq!(data.feature_names, ["kind=дуб", "kind=ель"]);
    assert_eq!(data.target, [1.0, 2.0, 3.0, 4.0]);
    assert!(!notes.contains("--encoding"), "{notes}");
}

#[test]
fn unicode_needs_no_flag() {
    for text in [WOODS, &format!("\u{feff}{WOODS}")] {
        assert_woods(text, "");
        utf16(text).iter().for_each(|bytes| assert_woods(bytes, ""));
    }
    // Few of these first bytes are zero.
    let titled = format!("\u{feff}# {}\n{WOODS}", "波".repeat(300));
    utf16(&titled).iter().for_each(|bytes| assert_woods(bytes, ""));
}

#[test]
fn a_byte_order_mark_comes_before_the_flag() {
    let marked = format!("\u{feff}{WOODS}");
    assert_woods(&marked, "--encoding windows-1251");
    utf16(&marked).iter().for_each(|bytes| assert_woods(bytes, "--encoding utf-8"));
}

#[test]
fn western_text_needs_no_flag() {
    let (data, notes) = dataset(encoded("µm,Höhe\n1,2\n", WINDOWS_1252), "HÖHE", "").unwrap();
    assert_eq!(data.feature_names, ["µm"]);
    assert!(notes.contains("the header is not UTF-8 and is read as windows-1252"), "{notes}");

    let late = format!("x;y\n{}3;1\u{a0}200,5\n", "1;2\n".repeat(20_000));
    assert_eq!(dataset(encoded(&late, WINDOWS_1252), "y", "").unwrap().0.target[20_000], 1200.5);
}

#[test]
fn the_flag_is_obeyed() {
    assert_woods(encoded(WOODS, WINDOWS_1251), "--encoding windows-1251");
    assert_woods(WOODS, "--encoding utf-8");
    assert_eq!(dataset("µ,y\n1,2\n", "y", "--encoding latin1").unwrap().0.feature_names, ["Âµ"]);

    let (data, notes) = dataset(encoded("µm,y\n1,2\n", WINDOWS_1252), "y", "--encoding utf-8").unwrap();
    assert_eq!(data.feature_names, ["\u{fffd}m"]);
    assert!(notes.contains("the header is not valid UTF-8"), "{notes}");
}

#[test]
fn a_character_may_straddle_two_reads() {
    let text = format!("kind,y\n{}", "波長,1\n温度計,2\n".repeat(10_000));
    for (bytes, flags) in [(encoded(&text, SHIFT_JIS), "--encoding sjis"), (text.into(), "--encoding utf8")] {
        let data = dataset(bytes, "y", flags).unwrap().0;
        assert_eq!(data.feature_names, ["kind=波長", "kind=温度計"]);
        assert_eq!(data.target, [1.0, 2.0].repeat(10_000));
    }
}

#[test]
fn garbled_categories_name_their_cause() {
    let bytes = encoded(WOODS, WINDOWS_1251);
    let notes = dataset(&bytes, "y", "").unwrap().1;
    assert!(notes.contains(r#"row 2, column 1 ("kind"): "äóá" is not UTF-8"#), "{notes}");
    assert_refused(dataset(&bytes, "y", "--encoding utf-8"), "\u{fffd}\" is not valid UTF-8");
}

#[test]
fn what_is_not_found_names_the_encoding() {
    let bytes = encoded("x,вес\n1,2\n", WINDOWS_1251);
    assert_refused(dataset(&bytes, "вес", ""), "the header is not UTF-8");
    assert_refused(dataset(&bytes, "вес", "--encoding utf-8"), "the header is not valid UTF-8");

    let fitted = dataset(WOODS, "y", "").unwrap().0;
    let origin =
        Origin { features: &fitted.feature_names, categories: &fitted.categories, target: "y", width: None };
    let (bytes, notes) = (encoded(WOODS, WINDOWS_1251), &mut Notes::new());
    let table =
        Contents::parse(&bytes[..], &ReadOptions::default(), &[], notes).unwrap().into_table().unwrap();
    let error = table.into_rows(origin, &[true; 2], notes).unwrap_err().to_string();
    assert!(error.contains("was not seen in training") && error.contains("is not UTF-8"), "{error}");
}

#[test]
fn invalid_text_that_is_not_used_does_no_harm() {
    let bytes = encoded("# 20 °C\nkind,x,y\ncrème,1,2\ncrème,3,4\n", WINDOWS_1252);
    let (data, notes) = dataset(bytes, "y", "--encoding utf-8 --ignore kind").unwrap();
    assert_eq!((data.features.values, data.target, notes), (vec![1.0, 3.0], vec![2.0, 4.0], String::new()));
}

#[test]
fn encodings_go_by_the_names_that_python_gives_them() {
    for (encoding, bytes, name) in [
        ("latin-1", b"\xb5g,y\n1,2\n".as_slice(), "µg"),
        ("utf-8-sig", b"\xef\xbb\xbf\xc2\xb5g,y\n1,2\n", "µg"),
        ("utf_16_le", b"\xb5\0,\0y\0\n\x001\0,\x002\0", "µ"),
        ("cp932", b"\x94\x67,y\n1,2\n", "波"),
        ("cp1251", b"\xe2\xe5\xf1,y\n1,2\n", "вес"),
    ] {
        assert_eq!(dataset(bytes, "y", &format!("--encoding {encoding}")).unwrap().0.feature_names, [name]);
    }
}
