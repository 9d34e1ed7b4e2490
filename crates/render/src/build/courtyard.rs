//! The built-in probe: a long, narrow courtyard under a strip of bright overcast sky.
//!
//! Its proportions and brightness are those of the Uffizi probe, for which it stands in. The courtyard runs along z.

use std::f32::consts::{PI, TAU};

use glam::Vec3;
use microflake_material::Bitmap;
use rayon::prelude::*;

/// In metres from the eye.
const HALF_WIDTH: f32 = 6.0;
const HALF_LENGTH: f32 = 70.0;
const EAVES: f32 = 23.5;
const GROUND: f32 = -1.7;
/// The spacing of columns and windows.
const BAY: f32 = 3.5;

const ZENITH: Vec3 = Vec3::new(11.4, 11.3, 13.3);
const STONE: Vec3 = Vec3::new(1.06, 0.95, 0.97);

pub(crate) fn probe() -> Bitmap {
    const WIDTH: usize = 1024;
    let texel = |index: usize| {
        let corner = |i: usize| {
            let u = ((index % WIDTH) as f32 + [0.125, 0.375, 0.625, 0.875][i]) / WIDTH as f32;
            let v = ((index / WIDTH) as f32 + [0.375, 0.875, 0.125, 0.625][i]) / (WIDTH / 2) as f32;
            let (sin_azimuth, cos_azimuth) = ((u - 0.5) * TAU).sin_cos();
            let (sin, cos) = (v * PI).sin_cos();
            radiance(Vec3::new(sin * sin_azimuth, cos, -sin * cos_azimuth))
        };
        (0..4).map(corner).sum::<Vec3>() / 4.0
    };
    Bitmap::new(WIDTH, WIDTH / 2, (0..WIDTH * WIDTH / 2).into_par_iter().map(texel).collect())
}

fn radiance(direction: Vec3) -> Vec3 {
    let to_side = HALF_WIDTH / direction.x.abs();
    let to_end = HALF_LENGTH / direction.z.abs();
    let wall = direction * to_side.min(to_end);
    if wall.y > EAVES {
        // The standard overcast sky.
        ZENITH * (1.0 + 2.0 * direction.y) / 3.0
    } else if wall.y < GROUND {
        let floor = direction * (GROUND / direction.y);
        STONE * (0.19 - 0.06 * (floor.x / HALF_WIDTH).powi(2))
    } else {
        STONE * facade(if to_side < to_end { wall.z } else { wall.x }, wall.y)
    }
}

/// The radiance of a wall: a colonnade, then storeys of windows, brighter as they see more sky.
fn facade(along: f32, height: f32) -> f32 {
    let across_bay = ((along / BAY).rem_euclid(1.0) - 0.5).abs();
    let depth = (EAVES - height) / (2.0 * HALF_WIDTH);
    let sky_seen = (1.0 - depth / depth.hypot(1.0)) / 2.0;
    let reflectance = match (height, (height / 5.0).fract()) {
        (..4.0, _) if across_bay < 0.38 => 0.15,
        (5.0..20.0, 0.2..0.7) if across_bay < 0.2 => 0.25,
        (21.5.., _) => 0.3,
        _ => 1.0,
    };
    reflectance * (0.12 + 1.2 * sky_seen)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_is_as_bright_as_the_uffizi() {
        let map = probe();
        let (mut mean, mut upward) = (0.0, 0.0);
        for (y, row) in map.pixels().chunks(map.width()).enumerate() {
            let (sin, cos) = (PI * (y as f32 + 0.5) / map.height() as f32).sin_cos();
            let power = row.iter().map(|texel| texel.y).sum::<f32>() * sin * TAU * PI / map.pixels().len() as f32;
            (mean, upward) = (mean + power / (4.0 * PI), upward + power * cos.max(0.0));
        }
        // Measured on the green channel of Debevec's probe.
        assert!((mean / 0.869 - 1.0).abs() < 0.1, "mean radiance {mean}");
        assert!((upward / 8.06 - 1.0).abs() < 0.1, "irradiance from above {upward}");
    }
}
