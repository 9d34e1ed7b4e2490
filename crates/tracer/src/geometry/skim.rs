//! Rays that leave a smooth mesh at a low angle.
//!
//! The mesh's normals imply a curved surface, and such a ray clears that. But it may dip under the flat facets, which
//! would cast a stepped shadow. So it is taken up where it comes out again, if there is a free way over those facets.
//! It stays on its line, so shadows and densities do not move, and it gets past nothing that light could not go round.

use glam::{DVec3, Vec3};

use super::{Contact, Geometry, Hit, Ray};

/// How far the facets are sought, in longest edges of the triangle that the ray leaves.
const REACH: f64 = 4.0;

/// Where a ray is taken up.
pub(crate) struct Resumption {
    pub origin: Vec3,
    /// How far along the ray that is.
    pub skipped: f32,
}

impl Geometry {
    /// For a ray that leaves the triangle of `start`, and ends at `limit`.
    pub(crate) fn skim(&self, start: Hit, ray: Ray, limit: f32, found: &mut Vec<Contact>) -> Resumption {
        let [a, b, c] = self.face(start).corners;
        let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a)).sqrt();
        let mut resumption = Resumption { origin: ray.origin.into(), skipped: 0.0 };
        self.contacts(ray, 0.0..limit.min((REACH * longest) as f32), found);
        found.dedup_by(|later, earlier| earlier.gap_to_twin(later, ray).is_some());

        let is_own = |contact: &Contact| contact.hit.group.is_mesh() && contact.hit.placement == start.placement;
        for [entry, exit] in found.as_chunks().0 {
            let emerged = (is_own(entry) && is_own(exit)).then(|| self.pass_over(ray, entry, exit));
            let Some(origin) = emerged.flatten() else { break };
            resumption = Resumption { origin: origin.as_vec3(), skipped: exit.hit.distance };
        }
        resumption
    }

    /// The point just past `exit`, if the ray only dips under the facets and the way over them is free.
    fn pass_over(&self, ray: Ray, entry: &Contact, exit: &Contact) -> Option<DVec3> {
        let direction = ray.direction.as_dvec3();
        let outside = entry.normal * -entry.normal.dot(direction).signum();
        let beyond = exit.normal * exit.normal.dot(direction).signum();
        let smooth = Vec3::from(self.face(entry.hit).spot(ray.at(entry.hit.distance)).smooth_normal).as_dvec3();
        if smooth.dot(direction) * smooth.dot(outside) <= 0.0 || outside.dot(beyond) <= 0.0 {
            return None;
        }

        // Along the first facet to the plane of the last, and along that. The top is raised to clear twisted quads.
        let clear_of = |contact: &Contact, side: DVec3| {
            ray.origin.as_dvec3() + direction * contact.distance + side * (3.0 * contact.error)
        };
        let (from, to) = (clear_of(entry, outside), clear_of(exit, beyond));
        let along = direction.reject_from_normalized(outside);
        let ridge = from + along * ((to - from).dot(beyond) / along.dot(beyond));
        let top = ridge + (outside + beyond) * (from.distance(to) * outside.distance(beyond) / 8.0);
        (self.is_free(from, top) && self.is_free(to, top)).then_some(to)
    }

    fn is_free(&self, from: DVec3, to: DVec3) -> bool {
        let (direction, length) = (to - from).normalize_and_length();
        let mut found = Vec::new();
        self.contacts(Ray { origin: from.as_vec3a(), direction: direction.as_vec3a() }, 0.0..length as f32, &mut found);
        found.is_empty()
    }
}
