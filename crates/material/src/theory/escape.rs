use std::collections::VecDeque;

use glam::DVec3;

use super::kappa;
use crate::Ndf;

/// `P_k`: the chance that a ray which is made to follow the `k + 1` directions of `path` stays in the medium for `k`
/// collisions, and then leaves. It is zero unless the path starts down and ends up.
///
/// For a path that rises at each collision this is the paper's recursion. Beyond the paper, it also holds for paths
/// that go up and down, as they do among two-sided flakes. It takes O(k^2) steps, and never subtracts.
pub fn escape_probability(ndf: &dyn Ndf, path: &[DVec3]) -> f64 {
    let [first, between @ .., last] = path else { return 0.0 };
    if first.z >= 0.0 || last.z <= 0.0 {
        return 0.0;
    }
    // Depth is a sum of exponential layers, one for each flight down. Exponentials have no memory, so it is enough to
    // know which layer the ray is in. A sum has no order, so a flight down may add its layer on top of the others.
    let mut layers = VecDeque::from([DepthLayer { kappa: kappa(ndf, *first), probability: 1.0 }]);
    for &w in between {
        if w.z < 0.0 {
            layers.push_front(DepthLayer { kappa: kappa(ndf, w), probability: 0.0 });
        } else if w.z > 0.0 {
            ascend(&mut layers, kappa(ndf, w));
        }
    }
    ascend(&mut layers, kappa(ndf, *last))
}

struct DepthLayer {
    kappa: f64,
    probability: f64,
}

/// Moves the ray up to its next collision, and returns the probability that leaves through the surface instead.
fn ascend(layers: &mut VecDeque<DepthLayer>, kappa: f64) -> f64 {
    let mut rising = 0.0;
    for layer in layers.iter_mut().rev() {
        let per_rate = (rising + layer.probability) / (layer.kappa + kappa);
        layer.probability = per_rate * kappa;
        rising = per_rate * layer.kappa;
    }
    rising
}
