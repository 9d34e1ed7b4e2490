//! The built-in materials are written once, as a [`Model`] over lanes; this file makes a `Material` of each.

use glam::Vec3;

use crate::lanes::{Column3, Lanes, Real, V3, steps};
use crate::random::Stream;
use crate::{BATCH, Batch, Parameter, Point, Points, Random, Sample};

/// Cosines are kept above this, so that their squares and products stay normal numbers.
const LEAST_COSINE: f32 = 1e-7;

/// What a model knows of its [`Point`] beside its parameters, and the direction that it is seen from.
#[derive(Clone, Copy)]
pub(crate) struct View<R: Real> {
    pub wi: V3<R>,
    pub front: R::Mask,
    pub outer_ior: R,
}

/// A sampled direction. It is dropped if it lies in the horizon, or below that of an opaque model.
#[derive(Clone, Copy)]
pub(crate) struct Bounce<R> {
    pub wo: V3<R>,
    pub weight: V3<R>,
    /// The density of `wo`, if it is at hand. Infinite for a delta lobe.
    pub pdf: Option<R>,
}

impl<R: Real> Bounce<R> {
    #[inline(always)]
    pub fn new(wo: V3<R>, weight: V3<R>) -> Self {
        Self { wo, weight, pdf: None }
    }

    #[inline(always)]
    pub fn delta(wo: V3<R>, weight: V3<R>) -> Self {
        Self { wo, weight, pdf: Some(wo.z.lit(f32::INFINITY)) }
    }
}

/// A material of `N` parameters on lanes, with the conventions of `Material`. `wi.z` is positive, and so is `wo.z`
/// unless the model transmits.
///
/// Implement `density`, and either `value` and `bounce` or `value_and_bounce`. A specular model needs only `bounce`.
pub(crate) trait Model<const N: usize> {
    /// What is known at one point before `wo` is: the parameters, and what follows from them and the view.
    type Local<R: Lanes>;
    const STOCHASTIC: bool = false;
    /// Whether all that it transmits is diffuse.
    const DIFFUSE_TRANSMISSION: bool = false;
    const SPECULAR: bool = false;

    fn parameters(&self) -> [&Parameter; N];
    fn local<R: Lanes>(&self, values: [V3<R>; N], view: View<R>) -> Self::Local<R>;

    /// Whether `wo` may lie below the surface.
    #[inline(always)]
    fn is_transmissive(&self) -> bool {
        false
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, _local: &Self::Local<R>, wi: V3<R>, _wo: V3<R>) -> R {
        const { assert!(Self::SPECULAR) };
        wi.z.lit(0.0)
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, local: &Self::Local<R>, wi: V3<R>, wo: V3<R>, random: &mut Stream<R>) -> V3<R> {
        if Self::SPECULAR { V3::splat(wi.z.lit(0.0)) } else { self.value_and_bounce(local, wi, wo, random).0 }
    }

    fn bounce<R: Lanes>(&self, local: &Self::Local<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        self.value_and_bounce(local, wi, wi, random).1
    }

    /// Both from the same random numbers, so that one walk can serve for the two.
    #[inline(always)]
    fn value_and_bounce<R: Lanes>(
        &self,
        local: &Self::Local<R>,
        wi: V3<R>,
        wo: V3<R>,
        random: &mut Stream<R>,
    ) -> (V3<R>, Bounce<R>) {
        (self.value(local, wi, wo, &mut { *random }), self.bounce(local, wi, random))
    }

    /// The index below the surface over that above.
    #[inline(always)]
    fn eta<R: Lanes>(&self, view: View<R>) -> R {
        view.outer_ior.lit(1.0)
    }

    fn local_at(&self, at: &Point, wi: V3<f32>) -> Self::Local<f32> {
        self.local(self.parameters().map(|parameter| parameter.at(at).into()), View::at(at, wi))
    }
}

/// A model that may let light straight through.
pub(crate) trait SeeThrough<const N: usize>: Model<N> {
    fn passing<R: Lanes>(&self, local: &Self::Local<R>) -> V3<R>;
}

