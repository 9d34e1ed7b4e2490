//! The solver and its material, against closed forms, the walk and quadrature.

mod measure;
pub mod shapes;

use std::sync::Arc;

pub use measure::solution;
use measure::{Case, PAIRS, brdf, pair, scattered_pairs, worst};
use microflake_material::glam::{Vec2, Vec3};
use microflake_material::theory::{quadratic, unit_ggx};
use microflake_material::*;
use shapes::{QUARTIC, Shape};

use crate::common::{COLOUR, assert_close};

/// Both ends of the range, and every shape.
const CASES: [(&str, f32); 7] = [
    ("GGX", 0.05),
    ("GGX", 2.0),
    ("quadratic", 0.05),
    ("quadratic", 2.0),
    ("z^4", 2.0),
    ("Beckmann", 0.1),
    ("z^2 - z^4", 1.0),
];

#[test]
fn it_rediscovers_the_closed_form_in_colour() {
    for albedo in [Vec3::ONE, COLOUR, Vec3::new(0.7, 0.35, 0.01)] {
        let (solved, closed) = (Solved::new(solution("quadratic", 1.0), albedo), Quadratic::new(albedo));
        let error = |[wi, wo]: [_; 2]| (brdf(&solved, wi, wo) / brdf(&closed, wi, wo) - 1.0).to_array();
        assert_close(worst(scattered_pairs(5000, 89.9).flat_map(error)), 0.0, 2e-5);
    }
}

#[test]
fn energies_match_the_closed_forms() {
    for z in [1.0, 0.5, 0.1, 0.01] {
        for (name, energies) in
            [("quadratic", quadratic::order_energies(z, 8)), ("GGX", unit_ggx::order_energies(z, 8))]
        {
            for (order, energy) in (1..).zip(energies) {
                assert_close(solution(name, 1.0).order_energy(z as f32, order).into(), energy, 5e-5);
            }
        }
    }
    let solution = solution("quadratic", 1.0);
    for (z, collision, albedo) in [(1.0, 0.2, 0.135956), (0.5, 0.5, 0.435840), (0.0, 0.8, 0.8)] {
        assert_close(solution.albedo(z, collision).into(), albedo, 2e-5);
    }
    assert_eq!([0, 1000, u32::MAX].map(|order| solution.order_energy(0.5, order)), [0.0; 3]);
}

#[test]
fn white_flakes_keep_all_light_and_others_keep_the_stated_albedo() {
    for (name, alpha) in CASES {
        let case = Case::new(name, alpha);
        assert!(case.solution.bytes() < 1 << 20);
        for theta in [0.0, 50.0, 80.0, 87.0, 89.9] {
            let (found, cos) = (case.directional_albedo(theta), theta.to_radians().cos() as f32);
            assert_close(found.x, 1.0, 1e-3);
            assert_close(found.y, case.solution.albedo(cos, case.albedo.y).into(), 1e-3);
            assert!(case.weight_variance(theta) < 0.25, "{name} at alpha {alpha} and {theta} degrees");
        }
    }
}

#[test]
fn it_satisfies_the_recursion_between_the_nodes() {
    for (name, alpha) in CASES {
        let case = Case::new(name, alpha);
        let residual = worst(scattered_pairs(12, 85.0).chain(PAIRS.map(pair)).map(|pair| case.residual(pair)));
        assert!(residual < 2.5e-3, "{residual} for {name} at alpha {alpha}");
    }
}

#[test]
fn it_matches_the_walk() {
    let places = [(0, 0), (0, 1), (1, 0), (1, 4), (2, 1), (3, 3), (4, 2), (5, 1), (6, 3)];
    for ((name, alpha), degrees) in places.map(|(case, degrees)| (CASES[case], PAIRS[degrees])) {
        let [difference, error] = Case::new(name, alpha).against_walk(pair(degrees), 1 << 20);
        let close = error.x < 2e-3 && worst(difference.to_array()) < 5e-3;
        assert!(close, "{difference} +- {error} for {name} at alpha {alpha} and {degrees:?}");
    }
}

