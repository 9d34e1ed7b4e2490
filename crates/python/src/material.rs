//! A material, and its methods over arrays.

use std::path::PathBuf;
use std::sync::Arc;

use microflake_render::description::Value;
use microflake_render::material::glam::{DVec3, Vec3};
use microflake_render::material::lanes::Column3;
use microflake_render::material::{BATCH, Batch, Material, validate};
use microflake_render::{Stop, embedding};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use rayon::prelude::*;

use crate::arrays::{Fault, Numbers, View, fill, uniform};
use crate::error::{Error, raised};
use crate::host::Host;
use crate::values;

#[pyclass(frozen)]
pub struct Compiled {
    table: Value,
    functions: Vec<Py<PyAny>>,
    /// Unless it calls Python, and so belongs to a host.
    built: Option<Arc<dyn Material>>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

/// `wi`, `uv`, `front` and `seed`.
#[derive(FromPyObject)]
struct ViewArguments<'py>(Numbers<'py>, Numbers<'py>, bool, u32);

impl ViewArguments<'_> {
    fn view(&self) -> PyResult<View<'_>> {
        Ok(View { wi: self.0.rows()?, uv: self.1.rows()?, front: self.2, seed: self.3 })
    }
}

/// The place, the finding and the cause of each failure; the likely cause; and the report in words.
type Report = (Vec<(String, String, String)>, Option<String>, String);

impl Compiled {
    /// Gives the material on any thread, with its functions bound to this host.
    fn builder(&self, host: &Host) -> impl FnOnce() -> Result<Arc<dyn Material>, microflake_render::Error> + use<> {
        let source = self.built.clone().ok_or_else(|| (self.table.clone(), host.caller.registry(self.functions.len())));
        move || source.or_else(|(table, registry)| embedding::material(&table, &registry).map(|(material, _)| material))
    }

    /// Runs work that evaluates the material about this many times.
    fn run(
        &self,
        py: Python,
        evaluations: usize,
        work: impl FnOnce(&dyn Material, &Stop) -> Result<(), Fault> + Send,
    ) -> PyResult<()> {
        let mut host = Host::new(&self.functions, evaluations);
        let build = self.builder(&host);
        let stop = host.stop.clone();
        host.run(py, || build().map(|material| work(&*material, &stop)))?.map_err(raised)?.map_err(refused)
    }
}

fn refused((name, row): Fault) -> PyErr {
    Error::new_err(format!("`{name}` is zero or not finite in row {row}\nhelp: give a direction"))
}

#[pymethods]
impl Compiled {
    #[new]
    fn new(py: Python, table: &Bound<PyAny>) -> PyResult<Self> {
        let mut functions = Vec::new();
        let table = values::value(table, "material", &mut functions)?;
        let mut host = Host::new(&functions, 0);
        let registry = host.caller.registry(functions.len());
        let copy = table.clone();
        let (material, warnings) =
            host.run_detached(py, move || embedding::material(&copy, &registry))?.map_err(raised)?;
        let built = functions.is_empty().then_some(material);
        Ok(Self { table, functions, built, warnings })
    }

    fn eval(&self, py: Python, view: ViewArguments, wo: Numbers, mut out: PyReadwriteArray1<f32>) -> PyResult<()> {
        let view = view.view()?;
        let wo = wo.rows()?;
        let out = out.as_slice_mut()?.as_chunks_mut().0;
        self.run(py, out.len(), |material, _| {
            let gather = |batch: &mut Batch, range: std::ops::Range<usize>| {
                batch.evaluates = true;
                if material.is_stochastic() {
                    view.randomise(batch, range.start);
                }
                wo.read_directions(range, &mut batch.light).map_err(|row| ("wo", row))
            };
            fill(material, view, out, gather, |batch, i| batch.light_value.get(i).into())
        })
    }

    fn pdf(&self, py: Python, view: ViewArguments, wo: Numbers, mut out: PyReadwriteArray1<f32>) -> PyResult<()> {
        let view = view.view()?;
        let wo = wo.rows()?;
        let out = out.as_slice_mut()?.as_chunks_mut().0;
        let gather = |batch: &mut Batch, range| {
            batch.evaluates = true;
            batch.pdf_only = true;
            wo.read_directions(range, &mut batch.light).map_err(|row| ("wo", row))
        };
        self.run(py, out.len(), |material, _| fill(material, view, out, gather, |batch, i| [batch.light_pdf[i]]))
    }

