//! A study's results for people: its table, its figures, and the page that has them all.

use std::collections::BTreeMap;

use indexmap::IndexSet;

use super::{
    Results,
    estimate::Estimate,
    metric::Metric,
    page::Page,
    plot::{Plot, ScaleKind, Series},
    style::key_in_words,
};
use crate::text::{self, NOT_AVAILABLE, Table};

/// The most that a report shows. The CSV files have the rest.
const MAX_PANELS: usize = 24;
const MAX_ROWS: usize = 1_000;
const MAX_FAILURES: usize = 20;

/// One metric in several panels.
pub struct Figure {
    /// What the names of the figure's files begin with.
    pub name: String,
    pub title: String,
    /// Each panel as SVG.
    pub panels: Vec<String>,
}

impl Results {
    /// A row for each of the first `rows` cells, with the first metric's change against the first
    /// scheme.
    pub fn table(&self, rows: usize) -> Table {
        let study = &self.study;
        let metrics = self.shown_metrics();
        let mut heading: Vec<String> = study.axes.iter().map(|axis| axis.key.clone()).collect();
        heading.extend(["scheme".into(), "seeds".into()]);
        heading.extend(metrics.iter().map(|metric| metric.heading()));
        let change_at = (study.schemes.len() > 1).then_some(study.axes.len() + 3);
        if let Some(at) = change_at {
            heading.insert(at, format!("against {}", study.schemes[0]));
        }
        let mut table = Table::new(study.axes.len() + 1, heading);
        for (point, scheme) in self.cells().take(rows) {
            let mut row: Vec<String> = study.values(point).map(text::harmless).collect();
            let mark = if self.is_steady(point, scheme) {
                ""
            } else {
                " (unsteady)"
            };
            row.extend([
                format!("{}{mark}", study.schemes[scheme]),
                self.runs(point, scheme).len().to_string(),
            ]);
            row.extend(
                metrics
                    .iter()
                    .map(|metric| metric.show(self.estimate(point, scheme, *metric))),
            );
            let change = self
                .change(point, scheme, metrics[0])
                .map_or(NOT_AVAILABLE.into(), Estimate::show_percent);
            if let Some(at) = change_at {
                row.insert(at, if scheme > 0 { change } else { String::new() });
            }
            table.row(row);
        }
        table
    }

    /// The paired change against the first scheme, in percent.
    pub fn change(&self, point: usize, scheme: usize, metric: Metric) -> Option<Estimate> {
        self.paired((point, scheme), (point, 0), metric)?.percent
    }

    /// Where the points along `axis` stand: at their quantities, or else at 0, 1, 2 and so on.
    pub fn abscissas(&self, axis: usize) -> Vec<f64> {
        let Some(axis) = self.study.axes.get(axis) else {
            return vec![0.0];
        };
        axis.numbers().map_or_else(
            || {
                let choices = axis.choices();
                let place = |value: &String| choices.get_index_of(value.as_str()).unwrap_or(0);
                axis.values
                    .iter()
                    .map(|value| place(value) as f64)
                    .collect()
            },
            |(numbers, _)| numbers,
        )
    }

