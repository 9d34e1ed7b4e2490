//! Runs a render at a terminal: with a progress bar, saving as it goes, until it is done or a signal comes.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use super::{print_json, signals, warn};
use crate::build::Scene;
use crate::error::{Error, Result};
use crate::memory;
use crate::output::{Claim, Denoiser, Part, Saver, say};
use crate::run::{self, Ending, Render};

/// The steps of the progress bar.
const STEPS: f64 = 1e9;

pub(crate) struct Plan {
    pub outputs: Vec<PathBuf>,
    /// The one of them that stands for standard output.
    pub piped: Option<PathBuf>,
    pub part: Option<Part>,
    pub resume: bool,
    /// Whether this run has traced earlier frames of a turntable.
    pub follows_frames: bool,
    pub deadline: Option<Instant>,
    pub save_every: Duration,
    pub denoiser: Option<Denoiser>,
    pub quiet: bool,
    pub json: bool,
}

pub(crate) struct Outcome {
    pub ending: Ending,
    /// False if the output had all its samples already, or was not written.
    pub has_traced: bool,
}

pub(crate) fn run(scene: &Scene, plan: &Plan) -> Result<Outcome> {
    let tell = |line: String| {
        if !plan.quiet {
            say(line);
        }
    };
    let record = run::empty_record(scene, plan.part)?;
    let _claim = Claim::new(&plan.outputs)?;
    let stored = if plan.resume { run::fullest(&plan.outputs, &record)? } else { None };
    let resumed = stored.as_ref().map(|stored| stored.path);
    let mut render = Render::begin(scene, record, stored)?;
    let before = render.samples();
    let asked = render.asked();
    let bar = progress_bar(plan.quiet || before >= asked);
    let mut stop = signals::listen(bar.clone())?;
    let denoiser = plan.denoiser.as_ref().map(|denoiser| denoiser.cancelled_by(&stop.requested));
    match resumed {
        Some(path) if before >= asked => {
            let others: Vec<_> =
                plan.outputs.iter().filter(|output| *output != path || plan.denoiser.is_some()).cloned().collect();
            Saver::new(&others).save_denoised(&render.record, &render.films, denoiser.as_ref())?;
            let fate = if plan.denoiser.is_some() { "is denoised" } else { "is left as it is" };
            tell(format!("{} already has {before} samples, and {fate}", path.display()));
            summarise(scene, &render, plan, Ending::Done)?;
            return Ok(Outcome { ending: Ending::Done, has_traced: false });
        }
        Some(path) => tell(format!("Resuming {} at {before} of {asked} samples", path.display())),
        None => {}
    }

    let start = f64::from(before) / f64::from(asked);
    let progress = |done: f64| bar.set_position(((done - start) / (1.0 - start) * STEPS) as u64);
    let deadline = plan.deadline.map(|deadline| match &denoiser {
        // Denoising is paid for from the time, but may take half of it at most.
        Some(denoiser) if deadline > Instant::now() => {
            deadline - denoiser.estimate(&render.films).min(deadline.saturating_duration_since(Instant::now()) / 2)
        }
        _ => deadline,
    });
    stop.deadline = deadline;
    let mut saver = Saver::new(&plan.outputs);
    let mut last_save = Instant::now();
    let ending = loop {
        if let Some(ending) = render.step(&stop, progress) {
            break ending;
        }
        // Training takes memory that cannot be foreseen, and a failed allocation ends the program.
        let is_at_risk = render.may_train_next() && memory::is_short();
        if render.samples() > before && (is_at_risk || last_save.elapsed() >= plan.save_every) {
            let start = Instant::now();
            // Space may be freed before the end, so a full disk is no reason to drop what is in memory.
            if let Err(error) = bar.suspend(|| saver.save(&render.record, &render.films)) {
                bar.suspend(|| warn(format_args!("{error}. The render goes on, and will try again")));
            }
            // The last save will take as long.
            stop.deadline = deadline.map(|deadline| deadline.checked_sub(start.elapsed()).unwrap_or(start));
            last_save = Instant::now();
        }
    };
    bar.finish_and_clear();
    if render.samples() == 0 {
        // The earlier frames of a turntable are a result.
        if plan.follows_frames {
            return Ok(Outcome { ending, has_traced: false });
        }
        return Err(no_samples(ending));
    } else if render.samples() == before && ending == Ending::OutOfTime {
        warn("the time ran out before one more sample was traced; give more --time");
    }
    // The samples are safe first, since denoising takes a while.
    saver.save(&render.record, &render.films)?;
    if denoiser.is_some() && ending != Ending::Interrupted {
        saver.save_denoised(&render.record, &render.films, denoiser.as_ref())?;
    }
    render.warnings().iter().for_each(warn);

    let held = render.samples();
    let seconds = render.seconds();
    let [width, height] = render.record.size;
    let speed = (width * height) as f64 * f64::from(held - before) / seconds.max(1e-9) / 1e6;
    let count = if ending == Ending::Done { held.to_string() } else { format!("{held} of {asked}") };
    let part = plan.part.map_or(String::new(), |part| format!(" (part {part})"));
    let mut names = saver.names();
    if let Some(path) = &plan.piped {
        names = names.replace(&*path.to_string_lossy(), "standard output");
    }
    tell(format!(
        "Wrote {names}: {width} x {height} pixels, {count} samples{part}, {seconds:.2} s, {speed:.2} million paths/s"
    ));
    summarise(scene, &render, plan, ending)?;
    Ok(Outcome { ending, has_traced: true })
}

fn no_samples(ending: Ending) -> Error {
    let (cause, remedy) = match ending {
        Ending::OutOfTime => ("the time ran out", "give more --time"),
        _ => ("the render was stopped", "run the same command again"),
    };
    Error::new(format!("{cause} before its first sample, so nothing was written"), remedy)
}

fn summarise(scene: &Scene, render: &Render, plan: &Plan, ending: Ending) -> Result<()> {
    if plan.json {
        print_json(&serde_json::json!({
            "outputs": plan.outputs.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
            "width": render.size()[0],
            "height": render.size()[1],
            "samples": render.samples(),
            "samples_asked": render.asked(),
            "seconds": render.seconds(),
            "ending": match ending {
                Ending::Done => "done",
                Ending::OutOfTime => "out of time",
                Ending::Interrupted => "interrupted",
            },
            "warnings": ([scene.warnings(), &render.warnings()].concat()),
        }))?;
    }
    Ok(())
}

fn progress_bar(quiet: bool) -> ProgressBar {
    let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(STEPS as u64) };
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left") {
        bar.set_style(style);
    }
    bar
}
