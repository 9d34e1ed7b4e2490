//! `render submit`: a Slurm job array of parts, and a merge that waits for it.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, ExitCode, Stdio};

use super::render::{self, flag, shell_line};
use crate::Registry;
use crate::error::{Error, Result};
use crate::output::{Part, Stored, say};
use crate::run::{check_resumable, empty_record};

#[derive(clap::Args)]
pub(super) struct Arguments {
    #[command(flatten)]
    render: render::Arguments,
    /// The number of tasks in the array
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(Part::MOST)))]
    parts: u32,
    /// Print the two sbatch commands and their scripts, and submit nothing
    #[arg(long)]
    dry_run: bool,
    /// Options for sbatch, such as --cpus-per-task=16 --time=4:00:00
    #[arg(last = true, value_name = "SBATCH_OPTIONS")]
    sbatch: Vec<OsString>,
}

/// One call of `sbatch`.
struct Batch {
    options: Vec<OsString>,
    script: Vec<u8>,
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<ExitCode> {
    // Whatever would make the tasks fail is found now, and not after hours in the queue.
    let (outputs, count) = (arguments.render.outputs(None), arguments.parts);
    let job = arguments.render.job(&outputs, registry)?;
    let folder = outputs[0].with_extension("parts");
    let file = |part: Part| folder.join(format!("part-{}-of-{count}.exr", part.number));
    for part in Part::all(count) {
        let (wanted, path) = (empty_record(&job, Some(part))?, file(part));
        if path.exists() {
            check_resumable(&Stored::open(&path)?, &wanted)?;
        }
    }

    let lost = |error| Error::new(format!("cannot find this program or its folder: {error}"), "run it again");
    let (program, here) = (std::env::current_exe().map_err(lost)?, std::env::current_dir().map_err(lost)?);
    if here.join(&folder).to_str().is_none() {
        return Err(Error::new(format!("{}: the path is not Unicode", here.join(&folder).display()), "rename it"));
    }
    let batch = |name: &str, log: &str, fixed: &[&str], command: &[u8]| {
        // The user's options override the first of ours, and the rest override theirs.
        let mut options = vec![
            flag("job-name", name),
            flag("output", log_pattern(&here.join(&folder), log)),
            "--open-mode=append".into(),
        ];
        options.extend(arguments.sbatch.iter().cloned());
        options.extend(["--parsable", "--requeue", "--nodes=1", "--ntasks=1"].iter().chain(fixed).map(OsString::from));
        let start = [b"#!/bin/sh\ncd ", &shell_line([&here])[..], b" || exit 1\nexec ", &shell_line([&program]), b" "];
        Batch { options, script: [&start.concat(), command, b"\n"].concat() }
    };

    let task = [
        shell_line(arguments.render.words(&job)),
        format!(r#" --resume --threads="${{SLURM_CPUS_ON_NODE:-1}}" --part="$SLURM_ARRAY_TASK_ID/{count}" "#).into(),
        shell_line([flag("output", &folder)]),
        format!(r#""/part-$SLURM_ARRAY_TASK_ID-of-{count}.exr""#).into(),
    ];
    let array = batch("render", "part-%a.log", &[&format!("--array=1-{count}")], &task.concat());
    let mut words = vec![OsString::from("merge")];
    words.extend(outputs.iter().map(|path| flag("output", path)));
    words.extend(Part::all(count).map(|part| Path::new(".").join(file(part)).into_os_string()));
    let merge = |array: &str| {
        let fixed = [&*format!("--dependency=afterok:{array}"), "--kill-on-invalid-dep=yes", "--cpus-per-task=1"];
        batch("render-merge", "merge.log", &fixed, &shell_line(&words))
    };
    if arguments.dry_run {
        [array, merge("ARRAY_ID")].iter().for_each(|batch| super::print(&batch.describe()));
        return Ok(ExitCode::SUCCESS);
    }

    let array = in_folder(&folder, || array.submit())?;
    let merge = merge(&array).submit().inspect_err(|_| {
        say(format_args!("Array {array} is queued without its merge; `scancel {array}` withdraws it"));
    })?;
    say(format_args!("Submitted array {array} and merge {merge}; parts and logs go to {}", folder.display()));
    super::print(&format!("{merge}\n"));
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
fn in_folder(folder: &Path, submit: impl FnOnce() -> Result<String>) -> Result<String> {
    let is_new = !folder.exists();
    std::fs::create_dir_all(folder).map_err(|error| {
        Error::new(format!("{}: cannot be created: {error}", folder.display()), "choose another --output")
    })?;
    submit().inspect_err(|_| _ = is_new.then(|| std::fs::remove_dir(folder)))
}

impl Batch {
    fn describe(&self) -> String {
        let options = shell_line(&self.options);
        format!("sbatch {} <<'END'\n{}END\n", String::from_utf8_lossy(&options), String::from_utf8_lossy(&self.script))
    }

    /// Returns the job's number.
    fn submit(&self) -> Result<String> {
        let call = || -> io::Result<_> {
            let mut sbatch =
                Command::new("sbatch").args(&self.options).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
            // If sbatch stops reading, its status tells why.
            sbatch.stdin.take().map(|mut input| input.write_all(&self.script));
            sbatch.wait_with_output()
        };
        let answer = call().map_err(|error| {
            Error::new(format!("cannot run sbatch: {error}"), "submit from a login node of a Slurm cluster")
        })?;
        // The answer is `number` or `number;cluster`, perhaps below a site's own notices.
        let text = String::from_utf8_lossy(&answer.stdout);
        let number = text.lines().rev().find_map(|line| line.split(';').next()?.trim().parse::<u64>().ok());
        let refused = || Error::new("sbatch did not queue the job", "see its message above; its options go after `--`");
        number.filter(|_| answer.status.success()).map(|number| number.to_string()).ok_or_else(refused)
    }
}
