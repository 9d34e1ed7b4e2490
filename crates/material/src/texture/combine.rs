//! Parameters that are computed from others.

use glam::{Vec2, Vec3};

use super::Texture;
use crate::lanes::Column3;
use crate::{BATCH, Parameter, Point, Points};

impl Parameter {
    /// Passes each value through a function, after filtering. A constant stays a constant.
    ///
    /// ```
    /// # use microflake_material::{Parameter, glam::Vec3};
    /// let alpha = Parameter::from(0.5).map(|roughness| roughness * roughness);
    /// assert_eq!(alpha.constant(), Some(Vec3::splat(0.25)));
    /// ```
    pub fn map(self, function: impl Fn(Vec3) -> Vec3 + Send + Sync + 'static) -> Self {
        match self.constant() {
            Some(value) => function(value).into(),
            None => Self::texture(Mapped { source: self, function }),
        }
    }

    /// A function of this parameter and another. It is constant if both are.
    pub fn combine(&self, other: &Self, function: impl Fn(Vec3, Vec3) -> Vec3 + Send + Sync + 'static) -> Self {
        match other.constant() {
            Some(second) => self.clone().map(move |first| function(first, second)),
            None => Self::texture(Zipped { sources: [self.clone(), other.clone()], function }),
        }
    }

    /// The product, channel by channel.
    pub fn times(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        match (self.constant(), other.constant()) {
            (_, Some(Vec3::ONE)) => self,
            (Some(Vec3::ONE), _) => other,
            _ => self.combine(&other, |first, second| first * second),
        }
    }
}

struct Mapped<F> {
    source: Parameter,
    function: F,
}

impl<F: Fn(Vec3) -> Vec3 + Send + Sync> Texture for Mapped<F> {
    fn at(&self, at: &Point) -> Vec3 {
        (self.function)(self.source.at(at))
    }

    fn resolution(&self) -> Option<Vec2> {
        self.source.resolution()
    }

    fn fill(&self, points: &Points, out: &mut Column3<BATCH>) {
        self.source.fill(points, out);
        for i in 0..points.len {
            out.set(i, (self.function)(out.get(i)));
        }
    }
}

struct Zipped<F> {
    sources: [Parameter; 2],
    function: F,
}

impl<F: Fn(Vec3, Vec3) -> Vec3 + Send + Sync> Texture for Zipped<F> {
    fn at(&self, at: &Point) -> Vec3 {
        (self.function)(self.sources[0].at(at), self.sources[1].at(at))
    }

    fn resolution(&self) -> Option<Vec2> {
        self.sources.iter().filter_map(Parameter::resolution).reduce(Vec2::max)
    }

    fn fill(&self, points: &Points, out: &mut Column3<BATCH>) {
        let mut second = Column3::default();
        self.sources[0].fill(points, out);
        self.sources[1].fill(points, &mut second);
        for i in 0..points.len {
            out.set(i, (self.function)(out.get(i), second.get(i)));
        }
    }
}
