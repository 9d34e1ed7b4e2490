//! Each light over a white floor, against the irradiance that a formula gives.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use glam::{Affine3A, Vec3, vec3};
use microflake_material::{Bitmap, Lambertian};
use microflake_tracer::*;

use crate::support::*;

/// The irradiance at the origin of the floor z = 0. The shapes' surfaces are lamps of radiance 1 and 3.
fn irradiance(add: impl Fn(&mut Shapes), lights: &[Light], environment: Environment) -> f32 {
    let mut shapes = Shapes::default();
    shapes.add_quad(vec3(-1.0, -1.0, 0.0), Vec3::X * 2.0, Vec3::Y * 2.0, 2);
    add(&mut shapes);
    let scene = scene(shapes, vec![lamp(1.0), lamp(3.0), surface(Lambertian::new(1.0))], lights, environment);
    let camera = Camera::orthographic(pose(Vec3::Z * 0.01, Vec3::ZERO), 1e-4);
    shoot(&scene, &camera, &settings(1), 4, 8192).picture().mean().x * PI
}

/// Lambert's formula for a polygon of radiance 1.
fn from_polygon(corners: &[Vec3]) -> f32 {
    let edge = |i: usize| {
        let (a, b) = (corners[i], corners[(i + 1) % corners.len()]);
        a.angle_between(b) * a.cross(b).normalize().z / 2.0
    };
    (0..corners.len()).map(edge).sum::<f32>().abs()
}

fn from_sphere(centre: Vec3, radius: f32) -> f32 {
    PI * radius * radius / centre.length_squared() * centre.normalize().z
}

const QUAD: [Vec3; 4] = [vec3(0.2, -0.5, 1.0), vec3(0.2, 0.5, 1.2), vec3(1.2, 0.7, 1.2), vec3(1.2, -0.3, 1.0)];
const TRIANGLE: [Vec3; 3] = [vec3(-1.0, 0.0, 0.5), vec3(-0.3, 0.9, 0.6), vec3(-0.2, -0.4, 0.7)];

fn add_quad(shapes: &mut Shapes) {
    shapes.add_quad(QUAD[0], QUAD[1] - QUAD[0], QUAD[3] - QUAD[0], 0);
}

fn triangle() -> Arc<Mesh> {
    Arc::new(Mesh::new(TRIANGLE.into(), vec![[0, 1, 2]]))
}

#[test]
fn lights_without_a_shape() {
    let lit_by = |light| irradiance(|_| {}, &[light], Environment::default());
    assert_near(lit_by(Light::directional(vec3(0.0, 3.0, -4.0), Vec3::splat(2.0))), 1.6, 1e-5);
    assert_near(lit_by(Light::point(vec3(3.0, 0.0, 4.0), Vec3::splat(50.0))), 1.6, 1e-4);
    for degrees in [0.001, 0.53, 30.0, 100.0] {
        assert_near(lit_by(Light::sun(vec3(0.0, 3.0, -4.0), Vec3::splat(2.0), degrees)), 1.6, 1e-3);
    }
}

#[test]
fn glowing_shapes() {
    let lit_by = |add: &dyn Fn(&mut Shapes)| irradiance(add, &[], Environment::default());
    assert_near(lit_by(&add_quad), from_polygon(&QUAD), 1e-3);
    assert_near(
        lit_by(&|shapes| shapes.add_mesh(triangle(), Affine3A::IDENTITY, &[1])),
        3.0 * from_polygon(&TRIANGLE),
        1e-3,
    );
    for (centre, radius) in [(vec3(0.5, 0.0, 1.0), 0.9), (vec3(300.0, 0.0, 400.0), 0.1)] {
        assert_near(lit_by(&|shapes| shapes.add_sphere(centre, radius, 0)), from_sphere(centre, radius), 1e-3);
    }
    // The back of a quad and the inside of a sphere are dark.
    assert_eq!(lit_by(&|shapes| shapes.add_quad(QUAD[0], QUAD[3] - QUAD[0], QUAD[1] - QUAD[0], 0)), 0.0);
    assert_eq!(lit_by(&|shapes| shapes.add_sphere(Vec3::ZERO, 5.0, 0)), 0.0);
}

#[test]
fn a_mirrored_instance_glows_from_its_front() {
    let add = |shapes: &mut Shapes| {
        let mesh = triangle();
        shapes.add_mesh(mesh.clone(), Affine3A::IDENTITY, &[0]);
        shapes.add_mesh(mesh, Affine3A::from_scale(vec3(-1.0, 1.0, 1.0)), &[1]);
    };
    assert_near(irradiance(add, &[], Environment::default()), 4.0 * from_polygon(&TRIANGLE), 2e-3);
}

