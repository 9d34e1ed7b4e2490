use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Ends a render early, with the samples that it has. Its clones, on any thread, end the same render.
#[derive(Clone, Debug, Default)]
pub struct Stop {
    pub(crate) requested: Arc<AtomicBool>,
    pub(crate) deadline: Option<Instant>,
}

impl Stop {
    /// One that also ends the render by this time.
    pub fn at(deadline: Instant) -> Self {
        Self { deadline: Some(deadline), ..Self::default() }
    }

    /// Ends the render within a second or two.
    pub fn request(&self) {
        self.requested.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_requested(&self) -> bool {
        self.requested.load(Ordering::Relaxed)
    }

    /// Infinite without a deadline, and zero once it is time to stop.
    pub(super) fn seconds_left(&self) -> f64 {
        match self.deadline {
            _ if self.is_requested() => 0.0,
            Some(deadline) => deadline.saturating_duration_since(Instant::now()).as_secs_f64(),
            None => f64::INFINITY,
        }
    }
}
