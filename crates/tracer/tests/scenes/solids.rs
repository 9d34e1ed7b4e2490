//! Paths through glass that absorbs, nests, touches, overlaps or is wound the wrong way.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3, vec3};
use microflake_material::{Checker, Glass, Lambertian, Mix, Null, Parameter};
use microflake_tracer::*;

use crate::support::*;

#[derive(Clone, Copy)]
enum Winding {
    Outwards,
    Inwards,
    Both,
}

/// A wide block between two heights.
fn add_slab(shapes: &mut Shapes, [bottom, top]: [f32; 2], winding: Winding, surface: usize) {
    let corner = |i: usize| vec3([-50.0, 50.0][i & 1], [-50.0, 50.0][i >> 1 & 1], [bottom, top][i >> 2]);
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let outwards = faces.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    let inwards = outwards.clone().map(|[a, b, c]| [a, c, b]);
    let triangles = match winding {
        Winding::Outwards => outwards.collect(),
        Winding::Inwards => inwards.collect(),
        Winding::Both => outwards.chain(inwards).collect(),
    };
    shapes.add_mesh(Arc::new(Mesh::new((0..8).map(corner).collect(), triangles)), Affine3A::IDENTITY, &[surface]);
}

fn glass(ior: f32, absorption: f32) -> Surface {
    surface(Glass::new(ior).with_absorption(Vec3::splat(absorption)))
}

/// What the camera sees of a lamp of radiance 1 at the height -3.
fn seen_through(mut shapes: Shapes, mut surfaces: Vec<Surface>) -> f32 {
    shapes.add_quad(vec3(-9.0, -9.0, -3.0), Vec3::X * 18.0, Vec3::Y * 18.0, surfaces.len());
    surfaces.push(lamp(1.0));
    let scene = scene(shapes, surfaces, &[], Environment::constant(Vec3::ZERO));
    shoot(&scene, &front_view(1.0), &settings(32), 4, 2048).picture().mean().x
}

/// Stokes's sum for clear layers at normal incidence, from the indices in a row.
fn passed_by(indices: &[f32]) -> f32 {
    let reflectances = indices.windows(2).map(|pair| ((pair[0] - pair[1]) / (pair[0] + pair[1])).powi(2));
    1.0 / (1.0 + reflectances.map(|r| r / (1.0 - r)).sum::<f32>())
}

#[test]
fn beers_law_holds_however_the_mesh_is_wound() {
    let (reflected, left) = (1.0f32 / 9.0, (-0.7f32).exp());
    let expected = (1.0 - reflected).powi(2) * left / (1.0 - (reflected * left).powi(2));
    for winding in [Winding::Outwards, Winding::Inwards, Winding::Both] {
        let mut shapes = Shapes::default();
        add_slab(&mut shapes, [-1.0, 0.4], winding, 0);
        assert_near(seen_through(shapes, vec![glass(2.0, 0.5)]), expected, 0.01);
    }
}

#[test]
fn solids_that_nest_touch_or_overlap_have_the_right_interfaces() {
    let cases: [(f32, [f32; 2], Winding, &[f32]); 6] = [
        (3.0, [0.2, 0.6], Winding::Outwards, &[1.0, 2.0, 3.0, 2.0, 1.0]),
        (2.0, [0.2, 0.6], Winding::Outwards, &[1.0, 2.0, 1.0]),
        (2.0, [0.2, 0.6], Winding::Inwards, &[1.0, 2.0, 1.0, 2.0, 1.0]),
        (3.0, [-1.0, 0.1], Winding::Outwards, &[1.0, 2.0, 3.0, 1.0]),
        (2.0, [-1.0, 0.1], Winding::Outwards, &[1.0, 2.0, 1.0]),
        (3.0, [-1.0, 0.2], Winding::Outwards, &[1.0, 2.0, 3.0, 1.0]),
    ];
    for (ior, heights, winding, indices) in cases {
        let mut shapes = Shapes::default();
        add_slab(&mut shapes, [0.1, 1.0], Winding::Outwards, 0);
        add_slab(&mut shapes, heights, winding, 1);
        assert_near(seen_through(shapes, vec![glass(2.0, 0.0), glass(ior, 0.0)]), passed_by(indices), 0.01);
    }
}

#[test]
fn glass_stands_on_a_floor_as_if_just_above_it() {
    let seen = |floor: f32, gap: f32, winding: Winding| {
        let mut shapes = Shapes::default();
        add_slab(&mut shapes, [floor + gap, 1.0], winding, 0);
        shapes.add_quad(vec3(-99.0, -99.0, floor), Vec3::X * 198.0, Vec3::Y * 198.0, 1);
        let surfaces = vec![glass(1.5, 0.0), surface(Lambertian::new(0.5))];
        let scene = scene(shapes, surfaces, &[], Environment::constant(Vec3::ONE));
        shoot(&scene, &front_view(1.0), &settings(64), 4, 2048).picture().mean().x
    };
    let lifted = seen(0.0, 0.01, Winding::Outwards);
    assert!(seen(0.0, -0.01, Winding::Outwards) < 0.8 * lifted);
    for (floor, winding) in [(0.0, Winding::Outwards), (0.3, Winding::Outwards), (-0.7, Winding::Inwards)] {
        assert_near(seen(floor, 0.0, winding), lifted, 0.015);
    }
}

