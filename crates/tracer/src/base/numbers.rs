use glam::Vec3;

/// Bounds the relative error of a point on a surface and of the next ray's test against it: about ten roundings.
pub(crate) const ROUNDING: f32 = 5.0 * f32::EPSILON;

/// One number for how bright a colour is. Unlike luminance, it does not neglect blue.
pub(crate) fn brightness(colour: Vec3) -> f32 {
    colour.element_sum() / 3.0
}
