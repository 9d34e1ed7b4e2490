//! Splits polygons into triangles that face the same way.

use earcut::Earcut;
use glam::{DVec2, DVec3, Vec3, dvec2};
use microflake_tracer::Mesh;

/// The warning for a mesh that is left without a triangle.
pub const NO_AREA: &str = "none of its faces has any area, so it is left out; export it with more decimal places";

/// A polygon's normal, twice as long as its area. Double precision keeps very small and very large ones.
pub fn normal(positions: &[Vec3], corners: &[u32]) -> DVec3 {
    let from_first = |corner: u32| positions[corner as usize].as_dvec3() - positions[corners[0] as usize].as_dvec3();
    corners[1..].windows(2).map(|edge| from_first(edge[0]).cross(from_first(edge[1]))).sum()
}

#[inline]
pub fn has_area(positions: &[Vec3], triangle: &[u32; 3]) -> bool {
    normal(positions, triangle) != DVec3::ZERO
}

/// Keeps its buffers from one polygon to the next.
#[derive(Default)]
pub struct Triangulator {
    earcut: Earcut<f64>,
    outline: Vec<DVec2>,
    ears: Vec<u32>,
}

impl Triangulator {
    /// Adds those of a polygon's triangles that have an area, each with the material `slot` if there is one.
    #[inline]
    pub fn add_polygon(&mut self, mesh: &mut Mesh, corners: &[u32], slot: Option<u32>) {
        let Mesh { positions, triangles, slots, .. } = mesh;
        self.split(positions, corners, |triangle| {
            if has_area(positions, &triangle) {
                triangles.push(triangle);
                slots.extend(slot);
            }
        });
    }

    /// Fans a convex polygon from its first corner, and clips the ears of any other.
    fn split(&mut self, positions: &[Vec3], corners: &[u32], mut emit: impl FnMut([u32; 3])) {
        if let [a, b, c] = *corners {
            return emit([a, b, c]);
        }
        // Dropping a coordinate is exact, so corners in line stay in line. The outline runs anticlockwise.
        let normal = normal(positions, corners);
        let axis = normal.abs().max_position();
        let project = |p: DVec3| dvec2(p[(axis + 1) % 3], p[(axis + 2) % 3] * normal[axis].signum());
        self.outline.clear();
        self.outline.extend(corners.iter().map(|&corner| project(positions[corner as usize].as_dvec3())));

        let outline = &self.outline;
        let count = corners.len();
        let turn = |a: usize, b: usize, c: usize| (outline[b] - outline[a]).perp_dot(outline[c] - outline[b]);
        if (0..count).all(|i| turn(i, (i + 1) % count, (i + 2) % count) > 0.0) {
            return corners[1..].windows(2).for_each(|edge| emit([corners[0], edge[0], edge[1]]));
        }
        self.earcut.earcut(outline.iter().map(DVec2::to_array), &[], &mut self.ears);
        for ear in self.ears.as_chunks::<3>().0 {
            let [a, b, c] = ear.map(|index| index as usize);
            emit(if turn(a, b, c) < 0.0 { [a, c, b] } else { [a, b, c] }.map(|index| corners[index]));
        }
    }
}
