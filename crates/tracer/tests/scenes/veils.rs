//! Cut-outs, panes, textured light and relief.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3, vec2, vec3};
use microflake_material::{Bitmap, Checker, Glass, Lambertian, Parameter, Picture, Point, Texture};
use microflake_tracer::*;

use crate::support::*;

/// A square about the z axis that faces +z, or -z for a negative side.
fn add_square(shapes: &mut Shapes, z: f32, side: f32, surface: usize) {
    let corner = vec3(-side / 2.0, -side.abs() / 2.0, z);
    shapes.add_quad(corner, Vec3::X * side, Vec3::Y * side.abs(), surface);
}

fn square_mesh(uvs: [Vec2; 4]) -> Arc<Mesh> {
    let corners = [vec3(-1.0, -1.0, 0.0), vec3(1.0, -1.0, 0.0), vec3(1.0, 1.0, 0.0), vec3(-1.0, 1.0, 0.0)];
    let mut mesh = Mesh::new(corners.into(), vec![[0, 1, 2], [0, 2, 3]]);
    mesh.uvs = uvs.into();
    Arc::new(mesh)
}

const UVS: [Vec2; 4] = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];

fn black() -> Surface {
    surface(Lambertian::new(0.0))
}

fn dark() -> Environment {
    Environment::constant(Vec3::ZERO)
}

fn mean(scene: &Scene, bounces: u32, samples: u32) -> f32 {
    shoot(scene, &front_view(1.0), &settings(bounces), 4, samples).picture().mean().x
}

#[test]
fn veils_dim_the_view_and_the_shadow_alike_and_are_no_bounce() {
    // A pane passes (1 - R) / (1 + R) at normal incidence.
    let pane = surface(Glass::new(1.5).thin(true).with_reflectance(0.0));
    for (veil, share) in [(black().with_opacity(0.25), 0.75f32), (pane, 0.96 / 1.04)] {
        let mut shapes = Shapes::default();
        add_square(&mut shapes, 0.0, 9.0, 0);
        add_square(&mut shapes, 1.0, 9.0, 1);
        let instance = square_mesh(UVS);
        for (mesh, z) in [(square_mesh(UVS), 2.0), (instance.clone(), 3.0), (instance, 3.5)] {
            shapes.add_mesh(mesh, Affine3A::from_translation(Vec3::Z * z), &[1]);
        }
        let lights = [Light::directional(Vec3::NEG_Z, Vec3::splat(PI))];
        let scene = scene(shapes, vec![surface(Lambertian::new(1.0)), veil], &lights, dark());
        assert_near(mean(&scene, 1, 2048), share.powi(8), 0.015);
    }
}

#[test]
fn a_lamp_behind_a_veil_is_counted_once() {
    let lit = |opacity: f32| {
        let mut shapes = Shapes::default();
        add_square(&mut shapes, 0.0, 9.0, 0);
        add_square(&mut shapes, 1.5, 99.0, 1);
        add_square(&mut shapes, 2.0, -4.0, 2);
        let surfaces = vec![surface(Lambertian::new(1.0)), black().with_opacity(opacity), lamp(1.0)];
        look_down_at(&scene(shapes, surfaces, &[], dark()), Vec3::ZERO, 8192)
    };
    // The form factor of a square whose half side is its distance.
    assert_near(lit(0.4), 0.6 * 0.554_126, 0.01);
}

#[test]
fn the_backdrop_shows_through_a_cut_out_and_the_layers_see_past_it() {
    let mut shapes = Shapes::default();
    add_square(&mut shapes, 1.0, 9.0, 0);
    let veil = vec![black().with_opacity(0.25)];
    let scene = scene(shapes, veil, &[], Environment::constant(Vec3::splat(9.0))).with_backdrop(Vec3::ONE);
    let film = shoot(&scene, &front_view(1.0), &settings(0), 1, 256);
    assert_near(film.picture().mean().x, 0.75, 1e-5);
    assert_near(film.layer(Layer::Alpha).unwrap()[0], 0.25, 1e-5);
}

#[test]
fn a_cut_out_on_a_wall_shows_the_wall_and_a_doubled_one_counts_once() {
    let build = |surfaces: Vec<Surface>, second_side: f32| {
        let mut shapes = Shapes::default();
        add_square(&mut shapes, 0.3, 9.0, 0);
        add_square(&mut shapes, 0.3, second_side, 1);
        scene(shapes, surfaces, &[], Environment::constant(Vec3::ONE))
    };
    let (decal, wall) = (black().with_opacity(0.25), surface(Lambertian::new(0.4)));
    assert_near(mean(&build(vec![decal.clone(), wall.clone()], 9.0), 1, 256), 0.3, 1e-3);
    assert_near(mean(&build(vec![wall, decal.clone()], 9.0), 1, 256), 0.3, 1e-3);
    assert_near(mean(&build(vec![decal.clone(), decal], -9.0), 1, 256), 0.75, 1e-3);
}