impl View<f32> {
    fn at(at: &Point, wi: V3<f32>) -> Self {
        Self { wi, front: at.front, outer_ior: at.outer_ior }
    }
}

/// The direction, kept clear of the horizon from above.
#[inline(always)]
pub(crate) fn lifted<R: Real>(w: V3<R>) -> V3<R> {
    V3::new(w.x, w.y, w.z.at_least(LEAST_COSINE))
}

/// The direction mirrored to above the surface, if it is below.
#[inline(always)]
pub(crate) fn folded<R: Real>(w: V3<R>) -> V3<R> {
    lifted(V3::new(w.x, w.y, w.z.abs()))
}

/// The mirror direction about the normal.
#[inline(always)]
pub(crate) fn mirrored<R: Real>(w: V3<R>) -> V3<R> {
    V3::new(-w.x, -w.y, w.z)
}

/// Whether the model can scatter into `wo`, and a direction that is safe to ask it about.
#[inline(always)]
fn admitted<R: Lanes>(transmits: bool, wo: V3<R>) -> (R::Mask, V3<R>) {
    let reached = if transmits { wo.z.abs() } else { wo.z }.above(0.0);
    let wo = V3::select(reached, wo, V3::lit(wo.z, Vec3::Z));
    (reached, if transmits { V3::new(wo.x, wo.y, folded(wo).z.copysign(wo.z)) } else { lifted(wo) })
}

fn admit(transmits: bool, wo: V3<f32>) -> Option<V3<f32>> {
    if wo.z > 0.0 || (transmits && wo.z < 0.0) { Some(admitted(transmits, wo).1) } else { None }
}

pub(crate) fn eval<M: Model<N>, const N: usize>(
    model: &M,
    at: &Point,
    wi: Vec3,
    wo: Vec3,
    random: &mut Random,
) -> Vec3 {
    let Some(wo) = admit(model.is_transmissive(), wo.into()) else { return Vec3::ZERO };
    let wi = lifted(wi.into());
    model.value(&model.local_at(at, wi), wi, wo, random.stream()).into()
}

pub(crate) fn pdf<M: Model<N>, const N: usize>(model: &M, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
    let wi = lifted(wi.into());
    admit(model.is_transmissive(), wo.into()).map_or(0.0, |wo| model.density(&model.local_at(at, wi), wi, wo))
}

pub(crate) fn sample<M: Model<N>, const N: usize>(
    model: &M,
    at: &Point,
    wi: Vec3,
    random: &mut Random,
) -> Option<Sample> {
    let wi = lifted(wi.into());
    let local = model.local_at(at, wi);
    let Bounce { wo, weight, pdf } = model.bounce(&local, wi, random.stream());
    let safe = admit(model.is_transmissive(), wo)?;
    let sample = Sample::new(wo.into(), weight.into(), pdf.unwrap_or_else(|| model.density(&local, wi, safe)));
    Some(if wo.z < 0.0 { sample.with_eta(model.eta(View::at(at, wi))) } else { sample })
}

/// Fills a column for each of the parameters that is a texture.
#[inline]
pub(crate) fn look_up(parameters: &[&Parameter], points: &Points, columns: &mut [Column3<BATCH>]) {
    for (parameter, column) in parameters.iter().zip(columns) {
        parameter.look_up(points, column);
    }
}

/// The model at the entries of a batch from `i` on, given the columns that its textures were looked up into.
#[inline(always)]
fn load<R: Lanes, M: Model<N>, const N: usize>(
    lanes: R,
    model: &M,
    batch: &Batch,
    looked_up: &[Column3<BATCH>],
    i: usize,
) -> (M::Local<R>, View<R>) {
    let mut values = [V3::splat(lanes); N];
    for (k, parameter) in model.parameters().into_iter().enumerate() {
        values[k] = parameter.load(lanes, &looked_up[k], i);
    }
    // Lanes past the end may hold anything, and a walk must never start from that.
    let used = lanes.first(batch.points.len - i);
    let view = View {
        wi: lifted(V3::select(used, batch.wi.load(lanes, i), V3::lit(lanes, Vec3::Z))),
        front: batch.points.side.load(lanes, i).above(0.0),
        outer_ior: R::select(used, batch.points.outer_ior.load(lanes, i), lanes.lit(1.0)),
    };
    (model.local(values, view), view)
}

