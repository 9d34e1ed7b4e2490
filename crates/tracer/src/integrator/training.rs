//! When each guide is learned, and from which paths.
//!
//! Rounds of trial paths, each four times the last, depend on the scene, the view and the seed alone. A sample follows
//! the best guide that the samples before it have paid for. So parts of a render agree with the whole.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::path::Job;
use crate::base::{WAVE_SIZE, seed_key};
use crate::guide::{Guide, GuideKey, Regions, TrainedRounds, TrainingStatistics};
use crate::wave::{PathRecorder, Span};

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

/// The first round whose guide pays for the fifth that it adds to each path's time. Open scenes have a relative variance below 1,
/// well-lit rooms of about 2, and rooms that are lit through a gap of 4 or more.
fn first_useful_round(relative_variance: f32) -> u32 {
    match relative_variance {
        3.0.. => 1,
        1.3.. => 3,
        _ => ROUNDS,
    }
}

/// The guide for the first of some samples, and those of them that follow it.
pub(super) fn guide_for(job: &Job, samples: Range<u32>) -> (Option<Arc<Guide>>, Range<u32>) {
    let start = |round: u32| if round < ROUNDS { first_sample(round, job.size[0] * job.size[1]) } else { u32::MAX };
    let until = |round: u32| samples.start..start(round).min(samples.end);
    let round = (1..ROUNDS).rfind(|&round| start(round) <= samples.start).unwrap_or(0);
    if round == 0 {
        return (None, until(1));
    }
    let useful = first_useful_round(trained(job, 0).relative_variance);
    if round < useful {
        return (None, until(useful));
    }
    (Some(trained(job, round).guides[round as usize].clone()), until(round + 1))
}

/// The rounds up to this one at least, from the scene's cache or else trained now.
fn trained(job: &Job, round: u32) -> Arc<TrainedRounds> {
    let key = GuideKey::new(job.camera, job.settings, job.size);
    let mut rounds = job.scene.guides.get(key);
    while rounds.guides.len() <= round as usize {
        rounds = Arc::new(train_next_round(job, &rounds));
        job.scene.guides.store(key, rounds.clone());
    }
    rounds
}

fn train_next_round(job: &Job, earlier: &TrainedRounds) -> TrainedRounds {
    let round = earlier.guides.len() as u32;
    // Regions grow in number as the root of the steps, and so each learns more too.
    let most_visits = 1.4 * earlier.visits.len() as f32 / (earlier.steps as f32).sqrt();
    let regions = Arc::new(Regions::new(earlier.visits.clone(), most_visits as usize));
    let mut statistics = TrainingStatistics::new(&regions, (4 * earlier.steps) >> 16 | 1);

    let shrink = (PIXELS as f64 / (job.size[0] * job.size[1]) as f64).sqrt();
    let size = job.size.map(|side| ((side as f64 * shrink).round() as usize).clamp(1, PIXELS));
    let trial = Job { size, guide: earlier.guides.last().cloned(), ..job.clone() };
    let (seed, shift) = (seed_key(!job.settings.seed).wrapping_add(round), (paths(round) / PIXELS).ilog2());
    let span = |first: usize| {
        let pixels = (WAVE_SIZE >> shift).min(size[0] * size[1] - first);
        Span { seed, first_pixel: first as u32, pixels, first_sample: 0, shift }
    };
    let spans: Vec<_> = (0..size[0] * size[1]).step_by(WAVE_SIZE >> shift).map(span).collect();
    for lot in spans.chunks(LOT) {
        let trace = |wave: &mut _, span: &Span| {
            let steps = trial.trace_trial(wave, *span, PathRecorder::new(regions.clone()));
            // Gives the caller its chance to stop.
            (job.progress)(0);
            steps
        };
        let steps: Vec<_> = lot.par_iter().with_min_len(2).map_init(|| trial.wave(&[]), trace).collect();
        steps.iter().for_each(|steps| statistics.add_wave(steps, shift));
    }

    let guide = Arc::new(statistics.guide(regions, round == 0));
    TrainedRounds {
        guides: earlier.guides.iter().cloned().chain([guide]).collect(),
        relative_variance: if round == 0 { statistics.relative_variance() } else { earlier.relative_variance },
        steps: statistics.steps,
        visits: statistics.visits,
    }
}

const _: () = assert!(8 << (2 * (ROUNDS - 1)) <= WAVE_SIZE, "a trial pixel's paths must fit in a wave");
