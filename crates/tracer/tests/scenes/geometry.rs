use std::sync::Arc;

use glam::{Affine3A, DVec3, Quat, Vec3, vec3};
use microflake_material::{Lambertian, Quadratic, Simd};
use microflake_tracer::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::support::*;

fn within(random: &mut StdRng, size: f32) -> Vec3 {
    Vec3::from([0; 3].map(|_| random.random_range(-size..size)))
}

/// Möller and Trumbore's test, in double precision.
fn brute_force(triangles: &[[DVec3; 3]], origin: DVec3, direction: DVec3) -> Option<f64> {
    let distance = |&[a, b, c]: &[DVec3; 3]| {
        let (across, from_a) = (direction.cross(c - a), origin - a);
        let (scale, along) = (across.dot(b - a).recip(), from_a.cross(b - a));
        let (u, v, t) = (from_a.dot(across) * scale, direction.dot(along) * scale, (c - a).dot(along) * scale);
        (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && t > 0.0).then_some(t)
    };
    triangles.iter().filter_map(distance).min_by(f64::total_cmp)
}

#[test]
fn trees_find_what_brute_force_finds() {
    let random = &mut StdRng::seed_from_u64(1);
    let mut soup = |count: u32| {
        // Some are long slivers, which get several boxes.
        let triangle = |index| {
            let centre = within(random, 1.0);
            [0.06, 0.06, if index % 50 == 0 { 1.0 } else { 0.06 }].map(|size| centre + within(random, size))
        };
        Arc::new(Mesh::new(
            (0..count).flat_map(triangle).collect(),
            (0..count).map(|i| [3 * i, 3 * i + 1, 3 * i + 2]).collect(),
        ))
    };
    let (large, small) = (soup(9000), soup(300));
    let turned = Affine3A::from_scale_rotation_translation(vec3(-1.0, 0.4, 1.3), Quat::from_rotation_x(0.7), Vec3::X);
    let alone = vec![(large.clone(), Affine3A::IDENTITY), (small.clone(), turned)];
    let instanced = [&alone[..], &[(small, Affine3A::from_translation(Vec3::NEG_Y))]].concat();

    for placements in [alone, instanced] {
        let (mut shapes, mut triangles) = (Shapes::default(), Vec::new());
        for (mesh, to_world) in placements {
            let corner = |vertex: u32| to_world.transform_point3(mesh.positions[vertex as usize]).as_dvec3();
            triangles.extend(mesh.triangles.iter().map(|triangle| triangle.map(corner)));
            shapes.add_mesh(mesh, to_world, &[0]);
        }
        let (scene, mut hits) = (scene(shapes, vec![lamp(1.0)], &[], Environment::default()), 0);
        for ray in 0..600 {
            let (origin, target) = (within(random, 1.5), within(random, 1.0));
            let expected = brute_force(&triangles, origin.as_dvec3(), (target - origin).as_dvec3().normalize());
            let mut settings = settings(0);
            settings.simd = Simd::available()[ray % Simd::available().len()];
            // The many samples of one tiny pixel travel as a beam, where there is one.
            let film = shoot(&scene, &Camera::orthographic(pose(origin, target), 1e-9), &settings, 1, 32);
            let depth = film.layer(Layer::Depth).unwrap()[0];
            assert!(
                (f64::from(depth) - expected.unwrap_or(0.0)).abs() < 1e-4,
                "ray {ray}: {depth} against {expected:?}"
            );
            hits += usize::from(expected.is_some());
        }
        assert!((200..600).contains(&hits), "{hits} hits test too little");
    }
}

