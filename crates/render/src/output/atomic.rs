//! A file is either its old self or whole, whenever the program stops.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// Fills a temporary file beside `path`, and then renames it.
pub(crate) fn write_atomically(path: &Path, fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> Result<()> {
    survive_size_limit();
    let write = || {
        let (target, temporary) = begin(path)?;
        let mut writer = BufWriter::new(temporary.as_file());
        fill(&mut writer)?;
        writer.flush()?;
        drop(writer);
        temporary.as_file().sync_all()?;
        temporary.persist(target).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| unwritable(path, &error))
}

/// Finds out before a long render that its result could not be written, and clears up after a killed writer.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    let (target, _) = begin(path).map_err(|error| unwritable(path, &error))?;
    let prefix = temporary_prefix(&target);
    for entry in fs::read_dir(target.parent().unwrap_or(&target)).into_iter().flatten().flatten() {
        let is_temporary = entry.file_name().to_str().is_some_and(|name| name.starts_with(&prefix));
        let is_in_use = || {
            File::open(entry.path()).is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
        };
        if is_temporary && entry.file_type().is_ok_and(|kind| kind.is_file()) && !is_in_use() {
            fs::remove_file(entry.path()).ok();
        }
    }
    Ok(())
}

/// Tells the temporary files of one target from those of others, and is short whatever its name.
fn temporary_prefix(target: &Path) -> String {
    format!(".render-{}-", &blake3::hash(target.file_name().unwrap_or_default().as_encoded_bytes()).to_hex()[..12])
}

/// Passing `ulimit -f` kills a process that has no handler for it; with one, the write just fails.
fn survive_size_limit() {
    #[cfg(unix)]
    {
        static HANDLER: std::sync::Once = std::sync::Once::new();
        HANDLER.call_once(|| _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Default::default()));
    }
}

/// The file that `path` leads to through any links, and a new one in its folder.
fn begin(path: &Path) -> io::Result<(PathBuf, NamedTempFile)> {
    let target = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let mut builder = tempfile::Builder::new();
    match target.metadata() {
        Ok(old) if !old.is_file() => return Err(io::ErrorKind::IsADirectory.into()),
        Ok(old) if old.permissions().readonly() => return Err(io::ErrorKind::PermissionDenied.into()),
        Ok(old) => _ = builder.permissions(old.permissions()),
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        // Temporary files are private by default; this leaves it to the umask.
        #[cfg(unix)]
        Err(_) => _ = builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666)),
        #[cfg(not(unix))]
        Err(_) => {}
    }
    let prefix = temporary_prefix(&target);
    let temporary = builder.prefix(&prefix).suffix(".tmp").tempfile_in(target.parent().unwrap_or(&target))?;
    // The lock marks it as in use, and ends with the process. Some network file systems have none.
    temporary.as_file().try_lock().ok();
    Ok((target, temporary))
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    let (cause, remedy) = match error.kind() {
        io::ErrorKind::NotFound => {
            ("its folder does not exist".to_owned(), "create the folder, or choose another --output")
        }
        io::ErrorKind::IsADirectory => ("it is not a plain file".to_owned(), "choose another name"),
        kind @ (io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge) => {
            (kind.to_string(), "free some space; any earlier file is left as it was")
        }
        _ => (error.to_string(), "check the permissions, or choose another --output"),
    };
    Error::new(format!("{}: cannot be written: {cause}", path.display()), remedy)
}
