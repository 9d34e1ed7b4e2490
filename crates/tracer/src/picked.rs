//! Reads the fields of a different item in each lane.

use glam::Vec3;
use microflake_material::lanes::{Lanes, MAX_WIDTH, Mask, V3, Word};

/// An item of a table in each lane.
pub(crate) struct Picked<'a, T, R> {
    lanes: R,
    items: [&'a T; MAX_WIDTH],
    /// Then one load serves for all lanes.
    all_same: bool,
}

impl<'a, T, R: Lanes> Picked<'a, T, R> {
    #[inline(always)]
    pub fn one(lanes: R, item: &'a T) -> Self {
        Self { lanes, items: [item; MAX_WIDTH], all_same: true }
    }

    #[inline(always)]
    pub fn new(lanes: R, table: &'a [T], index: R::Word) -> Self {
        let mut picked = Self::one(lanes, &table[index.lane(0) as usize]);
        if (!R::equal(index, lanes.word(index.lane(0)))).any() {
            picked.all_same = false;
            for (lane, item) in picked.items.iter_mut().enumerate().take(R::WIDTH) {
                *item = &table[index.lane(lane) as usize];
            }
        }
        picked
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
            for (own, item) in block.iter_mut().zip(self.items).take(R::WIDTH) {
                *own = self.lanes.load(&row(item)[start..]);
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
