//! Lights that are far larger than their distance, against Lambert's formula.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{Affine3A, Quat, Vec2, Vec3, vec3};
use microflake_material::{Checker, Lambertian, Parameter};
use microflake_tracer::*;

use crate::support::*;

/// The radiance of a white surface at the origin, under a polygon of radiance 1 that lies wholly above it.
fn lambert(corners: [Vec3; 4], normal: Vec3) -> f32 {
    let edge = |i: usize| {
        let from = corners[i].as_dvec3().normalize();
        let to = corners[(i + 1) % 4].as_dvec3().normalize();
        from.cross(to).length().atan2(from.dot(to)) * from.cross(to).normalize().dot(normal.as_dvec3())
    };
    ((0..4).map(edge).sum::<f64>().abs() / TAU) as f32
}

/// What is seen of that surface and what should be, under a lamp of this size at the height 1, all turned alike.
fn lit(size: Vec2, turn: Quat, is_mesh: bool, glow: Surface, lights: &[Light]) -> [f32; 2] {
    let corner = turn * vec3(-0.4 * size.x, -0.5 * size.y, 1.0);
    let edge_u = turn * Vec3::Y * size.y;
    let edge_v = turn * Vec3::X * size.x;
    let corners = [corner, corner + edge_u, corner + edge_u + edge_v, corner + edge_v];
    let mut shapes = Shapes::default();
    shapes.add_quad(turn * vec3(-1.0, -1.0, 0.0), turn * Vec3::X * 2.0, turn * Vec3::Y * 2.0, 0);
    if is_mesh {
        shapes.add_mesh(Arc::new(Mesh::new(corners.into(), vec![[0, 1, 2], [0, 2, 3]])), Affine3A::IDENTITY, &[1]);
    } else {
        shapes.add_quad(corner, edge_u, edge_v, 1);
    }
    let scene = scene(shapes, vec![surface(Lambertian::new(1.0)), glow], lights, dark());
    let camera = Camera::orthographic(pose(turn * Vec3::Z * 0.5, Vec3::ZERO), 1e-4);
    [shoot(&scene, &camera, &settings(1), 1, 8192).picture().mean().x, lambert(corners, turn * Vec3::Z)]
}

#[test]
fn vast_and_long_lamps_give_their_light_at_any_size() {
    let tilt = Quat::from_euler(glam::EulerRot::XYZ, 0.5, 0.3, 0.8);
    let textured = lamp(1.0).with_emission_texture(Parameter::texture(Checker::new([Vec3::ONE; 2], Vec2::ONE)));
    // A tilted lamp's own corners are only good to 1e-7 of its size.
    for (length, turn) in [(30.0, tilt), (300.0, tilt), (2e4, tilt), (3e3, Quat::IDENTITY), (1e8, Quat::IDENTITY)] {
        for size in [Vec2::splat(length), Vec2::new(length, 0.5)] {
            for is_mesh in [false, true] {
                for glow in [lamp(1.0), textured.clone()] {
                    let [seen, expected] = lit(size, turn, is_mesh, glow, &[]);
                    assert!((seen / expected - 1.0).abs() < 0.02, "{size}, mesh {is_mesh}: {seen} for {expected}");
                }
            }
        }
    }
}

#[test]
fn a_long_lamp_gets_its_share_of_the_samples_beside_another_light() {
    let bulb = [Light::point(Vec3::Z * 0.5, Vec3::splat(0.02 * std::f32::consts::PI))];
    let [seen, expected] = lit(Vec2::new(1e5, 0.1), Quat::IDENTITY, false, lamp(1.0), &bulb);
    assert_near(seen - 0.08, expected, 0.02);
}
