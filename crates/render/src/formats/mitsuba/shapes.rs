//! Shapes, groups and instances, as `[[objects]]`.

use std::path::Path;

use glam::{DAffine3, DMat3, DVec3};

use super::colours::Role;
use super::materials::Materials;
use super::node::Node;
use super::textures::needs_mapping;
use super::transform::{across, rows};
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::scene::extension;

/// Our round shapes have y as their axis and their seam at -z. Mitsuba's have z, and +x.
const UPRIGHT: DAffine3 = DAffine3::from_cols(DVec3::NEG_Y, DVec3::Z, DVec3::NEG_X, DVec3::ZERO);
/// The angle in degrees at which `normals = "smooth"` makes a crease, give or take.
const CREASES: std::ops::RangeInclusive<f64> = 30.0..=50.0;

pub struct Shapes {
    pub objects: Vec<Value>,
    pub materials: Materials,
}

/// A shape that is about to become an object.
struct Shape<'a> {
    node: Node<'a>,
    to_world: DAffine3,
    /// Whether its own `to_world` mirrors it. That of an instance does not count.
    is_mirrored: bool,
    is_flipped: bool,
    /// Without textures, the tracer's own spheres and quads will do.
    needs_mapping: bool,
}

impl Shapes {
    pub fn new(ignores_media: bool) -> Self {
        Self { objects: Vec::new(), materials: Materials::new(ignores_media) }
    }

    pub fn add(&mut self, node: Node, outer: DAffine3) -> Result<()> {
        node.ignore(&["silhouette_sampling_weight"]);
        match node.enter()? {
            // It shows only through its instances.
            "shapegroup" => node.nested("shape").for_each(drop),
            "merge" => node.nested("shape").try_for_each(|part| self.add(part, outer))?,
            "instance" => {
                let group = node.nested("shape").find(|group| group.attribute("type") == Some("shapegroup"));
                let group = group.ok_or_else(|| node.lacks("<ref> to a `shapegroup`"))?;
                let to_world = outer * node.transform("to_world")?;
                group.nested("shape").try_for_each(|part| self.add(part, to_world))?;
            }
            kind @ ("obj" | "ply" | "serialized" | "sphere" | "rectangle" | "cube" | "disk" | "cylinder") => {
                self.add_object(kind, node, outer)?;
            }
            _ => node.leave_out(),
        }
        Ok(())
    }

    fn add_object(&mut self, kind: &str, node: Node, outer: DAffine3) -> Result<()> {
        let emission = node.nested("emitter").next().map(emission).transpose()?.flatten();
        let mut surface = self.materials.of_shape(node, emission.is_some())?;
        let own = node.transform("to_world")?;
        let shape = Shape {
            node,
            to_world: outer * own,
            is_mirrored: own.matrix3.determinant() < 0.0,
            is_flipped: node.flag("flip_normals")?,
            needs_mapping: surface.needs_mapping || emission.as_ref().is_some_and(needs_mapping),
        };
        let object = match kind {
            "rectangle" => shape.rectangle(),
            "sphere" => shape.sphere()?,
            "cylinder" => shape.cylinder()?,
            "cube" => shape.placed(Table::of_type("cube"), DAffine3::IDENTITY),
            "disk" => shape.placed(Table::of_type("disk").with("polar", true), UPRIGHT),
            _ => shape.mesh(kind)?,
        };
        let Some(object) = object else {
            node.warn("a shape that is scaled to nothing is left out");
            return Ok(());
        };
        // Mitsuba's green runs anticlockwise from u, and ours up the picture.
        if matches!(kind, "rectangle" | "disk" | "cylinder" | "ply") != (shape.is_mirrored != shape.is_flipped)
            && let Some(map) = surface.keys.get_mut("normal_map").and_then(Value::as_table_mut)
            && map.get("file").is_some()
        {
            map.insert("range", [[0, 1, 0], [1, 0, 1]]);
        }
        let object = surface.keys.iter().fold(object, |object, (key, value)| object.with(key, value.clone()));
        self.objects.push(node.placed(object.with_some("emission", emission)));
        Ok(())
    }
}

fn emission(emitter: Node) -> Result<Option<Value>> {
    emitter.ignore(&["sampling_weight"]);
    if emitter.enter()? != "area" {
        emitter.leave_out();
        return Ok(None);
    }
    Ok(Some(emitter.paint("radiance", Role::Light)?.unwrap_or(1.into())))
}

