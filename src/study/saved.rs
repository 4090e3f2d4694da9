//! The lines of a file of saved runs: each a checksum, a blank, and a schema or a run as JSON.

use std::{
    collections::{BTreeMap, BTreeSet},
    fmt::Write,
    sync::Arc,
};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::{
    Key, Metric,
    metric::{BY_KIND, FORMAT_1},
    outcome::Outcome,
    schema::{Paths, Schema},
};

/// Raised whenever an older cooplab would misread the file.
const FORMAT: u32 = 2;
const MAGIC: &str = "cooplab saved runs, format ";

/// The first line of a file.
pub fn heading() -> String {
    format!("{MAGIC}{FORMAT}\n")
}

/// How a run ended.
pub enum Ending {
    Finished(Outcome),
    /// The reason, in words.
    Failed(String),
}

#[derive(Default, Serialize, Deserialize)]
struct RunLine {
    setup: String,
    seed: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    error: Option<String>,
    digest: Box<str>,
    steady: bool,
    /// The checksum of the line with the run's schema. Format 1 has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    schema: Option<String>,
    /// The values between blanks. As JSON numbers they would not read back to the last bit.
    values: String,
    /// In format 1, the number of messages of each kind.
    #[serde(default, skip_serializing)]
    kinds: Vec<(String, u64)>,
}

impl RunLine {
    fn new(key: Key) -> Self {
        Self {
            setup: format!("{:032x}", key.setup),
            seed: key.seed,
            ..Self::default()
        }
    }

    fn text(&self) -> String {
        line(&serde_json::to_string(self).unwrap_or_default())
    }
}

fn line(json: &str) -> String {
    format!("{:016x} {json}\n", xxh3_64(json.as_bytes()))
}

/// Makes the lines of one file.
#[derive(Default)]
pub struct Encoder {
    /// The schemas that the file has already.
    written: BTreeSet<u64>,
}

impl Encoder {
    /// The line of a finished run, after that of its schema if the file lacks it.
    pub fn finished(&mut self, key: Key, outcome: &Outcome) -> String {
        let mut values = String::with_capacity(12 * outcome.values.len());
        for value in &outcome.values {
            let blank = if values.is_empty() { "" } else { " " };
            let _ = write!(values, "{blank}{value}");
        }
        let run = RunLine {
            digest: outcome.digest.clone(),
            steady: outcome.steady,
            schema: Some(format!("{:016x}", outcome.schema.id)),
            values,
            ..RunLine::new(key)
        };
        if self.written.insert(outcome.schema.id) {
            line(&outcome.schema.json) + &run.text()
        } else {
            run.text()
        }
    }

    pub fn failed(key: Key, reason: &str) -> String {
        let run = RunLine {
            error: Some(reason.into()),
            ..RunLine::new(key)
        };
        run.text()
    }
}

/// Reads the lines of any number of files, of this format or an earlier one.
#[derive(Default)]
pub struct Decoder {
    /// The schemas so far, by the checksums of their lines.
    schemas: BTreeMap<u64, Arc<Schema>>,
}

pub enum Line {
    Run(Key, Ending),
    /// A heading or a schema.
    Other,
    Damaged,
}

#[derive(Debug, thiserror::Error)]
#[error("it has format {0}, which needs a newer cooplab")]
pub struct NewerFormat(u32);

impl Decoder {
    pub fn read(&mut self, text: &str) -> Result<Line, NewerFormat> {
        match text.strip_prefix(MAGIC).map(str::parse) {
            Some(Ok(format)) if format > FORMAT => Err(NewerFormat(format)),
            Some(Ok(_)) => Ok(Line::Other),
            _ => Ok(self.read_checked(text).unwrap_or(Line::Damaged)),
        }
    }

