//! MTL material libraries. Nothing in one stops a render: what cannot be used is a warning.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use glam::{Vec2, Vec3};

use super::normalise::Mention;
use super::statements::{Statement, Statements, number};
use crate::formats::error::{Fault, Log, quoted};
use crate::formats::paths::resolve;
use crate::formats::text::decode;

const MAX_BYTES: u64 = 256 << 20;
/// For one model. A large one can lack hundreds of textures.
const MAX_WARNINGS: usize = 20;

/// What an MTL file says of a material. Every value is finite.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mtl {
    /// Empty for the default material.
    pub name: String,
    /// `Kd`
    pub diffuse: Option<Vec3>,
    /// `Ks`
    pub specular: Option<Vec3>,
    /// `Ke`
    pub emission: Option<Vec3>,
    /// `Ns`
    pub shininess: Option<f32>,
    /// `Ni`
    pub ior: Option<f32>,
    /// `d`, or else 1 - `Tr`
    pub opacity: Option<f32>,
    /// `Tf`
    pub transmission: Option<Vec3>,
    /// `illum`
    pub illum: Option<u8>,
    /// `Pr`
    pub roughness: Option<f32>,
    /// `Pm`
    pub metallic: Option<f32>,
    /// `map_Kd`
    pub diffuse_map: Option<Map>,
    /// `map_Ks`
    pub specular_map: Option<Map>,
    /// `map_Pr`
    pub roughness_map: Option<Map>,
}

/// A picture, looked up at `uv * scale + offset`.
#[derive(Clone, Debug, PartialEq)]
pub struct Map {
    /// A file that exists.
    pub path: PathBuf,
    /// `-s`
    pub scale: Vec2,
    /// `-o`
    pub offset: Vec2,
    /// `-clamp on`: the picture does not repeat.
    pub clamp: bool,
}

/// One material for each name in `used`, from the `libraries` that the OBJ file at `obj` names.
pub fn find(obj: &Path, libraries: &[Mention], used: &[Mention], log: &mut Log) -> Vec<Mtl> {
    let first_warning = log.warnings.len();
    let wanted: HashSet<String> = used.iter().map(|(_, name)| loose(name)).collect();
    let paths = locate_libraries(obj, libraries, used.iter().any(|(_, name)| !name.is_empty()), log);
    let mut is_complete = log.warnings.len() == first_warning;
    let mut defined = Vec::new();
    for path in paths {
        if let Err(fault) = read_library(&path, folder(obj), &wanted, &mut defined, log) {
            log.warnings.push(format!("{}; its materials are left out", fault.in_file(&path)));
            is_complete = false;
        }
    }

    // Collected backwards, so that the first definition of a name wins.
    let exactly: HashMap<&str, &Mtl> = defined.iter().rev().map(|mtl| (mtl.name.as_str(), mtl)).collect();
    let loosely: HashMap<String, &Mtl> = defined.iter().rev().map(|mtl| (loose(&mtl.name), mtl)).collect();
    let look_up = |(line, name): &Mention| {
        let found = exactly.get(name.as_str()).or_else(|| loosely.get(&loose(name)));
        // Blender writes the last two for faces without a material.
        if found.is_none() && is_complete && !["", "(null)", "None"].contains(&name.as_str()) {
            log.warn(
                obj,
                Some(*line),
                format!("no MTL file defines {}, so it gets the default material", quoted(name)),
            );
        }
        found.map(|&mtl| mtl.clone()).unwrap_or_default()
    };
    let materials = used.iter().map(look_up).collect();
    let more = (log.warnings.len() - first_warning).saturating_sub(MAX_WARNINGS);
    if more > 0 {
        log.warnings.truncate(first_warning + MAX_WARNINGS);
        log.warn(obj, None, format!("{more} more warnings about its materials"));
    }
    materials
}

/// A name without what exporters change between an OBJ file and its MTL.
fn loose(name: &str) -> String {
    name.trim_matches('"').split_whitespace().collect::<Vec<_>>().join("_").to_lowercase()
}

