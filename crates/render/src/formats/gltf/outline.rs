//! Finds outlines: hulls that are turned inside out, and rely on back-face culling to show only round a model's edge.
//!
//! Such a hull would keep all light from what it surrounds, so it is shown to the camera only. A room has the same
//! shape but must go on reflecting light. It is told apart by being lit, and mostly empty.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DVec3;
use microflake_tracer::Mesh;

use crate::formats::mesh::{Assembly, Part};

/// A hull is an outline if the parts within it have this fraction of its volume.
const FILLED_FRACTION: f64 = 0.4;
/// Each lit hull is compared with every part, so a model with more pairs than this has only its flat-coloured ones found.
const MOST_PAIRS: usize = 1 << 26;

/// Which sides of a material's faces the camera sees.
#[derive(Clone, Copy, PartialEq)]
pub enum Sidedness {
    Double,
    Single,
    /// Single, and black or of one unlit colour.
    SingleFlatColour,
}

#[derive(Clone, Copy)]
struct PartBounds {
    /// Negative if the faces look inwards.
    volume: f64,
    least: DVec3,
    greatest: DVec3,
}

impl PartBounds {
    fn of(mesh: &Mesh) -> Self {
        let positions = || mesh.positions.iter().map(|position| position.as_dvec3());
        let least = positions().fold(DVec3::INFINITY, DVec3::min);
        let greatest = positions().fold(DVec3::NEG_INFINITY, DVec3::max);
        let centre = least.midpoint(greatest);
        let mut volume = 0.0;
        let mut area = 0.0;
        let mut area_vector = DVec3::ZERO;
        for triangle in &mesh.triangles {
            let [a, b, c] = triangle.map(|vertex| mesh.positions[vertex as usize].as_dvec3() - centre);
            let area_normal = (b - a).cross(c - a);
            volume += a.dot(area_normal) / 6.0;
            area += area_normal.length();
            area_vector += area_normal;
        }
        // The area vectors of a closed surface cancel. A hull may be open at a neck or a hem, but a wall has no volume.
        let is_closed = area_vector.length() < 0.2 * area;
        Self { volume: if is_closed { volume } else { 0.0 }, least, greatest }
    }

    fn transformed(self, part: &Part) -> Self {
        let centre = part.to_model.transform_point3(self.least.midpoint(self.greatest));
        let half_size = part.to_model.matrix3.abs() * (self.greatest - self.least) / 2.0;
        let volume = self.volume * part.to_model.matrix3.determinant().abs();
        Self { volume, least: centre - half_size, greatest: centre + half_size }
    }

    fn is_filled_by(&self, others: &[Self]) -> bool {
        let slack = (self.greatest - self.least) * 0.01;
        let is_within = |other: &&Self| {
            other.least.cmpge(self.least - slack).all() && other.greatest.cmple(self.greatest + slack).all()
        };
        let filled: f64 = others.iter().filter(is_within).map(|other| other.volume.max(0.0)).sum();
        filled > FILLED_FRACTION * -self.volume
    }
}

/// Gives each outline a copy of its surface that only the camera sees. `sidedness` has an entry for each surface.
pub fn hide_from_light(assembly: &mut Assembly, sidedness: &[Sidedness]) {
    if assembly.parts.len() < 2 || sidedness.iter().all(|&sides| sides == Sidedness::Double) {
        return;
    }
    let mut known = HashMap::new();
    let mut bounds = |part: &Part| {
        known.entry(Arc::as_ptr(&part.mesh)).or_insert_with(|| PartBounds::of(&part.mesh)).transformed(part)
    };
    let all_bounds: Vec<PartBounds> = assembly.parts.iter().map(&mut bounds).collect();
    let hulls = all_bounds.iter().filter(|bounds| bounds.volume < 0.0).count();
    let may_compare = hulls.saturating_mul(all_bounds.len()) <= MOST_PAIRS;

    let mut copies = HashMap::new();
    for (part, bounds) in assembly.parts.iter_mut().zip(&all_bounds).filter(|(_, bounds)| bounds.volume < 0.0) {
        let surface = part.surfaces[0];
        let is_outline = match sidedness[surface] {
            Sidedness::Double => false,
            Sidedness::Single => may_compare && bounds.is_filled_by(&all_bounds),
            Sidedness::SingleFlatColour => true,
        };
        if is_outline {
            part.surfaces[0] = *copies.entry(surface).or_insert_with(|| {
                let mut copy = assembly.surfaces[surface].clone();
                copy.keys.insert("camera_only", true);
                assembly.surfaces.push(copy);
                assembly.surfaces.len() - 1
            });
        }
    }
}
