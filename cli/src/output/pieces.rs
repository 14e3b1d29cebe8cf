//! An estimate that comes a box at a time, and is too large to hold.

use std::{
    fs::File,
    io::{Seek, SeekFrom},
    marker::PhantomData,
    ops::Range,
    path::Path,
};

use super::{
    PictureFormat,
    arrays::{little_endian, npy_header},
    extent,
    picture::{self, Raster},
    scratch_file, write_file,
};
use crate::{
    error::{Error, Result},
    input::{Pieces, Pixels},
    precision::Real,
    remarks::Remarks,
};

/// It waits in a scratch file, slice after slice or channel after channel.
pub struct Collected<'a, T> {
    path: &'a Path,
    file: File,
    shape: [usize; 3],
    extent: [f64; 2],
    precision: PhantomData<T>,
}

impl<'a, T: Real> Collected<'a, T> {
    /// For the file at `path`.
    pub fn new(path: &'a Path, shape: [usize; 3]) -> Result<Self> {
        Ok(Self {
            path,
            file: scratch_file(path)?,
            shape,
            extent: [f64::INFINITY, f64::NEG_INFINITY],
            precision: PhantomData,
        })
    }

    pub fn put(&mut self, [slices, rows, columns]: &[Range<usize>; 3], values: &[T]) -> Result<()> {
        self.extent = extent(values.iter().map(|value| value.to_f64()).chain(self.extent));
        let [_, height, width] = self.shape.map(|side| side as u64);
        let lines =
            slices.clone().flat_map(|slice| rows.clone().map(move |row| slice as u64 * height + row as u64));
        let written = lines.zip(values.chunks(columns.len())).try_for_each(|(line, values)| {
            self.file.seek(SeekFrom::Start((line * width + columns.start as u64) * size_of::<T>() as u64))?;
            little_endian(&mut self.file, values)
        });
        written.map_err(|cause| Error::writing(self.path.display(), &cause))
    }

    /// Writes a TIFF file, or a `.npy` file with these `axes`. If it `has_channels`, those come last.
    pub fn finish(
        self,
        axes: &[usize],
        (pixels, has_channels): (&Pixels, bool),
        remarks: &mut Remarks,
    ) -> Result<()> {
        let Self { path, file, shape: shape @ [depth, height, width], extent, .. } = self;
        if let Some(format) = PictureFormat::of(path)? {
            let (mut pieces, (pages, channels)) = (
                Pieces::of_floats(file, size_of::<T>(), shape, false),
                if has_channels { (1, depth) } else { (depth, 1) },
            );
            let line = &mut |channel: usize, line: usize, values: &mut [f64]| {
                let (slice, row) = (channel + line / height, line % height);
                pieces
                    .read(&[slice..slice + 1, row..row + 1, 0..width])
                    .map(|found| values.copy_from_slice(&found))
            };
            return picture::write(
                path,
                format,
                &Raster { pages, height, width, channels, pixels, extent },
                line,
                remarks,
            );
        }
        write_file(path, |out| {
            npy_header::<T>(out, axes)?;
            if !has_channels {
                return (&file).rewind().and_then(|()| std::io::copy(&mut &file, out)).map(drop);
            }
            let mut pieces = Pieces::of_floats(file, size_of::<T>(), shape, true);
            (0..height).try_for_each(|row| {
                little_endian(out, &T::narrow(pieces.read(&[row..row + 1, 0..width, 0..depth])?))
            })
        })
    }
}
