//! `render submit`: a Slurm job array of parts, and a merge that waits for it.

mod batch;
mod getopt;
mod options;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::ArgMatches;

use super::render;
use crate::Registry;
use crate::cli::args::SceneArguments;
use crate::cli::terminal::print;
use crate::cli::words::{flag, program, shell_line};
use crate::error::{Error, Result};
use crate::output::{Claim, Part, Stored, say};
use crate::run::{check_resumable, empty_record};
use batch::{Batch, Queued};
use options::Options;

/// The merge names every part on its command line, which the system limits.
const MOST_PARTS: i64 = 4096;
/// In bytes: what the program takes beside its pixels, with room to spare.
const PROGRAM_MEMORY: u64 = 64 << 20;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[command(flatten)]
    render: SceneArguments,
    /// The number of tasks in the array
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=MOST_PARTS))]
    parts: u32,
    /// Print the two sbatch commands and their scripts, and submit nothing
    #[arg(long)]
    dry_run: bool,
    /// Options for sbatch, such as --cpus-per-task=16 --time=4:00:00
    #[arg(last = true, value_name = "SBATCH_OPTIONS")]
    sbatch: Vec<OsString>,
}

pub(crate) fn run(arguments: &Arguments, matches: &ArgMatches, registry: &Registry) -> Result<ExitCode> {
    // Whatever would make the tasks fail is found now, and not after hours in the queue.
    let outputs = arguments.render.outputs(None);
    let count = arguments.parts;
    let scene = render::load(&arguments.render, &outputs, registry, false)?;
    let folder = outputs[0].with_extension("parts");
    let file = |part: Part| folder.join(format!("part-{}-of-{count}.exr", part.number));
    for part in Part::all(count) {
        let wanted = empty_record(&scene, Some(part))?;
        let path = file(part);
        if path.exists() {
            drop(Claim::unchecked(std::slice::from_ref(&path))?);
            check_resumable(&Stored::open(&path)?, &wanted)?;
        }
    }

    let lost = |error| Error::new(format!("cannot find this program or its folder: {error}"), "run it again");
    let program = program().map_err(lost)?;
    let here = std::env::current_dir().map_err(lost)?;
    if here.join(&folder).to_str().is_none() {
        return Err(Error::new(format!("{}: the path is not Unicode", here.join(&folder).display()), "rename it"));
    }
    let merge_need = empty_record(&scene, None)?.need("a merge", 2);
    let user = Options::new(&arguments.sbatch, count, merge_need.bytes + PROGRAM_MEMORY)?;
    let batch = |name: &str, log: &str, more_options: Vec<String>, command: &[u8]| {
        // The user's options come later, and so override these.
        let mut options = vec![flag("job-name", name), flag("output", log_pattern(&here.join(&folder), log))];
        options
            .extend(["--open-mode=append", "--requeue", "--parsable", "--nodes=1", "--ntasks=1"].map(OsString::from));
        options.extend(more_options.into_iter().map(OsString::from));
        let start = [b"#!/bin/sh\ncd ", &shell_line([&here])[..], b" || exit 1\nexec ", &shell_line([&program]), b" "];
        Batch { options, script: [&start.concat(), command, b"\n"].concat(), hidden: &user.hidden }
    };

    let task = [
        shell_line(arguments.render.words(matches, scene.samples, scene.seed())),
        format!(r#" --resume --threads="${{SLURM_CPUS_ON_NODE:-1}}" --part="$SLURM_ARRAY_TASK_ID/{count}" "#).into(),
        shell_line([flag("output", &folder)]),
        format!(r#""/part-$SLURM_ARRAY_TASK_ID-of-{count}.exr""#).into(),
    ];
    let mut options = user.array.clone();
    options.push(format!("--array=1-{count}{}", user.throttle));
    if user.test_only {
        options.push("--test-only".to_owned());
    }
    let array = batch("render", "part-%a.log", options, &task.concat());

    let mut words = vec![OsString::from("merge"), flag("threads", "1")];
    if arguments.render.quiet {
        words.push("--quiet".into());
    }
    words.extend(outputs.iter().map(|path| flag("output", path)));
    words.extend(Part::all(count).map(|part| Path::new(".").join(file(part)).into_os_string()));
    let merge = |array: &str, cluster: Option<String>| {
        let mut options = user.merge.clone();
        options.push(format!("--dependency=afterok:{array}"));
        options.extend(["--kill-on-invalid-dep=yes", "--cpus-per-task=1"].map(String::from));
        options.extend(cluster);
        if user.wait {
            options.push("--wait".to_owned());
        }
        batch("render-merge", "merge.log", options, &shell_line(&words))
    };
    if arguments.dry_run {
        print(&(array.describe() + &merge("ARRAY_ID", None).describe()))?;
        return Ok(ExitCode::SUCCESS);
    } else if user.test_only {
        return array.test().map(|()| ExitCode::SUCCESS);
    }

    let Queued { number: array, cluster, .. } = in_folder(&folder, || array.submit())?;
    let tell = |line: String| {
        if !arguments.render.quiet && !user.quiet {
            say(line);
        }
    };
    if user.wait {
        tell(format!("Waiting for array {array} and its merge"));
    }
    let merge = merge(&array.to_string(), cluster).submit().inspect_err(|_| {
        say(format_args!("Array {array} is queued without its merge; `scancel {array}` withdraws it"));
    })?;
    tell(format!("Submitted array {array} and merge {}; parts and logs go to {}", merge.number, folder.display()));
    print(&format!("{}\n", merge.number))?;
    if user.wait && !merge.has_completed() {
        let remedy = format!("see the logs in {}; the same command goes on where the parts stopped", folder.display());
        return Err(Error::new("a part or the merge failed, or was cancelled", remedy));
    }
    Ok(ExitCode::SUCCESS)
}

/// Slurm expands `%` in the whole path of a log, unless the path has a backslash: then it only takes those as escapes.
fn log_pattern(folder: &Path, name: &str) -> String {
    match folder.to_string_lossy() {
        folder if folder.contains('\\') => format!("{}/{}", folder.replace('\\', r"\\"), name.replace("%a", "all")),
        folder => format!("{}/{name}", folder.replace('%', "%%")),
    }
}

/// Makes sure of the folder for `submit`, and leaves no empty one behind if that fails.
fn in_folder(folder: &Path, submit: impl FnOnce() -> Result<Queued>) -> Result<Queued> {
    let is_new = !folder.exists();
    std::fs::create_dir_all(folder).map_err(|error| {
        Error::new(format!("{}: cannot be created: {error}", folder.display()), "choose another --output")
    })?;
    let queued = submit();
    if queued.is_err() && is_new {
        std::fs::remove_dir(folder).ok();
    }
    queued
}
