//! Recognises a file's format by its first bytes or its extension, including formats that are not read.

use super::text::{decode, is_binary, utf16};

#[derive(Clone, Copy, PartialEq)]
pub enum FileKind {
    /// A scene that is read under these extensions.
    Scene(&'static [&'static str]),
    /// A model that is read under these extensions.
    Model(&'static [&'static str]),
    /// A picture that is read, under any name.
    Picture,
    UnreadPicture,
    UnreadModel,
    /// Materials, which only make sense beside a model.
    Materials,
}

#[derive(Clone, Copy)]
pub struct FileFormat {
    /// As in "this is an OBJ model".
    pub name: &'static str,
    pub kind: FileKind,
}

const fn format(name: &'static str, kind: FileKind) -> FileFormat {
    FileFormat { name, kind }
}

const TOML: FileFormat = format("a TOML scene", FileKind::Scene(&["toml"]));
const MITSUBA: FileFormat = format("a Mitsuba scene", FileKind::Scene(&["xml"]));
const GLTF: FileFormat = format("a glTF model", FileKind::Model(&["gltf", "glb"]));
const GLB: FileFormat = format("a binary glTF model", FileKind::Model(&["glb", "gltf"]));
const OBJ: FileFormat = format("an OBJ model", FileKind::Model(&["obj"]));
const PLY: FileFormat = format("a PLY model", FileKind::Model(&["ply"]));
const STL: FileFormat = format("an STL model", FileKind::Model(&["stl"]));
const SERIALIZED: FileFormat = format("a serialized mesh of Mitsuba's", FileKind::Model(&["serialized"]));
const MTL: FileFormat = format("an MTL material library", FileKind::Materials);
const MATERIAL_X: FileFormat = format("a MaterialX document", FileKind::Materials);
const USD: FileFormat = format("a USD scene", FileKind::UnreadModel);
const FBX: FileFormat = format("an FBX model", FileKind::UnreadModel);
const BLENDER: FileFormat = format("a Blender file", FileKind::UnreadModel);
const COLLADA: FileFormat = format("a COLLADA model", FileKind::UnreadModel);
const ALEMBIC: FileFormat = format("an Alembic archive", FileKind::UnreadModel);
const PBRT: FileFormat = format("a pbrt scene", FileKind::UnreadModel);
const VRML: FileFormat = format("a VRML or X3D model", FileKind::UnreadModel);
const CAD: FileFormat = format("a CAD model", FileKind::UnreadModel);
const OFF: FileFormat = format("an OFF model", FileKind::UnreadModel);
const MAYA: FileFormat = format("a Maya scene", FileKind::UnreadModel);
const PRINTABLE: FileFormat = format("a 3MF or AMF model", FileKind::UnreadModel);
const SVG: FileFormat = format("an SVG drawing", FileKind::UnreadPicture);

/// What files start with.
const MAGIC: &[(&[u8], FileFormat)] = &[
    (b"glTF", GLB),
    (b"\x1c\x04\x03\0", SERIALIZED),
    (b"\x1c\x04\x04\0", SERIALIZED),
    (b"#usda", USD),
    (b"PXR-USDC", USD),
    (b"Kaydara FBX", FBX),
    (b"; FBX", FBX),
    (b"BLENDER", BLENDER),
    (b"Ogawa", ALEMBIC),
    (b"#VRML", VRML),
    (b"#X3D", VRML),
    (b"ISO-10303", CAD),
    (b"3D Geometry File Format", CAD),
    (b"//Maya", MAYA),
    (b"\x89PNG", format("a PNG picture", FileKind::Picture)),
    (b"\xff\xd8\xff", format("a JPEG picture", FileKind::Picture)),
    (b"\x76\x2f\x31\x01", format("an OpenEXR picture", FileKind::Picture)),
    (b"#?RADIANCE", format("a Radiance picture", FileKind::Picture)),
    (b"#?RGBE", format("a Radiance picture", FileKind::Picture)),
    (b"PF\n", format("a PFM picture", FileKind::Picture)),
    (b"Pf\n", format("a PFM picture", FileKind::Picture)),
    (b"II*\0", format("a TIFF picture", FileKind::Picture)),
    (b"MM\0*", format("a TIFF picture", FileKind::Picture)),
    (b"DDS |", format("a DDS picture", FileKind::Picture)),
    (b"\xabKTX 20", format("a KTX2 picture", FileKind::Picture)),
    (b"\xabKTX 11", format("a picture in KTX version 1", FileKind::UnreadPicture)),
    (b"sB\x13\0", format("a .basis picture", FileKind::UnreadPicture)),
    (b"8BPS", format("a Photoshop document", FileKind::UnreadPicture)),
    (b"gimp xcf", format("a GIMP document", FileKind::UnreadPicture)),
    (b"GIF8", format("a GIF picture", FileKind::UnreadPicture)),
    (b"\xff\x0a", format("a JPEG XL picture", FileKind::UnreadPicture)),
    (b"\0\0\0\x0cJXL ", format("a JPEG XL picture", FileKind::UnreadPicture)),
    (b"\0\0\0\x0cjP  ", format("a JPEG 2000 picture", FileKind::UnreadPicture)),
];

