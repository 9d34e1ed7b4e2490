//! ICC profiles of the kinds that working spaces and displays have: a matrix with tone curves, or one grey curve.

use glam::{DVec3, Vec3Swizzles};
use moxcms::{ColorProfile, DataColorSpace, ParsingOptions, ToneReprCurve};

use super::space::{ColourSpace, ToneCurve};

pub fn colour_space(profile: &[u8]) -> ColourSpace {
    // The longest tone curve has a knot for each 16-bit sample.
    let options = ParsingOptions { max_allowed_trc_size: 1 << 18, ..ParsingOptions::default() };
    let Ok(profile) = ColorProfile::new_from_slice_with_options(profile, options) else {
        return ColourSpace::unknown("its ICC profile is damaged");
    };
    let space = match profile.color_space {
        DataColorSpace::Rgb => matrix_space(&profile),
        DataColorSpace::Gray => grey_space(&profile),
        _ => return ColourSpace::unknown("its ICC profile is not for RGB or grey, and is not applied"),
    };
    space.unwrap_or_else(|| ColourSpace::unknown("its ICC profile is a look-up table, and is not applied"))
}

fn curve(curve: Option<&ToneReprCurve>, then: fn(f32) -> f32) -> Option<ToneCurve> {
    let evaluator = curve?.make_linear_evaluator().ok()?;
    Some(ToneCurve::sampled(|stored| then(evaluator.evaluate_value(stored).max(0.0))))
}

/// The conversion is relative colorimetric: the profile's white, the sum of its colorants, stays white.
fn matrix_space(profile: &ColorProfile) -> Option<ColourSpace> {
    let [red, green, blue] =
        [&profile.red_trc, &profile.green_trc, &profile.blue_trc].map(|trc| curve(trc.as_ref(), |linear| linear));
    let space = ColourSpace { curves: [red?, green?, blue?], ..ColourSpace::default() };
    let [red, green, blue] = [profile.red_colorant, profile.green_colorant, profile.blue_colorant]
        .map(|xyz| DVec3::new(xyz.x, xyz.y, xyz.z));
    Some(space.with_primaries([red, green, blue, red + green + blue].map(|xyz| xyz.xy() / xyz.element_sum())))
}

/// The curve gives the luminance, or the lightness if the profile connects through CIELAB.
fn grey_space(profile: &ColorProfile) -> Option<ColourSpace> {
    let to_luminance: fn(f32) -> f32 = match profile.pcs {
        DataColorSpace::Lab => {
            |lightness| if lightness > 0.08 { ((lightness + 0.16) / 1.16).powi(3) } else { lightness / 9.033 }
        }
        _ => |luminance| luminance,
    };
    curve(profile.gray_trc.as_ref(), to_luminance).map(ColourSpace::of_curve)
}
