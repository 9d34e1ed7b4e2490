//! One sky, painted in each layout from the layout's own definition.

use std::f32::consts::{PI, TAU};

use glam::{Quat, Vec2, vec2, vec3};

use super::*;
use crate::formats::{Layout, read_probe};

const LAYOUTS: [(Layout, usize, usize); 6] = [
    (Layout::LatLong, 128, 64),
    (Layout::Angular, 128, 128),
    (Layout::VerticalCross, 96, 128),
    (Layout::HorizontalCross, 128, 96),
    (Layout::HorizontalStrip, 192, 32),
    (Layout::VerticalStrip, 32, 192),
];

/// The direction at a point of the unit square, from the top left.
fn direction(layout: Layout, point: Vec2) -> Option<Vec3> {
    let (right, up) = (|angle: f32| Quat::from_rotation_y(-angle), Quat::from_rotation_x);
    let cells = match layout {
        Layout::LatLong => return Some(right(TAU * (point.x - 0.5)) * up(PI * (0.5 - point.y)) * -Vec3::Z),
        Layout::Angular => {
            let disc = vec2(2.0 * point.x - 1.0, 1.0 - 2.0 * point.y);
            let (sine, cosine) = (PI * disc.length()).sin_cos();
            return (disc.length() <= 1.0).then(|| (sine * disc.normalize_or_zero()).extend(-cosine));
        }
        Layout::VerticalCross => point * vec2(3.0, 4.0),
        Layout::HorizontalCross => point * vec2(4.0, 3.0),
        Layout::HorizontalStrip => return Some(cube_map(point * vec2(6.0, 1.0))),
        Layout::VerticalStrip => return Some(cube_map(point * vec2(1.0, 6.0))),
    };
    // Each step from the middle face rolls the cube by a quarter turn.
    let (steps, on_face) = (cells.floor() - 1.0, 2.0 * cells.fract() - 1.0);
    let turn = right(steps.x * PI / 2.0) * up(-steps.y * PI / 2.0);
    (steps.x == 0.0 || steps.y == 0.0).then(|| turn * vec3(on_face.x, -on_face.y, -1.0).normalize())
}

/// The faces of OpenGL's and Direct3D's cube maps, whose z is the opposite of ours.
fn cube_map(cells: Vec2) -> Vec3 {
    let Vec2 { x: s, y: t } = 2.0 * cells.fract() - 1.0;
    let faces = [[1.0, -t, -s], [-1.0, -t, s], [s, 1.0, t], [s, -1.0, -t], [s, -t, 1.0], [-s, -t, -1.0]];
    Vec3::from_array(faces[cells.max_element() as usize]).normalize() * vec3(1.0, 1.0, -1.0)
}

fn paint(layout: Layout, width: usize, height: usize, background: Vec3, sky: impl Fn(Vec3) -> Vec3) -> Bitmap {
    Bitmap::from_fn(width, height, |x, y| {
        let point = |offset| (vec2(x as f32, y as f32) + offset) / vec2(width as f32, height as f32);
        let offsets = [vec2(0.25, 0.25), vec2(0.75, 0.25), vec2(0.25, 0.75), vec2(0.75, 0.75)];
        offsets.map(|offset| direction(layout, point(offset)).map_or(background, &sky)).iter().sum::<Vec3>() / 4.0
    })
}

fn read(bitmap: &Bitmap, layout: Option<Layout>) -> Result<(Bitmap, Log), FileError> {
    let mut log = Log::default();
    read_probe(&Folder::new().write("probe", pfm(bitmap)), layout, &mut log).map(|probe| (probe, log))
}

/// The direction, solid angle and radiance of each texel of a lat-long map.
fn texels(probe: &Bitmap) -> impl Iterator<Item = (Vec3, f32, Vec3)> {
    let size = vec2(probe.width() as f32, probe.height() as f32);
    probe.pixels().iter().enumerate().map(move |(i, &radiance)| {
        let point = (vec2((i % probe.width()) as f32, (i / probe.width()) as f32) + 0.5) / size;
        (direction(Layout::LatLong, point).unwrap(), TAU * PI * (PI * point.y).sin() / size.element_product(), radiance)
    })
}

fn irradiance(probe: &Bitmap, normal: Vec3) -> Vec3 {
    texels(probe)
        .map(|(direction, solid_angle, radiance)| radiance * direction.dot(normal).max(0.0) * solid_angle)
        .sum()
}

#[test]
fn layouts_are_recognised_and_light_a_sphere_alike() {
    for ((layout, width, height), background) in LAYOUTS.into_iter().flat_map(|case| [(case, 0.0), (case, 9.0)]) {
        let picture = paint(layout, width, height, Vec3::splat(background), |direction| 2.0 + direction);
        let (probe, log) = read(&picture, None).unwrap();
        assert!(log.warnings.is_empty(), "{layout:?}: {:?}", log.warnings);
        // No seam, no turned face, and nothing from the background.
        for (direction, _, radiance) in texels(&probe) {
            assert!(radiance.abs_diff_eq(2.0 + direction, 0.08), "{layout:?} has {radiance} towards {direction}");
        }
        for normal in [Vec3::X, -Vec3::Y, Vec3::Z, vec3(-0.6, 0.48, -0.64)] {
            let (got, expected) = (irradiance(&probe, normal), TAU + TAU / 3.0 * normal);
            assert!((got / expected).abs_diff_eq(Vec3::ONE, 0.002), "{layout:?}: {got} is not {expected}");
        }
    }
}

