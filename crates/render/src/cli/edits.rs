//! The flags that edit a scene's description.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use microflake_material::Material;

use super::framing::Framing;
use super::render::flag;
use crate::build::{self, Registry, Scene};
use crate::description::{Description, Place, Table, Value};
use crate::error::{Error, Result};
use crate::formats::{self, parse_assignment, path_text, quoted};

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Edits {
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
    strict: bool,
    /// Stand a model upright whose z axis points up
    #[arg(long)]
    z_up: bool,
    /// Override a scene key, such as camera.fov=30 or objects.0.radius=2, or remove it with KEY=; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = parse_setting)]
    set: Vec<Setting>,
    #[command(flatten)]
    framing: Framing,
}

#[derive(Clone)]
pub(super) struct Setting {
    pub key: String,
    pub value: String,
}

impl Setting {
    pub fn apply(&self, flag: &str, description: &mut Description) -> Result<()> {
        let Self { key, value: text } = self;
        if text.is_empty() {
            return description.remove(key).map_err(|error| error.at(&crate::embedding::place(flag)));
        }
        let is_toml = toml::de::DeValue::parse(text.trim()).is_ok() || text.trim_start().starts_with(['[', '{']);
        let text = if is_toml { text.trim().to_owned() } else { quoted(text) };
        description.set(key, value(flag, &quoted(key.trim()), &text, &folders(description))?).map(drop)
    }
}

/// A path is sought in the current folder, and then beside the scene file.
fn folders(description: &Description) -> Vec<PathBuf> {
    let beside = description.files.first().and_then(|file| file.parent());
    [Path::new("")].into_iter().chain(beside).map(Path::to_owned).collect()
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

pub(super) fn parse_setting(text: &str) -> Result<Setting, &'static str> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE, such as camera.fov=30")?;
    Ok(Setting { key: key.to_owned(), value: value.to_owned() })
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
                .set("environment.file", value("--environment", "file", &quoted(path_text(file)?), &folders)?)?;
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
                description.set(&format!("override.{key}"), value(&format!("--{key}"), key, &list, &folders)?)?;
            }
        }
        Ok(description)
    }

    /// Loads a description, and prints its warnings.
    pub fn build(&self, description: &Description, registry: &Registry, quiet: bool) -> Result<Scene> {
        self.load(quiet, || Scene::build(description, registry))
    }

    /// The same for any way to get a scene.
    pub fn load(&self, quiet: bool, build: impl FnOnce() -> Result<Scene>) -> Result<Scene> {
        let line = if quiet { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
        line.set_style(ProgressStyle::with_template("Loading {spinner} {elapsed}").unwrap_or_else(|_| line.style()));
        // The spinner's thread would panic if there were no memory to start it.
        if !line.is_hidden() && !crate::memory::is_short() {
            line.enable_steady_tick(Duration::from_millis(100));
        }
        let scene = build();
        line.finish_and_clear();
        let scene = scene?;
        self.report(scene.warnings()).map(|()| scene)
    }

    pub fn report(&self, warnings: &[String]) -> Result<()> {
        if self.strict && !warnings.is_empty() {
            return Err(Error::new(warnings.join("\nerror: "), "correct that, or leave out --strict"));
        }
        warnings.iter().for_each(super::warn);
        Ok(())
    }

    /// The arguments that make these edits again.
    pub fn words(&self) -> Vec<OsString> {
        let mut words = Vec::from_iter(self.environment.iter().map(|file| flag("environment", file)));
        words.extend(self.material.iter().map(|material| flag("material", material)));
        words.extend(self.only.iter().map(|pattern| flag("only", pattern)));
        words.extend(self.upgrade.iter().map(|upgrade| flag("upgrade", upgrade)));
        words.extend(self.framing.words());
        words.extend(self.strict.then(|| "--strict".into()));
        words.extend(self.z_up.then(|| "--z-up".into()));
        words.extend(self.define.iter().map(|Setting { key, value }| flag("define", format!("{key}={value}"))));
        words.extend(self.set.iter().map(|Setting { key, value }| flag("set", format!("{key}={value}"))));
        words
    }
}

/// Parses a value, so that its errors quote `key = text` and name the flag.
fn value(flag: &str, key: &str, text: &str, folders: &[PathBuf]) -> Result<Value> {
    parse_assignment(&Place::named(flag.to_owned(), format!("{key} = {text}"), folders.to_vec()))
}

/// The table that an argument stands for: a type's name, or an inline table with or without its braces.
pub(super) fn material_table(argument: &str, folders: &[PathBuf]) -> Result<Value> {
    let table = match argument.trim() {
        table if table.starts_with('{') => table.to_owned(),
        keys if keys.contains('=') => format!("{{ {keys} }}"),
        name => format!("{{ type = {} }}", quoted(name)),
    };
    value("the material argument", "material", &table, folders)
}

/// The material of such an argument, outside any scene.
pub(super) fn lone_material(argument: &str, registry: &Registry) -> Result<Arc<dyn Material>> {
    let (material, warnings) = build::lone_material(&material_table(argument, &[PathBuf::new()])?, registry)?;
    warnings.iter().for_each(super::warn);
    Ok(material)
}
