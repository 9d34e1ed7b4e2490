//! Inverts cumulative distributions in constant time. Unlike an alias table, inversion keeps samples stratified.

use microflake_material::lanes::{Lanes, Mask, Real, Word};

/// How many sums one comparison looks at.
const WINDOW: usize = 8;

/// Piecewise constant distributions over `0..cells`, one to a row.
pub(super) struct Rows {
    cells: usize,
    /// For each row, the running sums from 0 to 1, then enough ones to fill a window.
    sums: Vec<f32>,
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
        Self { cells, sums, guides, guides_per_row }
    }

    /// Warps `u` in [0, 1) by each lane's row. Returns the cell, the place within it, and the cell's probability.
    #[inline(always)]
    pub fn sample<R: Lanes>(&self, row: R::Word, u: R) -> (R::Word, R, R) {
        let stride = (self.cells + 1 + WINDOW) as u32;
        let (start, guide) =
            (row * stride, row * self.guides_per_row as u32 + (u * self.guides_per_row as f32).to_integer());
        let index = u.each_word(
            #[inline(always)]
            |lane| {
                let (mut index, target) =
                    (start.lane(lane) + u32::from(self.guides[guide.lane(lane) as usize]), u.lane(lane));
                // Counting a window's worth at once avoids a branch that could not be predicted.
                loop {
                    let window = u.narrow().load(&self.sums[index as usize + 1..]);
                    let passed = window.le(window.lit(target)).bits().count_ones();
                    index += passed;
                    if passed < R::Narrow::WIDTH as u32 {
                        break index;
                    }
                }
            },
        );
        let (before, after) = (u.gather(&self.sums, index), u.gather(&self.sums[1..], index));
        (index + start * u32::MAX, (u - before) / (after - before), after - before)
    }
}
