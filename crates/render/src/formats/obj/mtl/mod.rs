//! MTL material libraries. Nothing in one stops a render: what cannot be used is a warning.

mod map;
mod material;
mod precision;
mod writer;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::normalise::Mention;
use super::statements::Statements;
use crate::formats::error::{Fault, Log, quoted};
use crate::formats::listing::fold;
use crate::formats::mesh::words::MAY_BE_CUT;
use crate::formats::paths::resolve;
use crate::formats::udim::{is_tiled, resolve_tiles};
pub use map::Map;
pub use material::Mtl;
use precision::Precision;
pub use writer::Writer;

const MAX_BYTES: u64 = 256 << 20;
/// For one model. A large one can lack hundreds of textures.
const MAX_WARNINGS: usize = 20;
/// The end of the warning about a material that is not defined.
pub const GETS_DEFAULT: &str = "so it gets the default material";

/// One material for each name in `used`, from the `libraries` that the OBJ file at `obj` names.
pub fn find(obj: &Path, libraries: &[Mention], used: &[Mention], log: &mut Log) -> Vec<Mtl> {
    let first_warning = log.warnings.len();
    let wanted: HashSet<String> = used.iter().map(|(_, name)| loose(name)).collect();
    let paths = locate_libraries(obj, libraries, used.iter().any(|(_, name)| !name.is_empty()), log);
    let mut is_complete = log.warnings.len() == first_warning;
    let mut defined = Vec::new();
    for path in paths {
        if let Err(fault) = read_library(&path, obj, &wanted, &mut defined, log) {
            log.warnings.push(format!("{}; its materials are left out", fault.in_file(&path)));
            is_complete = false;
        }
    }

    // Collected backwards, so that the first definition of a name wins.
    let exactly: HashMap<&str, &Mtl> = defined.iter().rev().map(|mtl| (mtl.name.as_str(), mtl)).collect();
    let loosely: HashMap<String, &Mtl> = defined.iter().rev().map(|mtl| (loose(&mtl.name), mtl)).collect();
    let look_up = |(line, name): &Mention| {
        let found = exactly.get(name.as_str()).or_else(|| loosely.get(&loose(name)));
        // Blender writes the last two for faces without a material.
        if found.is_none() && is_complete && !["", "(null)", "None"].contains(&name.as_str()) {
            log.warn(obj, Some(*line), format!("no MTL file defines {}, {GETS_DEFAULT}", quoted(name)));
        }
        found.map(|&mtl| mtl.clone()).unwrap_or_default()
    };
    let materials = used.iter().map(look_up).collect();
    let more = (log.warnings.len() - first_warning).saturating_sub(MAX_WARNINGS);
    if more > 0 {
        log.warnings.truncate(first_warning + MAX_WARNINGS);
        log.warn(obj, None, format!("{more} more warnings about its materials"));
    }
    materials
}

/// A name without what exporters change between an OBJ file and its MTL.
fn loose(name: &str) -> String {
    fold(&name.trim_matches('"').split_whitespace().collect::<Vec<_>>().join("_"))
}

fn folder(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// Models are often shipped with their files moved beside them, or into a `textures` folder.
fn locate(folders: &[&Path], written: &str) -> Option<PathBuf> {
    let name = written.trim_matches('"').rsplit(['/', '\\']).next()?;
    let find = |folder: &Path, path: &str| {
        let file = resolve(folder, path).filter(|path| path.is_file());
        file.or_else(|| is_tiled(name).then(|| resolve_tiles(folder, path))?)
    };
    [written, name, &format!("textures/{name}"), &format!("../textures/{name}")]
        .into_iter()
        .find_map(|path| folders.iter().find_map(|folder| find(folder, path)))
}

fn locate_libraries(obj: &Path, libraries: &[Mention], is_needed: bool, log: &mut Log) -> Vec<PathBuf> {
    let (mut paths, mut missing, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for (line, written) in libraries.iter().filter(|(_, written)| !written.is_empty() && seen.insert(written)) {
        // A line holds one name with spaces, or several names.
        let whole = locate(&[folder(obj)], written);
        let names = if whole.is_some() { Vec::new() } else { split_names(written) };
        paths.extend(whole);
        for name in names {
            match locate(&[folder(obj)], name) {
                Some(path) => paths.push(path),
                None => missing.push((*line, name)),
            }
        }
    }
    // A renamed model still names its old library.
    let namesake = || locate(&[folder(obj)], &obj.with_extension("mtl").file_name()?.to_string_lossy());
    let stand_in = (paths.is_empty() && is_needed).then(namesake).flatten();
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

/// Adds the `wanted` materials to `defined`. The others may lack their textures without a warning.
fn read_library(
    path: &Path,
    obj: &Path,
    wanted: &HashSet<String>,
    defined: &mut Vec<Mtl>,
    log: &mut Log,
) -> Result<(), Fault> {
    let mut statements = Statements::open(path, MAX_BYTES)?;
    log.read.push(path.to_owned());
    let writer = Writer::of(path, obj);
    let mut current = None;
    let mut precision = Precision::default();
    while let Some(statement) = statements.read()? {
        if precision.looks_cut(&statement) && current.is_some() {
            log.warn(path, Some(statement.line), MAY_BE_CUT);
        }
        if statement.keyword == b"newmtl" {
            defined.extend(current.take());
            let name = statement.name();
            current = wanted.contains(&loose(&name)).then(|| Mtl { name, writer, ..Mtl::default() });
        } else if let Some(mtl) = &mut current
            && let Err(fault) = mtl.set(&statement, &[folder(path), folder(obj)])
        {
            log.warnings.push(format!("{}, so the line is left out", fault.at(statement.line).in_file(path)));
        }
    }
    defined.extend(current);
    Ok(())
}
