//! Light sources, and the choice among them.

mod choice;
mod distant;
mod distribution;
mod environment;
mod patch;
mod pattern;
mod point;
mod sphere;
mod texels;

use std::f32::consts::PI;
use std::sync::Arc;

use glam::Vec3;
use microflake_material::lanes::{Lanes, V3};

use choice::Choice;
use distant::Distant;
pub use environment::{Environment, Probe};
use patch::Patch;
use pattern::Patterns;
use point::PointLight;
pub use point::{Cone, Falloff};
use sphere::Globe;
pub(crate) use texels::Fetch;

use crate::Geometry;
use crate::geometry::Sphere;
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

/// The kinds of light. Each is sampled by its own code, on all lanes at once.
#[derive(Clone, Copy, PartialEq)]
enum Family {
    Environment,
    Distant,
    Points,
    Spheres,
    Patches,
    Patterns,
}

pub(crate) struct Lights {
    pub environment: Environment,
    distant: Choice<Distant>,
    points: Choice<PointLight>,
    spheres: Choice<Globe>,
    patches: Choice<Patch>,
    patterns: Patterns,
    /// The families that have any power, with their probabilities.
    families: Vec<(Family, f32)>,
}

/// One number for how bright a colour is. Unlike luminance, it does not neglect blue.
fn brightness(colour: Vec3) -> f32 {
    colour.element_sum() / 3.0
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
        let distant = Choice::new(distant, Distant::irradiance);
        let points = Choice::new(points, PointLight::power);
        let spheres = Choice::new(sphere::all(geometry, shaders), Globe::power);
        let patches = Choice::new(patch::all(geometry, shaders), Patch::power);
        let patterns = Patterns::new(geometry, shaders);

        // Lights at infinity have no power to compare with the others', so each side gets half of the samples.
        let far = [(Family::Environment, environment.sampled_irradiance().into()), (Family::Distant, distant.power)];
        let near = [
            (Family::Points, points.power),
            (Family::Spheres, spheres.power),
            (Family::Patches, patches.power),
            (Family::Patterns, patterns.choice.power),
        ];
        let mut families = Vec::new();
        for side in [&far[..], &near] {
            let total: f64 = side.iter().map(|(_, power)| power).sum();
            // A weak family keeps a share that single precision can resolve.
            let share =
                |&(family, power): &(Family, f64)| (power > 0.0).then(|| (family, (power / total).max(0.01) as f32));
            families.extend(side.iter().filter_map(share));
        }
        let total: f32 = families.iter().map(|(_, share)| share).sum();
        families.iter_mut().for_each(|(_, share)| *share /= total);
        Self { environment, distant, points, spheres, patches, patterns, families }
    }

    /// Whether there is any light worth sampling.
    pub fn any(&self) -> bool {
        !self.families.is_empty()
    }

    fn probability(&self, family: Family) -> f32 {
        self.families.iter().find(|(own, _)| *own == family).map_or(0.0, |(_, probability)| *probability)
    }

    /// For up to a [`BUNCH`] of points, picks a light in proportion to its power, and a direction towards it.
    #[inline(always)]
    pub fn sample<R: Lanes>(&self, points: &[(V3<R>, Sampler<R>)], arrivals: &mut [Arrival<R>; BUNCH]) {
        let lanes = points[0].0.x;
        let mut pairs = [[lanes; 2]; BUNCH];
        for (pair, (_, sampler)) in pairs.iter_mut().zip(points) {
            *pair = sampler.pair(Use::Light);
        }
        let pairs = &pairs[..points.len()];
        let (mut own_pairs, mut own, mut start) = ([[lanes; 2]; BUNCH], [Arrival::none(lanes); BUNCH], 0.0);
        let mut wanted = [lanes.first(0); BUNCH];
        for &(family, probability) in &self.families {
            // Each family stretches its part of u back over [0, 1), which keeps the pair stratified.
            for ((own, wanted), &[u, v]) in own_pairs.iter_mut().zip(&mut wanted).zip(pairs) {
                *wanted = !u.below(start);
                *own = [((u - start) * probability.recip()).at_least(0.0).at_most(1f32.next_down()), v];
            }
            let into = if self.families.len() == 1 { &mut *arrivals } else { &mut own };
            self.sample_family(family, points, &own_pairs[..points.len()], &wanted, into);
            if self.families.len() > 1 {
                for ((arrival, own), &chosen) in arrivals.iter_mut().zip(&own).zip(&wanted[..points.len()]) {
                    *arrival = own.chosen_with(lanes.lit(probability)).or(chosen, arrival);
                }
            }
            start += probability;
        }
    }

    #[inline(always)]
    fn sample_family<R: Lanes>(
        &self,
        family: Family,
        points: &[(V3<R>, Sampler<R>)],
        pairs: &[[R; 2]],
        wanted: &[R::Mask],
        arrivals: &mut [Arrival<R>; BUNCH],
    ) {
        if family == Family::Environment {
            return self.environment.sample(pairs, arrivals);
        }
        for ((((from, sampler), &pair), &wanted), arrival) in points.iter().zip(pairs).zip(wanted).zip(arrivals) {
            *arrival = match family {
                Family::Distant => {
                    let (lights, share) = self.distant.pick(from.x, sampler);
                    distant::sample(&lights, pair).chosen_with(share)
                }
                Family::Points => {
                    let (lights, share) = self.points.pick(from.x, sampler);
                    point::sample(&lights, *from).chosen_with(share)
                }
                Family::Spheres => {
                    let (lights, share) = self.spheres.pick(from.x, sampler);
                    sphere::sample(&lights, *from, pair).chosen_with(share)
                }
                Family::Patterns => self.patterns.sample(*from, sampler.word(Use::LightChoice), pair, wanted),
                _ => {
                    let (lights, share) = self.patches.pick(from.x, sampler);
                    patch::sample(&lights, *from, pair).chosen_with(share)
                }
            };
        }
    }

    /// Whether a ray that leaves the scene can find any light.
    pub fn any_beyond(&self) -> bool {
        !self.environment.is_black() || self.distant.lights.iter().any(Distant::has_disc)
    }

    /// The light from beyond the scene in a direction, weighted against sampling it. `fetch` is the environment's request.
    #[inline(always)]
    pub fn beyond<R: Lanes>(&self, direction: V3<R>, fetch: Fetch<R>, material_pdf: R) -> V3<R> {
        let (radiance, pdf) = self.environment.read(material_pdf, fetch);
        let mut total = radiance * mis_weight(material_pdf, pdf * self.probability(Family::Environment));
        for (light, share) in self.distant.lights.iter().zip(&self.distant.shares) {
            if light.has_disc() {
                let (radiance, pdf) = light.look_up(direction);
                total = total + radiance * mis_weight(material_pdf, pdf * (share * self.probability(Family::Distant)));
            }
        }
        total
    }

    /// The density with which [`sample`](Self::sample) finds a direction from `from` to a glowing sphere.
    #[inline(always)]
    pub fn sphere_pdf<R: Lanes>(&self, radiance: V3<R>, sphere: Sphere<R>, from: V3<R>) -> R {
        let per_area = self.chance_per_area(Family::Spheres, self.spheres.power, radiance);
        sphere.radius.square() * per_area * (4.0 * PI) * sphere::pdf(sphere, from)
    }

    /// The same for a point of any other glowing shape.
    #[inline(always)]
    pub fn patch_pdf<R: Lanes>(&self, shader: &Shader, radiance: V3<R>, distance: R, cosine: R) -> R {
        let per_area = match shader.radiance.constant() {
            Some(_) => self.chance_per_area(Family::Patches, self.patches.power, radiance),
            None => self.chance_per_area(Family::Patterns, self.patterns.choice.power, radiance),
        };
        distance.square() * per_area / cosine
    }

    #[inline(always)]
    fn chance_per_area<R: Lanes>(&self, family: Family, power: f64, radiance: V3<R>) -> R {
        radiance.sum() * (f64::from(self.probability(family) * PI / 3.0) / power) as f32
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
