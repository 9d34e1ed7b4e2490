use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use glam::{Vec3, vec3};
use microflake_material::{Lambertian, Material};
use microflake_tracer::*;

pub fn surface(material: impl Material + 'static) -> Surface {
    Surface::new(Arc::new(material))
}

pub fn lamp(radiance: f32) -> Surface {
    surface(Lambertian::new(0.0)).with_emission(Vec3::splat(radiance))
}

pub fn scene(shapes: Shapes, surfaces: Vec<Surface>, lights: &[Light], environment: Environment) -> Scene {
    Scene::new(Arc::new(shapes.build().unwrap()), surfaces, lights, environment).unwrap()
}

pub fn pose(position: Vec3, look_at: Vec3) -> Pose {
    Pose::new(position, look_at, Vec3::Y).unwrap()
}

/// Looks down -z at a square of this side.
pub fn front_view(side: f32) -> Camera {
    Camera::orthographic(pose(Vec3::Z * 5.0, Vec3::ZERO), side)
}

pub fn settings(max_bounces: u32) -> Settings {
    let mut settings = Settings::default();
    (settings.max_bounces, settings.filter) = (max_bounces, Filter::Box);
    settings
}

/// A square film with every layer.
pub fn shoot(scene: &Scene, camera: &Camera, settings: &Settings, side: usize, samples: u32) -> Film {
    let mut film = Film::new(side, side, &[Layer::Albedo, Layer::Normal, Layer::Depth, Layer::Alpha, Layer::Variance]);
    render(scene, camera, settings, 0..samples, &mut film, &|_| {});
    film
}

/// The radiance from a point of a floor that faces +z, after one bounce.
pub fn look_down_at(scene: &Scene, point: Vec3, samples: u32) -> f32 {
    let camera = Camera::orthographic(pose(point + Vec3::Z, point), 1e-7);
    shoot(scene, &camera, &settings(1), 1, samples).picture().mean().x
}

/// A unit sphere of `2 rings^2` quads, with exact normals if `smooth`.
pub fn ball(rings: u32, smooth: bool) -> Arc<Mesh> {
    let around = 2 * rings;
    let point = |i: u32| {
        let (ring, (sin, cos)) = (i / around, (TAU * (i % around) as f32 / around as f32).sin_cos());
        let (radius, y) = (PI * ring as f32 / rings as f32).sin_cos();
        let radius = if ring % rings == 0 { 0.0 } else { radius };
        vec3(radius * sin, y, radius * cos)
    };
    let quad = |i: u32| {
        let next = i / around * around + (i + 1) % around;
        [[i, i + around, next + around], [i, next + around, next]]
    };
    let mut mesh =
        Mesh::new((0..(rings + 1) * around).map(point).collect(), (0..rings * around).flat_map(quad).collect());
    if smooth {
        mesh.normals = mesh.positions.clone();
    }
    Arc::new(mesh)
}

#[track_caller]
pub fn assert_near(got: f32, expected: f32, relative: f32) {
    assert!((got - expected).abs() <= relative * expected.abs(), "got {got}, expected {expected}");
}

/// A square about the z axis that faces +z, or -z for a negative side.
pub fn add_square(shapes: &mut Shapes, z: f32, side: f32, surface: usize) {
    let corner = vec3(-side / 2.0, -side.abs() / 2.0, z);
    shapes.add_quad(corner, Vec3::X * side, Vec3::Y * side.abs(), surface);
}

pub fn black() -> Surface {
    surface(Lambertian::new(0.0))
}

pub fn dark() -> Environment {
    Environment::constant(Vec3::ZERO)
}
