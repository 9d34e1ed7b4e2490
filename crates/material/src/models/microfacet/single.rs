use crate::fresnel::{collision, schlick};
use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, View, lifted, material_from_model};
use crate::ndf::Microsurface;
use crate::random::Stream;
use crate::{Conductor, Orders, Parameter, Shadowing, Slopes};

/// The settings of a microfacet material. As a model, this is its first order.
#[derive(Clone)]
pub(super) struct SingleScattering {
    pub albedo: Parameter,
    pub alpha: Parameter,
    pub metal: Option<Conductor>,
    pub whitens: bool,
    pub slopes: Slopes,
    pub shadowing: Shadowing,
    pub orders: Orders,
}

pub(super) struct LocalMicrofacet<R> {
    pub albedo: V3<R>,
    pub medium: Microsurface<R>,
    pub lambda_i: R,
}

impl SingleScattering {
    /// What a facet reflects of a ray that it turns by `deflection`, the new direction less the old.
    #[inline(always)]
    pub fn reflectance<R: Lanes>(&self, local: &LocalMicrofacet<R>, deflection: V3<R>) -> V3<R> {
        if !self.whitens && self.metal.is_none() {
            return local.albedo;
        }
        let cosine = deflection.length_squared().sqrt() * 0.5;
        match self.whitens {
            true => schlick(local.albedo, V3::splat(cosine.lit(1.0)), cosine),
            false => collision(local.albedo, &self.metal, cosine),
        }
    }

    /// The share of a reflected ray that leaves along `wo`.
    #[inline(always)]
    fn weight<R: Lanes>(&self, local: &LocalMicrofacet<R>, wi: V3<R>, wo: V3<R>) -> V3<R> {
        self.reflectance(local, wi + wo) * self.shadowing.escape(local.lambda_i, local.medium.lambda(wo))
    }
}

impl Model<2> for SingleScattering {
    type Local<R: Lanes> = LocalMicrofacet<R>;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 2] {
        [&self.albedo, &self.alpha]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [albedo, alpha]: [V3<R>; 2], view: View<R>) -> LocalMicrofacet<R> {
        let medium = self.slopes.with_alpha(alpha);
        LocalMicrofacet { albedo, lambda_i: medium.lambda(view.wi), medium }
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, local: &LocalMicrofacet<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        self.weight(local, wi, wo) * self.density(local, wi, wo)
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, local: &LocalMicrofacet<R>, wi: V3<R>, wo: V3<R>) -> R {
        local.medium.reflection_density(local.lambda_i, wi, wo)
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &LocalMicrofacet<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let wo = (-wi).reflect(local.medium.sample_normal(-wi, random));
        Bounce::new(wo, self.weight(local, wi, lifted(wo)))
    }
}

material_from_model!(SingleScattering);
