//! The BSDFs that hold no others.

use glam::DVec3;

use super::colours::{Quantity, constant};
use super::indices::{AIR, BK7, POLYPROPYLENE, named_conductor};
use super::node::Node;
use super::textures::texture;
use super::{disney, former};
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::translate::bsdf::{Microfacets, lambertian};
use crate::formats::translate::ior::{ComplexIor, MIN_ROUNDED_IOR, clamp_ior};

/// Its material, which is the same on both sides.
pub fn read(kind: &str, node: Node) -> Result<Table> {
    let colour = |name| node.colour_or_texture(name, Quantity::Reflectance);
    Ok(match kind {
        "diffuse" => {
            node.prefer("reflectance", "diffuse_reflectance");
            lambertian(colour("reflectance")?.or(colour("diffuse_reflectance")?))
        }
        // The plug-in of our Python package.
        "quadratic" => {
            let former = node.quietly(|| former::unknown_bsdf(node)).unwrap_or_default();
            Table::of_type("quadratic").with_some("albedo", colour("albedo")?).in_place_of(&former)
        }
        "difftrans" => Table::of_type("translucent").with("albedo", colour("transmittance")?.unwrap_or(0.5.into())),
        "null" => Table::of_type("null"),
        "conductor" => conductor(Table::of_type("mirror"), node)?,
        "roughconductor" => conductor(single_scattering(rough(Table::of_type("microfacet"), node)?), node)?,
        "dielectric" | "roughdielectric" => {
            let glass = Table::of_type("glass").with("ior", node.index("int_ior", BK7)?);
            let glass = tinted(glass.with("outer_ior", node.index("ext_ior", AIR)?), node)?;
            if kind == "dielectric" { glass } else { single_scattering(rough(glass, node)?) }
        }
        "thindielectric" => {
            tinted(Table::of_type("glass").with("thin", true).with("ior", relative_ior(node, BK7)?), node)?
        }
        "plastic" => plastic(node)?.with("alpha", 0),
        "roughplastic" => rough(plastic(node)?, node)?.with("shadowing", "separable"),
        "pplastic" => {
            node.substitute("`roughplastic`");
            rough(plastic(node)?, node)?
        }
        "principled" | "principledthin" => disney::read(node, kind == "principledthin")?,
        "phong" => {
            let exponent = node.colour("exponent", Quantity::Coefficient)?.map_or(30.0, |exponent| exponent.x.max(0.0));
            // Its lobe lies round the mirror direction, where angles are twice those of the half vector.
            let alpha = Quantity::Roughness.constant(DVec3::splat((2.0 / (4.0 * exponent + 2.0)).sqrt()), node);
            diffuse_and_glossy(node, alpha)?
        }
        "ward" => diffuse_and_glossy(node, roughness(node)?)?,
        _ => {
            node.substitute("`diffuse`");
            former::unknown_bsdf(node)?
        }
    })
}

/// The inner index over the outer.
pub fn relative_ior(node: Node, default: f64) -> Result<f32> {
    Ok(clamp_ior(node.index("int_ior", default)? / node.index("ext_ior", AIR)?, &node).max(MIN_ROUNDED_IOR) as f32)
}

fn tinted(glass: Table, node: Node) -> Result<Table> {
    Ok(glass
        .with_some("albedo", node.colour_or_texture("specular_transmittance", Quantity::Reflectance)?)
        .with_some("reflectance", node.colour_or_texture("specular_reflectance", Quantity::Reflectance)?))
}

fn single_scattering(table: Table) -> Table {
    table.with("orders", [1, 1]).with("shadowing", "separable")
}

fn rough(material: Table, node: Node) -> Result<Table> {
    Ok(microfacets(node)?.add_to(material))
}

pub fn microfacets(node: Node) -> Result<Microfacets> {
    node.ignore(&["sample_visible"]);
    let ndf = node.choice("distribution", &["beckmann", "ggx", "phong", "as"])?.unwrap_or("beckmann");
    if matches!(ndf, "phong" | "as") {
        node.warn(format!("the distribution `{ndf}` is not supported, and is replaced by `beckmann`"));
    }
    Ok(Microfacets { ndf: if ndf == "ggx" { ndf } else { "beckmann" }, alpha: roughness(node)? })
}

fn roughness(node: Node) -> Result<Value> {
    let both = node.colour_or_texture("alpha", Quantity::Roughness)?.unwrap_or(0.1.into());
    let along = node.colour_or_texture("alpha_u", Quantity::Roughness)?.unwrap_or_else(|| both.clone());
    let across = node.colour_or_texture("alpha_v", Quantity::Roughness)?.unwrap_or(both);
    Ok(if along.identity() == across.identity() {
        along
    } else if along.as_table().is_none() && across.as_table().is_none() {
        [along, across].into()
    } else {
        node.warn("an anisotropic roughness cannot have textures, so `alpha_u` is used both ways");
        along
    })
}

fn conductor(table: Table, node: Node) -> Result<Table> {
    let named = named_conductor(node.text("material")?.unwrap_or(if node.is_old() { "Cu" } else { "none" }), node)?;
    let eta = node.colour("eta", Quantity::Coefficient)?.unwrap_or(named.eta);
    let k = node.colour("k", Quantity::Coefficient)?.unwrap_or(named.k);
    let outer = node.index("ext_eta", 1.0)?;
    let metal = ComplexIor { eta, k }.metal_key(outer, &node.get("eta").unwrap_or(node));
    Ok(table
        .with_some("metal", metal)
        .with_some("albedo", node.colour_or_texture("specular_reflectance", Quantity::Reflectance)?))
}

fn plastic(node: Node) -> Result<Table> {
    Ok(Table::of_type("plastic")
        .with("albedo", node.colour_or_texture("diffuse_reflectance", Quantity::Reflectance)?.unwrap_or(0.5.into()))
        .with("ior", relative_ior(node, POLYPROPYLENE)?)
        .with_some("reflectance", node.colour_or_texture("specular_reflectance", Quantity::Reflectance)?)
        .with("internal", if node.flag("nonlinear")? { "nonlinear" } else { "linear" }))
}

/// The sum of two lobes, as a mix whose parts are brighter by what the mix takes from them.
fn diffuse_and_glossy(node: Node, alpha: Value) -> Result<Table> {
    node.substitute("a diffuse and a Beckmann lobe");
    let largest = |name, default| -> Result<Option<f64>> {
        let colour = node
            .get(name)
            .map_or(Ok(Some(DVec3::splat(default))), |property| constant(property, Quantity::Reflectance))?;
        Ok(colour.map(DVec3::max_element))
    };
    let lobe = |name, default: f64, fraction: f64| {
        let gain = largest(name, default)?.map_or(1.0, |largest| fraction.max(largest).max(1e-6).recip());
        node.get(name).map_or(Ok((default * gain).min(1.0).into()), |property| {
            texture(property, Quantity::Reflectance, DVec3::splat(gain))
        })
    };
    let amount = largest("specular_reflectance", 0.2)?.unwrap_or(0.5).clamp(0.0, 1.0);
    let glossy = Table::of_type("microfacet").with("ndf", "beckmann").with("alpha", alpha);
    Ok(Table::of_type("mix")
        .with("first", lambertian(Some(lobe("diffuse_reflectance", 0.5, 1.0 - amount)?)))
        .with("second", single_scattering(glossy).with("albedo", lobe("specular_reflectance", 0.2, amount)?))
        .with("amount", amount as f32))
}
