//! Light sources, and the choice among them.

mod choice;
mod close;
mod distant;
mod distribution;
mod environment;
mod near;
mod patch;
mod pattern;
mod point;
mod sphere;
mod spherical;
mod texels;
mod tree;

use std::sync::Arc;

use glam::Vec3;
use microflake_material::lanes::{Lanes, MAX_WIDTH, V3};

use choice::Choice;
use distant::Distant;
pub use environment::{Environment, Probe};
use near::Near;
use point::PointLight;
pub use point::{Cone, Falloff};
pub(crate) use texels::Fetch;
pub(crate) use tree::Receiver;
use tree::Survey;

use crate::Geometry;
use crate::geometry::each_lane;
use crate::sampler::{Sampler, Use};
use crate::surface::Shader;

/// A light that is not a shape. Its numbers are finite, its colours not negative, and a zero direction points down.
#[derive(Clone, Copy, Debug)]
pub struct Light(Source);

#[derive(Clone, Copy, Debug)]
enum Source {
    Distant { direction: Vec3, irradiance: Vec3, angular_diameter: f32 },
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
        Self(Source::Distant { direction, irradiance, angular_diameter })
    }

    /// `intensity` is the irradiance at distance 1.
    pub fn point(position: Vec3, intensity: Vec3) -> Self {
        Self(Source::Point { position, intensity })
    }

    /// A point light that shines along `direction`, within a cone.
    pub fn spot(position: Vec3, direction: Vec3, intensity: Vec3, cone: Cone) -> Self {
        Self(Source::Spot { position, direction, intensity, cone })
    }
}

/// The light that arrives along a sampled direction.
#[derive(Clone, Copy)]
pub(crate) struct Arrival<R> {
    pub direction: V3<R>,
    /// How far the shadow ray goes: to just short of the light, or `f32::MAX`.
    pub reach: R,
    /// Radiance over the true density of the sample.
    pub weight: V3<R>,
    /// The density per solid angle that MIS uses; infinite for a light that no ray can hit.
    pub pdf: R,
}

impl<R: Lanes> Arrival<R> {
    #[inline(always)]
    pub fn none(lanes: R) -> Self {
        let zero = lanes.lit(0.0);
        Self { direction: V3::splat(zero), reach: zero, weight: V3::splat(zero), pdf: zero }
    }

    /// Runs scalar code for each lane of `wanted`. The other lanes get no light.
    #[inline(always)]
    fn each(lanes: R, wanted: R::Mask, sample: impl Fn(usize) -> Arrival<f32>) -> Self {
        let mut each = [Arrival::none(0.0); MAX_WIDTH];
        for lane in each_lane(wanted) {
            each[lane] = sample(lane);
        }
        Self {
            direction: V3::each(lanes, |lane| each[lane].direction.into()),
            reach: lanes.each(|lane| each[lane].reach),
            weight: V3::each(lanes, |lane| each[lane].weight.into()),
            pdf: lanes.each(|lane| each[lane].pdf),
        }
    }

    /// The same from a light that was picked with this probability.
    #[inline(always)]
    fn chosen_with(self, probability: R) -> Self {
        Self { weight: self.weight * probability.recip(), pdf: self.pdf * probability, ..self }
    }

    /// `self` in the lanes of the mask, and `other` in the rest.
    #[inline(always)]
    fn or(self, mask: R::Mask, other: &Self) -> Self {
        Self {
            direction: V3::select(mask, self.direction, other.direction),
            reach: R::select(mask, self.reach, other.reach),
            weight: V3::select(mask, self.weight, other.weight),
            pdf: R::select(mask, self.pdf, other.pdf),
        }
    }
}

/// The registers' worth of look-ups that are started before the first is read, so that their cache misses overlap.
pub(crate) const BUNCH: usize = 8;

/// However dim one side looks, it gets this share of the samples, since the other may well be hidden.
const LEAST_SHARE: f32 = 0.15;

