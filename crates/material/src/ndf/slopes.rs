//! The two microsurfaces that are in common use.

use super::{BeckmannNdf, Distribution, GgxNdf, Medium};
use crate::lanes::{Lanes, V3, beta};
use crate::parameter::roughness;
use crate::random::Stream;

/// How the slopes of a rough surface's facets are distributed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Slopes {
    /// As in [`GgxNdf`], whose highlights have a long tail.
    #[default]
    Ggx,
    /// As in [`BeckmannNdf`].
    Beckmann,
}

/// How single scattering finds the facets that are both lit and seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Shadowing {
    /// A high facet is likely to be both. This is exact on Smith's microsurface.
    #[default]
    Correlated,
    /// The two are taken to be independent, as in Mitsuba. It is darker at grazing angles.
    Separable,
}

/// A rough surface in each lane.
pub(crate) type Microsurface<R> = Medium<'static, Slopes, R>;

impl Slopes {
    #[inline(always)]
    pub(crate) fn with_alpha<R: Lanes>(self, alpha: V3<R>) -> Microsurface<R> {
        let unit = match self {
            Self::Ggx => &Self::Ggx,
            Self::Beckmann => &Self::Beckmann,
        };
        Medium { unit, alpha: roughness(alpha) }
    }
}

impl<R: Lanes> Microsurface<R> {
    /// Smith's `Lambda` for a direction that points up: the facets that a ray meets per unit of height as it rises.
    #[inline(always)]
    pub fn lambda(&self, w: V3<R>) -> R {
        self.sigma(w) / w.z
    }

    /// The density of the directions in which the facets that are seen from `wi` reflect: `D / (4 sigma)`.
    #[inline(always)]
    pub fn reflection_density(&self, lambda_i: R, wi: V3<R>, wo: V3<R>) -> R {
        self.d(wi + wo) / ((lambda_i + 1.0) * wi.z * 4.0)
    }
}

impl Shadowing {
    /// The chance that a ray leaves after its first collision, from the `Lambda` of its two directions.
    #[inline(always)]
    pub(crate) fn escape<R: Lanes>(self, lambda_i: R, lambda_o: R) -> R {
        match self {
            Self::Correlated => (lambda_i + 1.0) / (lambda_i + lambda_o + 1.0),
            Self::Separable => (lambda_o + 1.0).recip(),
        }
    }

    /// The same where the ray may have `crossed` the surface. Seen from below, a high facet lies deep.
    #[inline(always)]
    pub(crate) fn escape_to_either_side<R: Lanes>(self, lambda_i: R, lambda_o: R, crossed: R::Mask) -> R {
        let reflected = self.escape(lambda_i, lambda_o);
        match self {
            Self::Correlated => R::select(crossed, (lambda_i + 1.0) * beta(lambda_i + 1.0, lambda_o + 1.0), reflected),
            Self::Separable => reflected,
        }
    }
}

impl Distribution for Slopes {
    #[inline(always)]
    fn d<R: Lanes>(&self, m: V3<R>) -> R {
        match self {
            Self::Ggx => GgxNdf.d(m),
            Self::Beckmann => BeckmannNdf.d(m),
        }
    }

    #[inline(always)]
    fn area<R: Lanes>(&self, w: V3<R>) -> R {
        match self {
            Self::Ggx => GgxNdf.area(w),
            Self::Beckmann => BeckmannNdf.area(w),
        }
    }

    #[inline(always)]
    fn visible_normal<R: Lanes>(&self, w: V3<R>, random: &mut Stream<R>) -> V3<R> {
        match self {
            Self::Ggx => GgxNdf.visible_normal(w, random),
            Self::Beckmann => BeckmannNdf.visible_normal(w, random),
        }
    }
}
