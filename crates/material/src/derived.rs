//! Parameters that are worked out from others.

use glam::Vec3;

use crate::lanes::Column3;
use crate::{BATCH, Parameter, Point, Sites, Texture};

impl Parameter {
    /// A function of this parameter and another. It is constant if both are.
    pub fn combine(&self, other: &Self, function: impl Fn(Vec3, Vec3) -> Vec3 + Send + Sync + 'static) -> Self {
        match self.constant().zip(other.constant()) {
            Some((first, second)) => function(first, second).into(),
            None => Self::texture(Derived { first: self.clone(), second: other.clone(), function }),
        }
    }

    /// Whether, as an `alpha`, it stands for a perfectly smooth surface.
    pub(crate) fn is_smooth(&self) -> bool {
        self.constant().is_some_and(|alpha| alpha.x <= 0.0 && alpha.y <= 0.0)
    }
}

struct Derived<F> {
    first: Parameter,
    second: Parameter,
    function: F,
}

impl<F: Fn(Vec3, Vec3) -> Vec3 + Send + Sync> Texture for Derived<F> {
    fn at(&self, at: &Point) -> Vec3 {
        (self.function)(self.first.at(at), self.second.at(at))
    }

    fn fill(&self, sites: &Sites, out: &mut Column3<BATCH>) {
        let mut second = Column3::default();
        self.first.fill(sites, out);
        self.second.fill(sites, &mut second);
        for i in 0..sites.len.min(BATCH) {
            out.set(i, (self.function)(out.get(i), second.get(i)));
        }
    }
}
