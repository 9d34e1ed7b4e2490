//! From Python's plain data to a description's.

use microflake_render::description::{Data, Table, Value};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList};

/// Errors name a part by its dotted key, after `path`. A function is added to `functions`, and becomes its index there.
pub fn value(object: &Bound<PyAny>, path: &str, functions: &mut Vec<Py<PyAny>>) -> PyResult<Value> {
    let mut value: Value = if let Ok(dict) = object.cast::<PyDict>() {
        let mut table = Table::default();
        for (key, entry) in dict {
            let key: String = key.extract()?;
            table.insert(&key, value(&entry, &format!("{path}.{key}"), functions)?);
        }
        table.into()
    } else if let Ok(list) = object.cast::<PyList>() {
        let entry = |(index, entry)| value(&entry, &format!("{path}.{index}"), functions);
        list.iter().enumerate().map(entry).collect::<PyResult<Vec<_>>>()?.into()
    } else if object.is_instance_of::<PyBool>() {
        object.extract::<bool>()?.into()
    } else if object.is_instance_of::<PyInt>() {
        Data::Integer(object.extract()?).into()
    } else if object.is_instance_of::<PyFloat>() {
        object.extract::<f64>()?.into()
    } else if object.is_callable() {
        functions.push(object.clone().unbind());
        (functions.len() - 1).into()
    } else {
        object.extract::<String>().map_err(|_| PyTypeError::new_err(format!("a scene cannot hold {object:?}")))?.into()
    };
    value.place = microflake_render::embedding::place(path);
    Ok(value)
}
