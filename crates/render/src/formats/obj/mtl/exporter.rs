//! Tells from the opening comments which program wrote a file, since they mean different things by one statement.

use std::path::Path;

use crate::formats::obj::statements::Statements;

const HEADER_LINES: usize = 12;

/// A program whose habits we know.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Exporter {
    /// Blender since 2.80, which writes out its Principled BSDF.
    Blender {
        /// The `Ns` of a roughness of 0.
        smoothest: f32,
    },
    /// Any other.
    #[default]
    Other,
}

impl Exporter {
    /// Of the library at `mtl`. Blender's older exporter gives its version only in the OBJ file.
    pub(super) fn of(mtl: &Path, obj: &Path) -> Self {
        let Some(header) = blender_header(mtl) else { return Self::Other };
        match version(&header).or_else(|| version(&blender_header(obj)?)) {
            Some(version) if version < [2, 80] => Self::Other,
            Some([2, _]) => Self::Blender { smoothest: 900.0 },
            _ => Self::Blender { smoothest: 1000.0 },
        }
    }
}

/// What follows `# Blender ` in the comments that open a file.
fn blender_header(path: &Path) -> Option<String> {
    let mut statements = Statements::open(path, u64::MAX).ok()?;
    for _ in 0..HEADER_LINES {
        let statement = statements.read().ok()??;
        if statement.keyword.first().is_some_and(|&first| first != b'#') {
            break;
        }
        if let Some(rest) = statement.name().strip_prefix("Blender ") {
            return Some(rest.to_owned());
        }
    }
    None
}

/// Of `4.2.0 LTS` or `v2.93.1`.
fn version(header: &str) -> Option<[u32; 2]> {
    let mut numbers = header.trim_start_matches('v').split(['.', ' ']);
    Some([numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?])
}
