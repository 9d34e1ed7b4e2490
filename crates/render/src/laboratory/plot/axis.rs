//! Scales and their ticks.

#[derive(Clone, Copy)]
pub(crate) struct Axis<'a> {
    pub label: &'a str,
    low: f64,
    high: f64,
    /// The distance between ticks, or none on a logarithmic axis.
    step: Option<f64>,
}

impl<'a> Axis<'a> {
    pub fn linear(label: &'a str, low: f64, high: f64, step: f64) -> Self {
        Self { label, low, high, step: Some(step) }
    }

    /// From zero to a round number that is at least `most`, in at most `steps` steps.
    pub fn up_to(label: &'a str, most: f64, steps: f64) -> Self {
        let most = if most > 0.0 && most.is_finite() { most } else { 1.0 };
        let decade = 10f64.powf((most / steps).log10().floor());
        let factor = [1.0, 2.0, 5.0].into_iter().find(|factor| factor * decade * steps >= most).unwrap_or(10.0);
        let step = factor * decade;
        Self::linear(label, 0.0, (most / step).ceil() * step, step)
    }

    pub fn logarithmic(label: &'a str, low: f64, high: f64) -> Self {
        Self { label, low, high, step: None }
    }

    /// A logarithmic axis round the positive values, less the lowest if they span more than `decades`.
    pub fn around(label: &'a str, values: impl IntoIterator<Item = f64>, decades: f64) -> Self {
        const MARGIN: f64 = 1.5;
        let values: Vec<_> = values.into_iter().filter(|value| value.is_finite() && *value > 0.0).collect();
        let high = values.iter().copied().reduce(f64::max).unwrap_or(1.0) * MARGIN;
        let low = values.into_iter().fold(high / 10.0, f64::min) / MARGIN;
        Self::logarithmic(label, low.max(high / 10f64.powf(decades)), high)
    }

    /// Reaches as far below zero as above.
    pub fn mirrored(self) -> Self {
        Self { low: -self.high, ..self }
    }

    pub fn incidence() -> Self {
        Self::linear("Angle of incidence (degrees)", 0.0, 90.0, 15.0)
    }

    /// How far along a value lies: 0 at the low end, and 1 at the high end.
    pub fn place(&self, value: f64) -> f32 {
        let scaled = |value: f64| if self.step.is_some() { value } else { value.ln() };
        ((scaled(value) - scaled(self.low)) / (scaled(self.high) - scaled(self.low))) as f32
    }

    /// The place and the text of each tick.
    pub fn ticks(&self) -> Vec<(f32, String)> {
        let between = |low: f64, high: f64| (low - 1e-6).ceil() as i32..=(high + 1e-6).floor() as i32;
        let Some(step) = self.step else {
            let exponents = between(self.low.log10(), self.high.log10());
            let short = *exponents.start() >= -3 && *exponents.end() <= 3;
            let factors: &[f64] = if short && self.high / self.low < 900.0 { &[1.0, 3.0] } else { &[1.0] };
            let tick = |exponent: i32, factor: f64| {
                let value = factor * 10f64.powi(exponent);
                (self.place(value), if short { (value as f32).to_string() } else { power_of_ten(exponent) })
            };
            let all = (exponents.start() - 1..=*exponents.end()).flat_map(|e| factors.iter().map(move |&f| tick(e, f)));
            return all.filter(|(place, _)| (-1e-4..1.0001).contains(place)).collect();
        };
        let least = (-step.log10() - 1e-6).ceil().max(0.0) as usize;
        let digits = step * 10f64.powi(least as i32);
        let decimals = least + usize::from((digits - digits.round()).abs() > 1e-6);
        let values = between(self.low / step, self.high / step).map(|i| f64::from(i) * step);
        values.map(|value| (self.place(value), format!("{value:.decimals$}").replace('-', "−"))).collect()
    }
}

fn power_of_ten(exponent: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raised = |letter: char| letter.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]);
    "10".chars().chain(exponent.to_string().chars().map(raised)).collect()
}

#[test]
fn ticks_are_round_numbers_that_cover_the_values() {
    let texts = |axis: Axis| axis.ticks().into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ");
    assert_eq!(texts(Axis::up_to("", 0.33, 4.0)), "0.0 0.1 0.2 0.3 0.4");
    assert_eq!(texts(Axis::up_to("", f64::NAN, 2.0)), "0.0 0.5 1.0");
    assert_eq!(texts(Axis::linear("", 0.0, 0.5, 0.25)), "0.00 0.25 0.50");
    assert_eq!(texts(Axis::linear("", -4.5, 4.0, 4.0)), "−4 0 4");
    assert_eq!(texts(Axis::logarithmic("", 0.03, 2.0)), "0.03 0.1 0.3 1");
    assert_eq!(texts(Axis::around("", [0.0, 1e-20, 4e-9, f64::INFINITY], 2.0)), "10⁻¹⁰ 10⁻⁹");
}
