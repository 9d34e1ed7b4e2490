//! Polar plots of the plane of incidence.

use glam::{Vec2, vec2};

use super::subject::{Subject, grey};
use crate::laboratory::plot::{Area, Axis, Canvas, GREY, INK, PALE, Pen, Text};

const RADIUS: f32 = 118.0;

/// Draws every subject's lobe at one angle of incidence, on the whole circle if any `transmits`.
pub(super) fn draw(canvas: &mut Canvas, area: Area, subjects: &[Subject], column: usize, transmits: bool) {
    let centre = vec2(area.at(0.5, 0.0).x, area.corner.y + RADIUS + 52.0);
    let at =
        |degrees: f64, place: f32| centre + Vec2::from_angle((degrees as f32 - 90.0).to_radians()) * RADIUS * place;
    let axis = radial_axis(subjects, column);
    let max_degrees = if transmits { 180 } else { 90 };
    let incidence = subjects[0].scatterings[column].degrees;

    canvas.text(&format!("{} at θᵢ = {incidence}°", axis.label), vec2(centre.x, area.corner.y + 14.0), Text::TITLE);
    for degrees in (-max_degrees..=max_degrees).step_by(30).filter(|&degrees| degrees > -180) {
        canvas.line([centre, at(degrees.into(), 1.0)], Pen::new(PALE, 0.7));
        if degrees % 180 != 90 && degrees % 180 != -90 {
            canvas.text(&format!("{}°", i32::abs(degrees)), at(degrees.into(), 1.13), Text::TICK.coloured(GREY));
        }
    }
    let ticks = axis.ticks();
    for (place, _) in &ticks {
        canvas.line((-max_degrees..=max_degrees).map(|degrees| at(degrees.into(), *place)), Pen::new(PALE, 0.7));
    }
    canvas.line([at(-90.0, 1.05), at(90.0, 1.05)], Pen::new(INK, 0.9));
    let tip = at(incidence, 0.9);
    canvas.line([at(incidence, 1.04), centre], Pen::new(GREY, 0.9));
    canvas.line([at(incidence - 2.0, 0.98), tip, at(incidence + 2.0, 0.98)], Pen::new(GREY, 1.2));

    for subject in subjects {
        let scattering = &subject.scatterings[column];
        let point = |&(angle, value): &(f64, _)| at(angle, axis.place(grey(value)).clamp(0.0, 1.0));
        subject.style.draw(canvas, &scattering.lobe.iter().map(point).collect::<Vec<_>>(), subject.colour);
        for (wo, _) in scattering.deltas.iter().filter(|delta| delta.0.y.abs() < 1e-3) {
            let end = at(wo.x.atan2(wo.z).to_degrees(), 1.0);
            subject.style.draw(canvas, &[centre, end], subject.colour);
            canvas.dot(end, 3.5, subject.colour);
        }
    }
    for (place, text) in ticks.iter().skip(1).rev().step_by(ticks.len().div_ceil(5)) {
        canvas.text(text, at(90.0, *place) + vec2(0.0, 11.0), Text::TICK);
    }
}

/// Logarithmic where a linear radius would shrink a lobe to a speck or a needle.
fn radial_axis(subjects: &[Subject], column: usize) -> Axis<'static> {
    let peak = |subject: &Subject| {
        let values = subject.scatterings[column].lobe.iter().map(|&(_, value)| grey(value));
        values.filter(|value| value.is_finite()).fold(0.0, f64::max)
    };
    let peaks = || subjects.iter().map(peak).filter(|&peak| peak > 0.0);
    let highest = peaks().fold(0.0, f64::max);
    if highest > 5.0 || peaks().any(|peak| highest > 8.0 * peak) {
        let top = 10f64.powf(highest.log10().ceil());
        let bottom = 10f64.powf((peaks().fold(top, f64::min).min(0.3) / 10.0).log10().floor());
        Axis::logarithmic("f cos θₒ, log scale,", bottom.max(top * 1e-8), top)
    } else {
        Axis::up_to("f cos θₒ", highest, 4.0)
    }
}
