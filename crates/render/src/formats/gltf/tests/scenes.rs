use std::f32::consts::PI;

use super::*;

const RED: Vec3 = Vec3::X;
const GREEN: Vec3 = Vec3::Y;
const BLUE: Vec3 = Vec3::Z;
const WHITE: Vec3 = Vec3::ONE;
/// Red and green above blue and white, with alphas of 1, 0.6, 0.4 and 0.
const QUARTERS: [u8; 16] = [255, 0, 0, 255, 0, 255, 0, 153, 0, 0, 255, 102, 255, 255, 255, 0];

/// Each of the square's quarters fills a pixel.
const VIEW: &str = r#"
    camera = { type = "orthographic", position = [0, 0, 5], look_at = [0, 0, 0], height = 1.9 }
    image = { width = 2, height = 2, filter = "box" }
    render.samples = 16
"#;

/// Of 2 x 2 texels. It claims to be linear, which counts for nothing in a model.
pub fn png(texels: [u8; 16]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 2, 2);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_source_gamma(png::ScaledFloat::new(1.0));
    encoder.write_header().unwrap().write_image_data(&texels).unwrap();
    bytes
}

fn scene(folder: &Folder, model: &Model, object_keys: &str) -> Scene {
    folder.write("model.glb", model.binary());
    let text = format!("{VIEW}\n[[objects]]\ntype = 'mesh'\nfile = 'model.glb'\n{object_keys}");
    folder.build("scene.toml", text).unwrap()
}

pub fn seen(model: &Model, object_keys: &str) -> Vec<Vec3> {
    pixels(&scene(&Folder::new(), model, object_keys))
}

fn unlit(texels: [u8; 16], info: Value) -> Model {
    let mut model = Model::square();
    model.texture(&png(texels));
    let extensions = json!({ "KHR_materials_unlit": {} });
    model.with_material(json!({ "pbrMetallicRoughness": { "baseColorTexture": info }, "extensions": extensions }))
}

#[track_caller]
pub fn assert_colours(found: &[Vec3], expected: [Vec3; 4]) {
    assert!(found.iter().zip(expected).all(|(a, b)| a.abs_diff_eq(b, 1e-3)), "{found:?} for {expected:?}");
}

#[test]
fn a_picture_is_upright_srgb_and_glows_behind_if_double_sided() {
    let mut model = unlit(QUARTERS, json!({ "index": 0 }));
    assert_colours(&seen(&model, ""), [RED, GREEN, BLUE, WHITE]);
    assert_colours(&seen(&model, "rotate = [0, 180, 0]\n[environment]\nradiance = 2"), [2.0 * WHITE; 4]);
    model.json["materials"][0]["doubleSided"] = true.into();
    assert_colours(&seen(&model, "rotate = [0, 180, 0]"), [GREEN, RED, WHITE, BLUE]);
    assert_colours(&seen(&unlit([128; 16], json!({ "index": 0 })), ""), [Vec3::splat(0.2159); 4]);
}

#[test]
fn a_texture_transform_turns_about_the_top_left() {
    // This takes (u, v) to (v, 1 - u), in the third set of coordinates.
    let transform = json!({ "rotation": PI / 2.0, "offset": [0, 1], "texCoord": 2 });
    let mut model = unlit(QUARTERS, json!({ "index": 0, "extensions": { "KHR_texture_transform": transform } }));
    model.primitive()["attributes"]["TEXCOORD_2"] = 1.into();
    model.primitive()["attributes"]["TEXCOORD_0"] = model.floats("VEC2", &[0.0; 8]).into();
    assert_colours(&seen(&model, ""), [BLUE, RED, WHITE, GREEN]);
}

#[test]
fn a_mask_cuts_the_product_of_all_alphas() {
    let mut model = unlit(QUARTERS, json!({ "index": 0 }));
    model.json["materials"][0]["alphaMode"] = "MASK".into();
    assert_colours(&seen(&model, ""), [RED, GREEN, Vec3::ZERO, Vec3::ZERO]);
    model.primitive()["attributes"]["COLOR_0"] = model.floats("VEC4", &[[0.5, 1., 1., 0.7]; 4].concat()).into();
    assert_colours(&seen(&model, ""), [0.5 * RED, Vec3::ZERO, Vec3::ZERO, Vec3::ZERO]);
}

