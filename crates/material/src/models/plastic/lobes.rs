//! A glossy lobe, and a diffuse one that gets the rest of the light.

use std::collections::HashMap;
use std::f32::consts::FRAC_1_PI;
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError, Weak};

use glam::{Vec2, Vec2Swizzles, Vec3};

use super::table::{AlbedoTable, Coat, CoatAlbedos, RoughnessRow, row};
use crate::fresnel::{dielectric, schlick};
use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, SeeThrough, View, folded, lifted, material_from_model, mirrored};
use crate::ndf::Microsurface;
use crate::random::Stream;
use crate::{Parameter, Shadowing, Simd, Slopes, warp};

/// What becomes of the light that a [`Plastic`](crate::Plastic)'s coat reflects back onto its base.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Internal {
    /// All that the coat does not reflect is shared out by the albedo, as in Kelemen and Szirmay-Kalos (2001). White
    /// stays white.
    #[default]
    Coupled,
    /// It bounces on without taking more colour: Mitsuba's default.
    Linear,
    /// It takes the base's colour at every bounce, which deepens that: Mitsuba's `nonlinear`.
    Nonlinear,
}

#[derive(Clone, Copy)]
pub(crate) enum Fresnel {
    /// Of a dielectric with this relative index.
    Exact(f32),
    /// From `reflectance` head on to `grazing`. Only for GGX with correlated shadowing, and coupled.
    Schlick,
}

#[derive(Clone)]
pub(crate) struct Lobes {
    pub albedo: Parameter,
    pub alpha: Parameter,
    pub reflectance: Parameter,
    pub grazing: Parameter,
    pub fresnel: Fresnel,
    pub slopes: Slopes,
    pub shadowing: Shadowing,
    pub internal: Internal,
    pub smooth: bool,
    /// Whether the light that passes the coat goes straight on. The albedo is then black.
    pub clear: bool,
    /// Whether the diffuse lobe lies on the far side: glTF's diffuse transmission.
    pub transmits: bool,
    /// The share that passes an exact coat. Its summary is the mean of that if the lobes are coupled, and else the
    /// share of diffuse light that the coat reflects from inside.
    pub table: OnceLock<Arc<AlbedoTable>>,
}

/// All that the table of an exact coat depends on, with numbers as their bits.
#[derive(PartialEq, Eq, Hash)]
struct TableKey {
    ior: u32,
    roughness: Option<[u32; 2]>,
    slopes: Slopes,
    shadowing: Shadowing,
    internal: Internal,
}

static TABLES: LazyLock<Mutex<HashMap<TableKey, Weak<AlbedoTable>>>> = LazyLock::new(Mutex::default);

/// What Schlick's curve reflects is linear in its two ends, so one table for each serves every material.
static SCHLICK: LazyLock<[AlbedoTable; 2]> = LazyLock::new(|| {
    let coat = Coat { slopes: Slopes::Ggx, shadowing: Shadowing::Correlated, eta: 1.5, simd: Simd::default() };
    let ends: [fn(CoatAlbedos) -> f32; 2] = [|albedos| albedos.white - albedos.grazing, |albedos| albedos.grazing];
    ends.map(|end| AlbedoTable::new(None, |alpha, cosine| end(coat.albedos(alpha, cosine))))
});

/// The share of diffuse light that a smooth coat reflects from inside, by reciprocity from what it lets in.
pub(super) fn smooth_internal_reflectance(ior: f32) -> f32 {
    const STEPS: usize = 1024;
    let cosines = (0..STEPS).map(|step| (step as f32 + 0.5) / STEPS as f32);
    let entering: f32 = cosines.map(|z| 2.0 * z * (1.0 - dielectric(z, ior).0) / STEPS as f32).sum();
    1.0 - entering / (ior * ior)
}

pub(crate) struct LocalPlastic<R> {
    /// The diffuse lobe is this times the cosine lobe, and what passes the coat towards the light.
    diffuse: V3<R>,
    reflectance: V3<R>,
    grazing: R,
    surface: Microsurface<R>,
    row: RoughnessRow<R>,
    lambda_i: R,
    passing_i: R,
    /// The probability of sampling the coat.
    coat_probability: R,
}

/// 1 for a lobe that counts in some direction, and else 0.
#[derive(Clone, Copy)]
struct ActiveLobes<R> {
    glossy: R,
    diffuse: R,
}

impl Lobes {
    pub fn new(albedo: Parameter, alpha: Parameter, fresnel: Fresnel) -> Self {
        Self {
            smooth: alpha.is_smooth(),
            albedo,
            alpha,
            reflectance: 1.0.into(),
            grazing: 1.0.into(),
            fresnel,
            slopes: Slopes::Ggx,
            shadowing: Shadowing::Correlated,
            internal: Internal::Coupled,
            clear: false,
            transmits: false,
            table: OnceLock::new(),
        }
    }

    /// The same lobes, with the diffuse one mirrored to the far side.
    pub fn transmitting(self) -> Self {
        Self { transmits: true, ..self }
    }

