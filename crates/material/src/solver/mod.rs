//! Every scattering order of an isotropic one-sided NDF, solved for once and kept in a table.

mod chebyshev;
mod colour;
mod energy;
mod profile;
mod recursion;
mod residual;
mod rules;
mod sampler;
mod surface;
mod table;

use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use glam::{Vec2, Vec3};

use colour::Palette;
use energy::Energies;
use rules::Rule;
use sampler::{BANDS, QuadraturePoint, Sampler};
use surface::{Ring, Surface, attenuation, haversine_between};
use table::SplineTable;

use crate::Ndf;
use crate::lanes::{Lanes, V3, out_of_line};
use crate::random::Stream;
use crate::range::Range;

const ALPHAS: RangeInclusive<f32> = 0.05..=2.0;
/// The same limits for the slopes themselves, with room for NDFs that are narrower or wider than GGX.
const WIDTHS: RangeInclusive<f32> = 0.0125..=3.2;
/// The most energy that white flakes may gain or lose.
const FURNACE_TOLERANCE: f32 = 2e-3;

/// The multiple scattering of one NDF at one roughness, for any albedo. [`Solved`](crate::Solved) renders it.
///
/// This goes beyond the paper, by solving its recursion over scattering orders numerically.
///
/// ```
/// use std::sync::Arc;
/// use microflake_material::{GgxNdf, Solution};
///
/// let solution = Solution::new(Arc::new(GgxNdf), 1.0)?;
/// // Head on, single scattering keeps 1 - ln 2 of the light, and all orders together keep all of it.
/// assert!((solution.order_energy(1.0, 1) - (1.0 - 2f32.ln())).abs() < 1e-4);
/// assert!((solution.albedo(1.0, 1.0) - 1.0).abs() < 1e-3);
/// # Ok::<(), microflake_material::Unsolvable>(())
/// ```
pub struct Solution {
    surface: Surface,
    table: SplineTable,
    palette: Palette,
    energies: Energies,
    sampler: Sampler,
    error: OnceLock<f32>,
}

/// Why there is no [`Solution`].
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Unsolvable {
    /// The NDF depends on azimuth.
    #[error("`solved` needs an isotropic NDF and one alpha; use `random-walk`, or `ggx-multiple` for GGX")]
    Anisotropic,
    /// Some flakes face down.
    #[error("`solved` needs a one-sided NDF, whose normals all point up; use `random-walk`")]
    TwoSided,
    /// This roughness is outside the range that the table resolves.
    #[error(
        "`solved` resolves alpha from {} to {}, not {alpha}; use `random-walk`, or `ggx-multiple` for GGX",
        ALPHAS.start(),
        ALPHAS.end()
    )]
    #[non_exhaustive]
    Alpha {
        /// The roughness asked for.
        alpha: f32,
    },
    /// The NDF has a roughness of its own, which together with `alpha` is more or less than the table resolves.
    #[error(
        "`solved` resolves slopes like those of GGX from alpha {} to {}, and this NDF's are like {ggx_alpha:.4}; \
         give it at unit roughness, or use `random-walk`",
        WIDTHS.start(),
        WIDTHS.end()
    )]
    #[non_exhaustive]
    Slopes {
        /// The roughness of the GGX that casts the same shadows at the horizon.
        ggx_alpha: f32,
    },
    /// White flakes did not come out white.
    #[error(
        "`solved` cannot resolve this NDF: white flakes reflect {albedo:.4} of the light at {degrees:.1} degrees, \
         not 1; check that its `sigma` matches its `density`; if `density` has a sharp edge, use `random-walk`"
    )]
    #[non_exhaustive]
    Furnace {
        /// The directional albedo that is furthest from 1.
        albedo: f32,
        /// Its angle from the normal.
        degrees: f32,
    },
}

/// An albedo, with the weights that it gives to the table's four fields.
#[derive(Clone, Copy)]
pub(crate) struct FieldWeights<R> {
    pub albedo: V3<R>,
    pub mix: [V3<R>; 4],
}

impl Solution {
    /// Solves for `ndf`, given at unit roughness and stretched by `alpha`, which lies between 0.05 and 2.
    ///
    /// The table must then reflect all light to 0.2% at every angle. Nothing is renormalised to that end, so this
    /// catches an NDF with an edge too sharp to resolve, or whose `sigma` does not belong to its `density`.
    pub fn new(ndf: Arc<dyn Ndf>, alpha: f32) -> Result<Self, Unsolvable> {
        check_symmetry(&*ndf)?;
        if !ALPHAS.contains(&alpha) {
            return Err(Unsolvable::Alpha { alpha });
        }
        let surface = Surface::new(ndf, alpha);
        if surface.width.is_finite() && !WIDTHS.contains(&surface.width) {
            return Err(Unsolvable::Slopes { ggx_alpha: surface.width });
        }
        let orders = recursion::higher_orders(&surface);
        let (palette, fields) = Palette::new(&orders);
        let table = SplineTable::new(&fields);
        let energies = Energies::new(&surface, &orders);
        let mut solution =
            Self { surface, table, palette, energies, sampler: Sampler([1.0; BANDS]), error: OnceLock::new() };
        solution.sampler = solution.furnace()?;
        Ok(solution)
    }

    /// The fraction of light that comes back, when it arrives at the cosine `cos_i` to the normal and each collision
    /// reflects `collision_albedo`. Both are clamped to between 0 and 1.
    pub fn albedo(&self, cos_i: f32, collision_albedo: f32) -> f32 {
        let collision_albedo = Range::ALBEDO.clamp(collision_albedo);
        self.order_energies(cos_i).rev().fold(0.0, |sum, energy| (sum + energy) * collision_albedo)
    }

