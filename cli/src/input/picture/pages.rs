//! TIFF files of several pages, which are the slices of a stack.

use std::io::Cursor;

use super::{Format, description::Description, in_pieces, orientation, tags, tiff};
use crate::{
    error::{Error, Result},
    input::{Contents, Notes, Pixels, Stack, limits},
};

pub(super) const PREVIEW: u32 = 1;

/// A picture if the other pages are only previews of one, or else a stack.
pub(super) fn read(mut bytes: Vec<u8>, notes: &mut Notes) -> Result<Contents> {
    let pages = pages(&mut bytes)?;
    tags::make_first(&mut bytes, pages[0]);
    let description =
        tiff::Reader::new(&mut Cursor::new(&bytes[..])).map(|mut reader| Description::read(&mut reader));
    let description = description.unwrap_or_default();
    let described = description.pages(pages.len());
    if described > pages.len() {
        return end_to_end(&bytes, [described, pages.len()], notes);
    }
    description.check_axes(pages.len(), notes)?;
    let read = |bytes: &mut [u8], page: usize, notes: &mut Notes| {
        tags::make_first(bytes, page);
        if description.is_imagej() && tags::get(bytes, tags::PHOTOMETRIC) != Some(tiff::RGB) {
            tags::set(bytes, tags::PHOTOMETRIC, tiff::BLACK_IS_ZERO);
        }
        let (mut image, orientation) = tiff::read(bytes, pages.len(), notes)?;
        description.calibrate(&mut image.pixels, pages.len() > 1);
        Ok(orientation::upright(image, orientation, notes))
    };
    if let [only] = pages[..] {
        return read(&mut bytes, only, notes).map(Contents::Picture);
    }
    check_sizes(&mut bytes, &pages)?;

    let mut stack =
        Stack { extent: (0, 0, 0), values: Vec::new(), pixels: Pixels::default(), has_pages: true };
    for (&page, number) in pages.iter().zip(1..) {
        let mut said = Notes::new();
        let on_page = |error: Error| error.about(format!("page {number}"));
        let image = read(&mut bytes, page, &mut said).map_err(on_page)?;
        if image.planes.len() > 1 || image.pixels.alpha.is_some() {
            return Err(on_page(Error::data(
                "has colours or alpha; save a stack of grey pages for each channel",
            )));
        }
        let kind = (image.height, image.width, image.pixels.depth);
        if number > 1 && kind != (stack.extent.1, stack.extent.2, stack.pixels.depth) {
            return Err(on_page(Error::data("differs from page 1 in its type of number or its orientation")));
        }
        (stack.extent, stack.pixels) =
            ((number, image.height, image.width), Pixels { profile: None, ..image.pixels });
        let rest = (pages.len() + 1 - number) * image.planes[0].len();
        limits::reserve(&mut stack.values, rest)?;
        stack.values.extend(&image.planes[0]);
        said.retain(|note| !notes.contains(note));
        notes.extend(said);
    }
    Ok(Contents::Stack(stack))
}

/// A stack whose pages follow the first without directories of their own.
fn end_to_end(bytes: &[u8], [described, found]: [usize; 2], notes: &mut Notes) -> Result<Contents> {
    let refusal = || {
        Error::data(format!(
            "claims {described} images, but has a directory for {found}; save it with one for each, or as .npy"
        ))
    };
    let mut pieces =
        in_pieces(Box::new(Cursor::new(bytes)), &|| Err(refusal()), notes)?.ok_or_else(refusal)?;
    let values =
        pieces.read(&pieces.shape.map(|side| 0..side)).map_err(|cause| Format::Tiff.damaged(cause))?;
    Ok(Contents::Stack(Stack { extent: pieces.shape.into(), values, pixels: pieces.pixels, has_pages: true }))
}

/// Where the directories of the pages stand, without any previews.
fn pages(bytes: &mut [u8]) -> Result<Vec<usize>> {
    let mut pages = tags::directories(bytes, limits::PAGES + 1)
        .ok_or_else(|| Format::Tiff.damaged("its list of pages is broken"))?;
    if pages.len() > limits::PAGES {
        return Err(Error::data(format!("has more than the limit of {} pages", limits::PAGES)));
    }
    pages.retain(|&page| {
        tags::make_first(bytes, page);
        tags::get(bytes, tags::SUBFILE_TYPE).unwrap_or(0) & PREVIEW == 0
    });
    if pages.is_empty() {
        return Err(Error::data(
            "has only a preview among its pages, as a camera's raw file does; export the picture itself",
        ));
    }
    Ok(pages)
}

/// Refuses a stack by its headers, before anything is decoded.
fn check_sizes(bytes: &mut [u8], pages: &[usize]) -> Result<()> {
    let mut size = |page| {
        tags::make_first(bytes, page);
        [tags::HEIGHT, tags::WIDTH].map(|side| u64::from(tags::get(bytes, side).unwrap_or(0)))
    };
    let ([height, width], depth) = (size(pages[0]), pages.len() as u64);
    for (&page, number) in pages.iter().zip(1..) {
        let [rows, columns] = size(page);
        if [rows, columns] != [height, width] {
            return Err(Error::data(format!(
                "page {number} has {rows} x {columns} pixels and page 1 has {height} x {width}, but the slices of \
                 a stack have one size"
            )));
        }
    }
    if depth.saturating_mul(height * width) > limits::PICTURE_SAMPLES {
        return Err(Error::data(format!(
            "claims {depth} pages of {height} x {width} pixels, over the limit of {} values for a picture",
            limits::PICTURE_SAMPLES
        )));
    }
    Ok(())
}
