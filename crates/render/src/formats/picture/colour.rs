//! Conversions from other primaries to Rec. 709.

use glam::{DMat3, DVec2, DVec3, Mat3, Vec3, dvec2};

/// The CIE xy coordinates of red, green, blue and white.
pub type Chromaticities = [DVec2; 4];

pub const REC_709: Chromaticities = [dvec2(0.64, 0.33), dvec2(0.3, 0.6), dvec2(0.15, 0.06), dvec2(0.3127, 0.329)];
pub const REC_2020: Chromaticities = [dvec2(0.708, 0.292), dvec2(0.17, 0.797), dvec2(0.131, 0.046), REC_709[3]];
pub const DISPLAY_P3: Chromaticities = [dvec2(0.68, 0.32), dvec2(0.265, 0.69), REC_709[2], REC_709[3]];
pub const ADOBE_RGB: Chromaticities = [REC_709[0], dvec2(0.21, 0.71), REC_709[2], REC_709[3]];
const RADIANCE: Chromaticities = [dvec2(0.64, 0.33), dvec2(0.29, 0.6), dvec2(0.15, 0.06), XYZ[3]];
const XYZ: Chromaticities = [dvec2(1.0, 0.0), dvec2(0.0, 1.0), dvec2(0.0, 0.0), dvec2(1.0 / 3.0, 1.0 / 3.0)];

/// XYZ to Bradford's cone responses, by columns.
const BRADFORD: DMat3 =
    DMat3::from_cols_array(&[0.8951, -0.7502, 0.0389, 0.2664, 1.7135, -0.0685, -0.1614, 0.0367, 1.0296]);

/// To Radiance's own RGB, whose white is of equal energy, so that a picture is the same in XYZE as in RGBE.
pub fn xyze_to_rgb() -> Mat3 {
    to_xyz(RADIANCE).inverse().as_mat3()
}

/// What red, green and blue each add to the luminance.
pub fn luminance_weights(space: Chromaticities) -> Vec3 {
    to_xyz(space).row(1).as_vec3()
}

fn xyz_to_rec709() -> Mat3 {
    to_xyz(REC_709).inverse().as_mat3()
}

/// The matrix that keeps white white, if one is needed. It is not finite if the primaries span no colour space.
pub fn to_rec709(space: Chromaticities) -> Option<Mat3> {
    let is = |other: Chromaticities| space.iter().zip(other).all(|(a, b)| a.abs_diff_eq(b, 5e-4));
    if is(REC_709) {
        return None;
    }
    // XYZ values are absolute: their nominal white is not the scene's.
    if is(XYZ) {
        return Some(xyz_to_rec709());
    }
    let gains = (BRADFORD * white(REC_709)) / (BRADFORD * white(space));
    let adaptation = BRADFORD.inverse() * DMat3::from_diagonal(gains) * BRADFORD;
    Some(xyz_to_rec709() * (adaptation * to_xyz(space)).as_mat3())
}

fn to_xyz(space: Chromaticities) -> DMat3 {
    let primaries = DMat3::from_cols(xyz(space[0]), xyz(space[1]), xyz(space[2]));
    primaries * DMat3::from_diagonal(primaries.inverse() * white(space))
}

fn white(space: Chromaticities) -> DVec3 {
    xyz(space[3]) / space[3].y
}

fn xyz(xy: DVec2) -> DVec3 {
    xy.extend(1.0 - xy.x - xy.y)
}
