//! Takes incoherent rays down the trees, a few dozen at a time.
//!
//! # The plain algorithm
//!
//! For one ray it is the usual traversal with a stack:
//!
//! ```text
//! push the root
//! while the stack is not empty, pop a child:
//!     a node:      test its eight boxes, and push those that are hit, the closest on top
//!     a leaf:      test its eight triangles; at a closer hit, shorten the ray
//!     an object:   test the sphere or quad, or transform the ray and push the instance's root
//! ```
//!
//! Run like that, a ray waits for a cache miss and a mispredicted branch at nearly every node.
//!
//! # The tricks
//!
//! 1. **Interleaving.** [`IN_FLIGHT`] rays each take one step in turn, and prefetch the child that they take next. By a
//!    ray's next turn the data have arrived. A ray that ends hands its [`TraversalState`] to the next in the queue.
//! 2. **Sorting by step.** Before each round, the states are sorted into those at a node, at a leaf and at an object. So
//!    each kind of step is a loop of its own, and nothing branches on the kind of child.
//! 3. **No sort within a node.** Only the closest child is singled out, and the others are pushed in the order of their
//!    slots by one compress instruction. The slot is kept in the low bits of the entry distance, so that one minimum
//!    finds both.
//! 4. **Culling at a hit.** In place of a comparison at every pop, the whole stack is filtered when the ray gets shorter.
//! 5. **Sentinels.** [`FINISH`] at the bottom of each stack, and [`LEAVE_INSTANCE`] below an instance's nodes, look like
//!    objects. So neither an empty stack nor the way out of an instance needs a test.
//! 6. **Leaves in passes.** All rays first find the triangles that they pierce. Then those that pierce any take one
//!    triangle at a time, for its distance in double precision.
//!
//! An occlusion query takes the children in the order of their slots, and ends at its first hit.

use std::hint::select_unpredictable;

use microflake_material::lanes::{Column, Lanes, Mask, Real, Word, steps};

use crate::base::{WAVE_SIZE, count_lanes, index_below};
use crate::bvh::{Child, Node, SLACK, Slabs, WIDTH};
use crate::geometry::ray::{Hit, Hits, Ray, RayQueue, coincidence_margin};
use crate::geometry::shapes::{Plane, Shear, TriangleLeaf};
use crate::geometry::store::{Geometry, Object, Prefetcher};

/// The rays that are under way at once. What they prefetch must fit in the first-level cache.
const IN_FLIGHT: usize = 32;

/// Marks the index of a ray that a packet has taken through the world's tree already.
pub(super) const SKIPS_WORLD: u32 = 1 << 30;

const FINISH: Child = Child::object(Child::MAX_INDEX);
const LEAVE_INSTANCE: Child = Child::object(Child::MAX_INDEX - 1);

/// The low bits of an entry distance, which hold the child's slot.
const SLOT_BITS: u32 = WIDTH as u32 - 1;

/// One ray on its way through the trees.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct TraversalState {
    /// Where the ray enters each child of its node, or infinity.
    entry_distances: [f32; WIDTH],
    /// The ray in the space of the tree that it is in, as boxes, triangles and planes need it.
    slabs: Slabs,
    shear: Shear,
    local_ray: Ray,
    /// Nothing beyond this distance is of interest.
    t_max: f32,
    /// The leaf that the ray is at, and a triangle there with its distance.
    leaf: u32,
    slot: u32,
    distance: f32,
    /// Just past the top of its stack, and the bottom.
    top: u32,
    bottom: u32,
    /// The instance whose space the ray is in.
    instance: Option<u32>,
    /// Its index in the queue.
    ray: u32,
}

/// The memory that one thread needs for traversal.
#[derive(Default)]
pub(crate) struct TraversalStacks {
    /// The stacks of all states, one after another: the children that have been put off, and where the ray enters each.
    children: Vec<u32>,
    distances: Vec<f32>,
    states: Vec<TraversalState>,
    lists: Box<[StateList; 4]>,
}

