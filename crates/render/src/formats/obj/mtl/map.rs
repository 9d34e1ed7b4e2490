//! A map's options and file.

use std::path::{Path, PathBuf};

use glam::Vec2;
use microflake_material::Channel;

use super::locate::locate;
use crate::formats::io::error::{FileError, quoted};
use crate::formats::io::paths::is_respelt;

/// A picture, looked up at `uv * scale + offset`.
#[derive(Clone, Debug, PartialEq)]
pub struct TextureMap {
    /// A file that exists, or a set of tiles of which some do.
    pub path: PathBuf,
    /// Whether the MTL file has the path's accents in another Unicode form.
    pub is_respelt: bool,
    /// `-s`
    pub scale: Vec2,
    /// `-o`
    pub offset: Vec2,
    /// `-clamp on`: the picture does not repeat.
    pub clamp: bool,
    /// `-imfchan`
    pub channel: Option<Channel>,
    /// The first of `-mm`, which is added to the values.
    pub base: f32,
    /// The second of `-mm`, which multiplies them before that.
    pub gain: f32,
    /// `-bm`, the strength of a bump or normal map.
    pub strength: f32,
}

impl TextureMap {
    /// Without options.
    pub fn plain(path: PathBuf) -> Self {
        Self {
            path,
            is_respelt: false,
            scale: Vec2::ONE,
            offset: Vec2::ZERO,
            clamp: false,
            channel: None,
            base: 0.0,
            gain: 1.0,
            strength: 1.0,
        }
    }

    /// Options, and then a file name that may have spaces. None if there is no name.
    pub(super) fn parse(text: &str, folders: &[&Path]) -> Result<Option<Self>, FileError> {
        let mut map = Self::plain(PathBuf::new());
        let name = map.take_options(text);
        if name.is_empty() {
            return Ok(None);
        }
        // Some exporters put options after the name.
        let path = locate(folders, name).or_else(|| {
            let end =
                name.match_indices(" -").map(|(end, _)| end).find(|&end| locate(folders, &name[..end]).is_some())?;
            map.take_options(&name[end + 1..]);
            locate(folders, &name[..end])
        });
        let missing =
            || FileError::new(format!("the texture {} is missing", quoted(name)), "put it beside the MTL file");
        let path = path.ok_or_else(missing)?;
        Ok(Some(Self { is_respelt: is_respelt(name, &path), path, ..map }))
    }

    /// Returns what follows the options.
    fn take_options<'a>(&mut self, mut text: &'a str) -> &'a str {
        loop {
            let (option, rest) = first_word(text);
            let (argument, after) = first_word(rest);
            text = match option.to_ascii_lowercase().as_str() {
                "-s" => take_numbers(rest, self.scale.as_mut()),
                "-o" => take_numbers(rest, self.offset.as_mut()),
                "-t" => take_numbers(rest, &mut []),
                "-mm" => {
                    let mut values = [self.base, self.gain];
                    let after = take_numbers(rest, &mut values);
                    [self.base, self.gain] = values;
                    after
                }
                "-bm" => {
                    take_numbers(argument, std::slice::from_mut(&mut self.strength));
                    after
                }
                "-clamp" => {
                    self.clamp = argument.eq_ignore_ascii_case("on");
                    after
                }
                "-imfchan" => {
                    self.channel = channel(argument);
                    after
                }
                "-blendu" | "-blendv" | "-boost" | "-cc" | "-colorspace" | "-texres" | "-type" => after,
                _ => return text,
            };
        }
    }
}

fn first_word(text: &str) -> (&str, &str) {
    text.split_once([' ', '\t']).map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

/// Passes over up to three numbers, keeps those that there is room for, and returns what follows.
fn take_numbers<'a>(mut text: &'a str, values: &mut [f32]) -> &'a str {
    for index in 0..3 {
        let (word, after) = first_word(text);
        let Some(number) = word.parse().ok().filter(|number: &f32| number.is_finite()) else { break };
        if let Some(value) = values.get_mut(index) {
            *value = number;
        }
        text = after;
    }
    text
}

fn channel(letter: &str) -> Option<Channel> {
    match letter.to_ascii_lowercase().as_str() {
        "r" => Some(Channel::Red),
        "g" => Some(Channel::Green),
        "b" => Some(Channel::Blue),
        "m" | "a" => Some(Channel::Alpha),
        "l" => Some(Channel::Luminance),
        _ => None,
    }
}
