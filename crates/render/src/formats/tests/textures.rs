//! Pictures as textures: their precision, channels and alpha, and the formats that only textures come in.

use exr::prelude::ImageAttributes;
use glam::{Vec2, vec3};
use image::{ImageBuffer, ImageFormat, LumaA, Rgb, Rgba};
use microflake_material::{Channel, Picture, Point, Texels, Texture};

use super::pictures::{encode, exr};
use super::*;
use crate::formats::io::udim::resolve_tiles;
use crate::formats::list_tiles;
use crate::formats::picture::decode_texels;

fn texels(bytes: &[u8]) -> Result<Texels, FileError> {
    decode_texels(bytes, Path::new("embedded"), &mut Log::default())
}

fn read_texels(path: &Path) -> Texels {
    read_texture(path, Meaning::Data, &mut Log::default()).unwrap().texels
}

fn alpha(texels: Texels) -> f32 {
    Picture::from_texels(texels.into()).with_channel(Channel::Alpha).at(&Point::new(Vec2::splat(0.5), true)).x
}

#[test]
fn a_texture_takes_no_more_memory_than_its_values_need() {
    let png = |image: image::DynamicImage| encode(image, ImageFormat::Png);
    let floats = |channels: &[(&str, f32)]| exr(ImageAttributes::with_size((2, 1)), &[("", channels)]);
    for (bytes, size, opacity) in [
        (png(ImageBuffer::from_pixel(2, 1, Rgb([1u8, 2, 3])).into()), 3, 1.0),
        (png(ImageBuffer::from_pixel(2, 1, Rgba([1u8, 2, 3, 255])).into()), 3, 1.0),
        (png(ImageBuffer::from_pixel(2, 1, Rgba([1u8, 2, 3, 51])).into()), 4, 0.2),
        (png(ImageBuffer::from_pixel(2, 1, Rgba([7u8, 7, 7, 51])).into()), 2, 0.2),
        (png(ImageBuffer::from_pixel(2, 1, LumaA([7u16, 13_107])).into()), 4, 0.2),
        (floats(&[("R", 0.5), ("G", 2.0), ("B", 9.0), ("A", 0.25)]), 8, 0.25),
        (floats(&[("R", 0.1), ("G", 2.0), ("B", 9.0)]), 12, 1.0),
        (floats(&[("Y", 0.1), ("A", f32::NAN)]), 8, 0.0),
    ] {
        let texels = read_texels(&Folder::new().write("picture", &bytes));
        assert_eq!(texels.to_bitmap(true), picture(&bytes).unwrap().0);
        assert_eq!((texels.bytes_per_texel(), alpha(texels)), (size, opacity));
    }
}

/// The files were written by libtiff, tifffile, libwebp, Pillow and Basis Universal. Red grows to the right and green
/// downwards.
#[test]
fn tiff_webp_dds_and_ktx2_are_read_in_their_many_forms() {
    for (name, size, opacity, tolerance) in [
        ("lzw.tif", 3, 1.0, 1e-6),
        ("packbits-alpha.tif", 4, 0.2, 1e-6),
        ("cmyk.tif", 3, 1.0, 1e-6),
        ("jpeg.tif", 3, 1.0, 0.02),
        ("planar-16-big-endian.tif", 6, 1.0, 1e-6),
        ("tiled-deflate-bigtiff.tif", 3, 1.0, 1e-6),
        ("half-alpha.tif", 8, 0.2, 3e-4),
        ("grey-float.tif", 4, 1.0, 1e-6),
        ("grey-alpha.tif", 2, 0.2, 1e-6),
        ("lossless-alpha.webp", 4, 0.2, 1e-6),
        ("lossy.webp", 3, 1.0, 0.04),
        ("palette.tif", 3, 1.0, 1e-6),
        ("palette-big-endian-bigtiff.tif", 3, 1.0, 1e-6),
        ("rgb.dds", 3, 1.0, 1e-6),
        ("rgba.dds", 4, 0.2, 1e-6),
        ("grey-alpha.dds", 2, 0.2, 1e-6),
        ("bc1.dds", 3, 1.0, 0.06),
        ("bc2.dds", 4, 0.2, 0.06),
        ("bc3.dds", 4, 0.2, 0.06),
        ("etc1s-alpha.ktx2", 4, 0.2, 0.06),
        ("uastc-zstd-alpha.ktx2", 4, 0.2, 0.03),
    ] {
        let path = sample(&format!("../textures/{name}"));
        let texels = read_texels(&path);
        let bitmap = texels.to_bitmap(false);
        assert_eq!((bitmap.width(), bitmap.height(), texels.bytes_per_texel()), (10, 6, size), "{name}");
        for (i, found) in bitmap.pixels().iter().enumerate() {
            let colour = vec3(100.0 + 4.0 * (i % 10) as f32, 50.0 + 5.0 * (i / 10) as f32, 200.0) / 255.0;
            let expected = if name.starts_with("grey") { Vec3::splat(colour.x) } else { colour };
            assert!(found.abs_diff_eq(expected, tolerance), "{name}, texel {i}: {found} is not {expected}");
        }
        assert!((alpha(texels) - opacity).abs() <= tolerance, "{name}");
    }
    let bits = read_picture(&sample("../textures/bilevel.tif"), Encoding::Srgb, &mut Log::default()).unwrap();
    assert_eq!(bits, Bitmap::from_fn(10, 6, |x, y| Vec3::splat(f32::from(x > y))));
}

