//! Vertex colours: `v x y z r g b`, with or without alpha, and ZBrush's `#MRGB` comments.

use glam::Vec4;
use microflake_material::Texels;

use super::statements::Statement;

/// A file with a larger value than this counts to 255.
const MOST_FOR_A_FRACTION: f32 = 2.0;
/// Stands for a value that the file does not give, whatever it counts to.
const UNSTATED: f32 = f32::INFINITY;

/// As the file has them, by position, as far as the last one that has a colour.
#[derive(Default)]
pub struct VertexColours(Vec<Vec4>);

impl VertexColours {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Takes the words after the coordinates of position number `index`, if they are a colour.
    pub fn add<'a>(&mut self, index: usize, words: impl Iterator<Item = &'a [u8]>) {
        let mut colour = Vec4::splat(UNSTATED);
        let numbers = words.map_while(|word| str::from_utf8(word).ok()?.parse().ok().filter(|x: &f32| x.is_finite()));
        for (value, number) in colour.as_mut().iter_mut().zip(numbers) {
            *value = number;
        }
        if colour.z != UNSTATED {
            self.0.resize(index, Vec4::splat(UNSTATED));
            self.0.push(colour);
        }
    }

    /// Eight hexadecimal digits for each position in turn: a mask, red, green and blue.
    pub fn add_polypaint(&mut self, statement: &Statement) {
        for digits in statement.words().flat_map(|word| word.chunks_exact(8)) {
            let packed = str::from_utf8(digits).ok().and_then(|digits| u32::from_str_radix(digits, 16).ok());
            let [_, red, green, blue] = packed.unwrap_or(u32::MAX).to_be_bytes().map(|byte| f32::from(byte) / 255.0);
            self.0.push(Vec4::new(red, green, blue, UNSTATED));
        }
    }

    /// Linear colours. Blender, MeshLab, ZBrush and scanners all write sRGB.
    /// None if any is negative, as when the three numbers are a normal.
    pub fn into_linear(self) -> Option<Vec<Vec4>> {
        let mut colours = self.0;
        if colours.iter().any(|colour| colour.min_element() < -0.01) {
            return None;
        }
        let stated = |colour: &Vec4| Vec4::select(colour.is_finite_mask(), *colour, Vec4::ZERO);
        let largest = colours.iter().map(stated).fold(Vec4::ZERO, Vec4::max);
        let white = |largest: f32| if largest > MOST_FOR_A_FRACTION { 255.0 } else { 1.0 };
        let whites = Vec4::splat(white(largest.truncate().max_element())).with_w(white(largest.w));
        for colour in &mut colours {
            let stored = (*colour / whites).clamp(Vec4::ZERO, Vec4::ONE);
            *colour = stored.truncate().map(|value| Texels::srgb_to_linear(value.into()) as f32).extend(stored.w);
        }
        Some(colours)
    }
}
