//! Walks rays down the trees, a few dozen at a time.
//!
//! One ray alone waits for a cache miss and a mispredicted branch at nearly every node. So each ray here takes a single
//! step without branches, and prefetches what it needs next. Then all are sorted by the kind of their next step, and by
//! a ray's next turn the data have arrived.

use std::hint::select_unpredictable;

use microflake_material::lanes::{Column, Lanes, Mask, Real, Word, steps};

use super::hits::tie_margin;
use super::plane::Plane;
use super::trace::Fetcher;
use super::triangles::{Packet, Shear};
use super::{Geometry, Hit, Hits, Object, Ray};
use crate::bvh::{Child, Node, SLACK, Slabs, WIDTH};
use crate::wave::{Rays, WAVE};

/// The rays in flight. What they prefetch must fit in the first-level cache.
const FLIGHTS: usize = 32;

/// Marks a ray that a beam has taken through the world's tree.
pub(super) const PAST_WORLD: u32 = 1 << 30;

/// The bottom of every stack.
const FINISH: Child = Child::object(Child::MAX_INDEX);
/// Lies below the nodes of an instance, and leads back to the world.
const LEAVE: Child = Child::object(Child::MAX_INDEX - 1);

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Flight {
    /// Where it enters the children of its node.
    entries: [f32; WIDTH],
    slabs: Slabs,
    shear: Shear,
    /// In the space of the tree that it is in.
    own_ray: Ray,
    /// Nothing beyond this distance is of interest.
    limit: f32,
    /// The packet that it is at, and a triangle there with its distance.
    packet: u32,
    slot: u32,
    distance: f32,
    /// Just past the top of its stack, and the bottom.
    top: u32,
    bottom: u32,
    /// The placement whose space the ray is in.
    instance: Option<u32>,
    ray: u32,
}

/// The stacks of all flights: the children that have been put off, and where the ray enters each.
#[derive(Default)]
pub(crate) struct Stacks {
    children: Vec<u32>,
    distances: Vec<f32>,
    flights: Vec<Flight>,
    queues: Box<[Queue; 4]>,
}

impl Stacks {
    pub fn new(geometry: &Geometry) -> Self {
        // An odd number of cache lines, so that the stacks spread over the cache's sets.
        let each = ((geometry.depth + 3) * WIDTH).next_multiple_of(32) + 16;
        let flights = (0..FLIGHTS).map(|index| Flight { bottom: (index * each) as u32, ..Flight::default() }).collect();
        let (children, distances) = (vec![FINISH.0; FLIGHTS * each], vec![0.0; FLIGHTS * each]);
        Self { children, distances, flights, queues: Box::default() }
    }
}

/// Flights, each with a word: mostly the child that it takes next.
#[derive(Default)]
struct Queue {
    flights: Column<u32, { 2 * FLIGHTS }>,
    words: Column<u32, { 2 * FLIGHTS }>,
    len: usize,
}

impl Queue {
    #[inline(always)]
    fn push(&mut self, flight: usize, word: u32) {
        (self.flights[self.len % FLIGHTS], self.words[self.len % FLIGHTS]) = (flight as u32, word);
        self.len += 1;
    }

    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = (usize, u32)> {
        (0..self.len).map(|turn| (self.flights[turn % FLIGHTS] as usize % FLIGHTS, self.words[turn % FLIGHTS]))
    }

    /// Becomes the entries of `all` whose words are `value` in the `bits`, or with `is_equal` false are not.
    #[inline(always)]
    fn select<R: Lanes>(&mut self, lanes: R, all: &Self, bits: u32, is_equal: bool, value: u32) {
        let mut len = 0;
        for i in steps(lanes, all.len.min(FLIGHTS)) {
            let words = all.words.load(lanes, i);
            let equal = R::equal(words & bits, lanes.word(value));
            let keep = lanes.first(all.len - i) & if is_equal { equal } else { !equal };
            self.flights.pack::<R>(len % FLIGHTS, keep, all.flights.load(lanes, i));
            self.words.pack::<R>(len % FLIGHTS, keep, words);
            len += keep.bits().count_ones() as usize;
        }
        self.len = len;
    }
}

