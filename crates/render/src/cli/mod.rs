//! The command line.

mod check;
mod convert;
mod deadline;
mod denoise;
mod diff;
mod edits;
mod figures;
mod framing;
mod info;
mod init;
mod materials;
mod merge;
mod piped;
mod plot;
mod render;
mod shader;
mod signals;
mod submit;
mod view;
mod watch;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::OnceLock;

use clap::{CommandFactory, Parser, Subcommand};

use crate::Registry;
use crate::error::{Error, Result};
use crate::memory;
use crate::output::say;

/// Microflake, a path tracer with exact multiple scattering in its materials.
#[derive(Parser)]
#[command(name = "render", version, args_conflicts_with_subcommands = true, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    render: Option<render::Arguments>,
    #[command(flatten)]
    long: render::LongArguments,
    /// Threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    threads: Option<u16>,
}

#[derive(Subcommand)]
enum Command {
    /// Write a commented starter scene
    Init(init::Arguments),
    /// Show a scene in the browser as it forms, move its camera, and reload it on each save
    View(view::Arguments),
    /// List a scene's size, materials, lights and camera
    Info(info::Arguments),
    /// Write any scene or model as a scene file of ours, to edit
    Convert(convert::Arguments),
    /// List the material types and their keys
    Materials,
    /// Test a material for energy, reciprocity, and agreement of `sample`, `pdf` and `eval`
    Check(check::Arguments),
    /// Draw lobes, disk maps and albedo curves of materials side by side
    Plot(plot::Arguments),
    /// Make the paper's figures, and a page that shows them
    Figures(figures::Arguments),
    /// Print the paper's BRDF as GLSL, WGSL or HLSL
    Shader(shader::Arguments),
    /// Join the parts of a render into one picture
    Merge(merge::Arguments),
    /// Render in parts on a Slurm cluster, and merge them
    Submit(Box<submit::Arguments>),
    /// Measure the difference between two pictures
    Diff(diff::Arguments),
    /// Denoise an EXR that `render` wrote
    Denoise(denoise::Arguments),
    /// Print the completions for a shell
    Completions { shell: clap_complete::Shell },
}

/// Runs the `render` command line on the program's arguments, with the materials of `registry`.
///
/// The status is 0 when done, 1 for bad input or a failed check, and 2 for bad usage.
pub fn main(registry: &Registry) -> ExitCode {
    signals::survive_size_limit();
    memory::without_abort(|| parse_and_run(registry))
}

fn parse_and_run(registry: &Registry) -> ExitCode {
    let outcome = match Arguments::try_parse_from(words()) {
        Ok(arguments) => run(arguments, registry).map_err(|error| mistyped_command().unwrap_or(error)),
        Err(misuse) if misuse.use_stderr() => match mistyped_command() {
            Some(error) => {
                say(error.report().trim_end());
                return ExitCode::from(2);
            }
            None => misuse.exit(),
        },
        Err(help) => printed(help.print()).map(|()| ExitCode::SUCCESS),
    };
    outcome.unwrap_or_else(|error| {
        say(error.report().trim_end());
        ExitCode::FAILURE
    })
}

/// A first word that is no command passes for a scene.
fn mistyped_command() -> Option<Error> {
    let (word, all) = (words().get(1)?.to_str()?.to_owned(), Arguments::command());
    let is_unknown = !word.starts_with('-') && all.find_subcommand(&word).is_none() && !PathBuf::from(&word).exists();
    Error::mistyped("command", &word, all.get_subcommands().map(clap::Command::get_name)).filter(|_| is_unknown)
}

/// The command line of a script, whose process is an interpreter's.
static HOSTED: OnceLock<Vec<OsString>> = OnceLock::new();

/// As [`main`], for a script with these arguments. The first is its own path.
pub fn hosted_main(registry: &Registry, words: Vec<OsString>) -> ExitCode {
    HOSTED.get_or_init(|| words);
    main(registry)
}

fn words() -> Vec<OsString> {
    HOSTED.get().cloned().unwrap_or_else(|| std::env::args_os().collect())
}

/// What to run to start this program again.
fn program() -> io::Result<PathBuf> {
    HOSTED.get().and_then(|words| words.first()).map_or_else(std::env::current_exe, std::path::absolute)
}

fn run(arguments: Arguments, registry: &Registry) -> Result<ExitCode> {
    // Unoptimised, as in a user's debug build, one inlined SIMD stage takes over a megabyte of stack.
    let pool = rayon::ThreadPoolBuilder::new()
        .stack_size(16 << 20)
        .num_threads(arguments.threads.map_or(0, usize::from))
        .build();
    let pool = pool.map_err(|error| {
        Error::new(format!("cannot start threads: {error}"), "ask for fewer with --threads, or allow more memory")
    })?;
    pool.install(|| match (arguments.command, arguments.render) {
        (Some(Command::Init(arguments)), _) => init::run(&arguments),
        (Some(Command::Info(arguments)), _) => info::run(&arguments, registry),
        (Some(Command::Convert(arguments)), _) => convert::run(&arguments, registry),
        (Some(Command::Materials), _) => materials::run(registry),
        (Some(Command::Check(arguments)), _) => check::run(&arguments, registry),
        (Some(Command::Plot(arguments)), _) => plot::run(&arguments, registry),
        (Some(Command::Figures(arguments)), _) => figures::run(&arguments),
        (Some(Command::Shader(arguments)), _) => shader::run(&arguments),
        (Some(Command::Merge(arguments)), _) => merge::run(&arguments),
        (Some(Command::Submit(arguments)), _) => submit::run(&arguments, registry),
        (Some(Command::Diff(arguments)), _) => diff::run(&arguments),
        (Some(Command::View(arguments)), _) => view::run(&arguments, registry),
        (Some(Command::Denoise(arguments)), _) => denoise::run(&arguments),
        (Some(Command::Completions { shell }), _) => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "render", &mut script);
            print(&String::from_utf8_lossy(&script)).map(|()| ExitCode::SUCCESS)
        }
        (None, Some(scene)) => render::run(&scene, &arguments.long, registry),
        (None, None) => unreachable!("clap requires a scene or a command"),
    })
}

fn warn(warning: impl std::fmt::Display) {
    say(format_args!("warning: {warning}"));
}

/// Writes a command's result to standard output.
/// Parses the path of a file to read, whose accents may be in the other Unicode form.
fn input_path() -> impl clap::builder::TypedValueParser<Value = PathBuf> {
    clap::builder::TypedValueParser::map(clap::builder::PathBufValueParser::new(), |path| {
        crate::formats::respell(&path)
    })
}

fn print(text: &str) -> Result<()> {
    printed(io::stdout().write_all(text.as_bytes()))
}

fn print_json(value: &serde_json::Value) -> Result<()> {
    print(&format!("{value}\n"))
}

/// A reader that has gone, such as `head`, is no error, but a full disk is.
fn printed(written: io::Result<()>) -> Result<()> {
    match written.and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::new(
            format!("standard output cannot be written: {error}"),
            "free some space, or send it elsewhere",
        )),
        _ => Ok(()),
    }
}
