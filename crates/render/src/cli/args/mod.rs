//! The groups of flags that several commands take.

mod edits;
mod framing;
mod scene;
mod sweep;

pub(super) use edits::Edits;
pub(super) use scene::SceneArguments;
