//! Walks rays down the trees, a few dozen at a time.
//!
//! One ray alone waits for a cache miss and a mispredicted branch at nearly every node. So each ray here takes a single
//! step without branches, prefetches what it needs next, and joins the queue for that kind of step. By its next turn
//! the data have arrived.

use std::hint::select_unpredictable;

use glam::Vec3A;
use microflake_material::lanes::{Lanes, Mask, V3, Word};

use super::triangles::{Packet, Shear};
use super::{Geometry, Group, Object, Quad, Sphere};
use crate::bvh::{Child, Node, SLACK, Slabs, WIDTH};
use crate::wave::{Hits, Rays};

/// The rays in flight. What they prefetch must fit in the first-level cache.
const FLIGHTS: usize = 32;

/// The bottom of every stack.
const FINISH: Child = Child::object(Child::MAX_INDEX);
/// Lies below the nodes of an instance, and leads back to the world.
const LEAVE: Child = Child::object(Child::MAX_INDEX - 1);

#[derive(Clone, Copy, Default)]
struct Flight {
    slabs: Slabs,
    shear: Shear,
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
    fn world_ray(&self, index: usize) -> (Vec3A, Vec3A) {
        let ray = self.flights[index].ray as usize;
        (self.rays.origin.get(ray).into(), self.rays.direction.get(ray).into())
    }

    #[inline(always)]
    fn aim(&mut self, index: usize, (origin, direction): (Vec3A, Vec3A), instance: Option<u32>) {
        let flight = &mut self.flights[index];
        (flight.slabs, flight.shear, flight.instance) =
            (Slabs::new(origin, direction), Shear::new(origin, direction), instance);
    }

    /// Gives a flight the next ray, if there is one.
    #[inline(always)]
    fn launch(&mut self, index: usize) {
        if let Some(&ray) = self.singles.next() {
            let flight = &mut self.flights[index];
            (flight.ray, flight.limit, flight.top) = (ray, self.hits.distance[ray as usize], flight.bottom);
            self.aim(index, self.world_ray(index), None);
            self.push(index, FINISH);
            for &root in &self.geometry.roots {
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
        let flight = &self.flights[index];
        let packet = &self.packets[flight.next.index()];
        let crossings = flight.shear.test(self.lanes, packet, flight.limit);
        if ANY && crossings.hit.any() {
            return self.record(index, Group::ANY, 0.0);
        } else if crossings.hit.any() {
            let distance = R::select(crossings.hit, crossings.distance, self.lanes.lit(f32::INFINITY)).least();
            let slot = (crossings.hit & !crossings.distance.above(distance)).bits().trailing_zeros() as usize % WIDTH;
            let weights = [crossings.weights[0].lane(slot), crossings.weights[1].lane(slot)];
            let (triangle, group) = self.geometry.describe(packet, slot, weights, flight.instance);
            self.hits.triangles[flight.ray as usize] = triangle;
            return self.record(index, group, distance);
        }
        self.pop(index);
    }

    #[inline(always)]
    fn object_step(&mut self, index: usize) {
        let (geometry, Flight { next, limit, ray, .. }) = (self.geometry, self.flights[index]);
        if next == FINISH {
            return self.launch(index);
        }
        let world_ray = self.world_ray(index);
        if next == LEAVE {
            self.aim(index, world_ray, None);
            return self.pop(index);
        }
        let (origin, direction) = (V3::lit(0.0, world_ray.0.into()), V3::lit(0.0, world_ray.1.into()));
        let ((hit, distance), groups, shape) = match geometry.objects[next.index()] {
            Object::Sphere(i) => {
                (Sphere::new(geometry.spheres[i as usize]).hit(origin, direction, limit), &geometry.sphere_groups, i)
            }
            Object::Quad(i) => {
                (Quad::new(geometry.quads[i as usize]).hit(origin, direction, limit), &geometry.quad_groups, i)
            }
            Object::Instance { placement, root } => {
                self.aim(index, geometry.placements[placement as usize].own_ray(world_ray), Some(placement));
                self.push(index, LEAVE);
                return self.send(index, root);
            }
        };
        if hit {
            self.hits.shape[ray as usize] = shape;
            return self.record(index, groups[shape as usize], distance);
        }
        self.pop(index);
    }

    /// Notes a hit, drops the children that lie behind it, and goes on.
    #[inline(always)]
    fn record(&mut self, index: usize, group: Group, distance: f32) {
        let (lanes, flight) = (self.lanes, &mut self.flights[index]);
        self.hits.group[flight.ray as usize] = group.0;
        if ANY {
            return self.send(index, FINISH);
        }
        (self.hits.distance[flight.ray as usize], flight.limit) = (distance, distance);
        let (mut read, mut kept, top) = (flight.bottom as usize, flight.bottom as usize, flight.top as usize);
        while read < top {
            let (enter, children) = (lanes.load(&self.distances[read..]), lanes.load_word(&self.children[read..]));
            let keep = lanes.first(top - read) & !enter.above(distance * SLACK);
            enter.compress(keep).store(&mut self.distances[kept..]);
            R::from_bits(children).compress(keep).to_bits().store(&mut self.children[kept..]);
            (read, kept) = (read + WIDTH, kept + keep.bits().count_ones() as usize);
        }
        flight.top = kept as u32;
        self.pop(index);
    }
}
