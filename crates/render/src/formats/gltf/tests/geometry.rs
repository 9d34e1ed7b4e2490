use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::Arc;

use super::*;

const QUARTER_TURN_ABOUT_Z: [f64; 4] = [0.0, 0.0, FRAC_1_SQRT_2, FRAC_1_SQRT_2];

#[test]
fn nodes_compose_in_double_precision() {
    let mut model = Model::square();
    model.json["nodes"] = json!([
        { "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 6378137.001, 0, 0, 1], "children": [1] },
        { "mesh": 0, "scale": [2, 3, 1], "rotation": QUARTER_TURN_ABOUT_Z, "translation": [0, 0, 5] },
    ]);
    assert_close(&model.corners(), &square_corners(|x, y| [6378137.001 - 3.0 * y, 2.0 * x, 5.0]));
}

#[test]
fn instances_share_one_mesh() {
    let mut model = Model::square();
    let attributes = json!({ "TRANSLATION": model.floats("VEC3", &[0., 0., 1., 0., 0., 2.]) });
    let instanced = json!({
        "mesh": 0, "scale": [1, 1, 3], "extensions": { "EXT_mesh_gpu_instancing": { "attributes": attributes } },
    });
    model.json["nodes"][0]["children"] = json!([model.push("nodes", instanced)]);
    assert_close(&model.corners(), &[0.0, 3.0, 6.0].map(|z| square_corners(|x, y| [x, y, z])).concat());
    let parts = model.read().unwrap().0.parts;
    assert!(parts.iter().all(|part| Arc::ptr_eq(&part.mesh, &parts[0].mesh)));
}

#[test]
fn a_flattened_mesh_stays_and_a_hidden_one_goes() {
    let mut model = Model::square();
    model.json["nodes"] = json!([
        { "mesh": 0, "scale": [2, 1, 0], "children": [1, 2, 3] },
        { "mesh": 0, "scale": [0, 0, 0] },
        { "mesh": 0, "scale": [0, 1, 1] },
        { "mesh": 0, "extensions": { "KHR_node_visibility": { "visible": false } } },
        { "mesh": 0 },
    ]);
    assert_close(&model.corners(), &square_corners(|x, y| [2.0 * x, y, 0.0]));
    assert!(Folder::new().build("model.glb", model.binary()).is_ok());
}

#[test]
fn strips_and_fans_face_forwards() {
    for (mode, order) in [(5, [0, 1, 3, 2]), (6, [0, 1, 2, 3])] {
        let mut model = Model::square();
        let indices = model.accessor(json!({ "type": "SCALAR", "componentType": 5121, "count": 4 }), &order);
        model.primitive()["indices"] = indices.into();
        model.primitive()["mode"] = mode.into();
        let corners: Vec<_> = model.corners().into_iter().map(DVec3::from).collect();
        let areas: Vec<_> = corners.as_chunks().0.iter().map(|[a, b, c]| (b - a).cross(c - a).z / 2.0).collect();
        assert_eq!(areas, [2.0, 2.0]);
    }
}

#[test]
fn quantised_strided_and_sparse_positions() {
    let mut model = Model::square();
    let stored = [[-128, -127, 0, 9], [127, -127, 0, 9], [0, 0, 0, 9], [-127, 127, 0, 9i8]];
    let sparse = json!({
        "count": 1,
        "indices": { "bufferView": model.view(&[2]), "componentType": 5121 },
        "values": { "bufferView": model.view(&[127, 127, 0]) },
    });
    let accessor = json!({ "type": "VEC3", "componentType": 5120, "normalized": true, "count": 4, "sparse": sparse });
    let positions = model.accessor(accessor, bytemuck::cast_slice(&stored));
    model.json["bufferViews"][5]["byteStride"] = 4.into();
    model.primitive()["attributes"]["POSITION"] = positions.into();
    assert_close(&model.corners(), &square_corners(|x, y| [x, y, 0.0]));
}

#[test]
fn compressed_primitives() {
    assert_close(&Model::square().with_meshopt().corners(), &square_corners(|x, y| [x, y, 0.0]));

    let mesh = Model::square().with_draco().read().unwrap().0.parts.remove(0).mesh;
    assert_eq!([mesh.triangles.len(), mesh.colours.len()], [2, 4]);
    for (position, colour) in mesh.positions.iter().zip(&mesh.colours) {
        assert!(colour.abs_diff_eq(glam::vec4(position.x / 2.0, position.y, 0.0, 1.0), 1e-3), "{position} {colour}");
    }
}

#[test]
fn a_morph_comes_before_the_skin_which_ignores_its_node() {
    let mut model = Model::square();
    let lift = model.floats("VEC3", &[[0., 0., 4.]; 4].concat());
    let joints =
        model.accessor(json!({ "type": "VEC4", "componentType": 5121, "count": 4 }), &[[0, 1, 7, 7]; 4].concat());
    let weights = model.floats("VEC4", &[[0.25, 0.75, 0., 0.]; 4].concat());
    let unbind = [glam::Mat4::IDENTITY, glam::Mat4::from_translation(Vec3::X)].map(|own| own.to_cols_array());
    let unbind = model.floats("MAT4", unbind.as_flattened());
    model.primitive()["targets"] = json!([{ "POSITION": lift }]);
    model.primitive()["attributes"]["JOINTS_0"] = joints.into();
    model.primitive()["attributes"]["WEIGHTS_0"] = weights.into();
    model.json["meshes"][0]["weights"] = json!([1]);
    model.push("skins", json!({ "joints": [1, 2], "inverseBindMatrices": unbind }));
    model.json["nodes"] = json!([
        { "mesh": 0, "skin": 0, "weights": [0.5], "translation": [9, 9, 9] },
        { "translation": [0, 5e6, 0], "children": [2] },
        { "rotation": QUARTER_TURN_ABOUT_Z, "scale": [1, 1, 3] },
    ]);
    let bent = |x: f64, y: f64| [0.25 * x - 0.75 * y, 5e6 + 0.25 * y + 0.75 * (x + 1.0), 0.25 * 2.0 + 0.75 * 6.0];
    assert_close(&model.corners(), &square_corners(bent));
}

#[test]
fn a_buffer_is_found_by_its_escaped_or_plain_name() {
    let (folder, mut model) = (Folder::new(), Model::square());
    let buffer = folder.write("é+1 %.bin", &model.buffer);
    for uri in ["%C3%A9+1%20%25.bin", "é+1 %.bin"] {
        model.json["buffers"] = json!([{ "byteLength": model.buffer.len(), "uri": uri }]);
        let (assembly, log) = folder.read("model.gltf", format!("\u{feff}{}", model.json)).unwrap();
        assert_eq!(assembly.parts[0].mesh.triangles.len(), 2);
        assert_eq!(log.read[1..], *std::slice::from_ref(&buffer));
    }
}
