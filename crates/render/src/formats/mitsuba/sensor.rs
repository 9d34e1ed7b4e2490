//! The sensor, with its film and sampler.

use glam::DAffine3;
use microflake_tracer::MAX_COORDINATE;

use super::node::Node;
use crate::description::{Table, Value};
use crate::error::Result;

const DEFAULT_WIDTH: u32 = 768;
const DEFAULT_HEIGHT: u32 = 576;
const DEFAULT_SAMPLES: u32 = 4;
const DEFAULT_FAR: f64 = 10_000.0;

pub struct View {
    pub camera: Option<Value>,
    pub image: Table,
    pub render: Table,
}

pub fn read(scene: Node) -> Result<View> {
    let gaussian = Table::of_type("gaussian").with("deviation", 0.5);
    let image = Table::default().with("width", DEFAULT_WIDTH).with("height", DEFAULT_HEIGHT).with("filter", gaussian);
    let mut view = View { camera: None, image, render: Table::default() };
    let mut sensors = scene.nested("sensor");
    let Some(sensor) = sensors.next() else { return Ok(view) };
    sensors.for_each(|other| other.warn("only the first sensor is used"));

    view.camera = Some(sensor.placed(camera(sensor)?));
    view.render.insert("samples", DEFAULT_SAMPLES);
    if let Some(sampler) = sensor.nested("sampler").next() {
        view.render = view.render.with_some("samples", sampler.key("sample_count", 1.0)?);
        view.render = view.render.with_some("seed", sampler.key("seed", 1.0)?);
    }
    if let Some(film) = sensor.nested("film").next() {
        view.image = with_film(view.image, film)?;
    }
    Ok(view)
}

fn camera(sensor: Node) -> Result<Table> {
    let to_world = sensor.transform("to_world")?;
    let focus = sensor.key("focus_distance", 1.0)?;
    let mut depth_scale = 1.0;
    let camera = match sensor.enter()? {
        "perspective" => perspective(sensor)?,
        "thinlens" => perspective(sensor)?
            .with_some("aperture", sensor.key("aperture_radius", 2.0)?)
            .with("focus_distance", focus.unwrap_or(sensor.number("far_clip")?.unwrap_or(DEFAULT_FAR).into())),
        kind @ ("orthographic" | "telecentric") => {
            let [width, height, depth] = [0, 1, 2].map(|axis| to_world.matrix3.col(axis).length());
            if kind == "telecentric" {
                sensor.substitute("`orthographic`");
            }
            if (height / width - 1.0).abs() > 1e-3 {
                sensor.warn("pixels are square, so the sensor's scale along x is used for y too");
            }
            depth_scale = depth;
            Table::of_type("orthographic").with("width", 2.0 * width)
        }
        "spherical" => {
            sensor.substitute("a `panorama` that faces its way");
            return Ok(posed(Table::of_type("panorama"), to_world));
        }
        _ => {
            sensor.substitute("`perspective`");
            perspective(sensor)?
        }
    };
    // Nothing moves.
    sensor.ignore(&["shutter_open", "shutter_close"]);
    let far = sensor.number("far_clip")?.unwrap_or(DEFAULT_FAR) * depth_scale;
    Ok(posed(camera, to_world)
        .with("near", sensor.key("near_clip", depth_scale)?.unwrap_or((0.01 * depth_scale).into()))
        .with_some("far", (far <= f64::from(MAX_COORDINATE)).then_some(far)))
}

/// It looks along z, with x to its left.
fn posed(camera: Table, to_world: DAffine3) -> Table {
    let position = to_world.translation;
    // Far enough that single precision keeps the direction.
    let distance = (position.length() / 1024.0).max(1.0);
    camera
        .with("position", position)
        .with("look_at", position + to_world.matrix3.z_axis.normalize_or_zero() * distance)
        .with("up", to_world.matrix3.y_axis.normalize_or_zero().as_vec3())
        .with_some("mirror", (to_world.matrix3.determinant() < 0.0).then_some(true))
}

fn perspective(sensor: Node) -> Result<Table> {
    for name in ["principal_point_offset_x", "principal_point_offset_y"] {
        if sensor.number(name)?.is_some_and(|offset| offset != 0.0) {
            sensor.warn("an offset of the principal point is not supported, so the view is centred");
        }
    }
    let axis = sensor.choice("fov_axis", &["x", "y", "diagonal", "smaller", "larger"])?.unwrap_or("x");
    if let Some(fov) = sensor.key("fov", 1.0)? {
        return Ok(Table::default().with("fov", fov).with("fov_axis", axis));
    }
    let millimetres = match sensor.get("focal_length") {
        Some(length) => length.parse(length.required("value")?.trim().trim_end_matches("mm"))?,
        None => 50.0,
    };
    let fov = 2.0 * (f64::hypot(36.0, 24.0) / (2.0 * millimetres)).atan().to_degrees();
    Ok(Table::default().with("fov", fov as f32).with("fov_axis", "diagonal"))
}

fn with_film(image: Table, film: Node) -> Result<Table> {
    if !matches!(film.enter()?, "hdrfilm" | "ldrfilm" | "tiledhdrfilm" | "mfilm") {
        film.substitute("`hdrfilm`");
    }
    // These are about the file, which our own flags choose.
    film.ignore(&["file_format", "pixel_format", "component_format", "banner", "attach_log", "gamma", "key", "burn"]);
    film.ignore(&["high_quality_edges", "sample_border", "compensate"]);
    let tone_map = film.choice("tonemap_method", &["gamma", "reinhard"])?.filter(|name| *name == "reinhard");
    Ok(image
        .with_some("width", film.key("width", 1.0)?)
        .with_some("height", film.key("height", 1.0)?)
        .with_some("exposure", film.key("exposure", 1.0)?)
        .with_some("tone_map", tone_map)
        .with_some("filter", film.nested("rfilter").next().map(filter).transpose()?))
}

fn filter(node: Node) -> Result<Value> {
    Ok(match node.enter()? {
        "gaussian" => {
            node.placed(Table::of_type("gaussian").with("deviation", node.key("stddev", 1.0)?.unwrap_or(0.5.into())))
        }
        kind @ ("box" | "tent") => match node.key("radius", 1.0)? {
            Some(radius) => node.placed(Table::of_type(kind).with("radius", radius)),
            None => node.placed(kind),
        },
        _ => {
            node.substitute("a narrow Gaussian");
            node.placed("gaussian")
        }
    })
}
