//! Writing pictures, and reading a render back.

mod atomic;
mod checks;
mod claim;
mod denoise;
mod exr;
mod films;
mod format;
mod labels;
mod planes;
mod png;
mod record;
mod samples;
mod saver;
mod say;
mod shown;
mod stored;
mod writers;

pub(crate) use atomic::write_atomically;
pub(crate) use checks::{claim_pictures, is_among, refuse_inputs};
pub(crate) use claim::Claim;
pub(crate) use denoise::Denoiser;
pub(crate) use format::Format;
pub(crate) use labels::{Page, labelled};
pub(crate) use png::{encode_png, write_page, write_png};
pub(crate) use record::{Mismatch, Record};
pub(crate) use samples::{Part, Samples};
pub(crate) use saver::Saver;
pub(crate) use say::say;
pub(crate) use shown::radiance_row;
pub(crate) use stored::Stored;
pub(crate) use writers::Writers;
