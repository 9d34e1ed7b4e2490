//! The integrator, of which only what changes the converged picture is kept.

use super::node::Node;
use crate::description::Value;
use crate::error::Result;
use crate::formats::translate::keys::number_value;

/// The properties that only say how an integrator gets to its picture.
const METHOD_PROPERTIES: &str = "rr_depth strict_normals block_size samples_per_pass timeout shading_samples emitter_samples \
    bsdf_samples use_spectral_mis light_image sample_direct direct_samples direct_sampling granularity brute_force \
    bidirectional two_stage first_stage_size_reduction luminance_samples p_large work_units mutation_size_low \
    mutation_size_high kelemen_style_mutation kelemen_style_weights bidirectional_mutation lens_perturbation \
    multi_chain_perturbation caustic_perturbation manifold_perturbation lambda prob_factor num_chains max_chains \
    chain_length photon_count initial_radius alpha max_passes auto_cancel_gathering";

#[derive(Default)]
pub struct IntegratorOptions {
    pub max_bounces: Option<Value>,
    pub hides_emitters: bool,
    /// With a `max_depth` of 0 not even the emitters show.
    pub has_zero_depth: bool,
    pub ignores_media: bool,
}

impl IntegratorOptions {
    pub fn read(node: Node) -> Result<Self> {
        let kind = node.enter()?;
        if let Some(inner) = node.nested("integrator").next() {
            node.substitute("the integrator within it");
            return Self::read(inner);
        }
        let is_direct = kind.starts_with("direct");
        let depth = node.number("max_depth")?;
        if depth.is_some_and(|depth| depth < 0.0 && depth != -1.0) {
            node.warn("a negative `max_depth` is taken to be -1, which is no limit");
        }
        let depth = depth.filter(|depth| *depth >= 0.0);
        let bounces = if is_direct { Some(1.0) } else { depth.map(|depth| (depth - 1.0).max(0.0)) };
        let integrator = Self {
            max_bounces: bounces.map(|bounces| node.placed(number_value(bounces.min(1e6)))),
            hides_emitters: node.flag("hide_emitters")?,
            has_zero_depth: !is_direct && depth == Some(0.0),
            ignores_media: matches!(kind, "path" | "direct" | "prb"),
        };
        if integrator.has_zero_depth {
            node.warn("a `max_depth` of 0 gives a black picture, as in Mitsuba; -1 is no limit");
        }
        match kind {
            // They all converge to one picture.
            "path" | "direct" | "volpath" | "volpath_simple" | "volpathmis" | "prb" | "prb_basic" | "prbvolpath"
            | "ptracer" | "bdpt" | "pssmlt" | "mlt" | "erpt" | "ppm" | "sppm" => {
                node.ignore(&Vec::from_iter(METHOD_PROPERTIES.split_whitespace()));
            }
            _ => node.substitute("path tracing"),
        }
        Ok(integrator)
    }
}
