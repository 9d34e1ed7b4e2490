//! What the readers of other programs' scenes share in writing our keys. Nothing here knows any file's syntax.

pub mod bsdf;
pub mod former;
pub mod ior;
pub mod keys;
pub mod preview;
pub mod spectrum;
pub mod sunlight;
