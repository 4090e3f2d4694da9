//! The tournament: every scheme in several scenarios, and who wins where.

use std::{collections::BTreeMap, path::Path};

use super::{
    Estimate, Metric, Options, Page, Results, Study, folder,
    plot::{Plot, Series},
    tables,
};
use crate::{
    lab::Lab,
    metrics::Better,
    scenario::{Draft, ScenarioError},
    text::{self, NOT_AVAILABLE, Table},
};

const ENERGY: Metric = Metric::known("energy.per_query_mj");
/// The metrics of what a scheme spends for its rank.
const COSTS: [Metric; 4] = [Metric::MESSAGES, Metric::TRAFFIC, ENERGY, Metric::STALE];
/// With the metric of the rank, these span the Pareto front.
const FRONT: [Metric; 2] = [Metric::TRAFFIC, Metric::STALE];
/// A quick run has a quarter of the queries, but no fewer than this.
const MIN_QUERIES: u32 = 250;

/// The study of one scenario under those of `schemes` that suit it. `None` if none does.
pub fn study(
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
    let queries = u64::from(scenario.workload.queries);
    let warmup = u64::from(scenario.workload.warmup);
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
    study.metrics = [study.metrics[0].for_ranking()]
        .into_iter()
        .chain(COSTS)
        .collect();
    study
        .metrics
        .extend(lab.own_metrics().into_iter().map(Metric::own));
    Ok(Some(study))
}

/// The schemes of one scenario, the best first.
struct Ranking<'a> {
    results: &'a Results,
    order: Vec<(usize, Estimate)>,
}

impl<'a> Ranking<'a> {
    fn new(results: &'a Results) -> Self {
        let lead = results.study.metrics[0];
        let schemes = 0..results.study.schemes.len();
        let mut order: Vec<_> = schemes
            .filter_map(|scheme| Some((scheme, results.estimate(0, scheme, lead)?)))
            .collect();
        order.sort_by(|(_, a), (_, b)| loss(lead, a.mean).total_cmp(&loss(lead, b.mean)));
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

    /// Whether no other scheme is as good in rank, traffic and stale answers, and better in one.
    fn is_on_front(&self, scheme: usize) -> bool {
        let losses = |scheme: usize| {
            let mean = |metric| {
                self.results
                    .estimate(0, scheme, metric)
                    .map_or(0.0, |it| it.mean)
            };
            let [traffic, stale] = FRONT.map(mean);
            [loss(self.lead(), mean(self.lead())), traffic, stale]
        };
        let mut rivals = self.order.iter().map(|(rival, _)| losses(*rival));
        !rivals.any(|rival| dominates(rival, losses(scheme)))
    }

    /// The mean, with a star if first, a plus if on the front, and the share of failures.
    fn cell(&self, scheme: usize, estimate: Estimate) -> String {
        let failed = self
            .results
            .estimate(0, scheme, Metric::FAILED)
            .map_or(0.0, |failed| failed.mean);
        let failed = match self.lead() == Metric::WITH_FAILURES && failed > 0.0 {
            true => format!(" ({}% failed)", text::rounded(failed * 100.0)),
            false => String::new(),
        };
        let star = if self.is_first(scheme) { "*" } else { "" };
        let plus = if self.is_on_front(scheme) { "+" } else { "" };
        format!(
            "{star}{}{plus}{failed}",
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
            let values = metrics
                .iter()
                .map(|metric| metric.show(self.results.estimate(0, *scheme, *metric)));
            table.row(
                [self.scheme(*scheme).into(), behind]
                    .into_iter()
                    .chain(values),
            );
        }
        table
    }

    fn plot(&self, cost: Metric) -> Plot {
        let series = |(scheme, lead): &(usize, Estimate)| {
            let cost = cost.in_unit(self.results.estimate(0, *scheme, cost)?);
            Some(Series {
                name: self.scheme(*scheme).into(),
                marks: vec![[cost, self.lead().in_unit(*lead)]],
            })
        };
        // In the order of the study, so that a scheme looks the same in each plot.
        let mut order = self.order.clone();
        order.sort_by_key(|(scheme, _)| *scheme);
        Plot {
            title: self.name().into(),
            x_label: cost.heading(),
            y_label: self.lead().heading(),
            categories: None,
            is_scatter: true,
            series: order.iter().filter_map(series).collect(),
        }
    }
}

/// `value` on a scale where less is better.
fn loss(lead: Metric, value: f64) -> f64 {
    if lead.definition().better == Some(Better::More) {
        1.0 / value
    } else {
        value
    }
}

fn dominates(losses: [f64; 3], others: [f64; 3]) -> bool {
    losses != others && losses.iter().zip(others).all(|(own, other)| *own <= other)
}

pub struct Tournament<'a> {
    rankings: Vec<Ranking<'a>>,
    /// The runs of tuning that each scheme had in each scenario.
    budget: Option<usize>,
}

impl<'a> Tournament<'a> {
    pub fn new(results: &'a [Results], budget: Option<usize>) -> Self {
        let rankings = results.iter().map(Ranking::new).collect();
        Self { rankings, budget }
    }

    /// On what terms the schemes met.
    pub fn terms(&self) -> String {
        let set = self
            .rankings
            .iter()
            .take(1)
            .flat_map(|it| it.results.study.set_keys());
        let fixed: Vec<&str> = set.filter(|key| key.starts_with("scheme.")).collect();
        match self.budget {
            Some(budget) if !fixed.is_empty() => format!("Each scheme was tuned with up to {budget} runs, but the terms are unequal, as --set has fixed {}.", fixed.join(", ")),
            Some(budget) => format!("Each scheme was tuned in each scenario with up to {budget} runs; tuning.csv has the settings."),
            None => "Each scheme has its own default settings, so the terms are unequal; --tuned makes them equal.".into(),
        }
    }

