//! `render view`.

use std::path::PathBuf;
use std::process::ExitCode;

use crate::Registry;
use crate::cli::args::Edits;
use crate::cli::terminal::{loading, print};
use crate::cli::values::material_table;
use crate::description::Description;
use crate::error::{Error, Result};
use crate::view::{self, Viewer};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Any scene or model that can be rendered
    scene: PathBuf,
    /// Samples for each pixel, after which it rests
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1 << 30))]
    samples: Option<u32>,
    /// The port to listen on, at 127.0.0.1 [default: any that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    #[command(flatten)]
    edits: Edits,
}

impl Arguments {
    /// The scene, with what the page has chosen for one side of a wipe.
    fn open(&self, choice: &str) -> Result<Description> {
        let mut description = self.edits.open(&self.scene)?;
        if let Some(samples) = self.samples {
            description.set("render.samples", samples)?;
        }
        let is_named = description.root.get("materials").is_some_and(|materials| materials.get(choice).is_some());
        match choice {
            "" | "as written" => &mut description,
            "all orders" => description.set("override.upgrade", ["orders"])?,
            "quadratic for diffuse" => description.set("override.upgrade", ["diffuse"])?,
            name if is_named => description.set("override.material", name)?,
            _ => {
                let table = material_table(choice, &[PathBuf::new()])?;
                if !view::file_keys(&table).is_empty() {
                    return Err(Error::new(
                        "the page cannot name a file",
                        "put that material in the scene, and name it here",
                    ));
                }
                description.set("override.material", table)?
            }
        };
        Ok(description)
    }
}

pub(crate) fn run(arguments: &Arguments, registry: &Registry) -> Result<ExitCode> {
    let open = |choice: &str| arguments.open(choice);
    let viewer = Viewer::new(&arguments.scene, &open, registry, arguments.port.unwrap_or(0))?;
    loading::report(viewer.warnings(), arguments.edits.strict)?;
    print(&format!("{}\n", viewer.address()))?;
    crate::output::say("Open that address in a browser. Ctrl-C ends the view.");
    viewer.run()
}
