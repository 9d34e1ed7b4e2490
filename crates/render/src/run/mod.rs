//! Renders a job in passes, and saves it as it goes. `docs/long-renders.md` describes what users see.

mod passes;
mod resume;
mod signals;
mod stop;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use microflake_tracer::Film;

use crate::error::Result;
use crate::output::{Claim, Part, Saver, Writers, say};
use crate::scene::Job;
use passes::Passes;
pub(crate) use resume::{check_resumable, empty_record};
pub(crate) use signals::survive_size_limit;
use stop::Stop;

pub(crate) struct Plan {
    pub outputs: Vec<PathBuf>,
    pub part: Option<Part>,
    pub resume: bool,
    pub deadline: Option<Instant>,
    pub save_every: Duration,
    pub quiet: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Ending {
    Done,
    OutOfTime,
    Interrupted,
}

pub(crate) fn run(job: &Job, plan: &Plan) -> Result<Ending> {
    let tell = |line: String| _ = (!plan.quiet).then(|| say(line));
    let mut record = empty_record(job, plan.part)?;
    let share = resume::share(&record);
    let asked = share.end - share.start;

    let _claim = Claim::new(&plan.outputs)?;
    let stored = if plan.resume { resume::fullest(&plan.outputs, &record)? } else { None };
    let mut films = stored.as_ref().map_or_else(|| record.reserve(Film::try_new), |stored| stored.films())?;
    if let Some(stored) = stored {
        let (name, held) = (stored.path.display(), stored.record.samples.count());
        record.samples = stored.record.samples;
        record.writers = stored.record.writers;
        record.total = record.samples.ranges().iter().fold(record.total, |total, range| total.max(range.end));
        if held >= asked {
            let others: Vec<_> = plan.outputs.iter().filter(|path| *path != stored.path).cloned().collect();
            Saver::new(&others).save(&record, &films)?;
            tell(format!("{name} already has {held} samples, and is left as it is"));
            return Ok(Ending::Done);
        }
        tell(format!("Resuming {name} at {held} of {asked} samples"));
        record.writers.add(&Writers::this_program());
        record.writers.warning().into_iter().for_each(say);
    }

    let (pixels, before) = ((record.size[0] * record.size[1]) as u64, record.samples.count());
    let bar = progress_bar(pixels * u64::from(asked - before), plan.quiet);
    let (mut stop, mut saver) = (Stop::listen(plan.deadline, bar.clone())?, Saver::new(&plan.outputs));
    let (mut passes, mut last_save) = (Passes::new(job, record.need("a copy", 1), &bar), Instant::now());
    let ending = loop {
        let (held, gaps) = (record.samples.count(), record.samples.gaps(share.clone()));
        let Some(gap) = gaps.ranges().first().filter(|_| held < asked) else { break Ending::Done };
        // Every run adds a sample at least, so that there is a picture to save and repeated runs get somewhere.
        let Some(pass) = passes.choose(gap.start..gap.end.min(gap.start + (asked - held)), &stop, held == before)
        else {
            break if stop.is_signalled() { Ending::Interrupted } else { Ending::OutOfTime };
        };
        if held > before && last_save.elapsed() >= plan.save_every {
            let start = Instant::now();
            // Space may be freed before the end, so a full disk is no reason to drop what is in memory.
            if let Err(error) = bar.suspend(|| saver.save(&record, &films)) {
                bar.suspend(|| say(format_args!("warning: {error}. The render goes on, and will try again")));
            }
            stop.reserve(start.elapsed());
            last_save = Instant::now();
        }
        if passes.trace(pass.clone(), &mut films, &stop) {
            record.samples.insert(pass);
        }
    };
    bar.finish_and_clear();
    saver.save(&record, &films)?;

    let (held, seconds, [width, height]) = (record.samples.count(), passes.seconds(), record.size);
    let speed = pixels as f64 * f64::from(held - before) / seconds / 1e6;
    let count = if ending == Ending::Done { held.to_string() } else { format!("{held} of {asked}") };
    let part = plan.part.map_or(String::new(), |part| format!(" (part {part})"));
    let names = saver.names();
    tell(format!(
        "Wrote {names}: {width} x {height} pixels, {count} samples{part}, {seconds:.2} s, {speed:.2} million paths/s"
    ));
    Ok(ending)
}

fn progress_bar(paths: u64, quiet: bool) -> ProgressBar {
    let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(paths) };
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left") {
        bar.set_style(style);
    }
    bar
}
