//! Discrete distributions, sampled by inverting their cumulative sums. Unlike an alias table, that keeps samples
//! stratified.

use microflake_material::lanes::{Lanes, MAX_WIDTH, Real, Word};

use super::huge_pages::HugePages;
use super::queue::count_lanes;

/// Stretches the interval that a number `u` has picked back over [0, 1), so that the number can be used again.
#[inline(always)]
pub(crate) fn remap<R: Real>(u: R, start: R, width: R) -> R {
    ((u - start) / width.at_least(1e-9)).at_least(0.0).at_most(1f32.next_down())
}

/// Picks one of a few weights in proportion to its size, and remaps `u`. Returns its index and its probability.
///
/// It works in double precision, so that one number lasts all the way down a tree.
#[inline(always)]
pub(crate) fn pick_weight(weights: &[f32], u: &mut f64) -> (usize, f32) {
    let total: f64 = weights.iter().map(|&weight| f64::from(weight)).sum();
    let target = *u * total;
    let mut picked = (0, 0.0);
    let mut sum = 0.0;
    for (index, &weight) in weights.iter().enumerate() {
        picked = std::hint::select_unpredictable(sum <= target && weight > 0.0, (index, sum), picked);
        sum += f64::from(weight);
    }
    let (index, start) = picked;
    *u = (target - start) / f64::from(weights[index]);
    (index, if total > 0.0 { (f64::from(weights[index]) / total) as f32 } else { 0.0 })
}

/// A distribution over bins, searched by bisection. `T` is the type of the random number that picks a bin.
#[derive(Default)]
pub(crate) struct Distribution<T = f32> {
    /// Where each bin ends.
    ends: Vec<T>,
}

/// One that takes all 32 bits of a random word, for probabilities too small for a float's 24.
pub(crate) type WordDistribution = Distribution<u32>;

impl<T: Copy + PartialOrd> Distribution<T> {
    /// `total` is the sum of the weights. `quantise` takes a share from 0 to 1 to the range of the random numbers.
    pub fn new(weights: impl Iterator<Item = f64>, total: f64, quantise: impl Fn(f64) -> T) -> Self {
        let mut sum = 0.0;
        let end = |weight| {
            sum += weight;
            quantise(sum / total)
        };
        Self { ends: weights.map(end).collect() }
    }

    pub fn bin_count(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn pick(&self, u: T) -> usize {
        self.ends.partition_point(|&end| end <= u).min(self.ends.len() - 1)
    }
}

impl Distribution {
    /// Where a bin starts, and its probability.
    pub fn interval(&self, bin: usize) -> (f32, f32) {
        let start = bin.checked_sub(1).map_or(0.0, |previous| self.ends[previous]);
        (start, self.ends[bin] - start)
    }
}

/// How many sums one comparison looks at.
const WINDOW: usize = 8;

/// Many large distributions, one to a row, sampled in constant time through a guide table (Chen and Asau 1974).
///
/// A sample takes two calls, [`start`](Self::start) and [`finish`](Self::finish), so that cache misses overlap.
pub(crate) struct RowDistributions {
    bins_per_row: usize,
    /// For each row, the cumulative sums from 0 to 1, then enough ones to fill a window.
    sums: HugePages<f32>,
    /// For each row, the bin in which the sum reaches each multiple of `1 / guides_per_row`.
    guides: Vec<u16>,
    guides_per_row: usize,
}

impl RowDistributions {
    /// At most 65,536 bins to a row.
    pub fn new(weights: &[f32], bins_per_row: usize, guides_per_row: usize) -> Self {
        // A power of two, so that scaling a sample by it is exact.
        let guides_per_row = guides_per_row.next_power_of_two();
        let mut sums = Vec::new();
        let mut guides = Vec::new();
        for row in weights.chunks(bins_per_row) {
            let total: f64 = row.iter().map(|&weight| f64::from(weight)).sum();
            let start = sums.len();
            let mut sum = 0.0;
            sums.push(0.0);
            for &weight in row {
                sum += f64::from(weight);
                sums.push(if sum < total { (sum / total) as f32 } else { 1.0 });
            }
            sums.extend([1.0; WINDOW]);
            let mut bin = 0;
            for guide in 0..guides_per_row {
                while sums[start + bin + 1] <= guide as f32 / guides_per_row as f32 {
                    bin += 1;
                }
                guides.push(bin as u16);
            }
        }
        Self { bins_per_row, sums: HugePages::copied(&sums), guides, guides_per_row }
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

    /// Returns the bin that `u` in [0, 1) picks in each lane's row, the place within that bin, and its probability.
    #[inline(always)]
    pub fn finish<R: Lanes>(&self, row: R::Word, u: R, start: R::Word) -> (R::Word, R, R) {
        let sums = self.sums.items();
        let mut indices = [0; MAX_WIDTH];
        let mut starts = [0.0; MAX_WIDTH];
        let mut ends = [0.0; MAX_WIDTH];
        for lane in 0..R::WIDTH {
            let mut index = start.lane(lane) as usize;
            // Counting a window's worth at once avoids a branch that could not be predicted.
            loop {
                let nearby = &sums[index..index + WINDOW + 1];
                let window = u.eight().load(&nearby[1..]);
                let passed = count_lanes(window.le(window.lit(u.lane(lane))));
                index += passed;
                if passed < WINDOW {
                    indices[lane] = index as u32;
                    starts[lane] = nearby[passed];
                    ends[lane] = nearby[passed + 1];
                    break;
                }
            }
        }
        let bin = u.load_word(&indices) + row * self.stride().wrapping_neg();
        let bin_start = u.load(&starts);
        let probability = u.load(&ends) - bin_start;
        (bin, (u - bin_start) / probability, probability)
    }

    fn stride(&self) -> u32 {
        (self.bins_per_row + 1 + WINDOW) as u32
    }
}
