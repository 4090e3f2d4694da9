//! The tournament: every scheme in several scenarios, and who wins where.

mod challenge;
mod ranking;
mod scenarios;

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

pub use self::scenarios::{scenarios, study};
use self::{
    challenge::Challenge,
    ranking::{Ranking, label, loss},
};
use super::{Metric, Page, Results, folder, tables};
use crate::text::{self, NOT_AVAILABLE, Table};

const ENERGY: Metric = Metric::known("energy.per_query_mj");
const BACKHAUL: Metric = Metric::known("network.backhaul.bytes_per_query");
/// The metrics of what a scheme spends for its rank.
const COSTS: [Metric; 4] = [Metric::MESSAGES, Metric::TRAFFIC, ENERGY, Metric::STALE];
/// With the metric of the rank, these span the Pareto front.
const FRONT: [Metric; 3] = [Metric::TRAFFIC, BACKHAUL, Metric::STALE];
/// Of more scenarios than this, the tables show a summary and not a column for each.
const MAX_COLUMNS: usize = 10;

/// The scenarios that one score is taken over. Other schemes take part where there is a fixed
/// network, so a mean over both kinds of scenario would compare unlike things.
#[derive(Clone, Copy, PartialEq)]
struct League {
    /// The metric by which its scenarios are won.
    lead: Metric,
    has_network: bool,
}

impl League {
    fn heading(self) -> String {
        let network = if self.has_network {
            ", with a fixed network"
        } else {
            ""
        };
        self.lead.heading() + network
    }
}

pub struct Tournament<'a> {
    rankings: Vec<Ranking<'a>>,
    /// The runs of tuning that each scheme had in each scenario.
    budget: Option<usize>,
    /// The scheme that had none.
    challenger: Option<&'a str>,
    /// Each scenario that was left out, and why.
    left_out: &'a [String],
}

impl<'a> Tournament<'a> {
    pub fn new(
        results: &'a [Results],
        budget: Option<usize>,
        challenger: Option<&'a str>,
        left_out: &'a [String],
    ) -> Self {
        Self {
            rankings: results.iter().map(Ranking::new).collect(),
            budget,
            challenger,
            left_out,
        }
    }

    /// On what terms the schemes met.
    pub fn terms(&self) -> String {
        let set = self
            .rankings
            .iter()
            .flat_map(|it| it.results.study.set_keys());
        // The last two bind only the schemes that have no rule of their own.
        let binds_some = |key: &&str| {
            key.starts_with("scheme.") || ["cache.policy", "radio.offer_above"].contains(key)
        };
        let fixed: BTreeSet<&str> = set.filter(binds_some).collect();
        let fixed = Vec::from_iter(fixed);
        let Some(budget) = self.budget else {
            return "Each scheme has its own default settings, so the terms are unequal; --tuned \
                    makes them equal."
                .into();
        };
        let tuned = match self.challenger {
            Some(challenger) => format!("Each scheme but {challenger}"),
            None => "Each scheme".into(),
        };
        match &fixed[..] {
            [] => format!(
                "{tuned} was tuned in each scenario with up to {budget} runs; tuning.csv has the \
                 settings."
            ),
            _ => format!(
                "{tuned} was tuned with up to {budget} runs, but the terms are unequal, as it \
                 could not choose {}.",
                fixed.join(", ")
            ),
        }
    }

