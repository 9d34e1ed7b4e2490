//! Mitsuba's scenes, versions 0.5 to 3. `docs/mitsuba.md` lists what each part becomes.

mod attributes;
mod bsdfs;
mod colours;
mod daylight;
mod disney;
mod emitters;
mod former;
mod indices;
mod integrator;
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

use emitters::Emitters;
use integrator::IntegratorOptions;
use node::Node;
use shapes::ShapeTranslator;
use tree::XmlScene;

use crate::description::{Description, Table};
use crate::error::Result;
use crate::formats::translate::keys::number_value;

/// Stands for no limit. Russian roulette ends paths long before.
const UNLIMITED_BOUNCES: f64 = 1024.0;

pub(super) fn open(path: &Path, parameters: &[(&str, &str)]) -> Result<Description> {
    let tree = XmlScene::read(path, parameters)?;
    let root = translate(Node::root(&tree))?;
    Ok(Description { root, warnings: tree.warnings(), files: tree.files })
}

fn translate(scene: Node) -> Result<Table> {
    let integrator = scene.single("integrator").map(IntegratorOptions::read).transpose()?.unwrap_or_default();
    let sensor_keys = sensor::read(scene)?;
    let mut emitters = Emitters::default();
    scene.nested("emitter").try_for_each(|emitter| emitters.add(emitter))?;
    let mut shapes = ShapeTranslator::new(&integrator);
    scene.nested("shape").try_for_each(|shape| shapes.add(shape, glam::DAffine3::IDENTITY))?;
    // These count only where they are referred to.
    for tag in ["bsdf", "texture", "spectrum", "medium", "phase", "volume"] {
        scene.ignore_nested(tag);
    }

    let render = sensor_keys
        .render
        .with("max_bounces", integrator.max_bounces.clone().unwrap_or(number_value(UNLIMITED_BOUNCES)));
    let root = Table::default()
        .with_some("camera", sensor_keys.camera)
        .with("image", scene.placed(sensor_keys.image))
        .with("render", scene.placed(render));
    Ok(emitters
        .add_to(root, &integrator)
        .with("materials", scene.placed(shapes.materials.into_table()))
        .with("objects", scene.placed(shapes.objects)))
}
