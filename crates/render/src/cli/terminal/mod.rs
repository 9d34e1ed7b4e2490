//! What a command does at a terminal or in a pipe: messages, progress, signals and deadlines.

pub(super) mod deadline;
pub(super) mod loading;
pub(super) mod piped;
mod print;
pub(super) mod signals;
pub(super) mod watch;

pub(super) use print::{print, print_json, printed, warn};
