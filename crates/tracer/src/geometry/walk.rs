//! Walks rays down the trees, a few dozen at a time.
//!
//! One ray alone waits for a cache miss and a mispredicted branch at nearly every node. So each ray here takes a single
//! step without branches, prefetches what it needs next, and joins the queue for that kind of step. By its next turn
//! the data have arrived.

use std::hint::select_unpredictable;

use microflake_material::lanes::{Lanes, Mask, Word};

use super::hits::tie_margin;
use super::plane::Plane;
use super::triangles::{Packet, Shear};
use super::{Geometry, Hit, Hits, Object, Ray, each_lane};
use crate::bvh::{Child, Node, SLACK, Slabs, WIDTH};
use crate::wave::Rays;

/// The rays in flight. What they prefetch must fit in the first-level cache.
const FLIGHTS: usize = 32;

/// Marks a ray that a beam has taken through the world's tree.
pub(super) const PAST_WORLD: u32 = 1 << 30;

/// The bottom of every stack.
const FINISH: Child = Child::object(Child::MAX_INDEX);
/// Lies below the nodes of an instance, and leads back to the world.
const LEAVE: Child = Child::object(Child::MAX_INDEX - 1);

#[derive(Clone, Copy, Default)]
struct Flight {
    slabs: Slabs,
    shear: Shear,
    /// In the space of the tree that it is in.
    own_ray: Ray,
    /// Nothing beyond this distance is of interest.
    limit: f32,
    next: Child,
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
}

impl Stacks {
    pub fn new(geometry: &Geometry) -> Self {
        let len = FLIGHTS * (geometry.depth * WIDTH + 2 * WIDTH);
        Self { children: vec![0; len], distances: vec![0.0; len] }
    }
}

