//! Decides between faces that lie in one another.

use super::Wave;
use crate::Scene;
use crate::geometry::Contact;

impl Wave {
    /// Of coincident faces a ray sees one whose front glows, or else one that faces it, or else the later surface.
    pub fn settle_ties(&mut self, scene: &Scene) {
        if std::mem::take(&mut self.has_thickness) {
            self.thickness.fill(0.0);
        }
        while let Some(index) = self.hits.next_tied() {
            let ray = self.paths.get(index);
            let thickness = scene.geometry.coincident(ray, self.hits.distance[index], &mut self.contacts);
            let rank = |&&Contact { hit, normal, .. }: &&Contact| {
                let is_facing = normal.dot(ray.direction.as_dvec3()) < 0.0;
                let glows = is_facing && scene.surfaces[hit.group.surface()].emits();
                (glows, is_facing, hit.group.0, hit.placement, hit.primitive)
            };
            if let Some(winner) = self.contacts.iter().max_by_key(rank) {
                self.hits.set(index, winner.hit);
                self.thickness[index] = thickness;
                self.has_thickness |= thickness > 0.0;
            }
        }
    }
}
