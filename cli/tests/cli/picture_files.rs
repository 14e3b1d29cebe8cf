//! PNG, TIFF and JPEG, as other programs write them and as they arrive damaged.

use std::fs;

use earlystop_cli::{
    input::{Contents, Depth, Image, ReadOptions},
    output::{PictureFormat, write_picture},
    remarks::Remarks,
};

use crate::support::{Sandbox, root};

pub const FIXTURES: &str = "cli/tests/fixtures/pictures";

pub fn parse(bytes: &[u8]) -> Result<Image, String> {
    match Contents::parse(bytes, &ReadOptions::default(), &[], &mut Vec::new()) {
        Ok(Contents::Picture(image) | Contents::Array(image)) => Ok(image),
        Ok(Contents::Stack(stack)) => stack.into_image().map_err(|error| error.to_string()),
        Ok(_) => Err("not a picture".into()),
        Err(error) => Err(error.to_string()),
    }
}

fn fixture(name: &str) -> Vec<u8> {
    fs::read(root().join(FIXTURES).join(name)).unwrap()
}

/// The names and bytes of those that are sound.
fn fixtures() -> Vec<(String, Vec<u8>)> {
    let names = fs::read_dir(root().join(FIXTURES)).unwrap();
    let names = names.map(|file| file.unwrap().file_name().into_string().unwrap());
    let sound = names.filter(|name| name.starts_with("grey") || name.starts_with("rgb"));
    let all = Vec::from_iter(sound.map(|name| (name.clone(), fixture(&name))));
    assert_eq!(all.len(), 46);
    all
}

/// What `make.py` stored for the scene's `value`, as it is to be read.
fn stored(kind: &str, value: usize) -> (f64, Depth) {
    let number = value as f64;
    match kind {
        "u1" => ((value % 2 * 255) as f64, Depth::Unsigned(8)),
        "u2" => ((value % 4 * 85) as f64, Depth::Unsigned(8)),
        "u4" => ((value % 16 * 17) as f64, Depth::Unsigned(8)),
        "u8" => (number, Depth::Unsigned(8)),
        "u16" => (251.0 * number, Depth::Unsigned(16)),
        "u32" => (251.0 * number, Depth::Unsigned(32)),
        "i16" => (number - 100.0, Depth::Signed(16)),
        "i32" => (number - 100.0, Depth::Signed(32)),
        "f16" | "f32" => (number / 8.0 - 1.0, Depth::Float(32)),
        "f64" => (number / 8.0 - 1.0, Depth::Float(64)),
        _ => panic!("no such type: {kind}"),
    }
}

#[test]
fn files_from_pillow_pypng_tifffile_and_numpy() {
    for (name, bytes) in fixtures() {
        let image = parse(&bytes).unwrap_or_else(|error| panic!("{name}: {error}"));
        let (planes, kind) = (if name.starts_with("rgb") { 3 } else { 1 }, name.split('-').nth(1).unwrap());
        assert_eq!((image.height, image.width, image.planes.len()), (18, 21, planes), "{name}");
        let loss = if name.ends_with("jpg") { 4.0 } else { 0.0 };
        for (channel, plane) in image.planes.iter().enumerate() {
            for (at, value) in plane.iter().enumerate() {
                let (expected, _) = stored(kind, 5 * (at / 21) + 4 * (at % 21) + 30 * channel);
                assert!((value - expected).abs() <= loss, "{name}, {channel}, {at}: {value} for {expected}");
            }
        }
        let alpha = name
            .contains("alpha")
            .then(|| Vec::from_iter((0..18 * 21).map(|at| f64::from(255 - at / 21 * 10))));
        assert_eq!(image.pixels.alpha, alpha, "{name}");
        assert_eq!(image.pixels.profile.is_some(), name.contains("profile"), "{name}");
        if !name.ends_with("npy") {
            assert_eq!(image.pixels.depth, Some(stored(kind, 0).1), "{name}");
        }
    }
}

#[test]
fn written_pictures_read_back_whole() {
    let sandbox = Sandbox::new();
    for (name, bytes) in fixtures().into_iter().filter(|(name, _)| !name.ends_with("npy")) {
        let image = parse(&bytes).unwrap();
        let fits_png = matches!(image.pixels.depth, Some(Depth::Unsigned(8 | 16)));
        for format in [PictureFormat::Tiff].into_iter().chain(fits_png.then_some(PictureFormat::Png)) {
            write_picture(&sandbox.path("copy"), format, &image, &mut Remarks::default()).unwrap();
            assert_eq!(parse(&fs::read(sandbox.path("copy")).unwrap()).unwrap(), image, "{name}, {format:?}");
        }
    }
}

#[test]
fn what_is_not_one_picture_of_numbers_is_refused() {
    for (name, message) in [
        ("refused-pages.tif", "several pages"),
        ("refused-frames.png", "animation of 2 frames"),
        ("refused-cmyk.tif", "CMYK"),
        ("refused-fill-order.tif", "FillOrder 2"),
        ("refused-only-preview.tif", "only a preview"),
    ] {
        let error = parse(&fixture(name)).unwrap_err();
        assert!(error.contains(message), "{name}: {error}");
    }
    let sandbox = Sandbox::new();
    sandbox.write("holed.tif", fixture("refused-nan.tif"));
    sandbox.write("k.csv", "1\n");
    sandbox.run("solve --kernel k.csv --response holed.tif").is_refused(1, "row 2, column 3");
}

