//! `render diff`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use glam::{DVec3, Vec3};
use microflake_material::Bitmap;

use crate::build::Sheet;
use crate::cli::terminal::{print, print_json};
use crate::cli::values::input_path;
use crate::error::{Error, Result};
use crate::formats::{self, Encoding, Log};
use crate::memory::Need;
use crate::output::{self, Claim, Format, Page, Stored};

/// Keeps black pixels from ruling the relative MSE.
const EPSILON: f64 = 0.01;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The picture to judge
    #[arg(value_parser = input_path())]
    picture: PathBuf,
    /// The picture to judge it by
    #[arg(value_parser = input_path())]
    reference: PathBuf,
    /// Write the difference in false colour to this PNG
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The difference that gets the strongest colour [default: the 99th percentile]
    #[arg(long, value_name = "X", requires = "output", value_parser = parse_size)]
    scale: Option<f64>,
    /// Fail if the metric exceeds this
    #[arg(long, value_name = "X", value_parser = parse_size)]
    threshold: Option<f64>,
    /// What the threshold applies to
    #[arg(long, default_value = "rmse", requires = "threshold")]
    metric: Metric,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Metric {
    Mean,
    Rmse,
    RelativeMse,
}

impl Metric {
    fn name(self) -> &'static str {
        match self {
            Self::Mean => "mean difference",
            Self::Rmse => "RMSE",
            Self::RelativeMse => "relative MSE",
        }
    }

    fn measure(self, picture: &Bitmap, reference: &Bitmap) -> f64 {
        let mean = |term: fn(DVec3, DVec3) -> DVec3| {
            let sum: DVec3 = pairs(picture, reference).map(|(a, b)| term(a, b)).sum();
            sum.element_sum() / (3 * picture.pixels().len()) as f64
        };
        match self {
            Self::Mean => mean(|a, b| a - b),
            Self::Rmse => mean(|a, b| (a - b) * (a - b)).sqrt(),
            Self::RelativeMse => mean(|a, b| (a - b) * (a - b) / (b * b + EPSILON)),
        }
    }
}

fn pairs(picture: &Bitmap, reference: &Bitmap) -> impl Iterator<Item = (DVec3, DVec3)> {
    picture.pixels().iter().zip(reference.pixels()).map(|(a, b)| (a.as_dvec3(), b.as_dvec3()))
}

fn parse_size(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|size| (0.0..f64::INFINITY).contains(size)).ok_or("write a number, 0 or more")
}

pub(crate) fn run(arguments: &Arguments) -> Result<ExitCode> {
    let paths = [arguments.picture.clone(), arguments.reference.clone()];
    if let Some(path) = &arguments.output
        && (!matches!(Format::of(path), Ok(Format::Png)) || output::is_among(path, &paths))
    {
        let problem = format!("{}: the false-colour picture needs a PNG of its own", path.display());
        return Err(Error::new(problem, "choose another --output that ends in .png"));
    }
    let _claim = Claim::new(arguments.output.as_slice())?;
    // The size of a render is known from its header, and that of another picture once it is read.
    if let Some(stored) = paths.iter().find_map(|path| Stored::open(path).ok()) {
        need(stored.record.size, 2 * size_of::<Vec3>()).check()?;
    }
    let (picture, picture_fault) = read(&paths[0])?;
    need([picture.width(), picture.height()], size_of::<Vec3>()).check()?;
    let (reference, reference_fault) = read(&paths[1])?;
    let sizes = [&picture, &reference].map(|bitmap| format!("{} x {}", bitmap.width(), bitmap.height()));
    if sizes[0] != sizes[1] {
        let problem = format!("{} is {}, but {} is {}", paths[0].display(), sizes[0], paths[1].display(), sizes[1]);
        return Err(Error::new(problem, "compare pictures of one size; the PNG of a sheet has a margin for labels"));
    }

    let figures =
        [Metric::Mean, Metric::Rmse, Metric::RelativeMse].map(|metric| (metric, metric.measure(&picture, &reference)));
    if arguments.json {
        print_json(&serde_json::json!({ "mean": figures[0].1, "rmse": figures[1].1, "relative_mse": figures[2].1 }))?;
    } else {
        figures.iter().try_for_each(|(metric, value)| print(&format!("{:<16} {value:.6e}\n", metric.name())))?;
    }
    if let Some(path) = &arguments.output {
        write_false_colour(path, &picture, &reference, arguments.scale)?;
    }
    if let Some(fault) = picture_fault.or(reference_fault) {
        return Err(fault);
    }
    let name = arguments.metric.name();
    let value = arguments.metric.measure(&picture, &reference).abs();
    match arguments.threshold {
        Some(threshold) if value > threshold => Err(Error::new(
            format!("the {name} is {value:.3e} in size, past the threshold of {threshold:e}"),
            "--output shows where the pictures differ",
        )),
        _ => Ok(ExitCode::SUCCESS),
    }
}

