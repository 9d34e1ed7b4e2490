use std::sync::Arc;

use glam::{Vec2, Vec3};

use crate::combine::{Combination, Need, PerPoint, Query, Request, SubBatch};
use crate::{Material, Parameter, Sample};

/// A material whose tangent is turned about the normal.
pub(super) struct Turned {
    pub child: Arc<dyn Material>,
    /// The new tangent along u and v, at any length.
    pub tangent: Parameter,
}

struct TurnedState<'a> {
    request: &'a mut Request,
    tangent: Vec2,
}

fn turn(w: Vec3, by: Vec2) -> Vec3 {
    by.rotate(w.truncate()).extend(w.z)
}

fn inverse(turn: Vec2) -> Vec2 {
    turn.with_y(-turn.y)
}

impl Combination for Turned {
    fn children(&self) -> impl Iterator<Item = &dyn Material> {
        std::iter::once(&*self.child)
    }

    fn varies(&self) -> bool {
        // Even a constant tangent depends on whether the texture is mirrored.
        true
    }

    fn evaluate(&self, sub_batch: &mut SubBatch, need: Need, requests: &mut [Request]) {
        let tangents = sub_batch.look_up(&self.tangent);
        let mut states = PerPoint::new();
        states.extend(requests.iter_mut().zip(&tangents).enumerate().map(|(i, (request, tangent))| {
            let tangent = tangent.truncate().normalize_or(Vec2::X);
            let y_follows_v = request.query.front == (sub_batch.point(i).handedness > 0.0);
            TurnedState { tangent: if y_follows_v { tangent } else { inverse(tangent) }, request }
        }));
        let gather = |TurnedState { request, tangent }: &mut TurnedState| {
            let [wi, light] = [request.query.wi, request.query.light].map(|w| turn(w, inverse(*tangent)));
            Some(Query { wi, light, ..request.query })
        };
        sub_batch.run(&*self.child, need, &mut states, gather, |TurnedState { request, tangent }, child_result| {
            request.result = child_result;
            request.result.sample =
                child_result.sample.map(|sample| Sample { wo: turn(sample.wo, *tangent), ..sample });
        });
    }
}
