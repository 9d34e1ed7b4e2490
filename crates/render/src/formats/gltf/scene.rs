//! The camera and the lights of a model that is a whole scene.

use glam::DVec3;

use super::accessor::Layout;
use super::document::Document;
use super::json::Json;
use super::material::colour;
use super::nodes::{Placed, Tree};
use crate::description::{Description, Table, Value};
use crate::error::Result;
use crate::formats::io::error::Log;

/// Of the picture, in pixels, if the camera states its shape.
const LONGER_SIDE: f64 = 768.0;

pub fn add_camera_and_lights(document: &Document, description: &mut Description) -> Result<()> {
    let (tree, mut log) = (Tree::read(document)?, Log::default());
    // A branch that is scaled to nothing is hidden.
    let oriented = || tree.placed.iter().filter(|placed| forward(placed) != DVec3::ZERO);

    let cameras = || oriented().filter(|placed| !placed.node.get("camera").is_absent());
    let aim = |camera: &Placed, description: &mut Description| {
        set_camera(camera, distance_to_meshes(camera.to_model.translation, &tree), description)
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
    for placed in oriented().filter(|placed| placed.is_visible) {
        if let Some(index) = placed.node.extension("KHR_lights_punctual").get("light").present()
            && let Some(table) = light(index.index_into(lights, "lights")?, placed, &mut log)?
        {
            description.root.remove("environment");
            description.push("lights", Value::from(table).at(&places[index.whole()?]));
        }
    }
    description.warnings.extend(log.warnings);
    Ok(())
}

fn forward(placed: &Placed) -> DVec3 {
    -placed.to_model.matrix3.z_axis.normalize_or_zero()
}

fn set_camera(placed: &Placed, distance: f64, description: &mut Description) -> Result<()> {
    let camera = placed.node.get("camera").follow("cameras")?;
    let kind = camera.need("type")?.text("")?;
    let (table, lens, aspect) = match kind {
        "perspective" => {
            let lens = camera.need(kind)?;
            let fov = lens.need("yfov")?.number(0.0)?.to_degrees();
            (Table::of_type(kind).with("fov", fov), lens, lens.get("aspectRatio").number(0.0)?)
        }
        "orthographic" => {
            let lens = camera.need(kind)?;
            let half_height = lens.need("ymag")?.number(0.0)?.abs();
            let aspect = lens.get("xmag").number(0.0)?.abs() / half_height;
            (Table::of_type(kind).with("height", 2.0 * half_height), lens, aspect)
        }
        _ => return Err(camera.get("type").unknown()),
    };
    let (near, far) = (lens.get("znear").number(0.0)?.max(0.0), lens.get("zfar").number(0.0)?);
    let position = placed.to_model.translation;
    let table = table
        .with("position", position)
        .with("look_at", position + forward(placed) * distance)
        .with("up", placed.to_model.matrix3.y_axis.normalize_or(DVec3::Y))
        .with("near", near)
        .with_some("far", (far > near && far <= 1e12).then_some(far));
    description.set("camera", Value::from(table).at(&camera.place()))?;
    if aspect.is_finite() && aspect > 0.0 {
        let pixels = |share: f64| (LONGER_SIDE * share.min(1.0)).round().max(1.0) as u32;
        description.set("image.width", pixels(aspect))?.set("image.height", pixels(aspect.recip()))?;
    }
    Ok(())
}

/// The median one. A camera that looks that far has the precision where its subject is.
fn distance_to_meshes(position: DVec3, tree: &Tree) -> f64 {
    let distance = |placed: &Placed| {
        let primitive =
            placed.node.get("mesh").present()?.follow("meshes").ok()?.get("primitives").list().ok()?.pop()?;
        let positions = primitive.get("attributes").get("POSITION").present()?.follow("accessors").ok()?;
        let layout = Layout::of(positions).ok()?;
        let reach = |key| {
            let corner = positions.get(key).numbers([0.0; 3]).ok()?.map(|stored| layout.meaning(stored));
            Some(placed.to_model.transform_point3(corner.into()).distance(position))
        };
        Some(reach("min")?.midpoint(reach("max")?))
    };
    // A sample will do.
    let meshes: Vec<_> = tree.meshes().collect();
    let sample = meshes.iter().step_by(meshes.len() / 64 + 1).filter_map(|placed| distance(placed));
    let mut distances: Vec<_> = sample.filter(|distance| *distance > 0.0).collect();
    distances.sort_by(f64::total_cmp);
    distances.get(distances.len() / 2).copied().unwrap_or(1.0)
}

/// Candela and lux go over as they are, so that an emission of 1 is a candela per square metre. `None` if it is off.
fn light(light: Json, placed: &Placed, log: &mut Log) -> Result<Option<Table>> {
    let strength = colour(light.get("color"), 1.0, f64::MAX)? * light.get("intensity").number(1.0)?.max(0.0);
    let at_a_point =
        |kind| Table::of_type(kind).with("position", placed.to_model.translation).with("intensity", strength);
    let table = match light.need("type")?.text("")? {
        "directional" => Table::of_type("directional").with("direction", forward(placed)).with("irradiance", strength),
        "point" => at_a_point("point"),
        "spot" => {
            let outer = light.get("spot").get("outerConeAngle").number(std::f64::consts::FRAC_PI_4)?;
            let inner = light.get("spot").get("innerConeAngle").number(0.0)?.min(outer);
            at_a_point("spot")
                .with("direction", forward(placed))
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
