//! Energy, and the agreement of `sample`, `pdf` and `eval`, at one incidence.

use glam::{DVec4, Vec3};

use super::edges::{is_valid, sample_fault};
use super::histogram::{Histogram, TOLERANCE};
use super::incidence::{Incidence, describe};
use super::report::cell;
use super::statistics::{Estimate, Significance};
use super::{Cause, Failure};
use crate::{Random, Sample};

const TRIALS: usize = 1 << 16;

pub(super) struct Agreement {
    /// The table's entries for values, albedo, pdf and weights.
    pub cells: [String; 4],
    pub failures: Vec<Failure>,
    /// The relative index that transmitted samples report.
    pub eta: f32,
}

/// A `thorough` check measures again when in doubt.
pub(super) fn check(incidence: &Incidence, thorough: bool, random: &mut Random) -> Agreement {
    let mut experiment = Experiment::run(incidence, TRIALS, random);
    if thorough && experiment.as_ref().is_ok_and(|experiment| experiment.is_doubtful()) {
        experiment = Experiment::run(incidence, 8 * TRIALS, random);
    }
    match experiment {
        Ok(experiment) => experiment.conclude(random),
        Err((cause, finding)) => Agreement {
            cells: ["FAIL", "-", "-", "-"].map(str::to_owned),
            failures: vec![incidence.failure(cause, finding)],
            eta: 1.0,
        },
    }
}

struct Experiment<'a> {
    incidence: &'a Incidence<'a>,
    trials: usize,
    /// The samples that are not from delta lobes.
    samples: Vec<Sample>,
    delta_energy: Estimate,
    /// The albedo according to `sample`.
    albedo: Estimate,
    /// The same, were the weights meant as flux and not as radiance.
    mean_weight: f64,
    eta: f32,
    /// Colours hold weights against `eval`, and the last component holds counts against `pdf`.
    histogram: Histogram,
}

/// The share of the flux that a sample carries, and 1 to count it.
fn flux(sample: &Sample) -> DVec4 {
    (sample.weight * sample.eta.powi(2)).as_dvec3().extend(1.0)
}

impl<'a> Experiment<'a> {
    fn run(incidence: &'a Incidence, trials: usize, random: &mut Random) -> Result<Self, (Cause, String)> {
        let &Incidence { material, ref at, wi, .. } = incidence;
        let mut samples: Vec<_> = (0..trials).filter_map(|_| material.sample(at, wi, random)).collect();
        let misrefracted = |sample| if material.is_stochastic() { None } else { refraction_fault(wi, sample) };
        let fault = |sample| sample_fault(material, sample).or_else(|| misrefracted(sample));
        if let Some(fault) = samples.iter().find_map(fault) {
            return Err(fault);
        }
        samples.retain(|sample| sample.wo.z > 0.0 || material.transmits());
        let eta = samples.iter().find(|sample| sample.wo.z < 0.0).map_or(1.0, |sample| sample.eta);
        let albedo = Estimate::mean_of(samples.iter().map(flux), trials);
        let mean_weight =
            samples.iter().map(|sample| f64::from(sample.weight.max_element())).sum::<f64>() / trials as f64;
        let delta_energy = Estimate::mean_of(samples.iter().filter(|sample| sample.is_delta()).map(flux), trials);
        samples.retain(|sample| !sample.is_delta());
        let histogram = histogram(incidence, samples.iter().copied(), trials, eta, random)?;
        Ok(Self { incidence, trials, samples, delta_energy, albedo, mean_weight, eta, histogram })
    }

    fn is_doubtful(&self) -> bool {
        self.faults(Significance::SUSPICIOUS) != [false; 3] && self.faults(Significance::GROSS) == [false; 3]
    }

    /// Whether the energy, the pdf and the weights are wrong.
    fn faults(&self, significance: Significance) -> [bool; 3] {
        let [pdf, weights] = self.misfits(&self.histogram, significance);
        [self.surplus(significance).is_some(), pdf, weights]
    }

