//! `.npy` and Matrix Market, as other programs write them and as they arrive damaged.

use std::fs;

use earlystop_cli::{
    input::{self, Contents, Matrix, ReadOptions},
    output,
};

use crate::support::{Sandbox, root};

fn parse(bytes: impl AsRef<[u8]>) -> Result<Matrix, String> {
    let notes = &mut Vec::new();
    Contents::parse(bytes.as_ref(), &ReadOptions::default(), &[], notes)
        .and_then(|contents| contents.into_matrix(notes))
        .map_err(|error| error.to_string())
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, message: &str) {
    let error = parse(bytes).unwrap_err();
    assert!(error.contains(message) && !error.contains('\n'), "{message:?} is not in {error:?}");
}

fn npy(dtype: &str, shape: &str, values: &[f64]) -> Vec<u8> {
    let header = format!("{{'descr': {dtype}, 'fortran_order': False, 'shape': {shape}, }}\n");
    let mut bytes =
        [b"\x93NUMPY\x01\x00".as_slice(), &(header.len() as u16).to_le_bytes(), header.as_bytes()].concat();
    bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    bytes
}

#[test]
fn files_from_numpy_scipy_and_pandas() {
    let mut checked = 0;
    for file in fs::read_dir(root().join("cli/tests/fixtures/formats")).unwrap() {
        let path = file.unwrap().path();
        let name = path.file_name().unwrap().to_str().unwrap();
        let expected: &[i8] = match name.split('-').next().unwrap() {
            "wide" => &[1, 0, 3, 4, 5, 0],
            "pattern" => &[1, 0, 1, 1, 1, 0],
            "symmetric" => &[1, 2, 0, 2, 3, 4, 0, 4, 5],
            "skew" => &[0, -1, -2, 1, 0, -3, 2, 3, 0],
            _ => continue,
        };
        let matrix = parse(fs::read(&path).unwrap()).unwrap();
        assert_eq!(matches!(matrix, Matrix::Sparse(_)), name.contains("coordinate"), "{name}");
        assert_eq!(matrix.shape(), (expected.len() / 3, 3), "{name}");
        let expected: Vec<_> = expected.iter().copied().map(f64::from).collect();
        assert_eq!(matrix.into_dense().unwrap().values, expected, "{name}");
        checked += 1;
    }
    assert_eq!(checked, 23);
}

#[test]
fn written_matrices_read_back_to_the_bit() {
    let sandbox = Sandbox::new();
    let values: Vec<f64> = (-60..60).map(|power| -(1.0_f64 / 3.0).powi(5 * power)).collect();
    for name in ["a.csv", "a.tsv", "a.NPY", "a.mtx"] {
        output::write_matrix(&sandbox.path(name), 40, 3, &values).unwrap();
        let matrix = input::read_matrix(&sandbox.path(name), &ReadOptions::default()).unwrap();
        assert_eq!(matrix.shape(), (40, 3));
        assert_eq!(matrix.into_dense().unwrap().values, values, "{name}");
    }
}

#[test]
fn npy_headers_in_every_spelling_that_numpy_reads() {
    let values = |dtype: &str, shape: &str, bytes: &[u8]| {
        parse([&npy(dtype, shape, &[]), bytes].concat()).unwrap().into_dense().unwrap().values
    };
    for (dtype, shape) in [("'<f8'", "(1L,)"), ("'=f8'", "(1,)"), ("'f8'", "()"), ("\"<d\"", "(1, 1)")] {
        assert_eq!(values(dtype, shape, &2.5_f64.to_le_bytes()), [2.5], "{dtype}");
    }
    assert_eq!(values("'u1'", "(2,)", &[0, 255]), [0.0, 255.0]);
    assert_eq!(values("'|b1'", "(2,)", &[0, 255]), [0.0, 1.0]);
    assert_eq!(values("'>f2'", "(2,)", &[0x3c, 0, 0xc1, 0]), [1.0, -2.5]);
}

