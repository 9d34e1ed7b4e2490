//! Shapes, groups and instances, as `[[objects]]`.

use std::path::Path;

use glam::{DAffine3, DMat3, DVec3};

use super::colours::Quantity;
use super::integrator::IntegratorOptions;
use super::materials::{MaterialTable, SurfaceKeys};
use super::node::Node;
use super::textures::needs_mapping;
use super::transform::{first_tangent, is_similarity};
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::io::paths::extension;
use crate::formats::translate::keys::transform_rows;

/// Our round shapes have y as their axis and their seam at -z. Mitsuba's have z, and +x.
const UPRIGHT: DAffine3 = DAffine3::from_cols(DVec3::NEG_Y, DVec3::Z, DVec3::NEG_X, DVec3::ZERO);
/// The angle in degrees at which `normals = "smooth"` makes a crease, give or take.
const CREASES: std::ops::RangeInclusive<f64> = 30.0..=50.0;

pub struct ShapeTranslator {
    pub objects: Vec<Value>,
    pub materials: MaterialTable,
    hides_emitters: bool,
}

/// A shape that is about to become an object.
#[derive(Clone, Copy)]
struct ShapeNode<'a> {
    kind: &'a str,
    node: Node<'a>,
    to_world: DAffine3,
    /// Whether its own `to_world` mirrors it. That of an instance does not count.
    is_mirrored: bool,
    is_flipped: bool,
    /// Without textures, the tracer's own spheres and quads will do.
    needs_mapping: bool,
}

impl ShapeTranslator {
    pub fn new(integrator: &IntegratorOptions) -> Self {
        let hides_emitters = integrator.hides_emitters || integrator.has_zero_depth;
        Self { objects: Vec::new(), materials: MaterialTable::new(integrator.ignores_media), hides_emitters }
    }

    pub fn add(&mut self, node: Node, outer: DAffine3) -> Result<()> {
        node.ignore(&["silhouette_sampling_weight"]);
        match node.enter()? {
            // It shows only through its instances.
            "shapegroup" => node.ignore_nested("shape"),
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
        let emission = node.single("emitter").map(emission).transpose()?.flatten();
        let emits = emission.is_some();
        let bsdfs: Vec<_> = node.nested("bsdf").collect();
        let has_parts = kind == "obj"
            && node.is_old()
            && (bsdfs.iter().any(|bsdf| replaced_material(*bsdf).is_some())
                || (bsdfs.is_empty() && node.get("interior").is_none() && loads_materials(node)?));
        let first = if has_parts { bsdfs.first().copied() } else { node.single("bsdf") };
        let surface = self.materials.of_shape(node, first, emits)?;
        let to_group = node.transform("to_world")?;
        let is_emission_mapped = emission.as_ref().is_some_and(needs_mapping);
        let shape = ShapeNode {
            kind,
            node,
            to_world: outer * to_group,
            is_mirrored: to_group.matrix3.determinant() < 0.0,
            is_flipped: node.flag("flip_normals")?,
            needs_mapping: surface.needs_mapping || is_emission_mapped,
        };
        let Some(mut geometry) = shape.geometry()? else {
            node.warn("a shape that is scaled to nothing is left out");
            return Ok(());
        };
        if surface.formerly_needed_mapping != surface.needs_mapping {
            let former = ShapeNode { needs_mapping: surface.formerly_needed_mapping || is_emission_mapped, ..shape };
            geometry = geometry.in_place_of(&former.geometry()?.unwrap_or_default());
        }

        let geometry = geometry.with_some("emission", emission);
        let mut object = if has_parts {
            let former = shape.with_surface(geometry.clone(), &surface, emits);
            let former = former.former_view().unwrap_or(former);
            // Mitsuba takes the colours in an MTL to be sRGB, and lets nothing in it glow.
            let object = geometry.with("materials", self.parts(&shape, &bsdfs, emits)?).with("mtl_encoding", "srgb");
            object.with_some("emission", (!emits).then_some(0)).in_place_of(&former)
        } else {
            shape.with_surface(geometry, &surface, emits)
        };
        if emits && self.hides_emitters {
            object = object.with_new("visible", false);
        }
        self.objects.push(node.placed(object));
        Ok(())
    }

    /// The `materials` of an old OBJ: its named BSDFs, and what the rest has if not the MTL's materials.
    fn parts(&mut self, shape: &ShapeNode, bsdfs: &[Node], emits: bool) -> Result<Table> {
        let mut surface = |bsdf| -> Result<Table> {
            Ok(shape.with_surface(Table::default(), &self.materials.of_part(shape.node, bsdf, emits)?, emits))
        };
        let mut parts = Table::default();
        for &bsdf in bsdfs {
            let name = replaced_material(bsdf).unwrap_or("*");
            if parts.get(name).is_some() {
                bsdf.warn("of the BSDFs for one material of an OBJ, only the last is used");
            }
            parts.insert(name, bsdf.placed(surface(Some(bsdf))?));
        }
        let rest = if loads_materials(shape.node)? { "" } else { "*" };
        if parts.get("*").is_none() {
            parts.insert(rest, surface(None)?);
        }
        Ok(parts)
    }
}

fn loads_materials(obj: Node) -> Result<bool> {
    Ok(obj.choice("load_materials", &["true", "false"])? != Some("false"))
}

fn emission(emitter: Node) -> Result<Option<Value>> {
    emitter.ignore(&["sampling_weight"]);
    if emitter.enter()? != "area" {
        emitter.leave_out();
        return Ok(None);
    }
    Ok(Some(emitter.colour_or_texture("radiance", Quantity::Light)?.unwrap_or(1.into())))
}

impl ShapeNode<'_> {
    /// Adds a surface's keys to an object.
    fn with_surface(&self, mut object: Table, surface: &SurfaceKeys, emits: bool) -> Table {
        for (key, value) in surface.keys.iter() {
            object.insert(key, value.clone());
        }
        // Mitsuba's green runs anticlockwise from u, and ours up the picture.
        if matches!(self.kind, "rectangle" | "disk" | "cylinder" | "ply") != (self.is_mirrored != self.is_flipped)
            && let Some(map) = object.get_mut("normal_map").and_then(Value::as_table_mut)
            && map.get("file").is_some()
        {
            map.insert("range", [[0, 1, 0], [1, 0, 1]]);
        }
        if surface.mirrors_maps {
            object = object.with_new("relief_behind", "mirrored");
        }
        // An emitter knows nothing of its shape's BSDF.
        if emits && object.get("opacity").is_some() {
            object = object.with_new("opacity_dims_emission", false);
        }
        object
    }
}

