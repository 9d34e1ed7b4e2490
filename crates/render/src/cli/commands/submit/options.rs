//! Shares the user's sbatch options out between the array and its merge.

use std::ffi::OsString;

use super::getopt::{self, Given};
use crate::error::{Error, Result};
use crate::output::say;

/// The variables that stand for options which we adapt or override. They are read here, and hidden from sbatch.
const VARIABLES: [(&str, &str); 10] = [
    ("SBATCH_ARRAY_INX", "array"),
    ("SBATCH_CPUS_PER_GPU", "cpus-per-gpu"),
    ("SBATCH_EXCLUSIVE", "exclusive"),
    ("SBATCH_MEM_PER_CPU", "mem-per-cpu"),
    ("SBATCH_MEM_PER_GPU", "mem-per-gpu"),
    ("SBATCH_MEM_PER_NODE", "mem"),
    ("SBATCH_NO_REQUEUE", "no-requeue"),
    ("SBATCH_SIGNAL", "signal"),
    ("SBATCH_TEST_ONLY", "test-only"),
    ("SBATCH_WAIT", "wait"),
];

/// A merge that needs no more megabytes than this is left to the site's default, as some sites do not count memory.
const USUAL_MEMORY: u64 = 1024;

#[derive(Default)]
pub(super) struct Options {
    pub array: Vec<String>,
    pub merge: Vec<String>,
    /// Such as `%4`, or empty.
    pub throttle: String,
    pub quiet: bool,
    pub test_only: bool,
    pub wait: bool,
    /// The variables that sbatch must not see.
    pub hidden: Vec<&'static str>,
}

impl Options {
    pub fn new(words: &[OsString], parts: u32, merge_bytes: u64) -> Result<Self> {
        let mut options = Self::default();
        let typed = getopt::parse(words)?;
        let mut given = Vec::new();
        for (variable, name) in VARIABLES {
            if let Ok(value) = std::env::var(variable) {
                options.hidden.push(variable);
                let is_overridden = typed.iter().any(|option| subject(&option.name) == subject(name));
                if !is_overridden {
                    given.extend(from_variable(name, value));
                }
            }
        }
        given.extend(typed);
        given.iter().try_for_each(|option| options.take(option, parts))?;
        options.merge.extend(merge_memory(&given, merge_bytes.div_ceil(1 << 20))?);
        Ok(options)
    }

    fn take(&mut self, option: &Given, parts: u32) -> Result<()> {
        let word = option.word();
        let value = option.value.as_deref().unwrap_or("");
        match &*option.name {
            "array" => self.throttle = throttle(value, parts)?,
            "signal" => self.array.push(batch_signal(value)?),
            // It would keep sbatch from telling the job's number.
            "quiet" => self.quiet = true,
            "test-only" => self.test_only = true,
            "wait" => self.wait = true,
            "parsable" => {}
            "nodes" | "ntasks" | "ntasks-per-node" | "tasks-per-node" | "ntasks-per-gpu" => {
                if !matches!(value, "1" | "1-1") {
                    say(format_args!(
                        "warning: {word} is left out, as a part is one process on one node; \
                         use --parts for more nodes, and --cpus-per-task for more CPUs"
                    ));
                }
            }
            "wrap" => return Err(Error::new("--wrap would replace the render's script", "leave it out")),
            "help" | "usage" | "version" => {
                return Err(Error::new(format!("sbatch {word} submits nothing"), "run it by itself"));
            }
            // The merge starts when the array ends, on one CPU, and its memory is worked out apart.
            "begin"
            | "dependency"
            | "hold"
            | "kill-on-invalid-dep"
            | "cores-per-socket"
            | "cpus-per-gpu"
            | "cpus-per-task"
            | "exclusive"
            | "extra-node-info"
            | "mincpus"
            | "sockets-per-node"
            | "mem"
            | "mem-per-cpu" => self.array.push(word),
            _ => {
                self.array.push(word.clone());
                self.merge.push(word);
            }
        }
        Ok(())
    }
}

