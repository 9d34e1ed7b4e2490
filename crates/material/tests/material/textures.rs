//! Textures, against values worked out by hand, and batches against single points.

use std::sync::Arc;

use microflake_material::glam::{Affine2, Vec2, Vec3, vec2, vec3};
use microflake_material::lanes::Column3;
use microflake_material::*;

fn read(texture: &impl Texture, u: f32, v: f32) -> f32 {
    texture.at(&Point::new(vec2(u, v), true)).x
}

fn picture(width: usize, height: usize, channels: usize, samples: Samples) -> Picture {
    Picture::from_texels(Arc::new(Texels::new(width, height, channels, samples)))
}

fn grey(width: usize, values: &[f32]) -> Picture {
    picture(width, values.len() / width, 1, Samples::Floats(values.to_vec()))
}

#[test]
fn pictures_stand_upright_and_repeat() {
    let picture = Picture::new(Arc::new(Bitmap::from_fn(2, 2, |x, y| Vec3::splat((x + 2 * y) as f32))));
    assert_eq!([read(&picture, 0.25, 0.75), read(&picture, 0.75, 0.25), read(&picture, -0.25, 3.25)], [0., 3., 3.]);
    assert_eq!([read(&picture, 0.5, 0.5), read(&picture, 0.0, 0.75)], [1.5, 0.5]);
    assert_eq!(read(&picture.clone().clamped(true), -4.0, 0.75), 0.0);
    assert!(read(&picture, f32::NAN, f32::INFINITY).is_finite());
    assert_eq!(read(&picture.placed(vec2(2.0, 0.5), vec2(0.25, 0.0)).with_gain(Vec3::splat(2.0)), 0.25, 0.5), 6.0);
}

#[test]
fn checkers_alternate_through_the_origin() {
    let checker = Checker::new([Vec3::ZERO, Vec3::ONE], Vec2::splat(2.0));
    assert_eq!([-0.75, -0.25, 0.25, 0.75].map(|u| read(&checker, u, 0.1)), [0., 1., 0., 1.]);
    let shifted = Placement { transform: Affine2::from_translation(vec2(0.5, 0.0)), ..Placement::default() };
    assert_eq!(read(&checker.with_placement(shifted), 0.25, 0.1), 1.0);
}

#[test]
fn each_axis_wraps_in_its_own_way() {
    let places = [-1.125, -0.125, 0.0, 0.3125, 1.0, 1.125, 1.875];
    for (wrap, bilinear, nearest) in [
        (Wrap::Repeat, [4., 4., 2.5, 1.75, 2.5, 1., 4.], [4., 4., 2., 1., 4.]),
        (Wrap::Clamp, [1., 1., 1., 1.75, 4., 4., 4.], [1., 1., 2., 4., 4.]),
        (Wrap::Mirror, [4., 1., 1., 1.75, 4., 4., 1.], [4., 1., 2., 4., 1.]),
    ] {
        let across = grey(4, &[1., 2., 3., 4.]).with_wrap([wrap, Wrap::Clamp]);
        let up = grey(1, &[4., 3., 2., 1.]).with_wrap([Wrap::Clamp, wrap]);
        assert_eq!(places.map(|u| read(&across, u, 0.5)), bilinear, "{wrap:?}");
        assert_eq!(places.map(|v| read(&up, 0.5, v)), bilinear, "{wrap:?}");
        let blocks = across.with_interpolation(Interpolation::Nearest);
        assert_eq!([-1.01, -0.01, 0.26, 1.01, 1.99].map(|u| read(&blocks, u, 0.5)), nearest, "{wrap:?}");
    }
}

#[test]
fn texels_are_decoded_before_they_are_blended() {
    assert_eq!(read(&picture(2, 1, 1, Samples::Bytes(vec![0, 255])), 0.5, 0.5), 0.5);
    assert_eq!(read(&grey(2, &[0.0, 9.0]).saturated(), 0.5, 0.5), 0.5);
}

