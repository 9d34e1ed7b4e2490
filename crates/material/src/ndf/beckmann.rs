use std::f32::consts::{FRAC_1_PI, FRAC_2_SQRT_PI};

use super::{Distribution, ndf_from_distribution};
use crate::lanes::{Lanes, V3, exp, inline_late, ln, out_of_line, polynomial};
use crate::random::Stream;

/// Beckmann's NDF at unit roughness, whose slopes are Gaussian: `D = exp(-tan^2) / (pi z^4)`.
#[derive(Clone, Copy, Debug, Default)]
pub struct BeckmannNdf;

/// Steeper slopes than this count as absent: their density is below 1e-21.
const STEEPEST: f32 = 7.0;

impl Distribution for BeckmannNdf {
    #[inline(always)]
    fn d<R: Lanes>(&self, m: V3<R>) -> R {
        inline_late!(m.z, {
            let secant2 = m.z.at_least(0.1).square().recip();
            let slope2 = m.x.fma(m.x, m.y * m.y) * secant2;
            (exp(-slope2) * secant2.square() * FRAC_1_PI).only(m.z.above(0.1) & slope2.below(STEEPEST * STEEPEST))
        })
    }

    #[inline(always)]
    fn area<R: Lanes>(&self, w: V3<R>) -> R {
        inline_late!(w.z, {
            let radius = w.x.fma(w.x, w.y * w.y).sqrt();
            let cotangent = (w.z.abs() / radius.at_least(1e-9)).at_most(STEEPEST);
            (Tail::beyond(cotangent).ierfc * radius * 0.5).only(cotangent.below(STEEPEST)) - w.z.at_most(0.0)
        })
    }

    /// Draws the slope towards the ray's origin and the one across, which are independent.
    #[inline(always)]
    fn visible_normal<R: Lanes>(&self, w: V3<R>, random: &mut Stream<R>) -> V3<R> {
        let [u, v] = random.pair();
        out_of_line!(u, {
            let radius = w.x.fma(w.x, w.y * w.y).sqrt();
            let slanted = radius.above(1e-6);
            let cos = R::select(slanted, -w.x / radius, radius.lit(1.0));
            let sin = (-w.y / radius).only(slanted);
            // A ray that rises more steeply meets a flake once in a billion times.
            let along = visible_slope((-w.z / radius.at_least(1e-6)).at_least(-4.0), u);
            let across = gaussian(v);
            V3::new(along * cos - across * sin, along * sin + across * cos, radius.lit(1.0))
        })
    }
}

ndf_from_distribution!(BeckmannNdf, one_sided = true);

/// `exp(-x^2)`, `erfc(x)` and the integral of that from `x` on, for `x` from 0 to 8, to a relative 2e-5.
struct Tail<R> {
    bell: R,
    erfc: R,
    ierfc: R,
}

impl<R: Lanes> Tail<R> {
    #[inline(always)]
    fn beyond(x: R) -> Self {
        // Least-squares fits on Chebyshev points.
        const ERFC: [f32; 7] = [0.28242503, 0.2763181, 0.28817917, 0.020182942, 0.4142275, -0.37464965, 0.093317085];
        const IERFC: [f32; 7] = [0.07071215, 0.13687032, 0.22222495, 0.0058460767, 0.53557056, -0.57303613, 0.1660051];
        let bell = exp(-x * x);
        let t = (x * 0.5 + 1.0).recip();
        Self { bell, erfc: bell * t * polynomial(t, &ERFC), ierfc: bell * t * t * polynomial(t, &IERFC) }
    }
}

/// The quantile `u` of the density `exp(-x^2)`, to a relative 5e-5.
#[inline(always)]
fn gaussian<R: Lanes>(u: R) -> R {
    const FIT: [f32; 7] =
        [0.88619065, 0.0009050167, 0.00682084, 0.005187506, -0.0034079255, 0.0006704575, -4.5191995e-5];
    let centred = u + u - 1.0;
    let tails = (u * u.complement() * 4.0).at_least(2e-7);
    // Near the median the logarithm would cancel.
    let series = centred.square() * polynomial(centred.square(), &[1.0, 0.5, 1.0 / 3.0]);
    let root = R::select(tails.above(0.99), series, -ln(tails)).sqrt();
    (root * polynomial(root, &FIT)).copysign(centred)
}

/// The quantile `u` of the density `(x + a) exp(-x^2)` over `x > -a`, with an error in `u` of about 1e-5.
#[inline(always)]
fn visible_slope<R: Lanes>(a: R, u: R) -> R {
    let u = u.at_least(1e-5);
    let total = Tail::beyond(a.abs().at_most(STEEPEST)).ierfc + a.at_least(0.0) * 2.0;
    let target = (-ln(u.complement())).sqrt();

    // Start from the Gaussian that has the same peak.
    let mode = ((a * a + 2.0).sqrt() + a).recip();
    let mut x = mode + gaussian(u) / (mode * mode * 2.0 + 1.0).sqrt();
    x = x.max(target * (mode + a).at_most(1.0) * 0.5 - a);

    // Newton's method on the root of the logarithm of the mass beyond x, which is nearly a straight line.
    for _ in 0..3 {
        let Tail { bell, erfc, ierfc } = Tail::beyond(x.abs());
        let beyond = ierfc + R::select(x.below(0.0), a + a - (x + a) * erfc, (x + a) * erfc);
        let root = (-ln((beyond / total).at_least(1e-20))).at_least(1e-7).sqrt();
        let step = (root - target) * root * beyond * 2.0 / ((x + a) * bell * FRAC_2_SQRT_PI).at_least(1e-25);
        x = x - step.at_least(-1.0).at_most(1.0).min((x + a) * 0.9);
    }
    x
}
