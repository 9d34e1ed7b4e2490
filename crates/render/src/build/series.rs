//! Scenes that are made of others: the cells of a sweep, and the frames of a turntable.

use glam::Vec2;
use indexmap::IndexMap;

use super::former::{SAMPLES, SEED};
use super::{Cell, Fingerprint, OrbitCamera, Scene, Sheet, settings};
use crate::error::{Error, Result};

impl Cell {
    /// The name of the material at a place of the whole picture, from -1 to 1 rightwards and upwards, and its distance.
    pub fn pick(&self, orbit_camera: &OrbitCamera, place: Vec2, aspect: f32) -> Option<(&str, f32)> {
        let (surface, distance) = self.scene.pick(&orbit_camera.camera(), place, aspect)?;
        Some((&self.material_names[surface], distance))
    }

    /// The cell's camera, with a `look_at` that is fit to orbit.
    pub fn orbiter(&self) -> OrbitCamera {
        self.orbit_camera.pivoted(self.pick(&self.orbit_camera, Vec2::ZERO, 1.0).map(|(_, depth)| depth))
    }
}

impl Scene {
    /// Sets the scenes side by side, or one above another if they have columns already. There is one at least.
    pub(crate) fn side_by_side(scenes: Vec<Self>, labels: Vec<String>) -> Result<Self> {
        let first = &scenes[0];
        let matches_first = |scene: &Self| {
            scene.width == first.width
                && scene.height == first.height
                && scene.layers == first.layers
                && scene.sheet == first.sheet
                && scene.look.tone_map == first.look.tone_map
                && scene.look.transparent == first.look.transparent
                && (scene.look.exposure == first.look.exposure || scene.has_own_exposure)
        };
        if !scenes.iter().all(matches_first) {
            let problem = "the cells of a sheet share their size, their layers, their exposure and their tone map";
            return Err(Error::new(problem, "sweep another key, or render each value with --set"));
        }
        let old = first.sheet.clone();
        let count = scenes.len();
        let sheet = match (old.column_labels.is_empty(), old.row_labels.is_empty()) {
            (true, _) => Sheet { columns: count, column_labels: labels.clone(), ..old },
            (_, true) => Sheet { rows: count, row_labels: labels.clone(), ..old },
            _ => return Err(Error::new("the sheet has rows and columns already", "add --set sheet.turn_lights=")),
        };
        settings::check_size(scenes[0].width * sheet.columns, scenes[0].height * sheet.rows)?;

        let fingerprint = sweep_fingerprint(&scenes);
        let warnings = sweep_warnings(&scenes, &labels);
        let mut scenes = scenes.into_iter();
        let mut all = scenes.next().expect("a sweep has a value");
        let cells_per_scene = all.cells.len();
        for other in scenes {
            all.samples = all.samples.max(other.samples);
            all.inputs.extend(other.inputs);
            all.cells.extend(other.cells);
        }
        if old.columns == 1 {
            let mut cells: Vec<_> = all.cells.into_iter().enumerate().collect();
            cells.sort_by_key(|(index, _)| index % cells_per_scene);
            all.cells = cells.into_iter().map(|(_, cell)| cell).collect();
        }
        Ok(Self { sheet, fingerprint, warnings, ..all })
    }

    /// Calls `frame` with the camera at each of so many places round what it looks at, until that returns false.
    pub(crate) fn turn(&mut self, frames: u32, mut frame: impl FnMut(u32, &Self) -> Result<bool>) -> Result<()> {
        let starts: Vec<_> = self.cells.iter().map(Cell::orbiter).collect();
        let fingerprint = self.fingerprint.clone();
        for index in 0..frames {
            let angle = std::f32::consts::TAU * index as f32 / frames as f32;
            self.cells
                .iter_mut()
                .zip(&starts)
                .for_each(|(cell, start)| cell.orbit_camera = start.orbited(Vec2::X * angle));
            self.fingerprint = fingerprint.clone();
            self.fingerprint.extend(&format!("frame {index} of {frames}"));
            if !frame(index, self)? {
                break;
            }
        }
        Ok(())
    }
}

/// As for a plain render, the number of samples and the seed are no part of it, unless they are what is swept.
fn sweep_fingerprint(scenes: &[Scene]) -> Fingerprint {
    let first = &scenes[0];
    let sweeps_samples = scenes.iter().any(|scene| scene.samples != first.samples);
    let sweeps_seed = scenes.iter().any(|scene| scene.seed() != first.seed());
    let samples = |scene: &Scene| if sweeps_samples { scene.samples.to_string() } else { SAMPLES.to_owned() };
    let seed = |scene: &Scene| if sweeps_seed { scene.seed().to_string() } else { SEED.to_owned() };

    let mut fingerprint = first.fingerprint.clone();
    for scene in &scenes[1..] {
        let Fingerprint { whole, former, .. } = &scene.fingerprint;
        let former = former.as_ref().map_or(whole.clone(), |former| former.for_render(scene.samples, scene.seed()));
        let step = |digest: &str| format!("{digest} {} {}", samples(scene), seed(scene));
        fingerprint.extend_apart(&step(whole), &step(&former));
    }
    fingerprint.extend_apart(&format!("a sweep with {}", samples(first)), &samples(first));
    fingerprint
}

/// Each warning once. One that only some cells give names them.
fn sweep_warnings(scenes: &[Scene], labels: &[String]) -> Vec<String> {
    let mut cells_by_warning = IndexMap::<&String, Vec<&str>>::new();
    for (scene, label) in scenes.iter().zip(labels) {
        scene.warnings.iter().for_each(|warning| cells_by_warning.entry(warning).or_default().push(label));
    }
    let line = |(warning, cells): (&String, Vec<&str>)| match cells.len() == scenes.len() {
        true => warning.clone(),
        false => format!("{warning} (in the sweep, with {})", cells.join("; ")),
    };
    cells_by_warning.into_iter().map(line).collect()
}
