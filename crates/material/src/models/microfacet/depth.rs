use smallvec::SmallVec;

use crate::lanes::{Lanes, Mask};

/// The distribution of the depth of the latest collision, given the directions so far.
///
/// Depth is a sum of exponential layers, one for each flight down. An exponential has no memory, so all that matters
/// is which layer the ray is in. Carrying those probabilities along evaluates the escape recursion in O(k) a step.
pub(super) struct Depth<R>(SmallVec<[Layer<R>; 8]>);

struct Layer<R> {
    mean_thickness: R,
    probability: R,
}

impl<R: Lanes> Depth<R> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(SmallVec::new())
    }

    /// Adds a layer below the others and puts the ray in it. In the other lanes it has no thickness, and so no effect.
    #[inline(always)]
    pub fn descend(&mut self, down: R::Mask, mean_thickness: R) {
        if down.any() {
            let probability = mean_thickness.lit(1.0).only(down);
            self.0.push(Layer { mean_thickness: mean_thickness.only(down), probability });
        }
    }

    /// The chance that a ray which collides `kappa` times per unit height crosses all layers above it.
    #[inline(always)]
    pub fn escape_probability(&self, kappa: R) -> R {
        let mut rising = kappa.lit(0.0);
        for layer in self.0.iter().rev() {
            rising = (rising + layer.probability) / (kappa * layer.mean_thickness + 1.0);
        }
        rising
    }

    /// Returns the chance of another collision, and leaves the depth of that, given that there is one. Lanes
    /// that are not `up` are left in no layer, ready to descend.
    #[inline(always)]
    pub fn ascend(&mut self, up: R::Mask, kappa: R) -> R {
        let mut rising = kappa.lit(0.0);
        let mut stopped = kappa.lit(1e-30);
        for layer in self.0.iter_mut().rev() {
            let optical_depth = kappa * layer.mean_thickness;
            rising = (rising + layer.probability) / (optical_depth + 1.0);
            layer.probability = rising * optical_depth;
            stopped = stopped + layer.probability;
        }
        let scale = stopped.recip().only(up);
        for layer in &mut self.0 {
            layer.probability = layer.probability * scale;
        }
        stopped
    }
}
