//! The chunks in which a PNG states its colour space.

use std::io::{self, BufReader, Read, Seek};

use glam::dvec2;

use super::colour::{Chromaticities, DISPLAY_P3, REC_709, REC_2020};
use super::icc;
use super::space::{ColourSpace, ToneCurve};

const SIGNATURE_BYTES: i64 = 8;
const CHECKSUM_BYTES: i64 = 4;

#[derive(Default)]
pub struct ColourChunks {
    /// `cICP`: the codes of ITU-T H.273 for the primaries, the curve, the matrix and the range.
    code_points: Option<[u8; 4]>,
    has_profile: bool,
    is_srgb: bool,
    gamma: Option<f64>,
    primaries: Option<Chromaticities>,
}

impl ColourChunks {
    pub fn read(reader: &mut BufReader<impl Read + Seek>) -> io::Result<Self> {
        let mut chunks = Self::default();
        reader.seek_relative(SIGNATURE_BYTES)?;
        loop {
            let length = u32::from_be_bytes(word(reader)?);
            let end = reader.stream_position()? + 4 + u64::from(length);
            match (&word(reader)?, length) {
                (b"IDAT", _) => return Ok(chunks),
                (b"cICP", 4) => chunks.code_points = Some(word(reader)?),
                (b"iCCP", _) => chunks.has_profile = true,
                (b"sRGB", _) => chunks.is_srgb = true,
                (b"gAMA", 4) => chunks.gamma = Some(fraction(reader)?),
                (b"cHRM", 32) => {
                    let mut point = || Ok::<_, io::Error>(dvec2(fraction(reader)?, fraction(reader)?));
                    let white = point()?;
                    chunks.primaries = Some([point()?, point()?, point()?, white]);
                }
                _ => {}
            }
            let unread = end - reader.stream_position()?;
            reader.seek_relative(unread as i64 + CHECKSUM_BYTES)?;
        }
    }

    /// By the format's order of precedence. `profile` is what the decoder made of the `iCCP` chunk.
    pub fn colour_space(&self, profile: Option<&[u8]>) -> ColourSpace {
        if let Some(code_points) = self.code_points {
            let unknown = || ColourSpace::unknown("its `cICP` chunk states an HDR or video coding that is not applied");
            from_code_points(code_points).unwrap_or_else(unknown)
        } else if self.has_profile {
            icc::colour_space(profile.unwrap_or_default())
        } else if self.is_srgb {
            ColourSpace::default()
        } else {
            // Tools write 1/2.2, rounded in various ways, when they mean sRGB.
            let gamma = self.gamma.filter(|gamma| *gamma > 0.0 && !(0.449..0.46).contains(gamma));
            let curve = gamma.map_or(ToneCurve::Srgb, |gamma| ToneCurve::Power(1.0 / gamma));
            ColourSpace::of_curve(curve).with_primaries(self.primaries.unwrap_or(REC_709))
        }
    }
}

fn from_code_points(code_points: [u8; 4]) -> Option<ColourSpace> {
    let [primaries, curve, 0, 1] = code_points else { return None };
    let primaries = match primaries {
        1 | 2 => REC_709,
        9 => REC_2020,
        12 => DISPLAY_P3,
        _ => return None,
    };
    let curve = match curve {
        2 | 13 => ToneCurve::Srgb,
        // Video is shown through the power of BT.1886.
        1 | 6 | 14 | 15 => ToneCurve::Power(2.4),
        4 => ToneCurve::Power(2.2),
        5 => ToneCurve::Power(2.8),
        8 => ToneCurve::LINEAR,
        _ => return None,
    };
    Some(ColourSpace::of_curve(curve).with_primaries(primaries))
}

fn word(reader: &mut impl Read) -> io::Result<[u8; 4]> {
    let mut word = [0; 4];
    reader.read_exact(&mut word).map(|()| word)
}

fn fraction(reader: &mut impl Read) -> io::Result<f64> {
    Ok(f64::from(u32::from_be_bytes(word(reader)?)) / 1e5)
}
