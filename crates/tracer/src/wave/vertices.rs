//! The points of a batch, as far as materials need not know them. The rest is in its `Points`.

use microflake_material::lanes::{Column, Column3, Lanes, V3};
use microflake_material::{BATCH, Points};

use crate::base::Frame;
use crate::geometry::SurfaceInteraction;

#[derive(Default)]
pub(crate) struct Vertices {
    // Of the path that arrived.
    pub direction: Column3<BATCH>,
    pub distance: Column<f32, BATCH>,
    pub throughput: Column3<BATCH>,
    pub slot: Column<u32, BATCH>,

    // Of the surface interaction.
    pub ray_offset: Column<f32, BATCH>,
    pub normal_spread: Column<f32, BATCH>,
    pub tangent: Column3<BATCH>,
    pub bitangent: Column3<BATCH>,
    /// The shading normal before any relief tilts it.
    pub unmapped_normal: Column3<BATCH>,
    barycentrics: [Column<f32, BATCH>; 2],

    // Of the surface, where it needs them.
    pub radiance: Column3<BATCH>,
    pub emission_clearcoat: Column3<BATCH>,
    pub opacity: Column3<BATCH>,
    pub transmittance: Column3<BATCH>,
    /// Multiplies a ray that passes straight into another refractive index.
    pub passing_gain: Column<f32, BATCH>,
    /// 1 where the path has gone on beyond a transparent surface, and else 0.
    pub has_passed: Column<f32, BATCH>,

    // From the guide, if there is one.
    pub density: Column<f32, BATCH>,
    pub path_roulette_factor: Column<f32, BATCH>,
    pub shadow_roulette_factor: Column<f32, BATCH>,

    // Of the light's sample.
    pub light_direction: Column3<BATCH>,
    pub light_t_max: Column<f32, BATCH>,
    pub light_weight: Column3<BATCH>,
    pub light_pdf: Column<f32, BATCH>,
    pub far_share: Column<f32, BATCH>,
    pub near_share: Column<f32, BATCH>,
}

impl Vertices {
    /// Takes in the interactions from entry `i` on, and turns their normals to the viewer's side.
    #[inline(always)]
    pub fn record<R: Lanes>(&mut self, points: &mut Points, i: usize, interaction: SurfaceInteraction<R>) {
        let lanes = interaction.ray_offset;
        let side = lanes.lit(1.0).copysign(-self.direction.load(lanes, i).dot(interaction.geometric_normal));
        points.side.store(i, side);
        points.handedness.store(i, interaction.handedness);
        points.position.store(i, interaction.position);
        points.geometric_normal.store(i, interaction.geometric_normal * side);
        points.normal.store(i, interaction.shading_normal * side);
        for axis in 0..2 {
            points.uv[axis].store(i, interaction.uv[axis]);
            self.barycentrics[axis].store(i, interaction.barycentrics[axis]);
        }
        self.ray_offset.store(i, interaction.ray_offset);
        self.normal_spread.store(i, interaction.normal_spread);
        self.tangent.store(i, interaction.tangent);
    }

    /// Gives the spare lanes the last interaction, so that they too compute with sensible numbers.
    #[inline(always)]
    pub fn repeat_last<R: Lanes>(&mut self, lanes: R, points: &mut Points) {
        let (last, start) = (points.len - 1, (points.len - 1) / R::WIDTH * R::WIDTH);
        let [u, v] = &mut points.uv;
        let columns = [&mut points.side, u, v, &mut self.ray_offset, &mut self.normal_spread];
        let vectors = [&mut points.position, &mut points.geometric_normal, &mut points.normal, &mut self.tangent];
        let used = lanes.first(points.len - start);
        for column in columns {
            column.store(start, R::select(used, column.load(lanes, start), lanes.lit(column[last])));
        }
        for column in vectors {
            column.store(start, V3::select(used, column.load(lanes, start), V3::lit(lanes, column.get(last))));
        }
    }

    pub fn barycentrics(&self, i: usize) -> [f32; 2] {
        [self.barycentrics[0][i], self.barycentrics[1][i]]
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
        points.geometric_normal.load(side, i).fma(self.ray_offset.load(side, i) * side, points.position.load(side, i))
    }
}
