use std::sync::Arc;

use glam::Vec3;
use microflake_material::Material;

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

    /// Makes the front emit this radiance.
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
        Ok(Self { geometry, surfaces, lights, backdrop: None })
    }

    /// Shows the camera this colour in place of the environment, which still lights the scene.
    pub fn with_backdrop(self, colour: Vec3) -> Self {
        Self { backdrop: Some(colour), ..self }
    }
}