/// The root elements of XML formats.
const ROOTS: &[(&str, FileFormat)] = &[
    ("scene", MITSUBA),
    ("materialx", MATERIAL_X),
    ("COLLADA", COLLADA),
    ("X3D", VRML),
    ("amf", PRINTABLE),
    ("svg", SVG),
];

/// The words that the first statement of a text format may start with.
const KEYWORDS: &[(&[&str], FileFormat)] = &[
    (&["ply", "PLY"], PLY),
    (&["solid", "SOLID"], STL),
    (&["v", "vt", "vn", "o", "g", "mtllib", "usemtl"], OBJ),
    (&["newmtl"], MTL),
    (&["OFF", "COFF", "NOFF"], OFF),
    (
        &["LookAt", "Camera", "Film", "Sampler", "Integrator", "WorldBegin", "AttributeBegin", "Transform", "Scale"],
        PBRT,
    ),
];

const TOML_TABLES: &[&str] = &["camera", "environment", "image", "lights", "materials", "objects", "render", "sheet"];

/// The extensions of formats that are not read.
const EXTENSIONS: &[(&[&str], FileFormat)] = &[
    (&["usd", "usda", "usdc", "usdz"], USD),
    (&["fbx"], FBX),
    (&["blend", "blend1"], BLENDER),
    (&["dae"], COLLADA),
    (&["abc"], ALEMBIC),
    (&["pbrt"], PBRT),
    (&["wrl", "vrml", "x3d"], VRML),
    (&["step", "stp", "iges", "igs", "ifc", "dxf", "dwg", "3dm", "skp", "sldprt", "f3d"], CAD),
    (&["off"], OFF),
    (&["ma", "mb"], MAYA),
    (&["3mf", "amf"], PRINTABLE),
    (&["3ds", "max"], format("a 3ds Max model", FileKind::UnreadModel)),
    (&["c4d"], format("a Cinema 4D scene", FileKind::UnreadModel)),
    (&["lwo", "lws"], format("a LightWave model", FileKind::UnreadModel)),
    (&["mtl"], MTL),
    (&["mtlx"], MATERIAL_X),
    (&["svg"], SVG),
];

impl FileFormat {
    /// A format that is not read, by its extension in lower case.
    pub fn by_extension(extension: &str) -> Option<Self> {
        EXTENSIONS.iter().find(|(names, _)| names.contains(&extension)).map(|entry| entry.1)
    }

    /// By the first bytes of a file of `length` bytes.
    pub fn by_content(head: &[u8], length: u64) -> Option<Self> {
        if let Some((_, format)) = MAGIC.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Some(*format);
        }
        let stl_length = |count: &[u8; 4]| 84 + 50 * u64::from(u32::from_le_bytes(*count));
        match head {
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => {
                Some(format("a WebP picture", FileKind::Picture))
            }
            [b'B', b'M', _, _, _, _, 0, 0, ..] => Some(format("a BMP picture", FileKind::Picture)),
            [_, _, _, _, b'f', b't', b'y', b'p', ..] => {
                Some(format("an AVIF or HEIF picture", FileKind::UnreadPicture))
            }
            [b'P', b'1'..=b'7', b'\n' | b'\r' | b' ', ..] => Some(format("a Netpbm picture", FileKind::UnreadPicture)),
            [b'p', b'l', b'y', b'\n' | b'\r', ..] => Some(PLY),
            _ if length > 84 && head.get(80..).and_then(<[u8]>::first_chunk).map(stl_length) == Some(length) => {
                Some(STL)
            }
            _ => match utf16(head) {
                Some(encoding) => Self::by_text(&encoding.decode(head).0),
                None if is_binary(head) => None,
                None => Self::by_text(&decode(head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head))),
            },
        }
    }

    fn by_text(text: &str) -> Option<Self> {
        let text = text.trim_start();
        if text.starts_with('<') {
            let root = root_element(text)?;
            return ROOTS.iter().find(|(name, _)| *name == root).map(|entry| entry.1);
        }
        if text.starts_with('{') {
            return ["\"asset\"", "\"accessors\"", "\"bufferViews\""]
                .iter()
                .any(|key| text.contains(key))
                .then_some(GLTF);
        }
        let line = text.split(['\n', '\r']).map(str::trim).find(|line| !line.is_empty() && !line.starts_with('#'))?;
        if line.starts_with('[') || line.contains('=') {
            let key = line.trim_start_matches('[').split(['.', ']', '=']).next()?.trim();
            return TOML_TABLES.contains(&key).then_some(TOML);
        }
        let keyword = line.split_whitespace().next()?;
        KEYWORDS.iter().find(|(keywords, _)| keywords.contains(&keyword)).map(|entry| entry.1)
    }
}

/// The name of the first element, after any declarations and comments.
fn root_element(mut xml: &str) -> Option<&str> {
    loop {
        xml = xml.split_once('<')?.1;
        if let Some(comment) = xml.strip_prefix("!--") {
            xml = comment.split_once("-->")?.1;
        } else if !xml.starts_with(['?', '!']) {
            return xml.split(|letter: char| !letter.is_alphanumeric()).next();
        }
    }
}
