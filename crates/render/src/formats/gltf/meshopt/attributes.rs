//! The mode `ATTRIBUTES`.
//!
//! Elements come in blocks. A block has one plane for each byte of an element, which holds that byte of every
//! element's difference from the element before. A plane is packed in groups of 16, each with as few bits as it needs.

use super::stream::{ByteStream, Result, WRONG_STRIDE, add_zigzag, allocate};

const SIGNATURE: u8 = 0xa;
const GROUP: usize = 16;
const MAX_STRIDE: usize = 256;
const MAX_BLOCK_ELEMENTS: usize = 256;
const MAX_BLOCK_BYTES: usize = 8192;

type Plane = [u8; MAX_BLOCK_ELEMENTS];

pub fn decode(compressed: &[u8], count: usize, stride: usize) -> Result<Vec<u8>> {
    if stride == 0 || stride > MAX_STRIDE || !stride.is_multiple_of(4) {
        return Err(WRONG_STRIDE);
    }
    let (mut stream, version) = ByteStream::open(compressed, SIGNATURE)?;
    // Version 1 has a byte of modes for each channel, which is four bytes of an element.
    let mode_bytes = if version == 0 { 0 } else { stride / 4 };

    // The tail is padding, the element that the first differs from, and each channel's kind of difference.
    let delta_modes = stream.take_from_end(mode_bytes)?;
    let baseline = stream.take_from_end(stride)?;
    let least_tail: usize = if version == 0 { 32 } else { 24 };
    stream.take_from_end(least_tail.saturating_sub(stride + mode_bytes))?;

    let mut latest: Vec<u32> = baseline.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    let mut bytes = allocate(count, stride)?;
    let mut planes = [[0; MAX_BLOCK_ELEMENTS]; 4];
    let block_elements = (MAX_BLOCK_BYTES / stride / GROUP * GROUP).min(MAX_BLOCK_ELEMENTS);
    for first in (0..count).step_by(block_elements) {
        let elements = block_elements.min(count - first);
        bytes.resize((first + elements) * stride, 0);
        let plane_modes = stream.take(mode_bytes)?;
        for (channel, value) in latest.iter_mut().enumerate() {
            for (byte, plane) in planes.iter_mut().enumerate() {
                let mode = plane_modes.get(channel).map(|modes| modes >> (2 * byte) & 3);
                read_plane(&mut stream, mode, elements, plane)?;
            }
            let delta_mode = delta_modes.get(channel).copied().unwrap_or(0);
            for (i, element) in bytes[first * stride..].chunks_exact_mut(stride).enumerate() {
                let delta = u32::from_le_bytes([planes[0][i], planes[1][i], planes[2][i], planes[3][i]]);
                *value = apply_delta(*value, delta, delta_mode)?;
                element[4 * channel..][..4].copy_from_slice(&value.to_le_bytes());
            }
        }
    }
    stream.expect_end()?;
    Ok(bytes)
}

/// Version 0 has no `mode`.
fn read_plane(stream: &mut ByteStream, mode: Option<u8>, elements: usize, plane: &mut Plane) -> Result<()> {
    let bit_widths = match mode {
        None => [0, 2, 4, 8],
        Some(0) => [0, 1, 2, 4],
        Some(1) => [1, 2, 4, 8],
        Some(2) => {
            plane.fill(0);
            return Ok(());
        }
        Some(_) => {
            plane[..elements].copy_from_slice(stream.take(elements)?);
            return Ok(());
        }
    };
    let groups = elements.div_ceil(GROUP);
    let selectors = stream.take(groups.div_ceil(4))?;
    for (index, group) in plane.as_chunks_mut().0[..groups].iter_mut().enumerate() {
        let selector = selectors[index / 4] >> (2 * (index % 4)) & 3;
        read_group(stream, bit_widths[usize::from(selector)], group)?;
    }
    Ok(())
}

fn read_group(stream: &mut ByteStream, bits: usize, group: &mut [u8; GROUP]) -> Result<()> {
    let packed = stream.take(GROUP * bits / 8)?;
    match bits {
        0 => group.fill(0),
        8 => group.copy_from_slice(packed),
        _ => {
            // A value of all ones stands for a whole byte, which follows the packed ones.
            let escape = (1 << bits) - 1;
            for (i, value) in group.iter_mut().enumerate() {
                // Single bits start at the low end of a byte, and wider values at the high end.
                let shift = if bits == 1 { i % 8 } else { 8 - bits - i * bits % 8 };
                *value = packed[i * bits / 8] >> shift & escape;
                if *value == escape {
                    *value = stream.byte()?;
                }
            }
        }
    }
    Ok(())
}

/// A channel differs from the one before as four bytes, as two 16-bit numbers, or by the XOR with a rotated word.
fn apply_delta(previous: u32, delta: u32, mode: u8) -> Result<u32> {
    let field = |shift: u32, mask: u32| (add_zigzag(previous >> shift, delta >> shift & mask) & mask) << shift;
    match mode & 3 {
        0 => Ok(field(0, 0xff) | field(8, 0xff) | field(16, 0xff) | field(24, 0xff)),
        1 => Ok(field(0, 0xffff) | field(16, 0xffff)),
        2 => Ok(previous ^ delta.rotate_right(u32::from(mode >> 4))),
        _ => Err("a channel has an unknown mode"),
    }
}
