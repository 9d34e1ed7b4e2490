//! What a decoder reads from.

use std::io::{Read, Seek};

use crate::formats::io::input::Source;

pub trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

/// A file or bytes in memory, behind one type so that each decoder is compiled once.
pub type Input<'a> = Source<Box<dyn Seekable + 'a>>;
