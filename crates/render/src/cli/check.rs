//! `render check`.

use std::process::ExitCode;

use microflake_material::validate::{self, Report};

use super::edits::{lone_material, material_table};
use crate::Registry;
use crate::error::Result;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A type, or a table such as '{ type = "ggx", alpha = 0.3 }'
    material: String,
}

pub(super) fn run(Arguments { material }: &Arguments, registry: &Registry) -> Result<ExitCode> {
    let table = material_table(material, &[Default::default()])?;
    // A faulty NDF comes first: it is the cause of whatever else would fail, and `solved` may refuse it.
    let ndf = table.get("ndf").and_then(|name| Some((registry.ndf(name.as_text()?).ok()?, name.as_text()?)));
    if let Some((ndf, name)) = ndf
        && !passes(&format!("NDF {name}"), &validate::check_ndf(&*ndf))?
    {
        return Ok(ExitCode::FAILURE);
    }
    let report = validate::check(&*lone_material(material, registry)?);
    Ok(if passes(&format!("Material {}", material.trim()), &report)? { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn passes(subject: &str, report: &Report) -> Result<bool> {
    super::print(&format!("{subject}\n\n{report}\n\n"))?;
    Ok(report.passed())
}
