//! Uncompressed TIFF, which every reader opens.

use std::io::Cursor;

use tiff::{
    TiffResult,
    encoder::TiffEncoder,
    tags::{Tag, Type},
};

use crate::input::{Depth, Image};

/// `samples` come pixel after pixel, in this machine's byte order.
pub(super) fn encode<Plane>(
    image: &Image<Plane>,
    pages: usize,
    depth: Depth,
    samples: &[u8],
) -> TiffResult<Vec<u8>> {
    let mut file = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut file)?;
    for page in samples.chunks(samples.len() / pages) {
        add_page(&mut encoder, image, image.height / pages, depth, page)?;
    }
    Ok(file.into_inner())
}

/// The tags are set one by one: the crate's image types would be compiled once for each depth and colour.
fn add_page<Plane>(
    encoder: &mut TiffEncoder<&mut Cursor<Vec<u8>>>,
    image: &Image<Plane>,
    height: usize,
    depth: Depth,
    samples: &[u8],
) -> TiffResult<()> {
    let (pixels, is_rgb) = (&image.pixels, image.planes.len() == 3);
    let channels = image.planes.len() + usize::from(pixels.alpha.is_some());
    let mut extra = vec![0_u16; if is_rgb { 0 } else { image.planes.len() - 1 }];
    extra.extend(pixels.alpha.as_ref().map(|_| if pixels.premultiplied { 1 } else { 2 }));
    let sample_format: u16 = match depth {
        Depth::Unsigned(_) => 1,
        Depth::Signed(_) => 2,
        Depth::Float(_) => 3,
    };

    let mut directory = encoder.image_directory()?;
    let offset = directory.write_data(samples)?;
    for (tag, value) in [
        (Tag::ImageWidth, image.width),
        (Tag::ImageLength, height),
        (Tag::RowsPerStrip, height),
        (Tag::StripOffsets, offset as usize),
        (Tag::StripByteCounts, samples.len()),
    ] {
        directory.write_tag(tag, u32::try_from(value)?)?;
    }
    for (tag, values) in [
        (Tag::BitsPerSample, vec![depth.bits().into(); channels]),
        (Tag::SampleFormat, vec![sample_format; channels]),
        (Tag::SamplesPerPixel, vec![channels.try_into()?]),
        (Tag::Compression, vec![1]),
        (Tag::PhotometricInterpretation, vec![if is_rgb { 2 } else { 1 }]),
        (Tag::ExtraSamples, extra),
    ] {
        if !values.is_empty() {
            directory.write_tag(tag, &values[..])?;
        }
    }
    if let Some(profile) = &pixels.profile {
        let entry = directory.write_entry_bytes(Type::UNDEFINED, profile)?;
        directory.extend_from(&[(Tag::IccProfile, entry)].into_iter().collect());
    }
    directory.finish()
}