#[test]
fn a_file_cut_short_has_all_its_pixels_or_says_so() {
    for (name, bytes) in fixtures() {
        let whole = parse(&bytes).unwrap();
        for length in (8..bytes.len()).step_by(1 + bytes.len() / 100).chain(bytes.len() - 12..bytes.len()) {
            let mut notes = Vec::new();
            let read = Contents::parse(&bytes[..length], &ReadOptions::default(), &[], &mut notes);
            if let Ok(Contents::Picture(image)) = read {
                let is_told = notes.concat().contains("may be wrong");
                assert!(
                    is_told || image.planes == whole.planes,
                    "{name}, cut to {length} of {}",
                    bytes.len()
                );
            }
        }
    }
}

#[test]
fn stray_bytes_in_a_jpeg_do_no_harm() {
    let bytes = fixture("grey-u8-baseline.jpg");
    let frame = bytes.windows(2).position(|pair| pair == [0xff, 0xc0]).unwrap();
    let untidy = [&bytes[..frame], &[0; 5], &bytes[frame..], b"a trailer"].concat();
    assert_eq!(parse(&untidy).unwrap(), parse(&bytes).unwrap());
}

#[test]
fn a_spoilt_byte_gives_a_sound_picture_or_one_line() {
    for (name, bytes) in fixtures() {
        for at in (4..bytes.len().min(400)).step_by(7) {
            let mut spoilt = bytes.clone();
            spoilt[at] ^= 1 << (at % 5);
            match parse(&spoilt) {
                Ok(image) => {
                    assert!(image.planes.iter().all(|plane| plane.len() == image.height * image.width))
                }
                Err(error) => assert!(!error.contains('\n') && error.len() < 400, "{name}, {at}: {error}"),
            }
        }
    }
}

fn crc32(bytes: &[u8]) -> u32 {
    let shift = |crc: u32, _| (crc >> 1) ^ (0xedb8_8320 * (crc & 1));
    !bytes.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift))
}

#[test]
fn small_pages_cannot_be_cut_from_huge_tiles() {
    // Each of 1000 pages is one pixel of the same tile, of 4096 x 4096.
    let tags = [(256_u16, 1_u32), (257, 1), (258, 8), (262, 1), (322, 4096), (323, 4096), (324, 8), (325, 1)];
    let mut tiff = b"II*\0\x08\0\0\0".to_vec();
    for page in 1..=1000 {
        tiff.extend((tags.len() as u16).to_le_bytes());
        for (tag, value) in tags {
            tiff.extend([&tag.to_le_bytes()[..], &[4, 0, 1, 0, 0, 0], &value.to_le_bytes()].concat());
        }
        tiff.extend(if page < 1000 { tiff.len() as u32 + 4 } else { 0 }.to_le_bytes());
    }
    let error = parse(&tiff).unwrap_err();
    assert!(error.contains("1000 pages of 4096 x 4096 stored pixels, over the limit"), "{error}");
}

#[test]
fn a_huge_picture_is_refused_by_its_header() {
    let place =
        |bytes: &[u8], start: &[u8]| bytes.windows(start.len()).position(|found| found == start).unwrap();
    let side = 20_000_u32;

    let mut png = fixture("grey-u8-plain.png");
    png[16..24].copy_from_slice(&side.to_be_bytes().repeat(2));
    let sum = crc32(&png[12..29]);
    png[29..33].copy_from_slice(&sum.to_be_bytes());

    let mut jpeg = fixture("grey-u8-baseline.jpg");
    let frame = place(&jpeg, &[0xff, 0xc0]);
    jpeg[frame + 5..][..4].copy_from_slice(&side.to_be_bytes()[2..].repeat(2));

    // The width, the height and the rows in the one strip.
    let mut tiff = fixture("grey-u8-white-is-zero.tif");
    for tag in [0, 1, 22] {
        let entry = place(&tiff, &[tag, 1, 4, 0, 1, 0, 0, 0]);
        tiff[entry + 8..][..4].copy_from_slice(&side.to_le_bytes());
    }
    for bytes in [png, jpeg, tiff] {
        let error = parse(&bytes).unwrap_err();
        assert!(error.contains("claims 20000 x 20000 pixels") && error.contains("over the limit"), "{error}");
    }
}

#[test]
fn rare_kinds_of_jpeg_are_named_and_not_called_damaged() {
    let bytes = fixture("grey-u8-baseline.jpg");
    let frame = bytes.windows(2).position(|pair| pair == [0xff, 0xc0]).unwrap();
    for (offset, byte, kind) in
        [(1, 0xc3, "a lossless"), (1, 0xc9, "an arithmetic-coded"), (4, 12, "a 12-bit")]
    {
        let mut rare = bytes.clone();
        rare[frame + offset] = byte;
        assert!(parse(&rare).unwrap_err().contains(&format!("{kind} JPEG file, which is not supported")));
    }
}

#[test]
fn a_pngs_gamma_and_resolution_are_kept() {
    let (sandbox, mut bytes) = (Sandbox::new(), fixture("grey-u8-plain.png"));
    let chunks = [&b"\0\0\0\x04gAMA\0\x01\x86\xa0"[..], b"\0\0\0\x09pHYs\0\0\x0b\x13\0\0\x0b\x14\x01"];
    for chunk in chunks {
        bytes.splice(33..33, chunk.iter().copied().chain(crc32(&chunk[4..]).to_be_bytes()));
    }
    sandbox.write("y.png", bytes);
    sandbox.run("solve --blur gaussian:1 --response y.png --iterations 1 --output f.png").succeeds();
    let written = fs::read(sandbox.path("f.png")).unwrap();
    assert!(chunks.iter().all(|chunk| written.windows(chunk.len()).any(|found| found == *chunk)));
}
