mod depth;
mod multiple;

use std::sync::Arc;

use crate::combine::material_by_delegation;
use crate::fresnel::{collision, schlick};
use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, View, lifted, material_from_model};
use crate::ndf::Microsurface;
use crate::random::Stream;
use crate::range::Range;
use crate::{Conductor, Material, Orders, Parameter, Shadowing, Slopes};

/// A rough mirror or metal on Smith's microsurface, with GGX's slopes or Beckmann's.
///
/// It has every scattering order, by the walk that [`GgxMultiple`](crate::GgxMultiple) describes. With the first order
/// alone it is the usual model, and has no noise.
#[derive(Clone)]
pub struct Microfacet {
    keys: Single,
    model: Arc<dyn Material>,
}

impl Microfacet {
    /// `albedo` is the reflectance of one collision, and `alpha` the roughness.
    pub fn new(albedo: impl Into<Parameter>, alpha: impl Into<Parameter>) -> Self {
        Single {
            albedo: albedo.into().within(Range::ALBEDO),
            alpha: alpha.into().within(Range::ALPHA),
            metal: None,
            whitens: false,
            slopes: Slopes::Ggx,
            shadowing: Shadowing::Correlated,
            orders: Orders::ALL,
        }
        .build()
    }

    /// Multiplies each collision by this metal's Fresnel reflectance.
    pub fn with_metal(self, metal: Conductor) -> Self {
        Single { metal: Some(metal), ..self.keys }.build()
    }

    /// Chooses the facets.
    pub fn with_slopes(self, slopes: Slopes) -> Self {
        Single { slopes, ..self.keys }.build()
    }

    /// Keeps only these scattering orders.
    pub fn with_orders(self, orders: Orders) -> Self {
        Single { orders, ..self.keys }.build()
    }

    /// Only takes effect if the first order alone is kept.
    pub fn with_shadowing(self, shadowing: Shadowing) -> Self {
        Single { shadowing, ..self.keys }.build()
    }

    /// Takes `albedo` as the reflectance head on, from which Schlick's curve rises to white.
    pub(super) fn whitening(self) -> Self {
        Single { whitens: true, ..self.keys }.build()
    }
}

material_by_delegation!(Microfacet, |this| &*this.model);

/// The keys, and as a model the first order.
#[derive(Clone)]
struct Single {
    albedo: Parameter,
    alpha: Parameter,
    metal: Option<Conductor>,
    whitens: bool,
    slopes: Slopes,
    shadowing: Shadowing,
    orders: Orders,
}

struct Facets<R> {
    albedo: V3<R>,
    medium: Microsurface<R>,
    lambda_i: R,
}

impl Single {
    fn build(self) -> Microfacet {
        let model: Arc<dyn Material> = match self.orders {
            Orders::FIRST => Arc::new(self.clone()),
            _ => Arc::new(multiple::Multiple(Self { shadowing: Shadowing::Correlated, ..self.clone() })),
        };
        Microfacet { keys: self, model }
    }

    /// What a facet reflects of a ray that it turns by `deflection`, the new direction less the old.
    #[inline(always)]
    fn reflectance<R: Lanes>(&self, facets: &Facets<R>, deflection: V3<R>) -> V3<R> {
        if !self.whitens && self.metal.is_none() {
            return facets.albedo;
        }
        let cosine = deflection.length_squared().sqrt() * 0.5;
        match self.whitens {
            true => schlick(facets.albedo, V3::splat(cosine.lit(1.0)), cosine),
            false => collision(facets.albedo, &self.metal, cosine),
        }
    }

    /// The share of a reflected ray that leaves along `wo`.
    #[inline(always)]
    fn weight<R: Lanes>(&self, facets: &Facets<R>, wi: V3<R>, wo: V3<R>) -> V3<R> {
        self.reflectance(facets, wi + wo) * self.shadowing.escape(facets.lambda_i, facets.medium.lambda(wo))
    }
}

impl Model<2> for Single {
    type Local<R: Lanes> = Facets<R>;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 2] {
        [&self.albedo, &self.alpha]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [albedo, alpha]: [V3<R>; 2], view: View<R>) -> Facets<R> {
        let medium = self.slopes.with_alpha(alpha);
        Facets { albedo, lambda_i: medium.lambda(view.wi), medium }
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, facets: &Facets<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        self.weight(facets, wi, wo) * self.density(facets, wi, wo)
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, facets: &Facets<R>, wi: V3<R>, wo: V3<R>) -> R {
        facets.medium.reflection_density(facets.lambda_i, wi, wo)
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, facets: &Facets<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let wo = (-wi).reflect(facets.medium.sample_normal(-wi, random));
        Bounce::new(wo, self.weight(facets, wi, lifted(wo)))
    }
}

material_from_model!(Single);
