use glam::Vec3;

/// A grid of linear Rec. 709 colours, stored row by row from the top left.
#[derive(Clone, Debug, PartialEq)]
pub struct Bitmap {
    width: usize,
    height: usize,
    pixels: Vec<Vec3>,
}

impl Bitmap {
    /// Takes the pixels without copying them.
    ///
    /// # Panics
    /// Unless there are `width * height` pixels, and at least one.
    pub fn new(width: usize, height: usize, pixels: Vec<Vec3>) -> Self {
        assert!(!pixels.is_empty() && pixels.len() == width * height, "a bitmap needs width * height pixels");
        Self { width, height, pixels }
    }

    /// Computes each pixel from its column and row.
    pub fn from_fn(width: usize, height: usize, mut pixel: impl FnMut(usize, usize) -> Vec3) -> Self {
        Self::new(width, height, (0..width * height).map(|index| pixel(index % width, index / width)).collect())
    }

    /// The number of columns.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    #[inline]
    pub fn height(&self) -> usize {
        self.height
    }

    /// All pixels, row by row.
    #[inline]
    pub fn pixels(&self) -> &[Vec3] {
        &self.pixels
    }

    /// All pixels, row by row.
    pub fn pixels_mut(&mut self) -> &mut [Vec3] {
        &mut self.pixels
    }

    /// Gives up the pixels, row by row.
    pub fn into_pixels(self) -> Vec<Vec3> {
        self.pixels
    }

    /// The pixel in column `x` and row `y`.
    #[inline]
    pub fn get(&self, x: usize, y: usize) -> Vec3 {
        self.pixels[y * self.width + x]
    }

    /// The average of all pixels.
    pub fn mean(&self) -> Vec3 {
        (self.pixels.iter().map(|pixel| pixel.as_dvec3()).sum::<glam::DVec3>() / self.pixels.len() as f64).as_vec3()
    }
}
