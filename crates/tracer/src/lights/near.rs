//! The lights that have a place: points, spots and glowing shapes.

use std::sync::Arc;

use microflake_material::lanes::{Lanes, Mask, Word};

use super::Arrival;
use super::patch::{self, Patch};
use super::pattern::Patterns;
use super::point::{self, PointLight};
use super::sphere::{self, Globe};
use super::tree::{Pick, Receiver, Source, Survey, Tree};
use crate::Geometry;
use crate::picked::Picked;
use crate::surface::Shader;

/// Each is sampled by its own code, on all lanes at once. It is the lowest two bits of a light's id.
#[derive(Clone, Copy)]
enum Family {
    Points,
    Spheres,
    Patches,
    Patterns,
}

pub(super) struct Near {
    pub tree: Tree,
    geometry: Arc<Geometry>,
    points: Vec<PointLight>,
    spheres: Vec<Globe>,
    patches: Vec<Patch>,
    patterns: Patterns,
}

impl Near {
    pub fn new(geometry: &Arc<Geometry>, shaders: &[Shader], points: Vec<PointLight>) -> Self {
        let (spheres, patches) = (sphere::all(geometry, shaders), patch::all(geometry, shaders));
        let (patterns, mut sources) = (Patterns::new(geometry, shaders), Vec::new());
        let mut add = |family: Family, own: &mut dyn Iterator<Item = Source>| {
            sources.extend(own.zip(0..).map(|(source, index)| Source { id: index << 2 | family as u32, ..source }));
        };
        add(Family::Points, &mut points.iter().map(PointLight::source));
        add(Family::Spheres, &mut spheres.iter().map(Globe::source));
        add(Family::Patches, &mut patches.iter().map(Patch::source));
        add(Family::Patterns, &mut patterns.sources());
        Self { tree: Tree::new(sources), geometry: geometry.clone(), points, spheres, patches, patterns }
    }

    /// Only the lanes of `wanted` get light. In place of a density, the arrival has its light's brightness.
    #[inline(always)]
    pub fn sample<R: Lanes>(
        &self,
        receiver: &Receiver<R>,
        survey: &Survey<R>,
        word: R::Word,
        pair: [R; 2],
        wanted: R::Mask,
    ) -> Arrival<R> {
        let Pick { id, probability } = self.tree.pick(receiver, survey, word, wanted);
        let (lanes, from, mut arrival) = (probability, receiver.position, Arrival::none(probability));
        for family in [Family::Points, Family::Spheres, Family::Patches, Family::Patterns] {
            let own = probability.above(0.0) & R::equal(id & 3, lanes.word(family as u32));
            if !own.any() {
                continue;
            }
            // The other lanes take the light of one that has it, which often makes all the same.
            let first = id.lane(own.bits().trailing_zeros() as usize);
            let index = R::select_word(own, id, lanes.word(first)) >> 2;
            let found = match family {
                Family::Points => point::sample(&Picked::new(lanes, &self.points, index), from),
                Family::Spheres => sphere::sample(&Picked::new(lanes, &self.spheres, index), from, pair),
                Family::Patches => {
                    patch::sample(&self.geometry, &Picked::new(lanes, &self.patches, index), from, pair, own)
                }
                Family::Patterns => self.patterns.sample(index, from, pair, own),
            };
            arrival = Arrival { weight: found.weight * probability.recip(), ..found }.or(own, &arrival);
        }
        arrival
    }
}
