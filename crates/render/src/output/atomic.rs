//! A file is either its old self or whole, whenever the program stops.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

/// Fills a temporary file beside `path`, and then renames it.
pub(crate) fn write_atomically(path: &Path, fill: impl FnOnce(&mut BufWriter<&File>) -> io::Result<()>) -> Result<()> {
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

/// Finds out before a long render that its result could not be written.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    begin(path).map(drop).map_err(|error| unwritable(path, &error))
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
    let temporary = builder.prefix(".render-").suffix(".tmp").tempfile_in(target.parent().unwrap_or(&target))?;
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
