//! One call of `sbatch`.

use std::ffi::OsString;
use std::io::Write;
use std::process::{Command, Output, Stdio};

use crate::cli::words::shell_line;
use crate::error::{Error, Result};

pub(super) struct Batch<'a> {
    pub options: Vec<OsString>,
    pub script: Vec<u8>,
    /// Environment variables to remove.
    pub hidden: &'a [&'a str],
}

pub(super) struct Queued {
    pub number: u64,
    /// `--clusters=NAME`, if sbatch chose among several.
    pub cluster: Option<String>,
    /// With `--wait` this is the job's own status.
    succeeded: bool,
}

impl Batch<'_> {
    pub fn describe(&self) -> String {
        let unset: String = self.hidden.iter().map(|variable| format!("-u {variable} ")).collect();
        let start = if unset.is_empty() { unset } else { format!("env {unset}") };
        let options = shell_line(&self.options);
        let [options, script] = [&options, &self.script].map(|bytes| String::from_utf8_lossy(bytes));
        format!("{start}sbatch {options} <<'END'\n{script}END\n")
    }

    pub fn submit(&self) -> Result<Queued> {
        let answer = self.call()?;
        // The answer is `number` or `number;cluster`, perhaps below a site's own notices.
        let succeeded = answer.status.success();
        let queued = String::from_utf8_lossy(&answer.stdout).lines().rev().find_map(|line| {
            let mut fields = line.trim().split(';');
            let number = fields.next()?.parse().ok()?;
            Some(Queued { number, cluster: fields.next().map(|name| format!("--clusters={name}")), succeeded })
        });
        // With `--wait` a failure is the job's, and not sbatch's.
        let waits = self.options.iter().any(|option| option == "--wait");
        if succeeded || waits { queued.ok_or_else(refused) } else { Err(refused()) }
    }

    /// For `--test-only`, where sbatch says on standard error when the job would start.
    pub fn test(&self) -> Result<()> {
        if self.call()?.status.success() { Ok(()) } else { Err(refused()) }
    }

    fn call(&self) -> Result<Output> {
        let mut command = Command::new("sbatch");
        command.args(&self.options).stdin(Stdio::piped()).stdout(Stdio::piped());
        for variable in self.hidden {
            command.env_remove(variable);
        }
        let answer = command.spawn().and_then(|mut sbatch| {
            // If sbatch stops reading, its status tells why.
            sbatch.stdin.take().map(|mut input| input.write_all(&self.script));
            sbatch.wait_with_output()
        });
        answer.map_err(|error| {
            Error::new(format!("cannot run sbatch: {error}"), "submit from a login node of a Slurm cluster")
        })
    }
}

impl Queued {
    /// After `--wait`. A job that was cancelled before it started has the status 0, so its state is asked for too.
    pub fn has_completed(&self) -> bool {
        let mut squeue = Command::new("squeue");
        squeue.args(["--noheader", "--states=all", "--format=%T", &format!("--jobs={}", self.number)]);
        let answer = squeue.args(&self.cluster).output();
        self.succeeded && !answer.is_ok_and(|answer| String::from_utf8_lossy(&answer.stdout).contains("CANCELLED"))
    }
}

fn refused() -> Error {
    Error::new("sbatch did not queue the job", "see its message above; its options go after `--`")
}
