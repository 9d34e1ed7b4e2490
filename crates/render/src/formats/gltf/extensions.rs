//! Which extensions are read, and what happens to the rest.

use super::json::Json;
use crate::error::Result;
use crate::formats::io::error::Log;
use crate::formats::io::error::quoted;

const READ: &[&str] = &[
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_anisotropy",
    "KHR_materials_clearcoat",
    "KHR_materials_diffuse_transmission",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_basisu",
    "KHR_texture_transform",
    "MSFT_texture_dds",
];

/// They change nothing in a still of the model as it first appears.
const WITHOUT_EFFECT: [&str; 4] = ["KHR_animation_pointer", "KHR_materials_variants", "KHR_xmp", "KHR_xmp_json_ld"];

/// Finding the line of each costs a pass over the file.
const MOST_WARNINGS: usize = 32;

fn unsupported<'a>(root: Json<'a>, list: &str) -> Result<Vec<(Json<'a>, &'a str)>> {
    let mut names = Vec::new();
    for entry in root.get(list).list()? {
        let name = entry.text("")?;
        if !READ.contains(&name) && !WITHOUT_EFFECT.contains(&name) {
            names.push((entry, name));
        }
    }
    Ok(names)
}

/// Refuses an unknown required extension, unless it is for materials, textures or lights and so leaves shapes right.
pub fn check_required(root: Json) -> Result<()> {
    let is_about_looks = |name: &str| ["_materials_", "_texture_", "_lights_"].iter().any(|part| name.contains(part));
    match unsupported(root, "extensionsRequired")?.into_iter().find(|(_, name)| !is_about_looks(name)) {
        Some((entry, name)) => {
            Err(entry.error(format!("the extension {} is not supported", quoted(name)), "export the model without it"))
        }
        None => Ok(()),
    }
}

pub fn warn_of_unsupported(root: Json, log: &mut Log) -> Result<()> {
    let names = [unsupported(root, "extensionsUsed")?, unsupported(root, "extensionsRequired")?].concat();
    for (entry, name) in names.into_iter().take(MOST_WARNINGS) {
        entry.warn(&format!("the extension {} is not supported, so the model is shown without it", quoted(name)), log);
    }
    Ok(())
}
