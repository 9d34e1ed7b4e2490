use std::sync::Arc;

use crate::combine::{Combination, Combined, Need, Request, SubBatch, material_by_delegation};
use crate::{Batch, Material};

/// One material seen from the front, and another from the back. A black back makes a surface one-sided.
///
/// Light that crosses the surface meets only the viewer's side, so it is reciprocal only if both transmit alike.
#[derive(Clone)]
pub struct Sides(Combined<Faces>);

impl Sides {
    /// The interior, if there is one, is that of the front, or else that of the back.
    pub fn new(front: Arc<dyn Material>, back: Arc<dyn Material>) -> Self {
        Self(Combined(Faces { front, back }))
    }
}

material_by_delegation!(Sides, |this| &this.0);

#[derive(Clone)]
struct Faces {
    front: Arc<dyn Material>,
    back: Arc<dyn Material>,
}

impl Combination for Faces {
    fn children(&self) -> impl Iterator<Item = &dyn Material> {
        [&*self.front, &*self.back].into_iter()
    }

    fn sole_child(&self, batch: &Batch) -> Option<&dyn Material> {
        let sides = &batch.points.side[..batch.points.len];
        match sides.iter().filter(|&&side| side > 0.0).count() {
            0 => Some(&*self.back),
            fronts => (fronts == sides.len()).then_some(&*self.front),
        }
    }

    fn evaluate(&self, sub_batch: &mut SubBatch, need: Need, requests: &mut [Request]) {
        for (child, front) in self.children().zip([true, false]) {
            let gather = |request: &mut Request| (request.query.front == front).then_some(request.query);
            sub_batch.run(child, need, requests, gather, |request, child_result| request.result = child_result);
        }
    }
}
