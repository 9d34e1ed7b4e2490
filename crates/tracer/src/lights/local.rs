//! The lights that have a place: points, spots and glowing shapes.

use std::sync::Arc;

use microflake_material::lanes::{Lanes, Mask, Word};

use super::LightSample;
use super::point::{self, PointLight};
use super::polygon::{self, PolygonLight};
use super::sphere::{self, SphereLight};
use super::textured::TexturedLights;
use super::tree::{LightBounds, LightSampleContext, LightTree, Pick, RootImportance};
use crate::Geometry;
use crate::base::Gather;
use crate::surface::Shader;

/// Each is sampled by its own code, on all lanes at once. It is the lowest two bits of a light's id.
#[derive(Clone, Copy)]
enum Family {
    Points,
    Spheres,
    Polygons,
    TexturedLights,
}

pub(super) struct LocalLights {
    pub tree: LightTree,
    geometry: Arc<Geometry>,
    points: Vec<PointLight>,
    spheres: Vec<SphereLight>,
    polygons: Vec<PolygonLight>,
    patterns: TexturedLights,
}

impl LocalLights {
    pub fn new(geometry: &Arc<Geometry>, shaders: &[Shader], points: Vec<PointLight>) -> Self {
        let (spheres, polygons) = (sphere::all(geometry, shaders), polygon::all(geometry, shaders));
        let (patterns, mut sources) = (TexturedLights::new(geometry, shaders), Vec::new());
        let mut add = |family: Family, own: &mut dyn Iterator<Item = LightBounds>| {
            sources
                .extend(own.zip(0..).map(|(source, index)| LightBounds { id: index << 2 | family as u32, ..source }));
        };
        add(Family::Points, &mut points.iter().map(PointLight::source));
        add(Family::Spheres, &mut spheres.iter().map(SphereLight::source));
        add(Family::Polygons, &mut polygons.iter().map(PolygonLight::source));
        add(Family::TexturedLights, &mut patterns.sources());
        Self { tree: LightTree::new(sources), geometry: geometry.clone(), points, spheres, polygons, patterns }
    }

    /// Only the lanes of `wanted` get light. In place of a density, the sample has its light's brightness.
    #[inline(always)]
    pub fn sample<R: Lanes>(
        &self,
        context: &LightSampleContext<R>,
        root_importance: &RootImportance<R>,
        word: R::Word,
        pair: [R; 2],
        wanted: R::Mask,
    ) -> LightSample<R> {
        let Pick { id, probability } = self.tree.pick(context, root_importance, word, wanted);
        let (lanes, from, mut light_sample) = (probability, context.position, LightSample::none(probability));
        for family in [Family::Points, Family::Spheres, Family::Polygons, Family::TexturedLights] {
            let own = probability.above(0.0) & R::equal(id & 3, lanes.word(family as u32));
            if !own.any() {
                continue;
            }
            // The other lanes take the light of one that has it, which often makes all the same.
            let first = id.lane(own.bits().trailing_zeros() as usize);
            let index = R::select_word(own, id, lanes.word(first)) >> 2;
            let found = match family {
                Family::Points => point::sample(&Gather::new(lanes, &self.points, index), from),
                Family::Spheres => sphere::sample(&Gather::new(lanes, &self.spheres, index), from, pair),
                Family::Polygons => {
                    polygon::sample(&self.geometry, &Gather::new(lanes, &self.polygons, index), from, pair, own)
                }
                Family::TexturedLights => self.patterns.sample(index, from, pair, own),
            };
            light_sample = LightSample { weight: found.weight * probability.recip(), ..found }.or(own, &light_sample);
        }
        light_sample
    }
}
