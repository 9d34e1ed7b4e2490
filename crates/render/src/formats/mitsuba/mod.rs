//! Mitsuba's scenes.

use std::path::Path;

use crate::description::Description;
use crate::error::Result;

pub(super) fn open(_path: &Path, _parameters: &[(&str, &str)]) -> Result<Description> {
    todo!()
}
