//! Where the Sun stands, and how much of its light reaches the ground.
//!
//! The units are those of the daylight sky: a luminance of 1 is 1 W/m² in each nanometre, or about 73,000 lux.

use glam::DVec3;

/// In degrees.
pub const DIAMETER: f64 = 0.5358;

/// Beer's law for each channel, fitted to the sun of Hosek and Wilkie (2013) as Mitsuba 3 has it: the irradiance above
/// the air, the optical depth of clean air, and that of the haze at each whole turbidity, with its colour.
const ABOVE_THE_AIR: DVec3 = DVec3::new(1.667, 1.519, 1.428);
const CLEAN_AIR: DVec3 = DVec3::new(0.0653, 0.136, 0.31);
const HAZE: [f64; 10] = [0.0, 0.0104, 0.0274, 0.0556, 0.086, 0.1078, 0.1439, 0.2034, 0.3015, 0.4632];
const HAZE_COLOUR: DVec3 = DVec3::new(0.907, 1.0, 0.95);

/// How many times the air overhead lies on the way to the Sun (Kasten 1966). `height` is the sine of its elevation.
fn air_mass(height: f64) -> f64 {
    (height + 0.15 * (3.885 + height.min(1.0).asin().to_degrees()).powf(-1.253)).recip()
}

fn through(haze: DVec3, height: f64) -> DVec3 {
    if height < 0.0 { DVec3::ZERO } else { ABOVE_THE_AIR * (-(CLEAN_AIR + haze) * air_mass(height)).exp() }
}

/// On a surface that faces the Sun. The turbidity runs from 1 to 10.
pub fn irradiance(height: f64, turbidity: f64) -> DVec3 {
    let below = (turbidity as usize).clamp(1, HAZE.len() - 1);
    let haze = HAZE[below - 1] + (HAZE[below] - HAZE[below - 1]) * (turbidity - below as f64);
    through(HAZE_COLOUR * haze, height)
}

/// The same with the much denser haze of Preetham et al. (1999), and with no darkening towards the Sun's rim.
pub fn preetham_irradiance(height: f64, turbidity: f64) -> DVec3 {
    const MICROMETRES: DVec3 = DVec3::new(0.61, 0.55, 0.465);
    const MEAN_OF_THE_DISC: f64 = 0.82;
    through(MICROMETRES.powf(-1.3) * (0.04608 * turbidity - 0.04586), height) / MEAN_OF_THE_DISC
}

/// A time and a place on Earth.
pub struct Observer {
    pub year: f64,
    pub month: f64,
    pub day: f64,
    /// Since midnight in Greenwich.
    pub hours: f64,
    /// In degrees north and east.
    pub latitude: f64,
    pub longitude: f64,
}

impl Observer {
    /// The direction of the Sun as east, north and up, by the Astronomical Almanac's short formulas.
    pub fn sun(&self) -> DVec3 {
        // Years that start in March end with their leap day.
        let year = if self.month < 3.0 { self.year - 1.0 } else { self.year };
        let leap_days = (year / 4.0).floor() - (year / 100.0).floor() + (year / 400.0).floor();
        let day_of_year = (30.6 * (self.month - 3.0).rem_euclid(12.0) + 0.5).floor() + self.day;
        let days_since_2000 = 365.0 * year + leap_days + day_of_year - 730_426.5 + self.hours / 24.0;
        let angle = |start: f64, rate: f64| (start + rate * days_since_2000).to_radians();

        let anomaly = angle(357.528, 0.985_600_3);
        let along = angle(280.46, 0.985_647_4) + (1.915 * anomaly.sin() + 0.02 * (2.0 * anomaly).sin()).to_radians();
        let among_stars = DVec3::X.rotate_z(along).rotate_x(angle(23.439, -4e-7));
        let sidereal_time = angle(280.460_62 + self.longitude, 360.985_647_366);
        let local = among_stars.rotate_z(-sidereal_time).rotate_y(self.latitude.to_radians());
        DVec3::new(local.y, local.z, local.x)
    }
}