/// How a point shared out its light samples. A path takes this along, to weigh the light that it finds.
///
/// MIS needs only that both strategies agree on the densities. Lights are picked by about the irradiance that they give,
/// and directions evenly within them, so the density of a direction is taken to follow its radiance.
#[derive(Clone, Copy)]
pub(crate) struct Shares<R> {
    /// That of the lights at infinity.
    pub far: R,
    /// For the others, the density for each unit of brightness.
    pub near: R,
}

pub(crate) struct Lights {
    pub environment: Environment,
    distant: Choice<Distant>,
    /// Of the samples for lights at infinity, the share that goes to the environment.
    environment_share: f32,
    has_far: bool,
    near: Near,
}

/// One number for how bright a colour is. Unlike luminance, it does not neglect blue.
pub(crate) fn brightness(colour: Vec3) -> f32 {
    colour.element_sum() / 3.0
}

/// Stretches the part of `u` from `start` on back over [0, 1), which keeps a pair stratified.
#[inline(always)]
fn stretched<R: Lanes>([u, v]: [R; 2], start: R, share: R) -> [R; 2] {
    [((u - start) / share.at_least(1e-9)).at_least(0.0).at_most(1f32.next_down()), v]
}

impl Lights {
    pub fn new(geometry: &Arc<Geometry>, shaders: &[Shader], lights: &[Light], environment: Environment) -> Self {
        let (mut distant, mut points) = (Vec::new(), Vec::new());
        for light in lights {
            match light.0 {
                Source::Distant { direction, irradiance, angular_diameter } => {
                    distant.push(Distant::new(direction, irradiance, angular_diameter));
                }
                Source::Point { position, intensity } => points.push(PointLight::new(position, intensity)),
                Source::Spot { position, direction, intensity, cone } => {
                    points.push(PointLight::new(position, intensity).narrowed(direction, cone));
                }
            }
        }
        let (distant, sky) = (Choice::new(distant, Distant::irradiance), f64::from(environment.sampled_irradiance()));
        let environment_share = match (sky > 0.0, distant.power > 0.0) {
            (true, true) => ((sky / (sky + distant.power)) as f32).clamp(0.01, 0.99),
            (has_sky, _) => f32::from(has_sky),
        };
        let has_far = sky + distant.power > 0.0;
        Self { environment, distant, environment_share, has_far, near: Near::new(geometry, shaders, points) }
    }

    /// Whether there is any light worth sampling.
    pub fn any(&self) -> bool {
        self.has_far || self.any_near()
    }

    /// Without these, all [`Shares`] are the same.
    pub fn any_near(&self) -> bool {
        self.near.tree.any()
    }

    /// For up to a [`BUNCH`] of points, picks a light and a direction towards it.
    #[inline(always)]
    pub fn sample<R: Lanes>(
        &self,
        points: &[(Receiver<R>, Sampler<R>)],
        arrivals: &mut [Arrival<R>; BUNCH],
        shares: &mut [Shares<R>; BUNCH],
    ) {
        let (lanes, count) = (points[0].0.normal.x, points.len());
        let (mut far_pairs, mut near) = ([[lanes; 2]; BUNCH], [(lanes.first(0), Arrival::none(lanes)); BUNCH]);
        for (i, (receiver, sampler)) in points.iter().enumerate() {
            far_pairs[i] = sampler.pair(Use::Light);
            if !self.any_near() {
                continue;
            }
            let (pair, survey) = (far_pairs[i], self.near.tree.survey(receiver));
            let far = self.far_share(receiver, &survey);
            let (is_near, share) = (far.le(pair[0]), far.complement());
            shares[i] = Shares { far, near: (share / survey.total).only(survey.total.above(0.0)) };
            let word = if self.near.tree.has_choice() { sampler.word(Use::LightChoice) } else { lanes.word(0) };
            let own = self.near.sample(receiver, &survey, word, stretched(pair, far, share), is_near);
            let pdf = R::select(own.pdf.below(f32::INFINITY), own.pdf * shares[i].near, own.pdf);
            near[i] = (is_near, Arrival { weight: own.weight * share.recip(), pdf, ..own });
            far_pairs[i] = stretched(pair, lanes.lit(0.0), far);
        }
        if self.has_far {
            self.sample_far(points, &far_pairs[..count], arrivals);
        }
        for i in (0..count).filter(|_| self.any_near()) {
            let (is_near, own) = near[i];
            arrivals[i] = if self.has_far { own.or(is_near, &arrivals[i].chosen_with(shares[i].far)) } else { own };
        }
    }

