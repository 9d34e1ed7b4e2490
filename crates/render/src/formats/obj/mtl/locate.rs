//! Finds an OBJ's material libraries, and their textures.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::formats::io::error::{Log, quoted};
use crate::formats::io::paths::{folder_of, resolve};
use crate::formats::io::udim::{is_tiled, resolve_tiles};
use crate::formats::obj::statements::LineText;

/// Models are often shipped with their files moved beside them, or into a `textures` folder.
pub fn locate(folders: &[&Path], written: &str) -> Option<PathBuf> {
    let name = written.trim_matches('"').rsplit(['/', '\\']).next()?;
    let find = |folder: &Path, path: &str| {
        let file = resolve(folder, path).filter(|path| path.is_file());
        if file.is_none() && is_tiled(name) { resolve_tiles(folder, path) } else { file }
    };
    [written, name, &format!("textures/{name}"), &format!("../textures/{name}")]
        .into_iter()
        .find_map(|path| folders.iter().find_map(|folder| find(folder, path)))
}

pub fn locate_libraries(obj: &Path, libraries: &[LineText], is_needed: bool, log: &mut Log) -> Vec<PathBuf> {
    let mut paths = Vec::new();
    let mut missing = Vec::new();
    let mut seen = HashSet::new();
    for (line, written) in libraries.iter().filter(|(_, written)| !written.is_empty() && seen.insert(written)) {
        // A line holds one name with spaces, or several names.
        let whole = locate(&[folder_of(obj)], written);
        let names = if whole.is_some() { Vec::new() } else { split_names(written) };
        paths.extend(whole);
        for name in names {
            match locate(&[folder_of(obj)], name) {
                Some(path) => paths.push(path),
                None => missing.push((*line, name)),
            }
        }
    }
    // A renamed model still names its old library.
    let namesake = || locate(&[folder_of(obj)], &obj.with_extension("mtl").file_name()?.to_string_lossy());
    let stand_in = if paths.is_empty() && is_needed { namesake() } else { None };
    let outcome = match &stand_in {
        Some(path) => format!("{} is read instead", path.display()),
        None => "its materials get the default".to_owned(),
    };
    for (line, name) in missing {
        log.warn(obj, Some(line), format!("the material library {} is missing, so {outcome}", quoted(name)));
    }
    paths.extend(stand_in);
    let mut seen = HashSet::new();
    paths.retain(|path| seen.insert(path.clone()));
    paths
}

/// Splits after each word that ends in `.mtl`, or at every space if none does.
fn split_names(written: &str) -> Vec<&str> {
    let lower = written.to_ascii_lowercase();
    if !lower.contains(".mtl") {
        return written.split_whitespace().collect();
    }
    let ends_name = |&end: &usize| written[end..].starts_with([' ', '\t', '"']);
    let ends = lower.match_indices(".mtl").map(|(start, _)| start + 4).filter(ends_name).chain([written.len()]);
    let names = ends.scan(0, |start, end| Some(&written[std::mem::replace(start, end)..end]));
    names.map(|name| name.trim_matches([' ', '\t', '"'])).filter(|name| !name.is_empty()).collect()
}
