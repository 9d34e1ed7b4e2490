//! The `render` binary.

fn main() {}
