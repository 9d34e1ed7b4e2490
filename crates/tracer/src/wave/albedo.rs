//! The film's albedo layer: the share of light that the first rough surface on a path scatters.
//!
//! A denoiser needs to see what lies behind a window or in a mirror, so a path's albedo is settled only when it scatters
//! roughly or leaves the scene. It includes the colours of the specular surfaces before that.

use glam::Vec3;
use microflake_material::lanes::{Column, Column3};

use super::Wave;
use crate::base::{CAPACITY, WAVE_SIZE};
use crate::surface::Shader;

/// A direction that is drawn with a higher density is from a lobe under about 3 degrees wide, which shows an image.
const SPECULAR_DENSITY: f32 = 500.0;

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    MetNothing,
    MetSpecular,
    Settled,
}

/// By slot.
pub(super) struct Albedos {
    pub values: Column3<CAPACITY>,
    progress: [Progress; WAVE_SIZE],
    /// Undoes the change in radiance between media, which is no loss of light.
    eta_scale: Column<f32, CAPACITY>,
}

impl Default for Albedos {
    fn default() -> Self {
        Self { values: Column3::default(), progress: [Progress::MetNothing; WAVE_SIZE], eta_scale: Column::default() }
    }
}

impl Albedos {
    pub fn clear(&mut self, len: usize) {
        let Column3 { x, y, z } = &mut self.values;
        [x, y, z].into_iter().for_each(|column| column[..len].fill(0.0));
        self.progress[..len].fill(Progress::MetNothing);
        self.eta_scale[..len].fill(1.0);
    }

    fn settle(&mut self, slot: usize, throughput: Vec3) {
        let albedo = throughput * self.eta_scale[slot];
        self.values.set(slot, if albedo.is_finite() { albedo.max(Vec3::ZERO) } else { Vec3::ZERO });
        self.progress[slot] = Progress::Settled;
    }
}

impl Wave {
    /// For the paths that the material has just scattered. After the last bounce there is no later surface to wait for.
    pub fn note_scattered_albedo(&mut self, shader: &Shader, is_last_bounce: bool) {
        let Some(albedos) = &mut self.albedos else { return };
        for i in 0..self.batch.points.len {
            let slot = self.vertices.slot[i] as usize;
            let arriving = self.vertices.throughput.get(i);
            if arriving == Vec3::ZERO || albedos.progress[slot] == Progress::Settled {
                continue;
            }
            if shader.transmits && self.batch.wo.z[i] < 0.0 {
                albedos.eta_scale[slot] *= self.batch.eta[i].powi(2);
            }
            if self.batch.pdf[i] > SPECULAR_DENSITY && !is_last_bounce {
                albedos.progress[slot] = Progress::MetSpecular;
            } else {
                let guide_density = if self.is_guided { self.vertices.density[i] } else { 1.0 };
                albedos.settle(slot, arriving * self.batch.weight.get(i) / guide_density);
            }
        }
    }

    /// For the paths that have passed straight through a surface. A pane counts as met, and a hole does not.
    pub fn note_passed_albedo(&mut self, shader: &Shader) {
        let Some(albedos) = self.albedos.as_mut().filter(|_| !self.is_shading) else { return };
        let vertices = &*self.vertices;
        for i in (0..self.batch.points.len).filter(|&i| vertices.has_passed[i] > 0.0) {
            let slot = vertices.slot[i] as usize;
            albedos.eta_scale[slot] /= vertices.passing_gain[i];
            let is_pane =
                shader.is_see_through && vertices.opacity.x[i] > 0.0 && vertices.transmittance.get(i) != Vec3::ONE;
            if is_pane && albedos.progress[slot] == Progress::MetNothing {
                albedos.progress[slot] = Progress::MetSpecular;
            }
        }
    }

    /// For the paths that leave the scene after specular surfaces alone.
    pub fn note_escaped_albedo(&mut self) {
        let Some(albedos) = &mut self.albedos else { return };
        for index in (0..self.paths.rays.len).filter(|&index| self.hits.is_miss(index)) {
            let slot = self.paths.slot[index] as usize;
            if albedos.progress[slot] == Progress::MetSpecular {
                albedos.settle(slot, self.paths.weight.get(index));
            }
        }
    }
}
