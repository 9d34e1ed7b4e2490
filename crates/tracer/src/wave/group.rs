//! Sorts hits into batches that share a surface and a kind of shape.

use std::ops::Range;

use microflake_material::BATCH;
use microflake_material::lanes::{Column, Column3, Lanes, MAX_WIDTH, Mask, V3, Word, steps};

use super::{ROOM, WAVE, Wave};
use crate::geometry::Group;

/// Taking one group is a quick pass over all that wait. After this many, the rest are sorted at once.
const PASSES: usize = 4;

#[derive(Default)]
pub(crate) struct Groups {
    passes: usize,
    /// By group. All are zero between sorts.
    counts: Vec<u32>,
    /// The groups that have been sorted, and their places in `sorted`.
    runs: Vec<(u32, Range<usize>)>,
    sorted: Column<u32, ROOM>,
    /// The rays that no batch has taken yet, and their groups.
    waiting: Column<u32, ROOM>,
    waiting_groups: Column<u32, ROOM>,
    waiting_len: usize,
    /// The rays of the current group, in rising order, and the part of them in the current batch.
    members: Column<u32, ROOM>,
    members_len: usize,
    batch: Range<usize>,
    group: u32,
}

impl Wave {
    /// Lines up the rays that hit something.
    #[inline(always)]
    pub fn collect_hits<R: Lanes>(&mut self, lanes: R) {
        let (groups, mut len) = (&mut *self.groups, 0);
        for i in steps(lanes, self.paths.len) {
            let group = self.hits.group.load(lanes, i);
            let hit = lanes.first(self.paths.len - i) & !self.hits.missed(lanes, i, self.paths.len);
            groups.waiting.pack::<R>(len, hit, lanes.counting().to_integer() + i as u32);
            groups.waiting_groups.pack::<R>(len, hit, group);
            len += hit.bits().count_ones() as usize;
        }
        groups.waiting_len = len;
        groups.passes = 0;
    }

    /// Moves on to the next batch, and returns its group.
    #[inline(always)]
    pub fn next_batch<R: Lanes>(&mut self, lanes: R) -> Option<Group> {
        self.groups.next_batch(lanes)
    }
}

impl Groups {
    pub fn new(count: usize) -> Self {
        Self { counts: vec![0; count], ..Self::default() }
    }

    #[inline(always)]
    fn next_batch<R: Lanes>(&mut self, lanes: R) -> Option<Group> {
        if self.batch.end == self.members_len {
            if self.waiting_len > 0 && self.passes < PASSES {
                self.take_first_group(lanes);
            } else {
                self.take_sorted_group()?;
            }
            // Spare lanes repeat the last ray, so that they too compute with sensible numbers.
            let last = self.members[self.members_len - 1];
            self.members[self.members_len..][..MAX_WIDTH].fill(last);
            self.batch = 0..0;
        }
        self.batch = self.batch.end..self.members_len.min(self.batch.end + BATCH);
        Some(Group(self.group))
    }

    #[inline(always)]
    fn take_first_group<R: Lanes>(&mut self, lanes: R) {
        let (mut taken, mut left) = (0, 0);
        self.group = self.waiting_groups[0];
        for i in steps(lanes, self.waiting_len) {
            let (ray, group) = (self.waiting.load(lanes, i), self.waiting_groups.load(lanes, i));
            let (used, same) = (lanes.first(self.waiting_len - i), R::equal(group, lanes.word(self.group)));
            self.members.pack::<R>(taken, used & same, ray);
            self.waiting.pack::<R>(left, used & !same, ray);
            self.waiting_groups.pack::<R>(left, used & !same, group);
            taken += (used & same).bits().count_ones() as usize;
            left += (used & !same).bits().count_ones() as usize;
        }
        self.waiting_len = left;
        self.members_len = taken;
        self.passes += 1;
    }

    fn take_sorted_group(&mut self) -> Option<()> {
        if self.waiting_len > 0 {
            self.sort();
        }
        let (group, run) = self.runs.pop()?;
        self.group = group;
        self.members_len = run.len();
        self.members[..run.len()].copy_from_slice(&self.sorted[run]);
        Some(())
    }

