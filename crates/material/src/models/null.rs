use glam::Vec3;

use crate::range::Range;
use crate::{Interior, Material, Point, Random, Sample};

/// A surface that is not there: all light goes straight through it. It may bound a region that absorbs.
#[derive(Clone, Debug, Default)]
pub struct Null {
    absorption: Vec3,
}

impl Null {
    /// Sets Beer's coefficient behind the surface's front, per unit of length. The index there is 1.
    pub fn with_absorption(self, absorption: Vec3) -> Self {
        Self { absorption: Range::GAIN.clamp_each(absorption) }
    }
}

impl Material for Null {
    fn eval(&self, _: &Point, _: Vec3, _: Vec3, _: &mut Random) -> Vec3 {
        Vec3::ZERO
    }

    fn sample(&self, _: &Point, _: Vec3, _: &mut Random) -> Option<Sample> {
        None
    }

    fn pdf(&self, _: &Point, _: Vec3, _: Vec3) -> f32 {
        0.0
    }

    fn is_specular(&self) -> bool {
        true
    }

    fn is_textured(&self) -> bool {
        false
    }

    fn transmittance(&self, _: &Point, _: Vec3) -> Vec3 {
        Vec3::ONE
    }

    fn is_see_through(&self) -> bool {
        true
    }

    fn interior(&self) -> Option<Interior> {
        (self.absorption != Vec3::ZERO).then(|| Interior::new(1.0, self.absorption))
    }
}
