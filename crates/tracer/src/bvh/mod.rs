//! An 8-wide bounding volume hierarchy: one ray against eight boxes at a time.

mod binary;
mod bounds;
mod build;
mod collapse;
mod node;
mod slabs;
mod split;

pub(crate) use binary::BinaryBuilder;
pub(crate) use bounds::{Bounds, Item};
pub(crate) use node::{Bvh, Child, Leaf, NO_ITEM, Node, WIDTH};
pub(crate) use slabs::{SLACK, Slabs};
pub(crate) use split::split_wide;
