use std::collections::TryReserveError;
use std::ops::Range;

use glam::Vec3;
use microflake_material::Bitmap;

/// A quantity that the film records for each pixel. All but the variance are averages over the pixel's rays, in which
/// a ray that hits nothing counts as zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Layer {
    /// The picture itself, in linear Rec. 709.
    Radiance,
    /// The share of light that the first surface reflects or transmits. Glass and mirrors show that of what is seen in
    /// them.
    Albedo,
    /// The shading normal of the first surface, in world space, on the camera's side.
    Normal,
    /// The distance to the first surface.
    Depth,
    /// The share of rays that hit a surface.
    Alpha,
    /// The sample variance of radiance over the number of samples. This is the pixel's variance if its samples are
    /// independent; stratified samples usually do better.
    Variance,
}

impl Layer {
    /// The number of values in each pixel.
    pub fn channels(self) -> usize {
        match self {
            Self::Depth | Self::Alpha => 1,
            _ => 3,
        }
    }
}

/// Running sums over the samples of each pixel, in double precision.
#[derive(Clone, Debug, PartialEq)]
pub struct Film {
    width: usize,
    height: usize,
    pub(crate) samples: u32,
    pub(crate) layers: Vec<Layer>,
    /// Pixel by pixel, then layer by layer. For the variance these are sums of squares.
    pub(crate) sums: Vec<f64>,
}

impl Film {
    /// An empty film that records radiance and the `extra` layers.
    ///
    /// # Panics
    /// Unless it has between 1 and 2^32 - 1 pixels.
    pub fn new(width: usize, height: usize, extra: &[Layer]) -> Self {
        let mut film = Self::without_sums(width, height, extra);
        film.sums = vec![0.0; width * height * film.stride()];
        film
    }

    /// Like [`new`](Self::new), but a lack of memory is an error. A film takes 8 bytes for each channel of a pixel.
    pub fn try_new(width: usize, height: usize, extra: &[Layer]) -> Result<Self, TryReserveError> {
        let mut film = Self::without_sums(width, height, extra);
        let count = (width * height).saturating_mul(film.stride());
        film.sums.try_reserve_exact(count)?;
        film.sums.resize(count, 0.0);
        Ok(film)
    }

    /// Like `clone`, but a lack of memory is an error.
    pub fn try_clone(&self) -> Result<Self, TryReserveError> {
        let mut sums = Vec::new();
        sums.try_reserve_exact(self.sums.len())?;
        sums.extend_from_slice(&self.sums);
        Ok(Self { layers: self.layers.clone(), sums, ..*self })
    }

    fn without_sums(width: usize, height: usize, extra: &[Layer]) -> Self {
        assert!((1..=u32::MAX as usize).contains(&width.saturating_mul(height)), "a film needs 1 to 2^32 - 1 pixels");
        let mut layers = [&[Layer::Radiance], extra].concat();
        layers.sort();
        layers.dedup();
        Self { width, height, samples: 0, layers, sums: Vec::new() }
    }

    /// The film whose [`layer`](Self::layer) method gave these values after `samples` samples. `None` if radiance is
    /// missing or a size is wrong.
    pub fn from_layers(width: usize, height: usize, samples: u32, layers: &[(Layer, Vec<f32>)]) -> Option<Self> {
        let (_, radiance) = layers.iter().find(|(layer, _)| *layer == Layer::Radiance)?;
        if radiance.is_empty() || layers.iter().any(|(layer, values)| values.len() != width * height * layer.channels())
        {
            return None;
        }
        let mut film = Self::new(width, height, &layers.iter().map(|(layer, _)| *layer).collect::<Vec<_>>());
        let stride = film.stride();
        for (layer, values) in layers {
            let channels = film.channels(*layer)?;
            let places = film.sums.chunks_exact_mut(stride).flat_map(|pixel| &mut pixel[channels.clone()]);
            places.zip(values).for_each(|(place, &value)| *place = value.into());
        }
        Some(FilmDraft(film).finish(samples))
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.height
    }

    /// The number of samples in each pixel so far.
    pub fn samples(&self) -> u32 {
        self.samples
    }

    /// The layers that it records, radiance first.
    pub fn layers(&self) -> &[Layer] {
        &self.layers
    }

    /// The values of a layer, row by row with the channels interleaved, or `None` if it is not recorded.
    pub fn layer(&self, layer: Layer) -> Option<Vec<f32>> {
        let channels = self.channels(layer)?;
        let mut values = Vec::with_capacity(self.width * self.height * channels.len());
        for pixel in self.sums.chunks_exact(self.stride()) {
            let sums = pixel[channels.clone()].iter().zip(pixel);
            values.extend(sums.map(|(&sum, &radiance)| self.value(layer, sum, radiance)));
        }
        Some(values)
    }

