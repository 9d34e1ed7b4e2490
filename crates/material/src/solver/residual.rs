//! How far a finished solution is from satisfying the recursion that defines it.

use std::f32::consts::{PI, TAU};

use super::rules::{Flank, Rule, peak_width};
use super::surface::{Ring, Surface, attenuation};
use crate::lanes::V3;

/// Errors are relative to the BRDF, or to this if it is more: a third of a percent of white paper.
const DIMMEST: f32 = 1e-3;
const ELEVATION_DEGREES: [f64; 6] = [5.0, 8.0, 13.0, 22.0, 40.0, 70.0];

/// The solved BRDF of white flakes for `wi` and `wo`, times the cosine.
type WhiteBrdf<'a> = &'a dyn Fn(V3<f32>, V3<f32>) -> f32;

/// The largest relative residual of white flakes, at pairs of directions that are no nodes of the table.
pub fn worst(surface: &Surface, white: WhiteBrdf) -> f32 {
    let recursion = Recursion { surface, white, rule: Rule::new(12) };
    let width = surface.width.min(0.5);
    let mut worst = 0f32;
    for i in ELEVATION_DEGREES.map(f64::to_radians) {
        let above = |widths: f32| (i + f64::from(widths * width)).min(1.5);
        let aside = |widths: f32| (widths * width * i.tan() as f32).min(PI);
        // The middle of the highlight, its flanks, and the directions beside and behind it.
        let in_plane = [0.0, 0.4, 1.2, 4.0].map(|widths| (above(widths), 0.0));
        let across = [aside(0.7), aside(2.0), aside(6.0), 1.5, PI].map(|azimuth| (i, azimuth));
        for (o, azimuth) in in_plane.into_iter().chain(across) {
            worst = worst.max(recursion.residual(i, o, azimuth));
        }
    }
    worst
}

struct Recursion<'a> {
    surface: &'a Surface,
    white: WhiteBrdf<'a>,
    rule: Rule,
}

fn direction(elevation: f64, azimuth: f32) -> V3<f32> {
    let Ring { z, radius } = Ring::at(elevation);
    V3::new(radius * azimuth.cos(), radius * azimuth.sin(), z)
}

impl Recursion<'_> {
    /// For the elevations `i` and `o`, and an azimuth that is measured from the mirror direction.
    fn residual(&self, i: f64, o: f64, azimuth: f32) -> f32 {
        let surface = self.surface;
        let wi = direction(i, 0.0);
        let wo = direction(o, azimuth + PI);
        let collisions = surface.d(wi + wo) + self.half(i, o, azimuth) + self.half(o, i, azimuth);
        let expected = collisions / attenuation(surface.shadow(wi), surface.shadow(wo));
        ((self.white)(wi, wo) / wo.z - expected).abs() / expected.max(DIMMEST)
    }

    /// The integral of `D(wi - u) f(u, wo) z_o` over the directions `u` below `wi`. It peaks at 0 and at `azimuth`.
    fn half(&self, i: f64, o: f64, azimuth: f32) -> f32 {
        let surface = self.surface;
        let wi = direction(i, 0.0);
        let wo = direction(o, azimuth + PI);
        let inside = azimuth / 2.0;
        let outside = PI - inside;
        let flanks = [(0.0, inside), (azimuth, -inside), (azimuth, outside), (TAU, -outside)];
        let mut sum = 0.0;
        for (u, ring_weight) in self.rule.elevations(surface, o, i) {
            let ring = Ring::at(u);
            let width =
                |to: Ring<f32>| peak_width(surface, to.radius - ring.radius, to.z - ring.z, to.radius * ring.radius);
            let width = width(Ring::at(i)).min(width(Ring::at(-o))).max(1e-4);
            for (peak, length) in flanks {
                let flank = Flank::new(width, length.abs());
                for &node in &self.rule.0 {
                    let (offset, weight) = flank.place(node);
                    let u = direction(u, peak + offset.copysign(length));
                    sum += surface.d(wi - u) * (self.white)(u, wo) * weight * ring_weight;
                }
            }
        }
        sum
    }
}
