//! The BSDFs that hold no others.

use glam::DVec3;

use super::colours::{Role, constant, short};
use super::indices::{AIR, BK7, Conductor, POLYPROPYLENE};
use super::node::Node;
use super::textures::texture;
use crate::description::{Table, Value};
use crate::error::Result;

pub fn lambertian(albedo: Option<Value>) -> Table {
    Table::of_type("lambertian").with("albedo", albedo.unwrap_or(0.5.into()))
}

/// Its material, which is the same on both sides.
pub fn read(kind: &str, node: Node) -> Result<Table> {
    let colour = |name| node.paint(name, Role::Reflectance);
    let diffuse = || -> Result<_> { Ok(colour("reflectance")?.or(colour("diffuse_reflectance")?)) };
    Ok(match kind {
        "diffuse" => lambertian(diffuse()?),
        "difftrans" => Table::of_type("translucent").with("albedo", colour("transmittance")?.unwrap_or(0.5.into())),
        "null" => Table::of_type("null"),
        "conductor" => conductor(Table::of_type("mirror"), node)?,
        "roughconductor" => conductor(single_scattering(rough(Table::of_type("microfacet"), node)?), node)?,
        "dielectric" | "roughdielectric" => {
            let glass = Table::of_type("glass").with("ior", node.index("int_ior", BK7)?);
            let glass = tinted(glass.with("outer_ior", node.index("ext_ior", AIR)?), node)?;
            if kind == "dielectric" { glass } else { single_scattering(rough(glass, node)?) }
        }
        "thindielectric" => tinted(Table::of_type("glass").with("thin", true).with("ior", ratio(node, BK7)?), node)?,
        "plastic" => plastic(node)?.with("alpha", 0),
        "roughplastic" => rough(plastic(node)?, node)?.with("shadowing", "separable"),
        "pplastic" => {
            node.substitute("`roughplastic`");
            rough(plastic(node)?, node)?
        }
        "principled" | "principledthin" => principled(node, kind == "principledthin")?,
        "phong" => {
            let exponent = node.colour("exponent", Role::Coefficient)?.map_or(30.0, |exponent| exponent.x.max(0.0));
            // Its lobe lies round the mirror direction, where angles are twice those of the half vector.
            let alpha = Role::Roughness.constant(DVec3::splat((2.0 / (4.0 * exponent + 2.0)).sqrt()), node);
            diffuse_and_glossy(node, alpha)?
        }
        "ward" => diffuse_and_glossy(node, roughness(node)?)?,
        _ => {
            node.substitute("`diffuse`");
            lambertian(diffuse()?.or(colour("albedo")?))
        }
    })
}

/// The inner index over the outer.
pub fn ratio(node: Node, default: f64) -> Result<f32> {
    Ok(node.sound_index(node.index("int_ior", default)? / node.index("ext_ior", AIR)?).max(0.0101) as f32)
}

fn tinted(glass: Table, node: Node) -> Result<Table> {
    Ok(glass
        .with_some("albedo", node.paint("specular_transmittance", Role::Reflectance)?)
        .with_some("reflectance", node.paint("specular_reflectance", Role::Reflectance)?))
}

fn single_scattering(table: Table) -> Table {
    table.with("orders", [1, 1]).with("shadowing", "separable")
}

pub fn rough(table: Table, node: Node) -> Result<Table> {
    node.ignore(&["sample_visible"]);
    let ndf = node.choice("distribution", &["beckmann", "ggx", "phong", "as"])?.unwrap_or("beckmann");
    if matches!(ndf, "phong" | "as") {
        node.warn(format!("the distribution `{ndf}` is not supported, and is replaced by `beckmann`"));
    }
    Ok(table.with("ndf", if ndf == "ggx" { ndf } else { "beckmann" }).with("alpha", roughness(node)?))
}

fn roughness(node: Node) -> Result<Value> {
    let both = node.paint("alpha", Role::Roughness)?.unwrap_or(0.1.into());
    let along = node.paint("alpha_u", Role::Roughness)?.unwrap_or_else(|| both.clone());
    let across = node.paint("alpha_v", Role::Roughness)?.unwrap_or(both);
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
    let named = Conductor::named(node.text("material")?.unwrap_or(if node.is_old() { "Cu" } else { "none" }), node)?;
    let eta = node.colour("eta", Role::Coefficient)?.unwrap_or(named.eta);
    let k = node.colour("k", Role::Coefficient)?.unwrap_or(named.k);
    let outer = node.index("ext_eta", 1.0)?;
    // Just within the limits, which single precision may round across.
    let index = (eta / outer).map(|eta| node.get("eta").unwrap_or(node).sound_index(eta).max(0.0101));
    let metal = Table::default().with("eta", short(index)).with("k", short((k / outer).abs().min(DVec3::splat(100.0))));
    // An index without a real part reflects everything.
    Ok(table
        .with_some("metal", (eta != DVec3::ZERO).then_some(metal))
        .with_some("albedo", node.paint("specular_reflectance", Role::Reflectance)?))
}

