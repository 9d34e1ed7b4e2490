//! `render check`.

use std::process::ExitCode;

use microflake_material::validate::{self, Report};

use crate::Registry;
use crate::error::Result;
use crate::scene::{material_from_argument, ndf_in_argument};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A type, or a table such as '{ type = "ggx", alpha = 0.3 }'
    material: String,
}

pub(super) fn run(Arguments { material }: &Arguments, registry: &Registry) -> Result<ExitCode> {
    // A faulty NDF comes first: it is the cause of whatever else would fail, and `solved` may refuse it.
    let ndf = ndf_in_argument(material).and_then(|name| Some((registry.ndf(&name).ok()?, name)));
    if let Some((ndf, name)) = ndf
        && !passes(&format!("NDF {name}"), &validate::check_ndf(&*ndf))?
    {
        return Ok(ExitCode::FAILURE);
    }
    let report = validate::check(&*material_from_argument(material, registry)?);
    Ok(if passes(&format!("Material {}", material.trim()), &report)? { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn passes(subject: &str, report: &Report) -> Result<bool> {
    super::print(&format!("{subject}\n\n{report}\n\n"))?;
    Ok(report.passed())
}
