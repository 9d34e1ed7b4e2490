//! Small things on large or thin ones, and faces that lie in one another.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Affine3A, Quat, Vec3, vec3};
use microflake_material::{Lambertian, Simd};
use microflake_tracer::*;

use crate::support::*;

fn grey(albedo: f32) -> Surface {
    surface(Lambertian::new(albedo))
}

/// The square from `-half` to `half` in z = 0, in strips along x.
fn floor(half: Vec3, strips: u32) -> Arc<Mesh> {
    let corner = |i: u32| half * vec3((i % 2) as f32 * 2.0 - 1.0, (i / 2) as f32 / strips as f32 * 2.0 - 1.0, 0.0);
    let strip = |i: u32| [[2 * i, 2 * i + 1, 2 * i + 3], [2 * i, 2 * i + 3, 2 * i + 2]];
    Arc::new(Mesh::new((0..2 * strips + 2).map(corner).collect(), (0..strips).flat_map(strip).collect()))
}

#[test]
fn a_bead_shades_any_ground_as_the_formula_says() {
    const RADIUS: f32 = 1e-3;
    let turned = Affine3A::from_rotation_z(0.6);
    let grounds: [&dyn Fn(&mut Shapes); 5] = [
        &|shapes| shapes.add_mesh(floor(vec3(50.0, 0.5, 0.0), 101), turned, &[0]),
        &|shapes| shapes.add_mesh(floor(Vec3::splat(1e5), 1), turned, &[0]),
        &|shapes| {
            let mesh = floor(Vec3::splat(1e3), 1);
            shapes.add_mesh(mesh.clone(), turned, &[0]);
            shapes.add_mesh(mesh, Affine3A::from_translation(Vec3::NEG_Z), &[0]);
        },
        &|shapes| shapes.add_quad(vec3(-1e5, -1e5, 0.0), Vec3::X * 2e5, Vec3::Y * 2e5, 0),
        &|shapes| shapes.add_sphere(Vec3::Z * -1e6, 1e6, 0),
    ];
    for (index, ground) in grounds.into_iter().enumerate() {
        let mut shapes = Shapes::default();
        ground(&mut shapes);
        shapes.add_sphere(Vec3::Z * RADIUS, RADIUS, 1);
        let scene = scene(shapes, vec![grey(1.0), grey(0.0)], &[], Environment::constant(Vec3::ONE));
        // From 1.5 radii away, the bead hides the cube of the sine of its elevation.
        let (seen, expected) = (look_down_at(&scene, Vec3::X * 1.5 * RADIUS, 1 << 14), 1.0 - 3.25f32.powf(-1.5));
        assert!((seen - expected).abs() < 3e-3, "ground {index}: {seen} against {expected}");
    }
}

#[test]
fn slivers_and_vast_spheres_do_not_shade_themselves() {
    let turn = Quat::from_euler(glam::EulerRot::XYZ, 0.3, -0.4, 0.7);
    let grounds: [&dyn Fn(&mut Shapes); 2] =
        [&|shapes| shapes.add_mesh(floor(vec3(100.0, 2.0, 0.0), 400), Affine3A::from_quat(turn), &[0]), &|shapes| {
            shapes.add_sphere(turn * Vec3::Z * -1e6, 1e6, 0)
        }];
    for (ground, simd) in grounds.into_iter().flat_map(|ground| Simd::available().into_iter().map(move |s| (ground, s)))
    {
        let (mut shapes, mut settings) = (Shapes::default(), settings(1));
        ground(&mut shapes);
        settings.simd = simd;
        let sun = [Light::directional(turn * vec3(0.6, 0.0, -0.8), Vec3::splat(PI))];
        let scene = scene(shapes, vec![grey(1.0)], &sun, Environment::default());
        assert_near(shoot(&scene, &front_view(1.0), &settings, 16, 32).picture().mean().x, 0.8, 1e-4);
    }
}

