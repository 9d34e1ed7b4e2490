//! Encodings and paths.

use super::*;
use crate::formats::io::paths::resolve;
use crate::formats::io::text::read_text;

#[test]
fn encodings_and_line_ends_give_the_same_text() {
    let text = "# café – 5 €\nname = 1\n\nlast";
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let folder = Folder::new();
    for bytes in [
        text.replace('\n', "\r").into_bytes(),
        format!("{text}\x1a\0\0").into_bytes(),
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        b"# caf\xe9 \x96 5 \x80\nname = 1\n\nlast".to_vec(),
    ] {
        assert_eq!(read_text(&folder.write("text", &bytes), 100).unwrap(), text, "{bytes:?}");
    }
}

#[test]
fn a_line_end_across_two_reads_is_one() {
    let line = "x".repeat((1 << 16) - 1);
    let text = read_text(&Folder::new().write("text", format!("{line}\r\ny")), 1 << 20).unwrap();
    assert_eq!(text, format!("{line}\ny"));
}

#[test]
fn what_is_not_text_is_refused() {
    let folder = Folder::new();
    assert_refused(read_text(folder.0.path(), 100), "folder");
    assert_refused(read_text(&folder.0.path().join("absent"), 100), "no such file");
    assert_refused(read_text(&sample("img_clean.png"), 100), "binary");
    assert_refused(read_text(&folder.write("page", "\n <!DOCTYPE html>"), 100), "web page");
    assert_refused(read_text(&folder.write("zip", b"PK\x03\x04\0\0\x08"), 100), "unpack");
    assert_refused(read_text(&folder.write("long", [b'x'; 101]), 100), "the limit is 100");
}

#[test]
fn paths_from_other_machines_are_found() {
    let folder = Folder::new();
    let wood = folder.write("Maps/Old Wood.png", "wood");
    folder.write("Old Wood.png", "another");
    for written in [
        "Maps/Old Wood.png",
        r".\maps\\OLD WOOD.PNG",
        r#""Maps\Old Wood.png""#,
        r"C:\Users\Ann\model\maps\old wood.png",
        r"\\server\share\Maps\Old Wood.png",
        "file:///home/ann/Maps/Old%20Wood.png",
        wood.to_str().unwrap(),
    ] {
        assert_eq!(fs::read(resolve(folder.0.path(), written).unwrap()).unwrap(), b"wood", "{written}");
    }
    for written in ["", "Maps/New Wood.png", "elsewhere/Old Wood.png", r"C:\absent.png"] {
        assert_eq!(resolve(folder.0.path(), written), None, "{written}");
    }
}
