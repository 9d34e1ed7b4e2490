//! Constructors, given values that a scene would refuse.

use std::sync::Arc;

use microflake_material::glam::{Vec2, Vec3};
use microflake_material::validate::directional_albedo;
use microflake_material::*;

use crate::common::walk;
use crate::solved::solution;

const WILD: [f32; 6] = [f32::NAN, f32::NEG_INFINITY, -1.0, 0.0, 1e30, f32::INFINITY];

fn albedo(material: &dyn Material) -> Vec3 {
    directional_albedo(material, &Point::default(), Vec3::new(0.6, 0.0, 0.8), 256)
}

#[test]
fn no_value_gives_invalid_light() {
    for value in WILD {
        let texture = Parameter::texture(Checker::new([Vec3::splat(value); 2], Vec2::ONE));
        for wild in [value.into(), texture] {
            let wild = || wild.clone();
            let materials: [&dyn Material; 10] = [
                &Lambertian::new(wild()),
                &Mirror::new(wild()).with_metal(Conductor::new(Vec3::splat(value), Vec3::splat(value))),
                &Glass::new(value).with_tint(wild()),
                &Ggx::new(wild(), wild()),
                &GgxMultiple::new(wild(), wild()),
                &Quadratic::new(wild()),
                &Chandrasekhar::new(wild()),
                &walk(QuadraticNdf, wild()).with_alpha(wild()),
                &walk(Stretched::new(Arc::new(GgxNdf), Vec2::splat(value)), 1.0),
                &Solved::new(solution("GGX", 0.5), wild()),
            ];
            for (index, albedo) in materials.map(albedo).into_iter().enumerate() {
                assert!(albedo.is_finite() && albedo.min_element() >= 0.0, "{albedo} from {value} in material {index}");
            }
        }
    }
}

#[test]
fn an_albedo_above_one_counts_only_for_a_single_collision() {
    assert_eq!(albedo(&Lambertian::new(2.0)), Vec3::splat(2.0));
    assert_eq!(albedo(&Quadratic::new(2.0)), albedo(&Quadratic::new(1.0)));
    assert_eq!(albedo(&GgxMultiple::new(2.0, 1.0)), albedo(&GgxMultiple::new(1.0, 1.0)));
}
