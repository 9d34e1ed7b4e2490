use glam::{DVec3, Vec3};
use microflake_material::lanes::{Real, V3};

use super::{ROUNDING, Spot};

/// A parallelogram in each lane, as three affine functions of position.
#[derive(Clone, Copy)]
pub(crate) struct Quad<R> {
    /// The height above its plane.
    height: Affine<R>,
    /// Its coordinates along the two edges, from -1/2 to 1/2.
    u: Affine<R>,
    v: Affine<R>,
}

#[derive(Clone, Copy)]
struct Affine<R> {
    gradient: V3<R>,
    offset: R,
}

impl<R: Real> Affine<R> {
    #[inline(always)]
    fn at(&self, point: V3<R>) -> R {
        let V3 { x, y, z } = self.gradient;
        x.fma(point.x, y.fma(point.y, z.fma(point.z, self.offset)))
    }
}

impl Quad<f32> {
    pub const LEN: usize = 12;

    /// `None` if it has no area.
    pub fn row([corner, edge_u, edge_v]: [Vec3; 3]) -> Option<[f32; 12]> {
        let (edge_u, edge_v) = (edge_u.as_dvec3(), edge_v.as_dvec3());
        let (centre, area) = (corner.as_dvec3() + (edge_u + edge_v) / 2.0, edge_u.cross(edge_v).length());
        let normal = edge_u.cross(edge_v) / area;
        let affine = |gradient: DVec3| gradient.extend(-gradient.dot(centre)).as_vec4().to_array();
        let rows = [normal, edge_v.cross(normal) / area, normal.cross(edge_u) / area].map(affine);
        (area > 1e-6 * edge_u.length() * edge_v.length()).then(|| std::array::from_fn(|i| rows[i / 4][i % 4]))
    }
}

impl<R: Real> Quad<R> {
    #[inline(always)]
    pub fn new(row: [R; 12]) -> Self {
        let [nx, ny, nz, height, ux, uy, uz, u, vx, vy, vz, v] = row;
        Self {
            height: Affine { gradient: V3::new(nx, ny, nz), offset: height },
            u: Affine { gradient: V3::new(ux, uy, uz), offset: u },
            v: Affine { gradient: V3::new(vx, vy, vz), offset: v },
        }
    }

    /// The lanes whose rays hit before `limit`, and the distances.
    #[inline(always)]
    pub fn hit(&self, origin: V3<R>, direction: V3<R>, limit: R) -> (R::Mask, R) {
        let distance = -self.height.at(origin) / self.height.gradient.dot(direction);
        let point = direction.fma(distance, origin);
        // The margin closes the cracks between quads that share an edge.
        let within = self.u.at(point).abs().max(self.v.at(point).abs()).below(0.5 + ROUNDING);
        (distance.above(0.0) & distance.lt(limit) & within, distance)
    }

    /// The point of the quad's plane nearest to `near`.
    #[inline(always)]
    pub fn spot(&self, near: V3<R>) -> Spot<R> {
        let (normal, height) = (self.height.gradient, self.height.at(near));
        let size = normal.abs().dot(near.abs()) + self.height.offset.abs() + height.abs();
        Spot {
            position: normal.fma(-height, near),
            normal,
            clearance: size * ROUNDING,
            tangent: self.v.gradient.cross(normal),
            uv: [self.u.at(near) + 0.5, self.v.at(near) + 0.5],
        }
    }
}
