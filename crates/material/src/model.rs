//! The built-in materials are written once, as a [`Model`] over lanes; this file makes a `Material` of each.

use glam::Vec3;

use crate::lanes::{Lanes, Real, V3, steps};
use crate::random::Stream;
use crate::{Batch, Parameter, Point, Random, Sample};

/// Cosines are kept above this, so that their squares and products stay normal numbers.
const LEAST_COSINE: f32 = 1e-7;

/// A sampled direction. Where it is not above the surface, the weight is ignored.
#[derive(Clone, Copy)]
pub(crate) struct Bounce<R> {
    pub wo: V3<R>,
    pub weight: V3<R>,
    /// The density of `wo`, if the weight needed it and it is dear to compute again.
    pub pdf: Option<R>,
}

impl<R> Bounce<R> {
    #[inline(always)]
    pub fn new(wo: V3<R>, weight: V3<R>) -> Self {
        Self { wo, weight, pdf: None }
    }
}

/// An opaque material of `N` parameters on lanes, with the conventions of `Material`. `wi.z` and `wo.z` are positive.
pub(crate) trait Model<const N: usize> {
    /// The model's parameters at one site, textures looked up.
    type Local<R: Lanes>;
    const STOCHASTIC: bool = false;

    fn parameters(&self) -> [&Parameter; N];
    fn local<R: Lanes>(&self, values: [V3<R>; N]) -> Self::Local<R>;
    fn value<R: Lanes>(&self, local: &Self::Local<R>, wi: V3<R>, wo: V3<R>, random: &mut Stream<R>) -> V3<R>;
    fn density<R: Lanes>(&self, local: &Self::Local<R>, wi: V3<R>, wo: V3<R>) -> R;
    fn bounce<R: Lanes>(&self, local: &Self::Local<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R>;

    fn local_at(&self, at: &Point) -> Self::Local<f32> {
        self.local(self.parameters().map(|parameter| parameter.at(at).into()))
    }

    /// Both from the same random numbers, so that one walk can serve for the two.
    #[inline(always)]
    fn value_and_bounce<R: Lanes>(
        &self,
        local: &Self::Local<R>,
        wi: V3<R>,
        wo: V3<R>,
        random: Stream<R>,
    ) -> (V3<R>, Bounce<R>) {
        (self.value(local, wi, wo, &mut { random }), self.bounce(local, wi, &mut { random }))
    }
}

#[inline(always)]
pub(crate) fn lifted<R: Real>(w: V3<R>) -> V3<R> {
    V3::new(w.x, w.y, w.z.at_least(LEAST_COSINE))
}

pub(crate) fn eval<const N: usize>(model: &impl Model<N>, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Vec3 {
    if wo.z <= 0.0 {
        return Vec3::ZERO;
    }
    model.value(&model.local_at(at), lifted(wi.into()), lifted(wo.into()), random.stream()).into()
}

pub(crate) fn pdf<const N: usize>(model: &impl Model<N>, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
    if wo.z <= 0.0 { 0.0 } else { model.density(&model.local_at(at), lifted(wi.into()), lifted(wo.into())) }
}

pub(crate) fn sample<const N: usize>(
    model: &impl Model<N>,
    at: &Point,
    wi: Vec3,
    random: &mut Random,
) -> Option<Sample> {
    let (local, wi) = (model.local_at(at), lifted(wi.into()));
    let Bounce { wo, weight, .. } = model.bounce(&local, wi, random.stream());
    (wo.z > 0.0).then(|| Sample::new(wo.into(), weight.into(), model.density(&local, wi, lifted(wo))))
}

/// Answers a batch. Both questions are always answered, which keeps one copy of each model in the binary.
#[inline(always)]
pub(crate) fn shade<R: Lanes, const N: usize>(lanes: R, model: &impl Model<N>, batch: &mut Batch) {
    for i in steps(lanes, batch.sites.len.min(crate::BATCH)) {
        let mut values = [V3::splat(lanes); N];
        for (k, parameter) in model.parameters().into_iter().enumerate() {
            values[k] = parameter.load(lanes, &batch.looked_up[k], i);
        }
        let local = model.local(values);
        let [first, second] = &batch.first_pair;
        let random = Stream::new(Some([first.load(lanes, i), second.load(lanes, i)]), batch.state.load(lanes, i));
        // Lanes past the end may hold anything, and a walk must never start from that.
        let (used, up) = (lanes.first(batch.sites.len - i), V3::lit(lanes, Vec3::Z));
        let wi = lifted(V3::select(used, batch.wi.load(lanes, i), up));
        let light = batch.light.load(lanes, i);
        let lit = light.z.above(0.0);
        let light = lifted(V3::select(lit, light, up));

        let (value, Bounce { wo, weight, pdf }) = model.value_and_bounce(&local, wi, light, random);
        batch.light_value.store(i, value.only(lit));
        batch.light_pdf.store(i, model.density(&local, wi, light).only(lit));
        batch.wo.store(i, wo);
        batch.weight.store(i, weight.only(wo.z.above(0.0)));
        batch.pdf.store(i, if let Some(pdf) = pdf { pdf } else { model.density(&local, wi, lifted(wo)) });
    }
}

/// Implements `Material` for a [`Model`].
macro_rules! material_from_model {
    ($type:ty) => {
        const _: () = {
            use glam::Vec3;
            use $crate::{Batch, Material, Point, Random, Sample, model};

            impl Material for $type {
                fn eval(&self, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Vec3 {
                    model::eval(self, at, wi, wo, random)
                }

                fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
                    model::sample(self, at, wi, random)
                }

                fn pdf(&self, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
                    model::pdf(self, at, wi, wo)
                }

                fn is_stochastic(&self) -> bool {
                    <Self as model::Model<_>>::STOCHASTIC
                }

                fn is_textured(&self) -> bool {
                    model::Model::parameters(self).iter().any(|parameter| parameter.varies())
                }

                fn shade(&self, batch: &mut Batch) {
                    batch.look_up(&model::Model::parameters(self));
                    $crate::on_lanes!(batch.sites.simd, lanes => model::shade(lanes, self, batch))
                }
            }
        };
    };
}
pub(crate) use material_from_model;
