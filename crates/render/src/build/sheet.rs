//! The `[sheet]` table: the same scene once for each material and each turn of the lights.

use serde::Deserialize;

use super::surfaces::{NamedMaterial, Swap};
use super::values::{Any, Number};
use super::{Context, settings};
use crate::description::{Table, Value};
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
    pub swap: Option<Swap>,
    /// Degrees about +y.
    pub turn: f32,
}

#[derive(Deserialize)]
struct SheetKeys {
    #[serde(default)]
    materials: Vec<Value>,
    replace: Option<Value>,
    labels: Option<Vec<String>>,
    #[serde(default)]
    turn_lights: Vec<Number<Any>>,
}

pub(super) fn read(root: &Table, [width, height]: [usize; 2], context: &mut Context) -> Result<Variants> {
    let table = root.table("sheet")?;
    let keys: SheetKeys = table.keys()?;
    let names = keys.materials.iter().map(Value::read).collect::<Result<Vec<String>>>()?;

    let mut swaps = vec![None];
    if let Some(first) = keys.materials.first() {
        let key = keys.replace.as_ref().unwrap_or(first);
        let name: String = key.read()?;
        let old = NamedMaterial::build(key, context)?;
        let uses_material = |object: &Value| object.unpacked().get("material").and_then(Value::as_text) == Some(&name);
        if !root.list("objects")?.iter().any(uses_material) {
            let problem = format!("no object has the material `{name}`, so all columns would be alike");
            let remedy = "give it to an object, or name that object's material in `replace`";
            return Err(Error::new(problem, remedy).at(&key.place));
        }
        let swap = |new| Ok(Some(Swap { old: old.clone(), new: NamedMaterial::build(new, context)? }));
        swaps = keys.materials.iter().map(swap).collect::<Result<_>>()?;
    }
    let column_labels = keys.labels.unwrap_or(names);
    if column_labels.len() != keys.materials.len() {
        let problem = format!("there are {} labels for {} materials", column_labels.len(), keys.materials.len());
        return Err(table.blame(Error::new(problem, "give one for each").at_key("labels")));
    }

    let row_labels = keys.turn_lights.iter().map(|turn| format!("{}°", turn.get())).collect();
    let mut turns: Vec<f32> = keys.turn_lights.iter().map(|turn| turn.get()).collect();
    if turns.is_empty() {
        turns.push(0.0);
    }
    let sheet = Sheet { columns: swaps.len(), rows: turns.len(), column_labels, row_labels };
    if sheet.columns.saturating_mul(sheet.rows) > MAX_CELLS {
        let problem = format!("a sheet of {} x {} cells has too many", sheet.columns, sheet.rows);
        return Err(table.blame(Error::new(problem, format!("keep to {MAX_CELLS} cells, or make several sheets"))));
    }
    settings::check_size(width * sheet.columns, height * sheet.rows).map_err(|error| table.blame(error))?;
    let cells = turns.iter().flat_map(|&turn| swaps.iter().map(move |swap| Variant { swap: swap.clone(), turn }));
    Ok(Variants { sheet, cells: cells.collect() })
}
