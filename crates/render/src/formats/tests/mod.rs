//! Tests of the readers through their front doors.

mod colour_spaces;
mod damage;
mod gpu_textures;
mod materials;
mod meshes;
mod mitsuba;
mod names;
mod painted;
mod pictures;
mod polygons;
mod probes;
mod samples;
mod text;
mod textures;

use std::fs;
use std::path::{Path, PathBuf};

use glam::Vec3;
use microflake_material::Bitmap;
use microflake_tracer::Mesh;
use tempfile::TempDir;

use super::{Encoding, Log, Meaning, ModelOptions, Normals, read_picture, read_texture};
use crate::formats::io::error::FileError;
use crate::formats::obj::{ObjModel, parse_model};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/inputs").join(name)
}

/// A temporary folder.
struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }
}

fn picture(bytes: impl AsRef<[u8]>) -> Result<(Bitmap, Log), FileError> {
    let mut log = Log::default();
    read_picture(&Folder::new().write("picture", bytes), Encoding::Srgb, &mut log).map(|bitmap| (bitmap, log))
}

fn read_obj(path: &Path, normals: Normals, with_materials: bool, log: &mut Log) -> Result<ObjModel, FileError> {
    let options = ModelOptions { normals, with_materials, ..ModelOptions::default() };
    parse_model(path, options, log).map_err(|error| error.in_file(path))
}

fn model(text: impl AsRef<[u8]>, normals: Normals) -> Result<(ObjModel, Log), FileError> {
    let mut log = Log::default();
    read_obj(&Folder::new().write("model.obj", text), normals, true, &mut log).map(|model| (model, log))
}

fn pfm(bitmap: &Bitmap) -> Vec<u8> {
    let mut bytes = format!("PF\n{} {}\n-1\n", bitmap.width(), bitmap.height()).into_bytes();
    let values = bitmap.pixels().chunks(bitmap.width()).rev().flatten().flat_map(Vec3::to_array);
    bytes.extend(values.flat_map(f32::to_le_bytes));
    bytes
}

fn corners(mesh: &Mesh) -> impl Iterator<Item = [Vec3; 3]> {
    mesh.triangles.iter().map(|triangle| triangle.map(|vertex| mesh.positions[vertex as usize]))
}

/// Each triangle's normal, as long as its area.
fn areas(mesh: &Mesh) -> impl Iterator<Item = Vec3> {
    corners(mesh).map(|[a, b, c]| (b - a).cross(c - a) / 2.0)
}

#[track_caller]
fn assert_refused<T>(result: Result<T, FileError>, cause: &str) -> FileError {
    let Err(error) = result else { panic!("accepted, instead of refused for: {cause}") };
    assert!(format!("{error}; {}", error.remedy).contains(cause), "{error}; {} lacks: {cause}", error.remedy);
    error
}
