//! Bends a mesh to where its joints stand.

use glam::{DAffine3, DMat3, DVec3, Vec4};
use microflake_tracer::Mesh;

use super::accessor::Accessor;
use super::json::Json;
use super::nodes::{self, NodeHierarchy};
use crate::error::Result;

pub struct Skin<'a> {
    json: Json<'a>,
    /// What the bent positions are measured from, so that a figure far out keeps its detail.
    pub origin: DVec3,
    joints: Vec<DAffine3>,
}

/// Four joints for each vertex, and their weights.
pub struct Influences {
    pub joints: Vec<Vec4>,
    pub weights: Vec<Vec4>,
}

impl<'a> Skin<'a> {
    pub fn read(json: Json<'a>, hierarchy: &NodeHierarchy) -> Result<Self> {
        let nodes = nodes::indices(json.require("joints")?)?;
        json.document.reserve(nodes.len(), size_of::<DAffine3>())?;
        let origin = nodes.first().map_or(DVec3::ZERO, |&node| hierarchy.to_model[node].translation);
        let from_origin = DAffine3::from_translation(-origin);
        let mut joints: Vec<_> = nodes.iter().map(|&node| from_origin * hierarchy.to_model[node]).collect();
        if let Some(index) = json.get("inverseBindMatrices").present() {
            let inverse_bind = Accessor::read(index, &[16])?;
            if inverse_bind.count < joints.len() {
                return Err(index.invalid("there are fewer matrices than joints"));
            }
            for (joint, index) in joints.iter_mut().zip(0..) {
                *joint *= nodes::affine(inverse_bind.get(index));
            }
        }
        Ok(Self { json, origin, joints })
    }

    /// `tangents` has one for each vertex, or none.
    pub fn deform(&self, mesh: &mut Mesh, tangents: &mut [Vec4], influences: &[Influences]) -> Result<()> {
        for vertex in 0..mesh.positions.len() {
            let DAffine3 { matrix3, translation } = self.blend(vertex, influences)?;
            mesh.positions[vertex] = (matrix3 * mesh.positions[vertex].as_dvec3() + translation).as_vec3();
            if let Some(normal) = mesh.normals.get_mut(vertex) {
                *normal = (matrix3.inverse().transpose() * normal.as_dvec3()).normalize_or_zero().as_vec3();
            }
            if let Some(tangent) = tangents.get_mut(vertex) {
                *tangent = (matrix3 * tangent.truncate().as_dvec3()).normalize_or_zero().as_vec3().extend(tangent.w);
            }
        }
        Ok(())
    }

    /// A vertex without any weight follows the first joint.
    fn blend(&self, vertex: usize, influences: &[Influences]) -> Result<DAffine3> {
        let mut sum = DAffine3 { matrix3: DMat3::ZERO, translation: DVec3::ZERO };
        let mut total = 0.0;
        for Influences { joints, weights } in influences {
            let pairs = joints[vertex].to_array().into_iter().zip(weights[vertex].as_dvec4().to_array());
            for (joint, weight) in pairs.filter(|(_, weight)| *weight > 0.0) {
                let out_of_range =
                    || self.json.invalid(format!("a vertex has the joint {joint}, which is out of range"));
                let joint = self.joints.get(joint as usize).ok_or_else(out_of_range)?;
                sum.matrix3 += joint.matrix3 * weight;
                sum.translation += joint.translation * weight;
                total += weight;
            }
        }
        Ok(match total > 0.0 {
            true => DAffine3 { matrix3: sum.matrix3 / total, translation: sum.translation / total },
            false => self.joints.first().copied().unwrap_or_default(),
        })
    }
}
