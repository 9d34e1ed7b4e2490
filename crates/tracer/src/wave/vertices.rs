//! The points of a batch, as far as materials need not know them. The rest is in its `Points`.

use microflake_material::lanes::{Column, Column3, Lanes, V3};
use microflake_material::{BATCH, Points};

use crate::geometry::Spot;

#[derive(Default)]
pub(crate) struct Vertices {
    // Of the path that arrived.
    pub direction: Column3<BATCH>,
    pub distance: Column<f32, BATCH>,
    pub throughput: Column3<BATCH>,
    pub slot: Column<u32, BATCH>,

    // Of the spot.
    pub clearance: Column<f32, BATCH>,
    pub tilt: Column<f32, BATCH>,
    pub tangent: Column3<BATCH>,
    pub bitangent: Column3<BATCH>,
    /// The shading normal before any relief tilts it.
    pub unmapped_normal: Column3<BATCH>,
    shares: [Column<f32, BATCH>; 2],

    // Of the surface, where it needs them.
    pub radiance: Column3<BATCH>,
    pub emission_clearcoat: Column3<BATCH>,
    pub opacity: Column3<BATCH>,
    pub transmittance: Column3<BATCH>,
    /// Multiplies a ray that passes straight into another refractive index.
    pub passing_gain: Column<f32, BATCH>,
    /// 1 where the path has gone on beyond a veil, and else 0.
    pub has_passed: Column<f32, BATCH>,

    // From the guide, if there is one.
    pub density: Column<f32, BATCH>,
    pub path_appeal: Column<f32, BATCH>,
    pub shadow_appeal: Column<f32, BATCH>,

    // Of the light's sample.
    pub light_direction: Column3<BATCH>,
    pub light_reach: Column<f32, BATCH>,
    pub light_weight: Column3<BATCH>,
    pub light_pdf: Column<f32, BATCH>,
    pub far_share: Column<f32, BATCH>,
    pub near_share: Column<f32, BATCH>,
}

impl Vertices {
    /// Takes in the spots from entry `i` on, and turns their normals to the viewer's side.
    #[inline(always)]
    pub fn record<R: Lanes>(&mut self, points: &mut Points, i: usize, spot: Spot<R>) {
        let lanes = spot.clearance;
        let side = lanes.lit(1.0).copysign(-self.direction.load(lanes, i).dot(spot.normal));
        points.side.store(i, side);
        points.handedness.store(i, spot.handedness);
        points.position.store(i, spot.position);
        points.geometric_normal.store(i, spot.normal * side);
        points.normal.store(i, spot.smooth_normal * side);
        for axis in 0..2 {
            points.uv[axis].store(i, spot.uv[axis]);
            self.shares[axis].store(i, spot.shares[axis]);
        }
        self.clearance.store(i, spot.clearance);
        self.tilt.store(i, spot.tilt);
        self.tangent.store(i, spot.tangent);
    }

    /// Gives the spare lanes the last spot, so that they too compute with sensible numbers.
    #[inline(always)]
    pub fn repeat_last<R: Lanes>(&mut self, lanes: R, points: &mut Points) {
        let (last, start) = (points.len - 1, (points.len - 1) / R::WIDTH * R::WIDTH);
        let [u, v] = &mut points.uv;
        let columns = [&mut points.side, u, v, &mut self.clearance, &mut self.tilt];
        let vectors = [&mut points.position, &mut points.geometric_normal, &mut points.normal, &mut self.tangent];
        let used = lanes.first(points.len - start);
        for column in columns {
            column.store(start, R::select(used, column.load(lanes, start), lanes.lit(column[last])));
        }
        for column in vectors {
            column.store(start, V3::select(used, column.load(lanes, start), V3::lit(lanes, column.get(last))));
        }
    }

    pub fn shares(&self, i: usize) -> [f32; 2] {
        [self.shares[0][i], self.shares[1][i]]
    }

    #[inline(always)]
    pub fn frame<R: Lanes>(&self, lanes: R, points: &Points, i: usize) -> Frame<R> {
        Frame {
            tangent: self.tangent.load(lanes, i),
            bitangent: self.bitangent.load(lanes, i),
            normal: points.normal.load(lanes, i),
        }
    }

    /// The points just clear of the surface: on the viewer's `side` for 1, and beyond for -1.
    #[inline(always)]
    pub fn clear<R: Lanes>(&self, points: &Points, i: usize, side: R) -> V3<R> {
        points.geometric_normal.load(side, i).fma(self.clearance.load(side, i) * side, points.position.load(side, i))
    }
}

pub(crate) struct Frame<R> {
    pub tangent: V3<R>,
    pub bitangent: V3<R>,
    pub normal: V3<R>,
}

impl<R: Lanes> Frame<R> {
    #[inline(always)]
    pub fn local(&self, world: V3<R>) -> V3<R> {
        V3::new(self.tangent.dot(world), self.bitangent.dot(world), self.normal.dot(world))
    }

    #[inline(always)]
    pub fn world(&self, local: V3<R>) -> V3<R> {
        self.tangent.fma(local.x, self.bitangent.fma(local.y, self.normal * local.z))
    }
}
