//! The forms of each picture format.

use std::io::Cursor;

use exr::meta::attribute::Chromaticities;
use exr::prelude::{AnyChannel, AnyChannels, FlatSamples, Image, ImageAttributes, IntegerBounds, Layer};
use exr::prelude::{LayerAttributes, Vec2, WritableImage};
use glam::vec3;
use image::{DynamicImage, ImageBuffer, ImageFormat, Luma, Rgb};

use super::*;

fn greys(bitmap: &Bitmap) -> Vec<f32> {
    bitmap.pixels().iter().map(|pixel| pixel.y).collect()
}

#[test]
fn radiance_is_read_in_all_eight_orders_and_without_its_exposure() {
    for (size, order) in [
        ("-Y 2 +X 3", [2, 3, 4, 5, 6, 7]),
        ("-Y 2 -X 3", [4, 3, 2, 7, 6, 5]),
        ("+Y 2 +X 3", [5, 6, 7, 2, 3, 4]),
        ("+Y 2 -X 3", [7, 6, 5, 4, 3, 2]),
        ("+X 3 -Y 2", [2, 5, 3, 6, 4, 7]),
        ("+X 3 +Y 2", [5, 2, 6, 3, 7, 4]),
        ("-X 3 -Y 2", [4, 7, 3, 6, 2, 5]),
        ("-X 3 +Y 2", [7, 4, 6, 3, 5, 2]),
    ] {
        let mut bytes = format!("#?RADIANCE\r\nEXPOSURE=4\r\n\r\n{size}\r\n").into_bytes();
        bytes.extend(order.into_iter().flat_map(|value| [value, value, value, 136]));
        let (bitmap, _) = picture(bytes).unwrap();
        assert_eq!((bitmap.width(), greys(&bitmap)), (3, vec![2.0, 3.0, 4.0, 5.0, 6.0, 7.0]), "{size}");
    }
}

#[test]
fn old_radiance_runs_count_in_base_256() {
    let bytes = b"#?RGBE\n\n-Y 1 +X 516\n\x80\x40\x20\x81\x01\x01\x01\x03\x01\x01\x01\x02";
    assert_eq!(picture(bytes).unwrap().0.pixels(), [vec3(1.0, 0.5, 0.25); 516]);
}

#[test]
fn pfm_may_be_grey_big_endian_and_scaled() {
    for header in ["Pf\n1 2\n2.0\n", "Pf\r\n# note\r\n1 2\r\n2.0\r\n", "Pf 1 2 2 "] {
        let bytes = [header.as_bytes(), &1f32.to_be_bytes(), &3f32.to_be_bytes()].concat();
        assert_eq!(picture(bytes).unwrap().0.pixels(), [Vec3::splat(6.0), Vec3::splat(2.0)], "{header}");
    }
}

#[test]
fn unusable_values_are_repaired_with_one_warning() {
    let values = [f32::NAN, -1.0, f32::NEG_INFINITY, f32::INFINITY, 7.0, 0.5];
    let (bitmap, log) = picture(pfm(&Bitmap::from_fn(6, 1, |x, _| Vec3::splat(values[x])))).unwrap();
    assert_eq!(greys(&bitmap), [0.0, 0.0, 0.0, 7.0, 7.0, 0.5]);
    assert!(matches!(&log.warnings[..], [warning] if warning.contains("4 of its texels")), "{:?}", log.warnings);
}

