//! The colours of a PLY file's vertices or faces.

use glam::{DVec3, Vec4};
use microflake_material::Texels;

use super::header::{NumberType, PlyElement};
use super::records::Records;

/// The names of the channels of Mitsuba's attribute `color`, after an underscore.
const MITSUBA_SUFFIXES: [[&str; 4]; 4] =
    [["0", "1", "2", "3"], ["1", "2", "3", "4"], ["r", "g", "b", "a"], ["x", "y", "z", "w"]];

/// The properties that hold a colour.
#[derive(Clone, Copy)]
pub struct ColourProperties {
    channels: [usize; 3],
    alpha: Option<usize>,
    kind: NumberType,
}

impl ColourProperties {
    pub fn of(element: &PlyElement) -> Option<Self> {
        let from_properties = |[red, green, blue, alpha]: [Option<usize>; 4]| {
            Some(Self { channels: [red?, green?, blue?], alpha, kind: element.properties[red?].value })
        };
        let usual = |name: &str| element.number(&[name, &name[..1], &format!("diffuse_{name}")]);
        let mitsuba = |suffix: &str| element.number(&[&format!("color_{suffix}")]);
        from_properties(["red", "green", "blue", "alpha"].map(usual))
            .or_else(|| MITSUBA_SUFFIXES.iter().find_map(|suffixes| from_properties(suffixes.map(mitsuba))))
    }

    pub fn read(self, records: &Records) -> Vec4 {
        let alpha = self.alpha.map_or(f32::INFINITY, |alpha| records.number(alpha) as f32);
        DVec3::from(self.channels.map(|channel| records.number(channel))).as_vec3().extend(alpha)
    }

    /// Integers are sRGB, as scanners and Blender write them. Fractions are linear, as Mitsuba takes them.
    pub fn make_linear(self, colours: &mut [Vec4]) {
        let largest = colours.iter().map(|colour| colour.truncate().max_element()).fold(0.0, f32::max);
        let white = match self.kind {
            NumberType::Float(_) if largest <= 2.0 => return,
            NumberType::Unsigned(2) if largest > 255.0 => 65_535.0,
            _ => 255.0,
        };
        for colour in colours {
            let stored = (*colour / white).clamp(Vec4::ZERO, Vec4::ONE);
            *colour = stored.truncate().map(|value| Texels::srgb_to_linear(value.into()) as f32).extend(stored.w);
        }
    }
}
