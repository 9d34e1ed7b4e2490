//! From a description to a scene that can be traced. `docs/scenes.md` lists the keys.

mod cache;
mod camera;
mod context;
mod copies;
pub(crate) mod courtyard;
mod digests;
mod fingerprint;
mod former;
mod found_files;
mod lights;
mod look;
mod materials;
mod models;
mod nesting;
mod objects;
mod orbit_camera;
mod overrides;
mod parameters;
mod pictures;
mod registry;
mod series;
mod settings;
mod shapes;
mod sheet;
mod sky;
mod surfaces;
mod tangents;
mod thumbnail;
mod values;
mod warnings;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use glam::DVec3;
use indexmap::IndexMap;
use microflake_material::{Material, Simd};
use microflake_tracer::{Layer, Settings};

pub(crate) use cache::Cache;
pub use context::{Context, MaterialKey};
pub(crate) use digests::Digests;
pub(crate) use fingerprint::Fingerprint;
pub(crate) use former::FormerFingerprint;
pub(crate) use look::{Look, ToneMap};
pub(crate) use models::{Stamp, stamp};
pub(crate) use orbit_camera::OrbitCamera;
pub use parameters::{Albedo, Alpha};
pub use registry::Registry;
pub(crate) use settings::scaled_crop;
pub(crate) use sheet::Sheet;
pub(crate) use thumbnail::Thumbnail;

use crate::description::{Description, Table, Value};
use crate::error::{Error, Result};
use settings::Exposure;
pub(crate) use surfaces::MaterialUse;
use surfaces::SurfaceList;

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
    /// The size of one cell before any crop.
    pub(crate) full_size: [usize; 2],
    pub(crate) samples: u32,
    /// What the EXR holds beside radiance.
    pub(crate) layers: Vec<Layer>,
    pub(crate) look: Look,
    /// Whether the exposure was chosen automatically.
    pub(crate) has_own_exposure: bool,
    pub(crate) fingerprint: Fingerprint,
    /// Every file that was read for the scene.
    pub(crate) inputs: Vec<PathBuf>,
    /// Which probe lights the scene, where there was a choice.
    pub(crate) remarks: Vec<String>,
    pub(crate) contents: Contents,
    warnings: Vec<String>,
    has_light: bool,
    has_glowing_objects: bool,
}

/// What is in a scene, for a listing.
pub(crate) struct Contents {
    pub shapes: u64,
    /// An instanced mesh's triangles count once for each instance.
    pub triangles: u64,
    pub bounds: Option<[DVec3; 2]>,
    pub materials: IndexMap<String, MaterialUse>,
}

pub(crate) struct Cell {
    pub scene: microflake_tracer::Scene,
    /// For each surface of `scene`.
    material_names: Vec<String>,
    pub orbit_camera: OrbitCamera,
    pub settings: Settings,
    /// The scene's number of samples, except in a sweep over that number.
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
        let camera = camera::CameraDescription::read(&root.table("camera")?)?;
        let lights = root.list("lights")?.iter().map(lights::LightDescription::read).collect::<Result<Vec<_>>>()?;
        let mut surfaces = SurfaceList::new(&root.table("override")?, &mut context)?;
        surfaces.keeps_apart = cache.is_some();
        let objects = objects::Objects::read(root.list("objects")?, &mut surfaces, &mut context)?;
        let variants = sheet::read(root, [image.width, image.height], &mut context)?;
        context.check_unused_materials()?;

        let world = objects.load(camera.focus(), &mut surfaces, &mut context, cache)?;
        let contents = Contents {
            shapes: world.geometry.shape_count(),
            triangles: world.geometry.triangle_count(),
            bounds: world.geometry.bounds().map(|corners| corners.map(|corner| corner.as_dvec3() + world.origin)),
            materials: surfaces.take_uses()?,
        };
        let mut sky = sky::Sky::read(&root.table("environment")?, &mut context)?;
        if image.transparent {
            sky.backdrop = Some(glam::Vec3::ZERO);
        }
        let full_size = image.window.map_or([image.width, image.height], |window| window.whole);
        let orbit_camera = camera.orbit_camera(&world, full_size[0] as f32 / full_size[1] as f32)?;
        let has_light = !sky.is_dark() || !lights.is_empty() || surfaces.any_emits();
        if !has_light {
            context.warn("nothing lights the scene: add an [environment], [[lights]] or an `emission`");
        }

        let cell = |variant: &sheet::Variant| {
            let placed_lights: Vec<_> = lights.iter().map(|light| light.placed(variant.turn, world.origin)).collect();
            let (cell_surfaces, material_names) = surfaces.for_tracer(variant.swap.as_ref());
            let mut scene = microflake_tracer::Scene::new(
                world.geometry.clone(),
                cell_surfaces,
                &placed_lights,
                sky.turned(variant.turn),
            )
            .unwrap_or_else(|error| unreachable!("every object was given a surface, but {error}"));
            if let Some(colour) = sky.backdrop {
                scene = scene.with_backdrop(colour);
            }
            Cell { scene, material_names, orbit_camera, settings: render.settings, samples: render.samples }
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
            fingerprint: Fingerprint::of(root, &context.inputs),
            inputs: description.files.iter().chain(context.inputs.files()).cloned().collect(),
            contents,
            warnings: context.warnings(),
            remarks: context.remarks,
            has_light,
            has_glowing_objects: surfaces.any_emits(),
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
