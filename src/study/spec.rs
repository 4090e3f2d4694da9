//! What a study is to run, from flags or from a study file.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{
    axis::{self, Axis, BadList, distinct},
    estimate::Estimate,
    metric::Metric,
    sample::{self, Sample},
    style::{LogAxes, Style},
};
use crate::{
    input::Kind,
    lab::{Lab, Run},
    metrics::{MetricId, UnknownMetric},
    scenario::{Draft, Place, ScenarioError, Setting, ValueError},
    text,
};

/// Where a key was given that has its value from one point of a study. It is as fixed as by `--set`.
pub(super) const OF_POINT: &str = "the study's point";
const USUAL_SEEDS: usize = 5;
const USUAL_MOST_SEEDS: usize = 100;
const MAX_RUNS: usize = 5_000_000;
const SWEEP_KEYS: [&str; 9] = [
    "title",
    "x_label",
    "y_label",
    "log",
    "sample",
    "seeds",
    "precision",
    "max_seeds",
    "metrics",
];

/// What is wrong with a study or one of its settings.
#[derive(Debug, thiserror::Error)]
pub enum BadStudy {
    #[error("its keys are out of step")]
    OutOfStep,
    #[error("the study is empty")]
    Empty,
    #[error("the grid has over {} runs; split it", text::count(MAX_RUNS as u64))]
    TooLarge,
    #[error("it needs keys to sample; give each like --range hosts.count=10..100")]
    NoRanges,
    #[error("a range needs a number of points; give it like --sample 64")]
    NoSample,
    #[error("a study is a grid or a sample; give this key a --range too, or drop --sample")]
    GridAndSample,
    #[error("give the seeds with --seeds, or as sweep.seeds")]
    VariesSeed,
    #[error("give the schemes with --scheme, or as run.schemes outside [vary]")]
    VariesSchemes,
    #[error("`{0}` is not between 0% and 100%; write it like 1%")]
    Precision(String),
    #[error("it caps the seeds that a precision adds, so give a precision too")]
    CapWithoutPrecision,
    #[error("`{cap}` is fewer than the {seeds} seeds to start with")]
    CapTooLow { cap: String, seeds: usize },
    /// What [`Setting::read`] has against a number or a choice.
    #[error("{0}")]
    Number(ValueError),
    #[error(transparent)]
    List(#[from] BadList),
    #[error(transparent)]
    Metric(#[from] UnknownMetric),
}

/// The flags that make a study of a scenario. Each replaces the study file's key of that name.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Options {
    /// Vary a key over values and ranges, like hosts.count=50,100..500:100; the first is the plots'
    /// x axis
    #[arg(long, value_name = "KEY=A,B,C")]
    pub vary: Vec<String>,
    /// Instead of a grid, run this many points that are spread evenly over the ranges
    #[arg(long, value_name = "N")]
    pub sample: Option<String>,
    /// A key to sample, with its ends or its choices, like "cache.capacity=10..200 items" or
    /// cache.policy=lru,lfu
    #[arg(long, value_name = "KEY=LOW..HIGH")]
    pub range: Vec<String>,
    /// How many seeds, counted from the scenario's own; or which, like 11..20 or 3,5,8 [default: 5]
    #[arg(long, value_name = "N")]
    pub seeds: Option<String>,
    /// Add seeds at each point until the first metric's intervals are within this share of their
    /// means
    #[arg(long, value_name = "PERCENT")]
    pub precision: Option<String>,
    /// The most seeds that --precision may take [default: 100]
    #[arg(long, value_name = "N")]
    pub max_seeds: Option<String>,
    /// What to print and plot, as paths of `run --json` [default:
    /// latency_ms.mean,served.server,messages.per_query]
    #[arg(long, value_name = "A,B")]
    pub metrics: Option<String>,
    /// The title of the report and of each plot
    #[arg(long, value_name = "TEXT")]
    pub title: Option<String>,
    /// The label of the first varied key's axis
    #[arg(long, value_name = "TEXT")]
    pub x_label: Option<String>,
    /// The label of the first metric's axis
    #[arg(long, value_name = "TEXT")]
    pub y_label: Option<String>,
    /// The axes that are logarithmic: x, y, xy or none [default: auto, those with a wide range]
    #[arg(long, value_name = "AXES")]
    pub log: Option<String>,
}

/// The points of a grid are numbered with the last axis changing fastest. Those of a sample are
/// numbered as they were drawn.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Study {
    pub name: String,
    pub title: String,
    /// The keys that were given. The axes replace some.
    #[serde(with = "by_source")]
    pub scenario: Draft,
    pub axes: Vec<Axis>,
    /// Keys that change in step with the first axis.
    pub with: Vec<Axis>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sample: Option<Sample>,
    pub schemes: Vec<String>,
    pub seeds: Vec<u64>,
    pub precision: Option<Precision>,
    /// The metrics that are printed and plotted.
    pub metrics: Vec<Metric>,
    #[serde(default, skip_serializing_if = "Style::is_default")]
    pub style: Style,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Precision {
    /// The widest margin, as a share of the mean.
    pub share: f64,
    pub max_seeds: usize,
}

impl Precision {
    /// How many times too wide the interval of `estimate` is: at most 1 if it is tight enough.
    pub(super) fn excess(self, estimate: Estimate) -> f64 {
        match estimate.margin() {
            Some(0.0) => 0.0,
            Some(margin) => margin / (self.share * estimate.mean.abs()),
            None => f64::INFINITY,
        }
    }
}

impl Study {
    /// Takes a scenario, which may have a study file's `[sweep]`, `[vary]`, `[with]` and `[range]`.
    pub fn new(mut draft: Draft, options: &Options, lab: &Lab) -> Result<Self, ScenarioError> {
        let flags = [
            ("sample", &options.sample),
            ("seeds", &options.seeds),
            ("precision", &options.precision),
            ("max_seeds", &options.max_seeds),
            ("metrics", &options.metrics),
            ("title", &options.title),
            ("x_label", &options.x_label),
            ("y_label", &options.y_label),
            ("log", &options.log),
        ];
        for (name, value) in flags {
            let flag = format!("--{}", name.replace('_', "-"));
            if let Some(value) = value {
                draft.set(&format!("sweep.{name}"), value, &flag);
            }
        }
        draft.take("reproduce.");
        let settings = Settings::new(draft.take("sweep."))?;
        let mut axes = axes(&mut draft, &options.vary, lab)?;
        let with = draft
            .take("with.")
            .into_iter()
            .map(|list| in_step(list, &axes, lab))
            .collect::<Result<_, _>>()?;
        let ranges = lists(&mut draft, "range", &options.range)?;
        let mut sample = None;
        if let Some(count) = settings.sample(&ranges)? {
            if let Some(axis) = axes.first() {
                return Err(axis.origin.error(Some(&axis.key), BadStudy::GridAndSample));
            }
            let (sampled, drawn) = sample::draw(&draft, &ranges, count, lab)?;
            axes = sampled;
            sample = Some(drawn);
        }
        let title = settings.read("title", |title| Ok(text::harmless(title)))?;
        let mut study = Self {
            name: draft.name.clone(),
            title: title
                .filter(|title| !title.is_empty())
                .unwrap_or(draft.name.clone()),
            scenario: draft,
            axes,
            with,
            sample,
            schemes: Vec::new(),
            seeds: Vec::new(),
            precision: None,
            metrics: Vec::new(),
            style: Style {
                x_label: settings.read("x_label", |label| Ok(label.into()))?,
                y_label: settings.read("y_label", |label| Ok(label.into()))?,
                log: settings.read("log", |axes| {
                    LogAxes::read(axes, None).map_err(BadStudy::Number)
                })?,
            },
        };
        let runs = lab.runs(&study.draft(0))?;
        study.schemes = runs.iter().map(|run| run.scheme.name.into()).collect();
        let first = runs.first().map_or(1, |run| run.scenario.run.seed);
        let seeds = settings.read("seeds", |list| seeds(list, first))?;
        study.seeds = seeds.unwrap_or((first..=u64::MAX).take(USUAL_SEEDS).collect());
        study.precision = settings.precision(study.seeds.len())?;
        let metrics = |list: &str| metrics(list, &lab.own_metrics());
        study.metrics = settings.read("metrics", metrics)?.unwrap_or_else(|| {
            match runs
                .iter()
                .any(|run| run.scenario.origin.disconnect.is_some())
            {
                true => vec![Metric::HIT_RATIO, Metric::FIRST_MISS, Metric::COST],
                // A sample names winners, and a scheme must not win by giving up.
                false if study.sample.is_some() => {
                    vec![Metric::WITH_FAILURES, Metric::SERVER, Metric::MESSAGES]
                }
                false => vec![Metric::LATENCY, Metric::SERVER, Metric::MESSAGES],
            }
        });
        study
            .check()
            .map_err(|problem| Place::Named(study.name.clone()).error(None, problem))?;
        Ok(study)
    }

