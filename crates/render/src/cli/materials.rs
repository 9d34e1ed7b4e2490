//! `render materials`.

use std::process::ExitCode;

use microflake_material::Conductor;

use crate::Registry;
use crate::error::Result;

pub(super) fn run(registry: &Registry) -> Result<ExitCode> {
    let width = registry.types.keys().map(String::len).max().unwrap_or(0);
    let mut text = String::from("Types\n");
    for (name, entry) in &registry.types {
        text += &format!("  {name:width$}  {}\n  {:width$}  keys: {}\n", entry.summary, "", entry.keys.join(", "));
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
  ndf     quadratic  The flakes: {ndfs}
  orders  all        [first, last]: the scattering orders to keep
"
    );
    super::print(&text)?;
    Ok(ExitCode::SUCCESS)
}
