//! What is wrong is refused in words, and no damage causes a panic.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::*;

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, cause: &str) {
    let error = Folder::new().read("model.gltf", content).err().expect(cause).to_string();
    assert!(error.contains("model.gltf") && error.contains(cause), "{error} lacks: {cause}");
}

#[test]
fn faults_are_named() {
    let cases = [
        ("/asset/version", json!("1.0"), "only 2.0"),
        ("/nodes/0/mesh", json!(4), "nodes[0].mesh: the index 4 is out of range"),
        ("/nodes/0", json!({ "mesh": 0, "children": [0] }), "cycle"),
        ("/nodes/0", json!({}), "shows no mesh"),
        ("/accessors/0/count", json!(3), "meshes[0].primitives[0]: the index 3 is out of range"),
        ("/accessors/0/count", json!(1u64 << 40), "run past the end"),
        ("/accessors/1/count", json!(2), "2 elements for 4 vertices"),
        ("/accessors/2", json!({ "type": "SCALAR", "componentType": 5125, "count": 3e9 }), "the limit"),
        ("/bufferViews/0/byteLength", json!(1e12), "its buffer has 88"),
        ("/meshes/0/primitives/0", json!({ "attributes": { "POSITION": 0 }, "mode": 0 }), "point cloud"),
    ];
    for (pointer, value, cause) in cases {
        let mut model = Model::square();
        *model.json.pointer_mut(pointer).unwrap() = value;
        assert_refused(model.text(), cause);
    }
    let mut model = Model::square();
    for whole in [model.text().into_bytes(), model.binary()] {
        assert_refused(&whole[..whole.len() - 5], "cut short");
    }
    model.json["buffers"] = json!([{ "byteLength": 88, "uri": "gone.bin" }]);
    assert_refused(model.json.to_string(), "no file `gone.bin`");
    model.json["extensionsRequired"] = json!(["ACME_packing"]);
    assert_refused(model.text(), "`ACME_packing` is not supported");
}

#[test]
fn each_kind_of_omission_is_told_once_with_its_line() {
    let mut model = Model::square();
    let lines = json!({ "attributes": { "POSITION": 0 }, "mode": 1 });
    model.json["meshes"][0]["primitives"].as_array_mut().unwrap().extend([lines.clone(), lines]);
    model.json["extensionsUsed"] = json!(["KHR_materials_ior", "KHR_materials_iridescence"]);
    model.json["extensionsRequired"] = json!(["KHR_materials_iridescence"]);
    let line = model.text().lines().enumerate().filter(|(_, line)| line.contains("iridescence")).last().unwrap().0 + 1;
    let [extension, points] = &model.read().unwrap().1.warnings[..] else { panic!("two warnings are due") };
    assert!(extension.contains(&format!("model.gltf:{line}: extensionsUsed[1]: ")), "{extension}");
    assert!(points.contains("meshes[0].primitives[1]: points and lines"), "{points}");
}

fn samples() -> Vec<Model> {
    let mut rich = Model::square();
    let map = json!({
        "index": rich.texture(&scenes::png([200; 16])), "extensions": { "KHR_texture_transform": { "rotation": 1 } },
    });
    let fours = rich.floats("VEC4", &[[0., 0., 0., 1.]; 4].concat());
    for name in ["JOINTS_0", "WEIGHTS_0", "COLOR_0", "TANGENT"] {
        rich.primitive()["attributes"][name] = fours.into();
    }
    rich.primitive()["attributes"]["NORMAL"] = 0.into();
    rich.primitive()["targets"] = json!([{ "POSITION": 0 }]);
    rich.json["accessors"][0]["sparse"] =
        json!({ "count": 1, "indices": { "bufferView": 2, "componentType": 5121 }, "values": { "bufferView": 0 } });
    rich.json["skins"] = json!([{ "joints": [0, 1] }]);
    rich.json["cameras"] = json!([{ "type": "orthographic", "orthographic": { "xmag": 1, "ymag": 1, "znear": 0 } }]);
    rich.json["extensions"] = json!({ "KHR_lights_punctual": { "lights": [{ "type": "spot", "intensity": 1 }] } });
    let instances = json!({ "attributes": { "ROTATION": fours, "TRANSLATION": 0 } });
    rich.json["nodes"] = json!([
        { "mesh": 0, "skin": 0, "weights": [0.5], "scale": [1, 2, 3], "children": [1], "camera": 0 },
        { "mesh": 0, "extensions": { "EXT_mesh_gpu_instancing": instances, "KHR_lights_punctual": { "light": 0 } } },
    ]);
    let material =
        json!({ "pbrMetallicRoughness": { "baseColorTexture": map }, "normalTexture": map, "alphaMode": "MASK" });
    vec![rich.with_material(material), Model::square().with_draco(), Model::square().with_meshopt()]
}

/// The JSON pointers of a value and of all in it.
fn pointers(value: &Value, own: &str) -> Vec<String> {
    let mut all = vec![own.to_owned()];
    for (key, child) in value.as_object().into_iter().flatten() {
        all.extend(pointers(child, &format!("{own}/{key}")));
    }
    for (index, child) in value.as_array().into_iter().flatten().enumerate() {
        all.extend(pointers(child, &format!("{own}/{index}")));
    }
    all
}

fn load(bytes: Vec<u8>) -> Result<Scene> {
    let folder = Folder::new();
    let mut description = Description::open(folder.write("model.glb", bytes))?;
    description.set("image.exposure", 0)?.set("environment.radiance", 1)?;
    Scene::build(&description, &Registry::default())
}

fn check(bytes: Vec<u8>) {
    if let Err(error) = load(bytes) {
        assert!(error.to_string().contains("model.glb") && !error.to_string().contains("gave up"), "{error}");
    }
}

#[test]
fn the_samples_load_before_they_are_damaged() {
    samples().iter().for_each(|model| assert!(load(model.binary()).unwrap().warnings().is_empty()));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_values(mut model in select(samples()), edits in vec((any::<Index>(), any::<Index>()), 1..3)) {
        let values =
            json!([null, 0, 1, 2, 3, -1, 0.5, 1e-300, 1e300, 4294967296u64, 5120, 5126, "VEC4", "", [], {}, true]);
        for (place, value) in edits {
            let pointer = place.get(&pointers(&model.json, "")[1..]).clone();
            *model.json.pointer_mut(&pointer).unwrap() = value.get(values.as_array().unwrap()).clone();
        }
        check(model.text().into_bytes());
    }

    #[test]
    fn damaged_bytes(model in select(samples()), edits in vec((0..4, any::<Index>(), any::<u8>()), 1..4)) {
        let mut bytes = model.binary();
        for (region, place, byte) in edits {
            let start = if region == 0 { 0 } else { bytes.len() - model.buffer.len() };
            *place.get_mut(&mut bytes[start..]) = byte;
        }
        check(bytes);
    }
}
