//! Prints the mesh of `scenes/shells.toml`: a ribbed shell that grows along a logarithmic spiral.
//!
//! `cargo run --release --example shell > assets/shell.obj`

use std::f32::consts::TAU;

use microflake_render::material::glam::{Quat, Vec3};

const WHORLS: f32 = 3.0;
const ALONG: usize = 432;
const AROUND: usize = 28;
const RIBS_PER_WHORL: f32 = 24.0;

/// A point of the tube, which doubles in size with each whorl. The spiral lies in the xy plane.
fn point(step: usize, around: usize) -> Vec3 {
    let turns = (step as f32 / ALONG as f32 - 1.0) * WHORLS;
    let (sin, cos) = (around as f32 / AROUND as f32 * TAU).sin_cos();
    let rib = (TAU * turns * RIBS_PER_WHORL + 1.5 * cos).cos() * (1.0 + cos) / 2.0;
    let radius = 0.38 * (1.0 + 0.075 * rib);
    Quat::from_rotation_z(TAU * turns) * Vec3::new(0.0, -1.0 - radius * cos, radius * sin) * turns.exp2()
}

fn main() {
    println!("# A ribbed shell, printed by the `shell` example.");
    for step in 0..=ALONG {
        for around in 0..AROUND {
            let Vec3 { x, y, z } = point(step, around);
            println!("v {x:.4} {y:.4} {z:.4}");
        }
    }
    let index = |step: usize, around: usize| step * AROUND + around % AROUND + 1;
    for step in 0..ALONG {
        for around in 0..AROUND {
            let corners = [(step, around), (step + 1, around), (step + 1, around + 1), (step, around + 1)];
            let [a, b, c, d] = corners.map(|(step, around)| index(step, around));
            println!("f {a} {b} {c} {d}");
        }
    }
}
