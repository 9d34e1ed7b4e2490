//! MTL material libraries. Nothing in one stops a render: what cannot be used is a warning.

mod exporter;
mod locate;
mod map;
mod material;
mod precision;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::statements::{LineText, Statements};
use crate::formats::io::error::{FileError, Log, quoted};
use crate::formats::io::listing::fold_name;
use crate::formats::io::paths::folder_of;
use crate::formats::io::words::MAY_BE_CUT;
pub use exporter::Exporter;
use locate::locate_libraries;
pub use map::TextureMap;
pub use material::Mtl;
use precision::Precision;

const MAX_BYTES: u64 = 256 << 20;
/// For one model. A large one can lack hundreds of textures.
const MAX_WARNINGS: usize = 20;

/// One material for each name in `used`, from the `libraries` that the OBJ file at `obj` names.
pub fn find(
    obj: &Path,
    libraries: &[LineText],
    used: &[LineText],
    warns_of_undefined: bool,
    log: &mut Log,
) -> Vec<Mtl> {
    let first_warning = log.warnings.len();
    let wanted: HashSet<String> = used.iter().map(|(_, name)| loose(name)).collect();
    let paths = locate_libraries(obj, libraries, used.iter().any(|(_, name)| !name.is_empty()), log);
    let mut is_complete = log.warnings.len() == first_warning;
    let mut defined = Vec::new();
    for path in paths {
        if let Err(error) = read_library(&path, obj, &wanted, &mut defined, log) {
            log.warnings.push(format!("{}; its materials are left out", error.in_file(&path)));
            is_complete = false;
        }
    }

    // Collected backwards, so that the first definition of a name wins.
    let exactly: HashMap<&str, &Mtl> = defined.iter().rev().map(|mtl| (mtl.name.as_str(), mtl)).collect();
    let loosely: HashMap<String, &Mtl> = defined.iter().rev().map(|mtl| (loose(&mtl.name), mtl)).collect();
    let look_up = |(line, name): &LineText| {
        let found = exactly.get(name.as_str()).or_else(|| loosely.get(&loose(name)));
        // Blender writes the last two for faces without a material.
        if found.is_none() && warns_of_undefined && is_complete && !["", "(null)", "None"].contains(&name.as_str()) {
            log.warn(
                obj,
                Some(*line),
                format!("no MTL file defines {}, so it gets the default material", quoted(name)),
            );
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
    fold_name(&name.trim_matches('"').split_whitespace().collect::<Vec<_>>().join("_"))
}

/// Adds the `wanted` materials to `defined`. The others may lack their textures without a warning.
fn read_library(
    path: &Path,
    obj: &Path,
    wanted: &HashSet<String>,
    defined: &mut Vec<Mtl>,
    log: &mut Log,
) -> Result<(), FileError> {
    let mut statements = Statements::open(path, MAX_BYTES)?;
    log.read.push(path.to_owned());
    let exporter = Exporter::of(path, obj);
    let mut current = None;
    let mut precision = Precision::default();
    while let Some(statement) = statements.read()? {
        if precision.looks_cut(&statement) && current.is_some() {
            log.warn(path, Some(statement.line), MAY_BE_CUT);
        }
        if statement.keyword == b"newmtl" {
            defined.extend(current.take());
            let name = statement.name();
            current = wanted.contains(&loose(&name)).then(|| Mtl { name, exporter, ..Mtl::default() });
        } else if let Some(mtl) = &mut current
            && let Err(error) = mtl.set(&statement, &[folder_of(path), folder_of(obj)])
        {
            log.warnings.push(format!("{}, so the line is left out", error.at_line(statement.line).in_file(path)));
        }
    }
    defined.extend(current);
    Ok(())
}
