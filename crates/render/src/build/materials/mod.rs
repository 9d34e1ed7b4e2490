//! The built-in types of material. Each has a struct of keys and a function that builds it, in its family's file.

mod combinations;
mod conductors;
mod dielectrics;
mod diffuse;
mod keys;
mod principled;

use super::Registry;

pub(super) fn register(registry: &mut Registry) {
    let summary = "The ideal diffuse reflector, albedo / pi";
    registry.add_material_with("lambertian", summary, diffuse::lambertian);
    let summary = "The ideal diffuse transmitter; mixed with a reflector, it is paper or a leaf";
    registry.add_material_with("translucent", summary, diffuse::translucent);
    let summary = "The paper's closed form: every scattering order of the quadratic NDF";
    registry.add_material_with("quadratic", summary, diffuse::quadratic);
    let summary = "Isotropic flakes with every scattering order, through the H function";
    registry.add_material_with("chandrasekhar", summary, diffuse::chandrasekhar);
    let summary = "The paper's Algorithm 1 over any NDF";
    registry.add_material_with("random-walk", summary, diffuse::random_walk);
    let summary = "Every scattering order of a one-sided NDF, without noise, from a table solved at load";
    registry.add_shared_material("solved", summary, diffuse::solved);

    let summary = "A perfectly smooth reflector";
    registry.add_material_with("mirror", summary, conductors::mirror);
    let summary = "GGX with single scattering and height-correlated shadowing";
    registry.add_material_with("ggx", summary, conductors::ggx);
    let summary = "GGX with every scattering order, by an unbiased stochastic estimate";
    registry.add_material_with("ggx-multiple", summary, conductors::ggx_multiple);
    let summary = "A rough mirror or metal with GGX's or Beckmann's facets, and every scattering order";
    registry.add_material_with("microfacet", summary, conductors::microfacet);

    let summary = "A clear solid or a thin pane: smooth, or rough with every scattering order";
    registry.add_material_with("glass", summary, dielectrics::glass);
    let summary = "A glossy coat over a diffuse base; an everyday material, not an exact one";
    registry.add_shared_material("plastic", summary, dielectrics::plastic);
    let summary = "No surface at all, round a region that may absorb";
    registry.add_material_with("null", summary, dielectrics::null);

    let summary = "A clear coat over any material, with all the light between the two";
    registry.add_material_with("coated", summary, combinations::coated);
    let summary = "A weighted mean of two materials";
    registry.add_material_with("mix", summary, combinations::mix);
    let summary = "One material on the front, and another or black on the back";
    registry.add_material_with("sides", summary, combinations::sides);

    let summary = "glTF's metallic-roughness material, with every scattering order in its metal and glass";
    registry.add_material_with("principled", summary, principled::principled);
    let summary = "Disney's principled BSDF as Mitsuba has it, with every scattering order in its metal and glass";
    registry.add_material_with("disney", summary, principled::disney);
}