#[test]
fn it_is_reciprocal_to_rounding() {
    for (name, alpha) in CASES {
        let material = Case::new(name, alpha).material;
        for [wi, wo] in scattered_pairs(2000, 89.99) {
            let (there, back) = (brdf(&material, wi, wo), brdf(&material, wo, wi));
            assert!((there - back).abs().cmple(there * 4e-7 + 1e-30).all(), "{there} and {back} for {name}");
        }
    }
}

#[test]
fn it_passes_the_validator() {
    for (name, alpha) in CASES {
        validate::assert_valid(&Case::new(name, alpha).material);
    }
}

#[test]
fn a_texture_gives_what_its_colours_give() {
    let checker = Parameter::texture(Checker::new([COLOUR, Vec3::ONE], Vec2::splat(2.0)));
    let textured = Solved::new(solution("GGX", 2.0), checker.clone());
    let [wi, wo] = pair(PAIRS[6]).map(|w| w.as_vec3());
    let values = [0.25, 0.75].map(|u| {
        let at = Point::new(Vec2::new(u, 0.25), true);
        let plain = Solved::new(solution("GGX", 2.0), checker.at(&at));
        let [found, expected] = [&textured, &plain].map(|material| material.eval(&at, wi, wo, &mut Random::new(0)));
        assert_eq!(found, expected);
        found
    });
    assert_ne!(values[0], values[1]);
}

/// Leaves the claims of `Ndf` at their defaults, true or not.
struct Undeclared<T>(T);

impl<T: Ndf> Ndf for Undeclared<T> {
    fn density(&self, m: Vec3) -> f32 {
        self.0.density(m)
    }

    fn sigma(&self, w: Vec3) -> f32 {
        self.0.sigma(w)
    }

    fn sample_normal(&self, w: Vec3, random: &mut Random) -> Vec3 {
        self.0.sample_normal(w, random)
    }
}

fn refusal(ndf: impl Ndf, alpha: f32) -> Unsolvable {
    let refusal = Solution::new(Arc::new(ndf), alpha).unwrap_err();
    assert!(refusal.to_string().contains("use `random-walk`"), "{refusal}");
    refusal
}

#[test]
fn it_refuses_what_it_cannot_solve() {
    let stretched = |x, y| Stretched::new(Arc::new(GgxNdf), Vec2::new(x, y));
    assert_eq!(refusal(IsotropicNdf, 1.0), Unsolvable::TwoSided);
    assert_eq!(refusal(Undeclared(IsotropicNdf), 1.0), Unsolvable::TwoSided);
    assert_eq!(refusal(stretched(0.5, 0.51), 1.0), Unsolvable::Anisotropic);
    assert_eq!(refusal(Undeclared(stretched(0.5, 0.51)), 1.0), Unsolvable::Anisotropic);
    for alpha in [0.049, 2.01, 0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert!(matches!(refusal(GgxNdf, alpha), Unsolvable::Alpha { .. }));
    }
    assert!(matches!(refusal(stretched(0.1, 0.1), 0.1), Unsolvable::Slopes { ggx_alpha: 0.0099..0.0101, .. }));
    let too_dense = Shape { density: |z| 1.01 * z.powi(4), ..QUARTIC };
    assert!(matches!(refusal(too_dense, 1.0), Unsolvable::Furnace { albedo: 1.01..1.03, .. }));
    assert!(matches!(refusal(Shape { density: |_| f64::NAN, ..QUARTIC }, 1.0), Unsolvable::Furnace { .. }));
    refusal(Shape { scale: 0.0, ..QUARTIC }, 1.0);
}

#[test]
fn it_knows_its_own_error() {
    for (name, alpha) in CASES {
        let error = solution(name, alpha).estimated_error();
        assert!(error < 5e-3, "{error} for {name} at alpha {alpha}");
    }
    // The walk measures the true error, where the sheen's highlight is darkest.
    let case = Case::new("sheen", 0.05);
    let [difference, noise] = case.against_walk(pair(PAIRS[0]), 1 << 20).map(|colour| colour.x.abs());
    let estimate = f64::from(case.solution.estimated_error());
    assert!(
        difference > 4.0 * noise && (0.5..2.0).contains(&(estimate / difference)),
        "{estimate} for {difference} +- {noise}"
    );
}
