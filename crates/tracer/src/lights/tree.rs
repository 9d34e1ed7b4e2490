//! Picks a light by what it can give to a point, down an 8-wide tree with bounds on place and orientation, after Conty
//! and Kulla (2018).

use glam::{Vec3, Vec3A};
use microflake_material::lanes::{Lanes, MAX_WIDTH, Mask, V3, Word, unit_interval};

use crate::base::{each_lane, pick_weight};
use crate::bvh::{Bounds, Item, WIDTH, split_wide};

/// Marks a child as a node. Any other is the id of a light.
const NODE: u32 = 1 << 31;

/// What the tree knows of a light.
pub(super) struct LightBounds {
    pub id: u32,
    pub bounds: Bounds,
    /// Its size across its longest side.
    pub width: f32,
    /// The irradiance that it gives at distance 1, at most.
    pub intensity: f32,
    /// Unless it shines all round.
    pub facing: Option<Facing>,
}

#[derive(Clone, Copy)]
pub(super) struct Facing {
    /// Its normal or axis, and a point of its plane.
    pub axis: Vec3,
    pub point: Vec3,
    /// The cosine to the axis at which its light ends.
    pub cutoff: f32,
}

/// A point that is to be lit, in each lane.
#[derive(Clone, Copy)]
pub(crate) struct LightSampleContext<R> {
    pub position: V3<R>,
    pub normal: V3<R>,
    /// Whether light from behind counts.
    pub transmits: bool,
}

impl<R: Lanes> LightSampleContext<R> {
    /// How far a vector leads to a side that takes light.
    #[inline(always)]
    pub fn height(&self, vector: V3<R>) -> R {
        if self.transmits { self.normal.dot(vector).abs() } else { self.normal.dot(vector) }
    }
}

/// Bounds on some lights.
#[derive(Clone, Copy)]
struct Cluster<R> {
    centre: V3<R>,
    half_size: V3<R>,
    /// All their axes lie within an angle of this one, which has this cosine and sine.
    axis: V3<R>,
    cos_spread: R,
    sin_spread: R,
    /// The most that the centre lies in front of any of their planes.
    thickness: R,
    cutoff: R,
    intensity: R,
    /// Of a single light, its width squared. For several, a number too large to matter.
    width_squared: R,
}

const FIELDS: usize = 15;

/// A light counts as a strip where a strip's formula gives it this many times more than a compact light's.
const STRIP_GAIN: f32 = 8.0;

impl<R: Lanes> Cluster<R> {
    #[inline(always)]
    fn load(field: impl Fn(usize) -> R) -> Self {
        Self {
            centre: V3::new(field(0), field(1), field(2)),
            half_size: V3::new(field(3), field(4), field(5)),
            axis: V3::new(field(6), field(7), field(8)),
            cos_spread: field(9),
            sin_spread: field(10),
            thickness: field(11),
            cutoff: field(12),
            intensity: field(13),
            width_squared: field(14),
        }
    }

    /// About the irradiance that they give, and zero only if they give none.
    #[inline(always)]
    fn importance(&self, context: &LightSampleContext<R>) -> R {
        let offset = context.position - self.centre;
        let outside = offset.abs() - self.half_size;
        let nearest = V3::new(outside.x.at_least(0.0), outside.y.at_least(0.0), outside.z.at_least(0.0));
        let nearest_squared = nearest.length_squared().at_least(1e-30);
        let per_nearest = nearest_squared.sqrt().recip();

        let (squared, along) = (offset.length_squared(), self.axis.dot(offset));
        let distance = squared.sqrt();
        let at_rim = along.fma(self.cos_spread, (squared - along * along).at_least(0.0).sqrt() * self.sin_spread);
        let ahead = R::select(along.lt(distance * self.cos_spread), at_rim, distance) + self.thickness;
        let leaving = (ahead - distance * self.cutoff) / self.cutoff.complement() * per_nearest;
        let arriving = (context.height(-offset) + context.normal.abs().dot(self.half_size)) * per_nearest;

        let cosines = leaving.at_least(0.0).at_most(1.0) * arriving.at_least(0.0).at_most(1.0);
        let compact = self.half_size.length_squared().fma(squared.lit(0.5), squared);
        // The light of a long strip falls with the distance across it, and only beyond its ends with the square.
        let across = nearest_squared.max(along.square()) + self.width_squared;
        let strip = (compact * across.min(compact)).sqrt() * STRIP_GAIN;
        self.intensity * cosines / compact.min(strip).at_least(1e-20)
    }
}

