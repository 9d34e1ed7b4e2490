use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use glam::{Vec2, Vec3};
use microflake_material::lanes::{Lanes, Mask};

use crate::geometry::{Contact, Group, Ray};
use crate::guide::School;
use crate::lights::Lights;
use crate::media::Media;
use crate::sampler::Sampler;
use crate::surface::Shader;
use crate::{Camera, Environment, Error, Geometry, Light, Surface};

/// Everything that light meets. Scenes that differ only in materials or lights can share their [`Geometry`].
pub struct Scene {
    pub(crate) geometry: Arc<Geometry>,
    shaders: Vec<Shader>,
    pub(crate) media: Media,
    pub(crate) has_veils: bool,
    /// Whether any material transmits.
    pub(crate) refracts: bool,
    pub(crate) lights: Lights,
    pub(crate) backdrop: Option<Vec3>,
    pub(crate) school: School,
    /// For each surface.
    faults: Vec<AtomicU64>,
}

impl Scene {
    /// The geometry's shapes refer to `surfaces` by index.
    pub fn new(
        geometry: Arc<Geometry>,
        surfaces: Vec<Surface>,
        lights: &[Light],
        environment: Environment,
    ) -> Result<Self, Error> {
        if let Some(missing) = geometry.last_surface().filter(|&last| last >= surfaces.len()) {
            return Err(Error::MissingSurface(missing));
        }
        let mut media = Media::default();
        let shader = |surface: Surface| {
            let medium = media.add(&*surface.material);
            Shader::new(surface, medium)
        };
        let shaders: Vec<_> = surfaces.into_iter().map(shader).collect();
        media.survey(&geometry, &shaders);
        Ok(Self {
            lights: Lights::new(&geometry, &shaders, lights, environment),
            has_veils: shaders.iter().any(|shader| shader.is_veil),
            refracts: shaders.iter().any(|shader| shader.transmits),
            faults: shaders.iter().map(|_| AtomicU64::new(0)).collect(),
            backdrop: None,
            school: School::default(),
            geometry,
            shaders,
            media,
        })
    }

    pub(crate) fn group_count(&self) -> usize {
        self.shaders.len() * Group::KINDS
    }

    #[inline(always)]
    pub(crate) fn shader(&self, group: Group) -> &Shader {
        &self.shaders[group.surface()]
    }

    /// Shows the camera this colour in place of the environment, which still lights the scene.
    pub fn with_backdrop(self, colour: Vec3) -> Self {
        Self { backdrop: Some(colour), ..self }
    }

    /// The surface that a camera sees at a place of its picture, and how far away that is. The place runs from -1 to 1,
    /// rightwards and upwards. Cut-outs count as whole.
    pub fn pick(&self, camera: &Camera, place: Vec2, aspect: f32) -> Option<(usize, f32)> {
        let (origin, direction) =
            camera.pinhole().ray(place.x, place.y, aspect, &Sampler::new(0, 0.0.word(0), 0.0.word(0), 0));
        let (rate, mut found) = (camera.depth_rate(direction), Vec::new());
        let ray = Ray { origin: Vec3::from(origin).into(), direction: Vec3::from(direction).into() };
        self.geometry.contacts(ray, camera.near / rate..(camera.far / rate).min(f32::MAX), &mut found);
        let is_seen = |contact: &&Contact| self.shader(contact.hit.group).is_visible(true, contact.faces(ray));
        found.iter().find(is_seen).map(|contact| (contact.hit.group.surface(), contact.hit.distance))
    }

    /// For each surface, how many of its material's answers have been dropped so far: those with NaN, infinite or
    /// negative values, and directions that are not of unit length. The picture lacks their light.
    pub fn faults(&self) -> Vec<u64> {
        self.faults.iter().map(|count| count.load(Ordering::Relaxed)).collect()
    }

    #[inline(always)]
    pub(crate) fn count_faults(&self, group: Group, faulty: impl Mask) {
        if faulty.any() {
            self.faults[group.surface()].fetch_add(faulty.bits().count_ones().into(), Ordering::Relaxed);
        }
    }
}
