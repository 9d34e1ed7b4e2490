//! Points on many triangles at once. They are gathered one by one, and then worked out on lanes.

use glam::{DVec3, Vec2, Vec3};
use microflake_material::lanes::{Column, Column3, Lanes, MAX_WIDTH, V3};

use super::face::clearance;
use super::plane::Plane;
use super::{Placement, Spot};

/// For each of `N` points, what is known at the three corners of its triangle.
#[derive(Default)]
pub(crate) struct Facets<const N: usize> {
    /// By corner, then axis.
    corners: [[Column<f64, N>; 3]; 3],
    normals: [Column3<N>; 3],
    uvs: [[Column<f32, N>; 2]; 3],
    handedness: Column<f32, N>,
    round_trip: Column3<N>,
    near: Column3<N>,
}

/// What takes double precision to find, for a register full of points.
#[derive(Default)]
struct Settled {
    position: Column3<MAX_WIDTH>,
    normal: Column3<MAX_WIDTH>,
    clearance: Column<f32, MAX_WIDTH>,
    shares: [Column<f32, MAX_WIDTH>; 2],
    /// From the first corner to the others, on a scale that gives the triangle a fixed area.
    edges: [Column3<MAX_WIDTH>; 2],
}

impl<const N: usize> Facets<N> {
    /// `corners` are in the world.
    #[inline(always)]
    pub(super) fn set(&mut self, i: usize, placement: &Placement, triangle: u32, corners: [DVec3; 3], near: Vec3) {
        let mesh = &*placement.mesh;
        let vertices = mesh.triangles[triangle as usize];
        for corner in 0..3 {
            let ([x, y, z], [u, v]) = (&mut self.corners[corner], &mut self.uvs[corner]);
            (x[i], y[i], z[i]) = corners[corner].into();
            (u[i], v[i]) = mesh.uvs.get(vertices[corner] as usize).copied().unwrap_or(Vec2::ZERO).into();
            if let Some(&normal) = mesh.normals.get(vertices[corner] as usize) {
                self.normals[corner].set(i, placement.world_normal(normal));
            }
        }
        self.handedness[i] = placement.handedness;
        self.round_trip.set(i, placement.round_trip(near.into()).into());
        self.near.set(i, near);
    }

    /// The compiler puts this loop on lanes, as long as it writes to nothing but a local.
    #[inline(always)]
    fn settle<R: Lanes>(&self, first: usize) -> Settled {
        let (first, mut out) = (first.min(N - R::WIDTH), Settled::default());
        for lane in 0..R::WIDTH {
            let i = first + lane;
            let corner = |[x, y, z]: &[Column<f64, N>; 3]| DVec3::new(x[i], y[i], z[i]);
            let [a, b, c] = [corner(&self.corners[0]), corner(&self.corners[1]), corner(&self.corners[2])];
            let across = Plane::through([a, b, c]).normal;
            let per_area = f64::from(self.handedness[i]) / across.length();
            let (normal, near) = (across * per_area, self.near.get(i).as_dvec3());
            let position = (near - normal * normal.dot(near - a)).as_vec3();
            out.position.set(lane, position);
            out.normal.set(lane, normal.as_vec3());
            out.clearance[lane] = clearance(Plane { normal, point: a }, position.abs() + self.round_trip.get(i));
            out.shares[0][lane] = ((near - a).cross(c - a).dot(normal) * per_area) as f32;
            out.shares[1][lane] = ((b - a).cross(near - a).dot(normal) * per_area) as f32;
            let scale = (per_area.abs() as f32).sqrt();
            out.edges[0].set(lane, (b - a).as_vec3() * scale);
            out.edges[1].set(lane, (c - a).as_vec3() * scale);
        }
        out
    }

    /// The points from `i` on, moved onto their planes. Their meshes all have normals, or none has.
    #[inline(always)]
    pub fn spot<R: Lanes>(&self, lanes: R, i: usize, is_smooth: bool) -> Spot<R> {
        let Settled { position, normal, clearance, shares, edges } = self.settle::<R>(i);
        let normal = normal.load(lanes, 0);
        let mut spot = Spot::new(position.load(lanes, 0), normal, clearance.load(lanes, 0));
        let second = shares[0].load(lanes, 0).at_least(0.0).at_most(1.0);
        let third = shares[1].load(lanes, 0).at_least(0.0).at_most(1.0);
        spot.shares = [second, third];

        let (mut to_b, mut to_c) = ([lanes; 2], [lanes; 2]);
        for axis in 0..2 {
            let at_a = self.uvs[0][axis].load(lanes, i);
            to_b[axis] = self.uvs[1][axis].load(lanes, i) - at_a;
            to_c[axis] = self.uvs[2][axis].load(lanes, i) - at_a;
            spot.uv[axis] = at_a + to_b[axis] * second + to_c[axis] * third;
        }
        let tangent = edges[0].load(lanes, 0) * to_c[1] - edges[1].load(lanes, 0) * to_b[1];
        let uv_winding = lanes.lit(1.0).copysign(to_b[0] * to_c[1] - to_b[1] * to_c[0]);
        spot.tangent = tangent * uv_winding;
        spot.handedness = uv_winding * self.handedness.load(lanes, i);

        if is_smooth {
            let (mut sum, mut least_cosine) = (V3::splat(lanes.lit(0.0)), lanes.lit(1.0));
            for (own, weight) in self.normals.iter().zip([second.complement() - third, second, third]) {
                let own = own.load(lanes, i);
                let own = V3::select(own.length_squared().above(1e-30), own.normalize(), normal);
                let cosine = own.dot(normal);
                sum = own.fma(weight * lanes.lit(1.0).copysign(cosine), sum);
                least_cosine = least_cosine.min(cosine.abs());
            }
            spot.smooth_normal = sum;
            spot.tilt = least_cosine.square().complement().at_least(0.0).sqrt();
        }
        spot
    }
}