/// The fields of a [`Cluster`] round some lights.
fn bound<'a>(sources: impl ExactSizeIterator<Item = &'a LightBounds> + Clone) -> [f32; FIELDS] {
    let bounds = sources.clone().fold(Bounds::EMPTY, |all, source| all.union(source.bounds));
    let (centre, half_size) = (Vec3::from(bounds.centre()), Vec3::from((bounds.max - bounds.min) / 2.0));
    let axis = sources.clone().filter_map(|source| Some(source.facing?.axis)).sum::<Vec3>().normalize_or(Vec3::Y);
    let (mut cos_spread, mut thickness, mut cutoff, mut intensity) = (1f32, f32::MIN, 0.0, 0f64);
    for source in sources.clone() {
        let facing = source.facing.filter(|facing| facing.cutoff >= 0.0);
        cos_spread = cos_spread.min(facing.map_or(-1.0, |own| if own.axis == axis { 1.0 } else { own.axis.dot(axis) }));
        thickness = thickness.max(facing.map_or(half_size.length(), |own| own.axis.dot(centre - own.point)));
        cutoff = facing.filter(|_| sources.len() == 1).map_or(0.0, |own| own.cutoff.min(0.999));
        intensity += f64::from(source.intensity);
    }
    let mut fields = [0.0; FIELDS];
    [centre, half_size, axis].iter().zip(fields.chunks_mut(3)).for_each(|(vector, to)| vector.write_to_slice(to));
    let sin_spread = (1.0 - cos_spread * cos_spread).max(0.0).sqrt();
    let single = sources.clone().next().filter(|_| sources.len() == 1);
    let width_squared = single.map_or(f32::MAX, |source| source.width.powi(2));
    fields[9..].copy_from_slice(&[
        cos_spread,
        sin_spread,
        thickness,
        cutoff,
        intensity.min(1e37) as f32,
        width_squared,
    ]);
    fields
}

#[derive(Default)]
struct Node {
    /// An unused child has no intensity.
    clusters: [[f32; WIDTH]; FIELDS],
    children: [u32; WIDTH],
    len: usize,
}

/// The root comes last.
#[derive(Default)]
pub(super) struct LightTree(Vec<Node>);

/// A light in each lane.
pub(super) struct Pick<R: Lanes> {
    pub id: R::Word,
    /// Zero where no light can give anything.
    pub probability: R,
}

/// The importance of each of the root's children.
#[derive(Clone, Copy)]
pub(super) struct RootImportance<R> {
    each: [R; WIDTH],
    /// About the irradiance from all lights.
    pub total: R,
}

impl<R: Lanes> RootImportance<R> {
    #[inline(always)]
    pub fn none(lanes: R) -> Self {
        Self { each: [lanes.lit(0.0); WIDTH], total: lanes.lit(0.0) }
    }
}

impl LightTree {
    pub fn new(mut sources: Vec<LightBounds>) -> Self {
        sources.retain(|source| source.intensity > 0.0);
        // Flat boxes in one plane would all have an area, but points in a row would not.
        let all = sources.iter().fold(Bounds::EMPTY, |all, source| all.union(source.bounds));
        let margin = Vec3A::splat((all.max - all.min).max_element() * 1e-3);
        let padded = |Bounds { min, max }| Bounds { min: min - margin, max: max + margin };
        let mut items: Vec<_> = sources.iter().zip(0..).map(|(own, id)| Item::new(padded(own.bounds), id)).collect();
        let mut tree = Self::default();
        if !items.is_empty() {
            tree.add(&mut items, &sources);
        }
        tree
    }

