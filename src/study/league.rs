//! The tournament: every scheme in several scenarios, and who wins where.

use std::{collections::BTreeMap, path::Path};

use super::{
    Estimate, Metric, Options, Page, Results, Study, folder,
    plot::{Plot, Series},
    tables,
};
use crate::{
    lab::Lab,
    scenario::{Draft, ScenarioError},
    text::{self, NOT_AVAILABLE, Table},
};

const ENERGY: Metric = Metric::known("energy.per_query_mj");
/// What a scheme spends for its place.
const PRICES: [Metric; 3] = [Metric::MESSAGES, Metric::TRAFFIC, ENERGY];
/// A quick run has a quarter of the queries, but no fewer than this.
const MIN_QUERIES: u32 = 250;

/// The study of one scenario under those of `schemes` that suit it. `None` if none does.
pub fn contest(
    mut draft: Draft,
    schemes: &[String],
    options: &Options,
    is_quick: bool,
    lab: &Lab,
) -> Result<Option<Study>, ScenarioError> {
    let scenario = lab.resolve(&draft)?;
    let suits = |name: &&String| {
        lab.scheme(name)
            .is_none_or(|scheme| scenario.suits(name, scheme.role).is_ok())
    };
    let suited: Vec<&str> = schemes.iter().filter(suits).map(String::as_str).collect();
    if suited.is_empty() {
        return Ok(None);
    }
    draft.set("run.schemes", &suited.join(","), "--scheme");
    let (queries, warmup) = (
        u64::from(scenario.workload.queries),
        u64::from(scenario.workload.warmup),
    );
    if is_quick && queries > MIN_QUERIES.into() && scenario.run.duration.is_none() {
        let fewer = (queries / 4).max(MIN_QUERIES.into());
        draft.set("workload.queries", &fewer.to_string(), "--quick");
        draft.set(
            "workload.warmup",
            &(warmup * fewer / queries).to_string(),
            "--quick",
        );
    }
    let mut study = Study::new(draft, options, lab)?;
    study.metrics = [study.metrics[0]].into_iter().chain(PRICES).collect();
    Ok(Some(study))
}

/// The schemes of one scenario, the best first.
struct Standing<'a> {
    results: &'a Results,
    order: Vec<(usize, Estimate)>,
}

impl<'a> Standing<'a> {
    fn new(results: &'a Results) -> Self {
        let (lead, schemes) = (results.study.metrics[0], 0..results.study.schemes.len());
        let mut order: Vec<_> = schemes
            .filter_map(|scheme| Some((scheme, results.estimate(0, scheme, lead)?)))
            .collect();
        order.sort_by(|(_, a), (_, b)| demerit(lead, a.mean).total_cmp(&demerit(lead, b.mean)));
        Self { results, order }
    }

    fn name(&self) -> &str {
        &self.results.study.name
    }

    fn lead(&self) -> Metric {
        self.results.study.metrics[0]
    }

    fn scheme(&self, scheme: usize) -> &'a str {
        &self.results.study.schemes[scheme]
    }

    /// The paired difference from the winner, in percent.
    fn behind(&self, scheme: usize) -> Option<Estimate> {
        self.results
            .paired((0, scheme), (0, self.order.first()?.0), self.lead())?
            .percent
    }

    /// Whether `scheme` wins, or cannot be told from the winner.
    fn is_first(&self, scheme: usize) -> bool {
        let difference = self
            .results
            .paired((0, scheme), (0, self.order[0].0), self.lead());
        let interval = difference.and_then(|paired| paired.difference.interval());
        scheme == self.order[0].0 || interval.is_some_and(|[low, high]| low <= 0.0 && high >= 0.0)
    }

    /// The mean, with a star if first, and with the share of failures that a latency leaves out.
    fn cell(&self, scheme: usize, estimate: Estimate) -> String {
        let failed = self
            .results
            .estimate(0, scheme, Metric::FAILED)
            .map_or(0.0, |failed| failed.mean);
        let failed = match self.lead() == Metric::LATENCY && failed > 0.0 {
            true => format!(" ({}% failed)", text::rounded(failed * 100.0)),
            false => String::new(),
        };
        let star = if self.is_first(scheme) { "*" } else { "" };
        format!(
            "{star}{}{failed}",
            text::rounded(self.lead().in_unit(estimate).mean)
        )
    }

    fn table(&self) -> Table {
        let metrics = self.results.shown_metrics();
        let heading = ["scheme".into(), "against the best".into()];
        let mut table = Table::new(
            1,
            heading
                .into_iter()
                .chain(metrics.iter().map(|metric| metric.heading())),
        );
        for (place, (scheme, _)) in self.order.iter().enumerate() {
            let behind = self
                .behind(*scheme)
                .filter(|_| place > 0)
                .map_or(String::new(), Estimate::show_percent);
            let figures = metrics
                .iter()
                .map(|metric| metric.show(self.results.estimate(0, *scheme, *metric)));
            table.row(
                [self.scheme(*scheme).into(), behind]
                    .into_iter()
                    .chain(figures),
            );
        }
        table
    }

    fn plot(&self, price: Metric) -> Plot {
        let series = |(scheme, lead): &(usize, Estimate)| {
            let price = price.in_unit(self.results.estimate(0, *scheme, price)?);
            Some(Series {
                name: self.scheme(*scheme).into(),
                marks: vec![[price, self.lead().in_unit(*lead)]],
            })
        };
        // In the order of the study, so that a scheme looks the same in each plot.
        let mut order = self.order.clone();
        order.sort_by_key(|(scheme, _)| *scheme);
        Plot {
            title: self.name().into(),
            x_label: price.heading(),
            y_label: self.lead().heading(),
            categories: None,
            series: order.iter().filter_map(series).collect(),
        }
    }
}

