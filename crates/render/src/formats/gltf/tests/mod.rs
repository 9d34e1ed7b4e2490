//! Small models of our own, against closed forms and hand-written scenes.

mod damage;
mod extensions;
mod geometry;
mod scenes;

use std::fs;
use std::path::PathBuf;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use glam::{DVec3, Vec3};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::description::Description;
use crate::error::Result;
use crate::formats::{Assembly, Log, ModelOptions, Normals, read_model};
use crate::{Registry, Render, Scene, Stop};

/// A 2 x 1 rectangle whose colour is (x / 2, y, 0), from Google's encoder.
const DRACO: &str = "RFJBQ08CAgEBAAAABAIAAgAAAR//AREB/wAAAgICAwEAAAkDAAEBAgABAQADAwEgASADACCEmJAAAAAAAP8AAAAAAQ\
    EADwMBEAEQKwEgAwDwkAgA/n8AQAgA/n8AAAAAAAD/PwAAAAAAAAAAAAAAAAAAAAAAQA4=";

#[derive(Clone, Debug)]
struct Model {
    json: Value,
    buffer: Vec<u8>,
}

impl Model {
    /// From -1 to 1 in x and y, facing +z, with a picture upright on it.
    fn square() -> Self {
        let json = json!({ "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0] }], "nodes": [{ "mesh": 0 }] });
        let mut model = Self { json, buffer: Vec::new() };
        let positions = model.floats("VEC3", &[-1., -1., 0., 1., -1., 0., 1., 1., 0., -1., 1., 0.]);
        let uvs = model.floats("VEC2", &[0., 1., 1., 1., 1., 0., 0., 0.]);
        let indices =
            model.accessor(json!({ "type": "SCALAR", "componentType": 5121, "count": 6 }), &[0, 1, 2, 0, 2, 3]);
        let primitive = json!({ "attributes": { "POSITION": positions, "TEXCOORD_0": uvs }, "indices": indices });
        model.push("meshes", json!({ "primitives": [primitive] }));
        model
    }

    fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    fn with_material(mut self, material: Value) -> Self {
        self.primitive()["material"] = self.push("materials", material).into();
        self
    }

    fn push(&mut self, list: &str, entry: Value) -> usize {
        let mut entries = self.json[list].as_array().cloned().unwrap_or_default();
        let index = entries.len();
        entries.push(entry);
        self.json[list] = entries.into();
        index
    }

    fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len() });
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    fn accessor(&mut self, mut accessor: Value, bytes: &[u8]) -> usize {
        accessor["bufferView"] = self.view(bytes).into();
        self.push("accessors", accessor)
    }

    fn floats(&mut self, kind: &str, values: &[f32]) -> usize {
        let width = if kind == "MAT4" { 16 } else { kind[3..].parse().unwrap() };
        let accessor = json!({ "type": kind, "componentType": 5126, "count": values.len() / width });
        self.accessor(accessor, &bytes_of(values))
    }

    fn texture(&mut self, png: &[u8]) -> usize {
        let view = self.view(png);
        let image = self.push("images", json!({ "bufferView": view }));
        let sampler = self.push("samplers", json!({ "magFilter": 9728 }));
        self.push("textures", json!({ "source": image, "sampler": sampler }))
    }

    fn with_draco(mut self) -> Self {
        let view = self.view(&STANDARD.decode(DRACO).unwrap());
        let positions = self.push("accessors", json!({ "type": "VEC3", "componentType": 5126, "count": 4 }));
        let colours = json!({ "type": "VEC3", "componentType": 5121, "normalized": true, "count": 4 });
        let draco = json!({ "bufferView": view, "attributes": { "POSITION": 1, "COLOR_0": 0 } });
        *self.primitive() = json!({
            "attributes": { "POSITION": positions, "COLOR_0": self.push("accessors", colours) },
            "extensions": { "KHR_draco_mesh_compression": draco },
        });
        self
    }

    /// Compresses the positions.
    fn with_meshopt(mut self) -> Self {
        use meshoptimizer_rs::{Workspace, codec};
        let packed =
            codec::encode_vertex_buffer(&self.buffer[..48], 4, 12, Default::default(), &mut Workspace::default());
        let view = self.view(&packed.unwrap());
        let mut extension = self.json["bufferViews"][view].clone();
        extension["mode"] = "ATTRIBUTES".into();
        extension["count"] = 4.into();
        extension["byteStride"] = 12.into();
        self.json["bufferViews"][0]["extensions"] = json!({ "KHR_meshopt_compression": extension });
        self.buffer[..48].fill(0);
        self
    }

    fn text(&self) -> String {
        let mut json = self.json.clone();
        let uri = format!("data:application/octet-stream;base64,{}", STANDARD.encode(&self.buffer));
        json["buffers"] = json!([{ "byteLength": self.buffer.len(), "uri": uri }]);
        format!("{json:#}")
    }

    fn binary(&self) -> Vec<u8> {
        let mut json = self.json.clone();
        json["buffers"] = json!([{ "byteLength": self.buffer.len() }]);
        let mut text = json.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let header = [*b"glTF", word(2), word(28 + text.len() + self.buffer.len()), word(text.len()), *b"JSON"];
        [header.as_flattened(), &text, &word(self.buffer.len()), b"BIN\0", &self.buffer].concat()
    }

    fn read(&self) -> Result<(Assembly, Log)> {
        Folder::new().read("model.gltf", self.text())
    }

    /// The corners of every triangle, in the model's space.
    fn corners(&self) -> Vec<[f64; 3]> {
        let (assembly, _) = self.read().unwrap();
        let mut corners = Vec::new();
        for part in &assembly.parts {
            let place = |&vertex: &u32| part.to_model.transform_point3(part.mesh.positions[vertex as usize].into());
            corners.extend(part.mesh.triangles.as_flattened().iter().map(place).map(|corner| corner.to_array()));
        }
        corners
    }
}

fn bytes_of(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

/// Those of [`Model::square`], moved.
fn square_corners(place: impl Fn(f64, f64) -> [f64; 3]) -> Vec<[f64; 3]> {
    [[-1., -1.], [1., -1.], [1., 1.], [-1., -1.], [1., 1.], [-1., 1.]].map(|[x, y]| place(x, y)).into()
}

#[track_caller]
fn assert_close(found: &[[f64; 3]], expected: &[[f64; 3]]) {
    let is_close = |(a, b): (&[f64; 3], &[f64; 3])| DVec3::from(*a).abs_diff_eq(DVec3::from(*b), 1e-5);
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{found:?} for {expected:?}");
}

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::write(&path, content).unwrap();
        path
    }

    fn read(&self, name: &str, content: impl AsRef<[u8]>) -> Result<(Assembly, Log)> {
        let (options, mut log) =
            (ModelOptions { normals: Normals::Auto, with_materials: true, ..Default::default() }, Log::default());
        Ok((read_model(&self.write(name, content), options, &mut log)?, log))
    }

    fn build(&self, name: &str, content: impl AsRef<[u8]>) -> Result<Scene> {
        Scene::build(&Description::open(self.write(name, content))?, &Registry::default())
    }
}

fn pixels(scene: &Scene) -> Vec<Vec3> {
    let mut render = Render::new(scene).unwrap();
    render.run(&Stop::default(), |_| {});
    render.pixels().pixels().to_vec()
}
