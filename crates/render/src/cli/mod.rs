//! The command line. Imports point left: `words`, `values` <- `args`, `terminal` <- `commands` <- this file.

mod args;
mod commands;
mod terminal;
mod values;
mod words;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use args::SceneArguments;
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use commands::{
    check, convert, denoise, diff, figures, info, init, materials, merge, plot, render, shader, submit, view,
};
use terminal::{print, printed, signals};
pub use values::place;
use words::command_line;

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
    render: Option<SceneArguments>,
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
    let matches = Arguments::command().try_get_matches_from(command_line());
    let outcome = match matches.and_then(|matches| Ok((Arguments::from_arg_matches(&matches)?, matches))) {
        Ok((arguments, matches)) => {
            run(arguments, &matches, registry).map_err(|error| mistyped_command().unwrap_or(error))
        }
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
    let word = command_line().get(1)?.to_str()?.to_owned();
    let all = Arguments::command();
    if word.starts_with('-') || all.find_subcommand(&word).is_some() || Path::new(&word).exists() {
        return None;
    }
    Error::mistyped("command", &word, all.get_subcommands().map(clap::Command::get_name))
}

/// As [`main`], for a script with these arguments. The first is its own path.
pub fn hosted_main(registry: &Registry, words: Vec<OsString>) -> ExitCode {
    words::set_hosted(words);
    main(registry)
}

fn run(arguments: Arguments, matches: &ArgMatches, registry: &Registry) -> Result<ExitCode> {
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
        (Some(Command::Submit(arguments)), _) => {
            let matches = matches.subcommand_matches("submit").expect("this is the command that was parsed");
            submit::run(&arguments, matches, registry)
        }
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