    /// What must hold of any study, also of one that was read back.
    pub(super) fn check(&self) -> Result<(), BadStudy> {
        let first = self.axes.first().map(|axis| axis.values.len());
        let sampled = self.axes.iter().filter(|_| self.sample.is_some());
        let mut in_step = self.with.iter().chain(sampled);
        let lacks_range =
            |sample: &Sample| sample.ranges.len() != self.axes.len() || first.is_none();
        if in_step.any(|axis| Some(axis.values.len()) != first)
            || self.sample.as_ref().is_some_and(lacks_range)
        {
            return Err(BadStudy::OutOfStep);
        }
        match [self.schemes.len(), self.seeds.len()]
            .into_iter()
            .fold(self.points(), usize::saturating_mul)
        {
            runs if runs == 0 || self.metrics.is_empty() => Err(BadStudy::Empty),
            1..=MAX_RUNS => Ok(()),
            _ => Err(BadStudy::TooLarge),
        }
    }

    /// The keys that `--set` or the point of a study has fixed.
    pub fn set_keys(&self) -> impl Iterator<Item = &str> {
        set_keys(&self.scenario)
    }

    pub fn is_set(&self, key: &str) -> bool {
        self.set_keys().any(|set| set == key)
    }

    pub fn points(&self) -> usize {
        let sizes = self.axes.iter().map(|axis| axis.values.len());
        match self.sample {
            Some(_) => sizes.min().unwrap_or(0),
            None => sizes.fold(1, usize::saturating_mul),
        }
    }