    fn challenge(&self) -> Option<Challenge<'_>> {
        Some(Challenge::new(self.challenger?, &self.rankings))
    }

    /// The tables for the terminal, each with its title.
    pub fn summary(&self) -> Vec<(String, Table)> {
        let mut tables = self.tables();
        tables.extend(self.challenge().map(|it| (it.title(), it.summary())));
        tables
    }

    /// With its title, a table for each metric by which scenarios are won, for the others of the
    /// Pareto front, and for each of a user's own.
    fn tables(&self) -> Vec<(String, Table)> {
        let leagues = [Metric::WITH_FAILURES, Metric::HIT_RATIO]
            .into_iter()
            .flat_map(|lead| [false, true].map(|has_network| League { lead, has_network }));
        let is_wide = |league| self.ranked_in(league).count() > MAX_COLUMNS;
        if leagues.clone().any(is_wide) {
            let tables = leagues.map(|league| (league.heading(), self.totals(league)));
            return Vec::from_iter(tables.into_iter().filter(|(_, it)| it.rows.len() > 1));
        }
        let title = |league: League| {
            format!(
                "{}; * wins, or is not behind with 95% confidence; + is on the Pareto front",
                league.heading()
            )
        };
        let tables = leagues.map(|league| (title(league), self.table(league)));
        let asked = self
            .rankings
            .iter()
            .take(1)
            .flat_map(|ranking| ranking.results.study.metrics.iter().copied());
        let is_ever = |metric: Metric| self.rankings.iter().any(|it| it.results.has(metric));
        let others = FRONT
            .into_iter()
            .filter(|it| is_ever(*it))
            .chain(asked.filter(|it| it.is_own()));
        let others = others.map(|metric| (metric.heading(), self.means(metric)));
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
            table.row([label(scheme)].into_iter().chain(cells));
        }
        table
    }

    fn ranked_in(&self, league: League) -> impl Iterator<Item = &Ranking<'a>> {
        self.rankings.iter().filter(move |it| it.league() == league)
    }

    /// The schemes with their scores, the best first. A score is the geometric mean of how many
    /// times worse than each winner the scheme is.
    fn scores(&self, league: League) -> Vec<(&'a str, f64)> {
        let mut logs: BTreeMap<&str, Vec<f64>> = BTreeMap::new();
        for ranking in self.ranked_in(league) {
            let Some((_, best)) = ranking.winner() else {
                continue;
            };
            for (scheme, estimate) in &ranking.order {
                let [own, best] = [estimate, &best].map(|it| loss(league.lead, it.mean));
                let log = if own == best {
                    0.0
                } else {
                    libm::log(own / best)
                };
                logs.entry(ranking.scheme(*scheme)).or_default().push(log);
            }
        }
        let score = |logs: &[f64]| libm::exp(logs.iter().sum::<f64>() / logs.len() as f64);
        let mut scores: Vec<_> = logs.iter().map(|(name, it)| (*name, score(it))).collect();
        scores.sort_by(|a, b| a.1.total_cmp(&b.1));
        scores
    }

    /// The league, with a column for each scenario.
    fn table(&self, league: League) -> Table {
        let names = self.ranked_in(league).map(Ranking::name);
        let mut table = Table::new(1, ["scheme", "score"].into_iter().chain(names));
        for (name, score) in self.scores(league) {
            let cell = |ranking: &Ranking| match ranking.find(name) {
                Some((scheme, estimate)) => ranking.cell(scheme, estimate),
                None => NOT_AVAILABLE.into(),
            };
            let cells = self.ranked_in(league).map(cell);
            table.row(
                [label(name), format!("{score:.2}")]
                    .into_iter()
                    .chain(cells),
            );
        }
        table
    }

    /// The league, with counts of scenarios.
    fn totals(&self, league: League) -> Table {
        let heading = [
            "scheme",
            "score",
            "scenarios",
            "best",
            "not behind",
            "on the front",
        ];
        let mut table = Table::new(1, heading);
        for (name, score) in self.scores(league) {
            let count = |test: fn(&Ranking, usize) -> bool| {
                let passes = |it: &&Ranking| it.find(name).is_some_and(|(at, _)| test(it, at));
                self.ranked_in(league).filter(passes).count().to_string()
            };
            table.row([
                label(name),
                format!("{score:.2}"),
                count(|_, _| true),
                count(|ranking, scheme| ranking.is_best(scheme)),
                count(|ranking, scheme| ranking.is_first(scheme)),
                count(|ranking, scheme| ranking.is_on_front(scheme)),
            ]);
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
        let path = out.join(folder::CHALLENGE);
        match self.challenge() {
            Some(challenge) => folder::write(&path, |file| tables::csv(file, challenge.rows()))?,
            None if path.exists() => fs::remove_file(path)?,
            None => {}
        }
        folder::write_text(&out.join(folder::REPORT), &self.page()?)
    }

    fn page(&self) -> anyhow::Result<String> {
        let mut page = Page::new("The tournament");
        page.paragraph(&self.terms());
        for omission in self.left_out {
            page.warning(omission);
        }
        page.paragraph("A score is how many times worse than the winner a scheme is, as a geometric mean over the scenarios.");
        for (title, table) in self.summary() {
            page.heading(2, &title);
            page.table(&table);
        }
        if let Some(challenge) = self.challenge() {
            page.folded("Each scenario", |page| page.table(&challenge.table()));
        }
        for ranking in &self.rankings {
            page.heading(2, ranking.name());
            if ranking.results.study.title != ranking.name() {
                page.paragraph(&ranking.results.study.title);
            }
            page.paragraph(&format!(
                "{}; means with 95% intervals.",
                ranking.results.size_in_words()
            ));
            for warning in ranking.results.warnings() {
                page.warning(&warning);
            }
            page.panels(&[
                ranking.plot(Metric::MESSAGES).svg()?,
                ranking
                    .plot(if ranking.league().has_network {
                        BACKHAUL
                    } else {
                        Metric::TRAFFIC
                    })
                    .svg()?,
                ranking.plot(ENERGY).svg()?,
            ]);
            page.table(&ranking.table());
        }
        Ok(page.finish())
    }
}
