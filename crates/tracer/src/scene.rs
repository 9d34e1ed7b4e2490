use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use glam::Vec3;
use microflake_material::Material;
use microflake_material::lanes::Mask;

use crate::geometry::Group;
use crate::lights::Lights;
use crate::{Environment, Error, Geometry, Light};

/// What a shape is made of, and the radiance that leaves its front.
#[derive(Clone)]
pub struct Surface {
    pub(crate) material: Arc<dyn Material>,
    pub(crate) emission: Vec3,
}

impl Surface {
    /// A surface that emits nothing.
    pub fn new(material: Arc<dyn Material>) -> Self {
        Self { material, emission: Vec3::ZERO }
    }

    /// Makes the front emit this radiance, which is finite and not negative.
    pub fn with_emission(self, emission: Vec3) -> Self {
        Self { emission, ..self }
    }

    pub(crate) fn emits(&self) -> bool {
        self.emission.max_element() > 0.0
    }
}

/// Everything that light meets. Scenes that differ only in materials or lights can share their [`Geometry`].
pub struct Scene {
    pub(crate) geometry: Arc<Geometry>,
    pub(crate) surfaces: Vec<Surface>,
    pub(crate) lights: Lights,
    pub(crate) backdrop: Option<Vec3>,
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
        let lights = Lights::new(&geometry, &surfaces, lights, environment);
        let faults = surfaces.iter().map(|_| AtomicU64::new(0)).collect();
        Ok(Self { geometry, surfaces, lights, backdrop: None, faults })
    }

    /// Shows the camera this colour in place of the environment, which still lights the scene.
    pub fn with_backdrop(self, colour: Vec3) -> Self {
        Self { backdrop: Some(colour), ..self }
    }

    /// For each surface, how many of its material's answers have been dropped so far: those with NaN or infinity, and
    /// directions that are not of unit length. The picture lacks their light.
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
