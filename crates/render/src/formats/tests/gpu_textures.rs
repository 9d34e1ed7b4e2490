//! DDS and KTX2, from blocks and texels whose values follow from the formats' specifications.

use glam::vec3;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::formats::picture::decode_texels;

fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

fn dds(dxgi_format: u32, side: u32, levels: u32, is_cube: bool, data: &[u8]) -> Vec<u8> {
    let mut header = [0; 37];
    header[..8].copy_from_slice(&[u32::from_le_bytes(*b"DDS "), 124, 0, side, side, 0, 0, levels]);
    header[19..22].copy_from_slice(&[32, 4, u32::from_le_bytes(*b"DX10")]);
    header[32..36].copy_from_slice(&[dxgi_format, 3, 4 * u32::from(is_cube), 1]);
    [&words(&header), data].concat()
}

/// With a linear transfer function. `scheme` 3 is zlib.
fn ktx2(vk_format: u32, [width, height]: [u32; 2], scheme: u32, key_value: &[u8], data: &[u8]) -> Vec<u8> {
    let stored = if scheme == 3 { miniz_oxide::deflate::compress_to_vec_zlib(data, 6) } else { data.to_vec() };
    let entry = [&words(&[key_value.len() as u32]), key_value].concat();
    let entry_bytes = entry.len() as u32;
    let header = words(&[vk_format, 1, width, height, 0, 0, 1, 1, scheme, 104, 28, 132, entry_bytes, 0, 0, 0, 0]);
    let level = words(&[132 + entry_bytes, 0, stored.len() as u32, 0, data.len() as u32, 0]);
    let descriptor = words(&[28, 0, 0x18_0002, 0x01_0101, 0, 0, 0]);
    [b"\xabKTX 20\xbb\r\n\x1a\n".to_vec(), header, level, descriptor, entry, stored].concat()
}

/// Fields of a block, each a value and its count of bits, from the lowest bit up.
fn block(fields: &[(u128, u32)]) -> Vec<u8> {
    fields.iter().rev().fold(0, |block, (value, bits)| block << bits | value).to_le_bytes().to_vec()
}

#[test]
fn both_containers_give_each_format_s_values() {
    // In each block all indices are 0, which picks the first endpoint.
    let bc4 = |endpoint: u8| vec![endpoint, 0, 0, 0, 0, 0, 0, 0];
    let bc7 = block(&[(64, 7), (127, 7), (0, 7), (25, 7), (0, 7), (76, 7), (0, 7), (127, 7), (0, 7), (1, 1)]);
    // 495 unquantises to the bits of a half of 1.
    let bc6 = block(&[(3, 5), (495, 10), (0, 10), (495, 10)]);
    for (dxgi_format, vk_format, side, data, expected) in [
        (71, 131, 3, words(&[0xf81f, 0]), vec3(1.0, 0.0, 1.0)),
        (80, 139, 4, bc4(51), Vec3::splat(0.2)),
        (81, 140, 4, bc4(127), Vec3::ONE),
        (83, 141, 4, [bc4(204), bc4(204)].concat(), vec3(0.8, 0.8, 0.5 + 0.5 * 0.28f32.sqrt())),
        (95, 143, 4, bc6, vec3(1.0, 0.0, 1.0)),
        (98, 145, 4, bc7, vec3(1.0, 0.2, 0.6)),
        (87, 44, 1, vec![51, 102, 255, 255], vec3(1.0, 0.4, 0.2)),
        (85, 4, 1, vec![0xe0, 0x07], Vec3::Y),
        (24, 64, 1, words(&[1023 | 341 << 20]), vec3(1.0, 0.0, 1.0 / 3.0)),
        (56, 70, 1, vec![0x33, 0x33], Vec3::splat(0.2)),
        (10, 97, 1, words(&[0x3c00_4000, 0x3c00_3800]), vec3(2.0, 1.0, 0.5)),
        (6, 106, 1, words(&[7f32, 0.1, 0.0].map(f32::to_bits)), vec3(7.0, 0.1, 0.0)),
        (26, 122, 1, words(&[15 << 6 | 16 << 17 | (14 << 5 | 16) << 22]), vec3(1.0, 2.0, 0.75)),
        (67, 123, 1, words(&[256 | 128 << 9 | 17 << 27]), vec3(2.0, 1.0, 0.0)),
    ] {
        let files = [0, 3].map(|scheme| ktx2(vk_format, [side; 2], scheme, b"", &data));
        for bytes in files.into_iter().chain([dds(dxgi_format, side, 1, false, &data)]) {
            let bitmap = decode_texels(&bytes, Path::new("a"), &mut Log::default()).unwrap().to_bitmap(false);
            assert_eq!(bitmap.pixels().len(), (side * side) as usize);
            let is_right = |texel: &Vec3| texel.abs_diff_eq(expected, 0.5 / 255.0);
            assert!(bitmap.pixels().iter().all(is_right), "{dxgi_format}: {}", bitmap.get(0, 0));
        }
    }
    assert_refused(picture(dds(103, 4, 1, false, &[0; 64])), "DXGI_FORMAT is 103");
    assert_refused(picture(ktx2(147, [4; 2], 0, b"", &[0; 8])), "VkFormat is 147");
}