    fn add(&mut self, items: &mut [Item], sources: &[LightBounds]) -> u32 {
        let mut node = Node::default();
        for part in split_wide(items, 1) {
            let fields = bound(part.iter().map(|item| &sources[item.id as usize]));
            node.clusters.iter_mut().zip(fields).for_each(|(row, field)| row[node.len] = field);
            node.children[node.len] =
                if let [one] = part { sources[one.id as usize].id } else { self.add(part, sources) };
            node.len += 1;
        }
        self.0.push(node);
        NODE | (self.0.len() - 1) as u32
    }

    pub fn any(&self) -> bool {
        !self.0.is_empty()
    }

    pub fn has_choice(&self) -> bool {
        self.0.last().is_some_and(|root| root.len > 1)
    }

    #[inline(always)]
    pub fn root_importance<R: Lanes>(&self, context: &LightSampleContext<R>) -> RootImportance<R> {
        let lanes = context.normal.x;
        let mut root_importance = RootImportance::none(lanes);
        let Some(root) = self.0.last() else { return root_importance };
        for (slot, own) in root_importance.each.iter_mut().enumerate().take(root.len) {
            let cluster = Cluster::load(
                #[inline(always)]
                |field| lanes.lit(root.clusters[field][slot]),
            );
            *own = cluster.importance(context);
            root_importance.total = root_importance.total + *own;
        }
        root_importance
    }

    /// The root is decided for all lanes at once. Below it each point takes the eight children of a node at once.
    #[inline(always)]
    pub fn pick<R: Lanes>(
        &self,
        context: &LightSampleContext<R>,
        root_importance: &RootImportance<R>,
        word: R::Word,
        wanted: R::Mask,
    ) -> Pick<R> {
        let (lanes, root) = (root_importance.total, &self.0[self.0.len() - 1]);
        let target = unit_interval::<R>(word) * root_importance.total;
        let (mut id, mut start, mut share, mut sum) = (lanes.word(0), lanes.lit(0.0), lanes.lit(0.0), lanes.lit(0.0));
        for (&own, &child) in root_importance.each.iter().zip(&root.children).take(root.len) {
            let is_taken = sum.le(target) & own.above(0.0);
            id = R::select_word(is_taken, lanes.word(child), id);
            (start, share) = (R::select(is_taken, sum, start), R::select(is_taken, own, share));
            sum = sum + own;
        }
        let probability = (share / root_importance.total).only(wanted & share.above(0.0));
        let deeper = probability.above(0.0) & R::equal(id & NODE, lanes.word(NODE));
        if !deeper.any() {
            return Pick { id, probability };
        }

        let (mut ids, mut chances, rest) = ([0; MAX_WIDTH], [0.0; MAX_WIDTH], (target - start) / share);
        id.store(&mut ids);
        probability.store(&mut chances);
        for lane in each_lane(deeper) {
            let eight = lanes.eight();
            let (position, normal) = (context.position.lane(lane), context.normal.lane(lane));
            let one = LightSampleContext {
                position: V3::lit(eight, position),
                normal: V3::lit(eight, normal),
                transmits: context.transmits,
            };
            // The word's last bits are what single precision has left out.
            let last_bits = f64::from(word.lane(lane) & 0xff) / 4_294_967_296.0 / f64::from(chances[lane]);
            let mut u = (f64::from(rest.lane(lane)) + last_bits).fract();
            while ids[lane] & NODE != 0 {
                let (node, mut each) = (&self.0[(ids[lane] & !NODE) as usize], [0.0; MAX_WIDTH]);
                let clusters = Cluster::load(
                    #[inline(always)]
                    |field| eight.load(&node.clusters[field]),
                );
                clusters.importance(&one).store(&mut each);
                let (slot, share) = pick_weight(&each[..WIDTH], &mut u);
                ids[lane] = if share > 0.0 { node.children[slot] } else { 0 };
                chances[lane] *= share;
            }
        }
        Pick { id: lanes.load_word(&ids), probability: lanes.load(&chances) }
    }
}
