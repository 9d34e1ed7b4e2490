use glam::Vec3;

use crate::lanes::{Real, V3, inline_late};
use crate::range::Range;

/// A metal, by its complex refractive index `eta + i k` for red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conductor {
    eta: Vec3,
    k: Vec3,
}

/// The usual RGB reductions of measured spectra.
const METALS: [(&str, [f32; 3], [f32; 3]); 6] = [
    ("aluminium", [1.657, 0.880, 0.521], [9.224, 6.270, 4.837]),
    ("chromium", [4.370, 2.917, 1.655], [5.206, 4.231, 3.755]),
    ("copper", [0.200, 0.924, 1.102], [3.913, 2.453, 2.142]),
    ("gold", [0.143, 0.375, 1.442], [3.983, 2.386, 1.603]),
    ("iron", [2.911, 2.950, 2.585], [3.089, 2.932, 2.767]),
    ("silver", [0.155, 0.117, 0.138], [4.828, 3.122, 2.147]),
];

impl Conductor {
    /// Signs are ignored. `eta` is clamped to between 0.001 and 10,000, and `k` to at most 10,000.
    pub fn new(eta: Vec3, k: Vec3) -> Self {
        Self { eta: Range(1e-3, 1e4).clamp_each(eta.abs()), k: Range(0.0, 1e4).clamp_each(k.abs()) }
    }

    /// One of the metals in [`names`](Self::names).
    pub fn named(name: &str) -> Option<Self> {
        METALS.iter().find(|metal| metal.0 == name).map(|&(_, eta, k)| Self::new(eta.into(), k.into()))
    }

    /// The metals that are built in.
    pub fn names() -> impl Iterator<Item = &'static str> {
        METALS.iter().map(|metal| metal.0)
    }

    /// Fresnel's reflectance for unpolarised light, at this cosine of incidence.
    pub fn reflectance(&self, cosine: f32) -> Vec3 {
        self.lanes(cosine).into()
    }

    #[inline(always)]
    fn lanes<R: Real>(&self, cosine: R) -> V3<R> {
        let Self { eta, k } = self;
        let cosine = cosine.at_least(1e-6).at_most(1.0);
        V3::new(conductor(cosine, eta.x, k.x), conductor(cosine, eta.y, k.y), conductor(cosine, eta.z, k.z))
    }
}

#[inline(always)]
fn conductor<R: Real>(cos: R, eta: f32, k: f32) -> R {
    inline_late!(cos, {
        let cos2 = cos * cos;
        let sin2 = (cos * cos).complement();
        // a + i b is the square root of (eta + i k)^2 - sin^2.
        let real = cos.lit(eta * eta - k * k) - sin2;
        let a2_plus_b2 = (real * real + 4.0 * eta * eta * k * k).sqrt();
        let two_a_cos = ((a2_plus_b2 + real).at_least(0.0) * 2.0).sqrt() * cos;
        let across = (a2_plus_b2 + cos2 - two_a_cos) / (a2_plus_b2 + cos2 + two_a_cos);
        let even = cos2 * a2_plus_b2 + sin2 * sin2;
        let odd = two_a_cos * sin2;
        (across * even / (even + odd)).at_least(0.0)
    })
}

/// What one collision reflects: the albedo, times Fresnel's term if the flake is a metal.
#[inline(always)]
pub(crate) fn collision<R: Real>(albedo: V3<R>, metal: &Option<Conductor>, cosine: R) -> V3<R> {
    match metal {
        Some(metal) => albedo * metal.lanes(cosine),
        None => albedo,
    }
}

/// Fresnel's reflectance on entering a dielectric of relative index `eta`, and the cosine of the refracted ray.
#[inline(always)]
pub(crate) fn dielectric<R: Real>(cos_i: R, eta: R) -> (R, R) {
    inline_late!(cos_i, {
        // In this form equal indices give back the cosine exactly, however small it is.
        let cos_i = cos_i.at_least(1e-10);
        let eta_cos_t = ((eta - 1.0) * (eta + 1.0) + cos_i * cos_i).at_least(0.0).sqrt();
        let across = (cos_i - eta_cos_t) / (cos_i + eta_cos_t);
        let along = (eta * eta * cos_i - eta_cos_t) / (eta * eta * cos_i + eta_cos_t);
        ((across * across + along * along) * 0.5, eta_cos_t / eta)
    })
}

/// Schlick's curve between the reflectances head on and at the horizon.
#[inline(always)]
pub(crate) fn schlick<R: Real>(head_on: V3<R>, grazing: V3<R>, cosine: R) -> V3<R> {
    let slant = cosine.complement().at_least(0.0);
    (grazing - head_on).fma(slant.square().square() * slant, head_on)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn metals_match_the_formula_for_normal_incidence_and_whiten_at_grazing() {
        for metal in Conductor::names().map(|name| Conductor::named(name).unwrap()) {
            let Conductor { eta, k } = metal;
            let expected = ((eta - 1.0).powf(2.0) + k * k) / ((eta + 1.0).powf(2.0) + k * k);
            assert!(metal.reflectance(1.0).abs_diff_eq(expected, 1e-5));
            assert!(metal.reflectance(0.0).abs_diff_eq(Vec3::ONE, 1e-4));
        }
    }

    #[test]
    fn a_conductor_without_absorption_is_a_dielectric() {
        for cosine in [0.05, 0.3, 0.55, 0.9] {
            assert!((conductor(cosine, 1.5, 0.0) - dielectric(cosine, 1.5).0).abs() < 1e-5);
        }
        // At Brewster's angle only one polarisation reflects.
        assert!((dielectric(1.5f32.atan().cos(), 1.5).0 - (1.25f32 / 3.25).powi(2) / 2.0).abs() < 1e-6);
    }
}