impl TraversalStacks {
    pub fn new(geometry: &Geometry) -> Self {
        // An odd number of cache lines, so that the stacks spread over the cache's sets.
        let stack_size = ((geometry.depth + 3) * WIDTH).next_multiple_of(32) + 16;
        let state = |index: usize| TraversalState { bottom: (index * stack_size) as u32, ..TraversalState::default() };
        Self {
            children: vec![FINISH.0; IN_FLIGHT * stack_size],
            distances: vec![0.0; IN_FLIGHT * stack_size],
            states: (0..IN_FLIGHT).map(state).collect(),
            lists: Box::default(),
        }
    }
}

/// Indices of states, each with a word: the child that the ray takes next, or at a leaf a mask of triangles.
#[derive(Default)]
struct StateList {
    states: Column<u32, { 2 * IN_FLIGHT }>,
    words: Column<u32, { 2 * IN_FLIGHT }>,
    len: usize,
}

impl StateList {
    #[inline(always)]
    fn push(&mut self, state: usize, word: u32) {
        let end = index_below::<IN_FLIGHT>(self.len);
        self.states[end] = state as u32;
        self.words[end] = word;
        self.len += 1;
    }

    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = (usize, u32)> {
        let entries = (0..self.len).map(index_below::<IN_FLIGHT>);
        entries.map(|entry| (index_below::<IN_FLIGHT>(self.states[entry] as usize), self.words[entry]))
    }

    /// Becomes those entries of `all` whose next child is of the same kind as `example`.
    #[inline(always)]
    fn select_kind<R: Lanes>(&mut self, lanes: R, all: &Self, example: Child) {
        self.select(
            lanes,
            all,
            #[inline(always)]
            |words| R::equal(words & Child::KIND_MASK, lanes.word(example.0)),
        );
    }

    /// Becomes those entries of `all` whose word has any of these bits.
    #[inline(always)]
    fn select_any_bit<R: Lanes>(&mut self, lanes: R, all: &Self, bits: u32) {
        self.select(
            lanes,
            all,
            #[inline(always)]
            |words| !R::equal(words & bits, lanes.word(0)),
        );
    }

    #[inline(always)]
    fn select<R: Lanes>(&mut self, lanes: R, all: &Self, is_wanted: impl Fn(R::Word) -> R::Mask) {
        assert!(all.len <= IN_FLIGHT);
        let mut len = 0;
        for i in steps(lanes, all.len) {
            let words = all.words.load(lanes, i);
            let keep = lanes.first(all.len - i) & is_wanted(words);
            self.states.pack::<R>(index_below::<IN_FLIGHT>(len), keep, all.states.load(lanes, i));
            self.words.pack::<R>(index_below::<IN_FLIGHT>(len), keep, words);
            len += count_lanes(keep);
        }
        self.len = len;
    }
}

/// The traversal of some rays of a queue. Its methods take the `index` of a state.
pub(super) struct Traversal<'a, R, const OCCLUSION: bool> {
    /// Eight lanes: one for each child of a node, or triangle of a leaf.
    lanes: R,
    geometry: &'a Geometry,
    nodes: &'a [Node],
    leaves: &'a [TriangleLeaf],
    prefetcher: Prefetcher,
    rays: &'a RayQueue,
    hits: &'a mut Hits,
    children: &'a mut [u32],
    distances: &'a mut [f32],
    states: &'a mut [TraversalState; IN_FLIGHT],
    /// The rays that have no state yet.
    waiting: std::slice::Iter<'a, u32>,
}

