//! Small parts that know nothing of scenes.

mod distribution;
mod error;
mod frame;
mod gather;
mod huge_pages;
mod numbers;
mod queue;
mod sampler;

pub(crate) use distribution::{Distribution, RowDistributions, WordDistribution, pick_weight, remap};
pub use error::Error;
pub(crate) use frame::{Frame, sample_cone, tangent_to};
pub(crate) use gather::{Gather, RayIndices};
pub(crate) use huge_pages::HugePages;
pub(crate) use numbers::{ROUNDING, brightness};
pub(crate) use queue::{CAPACITY, WAVE_SIZE, count_lanes, each_lane, index_below, packed_index};
pub(crate) use sampler::{Dimension, Sampler, seed_key};