fn folder(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// Models are often shipped with their files moved beside them, or into a `textures` folder.
fn locate(folders: &[&Path], written: &str) -> Option<PathBuf> {
    let name = written.trim_matches('"').rsplit(['/', '\\']).next()?;
    [written, name, &format!("textures/{name}"), &format!("../textures/{name}")]
        .into_iter()
        .find_map(|path| folders.iter().find_map(|folder| resolve(folder, path).filter(|path| path.is_file())))
}

fn locate_libraries(obj: &Path, libraries: &[Mention], is_needed: bool, log: &mut Log) -> Vec<PathBuf> {
    let (mut paths, mut missing, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
    for (line, written) in libraries.iter().filter(|(_, written)| !written.is_empty() && seen.insert(written)) {
        // A line holds one name with spaces, or several names.
        let whole = locate(&[folder(obj)], written);
        let names = if whole.is_some() { Vec::new() } else { split_names(written) };
        paths.extend(whole);
        for name in names {
            match locate(&[folder(obj)], name) {
                Some(path) => paths.push(path),
                None => missing.push((*line, name)),
            }
        }
    }
    // A renamed model still names its old library.
    let namesake = || locate(&[folder(obj)], &obj.with_extension("mtl").file_name()?.to_string_lossy());
    let stand_in = (paths.is_empty() && is_needed).then(namesake).flatten();
    let outcome = match &stand_in {
        Some(path) => format!("{} is read instead", path.display()),
        None => "its materials get the default".to_owned(),
    };
    for (line, name) in missing {
        log.warn(obj, Some(line), format!("the material library {} is missing, so {outcome}", quoted(name)));
    }
    paths.extend(stand_in);
    let mut seen = HashSet::new();
    paths.retain(|path| seen.insert(path.clone()));
    paths
}

/// Splits after each word that ends in `.mtl`, or at every space if none does.
fn split_names(written: &str) -> Vec<&str> {
    let lower = written.to_ascii_lowercase();
    if !lower.contains(".mtl") {
        return written.split_whitespace().collect();
    }
    let ends_name = |&end: &usize| written[end..].starts_with([' ', '\t', '"']);
    let ends = lower.match_indices(".mtl").map(|(start, _)| start + 4).filter(ends_name).chain([written.len()]);
    let names = ends.scan(0, |start, end| Some(&written[std::mem::replace(start, end)..end]));
    names.map(|name| name.trim_matches([' ', '\t', '"'])).filter(|name| !name.is_empty()).collect()
}

/// Adds the `wanted` materials to `defined`. The others may lack their textures without a warning.
fn read_library(
    path: &Path,
    obj_folder: &Path,
    wanted: &HashSet<String>,
    defined: &mut Vec<Mtl>,
    log: &mut Log,
) -> Result<(), Fault> {
    let mut statements = Statements::open(path, MAX_BYTES)?;
    log.read.push(path.to_owned());
    let mut current = None;
    while let Some(statement) = statements.read()? {
        if statement.keyword == b"newmtl" {
            defined.extend(current.take());
            let name = statement.name();
            current = wanted.contains(&loose(&name)).then(|| Mtl { name, ..Mtl::default() });
        } else if let Some(mtl) = &mut current
            && let Err(fault) = mtl.set(&statement, &[folder(path), obj_folder])
        {
            log.warnings.push(format!("{}, so the line is left out", fault.at(statement.line).in_file(path)));
        }
    }
    defined.extend(current);
    Ok(())
}

impl Mtl {
    fn set(&mut self, statement: &Statement, folders: &[&Path]) -> Result<(), Fault> {
        let scalar = || colour(statement).map(|values| values.x);
        match statement.keyword {
            b"kd" => self.diffuse = Some(colour(statement)?),
            b"ks" => self.specular = Some(colour(statement)?),
            b"ke" => self.emission = Some(colour(statement)?),
            b"tf" => self.transmission = Some(colour(statement)?),
            b"ns" => self.shininess = Some(scalar()?),
            b"ni" => self.ior = Some(scalar()?),
            b"d" => self.opacity = Some(scalar()?),
            // Exporters disagree on which way `Tr` runs, so `d` wins.
            b"tr" => self.opacity = self.opacity.or(Some(1.0 - scalar()?)),
            b"illum" => self.illum = Some(scalar()? as u8),
            b"pr" => self.roughness = Some(scalar()?),
            b"pm" => self.metallic = Some(scalar()?),
            b"map_kd" => self.diffuse_map = map(&statement.name(), folders)?,
            b"map_ks" => self.specular_map = map(&statement.name(), folders)?,
            b"map_pr" => self.roughness_map = map(&statement.name(), folders)?,
            _ => {}
        }
        Ok(())
    }
}

/// Three numbers, or one for all three.
fn colour(statement: &Statement) -> Result<Vec3, Fault> {
    let values: Vec<f32> =
        statement.words().filter(|&word| word != b"-halo").take(3).map(number).collect::<Result<_, _>>()?;
    match values[..] {
        [grey] => Some(Vec3::splat(grey)),
        [red, green, blue] => Some(Vec3::new(red, green, blue)),
        _ => None,
    }
    .filter(|colour| colour.is_finite())
    .ok_or_else(|| {
        Fault::new(format!("`{}` needs one finite number or three", decode(statement.keyword)), "correct the line")
    })
}

/// Options, and then a file name that may have spaces.
fn map(mut text: &str, folders: &[&Path]) -> Result<Option<Map>, Fault> {
    fn first_word(text: &str) -> (&str, &str) {
        text.split_once([' ', '\t']).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
    }
    let (mut scale, mut offset, mut clamp) = (Vec2::ONE, Vec2::ZERO, false);
    loop {
        let (option, mut rest) = first_word(text);
        match option.to_ascii_lowercase().as_str() {
            option @ ("-s" | "-o" | "-t" | "-mm") => {
                for axis in 0..3 {
                    let (word, after) = first_word(rest);
                    let Some(value) = word.parse().ok().filter(|value: &f32| value.is_finite()) else { break };
                    match (option, axis) {
                        ("-s", 0 | 1) => scale[axis] = value,
                        ("-o", 0 | 1) => offset[axis] = value,
                        _ => {}
                    }
                    rest = after;
                }
                text = rest;
            }
            "-clamp" => (clamp, text) = (first_word(rest).0.eq_ignore_ascii_case("on"), first_word(rest).1),
            "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-colorspace" | "-imfchan" | "-texres" | "-type" => {
                text = first_word(rest).1;
            }
            "" => return Ok(None),
            _ => break,
        }
    }
    // Some exporters put options after the name.
    let path = locate(folders, text).or_else(|| locate(folders, text.split_once(" -")?.0));
    let missing = || Fault::new(format!("the texture {} is missing", quoted(text)), "put it beside the MTL file");
    Ok(Some(Map { path: path.ok_or_else(missing)?, scale, offset, clamp }))
}