    /// Fills `row` with what [`layer`](Self::layer) gives for one channel of row `y`.
    ///
    /// # Panics
    /// If the film has no such layer, channel or row.
    pub fn read_row(&self, layer: Layer, channel: usize, y: usize, row: &mut [f32]) {
        let offset = self.offset(layer, channel);
        for (value, pixel) in row.iter_mut().zip(self.sums[self.row(y)].chunks_exact(self.stride())) {
            *value = self.value(layer, pixel[offset], pixel[channel]);
        }
    }

    /// `radiance` is the sum of the same channel of that layer.
    fn value(&self, layer: Layer, sum: f64, radiance: f64) -> f32 {
        let n = f64::from(self.samples.max(1));
        match layer {
            Layer::Variance if n < 2.0 => 0.0,
            Layer::Variance => ((sum / n - (radiance / n).powi(2)).max(0.0) / (n - 1.0)) as f32,
            _ => (sum / n) as f32,
        }
    }

    /// The radiance.
    pub fn picture(&self) -> Bitmap {
        let n = f64::from(self.samples.max(1));
        let pixels =
            self.sums.chunks_exact(self.stride()).map(|sum| Vec3::from([0, 1, 2].map(|i| (sum[i] / n) as f32)));
        Bitmap::new(self.width, self.height, pixels.collect())
    }

    /// Whether no light has reached it.
    pub fn is_black(&self) -> bool {
        self.sums.chunks_exact(self.stride()).all(|pixel| pixel[..3] == [0.0; 3])
    }

    /// Takes in the samples of another film.
    ///
    /// # Panics
    /// If its size or layers differ.
    pub fn add(&mut self, other: &Self) {
        assert_eq!((self.width, self.height, &self.layers), (other.width, other.height, &other.layers));
        self.samples += other.samples;
        for (sum, more) in self.sums.iter_mut().zip(&other.sums) {
            *sum += more;
        }
    }

    pub(crate) fn stride(&self) -> usize {
        self.layers.iter().map(|layer| layer.channels()).sum()
    }

    fn channels(&self, layer: Layer) -> Option<Range<usize>> {
        let before = self.layers.iter().position(|&recorded| recorded == layer)?;
        let start = self.layers[..before].iter().map(|layer| layer.channels()).sum();
        Some(start..start + layer.channels())
    }

    /// Where a channel lies among a pixel's sums.
    fn offset(&self, layer: Layer, channel: usize) -> usize {
        self.channels(layer).and_then(|mut channels| channels.nth(channel)).expect("the film records this channel")
    }

    /// Where a row lies among the sums.
    fn row(&self, y: usize) -> Range<usize> {
        let length = self.width * self.stride();
        y * length..(y + 1) * length
    }
}

/// The stored values of a film, which arrive in any order and become the film without a second copy.
#[derive(Debug)]
pub struct FilmDraft(Film);

impl FilmDraft {
    /// All zeros. The arguments are those of [`Film::try_new`].
    pub fn try_new(width: usize, height: usize, extra: &[Layer]) -> Result<Self, TryReserveError> {
        Film::try_new(width, height, extra).map(Self)
    }

    /// Sets one channel from pixel `[x, y]` on, until the values or the row end.
    ///
    /// # Panics
    /// If the film has no such layer, channel or pixel.
    pub fn write_row(&mut self, layer: Layer, channel: usize, [x, y]: [usize; 2], values: &[f32]) {
        let stride = self.0.stride();
        let offset = self.0.offset(layer, channel);
        let row = self.0.row(y);
        for (pixel, &value) in self.0.sums[row][x * stride..].chunks_exact_mut(stride).zip(values) {
            pixel[offset] = value.into();
        }
    }

    /// Fills `row` with what was written to one channel of row `y`.
    ///
    /// # Panics
    /// If the film has no such layer, channel or row.
    pub fn read_row(&self, layer: Layer, channel: usize, y: usize, row: &mut [f32]) {
        let offset = self.0.offset(layer, channel);
        for (value, pixel) in row.iter_mut().zip(self.0.sums[self.0.row(y)].chunks_exact(self.0.stride())) {
            *value = pixel[offset] as f32;
        }
    }

    /// The film that has these values after `samples` samples.
    pub fn finish(self, samples: u32) -> Film {
        let mut film = Film { samples, ..self.0 };
        let n = f64::from(samples);
        let stride = film.stride();
        let variance = film.channels(Layer::Variance).unwrap_or_default();
        for pixel in film.sums.chunks_exact_mut(stride) {
            for (radiance, index) in variance.clone().enumerate() {
                pixel[index] = pixel[index] * (n - 1.0) + pixel[radiance].powi(2);
            }
            pixel.iter_mut().for_each(|mean| *mean *= n);
        }
        film
    }
}
