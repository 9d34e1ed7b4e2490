//! The camera and the lights of a model that is a whole scene.

use glam::DVec3;

use super::accessor::ElementLayout;
use super::document::Document;
use super::json::Json;
use super::material::colour;
use super::nodes::{NodeHierarchy, SceneNode};
use crate::description::{Description, Table, Value};
use crate::error::Result;
use crate::formats::io::error::Log;

/// Of the picture, in pixels, if the camera states its shape.
const LONGER_SIDE: f64 = 768.0;

pub fn add_camera_and_lights(document: &Document, description: &mut Description) -> Result<()> {
    let hierarchy = NodeHierarchy::read(document)?;
    let mut log = Log::default();
    // A branch that is scaled to nothing is hidden.
    let oriented = || hierarchy.scene_nodes.iter().filter(|scene_node| forward(scene_node) != DVec3::ZERO);

    let cameras = || oriented().filter(|scene_node| !scene_node.node.get("camera").is_absent());
    let aim = |camera: &SceneNode, description: &mut Description| {
        set_camera(camera, distance_to_meshes(camera.to_model.translation, &hierarchy), description)
    };
    if let Some(first) = cameras().next() {
        // Stored renders of a model whose first camera is hidden have the first visible one, if any.
        let mut former = (!first.is_visible).then(|| description.clone());
        aim(first, description)?;
        if let Some(former) = &mut former {
            cameras().find(|camera| camera.is_visible).map(|camera| aim(camera, former)).transpose()?;
            for key in ["camera", "image"] {
                description.root = std::mem::take(&mut description.root).formerly(key, former.root.remove(key));
            }
        }
    }
    if let Some(second) = cameras().nth(1) {
        second.node.warn("there are several cameras, and the first is used", &mut log);
    }

    let lights = document.root().extension("KHR_lights_punctual").get("lights");
    let places = lights.present().map_or(Vec::new(), Json::places);
    for scene_node in oriented().filter(|scene_node| scene_node.is_visible) {
        if let Some(index) = scene_node.node.extension("KHR_lights_punctual").get("light").present()
            && let Some(table) = light(index.index_into(lights, "lights")?, scene_node, &mut log)?
        {
            description.root.remove("environment");
            description.push("lights", Value::from(table).at(&places[index.integer()?]));
        }
    }
    description.warnings.extend(log.warnings);
    Ok(())
}

fn forward(scene_node: &SceneNode) -> DVec3 {
    -scene_node.to_model.matrix3.z_axis.normalize_or_zero()
}

fn set_camera(scene_node: &SceneNode, distance: f64, description: &mut Description) -> Result<()> {
    let camera = scene_node.node.get("camera").follow("cameras")?;
    let kind = camera.require("type")?.text("")?;
    let (table, lens, aspect) = match kind {
        "perspective" => {
            let lens = camera.require(kind)?;
            let fov = lens.require("yfov")?.number(0.0)?.to_degrees();
            (Table::of_type(kind).with("fov", fov), lens, lens.get("aspectRatio").number(0.0)?)
        }
        "orthographic" => {
            let lens = camera.require(kind)?;
            let half_height = lens.require("ymag")?.number(0.0)?.abs();
            let aspect = lens.get("xmag").number(0.0)?.abs() / half_height;
            (Table::of_type(kind).with("height", 2.0 * half_height), lens, aspect)
        }
        _ => return Err(camera.get("type").unknown()),
    };
    let near = lens.get("znear").number(0.0)?.max(0.0);
    let far = lens.get("zfar").number(0.0)?;
    let position = scene_node.to_model.translation;
    let table = table
        .with("position", position)
        .with("look_at", position + forward(scene_node) * distance)
        .with("up", scene_node.to_model.matrix3.y_axis.normalize_or(DVec3::Y))
        .with("near", near)
        .with_some("far", (far > near && far <= 1e12).then_some(far));
    description.set("camera", Value::from(table).at(&camera.place()))?;
    if aspect.is_finite() && aspect > 0.0 {
        let pixels = |ratio: f64| (LONGER_SIDE * ratio.min(1.0)).round().max(1.0) as u32;
        description.set("image.width", pixels(aspect))?.set("image.height", pixels(aspect.recip()))?;
    }
    Ok(())
}

/// The median distance. With `look_at` that far away, the scene is most precise where the subject is.
fn distance_to_meshes(position: DVec3, hierarchy: &NodeHierarchy) -> f64 {
    let distance = |scene_node: &SceneNode| {
        let primitive =
            scene_node.node.get("mesh").present()?.follow("meshes").ok()?.get("primitives").list().ok()?.pop()?;
        let positions = primitive.get("attributes").get("POSITION").present()?.follow("accessors").ok()?;
        let layout = ElementLayout::of(positions).ok()?;
        let distance_to = |key| {
            let corner = positions.get(key).numbers([0.0; 3]).ok()?.map(|stored| layout.dequantise(stored));
            Some(scene_node.to_model.transform_point3(corner.into()).distance(position))
        };
        Some(distance_to("min")?.midpoint(distance_to("max")?))
    };
    // A sample will do.
    let meshes: Vec<_> = hierarchy.meshes().collect();
    let sample = meshes.iter().step_by(meshes.len() / 64 + 1).filter_map(|scene_node| distance(scene_node));
    let mut distances: Vec<_> = sample.filter(|distance| *distance > 0.0).collect();
    distances.sort_by(f64::total_cmp);
    distances.get(distances.len() / 2).copied().unwrap_or(1.0)
}

/// Candela and lux go over as they are, so that an emission of 1 is a candela per square metre. `None` if it is off.
fn light(light: Json, scene_node: &SceneNode, log: &mut Log) -> Result<Option<Table>> {
    let strength = colour(light.get("color"), 1.0, f64::MAX)? * light.get("intensity").number(1.0)?.max(0.0);
    let at_a_point =
        |kind| Table::of_type(kind).with("position", scene_node.to_model.translation).with("intensity", strength);
    let table = match light.require("type")?.text("")? {
        "directional" => {
            Table::of_type("directional").with("direction", forward(scene_node)).with("irradiance", strength)
        }
        "point" => at_a_point("point"),
        "spot" => {
            let outer = light.get("spot").get("outerConeAngle").number(std::f64::consts::FRAC_PI_4)?;
            let inner = light.get("spot").get("innerConeAngle").number(0.0)?.min(outer);
            at_a_point("spot")
                .with("direction", forward(scene_node))
                .with("inner_angle", inner.to_degrees())
                .with("outer_angle", outer.to_degrees())
                .with("falloff", "smooth")
        }
        _ => return Err(light.get("type").unknown()),
    };
    if let Some(range) = light.get("range").present() {
        range.warn("a light has no range, so it falls off with the square of the distance alone", log);
    }
    Ok((strength != DVec3::ZERO).then_some(table))
}
