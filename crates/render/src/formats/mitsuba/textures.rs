//! Properties that are a constant or a texture.
//!
//! Mitsuba's v runs down a picture and ours runs up, so every shape is given `1 - v`.

use glam::{DAffine2, DAffine3, DVec2, DVec3, Vec3Swizzles};

use super::colours::{Quantity, constant};
use super::node::Node;
use crate::description::{Data, Table, Value};
use crate::error::Result;
use crate::formats::io::error::quoted;
use crate::formats::translate::keys::{FLIP_V, uv_rows};

impl Node<'_> {
    pub fn colour_or_texture(self, name: &str, quantity: Quantity) -> Result<Option<Value>> {
        self.get(name).map(|property| texture(property, quantity, DVec3::ONE)).transpose()
    }
}

/// Whether it depends on the texture coordinates or the tangent.
pub fn needs_mapping(value: &Value) -> bool {
    let is_anisotropic = |key: &str, value: &Value| key == "alpha" && matches!(value.data, Data::List(_));
    match &value.data {
        Data::List(list) => list.iter().any(needs_mapping),
        Data::Table(table) => table.iter().any(|(key, value)| {
            matches!(key, "file" | "checker" | "anisotropy") || is_anisotropic(key, value) || needs_mapping(value)
        }),
        _ => false,
    }
}

/// Multiplied by `gain`.
pub fn texture(node: Node, quantity: Quantity, gain: DVec3) -> Result<Value> {
    if let Some(colour) = constant(node, quantity)? {
        return Ok(quantity.constant(colour * gain, node));
    }
    let gain_key = || (gain != DVec3::ONE).then(|| quantity.constant(gain, node));
    let product =
        |factors: Vec<Value>| Table::default().with("product", Vec::from_iter(factors.into_iter().chain(gain_key())));
    let table = match node.required("type")? {
        "bitmap" => bitmap(node, quantity)?.with_some("gain", gain_key()),
        "checkerboard" => {
            let square = |name, default| -> Result<Value> {
                Ok(quantity.constant(node.colour(name, quantity)?.unwrap_or(DVec3::splat(default)) * gain, node))
            };
            let first = square("color0", 0.4)?;
            let second = square("color1", 0.2)?;
            let mut table = Table::default().with("checker", [first.clone(), second.clone()]);
            // Mitsuba 3 swaps the squares where it asks for one number.
            if quantity.is_scalar() && !node.is_old() {
                table = Table::default().with("checker", [second, first]).in_place_of(&table);
            }
            table.with("transform", uv_rows(to_uv(node)? * FLIP_V)).with("scale", 2)
        }
        "scale" => {
            let gain = gain * node.colour("scale", Quantity::Coefficient)?.unwrap_or(DVec3::ONE);
            let inner = node.get("value").or_else(|| node.nested("texture").next());
            return texture(inner.ok_or_else(|| node.lacks("<texture>"))?, quantity, gain);
        }
        "product" => {
            product(node.children().map(|factor| texture(factor, quantity, DVec3::ONE)).collect::<Result<_>>()?)
        }
        "vertexcolors" | "mesh_attribute" if node.text("name")?.is_none_or(|name| name.ends_with("_color")) => {
            if let Some(name) = node.text("name")?.filter(|name| !matches!(*name, "vertex_color" | "face_color")) {
                node.warn(format!("the attribute {} is not read, so the mesh's colours take its place", quoted(name)));
            }
            let colours = Table::default().with("vertex", if quantity.is_scalar() { "luminance" } else { "colour" });
            let scale = node.key("scale", 1.0)?;
            if scale.is_none() && gain == DVec3::ONE {
                colours
            } else {
                product([colours.into()].into_iter().chain(scale).collect())
            }
        }
        _ => {
            node.substitute("a constant");
            let plain = node.colour("color0", quantity)?.or(node.colour("interior_color", quantity)?);
            return Ok(quantity.constant(plain.unwrap_or(DVec3::splat(0.5)) * gain, node));
        }
    };
    Ok(node.placed(table))
}

fn bitmap(node: Node, quantity: Quantity) -> Result<Table> {
    node.ignore(&["max_anisotropy", "cache", "accel", "format"]);
    let gamma = node.number("gamma")?.filter(|gamma| *gamma > 0.0);
    if gamma.is_some_and(|gamma| gamma != 1.0 && (gamma - 2.2).abs() > 0.05) {
        node.warn("a bitmap's `gamma` can only be 1 or that of sRGB, which is used");
    }
    let is_linear = node.flag("raw")? || gamma == Some(1.0);
    let channel = match node.choice("channel", &["r", "g", "b", "a", "y", ""])? {
        Some("r") => Some("red"),
        Some("g") => Some("green"),
        Some("b") => Some("blue"),
        Some("a") => Some("alpha"),
        Some("y") => Some("luminance"),
        _ => quantity.is_scalar().then_some("luminance"),
    };
    let filter = node.choice("filter_type", &["bilinear", "nearest", "trilinear", "ewa"])?;
    let both = wrap(node, "wrap_mode")?.unwrap_or("repeat");
    let wraps = [wrap(node, "wrap_mode_u")?.unwrap_or(both), wrap(node, "wrap_mode_v")?.unwrap_or(both)];
    let transform = FLIP_V * to_uv(node)? * FLIP_V;
    Ok(Table::default()
        .with("file", node.file()?)
        .with("encoding", if is_linear { "linear" } else { "srgb" })
        .with_some("channel", channel)
        .with_some("filter", filter.filter(|name| *name == "nearest"))
        .with_some("wrap", (wraps != ["repeat"; 2]).then_some(wraps))
        .with_some("transform", (transform != DAffine2::IDENTITY).then(|| uv_rows(transform))))
}

fn wrap(node: Node, name: &str) -> Result<Option<&'static str>> {
    let mode = node.choice(name, &["repeat", "mirror", "clamp", "zero", "one", "black", "white"])?;
    if mode.is_some_and(|mode| !matches!(mode, "repeat" | "mirror" | "clamp")) {
        node.warn("a constant border round a bitmap is not supported, and is replaced by `clamp`");
        return Ok(Some("clamp"));
    }
    Ok(mode)
}

fn to_uv(node: Node) -> Result<DAffine2> {
    let both = node.number("uvscale")?.unwrap_or(1.0);
    let scale = DVec2::new(node.number("uscale")?.unwrap_or(both), node.number("vscale")?.unwrap_or(both));
    let offset = DVec2::new(node.number("uoffset")?.unwrap_or(0.0), node.number("voffset")?.unwrap_or(0.0));
    let DAffine3 { matrix3, translation } = node.transform("to_uv")?;
    let transform = DAffine2::from_cols(matrix3.x_axis.xy(), matrix3.y_axis.xy(), translation.xy());
    Ok(transform * DAffine2::from_scale(scale) * DAffine2::from_translation(offset))
}