    /// Each scheme's `metric` along `axis` and through `point`: its own, or `paired` with the first
    /// scheme's.
    pub fn plot(&self, point: usize, axis: usize, metric: Metric, paired: bool) -> Plot {
        let study = &self.study;
        let is_scatter = study.sample.is_some();
        let abscissas = self.abscissas(axis);
        let series = |(scheme, name): (usize, &String)| {
            let y = |point| match paired {
                true => self.change(point, scheme, metric),
                false => self
                    .estimate(point, scheme, metric)
                    .map(|estimate| metric.in_unit(estimate)),
            };
            // Among many scattered marks, bars would hide the picture.
            let y = |point| {
                y(point).map(|y| {
                    if is_scatter {
                        Estimate::exact(y.mean)
                    } else {
                        y
                    }
                })
            };
            let marks = study.line(point, axis).into_iter().zip(&abscissas);
            let mut marks: Vec<_> = marks
                .filter_map(|(point, x)| Some([Estimate::exact(*x), y(point)?]))
                .collect();
            marks.sort_by(|a, b| a[0].mean.total_cmp(&b[0].mean));
            Series {
                name: name.clone(),
                marks,
            }
        };
        let (x_label, categories) = match study.axes.get(axis).map(|axis| (axis, axis.numbers())) {
            None => (String::new(), Some(vec![study.name.clone()])),
            Some((axis, None)) => (
                key_in_words(&axis.key),
                Some(axis.choices().into_iter().map(String::from).collect()),
            ),
            Some((axis, Some((_, "")))) => (key_in_words(&axis.key), None),
            Some((axis, Some((_, unit)))) => {
                (format!("{} ({unit})", key_in_words(&axis.key)), None)
            }
        };
        let y_label = match paired {
            true => format!("{} against {} (%)", metric.label(), study.schemes[0]),
            false => metric.heading(),
        };
        let style = &study.style;
        let own_x_label = style.x_label.clone().filter(|_| axis == 0);
        let own_y_label = style
            .y_label
            .clone()
            .filter(|_| metric == study.metrics[0] && !paired);
        let mut kinds = style.scales();
        // A change has a sign, and the first scheme's is zero.
        if paired {
            kinds[1] = ScaleKind::Linear;
        }
        Plot {
            heading: if study.title == study.name {
                String::new()
            } else {
                study.title.clone()
            },
            title: if is_scatter {
                String::new()
            } else {
                self.others_in_words(point, axis)
            },
            is_scatter,
            x_label: own_x_label.unwrap_or(x_label),
            y_label: own_y_label.unwrap_or(y_label),
            categories,
            series: study.schemes.iter().enumerate().map(series).collect(),
            kinds,
        }
    }

    /// What the keys that do not vary along `axis` are at `point`.
    fn others_in_words(&self, point: usize, axis: usize) -> String {
        let settings = self.study.axes.iter().zip(self.study.values(point));
        let others = settings.enumerate().filter(|(index, _)| *index != axis);
        let words =
            others.map(|(_, (axis, value))| format!("{}: {value}", key_in_words(&axis.key)));
        text::harmless(&words.collect::<Vec<_>>().join(", "))
    }

    /// A warning for each axis that was to be logarithmic, and cannot be.
    pub(super) fn scale_warnings(&self) -> Vec<String> {
        let mut labels = IndexSet::new();
        if self.study.style.log.is_some() {
            for metric in self.shown_metrics() {
                for (point, axis) in self.panels().into_iter().take(MAX_PANELS) {
                    let plot = self.plot(point, axis, metric, false);
                    let [x, y] = plot.lacks_log_scales();
                    labels.extend(x.then_some(plot.x_label));
                    labels.extend(y.then_some(plot.y_label));
                }
            }
        }
        let warning = |label| {
            format!("the axis `{label}` stays linear where its values are not all numbers above 0")
        };
        labels.into_iter().map(warning).collect()
    }

    /// The point and the axis of each panel. A grid has one for each curve along its first axis. A
    /// sample has one for each key, the weightiest first.
    fn panels(&self) -> Vec<(usize, usize)> {
        if self.study.sample.is_some() {
            return self
                .effects()
                .iter()
                .map(|effect| (0, effect.axis))
                .collect();
        }
        let along = self.study.axes.first().map_or(1, |axis| axis.values.len());
        (0..self.study.points() / along)
            .map(|point| (point, 0))
            .collect()
    }

    pub fn figures(&self) -> anyhow::Result<Vec<Figure>> {
        let mut wanted: Vec<_> = self
            .shown_metrics()
            .into_iter()
            .map(|metric| (metric, false))
            .collect();
        if self.study.schemes.len() > 1 {
            wanted.insert(1, (self.study.metrics[0], true));
        }
        let panels = self.panels();
        let figure = |(metric, paired): (Metric, bool)| {
            let panels = panels.iter().take(MAX_PANELS);
            let panels = panels.map(|(point, axis)| self.plot(*point, *axis, metric, paired).svg());
            let (suffix, remark) = if paired {
                ("-paired", ", paired by seed")
            } else {
                ("", "")
            };
            let label = metric.label();
            let (initial, rest) = label.split_at(label.ceil_char_boundary(1));
            // The name of a kind of message or of a class may have any character.
            let is_unfit = |c: char| !c.is_alphanumeric() && !"._-".contains(c);
            Ok(Figure {
                name: format!("{}{suffix}", metric.path().replace(is_unfit, "-")),
                title: format!("{}{rest}{remark}", initial.to_uppercase()),
                panels: panels.collect::<anyhow::Result<_>>()?,
            })
        };
        wanted.into_iter().map(figure).collect()
    }