#[test]
fn beams_see_and_shade_what_single_rays_do() {
    let picture = |simd: Simd, instances: u8| {
        let mut shapes = Shapes::default();
        shapes.add_mesh(ball(40, false), Affine3A::IDENTITY, &[0]);
        shapes.add_mesh(
            ball(30, false),
            Affine3A::from_translation(vec3(0.8, 0.8, 1.2)) * Affine3A::from_scale(Vec3::splat(0.4)),
            &[0],
        );
        let small = ball(6, false);
        for x in (0..instances).map(f32::from) {
            let place = Affine3A::from_translation(vec3(-0.7 * x, -0.4, 1.3)) * Affine3A::from_scale(Vec3::splat(0.2));
            shapes.add_mesh(small.clone(), place, &[0]);
        }
        let sun = [Light::sun(vec3(-1.0, -1.1, -2.0), Vec3::ONE, 2.0)];
        let scene = scene(shapes, vec![surface(Lambertian::new(1.0))], &sun, Environment::default());
        let mut settings = settings(1);
        settings.simd = simd;
        shoot(&scene, &Camera::perspective(pose(Vec3::Z * 5.0, Vec3::ZERO), 30.0), &settings, 64, 32).picture()
    };
    for instances in [0, 2] {
        // Scalar code forms no beams.
        let [beams, singles] = [Simd::default(), Simd::SCALAR].map(|simd| picture(simd, instances));
        assert!(singles.mean().x > 0.03);
        assert!(beams.pixels().iter().zip(singles.pixels()).all(|(a, b)| a.abs_diff_eq(*b, 1e-3)));
    }
}

#[test]
fn no_ray_slips_through_a_closed_mesh() {
    let mesh = ball(24, false);
    let mut shapes = Shapes::default();
    shapes.add_mesh(mesh.clone(), Affine3A::IDENTITY, &[0]);
    let scene = scene(shapes, vec![surface(Lambertian::new(1.0))], &[], Environment::constant(Vec3::ONE));
    let eye = vec3(0.1, 0.0, -0.2);
    // Straight at every corner and edge, and then at random for many bounces.
    for &[a, b, _] in &mesh.triangles {
        let [a, b] = [a, b].map(|vertex| mesh.positions[vertex as usize]);
        for target in [a, a.midpoint(b)] {
            let camera = Camera::orthographic(Pose::new(eye, target, vec3(0.3, 0.5, 0.7)).unwrap(), 1e-7);
            assert_eq!(shoot(&scene, &camera, &settings(0), 1, 8).picture().mean(), Vec3::ZERO);
        }
    }
    let leaked = shoot(&scene, &Camera::panorama(pose(eye, Vec3::X)), &settings(2), 64, 32).picture().mean().x;
    assert!(leaked < 1e-4, "{leaked}");
}

#[test]
fn many_spheres_and_quads_look_the_same_through_their_tree() {
    let picture = |hidden: usize| {
        let (mut shapes, random) = (Shapes::default(), &mut StdRng::seed_from_u64(2));
        for _ in 0..10 {
            shapes.add_sphere(within(random, 1.0), 0.25, 0);
            shapes.add_quad(within(random, 1.0), within(random, 0.8), within(random, 0.8), 0);
        }
        // Enough specks inside a sphere to call for a tree.
        shapes.add_sphere(Vec3::ZERO, 0.2, 0);
        (0..hidden).for_each(|_| shapes.add_sphere(within(random, 0.05), 0.01, 0));
        let sun = [Light::directional(vec3(1.0, -1.0, -1.0), Vec3::ONE)];
        shoot(
            &scene(shapes, vec![surface(Lambertian::new(0.8))], &sun, Environment::default()),
            &front_view(3.0),
            &settings(3),
            32,
            64,
        )
    };
    assert_near(picture(200).picture().mean().x, picture(0).picture().mean().x, 1e-3);
}

