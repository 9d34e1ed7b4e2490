use std::sync::Arc;

use crate::combine::{Combination, Combined, Crowd, Need, Query, material_by_delegation};
use crate::{BATCH, Batch, Material};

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
    fn parts(&self) -> impl Iterator<Item = &dyn Material> {
        [&*self.front, &*self.back].into_iter()
    }

    fn sole_part(&self, batch: &Batch) -> Option<&dyn Material> {
        let sides = &batch.points.side[..batch.points.len.min(BATCH)];
        match sides.iter().filter(|&&side| side > 0.0).count() {
            0 => Some(&*self.back),
            fronts => (fronts == sides.len()).then_some(&*self.front),
        }
    }

    fn answer(&self, crowd: &mut Crowd, need: Need, queries: &mut [Query]) {
        for (part, front) in self.parts().zip([true, false]) {
            let pose = |query: &mut Query| (query.question.front == front).then_some(query.question);
            crowd.ask(part, need, queries, pose, |query, heard| query.answer = heard);
        }
    }
}
