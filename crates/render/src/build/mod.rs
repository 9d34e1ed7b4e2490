//! From a description to a scene that can be traced. `docs/scenes.md` lists the keys.

mod cache;
mod camera;
mod context;
mod copies;
pub(crate) mod courtyard;
mod fingerprint;
mod finish;
mod former;
mod glance;
mod lamps;
mod look;
mod materials;
mod nesting;
mod objects;
mod overrides;
mod parameters;
mod pictures;
mod registry;
mod rig;
mod series;
mod settings;
mod shapes;
mod sheet;
mod sky;
mod tangents;
mod values;
mod warnings;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use glam::DVec3;
use indexmap::IndexMap;
use microflake_material::{Material, Simd};
use microflake_tracer::{Layer, Settings};

pub(crate) use cache::{Cache, Stamp, stamp};
pub use context::{Context, MaterialKey};
pub(crate) use fingerprint::{Digests, Fingerprint};
pub(crate) use former::FormerFingerprint;
pub(crate) use look::{Look, ToneMap};
pub use parameters::{Albedo, Alpha};
pub use registry::Registry;
pub(crate) use rig::Rig;
pub(crate) use sheet::Sheet;

use crate::description::{Description, Table, Value};
use crate::error::{Error, Result};
use finish::Finishes;
pub(crate) use finish::MaterialUse;
use settings::Exposure;

const TABLES: [&str; 9] =
    ["camera", "image", "render", "environment", "lights", "materials", "objects", "sheet", "override"];

/// A description with all that it names loaded, ready for any number of [`Render`](crate::Render)s.
pub struct Scene {
    /// One, or one for each cell of a comparison sheet, row by row.
    pub(crate) cells: Vec<Cell>,
    pub(crate) sheet: Sheet,
    /// The size of one cell.
    pub(crate) width: usize,
    pub(crate) height: usize,
    /// That before any crop.
    pub(crate) full_size: [usize; 2],
    pub(crate) samples: u32,
    /// What the EXR holds beside radiance.
    pub(crate) layers: Vec<Layer>,
    pub(crate) look: Look,
    /// Whether it chose the exposure itself.
    pub(crate) has_own_exposure: bool,
    pub(crate) fingerprint: Fingerprint,
    /// Every file that was read for it.
    pub(crate) inputs: Vec<PathBuf>,
    /// Which probe lights it, where there was a choice.
    pub(crate) remarks: Vec<String>,
    pub(crate) contents: Contents,
    warnings: Vec<String>,
    has_light: bool,
    has_glowing_objects: bool,
}

/// What is in a scene, for a listing.
pub(crate) struct Contents {
    pub shapes: u64,
    /// Those of an instanced mesh count each time.
    pub triangles: u64,
    pub bounds: Option<[DVec3; 2]>,
    pub materials: IndexMap<String, MaterialUse>,
}

pub(crate) struct Cell {
    pub scene: microflake_tracer::Scene,
    /// For each of its surfaces.
    material_names: Vec<String>,
    pub rig: Rig,
    pub settings: Settings,
    /// Those of the scene, but in a sweep over their number.
    pub samples: u32,
}

impl Cell {
    /// For a film that shows the whole picture, at any size.
    pub fn uncropped(&self) -> Settings {
        let mut settings = self.settings;
        settings.window = None;
        settings
    }
}

impl Scene {
    /// Checks every key and loads the files, on the threads of the current `rayon` pool.
    pub fn build(description: &Description, registry: &Registry) -> Result<Self, Error> {
        Self::build_with(description, registry, None)
    }

