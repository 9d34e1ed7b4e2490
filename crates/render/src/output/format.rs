use std::path::Path;

use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Png,
    Exr,
    Jpeg,
    Pfm,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "png" => Ok(Self::Png),
            "exr" => Ok(Self::Exr),
            "jpg" | "jpeg" => Ok(Self::Jpeg),
            "pfm" => Ok(Self::Pfm),
            _ => Err(Error::new(
                format!("{}: cannot tell the format", path.display()),
                "end the name in .png or .exr, or in .jpg or .pfm",
            )),
        }
    }

    pub fn is_exr(path: &Path) -> bool {
        matches!(Self::of(path), Ok(Self::Exr))
    }
}
