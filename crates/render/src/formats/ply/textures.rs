//! The textures that MeshLab and scanners name in a PLY header, and pick for each face by `texnumber`.

use std::path::Path;

use indexmap::IndexSet;

use crate::description::{Place, Table, Value};
use crate::formats::io::error::{Log, quoted};
use crate::formats::io::paths::{folder_of, is_respelt, resolve};
use crate::formats::mesh::Soup;
use crate::formats::mesh::SurfaceDescription;

/// The albedo of a model whose texture is damaged.
const GREY: f64 = 0.8;
const UNTEXTURED: u32 = u32::MAX;

/// A face's `texnumber`, which is negative if it has no texture.
pub fn slot(texnumber: f64) -> u32 {
    if texnumber >= 0.0 { texnumber as u32 } else { UNTEXTURED }
}

/// Gives a surface for each texture in use, and turns the faces' texture numbers into indices of those surfaces.
pub fn assign(names: &[String], soup: &mut Soup, path: &Path, log: &mut Log) -> Vec<SurfaceDescription> {
    if names.is_empty() {
        return Vec::new();
    }
    if soup.uvs.is_empty() && soup.corner_uvs.is_empty() {
        log.warn(path, None, "it has no texture coordinates, so its textures are left out");
        return Vec::new();
    }
    let mut used = IndexSet::new();
    if soup.slots.is_empty() {
        used.insert(0);
        if names.len() > 1 {
            log.warn(path, None, "it names several textures, but its faces have no `texnumber`, so all get the first");
        }
    }
    let is_dangling = |number: u32| number != UNTEXTURED && number as usize >= names.len();
    if let Some(number) = soup.slots.iter().find(|&&number| is_dangling(number)) {
        let outcome = if names.len() == 1 { "they get that" } else { "such faces have none" };
        log.warn(
            path,
            None,
            format!("faces use texture {number}, counted from 0, but it names {}, so {outcome}", names.len()),
        );
    }
    let stand_in = if names.len() == 1 { 0 } else { UNTEXTURED };
    for slot in &mut soup.slots {
        *slot = used.insert_full(if is_dangling(*slot) { stand_in } else { *slot }).0 as u32;
    }

    // Stored renders have a lone texture in their fingerprint, and none of several.
    if let [name] = names {
        log.read.extend(resolve(folder_of(path), name).filter(|picture| !is_respelt(name, picture)));
    }
    let surface = |number: u32| {
        let textured = names.get(number as usize).and_then(|name| textured_surface(name, path, log));
        textured.unwrap_or_else(|| SurfaceDescription { name: String::new(), keys: Table::default() })
    };
    used.into_iter().map(surface).collect()
}

fn textured_surface(name: &str, path: &Path, log: &mut Log) -> Option<SurfaceDescription> {
    if resolve(folder_of(path), name).is_none() {
        log.warn(path, None, format!("its texture {} is missing, and is left out", quoted(name)));
        return None;
    }
    let albedo = Table::default().with("file", name).with("fallback", GREY);
    let material =
        Value::from(Table::of_type("quadratic").with("albedo", albedo)).at(&Place::file(path, String::new()));
    Some(SurfaceDescription { name: name.to_owned(), keys: Table::default().with("material", material) })
}
