//! Which metrics a saved run has, by their paths.
//!
//! Runs of one kind share a schema, so that each holds only its numbers.

use std::{
    collections::BTreeMap,
    env, fs,
    sync::{Arc, LazyLock, Mutex, PoisonError},
};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use super::Metric;
use crate::metrics::MetricId;

/// A hash of this program. The model's version does not cover a user's own code.
pub static PROGRAM: LazyLock<u128> =
    LazyLock::new(|| xxh3_128(&env::current_exe().and_then(fs::read).unwrap_or_default()));

/// A schema as a file has it. It may have paths that only another version knows.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Paths {
    /// The metrics that have values, in the order of those.
    pub paths: Vec<String>,
    /// The metrics that were measured and have no value. A `*` is the rest of a family.
    pub empty: Vec<String>,
    /// The hash of the program that measured a user's own metrics.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub program: Option<String>,
}

/// What a run has of one metric.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    NotMeasured,
    Empty,
    /// The place of its value.
    At(usize),
}

#[derive(Debug)]
pub struct Schema {
    /// The schema's [`Paths`] as JSON.
    pub json: String,
    /// The hash of that JSON, by which saved runs name their schema.
    pub id: u64,
    /// How many values a run has.
    pub values: usize,
    /// The slot for each line of the list. That of a family is for the members not in `members`.
    lines: Vec<Slot>,
    members: BTreeMap<Metric, Slot>,
}

impl Schema {
    /// The metrics of a user's own count only if this very program measured them.
    pub fn new(paths: &Paths) -> Self {
        let json = serde_json::to_string(paths).unwrap_or_default();
        let mut schema = Self {
            id: xxh3_64(json.as_bytes()),
            json,
            values: paths.paths.len(),
            lines: vec![Slot::NotMeasured; Metric::LINES],
            members: BTreeMap::new(),
        };
        let is_outdated = paths.program.as_ref().is_some_and(|it| *it != program());
        let valued = paths.paths.iter().zip((0..).map(Slot::At));
        for (path, slot) in valued.chain(paths.empty.iter().map(|path| (path, Slot::Empty))) {
            match MetricId::find(path) {
                None => {}
                Some(metric) if metric.is_own() && is_outdated => {}
                Some(metric) if ["", "*"].contains(&metric.name()) => {
                    schema.lines[metric.line()] = slot;
                }
                Some(metric) => _ = schema.members.insert(metric.interned(), slot),
            }
        }
        schema
    }

    /// The one schema for what this program has just measured.
    pub fn shared(measured: &[(Metric, Option<f64>)]) -> Arc<Self> {
        type Shape = Vec<(Metric, bool)>;
        static SCHEMAS: Mutex<BTreeMap<Shape, Arc<Schema>>> = Mutex::new(BTreeMap::new());
        let shape = measured
            .iter()
            .map(|(metric, value)| (*metric, value.is_some()));
        let shape: Shape = shape.collect();
        let mut schemas = SCHEMAS.lock().unwrap_or_else(PoisonError::into_inner);
        let schema = schemas.entry(shape).or_insert_with(|| {
            let mut paths = Paths::default();
            for (metric, value) in measured {
                match value {
                    Some(_) => paths.paths.push(metric.path().into()),
                    None => paths.empty.push(metric.path().into()),
                }
                if metric.is_own() {
                    paths.program = Some(program());
                }
            }
            Arc::new(Self::new(&paths))
        });
        schema.clone()
    }

    pub fn slot(&self, metric: Metric) -> Slot {
        let line = self.lines[metric.line()];
        if metric.name().is_empty() {
            return line;
        }
        self.members.get(&metric).copied().unwrap_or(line)
    }

    /// The members of families that the schema names.
    pub fn members(&self) -> impl Iterator<Item = Metric> {
        self.members.keys().copied()
    }

    /// Every metric that was measured. A family without a name stands for its other members.
    pub fn measured(&self) -> impl Iterator<Item = Metric> {
        let lines = Metric::lines().filter(|line| self.slot(*line) != Slot::NotMeasured);
        lines.chain(self.members())
    }
}

fn program() -> String {
    format!("{:032x}", *PROGRAM)
}
