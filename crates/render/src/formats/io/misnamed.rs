//! Advice for a file that failed to load because it is not what its name, or its place in the scene, says.
//!
//! It is only asked after a reader has failed, so a wrong guess here never refuses a file.

use std::io::Read;
use std::path::Path;

use super::error::{Fault, FileError};
use super::input::{Source, impostor};
use super::paths::{extension, is_model};
use super::signature::{Format, Kind};
use super::text::is_binary;

/// Enough to get past a licence in comments.
const HEAD_BYTES: u64 = 1 << 16;

pub const CONVERT_PICTURE: &str =
    "convert it to OpenEXR, Radiance HDR, PFM, PNG, JPEG, TIFF, WebP, TGA, BMP, DDS or KTX2";

/// What a file was opened as.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Scene,
    Mesh,
    Picture,
}

/// `None` if the file may be what it was opened as, so that its reader's own error stands.
pub fn explain(path: &Path, role: Role) -> Option<FileError> {
    let source = Source::open(path).ok()?;
    let mut head = Vec::new();
    source.file.take(HEAD_BYTES).read_to_end(&mut head).ok()?;
    let fault = match Format::by_content(&head, source.length).or_else(|| Format::by_extension(&extension(path))) {
        Some(format) => advise(format, path, role),
        None if head.is_empty() || impostor(&head).is_some() => None,
        None => unknown(path, role, &head),
    };
    Some(fault?.in_file(path))
}

/// For a file of which neither the content nor the extension is known.
fn unknown(path: &Path, role: Role, head: &[u8]) -> Option<Fault> {
    let extension = extension(path);
    let text = String::from_utf8_lossy(head);
    let has_line = |test: fn(&str) -> bool| text.lines().any(|line| test(line.trim_start()));
    let remedy = match role {
        _ if extension == format_tried(path, role) => return None,
        Role::Picture => return None,
        Role::Scene if !is_binary(head) && has_line(|line| line.contains(" = ")) => return None,
        Role::Mesh if has_line(|line| line.starts_with("v ")) => return None,
        Role::Scene => "name a .toml or Mitsuba .xml scene, or a .gltf, .glb, .obj, .ply, .stl or .serialized model",
        Role::Mesh => "export it as glTF, OBJ, PLY or STL, with that format's extension",
    };
    Some(Fault::new("neither its extension nor its content is of a format that is read", remedy))
}

fn advise(Format { name, kind }: Format, path: &Path, role: Role) -> Option<Fault> {
    let unread = |remedy| Fault::new(format!("this is {name}, and that format is not read"), remedy);
    let misplaced = |remedy| {
        let wanted = match role {
            Role::Scene => "a scene or a model",
            Role::Mesh => "a model",
            Role::Picture => "a picture",
        };
        Fault::new(format!("this is {name}, not {wanted}"), remedy)
    };
    Some(match (kind, role) {
        (Kind::Picture, Role::Picture) => return None,
        (Kind::UnreadPicture, Role::Picture) => unread(CONVERT_PICTURE),
        (Kind::Model(["gltf" | "glb", ..]), Role::Picture) => {
            misplaced("choose one of its pictures, as in `image = 0`")
        }
        (_, Role::Picture) => misplaced("name the picture's own file"),
        (Kind::Picture | Kind::UnreadPicture, _) => {
            misplaced("name a scene or a model; a picture can be its texture, or its light with --environment")
        }
        (Kind::Materials, _) => misplaced("name the model that uses its materials, as OBJ or glTF"),
        (Kind::UnreadModel, _) => unread("export it as glTF or OBJ"),
        (Kind::Scene(_), Role::Mesh) if !is_model(path) => misplaced("render it by itself, or name one of its meshes"),
        (Kind::Scene(extensions) | Kind::Model(extensions), _) => {
            if extensions.contains(&&*format_tried(path, role)) {
                return None;
            }
            let renamed = renamed(path, extensions);
            Fault::new(format!("this is {name}, but its extension does not say so"), format!("rename it to {renamed}"))
        }
    })
}

/// The format that the file was read as, by its extension. An unknown one means TOML for a scene, and OBJ for a mesh.
fn format_tried(path: &Path, role: Role) -> String {
    match (extension(path), role) {
        (known, _) if is_model(path) => known,
        (known, Role::Scene) if known == "xml" => known,
        (_, Role::Scene) => "toml".to_owned(),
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
