//! A study's results as tidy CSV, and back.

use std::{
    collections::BTreeMap,
    io::{self, Read, Write},
    sync::Arc,
};

use anyhow::{Context, bail};

use super::{
    Results,
    axis::{self, Axis},
    estimate::Estimate,
    metric::{BY_KIND, Metric},
    outcome::Outcome,
    schema::{Paths, Schema},
};
use crate::{metrics::MetricId, text};

/// The column that numbers the points of a sample, two of which may have the same values.
const POINT: &str = "point";

/// Writes rows of texts. What a spreadsheet would run as a formula gets an apostrophe.
pub fn csv<R: IntoIterator<Item = String>>(
    out: impl Write,
    rows: impl IntoIterator<Item = R>,
) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    for row in rows {
        csv.write_record(row.into_iter().map(text::no_formula))?;
    }
    csv.flush()
}

pub fn number(value: Option<f64>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// The mean and the two ends of its interval.
pub fn with_interval(estimate: Option<Estimate>) -> [String; 3] {
    let end = |end: usize| Some(estimate?.interval()?[end]);
    [estimate.map(|estimate| estimate.mean), end(0), end(1)].map(number)
}

/// The columns that give the varied keys' values as plain numbers, such as `cache.capacity_items`
/// for `12 items`. They come last, so that every other column keeps its place.
struct Numbers<'a> {
    results: &'a Results,
    columns: Vec<NumberColumn>,
}

struct NumberColumn {
    name: String,
    axis: usize,
    /// For each of the axis's values. A word such as `none` has no number.
    numbers: Vec<Option<f64>>,
}

impl NumberColumn {
    /// `None` for a key whose values are plain numbers already, or are no quantities of one kind.
    fn new((index, axis): (usize, &Axis)) -> Option<Self> {
        let is_quantity = |value: &&String| axis::quantity(value).is_some();
        let quantities: Vec<String> = axis.values.iter().filter(is_quantity).cloned().collect();
        let (numbers, unit) = axis::numbers(&quantities)?;
        if axis.values.iter().all(|value| value.parse::<f64>().is_ok()) {
            return None;
        }
        let unit = match unit {
            "" => "number".into(),
            unit => unit.replace('/', "_per_").replace('%', "percent"),
        };
        let mut numbers = numbers.into_iter();
        let number = |value: &String| is_quantity(&value).then(|| numbers.next()).flatten();
        Some(Self {
            name: format!("{}_{unit}", axis.key),
            axis: index,
            numbers: axis.values.iter().map(number).collect(),
        })
    }
}

impl<'a> Numbers<'a> {
    fn new(results: &'a Results) -> Self {
        let axes = results.study.axes.iter().enumerate();
        Self {
            results,
            columns: axes.filter_map(NumberColumn::new).collect(),
        }
    }

    fn heading(&self) -> impl Iterator<Item = String> {
        self.columns.iter().map(|column| column.name.clone())
    }

    fn at(&self, point: usize) -> impl Iterator<Item = String> {
        let study = &self.results.study;
        let columns = self.columns.iter();
        columns.map(move |column| number(column.numbers[study.place(point, column.axis)]))
    }
}

impl Results {
    /// A sample's `point`, the varied keys, and then `columns`, which are between commas.
    fn heading(&self, columns: &str) -> Vec<String> {
        let point = self.study.sample.iter().map(|_| POINT);
        point
            .chain(self.study.axes.iter().map(|axis| &*axis.key))
            .chain(columns.split(','))
            .map(String::from)
            .collect()
    }

    fn row(
        &self,
        point: usize,
        scheme: usize,
        rest: impl IntoIterator<Item = String>,
    ) -> Vec<String> {
        let number = self.study.sample.iter().map(|_| point.to_string());
        let values = self
            .study
            .values(point)
            .chain([&*self.study.schemes[scheme]]);
        number.chain(values.map(String::from)).chain(rest).collect()
    }
}

pub fn runs(results: &Results, out: impl Write) -> io::Result<()> {
    let mut columns = results.columns();
    let rest = columns.split_off(Metric::usual_columns().count());
    let kinds = results
        .members
        .iter()
        .filter(|it| it.line() == BY_KIND.line());
    columns.extend(kinds.filter(|kind| !rest.contains(kind)));
    columns.extend(rest);
    let mut heading = results.heading("scheme,seed,digest,steady");
    heading.extend(columns.iter().map(|metric| metric.path().into()));
    let numbers = Numbers::new(results);
    heading.extend(numbers.heading());
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(heading.into_iter().map(text::no_formula))?;
    // The numbers are most of a large sweep's output, so they share one buffer.
    let mut number = Vec::new();
    for (point, scheme) in results.cells() {
        for (seed, run) in results.runs(point, scheme) {
            let identity = [
                seed.to_string(),
                run.digest.to_string(),
                run.steady.to_string(),
            ];
            for cell in results.row(point, scheme, identity) {
                csv.write_field(text::no_formula(cell))?;
            }
            for metric in &columns {
                number.clear();
                if let Some(value) = run.value(*metric) {
                    write!(number, "{value}")?;
                }
                csv.write_field(&number)?;
            }
            csv.write_record(numbers.at(point))?;
        }
    }
    csv.flush()
}

