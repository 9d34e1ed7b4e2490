//! The size of the queues, and the arithmetic of packing lanes into them.

use microflake_material::lanes::{MAX_WIDTH, Mask};

/// The most paths in a wave: enough to fill the batches after a few bounces, few enough for the second-level cache.
pub(crate) const WAVE_SIZE: usize = 2048;
/// The length of a queue's columns. A whole register may be written past the last path.
pub(crate) const CAPACITY: usize = WAVE_SIZE + MAX_WIDTH;

/// An index that is known to be below the power of two `N`, in a form that spares an inner loop its bounds check.
#[inline(always)]
pub(crate) fn index_below<const N: usize>(index: usize) -> usize {
    const { assert!(N.is_power_of_two()) };
    debug_assert!(index < N, "the index {index} overruns {N} entries");
    index % N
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

#[inline(always)]
pub(crate) fn count_lanes(mask: impl Mask) -> usize {
    mask.bits().count_ones() as usize
}

/// Where a lane ends up when the lanes of `keep` are packed into a queue from `start` on.
#[inline(always)]
pub(crate) fn packed_index(start: usize, keep: impl Mask, lane: usize) -> usize {
    start + (keep.bits() & ((1 << lane) - 1)).count_ones() as usize
}
