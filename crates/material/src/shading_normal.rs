//! Keeps reflections off a shading normal above the geometric surface. No part of the supported interface.
//!
//! Where a shading normal leans away from the viewer, it mirrors the ray into the surface, or even faces away. Each
//! function here takes the unit shading `normal`, the `geometric` normal on the viewer's side, and the `direction` in
//! which the ray travels, and changes nothing unless the mirror direction is too low.

use crate::lanes::{Real, V3};

/// Lifts a mirror direction to just above the surface. Returns the lanes that needed it, and the lifted direction.
#[inline(always)]
fn lift<R: Real>(mirrored: V3<R>, geometric: V3<R>, direction: V3<R>) -> (R::Mask, V3<R>) {
    let least_height = (-direction.dot(geometric) * 0.5).at_most(0.01);
    let lack = least_height - mirrored.dot(geometric);
    (lack.above(0.0), geometric.fma(lack, mirrored).normalize())
}

/// The normal, bent just enough to mirror the ray to above the surface (Keller et al. 2017).
#[inline(always)]
pub fn bent_normal<R: Real>(normal: V3<R>, geometric: V3<R>, direction: V3<R>) -> V3<R> {
    let (is_too_low, lifted) = lift(direction.reflect(normal), geometric, direction);
    let normal = V3::select(is_too_low, (lifted - direction).normalize(), normal);
    V3::select(normal.dot(direction).below(0.0) & normal.dot(geometric).above(0.0), normal, geometric)
}

/// The ray's direction, bent just enough that the normal mirrors it to above the surface.
///
/// Highlights then lie where [`bent_normal`] puts them, but diffuse lobes keep their normal, and so look the same from
/// every side. It does not suit glass, whose refracted rays would be bent too. `normal` must lie above the surface.
#[inline(always)]
pub fn bent_direction<R: Real>(normal: V3<R>, geometric: V3<R>, direction: V3<R>) -> V3<R> {
    let mirrored = V3::select(normal.dot(direction).below(0.0), direction.reflect(normal), direction);
    let (is_too_low, lifted) = lift(mirrored, geometric, direction);
    V3::select(is_too_low, lifted.reflect(normal), direction)
}