pub fn summary(results: &Results, out: impl Write) -> io::Result<()> {
    let columns = &results.columns();
    let numbers = &Numbers::new(results);
    let rows = results.cells().flat_map(|(point, scheme)| {
        let steady = results.is_steady(point, scheme);
        columns.iter().filter_map(move |&metric| {
            let estimate = results.estimate(point, scheme, metric)?;
            let mut row = results.row(
                point,
                scheme,
                [metric.path().into(), estimate.samples.to_string()],
            );
            row.extend(with_interval(Some(estimate)));
            row.extend([number(estimate.deviation), steady.to_string()]);
            row.extend(numbers.at(point));
            Some(row)
        })
    });
    let mut heading = results.heading("scheme,metric,n,mean,ci95_low,ci95_high,sd,steady");
    heading.extend(numbers.heading());
    csv(out, [heading].into_iter().chain(rows))
}

/// Each scheme against each that comes before it.
pub fn differences(results: &Results, out: impl Write) -> io::Result<()> {
    let columns = &results.columns();
    let numbers = &Numbers::new(results);
    let pairs = results
        .cells()
        .flat_map(|(point, scheme)| (0..scheme).map(move |base| (point, scheme, base)));
    let rows = pairs.flat_map(|(point, scheme, base)| {
        columns.iter().filter_map(move |&metric| {
            let paired = results.paired((point, scheme), (point, base), metric)?;
            let against = results.study.schemes[base].clone();
            let mut row = results.row(
                point,
                scheme,
                [
                    against,
                    metric.path().into(),
                    paired.difference.samples.to_string(),
                ],
            );
            row.extend(
                [Some(paired.difference), paired.percent]
                    .into_iter()
                    .flat_map(with_interval),
            );
            row.extend(numbers.at(point));
            Some(row)
        })
    });
    let mut heading = results.heading(
        "scheme,against,metric,n,difference,ci95_low,ci95_high,percent,percent_ci95_low,percent_ci95_high",
    );
    heading.extend(numbers.heading());
    csv(out, [heading].into_iter().chain(rows))
}

/// Adds the rows of a `runs.csv`. Columns go by their names, and a metric without one has no
/// values.
pub fn read_runs(results: &mut Results, file: impl Read) -> anyhow::Result<()> {
    let mut csv = csv::Reader::from_reader(file);
    let heading = csv.headers()?.clone();
    let find = |name: &str| heading.iter().position(|column| column == name);
    let column = |name: &str| find(name).with_context(|| format!("it has no column {name}"));
    let study = &results.study;
    let numbers = study.sample.iter().flat_map(|_| 0..study.points());
    let numbers: Vec<String> = numbers.map(|point| point.to_string()).collect();
    let axes = match study.sample {
        Some(_) => vec![(POINT, &numbers)],
        None => study
            .axes
            .iter()
            .map(|axis| (&*axis.key, &axis.values))
            .collect(),
    };
    // The schemes count like a last axis.
    let lists = axes.into_iter().chain([("scheme", &study.schemes)]);
    let lists = lists.map(|(key, values)| {
        let places: BTreeMap<String, usize> = values
            .iter()
            .cloned()
            .map(text::no_formula)
            .zip(0..)
            .collect();
        Ok((column(key)?, places, values.len()))
    });
    let lists: Vec<_> = lists.collect::<anyhow::Result<_>>()?;
    let schemes = study.schemes.len();
    let seed = column("seed")?;
    let digest = column("digest")?;
    let steady = column("steady")?;
    let is_metric = |(_, path): &(usize, &str)| MetricId::find(path).is_some();
    let metrics: Vec<(usize, &str)> = heading.iter().enumerate().filter(is_metric).collect();
    let schema = Arc::new(Schema::new(&Paths {
        paths: metrics.iter().map(|(_, path)| (*path).into()).collect(),
        ..Paths::default()
    }));
    for (line, row) in (2..).zip(csv.records()) {
        let row = row?;
        let cell = lists.iter().try_fold(0, |cell, (column, places, count)| {
            Some(cell * count + places.get(&row[*column])?)
        });
        let (Some(cell), Ok(seed)) = (cell, row[seed].parse()) else {
            bail!("line {line} is no run of this sweep; the command that made it writes it again")
        };
        let value = |(column, _): &(usize, &str)| row[*column].parse().unwrap_or(f64::NAN);
        let outcome = Outcome {
            digest: text::harmless(&row[digest]).into(),
            steady: !row[steady].eq_ignore_ascii_case("false"),
            values: metrics.iter().map(value).collect(),
            schema: schema.clone(),
        };
        results.add(cell / schemes, cell % schemes, seed, outcome.into());
    }
    Ok(())
}
