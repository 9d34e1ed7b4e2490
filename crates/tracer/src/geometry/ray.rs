//! Rays, their queue, and what they hit. All ways of tracing report to the same [`Hits`].

use glam::{Vec3, Vec3A};
use microflake_material::lanes::{Column, Column3, Lanes, Real, V3};

use super::key::ShadingKey;
use crate::base::{CAPACITY, WAVE_SIZE, count_lanes};

#[derive(Clone, Copy, Default)]
pub(crate) struct Ray {
    pub origin: Vec3A,
    pub direction: Vec3A,
}

impl Ray {
    #[inline(always)]
    pub fn at(self, distance: f32) -> Vec3 {
        (self.origin + self.direction * distance).into()
    }
}

/// Rays in struct-of-arrays form.
#[derive(Default)]
pub(crate) struct RayQueue {
    pub len: usize,
    /// Whether neighbours in the queue are likely to be neighbours in space.
    pub is_coherent: bool,
    pub origin: Column3<CAPACITY>,
    pub direction: Column3<CAPACITY>,
    /// Where each ray ends. Only an occlusion query reads it.
    pub t_max: Column<f32, CAPACITY>,
}

impl RayQueue {
    #[inline(always)]
    pub fn get(&self, index: usize) -> Ray {
        Ray { origin: self.origin.get(index).into(), direction: self.direction.get(index).into() }
    }

    /// Appends the lanes of `keep`, and returns the index of the first.
    #[inline(always)]
    pub fn push<R: Lanes>(&mut self, keep: R::Mask, origin: V3<R>, direction: V3<R>) -> usize {
        let start = self.len;
        self.len += count_lanes(keep);
        assert!(start <= WAVE_SIZE && self.len <= WAVE_SIZE, "the queue of rays has overrun");
        self.origin.pack(start, keep, origin);
        self.direction.pack(start, keep, direction);
        start
    }
}

/// Where a ray meets a shape.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    pub distance: f32,
    pub key: ShadingKey,
    /// The index of the sphere or quad. For a triangle, its leaf times the leaves' width plus its slot there.
    pub primitive: u32,
    /// For a triangle, the instance of its mesh.
    pub instance: u32,
}

impl Hit {
    /// Stands for the instance of an unresolved triangle in the world's tree, where many meshes are mixed.
    pub(super) const UNKNOWN_INSTANCE: u32 = u32::MAX;

    /// A hit on a triangle whose surface has not been looked up. Most hits are replaced by nearer ones before that.
    #[inline(always)]
    pub(super) fn unresolved(distance: f32, primitive: u32, instance: Option<u32>) -> Self {
        let instance = instance.unwrap_or(Self::UNKNOWN_INSTANCE);
        Self { distance, key: ShadingKey::UNRESOLVED_TRIANGLE, primitive, instance }
    }
}

/// A [`Hit`] for each ray of a queue.
#[derive(Default)]
pub(crate) struct Hits {
    pub distance: Column<f32, CAPACITY>,
    pub key: Column<u32, CAPACITY>,
    pub primitive: Column<u32, CAPACITY>,
    pub instance: Column<u32, CAPACITY>,
    /// One bit for each ray that met two shapes within the [`coincidence_margin`].
    may_coincide: [u64; WAVE_SIZE / 64],
}

/// Hits that are closer together than this may be on coincident faces. It allows for cosines down to 0.01.
#[inline(always)]
pub(super) fn coincidence_margin<R: Real>(origin: V3<R>, distance: R) -> R {
    (origin.abs().sum() + distance) * 3e-5
}

impl Hits {
    #[inline(always)]
    pub fn get(&self, ray: usize) -> Hit {
        Hit {
            distance: self.distance[ray],
            key: ShadingKey(self.key[ray]),
            primitive: self.primitive[ray],
            instance: self.instance[ray],
        }
    }

    #[inline(always)]
    pub fn set(&mut self, ray: usize, hit: Hit) {
        self.distance[ray] = hit.distance;
        self.set_occluder(ray, hit);
    }

    /// Notes what blocks a shadow ray, and leaves its distance alone.
    #[inline(always)]
    pub(super) fn set_occluder(&mut self, ray: usize, hit: Hit) {
        self.key[ray] = hit.key.0;
        self.primitive[ray] = hit.primitive;
        self.instance[ray] = hit.instance;
    }

    #[inline(always)]
    pub fn is_miss(&self, ray: usize) -> bool {
        self.key[ray] == ShadingKey::MISS.0
    }

    #[inline(always)]
    pub fn set_miss(&mut self, ray: usize) {
        self.key[ray] = ShadingKey::MISS.0;
    }

    /// Which of the rays from `first` on hit nothing, in a queue of `len`.
    #[inline(always)]
    pub fn misses<R: Lanes>(&self, lanes: R, first: usize, len: usize) -> R::Mask {
        lanes.first(len - first) & R::equal(self.key.load(lanes, first), lanes.word(ShadingKey::MISS.0))
    }

    /// Marks the rays from `first` on whose bits are set as maybe being at coincident faces. They lie in one register.
    #[inline(always)]
    pub(super) fn mark_coincident(&mut self, first: usize, bits: u32) {
        if bits != 0 {
            self.may_coincide[first / 64] |= u64::from(bits) << (first % 64);
        }
    }

    /// Takes the mark off the next marked ray, and returns that ray.
    pub fn pop_coincident(&mut self) -> Option<usize> {
        let (index, word) = self.may_coincide.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some(index * 64 + bit)
    }
}
