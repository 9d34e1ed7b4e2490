//! Disney's BSDF.

use microflake_material::glam::{DVec3, Vec3};
use microflake_material::validate::{Cause, check};
use microflake_material::*;

use super::values::seen_from;
use super::{assert_lossless, kept, uniform};
use crate::common::direction;

const BASE_COLOUR: Vec3 = Vec3::new(0.9, 0.5, 0.2);

/// From Mitsuba's properties, such as `metallic=1 roughness=0.8`. `parameter` makes a constant or a texture.
fn parameters(properties: &str, parameter: fn(f32) -> Parameter) -> DisneyParameters {
    let mut parameters = DisneyParameters::default();
    parameters.albedo = BASE_COLOUR.into();
    parameters.orders = Orders::FIRST;
    for (name, value) in properties.split_whitespace().filter_map(|property| property.split_once('=')) {
        let value: f32 = value.parse().unwrap();
        match name {
            "metallic" => parameters.metallic = parameter(value),
            "roughness" => parameters.roughness = parameter(value),
            "anisotropic" => parameters.anisotropy = parameter(value),
            "spec_tint" => parameters.specular_tint = parameter(value),
            "spec_trans" => parameters.transmission = parameter(value),
            "diff_trans" => parameters.diffuse_transmission = parameter(value / 2.0),
            "flatness" => parameters.flatness = parameter(value),
            "sheen" => parameters.sheen = parameter(value),
            "sheen_tint" => parameters.sheen_tint = parameter(value),
            "clearcoat" => parameters.clearcoat = parameter(value),
            "clearcoat_gloss" => parameters.clearcoat_gloss = parameter(value),
            "eta" => parameters.ior = value,
            "thin" => parameters.thin = true,
            _ => panic!("unknown property {name}"),
        }
    }
    parameters
}

fn white_with_all_orders(properties: &str) -> Disney {
    let mut parameters = parameters(properties, Parameter::from);
    parameters.albedo = 1.0.into();
    parameters.orders = Orders::ALL;
    Disney::new(parameters)
}

/// `eval` of `principled` and `principledthin` in Mitsuba 3.9.1. An angle above 90 degrees lies behind the surface.
#[test]
fn single_scattering_matches_mitsuba() {
    let rows: Vec<_> = include_str!("disney.csv").lines().skip(1).collect();
    assert_eq!(rows.len(), 55);
    let mut mismatches = Vec::new();
    for row in rows {
        let cells: Vec<_> = row.split(',').collect();
        let number = |column: usize| cells[column].parse::<f64>().unwrap();
        let (at, wi, wo) = seen_from(direction(number(1), number(2)), direction(number(3), number(4)));
        let expected = DVec3::new(number(5), number(6), number(7));
        for parameter in [Parameter::from, uniform] {
            let material = Disney::new(parameters(cells[0], parameter));
            let found = material.eval(&at, wi.as_vec3(), wo.as_vec3(), &mut Random::new(0)).as_dvec3();
            if !(found / expected).abs_diff_eq(DVec3::ONE, 1e-4) {
                mismatches.push(format!("{found} for {row}"));
            }
        }
    }
    assert!(mismatches.is_empty(), "{mismatches:#?}");
}

#[test]
fn white_metal_and_glass_lose_nothing_with_all_orders() {
    assert_lossless(&white_with_all_orders("metallic=1 roughness=0.9 anisotropic=0.5"), 1e-4);
    assert_lossless(&white_with_all_orders("spec_trans=1 roughness=0.8"), 1e-4);
    let both = white_with_all_orders("metallic=0.3 spec_trans=1 roughness=0.8");
    assert!(kept(&both, 50.0, true).abs_diff_eq(Vec3::ONE, 1e-4));
    // At an index of 1 a sheet reflects nothing, so all light must pass.
    assert_lossless(&white_with_all_orders("thin=1 spec_trans=1 roughness=1 eta=1"), 1e-4);
}

#[test]
fn a_thin_sheet_of_mitsubas_lacks_only_reciprocity() {
    let report = check(&Disney::new(parameters("thin=1 spec_trans=1", Parameter::from)));
    assert!(report.failures().iter().all(|failure| failure.cause == Cause::NotReciprocal), "{report}");
}

/// The model itself adds lobes without taking from the others.
#[test]
fn it_is_valid_but_for_its_energy() {
    let materials = [
        Disney::new(parameters("metallic=0.4 anisotropic=0.7 spec_tint=0.6 sheen=1 flatness=0.5", Parameter::from)),
        Disney::new(parameters("metallic=1 clearcoat=1 clearcoat_gloss=0.7", Parameter::from)),
        Disney::new(parameters("spec_trans=0.6 metallic=0.3 spec_tint=0.7", Parameter::from)),
        Disney::new(parameters("thin=1 flatness=1 diff_trans=1.2", Parameter::from)),
        white_with_all_orders("thin=1 spec_trans=0.7"),
        white_with_all_orders("metallic=0.5 roughness=0.7"),
    ];
    for material in materials {
        let report = check(&material);
        assert!(report.failures().iter().all(|failure| failure.cause == Cause::TooMuchEnergy), "{report}");
    }
}
