//! BRDF values from closed forms, from recurrences and from NVIDIA's FacetForge, all computed outside this crate.

use microflake_material::glam::Vec2;
use microflake_material::*;

use crate::common::{direction, measure, orders, walk};
use crate::solved::solution;

#[test]
fn models_match_the_table_of_values() {
    let rows: Vec<_> = include_str!("brdf-values.csv").lines().skip(1).collect();
    assert!(rows.len() > 90);
    for row in rows {
        let cells: Vec<_> = row.split(',').collect();
        let number = |column: usize| cells[column].parse::<f64>().unwrap();
        let (alpha, albedo) = (Vec2::new(number(2) as f32, number(3) as f32), number(4) as f32);
        let kept = if cells[5].is_empty() { Orders::ALL } else { orders(number(5) as u32, number(6) as u32) };
        let material: &dyn Material = match (cells[0], cells[1]) {
            ("ggx", _) => &Ggx::new(albedo, alpha),
            ("ggx-multiple", _) => &GgxMultiple::new(albedo, alpha).with_orders(kept),
            ("quadratic", _) => &Quadratic::new(albedo).with_orders(kept),
            ("chandrasekhar", _) => &Chandrasekhar::new(albedo),
            ("random-walk", "quadratic") => &walk(QuadraticNdf, albedo).with_orders(kept),
            ("random-walk", "isotropic") => &walk(IsotropicNdf, albedo).with_orders(kept),
            ("solved", "ggx") => &Solved::new(solution("GGX", alpha.x), albedo),
            ("solved", ndf) => &Solved::new(solution(ndf, alpha.x), albedo),
            _ => panic!("unknown material in {row}"),
        };
        let (wi, wo, tolerance) = (direction(number(7), number(8)), direction(number(9), number(10)), number(12));
        let found = measure(material, wi, wo, tolerance / 4.0).0.x;
        assert!((found / number(11) - 1.0).abs() < tolerance, "{found} for {row}");
    }
}
