//! Light sources, and the choice among them.

mod close;
mod distant;
mod environment;
mod lat_long;
mod local;
mod point;
mod polygon;
mod sample;
mod sphere;
mod spherical;
mod textured;
mod tree;

use std::sync::Arc;

use glam::Vec3;
use microflake_material::lanes::{Lanes, V3};

use distant::{DistantLight, DistantLights};
pub use environment::{Environment, Probe};
pub(crate) use lat_long::TexelLookup;
use local::LocalLights;
use point::PointLight;
pub use point::{Cone, Falloff};
pub(crate) use sample::{BUNCH, LightSample};
pub(crate) use tree::LightSampleContext;
use tree::RootImportance;

use crate::Geometry;
use crate::base::{Dimension, Sampler, remap};
use crate::surface::Shader;

/// A light that is not a shape. Its numbers are finite, its colours not negative, and a zero direction points down.
#[derive(Clone, Copy, Debug)]
pub struct Light(LightKind);

#[derive(Clone, Copy, Debug)]
enum LightKind {
    DistantLight { direction: Vec3, irradiance: Vec3, angular_diameter: f32 },
    Point { position: Vec3, intensity: Vec3 },
    Spot { position: Vec3, direction: Vec3, intensity: Vec3, cone: Cone },
}

impl Light {
    /// Parallel light that travels along `direction`, with this irradiance on a surface that faces it.
    pub fn directional(direction: Vec3, irradiance: Vec3) -> Self {
        Self::sun(direction, irradiance, 0.0)
    }

    /// The same from a uniform disc in the sky, less than 180 degrees across.
    pub fn sun(direction: Vec3, irradiance: Vec3, angular_diameter: f32) -> Self {
        Self(LightKind::DistantLight { direction, irradiance, angular_diameter })
    }

    /// `intensity` is the irradiance at distance 1.
    pub fn point(position: Vec3, intensity: Vec3) -> Self {
        Self(LightKind::Point { position, intensity })
    }

    /// A point light that shines along `direction`, within a cone.
    pub fn spot(position: Vec3, direction: Vec3, intensity: Vec3, cone: Cone) -> Self {
        Self(LightKind::Spot { position, direction, intensity, cone })
    }
}

/// However dim one side looks, it gets this share of the samples, since the other may well be hidden.
const LEAST_SHARE: f32 = 0.15;

/// How a point shared out its light samples. A path takes this along, to weigh the light that it finds.
///
/// MIS needs only that both strategies agree on the densities. Lights are picked by about the irradiance that they give,
/// and directions evenly within them, so the density of a direction is taken to follow its radiance.
#[derive(Clone, Copy)]
pub(crate) struct SelectionProbabilities<R> {
    /// That of the lights at infinity.
    pub far: R,
    /// For the others, the density for each unit of brightness.
    pub near: R,
}

pub(crate) struct Lights {
    pub environment: Environment,
    distant: DistantLights,
    /// Of the samples for lights at infinity, the share that goes to the environment.
    environment_share: f32,
    has_far: bool,
    near: LocalLights,
}

/// Stretches the part of `u` from `start` on back over [0, 1), which keeps a pair stratified.
#[inline(always)]
fn stretched<R: Lanes>([u, v]: [R; 2], start: R, share: R) -> [R; 2] {
    [remap(u, start, share), v]
}

impl Lights {
    pub fn new(geometry: &Arc<Geometry>, shaders: &[Shader], lights: &[Light], environment: Environment) -> Self {
        let (mut distant, mut points) = (Vec::new(), Vec::new());
        for light in lights {
            match light.0 {
                LightKind::DistantLight { direction, irradiance, angular_diameter } => {
                    distant.push(DistantLight::new(direction, irradiance, angular_diameter));
                }
                LightKind::Point { position, intensity } => points.push(PointLight::new(position, intensity)),
                LightKind::Spot { position, direction, intensity, cone } => {
                    points.push(PointLight::new(position, intensity).narrowed(direction, cone));
                }
            }
        }
        let (distant, sky) = (DistantLights::new(distant), f64::from(environment.sampled_irradiance()));
        let environment_share = match (sky > 0.0, distant.irradiance > 0.0) {
            (true, true) => ((sky / (sky + distant.irradiance)) as f32).clamp(0.01, 0.99),
            (has_sky, _) => f32::from(has_sky),
        };
        let has_far = sky + distant.irradiance > 0.0;
        Self { environment, distant, environment_share, has_far, near: LocalLights::new(geometry, shaders, points) }
    }

    /// Whether there is any light worth sampling.
    pub fn any(&self) -> bool {
        self.has_far || self.any_near()
    }

    /// Without these, all [`SelectionProbabilities`] are the same.
    pub fn any_near(&self) -> bool {
        self.near.tree.any()
    }

