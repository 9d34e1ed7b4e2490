//! `render check`.

use std::process::ExitCode;

use microflake_material::validate::{self, Failure, Report};
use serde_json::json;

use super::edits::{lone_material, material_table};
use crate::Registry;
use crate::error::Result;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A type, or a table such as '{ type = "ggx", alpha = 0.3 }'
    material: String,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(&Arguments { ref material, json }: &Arguments, registry: &Registry) -> Result<ExitCode> {
    let (table, mut reports) = (material_table(material, &[Default::default()])?, Vec::new());
    // A faulty NDF comes first: it is the cause of whatever else would fail, and `solved` may refuse it.
    let ndf = table.get("ndf").and_then(|name| Some((registry.ndf(name.as_text()?).ok()?, name.as_text()?)));
    reports.extend(ndf.map(|(ndf, name)| (format!("NDF {name}"), validate::check_ndf(&*ndf))));
    if reports.iter().all(|(_, report)| report.passed()) {
        reports.push((format!("Material {}", material.trim()), validate::check(&*lone_material(material, registry)?)));
    }
    let passed = reports.iter().all(|(_, report)| report.passed());
    if json {
        super::print_json(&json!({ "passed": passed, "reports": reports.iter().map(as_json).collect::<Vec<_>>() }))?;
    } else {
        reports.iter().try_for_each(|(subject, report)| super::print(&format!("{subject}\n\n{report}\n\n")))?;
    }
    Ok(if passed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn as_json((subject, report): &(String, Report)) -> serde_json::Value {
    let failure =
        |own: &Failure| json!({ "place": own.place, "finding": own.finding, "cause": format!("{:?}", own.cause) });
    json!({
        "subject": subject,
        "passed": report.passed(),
        "failures": report.failures().iter().map(failure).collect::<Vec<_>>(),
        "likely_cause": report.likely_cause().map(|cause| format!("{cause:?}")),
    })
}
