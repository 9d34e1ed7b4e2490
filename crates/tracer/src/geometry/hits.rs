//! What rays hit. All ways of tracing report here.

use microflake_material::lanes::{Column, Lanes, Mask, Real, V3};

use super::Group;
use crate::wave::{ROOM, WAVE};

/// Where a ray meets a shape.
#[derive(Clone, Copy)]
pub(crate) struct Hit {
    pub distance: f32,
    pub group: Group,
    /// The index of the sphere or quad; for a triangle, its packet times the packets' width plus its slot.
    pub primitive: u32,
    /// The placement of a triangle's mesh.
    pub placement: u32,
}

impl Hit {
    /// On a triangle of the world's tree or of an `instance`, before the cost of finding its mesh and its surface.
    #[inline(always)]
    pub(super) fn unplaced(distance: f32, primitive: u32, instance: Option<u32>) -> Self {
        Self { distance, group: Group::TRIANGLE, primitive, placement: instance.unwrap_or(u32::MAX) }
    }
}

/// A [`Hit`] for each ray of a queue.
#[derive(Default)]
pub(crate) struct Hits {
    pub distance: Column<f32, ROOM>,
    pub group: Column<u32, ROOM>,
    pub primitive: Column<u32, ROOM>,
    pub placement: Column<u32, ROOM>,
    /// One bit for each ray that met two shapes within the [`tie_margin`].
    tied: [u64; WAVE / 64],
}

/// Hits that are closer together than this may be on coincident faces. It allows for cosines down to 0.01.
#[inline(always)]
pub(super) fn tie_margin<R: Real>(origin: V3<R>, distance: R) -> R {
    (origin.abs().sum() + distance) * 3e-5
}

impl Hits {
    #[inline(always)]
    pub fn get(&self, ray: usize) -> Hit {
        Hit {
            distance: self.distance[ray],
            group: Group(self.group[ray]),
            primitive: self.primitive[ray],
            placement: self.placement[ray],
        }
    }

    #[inline(always)]
    pub fn set(&mut self, ray: usize, hit: Hit) {
        self.distance[ray] = hit.distance;
        self.group[ray] = hit.group.0;
        self.primitive[ray] = hit.primitive;
        self.placement[ray] = hit.placement;
    }

    /// Notes what blocks a shadow ray, which keeps its distance.
    #[inline(always)]
    pub(super) fn block(&mut self, ray: usize, hit: Hit) {
        self.group[ray] = hit.group.0;
        self.primitive[ray] = hit.primitive;
        self.placement[ray] = hit.placement;
    }

    /// Marks the rays from `first` on whose bits are set. They must lie in one register.
    #[inline(always)]
    pub(super) fn mark_tied(&mut self, first: usize, bits: u32) {
        self.tied[first % WAVE / 64] |= u64::from(bits) << (first % 64);
    }

    /// Takes the next of the marked rays.
    pub fn next_tied(&mut self) -> Option<usize> {
        let (index, word) = self.tied.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some(index * 64 + bit)
    }

    /// Which of the rays from `i` on hit nothing, in a queue of `len`.
    #[inline(always)]
    pub fn missed<R: Lanes>(&self, lanes: R, i: usize, len: usize) -> R::Mask {
        lanes.first(len - i) & R::equal(self.group.load(lanes, i), lanes.word(Group::NONE.0))
    }
}

/// The lanes of a mask, in rising order.
#[inline(always)]
pub(crate) fn each_lane(mask: impl Mask) -> impl Iterator<Item = usize> {
    let mut bits = mask.bits();
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}
