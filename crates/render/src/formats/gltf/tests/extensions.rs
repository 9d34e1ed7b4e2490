//! Sides, outlines and extensions, against their specifications.

use super::scenes::{assert_colours, seen};
use super::*;

const SKY: &str = "[environment]\nradiance = 1";

fn matte(albedo: f32) -> Value {
    json!({
        "pbrMetallicRoughness": { "baseColorFactor": [albedo, albedo, albedo, 1], "metallicFactor": 0 },
        "extensions": { "KHR_materials_specular": { "specularFactor": 0 } },
    })
}

impl Model {
    /// Adds a cube of this half side, with its faces turned inwards if that is negative.
    fn add_cube(&mut self, half_side: f32, material: Value) {
        let corner = |i: usize| [0, 1, 2].map(|axis| if i >> axis & 1 == 0 { -half_side } else { half_side });
        let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
        let corners: Vec<f32> =
            faces.into_iter().flat_map(|[a, b, c, d]| [a, b, c, a, c, d]).flat_map(corner).collect();
        let positions = self.floats("VEC3", &corners);
        let material = self.push("materials", material);
        let primitive = json!({ "attributes": { "POSITION": positions }, "material": material });
        let mesh = self.push("meshes", json!({ "primitives": [primitive] }));
        let node = self.push("nodes", json!({ "mesh": mesh }));
        self.json["scenes"][0]["nodes"].as_array_mut().unwrap().push(node.into());
    }

    fn cube_in_hull(half_side: f32, hull: Value) -> Self {
        let mut model = Self::square();
        model.add_cube(1.0, matte(0.5));
        model.add_cube(-half_side, hull);
        model
    }
}

#[test]
fn an_outline_does_not_darken_what_it_surrounds() {
    for (half_side, hull) in [(1.1, matte(0.7)), (3.0, matte(0.0))] {
        assert_colours(&seen(&Model::cube_in_hull(half_side, hull), SKY), [Vec3::splat(0.5); 4]);
    }
}

#[test]
fn the_camera_sees_into_a_room_whose_walls_still_light_it_and_keep_the_sky_out() {
    let mut wall = matte(0.7);
    wall["emissiveFactor"] = json!([0.2, 0.2, 0.2]);
    let direct_light = format!("{SKY}\n[render]\nmax_bounces = 1\nsamples = 4096");
    let folder = Folder::new();
    folder.write("model.glb", Model::cube_in_hull(3.0, wall).binary());
    let view = "camera = { type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], height = 1 }
        image = { width = 1, height = 1, filter = 'box' }
        objects = [{ type = 'mesh', file = 'model.glb' }]";
    let seen = pixels(&folder.build("scene.toml", format!("{view}\n{direct_light}")).unwrap())[0];
    assert!(seen.abs_diff_eq(Vec3::splat(0.1), 2e-3), "{seen}");
}

#[test]
fn a_camera_in_a_hidden_branch_still_counts() {
    let mut model = Model::square();
    let hidden = json!({ "KHR_node_visibility": { "visible": false } });
    model.json["scenes"][0]["nodes"] = json!([0, 1]);
    model.push("nodes", json!({ "extensions": hidden, "children": [2] }));
    model.push("nodes", json!({ "camera": 0, "mesh": 0, "translation": [0, 0, 7] }));
    model.push("cameras", json!({ "type": "perspective", "perspective": { "yfov": 1, "znear": 1 } }));
    let text = Description::open(Folder::new().write("model.gltf", model.text())).unwrap().to_toml("");
    assert!(text.contains("position = [0.0, 0.0, 7.0]"), "{text}");
    assert_eq!(model.corners().len(), 6);
}

/// A brushed metal under a light off both axes, as a mean over the square.
fn brushed(rotation: f32, edit: impl Fn(&mut Model)) -> f32 {
    let anisotropy = json!({ "anisotropyStrength": 0.7, "anisotropyRotation": rotation });
    let mut model = Model::square().with_material(json!({
        "pbrMetallicRoughness": { "roughnessFactor": 0.3 },
        "extensions": { "KHR_materials_anisotropy": anisotropy },
    }));
    edit(&mut model);
    seen(&model, "[[lights]]\ntype = 'directional'\ndirection = [-0.4, -0.4, -1]").iter().sum::<Vec3>().x
}

#[test]
fn anisotropy_turns_from_the_tangent_towards_the_bitangent() {
    let towards_light = std::f32::consts::FRAC_PI_4;
    let bright = brushed(towards_light, |_| {});
    assert!(brushed(-towards_light, |_| {}) < 0.2 * bright);
    let edits: [&dyn Fn(&mut Model); 3] = [
        &|model| model.json["nodes"][0]["scale"] = json!([1, -1, 1]),
        &|model| {
            model.primitive()["attributes"]["TEXCOORD_0"] =
                model.floats("VEC2", &[0., 0., 1., 0., 1., 1., 0., 1.]).into()
        },
        &|model| {
            model.primitive()["attributes"]["NORMAL"] = model.floats("VEC3", &[[0., 0., 1.]; 4].concat()).into();
            model.primitive()["attributes"]["TANGENT"] = model.floats("VEC4", &[[1., 0., 0., -1.]; 4].concat()).into();
        },
    ];
    for mirror_bitangent in edits {
        let mirrored = brushed(-towards_light, mirror_bitangent);
        assert!((mirrored / bright - 1.0).abs() < 0.1, "{mirrored} for {bright}");
    }
}

#[test]
fn a_leaf_is_lit_from_behind() {
    let mut leaf = matte(0.2);
    leaf["extensions"]["KHR_materials_diffuse_transmission"] =
        json!({ "diffuseTransmissionFactor": 0.5, "diffuseTransmissionColorFactor": [0.6, 0.9, 0.1] });
    let light = "[[lights]]\ntype = 'directional'\ndirection = [0, 0, 1]\nirradiance = 3.14159";
    assert_colours(&seen(&Model::square().with_material(leaf), light), [Vec3::new(0.3, 0.45, 0.05); 4]);
}

#[test]
fn a_rough_white_metal_given_by_its_specular_colour_loses_nothing() {
    let glossy = json!({ "diffuseFactor": [0, 0, 0, 1], "glossinessFactor": 0.1 });
    let model =
        Model::square().with_material(json!({ "extensions": { "KHR_materials_pbrSpecularGlossiness": glossy } }));
    assert_colours(&seen(&model, SKY), [Vec3::ONE; 4]);
}

#[test]
fn a_clearcoat_stays_flat_over_a_normal_map_and_dims_emission() {
    let mut material = matte(0.0);
    material["normalTexture"] = json!({ "index": 0 });
    material["extensions"]["KHR_materials_clearcoat"] =
        json!({ "clearcoatFactor": 1, "clearcoatRoughnessFactor": 0.5 });
    let mut model = Model::square().with_material(material);
    model.texture(&super::scenes::png([[200, 128, 230, 255]; 4].concat().try_into().unwrap()));
    // Head on, GGX gives F / (4 pi alpha^2).
    let light = "[[lights]]\ntype = 'directional'\ndirection = [0, 0, -1]\nirradiance = 3.14159";
    assert_colours(&seen(&model, light), [Vec3::splat(0.04 * 4.0); 4]);
    model.json["materials"][0]["emissiveFactor"] = json!([1, 1, 1]);
    assert_colours(&seen(&model, "[environment]\nradiance = 0"), [Vec3::splat(0.96); 4]);
}
