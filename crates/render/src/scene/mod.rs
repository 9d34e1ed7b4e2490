//! From a scene file to something that can be rendered. `docs/scenes.md` describes the format.

mod camera;
mod context;
mod document;
mod fingerprint;
mod lights;
mod mtl;
mod node;
mod objects;
mod parameters;
mod settings;
mod sheet;
pub(crate) mod values;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use microflake_material::Material;
use microflake_tracer::{Camera, Layer, Scene, Settings};

pub use context::Context;
pub(crate) use document::Document;
pub(crate) use node::Node;
pub use parameters::{Albedo, Alpha};
pub(crate) use sheet::Sheet;

use crate::Registry;
use crate::error::{Error, Result};
use crate::output::{Digests, Look};

const TABLES: [&str; 8] = ["camera", "image", "render", "environment", "lights", "materials", "objects", "sheet"];

/// A scene file, loaded: one scene, or one for each cell of a comparison sheet.
pub(crate) struct Job {
    /// Row by row.
    pub cells: Vec<Scene>,
    pub sheet: Sheet,
    pub camera: Camera,
    /// The size of one cell.
    pub width: usize,
    pub height: usize,
    pub settings: Settings,
    pub samples: u32,
    /// What the EXR holds beside radiance.
    pub layers: Vec<Layer>,
    pub look: Look,
    /// A digest of all that decides the picture, but for the seed and the number of samples.
    pub fingerprint: String,
    /// Tells where two scenes with different fingerprints differ.
    pub digests: Digests,
    /// Every file that was read for it.
    pub inputs: Vec<PathBuf>,
    /// Lines for the user: warnings, and which probe lights the scene where there was a choice.
    pub remarks: Vec<String>,
}

impl Job {
    pub fn load(document: &Document, registry: &Registry) -> Result<Self> {
        Self::build(document, registry).map_err(|error| document.explain(error))
    }

    fn build(document: &Document, registry: &Registry) -> Result<Self> {
        let (root, mut context) = (document.parse()?, Context::new(document, registry));
        root.allow_only(&TABLES)?;

        // What needs no files comes first, so that its mistakes are reported at once.
        let (image, render) = (settings::image(&root.table("image")?)?, settings::render(&root.table("render")?)?);
        let view = camera::View::read(root.table("camera")?)?;
        let lights = root.list("lights")?.iter().map(lights::Lamp::read).collect::<Result<Vec<_>>>()?;
        let mut materials: Materials = BTreeMap::new();
        for (name, table) in root.table("materials")?.entries()? {
            materials.insert(name, context.material(&table)?);
        }
        let variants = sheet::read(&root, &materials, [image.width, image.height])?;
        let replacement = document.material()?.map(|table| context.material(&table)).transpose()?;

        let objects = objects::read(&root.list("objects")?, &materials, replacement, &mut context)?;
        let sky = lights::Sky::read(&root.table("environment")?, &mut context)?;
        let camera = view.camera(objects.bounds, image.width as f32 / image.height as f32)?;
        if sky.is_dark() && lights.is_empty() && !objects.emit() {
            context.warn("nothing lights the scene: add an [environment], [[lights]] or an `emission`");
        }

        let mut cells = Vec::new();
        for variant in &variants.cells {
            let lights: Vec<_> = lights.iter().map(|lamp| lamp.turned(variant.turn)).collect();
            let (surfaces, environment) = (objects.surfaces(variant.swap.as_ref()), sky.turned(variant.turn));
            let scene = Scene::new(objects.geometry.clone(), surfaces, &lights, environment)
                .unwrap_or_else(|error| unreachable!("every object was given a surface, but {error}"));
            cells.push(if let Some(colour) = sky.backdrop { scene.with_backdrop(colour) } else { scene });
        }

        let mut settings = render.settings;
        settings.filter = image.filter;
        let (fingerprint, digests) = fingerprint::of(&root, document.material()?.as_ref(), &context.reads);
        let inputs = document.path().into_iter().chain(context.reads.into_values().flatten()).collect();
        let (width, height, layers, look) = (image.width, image.height, image.layers, image.look);
        let (sheet, samples, remarks) = (variants.sheet, render.samples, context.remarks);
        Ok(Self {
            cells,
            sheet,
            camera,
            width,
            height,
            settings,
            samples,
            layers,
            look,
            fingerprint,
            digests,
            inputs,
            remarks,
        })
    }
}

type Materials = BTreeMap<String, Arc<dyn Material>>;

/// The material that a command-line argument describes: a type's name, or an inline table.
pub(crate) fn material_from_argument(argument: &str, registry: &Registry) -> Result<Arc<dyn Material>> {
    let document = Document::from_text("", "", "").with_material(argument);
    let build = || Context::new(&document, registry).material(&document.material()?.unwrap_or_default());
    build().map_err(|error| document.explain(error))
}

/// The `ndf` key of such an argument, if it has one.
pub(crate) fn ndf_in_argument(argument: &str) -> Option<String> {
    Document::from_text("", "", "").with_material(argument).material().ok()??.get("ndf")?.value().ok()
}

fn named(materials: &Materials, name: &str) -> Result<Arc<dyn Material>> {
    let unknown = || match materials.is_empty() {
        true => Error::new(format!("unknown material `{name}`"), format!("define it under [materials.{name}]")),
        false => Error::unknown("material", name, materials.keys().map(String::as_str)),
    };
    materials.get(name).cloned().ok_or_else(unknown)
}
