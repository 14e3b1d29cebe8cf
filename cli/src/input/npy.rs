//! NumPy's `.npy` format, versions 1 to 3: real arrays of at most three dimensions.

use std::io::{BufReader, ErrorKind, Read};

use npyz::{DType, Deserialize, NpyFile, NpyHeader, Order, TypeChar};

use super::{Contents, Dense, Depth, Image, Pixels, Stack, limits, unreadable};
use crate::error::{Error, Result};

pub(super) fn read(bytes: impl Read) -> Result<Contents> {
    let mut bytes = BufReader::with_capacity(1 << 16, bytes);
    let header = read_header(&mut bytes)?;
    let lengths = shape(&header)?;
    let length = |axis| lengths.get(axis).copied().unwrap_or(1);
    let cells = limits::dense_cells(length(0), length(1).saturating_mul(length(2)))?;
    let order = header.order();
    let DType::Plain(element) = header.dtype() else {
        return Err(not_plain());
    };
    let file = NpyFile::with_header(header, &mut bytes);
    let values = match (element.type_char(), element.size_field()) {
        (TypeChar::Float, 8) => values(file, cells, |value: f64| value),
        (TypeChar::Float, 4) => values::<f32>(file, cells, f64::from),
        (TypeChar::Int, 8) => values(file, cells, |value: i64| value as f64),
        (TypeChar::Int, 4) => values::<i32>(file, cells, f64::from),
        (TypeChar::Int, 2) => values::<i16>(file, cells, f64::from),
        (TypeChar::Int, 1) => values::<i8>(file, cells, f64::from),
        (TypeChar::Uint, 8) => values(file, cells, |value: u64| value as f64),
        (TypeChar::Uint, 4) => values::<u32>(file, cells, f64::from),
        (TypeChar::Uint, 2) => values::<u16>(file, cells, f64::from),
        (TypeChar::Uint, 1) => values::<u8>(file, cells, f64::from),
        (TypeChar::Bool, 1) => values::<bool>(file, cells, f64::from),
        (TypeChar::Complex, _) => Err(Error::data("holds complex numbers; only real ones are supported")),
        _ => Err(Error::data(format!("has the dtype '{element}'; save it with .astype(float)"))),
    }?;
    if bytes.read(&mut [0]).map_err(unreadable)? > 0 {
        return Err(Error::data(format!("goes on after its {cells} values; save one array in a file")));
    }
    // NumPy holds pictures in these two types; wider integers are mere numbers.
    let depth = match (element.type_char(), element.size_field()) {
        (TypeChar::Uint, bytes @ (1 | 2)) => Some(Depth::Unsigned(8 * bytes as u8)),
        _ => None,
    };
    let (pixels, extent) =
        (Pixels { depth, ..Pixels::default() }, [0, 1, 2].map(|axis| length(axis) as usize));
    let values = if order == Order::Fortran { last_axis_fastest(values, extent)? } else { values };
    Ok(match (lengths.len(), extent) {
        (3, _) => Contents::Stack(Stack { extent: extent.into(), values, pixels, has_pages: false }),
        (_, [height, width, _]) => Contents::Array(Image { height, width, planes: vec![values], pixels }),
    })
}

fn last_axis_fastest(values: Vec<f64>, [first, second, third]: [usize; 3]) -> Result<Vec<f64>> {
    // The first axis goes from fastest to slowest, and then the other two change places.
    let mut values = Dense::from_columns(first, second * third, values)?.values;
    if second > 1 && third > 1 {
        for slice in values.chunks_mut(second * third) {
            let by_rows = Dense::from_columns(second, third, slice.to_vec())?;
            slice.copy_from_slice(&by_rows.values);
        }
    }
    Ok(values)
}

fn read_header(bytes: &mut impl Read) -> Result<NpyHeader> {
    let mut header = Vec::new();
    let mut take = |count: usize, header: &mut Vec<u8>| {
        let start = header.len();
        header.resize(start + count, 0);
        bytes.read_exact(&mut header[start..]).map_err(|cause| match cause.kind() {
            ErrorKind::UnexpectedEof => Error::data("ends within its .npy header"),
            _ => unreadable(cause),
        })
    };
    take(8, &mut header)?;
    take(if header[6] == 1 { 2 } else { 4 }, &mut header)?;
    let length = header[8..].iter().rev().fold(0, |length, &byte| length << 8 | usize::from(byte));
    if length > limits::NPY_HEADER_BYTES {
        return Err(Error::data(format!(
            "claims a header of {length} bytes, over the limit of {}",
            limits::NPY_HEADER_BYTES
        )));
    }
    take(length, &mut header)?;
    screen(&header[header.len() - length..])?;
    NpyHeader::from_reader(header.as_slice()).map_err(|cause| {
        let cause = cause.to_string();
        let cause = cause.split([':', '\n']).next().unwrap_or_default();
        Error::data(format!("has a damaged .npy header ({cause})"))
    })
}

/// `npyz` takes exponential time over nested brackets and multiplies the shape unchecked, so it is
/// shown only headers of the form that NumPy writes for a plain array.
fn screen(text: &[u8]) -> Result<()> {
    let count = |bracket| text.iter().filter(|&&byte| byte == bracket).count();
    if count(b'[') > 0 && text.windows(2).any(|pair| pair == b"[(") {
        return Err(not_plain());
    }
    let damaged = || Error::data("has a damaged .npy header");
    if count(b'[') > 1 || count(b'{') != 1 || count(b'(') != 1 {
        return Err(damaged());
    }
    let text = std::str::from_utf8(text).map_err(|_| damaged())?;
    let (before, rest) = text.split_once('(').ok_or_else(damaged)?;
    let (shape, _) = rest.split_once(')').ok_or_else(damaged)?;
    if !before.trim_end_matches([' ', ':', '\'', '"']).ends_with("shape")
        || text.matches("shape").count() != 1
        || text.contains('\\')
    {
        return Err(damaged());
    }
    let mut cells = 1_u64;
    for length in shape.split(',').map(str::trim).filter(|length| !length.is_empty()) {
        if !length.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(damaged());
        }
        cells = length.parse().ok().and_then(|length: u64| cells.checked_mul(length.max(1))).ok_or_else(
            || {
                Error::data(format!(
                    "claims the shape {}, over the limit of {} values",
                    super::quoted(shape),
                    limits::VALUES
                ))
            },
        )?;
    }
    Ok(())
}

fn not_plain() -> Error {
    Error::data("holds a structured array; save a plain array of numbers, or CSV")
}

/// The lengths of at most three axes. Further axes are allowed if they have length one.
fn shape(header: &NpyHeader) -> Result<Vec<u64>> {
    let mut lengths = header.shape().to_vec();
    if lengths.len() > 3 {
        lengths.retain(|&length| length != 1);
    }
    match lengths.len() {
        ..=3 => Ok(lengths),
        axes => Err(Error::data(format!("has {axes} dimensions, but at most three are supported"))),
    }
}

fn values<T: Deserialize>(
    file: NpyFile<impl Read>,
    cells: usize,
    widen: impl Fn(T) -> f64,
) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    for value in file.data::<T>().map_err(Error::data)? {
        let value = value.map_err(|cause| match cause.kind() {
            ErrorKind::UnexpectedEof => Error::data(format!(
                "ends after {} of the {cells} values that its header claims",
                values.len()
            )),
            _ => unreadable(cause),
        })?;
        if values.len() == values.capacity() {
            limits::reserve(&mut values, 1)?;
        }
        values.push(widen(value));
    }
    Ok(values)
}