#[test]
fn millimetres_and_kilometres_give_the_same_picture() {
    let picture = |unit: f32, far: f32| {
        let (mut shapes, place) = (Shapes::default(), |x, y, z| (vec3(x, y, z) + far) * unit);
        let placed = |x| {
            Affine3A::from_scale_rotation_translation(
                vec3(0.5, 0.6, 0.4) * unit,
                Quat::from_rotation_z(0.4),
                place(x, 0.6, 1.0),
            )
        };
        shapes.add_quad(place(-4.0, -0.1, 4.0), vec3(8.0, 0.2, 0.0) * unit, vec3(0.0, 0.1, -8.0) * unit, 0);
        shapes.add_sphere(place(0.0, 1.0, 0.0), unit, 0);
        shapes.add_mesh(ball(8, true), placed(1.3), &[0]);
        let twice = ball(6, false);
        [-1.3, -2.3].into_iter().for_each(|x| shapes.add_mesh(twice.clone(), placed(x), &[0]));
        shapes.add_quad(place(-1.0, 3.0, 0.0), vec3(1.0, 0.2, 0.0) * unit, Vec3::Z * unit, 1);
        shapes.add_sphere(place(2.0, 2.0, 1.0), 0.2 * unit, 1);
        let bulb = [Light::point(place(0.0, 3.0, 3.0), Vec3::splat(3.0 * unit * unit))];
        let scene = scene(shapes, vec![surface(Quadratic::new(0.7)), lamp(5.0)], &bulb, Environment::default());
        shoot(
            &scene,
            &Camera::perspective(pose(place(0.0, 2.0, 7.0), place(0.0, 0.5, 0.0)), 40.0),
            &settings(4),
            32,
            64,
        )
        .picture()
    };
    let metres = picture(1.0, 0.0);
    for (unit, far) in [(1e3, 0.0), (1e-3, 0.0), (1e6, 0.0), (1e-6, 0.0), (1.0, 100.0)] {
        let other = picture(unit, far);
        let difference: f32 = metres.pixels().iter().zip(other.pixels()).map(|(a, b)| (a.x - b.x).abs()).sum();
        assert!(difference / 1024.0 < 0.005 * metres.mean().x, "unit {unit} at {far}: {difference}");
    }
}

#[test]
fn mirrored_and_stretched_instances_keep_their_fronts_and_normals() {
    for copies in [1, 2] {
        let (mut shapes, mesh, scale) = (Shapes::default(), ball(48, true), vec3(-2.0, 1.0, 0.5));
        for copy in 0..copies {
            shapes.add_mesh(
                mesh.clone(),
                Affine3A::from_translation(Vec3::Y * 9.0 * copy as f32) * Affine3A::from_scale(scale),
                &[0],
            );
        }
        let camera = Camera::orthographic(pose(vec3(1.0, 0.4, 5.0), vec3(1.0, 0.4, 0.0)), 1e-3);
        let film = shoot(&scene(shapes, vec![lamp(2.0)], &[], Environment::default()), &camera, &settings(0), 1, 16);
        let on_ball = vec3(-0.5, 0.4, (1.0f32 - 0.25 - 0.16).sqrt());
        assert_eq!(film.picture().mean(), Vec3::splat(2.0));
        assert!(Vec3::from_slice(&film.layer(Layer::Normal).unwrap()).abs_diff_eq((on_ball / scale).normalize(), 3e-3));
    }
}

#[test]
fn shapes_that_cannot_be_traced_are_refused() {
    let refused = |add: &dyn Fn(&mut Shapes)| {
        let mut shapes = Shapes::default();
        shapes.add_sphere(Vec3::ZERO, 1.0, 0);
        add(&mut shapes);
        matches!(shapes.build(), Err(Error::Shape { index: 1, .. }))
    };
    assert!(refused(&|shapes| shapes.add_sphere(Vec3::ZERO, 0.0, 0)));
    assert!(refused(&|shapes| shapes.add_sphere(Vec3::NAN, 1.0, 0)));
    assert!(refused(&|shapes| shapes.add_quad(Vec3::ZERO, Vec3::X, Vec3::X * 2.0, 0)));
    assert!(refused(&|shapes| shapes.add_mesh(ball(3, false), Affine3A::from_scale(Vec3::X), &[0])));
    assert!(refused(&|shapes| shapes.add_mesh(ball(3, false), Affine3A::IDENTITY, &[])));
    assert!(refused(&|shapes| shapes.add_mesh(
        Arc::new(Mesh::new(vec![Vec3::X], vec![[0, 1, 2]])),
        Affine3A::IDENTITY,
        &[0]
    )));
}

#[test]
fn a_heap_of_identical_triangles_is_traced() {
    let mut shapes = Shapes::default();
    let corners = vec![vec3(-9.0, -9.0, 1.0), vec3(9.0, -9.0, 1.0), vec3(0.0, 9.0, 1.0)];
    shapes.add_mesh(Arc::new(Mesh::new(corners, vec![[0, 1, 2]; 10_000])), Affine3A::IDENTITY, &[0]);
    let film =
        shoot(&scene(shapes, vec![lamp(1.0)], &[], Environment::default()), &front_view(1.0), &settings(0), 2, 32);
    assert_near(film.layer(Layer::Depth).unwrap()[0], 4.0, 1e-6);
}
