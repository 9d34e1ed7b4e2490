//! Runs a material on the rows of NumPy arrays, a batch at a time.

use std::ops::Range;

use microflake_render::material::glam::Vec3;
use microflake_render::material::lanes::{Column, Column3, hash};
use microflake_render::material::{BATCH, Batch, Material};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use rayon::prelude::*;

/// Flat, in either precision.
#[derive(FromPyObject)]
pub enum Numbers<'py> {
    Single(PyReadonlyArray1<'py, f32>),
    Double(PyReadonlyArray1<'py, f64>),
}

/// Rows of `N` numbers. A single row stands for all.
#[derive(Clone, Copy)]
pub enum Rows<'a, const N: usize> {
    Single(&'a [[f32; N]]),
    Double(&'a [[f64; N]]),
}

impl Numbers<'_> {
    pub fn rows<const N: usize>(&self) -> PyResult<Rows<'_, N>> {
        Ok(match self {
            Self::Single(array) => Rows::Single(array.as_slice()?.as_chunks().0),
            Self::Double(array) => Rows::Double(array.as_slice()?.as_chunks().0),
        })
    }
}

impl<const N: usize> Rows<'_, N> {
    pub fn read(self, range: Range<usize>, columns: [&mut Column<f32, BATCH>; N]) {
        match self {
            Self::Single(rows) => transpose(rows, range, columns, |number| number),
            Self::Double(rows) => transpose(rows, range, columns, |number| number as f32),
        }
    }
}

fn transpose<T: Copy, const N: usize>(
    rows: &[[T; N]],
    range: Range<usize>,
    mut columns: [&mut Column<f32, BATCH>; N],
    single: impl Fn(T) -> f32,
) {
    if let [row] = rows {
        return columns.iter_mut().zip(row).for_each(|(column, &number)| column.fill(single(number)));
    }
    for (i, row) in (0..BATCH).zip(&rows[range]) {
        columns.iter_mut().zip(row).for_each(|(column, &number)| column[i] = single(number));
    }
}

impl Rows<'_, 3> {
    /// Makes them unit vectors. The error is the first row that has no direction.
    pub fn read_directions(self, range: Range<usize>, to: &mut Column3<BATCH>) -> Result<(), usize> {
        self.read(range.clone(), [&mut to.x, &mut to.y, &mut to.z]);
        let len = range.len().min(BATCH);
        // Folds without an early exit are vectorised.
        if !(0..len).fold(true, |all, i| all & ((to.get(i).length_squared() - 1.0).abs() < 1e-6)) {
            for i in 0..len {
                to.set(i, to.get(i).try_normalize().ok_or(range.start + i)?);
            }
        }
        Ok(())
    }
}

/// Where a material is seen from.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub wi: Rows<'a, 3>,
    pub uv: Rows<'a, 2>,
    pub front: bool,
    pub seed: u32,
}

/// The name of an argument, and a row of it that has no direction.
pub type Fault = (&'static str, usize);

impl View<'_> {
    /// Sets up the batch for some rows. Returns which of them lie below the surface, and are to get zeros.
    pub fn prepare(&self, batch: &mut Batch, range: Range<usize>) -> Result<Vec<usize>, Fault> {
        batch.points.len = range.len();
        self.wi.read_directions(range.clone(), &mut batch.wi).map_err(|row| ("wi", row))?;
        let [u, v] = &mut batch.points.uv;
        self.uv.read(range.clone(), [u, v]);
        batch.points.second_uv.clone_from(&batch.points.uv);
        batch.points.side.fill(if self.front { 1.0 } else { -1.0 });
        let heights = &batch.wi.z[..range.len()];
        let any_below = heights.iter().fold(false, |any, &z| any | (z <= 0.0));
        let below: Vec<_> =
            if any_below { (0..range.len()).filter(|&i| heights[i] <= 0.0).collect() } else { Vec::new() };
        below.iter().for_each(|&i| batch.wi.set(i, Vec3::Z));
        Ok(below)
    }

    /// Gives each entry random numbers of its own, which depend on the seed and its index alone.
    pub fn randomise(&self, batch: &mut Batch, first: usize) {
        let key = mixed(self.seed);
        for i in 0..batch.points.len.min(BATCH) {
            let word = mixed(key ^ (first + i) as u32);
            batch.state[i] = mixed(word);
            batch.first_pair[0][i] = uniform(word);
            batch.first_pair[1][i] = uniform(mixed(!word));
        }
    }
}

fn mixed(word: u32) -> u32 {
    use microflake_render::material::lanes::{Lanes, Word};
    hash(0.0.word(word.wrapping_add(0x9e37_79b9))).lane(0)
}

pub fn uniform(word: u32) -> f32 {
    (word >> 8) as f32 / (1 << 24) as f32
}

/// Fills rows of `N` numbers, on threads. `gather` writes the queries for some rows, and `read_result` reads one.
pub fn fill<const N: usize>(
    material: &dyn Material,
    view: View,
    out: &mut [[f32; N]],
    gather: impl Fn(&mut Batch, Range<usize>) -> Result<(), Fault> + Sync,
    read_result: impl Fn(&Batch, usize) -> [f32; N] + Sync,
) -> Result<(), Fault> {
    let chunks = out.par_chunks_mut(BATCH).enumerate().with_min_len(8);
    chunks.try_for_each_init(Box::<Batch>::default, |batch, (index, out)| {
        let range = index * BATCH..index * BATCH + out.len();
        let below = view.prepare(batch, range.clone())?;
        gather(batch, range)?;
        material.shade(batch);
        (0..BATCH).zip(&mut *out).for_each(|(i, row)| *row = read_result(batch, i));
        below.into_iter().for_each(|i| out[i] = [0.0; N]);
        Ok(())
    })
}
