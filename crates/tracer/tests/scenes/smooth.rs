//! Smooth meshes: a smooth terminator, with the shadows and the energy of the true surface.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Affine3A, Vec3, vec3};
use microflake_material::{Glass, Lambertian, Mirror, Quadratic};
use microflake_tracer::*;

use crate::support::*;

fn white() -> Surface {
    surface(Lambertian::new(1.0))
}

/// The square z = 0 with normals that lean outwards, as beside a rounded edge. On it stands a box without a bottom,
/// from -0.2 to 0.2, in the same mesh.
fn table_with_box(height: f32) -> Shapes {
    let square = [vec3(-1.0, -1.0, 0.0), vec3(1.0, -1.0, 0.0), vec3(1.0, 1.0, 0.0), vec3(-1.0, 1.0, 0.0)];
    let positions = [square, square.map(|at| at * 0.2), square.map(|at| at * 0.2 + Vec3::Z * height)].concat();
    let quads = [[0, 1, 2, 3], [8, 9, 10, 11], [4, 5, 9, 8], [5, 6, 10, 9], [6, 7, 11, 10], [7, 4, 8, 11]];
    let mut mesh = Mesh::new(positions, quads.iter().flat_map(|&[a, b, c, d]| [[a, b, c], [a, c, d]]).collect());
    mesh.normals = [square.map(|at| (at * 0.3 + Vec3::Z).normalize()), [Vec3::ZERO; 4], [Vec3::ZERO; 4]].concat();
    let mut shapes = Shapes::default();
    shapes.add_mesh(Arc::new(mesh), Affine3A::IDENTITY, &[0]);
    shapes
}

#[test]
fn a_low_box_on_a_table_with_leaning_normals_casts_its_whole_shadow() {
    let sun = [Light::directional(vec3(1.0, 0.0, -0.2), Vec3::ONE)];
    let scene = scene(table_with_box(0.02), vec![white()], &sun, Environment::default());
    assert_eq!(look_down_at(&scene, vec3(0.299, 0.0, 0.0), 1), 0.0);
    assert!(look_down_at(&scene, vec3(0.301, 0.0, 0.0), 1) > 0.02);
}

#[test]
fn no_light_enters_a_box_that_stands_on_such_a_table() {
    let lights = [Light::directional(vec3(1.0, 0.0, 0.02), Vec3::splat(100.0))];
    let scene = scene(table_with_box(0.05), vec![white()], &lights, Environment::constant(Vec3::ONE));
    let camera = Camera::panorama(pose(vec3(0.05, 0.0, 0.02), Vec3::X));
    let leaked = shoot(&scene, &camera, &settings(8), 32, 32).picture().mean().x;
    assert!(leaked < 1e-4, "{leaked}");
}

#[test]
fn a_coarse_white_mesh_vanishes_between_near_glowing_walls() {
    let mut shapes = Shapes::default();
    shapes.add_mesh(ball(3, true), Affine3A::from_rotation_x(0.5), &[0]);
    for (u, v) in [(Vec3::X, Vec3::Y), (Vec3::Y, Vec3::Z), (Vec3::Z, Vec3::X)] {
        shapes.add_quad(Vec3::splat(-1.01), u * 2.02, v * 2.02, 1);
        shapes.add_quad(Vec3::splat(1.01), v * -2.02, u * -2.02, 1);
    }
    let scene = scene(shapes, vec![white(), lamp(1.0)], &[], Environment::default());
    let camera = Camera::perspective(pose(Vec3::splat(0.98), Vec3::ZERO), 40.0);
    assert_near(shoot(&scene, &camera, &settings(64), 16, 1024).picture().mean().x, 1.0, 2e-3);
}

#[test]
fn a_coarse_mesh_stays_white_in_every_pixel() {
    for white in [white(), surface(Quadratic::new(1.0)), surface(Mirror::new(1.0)), surface(Glass::new(1.5))] {
        for rings in [4, 7] {
            let mut shapes = Shapes::default();
            shapes.add_mesh(ball(rings, true), Affine3A::from_rotation_x(0.5), &[0]);
            let scene = scene(shapes, vec![white.clone()], &[], Environment::constant(Vec3::ONE));
            let picture = shoot(&scene, &front_view(2.0), &settings(256), 16, 256).picture();
            picture.pixels().iter().for_each(|pixel| assert_near(pixel.x, 1.0, 0.01));
        }
    }
}

#[test]
fn the_terminator_of_a_coarse_mesh_follows_its_normals() {
    // Turning each ring against the last twists the quads, so that their diagonals are concave.
    for (twist, copies) in [(0.0, 1), (0.0, 2), (-0.5, 1), (0.5, 1)] {
        let mut mesh = Arc::unwrap_or_clone(ball(6, true));
        mesh.positions.iter_mut().for_each(|at| *at = at.rotate_y(twist * at.y.acos()));
        mesh.normals = mesh.positions.clone();
        let (mut shapes, mesh, to_light) = (Shapes::default(), Arc::new(mesh), vec3(1.0, 0.3, 0.2).normalize());
        for copy in 0..copies {
            shapes.add_mesh(mesh.clone(), Affine3A::from_translation(Vec3::NEG_Y * 9.0 * copy as f32), &[0]);
        }
        let sun = [Light::directional(-to_light, Vec3::splat(PI))];
        let scene = scene(shapes, vec![white()], &sun, Environment::default());
        let film = shoot(&scene, &front_view(1.2), &settings(1), 64, 1);
        // With shadows from the flat facets, cosines of up to 0.25 would be black.
        for (pixel, normal) in film.picture().pixels().iter().zip(film.layer(Layer::Normal).unwrap().chunks(3)) {
            let cosine = Vec3::from_slice(normal).dot(to_light).max(0.0);
            assert!((pixel.x - cosine).abs() < 0.05, "twist {twist}: {pixel} at {normal:?}");
        }
    }
}