    /// How far apart two points are that differ by one step along `axis`.
    fn stride(&self, axis: usize) -> usize {
        if self.sample.is_some() {
            return 1;
        }
        self.axes[axis + 1..]
            .iter()
            .map(|axis| axis.values.len())
            .fold(1, usize::saturating_mul)
    }

    /// Which of its values `axis` has at `point`.
    pub fn place(&self, point: usize, axis: usize) -> usize {
        point / self.stride(axis) % self.axes[axis].values.len()
    }

    /// The points that differ from `point` only along `axis`, itself included. Without axes, just
    /// itself; in a sample, all.
    pub fn line(&self, point: usize, axis: usize) -> Vec<usize> {
        let Some(along) = self.axes.get(axis) else {
            return vec![point];
        };
        let first = point - self.place(point, axis) * self.stride(axis);
        (0..along.values.len())
            .map(|place| first + place * self.stride(axis))
            .collect()
    }

    /// Each axis's value at `point`.
    pub fn values(&self, point: usize) -> impl Iterator<Item = &str> {
        self.axes
            .iter()
            .enumerate()
            .map(move |(index, axis)| &*axis.values[self.place(point, index)])
    }

    /// `key=value` for each axis but `except`.
    pub fn describe(&self, point: usize, except: Option<usize>) -> String {
        let settings = self.axes.iter().zip(self.values(point)).enumerate();
        let settings = settings.filter(|(index, _)| Some(*index) != except);
        text::harmless(
            &settings
                .map(|(_, (axis, value))| format!("{}={value}", axis.key))
                .collect::<Vec<_>>()
                .join(", "),
        )
    }