/// Each gives `None` if the shape has no size.
impl Shape<'_> {
    fn placed(&self, table: Table, own: DAffine3) -> Option<Table> {
        let to_world = self.to_world * own;
        let transform = (to_world != DAffine3::IDENTITY).then(|| rows(to_world));
        let table = table.with_some("transform", transform).with_some("flip_normals", self.is_flipped.then_some(true));
        (to_world.matrix3.determinant() != 0.0).then_some(table)
    }

    fn rectangle(&self) -> Option<Table> {
        let DMat3 { x_axis, y_axis, z_axis } = self.to_world.matrix3;
        let faces_up = (x_axis.cross(y_axis).dot(z_axis) < 0.0) == self.is_flipped;
        // With the picture the right way up, the quad faces down.
        let edge_v = if faces_up && !self.needs_mapping { y_axis } else { -y_axis };
        let quad = Table::of_type("quad")
            .with("corner", self.to_world.translation - x_axis - edge_v)
            .with("edge_u", 2.0 * x_axis + 0.0)
            .with("edge_v", 2.0 * edge_v + 0.0)
            .with_some("flip_normals", (faces_up && self.needs_mapping).then_some(true));
        (x_axis.cross(y_axis) != DVec3::ZERO).then_some(quad)
    }

    fn sphere(&self) -> Result<Option<Table>> {
        let centre = self.node.point("center")?.unwrap_or_default();
        let radius = self.node.number("radius")?.unwrap_or(1.0).abs();
        let [x, y, z] = [0, 1, 2].map(|axis| self.to_world.matrix3.col(axis));
        let departures = [x.dot(x) - y.dot(y), x.dot(x) - z.dot(z), x.dot(y), y.dot(z), z.dot(x)];
        let is_round = departures.iter().all(|departure| departure.abs() < 1e-3 * x.dot(x));
        if !is_round || self.needs_mapping {
            let own = DAffine3::from_mat3_translation(UPRIGHT.matrix3 * radius, centre);
            return Ok(self.placed(Table::of_type("sphere"), own));
        }
        let sphere = Table::of_type("sphere")
            .with("center", self.to_world.transform_point3(centre))
            .with("radius", radius * x.length())
            .with_some("flip_normals", self.is_flipped.then_some(true));
        Ok((radius > 0.0).then_some(sphere))
    }

    fn cylinder(&self) -> Result<Option<Table>> {
        let start = self.node.point("p0")?.unwrap_or_default();
        let end = self.node.point("p1")?.unwrap_or(DVec3::Z);
        let radius = self.node.number("radius")?.unwrap_or(1.0).abs();
        Ok((end - start).try_normalize().and_then(|axis| {
            let seam = across(axis) * radius;
            // The top of the picture lies at `p0`.
            let own = DAffine3::from_cols(seam, axis.cross(seam), (start - end) / 2.0, start.midpoint(end));
            self.placed(Table::of_type("cylinder"), own * UPRIGHT)
        }))
    }

    fn mesh(&self, kind: &str) -> Result<Option<Table>> {
        let node = self.node;
        node.ignore(&["collapse", "load_materials", "srgb"]);
        let file = node.file()?;
        if extension(Path::new(file.as_text().unwrap_or_default().trim())) != kind {
            return Err(
                node.error(format!("the file's name does not end in .{kind}"), "rename it, or change the `type`")
            );
        }
        let normals = match node.number("max_smooth_angle")? {
            _ if node.flag("face_normals")? => "flat",
            None => "vertex",
            Some(degrees) => {
                if !CREASES.contains(&degrees) {
                    node.warn("`maxSmoothAngle` is always taken to be 40 degrees");
                }
                "smooth"
            }
        };
        // Mitsuba turns over the v of OBJ files alone, unless it is told otherwise.
        let is_turned =
            if node.get("flip_tex_coords").is_some() { node.flag("flip_tex_coords")? } else { kind == "obj" };
        let index = if kind == "serialized" { node.key("shape_index", 1.0)?.or(Some(0.into())) } else { None };
        let mesh = Table::of_type("mesh")
            .with("file", file)
            .with_some("shape_index", index)
            .with("normals", normals)
            .with_some("flip_v", (!is_turned).then_some(true))
            .with_some("flip_winding", self.is_mirrored.then_some(true));
        Ok(self.placed(mesh, DAffine3::IDENTITY))
    }
}