/// With `ANY`, the order of the walk is arbitrary and the first hit ends it.
pub(super) struct Walk<'a, R, const ANY: bool> {
    /// Eight of them.
    lanes: R,
    geometry: &'a Geometry,
    nodes: &'a [Node],
    packets: &'a [Packet],
    fetcher: Fetcher,
    rays: &'a Rays,
    hits: &'a mut Hits,
    children: &'a mut [u32],
    distances: &'a mut [f32],
    flights: &'a mut [Flight; FLIGHTS],
    /// The rays that have no flight yet.
    singles: std::slice::Iter<'a, u32>,
}

impl<'a, R: Lanes, const ANY: bool> Walk<'a, R, ANY> {
    #[inline(always)]
    pub fn run(
        lanes: R,
        geometry: &'a Geometry,
        rays: &'a Rays,
        singles: &'a [u32],
        hits: &'a mut Hits,
        stacks: &'a mut Stacks,
    ) {
        let (nodes, packets, fetcher) = (geometry.nodes.items(), geometry.packets.items(), geometry.fetcher());
        let Stacks { children, distances, flights, queues } = stacks;
        let (Ok(flights), [moved, turns, leaves, tested]) = (flights.as_mut_slice().try_into(), &mut **queues) else {
            return;
        };
        let mut walk = Self {
            lanes,
            geometry,
            nodes,
            packets,
            fetcher,
            rays,
            hits,
            children,
            distances,
            flights,
            singles: singles.iter(),
        };
        (0..FLIGHTS.min(singles.len())).for_each(|index| moved.push(index, FINISH.0));
        let mut objects = Queue::default();
        while moved.len > 0 {
            turns.select(lanes, moved, Child::KIND, true, Child::node(0).0);
            leaves.select(lanes, moved, Child::KIND, true, Child::leaf(0).0);
            objects.select(lanes, moved, Child::KIND, true, Child::object(0).0);
            moved.len = 0;
            for (index, node) in turns.iter().filter(|_| !ANY) {
                walk.test_node(index, Child(node));
            }
            for (index, node) in turns.iter() {
                let next =
                    if ANY { walk.enter_any(index, Child(node)) } else { walk.enter_nearest(index, Child(node)) };
                walk.send(moved, index, next);
            }
            for (index, object) in objects.iter() {
                if let Some(next) = walk.object_step(index, Child(object)) {
                    walk.send(moved, index, next);
                }
            }
            walk.leaf_steps(leaves, tested, turns);
            for (index, _) in leaves.iter() {
                let next = walk.pop(index);
                walk.send(moved, index, next);
            }
        }
    }

    #[inline(always)]
    fn send(&self, moved: &mut Queue, index: usize, next: Child) {
        moved.push(index, next.0);
        self.fetcher.prefetch(self.lanes, next);
    }

    #[inline(always)]
    fn push(&mut self, index: usize, child: Child) {
        let top = &mut self.flights[index].top;
        (self.children[*top as usize], self.distances[*top as usize]) = (child.0, 0.0);
        *top += 1;
    }

    #[inline(always)]
    fn pop(&mut self, index: usize) -> Child {
        self.flights[index].top -= 1;
        Child(self.children[self.flights[index].top as usize])
    }

    #[inline(always)]
    fn aim(&mut self, index: usize, ray: Ray, instance: Option<u32>) {
        let flight = &mut self.flights[index];
        flight.slabs = Slabs::new(ray.origin, ray.direction);
        flight.shear = Shear::new(ray);
        flight.own_ray = ray;
        flight.instance = instance;
    }

