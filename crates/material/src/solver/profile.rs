//! `D` tabulated over the polar angle, so that the time to solve does not depend on what an NDF costs to evaluate.

use super::surface::Surface;
use crate::lanes::{Lanes, V3};

const CELLS: usize = 1 << 14;

pub struct Profile {
    width: f32,
    /// `D` at the start of each cell and its change across it, from the horizon to the pole.
    cells: Vec<[f32; 2]>,
}

impl Profile {
    pub fn new(surface: &Surface) -> Self {
        let d = |edge: usize| {
            // D may jump to 0 at the horizon itself.
            let x = (edge as f32).clamp(1e-3, CELLS as f32) / CELLS as f32;
            surface.d(V3::new(surface.width * (1.0 - x), 0.0, x))
        };
        Self { width: surface.width, cells: (0..=CELLS).map(|cell| [d(cell), d(cell + 1) - d(cell)]).collect() }
    }

    /// At the direction of `m`, which has any length, `m.x >= 0`, `m.y = 0` and `m.z >= 0`.
    #[inline(always)]
    pub fn d<R: Lanes>(&self, m: V3<R>) -> R {
        let x = m.z * self.width / (m.z * self.width + m.x);
        let x = x.only(x.above(0.0)).at_most(1.0) * CELLS as f32;
        let [start, change] = x.gather_rows(&self.cells, x.to_integer());
        change.fma(x - x.floor(), start)
    }
}
