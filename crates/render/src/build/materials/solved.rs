use std::collections::hash_map::Entry;
use std::sync::Arc;

use microflake_material::{Lambertian, Solution, Solved, Unsolvable};
use serde::Deserialize;

use super::quadratic_ndf;
use crate::{Albedo, Alpha, Error, Registry};

/// A larger estimated error gets a warning.
const TOLERANCE: f32 = 0.005;

#[derive(Deserialize)]
struct Keys {
    #[serde(default = "quadratic_ndf")]
    ndf: String,
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    alpha: Alpha,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "Every scattering order of a one-sided NDF, without noise, from a table solved at load";
    registry.add_shared_material("solved", summary, |keys: Keys, context| {
        let refuse = |error: Unsolvable| {
            let key = if matches!(error, Unsolvable::Anisotropic | Unsolvable::Alpha { .. }) { "alpha" } else { "ndf" };
            let message = error.to_string();
            let (problem, remedy) = message.split_once("; ").unwrap_or((&message, "use `random-walk`"));
            Error::new(problem, remedy).at_key(key)
        };
        let alpha = context.alpha(&keys.alpha)?.constant().filter(|alpha| alpha.x == alpha.y);
        let alpha = alpha.ok_or_else(|| refuse(Unsolvable::Anisotropic))?.x;
        let (ndf, albedo) = (context.registry.ndf(&keys.ndf)?, context.albedo(&keys.albedo)?);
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
    });
}