    /// How far a ray must still look: for the nearest hit, far enough to find one that ties with it.
    #[inline(always)]
    fn limit(&self, ray: usize) -> f32 {
        let distance = self.hits.distance[ray];
        if ANY {
            distance
        } else {
            (distance + tie_margin(self.rays.origin.get(ray).into(), distance)).at_most(f32::MAX)
        }
    }

    /// Gives a flight the next ray, if there is one.
    #[inline(always)]
    fn launch(&mut self, index: usize) -> Option<Child> {
        let single = *self.singles.next()?;
        let ray = (single & !PAST_WORLD) as usize % WAVE;
        let limit = self.limit(ray);
        let flight = &mut self.flights[index];
        (flight.ray, flight.limit, flight.top) = (ray as u32, limit, flight.bottom + 1);
        self.aim(index, self.rays.get(ray), None);
        match (self.geometry.world_root.filter(|_| single & PAST_WORLD == 0), self.geometry.objects_root) {
            (Some(world), Some(objects)) => {
                self.push(index, world);
                Some(objects)
            }
            (world, objects) => world.or(objects),
        }
    }

    /// Notes where the ray enters each child. Apart from what follows, so that more rays are under way at once.
    #[inline(always)]
    fn test_node(&mut self, index: usize, node: Child) {
        let (lanes, flight) = (self.lanes, &mut self.flights[index]);
        let (met, enter) = flight.slabs.test(lanes, &self.nodes[node.0 as usize], flight.limit);
        // Each distance carries its slot in its lowest bits, which also breaks ties.
        let key = R::from_bits((enter.to_bits() & !7) | lanes.load_word(&[0, 1, 2, 3, 4, 5, 6, 7]));
        R::select(met, key, lanes.lit(f32::INFINITY)).store(&mut flight.entries);
    }

    /// Puts off the children that the ray meets, but for the nearest, which comes next.
    #[inline(always)]
    fn enter_nearest(&mut self, index: usize, node: Child) -> Child {
        let (lanes, flight) = (self.lanes, &mut self.flights[index]);
        let (node, top, entries) = (&self.nodes[node.0 as usize], flight.top as usize, lanes.load(&flight.entries));
        let (met, least) = (entries.below(f32::INFINITY), entries.least());
        let others = met & entries.above(least);
        let (below, above) = self.children[top - 1..top + WIDTH].split_at_mut(1);
        R::from_bits(lanes.load_word(&node.children)).compress(others).to_bits().store(above);
        R::from_bits(entries.to_bits() & !7).compress(others).store(&mut self.distances[top..top + WIDTH]);
        flight.top = flight.top + met.bits().count_ones() - 1;
        Child(select_unpredictable(met.any(), node.children[least.to_bits() as usize % WIDTH], below[0]))
    }

    /// Takes the children in the order of their slots, from the last.
    #[inline(always)]
    fn enter_any(&mut self, index: usize, node: Child) -> Child {
        let (lanes, flight) = (self.lanes, &mut self.flights[index]);
        let (node, top) = (&self.nodes[node.0 as usize], flight.top as usize);
        let (met, _) = flight.slabs.test(lanes, node, flight.limit);
        let (below, above) = self.children[top - 1..top + WIDTH].split_at_mut(1);
        R::from_bits(lanes.load_word(&node.children)).compress(met).to_bits().store(above);
        flight.top = flight.top + met.bits().count_ones() - 1;
        Child(select_unpredictable(met.any(), node.children[(met.bits() | 1).ilog2() as usize % WIDTH], below[0]))
    }

