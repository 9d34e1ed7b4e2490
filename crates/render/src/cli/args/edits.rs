//! The flags that edit a scene's description.

use std::path::{Path, PathBuf};

use super::framing::Framing;
use crate::cli::values::{Setting, folders, material_table, parse_setting, parse_value};
use crate::description::{Description, Table, Value};
use crate::error::{Error, Result};
use crate::formats::{self, path_text, quoted};

#[derive(clap::Args)]
#[group(skip)]
pub(crate) struct Edits {
    /// Light the scene with this probe
    #[arg(short, long, value_name = "FILE")]
    environment: Option<PathBuf>,
    /// Give everything that does not emit this material: a type, or a table such as '{ type = "ggx", alpha = 0.3 }'
    #[arg(short, long)]
    material: Option<String>,
    /// Give --material only to the materials with this name, in which * stands for any text; may be repeated
    #[arg(long, value_name = "NAME", requires = "material")]
    only: Vec<String>,
    /// Give rough materials all their scattering `orders`, or put the paper's BRDF in place of `diffuse`, or both
    #[arg(long, value_name = "WHAT", value_delimiter = ',', value_parser = ["orders", "diffuse"])]
    upgrade: Vec<String>,
    /// Give a $parameter of a Mitsuba scene its value; may be repeated
    #[arg(short = 'D', long, value_name = "NAME=VALUE", value_parser = parse_setting)]
    define: Vec<Setting>,
    /// Refuse a scene that gives any warning
    #[arg(long)]
    pub strict: bool,
    /// Stand a model upright whose z axis points up
    #[arg(long)]
    z_up: bool,
    /// Override a scene key, such as camera.fov=30 or objects.0.radius=2, or remove it with KEY=; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = parse_setting)]
    set: Vec<Setting>,
    #[command(flatten)]
    framing: Framing,
}

/// A new material without a type, whose name is nearly an `old` one, will be a slip.
fn check_new_materials(description: &Description, old: &Table) -> Result<()> {
    let all = description.root.get("materials").and_then(Value::as_table).into_iter().flat_map(Table::iter);
    let mut bare = all.filter(|(name, table)| old.get(name).is_none() && table.get("type").is_none());
    let slip = |(name, table): (&str, &Value)| {
        Some(Error::mistyped("material", name, old.iter().map(|(old_name, _)| old_name))?.at(&table.place))
    };
    bare.find_map(slip).map_or(Ok(()), Err)
}

impl Edits {
    /// Opens a scene or a model, and makes the edits.
    pub fn open(&self, scene: &Path) -> Result<Description> {
        let parameters: Vec<_> = self.define.iter().map(|Setting { key, value }| (&**key, &**value)).collect();
        let mut description = Description::open_with(scene, &parameters)?;
        let folders = folders(&description);
        if self.z_up {
            if !formats::is_model(scene) {
                let problem = format!("{}: --z-up is for a model, and this is a scene", scene.display());
                return Err(Error::new(problem, "give its mesh `rotate = [-90, 0, 0]`"));
            }
            description.set("objects.0.rotate", [-90, 0, 0])?;
        }
        if let Some(file) = &self.environment {
            description
                .set("environment.file", parse_value("--environment", "file", &quoted(path_text(file)?), &folders)?)?;
        }
        self.framing.edit(&mut description)?;
        let materials = description.root.get("materials").and_then(Value::as_table).cloned().unwrap_or_default();
        self.set.iter().try_for_each(|setting| setting.apply("--set", &mut description))?;
        check_new_materials(&description, &materials)?;
        if let Some(argument) = &self.material {
            description.set("override.material", material_table(argument, &folders)?)?;
        }
        for (key, words) in [("only", &self.only), ("upgrade", &self.upgrade)] {
            if !words.is_empty() {
                let list = format!("[{}]", words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(", "));
                description.set(&format!("override.{key}"), parse_value(&format!("--{key}"), key, &list, &folders)?)?;
            }
        }
        Ok(description)
    }
}
