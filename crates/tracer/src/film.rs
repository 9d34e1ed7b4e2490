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
    /// The share of light that the first surface reflects or transmits.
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
        assert!((1..=u32::MAX as usize).contains(&width.saturating_mul(height)), "a film needs 1 to 2^32 - 1 pixels");
        let mut layers = [&[Layer::Radiance], extra].concat();
        layers.sort();
        layers.dedup();
        let mut film = Self { width, height, samples: 0, layers, sums: Vec::new() };
        film.sums = vec![0.0; width * height * film.stride()];
        film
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
        film.samples = samples;
        let (stride, n) = (film.stride(), f64::from(samples));
        for (layer, values) in layers {
            let channels = film.channels(*layer)?;
            let sums = film.sums.chunks_exact_mut(stride).flat_map(|pixel| &mut pixel[channels.clone()]);
            for (index, (sum, &value)) in sums.zip(values).enumerate() {
                *sum = n * match layer {
                    Layer::Variance => f64::from(value) * (n - 1.0) + f64::from(radiance[index]).powi(2),
                    _ => value.into(),
                };
            }
        }
        Some(film)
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
        let (channels, n) = (self.channels(layer)?, f64::from(self.samples.max(1)));
        let mut values = Vec::with_capacity(self.width * self.height * channels.len());
        for pixel in self.sums.chunks_exact(self.stride()) {
            values.extend(pixel[channels.clone()].iter().zip(pixel).map(|(sum, radiance)| match layer {
                Layer::Variance if n < 2.0 => 0.0,
                Layer::Variance => ((sum / n - (radiance / n).powi(2)).max(0.0) / (n - 1.0)) as f32,
                _ => (sum / n) as f32,
            }));
        }
        Some(values)
    }

    /// The radiance.
    pub fn picture(&self) -> Bitmap {
        let n = f64::from(self.samples.max(1));
        let pixels =
            self.sums.chunks_exact(self.stride()).map(|sum| Vec3::from([0, 1, 2].map(|i| (sum[i] / n) as f32)));
        Bitmap::new(self.width, self.height, pixels.collect())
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
}
