//! Reads sbatch's options as sbatch does: with short forms, abbreviations and separate values.

use std::ffi::OsString;

use crate::error::{Error, Result};

/// The long names, each with its letter if it has one. `=` marks a required value, and `?` an optional one.
const OPTIONS: &str = "
    A:account= acctg-freq= a:array= batch= bb= bbf= b:begin= D:chdir= cluster= cluster-constraint= M:clusters= comment=
    C:constraint= container= container-id= contiguous S:core-spec= cores-per-socket= cpu-freq= cpus-per-gpu=
    c:cpus-per-task= deadline= delay-boot= d:dependency= m:distribution= e:error= x:exclude= exclusive? export=
    export-file= extra= B:extra-node-info= get-user-env? gid= gpu-bind= gpu-freq= G:gpus= gpus-per-node=
    gpus-per-socket= gpus-per-task= gres= gres-flags= h:help hint= H:hold ignore-pbs i:input= J:job-name=
    kill-on-invalid-dep= L:licenses= mail-type= mail-user= mcs-label= mem= mem-bind= mem-per-cpu= mem-per-gpu= mincpus=
    network= nice? k:no-kill? no-requeue F:nodefile= w:nodelist= N:nodes= n:ntasks= ntasks-per-core= ntasks-per-gpu=
    ntasks-per-node= ntasks-per-socket= open-mode= o:output= O:overcommit s:oversubscribe parsable p:partition= power=
    prefer= priority= profile= propagate? q:qos= Q:quiet reboot requeue reservation= signal= sockets-per-node=
    spread-job switches= tasks-per-node= test-only thread-spec= threads-per-core= t:time= time-min= tmp= uid= usage
    use-min-nodes v:verbose V:version W:wait wait-all-nodes= wckey= wrap=";

/// An option under its full name.
#[derive(Clone)]
pub(super) struct Given {
    pub name: String,
    pub value: Option<String>,
}

impl Given {
    pub fn word(&self) -> String {
        self.value.as_ref().map_or_else(|| format!("--{}", self.name), |value| format!("--{}={value}", self.name))
    }
}

struct Known {
    letter: Option<char>,
    name: &'static str,
    takes_value: bool,
    needs_value: bool,
}

fn known() -> impl Iterator<Item = Known> {
    OPTIONS.split_whitespace().map(|entry| {
        let (letter, rest) = entry.split_once(':').unwrap_or(("", entry));
        let name = rest.trim_end_matches(['=', '?']);
        Known { letter: letter.chars().next(), name, takes_value: name != rest, needs_value: rest.ends_with('=') }
    })
}

/// `None` for an option of a site's plug-in or of a later Slurm.
fn named(start: &str) -> Result<Option<Known>> {
    let mut matches: Vec<_> = known().filter(|option| option.name.starts_with(start)).collect();
    if matches.iter().any(|option| option.name == start) {
        matches.retain(|option| option.name == start);
    }
    if let [first, second, ..] = &matches[..] {
        let problem = format!("sbatch's --{start} could be --{} or --{}", first.name, second.name);
        return Err(Error::new(problem, "write its name in full"));
    }
    Ok(matches.pop())
}

pub(super) fn parse(words: &[OsString]) -> Result<Vec<Given>> {
    let not_unicode = |word: &OsString| Error::new(format!("{} is not Unicode", word.display()), "retype it");
    let words = words.iter().map(|word| word.to_str().ok_or_else(|| not_unicode(word)));
    let mut words = words.collect::<Result<Vec<_>>>()?.into_iter().peekable();
    let mut options = Vec::new();
    let complete = |option: &Known, attached: Option<&str>, rest: &mut dyn Iterator<Item = &str>| {
        let missing = || Error::new(format!("sbatch's --{} has no value", option.name), "give it one");
        let value = match attached {
            None if option.needs_value => Some(rest.next().ok_or_else(missing)?.to_owned()),
            _ => attached.map(str::to_owned),
        };
        Ok::<_, Error>(Given { name: option.name.to_owned(), value })
    };
    while let Some(word) = words.next() {
        if matches!(word, "-" | "--") || !word.starts_with('-') {
            let problem =
                format!("`{word}` is not an option of sbatch, which would take it for a script or a second job");
            return Err(Error::new(problem, "write options as --name=value, and put those of `render` before `--`"));
        } else if let Some(long) = word.strip_prefix("--") {
            let (name, attached) = long.split_once('=').map_or((long, None), |(name, value)| (name, Some(value)));
            options.push(match named(name)? {
                Some(option) => complete(&option, attached, &mut words)?,
                None => {
                    let value = attached.or_else(|| words.next_if(|next| !next.starts_with('-')));
                    Given { name: name.to_owned(), value: value.map(str::to_owned) }
                }
            });
            continue;
        }
        let mut letters = word[1..].chars();
        while let Some(letter) = letters.next() {
            let unknown = || Error::new(format!("sbatch has no option -{letter}"), "write its long name");
            let option = known().find(|option| option.letter == Some(letter)).ok_or_else(unknown)?;
            let attached = Some(letters.as_str()).filter(|rest| option.takes_value && !rest.is_empty());
            options.push(complete(&option, attached, &mut words)?);
            if option.takes_value {
                break;
            }
        }
    }
    Ok(options)
}
