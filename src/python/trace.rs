//! Open traces, and their tables as Arrow's buffers.

use std::{collections::BTreeMap, io, path::PathBuf};

use clap::ValueEnum;
use pyo3::{prelude::*, types::PyBytes};

use super::error;
use crate::{
    cli::embedded::{span, traces_in},
    export::{
        Subject,
        arrow::{self, Batch, ColumnType},
    },
    replay::summary_of,
    text,
    trace::Trace,
    units::{Moment, QuantityError},
};

/// One or more traces, of which only the headers and the indexes have been read.
#[pyclass(frozen, module = "cooplab._native")]
pub(super) struct Traces(Vec<Trace>);

fn subject(name: &str) -> PyResult<Subject> {
    Subject::from_str(name, false).map_err(|_| {
        let tables = Subject::value_variants()
            .iter()
            .filter_map(Subject::to_possible_value);
        let tables: Vec<_> = tables.collect();
        let advice = text::suggest(name, tables.iter().map(|table| table.get_name()));
        error(format!("`{name}` is no table; {advice}"))
    })
}

#[pymethods]
impl Traces {
    /// `paths` are traces, or folders of them.
    #[new]
    fn new(py: Python<'_>, paths: Vec<PathBuf>) -> PyResult<Self> {
        py.detach(|| {
            let paths = traces_in(&paths, 0).map_err(error)?;
            let traces = paths.iter().map(|path| Trace::open(path).map_err(error));
            traces.collect::<PyResult<_>>().map(Self)
        })
    }

    /// The path, the scheme, the last second and any warning of each.
    fn facts(&self) -> Vec<(PathBuf, String, f64, Option<String>)> {
        let facts = |it: &Trace| {
            (
                it.path.clone(),
                it.header.scheme.clone(),
                it.end().secs(),
                it.warning(),
            )
        };
        self.0.iter().map(facts).collect()
    }

    /// The summaries, as JSON.
    fn summaries(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| {
            let summaries: Result<Vec<_>, _> = self.0.iter().map(summary_of).collect();
            serde_json::to_string(&summaries.map_err(error)?).map_err(error)
        })
    }

    /// The scenario of each, by its keys.
    fn scenarios(&self) -> Vec<BTreeMap<String, String>> {
        self.0
            .iter()
            .map(|trace| trace.header.scenario.clone())
            .collect()
    }

    /// The name of each column of `table`, and that of its type in Arrow.
    fn columns(&self, table: &str) -> PyResult<Vec<(&'static str, &'static str)>> {
        let named = |(name, of): arrow::Column| match of {
            ColumnType::Integer => (name, "int64"),
            ColumnType::Float => (name, "float64"),
            ColumnType::Bool => (name, "bool"),
            ColumnType::Text => (name, "string"),
        };
        Ok(arrow::columns(subject(table)?, &self.0)
            .into_iter()
            .map(named)
            .collect())
    }

    /// Calls `take` with a trace's place, a number of rows, each column's buffers and the share that
    /// is done, until all of `table` up to the time `at` is taken. Returns a note if that time had
    /// to be moved.
    fn read(
        &self,
        py: Python<'_>,
        table: &str,
        at: &str,
        take: Py<PyAny>,
    ) -> PyResult<Option<String>> {
        let subject = subject(table)?;
        let at: Moment = at
            .parse()
            .map_err(|problem: QuantityError| error(problem))?;
        let (start, end) = span(&self.0);
        let (time, note) = at.between(start, end);
        let columns = arrow::columns(subject, &self.0);
        for (place, trace) in self.0.iter().enumerate() {
            let mut exception = None;
            let mut hand_over = |batch: Batch| {
                let share = (place as f64 + batch.progress) / self.0.len() as f64;
                let taken = Python::attach(|py| {
                    let buffers = batch.arrays.iter().map(|array| {
                        Vec::from_iter(
                            array
                                .buffers()
                                .into_iter()
                                .map(|bytes| PyBytes::new(py, bytes)),
                        )
                    });
                    take.call1(py, (place, batch.rows, Vec::from_iter(buffers), share))
                        .map(drop)
                });
                taken.map_err(|raised| {
                    exception = Some(raised);
                    io::Error::other("the table was not taken")
                })
            };
            let time = time.clamp(trace.start(), trace.end());
            let read =
                py.detach(|| arrow::each_batch(trace, subject, time, &columns, &mut hand_over));
            read.map_err(|problem| exception.unwrap_or_else(|| error(problem)))?;
        }
        Ok(note)
    }
}
