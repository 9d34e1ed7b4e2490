//! Finds a file from a path that was written on another machine.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use super::listing::{Listing, fold};
use super::udim::{is_tiled, resolve_tiles};
use crate::description::Value;
use crate::error::{Error, Result};

/// The file, or the set of tiles, that a scene's path means.
pub fn find(written: &Value) -> Result<PathBuf> {
    let (folders, text) = (written.place.folders(), written.read::<String>()?);
    let missing = || match text.contains(char::is_control) {
        true => Error::new(
            format!("the path {text:?} has a control character, from a backslash in double quotes"),
            "in a Windows path use / for \\, or put the path in 'single quotes'",
        ),
        false => Error::new(
            format!("{}: there is no such file", folders[0].join(&text).display()),
            "check its spelling; a path in a scene file is relative to that file",
        ),
    };
    let found =
        |folder: &PathBuf| resolve(folder, &text).or_else(|| is_tiled(&text).then(|| resolve_tiles(folder, &text))?);
    folders.iter().find_map(found).ok_or_else(|| missing().at(&written.place))
}

/// Longer than any path that a system accepts.
const MAX_PATH_BYTES: usize = 4096;

/// Finds what `written` names, starting from `folder`.
///
/// A path that exists as written always wins. Otherwise quotes, `file://`, `%20`, Windows separators, letter case and
/// the Unicode form of accents are forgiven, and an absolute path is sought under `folder` by its longest tail.
pub fn resolve(folder: &Path, written: &str) -> Option<PathBuf> {
    if written.is_empty() || written.len() > MAX_PATH_BYTES {
        return None;
    }
    let exact = folder.join(written);
    if exact.exists() {
        return Some(exact);
    }
    let path = written.trim().trim_matches(['"', '\'']).replace('\\', "/");
    let path = path.strip_prefix("file://").unwrap_or(&path);
    search(folder, path).or_else(|| search(folder, &path.replace("%20", " ")))
}

fn search(folder: &Path, path: &str) -> Option<PathBuf> {
    let names: Vec<&str> = path.split('/').filter(|name| !matches!(*name, "" | ".")).collect();
    let has_drive = matches!(names.first()?.as_bytes(), [letter, b':'] if letter.is_ascii_alphabetic());
    if !has_drive && !path.starts_with('/') {
        return descend(folder, &names);
    }
    descend(Path::new("/"), &names).or_else(|| (0..names.len()).find_map(|first| descend(folder, &names[first..])))
}

fn descend(folder: &Path, names: &[&str]) -> Option<PathBuf> {
    names.iter().try_fold(folder.to_owned(), |folder, name| {
        let exact = folder.join(name);
        if exact.exists() {
            return Some(exact);
        }
        let listing = Listing::of(&folder);
        let spellings = listing.spellings(name);
        let same_case = spellings.iter().find(|entry| differs_only_in_form(entry, name));
        Some(folder.join(same_case.or(spellings.first())?))
    })
}

/// A path that the user typed, with its accents in the Unicode form that the disk has them in.
pub(crate) fn respell(path: &Path) -> PathBuf {
    let step = |folder: PathBuf, name: &OsStr| {
        let exact = folder.join(name);
        let Some(name) = name.to_str().filter(|name| !name.is_ascii() && !exact.exists()) else { return exact };
        let listing = Listing::of(&folder);
        let found = listing.spellings(name).iter().find(|entry| differs_only_in_form(entry, name));
        found.map_or(exact, |entry| folder.join(entry))
    };
    if path.exists() { path.to_owned() } else { path.iter().fold(PathBuf::new(), step) }
}

/// Whether a name in `found` has its accents in another Unicode form than in `written`. The fingerprints of stored
/// renders lack such a model's texture, which the first release did not find.
pub fn is_respelt(written: &str, found: &Path) -> bool {
    let written = written.replace("%20", " ").to_lowercase();
    let mut names = found.iter().map(|name| name.to_string_lossy().to_lowercase());
    names.any(|name| !name.is_ascii() && !written.contains(&name) && fold(&written).contains(&fold(&name)))
}

fn differs_only_in_form(entry: &OsStr, name: &str) -> bool {
    entry.to_string_lossy().nfc().eq(name.nfc())
}
