//! What the tests of long renders share: a scene, and a look into the EXRs that it gives.

use std::collections::BTreeMap;

use exr::prelude::{AttributeValue, read_first_flat_layer_from_file};

use crate::support::Folder;

/// A noisy sheet of two by two cells, with every layer.
pub const SHEET: &str = r#"
camera = { position = [0, 1, 4], look_at = [0, 0, 0], fov = 35 }
image = { width = 8, height = 6, exposure = -1, layers = ["albedo", "normal", "depth", "alpha", "variance"] }
render = { samples = 100, max_bounces = 3 }
environment = { radiance = 0.5 }
lights = [{ type = "point", position = [2, 3, 2], intensity = 30 }]
sheet = { materials = ["clay", "metal"], labels = ["Clay", "Métal"], turn_lights = [0, 90] }
materials.clay = { type = "quadratic", albedo = [0.8, 0.6, 0.5] }
materials.metal = { type = "ggx", alpha = 0.4 }
objects = [
    { type = "sphere", material = "clay" },
    { type = "quad", corner = [-2, -1, 2], edge_u = [4, 0, 0], edge_v = [0, 0, -4] },
]
"#;

pub type Channels = BTreeMap<String, Vec<f32>>;

impl Folder {
    /// Holds [`SHEET`] as `s.toml`.
    pub fn with_sheet() -> Self {
        let folder = Self::new();
        folder.write("s.toml", SHEET);
        folder
    }

    /// Like `run`, for arguments without spaces.
    #[track_caller]
    pub fn line(&self, status: i32, line: &str) -> String {
        self.run(status, &line.split(' ').collect::<Vec<_>>())
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn listing(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.path("")).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn channels(&self, name: &str) -> Channels {
        let list = read_first_flat_layer_from_file(self.path(name)).unwrap().layer_data.channel_data.list;
        list.iter().map(|channel| (channel.name.to_string(), channel.sample_data.values_as_f32().collect())).collect()
    }

    pub fn record(&self, name: &str) -> toml::Table {
        let meta = exr::meta::MetaData::read_from_file(self.path(name), true).unwrap();
        let AttributeValue::Text(text) = &meta.headers[0].own_attributes.other[&b"microflake"[..]] else { panic!() };
        str::from_utf8(text.bytes()).unwrap().parse().unwrap()
    }

    pub fn ranges(&self, name: &str) -> Vec<[u32; 2]> {
        self.record(name)["samples"].clone().try_into().unwrap()
    }

    /// The number of samples in a render that starts at the first.
    pub fn samples(&self, name: &str) -> u32 {
        let [[0, count]] = self.ranges(name)[..] else { panic!("{name} has gaps") };
        count
    }

    /// Every channel agrees to a few roundings of an `f32`.
    #[track_caller]
    pub fn assert_alike(&self, name: &str, other: &str) {
        let (ours, theirs) = (self.channels(name), self.channels(other));
        assert!(ours.keys().eq(theirs.keys()));
        for (channel, values) in &ours {
            for (i, (a, b)) in values.iter().zip(&theirs[channel]).enumerate() {
                // A variance is a difference of squares, and a normal's components may cancel.
                let size = match channel.split_once('.') {
                    Some(("variance", colour)) => b + theirs[colour][i].powi(2) / self.samples(other) as f32,
                    Some(("normal", _)) => 1.0,
                    _ => *b,
                };
                assert!((a - b).abs() <= 4.0 * f32::EPSILON * size, "{channel} at {i}: {a} and {b}");
            }
        }
    }

    /// Expects status 1, these phrases, and no change to any file.
    #[track_caller]
    pub fn assert_refuses(&self, line: &str, phrases: &[&str]) {
        let state = || self.listing().into_iter().map(|name| (std::fs::read(self.path(&name)).ok(), name));
        let before: Vec<_> = state().collect();
        crate::support::assert_mentions(&self.line(1, line), phrases);
        assert!(state().eq(before), "`{line}` changed a file");
    }
}
