//! The medium as the solver sees it, and the coordinates in which its answer is smooth.

use std::sync::Arc;

use glam::Vec3;

use crate::Ndf;
use crate::lanes::{Lanes, Real, V3, ln};
use crate::ndf::{Flakes, Medium};

/// An isotropic one-sided NDF with its roughness, scaled so that `sigma` is 1 straight down.
pub(crate) struct Surface {
    flakes: Flakes,
    alpha: f32,
    scale: f32,
    /// A typical slope: the `alpha` of the GGX that casts the same shadows at the horizon.
    pub width: f32,
    /// The height of the lobe that the envelope adds to `D`.
    fill: f32,
    /// Sets the elevation that is half way up in [`height`](Self::height).
    knee: f32,
}

/// The directions of one elevation, with `z` and `radius` its sine and cosine.
#[derive(Clone, Copy)]
pub(crate) struct Ring<R> {
    pub z: R,
    pub radius: R,
}

impl Ring<f32> {
    pub fn at(elevation: f64) -> Self {
        Self { z: elevation.sin() as f32, radius: elevation.cos() as f32 }
    }

    pub fn direction(self) -> V3<f32> {
        V3::new(self.radius, 0.0, self.z)
    }
}

impl<R: Real> Ring<R> {
    #[inline(always)]
    pub fn of(w: V3<R>) -> Self {
        Self { z: w.z, radius: w.x.fma(w.x, w.y * w.y).sqrt() }
    }
}

impl Surface {
    pub fn new(ndf: Arc<dyn Ndf>, alpha: f32) -> Self {
        let scale = ndf.sigma(Vec3::NEG_Z).recip();
        let width = 2.0 * alpha * ndf.sigma(Vec3::X) * scale;
        let knee = 1.1 * width.min(width.recip()).powf(0.25);
        let mut surface = Self { flakes: Flakes::new(ndf), alpha, scale, width, fill: 0.0, knee };
        // The lobe drowns a dip, whose shape would otherwise show in the ratio, and outlasts a tail that underflows.
        surface.fill = (16.0 * surface.deepest_dip()).max(1e-6 / (width * width));
        surface
    }

    /// The most by which the density of slopes lies below its value at a steeper slope.
    fn deepest_dip(&self) -> f32 {
        let mut highest = 0f32;
        let mut dip = 0f32;
        for step in (0..256).rev() {
            let m = V3::new(self.width * step as f32 / 32.0, 0.0, 1.0);
            let slope_density = self.d(m) / m.length_squared().square();
            highest = highest.max(slope_density);
            dip = dip.max(highest - slope_density);
        }
        dip
    }

    #[inline(always)]
    pub fn medium<R: Lanes>(&self, lanes: R) -> Medium<'_, Flakes, R> {
        Medium { unit: &self.flakes, alpha: [lanes.lit(self.alpha); 2] }
    }

    /// `D` at the direction of `m`, which may have any length.
    #[inline(always)]
    pub fn d<R: Lanes>(&self, m: V3<R>) -> R {
        self.medium(m.z).d(m) * self.scale
    }

    /// `sigma` for a ray that travels up along `w`. For the opposite ray it is greater by `w.z`.
    #[inline(always)]
    pub fn sigma<R: Lanes>(&self, w: V3<R>) -> R {
        self.medium(w.z).sigma(w) * self.scale
    }

    /// `z` and `sigma`, which is all that [`attenuation`] needs of a direction.
    #[inline(always)]
    pub fn shadow<R: Lanes>(&self, w: V3<R>) -> [R; 2] {
        [w.z, self.sigma(w)]
    }

    /// What the higher orders are divided by, given the half vector and `D` there.
    ///
    /// The slope of the half vector is a weighted mean of the slopes that a path met, so all orders have the peak and
    /// the tail of `D`, and their ratio to it is smooth. They also fill any dip in `D`; so does the added lobe.
    #[inline(always)]
    pub fn envelope<R: Lanes>(&self, h: V3<R>, d: R) -> R {
        let level = h.x.fma(h.x, h.y * h.y);
        let rise = h.z * h.z;
        let shrink = (level * (0.5 / self.width).powi(2) + rise).recip();
        d + rise * shrink * ((level + rise) * shrink).square() * self.fill
    }

    /// From 0 at the horizon to 1 at the pole, with more room for the horizon on a smooth surface. The root tames the
    /// `z ln z` with which multiple scattering sets in.
    #[inline(always)]
    pub fn height<R: Real>(&self, ring: Ring<R>) -> R {
        let root = ring.z.sqrt();
        root / (root + ring.radius * self.knee)
    }

    /// The elevation that has this [`height`](Self::height).
    pub fn elevation(&self, height: f64) -> f64 {
        let z_over_radius_squared = (f64::from(self.knee) * height / (1.0 - height)).powi(2);
        (z_over_radius_squared / (0.5 + z_over_radius_squared.hypot(0.5))).asin()
    }

    /// The azimuthal coordinate between two rings.
    #[inline(always)]
    pub fn sweep<R: Lanes>(&self, a: Ring<R>, b: Ring<R>) -> Sweep<R> {
        let rise = (a.z + b.z + 0.05 * self.width).square();
        let lobe = rise * (rise * 0.25 + (self.width * self.width).min(1.0));
        let sharpness = (a.radius * b.radius * 4.0 / lobe).at_least(1e-2);
        Sweep { sharpness, range: ln(sharpness + 1.0) }
    }
}

/// `4A`, where `A = z_i z_o + z_o sigma_i + z_i sigma_o`. Single scattering is `D / 4A`.
#[inline(always)]
pub(crate) fn attenuation<R: Real>([z_i, sigma_i]: [R; 2], [z_o, sigma_o]: [R; 2]) -> R {
    (z_i * z_o + (z_o * sigma_i + z_i * sigma_o)) * 4.0
}

/// The haversine of the azimuth between `wo` and the mirror image of `wi`, in a form that does not cancel near 0.
#[inline(always)]
pub(crate) fn haversine_between<R: Real>(wi: V3<R>, wo: V3<R>, [i, o]: [Ring<R>; 2]) -> R {
    let x = wi.x * o.radius + wo.x * i.radius;
    let y = wi.y * o.radius + wo.y * i.radius;
    (x * x + y * y) / ((i.radius * o.radius).square() * 4.0).at_least(1e-30)
}

/// A coordinate from 0 in the mirror direction to 1 in the backward one, logarithmic outside the forward lobe.
///
/// Azimuths are measured from the mirror direction, and given as haversines, `sin^2(azimuth / 2)`.
#[derive(Clone, Copy)]
pub(crate) struct Sweep<R> {
    sharpness: R,
    range: R,
}

impl<R: Lanes> Sweep<R> {
    #[inline(always)]
    pub fn coordinate(self, haversine: R) -> R {
        ln(self.sharpness * haversine + 1.0) / self.range
    }
}

impl Sweep<f32> {
    pub fn haversine(self, coordinate: f64) -> f64 {
        (coordinate * f64::from(self.range)).exp_m1() / f64::from(self.sharpness)
    }

    #[inline(always)]
    pub fn on<R: Lanes>(self, lanes: R) -> Sweep<R> {
        Sweep { sharpness: lanes.lit(self.sharpness), range: lanes.lit(self.range) }
    }
}