    /// The fraction of light that leaves white flakes after exactly `order` collisions. It is 0 from where it falls
    /// below about 1e-6.
    pub fn order_energy(&self, cos_i: f32, order: u32) -> f32 {
        order.checked_sub(1).and_then(|skipped| self.order_energies(cos_i).nth(skipped as usize)).unwrap_or(0.0)
    }

    /// An estimate of the BRDF's largest relative error, up to 85 degrees from the normal. The first call works it out.
    ///
    /// It is how far white flakes are from satisfying the recursion over orders, at 54 pairs of directions in and round
    /// the highlight. A BRDF below 0.001 counts as that. The furnace cannot see such errors, which move little energy.
    pub fn estimated_error(&self) -> f32 {
        *self.error.get_or_init(|| {
            let white = self.tint(V3::splat(1.0));
            residual::worst(&self.surface, &|wi, wo| self.value(&white, wi, wo).x)
        })
    }

    /// The memory that the solution takes.
    pub fn bytes(&self) -> usize {
        size_of::<Self>() + self.table.bytes() + self.palette.bytes() + self.energies.bytes()
    }

    fn order_energies(&self, cos_i: f32) -> impl DoubleEndedIterator<Item = f32> {
        self.energies.at(self.surface.height(Ring::at(f64::from(cos_i).clamp(0.0, 1.0).asin())))
    }

    /// Integrates the white material in each band, which both checks the table and finds the best sampler for it.
    fn furnace(&self) -> Result<Sampler, Unsolvable> {
        let rule = Rule::new(24);
        let white = self.tint(V3::splat(1.0));
        let mut probabilities = [0.0; BANDS];
        let mut albedos = Vec::new();
        for (band, probability) in probabilities.iter_mut().enumerate() {
            let elevation = sampler::middle(band);
            let ring = Ring::at(elevation);
            let wi = V3::new(-ring.radius, 0.0, ring.z);
            let directions = rule.hemisphere(&self.surface, elevation).into_iter().flat_map(|ring| ring.1);
            let point = |(wo, solid_angle)| QuadraturePoint {
                solid_angle,
                value: self.value(&white, wi, wo).x,
                lobes: sampler::lobes(&self.surface, wi, wo),
            };
            let points: Vec<_> = directions.map(point).collect();
            *probability = sampler::best_probability(&points);
            let albedo: f32 = points.iter().map(|point| point.value * point.solid_angle).sum();
            albedos.push((albedo, 90.0 - elevation.to_degrees() as f32));
        }
        // NaN sorts above every number, and is not within the tolerance.
        let error = |albedo: f32| (albedo - 1.0).abs();
        match albedos.into_iter().max_by(|a, b| error(a.0).total_cmp(&error(b.0))) {
            Some((albedo, degrees)) if !(..=FURNACE_TOLERANCE).contains(&error(albedo)) => {
                Err(Unsolvable::Furnace { albedo, degrees })
            }
            _ => Ok(Sampler(probabilities)),
        }
    }

    #[inline(always)]
    pub(crate) fn tint<R: Lanes>(&self, albedo: V3<R>) -> FieldWeights<R> {
        FieldWeights { albedo, mix: self.palette.mix(albedo) }
    }

    /// The BRDF times the cosine.
    #[inline(always)]
    pub(crate) fn value<R: Lanes>(&self, tint: &FieldWeights<R>, wi: V3<R>, wo: V3<R>) -> V3<R> {
        out_of_line!(wi.z, {
            let surface = &self.surface;
            let ring_i = Ring::of(wi);
            let ring_o = Ring::of(wo);
            let sweep = surface.sweep(ring_i, ring_o).coordinate(haversine_between(wi, wo, [ring_i, ring_o]));
            let fields = self.table.at([surface.height(ring_i), surface.height(ring_o)], sweep);
            let mut ratio = V3::splat(sweep.lit(0.0));
            for (weight, field) in tint.mix.iter().zip(fields) {
                ratio = weight.fma(field, ratio);
            }
            let ratio = V3::new(ratio.x.at_least(0.0), ratio.y.at_least(0.0), ratio.z.at_least(0.0));
            let d = surface.d(wi + wo);
            let envelope = surface.envelope(wi + wo, d);
            tint.albedo.fma(d, ratio * envelope) * (wo.z / attenuation(surface.shadow(wi), surface.shadow(wo)))
        })
    }

    #[inline(always)]
    pub(crate) fn density<R: Lanes>(&self, wi: V3<R>, wo: V3<R>) -> R {
        self.sampler.density(&self.surface, wi, wo)
    }

    #[inline(always)]
    pub(crate) fn draw<R: Lanes>(&self, wi: V3<R>, random: &mut Stream<R>) -> V3<R> {
        self.sampler.draw(&self.surface, wi, random)
    }
}

/// An NDF claims to be one-sided and isotropic unless it says otherwise, so the claims are put to the test.
fn check_symmetry(ndf: &dyn Ndf) -> Result<(), Unsolvable> {
    let noise = 1e-4 * ndf.sigma(Vec3::NEG_Z).abs();
    if !ndf.is_one_sided() || ndf.sigma(Vec3::Z) > noise {
        return Err(Unsolvable::TwoSided);
    }
    let varies = |polar: f32| {
        let d = |azimuth: f32| ndf.density(Vec2::from_angle(azimuth).extend(polar.tan().recip()).normalize());
        (1..6).any(|azimuth| (d(azimuth as f32) - d(0.0)).abs() > 1e-3 * d(0.0).abs() + noise)
    };
    if !ndf.is_isotropic() || [0.1, 0.4, 0.8, 1.2].into_iter().any(varies) {
        return Err(Unsolvable::Anisotropic);
    }
    Ok(())
}

impl std::fmt::Debug for Solution {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Solution").field("bytes", &self.bytes()).finish_non_exhaustive()
    }
}
