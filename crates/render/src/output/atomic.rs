//! A file is either its old self or whole, whenever the program stops.

use std::fs::{self, File, Metadata, TryLockError};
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

/// Finds out before a long render that its result could not be written, and clears up after a killed writer.
pub(super) fn check_writable(path: &Path) -> Result<()> {
    let (target, _) = begin(path).map_err(|error| unwritable(path, &error))?;
    let prefix = hidden_stem(&target) + "-";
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

/// Starts the names of the hidden files of one target, and is short whatever its own name.
pub(super) fn hidden_stem(target: &Path) -> String {
    format!(".render-{}", &blake3::hash(target.file_name().unwrap_or_default().as_encoded_bytes()).to_hex()[..12])
}

/// The file that `path` leads to through any links, which need not exist yet.
pub(super) fn target_of(path: &Path) -> io::Result<PathBuf> {
    let mut path = std::path::absolute(path)?;
    loop {
        // A circle of links is an error of another kind.
        match path.canonicalize() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            found => return found,
        }
        let folder = path.parent().unwrap_or(&path).canonicalize()?;
        match path.read_link() {
            Ok(next) => path = folder.join(next),
            Err(_) => return Ok(folder.join(path.file_name().unwrap_or_default())),
        }
    }
}

/// The target of `path`, and a new file in its folder that can take its place.
fn begin(path: &Path) -> io::Result<(PathBuf, NamedTempFile)> {
    let target = target_of(path)?;
    let old = match target.metadata() {
        Ok(old) if !old.is_file() => return Err(io::ErrorKind::IsADirectory.into()),
        Ok(old) if old.permissions().readonly() => return Err(io::ErrorKind::PermissionDenied.into()),
        Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
        old => old.ok(),
    };
    let mut builder = tempfile::Builder::new();
    // Temporary files are private by default; this leaves a new output to the umask.
    #[cfg(unix)]
    if old.is_none() {
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    }
    let prefix = hidden_stem(&target) + "-";
    let temporary = builder.prefix(&prefix).suffix(".tmp").tempfile_in(target.parent().unwrap_or(&target))?;
    // The lock marks it as in use, and ends with the process. Some network file systems have none.
    temporary.as_file().try_lock().ok();
    if let Some(old) = old {
        inherit(temporary.as_file(), &old);
    }
    Ok((target, temporary))
}

/// Gives a file the owner, group and mode of the one that it replaces, as far as we and the file system may.
#[cfg(unix)]
fn inherit(file: &File, old: &Metadata) {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
    let mut mode = old.mode();
    if fchown(file, None, Some(old.gid())).is_err() && file.metadata().is_ok_and(|new| new.gid() != old.gid()) {
        // Our own group gets no more than everyone had.
        mode &= !0o070 | (mode & 0o007) << 3;
    }
    file.set_permissions(PermissionsExt::from_mode(mode)).ok();
    fchown(file, Some(old.uid()), None).ok();
}

#[cfg(not(unix))]
fn inherit(_: &File, _: &Metadata) {}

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
