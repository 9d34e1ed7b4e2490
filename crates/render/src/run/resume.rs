//! Decides whether a stored render is the start of the one asked for.

use std::ops::Range;
use std::path::PathBuf;

use microflake_tracer::Film;

use crate::build::Scene;
use crate::error::{Error, Result};
use crate::output::{Format, Mismatch, Part, Record, Samples, Stored, Writers};

/// The record of a scene's render before its first sample.
pub(crate) fn empty_record(scene: &Scene, part: Option<Part>) -> Result<Record> {
    if let Some(Part { of, .. }) = part.filter(|part| part.of > scene.samples) {
        let problem = format!("{} samples cannot be shared among {of} parts", scene.samples);
        return Err(Error::new(problem, "ask for fewer parts, or for more --samples"));
    }
    if part.is_some() && scene.cells.iter().any(|cell| cell.samples != scene.samples) {
        return Err(Error::new("a sweep over the samples cannot be shared among parts", "render it in one run"));
    }
    Ok(Record {
        fingerprint: scene.fingerprint.whole.clone(),
        former: scene.fingerprint.former.clone(),
        seed: scene.seed(),
        samples: Samples::default(),
        total: scene.samples,
        part,
        sheet: scene.sheet.clone(),
        look: scene.look,
        size: [scene.width * scene.sheet.columns, scene.height * scene.sheet.rows],
        layers: Film::new(1, 1, &scene.layers).layers().to_vec(),
        writers: Writers::this_program(),
        digests: Some(scene.fingerprint.parts.clone()),
    })
}

/// The samples that fall to this render.
pub(super) fn share(record: &Record) -> Range<u32> {
    record.part.map_or(0..record.total, |part| part.share(record.total))
}

/// The output with the most samples. All that exist must be fit to resume, since all will be overwritten.
pub(crate) fn fullest<'a>(outputs: &'a [PathBuf], wanted: &Record) -> Result<Option<Stored<'a>>> {
    let existing = outputs.iter().filter(|path| Format::is_exr(path) && path.exists());
    let all = existing.map(|path| Stored::open(path)).collect::<Result<Vec<_>>>()?;
    all.iter().try_for_each(|stored| check_resumable(stored, wanted))?;
    Ok(all.into_iter().max_by_key(|stored| stored.record.samples.count()))
}

pub(crate) fn check_resumable(Stored { path, record, .. }: &Stored, wanted: &Record) -> Result<()> {
    let (problem, remedy) = match (record.mismatch(wanted), wanted.part) {
        (Some(Mismatch::Scene), _) => {
            let difference = record.scene_difference(wanted);
            let cause = difference.as_deref().unwrap_or("a key, a flag or a file that the scene reads has changed");
            (format!("it shows another scene: {cause}"), "undo the change".to_owned())
        }
        (Some(Mismatch::Seed), _) => {
            (format!("its seed is {}, not {}", record.seed, wanted.seed), format!("give --seed {}", record.seed))
        }
        (Some(Mismatch::Layers), _) => (
            format!("its layers are {}, not {}", record.layer_list(), wanted.layer_list()),
            format!("give --set 'image.layers={}'", record.layer_list()),
        ),
        (None, Some(part)) if !Samples::from(share(wanted)).covers(&record.samples) => (
            format!("it holds samples {}, but part {part} is samples {}", record.samples, Samples::from(share(wanted))),
            match record.part {
                Some(stored_part) => format!("give --part {stored_part} --samples {}", record.total),
                None => "leave out --part".to_owned(),
            },
        ),
        (None, _) => return Ok(()),
    };
    let problem = format!("{}: cannot be resumed, and is left as it was: {problem}", path.display());
    Err(Error::new(problem, format!("{remedy}, or choose another --output")))
}
