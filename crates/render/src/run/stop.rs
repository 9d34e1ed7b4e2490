//! The reasons to stop early: a signal, and `--time`.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::signals;
use crate::error::{Error, Result};
use crate::output::say;

/// `timeout` and its like send each signal twice. Within this time a second one is taken for such an echo.
const ECHO: Duration = Duration::from_millis(100);

pub(super) struct Stop {
    signalled: Arc<AtomicBool>,
    deadline: Option<Instant>,
    /// Set aside before the deadline, for saving.
    reserve: Duration,
}

impl Stop {
    /// From now on a signal only asks the render to stop, but a second Ctrl-C kills it.
    pub fn listen(deadline: Option<Instant>, bar: ProgressBar) -> Result<Self> {
        let [signalled, impatient] = [(); 2].map(|()| Arc::new(AtomicBool::new(false)));
        let (heard, armed) = (signalled.clone(), impatient.clone());
        let watch = move || {
            while !heard.load(Ordering::Relaxed) {
                thread::sleep(ECHO / 2);
            }
            thread::sleep(ECHO);
            armed.store(true, Ordering::SeqCst);
            bar.suspend(|| say("Stopping to save; Ctrl-C again quits at once"));
        };
        let register = |signal| {
            if signal == SIGINT {
                flag::register_conditional_default(SIGINT, impatient.clone())?;
            }
            flag::register(signal, signalled.clone()).map(drop)
        };
        signals::stopping()
            .into_iter()
            .try_for_each(register)
            .and_then(|()| thread::Builder::new().spawn(watch))
            .map_err(|error| Error::new(format!("cannot listen for Ctrl-C: {error}"), "ask for fewer --threads"))?;
        Ok(Self { signalled, deadline, reserve: Duration::ZERO })
    }

    #[cfg(test)]
    pub fn at(deadline: Option<Instant>) -> Self {
        Self { signalled: Arc::default(), deadline, reserve: Duration::ZERO }
    }

    pub fn reserve(&mut self, time: Duration) {
        self.reserve = time;
    }

    pub fn is_signalled(&self) -> bool {
        self.signalled.load(Ordering::Relaxed)
    }

    /// Infinite without a deadline, and zero once it is time to stop.
    pub fn seconds_left(&self) -> f64 {
        match self.deadline {
            _ if self.is_signalled() => 0.0,
            Some(deadline) => deadline.saturating_duration_since(Instant::now() + self.reserve).as_secs_f64(),
            None => f64::INFINITY,
        }
    }
}
