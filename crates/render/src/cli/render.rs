//! `render SCENE`.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use microflake_material::Simd;

use crate::Registry;
use crate::error::{Error, Result};
use crate::memory;
use crate::output::{self, Format, Part};
use crate::run::{self, Ending, Plan};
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
    /// How often a long render rewrites its outputs
    #[arg(long, value_name = "DURATION", default_value = "30s", value_parser = parse_duration)]
    save_every: Duration,
    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(clap::Args)]
pub(super) struct LongArguments {
    /// Go on from the samples in the output EXR, if there is one
    #[arg(long)]
    resume: bool,
    /// Render share K of N of the samples, for `render merge` [default output: SCENE.part-K-of-N.exr]
    #[arg(long, value_name = "K/N")]
    part: Option<Part>,
    /// Stop after this long, such as 90s, 10m or 1h30m, even if samples are left
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    time: Option<Duration>,
}

fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    humantime::parse_duration(text).map_err(|_| "write a number and a unit, such as 90s, 10m or 1h30m")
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

    /// The scene's name in the current folder, with this ending.
    fn named(&self, ending: &str) -> PathBuf {
        Path::new(self.scene.file_name().unwrap_or("render".as_ref())).with_extension(ending)
    }

    pub fn outputs(&self, part: Option<Part>) -> Vec<PathBuf> {
        match part {
            _ if !self.output.is_empty() => self.output.clone(),
            Some(Part { number, of }) => vec![self.named(&format!("part-{number}-of-{of}.exr"))],
            None => vec![self.named("png"), self.named("exr")],
        }
    }

    /// Loads the scene, once it is known that the outputs can be written.
    pub fn job(&self, outputs: &[PathBuf], registry: &Registry) -> Result<Job> {
        let document = self.document()?;
        // The claim is made anew after loading, so that Ctrl-C meanwhile leaves no lock file.
        drop(output::claim_pictures(outputs)?);
        let mut job = memory::without_abort(|| Job::load(&document, registry))?;
        if let Some(path) = outputs.iter().find(|path| output::is_among(path, &job.inputs)) {
            return Err(Error::new(
                format!("{}: the scene reads this file", path.display()),
                "choose another --output",
            ));
        }
        job.samples = self.samples.unwrap_or(job.samples);
        job.settings.seed = self.seed.unwrap_or(job.settings.seed);
        job.settings.simd = self.simd.unwrap_or_default();
        job.remarks.iter().filter(|remark| !self.quiet || remark.starts_with("warning")).for_each(output::say);
        Ok(job)
    }

    /// The arguments that give `job` again in the current folder, but for the outputs.
    pub fn words(&self, job: &Job) -> Vec<OsString> {
        // A bare name might pass for a flag or a command.
        let mut words = vec![Path::new(".").join(&self.scene).into_os_string()];
        words.extend([flag("samples", job.samples.to_string()), flag("seed", job.settings.seed.to_string())]);
        words.extend(self.environment.iter().map(|file| flag("environment", file)));
        words.extend(self.material.iter().map(|material| flag("material", material)));
        words.extend(self.set.iter().map(|(key, value)| flag("set", format!("{key}={value}"))));
        words.extend(self.simd.map(|level| flag("simd", level.name())));
        words.push(flag("save-every", humantime::format_duration(self.save_every).to_string()));
        words.extend(self.quiet.then(|| "--quiet".into()));
        words
    }
}

/// `--name=value`, which is safe whatever the value starts with.
pub(super) fn flag(name: &str, value: impl AsRef<OsStr>) -> OsString {
    let mut word = OsString::from(format!("--{name}="));
    word.push(value);
    word
}

/// The words as a POSIX shell would need them typed.
pub(super) fn shell_line(words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Vec<u8> {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_./=:,+".contains(byte);
    let quote = |word: &[u8]| match !word.is_empty() && word.iter().all(is_plain) {
        true => word.to_vec(),
        false => [b"'", &word.split(|&byte| byte == b'\'').collect::<Vec<_>>().join(&br"'\''"[..])[..], b"'"].concat(),
    };
    words.into_iter().map(|word| quote(word.as_ref().as_encoded_bytes())).collect::<Vec<_>>().join(&b' ')
}

pub(super) fn run(arguments: &Arguments, long: &LongArguments, registry: &Registry) -> Result<ExitCode> {
    let deadline = long.time.and_then(|time| Instant::now().checked_add(time));
    let outputs = arguments.outputs(long.part);
    let has_exr = outputs.iter().any(|path| Format::is_exr(path));
    if (long.resume || long.part.is_some()) && !has_exr {
        let message = "--resume and --part keep their samples in an EXR: add an --output that ends in .exr\n";
        clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, message).exit();
    }
    let job = arguments.job(&outputs, registry)?;
    let (part, resume, save_every, quiet) = (long.part, long.resume, arguments.save_every, arguments.quiet);
    let ending = run::run(&job, &Plan { outputs, part, resume, deadline, save_every, quiet })?;
    if ending == Ending::Interrupted || (ending == Ending::OutOfTime && !quiet) {
        let mut words: Vec<_> = std::env::args_os().collect();
        if !resume {
            words.insert(words.iter().position(|word| word == "--").unwrap_or(words.len()), "--resume".into());
        }
        output::say(match has_exr {
            true => format!("To go on: {}", String::from_utf8_lossy(&shell_line(words))),
            false => "Only a render with an EXR among its outputs can be resumed".to_owned(),
        });
    }
    Ok(if ending == Ending::Interrupted { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
