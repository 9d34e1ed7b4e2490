//! Values from other programs. An angle above 90 degrees lies behind the surface.

use std::sync::Arc;

use microflake_material::glam::{DVec3, Vec2, Vec3};
use microflake_material::*;

use super::frosted;
use crate::common::{COLOUR, direction, measure_at, walk};

/// The point and the two directions in the frame of the viewer's side.
pub fn seen_from(viewer: DVec3, light: DVec3) -> (Point, DVec3, DVec3) {
    let turn = if viewer.z > 0.0 { DVec3::ONE } else { DVec3::new(1.0, -1.0, -1.0) };
    (Point::new(Vec2::ZERO, viewer.z > 0.0), viewer * turn, light * turn)
}

/// NVIDIA's FacetForge walks from the light, which is the first direction.
#[test]
fn all_orders_match_facetforge() {
    let rows: Vec<_> = include_str!("facetforge.csv").lines().skip(1).collect();
    assert_eq!(rows.len(), 40);
    for row in rows {
        let cells: Vec<_> = row.split(',').collect();
        let number = |column: usize| cells[column].parse::<f64>().unwrap_or(1.0);
        let [alpha, albedo, eta, k] = [1, 2, 3, 4].map(|column| number(column) as f32);
        let materials: &[&dyn Material] = match cells[0] {
            "glass" => &[&Glass::new(eta).with_alpha(alpha)],
            "ggx-multiple" => {
                &[&GgxMultiple::new(1.0, alpha).with_metal(Conductor::new(Vec3::splat(eta), Vec3::splat(k)))]
            }
            "random-walk beckmann" => &[
                &walk(BeckmannNdf, albedo).with_alpha(alpha),
                &Microfacet::new(albedo, alpha).with_slopes(Slopes::Beckmann),
            ],
            "solved beckmann" => {
                &[&Solved::new(Arc::new(Solution::new(Arc::new(BeckmannNdf), alpha).unwrap()), albedo)]
            }
            _ => panic!("unknown material in {row}"),
        };
        let (at, wi, wo) = seen_from(direction(number(7), number(8)), direction(number(5), number(6)));
        for &material in materials {
            let found = measure_at(material, &at, wi, wo, number(10) / 6.0).0.x;
            assert!((found / number(9) - 1.0).abs() < number(10), "{found} for {row}");
        }
    }
}

fn like_mitsuba(name: &str) -> Box<dyn Material> {
    const SPECULAR: Vec3 = Vec3::new(0.3, 0.6, 1.0);
    let slopes = if name.contains("beckmann") { Slopes::Beckmann } else { Slopes::Ggx };
    let internal = if name.contains("nonlinear") { Internal::Nonlinear } else { Internal::Linear };
    let plastic = |alpha: f32| {
        let plastic = Plastic::new(COLOUR, alpha, 1.5).with_reflectance(SPECULAR).with_internal(internal);
        Box::new(plastic.with_slopes(slopes).with_shadowing(Shadowing::Separable))
    };
    match name {
        "roughconductor ggx" | "roughconductor beckmann" => {
            let metal = Conductor::new(Vec3::new(0.2, 0.9, 1.1), Vec3::new(3.9, 2.5, 2.1));
            let metal = Microfacet::new(COLOUR, Vec2::new(0.3, 0.6)).with_metal(metal).with_slopes(slopes);
            Box::new(metal.with_orders(Orders::FIRST).with_shadowing(Shadowing::Separable))
        }
        "roughdielectric ggx" | "roughdielectric beckmann" => {
            let glass = frosted(0.4).with_tint(COLOUR).with_reflectance(SPECULAR).with_slopes(slopes);
            Box::new(glass.with_orders(Orders::FIRST).with_shadowing(Shadowing::Separable))
        }
        "roughplastic ggx nonlinear" => plastic(0.1),
        "roughplastic beckmann nonlinear" => plastic(0.3),
        "roughplastic ggx linear" => plastic(0.5),
        "plastic linear" | "plastic nonlinear" => plastic(0.0),
        _ => panic!("unknown material {name}"),
    }
}

/// `eval` in Mitsuba 3.9.1. It has fits for Beckmann's shadowing and for a smooth coat's internal reflectance.
#[test]
fn single_scattering_matches_mitsuba() {
    let rows: Vec<_> = include_str!("mitsuba.csv").lines().skip(1).collect();
    assert_eq!(rows.len(), 36);
    for row in rows {
        let cells: Vec<_> = row.split(',').collect();
        let number = |column: usize| cells[column].parse::<f64>().unwrap();
        let (at, wi, wo) = seen_from(direction(number(1), number(2)), direction(number(3), number(4)));
        let found = like_mitsuba(cells[0]).eval(&at, wi.as_vec3(), wo.as_vec3(), &mut Random::new(0)).as_dvec3();
        let error = (found / DVec3::new(number(5), number(6), number(7)) - 1.0).abs().max_element();
        let tolerance = if cells[0].contains("ggx") && !cells[0].contains("plastic") { 1e-4 } else { 7e-3 };
        println!("{error:.5} {row}");
        assert!(error < tolerance, "{found} for {row}");
    }
}
