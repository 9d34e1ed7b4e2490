//! The scene, and the flags that a render and `render submit` both take.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{ArgMatches, Args};
use microflake_material::Simd;

use super::edits::Edits;
use super::sweep::{Sweep, parse_sweep};
use crate::cli::values::{parse_duration, parse_simd};
use crate::cli::words::{flag, retyped};
use crate::description::Description;
use crate::error::Result;
use crate::output::Part;

#[derive(clap::Args)]
#[group(id = "scene-arguments", args = ["scene"])]
pub(crate) struct SceneArguments {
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
    pub edits: Edits,
    /// A labelled sheet with a cell for each value of a key, such as camera.fov=20,30,40 or material=ggx,quadratic
    #[arg(long, value_name = "KEY=A,B,C", value_parser = parse_sweep)]
    pub sweep: Option<Sweep>,
    /// The instruction set: scalar, sse4, avx2, avx512 or neon [default: this processor's best]
    #[arg(long, value_name = "LEVEL", value_parser = parse_simd)]
    pub simd: Option<Simd>,
    /// How often a long render rewrites its outputs
    #[arg(long, value_name = "DURATION", default_value = "30s", value_parser = parse_duration)]
    pub save_every: Duration,
    /// Print only warnings and errors
    #[arg(short, long)]
    pub quiet: bool,
}

impl SceneArguments {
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

    /// Opens the scene, and makes the edits.
    pub fn open(&self) -> Result<Description> {
        let mut description = self.edits.open(&self.scene)?;
        if let Some(samples) = self.samples {
            description.set("render.samples", samples)?;
        }
        if let Some(seed) = self.seed {
            description.set("render.seed", seed)?;
        }
        Ok(description)
    }

    /// The words that give these arguments again in the current folder, but for the outputs. They come from the
    /// `matches` that `self` was parsed from, so a new flag needs no code here. `samples` and `seed` are always given,
    /// so that all parts of a render agree on them.
    pub fn words(&self, matches: &ArgMatches, samples: u32, seed: u64) -> Vec<OsString> {
        // A bare name might pass for a flag or a command.
        let scene = Path::new(".").join(&self.scene).into_os_string();
        let mut words = vec![scene, flag("samples", samples.to_string()), flag("seed", seed.to_string())];
        for argument in Self::augment_args(clap::Command::new("")).get_arguments() {
            if !matches!(argument.get_id().as_str(), "output" | "samples" | "seed") {
                words.extend(retyped(argument, matches));
            }
        }
        words
    }
}

#[cfg(test)]
mod tests {
    use clap::{ArgAction, FromArgMatches};

    use super::*;

    /// Some value for every flag. A new flag that takes none of them fails the test.
    const VALUES: [&str; 7] = ["-a b=1,'2'", "7", "3x4", "1,2,3,4", "orders,diffuse", "5s", "scalar"];

    #[test]
    fn no_flag_is_lost_when_the_words_are_parsed_again() {
        let command = SceneArguments::augment_args(clap::Command::new("render")).no_binary_name(true);
        let parse = |words: &[OsString]| command.clone().try_get_matches_from(words);
        for argument in
            command.get_arguments().filter(|argument| !["scene", "output"].contains(&argument.get_id().as_str()))
        {
            let id = argument.get_id().as_str();
            let name = argument.get_long().expect("only a flag with a long name is passed on");
            let mut attempts = vec![OsString::from(format!("--{name}"))];
            attempts.extend(VALUES.map(|value| flag(name, value)));
            let repeats = if matches!(argument.get_action(), ArgAction::Append | ArgAction::Count) { 2 } else { 1 };
            let typed = attempts.into_iter().find_map(|word| {
                let mut words = vec![OsString::from("s.toml")];
                words.extend(vec![word; repeats]);
                if id == "only" {
                    words.push(flag("material", "ggx"));
                }
                parse(&words).ok()
            });
            let typed = typed.unwrap_or_else(|| panic!("add a value for --{name} to VALUES"));

            let again = parse(&SceneArguments::from_arg_matches(&typed).unwrap().words(&typed, 7, 7)).unwrap();
            assert_eq!(again.value_source(id), typed.value_source(id), "--{name}");
            assert!(again.get_raw(id).unwrap().eq(typed.get_raw(id).unwrap()), "--{name}");
        }
    }
}
