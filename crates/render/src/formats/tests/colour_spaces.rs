//! ICC profiles, PNG's colour chunks and premultiplied alpha: applied to colours, and never to data.

use std::io::Cursor;

use exr::prelude::ImageAttributes;
use glam::vec3;
use image::codecs::{jpeg::JpegEncoder, png::PngEncoder, webp::WebPEncoder};
use image::{ExtendedColorType, ImageBuffer, ImageEncoder, ImageFormat, Rgb, Rgba};
use moxcms::{ColorProfile, ToneReprCurve};
use tiff::encoder::{TiffEncoder, colortype};
use tiff::tags::Tag;

use super::pictures::{encode, exr, png_chunk};
use super::*;
use crate::formats::picture::decode_texels;

const SAMPLE: [u8; 3] = [204, 153, 102];
const STORED: Vec3 = vec3(0.8, 0.6, 0.4);
const AS_SRGB: Vec3 = vec3(0.603_827, 0.318_547, 0.132_868);

fn with_profile(mut encoder: impl ImageEncoder, profile: &[u8]) {
    encoder.set_icc_profile(profile.to_vec()).unwrap();
    encoder.write_image(&SAMPLE, 1, 1, ExtendedColorType::Rgb8).unwrap();
}

fn png(profile: &ColorProfile) -> Vec<u8> {
    let mut bytes = Vec::new();
    with_profile(PngEncoder::new(&mut bytes), &profile.encode().unwrap());
    bytes
}

/// The first texel as a picture with this meaning shows it, and the warnings.
fn texel(bytes: &[u8], meaning: Meaning) -> (Vec3, Vec<String>) {
    let mut log = Log::default();
    let texture = read_texture(&Folder::new().write("picture", bytes), meaning, &mut log).unwrap();
    (texture.texels.to_bitmap(meaning == Meaning::Colours).get(0, 0), log.warnings)
}

#[track_caller]
fn assert_texel(bytes: &[u8], meaning: Meaning, expected: Vec3, tolerance: f32) {
    let (found, warnings) = texel(bytes, meaning);
    assert!(found.abs_diff_eq(expected, tolerance) && warnings.is_empty(), "{found} is not {expected}: {warnings:?}");
}

#[test]
fn adobe_rgb_follows_the_published_matrix_in_every_format() {
    let profile = ColorProfile::new_adobe_rgb().encode().unwrap();
    let [mut png, mut jpeg, mut webp, mut tiff] = [const { Vec::new() }; 4];
    with_profile(PngEncoder::new(&mut png), &profile);
    with_profile(JpegEncoder::new_with_quality(&mut jpeg, 100), &profile);
    with_profile(WebPEncoder::new_lossless(&mut webp), &profile);
    let mut encoder = TiffEncoder::new(Cursor::new(&mut tiff)).unwrap();
    let mut image = encoder.new_image::<colortype::RGB16>(1, 1).unwrap();
    image.encoder().write_tag(Tag::IccProfile, &profile[..]).unwrap();
    image.write_data(&SAMPLE.map(|sample| 257 * u16::from(sample))).unwrap();

    let [red, green, blue] = STORED.powf(563.0 / 256.0).to_array();
    let expected = vec3(1.398_36 * red - 0.398_36 * green, green, 1.042_93 * blue - 0.042_93 * green);
    for (bytes, tolerance) in [(png, 5e-4), (jpeg, 0.01), (webp, 5e-4), (tiff, 5e-4)] {
        assert_texel(&bytes, Meaning::Colours, expected, tolerance);
        assert_texel(&bytes, Meaning::Data, STORED, tolerance);
        assert!(picture(&bytes).unwrap().0.get(0, 0).abs_diff_eq(expected, tolerance));
        let in_gltf = decode_texels(&bytes, Path::new("model"), &mut Log::default()).unwrap();
        assert!(in_gltf.to_bitmap(true).get(0, 0).abs_diff_eq(AS_SRGB, tolerance));
    }
}

#[test]
fn tone_curves_are_applied_and_srgb_costs_nothing() {
    let with_curve = |curve: ToneReprCurve| {
        let mut profile = ColorProfile::new_srgb();
        profile.cicp = None;
        [profile.red_trc, profile.green_trc, profile.blue_trc] = [(); 3].map(|()| Some(curve.clone()));
        png(&profile)
    };
    assert_texel(&with_curve(ToneReprCurve::Lut(Vec::new())), Meaning::Colours, STORED, 1e-6);
    let bent = with_curve(ToneReprCurve::Lut(vec![0, 13_107, 65_535]));
    assert_texel(&bent, Meaning::Colours, vec3(0.68, 0.36, 0.16), 1e-4);
    assert_texel(&png(&ColorProfile::new_gray_with_gamma(2.0)), Meaning::Colours, STORED * STORED, 1e-4);

    let srgb = Folder::new();
    let srgb = read_texture(&srgb.write("a", png(&ColorProfile::new_srgb())), Meaning::Colours, &mut Log::default());
    assert!(srgb.is_ok_and(|texture| !texture.depends_on_meaning && texture.texels.bytes_per_texel() == 3));
}

