//! Cut-outs, panes, textured light and relief.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3, vec2, vec3};
use microflake_material::{
    Bitmap, Checker, Glass, Lambertian, Material, Mirror, Parameter, Picture, Point, Principled, Texture,
};
use microflake_tracer::*;

use crate::support::*;

fn square_mesh(uvs: [Vec2; 4]) -> Arc<Mesh> {
    let corners = [vec3(-1.0, -1.0, 0.0), vec3(1.0, -1.0, 0.0), vec3(1.0, 1.0, 0.0), vec3(-1.0, 1.0, 0.0)];
    let mut mesh = Mesh::new(corners.into(), vec![[0, 1, 2], [0, 2, 3]]);
    mesh.uvs = uvs.into();
    Arc::new(mesh)
}

const UVS: [Vec2; 4] = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];

fn mean(scene: &Scene, bounces: u32, samples: u32) -> f32 {
    shoot(scene, &front_view(1.0), &settings(bounces), 4, samples).picture().mean().x
}

#[test]
fn transparent_surfaces_dim_the_view_and_the_shadow_alike_and_are_no_bounce() {
    // A pane passes (1 - R) / (1 + R) at normal incidence.
    let pane = surface(Glass::new(1.5).thin(true).with_reflectance(0.0));
    for (sheet, share) in [(black().with_opacity(0.25), 0.75f32), (pane, 0.96 / 1.04)] {
        let mut shapes = Shapes::default();
        add_square(&mut shapes, 0.0, 9.0, 0);
        add_square(&mut shapes, 1.0, 9.0, 1);
        let instance = square_mesh(UVS);
        for (mesh, z) in [(square_mesh(UVS), 2.0), (instance.clone(), 3.0), (instance, 3.5)] {
            shapes.add_mesh(mesh, Affine3A::from_translation(Vec3::Z * z), &[1]);
        }
        let lights = [Light::directional(Vec3::NEG_Z, Vec3::splat(PI))];
        let scene = scene(shapes, vec![surface(Lambertian::new(1.0)), sheet], &lights, dark());
        assert_near(mean(&scene, 1, 2048), share.powi(8), 0.015);
    }
}

#[test]
fn a_lamp_behind_a_cut_out_is_counted_once() {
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
    let sheet = vec![black().with_opacity(0.25)];
    let scene = scene(shapes, sheet, &[], Environment::constant(Vec3::splat(9.0))).with_backdrop(Vec3::ONE);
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

/// A flat surface under a distant light of irradiance pi, as seen from a direction.
fn seen_from(surface: Surface, to_viewer: Vec3, to_light: Vec3) -> f32 {
    let mut shapes = Shapes::default();
    add_square(&mut shapes, 0.0, 9.0, 0);
    let scene = scene(shapes, vec![surface], &[Light::directional(-to_light, Vec3::splat(PI))], dark());
    let camera = Camera::orthographic(pose(to_viewer, Vec3::ZERO), 0.01);
    shoot(&scene, &camera, &settings(1), 1, 256).picture().mean().x
}

fn tilted(material: impl Material + 'static, normal: Vec3) -> Surface {
    surface(material).with_normal_map((normal / 2.0 + 0.5).into(), 1.0)
}

#[test]
fn matte_relief_looks_the_same_from_every_side() {
    let normal = vec3(0.6, 0.0, 0.8);
    let to_light = vec3(0.8, 0.3, 0.3).normalize();
    let matte = Principled::new(0.5, 0.0, 1.0).with_specular(0.0, 1.0);
    let leaf = Principled::new(1.0, 0.0, 1.0).with_specular(0.0, 1.0).with_diffuse_transmission(0.5, 1.0);
    for relief in [tilted(Lambertian::new(0.5), normal), tilted(matte, normal), tilted(leaf, normal)] {
        // In the end the viewer is behind the normal.
        for degrees in [70.0f32, 0.0, -30.0, -50.0, -85.0] {
            let (sin, cos) = degrees.to_radians().sin_cos();
            assert_near(seen_from(relief.clone(), vec3(sin, 0.0, cos), to_light), 0.5 * normal.dot(to_light), 1e-3);
        }
    }
}

#[test]
fn mirrored_relief_leans_the_same_way_on_both_sides() {
    let relief = tilted(Lambertian::new(1.0), vec3(0.6, 0.0, 0.8));
    let to_light = vec3(0.28, 0.0, -0.96);
    assert_near(seen_from(relief.clone(), Vec3::NEG_Z, to_light), 0.768 - 0.168, 1e-4);
    assert_near(seen_from(relief.with_mirrored_relief(true), Vec3::NEG_Z, to_light), 0.768 + 0.168, 1e-4);
}

#[test]
fn a_clearcoat_keeps_its_own_normals_over_any_relief() {
    let lacquer = Principled::new(0.0, 0.0, 1.0).with_specular(0.0, 1.0).with_clearcoat(1.0, 0.5);
    let to_light = vec3(0.7, 0.1, 0.5).normalize();
    for side in [1.0, -1.0] {
        let to_viewer = vec3(-0.8, 0.0, 0.6 * side);
        let to_light = to_light * vec3(1.0, 1.0, side);
        for coat_normal in [Vec3::Z, vec3(0.1, 0.15, 1.0).normalize()] {
            let expected = seen_from(tilted(lacquer.clone(), coat_normal), to_viewer, to_light);
            let own_normals = lacquer.clone().with_clearcoat_normal_map(coat_normal / 2.0 + 0.5, 1.0);
            for base_normal in [Vec3::Z, vec3(0.6 * side, 0.0, 0.8), vec3(-0.2, 0.4, 1.0).normalize()] {
                assert_near(seen_from(tilted(own_normals.clone(), base_normal), to_viewer, to_light), expected, 1e-3);
            }
        }
    }
}

#[test]
fn steep_relief_under_a_flat_clearcoat_or_on_a_mirror_passes_the_furnace() {
    let lacquered = Principled::new(1.0, 0.0, 0.5).with_clearcoat(1.0, 0.0);
    let steep = Parameter::texture(Checker::new([vec3(0.9, 0.5, 0.8), vec3(0.3, 0.05, 0.6)], Vec2::splat(20.0)));
    for white in [surface(lacquered.with_clearcoat_normal_map(vec3(0.5, 0.5, 1.0), 1.0)), surface(Mirror::new(1.0))] {
        let mut shapes = Shapes::default();
        shapes.add_sphere(Vec3::ZERO, 0.5, 0);
        let scene =
            scene(shapes, vec![white.with_normal_map(steep.clone(), 1.0)], &[], Environment::constant(Vec3::ONE));
        assert_near(shoot(&scene, &front_view(0.9), &settings(64), 16, 128).picture().mean().x, 1.0, 5e-3);
    }
}
