//! glTF's sheen: single scattering off upright fibres, whose normals follow Estevez and Kulla's (2017) distribution.
//!
//! Where they fit a curve to Smith's shadowing, this tabulates it, so the layer never reflects more than it receives.

use std::f32::consts::{FRAC_PI_2, PI, TAU};
use std::sync::LazyLock;

use glam::Vec2;

use crate::Parameter;
use crate::lanes::{Lanes, V3, cos_sin_turns, exp, ln};
use crate::model::{Bounce, Model, SeeThrough, View, material_from_model};
use crate::models::plastic::{AlbedoTable, RoughnessRow, row};
use crate::random::Stream;

/// The least `alpha`, which is a row of the tables. Below it the lobe clings to the horizon.
const LEAST_ALPHA: f32 = 1.0 / 121.0;

/// A layer that reflects alike on both sides, and is see-through to what its brightest channel does not reflect.
pub(super) struct Sheen {
    pub colour: Parameter,
    pub alpha: Parameter,
}

#[inline(always)]
fn normals<R: Lanes>(alpha: R, sine2: R) -> R {
    let power = alpha.at_least(LEAST_ALPHA).recip();
    (power + 2.0) / TAU * exp(ln(sine2.at_least(1e-20)) * power * 0.5)
}

/// The midpoints of `count` steps from 0 to 1.
fn midpoints(count: u16) -> impl Iterator<Item = f32> {
    (0..count).map(move |step| (f32::from(step) + 0.5) / f32::from(count))
}

/// `sigma` for a ray that rises at each cosine.
static SIGMA: LazyLock<AlbedoTable> = LazyLock::new(|| {
    AlbedoTable::new(None, |Vec2 { x: alpha, .. }, z| {
        let ring = |t: f32| {
            // The integral over azimuth of the part of `level cos(azimuth) - rise` that is positive.
            let (sine, cosine) = (FRAC_PI_2 * t * t).sin_cos();
            let level = (1.0 - z * z).sqrt() * cosine;
            let rise = z * sine;
            let edge = (rise / level).min(1.0).acos();
            2.0 * (level * edge.sin() - rise * edge) * normals(alpha, cosine * cosine) * cosine * PI * t
        };
        midpoints(64).map(ring).sum::<f32>() / 64.0
    })
});

/// The share that white fibres reflect.
static ALBEDO: LazyLock<AlbedoTable> = LazyLock::new(|| {
    let azimuths: Vec<_> = midpoints(16).map(|t| (PI * t * t, TAU * t / 16.0)).map(|(a, w)| (a.sin_cos(), w)).collect();
    AlbedoTable::new(None, |Vec2 { x: alpha, .. }, z| {
        let wi = V3::new((1.0 - z * z).sqrt(), 0.0, z.max(1e-7));
        let fibres = Fibres::new(alpha, wi);
        let ring = |t: f32| {
            let (height, radius) = (FRAC_PI_2 * t * t).sin_cos();
            let at = |&((sin, cos), weight): &((f32, f32), f32)| {
                fibres.normals(wi, V3::new(-radius * cos, radius * sin, height)) * weight
            };
            2.0 * azimuths.iter().map(at).sum::<f32>() * fibres.shadowing(wi.z, height) * radius * PI * t
        };
        midpoints(24).map(ring).sum::<f32>() / 24.0
    })
});

struct Fibres<R> {
    alpha: R,
    row: RoughnessRow<R>,
    sigma_i: R,
}

impl<R: Lanes> Fibres<R> {
    #[inline(always)]
    fn new(alpha: R, wi: V3<R>) -> Self {
        let alpha = alpha.at_least(LEAST_ALPHA);
        let row = row(alpha);
        Self { alpha, row, sigma_i: SIGMA.at(row, wi.z) }
    }

    #[inline(always)]
    fn normals(&self, wi: V3<R>, wo: V3<R>) -> R {
        let half = wi + wo;
        normals(self.alpha, half.x.fma(half.x, half.y * half.y) / half.length_squared())
    }

    /// All of single scattering but `D`, with the cosine.
    #[inline(always)]
    fn shadowing(&self, z_i: R, z_o: R) -> R {
        z_o / (((z_i + self.sigma_i) * z_o + SIGMA.at(self.row, z_o) * z_i) * 4.0)
    }
}

pub(super) struct LocalSheen<R> {
    colour: V3<R>,
    fibres: Fibres<R>,
    z_i: R,
}

impl Model<2> for Sheen {
    type Local<R: Lanes> = LocalSheen<R>;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 2] {
        [&self.colour, &self.alpha]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [colour, alpha]: [V3<R>; 2], view: View<R>) -> LocalSheen<R> {
        LocalSheen { colour, fibres: Fibres::new(alpha.x, view.wi), z_i: view.wi.z }
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, local: &LocalSheen<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        local.colour * (local.fibres.normals(wi, wo) * local.fibres.shadowing(wi.z, wo.z))
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, _: &LocalSheen<R>, wi: V3<R>, _: V3<R>) -> R {
        wi.z.lit(TAU.recip())
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &LocalSheen<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let [u, v] = random.pair();
        let z = u.complement();
        let (cos, sin) = cos_sin_turns(v);
        let radius = z.square().complement().sqrt();
        let wo = V3::new(radius * cos, radius * sin, z);
        Bounce::new(wo, self.value(local, wi, wo, random) * z.lit(TAU))
    }
}

impl SeeThrough<2> for Sheen {
    #[inline(always)]
    fn passing<R: Lanes>(&self, local: &LocalSheen<R>) -> V3<R> {
        V3::splat((ALBEDO.at(local.fibres.row, local.z_i) * local.colour.max_element()).complement().at_least(0.0))
    }
}

material_from_model!(Sheen, see_through if |_| true);
