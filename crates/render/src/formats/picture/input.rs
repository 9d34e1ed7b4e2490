//! What a decoder reads from.

use std::io::{Read, Seek};

use crate::formats::io::input::InputFile;

pub trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

/// A file or bytes in memory, behind one type so that each decoder is compiled once.
pub type PictureInput<'a> = InputFile<Box<dyn Seekable + 'a>>;
