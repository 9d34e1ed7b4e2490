//! Distributions of flake normals.

mod beckmann;
mod flakes;
mod ggx;
mod isotropic;
mod quadratic;
mod slopes;
mod stretched;

use std::any::Any;

use glam::Vec3;

pub use beckmann::BeckmannNdf;
pub(crate) use flakes::Flakes;
pub use ggx::GgxNdf;
pub use isotropic::IsotropicNdf;
pub use quadratic::QuadraticNdf;
pub(crate) use slopes::Microsurface;
pub use slopes::{Shadowing, Slopes};
pub(crate) use stretched::Medium;
pub use stretched::Stretched;

use crate::Random;
use crate::lanes::{Lanes, Real, V3};
use crate::random::Stream;

/// A distribution of flake normals, which fixes all transport in a microflake medium.
///
/// As in the paper, `w` is the unit direction in which a ray **travels**, so a ray that enters has `w.z < 0`. Describe
/// the distribution at unit roughness: [`Stretched`] gives it an `alpha`. Its scale does not change the BRDF.
pub trait Ndf: Any + Send + Sync {
    /// `D(m)`, the density of flakes with the unit normal `m`.
    fn density(&self, m: Vec3) -> f32;

    /// `sigma(w)`, the flakes' projected area: the integral of `max(-w.m, 0) D(m)` over all `m`.
    fn sigma(&self, w: Vec3) -> f32;

    /// Draws the unit normal of the flake that a ray hits, with density `max(-w.m, 0) D(m) / sigma(w)`.
    fn sample_normal(&self, w: Vec3, random: &mut Random) -> Vec3;

    /// Whether all normals point up, as on a heightfield.
    fn is_one_sided(&self) -> bool {
        true
    }

    /// Whether `D` is the same at every azimuth.
    fn is_isotropic(&self) -> bool {
        true
    }
}

/// An [`Ndf`] on lanes.
pub(crate) trait Distribution {
    /// `D(m)` for a unit `m`.
    fn d<R: Lanes>(&self, m: V3<R>) -> R;
    /// `sigma(w)` for a unit `w`.
    fn area<R: Lanes>(&self, w: V3<R>) -> R;
    /// A visible normal of any length.
    fn visible_normal<R: Lanes>(&self, w: V3<R>, random: &mut Stream<R>) -> V3<R>;
}

/// `1 - w.z`, the height of the cap above `w`, without cancelling for a ray that points nearly straight up.
#[inline(always)]
fn cap_height<R: Real>(w: V3<R>) -> R {
    R::select(w.z.above(0.0), w.x.fma(w.x, w.y * w.y) / (w.z.abs() + 1.0), w.z.complement())
}

/// Implements [`Ndf`] for a [`Distribution`].
macro_rules! ndf_from_distribution {
    ($type:ty, one_sided = $one_sided:literal) => {
        impl $crate::Ndf for $type {
            fn density(&self, m: glam::Vec3) -> f32 {
                self.d(m.into())
            }

            fn sigma(&self, w: glam::Vec3) -> f32 {
                self.area(w.into())
            }

            fn sample_normal(&self, w: glam::Vec3, random: &mut $crate::Random) -> glam::Vec3 {
                self.visible_normal(w.into(), random.stream()).normalize().into()
            }

            fn is_one_sided(&self) -> bool {
                $one_sided
            }
        }
    };
}
use ndf_from_distribution;
