//! The quick way through rows of bare numbers, beside the standard library's parser and the careful reader.
#![no_main]

use earlystop_cli::input::{Contents, Matrix, Notes, ReadOptions};
use earlystop_fuzz::Bytes;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let bytes = &mut Bytes::new(data);
    let (columns, rows, delimiter) =
        (1 + bytes.below(4), 4 + bytes.below(40), [",", ";", "\t", " ", "|"][bytes.below(5)]);
    // Only rows that follow a plain one with decimal points take the quick way.
    let (mut text, mut expected) =
        ((vec!["0.5"; columns].join(delimiter) + "\n").repeat(8), vec![0.5; 8 * columns]);
    for _ in 0..rows {
        let cells = Vec::from_iter((0..columns).map(|_| number(bytes)));
        expected.extend(cells.iter().map(|cell| cell.parse::<f64>().unwrap()));
        text += &(cells.join(delimiter) + ["\n", "\n", "\n", "\r\n"][bytes.below(4)]);
    }
    let is_spoilt = bytes.flag();
    if is_spoilt {
        let place = text.len() - 1 - bytes.below(text.len().min(256) / 2);
        text.insert(place, char::from(bytes.byte()));
    }
    let found = read(&text);
    if !is_spoilt {
        let bits = |values: &[f64]| Vec::from_iter(values.iter().map(|value| value.to_bits()));
        assert_eq!(found.as_ref().map(|(values, _)| bits(values)), Ok(bits(&expected)), "{text:?}");
    }
    // Without line feeds, no row takes the quick way.
    if !text.replace("\r\n", "").contains(['\r', '"', '\0']) {
        assert_eq!(read(&text.replace("\r\n", "\r").replace('\n', "\r")), found, "{text:?}");
    }
});

fn number(bytes: &mut Bytes<'_>) -> String {
    let (sign, ending) =
        (["", "", "-", "+"][bytes.below(4)], ["", "", "", "", "", "e7", "E-30", "e+02"][bytes.below(8)]);
    let counts = [1 + bytes.below(10), bytes.below(11)];
    let [whole, fraction] =
        counts.map(|count| String::from_iter((0..count).map(|_| char::from(b'0' + bytes.byte() % 10))));
    format!("{sign}{whole}{}{fraction}{ending}", if fraction.is_empty() { "" } else { "." })
}

fn read(text: &str) -> Result<(Vec<f64>, Notes), String> {
    let mut notes = Notes::new();
    let contents = Contents::parse(text.as_bytes(), &ReadOptions::default(), &[], &mut notes);
    match contents.and_then(|contents| contents.into_matrix(&mut notes)) {
        Ok(Matrix::Dense(dense)) => Ok((dense.values, notes)),
        Ok(Matrix::Sparse(_)) => unreachable!("there is no banner"),
        Err(error) => Err(error.to_string()),
    }
}