#[test]
fn a_small_bright_texel_is_sampled_by_its_brightness() {
    // One texel of 64 x 64 glows, on a lamp of side 2 that is 4 above the floor.
    let picture = Bitmap::from_fn(64, 64, |x, y| Vec3::splat(if (x, y) == (40, 20) { 4096.0 } else { 0.0 }));
    let glow = lamp(1.0).with_emission_texture(Parameter::texture(Picture::new(Arc::new(picture))));
    let squared_distance = 16.0 + (vec2(40.5, 20.5) / 32.0 - 1.0).length_squared();
    let expected = 4.0 * 16.0 / squared_distance.powi(2) / PI;
    for (is_mesh, lamp) in [(false, glow.clone()), (true, glow.with_back_emission(true))] {
        let mut shapes = Shapes::default();
        add_square(&mut shapes, 0.0, 9.0, 0);
        match is_mesh {
            true => shapes.add_mesh(square_mesh(UVS), Affine3A::from_translation(Vec3::Z * 4.0), &[1]),
            false => add_square(&mut shapes, 4.0, -2.0, 1),
        }
        let scene = scene(shapes, vec![surface(Lambertian::new(1.0)), lamp], &[], dark());
        // By area, one sample in a thousand would find it.
        assert_near(look_down_at(&scene, Vec3::ZERO, 512), expected, 0.04);
    }
}

#[test]
fn a_textured_or_half_clear_globe_gives_its_mean_light() {
    let stripes = Parameter::texture(Checker::new([Vec3::ZERO, Vec3::splat(2.0)], Vec2::splat(32.0)));
    for (globe, share) in [(lamp(1.0).with_emission_texture(stripes), 1.0), (lamp(1.0).with_opacity(0.5), 0.5)] {
        let mut shapes = Shapes::default();
        add_square(&mut shapes, 0.0, 9.0, 0);
        shapes.add_sphere(Vec3::Z * 4.0, 2.0, 1);
        let scene = scene(shapes, vec![surface(Lambertian::new(1.0)), globe], &[], dark());
        assert_near(look_down_at(&scene, Vec3::ZERO, 1 << 15), share / 4.0, 0.015);
    }
}

struct Ramp;

impl Texture for Ramp {
    fn at(&self, at: &Point) -> Vec3 {
        Vec3::splat(at.uv.dot(vec2(0.6, -0.8)))
    }
}

#[test]
fn relief_follows_the_coordinates_also_when_they_are_mirrored() {
    let tilted = vec3(-0.3, 0.4, 1.0).normalize();
    let white = || surface(Lambertian::new(1.0));
    let mirror = vec3(-1.0, 1.0, 1.0);
    for relief in
        [white().with_normal_map((tilted / 2.0 + 0.5).into(), 1.0), white().with_bump(Parameter::texture(Ramp))]
    {
        for (flip_u, scale) in [(1.0, Vec3::ONE), (-1.0, Vec3::ONE), (1.0, mirror), (1.0, vec3(1.0, 1.0, -1.0))] {
            let mut shapes = Shapes::default();
            shapes.add_mesh(square_mesh(UVS.map(|uv| uv * vec2(flip_u, 1.0))), Affine3A::from_scale(scale), &[0]);
            let scene = scene(shapes, vec![relief.clone()], &[], dark());
            let normal = shoot(&scene, &front_view(0.1), &settings(1), 1, 4).layer(Layer::Normal).unwrap();
            // From behind, a hill is a hollow.
            let expected = tilted * vec3(flip_u * scale.x * scale.z, scale.z, 1.0);
            assert!(Vec3::from_slice(&normal).abs_diff_eq(expected, 2e-3), "{normal:?} is not {expected}");
        }
    }
}

#[test]
fn steep_relief_neither_gains_nor_loses_in_the_furnace() {
    let steep = Checker::new([vec3(0.99, 0.5, 0.55), vec3(0.3, 0.05, 0.6)], Vec2::splat(20.0));
    let mut shapes = Shapes::default();
    shapes.add_sphere(Vec3::ZERO, 0.5, 0);
    let white = surface(Lambertian::new(1.0)).with_normal_map(Parameter::texture(steep), 1.0);
    let scene = scene(shapes, vec![white], &[], Environment::constant(Vec3::ONE));
    let picture = shoot(&scene, &front_view(1.0), &settings(64), 16, 16).picture();
    picture.pixels().iter().for_each(|pixel| assert_near(pixel.x, 1.0, 1e-3));
}
