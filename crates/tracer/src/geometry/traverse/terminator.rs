//! The shadow terminator's fix.
//!
//! A smooth mesh's normals imply a curved surface, but a grazing ray that clears that surface may pass under the mesh's
//! own flat triangles, which would cast a stepped shadow. We restart such a ray where it emerges, unless another object
//! lies on those triangles. The ray stays on its line, so shadows and densities do not move, and it gets past nothing
//! that light could not go round.

use glam::{DVec3, Vec3};

use super::all_hits::ExactHit;
use crate::geometry::ray::{Hit, Ray};
use crate::geometry::store::Geometry;

/// How far such triangles are sought, in longest edges of the triangle that the ray leaves.
const SEARCH_EDGES: f64 = 4.0;

/// Where a ray is restarted.
pub(crate) struct Restart {
    pub origin: Vec3,
    /// How far along the ray that is.
    pub skipped: f32,
}

impl Geometry {
    /// For a ray that leaves the triangle of `start`, and ends at `t_max`. `found` is scratch space.
    pub(crate) fn restart_past_own_mesh(&self, start: Hit, ray: Ray, t_max: f32, found: &mut Vec<ExactHit>) -> Restart {
        let [a, b, c] = self.hit_triangle(start).corners;
        let longest_edge = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a)).sqrt();
        self.all_hits(ray, 0.0..t_max.min((SEARCH_EDGES * longest_edge) as f32), found);
        found.dedup_by(|later, earlier| earlier.gap_if_coincident(later, ray).is_some());

        let is_same_mesh = |exact: &ExactHit| exact.hit.key.is_mesh() && exact.hit.instance == start.instance;
        let mut restart = Restart { origin: ray.origin.into(), skipped: 0.0 };
        for [entry, exit] in found.as_chunks().0 {
            if !is_same_mesh(entry) || !is_same_mesh(exit) {
                break;
            }
            let Some(origin) = self.point_of_emergence(ray, entry, exit) else { break };
            restart = Restart { origin: origin.as_vec3(), skipped: exit.hit.distance };
        }
        restart
    }

    /// The point just past `exit`, if the ray only dips under the triangles and the way over them is free.
    fn point_of_emergence(&self, ray: Ray, entry: &ExactHit, exit: &ExactHit) -> Option<DVec3> {
        let direction = ray.direction.as_dvec3();
        // Both normals point out of the mesh, to the side that the ray comes from and returns to.
        let entry_normal = entry.normal * -entry.normal.dot(direction).signum();
        let exit_normal = exit.normal * exit.normal.dot(direction).signum();
        let at_entry = self.hit_triangle(entry.hit).interaction(ray.at(entry.hit.distance));
        let shading_normal = Vec3::from(at_entry.shading_normal).as_dvec3();
        let enters_smooth_surface = shading_normal.dot(direction) * shading_normal.dot(entry_normal) <= 0.0;
        if enters_smooth_surface || entry_normal.dot(exit_normal) <= 0.0 {
            return None;
        }

        // The way over runs along the first triangle to the plane of the last, and along that.
        let just_outside = |exact: &ExactHit, normal: DVec3| {
            ray.origin.as_dvec3() + direction * exact.distance + normal * (3.0 * exact.error_bound)
        };
        let from = just_outside(entry, entry_normal);
        let to = just_outside(exit, exit_normal);
        let along = direction.reject_from_normalized(entry_normal);
        let ridge = from + along * ((to - from).dot(exit_normal) / along.dot(exit_normal));
        // The top is raised to clear twisted quads.
        let top = ridge + (entry_normal + exit_normal) * (from.distance(to) * entry_normal.distance(exit_normal) / 8.0);
        (self.is_unoccluded(from, top) && self.is_unoccluded(to, top)).then_some(to)
    }

    fn is_unoccluded(&self, from: DVec3, to: DVec3) -> bool {
        let (direction, length) = (to - from).normalize_and_length();
        let mut found = Vec::new();
        self.all_hits(Ray { origin: from.as_vec3a(), direction: direction.as_vec3a() }, 0.0..length as f32, &mut found);
        found.is_empty()
    }
}
