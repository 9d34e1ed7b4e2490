use glam::{Vec2, Vec3};

use super::{Coordinates, Picture, Placement, Texture};
use crate::lanes::Column3;
use crate::{BATCH, Point, Points};

const FIRST: u32 = 1001;
const COLUMNS: usize = 10;

/// UDIM tiles: a picture for each unit square. Tile 1001 lies at the origin, 1002 next to it along u, and 1011 along v.
///
/// A square without a tile has about the average value of the first one.
#[derive(Clone, Debug)]
pub struct Tiles {
    /// By number, from the first possible.
    pictures: Vec<Option<Picture>>,
    elsewhere: Vec3,
    placement: Placement,
}

impl Tiles {
    /// Takes each tile's number and picture. Numbers outside 1001 to 9999 are left out.
    pub fn new(tiles: impl IntoIterator<Item = (u32, Picture)>) -> Self {
        let mut pictures = Vec::new();
        for (number, picture) in tiles.into_iter().filter(|tile| (FIRST..=9999).contains(&tile.0)) {
            let index = (number - FIRST) as usize;
            pictures.resize(pictures.len().max(index + 1), None);
            pictures[index] = Some(picture.clamped(true));
        }
        let elsewhere = pictures.iter().flatten().next().map_or(Vec3::ZERO, rough_mean);
        Self { pictures, elsewhere, placement: Placement::default() }
    }

    /// Transforms the coordinates before the tile is chosen.
    pub fn with_placement(self, placement: Placement) -> Self {
        Self { placement, ..self }
    }

    /// The index of the square that holds `uv`, and the place within it.
    fn locate(uv: Vec2) -> (usize, Vec2) {
        let square = uv.floor();
        let is_numbered = square.cmpge(Vec2::ZERO).all() && square.cmplt(Vec2::new(COLUMNS as f32, 1000.0)).all();
        (if is_numbered { square.y as usize * COLUMNS + square.x as usize } else { usize::MAX }, uv - square)
    }

    fn picture(&self, index: usize) -> Option<&Picture> {
        self.pictures.get(index)?.as_ref()
    }
}

fn rough_mean(picture: &Picture) -> Vec3 {
    const SIDE: usize = 16;
    let place = |i: usize| (Vec2::new((i % SIDE) as f32, (i / SIDE) as f32) + 0.5) / SIDE as f32;
    (0..SIDE * SIDE).map(|i| picture.at(&Point::new(place(i), true))).sum::<Vec3>() / (SIDE * SIDE) as f32
}

impl Texture for Tiles {
    fn at(&self, at: &Point) -> Vec3 {
        let (index, within) = Self::locate(self.placement.place(at));
        self.picture(index).map_or(self.elsewhere, |picture| picture.at(&Point::new(within, at.front)))
    }

    fn resolution(&self) -> Option<Vec2> {
        let finest = self.pictures.iter().flatten().filter_map(Picture::resolution).reduce(Vec2::max)?;
        Some(self.placement.resolution(finest))
    }

    /// Each tile gets its points as one batch.
    fn fill(&self, points: &Points, out: &mut Column3<BATCH>) {
        let mut visits = [(0, 0, Vec2::ZERO); BATCH];
        let visits = &mut visits[..points.len];
        for (point, visit) in visits.iter_mut().enumerate() {
            let (index, within) = Self::locate(self.placement.place(&points.point(point)));
            *visit = (index, point, within);
        }
        visits.sort_unstable_by_key(|visit| visit.0);
        let mut uv = Coordinates::default();
        let mut values = Column3::default();
        for group in visits.chunk_by(|a, b| a.0 == b.0) {
            for (i, (_, _, within)) in group.iter().enumerate() {
                uv[0][i] = within.x;
                uv[1][i] = within.y;
            }
            match self.picture(group[0].0) {
                Some(picture) => picture.fill_at(&uv, group.len(), points.simd, &mut values),
                None => values = Column3::splat(self.elsewhere),
            }
            for (i, &(_, point, _)) in group.iter().enumerate() {
                out.set(point, values.get(i));
            }
        }
    }
}
