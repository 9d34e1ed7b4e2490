//! glTF 2.0.

use std::path::Path;

use super::{Assembly, Log, ModelOptions};
use crate::description::Description;
use crate::error::Result;

pub(super) fn open(_path: &Path) -> Result<Description> {
    todo!()
}

pub(super) fn read_model(_path: &Path, _options: ModelOptions, _log: &mut Log) -> Result<Assembly> {
    todo!()
}
