//! Files whose names are spelt in another way, or tell the wrong format.

use super::*;
use crate::description::Description;
use crate::formats::io::paths::resolve;
use crate::formats::io::udim::resolve_tiles;
use crate::formats::{ModelOptions, list_tiles, read_model};

const COMPOSED: &str = "ch\u{ea}ne";
const DECOMPOSED: &str = "che\u{302}ne";

#[test]
fn accents_are_found_in_either_form() {
    for (stored, written) in [(COMPOSED, DECOMPOSED), (DECOMPOSED, COMPOSED)] {
        let folder = Folder::new();
        let root = folder.0.path();
        folder.write(&format!("{stored}/{stored}.1001.png"), "oak");
        let found = resolve(root, &format!("{written}\\{}.1001.png", written.to_uppercase())).unwrap();
        assert_eq!(fs::read(found).unwrap(), b"oak");
        let tiles = list_tiles(&resolve_tiles(root, &format!("{written}/{written}.<UDIM>.png")).unwrap());
        assert_eq!(fs::read(&tiles[&1001]).unwrap(), b"oak");
        folder.write(&format!("{stored}/{stored}.toml"), "[camera]");
        assert!(
            Description::open(root.join(format!("{written}/{written}.toml"))).unwrap().root.get("camera").is_some()
        );
    }
}

/// Stored renders resume only while `log.read` stays as it was.
#[test]
fn a_respelt_texture_is_shown_but_does_not_stand_for_its_model() {
    let folder = Folder::new();
    folder.write(&format!("{DECOMPOSED}.png"), "");
    let obj = folder.write("a.obj", "mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    for (written, files) in [(COMPOSED, 2), (DECOMPOSED, 3)] {
        folder.write("a.mtl", format!("newmtl a\nmap_Kd {written}.png\n"));
        let mut log = Log::default();
        read_model(&obj, ModelOptions { with_materials: true, ..ModelOptions::default() }, &mut log).unwrap();
        assert!(log.warnings.is_empty() && log.read.len() == files, "{log:?}");
    }
}

#[test]
fn a_large_folder_is_listed_once_until_it_changes() {
    use crate::formats::io::listing::Listing;
    let folder = Folder::new();
    (0..40).for_each(|i| _ = folder.write(&format!("{i}.png"), ""));
    let root = folder.0.path();
    let listings: Vec<_> = (0..100).map(|_| Listing::of(root)).collect();
    assert!(listings.windows(2).filter(|pair| std::sync::Arc::ptr_eq(&pair[0], &pair[1])).count() > 90);
    // On Windows a folder cannot be opened to set its time.
    if cfg!(unix) {
        folder.write("new.png", "");
        fs::File::open(root).unwrap().set_modified(std::time::UNIX_EPOCH).unwrap();
        assert!(resolve(root, "NEW.PNG").is_some());
    }
}

#[test]
fn advice_follows_the_content_and_else_the_extension() {
    let mitsuba = b"<?xml version=\"1.0\"?>\n<!-- <b> -->\n<scene version=\"3.0.0\"/>";
    let png = fs::read(sample("img_clean.png")).unwrap();
    let stl = polygons::binary_stl(2);
    // What is said of each as a scene, as a mesh and as a picture.
    for (name, content, advice) in [
        ("a.usda", &b"#usda 1.0\ndef Xform \"a\" {}"[..], ["export it as glTF", "USD scene", "not a picture"]),
        ("a.toml", b"#usda 1.0\ndef Xform \"a\" {}", ["USD scene"; 3]),
        ("a.usdz", b"PK\x03\x04\0\0\x01", ["USD scene"; 3]),
        ("a.xml", b"<materialx version=\"1.38\"/>", ["MaterialX"; 3]),
        ("a.mtlx", b"<?xml version=\"1.0\"?>", ["MaterialX"; 3]),
        ("a.xml.txt", mitsuba, ["rename it to a.xml", "render it by itself", "Mitsuba scene, not a picture"]),
        ("a.txt", &stl, ["rename it to a.stl", "rename it to a.stl", "STL model"]),
        ("a.png", &png, ["--environment", "PNG picture, not a model", ""]),
        ("a.jpg", b"8BPS\0\x01", ["Photoshop", "Photoshop", "convert it to OpenEXR"]),
        ("a.dat", b"\x07\0\x07", ["name a .toml", "export it as glTF", "not a picture in a known format"]),
        ("a.toml.txt", b"[camera]\nfov = 0,5", ["a.toml.txt:2", "TOML scene, not a model", "TOML scene"]),
        ("a.fbx", b"<!DOCTYPE html>", ["FBX"; 3]),
    ] {
        let folder = Folder::new();
        let path = folder.write(name, content);
        let errors = [
            Description::open(&path).err(),
            read_model(&path, ModelOptions::default(), &mut Log::default()).err(),
            read_picture(&path, Encoding::Srgb, &mut Log::default()).err().map(Into::into),
        ];
        for (error, advice) in errors.into_iter().zip(advice) {
            let message = error.map(|error| error.to_string()).unwrap_or_default();
            assert!(message.contains(advice), "{name}: {message} lacks: {advice}");
        }
    }
    let error = polygons::read("a.obj", polygons::ply("binary_big_endian"), ModelOptions::default()).err().unwrap();
    assert!(error.to_string().ends_with("rename it to a.ply"), "{error}");
}