#[test]
fn a_sun_of_one_texel_keeps_its_energy() {
    for (layout, width, height) in LAYOUTS.into_iter().skip(1).take(3) {
        // In a cross, these are inside a face, at an edge, at a corner and near a pole.
        for (x, y) in [(50, 41), (32, 50), (63, 63), (45, 12)] {
            let picture = Bitmap::from_fn(width, height, |i, j| Vec3::splat(f32::from((i, j) == (x, y))));
            let at = |dx, dy| direction(layout, vec2((x as f32 + dx) / width as f32, (y as f32 + dy) / height as f32));
            let [sun, left, right, top, bottom] =
                [at(0.5, 0.5), at(0.25, 0.5), at(0.75, 0.5), at(0.5, 0.25), at(0.5, 0.75)].map(Option::unwrap);
            let solid_angle = 4.0 * (right - left).cross(bottom - top).length();
            let ratio = irradiance(&read(&picture, Some(layout)).unwrap().0, sun).x / solid_angle;
            assert!((ratio - 1.0).abs() < 0.03, "{layout:?} at {x}, {y} keeps {ratio}");
        }
    }
}

#[test]
fn a_photograph_is_not_taken_for_a_disc_or_a_cross() {
    for (width, height) in [(64, 64), (64, 48), (48, 64), (64, 36)] {
        let photograph = Bitmap::from_fn(width, height, |x, y| vec3(x as f32, y as f32, 20.0));
        let on_white = Bitmap::from_fn(width, height, |x, y| Vec3::splat(f32::from(x / 8 != 3 || y / 8 != 3)));
        for picture in [photograph, on_white] {
            let (probe, log) = read(&picture, None).unwrap();
            assert!(probe == picture && log.warnings[0].contains("`layout`"));
            assert!(read(&picture, Some(Layout::LatLong)).unwrap().1.warnings.is_empty());
        }
    }
}

#[test]
fn shapes_that_cannot_be_right_are_refused() {
    let ramp = |width, height| Bitmap::from_fn(width, height, |x, _| Vec3::splat(x as f32));
    assert_refused(read(&ramp(48, 8), Some(Layout::VerticalStrip)), "needs 1:6");
    assert_refused(read(&ramp(64, 32), Some(Layout::VerticalCross)), "needs 3:4");
}

#[test]
fn the_smallest_pictures_of_each_layout_stay_uniform() {
    for (layout, width, height) in [(Layout::Angular, 1, 1), (Layout::Angular, 3, 3), (Layout::VerticalCross, 3, 4)] {
        let (probe, _) = read(&Bitmap::from_fn(width, height, |_, _| Vec3::ONE), Some(layout)).unwrap();
        assert!(probe.pixels().iter().all(|pixel| pixel.abs_diff_eq(Vec3::ONE, 1e-5)), "{layout:?}");
    }
}

#[test]
fn plain_corners_do_not_make_an_angular_map() {
    let shapes: [fn(Vec2) -> f32; 5] = [
        |p| f32::from(p.abs().element_sum() < 1.0),
        |p| f32::from(p.abs().max_element() < 0.75),
        |p| f32::from(p.length() < 0.9),
        |p| f32::from(p.abs().powf(2.5).element_sum() < 1.0),
        |p| (-20.0 * p.length_squared()).exp(),
    ];
    let draw = |shape: fn(Vec2) -> f32, ink: f32, paper: f32| {
        let point = |x: usize, y: usize| (vec2(x as f32, y as f32) + 0.5) / 128.0 - 1.0;
        Bitmap::from_fn(256, 256, |x, y| Vec3::splat(paper + (ink - paper) * shape(point(x, y))))
    };
    let disc = |p: Vec2| f32::from(p.length() < 1.0);
    let pictures = shapes.into_iter().flat_map(|shape| [draw(shape, 5.0, 0.0), draw(shape, 0.2, 1.0)]);
    for (index, picture) in pictures.chain([draw(disc, 0.2, 1.0)]).enumerate() {
        let (probe, log) = read(&picture, None).unwrap();
        assert!(probe == picture && log.warnings[0].contains("stretched"), "picture {index}");
    }
    assert!(read(&draw(disc, 0.5, 0.0), None).unwrap().1.warnings[0].contains("any round picture"));
}

#[test]
fn an_angular_map_may_have_black_ground() {
    let sky = paint(Layout::Angular, 128, 128, Vec3::ZERO, |direction| Vec3::splat(3.0 * f32::from(direction.y > 0.0)));
    let (probe, log) = read(&sky, None).unwrap();
    assert!(log.warnings.is_empty() && irradiance(&probe, Vec3::Y).abs_diff_eq(Vec3::splat(3.0 * PI), 0.05));
}

#[test]
fn a_strip_in_another_order_is_warned_of() {
    let strip = paint(Layout::HorizontalStrip, 192, 32, Vec3::ZERO, |direction| 2.0 + direction);
    let swapped = Bitmap::from_fn(192, 32, |x, y| strip.get(if x < 64 { x ^ 32 } else { x }, y));
    assert!(read(&swapped, None).unwrap().1.warnings[0].contains("do not meet"));
}
