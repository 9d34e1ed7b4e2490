//! Materials.

mod bitmap;

pub use bitmap::Bitmap;
