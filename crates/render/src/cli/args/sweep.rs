//! `--sweep`.

use crate::cli::values::{self, Setting, material_table, parse_setting};
use crate::description::Description;
use crate::error::Result;

const MOST_VALUES: usize = 64;

#[derive(Clone)]
pub(crate) struct Sweep(Vec<Setting>);

/// Cuts at the commas that lie outside brackets and quotes.
pub(super) fn parse_sweep(text: &str) -> Result<Sweep, String> {
    let Setting { key, value } = parse_setting(text).map_err(|_| "write KEY=A,B,C, such as camera.fov=20,30,40")?;
    let mut depth = 0;
    let mut quote = None;
    let mut is_escaped = false;
    let is_cut = |letter: char| {
        match (quote, letter) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some('"'), '\\') => is_escaped = true,
            (Some(open), _) => quote = (letter != open).then_some(open),
            (None, '"' | '\'') => quote = Some(letter),
            (None, '[' | '{') => depth += 1,
            (None, ']' | '}') => depth -= 1,
            (None, ',') => return depth == 0,
            _ => {}
        }
        false
    };
    let settings: Vec<_> =
        value.split(is_cut).map(|item| Setting { key: key.clone(), value: item.trim().to_owned() }).collect();
    if settings.len() > MOST_VALUES { Err(format!("keep to {MOST_VALUES} values")) } else { Ok(Sweep(settings)) }
}

impl Sweep {
    /// Each value's description. The key `material` stands for `--material`.
    pub fn descriptions(&self, base: &Description) -> Result<Vec<Description>> {
        let edited = |setting: &Setting| {
            let mut description = base.clone();
            if setting.key.trim() == "material" {
                description.set("override.material", material_table(&setting.value, &[Default::default()])?)?;
            } else {
                setting.apply("--sweep", &mut description)?;
            }
            Ok(description)
        };
        self.0.iter().map(edited).collect()
    }

    pub fn labels(&self) -> Vec<String> {
        let label = |Setting { key, value }: &Setting| match key.trim().rsplit('.').next().unwrap_or_default() {
            "material" | "type" => values::label(value),
            name if value.is_empty() => format!("no {name}"),
            name => format!("{name} = {value}"),
        };
        self.0.iter().map(label).collect()
    }
}
