//! From rays to hits. Start at `trace.rs`.

mod all_hits;
mod interleaved;
mod packet;
mod terminator;
mod trace;

pub(crate) use all_hits::ExactHit;
pub(crate) use interleaved::TraversalStacks;
