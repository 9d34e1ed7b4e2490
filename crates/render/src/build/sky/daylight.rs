//! A clear sky after Hosek and Wilkie (2012), with the Sun in it, as a lat-long map.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use glam::{Vec2, Vec3, vec2};
use hw_skymodel::rgb::{Channel, SkyParams, SkyState};
use microflake_material::Bitmap;
use rayon::prelude::*;
use serde::Deserialize;

use crate::build::Context;
use crate::build::values::{Angle, Bounds, Colour, Fraction, Number, Vector, or_white};
use crate::description::Value;
use crate::error::{Error, Result};
use crate::formats::sunlight;

/// The Sun is three texels across.
const WIDTH: usize = 2048;
const HEIGHT: usize = WIDTH / 2;
/// The integral of the CIE's y over nanometres, which the model's values are not divided by.
const LUMINANCE_OF_ONE: f32 = 106.857;

#[derive(Clone, Copy)]
struct Turbidity;

impl Bounds for Turbidity {
    const WORDS: &str = "from 1 to 10";

    fn contains(number: f64) -> bool {
        (1.0..=10.0).contains(&number)
    }
}

#[derive(Deserialize)]
pub(super) struct DaylightKeys {
    sun_direction: Option<Vector>,
    turbidity: Option<Number<Turbidity>>,
    ground_albedo: Option<Colour<Fraction>>,
    sky_scale: Option<Colour>,
    sun_scale: Option<Colour>,
    sun_irradiance: Option<Colour>,
    sun_diameter: Option<Number<Angle>>,
}

pub(super) fn probe(table: &Value, context: &mut Context) -> Result<Bitmap> {
    let keys: DaylightKeys = table.read()?;
    let Some(sun) = keys.sun_direction.map_or(Vec3::ONE, |direction| direction.get()).try_normalize() else {
        let error = Error::new("the direction is zero", "give the way to the sun, such as [1, 1, 0]");
        return Err(table.blame(error.at_key("sun_direction")));
    };
    if sun.y < 0.0 {
        context.warn(format!("{}the sun is below the horizon, so the sky is black", table.place));
        return Ok(Bitmap::from_fn(2, 1, |_, _| Vec3::ZERO));
    }
    let turbidity = keys.turbidity.map_or(3.0, |turbidity| turbidity.get());
    let albedo = keys.ground_albedo.map_or([0.3; 3], |albedo| albedo.get().into());
    let model = SkyState::new(&SkyParams { elevation: sun.y.min(1.0).asin().min(FRAC_PI_2), turbidity, albedo })
        .map_err(|error| table.blame(Error::new(error, "correct the sky's keys")))?;

    let scale = or_white(keys.sky_scale) / LUMINANCE_OF_ONE;
    let mut texels = vec![Vec3::ZERO; WIDTH * HEIGHT];
    texels[..WIDTH * HEIGHT / 2].par_iter_mut().enumerate().for_each(|(index, texel)| {
        let view = direction(index, Vec2::splat(0.5));
        let radiance = |channel| model.radiance(view.y.acos(), view.dot(sun).clamp(-1.0, 1.0).acos(), channel);
        *texel = Vec3::from([Channel::R, Channel::G, Channel::B].map(radiance)).max(Vec3::ZERO) * scale;
    });

    let natural = sunlight::irradiance(sun.y.into(), turbidity.into()).as_vec3();
    let irradiance = keys.sun_irradiance.map_or(natural, |irradiance| irradiance.get()) * or_white(keys.sun_scale);
    let diameter = keys.sun_diameter.map_or(sunlight::DIAMETER as f32, |degrees| degrees.get());
    add_sun(&mut texels, sun, diameter.to_radians() / 2.0, irradiance);
    Ok(Bitmap::new(WIDTH, HEIGHT, texels))
}

/// The direction of a point within a texel.
fn direction(index: usize, within: Vec2) -> Vec3 {
    let (sin_azimuth, cos_azimuth) = ((((index % WIDTH) as f32 + within.x) / WIDTH as f32 - 0.5) * TAU).sin_cos();
    let (sin, cos) = (((index / WIDTH) as f32 + within.y) / HEIGHT as f32 * PI).sin_cos();
    Vec3::new(sin * sin_azimuth, cos, -sin * cos_azimuth)
}

/// Spreads exactly this irradiance over the texels that the disc covers.
fn add_sun(texels: &mut [Vec3], sun: Vec3, radius: f32, irradiance: Vec3) {
    const TEXEL: f32 = PI / HEIGHT as f32;
    let radius = radius.max(TEXEL / 2.0);
    let chord = 2.0 * (radius / 2.0).sin();
    let row = |angle: f32| (((sun.y.min(1.0).acos() + angle) / TEXEL) as usize).min(HEIGHT - 1);
    let mut covered = Vec::new();
    let mut total = 0.0;
    for index in row(-radius) * WIDTH..(row(radius) + 1) * WIDTH {
        let middle = direction(index, Vec2::splat(0.5));
        if middle.distance(sun) < chord + TEXEL {
            let points = (0..16).map(|i| direction(index, (vec2((i % 4) as f32, (i / 4) as f32) + 0.5) / 4.0));
            let coverage = points.filter(|point| point.distance(sun) < chord).count() as f32;
            total += f64::from(coverage * middle.dot(sun) * middle.x.hypot(middle.z) * TEXEL * TEXEL);
            covered.push((index, coverage));
        }
    }
    covered.into_iter().for_each(|(index, coverage)| texels[index] += irradiance * (coverage / total as f32));
}
