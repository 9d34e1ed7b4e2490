//! The paper's results as functions, in double precision wherever they are formulas.
//!
//! Functions of an [`Ndf`] take the directions in which a ray **travels**, so a ray that enters has `w.z < 0`. BRDFs
//! take directions that point away from the surface, or just their cosines `z_i` and `z_o`, and unlike
//! [`Material::eval`](crate::Material::eval) they leave out the cosine. To run Algorithm 1 itself, see
//! [`RandomWalk::trace`](crate::RandomWalk::trace).
//!
//! ```
//! use microflake_material::theory::quadratic;
//!
//! // Four scattering orders hold nearly all of the light, even at normal incidence.
//! let energy: f64 = quadratic::order_energies(1.0, 4).iter().sum();
//! assert!(0.999 < energy && energy < 1.0);
//! ```

mod escape;
pub mod isotropic;
mod poisson;
pub mod quadratic;
pub mod unit_ggx;

pub use escape::escape_probability;
use glam::DVec3;
pub use poisson::{chord_map, poisson_kernel};

use crate::Ndf;

/// `sigma(w)`, the flakes' projected area: the collisions per unit distance of a ray that travels along `w`.
pub fn sigma(ndf: &dyn Ndf, w: DVec3) -> f64 {
    ndf.sigma(w.as_vec3()).into()
}

/// `kappa(w) = sigma(w) / |z|`, the collisions per unit depth. It is infinite for a horizontal ray.
pub fn kappa(ndf: &dyn Ndf, w: DVec3) -> f64 {
    sigma(ndf, w) / w.z.abs()
}

/// The phase function `D(h) / (4 sigma)`: the density with which a collision turns a ray from `w` to `next`.
///
/// It is zero if the two are equal, or if nothing can stop a ray along `w`.
pub fn phase(ndf: &dyn Ndf, w: DVec3, next: DVec3) -> f64 {
    match ((next - w).try_normalize(), sigma(ndf, w)) {
        (Some(h), sigma) if sigma > 0.0 => f64::from(ndf.density(h.as_vec3())) / (4.0 * sigma),
        _ => 0.0,
    }
}

/// The integral over (0, 1) by the tanh-sinh rule, which does not mind singular derivatives at the ends.
fn integrate(f: impl Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 1.0 / 32.0;
    let term = |t: f64| {
        let x = 1.0 / (1.0 + (-3.0 * t.sinh()).exp());
        f(x) * x * (1.0 - x) * 3.0 * t.cosh()
    };
    (-100..=100).map(|i| term(f64::from(i) * STEP)).sum::<f64>() * STEP
}
