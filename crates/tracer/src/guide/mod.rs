//! What trial paths have taught about a scene: where light comes from, and which rays are worth their cost.
//!
//! Directions are guided in primary sample space. The pair of numbers that a material turns into a direction is warped
//! by a histogram of the light that each pair has brought. So any material is guided, by the product of its lobe and the
//! light, and it is not asked twice. Nothing that is learned reaches the picture but as a probability.

mod cache;
mod cell;
mod regions;
mod statistics;

pub(crate) use cache::{GuideCache, GuideKey, TrainedRounds};
pub(crate) use cell::Guide;
pub(crate) use regions::{Place, Regions};
pub(crate) use statistics::{PathVertex, TrainingStatistics};
