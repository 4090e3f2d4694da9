//! The native module of the Python package, whose own source is in `cooplab/` beside this file.
//!
//! It has no model. It lets the engine call schemes and policies that are written in Python, lends
//! them its state for the length of a call, and gives Python the commands, the tables and paused
//! runs. `cooplab/_native.pyi` has the types of what it exports.

mod code;
mod command;
mod confined;
mod context;
mod episode;
mod eviction;
mod loan;
mod network;
mod policy;
mod program;
mod scheme;
mod score;
mod story;
mod trace;
mod values;
mod words;

use std::fmt::Display;

use pyo3::{create_exception, exceptions::PyException, prelude::*};

create_exception!(
    cooplab,
    Error,
    PyException,
    "Bad input, or a run that has stopped. Its message is that of the `cooplab` command."
);

/// A `cooplab.Error` with the whole message of `problem`.
fn error(problem: impl Display) -> PyErr {
    Error::new_err(format!("{problem:#}"))
}

#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("FEATURES", eviction::FEATURES.to_vec())?;
    module.add("Error", module.py().get_type::<Error>())?;
    module.add_class::<command::Command>()?;
    module.add_class::<context::Cache>()?;
    module.add_class::<context::Context>()?;
    module.add_class::<episode::Episode>()?;
    module.add_class::<episode::Template>()?;
    module.add_class::<network::Network>()?;
    module.add_class::<network::Reply>()?;
    module.add_class::<network::Route>()?;
    module.add_class::<program::Program>()?;
    module.add_class::<story::Told>()?;
    module.add_class::<trace::Traces>()?;
    values::add_to(module)
}