impl<'a, R: Lanes, const OCCLUSION: bool> Traversal<'a, R, OCCLUSION> {
    /// `ray_indices` may be marked with [`SKIPS_WORLD`]. Each of those rays has an entry in `hits` already.
    #[inline(always)]
    pub fn run(
        lanes: R,
        geometry: &'a Geometry,
        rays: &'a RayQueue,
        ray_indices: &'a [u32],
        hits: &'a mut Hits,
        stacks: &'a mut TraversalStacks,
    ) {
        let TraversalStacks { children, distances, states, lists } = stacks;
        let [active, at_nodes, at_leaves, pierced] = &mut **lists;
        let mut at_objects = StateList::default();
        let mut traversal = Self {
            lanes,
            geometry,
            nodes: geometry.nodes.items(),
            leaves: geometry.leaves.items(),
            prefetcher: geometry.prefetcher(),
            rays,
            hits,
            children,
            distances,
            states: states.as_mut_slice().try_into().expect("the stacks were made for a geometry"),
            waiting: ray_indices.iter(),
        };
        // A finished state takes the next ray, so all start as finished.
        for index in 0..IN_FLIGHT.min(ray_indices.len()) {
            active.push(index, FINISH.0);
        }
        while active.len > 0 {
            at_nodes.select_kind(lanes, active, Child::node(0));
            at_leaves.select_kind(lanes, active, Child::leaf(0));
            at_objects.select_kind(lanes, active, Child::object(0));
            active.len = 0;

            if !OCCLUSION {
                for (index, node) in at_nodes.iter() {
                    traversal.test_boxes(index, Child(node));
                }
            }
            for (index, node) in at_nodes.iter() {
                let next = if OCCLUSION {
                    traversal.descend_to_any(index, Child(node))
                } else {
                    traversal.descend_to_closest(index, Child(node))
                };
                traversal.schedule(active, index, next);
            }
            for (index, object) in at_objects.iter() {
                if let Some(next) = traversal.visit_object(index, Child(object)) {
                    traversal.schedule(active, index, next);
                }
            }
            // The list of nodes has been used, and serves as scratch space.
            traversal.visit_leaves(at_leaves, pierced, at_nodes);
            for (index, _) in at_leaves.iter() {
                let next = traversal.pop(index);
                traversal.schedule(active, index, next);
            }
        }
    }

    /// Enters a state for the next round.
    #[inline(always)]
    fn schedule(&self, active: &mut StateList, index: usize, next: Child) {
        active.push(index, next.0);
        self.prefetcher.prefetch(self.lanes, next);
    }

    /// Pushes a child that is never culled.
    #[inline(always)]
    fn push(&mut self, index: usize, child: Child) {
        let top = &mut self.states[index].top;
        self.children[*top as usize] = child.0;
        self.distances[*top as usize] = 0.0;
        *top += 1;
    }

    #[inline(always)]
    fn pop(&mut self, index: usize) -> Child {
        self.states[index].top -= 1;
        Child(self.children[self.states[index].top as usize])
    }

    /// `ray` is in the space of the instance, or of the world.
    #[inline(always)]
    fn set_ray(&mut self, index: usize, ray: Ray, instance: Option<u32>) {
        let state = &mut self.states[index];
        state.slabs = Slabs::new(ray.origin, ray.direction);
        state.shear = Shear::new(ray);
        state.local_ray = ray;
        state.instance = instance;
    }

    /// How far a ray must still look. For the closest hit, that is far enough to find a face that coincides with it.
    #[inline(always)]
    fn t_max(&self, ray: usize) -> f32 {
        let distance = self.hits.distance[ray];
        if OCCLUSION {
            distance
        } else {
            (distance + coincidence_margin(self.rays.origin.get(ray).into(), distance)).at_most(f32::MAX)
        }
    }

    /// Gives a state the next ray, and returns the root that it starts at. `None` if no ray is left.
    #[inline(always)]
    fn start_next_ray(&mut self, index: usize) -> Option<Child> {
        let marked = *self.waiting.next()?;
        let ray = index_below::<WAVE_SIZE>((marked & !SKIPS_WORLD) as usize);
        let t_max = self.t_max(ray);
        let state = &mut self.states[index];
        state.ray = ray as u32;
        state.t_max = t_max;
        state.top = state.bottom + 1;
        self.set_ray(index, self.rays.get(ray), None);
        let world_root = self.geometry.world_root.filter(|_| marked & SKIPS_WORLD == 0);
        match (world_root, self.geometry.objects_root) {
            (Some(world), Some(objects)) => {
                self.push(index, world);
                Some(objects)
            }
            (world, objects) => world.or(objects),
        }
    }