    /// `3 points, 3 schemes, 5 seeds`.
    pub fn size_in_words(&self) -> String {
        let points = text::counted(self.study.points() as u64, "point");
        format!(
            "{points}, {}, {}",
            text::counted(self.study.schemes.len() as u64, "scheme"),
            self.seeds_in_words()
        )
    }

    /// The keys that set the length of a run, where they are given.
    fn length_in_words(&self) -> String {
        let lengths = ["workload.queries", "workload.warmup", "run.duration"];
        let settings = self.settings();
        let given = settings.iter().filter(|(key, _)| lengths.contains(key));
        given
            .map(|(key, values)| format!("{key} = {values}"))
            .collect::<Vec<_>>()
            .join("; ")
    }

    /// Every key that was given, with its value or its values.
    fn settings(&self) -> BTreeMap<&str, String> {
        let fixed = self
            .study
            .scenario
            .entries()
            .map(|(key, value, _)| (key, value.into()));
        let axes = self.study.axes.iter().chain(&self.study.with);
        let varied = axes
            .enumerate()
            .map(|(index, axis)| match &self.study.sample {
                Some(sample) => (
                    &*axis.key,
                    sample.ranges.get(index).cloned().unwrap_or_default(),
                ),
                None => (&*axis.key, axis.values.join(", ")),
            });
        fixed.chain(varied).collect()
    }

    /// Adds the warnings, `figures` under headings of `level`, and the numbers.
    pub fn add_to(&self, page: &mut Page, figures: &[Figure], level: u8) {
        page.paragraph(format!("{}. {}", self.size_in_words(), self.length_in_words()).trim_end());
        for warning in self.warnings() {
            page.warning(&warning);
        }
        for failure in self.failures.iter().take(MAX_FAILURES) {
            page.warning(&format!("failed: {failure}"));
        }
        if self.failures.len() > MAX_FAILURES {
            page.warning(&format!("{} runs failed in all", self.failures.len()));
        }
        for (title, table) in self.findings() {
            page.heading(level, &title);
            page.table(&table);
        }
        let panels = self.panels().len();
        if panels > MAX_PANELS {
            page.paragraph(&format!(
                "These are the first {MAX_PANELS} of {panels} panels; cooplab view has all."
            ));
        }
        if panels == 1 {
            page.panels(
                &figures
                    .iter()
                    .flat_map(|figure| figure.panels.clone())
                    .collect::<Vec<_>>(),
            );
        } else {
            for figure in figures {
                page.heading(level, &figure.title);
                page.panels(&figure.panels);
            }
        }
    }

    pub(super) fn report(&self, figures: &[Figure]) -> String {
        let mut page = Page::new(&self.study.title);
        self.add_to(&mut page, figures, 2);
        page.heading(2, "Numbers");
        page.paragraph(
            "Each is a mean over seeds. Bars and ± are 95% Student intervals, and each plot has its own scale. Schemes share their seeds, so a \
             change against another scheme has the tighter interval of the paired differences.",
        );
        page.table(&self.table(MAX_ROWS));
        if self.cells().count() > MAX_ROWS {
            page.paragraph("The rest is in summary.csv.");
        }
        if let Some(sample) = self
            .study
            .sample
            .as_ref()
            .filter(|it| !it.invalid.is_empty())
        {
            page.folded("The points that are no valid scenarios", |page| {
                for point in &sample.invalid {
                    page.paragraph(point);
                }
            });
        }
        page.folded("The scenario", |page| {
            let mut table = Table::new(2, ["key", "value"]);
            for (key, values) in self.settings() {
                table.row([key, &values]);
            }
            page.table(&table);
        });
        page.paragraph(&format!(
            "cooplab {}, model version {}.",
            env!("CARGO_PKG_VERSION"),
            self.model_version
        ));
        page.finish()
    }
}
