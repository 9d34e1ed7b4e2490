//! NDFs as a user would write them, at scales other than 1.

use std::f64::consts::PI;
use std::sync::Arc;

use microflake_material::glam::Vec3;
use microflake_material::{GgxNdf, Ndf, QuadraticNdf, Random};
use statrs::function::erf::erfc;

/// `D` and `sigma` as functions of z. Before scaling, `D` is at most 1.
#[derive(Clone, Copy)]
pub struct Shape {
    pub density: fn(f64) -> f64,
    pub sigma: fn(f64) -> f64,
    pub scale: f64,
}

impl Ndf for Shape {
    fn density(&self, m: Vec3) -> f32 {
        if m.z > 0.0 { (self.scale * (self.density)(m.z.into())) as f32 } else { 0.0 }
    }

    fn sigma(&self, w: Vec3) -> f32 {
        (self.scale * (self.sigma)(w.z.clamp(-1.0, 1.0).into()).max(0.0)) as f32
    }

    fn sample_normal(&self, w: Vec3, random: &mut Random) -> Vec3 {
        loop {
            let m = GgxNdf.sample_normal(w, random);
            if f64::from(random.uniform()) < (self.density)(m.z.into()) {
                return m;
            }
        }
    }
}

fn sigma_of_z2(z: f64) -> f64 {
    PI / 8.0 * (1.0 - z).powi(2)
}

fn sigma_of_z4(z: f64) -> f64 {
    PI / 48.0 * (3.0 - 8.0 * z + 6.0 * z * z - z.powi(4))
}

pub const QUARTIC: Shape = Shape { density: |z| z.powi(4), sigma: sigma_of_z4, scale: 1e6 };

/// No flake is level, so there is a hole where the highlight would be.
const RING: Shape = Shape { density: |z| z * z - z.powi(4), sigma: |z| sigma_of_z2(z) - sigma_of_z4(z), scale: 1.0 };

/// Most flakes stand upright, like the fibres of velvet.
const SHEEN: Shape = Shape {
    density: |z| (1.0 - z * z).powi(2),
    sigma: |z| PI / 2.0 * (1.0 - z) - 2.0 * sigma_of_z2(z) + sigma_of_z4(z),
    scale: 1.0,
};

const BECKMANN: Shape = Shape {
    density: |z| (1.0 - z.powi(-2)).exp() / (2.0 * z.powi(4)),
    sigma: |z| {
        let radius = (1.0 - z * z).sqrt().max(1e-9);
        PI / 4.0 * (radius * (-(z / radius).powi(2)).exp() / PI.sqrt() - z * erfc(z / radius))
    },
    scale: 1e-6,
};

pub fn named(name: &str) -> Arc<dyn Ndf> {
    match name {
        "GGX" => Arc::new(GgxNdf),
        "quadratic" => Arc::new(QuadraticNdf),
        "z^4" => Arc::new(QUARTIC),
        "Beckmann" => Arc::new(BECKMANN),
        "z^2 - z^4" => Arc::new(RING),
        "sheen" => Arc::new(SHEEN),
        _ => panic!("no NDF is called {name}"),
    }
}
