use crate::fresnel::collision;
use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, View, material_from_model};
use crate::ndf::Medium;
use crate::parameter::roughness;
use crate::random::Stream;
use crate::range::Range;
use crate::{Conductor, GgxNdf, Parameter};

/// GGX with single scattering and height-correlated Smith shadowing. It loses the energy of the higher orders.
#[derive(Clone)]
pub struct Ggx {
    albedo: Parameter,
    alpha: Parameter,
    metal: Option<Conductor>,
}

/// The parameters of a GGX surface at one point.
pub(crate) struct LocalGgx<R> {
    albedo: V3<R>,
    medium: Medium<'static, GgxNdf, R>,
}

impl Ggx {
    /// `albedo` is the reflectance of one collision, from 0 to 1, and `alpha` the roughness, from 0.001 to 100.
    /// [`Parameter`] says what becomes of other values.
    pub fn new(albedo: impl Into<Parameter>, alpha: impl Into<Parameter>) -> Self {
        Self { albedo: albedo.into().within(Range::GAIN), alpha: alpha.into().within(Range::ALPHA), metal: None }
    }

    /// Multiplies each collision by this metal's Fresnel reflectance.
    pub fn with_metal(self, metal: Conductor) -> Self {
        Self { metal: Some(metal), ..self }
    }

    /// What a facet reflects of a ray that it turns by `deflection`, the new direction less the old.
    #[inline(always)]
    fn reflectance<R: Lanes>(&self, local: &LocalGgx<R>, deflection: V3<R>) -> V3<R> {
        collision(local.albedo, &self.metal, deflection.length_squared().sqrt() * 0.5)
    }
}

/// `sigma` is `(stretched_length - z) / 2` for a ray that travels along `w`.
#[inline(always)]
fn stretched_length<R: Lanes>(local: &LocalGgx<R>, w: V3<R>) -> R {
    let [along, across] = local.medium.alpha;
    V3::new(w.x * along, w.y * across, w.z).length_squared().sqrt()
}

impl Model<2> for Ggx {
    type Local<R: Lanes> = LocalGgx<R>;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 2] {
        [&self.albedo, &self.alpha]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [albedo, alpha]: [V3<R>; 2], _: View<R>) -> LocalGgx<R> {
        LocalGgx { albedo, medium: Medium { unit: &GgxNdf, alpha: roughness(alpha) } }
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, local: &LocalGgx<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        let shadowing = wo.z * stretched_length(local, wi) + wi.z * stretched_length(local, wo);
        self.reflectance(local, wi + wo) * (local.medium.d(wi + wo) * wo.z / (shadowing * 2.0))
    }

    /// The phase function, `D / (4 sigma)`.
    #[inline(always)]
    fn density<R: Lanes>(&self, local: &LocalGgx<R>, wi: V3<R>, wo: V3<R>) -> R {
        local.medium.d(wi + wo) / ((stretched_length(local, wi) + wi.z) * 2.0)
    }

    /// Reflects off a visible normal. The weight is the probability of escape.
    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &LocalGgx<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let wo = (-wi).reflect(local.medium.sample_normal(-wi, random));
        let escape = wo.z * (stretched_length(local, wi) + wi.z)
            / (wo.z * stretched_length(local, wi) + wi.z * stretched_length(local, wo));
        Bounce::new(wo, self.reflectance(local, wi + wo) * escape)
    }
}

material_from_model!(Ggx);
