//! Spectra as Rec. 709 colours. Wavelengths are in nanometres.

use glam::{DMat3, DVec3, DVec4};

const FIRST: usize = 380;
const STEP: usize = 10;

/// The CIE's x, y and z of 1931, and its illuminant D65.
#[rustfmt::skip]
const CIE: [[f64; 4]; 41] = [
    [0.0014, 0.0000, 0.0065, 50.0], [0.0042, 0.0001, 0.0201, 54.6], [0.0143, 0.0004, 0.0679, 82.7],
    [0.0435, 0.0012, 0.2074, 91.5], [0.1344, 0.0040, 0.6456, 93.4], [0.2839, 0.0116, 1.3856, 86.7],
    [0.3483, 0.0230, 1.7471, 104.9], [0.3362, 0.0380, 1.7721, 117.0], [0.2908, 0.0600, 1.6692, 117.8],
    [0.1954, 0.0910, 1.2876, 114.9], [0.0956, 0.1390, 0.8130, 115.9], [0.0320, 0.2080, 0.4652, 108.8],
    [0.0049, 0.3230, 0.2720, 109.3], [0.0093, 0.5030, 0.1582, 107.8], [0.0633, 0.7100, 0.0782, 104.8],
    [0.1655, 0.8620, 0.0422, 107.7], [0.2904, 0.9540, 0.0203, 104.4], [0.4334, 0.9950, 0.0087, 104.0],
    [0.5945, 0.9950, 0.0039, 100.0], [0.7621, 0.9520, 0.0021, 96.3], [0.9163, 0.8700, 0.0017, 95.8],
    [1.0263, 0.7570, 0.0011, 88.7], [1.0622, 0.6310, 0.0008, 90.0], [1.0026, 0.5030, 0.0003, 89.6],
    [0.8544, 0.3810, 0.0002, 87.7], [0.6424, 0.2650, 0.0000, 83.3], [0.4479, 0.1750, 0.0000, 83.7],
    [0.2835, 0.1070, 0.0000, 80.0], [0.1649, 0.0610, 0.0000, 80.2], [0.0874, 0.0320, 0.0000, 82.3],
    [0.0468, 0.0170, 0.0000, 78.3], [0.0227, 0.0082, 0.0000, 69.7], [0.0114, 0.0041, 0.0000, 71.6],
    [0.0058, 0.0021, 0.0000, 74.3], [0.0029, 0.0010, 0.0000, 61.6], [0.0014, 0.0005, 0.0000, 69.9],
    [0.0007, 0.0002, 0.0000, 75.1], [0.0003, 0.0001, 0.0000, 63.6], [0.0002, 0.0001, 0.0000, 46.4],
    [0.0001, 0.0000, 0.0000, 66.8], [0.0000, 0.0000, 0.0000, 63.4],
];

const XYZ_TO_RGB: DMat3 = DMat3::from_cols_array_2d(&[
    [3.240479, -0.969256, 0.055648],
    [-1.537150, 1.875991, -0.204043],
    [-0.498535, 0.041556, 1.057311],
]);

/// The colour of a light. A spectrum of 1 has a luminance of 1, and is a little pink.
pub fn of_light(spectrum: &dyn Fn(f64) -> f64) -> DVec3 {
    integrate(spectrum, |_| 1.0)
}

/// The colour of a surface in daylight. A spectrum of 1 is white.
pub fn of_surface(spectrum: &dyn Fn(f64) -> f64) -> DVec3 {
    integrate(spectrum, |cie| cie.w) / integrate(&|_| 1.0, |cie| cie.w)
}

fn integrate(spectrum: &dyn Fn(f64) -> f64, illuminant: fn(DVec4) -> f64) -> DVec3 {
    let mut xyz = DVec3::ZERO;
    let mut white = 0.0;
    for offset in 0..(CIE.len() - 1) * STEP {
        let below = DVec4::from(CIE[offset / STEP]);
        let above = DVec4::from(CIE[offset / STEP + 1]);
        let cie = below.lerp(above, ((offset % STEP) as f64 + 0.5) / STEP as f64);
        xyz += cie.truncate() * illuminant(cie) * spectrum((FIRST + offset) as f64 + 0.5);
        white += cie.y * illuminant(cie);
    }
    (XYZ_TO_RGB * xyz / white).max(DVec3::ZERO)
}

/// Linear between pairs of a wavelength and a value, which are in order, and zero beyond them.
pub fn interpolate(samples: &[[f64; 2]], wavelength: f64) -> f64 {
    let next = samples.partition_point(|sample| sample[0] <= wavelength);
    match samples.get(next.saturating_sub(1)..=next) {
        Some(&[[start, from], [end, to]]) => from + (to - from) * (wavelength - start) / (end - start),
        _ => 0.0,
    }
}

/// Planck's law, in watts per square metre, steradian and nanometre.
pub fn blackbody(kelvin: f64, wavelength: f64) -> f64 {
    1.191043e20 / (wavelength.powi(5) * (1.438777e7 / (wavelength * kelvin)).exp_m1())
}
