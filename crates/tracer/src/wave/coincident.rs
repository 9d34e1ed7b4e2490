//! Decides between faces that lie in one another.
//!
//! Mostly a ray meets one of them and is taken past the rest. But a cut-out lies on what it is stuck to, and glass
//! stands on a floor with air between. A ray that goes into such a gap starts just outside the pair, meets both faces
//! again, and is then given the other one.

use glam::DVec3;

use super::Wave;
use crate::Scene;
use crate::base::{ROUNDING, WAVE_SIZE};
use crate::geometry::{ExactHit, Ray};
use crate::media::{Approach, MediumStack};
use crate::surface::Shader;

/// What a hit on coincident faces leaves to the later stages.
#[derive(Clone, Copy, Default)]
pub(super) struct Coincidence {
    /// How far apart the faces lie.
    pub thickness: f32,
    /// Unless zero, all rays start this far from the surface: towards the viewer, or else beyond.
    pub lift: f32,
    /// The medium of a solid's face that is turned the other way.
    pub twin: Option<u16>,
    /// The other faces that bound volumes. A ray that crosses the surface crosses them too.
    pub volumes: [Option<Approach>; 2],
}

#[derive(Default)]
pub(super) struct Coincidences {
    /// For each ray, or empty if none is at coincident faces.
    rays: Vec<Coincidence>,
    /// For each slot, whether its last coincidence was at the solid's face of a pair.
    after_solid: Vec<bool>,
}

impl Coincidences {
    pub fn get(&self, ray: usize) -> Coincidence {
        self.rays.get(ray).copied().unwrap_or_default()
    }
}

struct Faces<'a> {
    scene: &'a Scene,
    ray: Ray,
    contacts: &'a [ExactHit],
}

impl Faces<'_> {
    fn is_facing(&self, exact: &ExactHit) -> bool {
        exact.faces(self.ray)
    }

    fn direction(&self) -> DVec3 {
        self.ray.direction.as_dvec3()
    }

    /// Of those that fit, one that faces the ray, and then the later surface.
    fn best(&self, fits: impl Fn(&Shader, bool) -> bool) -> Option<&ExactHit> {
        let rank = |own: &&ExactHit| (self.is_facing(own), own.hit.key.0, own.hit.instance, own.hit.primitive);
        self.contacts.iter().filter(|own| fits(self.scene.shader(own.hit.key), self.is_facing(own))).max_by_key(rank)
    }

    /// The medium of a face that is turned the other way, if both bound solids or both bound volumes.
    fn twin(&self, winner: &ExactHit) -> Option<u16> {
        let is_volume = |shader: &Shader| shader.medium.map(|medium| self.scene.media.is_volume(medium));
        let kind = is_volume(self.scene.shader(winner.hit.key))?;
        let twin =
            self.best(|shader, is_facing| is_volume(shader) == Some(kind) && is_facing != self.is_facing(winner));
        self.scene.shader(twin?.hit.key).medium
    }

    /// The faces of volumes beside the winner and its twin.
    fn volumes(&self, winner: &ExactHit, twin: Option<u16>) -> [Option<Approach>; 2] {
        let side_of = |exact: &ExactHit| (self.scene.shader(exact.hit.key).medium, self.is_facing(exact));
        let mut volumes: [Option<Approach>; 2] = [None; 2];
        for exact in self.contacts {
            let (Some(medium), is_facing) = side_of(exact) else { continue };
            let is_same = |known: &Approach| known.medium == medium && known.is_facing == is_facing;
            let is_known = side_of(exact) == side_of(winner)
                || side_of(exact) == (twin, !self.is_facing(winner))
                || volumes.iter().flatten().any(is_same);
            if self.scene.media.is_volume(medium)
                && !is_known
                && let Some(free) = volumes.iter_mut().find(|entry| entry.is_none())
            {
                *free = Some(Approach { hit: exact.hit, medium, is_facing, twin: None });
            }
        }
        volumes
    }

    /// The face that a path meets, and the side from which its rays must start: 1, -1, or 0 for either.
    fn choose(&self, is_in_gap: bool, stack: Option<&MediumStack>, after_solid: &mut bool) -> Option<(&ExactHit, f32)> {
        if let Some(lamp) = self.best(|shader, is_facing| shader.emits && (is_facing || shader.emits_behind)) {
            return Some((lamp, 0.0));
        }
        let transparent = self.best(|shader, _| shader.is_transparent && shader.medium.is_none());
        let solid = self.best(|shader, _| !shader.is_transparent && shader.medium.is_some());
        let base = self.best(|shader, _| !shader.is_transparent && shader.medium.is_none());
        Some(match (transparent, solid, base) {
            (_, Some(solid), Some(base)) => {
                let is_within = || Some(stack?.contains(self.scene.shader(solid.hit.key).medium?));
                *after_solid = if is_in_gap { !*after_solid } else { is_within() == Some(true) };
                (if *after_solid { solid } else { base }, if is_in_gap { -1.0 } else { 1.0 })
            }
            (Some(transparent), ..) if !is_in_gap && solid.or(base).is_some() => (transparent, 1.0),
            _ => (solid.or(base).or(transparent).or_else(|| self.best(|_, _| true))?, 0.0),
        })
    }
}