    pub(crate) fn build_with(
        description: &Description,
        registry: &Registry,
        cache: Option<&mut Cache>,
    ) -> Result<Self> {
        let root = &description.root;
        root.allow_only(&TABLES)?;
        let materials = root.table("materials")?;
        let mut context = Context::new(registry, materials.expect_table()?);
        description.warnings.iter().for_each(|warning| context.warn(warning));

        // What needs no meshes comes first, so that its mistakes are reported at once.
        let image = settings::image(&root.table("image")?)?;
        let mut render = settings::render(&root.table("render")?)?;
        render.settings.filter = image.filter;
        render.settings.filter_scale = image.filter_scale;
        render.settings.window = image.window;
        let view = camera::View::read(&root.table("camera")?)?;
        let lamps = root.list("lights")?.iter().map(lamps::Lamp::read).collect::<Result<Vec<_>>>()?;
        let mut finishes = Finishes::new(&root.table("override")?, &mut context)?;
        finishes.keeps_apart = cache.is_some();
        let objects = objects::read(root.list("objects")?, &mut finishes, &mut context)?;
        let variants = sheet::read(root, [image.width, image.height], &mut context)?;
        context.check_unused_materials()?;

        let world = objects.load(view.focus(), &mut finishes, &mut context, cache)?;
        let contents = Contents {
            shapes: world.geometry.shape_count(),
            triangles: world.geometry.triangle_count(),
            bounds: world.geometry.bounds().map(|corners| corners.map(|corner| corner.as_dvec3() + world.origin)),
            materials: finishes.take_uses()?,
        };
        let mut sky = sky::Sky::read(&root.table("environment")?, &mut context)?;
        sky.backdrop = image.transparent.then_some(glam::Vec3::ZERO).or(sky.backdrop);
        let full_size = image.window.map_or([image.width, image.height], |window| window.whole);
        let rig = view.rig(&world, full_size[0] as f32 / full_size[1] as f32)?;
        let has_light = !sky.is_dark() || !lamps.is_empty() || finishes.emit();
        if !has_light {
            context.warn("nothing lights the scene: add an [environment], [[lights]] or an `emission`");
        }

        let cell = |variant: &sheet::Variant| {
            let lights: Vec<_> = lamps.iter().map(|lamp| lamp.placed(variant.turn, world.origin)).collect();
            let (surfaces, material_names) = finishes.surfaces(variant.swap.as_ref());
            let scene =
                microflake_tracer::Scene::new(world.geometry.clone(), surfaces, &lights, sky.turned(variant.turn))
                    .unwrap_or_else(|error| unreachable!("every object was given a surface, but {error}"));
            Cell {
                scene: sky.backdrop.into_iter().fold(scene, |scene, colour| scene.with_backdrop(colour)),
                material_names,
                rig,
                settings: render.settings,
                samples: render.samples,
            }
        };
        let mut scene = Self {
            cells: variants.cells.iter().map(cell).collect(),
            sheet: variants.sheet,
            full_size,
            width: image.width,
            height: image.height,
            samples: render.samples,
            layers: image.layers,
            look: Look { exposure: 0.0, tone_map: image.tone_map, transparent: image.transparent },
            has_own_exposure: matches!(image.exposure, Exposure::Auto),
            fingerprint: Fingerprint::of(root, &context.reads),
            inputs: description.files.iter().chain(context.reads.files()).cloned().collect(),
            contents,
            warnings: context.warnings(),
            remarks: context.remarks,
            has_light,
            has_glowing_objects: finishes.emit(),
        };
        scene.look.exposure = match image.exposure {
            Exposure::Stops(stops) => stops,
            Exposure::Auto => scene.unclipped_exposure(),
        };
        Ok(scene)
    }

    /// Traces with this instruction set, in place of the processor's best.
    #[must_use]
    pub fn with_simd(mut self, simd: Simd) -> Self {
        self.cells.iter_mut().for_each(|cell| cell.settings.simd = simd);
        self
    }

    pub(crate) fn seed(&self) -> u64 {
        self.cells[0].settings.seed
    }

    /// What had to be guessed, repaired or left out.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// A warning for each material whose answers have been dropped so far.
    pub(crate) fn material_faults(&self) -> Vec<String> {
        let mut counts = BTreeMap::<&str, u64>::new();
        for (name, count) in self.cells.iter().flat_map(|cell| cell.material_names.iter().zip(cell.scene.faults())) {
            *counts.entry(name).or_default() += count;
        }
        let warning = |(name, count): (&str, u64)| {
            format!(
                "the material `{}` gave NaN, infinity, a negative value or a bad direction {count} times, and the \
                 picture lacks that light; `render check` finds such faults",
                name.escape_debug()
            )
        };
        counts.into_iter().filter(|(_, count)| *count > 0).map(warning).collect()
    }
}

/// A material that stands in no scene, and the warnings about it.
pub(crate) fn lone_material(table: &Value, registry: &Registry) -> Result<(Arc<dyn Material>, Vec<String>)> {
    let no_materials = Table::default();
    let mut context = Context::new(registry, &no_materials);
    Ok((context.material_of(table)?, context.warnings()))
}
