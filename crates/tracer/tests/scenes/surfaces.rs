use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3, vec3};
use microflake_material::*;
use microflake_tracer::*;

use crate::support::*;

fn furnace(shapes: Shapes, surface: Surface) -> Bitmap {
    let scene = scene(shapes, vec![surface], &[], Environment::constant(Vec3::ONE));
    shoot(&scene, &front_view(2.0), &settings(256), 16, 256).picture()
}

#[test]
fn white_materials_vanish_in_the_furnace_even_between_touching_spheres() {
    let walk = RandomWalk::new(Arc::new(QuadraticNdf), 1.0);
    let (lambertian, quadratic) = (surface(Lambertian::new(1.0)), surface(Quadratic::new(1.0)));
    for white in [lambertian, quadratic, surface(GgxMultiple::new(1.0, 0.5)), surface(walk), surface(Glass::new(1.5))] {
        let mut shapes = Shapes::default();
        [-0.5, 0.5].into_iter().for_each(|x| shapes.add_sphere(Vec3::X * x, 0.5, 0));
        assert_near(furnace(shapes, white).mean().x, 1.0, 1e-3);
    }
}

#[test]
fn a_faulty_materials_answers_are_dropped_and_counted() {
    struct Faulty;

    impl Material for Faulty {
        fn eval(&self, at: &Point, _: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
            Vec3::splat(wo.z / PI * at.position.x.sqrt())
        }
    }

    let mut shapes = Shapes::default();
    shapes.add_quad(vec3(-1.0, -1.0, 0.0), Vec3::X * 2.0, Vec3::Y, 0);
    shapes.add_quad(vec3(-1.0, 0.0, 0.0), Vec3::X * 2.0, Vec3::Y, 1);
    let scene =
        scene(shapes, vec![surface(Ggx::new(0.0, 1.0)), surface(Faulty)], &[], Environment::constant(Vec3::ONE));
    assert!(shoot(&scene, &front_view(2.0), &settings(1), 2, 50).picture().mean().is_finite());
    assert_eq!(scene.faults(), [0, 50]);
}

#[test]
fn a_glowing_cavity_sums_its_geometric_series() {
    // The walls' fronts face inwards.
    let mut shapes = Shapes::default();
    for (u, v) in [(Vec3::X, Vec3::Y), (Vec3::Y, Vec3::Z), (Vec3::Z, Vec3::X)] {
        shapes.add_quad(Vec3::ZERO, u, v, 0);
        shapes.add_quad(Vec3::ONE, -v, -u, 0);
    }
    let scene =
        scene(shapes, vec![surface(Lambertian::new(0.6)).with_emission(Vec3::ONE)], &[], Environment::default());
    let camera = Camera::panorama(pose(Vec3::splat(0.4), Vec3::X));
    for bounces in [0, 1, 3, 64] {
        let expected = (1.0 - 0.6f32.powi(bounces + 1)) / 0.4;
        assert_near(shoot(&scene, &camera, &settings(bounces as u32), 32, 128).picture().mean().x, expected, 3e-3);
    }
}

#[test]
fn a_pane_of_glass_transmits_what_fresnel_says() {
    let mut shapes = Shapes::default();
    shapes.add_quad(vec3(-9.0, -9.0, 1.0), Vec3::X * 18.0, Vec3::Y * 18.0, 0);
    shapes.add_quad(vec3(-9.0, -9.0, 0.9), Vec3::Y * 18.0, Vec3::X * 18.0, 0);
    shapes.add_quad(vec3(-9.0, -9.0, 0.0), Vec3::X * 18.0, Vec3::Y * 18.0, 1);
    let scene = scene(shapes, vec![surface(Glass::new(1.5)), lamp(1.0)], &[], Environment::default());
    assert_near(shoot(&scene, &front_view(1.0), &settings(32), 8, 1024).picture().mean().x, 0.96 / 1.04, 1e-3);
}

#[test]
fn a_users_translucent_material_is_lit_from_behind() {
    struct Paper;

    impl Material for Paper {
        fn eval(&self, _: &Point, _: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
            Vec3::splat((-wo.z).max(0.0) * 0.5 / PI)
        }

        fn transmits(&self) -> bool {
            true
        }
    }

    let mut shapes = Shapes::default();
    shapes.add_quad(vec3(-1.0, -1.0, 0.3), Vec3::X * 2.0, Vec3::Y * 2.0, 0);
    let bulb = [Light::point(Vec3::Z * -1.7, Vec3::splat(4.0 * PI))];
    let scene = scene(shapes, vec![surface(Paper)], &bulb, Environment::default());
    assert_near(shoot(&scene, &front_view(1e-3), &settings(1), 1, 16).picture().mean().x, 0.5, 1e-4);
}

#[test]
fn every_shape_has_texture_coordinates() {
    struct Coordinates;

    impl Texture for Coordinates {
        fn at(&self, at: &Point) -> Vec3 {
            at.uv.extend(0.0)
        }
    }

    let seen = |add: &dyn Fn(&mut Shapes)| {
        let mut shapes = Shapes::default();
        add(&mut shapes);
        let scene =
            scene(shapes, vec![surface(Lambertian::new(Parameter::texture(Coordinates)))], &[], Environment::default());
        Vec2::from_slice(&shoot(&scene, &front_view(1e-4), &settings(1), 1, 4).layer(Layer::Albedo).unwrap())
    };
    let mut mesh = Mesh::new(vec![vec3(-1.0, -2.0, 0.0), vec3(3.0, -2.0, 0.0), vec3(-1.0, 2.0, 0.0)], vec![[0, 1, 2]]);
    mesh.uvs = vec![Vec2::ZERO, Vec2::X, Vec2::Y];
    let quad = seen(&|shapes| shapes.add_quad(vec3(-1.0, -2.0, 0.0), Vec3::X * 4.0, vec3(0.0, 4.0, 0.0), 0));
    let triangle = seen(&|shapes| shapes.add_mesh(Arc::new(mesh.clone()), Affine3A::IDENTITY, &[0]));
    assert!(quad.abs_diff_eq(Vec2::new(0.25, 0.5), 1e-4) && triangle.abs_diff_eq(quad, 1e-4));
    // 45 degrees east and 45 degrees north.
    let sphere = seen(&|shapes| shapes.add_sphere(vec3(-0.5, -0.5f32.sqrt(), 0.0), 1.0, 0));
    assert!(sphere.abs_diff_eq(Vec2::new(0.625, 0.75), 1e-4), "{sphere}");
}

#[test]
fn a_negative_value_is_a_fault_too() {
    struct Negative;

    impl Material for Negative {
        fn eval(&self, _: &Point, _: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
            vec3(0.5, -0.01, 0.5) * wo.z / PI
        }
    }

    let mut shapes = Shapes::default();
    add_square(&mut shapes, 0.0, 9.0, 0);
    let scene = scene(shapes, vec![surface(Negative)], &[], Environment::constant(Vec3::ONE));
    assert_eq!(shoot(&scene, &front_view(1.0), &settings(1), 1, 50).picture().mean(), Vec3::ZERO);
    assert_eq!(scene.faults(), [50]);
}