    /// A counting sort, whose time does not depend on the number of groups.
    fn sort(&mut self) {
        let groups = &self.waiting_groups[..std::mem::take(&mut self.waiting_len)];
        for &group in groups {
            let count = &mut self.counts[group as usize];
            if *count == 0 {
                self.runs.push((group, 0..0));
            }
            *count += 1;
        }
        let mut start = 0;
        for (group, run) in &mut self.runs {
            *run = start..start + std::mem::replace(&mut self.counts[*group as usize], start as u32) as usize;
            start = run.end;
        }
        for (&group, &ray) in groups.iter().zip(self.waiting.iter()) {
            let next = &mut self.counts[group as usize];
            self.sorted[*next as usize] = ray;
            *next += 1;
        }
        self.runs.iter().for_each(|(group, _)| self.counts[*group as usize] = 0);
    }

    pub fn batch_len(&self) -> usize {
        self.batch.len()
    }

    /// The ray of the batch's entry `i`.
    #[inline(always)]
    pub fn ray(&self, i: usize) -> usize {
        self.members[self.batch.start + i] as usize % WAVE
    }

    /// The rays in the batch from its entry `i` on.
    #[inline(always)]
    pub(super) fn rays<R: Lanes>(&self, lanes: R, i: usize) -> Indices<R> {
        let mut indices = Indices::new(lanes, self.members.load(lanes, self.batch.start + i));
        let [first, last] = [0, R::WIDTH - 1].map(|lane| self.members[self.batch.start + i + lane] as usize % WAVE);
        let registers = first / R::WIDTH..last / R::WIDTH + 1;
        indices.registers = (registers.len() <= R::WIDTH * 3 / 8).then_some([registers.start, registers.end]);
        indices
    }
}

/// A place in a wave's columns for each lane.
#[derive(Clone, Copy)]
pub(super) struct Indices<R: Lanes> {
    lanes: R,
    indices: R::Word,
    /// Set if they are consecutive, as they mostly are for camera rays. One load then replaces a gather.
    pub run: Option<usize>,
    /// Set if they rise, and lie in a few registers' worth. Shuffles then replace a gather.
    registers: Option<[usize; 2]>,
}

impl<R: Lanes> Indices<R> {
    #[inline(always)]
    pub fn new(lanes: R, indices: R::Word) -> Self {
        let first = indices.lane(0) % WAVE as u32;
        let scattered = (!R::equal(indices, lanes.counting().to_integer() + first)).any();
        Self { lanes, indices, run: (!scattered).then_some(first as usize), registers: None }
    }

    #[inline(always)]
    pub fn lane(&self, lane: usize) -> usize {
        // The remainder changes nothing, but spares a bounds check.
        self.indices.lane(lane) as usize % WAVE
    }

    #[inline(always)]
    pub fn numbers(&self, column: &Column<f32, ROOM>) -> R {
        self.read(column)
    }

    #[inline(always)]
    pub fn words(&self, column: &Column<u32, ROOM>) -> R::Word {
        self.read(bytemuck::cast_ref(&**column)).to_bits()
    }

    #[inline(always)]
    fn read(&self, column: &[f32; ROOM]) -> R {
        let lanes = self.lanes;
        if let Some(first) = self.run {
            return lanes.load(&column[first..]);
        }
        let Some([first, end]) = self.registers else {
            return lanes.each(
                #[inline(always)]
                |lane| column[self.lane(lane)],
            );
        };
        let (mut found, own_registers) = (lanes, self.indices >> R::WIDTH.ilog2());
        for register in first..end {
            let shuffled = lanes.load(&column[register * R::WIDTH % WAVE..]).permute(self.indices);
            found = R::select(R::equal(own_registers, lanes.word(register as u32)), shuffled, found);
        }
        found
    }

    #[inline(always)]
    pub fn vectors(&self, column: &Column3<ROOM>) -> V3<R> {
        V3::new(self.numbers(&column.x), self.numbers(&column.y), self.numbers(&column.z))
    }
}
