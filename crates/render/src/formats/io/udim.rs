//! Finds the tiles of a texture whose name has `<UDIM>` or `<UVTILE>` in place of a tile's number.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::listing::{Listing, fold_name};
use super::paths::{folder_of, resolve};

const TOKENS: [&str; 2] = ["<udim>", "<uvtile>"];

/// Whether a path stands for a set of tiles.
pub fn is_tiled(written: &str) -> bool {
    let lower = written.to_lowercase();
    TOKENS.iter().any(|token| lower.contains(token))
}

/// As [`resolve`], for a set of at least one tile. The path that it gives still has the token.
pub fn resolve_tiles(folder: &Path, written: &str) -> Option<PathBuf> {
    let written = written.trim().trim_matches(['"', '\'']);
    let pattern = match written.rsplit_once(['/', '\\']) {
        Some((parent, name)) => resolve(folder, &format!("{parent}/"))?.join(name),
        None => folder.join(written),
    };
    (!list_tiles(&pattern).is_empty()).then_some(pattern)
}

/// The files that a path with a token stands for, by their UDIM numbers.
pub fn list_tiles(pattern: &Path) -> BTreeMap<u32, PathBuf> {
    let name = fold_name(&pattern.file_name().unwrap_or_default().to_string_lossy());
    let Some((before, after)) = TOKENS.iter().find_map(|token| name.split_once(token)) else { return BTreeMap::new() };
    let folder = folder_of(pattern);
    let listing = Listing::of(folder);
    let tile = |(rest, name): (&str, &OsString)| Some((name.clone(), number(rest.strip_suffix(after)?)?));
    let mut tiles: Vec<_> = listing.starting_with(before).filter_map(tile).collect();
    // Of two names for one tile, the later one is used.
    tiles.sort();
    tiles.into_iter().map(|(name, number)| (number, folder.join(name))).collect()
}

/// Of `1012`, or of `u2_v2`, which is the same tile.
fn number(text: &str) -> Option<u32> {
    let number = match text.strip_prefix('u').and_then(|text| text.split_once("_v")) {
        Some((u, v)) => {
            let column: u32 = u.parse().ok().filter(|u| (1..=10).contains(u))?;
            990 + 10 * u32::from(v.parse::<u16>().ok()?) + column
        }
        None if text.len() == 4 => text.parse().ok()?,
        None => return None,
    };
    (1001..=9999).contains(&number).then_some(number)
}
