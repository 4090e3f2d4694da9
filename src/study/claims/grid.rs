//! Picks points out of the studies' results, and makes checks over them.

use std::ops::Range;

use super::check::{Answer, Check, Samples};
use crate::study::{Estimate, Metric, Results};

/// The results of a paper's studies.
#[derive(Clone, Copy)]
pub struct Evidence<'a>(pub &'a [Results]);

/// Some points, of one study or of several.
#[derive(Clone)]
pub struct Grid<'a>(Vec<Point<'a>>);

#[derive(Clone, Copy)]
pub struct Point<'a> {
    results: &'a Results,
    index: usize,
}

impl<'a> Evidence<'a> {
    /// Every point of the studies whose names start with `prefix`.
    pub fn of(self, prefix: &str) -> Grid<'a> {
        let studies = self
            .0
            .iter()
            .filter(|results| results.study.name.starts_with(prefix));
        Grid(
            studies
                .flat_map(|results| {
                    (0..results.study.points()).map(move |index| Point { results, index })
                })
                .collect(),
        )
    }
}

impl Point<'_> {
    fn axis(self, key: &str) -> Option<usize> {
        self.results
            .study
            .axes
            .iter()
            .position(|axis| axis.key == key)
    }

    fn value(&self, key: &str) -> Option<&str> {
        self.results.study.values(self.index).nth(self.axis(key)?)
    }

    fn number(self, axis: usize) -> f64 {
        self.results.abscissas(axis)[self.results.study.place(self.index, axis)]
    }

    /// Its place on the study's first axis, in that axis's unit.
    pub fn x(self) -> f64 {
        self.number(0)
    }

    pub fn samples(self, scheme: &str, metric: Metric) -> Samples {
        let scheme = self
            .results
            .study
            .schemes
            .iter()
            .position(|name| name == scheme);
        let runs = scheme
            .into_iter()
            .flat_map(|scheme| self.results.runs(self.index, scheme));
        Samples(
            runs.filter_map(|(seed, run)| Some((*seed, run.value(metric)?)))
                .collect(),
        )
    }

    /// `what`, here.
    pub fn case(self, what: &str) -> String {
        format!(
            "{what} in {} at {}",
            self.results.study.name,
            self.results.study.describe(self.index, None)
        )
    }
}

impl<'a> Grid<'a> {
    fn filter(&self, keep: impl Fn(&Point) -> bool) -> Self {
        Self(self.0.iter().copied().filter(keep).collect())
    }

    /// These points and those of `other`.
    pub fn and(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    /// Where `key` has `value`, or is not varied.
    pub fn at(&self, key: &str, value: &str) -> Self {
        self.filter(|point| point.value(key).is_none_or(|own| own == value))
    }

    /// Where `key` is a number that passes `test`, or is not varied.
    pub fn when(&self, key: &str, test: impl Fn(f64) -> bool) -> Self {
        self.filter(|point| point.axis(key).is_none_or(|axis| test(point.number(axis))))
    }

    /// Its parts by the value of `key`, each under `key=value`.
    pub fn split(&self, key: &str) -> Vec<(String, Self)> {
        let values = self
            .0
            .iter()
            .find_map(|point| Some(&point.results.study.axes[point.axis(key)?].values));
        values
            .into_iter()
            .flatten()
            .map(|value| (format!("{key}={value}"), self.at(key, value)))
            .collect()
    }

    pub fn each(&self, check: impl Fn(Point) -> Check) -> Vec<Check> {
        self.0.iter().copied().map(check).collect()
    }

    /// At each point, `scheme` differs from all of `bases` as `claimed`. The check is the one
    /// against its strongest rival there, as beating only some is not being the best.
    pub fn compare(
        &self,
        metric: Metric,
        scheme: &str,
        claimed: Range<f64>,
        bases: &[&str],
    ) -> Vec<Check> {
        let weakest = |point: &Point| {
            let against = |base: &&str| {
                let case = point.case(&format!("{scheme} against {base}"));
                Check::new(
                    case,
                    &point.samples(scheme, metric),
                    &claimed,
                    &point.samples(base, metric),
                )
            };
            bases
                .iter()
                .map(against)
                .min_by(|a, b| a.answer.cmp(&b.answer).then(a.room().total_cmp(&b.room())))
        };
        self.0.iter().filter_map(weakest).collect()
    }

    /// `scheme` here differs as `claimed` from `base` at each point of `others` that has the same
    /// place on the first axis.
    pub fn compare_across(
        &self,
        metric: Metric,
        scheme: &str,
        claimed: Range<f64>,
        others: &Self,
        base: &str,
    ) -> Vec<Check> {
        let mut checks = Vec::new();
        for own in &self.0 {
            for other in others.0.iter().filter(|other| other.x() == own.x()) {
                let case = other.case(&format!(
                    "{scheme} in {} against {base}",
                    own.results.study.name
                ));
                checks.push(Check::new(
                    case,
                    &own.samples(scheme, metric),
                    &claimed,
                    &other.samples(base, metric),
                ));
            }
        }
        checks
    }

    /// Its points as curves along the first axis.
    pub fn curves(&self) -> Vec<Vec<Point<'a>>> {
        let curve_of = |point: &Point<'a>| {
            (
                &point.results.study.name,
                point.results.study.line(point.index, 0)[0],
            )
        };
        let mut points = self.0.clone();
        points.sort_by_key(curve_of);
        points
            .chunk_by(|a, b| curve_of(a) == curve_of(b))
            .map(Vec::from)
            .collect()
    }

    /// Along each curve, `measure` changes from the first point to the last as `claimed`. A step on
    /// the way counts against that if it is off by twice its margin: of many steps, some are off by
    /// one.
    pub fn along(
        &self,
        what: &str,
        claimed: Range<f64>,
        measure: impl Fn(Point) -> Samples,
    ) -> Vec<Check> {
        let change = |from: Point, to: Point| {
            Check::new(
                format!("{}, from {}", to.case(what), from.x()),
                &measure(to),
                &claimed,
                &measure(from),
            )
        };
        let mut checks = Vec::new();
        for curve in self.curves().iter().filter(|curve| curve.len() > 1) {
            let whole = change(curve[0], curve[curve.len() - 1]);
            let stands = whole.answer != Answer::Refuted;
            let is_off = |step: &Check| {
                step.change
                    .and_then(Estimate::margin)
                    .is_some_and(|margin| -step.room() > 2.0 * margin)
            };
            checks.push(whole);
            checks.extend(
                curve
                    .windows(2)
                    .map(|step| change(step[0], step[1]))
                    .filter(|step| stands && is_off(step)),
            );
        }
        checks
    }

    /// The same for `metric` under each of `schemes`.
    pub fn trend(&self, metric: Metric, schemes: &[&str], claimed: Range<f64>) -> Vec<Check> {
        let of = |scheme: &&str| {
            self.along(scheme, claimed.clone(), |point| {
                point.samples(scheme, metric)
            })
        };
        schemes.iter().flat_map(of).collect()
    }

    /// The last point of each curve.
    pub fn last(&self) -> Self {
        Self(
            self.curves()
                .iter()
                .filter_map(|curve| curve.last().copied())
                .collect(),
        )
    }
}
