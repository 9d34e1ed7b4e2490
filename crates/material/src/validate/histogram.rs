//! Compares weighted samples with the function that they should add up to.
//!
//! No fixed grid resolves every lobe, so the samples guide the integration: a cell is halved until it holds few of
//! them, and then gets random points of its own. That is unbiased wherever the samples lie, and it knows its error.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec4, Vec3};

use super::statistics::{Estimate, Significance, p_value};
use crate::Random;

const BINS: usize = 64;
const SAMPLES_PER_CELL: usize = 16;
const POINTS_PER_CELL: usize = 8;
const MOST_HALVINGS: u32 = 40;
/// The relative error that tables, fits and single precision are allowed.
pub(super) const TOLERANCE: f64 = 0.005;

/// The sums of samples, and the integrals that they estimate, in bins that hold about equally many.
pub(super) struct Histogram {
    bins: Vec<Bin>,
    pub drawn: Estimate,
    pub integral: Estimate,
    trials: usize,
    /// The weight of a typical sample, below which nothing can be resolved.
    grain: DVec4,
    /// How much the integrals may lack.
    unseen: DVec4,
}

#[derive(Clone, Copy, Default)]
struct Bin {
    count: usize,
    drawn: Estimate,
    integral: Estimate,
}

/// A sample's place in the unit square, and its weight.
type Entry = (DVec2, DVec4);

#[derive(Clone, Copy)]
struct Cell {
    corner: DVec2,
    size: DVec2,
}

impl Histogram {
    /// `samples` are those of `trials` that gave a direction. They cover the upper hemisphere or the `whole_sphere`.
    pub fn new(
        samples: &mut dyn Iterator<Item = (Vec3, DVec4)>,
        trials: usize,
        whole_sphere: bool,
        random: &mut Random,
        function: &mut dyn FnMut(Vec3, &mut Random) -> DVec4,
    ) -> Self {
        let mut entries: Vec<Entry> = samples.map(|(w, weight)| (to_square(w), weight)).collect();
        let drawn = Estimate::mean_of(entries.iter().map(|entry| entry.1), trials);
        let largest = |power| entries.iter().map(|entry| entry.1.truncate().max_element().powi(power)).sum::<f64>();
        let grain = DVec4::splat(if largest(1) > 0.0 { largest(2) / largest(1) } else { 1.0 }).with_w(1.0);

        let mut bins = vec![Bin::default()];
        let everything = Cell { corner: DVec2::ZERO, size: DVec2::new(if whole_sphere { 1.0 } else { 0.5 }, 1.0) };
        everything.divide(&mut entries, 0, &mut |cell, entries| {
            let area = cell.size.element_product();
            let count = POINTS_PER_CELL.max((area * trials as f64 / 4.0) as usize);
            let values = (0..count).map(|_| {
                let w = from_square(cell.corner + cell.size * random.pair().as_dvec2());
                function(w, random)
            });
            let integral = Estimate::mean_of(values, count) * (4.0 * PI * area);
            let last = bins.len() - 1;
            let bin = &mut bins[last];
            bin.count += entries.len();
            bin.integral = bin.integral + integral;
            bin.drawn = bin.drawn + Estimate::mean_of(entries.iter().map(|entry| entry.1), trials);
            if bin.count >= trials / BINS {
                bins.push(Bin::default());
            }
        });
        let integral = bins.iter().fold(Estimate::default(), |sum, bin| sum + bin.integral);
        Self { bins, drawn, integral, trials, grain, unseen: DVec4::ZERO }
    }

    /// Allows for colours that are random estimates. Some of their light may come from calls so rare and so large that
    /// the integrals fall short of the samples with no sign of it in their variance.
    pub fn of_estimates(self) -> Self {
        Self { unseen: (self.grain.min(DVec4::ONE) * TOLERANCE).with_w(0.0), ..self }
    }