#[test]
fn every_precision_gives_every_channel() {
    // 20%, 40%, 60% and 80% of white, and what the sRGB curve makes of the first three.
    let data = vec3(0.2, 0.4, 0.6);
    let srgb = vec3(0.033_105, 0.132_868, 0.318_547);
    for (samples, colour, tolerance) in [
        (Samples::Bytes(vec![51, 102, 153, 204]), srgb, 1e-6),
        (Samples::Words(vec![13_107, 26_214, 39_321, 52_428]), srgb, 1e-6),
        (Samples::Halves(vec![0x3266, 0x3666, 0x38cd, 0x3a66]), data, 3e-4),
        (Samples::Floats(vec![0.2, 0.4, 0.6, 0.8]), data, 1e-6),
    ] {
        let picture = picture(1, 1, 4, samples);
        for (channel, expected) in [
            (Channel::Colour, colour),
            (Channel::Red, Vec3::splat(colour.x)),
            (Channel::Green, Vec3::splat(colour.y)),
            (Channel::Blue, Vec3::splat(colour.z)),
            (Channel::Alpha, Vec3::splat(0.8)),
            (Channel::Luminance, Vec3::splat(0.2126 * colour.x + 0.7152 * colour.y + 0.0722 * colour.z)),
        ] {
            let found = picture.clone().with_channel(channel).at(&Point::default());
            assert!(found.abs_diff_eq(expected, tolerance), "{picture:?}, {channel:?}: {found}");
        }
        assert!(picture.linear(true).at(&Point::default()).abs_diff_eq(data, tolerance));
    }
    let with_alpha = picture(1, 1, 2, Samples::Bytes(vec![255, 51]));
    assert_eq!([Channel::Blue, Channel::Alpha].map(|c| read(&with_alpha.clone().with_channel(c), 0., 0.)), [1., 0.2]);
    assert_eq!(read(&grey(1, &[0.5]).with_channel(Channel::Alpha), 0.0, 0.0), 1.0);
    let extremes = picture(2, 1, 1, Samples::Halves(vec![0x0001, 0x7bff]));
    assert_eq!([0.25, 0.75].map(|u| read(&extremes, u, 0.5)), [2f32.powi(-24), 65_504.0]);
}

#[test]
fn a_placement_turns_the_second_coordinates_and_the_resolution() {
    let transform = Affine2::from_cols(vec2(0.0, 3.0), vec2(0.5, 0.0), Vec2::ZERO);
    let picture = grey(4, &[1., 2., 3., 4.]).with_placement(Placement { transform, uses_second_uv: true });
    let mut point = Point::default();
    point.second_uv = vec2(0.1, 1.25);
    assert_eq!(picture.at(&point).x, 3.0);
    assert_eq!(picture.resolution(), Some(vec2(3.0, 2.0)));
    let checker = Parameter::texture(Checker::new([Vec3::ZERO; 2], vec2(1.0, 8.0)));
    assert_eq!(Parameter::texture(picture).map(|value| -value).times(checker).resolution(), Some(vec2(3.0, 8.0)));
}

fn tiles() -> Tiles {
    Tiles::new([(1002, grey(2, &[2., 4.])), (1011, grey(1, &[11.])), (1001, grey(2, &[0., 1.]))])
}

#[test]
fn tiles_are_numbered_by_tens_and_do_not_wrap() {
    let places = [(0.99, 0.5), (1.01, 0.5), (1.5, 0.5), (0.5, 1.5), (10.5, 0.5), (-0.9, 0.5), (1.5, 1.5)];
    assert_eq!(places.map(|(u, v)| read(&tiles(), u, v)), [1., 2., 3., 11., 0.5, 0.5, 0.5]);
}

#[test]
fn parameters_combine() {
    let mut point = Point::default();
    point.colour = vec3(0.5, 0.25, 1.0);
    point.alpha = 0.5;
    let [colour, alpha] = [Channel::Colour, Channel::Alpha].map(|channel| Parameter::texture(VertexColour(channel)));
    assert_eq!(
        Parameter::from(2.0).times(colour).times(alpha).map(|value| 1.0 - value).at(&point),
        vec3(0.5, 0.75, 0.)
    );
    assert_eq!(Parameter::from(2.0).times(0.25).constant(), Some(Vec3::splat(0.5)));
}

#[test]
fn batches_equal_single_points_on_every_instruction_set() {
    let mut random = Random::new(3);
    let noise = picture(7, 5, 4, Samples::Bytes((0..140).map(|_| (random.uniform() * 256.0) as u8).collect()));
    let turned = Placement { transform: Affine2::from_angle_translation(0.7, vec2(0.3, 0.1)), uses_second_uv: true };
    let textures = [
        Parameter::texture(noise.clone()),
        Parameter::texture(noise.clone().with_wrap([Wrap::Mirror, Wrap::Clamp]).with_placement(turned)),
        Parameter::texture(noise.clone().with_interpolation(Interpolation::Nearest).with_channel(Channel::Alpha)),
        Parameter::texture(tiles().with_placement(turned)).times(Parameter::texture(noise)).map(|value| value * value),
    ];
    let mut points = Points::repeat(&Point::default(), BATCH - 3);
    for column in points.uv.iter_mut().chain(&mut points.second_uv) {
        column.fill_with(|| 5.0 * random.uniform() - 2.0);
        column[..6].copy_from_slice(&[f32::NAN, f32::INFINITY, -1e30, -1e-9, 0.0, 1.0]);
    }
    for simd in Simd::available() {
        points.simd = simd;
        for (number, texture) in textures.iter().enumerate() {
            let mut out = Column3::default();
            texture.fill(&points, &mut out);
            for i in 0..points.len {
                assert_eq!(out.get(i), texture.at(&points.point(i)), "texture {number}, {}, site {i}", simd.name());
            }
        }
    }
}
