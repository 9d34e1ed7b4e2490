//! A new NDF, which gets roughness, colour and multiple scattering with no further code. Try
//! `cargo run --release --example quartic -- check '{ type = "solved", ndf = "quartic", alpha = 0.5 }'`.

use microflake_render::Registry;
use microflake_render::material::{GgxNdf, Ndf, Random, glam::Vec3};

/// `D = 3 z^4 / pi`, the next after GGX's `z^0` and the paper's `z^2`.
struct Quartic;

impl Ndf for Quartic {
    fn density(&self, m: Vec3) -> f32 {
        3.0 / std::f32::consts::PI * m.z.max(0.0).powi(4)
    }

    fn sigma(&self, w: Vec3) -> f32 {
        (1.0 - w.z).max(0.0).powi(3) * (3.0 + w.z) / 16.0
    }

    /// Unit GGX has a uniform `D`, so its visible normals need only be thinned out.
    fn sample_normal(&self, w: Vec3, random: &mut Random) -> Vec3 {
        let highest_visible = if w.z > 0.0 { w.truncate().length() } else { 1.0 };
        loop {
            let m = GgxNdf.sample_normal(w, random);
            if random.uniform() * highest_visible.powi(4) <= m.z.powi(4) {
                return m;
            }
        }
    }
}

fn main() -> std::process::ExitCode {
    microflake_render::main(Registry::default().add_ndf("quartic", Quartic))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use microflake_render::material::{Point, RandomWalk, Solution, Solved, validate};

    use super::*;

    #[test]
    fn the_ndf_agrees_with_itself() {
        let report = validate::check_ndf(&Quartic);
        assert!(report.passed(), "{report}");
    }

    #[test]
    fn the_walk_and_the_solution_are_valid_and_alike() {
        let walk = RandomWalk::new(Arc::new(Quartic), 0.6).with_alpha(1.5);
        let solved = Solved::new(Arc::new(Solution::new(Arc::new(Quartic), 1.5).unwrap()), 0.6);
        validate::assert_valid(&walk);
        validate::assert_valid(&solved);

        let (at, wi) = (Point::default(), Vec3::new(0.6, 0.0, 0.8));
        let walked = validate::directional_albedo(&walk, &at, wi, 1 << 17);
        assert!(validate::directional_albedo(&solved, &at, wi, 1 << 17).abs_diff_eq(walked, 3e-3));
    }
}