/// With `ANY`, the order of the walk is arbitrary and the first hit ends it.
pub(super) struct Walk<'a, R, const ANY: bool> {
    /// Eight of them.
    lanes: R,
    geometry: &'a Geometry,
    nodes: &'a [Node],
    packets: &'a [Packet],
    rays: &'a Rays,
    hits: &'a mut Hits,
    children: &'a mut [u32],
    distances: &'a mut [f32],
    flights: [Flight; FLIGHTS],
    /// The flights that wait for each kind of child.
    queues: [[u8; FLIGHTS]; 4],
    queued: [usize; 4],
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
        let (nodes, packets) = (geometry.nodes.items(), geometry.packets.items());
        let Stacks { children, distances } = stacks;
        let (flights, queues) = ([Flight::default(); FLIGHTS], [[0; FLIGHTS]; 4]);
        let mut walk = Self {
            lanes,
            geometry,
            nodes,
            packets,
            rays,
            hits,
            children,
            distances,
            flights,
            queues,
            queued: [0; 4],
            singles: singles.iter(),
        };
        for index in 0..FLIGHTS {
            walk.flights[index].bottom = (index * walk.children.len() / FLIGHTS) as u32;
            walk.launch(index);
        }
        while walk.queued != [0; 4] {
            // A step adds at most its own flight to a queue, so each can be refilled while it is read.
            for turn in 0..std::mem::take(&mut walk.queued[Child::NODE]) {
                walk.node_step(walk.waiting(Child::NODE, turn));
            }
            for turn in 0..std::mem::take(&mut walk.queued[Child::OBJECT]) {
                walk.object_step(walk.waiting(Child::OBJECT, turn));
            }
            for turn in 0..std::mem::take(&mut walk.queued[Child::LEAF]) {
                walk.leaf_step(walk.waiting(Child::LEAF, turn));
            }
        }
    }

    #[inline(always)]
    fn waiting(&self, kind: usize, turn: usize) -> usize {
        usize::from(self.queues[kind][turn % FLIGHTS]) % FLIGHTS
    }

    /// Queues a flight for its next step.
    #[inline(always)]
    fn send(&mut self, index: usize, next: Child) {
        self.flights[index].next = next;
        self.queues[next.kind()][self.queued[next.kind()] % FLIGHTS] = index as u8;
        self.queued[next.kind()] += 1;
        self.geometry.prefetch(self.lanes, next);
    }

    #[inline(always)]
    fn push(&mut self, index: usize, child: Child) {
        let top = &mut self.flights[index].top;
        (self.children[*top as usize], self.distances[*top as usize]) = (child.0, 0.0);
        *top += 1;
    }

    #[inline(always)]
    fn pop(&mut self, index: usize) {
        self.flights[index].top -= 1;
        self.send(index, Child(self.children[self.flights[index].top as usize]));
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
        if ANY { distance } else { (distance + tie_margin(self.rays.origin.get(ray).into(), distance)).min(f32::MAX) }
    }

    /// Gives a flight the next ray, if there is one.
    #[inline(always)]
    fn launch(&mut self, index: usize) {
        if let Some(&single) = self.singles.next() {
            let ray = single & !PAST_WORLD;
            let limit = self.limit(ray as usize);
            let flight = &mut self.flights[index];
            (flight.ray, flight.limit, flight.top) = (ray, limit, flight.bottom);
            self.aim(index, self.rays.get(ray as usize), None);
            self.push(index, FINISH);
            let world_root = self.geometry.world_root.filter(|_| single & PAST_WORLD == 0);
            for root in [world_root, self.geometry.objects_root].into_iter().flatten() {
                self.push(index, root);
            }
            self.pop(index);
        }
    }

    /// Puts off the children that the ray meets, but for the nearest, which comes next.
    #[inline(always)]
    fn node_step(&mut self, index: usize) {
        let (lanes, flight) = (self.lanes, &mut self.flights[index]);
        let (node, top) = (&self.nodes[flight.next.index()], flight.top as usize);
        let (met, enter) = flight.slabs.test(lanes, node, flight.limit);
        // Each distance carries its slot in its lowest bits, which also breaks ties.
        let key = R::from_bits((enter.to_bits() & !7) | lanes.counting().to_integer());
        let least = R::select(met, key, lanes.lit(f32::INFINITY)).least();
        let others = met & key.above(least);
        R::from_bits(lanes.load_word(&node.children)).compress(others).to_bits().store(&mut self.children[top..]);
        if !ANY {
            enter.compress(others).store(&mut self.distances[top..]);
        }
        let next =
            select_unpredictable(met.any(), node.children[least.to_bits() as usize % WIDTH], self.children[top - 1]);
        flight.top = flight.top + met.bits().count_ones() - 1;
        self.send(index, Child(next));
    }

    #[inline(always)]
    fn leaf_step(&mut self, index: usize) {
        let Flight { next, own_ray, instance, limit, .. } = self.flights[index];
        let packet = &self.packets[next.index()];
        for slot in each_lane(self.flights[index].shear.pierces(self.lanes, packet)) {
            let plane = Plane::through(packet.corners(slot % WIDTH));
            let distance = plane.distance(own_ray.origin.into(), own_ray.direction.into()) as f32;
            if distance > 0.0 && distance < self.flights[index].limit {
                if ANY {
                    self.hits.block(self.flights[index].ray as usize, (next.index() * WIDTH + slot) as u32, instance);
                    return self.send(index, FINISH);
                }
                self.offer(index, self.geometry.triangle_hit(next.index(), slot % WIDTH, instance, distance));
            }
        }
        self.go_on(index, limit);
    }

    #[inline(always)]
    fn object_step(&mut self, index: usize) {
        let (geometry, Flight { next, limit, ray, .. }) = (self.geometry, self.flights[index]);
        if next == FINISH {
            return self.launch(index);
        }
        let world_ray = self.rays.get(ray as usize);
        if next == LEAVE {
            self.aim(index, world_ray, None);
            return self.pop(index);
        }
        let object = geometry.objects[next.index()];
        if let Object::Instance { placement, root } = object {
            self.aim(index, geometry.placements[placement as usize].own_ray(world_ray), Some(placement));
            self.push(index, LEAVE);
            return self.send(index, root);
        }
        match geometry.simple_hit(object, world_ray, limit) {
            Some(hit) if ANY => {
                self.hits.group[ray as usize] = hit.group.0;
                return self.send(index, FINISH);
            }
            Some(hit) => self.offer(index, hit),
            None => {}
        }
        self.go_on(index, limit);
    }

    /// Notes a hit within the flight's limit.
    #[inline(always)]
    fn offer(&mut self, index: usize, hit: Hit) {
        let ray = self.flights[index].ray as usize;
        let nearest = self.hits.distance[ray];
        if hit.distance < nearest {
            self.hits.set(ray, hit);
            self.flights[index].limit = self.limit(ray);
        }
        self.hits.mark_tied(ray, u32::from(nearest < self.flights[index].limit));
    }

    /// Takes the next child, after dropping those that lie behind a hit found since the limit was `earlier`.
    #[inline(always)]
    fn go_on(&mut self, index: usize, earlier: f32) {
        let (lanes, flight) = (self.lanes, &mut self.flights[index]);
        if ANY || flight.limit == earlier {
            return self.pop(index);
        }
        let (mut read, mut kept, top) = (flight.bottom as usize, flight.bottom as usize, flight.top as usize);
        while read < top {
            let (enter, children) = (lanes.load(&self.distances[read..]), lanes.load_word(&self.children[read..]));
            let keep = lanes.first(top - read) & !enter.above(flight.limit * SLACK);
            enter.compress(keep).store(&mut self.distances[kept..]);
            R::from_bits(children).compress(keep).to_bits().store(&mut self.children[kept..]);
            (read, kept) = (read + WIDTH, kept + keep.bits().count_ones() as usize);
        }
        flight.top = kept as u32;
        self.pop(index);
    }
}
