//! The recursion that takes one scattering order to the next, for `wi` and `wo` that point up:
//!
//! ```text
//! 4A f_{k+1}(wi, wo) = z_o * integral over 0 < z_u < z_i of D(wi - u) f_k(u, wo) du  +  the same with i and o swapped
//! ```
//!
//! The unknown is the ratio `4A f_k / envelope`, a polynomial in two heights and a sweep. All that is sharp is known in
//! advance, and goes into the quadrature, which is done once for all orders.

use std::array::from_fn;
use std::f32::consts::{PI, TAU};

use super::chebyshev::{self, Basis, add_scaled};
use super::profile::Profile;
use super::rules::{Flank, Rule, peak_width};
use super::surface::{Ring, Surface, attenuation};
use crate::Simd;
use crate::lanes::{Lanes, MAX_WIDTH, V3, cos_sin_turns, steps};

/// The number of nodes in each height.
pub const HEIGHTS: usize = 32;
/// The number of nodes in the sweep, which run side by side on lanes.
pub const SWEEPS: usize = MAX_WIDTH;

/// The series ends with the first order whose ratio is below this everywhere.
const NEGLIGIBLE: f32 = 1e-6;
const MOST_ORDERS: usize = 64;

/// One number for each node of the sweep.
pub type Row = [f32; SWEEPS];
/// A row for each pair of heights, at `HEIGHTS * first + second`. It is symmetric.
pub type Ratio = Vec<Row>;

/// The ratios of orders 2, 3 and so on.
pub fn higher_orders(surface: &Surface) -> Vec<Ratio> {
    let nodes = Nodes {
        surface,
        profile: Profile::new(surface),
        elevations: chebyshev::nodes().map(|height| surface.elevation(height)),
        heights: Basis::new(),
        along: Rule::new(8),
        around: Rule::new(14),
    };
    let sweeps = Basis::new();
    let simd = Simd::default();
    let mut integrals = Vec::with_capacity(HEIGHTS * HEIGHTS);
    for o in nodes.elevations {
        for i in nodes.elevations {
            integrals.push(nodes.integral(simd, i, o));
        }
    }

    let mut orders = vec![plus_transpose(integrals.iter().map(|integral| integral.of_first_order).collect())];
    while let Some(last) = orders.last()
        && orders.len() < MOST_ORDERS
        && last.as_flattened().iter().any(|&ratio| ratio > NEGLIGIBLE)
    {
        let series: Vec<Row> = last.iter().map(|row| sweeps.coefficients(row)).collect();
        let towards = series.chunks(HEIGHTS).zip(integrals.chunks(HEIGHTS));
        let halves = towards.flat_map(|(series, integrals)| integrals.iter().map(|integral| integral.of(series)));
        orders.push(plus_transpose(halves.collect()));
    }
    orders
}

fn plus_transpose(half: Ratio) -> Ratio {
    let transposed = |pair: usize| pair % HEIGHTS * HEIGHTS + pair / HEIGHTS;
    (0..half.len()).map(|pair| from_fn(|sweep| half[pair][sweep] + half[transposed(pair)][sweep])).collect()
}

/// The first term of the recursion for one pair of heights, as a ratio to the envelope.
struct Integral {
    of_first_order: Row,
    /// Its response to each height of `u` and each Chebyshev polynomial in the sweep.
    response: Vec<[Row; SWEEPS]>,
}

impl Integral {
    fn of(&self, series: &[Row]) -> Row {
        let mut sum = [0.0; SWEEPS];
        for (response, &coefficient) in self.response.as_flattened().iter().zip(series.as_flattened()) {
            add_scaled(&mut sum, response, coefficient);
        }
        sum
    }
}

struct Nodes<'a> {
    surface: &'a Surface,
    profile: Profile,
    elevations: [f64; HEIGHTS],
    heights: Basis<HEIGHTS>,
    along: Rule,
    around: Rule,
}

/// The vector from one ring to another, which meet at azimuth 0.
#[derive(Clone, Copy)]
struct Deflection {
    run: f32,
    rise: f32,
    radii: f32,
}

impl Deflection {
    /// A ray that travels down has a negative elevation.
    fn new(from: f64, to: f64) -> Self {
        let run = to.cos() - from.cos();
        let rise = to.sin() - from.sin();
        let radii = to.cos() * from.cos();
        Self { run: run as f32, rise: rise as f32, radii: radii as f32 }
    }

