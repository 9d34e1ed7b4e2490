//! Mitsuba's scenes, versions 0.5 to 3. `docs/mitsuba.md` lists what each part becomes.

mod bsdfs;
mod colours;
mod daylight;
mod emitters;
mod indices;
mod markup;
mod materials;
mod models;
mod node;
mod sensor;
mod shapes;
mod textures;
mod transform;
mod tree;

use std::path::Path;

use emitters::Lights;
use node::Node;
use shapes::Shapes;
use tree::Tree;

use crate::description::{Description, Table, Value};
use crate::error::Result;

/// Stands for no limit. Russian roulette ends paths long before.
const UNLIMITED_BOUNCES: f64 = 1024.0;

pub(super) fn open(path: &Path, parameters: &[(&str, &str)]) -> Result<Description> {
    let tree = Tree::read(path, parameters)?;
    let root = translate(Node::root(&tree))?;
    Ok(Description { root, warnings: tree.warnings(), files: tree.files })
}

fn translate(scene: Node) -> Result<Table> {
    let integrator = scene.nested("integrator").next().map(Integrator::read).transpose()?.unwrap_or_default();
    let view = sensor::read(scene)?;
    let mut lights = Lights::default();
    scene.nested("emitter").try_for_each(|emitter| lights.add(emitter))?;
    let mut shapes = Shapes::new(integrator.ignores_media);
    scene.nested("shape").try_for_each(|shape| shapes.add(shape, glam::DAffine3::IDENTITY))?;
    // These count only where they are referred to.
    ["bsdf", "texture", "spectrum", "medium", "phase", "volume"]
        .iter()
        .for_each(|tag| scene.nested(tag).for_each(drop));

    let render = view.render.with("max_bounces", integrator.max_bounces.unwrap_or(whole(UNLIMITED_BOUNCES)));
    let root = Table::default()
        .with_some("camera", view.camera)
        .with("image", scene.placed(view.image))
        .with("render", scene.placed(render));
    Ok(lights
        .add_to(root, integrator.hides_emitters)
        .with("materials", scene.placed(shapes.materials.named))
        .with("objects", scene.placed(shapes.objects)))
}

/// Without a decimal point, if it has no fraction.
fn whole(number: f64) -> Value {
    if f64::from(number as u32) == number { (number as u32).into() } else { number.into() }
}

#[derive(Default)]
struct Integrator {
    max_bounces: Option<Value>,
    hides_emitters: bool,
    ignores_media: bool,
}

impl Integrator {
    fn read(node: Node) -> Result<Self> {
        let kind = node.enter()?;
        if let Some(inner) = node.nested("integrator").next() {
            node.substitute("the integrator within it");
            return Self::read(inner);
        }
        let depth = node.number("max_depth")?.filter(|depth| *depth >= 0.0);
        let bounces = if kind.starts_with("direct") { Some(1.0) } else { depth.map(|depth| (depth - 1.0).max(0.0)) };
        let integrator = Self {
            max_bounces: bounces.map(|bounces| node.placed(whole(bounces.min(1e6)))),
            hides_emitters: node.flag("hide_emitters")?,
            ignores_media: matches!(kind, "path" | "direct" | "prb"),
        };
        match kind {
            // They all converge to one picture, and their other properties only say how.
            "path" | "direct" | "volpath" | "volpath_simple" | "volpathmis" | "prb" | "prb_basic" | "prbvolpath"
            | "ptracer" | "bdpt" | "pssmlt" | "mlt" | "erpt" | "ppm" | "sppm" => node.ignore_rest(),
            _ => node.substitute("path tracing"),
        }
        Ok(integrator)
    }
}
