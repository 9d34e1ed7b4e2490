//! Inverts cumulative distributions in constant time. Unlike an alias table, inversion keeps samples stratified.

use microflake_material::lanes::{Lanes, MAX_WIDTH, Mask, Real, Word};

use crate::pages::Pages;

/// How many sums one comparison looks at.
const WINDOW: usize = 8;

/// Piecewise constant distributions over `0..cells`, one to a row.
pub(super) struct Rows {
    cells: usize,
    /// For each row, the running sums from 0 to 1, then enough ones to fill a window.
    sums: Pages<f32>,
    /// For each row, the cell in which the sum reaches each multiple of `1 / guides_per_row`.
    guides: Vec<u16>,
    guides_per_row: usize,
}

impl Rows {
    /// At most 65,536 cells to a row.
    pub fn new(weights: &[f32], cells: usize, guides_per_row: usize) -> Self {
        // A power of two, so that scaling a sample by it is exact.
        let guides_per_row = guides_per_row.next_power_of_two();
        let (mut sums, mut guides) = (Vec::new(), Vec::new());
        for row in weights.chunks(cells) {
            let total: f64 = row.iter().map(|&weight| f64::from(weight)).sum();
            let (start, mut sum) = (sums.len(), 0.0);
            sums.push(0.0);
            for &weight in row {
                sum += f64::from(weight);
                sums.push(if sum < total { (sum / total) as f32 } else { 1.0 });
            }
            sums.extend([1.0; WINDOW]);
            let mut cell = 0;
            for guide in 0..guides_per_row {
                while sums[start + cell + 1] <= guide as f32 / guides_per_row as f32 {
                    cell += 1;
                }
                guides.push(cell as u16);
            }
        }
        Self { cells, sums: Pages::copied(&sums), guides, guides_per_row }
    }

    /// Where the search for `u` starts in each lane's row. The sums there are prefetched.
    #[inline(always)]
    pub fn start<R: Lanes>(&self, row: R::Word, u: R) -> R::Word {
        let guide = row * self.guides_per_row as u32 + (u * self.guides_per_row as f32).to_integer();
        let start = row * self.stride() + u.each_word(|lane| self.guides[guide.lane(lane) as usize].into());
        for lane in 0..R::WIDTH {
            u.prefetch(self.sums.address(start.lane(lane) as usize + WINDOW / 2));
        }
        start
    }

    /// Warps `u` in [0, 1) by each lane's row. Returns the cell, the place within it, and the cell's probability.
    #[inline(always)]
    pub fn finish<R: Lanes>(&self, row: R::Word, u: R, start: R::Word) -> (R::Word, R, R) {
        let (sums, mut indices, mut ends) = (self.sums.items(), [0; MAX_WIDTH], [[0.0; MAX_WIDTH]; 2]);
        for lane in 0..R::WIDTH {
            let mut index = start.lane(lane) as usize;
            // Counting a window's worth at once avoids a branch that could not be predicted.
            loop {
                let near = &sums[index..index + WINDOW + 1];
                let window = u.eight().load(&near[1..]);
                let passed = window.le(window.lit(u.lane(lane))).bits().count_ones() as usize;
                index += passed;
                if passed < WINDOW {
                    (indices[lane], ends[0][lane], ends[1][lane]) = (index as u32, near[passed], near[passed + 1]);
                    break;
                }
            }
        }
        let (before, after) = (u.load(&ends[0]), u.load(&ends[1]));
        (u.load_word(&indices) + row * self.stride().wrapping_neg(), (u - before) / (after - before), after - before)
    }

    fn stride(&self) -> u32 {
        (self.cells + 1 + WINDOW) as u32
    }
}