#[test]
fn a_material_matches_its_hand_written_twin() {
    let mut model = Model::square();
    model.texture(&png([[51, 102, 204, 153]; 4].concat().try_into().unwrap()));
    let map = json!({ "index": 0 });
    let model = model.with_material(json!({
        "pbrMetallicRoughness": {
            "baseColorFactor": [0.9, 0.5, 0.1, 0], "metallicFactor": 0.5, "metallicRoughnessTexture": map,
        },
        "emissiveFactor": [0.01, 0.02, 0.03],
        "extensions": {
            "KHR_materials_emissive_strength": { "emissiveStrength": 2 },
            "KHR_materials_ior": { "ior": 1.7 },
            "KHR_materials_specular": { "specularTexture": map, "specularColorFactor": [2, 1, 0.5] },
            "KHR_materials_transmission": { "transmissionFactor": 1, "transmissionTexture": map },
            "KHR_materials_sheen": {
                "sheenColorFactor": [0.1, 0.2, 0.3], "sheenRoughnessFactor": 1, "sheenRoughnessTexture": map,
            },
            "KHR_materials_clearcoat": {
                "clearcoatFactor": 1, "clearcoatTexture": map,
                "clearcoatRoughnessFactor": 1, "clearcoatRoughnessTexture": map,
            },
            "KHR_materials_anisotropy": { "anisotropyStrength": 0.5, "anisotropyRotation": PI / 6.0 },
        },
    }));
    let light = "\n[[lights]]\ntype = 'directional'\ndirection = [-0.3, -0.2, -1]";
    let twin = "emission = [0.02, 0.04, 0.06]
        emission_clearcoat = 0.2
        [objects.material]
        type = 'principled'
        albedo = [0.9, 0.5, 0.1]
        metallic = 0.4
        roughness = 0.4
        ior = 1.7
        specular = 0.6
        specular_colour = [2, 1, 0.5]
        transmission = 0.2
        thin = true
        sheen = [0.1, 0.2, 0.3]
        sheen_roughness = 0.6
        clearcoat = 0.2
        clearcoat_roughness = 0.4
        anisotropy = 0.5
        anisotropy_rotation = 30";
    assert_colours(&seen(&model, light), seen(&model, &format!("{twin}{light}")).try_into().unwrap());
}

#[test]
fn a_volume_leaves_its_colour_at_its_distance() {
    let mut model = Model::square().with_material(json!({
        "pbrMetallicRoughness": { "metallicFactor": 0, "roughnessFactor": 0 },
        "extensions": {
            "KHR_materials_ior": { "ior": 1 },
            "KHR_materials_transmission": { "transmissionFactor": 1 },
            "KHR_materials_volume": {
                "thicknessFactor": 9, "attenuationColor": [1, 0.5, 0.2], "attenuationDistance": 0.5,
            },
        },
    }));
    let back = model.push("nodes", json!({ "mesh": 0, "rotation": [0, 1, 0, 0], "translation": [0, 0, -1] }));
    model.json["nodes"][0]["children"] = json!([back]);
    assert_colours(&seen(&model, "[environment]\nradiance = 1"), [Vec3::new(1.0, 0.25, 0.04); 4]);
}

#[test]
fn a_far_scene_has_its_camera_and_light_and_converts() {
    let mut model = Model::square().with_material(json!({
        "pbrMetallicRoughness": { "metallicFactor": 0 },
        "extensions": { "KHR_materials_specular": { "specularFactor": 0 } },
    }));
    let lit = json!({ "KHR_lights_punctual": { "light": 0 } });
    model.json["nodes"] = json!([
        { "mesh": 0, "translation": [6378137.3, 2e6, -3e6], "children": [1] },
        { "camera": 0, "translation": [0, 0, 2.1], "scale": [3, 3, 3], "extensions": lit },
    ]);
    model.push(
        "cameras",
        json!({ "type": "perspective", "perspective": { "yfov": 0.01, "aspectRatio": 2, "znear": 1 } }),
    );
    for kind in ["point", "spot", "directional"] {
        let light = json!({ "type": kind, "intensity": 5, "color": [1, 0.5, 0], "spot": {} });
        model.json["extensions"] = json!({ "KHR_lights_punctual": { "lights": [light] } });
        let folder = Folder::new();
        let mut description = Description::open(folder.write("model.gltf", model.text())).unwrap();
        assert!(description.to_toml("").contains("width = 768\nheight = 384"));
        description.set("image.width", 2).unwrap().set("image.height", 2).unwrap();
        let converted = folder.build("scene.toml", description.to_toml(folder.0.path())).unwrap();
        let irradiance = if kind == "directional" { 5.0 } else { 5.0 / (2.1 * 2.1) };
        assert_colours(&pixels(&converted), [Vec3::new(1.0, 0.5, 0.0) * irradiance / PI; 4]);
    }
}

#[test]
fn linked_pictures_count_in_the_fingerprint_and_may_be_missing() {
    let (folder, mut model) = (Folder::new(), unlit(QUARTERS, json!({ "index": 0 })));
    model.json["images"][0] = json!({ "uri": "skin.png" });
    let without = scene(&folder, &model, "");
    assert!(matches!(without.warnings(), [only] if only.contains("no file `skin.png`")), "{:?}", without.warnings());
    assert_colours(&pixels(&without), [WHITE; 4]);

    let quad = "type = 'quad'\ncorner = [-1, -1, 0]\nedge_u = [2, 0, 0]\nedge_v = [0, 2, 0]";
    let borrower =
        format!("{VIEW}\n[[objects]]\n{quad}\nemission = {{ file = 'model.glb', image = 0, filter = 'nearest' }}");
    let [first, second] = [[0; 16], QUARTERS].map(|texels| {
        folder.write("skin.png", png(texels));
        [scene(&folder, &model, ""), folder.build("borrower.toml", &borrower).unwrap()]
    });
    for (before, after) in first.iter().zip(&second) {
        assert_ne!(before.fingerprint.whole, after.fingerprint.whole);
        assert_colours(&pixels(after), [RED, GREEN, BLUE, WHITE]);
    }
    let error = folder.build("borrower.toml", borrower.replace("image = 0", "image = 1")).err().unwrap();
    assert!(error.to_string().contains("has no image 1"), "{error}");
}
