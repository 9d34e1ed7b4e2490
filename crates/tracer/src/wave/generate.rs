//! The first stage: rays from the camera.

use microflake_material::lanes::{Lanes, V3, steps};

use super::Wave;
use crate::base::Dimension;
use crate::{Camera, Settings};

impl Wave {
    #[inline(always)]
    pub fn generate<R: Lanes>(&mut self, lanes: R, camera: &Camera, settings: &Settings, [width, height]: [usize; 2]) {
        let (span, paths) = (&self.span, &mut *self.paths);
        let [first_row, first_column] =
            [span.first_pixel as usize / width, span.first_pixel as usize % width].map(|i| i as f32);
        let (width, height) = (width as f32, height as f32);
        paths.rays.len = span.paths();
        for i in steps(lanes, paths.rays.len) {
            let slot = lanes.counting().to_integer() + i as u32;
            let along = R::from_integer(slot >> span.shift) + (first_column + 0.5);
            let rows = (along / width).floor();
            let sampler = span.sampler::<R>(slot, 0);
            let [right, down] = settings.filter.sample(sampler.pair(Dimension::Pixel));
            let (right, down) = (right * settings.filter_scale, down * settings.filter_scale);
            let x = (along - rows * width - width / 2.0 + right) * (2.0 / width);
            let y = (rows + (first_row + 0.5 - height / 2.0) + down) * (-2.0 / height);
            let (mut origin, direction) = camera.ray(x, y, width / height, &sampler);
            let mut skipped = lanes.lit(0.0);
            if camera.near > 0.0 {
                skipped = camera.depth_rate(direction).recip() * camera.near;
                origin = direction.fma(skipped, origin);
            }

            paths.rays.origin.store(i, origin);
            paths.rays.direction.store(i, direction);
            paths.weight.store(i, V3::splat(lanes.lit(1.0)));
            paths.pdf.store(i, lanes.lit(f32::INFINITY));
            paths.skipped.store(i, skipped);
            paths.slot.store(i, slot);
        }
        self.accumulator.clear(paths.rays.len);
        if let Some(albedos) = &mut self.albedos {
            albedos.clear(paths.rays.len);
        }
        self.worth[..paths.rays.len].fill(1.0);
        self.solids.restart();
    }

    /// Takes away the hits beyond the camera's far plane.
    pub fn clip(&mut self, camera: &Camera) {
        for index in 0..self.paths.rays.len {
            let distance = self.hits.distance[index] + self.paths.skipped[index];
            if distance * camera.depth_rate::<f32>(self.paths.rays.direction.get(index).into()) > camera.far {
                self.hits.set_miss(index);
            }
        }
    }
}
