//! The keys that put an object in its place.

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4, EulerRot};
use serde::{Deserialize, Deserializer, de};

use crate::build::values::{Any, Bounds, NotZero, Numbers, Vector};

/// The rows of a matrix: three of three, three of four, or four of four.
#[derive(Clone, Copy)]
pub struct Matrix(pub DAffine3);

impl<'de> Deserialize<'de> for Matrix {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let written = Vec::<Vec<f64>>::deserialize(deserializer)?;
        let mut rows = DMat4::IDENTITY.to_cols_array_2d();
        for (row, numbers) in rows.iter_mut().zip(&written) {
            row.iter_mut().zip(numbers).for_each(|(entry, number)| *entry = *number);
        }
        let is_affine = DVec4::from(rows[3]) == DVec4::W && rows.as_flattened().iter().copied().all(Any::contains);
        let has_size = |rows, columns| written.len() == rows && written.iter().all(|row| row.len() == columns);
        if !(has_size(3, 3) || has_size(3, 4) || has_size(4, 4)) || !is_affine {
            let words = "this is no affine map, expected rows such as [[1, 0, 0, 5], [0, 1, 0, 0], [0, 0, 1, 0]]";
            return Err(de::Error::custom(words));
        }
        Ok(Self(DAffine3::from_mat4(DMat4::from_cols_array_2d(&rows).transpose())))
    }
}

#[derive(Deserialize)]
pub(super) struct PlacementKeys {
    transform: Option<Matrix>,
    scale: Option<Numbers<NotZero, 3, true>>,
    rotate: Option<Vector>,
    translate: Option<Vector>,
    #[serde(default)]
    pub flip_normals: bool,
}

impl PlacementKeys {
    pub fn to_world(&self) -> DAffine3 {
        let [x, y, z] = or_zero(self.rotate).to_array().map(f64::to_radians);
        let afterwards = DAffine3::from_scale_rotation_translation(
            self.scale.map_or(DVec3::ONE, |scale| scale.exact()),
            DQuat::from_euler(EulerRot::ZYX, z, y, x),
            or_zero(self.translate),
        );
        self.transform.map_or(afterwards, |matrix| afterwards * matrix.0)
    }
}

pub(super) fn or_zero(vector: Option<Vector>) -> DVec3 {
    vector.map_or(DVec3::ZERO, |vector| vector.exact())
}
