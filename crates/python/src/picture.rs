//! Renders a scene.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

use microflake_render::description::Description;
use microflake_render::embedding::{self, Outputs};
use microflake_render::{Layer, Render, Scene};
use numpy::{PyArray1, PyArray3, PyArrayMethods};
use pyo3::prelude::*;

use crate::error::raised;
use crate::host::Host;
use crate::values;

const LAYERS: [Layer; 6] = [Layer::Radiance, Layer::Albedo, Layer::Normal, Layer::Depth, Layer::Alpha, Layer::Variance];

/// Each layer under its name, and the warnings.
type Picture<'py> = (Vec<(String, Bound<'py, PyArray3<f32>>)>, Vec<String>);

/// `edits` are dotted keys with their values.
#[pyfunction]
pub fn render<'py>(
    py: Python<'py>,
    path: Option<PathBuf>,
    edits: Vec<(String, Bound<PyAny>)>,
    threads: Option<usize>,
    outputs: Vec<PathBuf>,
    progress: Bound<PyAny>,
) -> PyResult<Picture<'py>> {
    let mut functions = Vec::new();
    let edits = edits.iter().map(|(key, value)| Ok((key.clone(), values::value(value, key, &mut functions)?)));
    let edits = edits.collect::<PyResult<Vec<_>>>()?;
    let has_functions = !functions.is_empty();
    let outputs = py.detach(|| Outputs::claim(outputs)).map_err(raised)?;

    let done = AtomicU64::new(0);
    let tick = || progress.call1((f64::from_bits(done.load(Ordering::Relaxed)),)).map(drop);
    let mut host = Host::new(&functions, usize::MAX);
    host.threads = threads.unwrap_or(host.threads);
    host.tick = Some(&tick);
    let registry = host.caller.registry(functions.len());
    let load = move || {
        let mut description = path.map_or(Ok(Description::default()), Description::open)?;
        for (key, value) in edits {
            description.set(&key, value)?;
        }
        Scene::build(&description, &registry)
    };
    let scene = host.run_detached(py, load)?.map_err(raised)?;
    outputs.refuse_inputs(&scene).map_err(raised)?;

    let stop = host.stop.clone();
    let outcome = host.run(py, || {
        let mut render = Render::new(&scene)?;
        if has_functions {
            embedding::expect_abort(&mut render);
        }
        // The bits of positive numbers rise with them.
        render.run(&stop, |fraction| _ = done.fetch_max(fraction.to_bits(), Ordering::Relaxed));
        outputs.save(&render)?;
        let layers: Vec<_> = LAYERS.into_iter().filter_map(|layer| Some((layer, render.layer(layer)?))).collect();
        Ok((render.size(), layers, [scene.warnings(), &render.warnings()].concat()))
    });
    let ([width, height], layers, warnings) = outcome?.map_err(raised)?;
    progress.call1((1.0,))?;
    let array = |(layer, values): (Layer, Vec<f32>)| {
        let array = PyArray1::from_vec(py, values).reshape([height, width, layer.channels()])?;
        Ok((format!("{layer:?}").to_lowercase(), array))
    };
    Ok((layers.into_iter().map(array).collect::<PyResult<_>>()?, warnings))
}
