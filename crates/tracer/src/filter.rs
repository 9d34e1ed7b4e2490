use microflake_material::lanes::{Lanes, cos_sin_turns, ln};

/// How a pixel weighs the picture round its centre.
///
/// Rays are drawn in proportion to the filter, so each belongs to one pixel and the pixels' noise stays independent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filter {
    /// One pixel wide.
    Box,
    /// Falls to zero one pixel from the centre.
    Tent,
    /// A standard deviation of 0.4 pixels, cut off at three deviations.
    #[default]
    Gaussian,
}

impl Filter {
    /// An offset from the pixel's centre.
    #[inline(always)]
    pub(crate) fn sample<R: Lanes>(self, [u, v]: [R; 2]) -> [R; 2] {
        match self {
            Self::Box => [u - 0.5, v - 0.5],
            Self::Tent => [tent(u), tent(v)],
            Self::Gaussian => {
                const MASS_WITHIN_CUT: f32 = 0.988891;
                let radius = (ln((u * MASS_WITHIN_CUT).complement()) * -2.0).abs().sqrt() * 0.4;
                let (cos, sin) = cos_sin_turns(v);
                [radius * cos, radius * sin]
            }
        }
    }
}

#[inline(always)]
fn tent<R: Lanes>(u: R) -> R {
    let signed = u + u - 1.0;
    signed.abs().complement().sqrt().complement().copysign(signed)
}