    fn read_checked(&mut self, text: &str) -> Option<Line> {
        let (checksum, json) = text.split_once(' ')?;
        let checksum = u64::from_str_radix(checksum, 16).ok()?;
        if checksum != xxh3_64(json.as_bytes()) {
            return None;
        }
        let Ok(mut run) = serde_json::from_str::<RunLine>(json) else {
            let paths: Paths = serde_json::from_str(json).ok()?;
            let schema = || Schema::new(&paths).into();
            self.schemas.entry(checksum).or_insert_with(schema);
            return Some(Line::Other);
        };
        let key = Key {
            setup: u128::from_str_radix(&run.setup, 16).ok()?,
            seed: run.seed,
        };
        let ending = match run.error.take() {
            Some(reason) => Ending::Failed(reason),
            None => Ending::Finished(self.outcome(run)?),
        };
        Some(Line::Run(key, ending))
    }

    fn outcome(&self, run: RunLine) -> Option<Outcome> {
        let Some(id) = &run.schema else {
            return outcome_of_format_1(run);
        };
        let schema = self.schemas.get(&u64::from_str_radix(id, 16).ok()?)?;
        let mut values = Vec::with_capacity(schema.values);
        for value in run.values.split_ascii_whitespace() {
            values.push(value.parse().ok()?);
        }
        (values.len() == schema.values).then(|| Outcome {
            digest: run.digest,
            steady: run.steady,
            schema: schema.clone(),
            values: values.into(),
        })
    }
}

fn outcome_of_format_1(run: RunLine) -> Option<Outcome> {
    let mut measured: Vec<(Metric, Option<f64>)> = vec![(BY_KIND, None)];
    for (metric, value) in FORMAT_1.iter().zip(run.values.split_whitespace()) {
        let value: f64 = value.parse().ok()?;
        measured.push((*metric, value.is_finite().then_some(value)));
    }
    for (kind, count) in &run.kinds {
        measured.push((BY_KIND.named(kind).interned(), Some(*count as f64)));
    }
    Some(Outcome::new(&run.digest, run.steady, measured))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::metrics::MetricId;

    fn metric(path: &str) -> Metric {
        MetricId::find(path).unwrap().interned()
    }

    fn read_all(text: &str) -> Vec<Outcome> {
        let mut decoder = Decoder::default();
        let lines = text.lines().map(|line| decoder.read(line).unwrap());
        let outcomes = lines.filter_map(|line| match line {
            Line::Run(_, Ending::Finished(outcome)) => Some(outcome),
            Line::Other => None,
            _ => panic!("a line is damaged"),
        });
        outcomes.collect()
    }

    /// The values are those of the row `8,coca,1` in the sample's `runs.csv`.
    #[test]
    fn a_run_of_format_1_has_the_metrics_of_its_time_and_lacks_the_others() {
        let saved = include_str!("../../tests/product/sweep-format-1/saved/all.runs");
        let run = &read_all(saved)[0];
        for (path, value) in [
            ("latency_ms.mean", Some(170.3591038666667)),
            ("drift.hits", Some(-0.07500000000000001)),
            ("hoarding.cost", None),
            ("messages.by_kind.ask", Some(97.0)),
            ("messages.by_kind.hello", Some(0.0)),
        ] {
            assert!(run.has(metric(path)), "{path}");
            assert_eq!(run.value(metric(path)), value, "{path}");
        }
        assert!(!run.has(metric("energy.total_j")));
    }

    #[test]
    fn a_later_versions_metric_is_kept_and_another_programs_does_not_count() {
        let paths = r#"{"paths":["future","hops","metrics.late"],"empty":[],"program":"0"}"#;
        let run = RunLine {
            schema: Some(line(paths)[..16].into()),
            values: "1 2.5 3".into(),
            ..RunLine::new(Key { setup: 1, seed: 2 })
        };
        let text = line(paths) + &run.text();
        let outcome = &read_all(&text)[0];
        assert_eq!(outcome.value(metric("hops")), Some(2.5));
        assert!(!outcome.has(metric("metrics.late")));
        let key = Key { setup: 1, seed: 2 };
        assert_eq!(Encoder::default().finished(key, outcome), text);
    }
}