#[test]
fn damaged_npy_files_are_refused() {
    let nested = format!("{}1{}", "(".repeat(200), ",)".repeat(200));
    for (dtype, shape, values, message) in [
        ("'<f8'", "(2, 2)", &[1.0, 2.0, 3.0][..], "ends after 3 of the 4 values"),
        ("'<f8'", "(1,)", &[1.0, 2.0], "goes on after its 1 values"),
        ("'<f8'", "(2, 2)", &[1.0, 2.0, f64::NAN, 4.0], "row 2, column 1"),
        ("'<f8'", "(40000, 50000)", &[1.0], "ends after 1 of the 2000000000 values"),
        ("'<f8'", "(1000000, 1000000)", &[], "over the limit"),
        ("'<f8'", "(0, 99999999999, 99999999999)", &[], "over the limit"),
        ("'<f8'", "(0, 3)", &[], "is empty"),
        ("'<f8'", "(-1,)", &[], "damaged"),
        ("'<f8'", &nested, &[], "damaged"),
        ("'<f8'", "(2, 2, 2)", &[0.0; 8], "3 dimensions"),
        ("'<c16'", "(1,)", &[0.0; 2], "complex"),
        ("'|O'", "(1,)", &[0.0], "dtype"),
        ("[('a', '<f8')]", "(1,)", &[0.0], "structured"),
    ] {
        assert_refused(npy(dtype, shape, values), message);
    }
    assert_refused(b"\x93NUMPY\x02\x00\xff\xff\xff\xff", "over the limit");
    let whole = npy("'<f8'", "(1,)", &[1.0]);
    assert!((0..whole.len()).skip(6).all(|length| parse(&whole[..length]).is_err()));
}

#[test]
fn matrix_market_as_people_edit_it() {
    let text = "\u{feff}%%matrixmarket MATRIX Coordinate Real Symmetric\r% note\r\r 2  2\t3\r1 2 1.5D0\r\r2 2 1\r2 2 2";
    assert_eq!(parse(text).unwrap().into_dense().unwrap().values, [0.0, 1.5, 1.5, 3.0]);
    for (rest, value, note) in [
        ("real general sorted\n1 1 1\n1 1 7", 7.0, "\"sorted\""),
        ("real general\n1 1 1\n1 1 7 % checked", 7.0, "follows a %"),
        ("pattern general\n1 1 1\n1 1 7", 1.0, "each entry is 1"),
    ] {
        let (text, notes) = (format!("%%MatrixMarket matrix coordinate {rest}"), &mut Vec::new());
        let contents = Contents::parse(text.as_bytes(), &ReadOptions::default(), &[], notes).unwrap();
        assert_eq!(contents.into_matrix(notes).unwrap().into_dense().unwrap().values, [value]);
        assert!(notes.concat().contains(note), "{notes:?}");
    }
}

#[test]
fn damaged_matrix_market_files_are_refused() {
    for (text, message) in [
        ("coordinate real general\n2 2 1\n3 1 1", "line 3: row \"3\" is not one of 1 to 2"),
        ("coordinate real general\n2 2 1\n1 0 1", "line 3: column \"0\""),
        ("coordinate real general\n2 2 1\n1 2 nan", "line 3: row 1, column 2"),
        ("coordinate real general\n2 2 1\n1 2", "line 3: expected a row, a column and a value"),
        ("coordinate real general\n2 2 2\n1 1 1", "ends after 1 of the 2"),
        ("coordinate real general\n2 2 1\n1 1 1\n2 2 1", "line 4: more entries"),
        ("coordinate real general\n1 1 2\n1 1 1e308\n1 1 1e308", "infinity"),
        ("coordinate real general\n2000000000 2 1\n1 1 1", "over the limit"),
        ("coordinate real general\n2 2 99999999999999\n1 1 1", "over the limit"),
        ("coordinate real general\n2000000000 2000000000 2000000000\n1 1 1", "ends after 1"),
        ("coordinate real symmetric\n2 3 0", "must be square"),
        ("coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1", "both sides of the diagonal"),
        ("coordinate real skew-symmetric\n2 2 1\n1 1 1", "must be zero"),
        ("coordinate complex general\n1 1 1\n1 1 1 0", "complex"),
        ("array pattern general\n1 1", "pattern"),
        ("array real general\n40000 50000\n1", "ends after 1"),
        ("array real general\n99999999999 99999999999\n1", "over the limit"),
        ("array real general\n2 2\n1 2\n3 4", "line 3: expected one value"),
        ("array real general\n% nothing more", "ends before"),
        ("array real", "line 1: expected"),
    ] {
        assert_refused(format!("%%MatrixMarket matrix {text}"), message);
    }
    let huge = parse("%%MatrixMarket matrix coordinate real general\n100000 100000 1\n1 1 1").unwrap();
    assert!(huge.into_dense().unwrap_err().to_string().contains("over the limit"));
}

#[test]
fn other_formats_are_named() {
    assert_refused(b"PK\x03\x04\x14\0\0", ".xlsx");
    assert_refused(b"\x1f\x8b\x08\0", "gzip");
    assert_refused(b"BM\x46\0\0\0\0\0\0\0\x36\0", "BMP");
    assert_refused(b"BZh91AY&SY\0", "bzip2");
    assert_refused(b"\xfd7zXZ\0\0\x04", "xz");
    assert_eq!(parse("BMI,BZh\n1,2\n").unwrap().shape(), (1, 2));
    assert_refused([0; 600], "not text");
}
