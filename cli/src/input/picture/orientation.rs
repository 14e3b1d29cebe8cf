//! Cameras store a picture as the sensor lay, with a tag that tells viewers how to turn it.

use crate::input::{Image, Notes};

/// Turns the picture as the EXIF or TIFF `orientation` says. Our outputs carry no such tag.
pub(super) fn upright(mut image: Image, orientation: Option<u32>, notes: &mut Notes) -> Image {
    let (transposed, last_row_first, last_column_first, how) = match orientation {
        Some(2) => (false, false, true, "mirrored left to right"),
        Some(3) => (false, true, true, "turned by 180 degrees"),
        Some(4) => (false, true, false, "mirrored top to bottom"),
        Some(5) => (true, false, false, "transposed"),
        Some(6) => (true, true, false, "turned 90 degrees clockwise"),
        Some(7) => (true, true, true, "transposed and turned by 180 degrees"),
        Some(8) => (true, false, true, "turned 90 degrees anticlockwise"),
        _ => return image,
    };
    notes.push(format!(
        "the picture is {how}, as its orientation tag says and viewers show it; the kernel and the estimate \
         are the same way up"
    ));
    let (rows, columns) = (image.height, image.width);
    if transposed {
        (image.height, image.width) = (columns, rows);
        image.pixels.resolution.iter_mut().for_each(|resolution| resolution.fractions.reverse());
    }
    let width = image.width;
    let stored = |at: usize| {
        let (row, column) = if transposed { (at % width, at / width) } else { (at / width, at % width) };
        let row = if last_row_first { rows - 1 - row } else { row };
        row * columns + if last_column_first { columns - 1 - column } else { column }
    };
    for plane in image.planes.iter_mut().chain(&mut image.pixels.alpha) {
        *plane = (0..plane.len()).map(|at| plane[stored(at)]).collect();
    }
    image
}