#[test]
fn a_profile_that_is_not_applied_is_warned_of_for_colours_only() {
    let renamed = |old: &[u8], new: &[u8]| {
        let mut profile = ColorProfile::new_srgb().encode().unwrap();
        let start = memchr::memmem::find(&profile, old).unwrap();
        profile[start..][..new.len()].copy_from_slice(new);
        let mut bytes = Vec::new();
        with_profile(PngEncoder::new(&mut bytes), &profile);
        bytes
    };
    for (bytes, cause) in [
        (renamed(b"RGB ", b"CMYK"), "not for RGB"),
        (renamed(b"rTRC", b"none"), "look-up table"),
        (renamed(b"acsp", b"none"), "damaged"),
    ] {
        let (found, warnings) = texel(&bytes, Meaning::Colours);
        assert!(found.abs_diff_eq(AS_SRGB, 1e-5) && warnings[0].contains(cause), "{warnings:?}");
        assert_texel(&bytes, Meaning::Data, STORED, 1e-6);
    }
}

#[test]
fn png_states_display_p3_by_code_points_or_by_chromaticities() {
    let plain = encode(ImageBuffer::from_pixel(1, 1, Rgb(SAMPLE)), ImageFormat::Png);
    let with_chunk = |body: &[u8]| [&plain[..33], &png_chunk(body), &plain[33..]].concat();
    let points = [31_270u32, 32_900, 68_000, 32_000, 26_500, 69_000, 15_000, 6_000].map(u32::to_be_bytes);
    let rows = [vec3(1.2249, -0.2249, 0.0), vec3(-0.0421, 1.0421, 0.0), vec3(-0.0196, -0.0786, 1.0983)];
    let expected = Vec3::from(rows.map(|row| row.dot(AS_SRGB)));
    assert_texel(&with_chunk(b"cICP\x0c\x0d\0\x01"), Meaning::Colours, expected, 2e-4);
    assert_texel(&with_chunk(&[b"cHRM", points.as_flattened()].concat()), Meaning::Colours, expected, 2e-4);
    assert!(texel(&with_chunk(b"cICP\x09\x10\0\x01"), Meaning::Colours).1[0].contains("HDR"));
}

#[test]
fn premultiplied_colours_are_divided_by_their_alpha() {
    let exr = |alpha| {
        exr(ImageAttributes::with_size((2, 1)), &[("", &[("R", 0.16), ("G", 0.12), ("B", 0.08), ("A", alpha)])])
    };
    assert_texel(&exr(0.2), Meaning::Colours, STORED, 1e-6);
    assert_texel(&exr(0.2), Meaning::OverriddenColours, STORED, 1e-6);
    assert_texel(&exr(0.2), Meaning::Data, 0.2 * STORED, 1e-6);
    assert_texel(&exr(0.0), Meaning::Colours, 0.2 * STORED, 1e-6);

    let samples = [68, 51, 34, 85];
    let tiff = |extra_sample: u16| {
        let mut bytes = Vec::new();
        let mut encoder = TiffEncoder::new(Cursor::new(&mut bytes)).unwrap();
        let mut image = encoder.new_image::<colortype::RGBA8>(1, 1).unwrap();
        image.encoder().write_tag(Tag::ExtraSamples, extra_sample).unwrap();
        image.write_data(&samples).unwrap();
        bytes
    };
    assert_texel(&tiff(1), Meaning::Colours, AS_SRGB, 1e-5);
    assert_texel(&tiff(2), Meaning::OverriddenColours, STORED / 3.0, 1e-6);

    let tga = encode(ImageBuffer::from_pixel(1, 1, Rgba(samples)), ImageFormat::Tga);
    let extension_area = (tga.len() as u32).to_le_bytes();
    let tga = [&tga[..], &[0; 494], &[4], &extension_area, &[0; 4], b"TRUEVISION-XFILE.\0"].concat();
    assert_texel(&tga, Meaning::Colours, AS_SRGB, 1e-5);
}
