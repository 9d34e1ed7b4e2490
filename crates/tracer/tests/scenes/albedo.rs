//! The albedo layer.

use glam::{Vec3, vec3};
use microflake_material::{Glass, Lambertian, Mirror};
use microflake_tracer::*;

use crate::support::*;

/// Of a wall that faces the camera, if there is one, behind some squares of one surface.
fn albedo(near: Surface, sides: &[f32], wall: Option<f32>, max_bounces: u32) -> f32 {
    let mut shapes = Shapes::default();
    for (index, &side) in sides.iter().enumerate() {
        add_square(&mut shapes, 2.0 - index as f32, side, 0);
    }
    if wall.is_some() {
        add_square(&mut shapes, 0.0, 9.0, 1);
    }
    let scene = scene(shapes, vec![near, surface(Lambertian::new(wall.unwrap_or(0.0)))], &[], dark());
    shoot(&scene, &front_view(1.0), &settings(max_bounces), 1, 8192).layer(Layer::Albedo).unwrap()[0]
}

#[test]
fn glass_shows_what_lies_behind_it() {
    // Two faces pass 12/13, and what they reflect leaves the scene.
    let expected = 12.0 / 13.0 * 0.25 + 1.0 / 13.0;
    for (glass, sides) in [(Glass::new(1.5), &[9.0, -9.0][..]), (Glass::new(1.5).thin(true), &[9.0])] {
        assert_near(albedo(surface(glass.clone()), sides, Some(0.25), 64), expected, 0.02);
        assert_near(albedo(surface(glass), sides, None, 64), 1.0, 0.01);
    }
    // Nearly smooth glass counts as rough for the few paths in the tail of its lobe.
    let polished = albedo(surface(Glass::new(1.5).with_alpha(0.001)), &[9.0, -9.0], Some(0.25), 64);
    assert!((expected..expected + 0.05).contains(&polished), "{polished}");
}

#[test]
fn rough_glass_and_the_last_bounce_have_their_own_albedo() {
    assert_near(albedo(surface(Glass::new(1.5).with_alpha(0.5)), &[9.0], Some(0.25), 64), 1.0, 0.01);
    assert_near(albedo(surface(Glass::new(1.5)), &[9.0], Some(0.25), 1), 1.0, 1e-5);
}

#[test]
fn a_hole_has_none_and_a_mirror_tints_what_it_shows() {
    assert_near(albedo(surface(Lambertian::new(0.8)).with_opacity(0.25), &[9.0], None, 64), 0.2, 1e-3);
    let mut shapes = Shapes::default();
    shapes.add_quad(vec3(-2.0, -2.0, 2.0), vec3(4.0, 0.0, -4.0), Vec3::Y * 4.0, 0);
    shapes.add_quad(vec3(3.0, -9.0, -9.0), Vec3::Z * 18.0, Vec3::Y * 18.0, 1);
    let scene = scene(shapes, vec![surface(Mirror::new(0.5)), surface(Lambertian::new(0.6))], &[], dark());
    assert_near(shoot(&scene, &front_view(1.0), &settings(8), 1, 4).layer(Layer::Albedo).unwrap()[0], 0.3, 1e-5);
}
