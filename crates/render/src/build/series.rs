//! Scenes that are made of others: the cells of a sweep, and the frames of a turntable.

use glam::Vec2;

use super::{Cell, Rig, Scene, Sheet, settings};
use crate::error::{Error, Result};

impl Cell {
    /// The name of the material at a place of the whole picture, from -1 to 1 rightwards and upwards, and its distance.
    pub fn pick(&self, rig: &Rig, place: Vec2, aspect: f32) -> Option<(&str, f32)> {
        let (surface, distance) = self.scene.pick(&rig.camera(), place, aspect)?;
        Some((&self.material_names[surface], distance))
    }

    /// Its camera, with a `look_at` that is fit to go round.
    pub fn orbiter(&self) -> Rig {
        self.rig.pivoted(self.pick(&self.rig, Vec2::ZERO, 1.0).map(|(_, depth)| depth))
    }
}

impl Scene {
    /// Sets the scenes side by side, or one above another if they have columns already. There is one at least.
    pub(crate) fn side_by_side(scenes: Vec<Self>, labels: Vec<String>) -> Result<Self> {
        let form = |scene: &Self| {
            (
                scene.width,
                scene.height,
                scene.look.tone_map,
                scene.look.transparent,
                scene.layers.clone(),
                scene.sheet.clone(),
            )
        };
        if scenes
            .iter()
            .any(|scene| form(scene) != form(&scenes[0]) || scene.look != scenes[0].look && !scene.has_own_exposure)
        {
            let problem = "the cells of a sheet share their size, their layers, their exposure and their tone map";
            return Err(Error::new(problem, "sweep another key, or render each value with --set"));
        }
        let (old, count) = (scenes[0].sheet.clone(), scenes.len());
        let sheet = match (old.column_labels.is_empty(), old.row_labels.is_empty()) {
            (true, _) => Sheet { columns: count, column_labels: labels, ..old },
            (_, true) => Sheet { rows: count, row_labels: labels, ..old },
            _ => return Err(Error::new("the sheet has rows and columns already", "add --set sheet.turn_lights=")),
        };
        settings::check_size(scenes[0].width * sheet.columns, scenes[0].height * sheet.rows)?;

        let mut scenes = scenes.into_iter();
        let mut all = scenes.next().expect("a sweep has a value");
        let each = all.cells.len();
        for other in scenes {
            all.fingerprint.extend(&format!("{} {} {}", other.fingerprint.whole, other.samples, other.seed()));
            all.samples = all.samples.max(other.samples);
            all.inputs.extend(other.inputs);
            all.cells.extend(other.cells);
        }
        all.fingerprint.extend(&all.cells[0].samples.to_string());
        if old.columns == 1 {
            let mut cells: Vec<_> = all.cells.into_iter().enumerate().collect();
            cells.sort_by_key(|(index, _)| index % each);
            all.cells = cells.into_iter().map(|(_, cell)| cell).collect();
        }
        Ok(Self { sheet, ..all })
    }

    /// Calls `frame` with the camera at each of so many places round what it looks at, until that returns false.
    pub(crate) fn turn(&mut self, frames: u32, mut frame: impl FnMut(u32, &Self) -> Result<bool>) -> Result<()> {
        let (starts, fingerprint): (Vec<_>, _) =
            (self.cells.iter().map(Cell::orbiter).collect(), self.fingerprint.clone());
        for index in 0..frames {
            let angle = std::f32::consts::TAU * index as f32 / frames as f32;
            self.cells.iter_mut().zip(&starts).for_each(|(cell, start)| cell.rig = start.orbited(Vec2::X * angle));
            self.fingerprint = fingerprint.clone();
            self.fingerprint.extend(&format!("frame {index} of {frames}"));
            if !frame(index, self)? {
                break;
            }
        }
        Ok(())
    }
}
