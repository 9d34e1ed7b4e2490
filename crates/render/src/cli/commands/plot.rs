//! `render plot`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::Registry;
use crate::cli::terminal::loading::lone_material;
use crate::cli::values::label;
use crate::error::Result;
use crate::laboratory::figures::comparison::Comparison;
use crate::laboratory::plot::Format;
use crate::output::{Claim, say};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Types, or tables such as '{ type = "ggx", alpha = 0.3 }'
    #[arg(required = true, value_name = "MATERIAL")]
    materials: Vec<String>,
    /// A .png, .svg or .csv file to write; may be repeated [default: plot.png, plot.svg and plot.csv]
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Angles of incidence, in degrees from the normal
    #[arg(long, value_name = "DEGREES", value_delimiter = ',', default_value = "0,45,80", value_parser = parse_angle)]
    angles: Vec<f64>,
}

fn parse_angle(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|angle| (0.0..90.0).contains(angle)).ok_or("give a number from 0 to below 90")
}

pub(crate) fn run(Arguments { materials, output, angles }: &Arguments, registry: &Registry) -> Result<ExitCode> {
    let outputs = if output.is_empty() { Format::all(Path::new("plot")).into() } else { output.clone() };
    outputs.iter().try_for_each(|path| Format::of(path).map(drop))?;
    let _claim = Claim::new(&outputs)?;
    let materials = materials.iter().map(|text| Ok((text.trim(), lone_material(text, registry)?)));
    let plot = Comparison::new(&materials.collect::<Result<Vec<_>>>()?, angles, &label)?;
    for path in &outputs {
        plot.write(path)?;
        say(format_args!("Wrote {}", path.display()));
    }
    Ok(ExitCode::SUCCESS)
}