    /// Finds the triangles that each ray's line pierces, and then takes one of them at a time.
    #[inline(always)]
    fn leaf_steps(&mut self, leaves: &Queue, tested: &mut Queue, chosen: &mut Queue) {
        const SLOTS: u32 = (1 << WIDTH) - 1;
        const IS_HIT: u32 = 1 << WIDTH;
        tested.len = 0;
        for (index, leaf) in leaves.iter() {
            let flight = &mut self.flights[index];
            flight.packet = Child(leaf).index() as u32;
            tested.push(index, flight.shear.pierces(self.lanes, &self.packets[flight.packet as usize]).bits());
        }
        loop {
            chosen.select(self.lanes, tested, SLOTS, false, 0);
            if chosen.len == 0 {
                return;
            }
            tested.len = 0;
            for (index, slots) in chosen.iter() {
                let flight = &mut self.flights[index];
                flight.slot = slots.trailing_zeros() % WIDTH as u32;
                let plane = Plane::through(self.packets[flight.packet as usize].corners(flight.slot as usize));
                flight.distance = plane.distance(flight.own_ray.origin.into(), flight.own_ray.direction.into()) as f32;
                let is_hit = (flight.distance > 0.0) & (flight.distance < flight.limit);
                tested.push(index, (slots & (slots - 1) & SLOTS) | (u32::from(is_hit) * IS_HIT));
            }
            chosen.select(self.lanes, tested, IS_HIT, false, 0);
            for (index, _) in chosen.iter() {
                let Flight { packet, slot, distance, instance, ray, .. } = self.flights[index];
                let hit = Hit::unplaced(distance, packet * WIDTH as u32 + slot, instance);
                if ANY {
                    self.hits.block(ray as usize % WAVE, hit);
                    self.abort(index);
                } else {
                    self.offer(index, hit);
                }
            }
        }
    }

    #[inline(always)]
    fn object_step(&mut self, index: usize, next: Child) -> Option<Child> {
        if next == FINISH {
            return self.launch(index);
        }
        let (geometry, Flight { limit, ray, .. }) = (self.geometry, self.flights[index]);
        let world_ray = self.rays.get(ray as usize);
        if next == LEAVE {
            self.aim(index, world_ray, None);
            return Some(self.pop(index));
        }
        let object = geometry.objects[next.index()];
        if let Object::Instance { placement, root } = object {
            self.aim(index, geometry.placements[placement as usize].own_ray(world_ray), Some(placement));
            self.push(index, LEAVE);
            return Some(root);
        }
        match geometry.simple_hit(object, world_ray, limit) {
            Some(hit) if ANY => {
                self.hits.group[ray as usize] = hit.group.0;
                self.abort(index);
            }
            Some(hit) => self.offer(index, hit),
            None => {}
        }
        Some(self.pop(index))
    }

    /// Leaves nothing but [`FINISH`] on a flight's stack.
    #[inline(always)]
    fn abort(&mut self, index: usize) {
        self.flights[index].top = self.flights[index].bottom + 1;
    }

    /// Notes a hit within the flight's limit.
    #[inline(always)]
    fn offer(&mut self, index: usize, hit: Hit) {
        let ray = self.flights[index].ray as usize % WAVE;
        let nearest = self.hits.distance[ray];
        if hit.distance < nearest {
            self.hits.set(ray, hit);
            self.flights[index].limit = self.limit(ray);
            self.cull(index);
        } else if self.geometry.identity(hit) == self.geometry.identity(self.hits.get(ray)) {
            return;
        }
        if nearest < self.flights[index].limit {
            self.hits.mark_tied(ray, 1);
        }
    }

    /// Drops the children that lie beyond a flight's limit.
    #[inline(always)]
    fn cull(&mut self, index: usize) {
        let (lanes, flight) = (self.lanes, &mut self.flights[index]);
        let (mut read, mut kept, top) = (flight.bottom as usize + 1, flight.bottom as usize + 1, flight.top as usize);
        loop {
            let (enter, children) = (lanes.load(&self.distances[read..]), lanes.load_word(&self.children[read..]));
            let keep = lanes.first(top - read) & !enter.above(flight.limit * SLACK);
            enter.compress(keep).store(&mut self.distances[kept..]);
            R::from_bits(children).compress(keep).to_bits().store(&mut self.children[kept..]);
            (read, kept) = (read + WIDTH, kept + keep.bits().count_ones() as usize);
            if read >= top {
                break;
            }
        }
        flight.top = kept as u32;
    }
}
