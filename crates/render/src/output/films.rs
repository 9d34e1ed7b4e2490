//! The memory that a render's pixels take.

use std::collections::TryReserveError;

use microflake_tracer::Layer;

use super::Record;
use super::exr::{block_bytes, blocks_at_once};
use crate::error::Result;
use crate::memory::Need;

impl Record {
    /// What it takes to hold so many copies of the films, and to trace, read and save them meanwhile.
    pub fn need(&self, work: &str, copies: u64) -> Need {
        const FOR_EACH_CELL: u64 = 256;
        const FOR_EACH_THREAD: u64 = 1 << 20;
        const FOR_A_PNG: u64 = 8 << 20;
        /// A block is copied as it is reordered and compressed.
        const COPIES_OF_A_BLOCK: u64 = 6;

        let [width, height] = self.size;
        let sums = width as u64 * height as u64 * (self.channels() * size_of::<f64>()) as u64;
        let films = sums + (self.sheet.columns * self.sheet.rows) as u64 * FOR_EACH_CELL;
        let blocks = COPIES_OF_A_BLOCK * block_bytes(self) * blocks_at_once(self) as u64;
        let threads = rayon::current_num_threads() as u64 * FOR_EACH_THREAD;
        Need {
            work: format!("{work} of {width} x {height} pixels"),
            bytes: copies * films + blocks + threads + FOR_A_PNG,
        }
    }

    /// A film or a draft for each cell, if there is memory for them.
    pub fn reserve<Cell>(&self, new: fn(usize, usize, &[Layer]) -> Result<Cell, TryReserveError>) -> Result<Vec<Cell>> {
        let need = self.need("a render", 1);
        need.check()?;
        let [width, height] = self.cell_size();
        let cells = (0..self.sheet.columns * self.sheet.rows).map(|_| new(width, height, &self.layers));
        cells.collect::<Result<_, _>>().map_err(|_| need.denied())
    }
}
