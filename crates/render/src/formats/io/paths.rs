//! Parts of paths, and finding a file from a path that was written on another machine.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

use super::listing::{Listing, fold_name};
use crate::error::{Error, Result};

/// Longer than any path that a system accepts.
const MAX_PATH_BYTES: usize = 4096;

/// In lower case.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether the extension is that of a mesh format.
pub fn is_model(path: &Path) -> bool {
    matches!(&*extension(path), "obj" | "ply" | "stl" | "serialized" | "gltf" | "glb")
}

pub fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// A path as a scene holds it.
pub fn path_text(path: &Path) -> Result<&str> {
    path.to_str().ok_or_else(|| Error::new(format!("{}: the name is not Unicode", path.display()), "rename it"))
}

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
    let mut path = folder.to_owned();
    for name in names {
        if path.join(name).exists() {
            path.push(name);
            continue;
        }
        let listing = Listing::of(&path);
        let spellings = listing.spellings(name);
        let same_case = spellings.iter().find(|entry| differs_only_in_form(entry, name));
        path.push(same_case.or(spellings.first())?);
    }
    Some(path)
}

/// A path that the user typed, with its accents in the Unicode form that the disk has them in.
pub fn respell(path: &Path) -> PathBuf {
    if path.exists() {
        return path.to_owned();
    }
    let mut respelt = PathBuf::new();
    for name in path {
        let mut on_disk = None;
        if let Some(name) = name.to_str()
            && !name.is_ascii()
            && !respelt.join(name).exists()
        {
            let listing = Listing::of(&respelt);
            on_disk = listing.spellings(name).iter().find(|entry| differs_only_in_form(entry, name)).cloned();
        }
        respelt.push(on_disk.as_deref().unwrap_or(name));
    }
    respelt
}

/// Whether a name in `found` has its accents in another Unicode form than in `written`. The fingerprints of stored
/// renders lack such a model's texture, which the first release did not find.
pub fn is_respelt(written: &str, found: &Path) -> bool {
    let written = written.replace("%20", " ").to_lowercase();
    let mut names = found.iter().map(|name| name.to_string_lossy().to_lowercase());
    names.any(|name| !name.is_ascii() && !written.contains(&name) && fold_name(&written).contains(&fold_name(&name)))
}

fn differs_only_in_form(entry: &OsStr, name: &str) -> bool {
    entry.to_string_lossy().nfc().eq(name.nfc())
}
