//! Loading with a spinner, and the warnings that it gives.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use microflake_material::Material;

use super::warn;
use crate::build::{self, Registry, Scene};
use crate::cli::values::material_table;
use crate::error::{Error, Result};

/// Runs `build` with a spinner.
pub(crate) fn with_spinner(quiet: bool, build: impl FnOnce() -> Result<Scene>) -> Result<Scene> {
    let line = if quiet { ProgressBar::hidden() } else { ProgressBar::new_spinner() };
    line.set_style(ProgressStyle::with_template("Loading {spinner} {elapsed}").unwrap_or_else(|_| line.style()));
    // The spinner's thread would panic if there were no memory to start it.
    if !line.is_hidden() && !crate::memory::is_short() {
        line.enable_steady_tick(Duration::from_millis(100));
    }
    let scene = build();
    line.finish_and_clear();
    scene
}

/// Prints a scene's warnings, or if `strict` refuses a scene that has any.
pub(crate) fn report(warnings: &[String], strict: bool) -> Result<()> {
    if strict && !warnings.is_empty() {
        return Err(Error::new(warnings.join("\nerror: "), "correct that, or leave out --strict"));
    }
    warnings.iter().for_each(warn);
    Ok(())
}

/// The material of an argument, outside any scene.
pub(crate) fn lone_material(argument: &str, registry: &Registry) -> Result<Arc<dyn Material>> {
    let (material, warnings) = build::lone_material(&material_table(argument, &[PathBuf::new()])?, registry)?;
    warnings.iter().for_each(warn);
    Ok(material)
}
