//! Disney's second highlight, whose normals follow the long-tailed GTR1 distribution.

use std::f32::consts::PI;

use super::reflection::schlick_weight;
use crate::Parameter;
use crate::fresnel::dielectric;
use crate::lanes::{Lanes, V3, cos_sin_turns, exp, ln};
use crate::model::{Bounce, Model, View, lifted, material_from_model};
use crate::random::Stream;

const HEAD_ON_REFLECTANCE: f32 = 0.04;
/// The shadowing is GGX's at this roughness, whatever the gloss.
const SHADOWING_ALPHA: f32 = 0.25;

pub(super) struct Clearcoat {
    pub gloss: Parameter,
    /// That of the base. Below 1, Schlick's curve takes the refracted angle.
    pub eta: f32,
}

pub(crate) struct Gtr1<R> {
    alpha_squared: R,
    log_alpha_squared: R,
}

impl<R: Lanes> Gtr1<R> {
    /// `D` at the unit normal `m`.
    #[inline(always)]
    fn d(&self, m: V3<R>) -> R {
        let spread = m.x.square() + m.y.square() + self.alpha_squared * m.z.square();
        (self.alpha_squared - 1.0) / (self.log_alpha_squared * spread * PI)
    }

    /// Draws a normal with the density `D(m) m.z`.
    #[inline(always)]
    fn sample_normal(&self, [u, v]: [R; 2]) -> V3<R> {
        let growth = (exp(-self.log_alpha_squared * u) - 1.0).at_least(0.0);
        let sin_squared = (self.alpha_squared * growth / self.alpha_squared.complement()).at_most(1.0);
        let radius = sin_squared.sqrt();
        let (cos, sin) = cos_sin_turns(v);
        V3::new(radius * cos, radius * sin, sin_squared.complement().sqrt())
    }
}

/// Smith's `G1`.
#[inline(always)]
fn masking<R: Lanes>(cosine: R) -> R {
    const ALPHA_SQUARED: f32 = SHADOWING_ALPHA * SHADOWING_ALPHA;
    cosine * 2.0 / (cosine + (cosine.square() * (1.0 - ALPHA_SQUARED) + ALPHA_SQUARED).sqrt())
}

impl Model<1> for Clearcoat {
    type Local<R: Lanes> = Gtr1<R>;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 1] {
        [&self.gloss]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [gloss]: [V3<R>; 1], _: View<R>) -> Gtr1<R> {
        let alpha_squared = (gloss.x * -0.099 + 0.1).square();
        Gtr1 { alpha_squared, log_alpha_squared: ln(alpha_squared) }
    }

    /// Mitsuba's BRDF is `F D G`, without the usual division by four times the two cosines.
    #[inline(always)]
    fn value<R: Lanes>(&self, normals: &Gtr1<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        let half = (wi + wo).normalize();
        let cos_half = wi.dot(half);
        let cosine = if self.eta > 1.0 { cos_half } else { dielectric(cos_half, cos_half.lit(self.eta)).1 };
        let fresnel = schlick_weight(cosine) * (1.0 - HEAD_ON_REFLECTANCE) + HEAD_ON_REFLECTANCE;
        V3::splat(fresnel * normals.d(half) * masking(wi.z) * masking(wo.z) * wo.z)
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, normals: &Gtr1<R>, wi: V3<R>, wo: V3<R>) -> R {
        let half = (wi + wo).normalize();
        // `half.z / (4 wi.half)`, in a form that stays finite for opposite directions.
        normals.d(half) * (wi.z + wo.z) / ((wi + wo).length_squared() * 2.0)
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, normals: &Gtr1<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let wo = (-wi).reflect(normals.sample_normal(random.pair()));
        let pdf = self.density(normals, wi, lifted(wo));
        Bounce { wo, weight: self.value(normals, wi, lifted(wo), random) * pdf.recip(), pdf: Some(pdf) }
    }
}

material_from_model!(Clearcoat);