/// Adds the square of side `2 half` at the height `z` of a frame, as a quad, a mesh or an instance. It faces up the
/// frame's z if `half` is positive.
fn add_square(shapes: &mut Shapes, form: usize, frame: Affine3A, z: f32, half: f32, surface: usize) {
    let size = vec3(half, half.abs(), 0.0);
    let (frame, mesh) = (frame * Affine3A::from_translation(Vec3::Z * z), floor(size, 3));
    if form == 0 {
        let [u, v] = [Vec3::X, Vec3::Y].map(|axis| frame.transform_vector3(axis * size * 2.0));
        return shapes.add_quad(frame.transform_point3(-size), u, v, surface);
    }
    shapes.add_mesh(mesh.clone(), frame, &[surface]);
    if form == 2 {
        shapes.add_mesh(mesh, frame * Affine3A::from_translation(Vec3::X * 1e3), &[2]);
    }
}

/// Every pair of forms, level and tilted, with and without a tree of quads.
fn each_arrangement(test: impl Fn(Shapes, [usize; 2], Affine3A)) {
    let tilted = Affine3A::from_rotation_translation(Quat::from_euler(glam::EulerRot::XYZ, 0.3, -0.4, 0.7), Vec3::ONE);
    for (frame, specks) in [(Affine3A::IDENTITY, 0), (tilted, 0), (tilted, 140)] {
        for forms in 0..9 {
            let mut shapes = Shapes::default();
            (0..specks).for_each(|i| shapes.add_sphere(Vec3::splat(500.0 + i as f32), 0.1, 2));
            test(shapes, [forms % 3, forms / 3], frame);
        }
    }
}

fn seen_along(scene: &Scene, frame: Affine3A, [from, to]: [Vec3; 2], side: f32, bounces: u32) -> Vec<f32> {
    let camera = Camera::orthographic(pose(frame.transform_point3(from), frame.transform_point3(to)), side);
    shoot(scene, &camera, &settings(bounces), 4, 256).picture().pixels().iter().map(|pixel| pixel.x).collect()
}

#[test]
fn a_lamp_in_the_ceiling_is_seen_and_lights_the_floor() {
    each_arrangement(|mut shapes, [ceiling, light], frame| {
        add_square(&mut shapes, light, frame, 1.0, -0.25, 0);
        add_square(&mut shapes, ceiling, frame, 1.0, -5.0, 2);
        add_square(&mut shapes, 0, frame, 0.0, 5.0, 1);
        let scene = scene(shapes, vec![lamp(1.0), grey(1.0), grey(0.0)], &[], Environment::default());
        let seen = seen_along(&scene, frame, [vec3(0.3, 0.0, 0.5), Vec3::Z], 0.2, 0);
        assert_eq!(seen, [1.0; 16], "forms {ceiling} and {light}");
        // The form factor of a square over its middle.
        let corner = 0.25 / 0.25f32.hypot(1.0);
        let lit = seen_along(&scene, frame, [Vec3::Z * 0.5, Vec3::ZERO], 1e-3, 1);
        assert_near(lit.iter().sum::<f32>() / 16.0, 4.0 / PI * corner * corner.atan(), 2e-3);
    });
}

#[test]
fn doubled_faces_show_the_side_that_faces_the_ray() {
    each_arrangement(|mut shapes, [upper, lower], frame| {
        add_square(&mut shapes, upper, frame, 0.0, 2.0, 0);
        add_square(&mut shapes, lower, frame, 0.0, -3.0, 1);
        let scene = scene(shapes, vec![grey(0.75), grey(0.25), grey(0.0)], &[], Environment::constant(Vec3::ONE));
        for (side, albedo) in [(1.0, 0.75), (-1.0, 0.25)] {
            let seen = seen_along(&scene, frame, [vec3(3.0, 0.5, side), Vec3::ZERO], 0.5, 1);
            assert_eq!(seen, [albedo; 16], "forms {upper} and {lower}");
        }
    });
}

#[test]
fn of_faces_that_look_the_same_way_the_later_surface_shows() {
    each_arrangement(|mut shapes, [wall, poster], frame| {
        add_square(&mut shapes, poster, frame, 0.0, 1.0, 1);
        add_square(&mut shapes, wall, frame, 0.0, 3.0, 0);
        let scene = scene(shapes, vec![grey(0.75), grey(0.25), grey(0.0)], &[], Environment::constant(Vec3::ONE));
        assert_eq!(seen_along(&scene, frame, [vec3(1.0, 0.5, 2.0), Vec3::ZERO], 0.5, 1), [0.25; 16]);
    });
}
