//! `render SCENE`.

use std::path::PathBuf;
use std::process::ExitCode;

use microflake_material::Simd;

use crate::Registry;
use crate::error::Result;
use crate::output::{self, Format};
use crate::scene::{Document, Job};

#[derive(clap::Args)]
#[group(id = "scene-arguments")]
pub(super) struct Arguments {
    /// A scene file, or an OBJ model to frame and light
    scene: PathBuf,
    /// A .png or .exr file to write; may be repeated [default: both, named after the scene]
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Samples for each pixel
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 30))]
    samples: Option<u32>,
    /// Another seed gives independent noise
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Light the scene with this probe
    #[arg(short, long, value_name = "FILE")]
    environment: Option<PathBuf>,
    /// Give everything that does not emit this material: a type, or a table such as '{ type = "ggx", alpha = 0.3 }'
    #[arg(short, long)]
    material: Option<String>,
    /// Override a scene key, such as camera.fov=30 or objects.0.radius=2; may be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = parse_setting)]
    set: Vec<(String, String)>,
    /// The instruction set: scalar, sse4, avx2, avx512 or neon [default: this processor's best]
    #[arg(long, value_name = "LEVEL", value_parser = parse_simd)]
    simd: Option<Simd>,
    /// Print only warnings and errors
    #[arg(short, long)]
    quiet: bool,
}

fn parse_setting(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE, such as camera.fov=30")?;
    Ok((key.to_owned(), value.to_owned()))
}

fn parse_simd(name: &str) -> Result<Simd, String> {
    let names = || Simd::available().iter().map(|level| level.name()).collect::<Vec<_>>().join(", ");
    Simd::available()
        .into_iter()
        .find(|level| level.name() == name)
        .ok_or_else(|| format!("this processor has {}", names()))
}

impl Arguments {
    fn document(&self) -> Result<Document> {
        let mut document = Document::open(&self.scene)?;
        if let Some(file) = &self.environment {
            document = document.with_environment(file)?;
        }
        for (key, value) in &self.set {
            document = document.with_setting("--set", key, value);
        }
        if let Some(material) = &self.material {
            document = document.with_material(material);
        }
        Ok(document)
    }

    fn outputs(&self) -> Vec<PathBuf> {
        let name = PathBuf::from(self.scene.file_name().unwrap_or("render".as_ref()));
        if self.output.is_empty() {
            ["png", "exr"].map(|format| name.with_extension(format)).into()
        } else {
            self.output.clone()
        }
    }
}

pub(super) fn run(arguments: &Arguments, registry: &Registry) -> Result<ExitCode> {
    let (document, outputs) = (arguments.document()?, arguments.outputs());
    for path in &outputs {
        Format::of(path)?;
        output::check_writable(path)?;
    }
    let mut job = Job::load(&document, registry)?;
    job.samples = arguments.samples.unwrap_or(job.samples);
    job.settings.seed = arguments.seed.unwrap_or(job.settings.seed);
    job.settings.simd = arguments.simd.unwrap_or_default();
    for remark in job.remarks.iter().filter(|remark| !arguments.quiet || remark.starts_with("warning")) {
        eprintln!("{remark}");
    }
    crate::run::run(&job, &outputs, arguments.quiet)?;
    Ok(ExitCode::SUCCESS)
}