    /// `core at hosts.count=200`.
    pub fn describe_cell(&self, point: usize, scheme: usize) -> String {
        let at = if self.axes.is_empty() { "" } else { " at " };
        format!("{}{at}{}", self.schemes[scheme], self.describe(point, None))
    }

    /// The scenario at `point`.
    pub fn draft(&self, point: usize) -> Draft {
        let mut draft = self.scenario.clone();
        draft.name.clone_from(&self.name);
        for (axis, value) in self.changes(point) {
            draft.put(&axis.key, value, axis.origin.clone());
        }
        draft
    }

    /// Each key that changes from point to point, with its value at `point`.
    pub fn changes(&self, point: usize) -> impl Iterator<Item = (&Axis, &str)> {
        let in_step = self
            .with
            .iter()
            .map(move |axis| (axis, &*axis.values[self.place(point, 0)]));
        in_step.chain(self.axes.iter().zip(self.values(point)))
    }

    pub fn run(
        &self,
        point: usize,
        scheme: usize,
        seed: u64,
        lab: &Lab,
    ) -> Result<Run, ScenarioError> {
        let mut draft = self.draft(point);
        draft.put("run.schemes", &self.schemes[scheme], axis::saved());
        draft.put("run.seed", &seed.to_string(), axis::saved());
        lab.runs(&draft)?
            .pop()
            .ok_or_else(|| axis::saved().error(None, "it names no scheme"))
    }

