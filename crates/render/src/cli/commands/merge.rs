//! `render merge`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::cli::terminal::warn;
use crate::cli::values::input_path;
use crate::error::{Error, Result};
use crate::output::{self, Mismatch, Part, Record, Samples, Saver, Stored};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The EXRs that `render --part` or an earlier merge wrote
    #[arg(required = true, value_name = "PART.exr", value_parser = input_path())]
    parts: Vec<PathBuf>,
    /// A .png or .exr file to write; may be repeated
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// Merge even if samples are missing; --resume on the result renders them
    #[arg(long)]
    partial: bool,
    /// Print only warnings and errors
    #[arg(short, long)]
    quiet: bool,
}

type Input<'a> = (&'a Path, Record);

pub(crate) fn run(arguments: &Arguments) -> Result<ExitCode> {
    let _claim = output::claim_pictures(&arguments.output)?;
    // A fixed order makes the sums the same however the files are listed.
    let first_sample = |path: &Path| Stored::open(path).map(|stored| stored.record.samples.ranges()[0].start);
    let order = arguments.parts.iter().map(|path| Ok((first_sample(path)?, &**path)));
    let mut order = order.collect::<Result<Vec<_>>>()?;
    order.sort();

    // One file is in memory at a time.
    let mut inputs = Vec::<Input>::new();
    let mut films = Vec::new();
    for (_, path) in order {
        let stored = Stored::open(path)?;
        inputs.iter().try_for_each(|earlier| check_pair(earlier, &stored))?;
        if inputs.is_empty() {
            stored.record.need("a merge", arguments.parts.len().min(2) as u64).check()?;
            films = stored.films()?;
        } else {
            films.iter_mut().zip(stored.films()?).for_each(|(film, more)| film.add(&more));
        }
        inputs.push((path, stored.record));
    }
    let records = || inputs.iter().map(|(_, record)| record);
    let samples: Samples = records().flat_map(|record| record.samples.ranges().to_vec()).collect();
    let total = records().map(|record| record.total).max().unwrap_or(0);
    // If old and new parts are mixed, the result is known by the new fingerprint.
    let newest = records().find(|record| !record.has_old_fingerprint()).unwrap_or(&inputs[0].1);
    let digests = newest.digests.clone().or_else(|| records().find_map(|record| record.digests.clone()));
    let mut record = Record { samples, total, part: None, digests, ..inputs[0].1.clone() };
    record.fingerprint = newest.fingerprint.clone();
    record.former = newest.former.clone();
    records().for_each(|input| record.writers.add(&input.writers));

    match what_is_missing(&record, &inputs) {
        Some(missing) if arguments.partial => warn(missing),
        Some(missing) => {
            return Err(Error::new(missing, "render the rest with --resume, or merge what there is with --partial"));
        }
        None => {}
    }
    record.writers.warning().into_iter().for_each(warn);
    let mut saver = Saver::new(&arguments.output);
    saver.save(&record, &films)?;
    if !arguments.quiet {
        let names = saver.names();
        let [width, height] = record.size;
        let count = record.samples.count();
        output::say(format_args!("Wrote {names}: {width} x {height} pixels, {count} samples"));
    }
    Ok(ExitCode::SUCCESS)
}

fn check_pair((path, a): &Input, Stored { path: other, record: b, .. }: &Stored) -> Result<()> {
    let common = a.samples.common(&b.samples);
    let (problem, remedy) = match a.mismatch(b) {
        Some(Mismatch::Scene) => {
            let cause = a.scene_difference(b).map_or(String::new(), |difference| format!(": {difference}"));
            (format!("show different scenes{cause}"), "give every part the same scene, files and flags")
        }
        Some(Mismatch::Seed) => (
            format!("have the seeds {} and {}", a.seed, b.seed),
            "give every part the same seed; --part sets them apart",
        ),
        Some(Mismatch::Layers) => {
            (format!("have the layers {} and {}", a.layer_list(), b.layer_list()), "give every part the same layers")
        }
        None if common.count() > 0 => (format!("overlap: both hold samples {common}"), "leave one of them out"),
        None => return Ok(()),
    };
    Err(Error::new(format!("{} and {} {problem}", path.display(), other.display()), remedy))
}

/// Names the missing parts if the inputs agree on how the samples were shared out, and else the samples.
fn what_is_missing(merged: &Record, inputs: &[Input]) -> Option<String> {
    let gaps = merged.samples.gaps(0..merged.total);
    if gaps.count() == 0 {
        return None;
    }
    let mut splits: Vec<_> = inputs.iter().filter_map(|(_, record)| Some((record.part?.of, record.total))).collect();
    splits.dedup();
    let mut details = Vec::new();
    match splits[..] {
        [(of, total)] if total == merged.total => {
            let mut absent = Samples::default();
            let mut unfinished = Samples::default();
            for part in Part::all(of) {
                match merged.samples.gaps(part.share(total)).count() as usize {
                    0 => {}
                    lacking if lacking == part.share(total).len() => absent.insert(part.number..part.number + 1),
                    _ => unfinished.insert(part.number..part.number + 1),
                }
            }
            for (parts, state) in [(absent, "missing"), (unfinished, "unfinished")] {
                match parts.count() {
                    0 => {}
                    1 => details.push(format!("part {parts} of {of} is {state}")),
                    _ => details.push(format!("parts {parts} of {of} are {state}")),
                }
            }
        }
        _ => details.push(format!("samples {gaps} are missing")),
    }
    Some(format!("the files hold {} of {} samples: {}", merged.samples.count(), merged.total, details.join(", and ")))
}