/// Options with one subject exclude each other.
fn subject(name: &str) -> &str {
    match name {
        "mem-per-cpu" | "mem-per-gpu" => "mem",
        "cpus-per-gpu" => "cpus-per-task",
        "oversubscribe" => "exclusive",
        _ => name,
    }
}

fn from_variable(name: &str, value: String) -> Option<Given> {
    // sbatch takes a switch to be on if its variable is empty, "yes" or a number other than 0.
    let is_on = value.is_empty() || value.eq_ignore_ascii_case("yes") || value.parse().is_ok_and(|n: i64| n != 0);
    let value = match name {
        "no-requeue" | "test-only" | "wait" if !is_on => return None,
        "no-requeue" | "test-only" | "wait" => None,
        "exclusive" if is_on || value == "exclusive" => None,
        _ if value.is_empty() => return None,
        _ => Some(value),
    };
    Some(Given { name: name.to_owned(), value })
}

/// The indices are ours to choose, so `--array` can only say how many tasks run at once.
fn throttle(value: &str, parts: u32) -> Result<String> {
    let (indices, most) = value.split_at(value.find('%').unwrap_or(value.len()));
    let is_all = [String::new(), format!("1-{parts}"), format!("0-{}", parts - 1)].iter().any(|all| all == indices);
    if is_all && (most.is_empty() || most[1..].parse::<u32>().is_ok()) {
        return Ok(most.to_owned());
    }
    let problem = format!("--array={value} does not fit --parts {parts}, which makes the array 1-{parts}");
    Err(Error::new(problem, "to run at most 4 tasks at once, write --array=%4"))
}

/// The render is the batch script's own process, which Slurm signals only if told so by `B:`.
fn batch_signal(value: &str) -> Result<String> {
    const SAVING: [&str; 12] = ["HUP", "INT", "TERM", "USR1", "USR2", "XCPU", "1", "2", "15", "10", "12", "24"];
    let (whom, signal) = value.rsplit_once(':').unwrap_or(("", value));
    let name = signal.split('@').next().unwrap_or("").to_uppercase();
    if !SAVING.contains(&name.trim_start_matches("SIG")) {
        let problem = format!("--signal={value} would not make the render save");
        return Err(Error::new(problem, "choose USR1, USR2, TERM, INT, HUP or XCPU"));
    }
    Ok(format!("--signal={}B:{signal}", if whom.contains(['R', 'r']) { "R" } else { "" }))
}

/// The merge gets what a whole task gets, though it has one CPU, or what it needs if that is more.
fn merge_memory(given: &[Given], needed: u64) -> Result<Option<String>> {
    let last = |name: &str| given.iter().rfind(|option| option.name == name);
    let cpus =
        ["cpus-per-task", "mincpus"].into_iter().filter_map(|name| last(name)?.value.as_ref()?.parse().ok()).max();
    let of_a_task = match (last("mem"), last("mem-per-cpu")) {
        (Some(all), _) => megabytes(all)?,
        (_, Some(each)) => megabytes(each)?.saturating_mul(cpus.unwrap_or(1)),
        _ if needed > USUAL_MEMORY && last("mem-per-gpu").is_none() => needed,
        _ => return Ok(None),
    };
    // Zero asks for all that the node has.
    Ok(Some(if of_a_task == 0 { "--mem=0".to_owned() } else { format!("--mem={}M", of_a_task.max(needed)) }))
}

fn megabytes(option: &Given) -> Result<u64> {
    let text = option.value.as_deref().unwrap_or("").to_uppercase();
    let (number, unit) = text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let size = number.parse().ok().and_then(|number: u64| match unit {
        "K" | "KB" => Some(number.div_ceil(1 << 10)),
        "" | "M" | "MB" => Some(number),
        "G" | "GB" => number.checked_mul(1 << 10),
        "T" | "TB" => number.checked_mul(1 << 20),
        _ => None,
    });
    size.ok_or_else(|| Error::new(format!("{} is not a size", option.word()), "write a whole number and K, M, G or T"))
}