    /// Whether the counts differ from `pdf`, and the weights from `eval`.
    fn misfits(&self, histogram: &Histogram, significance: Significance) -> [bool; 2] {
        let [red, green, blue, counts] = histogram.differs(significance);
        [counts && self.has_exact_pdf(), red || green || blue]
    }

    /// Where there is nothing to sample, the pdf does not matter.
    fn has_exact_pdf(&self) -> bool {
        let black = self.samples.is_empty() && self.histogram.integral.mean.truncate().max_element() == 0.0;
        !self.incidence.material.is_stochastic() && !black
    }

    /// The method by which the albedo is above 1, and that albedo.
    fn surplus(&self, significance: Significance) -> Option<(&'static str, DVec4)> {
        let excess = |albedo: Estimate| albedo.excess(Estimate::exact(DVec4::ONE), TOLERANCE, significance).truncate();
        let &Incidence { material, ref at, wi, .. } = self.incidence;
        let straight = Estimate::exact(material.transmittance(at, wi).as_dvec3().extend(0.0));
        let albedos =
            [("eval", self.histogram.integral + self.delta_energy + straight), ("sample", self.albedo + straight)];
        let (method, albedo) = albedos.into_iter().find(|&(_, albedo)| excess(albedo).max_element() > 0.0)?;
        Some((method, albedo.mean))
    }

    /// A sample whose pdf is not what `pdf` returns, unless they are so few that rounding explains them.
    fn misreported_pdf(&self) -> Option<String> {
        let &Incidence { material, ref at, wi, .. } = self.incidence;
        let pdfs = self.samples.iter().take(4096).map(|sample| (sample, material.pdf(at, wi, sample.wo)));
        let (sample, pdf) = pdfs.filter(|(sample, pdf)| (sample.pdf - pdf).abs() > 0.01 * pdf).nth(80)?;
        Some(format!("`sample` reports the pdf {} for wo = {}, but `pdf` gives {pdf}", sample.pdf, describe(sample.wo)))
    }

    /// Tries the usual mistakes in reverse, and names the one whose undoing cures a misfit.
    fn diagnose(&self, misfits: [bool; 2], random: &mut Random) -> Option<Cause> {
        type Cure = fn(Sample) -> Sample;
        let cures: [(Cause, Cure); 5] = [
            (Cause::MirroredAzimuth, |s| Sample { wo: s.wo * Vec3::new(-1.0, -1.0, 1.0), ..s }),
            (Cause::MirroredAzimuth, |s| Sample { wo: s.wo * Vec3::new(1.0, -1.0, 1.0), ..s }),
            (Cause::MirroredAzimuth, |s| Sample { wo: s.wo * Vec3::new(-1.0, 1.0, 1.0), ..s }),
            (Cause::MissingCosine, |s| Sample { weight: s.weight * s.wo.z.abs(), ..s }),
            (Cause::ExtraCosine, |s| Sample { weight: s.weight / s.wo.z.abs().max(1e-6), ..s }),
        ];
        const FEW: usize = TRIALS / 4;
        let mut remains = |cure: Cure, significance| {
            let samples = self.samples.iter().step_by(self.trials / FEW).copied().map(cure);
            let histogram = histogram(self.incidence, samples, FEW, self.eta, random).ok();
            histogram.is_none_or(|histogram| self.misfits(&histogram, significance)[usize::from(!misfits[0])])
        };
        // A slight misfit would vanish in the noise of these few samples, whatever the cure.
        if !remains(|sample| sample, Significance::GROSS) {
            return None;
        }
        cures.into_iter().find(|&(_, cure)| !remains(cure, Significance::SIGNIFICANT)).map(|(cause, _)| cause)
    }