#[test]
fn all_kinds_together_add_up() {
    let spheres = [(vec3(0.0, -2.0, 1.0), 0.3), (vec3(0.0, 3.0, 1.0), 0.1)];
    let add = |shapes: &mut Shapes| {
        add_quad(shapes);
        shapes.add_mesh(triangle(), Affine3A::IDENTITY, &[1]);
        spheres.iter().for_each(|&(centre, radius)| shapes.add_sphere(centre, radius, 1));
    };
    let lights = [
        Light::point(Vec3::Z * 2.0, Vec3::splat(2.0)),
        Light::point(Vec3::Z, Vec3::splat(0.1)),
        Light::directional(Vec3::NEG_Z, Vec3::splat(0.3)),
        Light::sun(Vec3::NEG_Z, Vec3::splat(0.7), 10.0),
    ];
    let from_spheres: f32 = spheres.iter().map(|&(centre, radius)| 3.0 * from_sphere(centre, radius)).sum();
    let expected = from_polygon(&QUAD) + 3.0 * from_polygon(&TRIANGLE) + from_spheres + 1.6;
    assert_near(irradiance(add, &lights, Environment::default()), expected, 3e-3);
}

#[test]
fn probes_match_a_sum_over_their_texels() {
    // The last is sampled through cells that neither match its texels nor divide its size.
    for (width, height, rotate) in [(128, 64, 0.0f32), (128, 64, 200.0), (4100, 61, -30.0)] {
        let spot = |x, y| if (x, y) == (0, 20) { 40.0 * width as f32 } else { 0.0 };
        let map = Bitmap::from_fn(width, height, |x, y| Vec3::splat((x * 7 / width + y % 5) as f32 + spot(x, y)));
        let term = |i: usize| {
            let (azimuth, polar) =
                (((i % width) as f32 + 0.5) / width as f32 - 0.5, ((i / width) as f32 + 0.5) / height as f32);
            let (sin, z) = ((PI * polar).sin(), -(TAU * azimuth - rotate.to_radians()).cos());
            f64::from(map.pixels()[i].x * (sin * z).max(0.0) * sin * TAU * PI / (width * height) as f32)
        };
        let expected = (0..width * height).map(term).sum::<f64>() as f32;
        let environment = Environment::probe(Arc::new(Probe::new(map.clone())), Vec3::splat(0.5), rotate);
        assert_near(irradiance(|_| {}, &[], environment), 0.5 * expected, 3e-3);
    }
}

#[test]
fn a_weak_sun_is_sampled_too() {
    let (width, height, sun) = (1024, 512, 2000.0);
    let map = Bitmap::from_fn(width, height, |x, y| Vec3::splat(if (x, y) == (3, 256) { 1.0 + sun } else { 1.0 }));
    let environment = Environment::probe(Arc::new(Probe::new(map)), Vec3::ONE, 0.0);
    let mut shapes = Shapes::default();
    shapes.add_quad(vec3(-1.0, -1.0, 0.0), Vec3::X * 2.0, Vec3::Y * 2.0, 0);
    let scene = scene(shapes, vec![surface(Lambertian::new(1.0))], &[], environment);
    // It holds 0.6% of the energy, and one of these samples in 80,000 would find it by chance.
    assert_near(look_down_at(&scene, Vec3::ZERO, 256) - 1.0, sun * TAU / (width * height) as f32, 0.05);
}

#[test]
fn tiny_and_black_probes_are_constant_light() {
    for (width, height, radiance) in [(1, 1, 2.0), (2, 1, 2.0), (8, 4, 0.0)] {
        let probe = Arc::new(Probe::new(Bitmap::from_fn(width, height, |_, _| Vec3::splat(radiance))));
        assert_near(irradiance(|_| {}, &[], Environment::probe(probe, Vec3::ONE, 0.0)), PI * radiance, 1e-3);
    }
}

#[test]
fn near_quads_and_triangles_are_sampled_by_their_solid_angle() {
    let (corner, u, v) = (vec3(-3.0, -1.0, 0.4), vec3(1.0, 4.0, 0.3), vec3(5.0, 0.0, 0.2));
    let mesh = Arc::new(Mesh::new(vec![corner, corner + u, corner + v], vec![[0, 1, 2]]));
    let quad = irradiance(|shapes| shapes.add_quad(corner, u, v, 0), &[], Environment::default());
    assert_near(quad, from_polygon(&[corner, corner + u, corner + u + v, corner + v]), 3e-3);
    let add = |shapes: &mut Shapes| shapes.add_mesh(mesh.clone(), Affine3A::IDENTITY, &[0]);
    assert_near(irradiance(add, &[], Environment::default()), from_polygon(&mesh.positions), 3e-3);
}

#[test]
fn of_many_lights_the_near_ones_are_picked() {
    let grid = (0..900).map(|i| vec3((i % 30) as f32 - 14.3, (i / 30) as f32 - 14.6, 0.3 + 0.1 * (i % 3) as f32));
    let lights: Vec<_> = grid.clone().map(|position| Light::point(position, Vec3::ONE)).collect();
    let mut shapes = Shapes::default();
    shapes.add_quad(vec3(-9.0, -9.0, 0.0), Vec3::X * 18.0, Vec3::Y * 18.0, 0);
    let scene = scene(shapes, vec![surface(Lambertian::new(1.0))], &lights, Environment::default());
    let expected: f32 = grid.map(|position| position.z / position.length().powi(3) / PI).sum();
    // A uniform choice would miss the nearest lights altogether.
    assert_near(look_down_at(&scene, Vec3::ZERO, 256), expected, 0.05);
    assert_near(look_down_at(&scene, Vec3::ZERO, 1 << 16), expected, 2e-3);
}
