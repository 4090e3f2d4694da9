//! The story kit. Python checks each step as it is added.

use pyo3::prelude::*;

use super::error;
use crate::{
    registry::Entry,
    testing::{self, Story},
};

/// A call of a method of [`Story`], as a dict with these keys. The first that fits counts.
#[derive(FromPyObject)]
pub(super) enum Step {
    #[pyo3(from_item_all)]
    Ask {
        seconds: f64,
        host: usize,
        item: u32,
    },
    #[pyo3(from_item_all)]
    Jump {
        seconds: f64,
        host: usize,
        metres: f64,
    },
    #[pyo3(from_item_all)]
    Sleep { seconds: f64, host: usize },
    #[pyo3(from_item_all)]
    Put { host: usize, x: f64, y: f64 },
    #[pyo3(from_item_all)]
    Set { change: String },
    #[pyo3(from_item_all)]
    Server { has_server: bool },
}

/// What came of the story, and its fault if it has one.
pub fn tell(entry: Entry, line: &[f64], steps: Vec<Step>) -> PyResult<(Told, Option<String>)> {
    let story = steps
        .into_iter()
        .fold(Story::with_scheme(entry, line), |story, step| match step {
            Step::Ask {
                seconds,
                host,
                item,
            } => story.ask(seconds, host, item),
            Step::Jump {
                seconds,
                host,
                metres,
            } => story.jump(seconds, host, metres),
            Step::Sleep { seconds, host } => story.then_sleep(host, seconds),
            Step::Put { host, x, y } => story.put(host, x, y),
            Step::Set { change } => story.set(&[&change]),
            Step::Server { has_server: true } => story.with_server(),
            Step::Server { has_server: false } => story,
        });
    let (told, ended) = story.attempt().map_err(error)?;
    Ok((Told(told), ended.err().map(|fault| fault.to_string())))
}

/// What came of a story, in words that a test can compare.
#[pyclass(frozen, module = "cooplab.testing")]
pub(super) struct Told(testing::Told);

impl Told {
    fn known(&self, host: usize) -> PyResult<usize> {
        let hosts = self.0.0.trace.header.hosts as usize;
        if host < hosts {
            Ok(host)
        } else {
            Err(error(format!(
                "there is no host {host}; the hosts are 0 to {}",
                hosts - 1
            )))
        }
    }
}

#[pymethods]
impl Told {
    /// How the query `number` of `host` ended, like `peer 1 in 8.64 ms`.
    fn answer(&self, host: usize, number: u32) -> PyResult<String> {
        Ok(self.0.answer(self.known(host)?, number))
    }

    /// What a query caused to be sent, like `ask 0>all, reply 1>0`.
    fn messages(&self, host: usize, number: u32) -> PyResult<String> {
        Ok(self.0.messages(self.known(host)?, number))
    }

    /// The sizes of those messages.
    fn sizes(&self, host: usize, number: u32) -> PyResult<Vec<u64>> {
        Ok(self.0.sizes(self.known(host)?, number))
    }

    /// What `host` evicted, like `3 as a replica, 1 as least recently used`.
    fn evictions(&self, host: usize) -> PyResult<String> {
        Ok(self.0.evictions(self.known(host)?))
    }

    /// What `host` holds in the end, the least recently used first.
    fn cache(&self, host: usize) -> PyResult<Vec<u32>> {
        Ok(self.0.cache(self.known(host)?))
    }
}
