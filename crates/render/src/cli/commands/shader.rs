//! `render shader`.

use std::process::ExitCode;

use crate::cli::terminal::print;
use crate::error::Result;
use crate::laboratory::shaders;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    #[arg(ignore_case = true)]
    language: Language,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Language {
    Glsl,
    Wgsl,
    Hlsl,
}

pub(crate) fn run(Arguments { language }: &Arguments) -> Result<ExitCode> {
    print(match language {
        Language::Glsl => shaders::GLSL,
        Language::Wgsl => shaders::WGSL,
        Language::Hlsl => shaders::HLSL,
    })?;
    Ok(ExitCode::SUCCESS)
}
