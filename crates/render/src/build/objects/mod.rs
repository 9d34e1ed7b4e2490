//! The `[[objects]]`.

mod appearance;
mod kinds;
mod list;
mod placement;
mod replacements;
mod vertex_colours;

pub(super) use list::Objects;
pub(super) use placement::Matrix;
