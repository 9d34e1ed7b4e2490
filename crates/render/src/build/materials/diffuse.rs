//! Diffuse materials, and those that scatter among flakes.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use microflake_material::{
    Chandrasekhar, Lambertian, Material, Quadratic, RandomWalk, Solution, Solved, Translucent, Unsolvable,
};
use serde::Deserialize;

use super::keys::OrdersKey;
use crate::build::context::Context;
use crate::build::parameters::{Albedo, Alpha};
use crate::error::{Error, Result};

/// A larger estimated error of `solved` gets a warning.
const TOLERANCE: f32 = 0.005;

/// The default for `ndf`.
fn quadratic_ndf() -> String {
    "quadratic".to_owned()
}

#[derive(Deserialize)]
pub(super) struct AlbedoKeys {
    #[serde(default)]
    albedo: Albedo,
}

pub(super) fn lambertian(keys: AlbedoKeys, context: &mut Context) -> Result<Lambertian> {
    Ok(Lambertian::new(context.albedo(&keys.albedo)?))
}

pub(super) fn translucent(keys: AlbedoKeys, context: &mut Context) -> Result<Translucent> {
    Ok(Translucent::new(context.albedo(&keys.albedo)?))
}

#[derive(Deserialize)]
pub(super) struct QuadraticKeys {
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    orders: OrdersKey,
}

pub(super) fn quadratic(keys: QuadraticKeys, context: &mut Context) -> Result<Quadratic> {
    Ok(Quadratic::new(context.albedo(&keys.albedo)?).with_orders(keys.orders.0))
}

pub(super) fn chandrasekhar(keys: AlbedoKeys, context: &mut Context) -> Result<Chandrasekhar> {
    Ok(Chandrasekhar::new(context.albedo(&keys.albedo)?))
}

#[derive(Deserialize)]
pub(super) struct RandomWalkKeys {
    #[serde(default = "quadratic_ndf")]
    ndf: String,
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    alpha: Alpha,
    #[serde(default)]
    orders: OrdersKey,
}

pub(super) fn random_walk(keys: RandomWalkKeys, context: &mut Context) -> Result<RandomWalk> {
    let walk = RandomWalk::new(context.registry.ndf(&keys.ndf)?, context.albedo(&keys.albedo)?);
    Ok(walk.with_alpha(context.alpha(&keys.alpha)?).with_orders(keys.orders.0))
}

#[derive(Deserialize)]
pub(super) struct SolvedKeys {
    #[serde(default = "quadratic_ndf")]
    ndf: String,
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    alpha: Alpha,
}

pub(super) fn solved(keys: SolvedKeys, context: &mut Context) -> Result<Arc<dyn Material>> {
    let refuse = |error: Unsolvable| {
        let key = if matches!(error, Unsolvable::Anisotropic | Unsolvable::Alpha { .. }) { "alpha" } else { "ndf" };
        let message = error.to_string();
        let (problem, remedy) = message.split_once("; ").unwrap_or((&message, "use `random-walk`"));
        Error::new(problem, remedy).at_key(key)
    };
    let alpha = context.alpha(&keys.alpha)?.constant().filter(|alpha| alpha.x == alpha.y);
    let alpha = alpha.ok_or_else(|| refuse(Unsolvable::Anisotropic))?.x;
    let ndf = context.registry.ndf(&keys.ndf)?;
    let albedo = context.albedo(&keys.albedo)?;
    if !context.is_needed {
        return Ok(Arc::new(Lambertian::new(albedo)));
    }
    let solution = match context.solutions.entry((keys.ndf.to_lowercase(), alpha.to_bits())) {
        Entry::Occupied(shared) => shared.get().clone(),
        Entry::Vacant(slot) => {
            let solution = Solution::new(ndf, alpha).map_err(refuse)?;
            slot.insert(Arc::new(solution)).clone()
        }
    };
    if solution.estimated_error() > TOLERANCE {
        context.warn(format!(
            "`solved` is about {:.1}% off in some directions for the NDF `{}` at alpha {alpha}; \
                 `random-walk` is exact",
            100.0 * solution.estimated_error(),
            keys.ndf
        ));
    }
    Ok(Arc::new(Solved::new(solution, albedo)))
}