    fn width(self, surface: &Surface) -> f32 {
        peak_width(surface, self.run, self.rise, self.radii)
    }

    /// Turned into the plane y = 0, which changes nothing for an isotropic NDF.
    #[inline(always)]
    fn at<R: Lanes>(self, haversine: R) -> V3<R> {
        let level = (haversine * (4.0 * self.radii) + self.run * self.run).sqrt();
        V3::new(level, level.lit(0.0), level.lit(self.rise))
    }
}

#[inline(always)]
fn haversine<R: Lanes>(azimuth: R) -> R {
    cos_sin_turns(azimuth * (0.5 / TAU)).1.square()
}

impl Nodes<'_> {
    /// For `wi` and `wo` at the elevations `i` and `o`.
    fn integral(&self, simd: Simd, i: f64, o: f64) -> Integral {
        let surface = self.surface;
        let ring_o = Ring::at(o);
        let sweep = surface.sweep(Ring::at(i), ring_o);
        let haversines = chebyshev::nodes::<SWEEPS>().map(|node| sweep.haversine(node));
        let azimuths = haversines.map(|haversine| 2.0 * haversine.sqrt().asin() as f32);
        let whole = Deflection::new(-i, o);
        let scales = haversines.map(|haversine| {
            let h = whole.at(haversine as f32);
            ring_o.z / surface.envelope(h, surface.d(h))
        });
        let shadow = |ring: Ring<f32>| surface.shadow(ring.direction());

        let mut integral = Integral { of_first_order: [0.0; SWEEPS], response: vec![[[0.0; SWEEPS]; SWEEPS]; HEIGHTS] };
        for (u, weight) in self.along.elevations(surface, o, i) {
            let ring_u = Ring::at(u);
            let weight = weight / attenuation(shadow(ring_u), shadow(ring_o));
            let height_weights = self.heights.weights(surface.height(ring_u));
            crate::on_lanes!(narrow simd, lanes => {
                let mut first_order = [0.0; SWEEPS];
                let mut moments = [[0.0; SWEEPS]; SWEEPS];
                for at in steps(lanes, SWEEPS) {
                    let (single, sums) = self.around_ring(lanes.load(&azimuths[at..]), [i, u, o]);
                    let scale = lanes.load(&scales[at..]) * weight;
                    (single * scale).store(&mut first_order[at..]);
                    for (moment, sum) in moments.iter_mut().zip(sums) {
                        (sum * scale).store(&mut moment[at..]);
                    }
                }
                add_scaled(&mut integral.of_first_order, &first_order, 1.0);
                for (response, &height_weight) in integral.response.iter_mut().zip(&height_weights) {
                    add_scaled(response.as_flattened_mut(), moments.as_flattened(), height_weight);
                }
            });
        }
        integral
    }

    /// Integrates `D(wi - u)` over the azimuth of `u`: against `D(u + wo)`, and against the envelope times each
    /// polynomial. One factor peaks at 0 and the other at `azimuth`, so the circle is cut into four flanks.
    #[inline(always)]
    fn around_ring<R: Lanes>(&self, azimuth: R, [i, u, o]: [f64; 3]) -> (R, [R; SWEEPS]) {
        let surface = self.surface;
        let first = Deflection::new(u, i);
        let rest = Deflection::new(-u, o);
        let sweep = surface.sweep(Ring::at(u), Ring::at(o)).on(azimuth);
        let widths = [rest.width(surface), first.width(surface)];
        let mut single = azimuth.lit(0.0);
        let mut sums = [azimuth.lit(0.0); SWEEPS];
        for (peak, inwards) in [(0, true), (0, false), (1, true), (1, false)] {
            let width = (azimuth + widths[1 - peak]).at_most(widths[peak]);
            let flank = Flank::new(width, if inwards { azimuth * 0.5 } else { azimuth * -0.5 + PI });
            for &node in &self.around.0 {
                let (near, weight) = flank.place(node);
                let far = haversine(if inwards { azimuth - near } else { azimuth + near });
                let near = haversine(near);
                let (of_rest, of_first) = if peak == 0 { (near, far) } else { (far, near) };
                let kernel = self.profile.d(first.at(of_first)) * weight;
                let h = rest.at(of_rest);
                let d = self.profile.d(h);
                single = kernel.fma(d, single);
                chebyshev::accumulate(&mut sums, sweep.coordinate(of_rest), kernel * surface.envelope(h, d));
            }
        }
        (single, sums)
    }
}
