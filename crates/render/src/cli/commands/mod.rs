//! One file or folder for each command: its own flags, and its `run`.

pub(super) mod check;
pub(super) mod convert;
pub(super) mod denoise;
pub(super) mod diff;
pub(super) mod figures;
pub(super) mod info;
pub(super) mod init;
pub(super) mod materials;
pub(super) mod merge;
pub(super) mod plot;
pub(super) mod render;
pub(super) mod shader;
pub(super) mod submit;
pub(super) mod view;
