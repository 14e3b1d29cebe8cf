//! An array that stays in its file, and is read a box at a time.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
    path::Path,
};

use super::{
    Notes, Pixels, ReadOptions, limits,
    missing::{first_fault, is_code},
    npy::{self, Header, Number},
    picture, unreadable,
};
use crate::error::{Error, Result};

pub trait Seekable: Read + Seek {}

impl<F: Read + Seek> Seekable for F {}

pub struct Pieces<'a> {
    pub(super) file: Box<dyn Seekable + 'a>,
    pub(super) number: Number,
    /// In bytes: where the first value stands, and the steps along the axes.
    pub(super) start: u64,
    pub(super) strides: [u64; 3],
    /// The array's are the last so many `axes`, and the others have the length 1.
    pub shape: [usize; 3],
    pub axes: usize,
    pub pixels: Pixels,
    /// Whether the first axis runs through the pages of a TIFF file.
    pub has_pages: bool,
}

/// Those of an array whose last axis runs fastest.
pub(super) fn packed([_, height, width]: [usize; 3], size: usize) -> [u64; 3] {
    [height as u64 * width as u64, width as u64, 1].map(|values| values.saturating_mul(size as u64))
}

impl<'a> Pieces<'a> {
    /// None unless it is a `.npy` file or a plain TIFF file. A compressed one is unpacked into a file from `scratch`.
    pub fn open(path: &Path, scratch: &dyn Fn() -> Result<File>, notes: &mut Notes) -> Result<Option<Self>> {
        if !path.is_file() {
            return Ok(None);
        }
        Self::of(Box::new(File::open(path).map_err(unreadable)?), scratch, notes)
    }

    /// The same for a file that is open.
    pub fn of(
        mut file: Box<dyn Seekable + 'a>,
        scratch: &dyn Fn() -> Result<File>,
        notes: &mut Notes,
    ) -> Result<Option<Self>> {
        let mut start = Vec::new();
        (&mut file).take(6).read_to_end(&mut start).and_then(|_| file.rewind()).map_err(unreadable)?;
        match picture::Format::of(&start) {
            Some(picture::Format::Tiff) => picture::in_pieces(file, scratch, notes),
            _ if start == b"\x93NUMPY" => Self::of_npy(file).map(Some),
            _ => Ok(None),
        }
    }

    fn of_npy(mut file: Box<dyn Seekable + 'a>) -> Result<Self> {
        let header = Header::read(&mut file)?;
        let (lengths, number, mut shape) = (npy::shape(&header)?, header.number, [1; 3]);
        shape[3 - lengths.len()..]
            .iter_mut()
            .zip(&lengths)
            .for_each(|(side, &length)| *side = length as usize);
        let mut strides =
            packed(if header.is_fortran { [shape[2], shape[1], shape[0]] } else { shape }, number.size);
        if header.is_fortran {
            strides.reverse();
        }
        let (start, cells) = (file.stream_position().map_err(unreadable)?, lengths.iter().product::<u64>());
        let found = (file.seek(SeekFrom::End(0)).map_err(unreadable)? - start) / number.size as u64;
        if found != cells {
            return Err(Error::data(format!("holds {found} values, but its header claims {cells}")));
        }
        let pixels = npy::pixels(number);
        Ok(Self { file, number, start, strides, shape, axes: lengths.len(), pixels, has_pages: false })
    }

    /// Floats of this `size` as this program writes them, slice after slice. With `slices_last` they are read as the
    /// channels of a picture.
    pub fn of_floats(file: File, size: usize, mut shape: [usize; 3], slices_last: bool) -> Self {
        let (number, mut strides) = (Number { kind: b'f', size, is_big_endian: false }, packed(shape, size));
        if slices_last {
            shape.rotate_left(1);
            strides.rotate_left(1);
        }
        Self {
            file: Box::new(file),
            number,
            start: 0,
            strides,
            shape,
            axes: 3,
            pixels: Pixels::default(),
            has_pages: false,
        }
    }

    /// The values in a box, with its last axis running fastest.
    pub fn read(&mut self, region: &[Range<usize>; 3]) -> io::Result<Vec<f64>> {
        /// A step of fewer bytes is not worth a seek.
        const NEAR: u64 = 256;
        let (sides, strides, size) =
            (region.each_ref().map(ExactSizeIterator::len), self.strides, self.number.size as u64);
        let steps = [sides[1] * sides[2], sides[2], 1];
        let mut order = [0, 1, 2];
        order.sort_unstable_by_key(|&axis| std::cmp::Reverse((strides[axis], usize::MAX - axis)));
        let [slow, middle, fast] = order;
        let together = if strides[middle] < NEAR { sides[middle] } else { 1 };
        let mut values = limits::zeros(sides.iter().product()).map_err(io::Error::other)?;
        let (mut bytes, mut run) = (Vec::new(), Vec::new());
        for (outer, first) in (0..sides[slow])
            .flat_map(|outer| (0..sides[middle]).step_by(together).map(move |first| (outer, first)))
        {
            let place = |axis: usize, offset: usize| (region[axis].start + offset) as u64 * strides[axis];
            self.file.seek(SeekFrom::Start(
                self.start + place(slow, outer) + place(middle, first) + place(fast, 0),
            ))?;
            bytes.resize(
                ((together as u64 - 1) * strides[middle] + (sides[fast] as u64 - 1) * strides[fast] + size)
                    as usize,
                0,
            );
            self.file.read_exact(&mut bytes)?;
            run.clear();
            npy::widen(&mut bytes, self.number, &mut run);
            for line in 0..together {
                let found = run[line * (strides[middle] / size) as usize..]
                    .iter()
                    .step_by((strides[fast] / size) as usize);
                let places = values[outer * steps[slow] + (first + line) * steps[middle]..]
                    .iter_mut()
                    .step_by(steps[fast]);
                places.zip(found).take(sides[fast]).for_each(|(place, &value)| *place = value);
            }
        }
        Ok(values)
    }

    /// The same with NaN for gaps, where the `options` allow those.
    pub fn read_checked(&mut self, region: &[Range<usize>; 3], options: &ReadOptions) -> Result<Vec<f64>> {
        let mut values = self.read(region).map_err(unreadable)?;
        values
            .iter_mut()
            .filter(|value| is_code(&options.missing, **value))
            .for_each(|value| *value = f64::NAN);
        let Some(at) = first_fault(&mut values, options.gaps) else { return Ok(values) };
        let (height, width) = (region[1].len(), region[2].len());
        let offsets = [at / width / height, at / width % height, at % width].into_iter().zip(region);
        let index = Vec::from_iter(offsets.map(|(offset, range)| range.start + offset).skip(3 - self.axes));
        Err(Error::data(format!(
            "the value at the index {index:?} is missing or not finite ({})",
            values[at]
        )))
    }
}
