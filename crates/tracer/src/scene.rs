use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use glam::{Vec2, Vec3, Vec3A};
use microflake_material::lanes::{Lanes, Mask};

use crate::base::Sampler;
use crate::geometry::{ExactHit, Ray, ShadingKey, ShapeKind};
use crate::guide::GuideCache;
use crate::lights::Lights;
use crate::media::{Approach, Media, MediumStack};
use crate::surface::Shader;
use crate::{Camera, Environment, Error, Geometry, Light, Surface};

/// Everything that light meets. Scenes that differ only in materials or lights can share their [`Geometry`].
pub struct Scene {
    pub(crate) geometry: Arc<Geometry>,
    shaders: Vec<Shader>,
    pub(crate) media: Media,
    pub(crate) has_transparency: bool,
    /// Whether any material transmits.
    pub(crate) refracts: bool,
    pub(crate) lights: Lights,
    pub(crate) backdrop: Option<Vec3>,
    pub(crate) guides: GuideCache,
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
        media.root_importance(&geometry, &shaders);
        Ok(Self {
            lights: Lights::new(&geometry, &shaders, lights, environment),
            has_transparency: shaders.iter().any(|shader| shader.is_transparent),
            refracts: shaders.iter().any(|shader| shader.transmits),
            faults: shaders.iter().map(|_| AtomicU64::new(0)).collect(),
            backdrop: None,
            guides: GuideCache::default(),
            geometry,
            shaders,
            media,
        })
    }

    pub(crate) fn key_count(&self) -> usize {
        self.shaders.len() * ShadingKey::PER_SURFACE
    }

    #[inline(always)]
    pub(crate) fn shader(&self, key: ShadingKey) -> &Shader {
        &self.shaders[key.surface()]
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
        self.geometry.all_hits(ray, camera.near / rate..(camera.far / rate).min(f32::MAX), &mut found);
        let is_seen = |exact: &&ExactHit| self.shader(exact.hit.key).is_visible(true, exact.faces(ray));
        found.iter().find(is_seen).map(|exact| (exact.hit.key.surface(), exact.hit.distance))
    }

    /// For each surface, how many of its material's answers have been dropped so far: those with NaN, infinite or
    /// negative values, and directions that are not of unit length. The picture lacks their light.
    pub fn faults(&self) -> Vec<u64> {
        self.faults.iter().map(|count| count.load(Ordering::Relaxed)).collect()
    }

    #[inline(always)]
    pub(crate) fn count_faults(&self, key: ShadingKey, faulty: impl Mask) {
        if faulty.any() {
            self.faults[key.surface()].fetch_add(faulty.bits().count_ones().into(), Ordering::Relaxed);
        }
    }

    /// The media round a point, if all ways in from afar agree on them.
    pub(crate) fn media_round(&self, point: Vec3) -> MediumStack {
        let coming_in = |direction: Vec3A| {
            let (ray, mut contacts) = (Ray { origin: point.into(), direction: direction.normalize() }, Vec::new());
            self.geometry.all_hits(ray, 0.0..f32::MAX, &mut contacts);
            // The search finds one side of a sphere, and that is its inside only from within.
            contacts.retain(|exact| {
                exact.hit.key.kind() != ShapeKind::Sphere || exact.normal.dot(direction.as_dvec3()) > 0.0
            });
            contacts.iter().rev().fold(MediumStack::default(), |stack, exact| {
                let Some(medium) = self.shader(exact.hit.key).medium else { return stack };
                let is_facing = exact.normal.dot(direction.as_dvec3()) > 0.0;
                self.media.cross(stack, Approach { hit: exact.hit, medium, is_facing, twin: None }).beyond
            })
        };
        // Askew, so that they run along no edge.
        let directions = [[0.37, 0.91, 0.13], [-0.83, -0.29, 0.47], [0.59, -0.43, -0.71], [-0.31, 0.23, -0.89]];
        if !self.media.any() {
            return MediumStack::default();
        }
        let stacks = directions.map(|direction| coming_in(direction.into()));
        if stacks.iter().all(|stack| *stack == stacks[0]) { stacks[0] } else { MediumStack::default() }
    }
}