    /// Notes where the ray enters each child. It is a loop apart from the descent, so that more rays are under way in the
    /// processor at once.
    #[inline(always)]
    fn test_boxes(&mut self, index: usize, node: Child) {
        let lanes = self.lanes;
        let state = &mut self.states[index];
        let (is_hit, entry) = state.slabs.test(lanes, &self.nodes[node.0 as usize], state.t_max);
        // The slot also breaks ties between equal distances.
        let tagged = R::from_bits((entry.to_bits() & !SLOT_BITS) | lanes.load_word(&[0, 1, 2, 3, 4, 5, 6, 7]));
        R::select(is_hit, tagged, lanes.lit(f32::INFINITY)).store(&mut state.entry_distances);
    }

    /// Returns the closest child that the ray meets, and pushes the others. If it meets none, pops the stack.
    #[inline(always)]
    fn descend_to_closest(&mut self, index: usize, node: Child) -> Child {
        let lanes = self.lanes;
        let state = &mut self.states[index];
        let node = &self.nodes[node.0 as usize];
        let top = state.top as usize;
        let entries = lanes.load(&state.entry_distances);
        let is_hit = entries.below(f32::INFINITY);
        let closest = entries.least();
        let is_put_off = is_hit & entries.above(closest);
        let (old_top, above) = self.children[top - 1..top + WIDTH].split_at_mut(1);
        R::from_bits(lanes.load_word(&node.children)).compress(is_put_off).to_bits().store(above);
        R::from_bits(entries.to_bits() & !SLOT_BITS).compress(is_put_off).store(&mut self.distances[top..top + WIDTH]);
        state.top = state.top + is_hit.bits().count_ones() - 1;
        let closest_slot = (closest.to_bits() & SLOT_BITS) as usize;
        Child(select_unpredictable(is_hit.any(), node.children[closest_slot], old_top[0]))
    }

    /// Returns the child in the last slot that the ray meets, and pushes the others. If it meets none, pops the stack.
    #[inline(always)]
    fn descend_to_any(&mut self, index: usize, node: Child) -> Child {
        let lanes = self.lanes;
        let state = &mut self.states[index];
        let node = &self.nodes[node.0 as usize];
        let top = state.top as usize;
        let (is_hit, _) = state.slabs.test(lanes, node, state.t_max);
        let (old_top, above) = self.children[top - 1..top + WIDTH].split_at_mut(1);
        R::from_bits(lanes.load_word(&node.children)).compress(is_hit).to_bits().store(above);
        state.top = state.top + is_hit.bits().count_ones() - 1;
        let last_slot = index_below::<WIDTH>((is_hit.bits() | 1).ilog2() as usize);
        Child(select_unpredictable(is_hit.any(), node.children[last_slot], old_top[0]))
    }

