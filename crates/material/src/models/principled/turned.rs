use std::sync::Arc;

use glam::{Vec2, Vec3};

use crate::combine::{Combination, Crowd, Each, Need, Query, Question};
use crate::{Material, Parameter, Sample};

/// A material whose tangent is turned about the normal.
pub(super) struct Turned {
    pub part: Arc<dyn Material>,
    /// The new tangent along u and v, at any length.
    pub tangent: Parameter,
}

struct State<'a> {
    query: &'a mut Query,
    tangent: Vec2,
}

fn turn(w: Vec3, by: Vec2) -> Vec3 {
    by.rotate(w.truncate()).extend(w.z)
}

fn inverse(turn: Vec2) -> Vec2 {
    turn.with_y(-turn.y)
}

impl Combination for Turned {
    fn parts(&self) -> impl Iterator<Item = &dyn Material> {
        std::iter::once(&*self.part)
    }

    fn varies(&self) -> bool {
        // Even a constant tangent depends on whether the texture is mirrored.
        true
    }

    fn answer(&self, crowd: &mut Crowd, need: Need, queries: &mut [Query]) {
        let tangents = crowd.look_up(&self.tangent);
        let mut states = Each::new();
        states.extend(queries.iter_mut().zip(&tangents).enumerate().map(|(i, (query, tangent))| {
            let tangent = tangent.truncate().normalize_or(Vec2::X);
            let y_follows_v = query.question.front == (crowd.point(i).handedness > 0.0);
            State { tangent: if y_follows_v { tangent } else { inverse(tangent) }, query }
        }));
        let pose = |State { query, tangent }: &mut State| {
            let [wi, light] = [query.question.wi, query.question.light].map(|w| turn(w, inverse(*tangent)));
            Some(Question { wi, light, ..query.question })
        };
        crowd.ask(&*self.part, need, &mut states, pose, |State { query, tangent }, heard| {
            query.answer = heard;
            query.answer.sample = heard.sample.map(|sample| Sample { wo: turn(sample.wo, *tangent), ..sample });
        });
    }
}
