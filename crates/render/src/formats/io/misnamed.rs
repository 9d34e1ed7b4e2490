//! Advice for a file that failed to load because it is not what its name, or its place in the scene, says.
//!
//! It is only asked after a reader has failed, so a wrong guess here never refuses a file.

use std::io::Read;
use std::path::Path;

use super::error::FileError;
use super::input::{InputFile, impostor};
use super::paths::{extension, is_model};
use super::signature::{FileFormat, FileKind};
use super::text::is_binary;

/// Enough to get past a licence in comments.
const HEAD_BYTES: u64 = 1 << 16;

pub const CONVERT_PICTURE: &str =
    "convert it to OpenEXR, Radiance HDR, PFM, PNG, JPEG, TIFF, WebP, TGA, BMP, DDS or KTX2";

/// What a file was opened as.
#[derive(Clone, Copy, PartialEq)]
pub enum OpenedAs {
    Scene,
    Mesh,
    Picture,
}

/// `None` if the file may be what it was opened as, so that its reader's own error stands.
pub fn explain(path: &Path, opened_as: OpenedAs) -> Option<FileError> {
    let input = InputFile::open(path).ok()?;
    let mut head = Vec::new();
    input.file.take(HEAD_BYTES).read_to_end(&mut head).ok()?;
    let error = match FileFormat::by_content(&head, input.length).or_else(|| FileFormat::by_extension(&extension(path)))
    {
        Some(format) => advise(format, path, opened_as),
        None if head.is_empty() || impostor(&head).is_some() => None,
        None => unknown(path, opened_as, &head),
    };
    Some(error?.in_file(path))
}

/// For a file of which neither the content nor the extension is known.
fn unknown(path: &Path, opened_as: OpenedAs, head: &[u8]) -> Option<FileError> {
    let extension = extension(path);
    let text = String::from_utf8_lossy(head);
    let has_line = |test: fn(&str) -> bool| text.lines().any(|line| test(line.trim_start()));
    let remedy = match opened_as {
        _ if extension == format_tried(path, opened_as) => return None,
        OpenedAs::Picture => return None,
        OpenedAs::Scene if !is_binary(head) && has_line(|line| line.contains(" = ")) => return None,
        OpenedAs::Mesh if has_line(|line| line.starts_with("v ")) => return None,
        OpenedAs::Scene => {
            "name a .toml or Mitsuba .xml scene, or a .gltf, .glb, .obj, .ply, .stl or .serialized model"
        }
        OpenedAs::Mesh => "export it as glTF, OBJ, PLY or STL, with that format's extension",
    };
    Some(FileError::new("neither its extension nor its content is of a format that is read", remedy))
}

fn advise(FileFormat { name, kind }: FileFormat, path: &Path, opened_as: OpenedAs) -> Option<FileError> {
    let unread = |remedy| FileError::new(format!("this is {name}, and that format is not read"), remedy);
    let misplaced = |remedy| {
        let wanted = match opened_as {
            OpenedAs::Scene => "a scene or a model",
            OpenedAs::Mesh => "a model",
            OpenedAs::Picture => "a picture",
        };
        FileError::new(format!("this is {name}, not {wanted}"), remedy)
    };
    Some(match (kind, opened_as) {
        (FileKind::Picture, OpenedAs::Picture) => return None,
        (FileKind::UnreadPicture, OpenedAs::Picture) => unread(CONVERT_PICTURE),
        (FileKind::Model(["gltf" | "glb", ..]), OpenedAs::Picture) => {
            misplaced("choose one of its pictures, as in `image = 0`")
        }
        (_, OpenedAs::Picture) => misplaced("name the picture's own file"),
        (FileKind::Picture | FileKind::UnreadPicture, _) => {
            misplaced("name a scene or a model; a picture can be its texture, or its light with --environment")
        }
        (FileKind::Materials, _) => misplaced("name the model that uses its materials, as OBJ or glTF"),
        (FileKind::UnreadModel, _) => unread("export it as glTF or OBJ"),
        (FileKind::Scene(_), OpenedAs::Mesh) if !is_model(path) => {
            misplaced("render it by itself, or name one of its meshes")
        }
        (FileKind::Scene(extensions) | FileKind::Model(extensions), _) => {
            if extensions.contains(&&*format_tried(path, opened_as)) {
                return None;
            }
            let renamed = renamed(path, extensions);
            FileError::new(
                format!("this is {name}, but its extension does not say so"),
                format!("rename it to {renamed}"),
            )
        }
    })
}

/// The format that the file was read as, by its extension. An unknown one means TOML for a scene, and OBJ for a mesh.
fn format_tried(path: &Path, opened_as: OpenedAs) -> String {
    match (extension(path), opened_as) {
        (known, _) if is_model(path) => known,
        (known, OpenedAs::Scene) if known == "xml" => known,
        (_, OpenedAs::Scene) => "toml".to_owned(),
        _ => "obj".to_owned(),
    }
}

/// `scene.xml.txt` becomes `scene.xml`, and so does `scene.txt`.
fn renamed(path: &Path, extensions: &[&str]) -> String {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    if extensions.contains(&&*extension(Path::new(&*stem))) {
        stem.into_owned()
    } else {
        format!("{stem}.{}", extensions[0])
    }
}
