//! The signals that ask a render to stop.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use indicatif::ProgressBar;
use signal_hook::consts::signal::*;
use signal_hook::flag;

use crate::error::{Error, Result};
use crate::output::say;
use crate::run::Stop;

/// `timeout` and its like send each signal twice. Within this time a second one is taken for such an echo.
const ECHO: Duration = Duration::from_millis(100);

/// The stop that signals request, and the bar of the render at hand.
static LISTENER: Mutex<Option<(Stop, ProgressBar)>> = Mutex::new(None);

/// From now on a signal only requests this stop, but a second Ctrl-C kills the program.
pub(crate) fn listen(bar: ProgressBar) -> Result<Stop> {
    let mut listener = LISTENER.lock().unwrap_or_else(PoisonError::into_inner);
    let stop = match listener.take() {
        Some((stop, _)) => stop,
        None => {
            let stop = Stop::default();
            install(&stop).map(|()| stop)?
        }
    };
    Ok(listener.insert((stop, bar)).0.clone())
}

/// Whether a signal has come since the first [`listen`].
pub(crate) fn was_heard() -> bool {
    LISTENER.lock().unwrap_or_else(PoisonError::into_inner).as_ref().is_some_and(|(stop, _)| stop.is_requested())
}

fn install(stop: &Stop) -> Result<()> {
    let impatient = Arc::<AtomicBool>::default();
    let heard = stop.clone();
    let armed = impatient.clone();
    let watch = move || {
        while !heard.is_requested() {
            thread::sleep(ECHO / 2);
        }
        thread::sleep(ECHO);
        armed.store(true, Ordering::SeqCst);
        if let Some((_, bar)) = &*LISTENER.lock().unwrap_or_else(PoisonError::into_inner) {
            bar.suspend(|| say("Stopping to save; Ctrl-C again quits at once"));
        }
    };
    let register = |signal| {
        if signal == SIGINT {
            flag::register_conditional_default(SIGINT, impatient.clone())?;
        }
        flag::register(signal, stop.requested.clone()).map(drop)
    };
    let listening = stopping().into_iter().try_for_each(register).and_then(|()| thread::Builder::new().spawn(watch));
    listening.map(drop).map_err(|error| {
        Error::new(format!("cannot listen for Ctrl-C: {error}"), "ask for fewer --threads, or allow more memory")
    })
}

/// Ctrl-C, `kill`, a closed terminal, a scheduler's warnings and the soft limit on CPU time.
#[cfg(unix)]
const STOPPING: [c_int; 6] = [SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU];

/// Leaves out those that whoever started us chose to ignore, as `nohup` does. Ask before installing a handler.
#[cfg(unix)]
fn stopping() -> Vec<c_int> {
    heeded_by_us().or_else(heeded_by_a_child).unwrap_or(STOPPING.into())
}

#[cfg(not(unix))]
fn stopping() -> Vec<c_int> {
    vec![SIGINT, SIGTERM]
}

#[cfg(unix)]
fn heeded_by_us() -> Option<Vec<c_int>> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let ignored =
        u128::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()?;
    Some(STOPPING.into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0).collect())
}

/// For systems without `/proc`. A shell inherits what we ignore, and POSIX forbids it to trap those signals.
#[cfg(unix)]
fn heeded_by_a_child() -> Option<Vec<c_int>> {
    let script = STOPPING.map(|signal| format!("trap 'echo {signal}' {signal}; kill -{signal} $$; ")).concat() + ":";
    let answer = std::process::Command::new("/bin/sh").args(["-c", &script]).output().ok()?;
    let heard = String::from_utf8_lossy(&answer.stdout).lines().filter_map(|line| line.parse().ok()).collect();
    answer.status.success().then_some(heard)
}

/// Passing `ulimit -f` kills a process that has no handler for it; with one, the write just fails.
pub(crate) fn survive_size_limit() {
    #[cfg(unix)]
    flag::register(SIGXFSZ, Default::default()).ok();
}

/// Runs itself again with two signals ignored.
#[cfg(target_os = "linux")]
#[test]
fn a_child_tells_what_proc_tells() {
    assert_eq!(heeded_by_a_child().unwrap(), heeded_by_us().unwrap());
    if heeded_by_us().unwrap().contains(&SIGUSR2) {
        let script = r#"trap '' HUP USR2; exec "$0" a_child_tells_what_proc_tells"#;
        let again =
            std::process::Command::new("sh").args(["-c", script]).arg(std::env::current_exe().unwrap()).output();
        assert!(String::from_utf8_lossy(&again.unwrap().stdout).contains("ok. 1 passed"));
    }
}
