//! `render materials`.

use std::process::ExitCode;

use microflake_material::Conductor;

use crate::Registry;
use crate::cli::terminal::print;
use crate::error::Result;

pub(crate) fn run(registry: &Registry) -> Result<ExitCode> {
    let width = registry.materials.keys().chain(registry.textures.keys()).map(String::len).max().unwrap_or(0);
    let describe = |name: &str, summary: &str, keys: &[&str]| {
        format!("  {name:width$}  {summary}\n  {:width$}  keys: {}\n", "", keys.join(", "))
    };
    let mut text = String::from("Types\n");
    for (name, entry) in &registry.materials {
        text += &describe(name, &entry.summary, entry.keys);
    }
    if !registry.textures.is_empty() {
        text += "\nTypes of texture\n";
    }
    for (name, entry) in &registry.textures {
        text += &describe(name, &entry.summary, entry.keys);
    }
    let ndfs = registry.ndfs.keys().cloned().collect::<Vec<_>>().join(", ");
    let metals = Conductor::names().collect::<Vec<_>>().join(", ");
    text += &format!(
        "
Keys of the built-in types
  albedo  1          What one collision reflects: a number, [r, g, b] or a texture
  alpha   1          Roughness: a number, [along the tangent, across it] or a texture
  ior     1.5        The refractive index
  metal   none       Fresnel at each collision: {metals}, or {{ eta = [r, g, b], k = [r, g, b] }}
  ndf     quadratic  The flakes of `solved` and `random-walk`: {ndfs}. Other types have ggx, or beckmann
  orders  all        [first, last]: the scattering orders to keep

`glass` and `coated` are smooth without an `alpha`. `base`, `first`, `second`, `front` and `back` are materials, by name
or as tables. The manual's page on scenes has the rest.
"
    );
    print(&text)?;
    Ok(ExitCode::SUCCESS)
}
