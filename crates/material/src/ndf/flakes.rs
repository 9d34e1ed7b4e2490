use std::any::Any;
use std::sync::Arc;

use super::{BeckmannNdf, Distribution, GgxNdf, IsotropicNdf, Ndf, QuadraticNdf};
use crate::lanes::{Lanes, V3};
use crate::random::Stream;

/// Any [`Ndf`] on lanes: the built-in ones natively, and others one lane at a time.
#[derive(Clone)]
pub(crate) enum Flakes {
    Ggx,
    Beckmann,
    Quadratic,
    Isotropic,
    Other(Arc<dyn Ndf>),
}

impl Flakes {
    pub fn new(ndf: Arc<dyn Ndf>) -> Self {
        match &*ndf as &dyn Any {
            any if any.is::<GgxNdf>() => Self::Ggx,
            any if any.is::<BeckmannNdf>() => Self::Beckmann,
            any if any.is::<QuadraticNdf>() => Self::Quadratic,
            any if any.is::<IsotropicNdf>() => Self::Isotropic,
            _ => Self::Other(ndf),
        }
    }

    pub fn ndf(&self) -> &dyn Ndf {
        match self {
            Self::Ggx => &GgxNdf,
            Self::Beckmann => &BeckmannNdf,
            Self::Quadratic => &QuadraticNdf,
            Self::Isotropic => &IsotropicNdf,
            Self::Other(ndf) => &**ndf,
        }
    }
}

impl Distribution for Flakes {
    #[inline(always)]
    fn d<R: Lanes>(&self, m: V3<R>) -> R {
        match self {
            Self::Ggx => GgxNdf.d(m),
            Self::Beckmann => BeckmannNdf.d(m),
            Self::Quadratic => QuadraticNdf.d(m),
            Self::Isotropic => IsotropicNdf.d(m),
            Self::Other(ndf) => m.z.each(|lane| ndf.density(m.lane(lane))),
        }
    }

    #[inline(always)]
    fn area<R: Lanes>(&self, w: V3<R>) -> R {
        match self {
            Self::Ggx => GgxNdf.area(w),
            Self::Beckmann => BeckmannNdf.area(w),
            Self::Quadratic => QuadraticNdf.area(w),
            Self::Isotropic => IsotropicNdf.area(w),
            Self::Other(ndf) => w.z.each(|lane| ndf.sigma(w.lane(lane))),
        }
    }

    #[inline(always)]
    fn visible_normal<R: Lanes>(&self, w: V3<R>, random: &mut Stream<R>) -> V3<R> {
        match self {
            Self::Ggx => GgxNdf.visible_normal(w, random),
            Self::Beckmann => BeckmannNdf.visible_normal(w, random),
            Self::Quadratic => QuadraticNdf.visible_normal(w, random),
            Self::Isotropic => IsotropicNdf.visible_normal(w, random),
            Self::Other(ndf) => {
                let randoms = random.split();
                V3::each(w.z, |lane| ndf.sample_normal(w.lane(lane), &mut randoms(lane)))
            }
        }
    }
}