#[test]
fn ktx2_heeds_its_curve_its_orientation_and_its_swizzle() {
    let column = |key_value: &[u8]| picture(ktx2(23, [1, 2], 0, key_value, &[255, 51, 0, 0, 0, 0])).unwrap().0;
    assert_eq!(column(b"").pixels(), [vec3(1.0, 0.2, 0.0), Vec3::ZERO]);
    assert_eq!(column(b"KTXorientation\0ru\0").pixels(), [Vec3::ZERO, vec3(1.0, 0.2, 0.0)]);
    assert_eq!(column(b"KTXswizzle\0g1r1\0").pixels(), [vec3(0.2, 1.0, 1.0), Vec3::Y]);
}

#[test]
fn a_cube_map_becomes_a_vertical_strip() {
    let faces = (0..6).flat_map(|face| [face as f32; 4].into_iter().chain([99.0])).map(f32::to_bits);
    let (strip, _) = picture(dds(41, 2, 2, true, &words(&faces.collect::<Vec<_>>()))).unwrap();
    assert_eq!(strip, Bitmap::from_fn(2, 12, |_, y| Vec3::splat((y / 2) as f32)));
}

#[test]
fn a_header_cannot_claim_more_than_its_file_holds() {
    assert_refused(picture(dds(98, 16_384, 1, false, &[0; 16])), "cut short");
    assert_refused(picture(dds(98, u32::MAX, 1, false, &[0; 16])), "the limit is");
    assert_refused(picture(ktx2(0, [16_384; 2], 1, b"", &[0; 16])), "cut short");
    assert_refused(picture(ktx2(37, [1024; 2], 3, b"", &[0; 16])), "cut short");
}

#[test]
fn damaged_copies_are_refused_or_give_sound_texels() {
    let mut random = StdRng::seed_from_u64(19);
    for name in ["bc3.dds", "rgba.dds", "etc1s-alpha.ktx2", "uastc-zstd-alpha.ktx2", "palette.tif"] {
        let whole = fs::read(sample(&format!("../textures/{name}"))).unwrap();
        for _ in 0..300 {
            let mut bytes = whole.clone();
            bytes[random.random_range(0..whole.len().min(400))] = random.random();
            match decode_texels(&bytes, Path::new(name), &mut Log::default()) {
                Ok(texels) => assert!(texels.bound().is_finite() && texels.width() * texels.height() < 1 << 24),
                Err(error) => assert!(error.to_string().starts_with(name) && !error.remedy.is_empty()),
            }
        }
    }
}