    /// The seeds of `point`: those that were asked for, and then those after the greatest.
    pub fn endless_seeds(&self, point: usize) -> impl Iterator<Item = u64> {
        let step = self.sample.as_ref().map_or(0, |sample| sample.seed_step);
        let greatest = self.seeds.iter().copied().max().unwrap_or(0);
        self.seeds
            .iter()
            .copied()
            .chain((greatest..=u64::MAX).skip(1))
            .map(move |seed| seed.wrapping_add(step.wrapping_mul(point as u64)))
    }
}

/// Takes the table `name` out of `draft`, and adds the `flags` of that name. A key that `--set`
/// sets varies no more.
pub(super) fn lists(
    draft: &mut Draft,
    name: &str,
    flags: &[String],
) -> Result<Vec<(String, String, Place)>, ScenarioError> {
    let mut lists = draft.take(&format!("{name}."));
    lists.retain(|(key, ..)| !set_keys(draft).any(|set| set == key));
    let by_flag = Place::Named(format!("--{name}"));
    for flag in flags {
        let (key, list) = flag.split_once('=').ok_or_else(|| {
            let example = if name == "range" {
                "10..100"
            } else {
                "50,100,200"
            };
            by_flag.error(
                None,
                format!("`{flag}` has no values; write it like hosts.count={example}"),
            )
        })?;
        let entry = (key.trim().to_owned(), list.to_owned(), by_flag.clone());
        match lists.iter_mut().find(|(key, ..)| *key == entry.0) {
            Some((key, _, origin)) if *origin == by_flag => {
                return Err(by_flag.error(
                    Some(key),
                    "it is varied twice; put all its values in one list",
                ));
            }
            Some(listed) => *listed = entry,
            None => lists.push(entry),
        }
    }
    for (key, _, origin) in &lists {
        check_variable(key, origin)?;
    }
    Ok(lists)
}

fn set_keys(draft: &Draft) -> impl Iterator<Item = &str> {
    let entries = draft.entries();
    let is_fixed = |place: &Place| ["--set", OF_POINT].contains(&&*place.to_string());
    entries.filter_map(move |(key, _, place)| is_fixed(place).then_some(key))
}

/// Refuses the keys that a study varies in a way of its own.
fn check_variable(key: &str, origin: &Place) -> Result<(), ScenarioError> {
    match key {
        "run.seed" => Err(origin.error(Some(key), BadStudy::VariesSeed)),
        "run.schemes" => Err(origin.error(Some(key), BadStudy::VariesSchemes)),
        _ => Ok(()),
    }
}

/// The axes of a grid, from `[vary]` and `flags`.
fn axes(draft: &mut Draft, flags: &[String], lab: &Lab) -> Result<Vec<Axis>, ScenarioError> {
    let lists = lists(draft, "vary", flags)?;
    let distinct = |list| {
        let axis = spelt_out(list, lab)?;
        let values =
            distinct(axis.values).map_err(|problem| axis.origin.error(Some(&axis.key), problem))?;
        Ok(Axis { values, ..axis })
    };
    lists.into_iter().map(distinct).collect()
}

fn spelt_out(
    (key, list, origin): (String, String, Place),
    lab: &Lab,
) -> Result<Axis, ScenarioError> {
    let is_value = |value: &str| {
        let mut probe = Draft::default();
        probe.put(&key, value, origin.clone());
        lab.resolve(&probe).is_ok()
    };
    let values = axis::values_of(&list, is_value);
    let mut values = values.map_err(|problem| origin.error(Some(&key), problem))?;
    // As everywhere, a path in a file is relative to that file.
    if let (Place::Line { file, .. }, true) = (&origin, Kind::is_file_key(&key)) {
        for value in values
            .iter_mut()
            .filter(|value| !value.eq_ignore_ascii_case("none"))
        {
            *value = Path::new(file).with_file_name(&value).display().to_string();
        }
    }
    Ok(Axis {
        key,
        values,
        origin,
    })
}

/// A key of `[with]`.
fn in_step(list: (String, String, Place), axes: &[Axis], lab: &Lab) -> Result<Axis, ScenarioError> {
    check_variable(&list.0, &list.2)?;
    let axis = spelt_out(list, lab)?;
    let problem = match axes.first() {
        None => "[with] follows the first varied key, and none is varied".into(),
        _ if axes.iter().any(|varied| varied.key == axis.key) => {
            "it is varied too; choose one of the two".into()
        }
        Some(first) if first.values.len() == axis.values.len() => return Ok(axis),
        Some(first) => format!(
            "it needs a value for each of the {} of {}",
            first.values.len(),
            first.key
        ),
    };
    Err(axis.origin.error(Some(&axis.key), problem))
}

/// The metrics in a list of paths. `own` are the names of those that the program adds.
fn metrics(list: &str, own: &[&str]) -> Result<Vec<Metric>, BadStudy> {
    axis::entries(list)
        .into_iter()
        .map(|path| metric(path, own))
        .collect()
}

pub(super) fn metric(path: &str, own: &[&str]) -> Result<Metric, BadStudy> {
    match MetricId::find(path) {
        Some(metric) if !metric.is_own() || own.contains(&metric.name()) => Ok(metric.interned()),
        _ => Err(UnknownMetric::new(path, own).into()),
    }
}

/// A count of seeds from `first` on, or a list.
fn seeds(list: &str, first: u64) -> Result<Vec<u64>, BadStudy> {
    if list.contains([',', '[']) || list.contains("..") {
        let seeds = axis::values_of(list, |_| false)?;
        let seeds = seeds.iter().map(|seed| u64::read(seed, None));
        let seeds = seeds.collect::<Result<_, _>>().map_err(BadStudy::Number)?;
        return Ok(distinct(seeds)?);
    }
    Ok((first..=u64::MAX).take(seed_count(list)?).collect())
}

fn seed_count(text: &str) -> Result<usize, BadStudy> {
    let count = u32::read(text, Some(("1", "1000000"))).map_err(BadStudy::Number)?;
    Ok(count as usize)
}

/// The keys of `[sweep]`.
struct Settings(Vec<(String, String, Place)>);

impl Settings {
    fn new(given: Vec<(String, String, Place)>) -> Result<Self, ScenarioError> {
        match given
            .iter()
            .find(|(key, ..)| !SWEEP_KEYS.contains(&key.as_str()))
        {
            Some((key, _, origin)) => Err(origin.error(
                Some(&format!("sweep.{key}")),
                format!("unknown key; {}", text::suggest(key, SWEEP_KEYS)),
            )),
            None => Ok(Self(given)),
        }
    }