#[test]
fn textures_that_are_cut_short_are_refused() {
    for name in [
        "lzw.tif",
        "planar-16-big-endian.tif",
        "lossy.webp",
        "lossless-alpha.webp",
        "bc1.dds",
        "etc1s-alpha.ktx2",
        "uastc-zstd-alpha.ktx2",
    ] {
        let bytes = fs::read(sample(&format!("../textures/{name}"))).unwrap();
        for length in (0..bytes.len() - 8).step_by(7) {
            assert!(texels(&bytes[..length]).is_err(), "{name} at {length} bytes");
        }
    }
}

#[test]
fn tiles_are_found_by_either_numbering() {
    let folder = Folder::new();
    let paths = ["maps/Skin.1001.png", "maps/skin.u2_v3.png"].map(|name| folder.write(name, ""));
    folder.write("maps/skin.0999.png", "");
    folder.write("maps/skin.1002.jpg", "");
    let pattern = resolve_tiles(folder.0.path(), "Maps\\skin.<UDIM>.png").unwrap();
    assert_eq!(list_tiles(&pattern), [1001, 1022].into_iter().zip(paths).collect());
    assert_eq!(resolve_tiles(folder.0.path(), "maps/hair.<UDIM>.png"), None);
}

#[test]
fn vertex_colours_are_srgb_in_any_notation() {
    let faces = "f 1 2 3\nf 1 3 4\nf 1 4 2\n";
    let expected = |position: Vec3, alpha: f32| match position.to_array() {
        [0.0, 0.0, 0.0] => vec3(1.0, 0.033_105, 0.0).extend(alpha),
        [1.0, 0.0, 0.0] => vec3(0.0, 0.0, 1.0).extend(alpha),
        _ => glam::Vec4::ONE,
    };
    for (vertices, alpha) in [
        ("v 0 0 0 1 0.2 0\nv 1 0 0 0 0 1\nv 0 1 0\nv 0 0 1 1\n", 1.0),
        ("v 0 0 0 255 51 0 51\nv 1 0 0 0 0 255 51\nv 0 1 0 255 255 255\nv 0 0 1 x y z\n", 0.2),
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n#MRGB ffff3300ff0000ff\n#MRGB 00ffffff\n", 1.0),
    ] {
        for normals in [Normals::Auto, Normals::Flat] {
            let mesh = model(format!("{vertices}{faces}"), normals).unwrap().0.mesh;
            assert_eq!(mesh.colours.len(), mesh.positions.len());
            for (&position, colour) in mesh.positions.iter().zip(mesh.colours) {
                assert!(colour.abs_diff_eq(expected(position, alpha), 1e-6), "{vertices}{position}: {colour}");
            }
        }
    }
    let (model, log) = model("v 0 0 0 0 0 -1\nv 1 0 0 0 0 -1\nv 0 1 0 0 0 -1\nf 1 2 3\n", Normals::Auto).unwrap();
    assert!(model.mesh.colours.is_empty() && log.warnings[0].contains("negative"));
}

#[test]
fn vertices_that_differ_only_in_colour_stay_apart() {
    let text = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nv 1 0 0 1 0 0\nv 1 1 0 1 0 0\nv 0 1 0 1 0 0\nf 4 5 6\n";
    let mesh = model(text, Normals::Auto).unwrap().0.mesh;
    let greens: Vec<f32> = mesh.triangles.as_flattened().iter().map(|&i| mesh.colours[i as usize].y).collect();
    assert_eq!(greens, [1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
}
