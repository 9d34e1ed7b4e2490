//! Which samples a picture holds, and how they are shared out.

use std::fmt::{self, Display};
use std::ops::Range;
use std::str::FromStr;

/// A set of sample indices, as ascending ranges that do not touch.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Samples(Vec<Range<u32>>);

impl Samples {
    pub fn ranges(&self) -> &[Range<u32>] {
        &self.0
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|range| range.end - range.start).sum()
    }

    pub fn insert(&mut self, mut new: Range<u32>) {
        if new.is_empty() {
            return;
        }
        let first = self.0.partition_point(|range| range.end < new.start);
        let last = self.0.partition_point(|range| range.start <= new.end);
        for touched in &self.0[first..last] {
            new = new.start.min(touched.start)..new.end.max(touched.end);
        }
        self.0.splice(first..last, [new]);
    }

    /// The samples of `wanted` that are not here.
    pub fn gaps(&self, wanted: Range<u32>) -> Self {
        let ends = self.0.iter().map(|range| range.start.min(wanted.end)).chain([wanted.end]);
        let starts = [wanted.start].into_iter().chain(self.0.iter().map(|range| range.end.max(wanted.start)));
        starts.zip(ends).map(|(start, end)| start..end).collect()
    }

    pub fn common(&self, other: &Self) -> Self {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        pairs.map(|(a, b)| a.start.max(b.start)..a.end.min(b.end)).collect()
    }

    pub fn covers(&self, other: &Self) -> bool {
        self.common(other) == *other
    }
}

impl FromIterator<Range<u32>> for Samples {
    fn from_iter<I: IntoIterator<Item = Range<u32>>>(ranges: I) -> Self {
        let mut samples = Self::default();
        ranges.into_iter().for_each(|range| samples.insert(range));
        samples
    }
}

impl From<Range<u32>> for Samples {
    fn from(range: Range<u32>) -> Self {
        [range].into_iter().collect()
    }
}

impl Display for Samples {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let show = |range: &Range<u32>| match range.len() {
            1 => range.start.to_string(),
            _ => format!("{}-{}", range.start, range.end - 1),
        };
        f.write_str(&self.0.iter().map(show).collect::<Vec<_>>().join(", "))
    }
}

/// Share `number` of `of`, counted from 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Part {
    pub number: u32,
    pub of: u32,
}

impl Part {
    pub const MOST: u32 = 1 << 20;

    pub fn new(number: u32, of: u32) -> Option<Self> {
        ((1..=of).contains(&number) && of <= Self::MOST).then_some(Self { number, of })
    }

    pub fn all(of: u32) -> impl Iterator<Item = Self> {
        (1..=of).map(move |number| Self { number, of })
    }

    /// Stored parts rely on this rule, so it must never change.
    pub fn share(self, total: u32) -> Range<u32> {
        let edge = |parts: u32| (u64::from(total) * u64::from(parts) / u64::from(self.of)) as u32;
        edge(self.number - 1)..edge(self.number)
    }
}

impl FromStr for Part {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let part = text.split_once('/').and_then(|(number, of)| Self::new(number.parse().ok()?, of.parse().ok()?));
        part.ok_or_else(|| format!("write K/N with 1 <= K <= N <= {}, such as 1/4", Self::MOST))
    }
}

impl Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.of)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn members(samples: &Samples) -> BTreeSet<u32> {
        assert!(samples.0.windows(2).all(|pair| pair[0].end < pair[1].start));
        samples.0.iter().cloned().flatten().collect()
    }

    #[test]
    fn every_small_set_behaves_as_a_set() {
        let set = |bits: u32| (0..7).filter(|i| bits >> i & 1 == 1).collect::<BTreeSet<u32>>();
        let samples = |bits| set(bits).iter().rev().map(|&i| i..i + 1).collect::<Samples>();
        for (a, b) in (0..128).flat_map(|a| (0..128).map(move |b| (a, b))) {
            assert_eq!(members(&samples(a).common(&samples(b))), set(a & b));
            assert_eq!(members(&[samples(a).0, samples(b).0].concat().into_iter().collect()), set(a | b));
            let wanted = b % 8..b / 16;
            assert_eq!(members(&samples(a).gaps(wanted.clone())), &wanted.collect() - &set(a));
        }
    }

    #[test]
    fn shares_follow_each_other_and_never_change() {
        assert_eq!(Part::all(3).map(|part| part.share(100)).collect::<Vec<_>>(), [0..33, 33..66, 66..100]);
        assert_eq!(Part { number: 1024, of: 1024 }.share(1 << 30), (1023 << 20)..1 << 30);
    }
}
