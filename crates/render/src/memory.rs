//! Finds out whether work fits in memory before it begins.
//!
//! A fallible reservation is not enough: Linux grants more than it has, and kills the process that uses it.

use std::fmt::Display;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

use indicatif::BinaryBytes;

use crate::error::{Error, Result};

const REMEDY: &str = "free some memory, raise the limit, or use fewer pixels or layers";

/// Memory that some work is about to take.
pub(crate) struct Need {
    /// For a message, such as "a render of 64 x 64 pixels".
    pub work: String,
    pub bytes: u64,
}

impl Need {
    /// Refuses if the system is known not to have it.
    pub fn check(&self) -> Result<()> {
        match room(&|path| std::fs::read_to_string(path).ok()) {
            Some(Room { bytes, bound }) if bytes < self.bytes => {
                Err(self.refusal(format_args!("{bound} leaves {}", BinaryBytes(bytes))))
            }
            _ => Ok(()),
        }
    }

    /// For a reservation that failed.
    pub fn denied(&self) -> Error {
        self.refusal("the system does not grant that")
    }

    fn refusal(&self, reason: impl Display) -> Error {
        let work = &self.work;
        let bytes = BinaryBytes(self.bytes);
        Error::new(format!("there is not enough memory: {work} needs {bytes}, and {reason}"), REMEDY)
    }
}

/// Whether so little is left that work of unknown need may well fail.
pub(crate) fn is_short() -> bool {
    Need { work: String::new(), bytes: 512 << 20 }.check().is_err()
}

/// Runs a whole command, since the need of parsing, building trees or training a guide is not known beforehand.
///
/// If an allocation fails, Rust says so and aborts. Meanwhile that ends in status 1, and not in a core dump.
pub(crate) fn without_abort<T>(work: impl FnOnce() -> T) -> T {
    static IS_WORKING: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let flag = Arc::<AtomicBool>::default();
        signal_hook::flag::register_conditional_shutdown(signal_hook::consts::SIGABRT, 1, flag.clone()).ok();
        flag
    });
    IS_WORKING.store(true, Ordering::SeqCst);
    let result = work();
    IS_WORKING.store(false, Ordering::SeqCst);
    result
}

#[derive(Debug, PartialEq)]
struct Room {
    bytes: u64,
    /// What sets it.
    bound: &'static str,
}

type Read<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// The tightest of the bounds that Linux tells of. Other systems have none of these files.
fn room(read: Read) -> Option<Room> {
    let [limits, status, machine, groups] = ["self/limits", "self/status", "meminfo", "self/cgroup"]
        .map(|name| read(&Path::new("/proc").join(name)).unwrap_or_default());
    let under = |limit, used| Some(field(&limits, limit)?.saturating_sub(field(&status, used)? << 10));
    let free = field(&machine, "MemAvailable:").map(|free| (free + field(&machine, "SwapFree:").unwrap_or(0)) << 10);
    let bounds = [
        (under("Max address space", "VmSize:"), "the limit on address space (ulimit -v)"),
        (under("Max data size", "VmData:"), "the limit on data (ulimit -d)"),
        (groups.lines().filter_map(|line| room_in_group(line, read)).min(), "the limit of this job or container"),
        (free, "this machine"),
    ];
    bounds.into_iter().filter_map(|(bytes, bound)| Some(Room { bytes: bytes?, bound })).min_by_key(|room| room.bytes)
}

/// For a line of `/proc/self/cgroup`, of either version. The groups above it bind too.
fn room_in_group(line: &str, read: Read) -> Option<u64> {
    let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
    let [root, limit, usage, prefix] = match controllers {
        "" => ["/sys/fs/cgroup", "memory.max", "memory.current", ""],
        "memory" => ["/sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"],
        _ => return None,
    };
    let room = |group: &Path| {
        let text = |name| read(&Path::new(root).join(group).join(name)).unwrap_or_default();
        // Cached files count as used, but give way.
        let statistics = text("memory.stat");
        let cached = ["active_file ", "inactive_file "].map(|key| field(&statistics, &format!("{prefix}{key}")));
        let used = field(&text(usage), "")?.saturating_sub(cached.into_iter().flatten().sum());
        Some(field(&text(limit), "")?.saturating_sub(used))
    };
    Path::new(group).ancestors().filter_map(room).min()
}

/// The number after `key` at the start of a line. `None` for a word such as "unlimited".
fn field(text: &str, key: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

#[test]
fn the_tightest_bound_counts() {
    let mut files = Vec::new();
    let mut with = |more: &[(&'static str, &'static str)]| {
        files.extend_from_slice(more);
        let read = |path: &Path| files.iter().rfind(|file| Path::new(file.0) == path).map(|file| file.1.to_owned());
        room(&read).map(|room| room.bytes)
    };
    assert_eq!(with(&[]), None);
    assert_eq!(with(&[("/proc/meminfo", "MemFree: 1 kB\nMemAvailable:  90 kB\nSwapFree: 10 kB")]), Some(102_400));
    let limits = "Max data size  unlimited  unlimited  bytes\nMax address space  60000  unlimited  bytes";
    assert_eq!(with(&[("/proc/self/limits", limits), ("/proc/self/status", "VmSize:\t 10 kB")]), Some(49_760));
    let version_2 = [
        ("/proc/self/cgroup", "0::/job/step"),
        ("/sys/fs/cgroup/job/step/memory.max", "max\n"),
        ("/sys/fs/cgroup/job/step/memory.current", "8000\n"),
        ("/sys/fs/cgroup/job/memory.max", "9000\n"),
        ("/sys/fs/cgroup/job/memory.current", "8000\n"),
        ("/sys/fs/cgroup/job/memory.stat", "anon 5000\ninactive_file 2000\nactive_file 1000\n"),
    ];
    assert_eq!(with(&version_2), Some(4000));
    let version_1 = [
        ("/proc/self/cgroup", "5:cpu:/\n4:memory:/docker/a"),
        ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "900\n"),
        ("/sys/fs/cgroup/memory/memory.usage_in_bytes", "800\n"),
        ("/sys/fs/cgroup/memory/memory.stat", "inactive_file 1\ntotal_inactive_file 200\n"),
    ];
    assert_eq!(with(&version_1), Some(300));
}
