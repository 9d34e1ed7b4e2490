//! Puts the `exr` crate's errors into a user's terms.

use std::io::ErrorKind;

use exr::error::Error;

use crate::formats::io::error::FileError;

pub const CONVERT: &str = "save it again as RGB with ZIP compression: `oiiotool in.exr --compression zip -o out.exr`";

impl From<Error> for FileError {
    fn from(error: Error) -> Self {
        match error {
            Error::NotSupported(what) if what.contains("ht j2k") => {
                Self::new("OpenEXR's HTJ2K compression is not supported", CONVERT)
            }
            // The crate drops an attribute whose value it does not know.
            Error::Invalid(what) if what.contains("compression attribute") => {
                Self::new("its compression is not known; ZSTD, LJ2K and any later ones are not supported", CONVERT)
            }
            Error::NotSupported(what) => Self::new(format!("this kind of OpenEXR cannot be decoded: {what}"), CONVERT),
            Error::Invalid(what) if what.contains("missing bytes") => Self::cut_short(),
            Error::Io(error) if error.kind() == ErrorKind::UnexpectedEof => Self::cut_short(),
            _ => Self::damaged(error),
        }
    }
}
