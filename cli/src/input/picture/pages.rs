//! TIFF files of several pages, which are the slices of a stack.

use super::{Format, orientation, tags, tiff};
use crate::{
    error::{Error, Result},
    input::{Contents, Notes, Pitch, Pixels, Stack, limits},
};

const PREVIEW: u32 = 1;

/// A picture if further pages are only previews of the first, or else a stack.
pub(super) fn read(mut bytes: Vec<u8>, notes: &mut Notes) -> Result<Contents> {
    let pages = pages(&mut bytes)?;
    tags::make_first(&mut bytes, pages[0]);
    let description = tiff::description(&bytes);
    let is_imagej = description.starts_with("ImageJ=");
    check_axes(&description, pages.len(), notes)?;
    let pitch = pitch(&bytes, &description);
    if pages.len() == 1 {
        let (mut image, orientation) = tiff::read(&mut bytes, 1, notes)?;
        image.pixels.pitch = [pitch[0], None];
        return Ok(Contents::Picture(super::orientation::upright(image, orientation, notes)));
    }
    check_sizes(&mut bytes, &pages)?;

    let mut stack = Stack {
        extent: (0, 0, 0),
        values: Vec::new(),
        pixels: Pixels { pitch, ..Pixels::default() },
        has_pages: true,
    };
    for (&page, number) in pages.iter().zip(1..) {
        tags::make_first(&mut bytes, page);
        // ImageJ's palettes and inverted greys only say how to show the numbers.
        if is_imagej && tags::get(&bytes, tags::PHOTOMETRIC) != Some(tiff::RGB) {
            tags::set(&mut bytes, tags::PHOTOMETRIC, tiff::BLACK_IS_ZERO);
        }
        let mut said = Notes::new();
        let on_page = |error: Error| error.about(format!("page {number}"));
        let (image, orientation) = tiff::read(&mut bytes, pages.len(), &mut said).map_err(on_page)?;
        let image = orientation::upright(image, orientation, &mut said);
        if image.planes.len() > 1 || image.pixels.alpha.is_some() {
            return Err(on_page(Error::data(
                "has colours or alpha; save a stack of grey pages for each channel",
            )));
        }
        let kind = (image.height, image.width, image.pixels.depth);
        if number > 1 && kind != (stack.extent.1, stack.extent.2, stack.pixels.depth) {
            return Err(on_page(Error::data("differs from page 1 in its type of number or its orientation")));
        }
        (stack.extent, stack.pixels.depth) = ((number, image.height, image.width), image.pixels.depth);
        let rest = (pages.len() + 1 - number) * image.planes[0].len();
        limits::reserve(&mut stack.values, rest)?;
        stack.values.extend(&image.planes[0]);
        said.retain(|note| !notes.contains(note));
        notes.extend(said);
    }
    Ok(Contents::Stack(stack))
}

/// As ImageJ and OME write it.
fn pitch(bytes: &[u8], description: &str) -> Pitch {
    let after =
        |key: &str| description.split_once(key).and_then(|(_, rest)| rest.split(['\n', '"', '\0']).next());
    let number = |key: &str| after(key)?.parse::<f64>().ok();
    let in_unit = |length: Option<f64>, unit: &str| {
        let factor = match unit {
            "nm" => 1e-3,
            "micron" | "microns" | "um" | "µm" | "\\u00B5m" => 1.0,
            "mm" => 1e3,
            _ => return None,
        };
        Some(length? * factor).filter(|length| length.is_normal())
    };
    if let Some(unit) = after("\nunit=") {
        return [tags::rational(bytes, tags::X_RESOLUTION).map(f64::recip), number("\nspacing=")]
            .map(|length| in_unit(length, unit));
    }
    ["X", "Z"].map(|axis| {
        in_unit(
            number(&format!(" PhysicalSize{axis}=\"")),
            after(&format!(" PhysicalSize{axis}Unit=\"")).unwrap_or("um"),
        )
    })
}

/// Where the first page's directory stands, and those of the others that are not previews.
fn pages(bytes: &mut [u8]) -> Result<Vec<usize>> {
    let mut pages = tags::directories(bytes, limits::PAGES + 1)
        .ok_or_else(|| Format::Tiff.damaged("its list of pages is broken"))?;
    if pages.len() > limits::PAGES {
        return Err(Error::data(format!("has more than the limit of {} pages", limits::PAGES)));
    }
    let first = pages[0];
    pages.retain(|&page| {
        tags::make_first(bytes, page);
        page == first || tags::get(bytes, tags::SUBFILE_TYPE).unwrap_or(0) & PREVIEW == 0
    });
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

/// Pages that run through channels or times as well as slices must not be blurred into each other.
fn check_axes(description: &str, pages: usize, notes: &mut Notes) -> Result<()> {
    let number = |text: &str| text.trim().split(|c: char| !c.is_ascii_digit()).next()?.parse::<usize>().ok();
    let after = |key: &str| description.split_once(key).and_then(|(_, rest)| number(rest));
    let named = |keys: [&str; 3]| {
        let lengths = keys.into_iter().zip(["slices", "channels", "times"]);
        Vec::from_iter(lengths.filter_map(|(key, name)| Some((after(key)?, name))))
    };
    let mut axes = if description.starts_with("ImageJ=") {
        if let Some(images) = after("\nimages=").filter(|&images| images > pages) {
            return Err(Error::data(format!(
                "claims {images} images, but has a directory for {pages}; save it with one for each, or as .npy"
            )));
        }
        named(["\nslices=", "\nchannels=", "\nframes="])
    } else if let Some((_, rest)) = description.split_once("{\"shape\": [") {
        // What `tifffile` writes: the whole array's shape, which ends in a page's.
        let lengths = rest.split(']').next().unwrap_or_default().split(',').filter_map(number);
        let mut axes = Vec::from_iter(lengths.map(|length| (length, "")));
        axes.truncate(axes.len().saturating_sub(2));
        axes
    } else {
        named([" SizeZ=\"", " SizeC=\"", " SizeT=\""])
    };
    axes.retain(|&(length, _)| length > 1);
    match axes.iter().find(|&&(length, _)| length == pages) {
        Some(&(_, name)) if !matches!(name, "slices" | "") => {
            notes.push(format!("its {pages} pages are described as {name}, and are read as slices"));
        }
        None if pages > 1 && !axes.is_empty() => {
            let axes = Vec::from_iter(
                axes.iter().take(4).map(|(length, name)| format!("{length} {name}").trim_end().to_owned()),
            );
            return Err(Error::data(format!(
                "its {pages} pages are described as {}; save one stack, of one channel at one time",
                axes.join(" x ")
            )));
        }
        _ => {}
    }
    Ok(())
}