/// The material of an old OBJ that a BSDF replaces. Exporters give the name `bsdf` to one that is for the whole shape.
fn replaced_material(bsdf: Node<'_>) -> Option<&str> {
    bsdf.name().filter(|name| !matches!(*name, "" | "bsdf"))
}

/// Each gives `None` if the shape has no size.
impl ShapeNode<'_> {
    fn geometry(&self) -> Result<Option<Table>> {
        Ok(match self.kind {
            "rectangle" => self.rectangle(),
            "sphere" => self.sphere()?,
            "cylinder" => self.cylinder()?,
            "cube" => self.placed(Table::of_type("cube"), DAffine3::IDENTITY),
            "disk" => self.placed(Table::of_type("disk").with("polar", true), UPRIGHT),
            _ => self.mesh()?,
        })
    }

    fn placed(&self, table: Table, to_shape: DAffine3) -> Option<Table> {
        let to_world = self.to_world * to_shape;
        let transform = (to_world != DAffine3::IDENTITY).then(|| transform_rows(to_world));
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
        if !is_similarity(self.to_world.matrix3) || self.needs_mapping {
            let to_shape = DAffine3::from_mat3_translation(UPRIGHT.matrix3 * radius, centre);
            return Ok(self.placed(Table::of_type("sphere"), to_shape));
        }
        let sphere = Table::of_type("sphere")
            .with("center", self.to_world.transform_point3(centre))
            .with("radius", radius * self.to_world.matrix3.x_axis.length())
            .with_some("flip_normals", self.is_flipped.then_some(true));
        Ok((radius > 0.0).then_some(sphere))
    }

    fn cylinder(&self) -> Result<Option<Table>> {
        let start = self.node.point("p0")?.unwrap_or_default();
        let end = self.node.point("p1")?.unwrap_or(DVec3::Z);
        let radius = self.node.number("radius")?.unwrap_or(1.0).abs();
        Ok((end - start).try_normalize().and_then(|axis| {
            let seam = first_tangent(axis) * radius;
            // The top of the picture lies at `p0`.
            let to_shape = DAffine3::from_cols(seam, axis.cross(seam), (start - end) / 2.0, start.midpoint(end));
            self.placed(Table::of_type("cylinder"), to_shape * UPRIGHT)
        }))
    }

    fn mesh(&self) -> Result<Option<Table>> {
        let Self { node, kind, .. } = *self;
        node.ignore(&["collapse", "load_materials"]);
        if node.choice("srgb", &["true", "false"])? == Some("false") {
            node.warn("`srgb` cannot be turned off: colours that are integers are always taken to be sRGB");
        }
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