fn need([width, height]: [usize; 2], bytes_per_pixel: usize) -> Need {
    const FOR_A_PNG: u64 = 8 << 20;
    let bytes = width as u64 * height as u64 * bytes_per_pixel as u64 + FOR_A_PNG;
    Need { work: format!("a comparison of {width} x {height} pixels"), bytes }
}

/// The picture, and an error if the reader had to repair its values: two NaNs must not pass for equal.
fn read(path: &Path) -> Result<(Bitmap, Option<Error>)> {
    let mut log = Log::default();
    let picture = formats::read_picture(path, Encoding::Srgb, &mut log)?;
    log.warnings.iter().for_each(|warning| output::say(format_args!("warning: {warning}")));
    let name = path.display().to_string();
    let is_repair = |warning: &String| warning.strip_prefix(&name).is_some_and(|rest| rest.starts_with(": NaN"));
    let fault = log.warnings.iter().any(is_repair).then(|| {
        let problem = format!("{name} has NaN, negative or infinite values, so the figures are of a repaired picture");
        Error::new(problem, "correct what made them")
    });
    Ok((picture, fault))
}

/// Red where the picture is brighter than the reference and blue where darker, in the channel that differs most.
fn write_false_colour(path: &Path, picture: &Bitmap, reference: &Bitmap, scale: Option<f64>) -> Result<()> {
    let size = [picture.width(), picture.height()];
    let scale = scale.map_or_else(|| usual_scale(picture, reference), Ok)?;
    let legend = vec![format!("Blue: -{scale:.2e}"), "Grey: 0".to_owned(), format!("Red: +{scale:.2e}")];
    let sheet = Sheet { columns: 3, rows: 1, column_labels: legend, row_labels: Vec::new() };
    output::write_page(path, &Page::new(size, &sheet), &|y, row| {
        for (x, pixel) in row.iter_mut().enumerate() {
            let difference = largest(picture.get(x, y).as_dvec3() - reference.get(x, y).as_dvec3());
            let signed_fraction = (difference / scale.max(f64::MIN_POSITIVE)).clamp(-1.0, 1.0);
            *pixel = colorous::RED_BLUE.eval_continuous(0.5 - 0.5 * signed_fraction).as_array();
        }
    })
}

/// The 99th percentile of the differences that are not zero.
fn usual_scale(picture: &Bitmap, reference: &Bitmap) -> Result<f64> {
    let need = need([picture.width(), picture.height()], size_of::<f32>());
    need.check()?;
    let mut sizes = Vec::new();
    sizes.try_reserve_exact(picture.pixels().len()).map_err(|_| need.denied())?;
    sizes.extend(pairs(picture, reference).map(|(a, b)| largest(a - b).abs() as f32).filter(|&size| size > 0.0));
    let rank = sizes.len() * 99 / 100;
    Ok(if sizes.is_empty() { 0.0 } else { f64::from(*sizes.select_nth_unstable_by(rank, f32::total_cmp).1) })
}

fn largest(difference: DVec3) -> f64 {
    difference[difference.abs().max_position()]
}