    fn conclude(&self, random: &mut Random) -> Agreement {
        let [energy, pdf, weights] = self.faults(Significance::SIGNIFICANT);
        let diagnosis = if pdf || weights { self.diagnose([pdf, weights], random) } else { None };
        let drawn = self.histogram.drawn.mean;
        let integral = self.histogram.integral.mean;
        let p = self.histogram.p_values();
        let p_weights = p.truncate().min_element();
        let misreported = self.misreported_pdf();

        let mut failures = Vec::new();
        let mut fail = |cause, finding| failures.push(self.incidence.failure(cause, finding));
        let surplus = self.surplus(Significance::SIGNIFICANT);
        if let Some((method, albedo)) = surplus {
            let albedo = albedo.truncate().max_element();
            let lacks_eta = self.eta != 1.0 && albedo > 1.2 && self.mean_weight < 1.01;
            let cause = if lacks_eta { Cause::WrongEta } else { Cause::TooMuchEnergy };
            fail(cause, format!("by `{method}`, the albedo is {albedo:.3}"));
        }
        if pdf {
            let totals = format!("`pdf` integrates to {:.3} and {:.3} of the samples land", integral.w, drawn.w);
            fail(
                diagnosis.unwrap_or(Cause::WrongPdf),
                format!("samples do not follow `pdf` (p = {:.1e}); {totals}", p.w),
            );
        }
        if weights {
            let integral = integral.truncate();
            let drawn = drawn.truncate();
            let totals = format!("`eval` integrates to {integral:.3} and the weights to {drawn:.3}");
            let finding = format!("weighted samples do not follow `eval` (p = {p_weights:.1e}); {totals}");
            fail(diagnosis.unwrap_or(Cause::WrongWeight), finding);
        }
        if let Some(finding) = &misreported {
            fail(Cause::WrongPdf, finding.clone());
        }

        let albedo = surplus.map_or(self.albedo.mean, |(_, albedo)| albedo);
        let smooth = !self.samples.is_empty();
        let p_cell = |p: f64| if smooth { format!("p = {p:.3}") } else { "-".to_owned() };
        let pdf_cell = if self.incidence.material.is_stochastic() { "stand-in".to_owned() } else { p_cell(p.w) };
        let cells = [
            "ok".to_owned(),
            cell(format!("{:.3} {:.3} {:.3}", albedo.x, albedo.y, albedo.z), energy),
            cell(pdf_cell, pdf || misreported.is_some()),
            cell(p_cell(p_weights), weights),
        ];
        Agreement { cells, failures, eta: self.eta }
    }
}

/// Whether a delta lobe that crosses the surface breaks Snell's law. A stochastic material may mark as such any path that
/// `eval` cannot find.
fn refraction_fault(wi: Vec3, sample: &Sample) -> Option<(Cause, String)> {
    if !sample.is_delta() || sample.wo.z >= 0.0 {
        return None;
    }
    let along = sample.wo.truncate() * sample.eta;
    let cause = if (wi.truncate().length() - along.length()).abs() > 1e-3 {
        Cause::WrongEta
    } else if (wi.truncate() + along).length() > 2e-3 {
        Cause::MirroredAzimuth
    } else {
        return None;
    };
    Some((cause, format!("wo = {} does not follow Snell's law for eta = {}", describe(sample.wo), sample.eta)))
}

fn histogram(
    &Incidence { material, ref at, wi, .. }: &Incidence,
    samples: impl Iterator<Item = Sample>,
    trials: usize,
    eta: f32,
    random: &mut Random,
) -> Result<Histogram, (Cause, String)> {
    let mut samples = samples.map(|sample| (sample.wo, flux(&sample)));
    let mut fault = None;
    let histogram = Histogram::new(&mut samples, trials, material.transmits(), random, &mut |wo, random| {
        let value = material.eval(at, wi, wo, random);
        let pdf = material.pdf(at, wi, wo);
        if !(is_valid(value) && is_valid(Vec3::splat(pdf))) && fault.is_none() {
            fault = Some((Cause::InvalidValue, format!("`eval` is {value} and `pdf` {pdf} for wo = {}", describe(wo))));
        }
        (value * if wo.z < 0.0 { eta * eta } else { 1.0 }).extend(pdf).as_dvec4()
    });
    fault.map_or(Ok(if material.is_stochastic() { histogram.of_estimates() } else { histogram }), Err)
}