impl Wave {
    pub fn choose_coincident_faces(&mut self, scene: &Scene) {
        self.coincidences.rays.clear();
        while let Some(index) = self.hits.pop_coincident() {
            let (ray, slot) = (self.paths.rays.get(index), self.paths.slot[index] as usize);
            let thickness = scene.geometry.coincident_faces(ray, self.hits.distance[index], &mut self.contacts);
            if self.contacts.len() < 2 {
                continue;
            }
            let is_camera_ray = self.has_camera_rays();
            let is_visible = |face: &ExactHit| scene.shader(face.hit.key).is_visible(is_camera_ray, face.faces(ray));
            if self.contacts.iter().any(is_visible) {
                self.contacts.retain(is_visible);
            }
            let nearest = &self.contacts[0];
            let faces = Faces { scene, ray, contacts: &self.contacts };
            self.coincidences.rays.resize(WAVE_SIZE, Coincidence::default());
            self.coincidences.after_solid.resize(WAVE_SIZE, false);

            let error = self.contacts.iter().map(|exact| exact.error_bound).fold(0.0, f64::max) as f32;
            let margin = 2.0 * error + thickness + ray.at(nearest.hit.distance).abs().element_sum() * ROUNDING + 1e-30;
            let height = (nearest.distance * nearest.normal.dot(faces.direction())).abs() as f32;
            let chosen = match self.is_shading {
                true => {
                    faces.best(|shader, _| !shader.is_transparent).or(faces.best(|_, _| true)).map(|face| (face, 0.0))
                }
                false => faces.choose(
                    height < 2.0 * margin,
                    self.solids.paths.get(slot),
                    &mut self.coincidences.after_solid[slot],
                ),
            };
            if let Some((winner, side)) = chosen {
                let twin = faces.twin(winner);
                // A ray that is lifted meets the faces again, and must not cross a volume's twice.
                let volumes = if side == 0.0 { faces.volumes(winner, twin) } else { [None; 2] };
                self.hits.set(index, winner.hit);
                self.coincidences.rays[index] = Coincidence { thickness, lift: side * margin, twin, volumes };
            }
        }
    }

    /// Moves the points of the batch to where their rays must start.
    pub fn offset_from_coincident_faces(&mut self) {
        let points = &mut self.batch.points;
        for i in (0..points.len).filter(|_| !self.coincidences.rays.is_empty()) {
            let Coincidence { thickness, lift, .. } = self.coincidences.get(self.sorter.ray(i));
            let ray_offset = &mut self.vertices.ray_offset[i];
            *ray_offset = if lift == 0.0 { *ray_offset + thickness } else { 0.0 };
            points.position.set(i, points.position.get(i) + points.geometric_normal.get(i) * lift);
        }
    }
}
