use std::array::from_fn;
use std::f32::consts::PI;
use std::sync::LazyLock;

use crate::Parameter;
use crate::lanes::{Lanes, Real, V3, cos_sin_turns, polynomial};
use crate::model::{Bounce, Model, View, material_from_model};
use crate::random::Stream;
use crate::range::Range;
use crate::theory::isotropic;

/// Every scattering order of isotropic flakes: `f = albedo H(z_i) H(z_o) / (4 pi (z_i + z_o))`.
///
/// Chandrasekhar's H function is within 2e-5 of [`isotropic::h`] for every albedo and cosine.
#[derive(Clone)]
pub struct Chandrasekhar {
    albedo: Parameter,
    fit: &'static Fit,
}

const COSINE_TERMS: usize = 12;
const ALBEDO_TERMS: usize = 8;

/// `1 / H` as a polynomial. Rows are powers of `2 z^(1/4) - 1` and columns are powers of `2 sqrt(1 - albedo) - 1`: in
/// those variables it is smooth at the horizon and at white.
type Fit = [[f32; ALBEDO_TERMS]; COSINE_TERMS];

static FIT: LazyLock<Fit> = LazyLock::new(|| {
    let reciprocal = |u: f64, v: f64| isotropic::h(((u + 1.0) / 2.0).powi(4), 1.0 - ((v + 1.0) / 2.0).powi(2)).recip();
    let columns: [[f64; COSINE_TERMS]; ALBEDO_TERMS] = nodes().map(|v| interpolant(nodes().map(|u| reciprocal(u, v))));
    from_fn(|row| interpolant(columns.map(|column| column[row])).map(|term| term as f32))
});

/// Chebyshev's points from 1 to -1, ends included.
fn nodes<const N: usize>() -> [f64; N] {
    from_fn(|i| (std::f64::consts::PI * i as f64 / (N - 1) as f64).cos())
}

/// The coefficients of the polynomial with these values at the [`nodes`], by way of Newton's form.
fn interpolant<const N: usize>(mut terms: [f64; N]) -> [f64; N] {
    let x = nodes::<N>();
    for span in 1..N {
        for i in (span..N).rev() {
            terms[i] = (terms[i] - terms[i - 1]) / (x[i] - x[i - span]);
        }
    }
    for node in (0..N - 1).rev() {
        for i in node..N - 1 {
            terms[i] -= x[node] * terms[i + 1];
        }
    }
    terms
}

impl Chandrasekhar {
    /// `albedo` is the reflectance of one collision, clamped to between 0 and 1.
    pub fn new(albedo: impl Into<Parameter>) -> Self {
        Self { albedo: albedo.into().within(Range::ALBEDO), fit: &FIT }
    }
}

/// The albedo at one point, and each channel's `1 / H` as a polynomial in the cosine alone.
pub(crate) struct LocalFit<R> {
    albedo: V3<R>,
    terms: [V3<R>; COSINE_TERMS],
}

impl<R: Real> LocalFit<R> {
    #[inline(always)]
    fn reciprocal_h(&self, z: R) -> V3<R> {
        let u = z.sqrt().sqrt() * 2.0 - 1.0;
        let mut sum = V3::splat(z.lit(0.0));
        for &term in self.terms.iter().rev() {
            sum = sum.fma(u, term);
        }
        sum
    }

    /// `f z_o`.
    #[inline(always)]
    fn value(&self, z_i: R, z_o: R) -> V3<R> {
        let c = self.albedo;
        let below = self.reciprocal_h(z_i) * self.reciprocal_h(z_o);
        V3::new(c.x / below.x, c.y / below.y, c.z / below.z) * (z_o / ((z_i + z_o) * (4.0 * PI)))
    }
}

#[inline(always)]
fn albedo_variable<R: Real>(albedo: R) -> R {
    albedo.complement().at_least(0.0).sqrt() * 2.0 - 1.0
}

/// The probability of sampling uniformly and not by the cosine, since `f z_o` flattens at grazing incidence.
#[inline(always)]
fn uniform_probability<R: Real>(z_i: R) -> R {
    z_i.sqrt().complement().square()
}

impl Model<1> for Chandrasekhar {
    type Local<R: Lanes> = LocalFit<R>;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 1] {
        [&self.albedo]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [albedo]: [V3<R>; 1], _: View<R>) -> LocalFit<R> {
        let v = V3::new(albedo_variable(albedo.x), albedo_variable(albedo.y), albedo_variable(albedo.z));
        let mut terms = [v; COSINE_TERMS];
        for (term, row) in terms.iter_mut().zip(self.fit) {
            *term = V3::new(polynomial(v.x, row), polynomial(v.y, row), polynomial(v.z, row));
        }
        LocalFit { albedo, terms }
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, local: &LocalFit<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        local.value(wi.z, wo.z)
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, _: &LocalFit<R>, wi: V3<R>, wo: V3<R>) -> R {
        let a = uniform_probability(wi.z);
        (a * 0.5 + a.complement() * wo.z) / PI
    }

    /// Solves `a z + (1 - a) z^2 = xi` for the cosine.
    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &LocalFit<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let [u, v] = random.pair();
        let a = uniform_probability(wi.z);
        let xi = u.complement();
        let z = (xi * 2.0 / (a + (a * a + a.complement() * xi * 4.0).sqrt())).at_most(1.0);
        let radius = (z * z).complement().sqrt();
        let (cos, sin) = cos_sin_turns(v);
        let wo = V3::new(radius * cos, radius * sin, z);
        Bounce::new(wo, local.value(wi.z, z) * self.density(local, wi, wo).recip())
    }
}

material_from_model!(Chandrasekhar);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Point;

    #[test]
    fn the_fit_follows_h_to_the_horizon_and_to_white() {
        let mut worst = 0f64;
        for (i, j) in (0..=60u8).flat_map(|i| (0..=30u8).map(move |j| (i, j))) {
            let (z, albedo) = ((f32::from(i) / 60.0).powi(4), 1.0 - (f32::from(j) / 30.0).powi(2));
            let fit = Chandrasekhar::new(albedo).local_at(&Point::default(), V3::new(0.0, 0.0, 1.0)).reciprocal_h(z).x;
            worst = worst.max((f64::from(fit) * isotropic::h(z.into(), albedo.into()) - 1.0).abs());
        }
        assert!(worst < 2e-5, "{worst}");
    }
}