fn plastic(node: Node) -> Result<Table> {
    Ok(Table::of_type("plastic")
        .with("albedo", node.paint("diffuse_reflectance", Role::Reflectance)?.unwrap_or(0.5.into()))
        .with("ior", ratio(node, POLYPROPYLENE)?)
        .with_some("reflectance", node.paint("specular_reflectance", Role::Reflectance)?)
        .with("internal", if node.flag("nonlinear")? { "nonlinear" } else { "linear" }))
}

/// Disney's parameters, for our own principled model.
fn principled(node: Node, is_thin: bool) -> Result<Table> {
    node.ignore(&["main_specular_sampling_rate", "clearcoat_sampling_rate", "diffuse_reflectance_sampling_rate"]);
    let number = |name| -> Result<_> { Ok(node.colour(name, Role::Share)?.map(|own| own.x.clamp(0.0, 1.0))) };
    let scaled = |name, role, gain| {
        let value = node.get(name).map(|own| texture(own, role, DVec3::splat(gain))).transpose()?;
        Ok::<_, crate::Error>(value.filter(|value| value.read::<f64>().ok() != Some(0.0)))
    };
    for name in ["spec_tint", "flatness", "diff_trans"] {
        if scaled(name, Role::Share, 1.0)?.is_some() {
            node.warn(format!("`{name}` in a principled BSDF is not supported, and is left out"));
        }
    }
    let head_on = (0.08 * number("specular")?.unwrap_or(0.5)).sqrt();
    let ior = node.index("eta", (1.0 + head_on) / (1.0 - head_on))?;

    let mut table = Table::of_type("principled")
        .with("albedo", node.paint("base_color", Role::Reflectance)?.unwrap_or(0.5.into()))
        .with("ior", ior as f32)
        .with_some("roughness", node.paint("roughness", Role::Share)?)
        .with_some("metallic", scaled("metallic", Role::Share, 1.0)?)
        .with_some("transmission", scaled("spec_trans", Role::Share, 1.0)?)
        .with_some("thin", is_thin.then_some(true));
    let plain = |name| node.get(name).map_or(Ok(None), |own| constant(own, Role::Reflectance));
    if let Some(share) = plain("spec_trans")?.filter(|share| share.x > 0.0 && !is_thin) {
        // Its solid glass has the base colour after two crossings, and ours after each.
        let colour = if node.get("base_color").is_some() { plain("base_color")? } else { Some(DVec3::splat(0.5)) };
        let share = share.x * (1.0 - plain("metallic")?.map_or(0.0, |metallic| metallic.x));
        let lightened = colour.map(|colour| colour.lerp(colour.abs().sqrt(), share));
        table = table.with_some("albedo", lightened.map(|colour| Role::Reflectance.constant(colour, node)));
    }
    if let Some(amount) = number("anisotropic")?.filter(|amount| *amount > 0.0) {
        // Disney's model stretches one way and shrinks the other; ours only stretches, towards 1.
        let aspect = (1.0 - 0.9 * amount).sqrt();
        let alpha = number("roughness")?.unwrap_or(0.5).powi(2);
        let stretch = (alpha / aspect - alpha * aspect) / (1.0 - alpha * aspect);
        table.insert("roughness", (alpha * aspect).sqrt() as f32);
        table.insert("anisotropy", stretch.sqrt().min(1.0) as f32);
    }
    let gloss = number("clearcoat_gloss")?.unwrap_or(0.0);
    if let Some(clearcoat) = scaled("clearcoat", Role::Share, 0.25)? {
        table = table.with("clearcoat", clearcoat).with("clearcoat_roughness", (0.1 - 0.099 * gloss).sqrt() as f32);
    }
    node.ignore(&["sheen_tint"]);
    Ok(table.with_some("sheen", scaled("sheen", Role::Reflectance, 0.25)?))
}

/// The sum of two lobes, as a mix whose parts are brighter by what the mix takes from them.
fn diffuse_and_glossy(node: Node, alpha: Value) -> Result<Table> {
    node.substitute("a diffuse and a Beckmann lobe");
    let largest = |name, default| -> Result<Option<f64>> {
        let colour = node.get(name).map_or(Ok(Some(DVec3::splat(default))), |own| constant(own, Role::Reflectance))?;
        Ok(colour.map(DVec3::max_element))
    };
    let lobe = |name, default: f64, share: f64| {
        let gain = largest(name, default)?.map_or(1.0, |largest| share.max(largest).max(1e-6).recip());
        node.get(name)
            .map_or(Ok((default * gain).min(1.0).into()), |own| texture(own, Role::Reflectance, DVec3::splat(gain)))
    };
    let amount = largest("specular_reflectance", 0.2)?.unwrap_or(0.5).clamp(0.0, 1.0);
    let glossy = Table::of_type("microfacet").with("ndf", "beckmann").with("alpha", alpha);
    Ok(Table::of_type("mix")
        .with("first", lambertian(Some(lobe("diffuse_reflectance", 0.5, 1.0 - amount)?)))
        .with("second", single_scattering(glossy).with("albedo", lobe("specular_reflectance", 0.2, amount)?))
        .with("amount", amount as f32))
}
