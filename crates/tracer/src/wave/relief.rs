//! Normal maps and bump maps.

use glam::{Vec2, Vec3};
use microflake_material::lanes::{Column3, MAX_WIDTH};
use microflake_material::{BATCH, Points};

use super::Wave;
use crate::Scene;
use crate::base::tangent_to;
use crate::geometry::UvMapping;
use crate::surface::{Bump, NormalMap, Shader};

/// A bump map's slope is taken across one texel, or across one of this resolution if that is finer.
const LEAST_RESOLUTION: f32 = 128.0;
/// For a texture that has none.
const USUAL_RESOLUTION: f32 = 1024.0;

impl Wave {
    /// Tilts the shading normals of the batch.
    pub fn add_relief(&mut self, scene: &Scene, shader: &Shader) {
        let (points, mut mappings) = (&mut self.batch.points, [UvMapping::default(); BATCH]);
        let mappings = &mut mappings[..points.len.min(BATCH)];
        for (i, mapping) in mappings.iter_mut().enumerate() {
            let (front, barycentrics) =
                (points.geometric_normal.get(i) * points.side[i], self.vertices.barycentrics(i));
            *mapping = scene.geometry.uv_mapping(self.hits.get(self.sorter.ray(i)), front, barycentrics);
            if mapping.dp_duv[0].cross(mapping.dp_duv[1]) == Vec3::ZERO {
                let tangent = tangent_to(front.into(), Vec3::ZERO.into()).into();
                mapping.dp_duv = [tangent, front.cross(tangent)];
            }
        }
        self.vertices.unmapped_normal.clone_from(&points.normal);
        if let Some(map) = &shader.normal_map {
            map.apply(points, mappings);
        }
        if let Some(bump) = &shader.bump {
            bump.apply(points, mappings);
        }
        for i in (0..points.len).filter(|&i| shader.mirrors_relief && points.side[i] < 0.0) {
            let unmapped = self.vertices.unmapped_normal.get(i).normalize_or_zero();
            points.normal.set(i, -points.normal.get(i).reflect(unmapped));
        }
        for i in points.len..points.len.next_multiple_of(MAX_WIDTH).min(BATCH) {
            points.normal.set(i, points.normal.get(i - 1));
        }
    }
}

/// Changes each normal as it is on the front.
fn tilt(points: &mut Points, mappings: &[UvMapping], tilted: impl Fn(usize, Vec3, &UvMapping) -> Vec3) {
    for (i, mapping) in mappings.iter().enumerate() {
        let normal = (points.normal.get(i) * points.side[i]).normalize_or_zero();
        points.normal.set(i, tilted(i, normal, mapping).normalize_or(normal) * points.side[i]);
    }
}

impl NormalMap {
    fn apply(&self, points: &mut Points, mappings: &[UvMapping]) {
        let mut stored = Column3::default();
        self.normals.fill(points, &mut stored);
        tilt(points, mappings, |i, normal, &UvMapping { dp_duv: [along_u, along_v], stored_tangent }| {
            let (tangent, sign) = stored_tangent.unwrap_or_else(|| {
                let tangent = tangent_to(normal.into(), along_u.normalize_or_zero().into()).into();
                (tangent, along_u.cross(along_v).dot(normal).signum())
            });
            let local = stored.get(i) * 2.0 - 1.0;
            (tangent * local.x + normal.cross(tangent) * (local.y * sign)) * self.strength + normal * local.z.max(1e-3)
        });
    }
}

impl Bump {
    fn apply(&self, points: &mut Points, mappings: &[UvMapping]) {
        let resolution = self.heights.resolution().unwrap_or(Vec2::splat(USUAL_RESOLUTION));
        let steps = resolution.max(Vec2::splat(LEAST_RESOLUTION)).recip();
        let rises = [0, 1].map(|axis| self.rises(points, mappings, axis, steps[axis]));
        tilt(points, mappings, |i, normal, &UvMapping { dp_duv: [along_u, along_v], .. }| {
            let area = along_u.cross(along_v).dot(normal);
            let unit = if self.is_in_texels { (area.abs() / resolution.element_product()).sqrt() } else { 1.0 };
            let gradient = (along_v.cross(normal) * rises[0][i] + normal.cross(along_u) * rises[1][i]) / area;
            normal - gradient * unit
        });
    }

    /// The derivative of the height along u or v.
    fn rises(&self, points: &Points, mappings: &[UvMapping], axis: usize, step: f32) -> [f32; BATCH] {
        let (mut moved, mut heights, mut rises) = (points.clone(), Column3::default(), [0.0; BATCH]);
        for half in [-0.5, 0.5] {
            for (i, mapping) in mappings.iter().enumerate() {
                moved.uv[axis][i] = points.uv[axis][i] + half * step;
                moved.second_uv[axis][i] = points.second_uv[axis][i] + half * step;
                moved.position.set(i, points.position.get(i) + mapping.dp_duv[axis] * (half * step));
            }
            self.heights.fill(&moved, &mut heights);
            rises.iter_mut().zip(heights.x.iter()).for_each(|(rise, height)| *rise += height * (2.0 * half / step));
        }
        rises
    }
}