/// What is the less, the better `value` is.
fn demerit(lead: Metric, value: f64) -> f64 {
    if lead == Metric::HIT_RATIO {
        1.0 / value
    } else {
        value
    }
}

pub struct League<'a>(Vec<Standing<'a>>);

impl<'a> League<'a> {
    pub fn new(results: &'a [Results]) -> Self {
        Self(results.iter().map(Standing::new).collect())
    }

    /// With its title, a table for each figure by which scenarios are won.
    pub fn tables(&self) -> Vec<(String, Table)> {
        let title = |lead: Metric| {
            format!(
                "{}; * wins, or is not behind with 95% confidence",
                lead.heading()
            )
        };
        let tables =
            [Metric::LATENCY, Metric::HIT_RATIO].map(|lead| (title(lead), self.table(lead)));
        tables
            .into_iter()
            .filter(|(_, table)| table.rows.len() > 1)
            .collect()
    }

    /// A scheme's score is the geometric mean of how many times worse than each winner it is.
    fn table(&self, lead: Metric) -> Table {
        let standings: Vec<_> = self
            .0
            .iter()
            .filter(|standing| standing.lead() == lead)
            .collect();
        let mut rows: BTreeMap<&str, (Vec<f64>, Vec<String>)> = BTreeMap::new();
        for (column, standing) in standings.iter().enumerate() {
            for (scheme, estimate) in &standing.order {
                let blank = || (Vec::new(), vec![NOT_AVAILABLE.to_owned(); standings.len()]);
                let (logs, cells) = rows.entry(standing.scheme(*scheme)).or_insert_with(blank);
                let (own, best) = (
                    demerit(lead, estimate.mean),
                    demerit(lead, standing.order[0].1.mean),
                );
                logs.push(if own == best {
                    0.0
                } else {
                    libm::log(own / best)
                });
                cells[column] = standing.cell(*scheme, *estimate);
            }
        }
        let score = |logs: &[f64]| libm::exp(logs.iter().sum::<f64>() / logs.len() as f64);
        let mut rows: Vec<_> = rows
            .into_iter()
            .map(|(scheme, (logs, cells))| (score(&logs), scheme, cells))
            .collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let names = standings.iter().map(|standing| standing.name());
        let mut table = Table::new(1, ["scheme", "score"].into_iter().chain(names));
        for (score, scheme, cells) in rows {
            table.row(
                [scheme.into(), format!("{score:.2}")]
                    .into_iter()
                    .chain(cells),
            );
        }
        table
    }

    /// Writes `league.csv`, the report, and a sweep's folder for each scenario.
    pub fn publish(&self, out: &Path) -> anyhow::Result<()> {
        let columns = "scenario,scheme,place,metric,mean,ci95_low,ci95_high,behind_percent,behind_ci95_low,behind_ci95_high";
        let mut rows = vec![Vec::from_iter(columns.split(',').map(String::from))];
        for standing in &self.0 {
            standing
                .results
                .publish(&out.join(text::file_name(standing.name())))?;
            for ((scheme, estimate), place) in standing.order.iter().zip(1..) {
                let texts = [
                    standing.name(),
                    standing.scheme(*scheme),
                    &format!("{place}"),
                    standing.lead().key(),
                ];
                let figures =
                    [Some(*estimate), standing.behind(*scheme)].map(tables::with_interval);
                rows.push(
                    texts
                        .map(String::from)
                        .into_iter()
                        .chain(figures.concat())
                        .collect(),
                );
            }
        }
        folder::write(&out.join(folder::LEAGUE), |file| tables::csv(file, rows))?;
        folder::write_text(&out.join(folder::REPORT), &self.page()?)
    }

    fn page(&self) -> anyhow::Result<String> {
        let mut page = Page::new("The tournament");
        page.paragraph("A score is how many times worse than the winner a scheme is, as a geometric mean over the scenarios.");
        for (title, table) in self.tables() {
            page.heading(2, &title);
            page.table(&table);
        }
        for standing in &self.0 {
            page.heading(2, standing.name());
            page.paragraph(&format!(
                "{}; means with 95% intervals.",
                standing.results.size_in_words()
            ));
            standing
                .results
                .warnings()
                .iter()
                .for_each(|warning| page.warning(warning));
            page.panels(&[
                standing.plot(Metric::MESSAGES).svg()?,
                standing.plot(ENERGY).svg()?,
            ]);
            page.table(&standing.table());
        }
        Ok(page.finish())
    }
}
