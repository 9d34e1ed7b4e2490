//! The sensor, with its film and sampler.

use glam::{DAffine3, DVec2};
use microflake_tracer::MAX_COORDINATE;

use super::node::Node;
use super::transform::is_similarity;
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::io::error::quoted;
use crate::formats::translate::keys::number_value;

const DEFAULT_WIDTH: u32 = 768;
const DEFAULT_HEIGHT: u32 = 576;
const DEFAULT_SAMPLES: u32 = 4;
const DEFAULT_FAR: f64 = 10_000.0;

pub struct SensorKeys {
    pub camera: Option<Value>,
    pub image: Table,
    pub render: Table,
}

pub fn read(scene: Node) -> Result<SensorKeys> {
    let gaussian = Table::of_type("gaussian").with("deviation", 0.5);
    let image = Table::default().with("width", DEFAULT_WIDTH).with("height", DEFAULT_HEIGHT).with("filter", gaussian);
    let mut keys = SensorKeys { camera: None, image, render: Table::default() };
    let mut sensors = scene.nested("sensor");
    let Some(sensor) = sensors.next() else { return Ok(keys) };
    for other in sensors {
        other.warn("only the first sensor is used");
    }

    keys.camera = Some(sensor.placed(camera(sensor)?));
    keys.render.insert("samples", DEFAULT_SAMPLES);
    if let Some(sampler) = sensor.single("sampler") {
        sampler.expect_all_read();
        // These only say how the samples are spread.
        sampler.ignore(&["jitter", "strength", "dimension", "scramble"]);
        keys.render = keys.render.with_some("samples", sampler.key("sample_count", 1.0)?);
        keys.render = keys.render.with_some("seed", sampler.key("seed", 1.0)?);
    }
    if let Some(film) = sensor.single("film") {
        keys.image = with_film(keys.image, film)?;
    }
    Ok(keys)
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
    if camera.get("fov").is_some() && !is_similarity(to_world.matrix3) {
        sensor.warn("a perspective sensor's uneven scale or shear is left out");
    }
    let offset = |name| Ok::<_, crate::Error>(sensor.number(name)?.unwrap_or(0.0));
    let shift = DVec2::new(offset("principal_point_offset_x")?, 0.0 - offset("principal_point_offset_y")?);
    let camera = if shift == DVec2::ZERO { camera } else { camera.with_new("shift", shift.to_array()) };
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
    sensor.prefer("fov", "focal_length");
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
    film.ignore(&["file_format", "component_format", "banner", "attach_log"]);
    film.ignore(&["high_quality_edges", "sample_border", "compensate"]);
    let tone_map = film.choice("tonemap_method", &["gamma", "reinhard"])?.filter(|name| *name == "reinhard");
    warn_of_formats(film, tone_map.is_some())?;
    let image = image
        .with_some("width", film.key("width", 1.0)?)
        .with_some("height", film.key("height", 1.0)?)
        .with_some("exposure", film.key("exposure", 1.0)?)
        .with_some("tone_map", tone_map)
        .with_some("filter", film.single("rfilter").map(filter).transpose()?);
    Ok(match crop(film)? {
        Some(crop) => image.with_new("crop", crop),
        None => image,
    })
}

/// `None` if the window is the whole film.
fn crop(film: Node) -> Result<Option<Value>> {
    let width = film.number("width")?.unwrap_or(DEFAULT_WIDTH.into());
    let height = film.number("height")?.unwrap_or(DEFAULT_HEIGHT.into());
    let window = [
        film.number("crop_offset_x")?.unwrap_or(0.0),
        film.number("crop_offset_y")?.unwrap_or(0.0),
        film.number("crop_width")?.unwrap_or(width),
        film.number("crop_height")?.unwrap_or(height),
    ];
    Ok((window != [0.0, 0.0, width, height]).then(|| film.placed(window.map(number_value))))
}

fn warn_of_formats(film: Node, is_reinhard: bool) -> Result<()> {
    if let Some(property) = film.get("pixel_format") {
        let format = property.required("value")?.trim().to_lowercase();
        let has_alpha = matches!(&*format, "rgba" | "xyza") || format.ends_with("alpha");
        let remedy = if has_alpha { "; --transparent adds an alpha channel, and hides the environment" } else { "" };
        if format != "rgb" {
            property
                .warn(format!("the pixel format {} is not supported, so the picture is RGB{remedy}", quoted(&format)));
        }
    }
    // -1 stands for sRGB.
    if film.number("gamma")?.is_some_and(|gamma| gamma != -1.0 && (gamma - 2.2).abs() > 0.05) {
        film.warn("a film's `gamma` is not supported, so a PNG is sRGB");
    }
    let is_tuned = [film.get("key"), film.get("burn")].iter().any(Option::is_some);
    if is_reinhard && is_tuned {
        film.warn("the `key` and `burn` of a tone map are not supported, and are left out");
    }
    Ok(())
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