    /// Each side's share follows the root of its irradiance, since nothing is known of shadows.
    #[inline(always)]
    fn far_share<R: Lanes>(&self, receiver: &Receiver<R>, near: &Survey<R>) -> R {
        if !self.has_far {
            return near.total.lit(0.0);
        }
        let mut far = near.total.lit(self.environment.sampled_irradiance());
        for light in &self.distant.lights {
            far = far + light.importance(receiver);
        }
        let share = (far.sqrt() / (far.sqrt() + near.total.sqrt())).at_least(LEAST_SHARE).at_most(1.0 - LEAST_SHARE);
        R::select(near.total.above(0.0), share.only(far.above(0.0)), far.lit(1.0))
    }

    #[inline(always)]
    fn sample_far<R: Lanes>(
        &self,
        points: &[(Receiver<R>, Sampler<R>)],
        pairs: &[[R; 2]],
        arrivals: &mut [Arrival<R>; BUNCH],
    ) {
        let lanes = pairs[0][0];
        let (sky, mut sky_pairs) = (lanes.lit(self.environment_share), [[lanes; 2]; BUNCH]);
        if self.environment_share > 0.0 {
            for (own, &pair) in sky_pairs.iter_mut().zip(pairs) {
                *own = if self.environment_share < 1.0 { stretched(pair, lanes.lit(0.0), sky) } else { pair };
            }
            self.environment.sample(&sky_pairs[..pairs.len()], arrivals);
        }
        for (((_, sampler), &pair), arrival) in
            points.iter().zip(pairs).zip(arrivals).filter(|_| self.environment_share < 1.0)
        {
            let (lights, share) = self.distant.pick(lanes, sampler);
            let own = distant::sample(&lights, stretched(pair, sky, sky.complement()));
            *arrival = own.chosen_with(share * sky.complement()).or(sky.le(pair[0]), &arrival.chosen_with(sky));
        }
    }

    /// Whether a ray that leaves the scene can find any light.
    pub fn any_beyond(&self) -> bool {
        !self.environment.is_black() || self.distant.lights.iter().any(Distant::has_disc)
    }

    /// The light from beyond the scene in a direction, weighted against sampling it with the share `far`. `fetch` is
    /// the environment's request.
    #[inline(always)]
    pub fn beyond<R: Lanes>(&self, direction: V3<R>, fetch: Fetch<R>, material_pdf: R, far: R) -> V3<R> {
        let (radiance, pdf) = self.environment.read(material_pdf, fetch);
        let mut total = radiance * mis_weight(material_pdf, pdf * far * self.environment_share);
        for (light, share) in self.distant.lights.iter().zip(&self.distant.shares) {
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

/// A uniform direction in the cone round `axis` whose `1 - cos` is `cap`.
#[inline(always)]
fn cone<R: Lanes>(axis: V3<R>, cap: R, [u, v]: [R; 2]) -> V3<R> {
    let (drop, (cos, sin)) = (cap * u, microflake_material::lanes::cos_sin_turns(v));
    let radius = (drop * (-drop + 2.0)).sqrt();
    let tangent = crate::geometry::tangent_to(axis, V3::splat(u.lit(0.0)));
    tangent.fma(radius * cos, axis.cross(tangent).fma(radius * sin, axis * drop.complement()))
}