    /// Tests the leaves of all states that are at one. The other two lists are scratch space.
    #[inline(always)]
    fn visit_leaves(&mut self, at_leaves: &StateList, pierced: &mut StateList, selected: &mut StateList) {
        // A word has a bit for each pierced triangle that is still to be taken, and one for whether the last was a hit.
        const TRIANGLES: u32 = (1 << WIDTH) - 1;
        const IS_HIT: u32 = 1 << WIDTH;
        pierced.len = 0;
        for (index, leaf) in at_leaves.iter() {
            let state = &mut self.states[index];
            state.leaf = Child(leaf).index() as u32;
            pierced.push(index, state.shear.pierces(self.lanes, &self.leaves[state.leaf as usize]).bits());
        }
        loop {
            selected.select_any_bit(self.lanes, pierced, TRIANGLES);
            if selected.len == 0 {
                return;
            }
            pierced.len = 0;
            for (index, triangles) in selected.iter() {
                let state = &mut self.states[index];
                state.slot = triangles.trailing_zeros();
                let plane = Plane::through(self.leaves[state.leaf as usize].corners(state.slot as usize));
                state.distance = plane.distance(state.local_ray.origin.into(), state.local_ray.direction.into()) as f32;
                let is_hit = (state.distance > 0.0) & (state.distance < state.t_max);
                let remaining = triangles & (triangles - 1) & TRIANGLES;
                pierced.push(index, remaining | (u32::from(is_hit) * IS_HIT));
            }
            selected.select_any_bit(self.lanes, pierced, IS_HIT);
            for (index, _) in selected.iter() {
                let TraversalState { leaf, slot, distance, instance, ray, .. } = self.states[index];
                let hit = Hit::unresolved(distance, leaf * WIDTH as u32 + slot, instance);
                if OCCLUSION {
                    self.hits.set_occluder(index_below::<WAVE_SIZE>(ray as usize), hit);
                    self.clear_stack(index);
                } else {
                    self.record_hit(index, hit);
                }
            }
        }
    }

    /// Takes an object or a sentinel, and returns the next child. `None` if the state has no more rays to trace.
    #[inline(always)]
    fn visit_object(&mut self, index: usize, child: Child) -> Option<Child> {
        if child == FINISH {
            return self.start_next_ray(index);
        }
        let geometry = self.geometry;
        let TraversalState { t_max, ray, .. } = self.states[index];
        let world_ray = self.rays.get(ray as usize);
        if child == LEAVE_INSTANCE {
            self.set_ray(index, world_ray, None);
            return Some(self.pop(index));
        }
        let object = geometry.objects[child.index()];
        if let Object::Instance { index: instance, root } = object {
            self.set_ray(index, geometry.instances[instance as usize].ray_in_object_space(world_ray), Some(instance));
            self.push(index, LEAVE_INSTANCE);
            return Some(root);
        }
        match geometry.intersect_analytic(object, world_ray, t_max) {
            Some(hit) if OCCLUSION => {
                self.hits.key[ray as usize] = hit.key.0;
                self.clear_stack(index);
            }
            Some(hit) => self.record_hit(index, hit),
            None => {}
        }
        Some(self.pop(index))
    }

    /// Leaves nothing but [`FINISH`] on a state's stack.
    #[inline(always)]
    fn clear_stack(&mut self, index: usize) {
        self.states[index].top = self.states[index].bottom + 1;
    }

    /// Takes a hit before the state's `t_max`, which is either the closest so far or may coincide with the closest.
    #[inline(always)]
    fn record_hit(&mut self, index: usize, hit: Hit) {
        let ray = index_below::<WAVE_SIZE>(self.states[index].ray as usize);
        let old_distance = self.hits.distance[ray];
        if hit.distance < old_distance {
            self.hits.set(ray, hit);
            self.states[index].t_max = self.t_max(ray);
            self.cull_stack(index);
        } else if self.geometry.identity(hit) == self.geometry.identity(self.hits.get(ray)) {
            return;
        }
        if old_distance < self.states[index].t_max {
            self.hits.mark_coincident(ray, 1);
        }
    }

    /// Drops the children that lie beyond a state's `t_max`.
    #[inline(always)]
    fn cull_stack(&mut self, index: usize) {
        let lanes = self.lanes;
        let state = &mut self.states[index];
        let top = state.top as usize;
        let mut read = state.bottom as usize + 1;
        let mut write = read;
        loop {
            let entries = lanes.load(&self.distances[read..]);
            let children = lanes.load_word(&self.children[read..]);
            let keep = lanes.first(top - read) & !entries.above(state.t_max * SLACK);
            entries.compress(keep).store(&mut self.distances[write..]);
            R::from_bits(children).compress(keep).to_bits().store(&mut self.children[write..]);
            read += WIDTH;
            write += count_lanes(keep);
            if read >= top {
                break;
            }
        }
        state.top = write as u32;
    }
}
