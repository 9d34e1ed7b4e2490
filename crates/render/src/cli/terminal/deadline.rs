//! Holds loading to `--time`. Parsers, tree builders and solvers cannot be interrupted, so the program is ended.

use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::output::say;

/// How long loading may go on after the deadline, so that even `--time 0s` gives a small scene one sample.
const GRACE: Duration = Duration::from_millis(1200);

/// Runs `load`, which must write nothing. If it outlasts the deadline, the program ends with status 1.
pub(crate) fn load_by<T>(deadline: Option<Instant>, load: impl FnOnce() -> Result<T>) -> Result<T> {
    let Some(deadline) = deadline else { return load() };
    let (loading, loaded) = mpsc::channel::<()>();
    let watch = move || {
        let patience = deadline.saturating_duration_since(Instant::now()).saturating_add(GRACE);
        if loaded.recv_timeout(patience) == Err(RecvTimeoutError::Timeout) {
            let error =
                Error::new("the time ran out while the scene loaded, so nothing was written", "give more --time");
            say(error.report().trim_end());
            std::process::exit(1);
        }
    };
    let watcher = thread::Builder::new().spawn(watch).map_err(|error| {
        Error::new(format!("cannot start a thread: {error}"), "ask for fewer --threads, or allow more memory")
    })?;
    let outcome = load();
    drop(loading);
    watcher.join().ok();
    outcome
}
