//! Builds a scene in code, renders it for at most ten seconds, and saves it with its scene file.
//!
//! `cargo run --release --example library`

use std::time::{Duration, Instant};

use microflake_render::description::{Description, Table};
use microflake_render::{Registry, Render, Scene, Stop};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // `Description::open` would start from a file.
    let mut description = Description::default();
    description.set("environment.builtin", "courtyard")?.set("environment.scale", 0.3)?;
    description.set("image.width", 480)?.set("image.height", 160)?.set("render.samples", 32)?;
    for step in 0..5 {
        let gold = Table::of_type("microfacet").with("metal", "gold").with("alpha", 0.05 * 2f64.powi(step));
        description.push("objects", Table::of_type("sphere").with("center", [2 * step, 0, 0]).with("material", gold));
    }

    let scene = Scene::build(&description, &Registry::default())?;
    let mut render = Render::new(&scene)?;
    let stop = Stop::at(Instant::now() + Duration::from_secs(10));
    let ending = render.run(&stop, |done| eprint!("\r{:3.0}%", 100.0 * done));
    eprintln!("\r{ending:?} with {} samples; the mean radiance is {}", render.samples(), render.pixels().mean());

    render.save("gold.png")?;
    std::fs::write("gold.toml", description.to_toml("."))?;
    Ok(())
}
