use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

/// Ends a render early, with the samples that it has. Its clones, on any thread, end the same render.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    pub(crate) requested: Arc<AtomicBool>,
    pub(crate) deadline: Option<Instant>,
    /// When the render first saw the request. A signal handler can do no more than set the flag.
    noticed: Arc<OnceLock<Instant>>,
    /// Whether the pass under way must be dropped, since a material has stopped answering.
    aborted: Arc<AtomicBool>,
}

impl Stop {
    /// One that also ends the render by this time.
    pub fn at(deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..Self::default() }
    }

    /// Ends the render within a second or two.
    pub fn request(&self) {
        self.requested.store(true, Ordering::SeqCst);
    }

    /// Ends the render at once, without the pass under way.
    pub(crate) fn abort(&self) {
        self.aborted.store(true, Ordering::SeqCst);
        self.request();
    }

    pub(crate) fn is_requested(&self) -> bool {
        self.requested.load(Ordering::SeqCst)
    }

    pub(super) fn is_aborted(&self) -> bool {
        self.aborted.load(Ordering::SeqCst)
    }

    /// Infinite without a deadline, and zero once it is time to stop.
    pub(super) fn seconds_left(&self) -> f64 {
        match self.deadline {
            _ if self.is_requested() => 0.0,
            Some(deadline) => deadline.saturating_duration_since(Instant::now()).as_secs_f64(),
            None => f64::INFINITY,
        }
    }

    /// For how long it has been time to stop. `None` until it is.
    pub(crate) fn seconds_overdue(&self) -> Option<f64> {
        let requested = self.is_requested().then(|| *self.noticed.get_or_init(Instant::now));
        let due = requested.into_iter().chain(self.deadline).min()?;
        Some(Instant::now().checked_duration_since(due)?.as_secs_f64())
    }
}
