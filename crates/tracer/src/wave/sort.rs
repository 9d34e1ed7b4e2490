//! Sorts hits into batches that share a surface and a kind of shape.

use std::ops::Range;

use microflake_material::BATCH;
use microflake_material::lanes::{Column, Lanes, MAX_WIDTH, Mask, steps};

use super::Wave;
use crate::base::{CAPACITY, RayIndices, WAVE_SIZE, index_below};
use crate::geometry::ShadingKey;

/// Taking one key is a quick pass over all that wait. After this many, the rest are sorted at once.
const PASSES: usize = 4;

#[derive(Default)]
pub(crate) struct HitSorter {
    passes: usize,
    /// By key. All are zero between sorts.
    counts: Vec<u32>,
    /// The keys that have been sorted, and their places in `sorted`.
    runs: Vec<(u32, Range<usize>)>,
    sorted: Column<u32, CAPACITY>,
    /// The rays that no batch has taken yet, and their keys.
    waiting: Column<u32, CAPACITY>,
    waiting_keys: Column<u32, CAPACITY>,
    waiting_len: usize,
    /// The rays of the current key, in rising order, and the part of them in the current batch.
    members: Column<u32, CAPACITY>,
    members_len: usize,
    batch: Range<usize>,
    key: u32,
}

impl Wave {
    /// Lines up the rays that hit something.
    #[inline(always)]
    pub fn collect_hits<R: Lanes>(&mut self, lanes: R) {
        let (sorter, mut len) = (&mut *self.sorter, 0);
        for i in steps(lanes, self.paths.rays.len) {
            let key = self.hits.key.load(lanes, i);
            let hit = lanes.first(self.paths.rays.len - i) & !self.hits.misses(lanes, i, self.paths.rays.len);
            sorter.waiting.pack::<R>(len, hit, lanes.counting().to_integer() + i as u32);
            sorter.waiting_keys.pack::<R>(len, hit, key);
            len += hit.bits().count_ones() as usize;
        }
        sorter.waiting_len = len;
        sorter.passes = 0;
    }

    /// Moves on to the next batch, and returns its key.
    #[inline(always)]
    pub fn next_batch<R: Lanes>(&mut self, lanes: R) -> Option<ShadingKey> {
        self.sorter.next_batch(lanes)
    }
}

impl HitSorter {
    pub fn new(count: usize) -> Self {
        Self { counts: vec![0; count], ..Self::default() }
    }

    #[inline(always)]
    fn next_batch<R: Lanes>(&mut self, lanes: R) -> Option<ShadingKey> {
        if self.batch.end == self.members_len {
            if self.waiting_len > 0 && self.passes < PASSES {
                self.take_first_key(lanes);
            } else {
                self.take_sorted_key()?;
            }
            // Spare lanes repeat the last ray, so that they too compute with sensible numbers.
            let last = self.members[self.members_len - 1];
            self.members[self.members_len..][..MAX_WIDTH].fill(last);
            self.batch = 0..0;
        }
        self.batch = self.batch.end..self.members_len.min(self.batch.end + BATCH);
        Some(ShadingKey(self.key))
    }

    #[inline(always)]
    fn take_first_key<R: Lanes>(&mut self, lanes: R) {
        let (mut taken, mut left) = (0, 0);
        self.key = self.waiting_keys[0];
        for i in steps(lanes, self.waiting_len) {
            let (ray, key) = (self.waiting.load(lanes, i), self.waiting_keys.load(lanes, i));
            let (used, same) = (lanes.first(self.waiting_len - i), R::equal(key, lanes.word(self.key)));
            self.members.pack::<R>(taken, used & same, ray);
            self.waiting.pack::<R>(left, used & !same, ray);
            self.waiting_keys.pack::<R>(left, used & !same, key);
            taken += (used & same).bits().count_ones() as usize;
            left += (used & !same).bits().count_ones() as usize;
        }
        self.waiting_len = left;
        self.members_len = taken;
        self.passes += 1;
    }

    fn take_sorted_key(&mut self) -> Option<()> {
        if self.waiting_len > 0 {
            self.sort();
        }
        let (key, run) = self.runs.pop()?;
        self.key = key;
        self.members_len = run.len();
        self.members[..run.len()].copy_from_slice(&self.sorted[run]);
        Some(())
    }

    /// A counting sort, whose time does not depend on the number of keys.
    fn sort(&mut self) {
        let sorter = &self.waiting_keys[..std::mem::take(&mut self.waiting_len)];
        for &key in sorter {
            let count = &mut self.counts[key as usize];
            if *count == 0 {
                self.runs.push((key, 0..0));
            }
            *count += 1;
        }
        let mut start = 0;
        for (key, run) in &mut self.runs {
            *run = start..start + std::mem::replace(&mut self.counts[*key as usize], start as u32) as usize;
            start = run.end;
        }
        for (&key, &ray) in sorter.iter().zip(self.waiting.iter()) {
            let next = &mut self.counts[key as usize];
            self.sorted[*next as usize] = ray;
            *next += 1;
        }
        self.runs.iter().for_each(|(key, _)| self.counts[*key as usize] = 0);
    }

    pub fn batch_len(&self) -> usize {
        self.batch.len()
    }

    /// The ray of the batch's entry `i`.
    #[inline(always)]
    pub fn ray(&self, i: usize) -> usize {
        index_below::<WAVE_SIZE>(self.members[self.batch.start + i] as usize)
    }

    /// The rays in the batch from its entry `i` on.
    #[inline(always)]
    pub(super) fn rays<R: Lanes>(&self, lanes: R, i: usize) -> RayIndices<R> {
        RayIndices::rising(lanes, &self.members[self.batch.start + i..])
    }
}
