//! Walks over the shapes one by one, to find lights and solids.

use std::collections::HashMap;
use std::f32::consts::PI;
use std::sync::Arc;

use glam::{DVec3, Vec3};

use super::{Geometry, Group, Piece, Placement};
use crate::bvh::Bounds;

/// A mesh counts as closed if no more than this share of its area is missing.
const OPEN_SHARE: f64 = 0.01;

impl Geometry {
    /// Visits the pieces of the groups that are wanted: spheres, then quads, then triangles.
    pub(crate) fn for_each_piece(&self, is_wanted: impl Fn(Group) -> bool, mut visit: impl FnMut(Piece, Group)) {
        let spheres = self.spheres.iter().zip(0..).map(|(shape, index)| (Piece::Sphere(index), shape.group));
        let quads = self.quads.iter().zip(0..).map(|(shape, index)| (Piece::Quad(index), shape.group));
        let meshes = self.placements.iter().zip(0..).filter(|(own, _)| own.groups.iter().copied().any(&is_wanted));
        let triangles = meshes.flat_map(|(own, placement)| {
            let piece = move |triangle| (Piece::Triangle { placement, triangle }, own.group(triangle));
            (0..own.mesh.triangles.len() as u32).map(piece)
        });
        let wanted = spheres.chain(quads).chain(triangles).filter(|(_, group)| is_wanted(*group));
        wanted.for_each(|(piece, group)| visit(piece, group));
    }

    pub(crate) fn area(&self, piece: Piece) -> f32 {
        match piece {
            Piece::Sphere(index) => 4.0 * PI * self.spheres[index as usize].sphere.radius.powi(2),
            Piece::Quad(index) => {
                let [u, v] = self.quads[index as usize].edges;
                u.as_dvec3().cross(v.as_dvec3()).length() as f32
            }
            Piece::Triangle { placement, triangle } => {
                let [a, b, c] = self.placements[placement as usize].face(triangle).corners;
                ((b - a).cross(c - a).length() / 2.0) as f32
            }
        }
    }

    pub(crate) fn piece_bounds(&self, piece: Piece) -> Bounds {
        match piece {
            Piece::Sphere(index) => {
                let sphere = self.spheres[index as usize].sphere;
                Bounds::of([-sphere.radius, sphere.radius].map(|step| (Vec3::from(sphere.centre) + step).into()))
            }
            Piece::Quad(index) => Bounds::of(self.quads[index as usize].corners().map(Into::into)),
            Piece::Triangle { placement, triangle } => {
                Bounds::of(self.placements[placement as usize].face(triangle).corners.map(|corner| corner.as_vec3a()))
            }
        }
    }

    /// For each placement, whether its triangles of these groups close round a volume. Their area vectors then cancel,
    /// welded or not.
    pub(crate) fn closed_placements(&self, is_solid: impl Fn(Group) -> bool) -> Vec<bool> {
        let is_closed = |placement: &Placement| {
            let (mut sum, mut area) = (DVec3::ZERO, 0.0);
            for triangle in (0..placement.mesh.triangles.len() as u32).filter(|&id| is_solid(placement.group(id))) {
                let [a, b, c] = placement.corners(triangle).map(|corner| corner.as_dvec3());
                let across = (b - a).cross(c - a);
                sum += across;
                area += across.length();
            }
            sum.length() < OPEN_SHARE * area
        };
        let mut known = HashMap::new();
        let look_up = |placement: &Placement| {
            let solid: Vec<bool> = placement.groups.iter().map(|&group| is_solid(group)).collect();
            solid.contains(&true)
                && *known.entry((Arc::as_ptr(&placement.mesh), solid)).or_insert_with(|| is_closed(placement))
        };
        self.placements.iter().map(look_up).collect()
    }
}
