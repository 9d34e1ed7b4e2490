//! Renders a scene in passes, which can be stopped, saved and resumed. `docs/long-renders.md` describes what users see.

mod passes;
mod resume;
mod stop;
mod unwind;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use glam::Vec3;
use microflake_material::Bitmap;
use microflake_tracer::{Film, Layer};

use crate::build::Scene;
use crate::error::{Error, Result};
use crate::output::{self, Record, Samples, Saver, Stored, Writers};
use passes::Passes;
pub(crate) use resume::{check_resumable, empty_record, fullest};
pub use stop::Stop;
pub(crate) use unwind::unless_given_up;

/// A picture of a scene, as far as it has been traced.
///
/// It runs on the threads of the current `rayon` pool, and is the same to the bit for any number of them.
pub struct Render<'a> {
    scene: &'a Scene,
    pub(crate) record: Record,
    /// One for each cell.
    pub(crate) films: Vec<Film>,
    /// The samples that this render is to take: all, or those of its part.
    share: Range<u32>,
    /// The number of samples that it began with.
    resumed: u32,
    passes: Passes<'a>,
}

/// Why a render takes no more samples.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It has them all.
    Done,
    /// The deadline has come.
    OutOfTime,
    /// A stop was requested.
    Interrupted,
}

impl<'a> Render<'a> {
    /// One without samples, if there is memory for it.
    pub fn new(scene: &'a Scene) -> Result<Self, Error> {
        Self::begin(scene, empty_record(scene, None)?, None)
    }

    /// Goes on from an EXR of the same scene.
    pub fn resume(scene: &'a Scene, path: impl AsRef<Path>) -> Result<Self, Error> {
        let record = empty_record(scene, None)?;
        let stored = Stored::open(path.as_ref())?;
        check_resumable(&stored, &record)?;
        Self::begin(scene, record, Some(stored))
    }

    pub(crate) fn begin(scene: &'a Scene, mut record: Record, stored: Option<Stored>) -> Result<Self> {
        let share = resume::share(&record);
        let films = stored.as_ref().map_or_else(|| record.reserve(Film::try_new), Stored::films)?;
        if let Some(Stored { record: earlier, .. }) = stored {
            if let Some(last) = earlier.samples.ranges().last() {
                record.total = record.total.max(last.end);
            }
            record.samples = earlier.samples;
            record.writers = earlier.writers;
        }
        let passes = Passes::new(scene, record.need("a copy", 1));
        Ok(Self { scene, resumed: record.samples.count(), record, films, share, passes })
    }

    /// Traces until it is done or `stop` says so. `progress` gets the fraction that is done, often and from any thread.
    pub fn run(&mut self, stop: &Stop, progress: impl Fn(f64) + Sync) -> Ending {
        loop {
            if let Some(ending) = self.step(stop, &progress) {
                return ending;
            }
        }
    }

    /// Traces one pass of samples over the whole picture, which can then be looked at. `None` while more will follow.
    pub fn step(&mut self, stop: &Stop, progress: impl Fn(f64) + Sync) -> Option<Ending> {
        if let Some(pass) = self.next_pass(stop) {
            let pixels = self.record.size.iter().product::<usize>() as u64;
            let done = AtomicU64::new(pixels * u64::from(self.samples()));
            let all = pixels * u64::from(self.asked());
            let report = |paths: u64| progress((done.fetch_add(paths, Ordering::Relaxed) + paths) as f64 / all as f64);
            if self.passes.trace(pass.clone(), &mut self.films, stop, &report) {
                self.record.samples.insert(pass);
                self.record.writers.add(&Writers::this_program());
            } else if self.films.iter().all(|film| film.samples() == 0) {
                self.record.samples = Samples::default();
            }
        }
        match self.next_pass(stop) {
            Some(_) => None,
            None if self.samples() >= self.asked() => Some(Ending::Done),
            None if stop.is_requested() => Some(Ending::Interrupted),
            None => Some(Ending::OutOfTime),
        }
    }

    fn next_pass(&self, stop: &Stop) -> Option<Range<u32>> {
        let gap = self.record.samples.gaps(self.share.clone()).ranges().first()?.clone();
        let lacking = self.asked().checked_sub(self.samples()).filter(|&lacking| lacking > 0)?;
        // Every run tries for one sample at least, so that there is a picture to save and repeated runs get somewhere.
        self.passes.choose(gap.start..gap.end.min(gap.start + lacking), stop, self.samples() == self.resumed)
    }

    /// Prepares for [`Stop::abort`], so that it loses little.
    pub(crate) fn expect_abort(&mut self) {
        self.passes.is_abortable = true;
    }

    /// Whether the next pass may begin by training a guide, which happens only at a power of two.
    pub(crate) fn may_train_next(&self) -> bool {
        let gaps = self.record.samples.gaps(self.share.clone());
        gaps.ranges().first().is_some_and(|gap| gap.start.is_power_of_two())
    }

    /// The width and the height in pixels, of all cells together.
    pub fn size(&self) -> [usize; 2] {
        self.record.size
    }

    /// The number of samples that each pixel has.
    pub fn samples(&self) -> u32 {
        self.record.samples.count()
    }

    /// The number that it is to have.
    pub(crate) fn asked(&self) -> u32 {
        self.share.end - self.share.start
    }

    /// The time spent on passes.
    pub(crate) fn seconds(&self) -> f64 {
        self.passes.seconds()
    }

    /// The radiance, as in the EXR. The cells of a sheet lie side by side.
    pub fn pixels(&self) -> Bitmap {
        let [width, height] = self.record.size;
        let values = self.layer(Layer::Radiance).unwrap_or_default();
        Bitmap::new(width, height, values.chunks_exact(3).map(Vec3::from_slice).collect())
    }

    /// The values of a layer, row by row with the channels interleaved. `None` unless `image.layers` lists it.
    pub fn layer(&self, layer: Layer) -> Option<Vec<f32>> {
        let cells = self.films.iter().map(|film| film.layer(layer)).collect::<Option<Vec<_>>>()?;
        let length = self.scene.width * layer.channels();
        let mut values = Vec::new();
        for row_of_cells in cells.chunks(self.record.sheet.columns) {
            for y in 0..self.scene.height {
                for cell in row_of_cells {
                    values.extend_from_slice(&cell[y * length..][..length]);
                }
            }
        }
        Some(values)
    }

    /// What the user should know of the picture so far: faulty materials, mixed releases, or why it is black.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.scene.material_faults();
        warnings.extend(self.record.writers.warning());
        warnings.extend(self.passes.warning().map(str::to_owned));
        if warnings.is_empty() && self.samples() > 0 && self.films.iter().all(Film::is_black) {
            warnings.extend(self.scene.why_black().map(|cause| format!("the picture is black: {cause}")));
        }
        warnings
    }

    /// Writes a `.png`, or an `.exr` that can be resumed, atomically.
    ///
    /// An EXR there with more samples of this scene is kept under another name, which is said on standard error.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let outputs: [PathBuf; 1] = [path.as_ref().to_owned()];
        if self.samples() == 0 {
            return Err(Error::new(format!("{}: the render has no samples yet", outputs[0].display()), "run it first"));
        }
        output::refuse_inputs(&outputs, &self.scene.inputs)?;
        let _claim = output::claim_pictures(&outputs)?;
        Saver::new(&outputs).save(&self.record, &self.films)
    }
}