    /// With its title, a table for each metric by which scenarios are won, for the others of the
    /// Pareto front, and for each of a user's own.
    pub fn tables(&self) -> Vec<(String, Table)> {
        let title = |lead: Metric| {
            format!(
                "{}; * wins, or is not behind with 95% confidence; + is on the Pareto front",
                lead.heading()
            )
        };
        let tables =
            [Metric::WITH_FAILURES, Metric::HIT_RATIO].map(|lead| (title(lead), self.table(lead)));
        let asked = self
            .rankings
            .iter()
            .take(1)
            .flat_map(|ranking| &ranking.results.study.metrics);
        let is_ever = |metric: Metric| self.rankings.iter().any(|it| it.results.has(metric));
        let others = asked.filter(|it| it.is_own() || (FRONT.contains(it) && is_ever(**it)));
        let others = others.map(|metric| (metric.heading(), self.means(*metric)));
        let tables = tables.into_iter().chain(others);
        tables.filter(|(_, table)| table.rows.len() > 1).collect()
    }

    /// Each scheme's `metric` in each scenario.
    fn means(&self, metric: Metric) -> Table {
        let mut rows: BTreeMap<&str, Vec<String>> = BTreeMap::new();
        for (column, Ranking { results, .. }) in self.rankings.iter().enumerate() {
            for (scheme, name) in results.study.schemes.iter().enumerate() {
                let blank = || vec![NOT_AVAILABLE.to_owned(); self.rankings.len()];
                let cells = rows.entry(name).or_insert_with(blank);
                cells[column] = metric.show(results.estimate(0, scheme, metric));
            }
        }
        let names = self.rankings.iter().map(Ranking::name);
        let mut table = Table::new(1, ["scheme"].into_iter().chain(names));
        for (scheme, cells) in rows {
            table.row([scheme.into()].into_iter().chain(cells));
        }
        table
    }

    /// A scheme's score is the geometric mean of how many times worse than each winner it is.
    fn table(&self, lead: Metric) -> Table {
        let rankings: Vec<_> = self
            .rankings
            .iter()
            .filter(|ranking| ranking.lead() == lead)
            .collect();
        let mut rows: BTreeMap<&str, (Vec<f64>, Vec<String>)> = BTreeMap::new();
        for (column, ranking) in rankings.iter().enumerate() {
            for (scheme, estimate) in &ranking.order {
                let blank = || (Vec::new(), vec![NOT_AVAILABLE.to_owned(); rankings.len()]);
                let (logs, cells) = rows.entry(ranking.scheme(*scheme)).or_insert_with(blank);
                let own = loss(lead, estimate.mean);
                let best = loss(lead, ranking.order[0].1.mean);
                logs.push(if own == best {
                    0.0
                } else {
                    libm::log(own / best)
                });
                cells[column] = ranking.cell(*scheme, *estimate);
            }
        }
        let score = |logs: &[f64]| libm::exp(logs.iter().sum::<f64>() / logs.len() as f64);
        let mut rows: Vec<_> = rows
            .into_iter()
            .map(|(scheme, (logs, cells))| (score(&logs), scheme, cells))
            .collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        let names = rankings.iter().map(|ranking| ranking.name());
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
        let columns = "scenario,scheme,place,metric,mean,ci95_low,ci95_high,behind_percent,behind_ci95_low,behind_ci95_high,pareto";
        let mut rows = vec![Vec::from_iter(columns.split(',').map(String::from))];
        for ranking in &self.rankings {
            ranking
                .results
                .publish(&out.join(text::file_name(ranking.name())))?;
            for ((scheme, estimate), place) in ranking.order.iter().zip(1..) {
                let texts = [
                    ranking.name(),
                    ranking.scheme(*scheme),
                    &format!("{place}"),
                    &ranking.lead().path(),
                ];
                let values = [Some(*estimate), ranking.behind(*scheme)].map(tables::with_interval);
                rows.push(
                    texts
                        .map(String::from)
                        .into_iter()
                        .chain(values.concat())
                        .chain([ranking.is_on_front(*scheme).to_string()])
                        .collect(),
                );
            }
        }
        folder::write(&out.join(folder::LEAGUE), |file| tables::csv(file, rows))?;
        folder::write_text(&out.join(folder::REPORT), &self.page()?)
    }

    fn page(&self) -> anyhow::Result<String> {
        let mut page = Page::new("The tournament");
        page.paragraph(&self.terms());
        page.paragraph("A score is how many times worse than the winner a scheme is, as a geometric mean over the scenarios.");
        for (title, table) in self.tables() {
            page.heading(2, &title);
            page.table(&table);
        }
        for ranking in &self.rankings {
            page.heading(2, ranking.name());
            page.paragraph(&format!(
                "{}; means with 95% intervals.",
                ranking.results.size_in_words()
            ));
            for warning in ranking.results.warnings() {
                page.warning(&warning);
            }
            page.panels(&[
                ranking.plot(Metric::MESSAGES).svg()?,
                ranking.plot(Metric::TRAFFIC).svg()?,
                ranking.plot(ENERGY).svg()?,
            ]);
            page.table(&ranking.table());
        }
        Ok(page.finish())
    }
}