pub fn encode(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

#[test]
fn integers_are_srgb_or_linear() {
    for format in [ImageFormat::Png, ImageFormat::Tga, ImageFormat::Bmp] {
        let bytes = encode(ImageBuffer::from_fn(2, 2, |_, y| Rgb([255, 128 * y as u8, 10])), format);
        let texel = picture(bytes).unwrap().0.get(0, 1);
        assert!(texel.abs_diff_eq(vec3(1.0, 0.215_86, 0.003_035), 1e-5), "{format:?}: {texel}");
    }
    let bytes = encode(ImageBuffer::from_pixel(1, 1, Luma([1000u16])), ImageFormat::Png);
    let bitmap = read_picture(&Folder::new().write("deep", bytes), Encoding::Linear, &mut Log::default()).unwrap();
    assert_eq!(bitmap.pixels(), [Vec3::splat(1000.0 / 65535.0)]);
}

#[test]
fn a_thumbnail_does_not_hide_that_a_jpeg_is_cut_short() {
    let plain = encode(ImageBuffer::from_fn(64, 64, |x, y| Luma([(x * y) as u8])), ImageFormat::Jpeg);
    let bytes = [&plain[..2], b"\xff\xef\0\x06\xff\xd8\xff\xd9", &plain[2..], b"trailer"].concat();
    assert_eq!(picture(&bytes).unwrap().0, picture(&plain).unwrap().0);
    assert_refused(picture(&bytes[..bytes.len() - 100]), "cut short");
}

#[test]
fn a_header_cannot_claim_more_than_the_limits_or_the_file() {
    assert_refused(picture("#?RADIANCE\n\n-Y 30000 +X 60000\n"), "the limit is");
    assert_refused(picture("PF\n17000000 1\n-1\n"), "the limit is");
    assert_refused(picture("#?RADIANCE\n\n-Y 16384 +X 32768\n"), "cut short");
    assert_refused(picture("PF\n32768 16384\n-1\n"), "cut short");
    let mut jpeg = encode(ImageBuffer::from_pixel(8, 8, Luma([0u8])), ImageFormat::Jpeg);
    let frame = jpeg.windows(2).position(|marker| marker == b"\xff\xc0").unwrap();
    jpeg[frame + 5..][..4].copy_from_slice(&[0x30, 0, 0x30, 0]);
    assert_refused(picture(jpeg), "cut short");
    assert_refused(picture(exr(ImageAttributes::with_size((32768, 16384)), &[("", &[("Y", 1.0)])])), "almost empty");
}

#[test]
fn other_formats_are_named() {
    assert_refused(picture("GIF89a and so on"), "a GIF picture, and that format is not read");
}

/// Parts of 2 x 1 texels at the origin, each with a name and constant channels.
pub fn exr(attributes: ImageAttributes, parts: &[(&str, &[(&str, f32)])]) -> Vec<u8> {
    let layer = |&(name, channels): &(&str, &[(&str, f32)])| {
        let channels = channels.iter().map(|&(name, value)| AnyChannel::new(name, FlatSamples::F32(vec![value; 2])));
        let attributes = if name.is_empty() { LayerAttributes::default() } else { LayerAttributes::named(name) };
        Layer::new((2, 1), attributes, Default::default(), AnyChannels::sort(channels.collect()))
    };
    let mut bytes = Cursor::new(Vec::new());
    let image = Image::from_layers(attributes, parts.iter().map(layer).collect::<Vec<_>>());
    image.write().non_parallel().to_buffered(&mut bytes).unwrap();
    bytes.into_inner()
}

#[test]
fn exr_gives_its_main_picture() {
    let read = |parts: &[(&str, &[(&str, f32)])]| picture(exr(ImageAttributes::with_size((2, 1)), parts));
    let (main, other) = ([("R", 1.0), ("G", 2.0), ("B", 3.0)], [("R", 9.0), ("G", 9.0), ("B", 9.0)]);
    let passes = [("V.AO.R", 9.0), ("V.AO.G", 9.0), ("V.AO.B", 9.0)];
    let combined = [("V.Combined.r", 1.0), ("V.Combined.g", 2.0), ("V.Combined.b", 3.0)];
    for (result, warnings) in [
        (read(&[("depth", &[("Z", 9.0)]), ("albedo", &other), ("beauty", &main)]), 0),
        (read(&[("", &[passes, combined].concat())]), 0),
        (read(&[("", &[passes, main].concat())]), 0),
        (read(&[("left", &main), ("right", &other)]), 1),
    ] {
        let (bitmap, log) = result.unwrap();
        assert_eq!((bitmap.get(1, 0), log.warnings.len()), (vec3(1.0, 2.0, 3.0), warnings));
    }
    assert_refused(read(&[("", &[("N.X", 0.0), ("N.Y", 1.0), ("N.Z", 0.0)])]), "N.X, N.Y, N.Z");
}

#[test]
fn exr_is_black_where_its_display_window_has_no_data() {
    let window = ImageAttributes::new(IntegerBounds::new((1, -1), (2, 2)));
    assert_eq!(greys(&picture(exr(window, &[("", &[("Y", 5.0)])])).unwrap().0), [0.0, 0.0, 5.0, 0.0]);
}

#[test]
fn aces_primaries_follow_the_published_matrix() {
    let (red, green, blue, white) =
        (Vec2(0.7347, 0.2653), Vec2(0.0, 1.0), Vec2(0.0001, -0.077), Vec2(0.32168, 0.33767));
    let chromaticities = Some(Chromaticities { red, green, blue, white });
    let attributes = ImageAttributes { chromaticities, ..ImageAttributes::with_size((2, 1)) };
    let (bitmap, _) = picture(exr(attributes, &[("", &[("R", 2.0), ("G", 1.0), ("B", 1.0)])])).unwrap();
    // White, plus the first column of the matrix from ACES2065-1 to linear sRGB.
    let expected = 1.0 + vec3(2.5217, -0.2765, -0.0154);
    assert!(bitmap.get(0, 0).abs_diff_eq(expected, 1e-3), "{}", bitmap.get(0, 0));
}

#[test]
fn equal_energy_is_white_in_xyze() {
    let (bitmap, _) = picture(b"#?RADIANCE\nFORMAT=32-bit_rle_xyze\n\n-Y 1 +X 1\n\x80\x80\x80\x81").unwrap();
    assert!(bitmap.get(0, 0).abs_diff_eq(Vec3::ONE, 1e-5), "{}", bitmap.get(0, 0));
}

/// `body` starts with the chunk's name.
pub fn png_chunk(body: &[u8]) -> Vec<u8> {
    let shift = |crc: u32, _| (crc >> 1) ^ (0xedb8_8320 * (crc & 1));
    let checksum = !body.iter().fold(!0, |crc, &byte| (0..8).fold(crc ^ u32::from(byte), shift));
    [&(body.len() as u32 - 4).to_be_bytes(), body, &checksum.to_be_bytes()].concat()
}

#[test]
fn png_gamma_applies_to_colours_unless_it_is_outranked() {
    let gamma = |value: u32| png_chunk(&[*b"gAMA", value.to_be_bytes()].concat());
    let plain = encode(ImageBuffer::from_pixel(1, 1, Luma([51u8])), ImageFormat::Png);
    for (chunks, encoding, expected) in [
        (gamma(100_000), Encoding::Srgb, 0.2),
        (gamma(50_000), Encoding::Srgb, 0.04),
        (gamma(50_000), Encoding::Linear, 0.2),
        (gamma(45_455), Encoding::Srgb, 0.033_105),
        (gamma(0), Encoding::Srgb, 0.033_105),
        ([gamma(100_000), png_chunk(b"sRGB\0")].concat(), Encoding::Srgb, 0.033_105),
    ] {
        let bytes = [&plain[..33], &chunks, &plain[33..]].concat();
        let got = read_picture(&Folder::new().write("png", bytes), encoding, &mut Log::default()).unwrap().get(0, 0);
        assert!((got.x - expected).abs() < 1e-6, "{got} is not {expected}");
    }
}

#[test]
fn newer_exr_compressions_are_named() {
    let mut bytes = exr(ImageAttributes::with_size((2, 1)), &[("", &[("Y", 1.0)])]);
    let attribute = b"compression\0compression\0\x01\0\0\0";
    let place = bytes.windows(attribute.len()).position(|window| window == attribute).unwrap() + attribute.len();
    for code in [12, 13] {
        bytes[place] = code;
        assert_refused(picture(&bytes), "ZSTD, LJ2K");
    }
}

/// The files were written by the OpenEXR library, with overscan and 2 x 2 chroma.
#[test]
fn luminance_and_subsampled_chroma_give_the_colours_back() {
    for (compression, tolerance) in [("zips", 0.003), ("piz", 0.003), ("b44a", 0.02), ("dwaa", 0.02)] {
        let bytes = fs::read(sample(&format!("../chroma/{compression}.exr"))).unwrap();
        let (bitmap, log) = picture(bytes).unwrap();
        assert!(bitmap.width() == 20 && bitmap.height() == 36 && log.warnings.is_empty());
        for (x, y) in (0..20).flat_map(|x| (0..36).map(move |y| (x, y))) {
            let expected = vec3(2.0 + 0.05 * x as f32, 1.0, 0.9 - 0.01 * y as f32);
            assert!((bitmap.get(x, y) / expected).abs_diff_eq(Vec3::ONE, tolerance), "{compression} at {x}, {y}");
        }
    }
}
