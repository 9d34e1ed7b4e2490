//! `<transform>`, whose steps apply in the order written.

use glam::{DAffine3, DMat3, DMat4, DVec3, DVec4};

use super::node::Node;
use crate::error::Result;

impl Node<'_> {
    /// The identity by default.
    pub fn transform(self, name: &str) -> Result<DAffine3> {
        let Some(mut transform) = self.get(name) else { return Ok(DAffine3::IDENTITY) };
        if transform.tag() == "animation" {
            transform.substitute("its first pose");
            transform = transform.nested("transform").next().ok_or_else(|| transform.lacks("<transform>"))?;
        }
        if transform.tag() != "transform" {
            return Err(transform.error(format!("`{name}` is no transform"), "write it with <transform>"));
        }
        let mut matrix = DAffine3::IDENTITY;
        for node in transform.children() {
            matrix = step(node)? * matrix;
        }
        Ok(matrix)
    }
}

fn step(node: Node) -> Result<DAffine3> {
    match node.tag() {
        "translate" => Ok(DAffine3::from_translation(node.vector(0.0)?)),
        "scale" => Ok(DAffine3::from_scale(node.vector(1.0)?)),
        "rotate" => match (node.vector(0.0)?.try_normalize(), node.scalar("angle")?) {
            (_, 0.0) => Ok(DAffine3::IDENTITY),
            (Some(axis), degrees) => {
                // So that quarter turns are exact, and walls stay in their planes.
                let exact = |entry: f64| if (entry - entry.round()).abs() < 1e-15 { entry.round() } else { entry };
                let turn = DMat3::from_axis_angle(axis, degrees.to_radians());
                Ok(DAffine3::from_mat3(DMat3::from_cols_array(&turn.to_cols_array().map(exact))))
            }
            (None, _) => Err(node.error("the rotation has no axis", "add one, such as y=\"1\"")),
        },
        "matrix" => match &node.numbers("value")?[..] {
            rows if rows.len() == 9 => Ok(DAffine3::from_mat3(DMat3::from_cols_slice(rows).transpose())),
            rows if rows.len() == 16 && DVec4::from_slice(&rows[12..]).abs_diff_eq(DVec4::W, 1e-4) => {
                let matrix = DMat4::from_cols_slice(rows).transpose();
                Ok(DAffine3::from_mat3_translation(DMat3::from_mat4(matrix), matrix.w_axis.truncate()))
            }
            _ => Err(node.error("this is no affine matrix", "write 16 numbers, row by row, that end in 0 0 0 1")),
        },
        "lookat" => look_at(node),
        other => {
            Err(node.error(format!("<{other}> is no transform"), "use translate, rotate, scale, matrix or lookat"))
        }
    }
}

fn look_at(node: Node) -> Result<DAffine3> {
    let origin = node.triple("origin")?;
    let nowhere = || node.error("`target` is the same point as `origin`", "move one of them");
    let forward = (node.triple("target")? - origin).try_normalize().ok_or_else(nowhere)?;
    let up = node.attribute("up").map(|_| node.triple("up")).transpose()?.filter(|up| *up != DVec3::ZERO);
    let left = up.map_or(Some(first_tangent(forward).cross(forward)), |up| up.cross(forward).try_normalize());
    let left = left.ok_or_else(|| node.error("`up` lies along the view", "give an `up` across it"))?;
    Ok(DAffine3::from_cols(left, forward.cross(left), forward, origin))
}

/// The first tangent in the frame of Duff et al. (2017), which is Mitsuba's.
pub fn first_tangent(unit: DVec3) -> DVec3 {
    let sign = unit.z.signum();
    DVec3::new(1.0, 0.0, -sign * unit.x) - unit.with_z(0.0) * (unit.x / (1.0 + unit.z.abs()))
}

/// Whether it keeps angles: a turn, a reflection and one scale for all axes.
pub fn is_similarity(matrix: DMat3) -> bool {
    let DMat3 { x_axis: x, y_axis: y, z_axis: z } = matrix;
    let departures = [x.dot(x) - y.dot(y), x.dot(x) - z.dot(z), x.dot(y), y.dot(z), z.dot(x)];
    departures.iter().all(|departure| departure.abs() < 1e-3 * x.dot(x))
}
