//! From texture coordinates to the texels round them, on lanes.

use glam::Affine2;

use super::texels::Footprint;
use super::{Coordinates, Texels};
use crate::lanes::{Column, Lanes, Simd, Word, steps};
use crate::{BATCH, on_lanes};

/// How a picture is read between the centres of its texels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Interpolation {
    /// A blend of the four texels round the point.
    #[default]
    Bilinear,
    /// The texel that holds the point.
    Nearest,
}

/// What lies beyond a picture's edges along one axis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Wrap {
    /// The picture again.
    #[default]
    Repeat,
    /// The texels of the edge.
    Clamp,
    /// The picture again, reversed every other time.
    Mirror,
}

pub(super) type Footprints = Footprint<Column<u32, BATCH>, Column<f32, BATCH>>;

impl Footprints {
    #[inline(always)]
    pub fn get(&self, i: usize) -> Footprint {
        let [a, b, c, d] = &self.corners;
        Footprint { corners: [a[i], b[i], c[i], d[i]], across: self.across[i], down: self.down[i] }
    }
}

/// Two texels along one axis, and the weight of the second.
struct Neighbours<R: Lanes> {
    texels: [R::Word; 2],
    weight: R,
}

/// How coordinates address a picture.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Addressing {
    pub wrap: [Wrap; 2],
    pub interpolation: Interpolation,
}

impl Addressing {
    pub fn footprint(self, texels: &Texels, u: f32, v: f32) -> Footprint {
        let Footprint { corners, across, down } = self.on_lanes(texels, u, v);
        Footprint { corners: corners.map(|corner| corner.lane(0)), across, down }
    }

    /// Also starts to fetch the texels, so that the cache misses of a whole batch overlap.
    #[inline]
    pub fn footprints(
        self,
        texels: &Texels,
        transform: &Affine2,
        uv: &Coordinates,
        len: usize,
        simd: Simd,
    ) -> Footprints {
        let mut out = Footprints { corners: Default::default(), across: Column::default(), down: Column::default() };
        on_lanes!(simd, lanes => self.kernel(lanes, texels, transform, uv, len, &mut out));
        out
    }

    #[inline(always)]
    fn kernel<R: Lanes>(
        self,
        lanes: R,
        texels: &Texels,
        transform: &Affine2,
        uv: &Coordinates,
        len: usize,
        out: &mut Footprints,
    ) {
        let [along_u, along_v, shift] = transform.to_cols_array_2d();
        for i in steps(lanes, len) {
            let u = uv[0].load(lanes, i);
            let v = uv[1].load(lanes, i);
            let x = u * along_u[0] + v * along_v[0] + shift[0];
            let y = u * along_u[1] + v * along_v[1] + shift[1];
            let footprint = self.on_lanes(texels, x, y);
            for (column, corner) in out.corners.iter_mut().zip(footprint.corners) {
                column.store(i, corner);
            }
            out.across.store(i, footprint.across);
            out.down.store(i, footprint.down);
        }
        let start = texels.address();
        let stride = texels.bytes_per_texel();
        for i in 0..len {
            for column in &out.corners {
                lanes.prefetch(start.wrapping_add(column[i] as usize * stride));
            }
        }
    }

    #[inline(always)]
    fn on_lanes<R: Lanes>(self, texels: &Texels, u: R, v: R) -> Footprint<R::Word, R> {
        let columns = self.neighbours(u, texels.width(), self.wrap[0]);
        let rows = self.neighbours(v.complement(), texels.height(), self.wrap[1]);
        let [left, right] = columns.texels;
        let top = rows.texels[0] * texels.width() as u32;
        let bottom = rows.texels[1] * texels.width() as u32;
        let corners = [top + left, top + right, bottom + left, bottom + right];
        Footprint { corners, across: columns.weight, down: rows.weight }
    }

    #[inline(always)]
    fn neighbours<R: Lanes>(self, coordinate: R, size: usize, wrap: Wrap) -> Neighbours<R> {
        let inside = match wrap {
            Wrap::Repeat => coordinate - coordinate.floor(),
            Wrap::Clamp => coordinate,
            Wrap::Mirror => (coordinate - (coordinate * 0.5 + 0.5).floor() * 2.0).abs(),
        };
        // NaN reads as 0.
        let position = inside.at_most(1.0).only(inside.above(0.0)) * size as f32;
        let last = (size - 1) as f32;
        if self.interpolation == Interpolation::Nearest {
            return Neighbours { texels: [position.at_most(last).to_integer(); 2], weight: position.lit(0.0) };
        }
        let after = (position + 0.5).floor();
        let [before_first, after_last] = if wrap == Wrap::Repeat { [last, 0.0] } else { [0.0, last] };
        let first = R::select(after.below(1.0), after.lit(before_first), after - 1.0);
        let second = R::select(after.above(last), after.lit(after_last), after);
        Neighbours { texels: [first.to_integer(), second.to_integer()], weight: position + 0.5 - after }
    }
}
