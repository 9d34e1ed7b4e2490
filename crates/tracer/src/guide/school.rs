//! When each guide is learned, and from which paths.
//!
//! Rounds of trial paths, each four times the last, depend on the scene, the view and the seed alone. A sample follows
//! the best guide that the samples before it have paid for. So parts of a render agree with the whole.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use rayon::prelude::*;

use super::{Guide, Lessons, Place, Regions};
use crate::integrator::Job;
use crate::sampler::seed_key;
use crate::wave::{Diary, Span, WAVE};

const ROUNDS: u32 = 5;
/// The pixels of the picture that trial paths go through.
const PIXELS: usize = 1024;
/// The waves whose steps are held at once.
const LOT: usize = 16;
/// No sample before this one is guided.
const FIRST_SAMPLE: u32 = 8;

fn paths(round: u32) -> usize {
    (8 * PIXELS) << (2 * round)
}

/// The first sample that follows the guide of a round. The picture has by then taken three times as many paths.
fn first_sample(round: u32, pixels: usize) -> u32 {
    let spent: usize = (0..=round).map(paths).sum();
    ((3 * spent).div_ceil(pixels) as u32).next_power_of_two().max(FIRST_SAMPLE)
}

/// The first round whose guide pays for the fifth that it adds to each path's time. Open scenes have a hardness below 1,
/// well-lit rooms of about 2, and rooms that are lit through a gap of 4 or more.
fn first_useful_round(hardness: f32) -> u32 {
    match hardness {
        3.0.. => 1,
        1.3.. => 3,
        _ => ROUNDS,
    }
}

/// The rounds so far, for the last job that asked.
#[derive(Default)]
pub(crate) struct School(Mutex<Option<Arc<Record>>>);

#[derive(Default)]
struct Record {
    job: String,
    guides: Vec<Arc<Guide>>,
    /// Where the last round went, and how many steps it took.
    visits: Vec<(u32, Place)>,
    steps: usize,
    /// As the first round found it.
    hardness: f32,
}

impl School {
    /// The guide for the first of some samples, and those of them that follow it.
    pub fn guide(&self, job: &Job, samples: Range<u32>) -> (Option<Arc<Guide>>, Range<u32>) {
        let start = |round: u32| if round < ROUNDS { first_sample(round, job.size[0] * job.size[1]) } else { u32::MAX };
        let until = |round: u32| samples.start..start(round).min(samples.end);
        let round = (1..ROUNDS).rfind(|&round| start(round) <= samples.start).unwrap_or(0);
        if round == 0 {
            return (None, until(1));
        }
        let useful = first_useful_round(self.record(job, 0).hardness);
        if round < useful {
            return (None, until(useful));
        }
        (Some(self.record(job, round).guides[round as usize].clone()), until(round + 1))
    }

    /// One that has got at least as far as a round.
    fn record(&self, job: &Job, round: u32) -> Arc<Record> {
        // No lock is held while threads work, since one of them may take up another render of this scene.
        let slot = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let name = format!("{:?} {:?} {:?}", job.camera, job.settings, job.size);
        let known = slot().clone().filter(|record| record.job == name);
        let mut record = known.unwrap_or_else(|| Arc::new(Record { job: name, ..Record::default() }));
        while record.guides.len() <= round as usize {
            record = Arc::new(record.advanced(job));
            *slot() = Some(record.clone());
        }
        record
    }
}

impl Record {
    fn advanced(&self, job: &Job) -> Self {
        let round = self.guides.len() as u32;
        // Regions grow in number as the root of the steps, and so each learns more too.
        let most_visits = 1.4 * self.visits.len() as f32 / (self.steps as f32).sqrt();
        let regions = Arc::new(Regions::new(self.visits.clone(), most_visits as usize));
        let mut lessons = Lessons::new(&regions, (4 * self.steps) >> 16 | 1);

        let shrink = (PIXELS as f64 / (job.size[0] * job.size[1]) as f64).sqrt();
        let size = job.size.map(|side| ((side as f64 * shrink).round() as usize).clamp(1, PIXELS));
        let trial = Job { size, guide: self.guides.last().cloned(), ..job.clone() };
        let (seed, shift) = (seed_key(!job.settings.seed).wrapping_add(round), (paths(round) / PIXELS).ilog2());
        let span = |first: usize| {
            let pixels = (WAVE >> shift).min(size[0] * size[1] - first);
            Span { seed, first_pixel: first as u32, pixels, first_sample: 0, shift }
        };
        let spans: Vec<_> = (0..size[0] * size[1]).step_by(WAVE >> shift).map(span).collect();
        for lot in spans.chunks(LOT) {
            let trace = |wave: &mut _, span: &Span| {
                let steps = trial.trace_trial(wave, *span, Diary::new(regions.clone()));
                // Gives the caller its chance to stop.
                (job.progress)(0);
                steps
            };
            let steps: Vec<_> = lot.par_iter().with_min_len(2).map_init(|| trial.wave(&[]), trace).collect();
            steps.iter().for_each(|steps| lessons.add_wave(steps, shift));
        }

        let guide = Arc::new(lessons.guide(regions, round == 0));
        Self {
            job: self.job.clone(),
            guides: self.guides.iter().cloned().chain([guide]).collect(),
            hardness: if round == 0 { lessons.hardness() } else { self.hardness },
            steps: lessons.steps,
            visits: lessons.visits,
        }
    }
}

const _: () = assert!(8 << (2 * (ROUNDS - 1)) <= WAVE, "a trial pixel's paths must fit in a wave");