    /// Each row gets `wo`, the weight, the pdf and eta.
    fn sample(
        &self,
        py: Python,
        view: ViewArguments,
        xi: Option<Numbers>,
        mut out: PyReadwriteArray1<f32>,
    ) -> PyResult<()> {
        let view = view.view()?;
        let out = out.as_slice_mut()?.as_chunks_mut().0;
        let xi = xi.as_ref().map(Numbers::rows).transpose()?;
        let gather = |batch: &mut Batch, range: std::ops::Range<usize>| {
            view.randomise(batch, range.start);
            batch.eta.fill(1.0);
            if let (Some(xi), [u, v]) = (xi, &mut batch.first_pair) {
                xi.read(range, [u, v]);
                u.iter_mut().chain(v.iter_mut()).for_each(|number| *number = number.min(1f32.next_down()));
            }
            Ok(())
        };
        let read_result = |batch: &Batch, i: usize| {
            let wo = batch.wo.get(i);
            let weight = batch.weight.get(i);
            [wo.x, wo.y, wo.z, weight.x, weight.y, weight.z, batch.pdf[i], batch.eta[i]]
        };
        self.run(py, out.len(), |material, _| fill(material, view, out, gather, read_result))
    }

    fn albedo(&self, py: Python, view: ViewArguments, samples: u32, mut out: PyReadwriteArray1<f32>) -> PyResult<()> {
        let view = view.view()?;
        let out = out.as_slice_mut()?.as_chunks_mut().0;
        // Each row is one thread's work, so few rows gain nothing from many threads.
        self.run(py, out.len() * (samples as usize).min(1024), |material, stop| {
            out.par_iter_mut().enumerate().try_for_each_init(Box::<Batch>::default, |batch, (row, out)| {
                *out = albedo(material, view, row, samples, batch, stop)?.into();
                Ok(())
            })
        })
    }

    fn check(&self, py: Python) -> PyResult<Report> {
        let mut host = Host::new(&self.functions, 0);
        let build = self.builder(&host);
        let caller = host.caller.clone();
        let check = move || build().map(|material| caller.replayed(|| validate::check(&*material)));
        let report = host.run_detached(py, check)?.map_err(raised)?;
        let failure = |validate::Failure { place, finding, cause, .. }: &_| {
            (place.clone(), finding.clone(), format!("{cause:?}"))
        };
        let cause = report.likely_cause().map(|cause| format!("{cause:?}"));
        Ok((report.failures().iter().map(failure).collect(), cause, report.to_string()))
    }
}

/// The mean flux of samples on a Fibonacci lattice.
fn albedo(
    material: &dyn Material,
    view: View,
    row: usize,
    samples: u32,
    batch: &mut Batch,
    stop: &Stop,
) -> Result<Vec3, Fault> {
    if !view.prepare(batch, row..row + 1)?.is_empty() {
        return Ok(Vec3::ZERO);
    }
    let mut straight = Column3::default();
    let mut sum = DVec3::ZERO;
    material.transmittances(batch, &mut straight);
    batch.wi = Column3::splat(batch.wi.get(0));
    for column in batch.points.uv.iter_mut().chain(&mut batch.points.second_uv) {
        **column = [column[0]; BATCH];
    }
    for first in (0..samples as usize).step_by(BATCH) {
        if embedding::is_requested(stop) {
            break;
        }
        batch.points.len = BATCH.min(samples as usize - first);
        view.randomise(batch, first);
        batch.eta.fill(1.0);
        for (i, index) in (0..batch.points.len).zip(first as u32..) {
            batch.first_pair[0][i] = (((f64::from(index) + 0.5) / f64::from(samples)) as f32).min(1f32.next_down());
            batch.first_pair[1][i] = uniform(index.wrapping_mul(0x9e37_79b9));
        }
        material.shade(batch);
        sum += (0..batch.points.len).map(|i| (batch.weight.get(i) * batch.eta[i].powi(2)).as_dvec3()).sum::<DVec3>();
    }
    Ok((sum / f64::from(samples)).as_vec3() + straight.get(0))
}

#[pyfunction]
pub fn plot(py: Python, tables: Vec<(String, Bound<PyAny>)>, angles: Vec<f64>, paths: Vec<PathBuf>) -> PyResult<()> {
    let mut functions = Vec::new();
    let tables = tables.iter().map(|(label, table)| Ok((label.clone(), values::value(table, label, &mut functions)?)));
    let tables = tables.collect::<PyResult<Vec<_>>>()?;
    let mut host = Host::new(&functions, 0);
    let caller = host.caller.clone();
    let registry = caller.registry(functions.len());
    let measured = host.run_detached(py, move || {
        let materials = tables.iter().map(|(label, table)| Ok((&**label, embedding::material(table, &registry)?.0)));
        let materials = materials.collect::<Result<Vec<_>, microflake_render::Error>>()?;
        caller.replayed(|| embedding::Comparison::new(&materials, &angles, &str::to_owned))
    });
    let comparison = measured?.map_err(raised)?;
    py.detach(|| paths.iter().try_for_each(|path| comparison.write(path))).map_err(raised)
}
