//! Scenes with known answers.

mod albedo;
mod geometry;
mod guide;
mod large_lights;
mod lights;
mod precision;
mod sampling;
mod smooth;
mod solids;
mod support;
mod surfaces;
mod transparency;
mod visibility;
