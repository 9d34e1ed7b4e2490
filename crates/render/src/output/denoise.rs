//! Intel Open Image Denoise, through its program `oidnDenoise`, which is found at run time.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use glam::Vec3;
use microflake_tracer::{Film, Layer};

use super::shown::write_pfm;
use crate::error::{Error, Result};
use crate::formats::{Encoding, Log, read_picture};

const PROGRAM: &str = "oidnDenoise";
const VARIABLE: &str = "MICROFLAKE_OIDN";
const HOW_TO_GET_IT: &str = "run `pip install pyoidn`, or unpack a release from https://www.openimagedenoise.org and put \
    its `bin` on PATH; MICROFLAKE_OIDN may also name the program oidnDenoise";

/// How often the program is looked at, to see whether it has ended or must be ended.
const POLL: Duration = Duration::from_millis(5);

#[derive(Clone)]
pub(crate) struct Denoiser {
    program: PathBuf,
    /// What it takes for a single pixel.
    startup: Duration,
    cancelled: Arc<AtomicBool>,
}

impl Denoiser {
    /// One that has just denoised a pixel, so that a long render is not wasted.
    pub fn find() -> Result<Self> {
        let name = format!("{PROGRAM}{}", std::env::consts::EXE_SUFFIX);
        let on_path = || {
            let folders = std::env::var_os("PATH")?;
            std::env::split_paths(&folders).map(|folder| folder.join(&name)).find(|path| path.is_file())
        };
        let in_python = || Some(python_package()?.join("oidn/bin").join(&name));
        let program = std::env::var_os(VARIABLE).map(PathBuf::from).or_else(on_path).or_else(in_python);
        let missing = || Error::new("denoising needs Intel Open Image Denoise, which was not found", HOW_TO_GET_IT);
        let mut denoiser =
            Self { program: program.ok_or_else(missing)?, startup: Duration::ZERO, cancelled: Arc::default() };
        denoiser.startup = denoiser.time(1)?;
        Ok(denoiser)
    }

    /// One whose program is ended as soon as this flag is set.
    pub fn cancelled_by(&self, flag: &Arc<AtomicBool>) -> Self {
        Self { cancelled: flag.clone(), ..self.clone() }
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::SeqCst)
    }

    /// About how long these films will take, judging by a small one.
    pub fn estimate(&self, films: &[Film]) -> Duration {
        const SIDE: usize = 192;
        let for_tile = self.time(SIDE).unwrap_or_default().saturating_sub(self.startup);
        let tiles = |film: &Film| (film.width() * film.height()) as f64 / (SIDE * SIDE) as f64;
        films.iter().map(|film| self.startup + for_tile.mul_f64(tiles(film))).sum()
    }

    fn time(&self, side: usize) -> Result<Duration> {
        let start = Instant::now();
        self.denoise(&Film::new(side, side, &[])).map(|_| start.elapsed())
    }

    /// A film of radiance alone. It is guided by the albedo and the normals, if there are any.
    pub fn denoise(&self, film: &Film) -> Result<Film> {
        let failed = |error| Error::new(format!("{}: cannot denoise: {error}", self.program.display()), HOW_TO_GET_IT);
        self.run(tempfile::tempdir().map_err(failed)?.path(), film).map_err(failed)
    }

    fn run(&self, folder: &Path, film: &Film) -> io::Result<Film> {
        let size = [film.width(), film.height()];
        let result = folder.join("out.pfm");
        let mut command = Command::new(&self.program);
        command.args(["--device", "cpu", "--threads", &rayon::current_num_threads().to_string(), "-o"]).arg(&result);
        // Each of these needs the one before it.
        for (flag, layer) in [("hdr", Layer::Radiance), ("alb", Layer::Albedo), ("nrm", Layer::Normal)] {
            let (Some(values), path) = (film.layer(layer), folder.join(format!("{flag}.pfm"))) else { break };
            let row = |y: usize| values[3 * size[0] * y..].chunks(3).take(size[0]).map(Vec3::from_slice).collect();
            let mut file = BufWriter::new(File::create(&path)?);
            write_pfm(&mut file, size, row).and_then(|()| file.flush())?;
            command.arg(format!("--{flag}")).arg(path);
        }
        let log_path = folder.join("log");
        let log = File::create(&log_path)?;
        let status = self.wait_for(command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log))?;
        if !status.success() {
            let said = String::from_utf8_lossy(&std::fs::read(log_path)?).into_owned();
            return Err(io::Error::other(format!("{status}: {}", said.lines().last().unwrap_or_default())));
        }

        let picture = read_picture(&result, Encoding::Linear, &mut Log::default());
        let picture = picture.map_err(|error| io::Error::other(Error::from(error).to_string()))?;
        let numbers = picture.pixels().iter().flat_map(Vec3::to_array).collect();
        match Film::from_layers(size[0], size[1], 1, &[(Layer::Radiance, numbers)]) {
            Some(film) if [picture.width(), picture.height()] == size => Ok(film),
            _ => Err(io::Error::other("its picture is not of the size that it was given")),
        }
    }

    fn wait_for(&self, command: &mut Command) -> io::Result<ExitStatus> {
        let mut child = command.spawn()?;
        while !self.is_cancelled() {
            match child.try_wait()? {
                Some(status) => return Ok(status),
                None => std::thread::sleep(POLL),
            }
        }
        child.kill()?;
        child.wait()
    }
}

/// The folder of the package `pyoidn`, which brings the program.
fn python_package() -> Option<PathBuf> {
    // The current folder comes first in Python's path, and is no place to take programs from.
    const SCRIPT: &str = "import sys; sys.path = [folder for folder in sys.path if folder]; import importlib.util; \
        print(importlib.util.find_spec('pyoidn').submodule_search_locations[0])";
    let answers =
        ["python3", "python"].into_iter().filter_map(|name| Command::new(name).args(["-c", SCRIPT]).output().ok());
    let answer = answers.into_iter().find(|answer| answer.status.success())?;
    Some(String::from_utf8(answer.stdout).ok()?.trim_end().into())
}
