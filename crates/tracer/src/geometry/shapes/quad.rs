use glam::{DVec3, Vec3};
use microflake_material::lanes::{Lanes, MAX_WIDTH, Real, V3};

use super::interaction::SurfaceInteraction;
use super::plane::{Affine, Plane};
use crate::base::{Gather, ROUNDING};
use crate::geometry::key::ShadingKey;

/// A parallelogram of a scene.
#[derive(Clone)]
pub(crate) struct QuadShape {
    pub corner: Vec3,
    pub edges: [Vec3; 2],
    pub key: ShadingKey,
    /// The numbers of its [`Quad`], as one row so that lanes can gather them by a transpose.
    row: [f32; MAX_WIDTH],
}

impl QuadShape {
    /// `None` if it has no area.
    pub fn new(corner: Vec3, edges: [Vec3; 2], key: ShadingKey) -> Option<Self> {
        let [edge_u, edge_v] = edges.map(|edge| edge.as_dvec3());
        let centre = corner.as_dvec3() + (edge_u + edge_v) / 2.0;
        let area = edge_u.cross(edge_v).length();
        let normal = edge_u.cross(edge_v) / area;
        let mut row = [0.0; MAX_WIDTH];
        let gradients = [normal, edge_v.cross(normal) / area, normal.cross(edge_u) / area];
        for (numbers, gradient) in row.chunks_mut(4).zip(gradients) {
            let Affine { gradient, offset } = Affine::through(gradient, centre);
            numbers.copy_from_slice(&[gradient.x, gradient.y, gradient.z, offset]);
        }
        (area > 1e-6 * edge_u.length() * edge_v.length()).then_some(Self { corner, edges, key, row })
    }

    #[inline(always)]
    pub fn quad(&self) -> Quad<f32> {
        Quad::gathered(&Gather::one(0.0, self))
    }

    pub fn normal(&self) -> Vec3 {
        self.quad().height.gradient.into()
    }

    /// How far along its normal rounding may have moved it.
    pub fn error_bound(&self) -> f32 {
        2.0 * ROUNDING * self.normal().abs().dot(self.corner.abs() + self.edges[0].abs() + self.edges[1].abs())
    }

    pub fn corners(&self) -> [Vec3; 4] {
        let [u, v] = self.edges;
        [Vec3::ZERO, u, v, u + v].map(|step| self.corner + step)
    }

    /// The plane that rays meet.
    pub fn plane(&self) -> Plane {
        let normal: DVec3 = self.normal().as_dvec3();
        Plane { normal, point: normal * (-f64::from(self.quad().height.offset) / normal.length_squared()) }
    }

    /// Whether a part of `other` may lie on this one.
    pub fn may_cover(&self, other: &Self) -> bool {
        let Quad { height, u, v } = self.quad();
        let values = |function: Affine<f32>| other.corners().map(|corner| function.at(corner.into()));
        let overlaps = |values: [f32; 4]| values.iter().any(|&x| x < 0.499) && values.iter().any(|&x| x > -0.499);
        let error = self.error_bound() + other.error_bound();
        values(height).iter().all(|gap| gap.abs() <= 2.0 * error) && overlaps(values(u)) && overlaps(values(v))
    }
}

/// A parallelogram in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Quad<R> {
    /// The height above its plane.
    height: Affine<R>,
    /// Its coordinates along the two edges, from -1/2 to 1/2.
    u: Affine<R>,
    v: Affine<R>,
}

impl<R: Lanes> Quad<R> {
    #[inline(always)]
    pub fn gathered(shapes: &Gather<QuadShape, R>) -> Self {
        let row: [R; 12] = shapes.numbers(|shape| &shape.row);
        let affine = |at: usize| Affine { gradient: V3::new(row[at], row[at + 1], row[at + 2]), offset: row[at + 3] };
        Self { height: affine(0), u: affine(4), v: affine(8) }
    }
}

impl<R: Real> Quad<R> {
    /// The lanes whose rays hit before `t_max`, and the distances.
    #[inline(always)]
    pub fn intersect(&self, origin: V3<R>, direction: V3<R>, t_max: R) -> (R::Mask, R) {
        let distance = self.height.root(origin, direction);
        let point = direction.fma(distance, origin);
        // The margin closes the cracks between quads that share an edge.
        let within = self.u.at(point).abs().max(self.v.at(point).abs()).below(0.5 + ROUNDING);
        (distance.above(0.0) & distance.lt(t_max) & within, distance)
    }

    /// The point of the quad's plane nearest to `near`.
    #[inline(always)]
    pub fn interaction(&self, near: V3<R>) -> SurfaceInteraction<R> {
        let normal = self.height.gradient;
        let height = self.height.at(near);
        let size = normal.abs().dot(near.abs()) + self.height.offset.abs() + height.abs();
        SurfaceInteraction {
            tangent: self.v.gradient.cross(normal),
            uv: [self.u.at(near) + 0.5, self.v.at(near) + 0.5],
            ..SurfaceInteraction::new(normal.fma(-height, near), normal, size * ROUNDING)
        }
    }
}
