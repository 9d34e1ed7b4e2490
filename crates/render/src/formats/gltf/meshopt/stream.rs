//! Reads compressed bytes in order.

/// The error is a clause for the user.
pub type Result<T> = std::result::Result<T, &'static str>;

pub const WRONG_STRIDE: &str = "their `byteStride` does not fit their mode or filter";
const TOO_SHORT: &str = "they end too soon";

/// The bytes that are still to be read.
pub struct ByteStream<'a>(&'a [u8]);

impl<'a> ByteStream<'a> {
    /// Also returns the version, 0 or 1. It is the low half of the first byte, whose high half must be `signature`.
    pub fn open(bytes: &'a [u8], signature: u8) -> Result<(Self, u8)> {
        let mut stream = Self(bytes);
        let header = stream.byte()?;
        if header >> 4 != signature || header & 15 > 1 {
            return Err("they are not of their mode, or of an unknown version");
        }
        Ok((stream, header & 15))
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.0.split_off(..count).ok_or(TOO_SHORT)
    }

    pub fn take_from_end(&mut self, count: usize) -> Result<&'a [u8]> {
        let start = self.0.len().checked_sub(count).ok_or(TOO_SHORT)?;
        self.0.split_off(start..).ok_or(TOO_SHORT)
    }

    pub fn byte(&mut self) -> Result<u8> {
        self.0.split_off_first().copied().ok_or(TOO_SHORT)
    }

    /// An unsigned LEB128 number of up to five bytes.
    pub fn varint(&mut self) -> Result<u32> {
        let mut number = 0;
        for shift in [0, 7, 14, 21, 28] {
            let byte = self.byte()?;
            number |= u32::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                break;
            }
        }
        Ok(number)
    }

    pub fn expect_end(self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err("they are longer than their `count` needs") }
    }
}

/// Adds a delta in zigzag coding, where 0, 1, 2, 3 stand for 0, -1, 1, -2.
pub fn add_zigzag(base: u32, delta: u32) -> u32 {
    base.wrapping_add((delta >> 1) ^ (delta & 1).wrapping_neg())
}

/// An empty buffer with room for the decoded elements.
pub fn allocate(count: usize, stride: usize) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(count.saturating_mul(stride)).map_err(|_| "they need more memory than there is")?;
    Ok(bytes)
}