    fn constant_roughness(&self) -> Option<Vec2> {
        self.alpha.constant().map(Vec3::truncate)
    }

    #[inline(always)]
    fn table(&self, ior: f32) -> &AlbedoTable {
        self.table.get_or_init(|| self.shared_table(ior))
    }

    #[inline(never)]
    fn shared_table(&self, ior: f32) -> Arc<AlbedoTable> {
        let roughness = self.constant_roughness().map(|alpha| alpha.to_array().map(f32::to_bits));
        let Self { slopes, shadowing, internal, .. } = *self;
        let mut tables = TABLES.lock().unwrap_or_else(PoisonError::into_inner);
        let shared = tables.entry(TableKey { ior: ior.to_bits(), roughness, slopes, shadowing, internal }).or_default();
        shared.upgrade().unwrap_or_else(|| {
            let table = Arc::new(self.tabulate(ior));
            *shared = Arc::downgrade(&table);
            table
        })
    }

    fn tabulate(&self, ior: f32) -> AlbedoTable {
        let coat = Coat { slopes: self.slopes, shadowing: self.shadowing, eta: ior, simd: Simd::default() };
        let roughness = self.constant_roughness();
        let along_tangent = |alpha: Vec2, cosine: f32| match self.internal {
            _ if self.smooth => 1.0 - dielectric(cosine, ior).0,
            Internal::Coupled => 1.0 - coat.albedos(alpha, cosine).reflected,
            _ => coat.albedos(alpha, cosine).transmitted,
        };
        // An anisotropic coat goes by the azimuth at which it passes the least, so that no energy is gained.
        let table = AlbedoTable::new(roughness, |alpha, cosine| match alpha.x == alpha.y {
            true => along_tangent(alpha, cosine),
            false => along_tangent(alpha, cosine).min(along_tangent(alpha.yx(), cosine)),
        });
        match self.internal {
            Internal::Coupled => table,
            _ if self.smooth => table.summarised(roughness, |_| smooth_internal_reflectance(ior)),
            _ => table.summarised(roughness, |alpha| {
                // Mitsuba's rule, a plain mean over 64 cosines with both ends. It is 1.5% below the integral.
                let inside = Coat { eta: ior.recip(), ..coat };
                let cosines = (0..64u8).map(|step| f32::from(step) / 63.0);
                cosines.map(|cosine| inside.albedos(alpha, cosine).reflected * cosine / 32.0).sum()
            }),
        }
    }

    #[inline(always)]
    fn fresnel<R: Lanes>(&self, local: &LocalPlastic<R>, cosine: R) -> V3<R> {
        match self.fresnel {
            Fresnel::Exact(ior) => local.reflectance * dielectric(cosine, cosine.lit(ior)).0,
            Fresnel::Schlick => schlick(local.reflectance, V3::splat(local.grazing), cosine),
        }
    }

    /// The share of the light that gets past the coat at this cosine.
    #[inline(always)]
    fn passing_at<R: Lanes>(&self, local: &LocalPlastic<R>, cosine: R) -> R {
        let reflected = match self.fresnel {
            Fresnel::Exact(ior) if self.smooth => dielectric(cosine, cosine.lit(ior)).0,
            Fresnel::Exact(ior) => return self.table(ior).at(local.row, cosine),
            Fresnel::Schlick if self.smooth => self.fresnel(local, cosine).max_element(),
            Fresnel::Schlick => {
                let [head_on, grazing] = &*SCHLICK;
                head_on.at(local.row, cosine) * local.reflectance.max_element()
                    + grazing.at(local.row, cosine) * local.grazing
            }
        };
        reflected.complement().at_least(0.0)
    }

    /// What the base sends back through the coat, for each unit that passes it both ways.
    #[inline(always)]
    fn returned<R: Lanes>(&self, local: &LocalPlastic<R>, albedo: V3<R>) -> V3<R> {
        let Fresnel::Exact(ior) = self.fresnel else {
            let [head_on, grazing] = &*SCHLICK;
            let reflected = head_on.summary(local.row) * local.reflectance.max_element()
                + grazing.summary(local.row) * local.grazing;
            return albedo * reflected.complement().at_least(1e-3).recip();
        };
        let summary = self.table(ior).summary(local.row);
        let trapped = match self.internal {
            Internal::Coupled => return albedo * summary.at_least(1e-6).recip(),
            Internal::Linear => V3::splat(summary),
            Internal::Nonlinear => albedo * summary,
        };
        let leaving = (V3::splat(summary.lit(1.0)) - trapped) * summary.lit(ior * ior);
        V3::new(albedo.x / leaving.x, albedo.y / leaving.y, albedo.z / leaving.z)
    }

