//! Surfaces that only some rays meet, and what dims a surface's emission.

use glam::{Vec3, vec3};
use microflake_material::Lambertian;
use microflake_tracer::*;

use crate::support::*;

/// The form factor of a square whose half side is its distance.
const FORM_FACTOR: f32 = 0.554_126;

/// A white floor under a square of side 1 at the height 0.5, which faces up or down, as seen through that square.
fn floor_under(square: Surface, faces_up: bool, sky: f32) -> f32 {
    let mut shapes = Shapes::default();
    add_square(&mut shapes, 0.0, 9.0, 0);
    add_square(&mut shapes, 0.5, if faces_up { 1.0 } else { -1.0 }, 1);
    let surfaces = vec![surface(Lambertian::new(1.0)), square];
    look_down_at(&scene(shapes, surfaces, &[], Environment::constant(Vec3::splat(sky))), Vec3::ZERO, 4096)
}

#[test]
fn a_lamp_that_the_camera_does_not_see_still_lights_and_shadows() {
    let hidden = |surface: Surface| surface.with_visibility(Visibility::NotToCamera);
    assert_near(floor_under(hidden(lamp(1.0).with_back_emission(true)), false, 0.0), FORM_FACTOR, 0.005);
    assert_near(floor_under(hidden(black()), true, 1.0), 1.0 - FORM_FACTOR, 0.005);
}

#[test]
fn the_camera_sees_through_the_back_of_a_single_side_and_other_rays_do_not() {
    let glowing = lamp(1.0).with_back_emission(true).with_single_side(true);
    assert_near(floor_under(glowing.clone(), false, 0.0), FORM_FACTOR, 0.005);
    assert_near(floor_under(glowing, true, 0.0), 1.0, 1e-5);
}

#[test]
fn a_surface_for_the_camera_only_neither_lights_nor_shadows() {
    let outline = lamp(5.0).with_single_side(true).with_visibility(Visibility::CameraOnly);
    assert_near(floor_under(outline.clone(), false, 1.0), 1.0, 1e-4);
    assert_near(floor_under(outline, true, 1.0), 5.0, 1e-5);
}

#[test]
fn a_hidden_lamp_shows_the_wall_that_it_lies_in() {
    let mut shapes = Shapes::default();
    add_square(&mut shapes, 0.0, 9.0, 0);
    add_square(&mut shapes, 0.0, 1.0, 1);
    let surfaces = vec![surface(Lambertian::new(0.5)), lamp(9.0).with_visibility(Visibility::NotToCamera)];
    let scene = scene(shapes, surfaces, &[], Environment::constant(Vec3::ONE));
    assert_near(look_down_at(&scene, Vec3::ZERO, 256), 0.5, 1e-3);
    assert_eq!(scene.pick(&front_view(1.0), glam::Vec2::ZERO, 1.0).map(|(surface, _)| surface), Some(0));
}

#[test]
fn opacity_dims_a_lamp_unless_told_not_to() {
    let masked = lamp(1.0).with_opacity(0.3).with_single_side(true);
    assert_near(floor_under(masked.clone(), false, 0.0), 0.3 * FORM_FACTOR, 0.005);
    assert_near(floor_under(masked.with_opacity_dimming_emission(false), false, 0.0), FORM_FACTOR, 0.005);
}

#[test]
fn a_clearcoat_dims_emission_by_schlicks_formula() {
    let coated = lamp(1.0).with_emission_clearcoat(0.5);
    let mut shapes = Shapes::default();
    add_square(&mut shapes, 0.0, 9.0, 0);
    let alone = scene(shapes, vec![coated.clone()], &[], dark());
    let grazing = Camera::orthographic(pose(vec3(0.96, 0.0, 0.28), Vec3::ZERO), 0.01);
    let seen = shoot(&alone, &grazing, &settings(0), 1, 1).picture().mean().x;
    assert_near(seen, 1.0 - 0.5 * (0.04 + 0.96 * 0.72f32.powi(5)), 1e-5);

    // Over a hemisphere, the fifth power has the mean 1/21.
    let mut shapes = Shapes::default();
    add_square(&mut shapes, 0.0, 9.0, 0);
    add_square(&mut shapes, 2.0, -4e3, 1);
    let ceiling = scene(shapes, vec![surface(Lambertian::new(1.0)), coated], &[], dark());
    assert_near(look_down_at(&ceiling, Vec3::ZERO, 1 << 14), 1.0 - 0.5 * (0.04 + 0.96 / 21.0), 0.005);
}
