//! What every reader needs: finding and opening files, decoding text, and reporting what is wrong.

pub mod bytes;
pub mod error;
pub mod find;
pub mod input;
pub mod listing;
pub mod misnamed;
pub mod paths;
pub mod signature;
pub mod text;
pub mod udim;
pub mod words;
