//! How large a mesh may be.

use crate::formats::io::error::FileError;

pub const MAX_BYTES: u64 = 32 << 30;
pub const MAX_VERTICES: usize = 300_000_000;
pub const MAX_TRIANGLES: usize = 100_000_000;
pub const MAX_CORNERS: usize = 20_000;

pub fn check_count(count: u64, limit: usize, what: &str) -> Result<usize, FileError> {
    if count > limit as u64 {
        return Err(FileError::new(
            format!("it has {count} {what}, and the limit is {limit}"),
            "split or simplify the mesh",
        ));
    }
    Ok(count as usize)
}