    /// For up to a [`BUNCH`] of points, picks a light and a direction towards it.
    #[inline(always)]
    pub fn sample<R: Lanes>(
        &self,
        points: &[(LightSampleContext<R>, Sampler<R>)],
        light_samples: &mut [LightSample<R>; BUNCH],
        shares: &mut [SelectionProbabilities<R>; BUNCH],
    ) {
        let (lanes, count) = (points[0].0.normal.x, points.len());
        let (mut far_pairs, mut near) = ([[lanes; 2]; BUNCH], [(lanes.first(0), LightSample::none(lanes)); BUNCH]);
        for (i, (context, sampler)) in points.iter().enumerate() {
            far_pairs[i] = sampler.pair(Dimension::Light);
            if !self.any_near() {
                continue;
            }
            let (pair, root_importance) = (far_pairs[i], self.near.tree.root_importance(context));
            let far = self.far_share(context, &root_importance);
            let (is_near, share) = (far.le(pair[0]), far.complement());
            shares[i] = SelectionProbabilities {
                far,
                near: (share / root_importance.total).only(root_importance.total.above(0.0)),
            };
            let word = if self.near.tree.has_choice() { sampler.word(Dimension::LightChoice) } else { lanes.word(0) };
            let own = self.near.sample(context, &root_importance, word, stretched(pair, far, share), is_near);
            let pdf = R::select(own.pdf.below(f32::INFINITY), own.pdf * shares[i].near, own.pdf);
            near[i] = (is_near, LightSample { weight: own.weight * share.recip(), pdf, ..own });
            far_pairs[i] = stretched(pair, lanes.lit(0.0), far);
        }
        if self.has_far {
            self.sample_far(points, &far_pairs[..count], light_samples);
        }
        for i in (0..count).filter(|_| self.any_near()) {
            let (is_near, own) = near[i];
            light_samples[i] =
                if self.has_far { own.or(is_near, &light_samples[i].chosen_with(shares[i].far)) } else { own };
        }
    }

    /// Each side's share follows the root of its irradiance, since nothing is known of shadows.
    #[inline(always)]
    fn far_share<R: Lanes>(&self, context: &LightSampleContext<R>, near: &RootImportance<R>) -> R {
        if !self.has_far {
            return near.total.lit(0.0);
        }
        let mut far = near.total.lit(self.environment.sampled_irradiance());
        for light in &self.distant.lights {
            far = far + light.importance(context);
        }
        let share = (far.sqrt() / (far.sqrt() + near.total.sqrt())).at_least(LEAST_SHARE).at_most(1.0 - LEAST_SHARE);
        R::select(near.total.above(0.0), share.only(far.above(0.0)), far.lit(1.0))
    }

    #[inline(always)]
    fn sample_far<R: Lanes>(
        &self,
        points: &[(LightSampleContext<R>, Sampler<R>)],
        pairs: &[[R; 2]],
        light_samples: &mut [LightSample<R>; BUNCH],
    ) {
        let lanes = pairs[0][0];
        let (sky, mut sky_pairs) = (lanes.lit(self.environment_share), [[lanes; 2]; BUNCH]);
        if self.environment_share > 0.0 {
            for (own, &pair) in sky_pairs.iter_mut().zip(pairs) {
                *own = if self.environment_share < 1.0 { stretched(pair, lanes.lit(0.0), sky) } else { pair };
            }
            self.environment.sample(&sky_pairs[..pairs.len()], light_samples);
        }
        for (((_, sampler), &pair), light_sample) in
            points.iter().zip(pairs).zip(light_samples).filter(|_| self.environment_share < 1.0)
        {
            let (lights, share) = self.distant.pick(lanes, sampler);
            let own = distant::sample(&lights, stretched(pair, sky, sky.complement()));
            *light_sample =
                own.chosen_with(share * sky.complement()).or(sky.le(pair[0]), &light_sample.chosen_with(sky));
        }
    }

    /// Whether a ray that leaves the scene can find any light.
    pub fn any_beyond(&self) -> bool {
        !self.environment.is_black() || self.distant.lights.iter().any(DistantLight::has_disc)
    }

    /// The light from beyond the scene in a direction, weighted against sampling it with the share `far`. `lookup` is
    /// the environment's request.
    #[inline(always)]
    pub fn beyond<R: Lanes>(&self, direction: V3<R>, lookup: TexelLookup<R>, material_pdf: R, far: R) -> V3<R> {
        let (radiance, pdf) = self.environment.read(material_pdf, lookup);
        let mut total = radiance * mis_weight(material_pdf, pdf * far * self.environment_share);
        for (light, share) in self.distant.lights.iter().zip(&self.distant.probabilities) {
            if light.has_disc() {
                let (radiance, pdf) = light.look_up(direction);
                total =
                    total + radiance * mis_weight(material_pdf, pdf * far * (share * (1.0 - self.environment_share)));
            }
        }
        total
    }
}

/// The power heuristic's weight for the strategy whose density is `own`. An infinite density takes all.
#[inline(always)]
pub(crate) fn mis_weight<R: Lanes>(own: R, other: R) -> R {
    let weight = ((other / own).square() + 1.0).recip();
    R::select(other.above(0.0) & own.below(f32::INFINITY), weight, own.lit(1.0))
}