#[test]
fn a_camera_in_a_solid_starts_in_its_medium() {
    for is_mesh in [true, false] {
        let mut shapes = Shapes::default();
        match is_mesh {
            true => add_slab(&mut shapes, [-9.0, 9.0], Winding::Outwards, 0),
            false => shapes.add_sphere(Vec3::ZERO, 20.0, 0),
        }
        assert_near(seen_through(shapes, vec![glass(1.33, 0.1)]), (-0.8f32).exp(), 1e-3);
    }
}

#[test]
fn shadow_rays_are_absorbed_too() {
    // The floor lies within the region or below it, and so does the lamp within or above.
    for (heights, path) in [([-1.0, 1.0], 2.0), ([0.5, 1.5], 2.0), ([-1.0, 3.0], 5.0), ([1.0, 3.0], 3.0)] {
        let mut shapes = Shapes::default();
        shapes.add_quad(vec3(-9.0, -9.0, 0.0), Vec3::X * 18.0, Vec3::Y * 18.0, 0);
        add_slab(&mut shapes, heights, Winding::Outwards, 1);
        let surfaces = vec![surface(Lambertian::new(1.0)), surface(Null::default().with_absorption(Vec3::splat(0.3)))];
        let lights = [Light::point(Vec3::Z * 2.0, Vec3::splat(4.0 * PI))];
        let scene = scene(shapes, surfaces, &lights, Environment::constant(Vec3::ZERO));
        let seen = shoot(&scene, &front_view(1e-3), &settings(1), 1, 16).picture().mean().x;
        assert_near(seen, (-0.3f32 * path).exp(), 1e-3);
    }
}

#[test]
fn a_volume_adds_its_absorption_to_glass_and_leaves_its_faces() {
    let volume = surface(Null::default().with_absorption(Vec3::splat(0.3)));
    let reflected = 1.0f32 / 9.0;
    // It overlaps either face, holds the glass, lies in it, touches it from either side, and shares a face with it.
    for [bottom, top] in
        [[-1.0f32, 0.5], [0.5, 2.0], [-1.0, 2.0], [0.2, 0.7], [-1.0, 0.0], [1.0, 2.0], [0.5, 1.0], [0.0, 2.0]]
    {
        let mut shapes = Shapes::default();
        add_slab(&mut shapes, [0.0, 1.0], Winding::Outwards, 0);
        add_slab(&mut shapes, [bottom, top], Winding::Outwards, 1);
        let overlap = top.min(1.0) - bottom.max(0.0);
        let within = (-0.2 - 0.3 * overlap).exp();
        let outside = (-0.3 * (top - bottom - overlap)).exp();
        let expected = outside * (1.0 - reflected).powi(2) * within / (1.0 - (reflected * within).powi(2));
        assert_near(seen_through(shapes, vec![glass(2.0, 0.2), volume.clone()]), expected, 0.01);
    }
}

#[test]
fn a_solid_with_an_opacity_is_a_blend_of_itself_and_nothing() {
    for winding in [Winding::Outwards, Winding::Inwards] {
        let [faded, whole] = [0.7, 1.0].map(|opacity| {
            let mut shapes = Shapes::default();
            add_slab(&mut shapes, [0.0, 1.0], winding, 0);
            seen_through(shapes, vec![glass(2.0, 0.5).with_opacity(opacity)])
        });
        assert_near(faded, 0.7 * whole + 0.3, 0.01);
    }
}

#[test]
fn glass_that_is_faded_or_has_holes_vanishes_in_the_furnace() {
    let holes = Parameter::texture(Checker::new([Vec3::ZERO, Vec3::ONE], Vec2::splat(6.0)));
    let half_there = Mix::new(Arc::new(Glass::new(1.5)), Arc::new(Null::default()), 0.5);
    // Only the mix is noisy: its mean has a deviation of 0.003.
    for (clear, samples, tolerance) in [
        (glass(1.5, 0.0).with_opacity(0.7), 64, 1e-3),
        (glass(1.5, 0.0).with_opacity(holes), 64, 1e-3),
        (surface(half_there), 4096, 0.01),
    ] {
        for is_mesh in [true, false] {
            let mut shapes = Shapes::default();
            match is_mesh {
                true => shapes.add_mesh(ball(8, false), Affine3A::IDENTITY, &[0]),
                false => shapes.add_sphere(Vec3::ZERO, 1.0, 0),
            }
            let scene = scene(shapes, vec![clear.clone()], &[], Environment::constant(Vec3::ONE));
            assert_near(shoot(&scene, &front_view(1.4), &settings(256), 8, samples).picture().mean().x, 1.0, tolerance);
        }
    }
}
