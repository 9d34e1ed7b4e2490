//! Gives up the tracer's work in the middle, by unwinding its threads from its progress callback.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};

struct GivenUp;

/// Runs `work` with a progress callback that asks `gives_up`, and returns whether the work was finished.
///
/// `gives_up` gets the number of paths just finished. Once it has said yes on one thread, all threads stop.
pub(crate) fn unless_given_up(gives_up: impl Fn(u64) -> bool + Sync, work: impl FnOnce(&(dyn Fn(u64) + Sync))) -> bool {
    let is_given_up = AtomicBool::new(false);
    let progress = |paths| {
        if is_given_up.load(Ordering::Relaxed) || gives_up(paths) {
            is_given_up.store(true, Ordering::Relaxed);
            resume_unwind(Box::new(GivenUp));
        }
    };
    match catch_unwind(AssertUnwindSafe(|| work(&progress))) {
        Ok(()) => true,
        Err(cause) if cause.is::<GivenUp>() => false,
        Err(cause) => resume_unwind(cause),
    }
}
