use std::f32::consts::FRAC_1_PI;

use glam::Vec3;

use crate::lanes::Column3;
use crate::{BATCH, Batch, Point, Random, Sample, warp};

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
        let stream = random.stream();
        let (is_above, pair) = if self.transmits() { stream.choose(0.5) } else { (true, stream.pair()) };
        let above: Vec3 = warp::cosine_hemisphere(pair).into();
        let wo = if is_above { above } else { above.with_z(-above.z) };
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
        for i in 0..batch.points.len {
            out.set(i, self.transmittance(&batch.points.point(i), batch.wi.get(i)));
        }
    }
}

impl Batch {
    /// Shades through the material's scalar methods.
    #[doc(hidden)]
    pub fn shade_one_by_one<M: Material + ?Sized>(&mut self, material: &M) {
        let transmits = material.transmits();
        for i in 0..self.points.len {
            let at = self.points.point(i);
            let random = Random::from_parts(Some([self.first_pair[0][i], self.first_pair[1][i]]), self.state[i]);
            let wi = self.wi.get(i);
            let wo = self.light.get(i);
            let lit = self.evaluates && (wo.z > 0.0 || (transmits && wo.z < 0.0));
            self.light_pdf[i] = if lit { material.pdf(&at, wi, wo) } else { 0.0 };
            if self.pdf_only {
                continue;
            }
            self.light_value.set(i, if lit { material.eval(&at, wi, wo, &mut random.clone()) } else { Vec3::ZERO });
            let sample = material.sample(&at, wi, &mut random.clone());
            self.set_sample(i, sample.filter(|sample| sample.wo.z > 0.0 || transmits));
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
