//! The filters, which turn decoded elements into their final values in place.
//!
//! The arithmetic is in the order of the reference decoder, so that every bit is the same.

use super::stream::{Result, WRONG_STRIDE};

/// Unit vectors from octahedral coordinates. The third component holds the value that stands for 1.
pub fn octahedral(bytes: &mut [u8], stride: usize) -> Result<()> {
    let largest = if stride == 4 { 127.0 } else { 32767.0 };
    map_elements(bytes, stride, &|[x, y, one, w]| {
        let mut x = x as f32;
        let mut y = y as f32;
        let z = one as f32 - x.abs() - y.abs();
        // The lower half of the octahedron is folded outwards.
        let fold = z.min(0.0);
        x += if x >= 0.0 { fold } else { -fold };
        y += if y >= 0.0 { fold } else { -fold };
        let length = (x * x + y * y + z * z).sqrt();
        if length == 0.0 {
            return Err("a direction has no length");
        }
        let scale = largest / length;
        Ok([round(x * scale, x), round(y * scale, y), round(z * scale, z), w])
    })
}

/// Unit quaternions from their three smallest components. The fourth holds their scale, and which one is left out.
pub fn quaternion(bytes: &mut [u8], stride: usize) -> Result<()> {
    if stride != 8 {
        return Err(WRONG_STRIDE);
    }
    map_elements(bytes, stride, &|[x, y, z, last]| {
        let [x, y, z, one] = [x, y, z, last | 3].map(|component| component as f32);
        let w = (one * one * 2.0 - x * x - y * y - z * z).max(0.0).sqrt();
        let scale = 32767.0 / std::f32::consts::SQRT_2 / one;
        let mut components = [round(w * scale, w), round(x * scale, x), round(y * scale, y), round(z * scale, z)];
        components.rotate_right(last as usize & 3);
        Ok(components)
    })
}

/// Floats from an 8-bit exponent above a 24-bit mantissa, both signed.
pub fn exponential(bytes: &mut [u8], stride: usize) -> Result<()> {
    if !stride.is_multiple_of(4) {
        return Err(WRONG_STRIDE);
    }
    for word in bytes.as_chunks_mut().0 {
        let packed = i32::from_le_bytes(*word);
        let mantissa = packed << 8 >> 8;
        let power = f32::from_bits(((packed >> 24) + 127).cast_unsigned() << 23);
        *word = (power * mantissa as f32).to_le_bytes();
    }
    Ok(())
}

/// RGBA from YCoCg and alpha. The alpha's highest set bit tells how many bits each component has.
pub fn colour(bytes: &mut [u8], stride: usize) -> Result<()> {
    let largest: i32 = if stride == 4 { 0xff } else { 0xffff };
    map_elements(bytes, stride, &|[luma, orange, green, alpha]| {
        // These two are unsigned.
        let luma = luma & largest;
        let alpha = alpha & largest;
        let white = (2 << alpha.checked_ilog2().ok_or("a colour has no scale")?) - 1;
        let alpha = (alpha << 1 & white) | (alpha & 1);
        let scale = largest as f32 / white as f32;
        let rgba = [luma + orange - green, luma + green, luma - orange - green, alpha];
        Ok(rgba.map(|component| (component as f32 * scale + 0.5) as i32))
    })
}

/// Rounds halves in the direction of `sign`.
fn round(value: f32, sign: f32) -> i32 {
    (value + if sign >= 0.0 { 0.5 } else { -0.5 }) as i32
}

/// For elements of four signed components, of 8 or 16 bits each.
fn map_elements(bytes: &mut [u8], stride: usize, filter: &dyn Fn([i32; 4]) -> Result<[i32; 4]>) -> Result<()> {
    match stride {
        4 => {
            for element in bytes.as_chunks_mut().0 {
                *element = filter(element.map(|byte| byte.cast_signed().into()))?.map(|component| component as u8);
            }
        }
        8 => {
            for element in bytes.as_chunks_mut().0.as_chunks_mut().0 {
                let components = filter(element.map(|word| i16::from_le_bytes(word).into()))?;
                *element = components.map(|component| (component as i16).to_le_bytes());
            }
        }
        _ => return Err(WRONG_STRIDE),
    }
    Ok(())
}
