//! Numbers, colours and matrices as the values of keys, and where in a file they come from.

use glam::{DAffine2, DAffine3, DVec2, DVec3, Vec3};

use crate::description::{Place, Value};

/// Maps v to 1 - v. Our v runs up a picture, and that of glTF and Mitsuba runs down.
pub const FLIP_V: DAffine2 = DAffine2::from_cols(DVec2::X, DVec2::NEG_Y, DVec2::Y);

/// The tag or statement of a scene file that is being translated.
pub trait Declaration {
    /// Errors in the keys that are written for the declaration point here.
    fn location(&self) -> &Place;

    fn add_warning(&self, message: &str);
}

/// A number without a decimal point, if it has no fraction.
pub fn number_value(number: f64) -> Value {
    if f64::from(number as u32) == number { (number as u32).into() } else { number.into() }
}

/// A colour in single precision, and as one number if it is grey.
pub fn colour_value(colour: DVec3) -> Value {
    let colour = colour.as_vec3();
    if colour == Vec3::splat(colour.x) { colour.x.into() } else { colour.into() }
}

/// The `transform` of an object or an environment.
pub fn transform_rows(matrix: DAffine3) -> Value {
    rows(matrix.to_cols_array_2d())
}

/// The `transform` of a texture.
pub fn uv_rows(matrix: DAffine2) -> Value {
    rows(matrix.to_cols_array_2d())
}

fn rows<const ROWS: usize, const COLUMNS: usize>(columns: [[f64; ROWS]; COLUMNS]) -> Value {
    // Adding zero turns -0 into 0.
    let rows: [[f64; COLUMNS]; ROWS] = std::array::from_fn(|row| columns.map(|column| column[row] + 0.0));
    rows.into()
}
