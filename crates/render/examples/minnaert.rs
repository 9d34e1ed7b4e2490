//! A BRDF given only by `eval`: Minnaert's, which darkens towards the rim. Try
//! `cargo run --release --example minnaert -- plot lambertian '{ type = "minnaert", darkening = 0.5 }'`.

use microflake_render::Registry;
use microflake_render::material::{Material, Point, Random, glam::Vec3};

#[derive(serde::Deserialize)]
#[serde(default)]
struct Minnaert {
    albedo: [f32; 3],
    darkening: f32,
}

impl Default for Minnaert {
    fn default() -> Self {
        Self { albedo: [1.0; 3], darkening: 1.0 }
    }
}

impl Material for Minnaert {
    fn eval(&self, _: &Point, wi: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
        let k = self.darkening;
        let brdf = (k + 2.0) / std::f32::consts::TAU * (wi.z * wo.z).powf(k);
        Vec3::from(self.albedo) * brdf * wo.z
    }
}

fn main() -> std::process::ExitCode {
    microflake_render::main(Registry::default().add_material::<Minnaert>("minnaert", "Darkens towards the rim"))
}

#[test]
fn minnaert_is_valid() {
    microflake_render::material::validate::assert_valid(&Minnaert::default());
}
