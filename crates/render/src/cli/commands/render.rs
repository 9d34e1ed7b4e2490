//! `render SCENE`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use crate::Registry;
use crate::build::{Cache, Scene};
use crate::cli::args::SceneArguments;
use crate::cli::terminal::deadline::load_by;
use crate::cli::terminal::piped::Piped;
use crate::cli::terminal::watch::{self, Plan};
use crate::cli::terminal::{loading, signals};
use crate::cli::values::parse_duration;
use crate::cli::words::{command_line, shell_line};
use crate::description::{Data, Description, Value};
use crate::error::Result;
use crate::output::{self, Denoiser, Format, Part};
use crate::run::Ending;

// The flags of a render that `render submit` does not take.
#[derive(clap::Args)]
pub(crate) struct LongArguments {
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

/// Loads the scene, once it is known that the outputs can be written.
pub(super) fn load(
    arguments: &SceneArguments,
    outputs: &[PathBuf],
    registry: &Registry,
    denoises: bool,
) -> Result<Scene> {
    let mut description = arguments.open()?;
    if denoises {
        add_denoiser_layers(&mut description)?;
    }
    // The claim is made anew after loading, so that Ctrl-C meanwhile leaves no lock file.
    drop(output::claim_pictures(outputs)?);
    let scene = loading::with_spinner(arguments.quiet, || {
        let Some(sweep) = &arguments.sweep else { return Scene::build(&description, registry) };
        let mut cache = Cache::default();
        let cells = sweep.descriptions(&description)?;
        let scenes = cells.iter().map(|cell| Scene::build_with(cell, registry, Some(&mut cache)));
        Scene::side_by_side(scenes.collect::<Result<_>>()?, sweep.labels())
    })?;
    loading::report(scene.warnings(), arguments.edits.strict)?;
    output::refuse_inputs(outputs, &scene.inputs)?;
    if !arguments.quiet {
        scene.remarks.iter().for_each(output::say);
    }
    Ok(scene.with_simd(arguments.simd.unwrap_or_default()))
}

/// Has the render keep what the denoiser is guided by.
fn add_denoiser_layers(description: &mut Description) -> Result<()> {
    let mut layers = match description.root.get("image").and_then(|image| image.get("layers")) {
        Some(Value { data: Data::List(layers), .. }) => layers.clone(),
        // The scene's mistake is reported as it is built.
        Some(_) => return Ok(()),
        None => Vec::new(),
    };
    layers.extend(["albedo", "normal"].map(Value::from));
    description.set("image.layers", layers).map(drop)
}

/// `shell.png` becomes `shell-0001.png`.
fn numbered(path: &Path, number: u32) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{number:04}."));
    name.push(path.extension().unwrap_or_default());
    path.with_file_name(name)
}

pub(crate) fn run(arguments: &SceneArguments, long: &LongArguments, registry: &Registry) -> Result<ExitCode> {
    let deadline = long.time.and_then(|time| Instant::now().checked_add(time));
    let mut outputs = arguments.outputs(long.part);
    let has_exr = outputs.iter().any(|path| Format::is_exr(path));
    if (long.resume || long.part.is_some()) && !has_exr {
        let message = "--resume and --part keep their samples in an EXR: add an --output that ends in .exr\n";
        clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, message).exit();
    }
    let piped = Piped::among(&mut outputs, long.json || long.turntable.is_some())?;
    let denoiser = if long.denoise { Some(Denoiser::find()?) } else { None };
    let mut scene = load_by(deadline, || load(arguments, &outputs, registry, long.denoise))?;
    let &LongArguments { part, resume, json, .. } = long;
    let &SceneArguments { save_every, quiet, .. } = arguments;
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
    if let Some(piped) = piped {
        piped.deliver()?;
    }
    if ending == Ending::Interrupted || (ending == Ending::OutOfTime && !quiet) {
        let mut words = command_line();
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
