//! `render check`.

use std::process::ExitCode;

use microflake_material::validate::{self, Failure, Report};
use serde_json::json;

use crate::Registry;
use crate::cli::terminal::loading::lone_material;
use crate::cli::terminal::{print, print_json};
use crate::cli::values::material_table;
use crate::error::Result;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A type, or a table such as '{ type = "ggx", alpha = 0.3 }'
    material: String,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(&Arguments { ref material, json }: &Arguments, registry: &Registry) -> Result<ExitCode> {
    let table = material_table(material, &[Default::default()])?;
    let mut reports = Vec::new();
    // A faulty NDF comes first: it is the cause of whatever else would fail, and `solved` may refuse it.
    if let Some(name) = table.get("ndf").and_then(|name| name.as_text())
        && let Ok(ndf) = registry.ndf(name)
    {
        reports.push((format!("NDF {name}"), validate::check_ndf(&*ndf)));
    }
    if reports.iter().all(|(_, report)| report.passed()) {
        reports.push((format!("Material {}", material.trim()), validate::check(&*lone_material(material, registry)?)));
    }
    let passed = reports.iter().all(|(_, report)| report.passed());
    if json {
        print_json(&json!({ "passed": passed, "reports": reports.iter().map(as_json).collect::<Vec<_>>() }))?;
    } else {
        reports.iter().try_for_each(|(subject, report)| print(&format!("{subject}\n\n{report}\n\n")))?;
    }
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn as_json((subject, report): &(String, Report)) -> serde_json::Value {
    let failure = |Failure { place, finding, cause, .. }: &Failure| json!({ "place": place, "finding": finding, "cause": format!("{cause:?}") });
    json!({
        "subject": subject,
        "passed": report.passed(),
        "failures": report.failures().iter().map(failure).collect::<Vec<_>>(),
        "likely_cause": report.likely_cause().map(|cause| format!("{cause:?}")),
    })
}
