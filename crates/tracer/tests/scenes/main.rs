//! Scenes with known answers.

mod geometry;
mod lights;
mod sampling;
mod support;
mod surfaces;
