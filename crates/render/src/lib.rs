//! The command line.

mod files;
