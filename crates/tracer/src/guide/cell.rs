//! A region's cell: a piecewise-constant density over the unit square of a material's two random numbers.
//!
//! The plain algorithm is pbrt's `PiecewiseConstant2D`. The second number picks a row through the rows' cumulative
//! sums, the first picks a bin through that row's, and each is then placed linearly within its bin. The density is the
//! product of the two probabilities, over a bin's area.
//!
//! The tricks all serve the cache, since each lane may read another cell:
//! - The sums are 15-bit integers, so a row takes half a cache line. Each exceeds the last, so no bin has density zero.
//! - A row is searched in four steps without a branch.
//! - The rows of a whole batch are picked and prefetched before any bin is.

use std::sync::Arc;

use glam::Vec2;
use microflake_material::BATCH;
use microflake_material::lanes::{Column, Lanes, MAX_WIDTH, Word, steps};

use super::regions::Regions;

/// The bins along each side of the square of pairs.
pub(super) const SIDE: usize = 16;
pub(super) const BINS: usize = SIDE * SIDE;

type Numbers = Column<f32, BATCH>;

/// What one round of training has learned.
pub(crate) struct Guide {
    pub regions: Arc<Regions>,
    /// One for each region.
    pub cells: Vec<Cell>,
}

#[repr(C, align(64))]
pub(crate) struct Cell {
    /// Within each row the running sums of its bins' shares, and those of the rows'. The last of each is [`WHOLE`].
    bins: [[u16; SIDE]; SIDE],
    rows: [u16; SIDE],
    /// What light that is seen here by the camera is measured against.
    pub brightness: f32,
    /// The chance for a path to go on, for each unit of its worth.
    pub path_roulette_factor: f32,
    /// The same for a shadow ray.
    pub shadow_roulette_factor: f32,
}

const WHOLE: u16 = 1 << 15;

/// Running sums in which no weight has a share of zero.
fn sums(weights: [f32; SIDE]) -> [u16; SIDE] {
    let total: f32 = weights.iter().sum();
    let mut sum = 0.0;
    let mut count = 0;
    weights.map(|weight| {
        sum += weight;
        count += 1;
        if count as usize == SIDE { WHOLE } else { (sum / total * f32::from(WHOLE - SIDE as u16)) as u16 + count }
    })
}

/// The bin that a uniform number leads to in each lane, its place in [0, 1), and the density there.
#[inline(always)]
fn invert<'a, R: Lanes>(uniform: R, sums: impl Fn(usize) -> &'a [u16; SIDE]) -> (R::Word, R, R) {
    let target = uniform * f32::from(WHOLE);
    let whole_target = target.to_integer();
    let mut indices = [0; MAX_WIDTH];
    let mut ends = [0; MAX_WIDTH];
    for lane in 0..R::WIDTH {
        let sums = sums(lane);
        let target = whole_target.lane(lane) as u16;
        let mut index = 0;
        for step in [8, 4, 2, 1] {
            index += step * usize::from(sums[index + step - 1] <= target);
        }
        indices[lane] = index as u32;
        // The sum before the first is the last, which is zero but for its top bit.
        ends[lane] = u32::from(sums[(index + SIDE - 1) % SIDE] % WHOLE) << 16 | u32::from(sums[index]);
    }
    let index = uniform.load_word(&indices);
    let ends = uniform.load_word(&ends);
    let before = R::from_integer(ends >> 16);
    let share = R::from_integer(ends & 0xffff) - before;
    let place = (R::from_integer(index) + (target - before) / share) * (1.0 / SIDE as f32);
    (index, place.at_most(1f32.next_down()), share * (SIDE as f32 / f32::from(WHOLE)))
}

impl Guide {
    /// Warps the pairs of `len` points in some regions, and gives their densities. The warp is monotonic, and so keeps
    /// pairs stratified.
    #[inline(always)]
    pub fn warp<R: Lanes>(
        &self,
        lanes: R,
        regions: &[u32; BATCH],
        len: usize,
        [u, v]: &mut [Numbers; 2],
        density: &mut Numbers,
    ) {
        let mut rows = [&self.cells[0].rows; BATCH];
        for i in steps(lanes, len) {
            let cell = |lane: usize| &self.cells[regions[i + lane] as usize];
            let (row, place, row_density) = invert(v.load(lanes, i), |lane| &cell(lane).rows);
            for lane in 0..R::WIDTH {
                rows[i + lane] = &cell(lane).bins[row.lane(lane) as usize % SIDE];
                lanes.prefetch(rows[i + lane]);
            }
            v.store(i, place);
            density.store(i, row_density);
        }
        for i in steps(lanes, len) {
            let (_, place, own_density) = invert(u.load(lanes, i), |lane| rows[i + lane]);
            u.store(i, place);
            density.store(i, density.load(lanes, i) * own_density);
        }
    }
}

impl Cell {
    /// The weights are positive, with a row for each bin of the second number.
    pub(super) fn new(
        weights: &[f32; BINS],
        brightness: f32,
        path_roulette_factor: f32,
        shadow_roulette_factor: f32,
    ) -> Self {
        let rows: [[f32; SIDE]; SIDE] = bytemuck::cast(*weights);
        Self {
            rows: sums(rows.map(|row| row.iter().sum())),
            bins: rows.map(sums),
            brightness,
            path_roulette_factor,
            shadow_roulette_factor,
        }
    }
}

pub(super) fn bin(pair: Vec2) -> usize {
    let [column, row] = pair.to_array().map(|number| ((number * SIDE as f32) as usize).min(SIDE - 1));
    row * SIDE + column
}