    /// The chi-square p-value of each component. The noise of the integrals counts beside that of the samples.
    pub fn p_values(&self) -> DVec4 {
        // Bins that fall far short are set apart, and count only if they lack more than may be unseen.
        let mut statistic = DVec4::ZERO;
        let mut apart = DVec4::ZERO;
        let mut lacking = DVec4::ZERO;
        for Bin { drawn, integral, .. } in &self.bins {
            // A few samples say too little of their own variance.
            let few = 3.0 * self.grain / self.trials as f64;
            let slack = integral.mean * TOLERANCE / 2.0;
            let shortfall = drawn.mean - integral.mean;
            let errors = shortfall / (drawn.variance + integral.variance + few * few + slack * slack).map(f64::sqrt);
            let far = errors.cmpgt(DVec4::splat(4.0));
            statistic += DVec4::select(far, DVec4::ZERO, errors * errors);
            apart += DVec4::select(far, errors * errors, DVec4::ZERO);
            lacking += DVec4::select(far, shortfall, DVec4::ZERO);
        }
        statistic += DVec4::select(lacking.cmpgt(self.unseen), apart, DVec4::ZERO);
        statistic.map(|statistic| p_value(statistic, self.bins.len()))
    }

    /// For each component, whether the samples differ from the function in their total or their distribution.
    pub fn differs(&self, significance: Significance) -> [bool; 4] {
        let unresolved = self.grain.min(DVec4::ONE) * 1e-3;
        let short = self.drawn.excess(self.integral, TOLERANCE, significance).cmpgt(unresolved.max(self.unseen));
        let over = self.integral.excess(self.drawn, TOLERANCE, significance).cmpgt(unresolved);
        (short | over | self.p_values().cmplt(DVec4::splat(significance.p))).into()
    }
}

impl Cell {
    /// Visits the smallest cells, neighbours together.
    fn divide(self, entries: &mut [Entry], halvings: u32, visit: &mut impl FnMut(Cell, &[Entry])) {
        let axis = match halvings {
            // Every material gets eight rings of eight sectors, with the horizon between two rings.
            0..6 => halvings as usize % 2,
            _ if entries.len() <= SAMPLES_PER_CELL || halvings == MOST_HALVINGS => return visit(self, entries),
            _ => usize::from(self.crowding(entries, 1) > self.crowding(entries, 0)),
        };
        let mut first = self;
        let mut count = 0;
        first.size[axis] /= 2.0;
        let mut second = first;
        second.corner[axis] += first.size[axis];
        for i in 0..entries.len() {
            if entries[i].0[axis] < second.corner[axis] {
                entries.swap(count, i);
                count += 1;
            }
        }
        first.divide(&mut entries[..count], halvings + 1, visit);
        second.divide(&mut entries[count..], halvings + 1, visit);
    }

    /// Grows as the samples spread less evenly along an axis, so that thin lobes are cut lengthwise.
    fn crowding(self, entries: &[Entry], axis: usize) -> usize {
        let mut quarters = [0; 4];
        let scale = 4.0 / self.size[axis];
        for (place, _) in entries.iter().take(256) {
            quarters[(((place[axis] - self.corner[axis]) * scale) as usize).min(3)] += 1;
        }
        quarters.iter().map(|count| count * count).sum()
    }
}

/// An equal-area map of the sphere, `((1 - z) / 2, azimuth in turns)`.
fn to_square(w: Vec3) -> DVec2 {
    // Normalising in double precision recovers from x and y what z has lost near the poles.
    let w = w.as_dvec3().normalize();
    DVec2::new((1.0 - w.z) / 2.0, w.y.atan2(w.x) / TAU + 0.5)
}

fn from_square(place: DVec2) -> Vec3 {
    let radius = 2.0 * (place.x * (1.0 - place.x)).sqrt();
    (DVec2::from_angle((place.y - 0.5) * TAU) * radius).extend(1.0 - 2.0 * place.x).as_vec3()
}
