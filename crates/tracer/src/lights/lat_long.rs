//! A lat-long map, laid out for bilinear look-ups at random places.

use glam::Vec4;
use microflake_material::Bitmap;
use microflake_material::lanes::{Lanes, MAX_WIDTH, V3, Word};

use crate::base::HugePages;

/// The texels within a border that wraps round at the sides and repeats at the poles, so that no look-up is special.
pub(super) struct LatLongImage {
    pub width: usize,
    pub height: usize,
    values: HugePages<f32>,
}

/// A look-up in each lane, whose texels are on their way to the cache.
#[derive(Clone, Copy)]
pub(crate) struct TexelLookup<R: Lanes> {
    /// The first of four texels.
    index: R::Word,
    across: R,
    down: R,
}

impl<R: Lanes> TexelLookup<R> {
    #[inline(always)]
    pub fn none(lanes: R) -> Self {
        Self { index: lanes.word(0), across: lanes.lit(0.0), down: lanes.lit(0.0) }
    }
}

impl LatLongImage {
    pub fn new(map: Bitmap) -> Self {
        let (width, height, mut pixels) = (map.width(), map.height(), map.into_pixels());
        let stride = 3 * (width + 2);
        let mut values = HugePages::zeroed(stride * (height + 2) + 1);
        let rows = values.items_mut();
        // From the last row up, giving memory back on the way: a large probe must never be held twice.
        for y in (0..height).rev() {
            let row = &pixels[y * width..];
            let wrapped = [&row[width - 1]].into_iter().chain(row).chain([&row[0]]);
            rows[(y + 1) * stride..].chunks_exact_mut(3).zip(wrapped).for_each(|(to, texel)| texel.write_to_slice(to));
            pixels.truncate(y * width);
            if pixels.capacity() - pixels.len() > 1 << 22 {
                pixels.shrink_to_fit();
            }
        }
        rows.copy_within(stride..2 * stride, 0);
        rows.copy_within(height * stride..(height + 1) * stride, (height + 1) * stride);
        Self { width, height, values }
    }

    /// Starts a look-up at a place counted in texels from the first one's centre.
    #[inline(always)]
    pub fn request<R: Lanes>(&self, x: R, y: R) -> TexelLookup<R> {
        // Selecting also turns NaN into a valid place.
        let x = x.only(x.above(-1.0) & x.below(self.width as f32));
        let y = y.only(y.above(-1.0) & y.below(self.height as f32));
        let (left, top) = (x.floor(), y.floor());
        let index = (top + 1.0).to_integer() * (self.width as u32 + 2) + (left + 1.0).to_integer();
        for lane in 0..R::WIDTH {
            let upper = self.values.address(3 * index.lane(lane) as usize + 3);
            x.prefetch(upper);
            x.prefetch(upper.wrapping_add(3 * (self.width + 2)));
        }
        TexelLookup { index, across: x - left, down: y - top }
    }

    #[inline(always)]
    pub fn read<R: Lanes>(&self, TexelLookup { index, across, down }: TexelLookup<R>) -> V3<R> {
        let (values, stride) = (self.values.items(), 3 * (self.width + 2));
        let mut colours = [Vec4::ZERO; MAX_WIDTH];
        for (lane, colour) in colours.iter_mut().enumerate().take(R::WIDTH) {
            let texels = &values[3 * index.lane(lane) as usize..][..stride + 7];
            let texel = |at: usize| Vec4::from_slice(&texels[at..]);
            let left = texel(0) + (texel(stride) - texel(0)) * down.lane(lane);
            let right = texel(3) + (texel(stride + 3) - texel(3)) * down.lane(lane);
            *colour = left + (right - left) * across.lane(lane);
        }
        V3::new(down.each(|lane| colours[lane].x), down.each(|lane| colours[lane].y), down.each(|lane| colours[lane].z))
    }
}
