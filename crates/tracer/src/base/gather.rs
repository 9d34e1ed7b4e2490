//! Reads a different entry in each lane: [`Gather`] from an array of structs, and [`RayIndices`] from a queue's columns.

use glam::Vec3;
use microflake_material::lanes::{Column, Column3, Lanes, MAX_WIDTH, Mask, V3, Word};

use super::queue::{CAPACITY, WAVE_SIZE, index_below};

/// An item of a table in each lane.
pub(crate) struct Gather<'a, T, R> {
    lanes: R,
    items: [&'a T; MAX_WIDTH],
    /// If all lanes have the same item, one load serves for them.
    all_same: bool,
}

impl<'a, T, R: Lanes> Gather<'a, T, R> {
    #[inline(always)]
    pub fn one(lanes: R, item: &'a T) -> Self {
        Self { lanes, items: [item; MAX_WIDTH], all_same: true }
    }

    #[inline(always)]
    pub fn new(lanes: R, table: &'a [T], index: R::Word) -> Self {
        let mut gather = Self::one(lanes, &table[index.lane(0) as usize]);
        if (!R::equal(index, lanes.word(index.lane(0)))).any() {
            gather.all_same = false;
            for (lane, item) in gather.items.iter_mut().enumerate().take(R::WIDTH) {
                *item = &table[index.lane(lane) as usize];
            }
        }
        gather
    }

    #[inline(always)]
    pub fn item(&self, lane: usize) -> &'a T {
        self.items[lane]
    }

    #[inline(always)]
    pub fn number(&self, field: impl Fn(&T) -> f32) -> R {
        if self.all_same {
            // Or the compiler merges the two ways, and fills even this register lane by lane.
            return std::hint::black_box(self.lanes.lit(field(self.items[0])));
        }
        self.lanes.each(
            #[inline(always)]
            |lane| field(self.items[lane]),
        )
    }

    /// The first `N` numbers of a row. To transpose whole rows is several times quicker than to read each number.
    #[inline(always)]
    pub fn numbers<const N: usize>(&self, row: impl Fn(&T) -> &[f32; MAX_WIDTH]) -> [R; N] {
        let mut columns = [self.lanes; N];
        if self.all_same {
            for (column, &number) in columns.iter_mut().zip(row(self.items[0])) {
                *column = self.lanes.lit(number);
            }
            return columns;
        }
        for (columns, start) in columns.chunks_mut(R::WIDTH).zip((0..).step_by(R::WIDTH)) {
            let mut block = [self.lanes; MAX_WIDTH];
            for (register, item) in block.iter_mut().zip(self.items).take(R::WIDTH) {
                *register = self.lanes.load(&row(item)[start..]);
            }
            for _ in 0..R::WIDTH.ilog2() {
                let old = block;
                for i in 0..R::WIDTH / 2 {
                    [block[2 * i], block[2 * i + 1]] = old[i].interleave(old[i + R::WIDTH / 2]);
                }
            }
            columns.copy_from_slice(&block[..columns.len()]);
        }
        columns
    }

    #[inline(always)]
    pub fn vector(&self, field: impl Fn(&T) -> Vec3) -> V3<R> {
        V3::new(self.number(|item| field(item).x), self.number(|item| field(item).y), self.number(|item| field(item).z))
    }
}

/// An index into a queue's columns for each lane.
#[derive(Clone, Copy)]
pub(crate) struct RayIndices<R: Lanes> {
    lanes: R,
    indices: R::Word,
    /// The first index, if they are consecutive, as they mostly are for camera rays. One load then replaces a gather.
    pub run_start: Option<usize>,
    /// The range of registers that holds them, if that is short. Shuffles then replace a gather.
    registers: Option<[usize; 2]>,
}

impl<R: Lanes> RayIndices<R> {
    #[inline(always)]
    pub fn new(lanes: R, indices: R::Word) -> Self {
        let first = index_below::<WAVE_SIZE>(indices.lane(0) as usize);
        let is_scattered = (!R::equal(indices, lanes.counting().to_integer() + first as u32)).any();
        Self { lanes, indices, run_start: (!is_scattered).then_some(first), registers: None }
    }

    /// From the start of a list of indices that never fall.
    #[inline(always)]
    pub fn rising(lanes: R, list: &[u32]) -> Self {
        let first_register = index_below::<WAVE_SIZE>(list[0] as usize) / R::WIDTH;
        let end_register = index_below::<WAVE_SIZE>(list[R::WIDTH - 1] as usize) / R::WIDTH + 1;
        let is_short = (first_register..end_register).len() <= R::WIDTH * 3 / 8;
        let registers = is_short.then_some([first_register, end_register]);
        Self { registers, ..Self::new(lanes, lanes.load_word(list)) }
    }

    /// A lane past the end of a queue holds a stale index, which is within the columns all the same.
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> usize {
        index_below::<WAVE_SIZE>(self.indices.lane(lane) as usize)
    }

    #[inline(always)]
    pub fn numbers(&self, column: &Column<f32, CAPACITY>) -> R {
        self.read(column)
    }

    #[inline(always)]
    pub fn words(&self, column: &Column<u32, CAPACITY>) -> R::Word {
        self.read(bytemuck::cast_ref(&**column)).to_bits()
    }

    #[inline(always)]
    pub fn vectors(&self, column: &Column3<CAPACITY>) -> V3<R> {
        V3::new(self.numbers(&column.x), self.numbers(&column.y), self.numbers(&column.z))
    }

    #[inline(always)]
    fn read(&self, column: &[f32; CAPACITY]) -> R {
        let lanes = self.lanes;
        if let Some(first) = self.run_start {
            return lanes.load(&column[first..]);
        }
        let Some([first, end]) = self.registers else {
            return lanes.each(
                #[inline(always)]
                |lane| column[self.lane(lane)],
            );
        };
        let register_of_lane = self.indices >> R::WIDTH.ilog2();
        let mut values = lanes;
        for register in first..end {
            let shuffled = lanes.load(&column[index_below::<WAVE_SIZE>(register * R::WIDTH)..]).permute(self.indices);
            values = R::select(R::equal(register_of_lane, lanes.word(register as u32)), shuffled, values);
        }
        values
    }
}