    /// Both lobes, unless the diffuse one lies on the far side. Then only one counts in any direction.
    #[inline(always)]
    fn active_lobes<R: Lanes>(&self, lanes: R, is_glossy: R::Mask) -> ActiveLobes<R> {
        let one = lanes.lit(1.0);
        if self.transmits {
            ActiveLobes { glossy: one.only(is_glossy), diffuse: one.only(!is_glossy) }
        } else {
            ActiveLobes { glossy: one, diffuse: one }
        }
    }

    /// The densities of the glossy and the diffuse lobe, for a `wo` above the surface.
    #[inline(always)]
    fn lobe_densities<R: Lanes>(
        &self,
        local: &LocalPlastic<R>,
        wi: V3<R>,
        wo: V3<R>,
        active: ActiveLobes<R>,
    ) -> [R; 2] {
        let glossy = if self.smooth { wi.z.lit(0.0) } else { local.surface.reflection_density(local.lambda_i, wi, wo) };
        [glossy * active.glossy, wo.z * FRAC_1_PI * active.diffuse]
    }

    /// The value and the density, which share the coat's `D`.
    #[inline(always)]
    fn value_and_density<R: Lanes>(
        &self,
        local: &LocalPlastic<R>,
        wi: V3<R>,
        wo: V3<R>,
        active: ActiveLobes<R>,
    ) -> (V3<R>, R) {
        let [glossy, cosine] = self.lobe_densities(local, wi, wo, active);
        let escape = self.shadowing.escape(local.lambda_i, local.surface.lambda(wo));
        let coat = self.fresnel(local, (wi + wo).length_squared().sqrt() * 0.5) * (glossy * escape);
        let value = local.diffuse.fma(self.passing_at(local, wo.z) * cosine, coat);
        (value, glossy * local.coat_probability + cosine * local.coat_probability.complement())
    }
}

impl Model<4> for Lobes {
    type Local<R: Lanes> = LocalPlastic<R>;
    const DIFFUSE_TRANSMISSION: bool = true;

    #[inline(always)]
    fn is_transmissive(&self) -> bool {
        self.transmits
    }

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 4] {
        [&self.albedo, &self.alpha, &self.reflectance, &self.grazing]
    }

    #[inline(always)]
    fn local<R: Lanes>(
        &self,
        [albedo, alpha, reflectance, grazing]: [V3<R>; 4],
        View { wi, .. }: View<R>,
    ) -> LocalPlastic<R> {
        let surface = self.slopes.with_alpha(alpha);
        let mut local = LocalPlastic {
            diffuse: albedo,
            reflectance,
            grazing: grazing.x,
            surface,
            // The smoother direction reflects the more.
            row: row(if self.smooth { wi.z.lit(0.0) } else { surface.alpha[0].min(surface.alpha[1]) }),
            lambda_i: surface.lambda(wi),
            passing_i: wi.z,
            coat_probability: wi.z,
        };
        local.passing_i = self.passing_at(&local, wi.z);
        local.diffuse = self.returned(&local, albedo) * local.passing_i;
        // The coat is sampled more than its share of the energy, since its lobe is the sharper.
        let coat = local.passing_i.complement().fma(wi.z.lit(0.85), grazing.x * 0.15).at_least(1e-6);
        local.coat_probability = coat / local.passing_i.fma(albedo.max_element(), coat);
        local
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, local: &LocalPlastic<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        self.value_and_density(local, wi, folded(wo), self.active_lobes(wi.z, wo.z.above(0.0))).0
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, local: &LocalPlastic<R>, wi: V3<R>, wo: V3<R>) -> R {
        let [glossy, cosine] = self.lobe_densities(local, wi, folded(wo), self.active_lobes(wi.z, wo.z.above(0.0)));
        glossy * local.coat_probability + cosine * local.coat_probability.complement()
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &LocalPlastic<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let (glossy, pair) = random.choose(local.coat_probability);
        let mut reflected = mirrored(wi);
        if !self.smooth {
            random.put_back(pair);
            reflected = (-wi).reflect(local.surface.sample_normal(-wi, random));
        }
        let mut wo = V3::select(glossy, reflected, warp::cosine_hemisphere(pair));
        let active = self.active_lobes(wi.z, glossy);
        let (mut value, mut pdf) = self.value_and_density(local, wi, lifted(wo), active);
        value = value * pdf.at_least(1e-30).recip();
        if self.smooth {
            value = V3::select(glossy, self.fresnel(local, wi.z) * local.coat_probability.recip(), value);
            pdf = R::select(glossy, pdf.lit(f32::INFINITY), pdf);
        }
        if self.transmits {
            // A reflection that points into the surface is lost, and must not pass for transmission.
            wo.z = R::select(glossy, wo.z.at_least(0.0), -wo.z);
        }
        Bounce { wo, weight: value, pdf: Some(pdf) }
    }
}

impl SeeThrough<4> for Lobes {
    #[inline(always)]
    fn passing<R: Lanes>(&self, local: &LocalPlastic<R>) -> V3<R> {
        V3::splat(if self.clear { local.passing_i } else { local.passing_i.lit(0.0) })
    }
}

material_from_model!(Lobes, see_through if |this| this.clear);
