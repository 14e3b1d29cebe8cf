//! NumPy's `.npy` format, versions 1 to 3: real arrays of at most three dimensions.

mod header;

use std::io::Read;

use half::f16;

use super::{Contents, Dense, Depth, Image, Pixels, Stack, limits, unreadable};
use crate::error::{Error, Result};
pub(super) use header::{Header, Number};

pub(super) fn read(bytes: &mut dyn Read) -> Result<Contents> {
    let header = Header::read(bytes)?;
    let lengths = shape(&header)?;
    let length = |axis| lengths.get(axis).copied().unwrap_or(1);
    let cells = limits::dense_cells(length(0), length(1).saturating_mul(length(2)))?;
    let values = values(bytes, header.number, cells)?;
    if bytes.read(&mut [0]).map_err(unreadable)? > 0 {
        return Err(Error::data(format!("goes on after its {cells} values; save one array in a file")));
    }
    let (pixels, extent) = (pixels(header.number), [0, 1, 2].map(|axis| length(axis) as usize));
    let values = if header.is_fortran { last_axis_fastest(values, extent)? } else { values };
    Ok(match (lengths.len(), extent) {
        (3, _) => Contents::Stack(Stack { extent: extent.into(), values, pixels, has_pages: false }),
        (_, [height, width, _]) => Contents::Array(Image { height, width, planes: vec![values], pixels }),
    })
}

/// NumPy holds pictures in two types; wider integers are mere numbers.
pub(super) fn pixels(Number { kind, size, .. }: Number) -> Pixels {
    Pixels {
        depth: (kind == b'u' && size <= 2).then(|| Depth::Unsigned(8 * size as u8)),
        ..Pixels::default()
    }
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

/// The lengths of at most three axes. Further axes are allowed if they have length one.
pub(super) fn shape(header: &Header) -> Result<Vec<u64>> {
    let mut lengths = header.shape.clone();
    if lengths.len() > 3 {
        lengths.retain(|&length| length != 1);
    }
    match lengths.len() {
        ..=3 => Ok(lengths),
        axes => Err(Error::data(format!("has {axes} dimensions, but at most three are supported"))),
    }
}

fn values(bytes: &mut dyn Read, number: Number, cells: usize) -> Result<Vec<f64>> {
    const AT_A_TIME: usize = 1 << 14;
    let (mut values, mut block) = (Vec::new(), Vec::new());
    while values.len() < cells {
        let count = AT_A_TIME.min(cells - values.len());
        block.clear();
        block.reserve(count * number.size);
        bytes.take((count * number.size) as u64).read_to_end(&mut block).map_err(unreadable)?;
        if block.len() < count * number.size {
            let read = values.len() + block.len() / number.size;
            return Err(Error::data(format!(
                "ends after {read} of the {cells} values that its header claims"
            )));
        }
        limits::reserve(&mut values, count)?;
        widen(&mut block, number, &mut values);
    }
    Ok(values)
}

/// Appends the numbers in `block` to `values`.
pub(super) fn widen(block: &mut [u8], number: Number, values: &mut Vec<f64>) {
    if number.is_big_endian {
        block.chunks_exact_mut(number.size).for_each(<[u8]>::reverse);
    }
    macro_rules! read_as {
        ($type:ty) => {
            values.extend(block.as_chunks().0.iter().map(|&bytes| <$type>::from_le_bytes(bytes) as f64))
        };
    }
    match (number.kind, number.size) {
        (b'f', 2) => values.extend(block.as_chunks().0.iter().map(|&pair| f16::from_le_bytes(pair).to_f64())),
        (b'f', 4) => read_as!(f32),
        (b'f', _) => read_as!(f64),
        (b'i', 1) => read_as!(i8),
        (b'i', 2) => read_as!(i16),
        (b'i', 4) => read_as!(i32),
        (b'i', _) => read_as!(i64),
        (b'u', 1) => read_as!(u8),
        (b'u', 2) => read_as!(u16),
        (b'u', 4) => read_as!(u32),
        (b'u', _) => read_as!(u64),
        // Pillow stores true as 255.
        _ => values.extend(block.iter().map(|&byte| f64::from(byte != 0))),
    }
}
