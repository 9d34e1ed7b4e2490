//! Command lines as words: the one that started this program, and those that start it again.

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::PathBuf;
use std::sync::OnceLock;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches};

/// The command line of a script, whose process is an interpreter's.
static HOSTED: OnceLock<Vec<OsString>> = OnceLock::new();

/// Takes these words for the command line, in place of the process's own.
pub(super) fn set_hosted(words: Vec<OsString>) {
    HOSTED.get_or_init(|| words);
}

/// What this program was started with, its own name first.
pub(super) fn command_line() -> Vec<OsString> {
    HOSTED.get().cloned().unwrap_or_else(|| std::env::args_os().collect())
}

/// What to run to start this program again.
pub(super) fn program() -> io::Result<PathBuf> {
    HOSTED.get().and_then(|words| words.first()).map_or_else(std::env::current_exe, std::path::absolute)
}

/// The words that give a flag again with the values that the user typed. There are none if it was not typed.
pub(super) fn retyped(argument: &Arg, matches: &ArgMatches) -> Vec<OsString> {
    let id = argument.get_id().as_str();
    match argument.get_long() {
        Some(name) if matches.value_source(id) == Some(ValueSource::CommandLine) => {
            if argument.get_action().takes_values() {
                matches.get_raw(id).into_iter().flatten().map(|value| flag(name, value)).collect()
            } else {
                vec![format!("--{name}").into()]
            }
        }
        _ => Vec::new(),
    }
}

/// `--name=value`, which is safe whatever the value starts with.
pub(super) fn flag(name: &str, value: impl AsRef<OsStr>) -> OsString {
    let mut word = OsString::from(format!("--{name}="));
    word.push(value);
    word
}

/// The words as a POSIX shell would need them typed.
pub(super) fn shell_line(words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Vec<u8> {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_./=:,+".contains(byte);
    let quote = |word: &[u8]| match !word.is_empty() && word.iter().all(is_plain) {
        true => word.to_vec(),
        false => [b"'", &word.split(|&byte| byte == b'\'').collect::<Vec<_>>().join(&br"'\''"[..])[..], b"'"].concat(),
    };
    words.into_iter().map(|word| quote(word.as_ref().as_encoded_bytes())).collect::<Vec<_>>().join(&b' ')
}
