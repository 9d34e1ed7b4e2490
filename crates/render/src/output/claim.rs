//! Keeps two runs from writing to one output.
//!
//! An output is replaced at each save, so the lock is on an empty file beside it. The system ends the lock with its
//! process, so a file that a killed run leaves stands in nobody's way.

use std::fs::{self, File, TryLockError};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::atomic::{check_writable, hidden_stem, target_of};
use crate::error::{Error, Result};

/// A run that has just been killed holds its locks until its memory is freed.
const PATIENCE: Duration = Duration::from_millis(500);

/// The sole right to write some outputs, until it is dropped.
#[must_use]
pub(crate) struct Claim {
    _locks: Vec<Lock>,
}

impl Claim {
    /// Refuses outputs that another run is writing, or that cannot be written.
    pub fn new(outputs: &[PathBuf]) -> Result<Self> {
        let claim = Self::unchecked(outputs)?;
        outputs.iter().try_for_each(|path| check_writable(path))?;
        Ok(claim)
    }

    /// Refuses only outputs that another run is writing.
    pub fn unchecked(outputs: &[PathBuf]) -> Result<Self> {
        // In a fixed order, so that one of two rivals gets them all.
        let mut targets: Vec<_> = outputs.iter().filter_map(|path| Some((target_of(path).ok()?, path))).collect();
        targets.sort();
        targets.dedup_by(|a, b| a.0 == b.0);
        let mut locks = Vec::new();
        for (target, path) in targets {
            locks.extend(Lock::take(&target).map_err(|Taken| {
                let problem = format!("{}: another render is writing this file", path.display());
                Error::new(problem, "wait for it or stop it, or choose another --output")
            })?);
        }
        Ok(Self { _locks: locks })
    }
}

struct Lock {
    path: PathBuf,
    _file: File,
}

struct Taken;

impl Lock {
    /// `None` where no file can be opened: the output's own check says why.
    fn take(target: &Path) -> Result<Option<Self>, Taken> {
        let path = target.with_file_name(hidden_stem(target) + ".lock");
        let start = Instant::now();
        while start.elapsed() < PATIENCE {
            let file = match File::create_new(&path) {
                // Another user's file may be for reading only.
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    match File::options().read(true).write(true).open(&path).or_else(|_| File::open(&path)) {
                        Err(_) if path.symlink_metadata().is_err() => continue,
                        opened => opened,
                    }
                }
                created => created,
            };
            let Ok(file) = file else { return Ok(None) };
            match file.try_lock() {
                Err(TryLockError::WouldBlock) => std::thread::sleep(PATIENCE / 20),
                // Its last owner removed it after we had opened it.
                Ok(()) if !is_at(&file, &path) => {}
                // Some network file systems have no locks, and the run goes ahead without.
                Ok(()) | Err(TryLockError::Error(_)) => return Ok(Some(Self { path, _file: file })),
            }
        }
        Err(Taken)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        fs::remove_file(&self.path).ok();
    }
}

#[cfg(unix)]
fn is_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    file.metadata().is_ok_and(|open| path.metadata().is_ok_and(|named| open.ino() == named.ino()))
}

#[cfg(not(unix))]
fn is_at(_: &File, path: &Path) -> bool {
    path.exists()
}
