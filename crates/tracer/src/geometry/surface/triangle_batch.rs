//! Points on many triangles at once. Their corners are gathered one by one, and the rest is worked out on lanes.

use glam::{DVec3, Vec2, Vec3, Vec3A};
use microflake_material::lanes::{Column, Column3, Lanes, MAX_WIDTH, V3};

use crate::base::ROUNDING;
use crate::geometry::shapes::{Instance, Plane, SurfaceInteraction};

/// For each of `N` points, what is known at the three corners of its triangle.
#[derive(Default)]
pub(crate) struct TriangleBatch<const N: usize> {
    /// By corner, then axis.
    corners: [[Column<f64, N>; 3]; 3],
    normals: [Column3<N>; 3],
    uvs: [[Column<f32, N>; 2]; 3],
    handedness: Column<f32, N>,
    transform_magnitude: Column3<N>,
    /// Where the ray puts the hit, which is off the plane by its rounding.
    rough_position: Column3<N>,
}

/// What takes double precision to find, for a register full of points.
#[derive(Default)]
struct Projections {
    position: Column3<MAX_WIDTH>,
    normal: Column3<MAX_WIDTH>,
    ray_offset: Column<f32, MAX_WIDTH>,
    barycentrics: [Column<f32, MAX_WIDTH>; 2],
    /// From the first corner to the others, on a scale that gives the triangle a fixed area.
    edges: [Column3<MAX_WIDTH>; 2],
}

/// Bounds the errors in a point on a triangle, and in testing a ray from there. The triangle's size and shape play no
/// part. The plane has a unit normal, and `magnitude` is the size of the numbers that are rounded.
#[inline(always)]
pub(super) fn ray_offset(plane: Plane, magnitude: Vec3) -> f32 {
    let plane_offset = plane.normal.dot(plane.point).abs() as f32;
    // Never zero, so that a ray which dips below the plane meets it.
    (plane.normal.as_vec3().abs().dot(magnitude) + plane_offset + 1e-3 * magnitude.element_sum()) * ROUNDING + 1e-30
}

impl<const N: usize> TriangleBatch<N> {
    /// `corners` are in the world.
    #[inline(always)]
    pub(super) fn set(&mut self, i: usize, instance: &Instance, triangle: u32, corners: [DVec3; 3], near: Vec3) {
        let mesh = &*instance.mesh;
        let vertices = mesh.triangles[triangle as usize];
        for corner in 0..3 {
            let [x, y, z] = &mut self.corners[corner];
            let [u, v] = &mut self.uvs[corner];
            (x[i], y[i], z[i]) = corners[corner].into();
            (u[i], v[i]) = mesh.uvs.get(vertices[corner] as usize).copied().unwrap_or(Vec2::ZERO).into();
        }
        if !mesh.normals.is_empty() {
            let to_world = instance.normal_matrix();
            for (normals, vertex) in self.normals.iter_mut().zip(vertices) {
                normals.set(i, (to_world * Vec3A::from(mesh.normals[vertex as usize])).into());
            }
        }
        self.handedness[i] = instance.handedness;
        self.transform_magnitude.set(i, instance.transform_magnitude(near.into()).into());
        self.rough_position.set(i, near);
    }

    /// Moves the points from `first` on onto their planes. The compiler puts this loop on lanes, as long as it writes to
    /// nothing but a local.
    #[inline(always)]
    fn project<R: Lanes>(&self, first: usize) -> Projections {
        assert!(first <= N - R::WIDTH);
        let mut out = Projections::default();
        for lane in 0..R::WIDTH {
            let i = first + lane;
            let corner = |[x, y, z]: &[Column<f64, N>; 3]| DVec3::new(x[i], y[i], z[i]);
            let a = corner(&self.corners[0]);
            let b = corner(&self.corners[1]);
            let c = corner(&self.corners[2]);
            let area_vector = Plane::through([a, b, c]).normal;
            let per_area = f64::from(self.handedness[i]) / area_vector.length();
            let normal = area_vector * per_area;
            let near = self.rough_position.get(i).as_dvec3();
            let position = (near - normal * normal.dot(near - a)).as_vec3();
            let magnitude = position.abs() + self.transform_magnitude.get(i);
            out.position.set(lane, position);
            out.normal.set(lane, normal.as_vec3());
            out.ray_offset[lane] = ray_offset(Plane { normal, point: a }, magnitude);
            out.barycentrics[0][lane] = ((near - a).cross(c - a).dot(normal) * per_area) as f32;
            out.barycentrics[1][lane] = ((b - a).cross(near - a).dot(normal) * per_area) as f32;
            let scale = (per_area.abs() as f32).sqrt();
            out.edges[0].set(lane, (b - a).as_vec3() * scale);
            out.edges[1].set(lane, (c - a).as_vec3() * scale);
        }
        out
    }

    /// The points from `i` on. Their meshes all have normals, or none has.
    #[inline(always)]
    pub fn interaction<R: Lanes>(&self, lanes: R, i: usize, is_smooth: bool) -> SurfaceInteraction<R> {
        let Projections { position, normal, ray_offset, barycentrics, edges } = self.project::<R>(i);
        let normal = normal.load(lanes, 0);
        let mut interaction = SurfaceInteraction::new(position.load(lanes, 0), normal, ray_offset.load(lanes, 0));
        let weight_b = barycentrics[0].load(lanes, 0).at_least(0.0).at_most(1.0);
        let weight_c = barycentrics[1].load(lanes, 0).at_least(0.0).at_most(1.0);
        interaction.barycentrics = [weight_b, weight_c];

        let mut uv_to_b = [lanes; 2];
        let mut uv_to_c = [lanes; 2];
        for axis in 0..2 {
            let at_a = self.uvs[0][axis].load(lanes, i);
            uv_to_b[axis] = self.uvs[1][axis].load(lanes, i) - at_a;
            uv_to_c[axis] = self.uvs[2][axis].load(lanes, i) - at_a;
            interaction.uv[axis] = at_a + uv_to_b[axis] * weight_b + uv_to_c[axis] * weight_c;
        }
        let tangent = edges[0].load(lanes, 0) * uv_to_c[1] - edges[1].load(lanes, 0) * uv_to_b[1];
        let uv_winding = lanes.lit(1.0).copysign(uv_to_b[0] * uv_to_c[1] - uv_to_b[1] * uv_to_c[0]);
        interaction.tangent = tangent * uv_winding;
        interaction.handedness = uv_winding * self.handedness.load(lanes, i);

        if is_smooth {
            let mut sum = V3::splat(lanes.lit(0.0));
            let mut least_cosine = lanes.lit(1.0);
            for (column, weight) in self.normals.iter().zip([weight_b.complement() - weight_c, weight_b, weight_c]) {
                let stored = column.load(lanes, i);
                let corner_normal = V3::select(stored.length_squared().above(1e-30), stored.normalize(), normal);
                let cosine = corner_normal.dot(normal);
                sum = corner_normal.fma(weight * lanes.lit(1.0).copysign(cosine), sum);
                least_cosine = least_cosine.min(cosine.abs());
            }
            interaction.shading_normal = sum;
            interaction.normal_spread = least_cosine.square().complement().at_least(0.0).sqrt();
        }
        interaction
    }
}
