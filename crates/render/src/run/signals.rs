//! Which signals ask a render to stop.

use std::ffi::c_int;

use signal_hook::consts::signal::*;

/// Ctrl-C, `kill`, a closed terminal, a scheduler's warnings and the soft limit on CPU time.
#[cfg(unix)]
const STOPPING: [c_int; 6] = [SIGINT, SIGTERM, SIGHUP, SIGUSR1, SIGUSR2, SIGXCPU];

/// Leaves out those that whoever started us chose to ignore, as `nohup` does. Ask before installing a handler.
#[cfg(unix)]
pub(super) fn stopping() -> Vec<c_int> {
    heeded_by_us().or_else(heeded_by_a_child).unwrap_or(STOPPING.into())
}

#[cfg(not(unix))]
pub(super) fn stopping() -> Vec<c_int> {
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
    signal_hook::flag::register(SIGXFSZ, Default::default()).ok();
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
