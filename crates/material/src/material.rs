use std::f32::consts::FRAC_1_PI;

use glam::Vec3;

use crate::lanes::Column3;
use crate::{BATCH, Batch, Point, Random, warp};

/// How a surface scatters light. Only [`eval`](Self::eval) is required.
///
/// **Directions** are unit vectors in the local frame, with z along the normal and x along the tangent. Both point
/// away from the surface. `wi` is the known one, towards the viewer, and the frame is turned so that `wi.z > 0`. `wo`
/// is the one that gets sampled, towards the light.
///
/// **The cosine is always included**: `eval` returns `f |wo.z|`, and a sample's weight is `f |wo.z| / pdf`.
pub trait Material: Send + Sync {
    /// `f(wi, wo) |wo.z|` for red, green and blue, leaving out delta lobes. It may be an unbiased estimate that draws
    /// any amount of `random` numbers: see [`is_stochastic`](Self::is_stochastic).
    ///
    /// `wo.z` is positive unless the material [`transmits`](Self::transmits).
    fn eval(&self, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Vec3;

    /// Draws `wo`, or returns `None` if the light is absorbed. The default follows the cosine, on both sides of the
    /// surface if the material [`transmits`](Self::transmits).
    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        let [u, v] = random.stream().pair();
        // The first number picks the side and is then stretched back to [0, 1), so each side stays stratified.
        let is_below = self.transmits() && u >= 0.5;
        let u = if self.transmits() { (2.0 * u).fract() } else { u };
        let above: Vec3 = warp::cosine_hemisphere([u, v]).into();
        let wo = if is_below { above.with_z(-above.z) } else { above };
        let pdf = cosine_density(wo, self.transmits());
        Some(Sample::new(wo, self.eval(at, wi, wo, random) / pdf, pdf))
    }

    /// The density per solid angle with which [`sample`](Self::sample) draws `wo`. Override both or neither.
    fn pdf(&self, _at: &Point, _wi: Vec3, wo: Vec3) -> f32 {
        cosine_density(wo, self.transmits())
    }

    /// Whether `eval` is a random estimate or `pdf` is inexact. Then `pdf` only weighs light sampling against `sample`,
    /// and any deterministic stand-in keeps the picture unbiased, as long as `sample` reports the same one.
    fn is_stochastic(&self) -> bool {
        false
    }

    /// Whether `wo` may lie below the surface.
    fn transmits(&self) -> bool {
        false
    }

    /// Whether all lobes are delta lobes, so that `eval` is zero and sampling lights is pointless.
    fn is_specular(&self) -> bool {
        false
    }

    /// Whether the material reads more of its [`Point`] than `front` and `outer_ior`. Saying no saves computing that.
    fn is_textured(&self) -> bool {
        true
    }

    /// The share of the light that goes straight through, undeviated, as through a window pane. `eval`, `pdf` and
    /// `sample` leave it out: the tracer passes paths and shadow rays through by itself, and counts no bounce. Override
    /// [`is_see_through`](Self::is_see_through) with it.
    fn transmittance(&self, _at: &Point, _wi: Vec3) -> Vec3 {
        Vec3::ZERO
    }

    /// Whether [`transmittance`](Self::transmittance) is ever more than zero.
    fn is_see_through(&self) -> bool {
        false
    }

    /// What lies behind the front, if the surface is the boundary of a solid. The tracer keeps track of the solids that
    /// a path is in, absorbs light along the way, and sets [`Point::outer_ior`].
    ///
    /// A see-through material with an index of 1 bounds a mere volume: its absorption adds to that of whatever it
    /// overlaps, and the index there stays as it is.
    fn interior(&self) -> Option<Interior> {
        None
    }

    /// Whether the light that crosses the surface keeps any of its direction, as in glass and unlike in paper.
    #[doc(hidden)]
    fn has_glossy_transmission(&self) -> bool {
        self.transmits()
    }

    /// `eval`, `pdf` and `sample` for many points in one call. The built-in models run this on SIMD lanes.
    #[doc(hidden)]
    fn shade(&self, batch: &mut Batch) {
        batch.shade_one_by_one(self);
    }

    /// `transmittance` for the `points` and `wi` of a batch.
    #[doc(hidden)]
    fn transmittances(&self, batch: &Batch, out: &mut Column3<BATCH>) {
        for i in 0..batch.points.len.min(BATCH) {
            out.set(i, self.transmittance(&batch.points.point(i), batch.wi.get(i)));
        }
    }
}

#[inline]
fn cosine_density(wo: Vec3, on_both_sides: bool) -> f32 {
    FRAC_1_PI * if on_both_sides { wo.z.abs() / 2.0 } else { wo.z.max(0.0) }
}

/// What fills a solid.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interior {
    /// The refractive index.
    pub ior: f32,
    /// Beer's coefficient: over a distance `d`, the share `exp(-absorption d)` of the light is left.
    pub absorption: Vec3,
}

impl Interior {
    /// `ior` is positive, and `absorption` is not negative.
    pub fn new(ior: f32, absorption: Vec3) -> Self {
        Self { ior, absorption }
    }
}

/// A direction that a [`Material`] drew.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The direction, of unit length.
    pub wo: Vec3,
    /// `f |wo.z| / pdf`.
    pub weight: Vec3,
    /// What [`Material::pdf`] returns for `wo`; infinite for a delta lobe.
    pub pdf: f32,
    /// The refractive index on the side of `wo` over that on the side of `wi`. Radiance changes by `1 / eta^2` on its
    /// way to the viewer, and the weight includes that factor.
    pub eta: f32,
}

impl Sample {
    /// A direction drawn from a density.
    #[inline]
    pub fn new(wo: Vec3, weight: Vec3, pdf: f32) -> Self {
        Self { wo, weight, pdf, eta: 1.0 }
    }

    /// The one direction of a delta lobe.
    #[inline]
    pub fn delta(wo: Vec3, weight: Vec3) -> Self {
        Self::new(wo, weight, f32::INFINITY)
    }

    /// Records a crossing into another medium. The weight is left as it is.
    #[inline]
    pub fn with_eta(self, eta: f32) -> Self {
        Self { eta, ..self }
    }

    /// Whether the direction belongs to a delta lobe.
    #[inline]
    pub fn is_delta(&self) -> bool {
        self.pdf == f32::INFINITY
    }
}
