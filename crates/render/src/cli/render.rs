//! `render SCENE`.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use microflake_material::Simd;

use super::deadline::load_by;
use super::edits::Edits;
use super::framing::{Sweep, add_guiding_layers, parse_sweep};
use super::piped::Piped;
use super::signals;
use super::watch::{self, Plan};
use crate::Registry;
use crate::build::{Cache, Scene};
use crate::error::Result;
use crate::output::{self, Denoiser, Format, Part};
use crate::run::Ending;

#[derive(clap::Args)]
#[group(id = "scene-arguments", args = ["scene"])]
pub(super) struct Arguments {
    /// A scene, ours or Mitsuba's, or a model to frame and light: glTF, OBJ, PLY or STL
    scene: PathBuf,
    /// A .png, .exr, .jpg or .pfm file to write; may be repeated. For standard output give -, or exr:- and so on
    /// [default: a PNG and an EXR, named after the scene]
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Samples for each pixel
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 30))]
    samples: Option<u32>,
    /// Another seed gives independent noise
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    edits: Edits,
    /// A labelled sheet with a cell for each value of a key, such as camera.fov=20,30,40 or material=ggx,quadratic
    #[arg(long, value_name = "KEY=A,B,C", value_parser = parse_sweep)]
    sweep: Option<Sweep>,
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
    /// Show the picture denoised, by Intel Open Image Denoise. The EXR keeps the radiance, and gains a layer
    #[arg(long, conflicts_with = "part")]
    denoise: bool,
    /// Take this many numbered frames, as the camera goes once round what it looks at
    #[arg(long, value_name = "FRAMES", conflicts_with = "part", value_parser = clap::value_parser!(u32).range(1..=9999))]
    turntable: Option<u32>,
    /// Print a summary as JSON on standard output, one line for each picture
    #[arg(long)]
    json: bool,
}

fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    humantime::parse_duration(text).map_err(|_| "write a number and a unit, such as 90s, 10m or 1h30m")
}

fn parse_simd(name: &str) -> Result<Simd, String> {
    let names = || Simd::available().iter().map(|level| level.name()).collect::<Vec<_>>().join(", ");
    Simd::available()
        .into_iter()
        .find(|level| level.name() == name)
        .ok_or_else(|| format!("this processor has {}", names()))
}

impl Arguments {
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
    pub fn build(&self, outputs: &[PathBuf], registry: &Registry, denoises: bool) -> Result<Scene> {
        let mut description = self.edits.open(&self.scene)?;
        if denoises {
            add_guiding_layers(&mut description)?;
        }
        if let Some(samples) = self.samples {
            description.set("render.samples", samples)?;
        }
        if let Some(seed) = self.seed {
            description.set("render.seed", seed)?;
        }
        // The claim is made anew after loading, so that Ctrl-C meanwhile leaves no lock file.
        drop(output::claim_pictures(outputs)?);
        let scene = self.edits.load(self.quiet, || {
            let (Some(sweep), cache) = (&self.sweep, &mut Cache::default()) else {
                return Scene::build(&description, registry);
            };
            let descriptions = sweep.descriptions(&description)?;
            let scenes = descriptions.iter().map(|own| Scene::build_with(own, registry, Some(cache)));
            Scene::side_by_side(scenes.collect::<Result<_>>()?, sweep.labels())
        })?;
        output::refuse_inputs(outputs, &scene.inputs)?;
        scene.remarks.iter().filter(|_| !self.quiet).for_each(output::say);
        Ok(scene.with_simd(self.simd.unwrap_or_default()))
    }

    /// The arguments that give `scene` again in the current folder, but for the outputs.
    pub fn words(&self, scene: &Scene) -> Vec<OsString> {
        // A bare name might pass for a flag or a command.
        let mut words = vec![Path::new(".").join(&self.scene).into_os_string()];
        words.extend([flag("samples", scene.samples.to_string()), flag("seed", scene.seed().to_string())]);
        words.extend(self.edits.words());
        words.extend(self.sweep.as_ref().map(Sweep::word));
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

/// `shell.png` becomes `shell-0001.png`.
fn numbered(path: &Path, number: u32) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number:04}."));
    name.push(path.extension().unwrap_or_default());
    path.with_file_name(name)
}

pub(super) fn run(arguments: &Arguments, long: &LongArguments, registry: &Registry) -> Result<ExitCode> {
    let deadline = long.time.and_then(|time| Instant::now().checked_add(time));
    let mut outputs = arguments.outputs(long.part);
    let has_exr = outputs.iter().any(|path| Format::is_exr(path));
    if (long.resume || long.part.is_some()) && !has_exr {
        let message = "--resume and --part keep their samples in an EXR: add an --output that ends in .exr\n";
        clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, message).exit();
    }
    let piped = Piped::among(&mut outputs, long.json || long.turntable.is_some())?;
    let denoiser = long.denoise.then(Denoiser::find).transpose()?;
    let mut scene = load_by(deadline, || arguments.build(&outputs, registry, long.denoise))?;
    let (&LongArguments { part, resume, json, .. }, &Arguments { save_every, quiet, .. }) = (long, arguments);
    let piped_path = piped.as_ref().map(|piped| piped.path.clone());
    let mut plan = Plan {
        outputs: outputs.clone(),
        piped: piped_path,
        part,
        resume,
        follows_frames: false,
        deadline,
        save_every,
        denoiser,
        quiet,
        json,
    };
    let mut ending = Ending::Done;
    match long.turntable {
        None => ending = watch::run(&scene, &plan)?.ending,
        Some(frames) => scene.turn(frames, |index, scene| {
            // A quick frame is done before it looks at the stop, so the next one must not begin.
            let is_late = deadline.is_some_and(|deadline| Instant::now() >= deadline);
            if signals::was_heard() || (is_late && plan.follows_frames) {
                ending = if signals::was_heard() { Ending::Interrupted } else { Ending::OutOfTime };
                return Ok(false);
            }
            plan.outputs = outputs.iter().map(|path| numbered(path, index + 1)).collect();
            output::refuse_inputs(&plan.outputs, &scene.inputs)?;
            let outcome = watch::run(scene, &plan)?;
            ending = outcome.ending;
            plan.follows_frames |= outcome.has_traced;
            Ok(ending == Ending::Done)
        })?,
    }
    piped.map(Piped::deliver).transpose()?;
    if ending == Ending::Interrupted || (ending == Ending::OutOfTime && !quiet) {
        let mut words = super::words();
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
