//! The `[sheet]` table: the same scene once for each material and each turn of the lights.

use std::sync::Arc;

use microflake_material::Material;
use serde::Deserialize;
use toml::Spanned;

use super::values::{Any, Number};
use super::{Materials, Node, named, settings};
use crate::error::{Error, Result};

const MAX_CELLS: usize = 4096;

/// The layout of a picture's cells. A plain scene is one cell without labels.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sheet {
    pub columns: usize,
    pub rows: usize,
    /// One for each column, or none.
    pub column_labels: Vec<String>,
    /// One for each row, or none.
    pub row_labels: Vec<String>,
}

pub(super) struct Variants {
    pub sheet: Sheet,
    pub cells: Vec<Variant>,
}

pub(super) struct Variant {
    /// A material, and what takes its place.
    pub swap: Option<[Arc<dyn Material>; 2]>,
    /// Degrees about +y.
    pub turn: f32,
}

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    materials: Vec<Spanned<String>>,
    replace: Option<Spanned<String>>,
    labels: Option<Vec<String>>,
    #[serde(default)]
    turn_lights: Vec<Number<Any>>,
}

pub(super) fn read(root: &Node, materials: &Materials, [width, height]: [usize; 2]) -> Result<Variants> {
    let table = root.table("sheet")?;
    let keys: Keys = table.keys()?;
    let find = |name: &Spanned<String>| named(materials, name.get_ref()).map_err(|error| error.at(name.span()));

    let mut swaps = vec![None];
    if let Some(first) = keys.materials.first() {
        let name = keys.replace.as_ref().unwrap_or(first);
        let old = find(name)?;
        let uses_it =
            |object: &Node| object.get("material").is_some_and(|own| own.0.get_ref().as_str() == Some(name.get_ref()));
        if !root.list("objects")?.iter().any(uses_it) {
            let problem = format!("no object has the material `{name}`, so all columns would be alike");
            return Err(Error::new(problem, "give it to an object, or name that object's material in `replace`")
                .at(name.span()));
        }
        swaps = keys.materials.iter().map(|new| Ok(Some([old.clone(), find(new)?]))).collect::<Result<_>>()?;
    }
    let names = || keys.materials.iter().map(|name| name.get_ref().clone()).collect();
    let column_labels: Vec<String> = keys.labels.unwrap_or_else(names);
    if column_labels.len() != keys.materials.len() {
        let problem = format!("there are {} labels for {} materials", column_labels.len(), keys.materials.len());
        return Err(table.blame(Error::new(problem, "give one for each").at_key("labels")));
    }

    let row_labels = keys.turn_lights.iter().map(|turn| format!("{}°", turn.get())).collect();
    let mut turns: Vec<f32> = keys.turn_lights.iter().map(|turn| turn.get()).collect();
    turns.extend(turns.is_empty().then_some(0.0));
    let sheet = Sheet { columns: swaps.len(), rows: turns.len(), column_labels, row_labels };
    if sheet.columns.saturating_mul(sheet.rows) > MAX_CELLS {
        let problem = format!("a sheet of {} x {} cells has too many", sheet.columns, sheet.rows);
        return Err(table.blame(Error::new(problem, format!("keep to {MAX_CELLS} cells, or make several sheets"))));
    }
    settings::check_size(width * sheet.columns, height * sheet.rows).map_err(|error| table.blame(error))?;
    let cells = turns.iter().flat_map(|&turn| swaps.iter().map(move |swap| Variant { swap: swap.clone(), turn }));
    Ok(Variants { sheet, cells: cells.collect() })
}
