//! Scenes with known answers.

mod geometry;
mod guide;
mod lights;
mod precision;
mod sampling;
mod smooth;
mod solids;
mod support;
mod surfaces;
mod veils;
