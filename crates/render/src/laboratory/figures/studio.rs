//! One sphere, alone under a probe or a directional light.

use std::path::Path;
use std::sync::Arc;

use glam::{Quat, Vec3};
use image::RgbImage;
use microflake_material::{Bitmap, Lambertian, Material};
use microflake_tracer::{Camera, Environment, Film, Light, Pose, Probe, Scene, Settings, Shapes, Surface};

use crate::build::Look;
use crate::build::courtyard;
use crate::error::{Error, Result};
use crate::formats::{self, Log};

/// Light grey, so that a gain would show as well as a loss.
const FURNACE: f32 = 0.6;

/// What all figures share.
pub(crate) struct Studio {
    pub(super) quick: bool,
    probe: Arc<Probe>,
    /// Scales the probe so that a white Lambertian sphere is bright but not clipped.
    pub(super) gain: f32,
    /// The name of the probe's file, unless it is built in.
    pub(super) file: Option<String>,
}

#[derive(Clone, Copy)]
pub(super) enum Lighting {
    Probe,
    /// The same light from everywhere, which the camera sees too.
    Furnace,
    /// From this many degrees to the right of the camera.
    Directional(f32),
}

impl Studio {
    pub fn new(probe: Option<&Path>, quick: bool, log: &mut Log) -> Result<Self> {
        let map = match probe {
            Some(path) => formats::read_probe(path, None, log)?,
            None => courtyard::probe(),
        };
        let file = probe.map(|path| path.file_name().unwrap_or_default().to_string_lossy().into_owned());
        let mut studio = Self { quick, probe: Arc::new(Probe::new(map)), gain: 1.0, file };
        let white = studio.scene(Arc::new(Lambertian::new(1.0)), Lighting::Probe).with_backdrop(Vec3::ZERO);
        let brightest =
            render_sphere(&white, 24, 512, 0).pixels().iter().map(|pixel| pixel.max_element()).fold(0.0, f32::max);
        studio.gain = 0.7 / brightest;
        match probe {
            Some(path) if !studio.gain.is_normal() => {
                Err(Error::new(format!("{}: the probe gives no usable light", path.display()), "choose another probe"))
            }
            _ => Ok(studio),
        }
    }

    /// The first for the full figures, and the second for quick ones.
    pub(super) fn either<T>(&self, full: T, quick: T) -> T {
        if self.quick { quick } else { full }
    }

    /// The probe in words.
    pub fn probe_name(&self) -> String {
        self.file.as_ref().map_or("the built-in courtyard".to_owned(), |file| format!("the probe {file}"))
    }

    pub(super) fn scene(&self, material: Arc<dyn Material>, lighting: Lighting) -> Scene {
        let (lights, environment, backdrop) = match lighting {
            Lighting::Probe => (vec![], Environment::probe(self.probe.clone(), Vec3::splat(self.gain), 0.0), 0.015),
            Lighting::Furnace => (vec![], Environment::constant(Vec3::splat(FURNACE)), FURNACE),
            Lighting::Directional(degrees) => {
                let direction = Quat::from_rotation_y(degrees.to_radians()) * Vec3::NEG_Z;
                (vec![Light::sun(direction, Vec3::splat(2.2), 0.0)], Environment::constant(Vec3::ZERO), 0.0)
            }
        };
        let mut shapes = Shapes::default();
        shapes.add_sphere(Vec3::ZERO, 1.0, 0);
        let geometry = Arc::new(shapes.build().expect("the unit sphere is valid"));
        let scene = Scene::new(geometry, vec![Surface::new(material)], &lights, environment);
        scene.expect("the sphere has its surface").with_backdrop(Vec3::splat(backdrop))
    }

    /// Spheres row by row, each rendered alone in a square of `side` pixels. Quick figures take fewer `samples`.
    pub(super) fn sheet(
        &self,
        cells: &[(Arc<dyn Material>, Lighting)],
        columns: usize,
        side: usize,
        samples: u32,
    ) -> RgbImage {
        let rows = cells.len().div_ceil(columns);
        let mut sheet = RgbImage::new((columns * side) as u32, (rows * side) as u32);
        for (i, (material, lighting)) in cells.iter().enumerate() {
            let picture = render_sphere(&self.scene(material.clone(), *lighting), side, self.either(samples, 16), 0);
            let [x, y] = [i % columns, i / columns].map(|index| (index * side) as i64);
            image::imageops::replace(&mut sheet, &Look::default().apply(&picture), x, y);
        }
        sheet
    }
}

/// The radiance of a scene of the studio.
pub(super) fn render_sphere(scene: &Scene, side: usize, samples: u32, seed: u64) -> Bitmap {
    let pose = Pose::new(Vec3::Z * 6.0, Vec3::ZERO, Vec3::Y).expect("the camera looks across its up direction");
    let mut settings = Settings::default();
    let mut film = Film::new(side, side, &[]);
    settings.seed = seed;
    microflake_tracer::render(scene, &Camera::orthographic(pose, 2.2), &settings, 0..samples, &mut film, &|_| {});
    film.picture()
}