    fn read<T>(
        &self,
        name: &str,
        read: impl Fn(&str) -> Result<T, BadStudy>,
    ) -> Result<Option<T>, ScenarioError> {
        let Some((_, value, origin)) = self.0.iter().find(|(key, ..)| key == name) else {
            return Ok(None);
        };
        let key = matches!(origin, Place::Line { .. }).then(|| format!("sweep.{name}"));
        read(value)
            .map(Some)
            .map_err(|problem| origin.error(key.as_deref(), problem))
    }

    /// How many points to draw over `ranges`, if the study is a sample.
    fn sample(&self, ranges: &[sample::Range]) -> Result<Option<u32>, ScenarioError> {
        let count = self.read("sample", |text| match ranges {
            [] => Err(BadStudy::NoRanges),
            _ => u32::read(text, Some(("1", sample::MAX_POINTS))).map_err(BadStudy::Number),
        })?;
        match (count, ranges) {
            (None, [(key, _, origin), ..]) => Err(origin.error(Some(key), BadStudy::NoSample)),
            _ => Ok(count),
        }
    }

    fn precision(&self, seeds: usize) -> Result<Option<Precision>, ScenarioError> {
        let share = self.read("precision", |text| {
            match f64::read(text, None).map_err(BadStudy::Number)? {
                share if share > 0.0 && share < 1.0 => Ok(share),
                _ => Err(BadStudy::Precision(text.into())),
            }
        })?;
        let max_seeds = self.read("max_seeds", |text| match seed_count(text)? {
            _ if share.is_none() => Err(BadStudy::CapWithoutPrecision),
            most if most < seeds => Err(BadStudy::CapTooLow {
                cap: text.into(),
                seeds,
            }),
            most => Ok(most),
        })?;
        Ok(share.map(|share| Precision {
            share,
            max_seeds: max_seeds.unwrap_or(USUAL_MOST_SEEDS.max(seeds)),
        }))
    }
}

/// A draft's keys and values, under the preset that each came from, or else under `given`. An input
/// file overrules a preset's value and not a given one.
mod by_source {
    use std::collections::BTreeMap;

    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use crate::scenario::{Draft, Place};

    pub fn serialize<S: Serializer>(draft: &Draft, serializer: S) -> Result<S::Ok, S::Error> {
        let mut sources: BTreeMap<&str, BTreeMap<&str, &str>> = BTreeMap::new();
        for (key, value, place) in draft.entries() {
            let source = match place {
                Place::Line { file, .. } if file.starts_with("preset ") => file,
                _ => "given",
            };
            sources.entry(source).or_default().insert(key, value);
        }
        sources.serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Draft, D::Error> {
        let mut draft = Draft::default();
        for (file, entries) in
            BTreeMap::<String, BTreeMap<String, String>>::deserialize(deserializer)?
        {
            let place = if file == "given" {
                super::axis::saved()
            } else {
                Place::Line { file, line: 1 }
            };
            for (key, value) in &entries {
                draft.put(key, value, place.clone());
            }
        }
        Ok(draft)
    }
}