/// Shades a batch. The light is evaluated whether asked for or not, which keeps one copy of each model in the binary.
#[inline(always)]
pub(crate) fn shade<R: Lanes, M: Model<N>, const N: usize>(lanes: R, model: &M, batch: &mut Batch) {
    for i in steps(lanes, batch.points.len.min(BATCH)) {
        let (local, view) = load(lanes, model, batch, &batch.looked_up, i);
        let (lit, light) = admitted(model.is_transmissive(), batch.light.load(lanes, i));
        batch.light_pdf.store(i, model.density(&local, view.wi, light).only(lit));
        if batch.pdf_only {
            continue;
        }

        let [first, second] = &batch.first_pair;
        let mut random = Stream::new(Some([first.load(lanes, i), second.load(lanes, i)]), batch.state.load(lanes, i));
        let (value, Bounce { wo, weight, pdf }) = model.value_and_bounce(&local, view.wi, light, &mut random);
        let (kept, safe) = admitted(model.is_transmissive(), wo);
        batch.light_value.store(i, value.only(lit));
        batch.wo.store(i, wo);
        batch.weight.store(i, weight.only(kept));
        batch.pdf.store(i, if let Some(pdf) = pdf { pdf } else { model.density(&local, view.wi, safe) });
        if model.is_transmissive() {
            batch.eta.store(i, R::select(wo.z.below(0.0), model.eta(view), lanes.lit(1.0)));
        }
    }
}

pub(crate) fn transmittance<const N: usize>(model: &impl SeeThrough<N>, at: &Point, wi: Vec3) -> Vec3 {
    model.passing(&model.local_at(at, lifted(wi.into()))).into()
}

pub(crate) fn transmittances<const N: usize>(model: &impl SeeThrough<N>, batch: &Batch, out: &mut Column3<BATCH>) {
    let mut looked_up: [Column3<BATCH>; N] = std::array::from_fn(|_| Column3::default());
    look_up(&model.parameters(), &batch.points, &mut looked_up);
    crate::on_lanes!(batch.points.simd, lanes => for i in steps(lanes, batch.points.len.min(BATCH)) {
        out.store(i, model.passing(&load(lanes, model, batch, &looked_up, i).0));
    });
}

/// Implements `Material` for a [`Model`]. For a [`SeeThrough`] one, say when it is: `see_through if |this| ...`.
macro_rules! material_from_model {
    ($type:ty $(, see_through if $see_through:expr)?) => {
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

                fn transmits(&self) -> bool {
                    model::Model::is_transmissive(self)
                }

                fn has_glossy_transmission(&self) -> bool {
                    self.transmits() && !<Self as model::Model<_>>::DIFFUSE_TRANSMISSION
                }

                fn is_specular(&self) -> bool {
                    <Self as model::Model<_>>::SPECULAR
                }

                fn is_textured(&self) -> bool {
                    model::Model::parameters(self).iter().any(|parameter| parameter.varies())
                }

                fn shade(&self, batch: &mut Batch) {
                    model::look_up(&model::Model::parameters(self), &batch.points, &mut batch.looked_up);
                    $crate::on_lanes!(batch.points.simd, lanes => model::shade(lanes, self, batch))
                }

                $(
                    fn is_see_through(&self) -> bool {
                        ($see_through as fn(&Self) -> bool)(self)
                    }

                    fn transmittance(&self, at: &Point, wi: Vec3) -> Vec3 {
                        model::transmittance(self, at, wi)
                    }

                    fn transmittances(&self, batch: &Batch, out: &mut $crate::lanes::Column3<{ $crate::BATCH }>) {
                        model::transmittances(self, batch, out)
                    }
                )?
            }
        };
    };
}
pub(crate) use material_from_model;
