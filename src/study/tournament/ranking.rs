//! The order of the schemes in one scenario, and the Pareto front.

use super::{BACKHAUL, FRONT, League};
use crate::{
    metrics::Better,
    schemes::BOUNDS,
    study::{
        Estimate, Metric, Results,
        plot::{Plot, Series},
    },
    text::{self, Table},
};

/// The schemes of one scenario, the best first.
pub struct Ranking<'a> {
    pub results: &'a Results,
    pub order: Vec<(usize, Estimate)>,
}

impl<'a> Ranking<'a> {
    pub fn new(results: &'a Results) -> Self {
        let lead = results.study.metrics[0];
        let schemes = 0..results.study.schemes.len();
        let mut order: Vec<_> = schemes
            .filter_map(|scheme| Some((scheme, results.estimate(0, scheme, lead)?)))
            .collect();
        order.sort_by(|(_, a), (_, b)| loss(lead, a.mean).total_cmp(&loss(lead, b.mean)));
        Self { results, order }
    }

    pub fn name(&self) -> &str {
        &self.results.study.name
    }

    pub fn lead(&self) -> Metric {
        self.results.study.metrics[0]
    }

    pub fn scheme(&self, scheme: usize) -> &'a str {
        &self.results.study.schemes[scheme]
    }

    pub fn league(&self) -> League {
        League {
            lead: self.lead(),
            has_network: self.results.has(BACKHAUL),
        }
    }

    /// The order without the bounds, which know more than a real scheme can, and so do not compete.
    pub fn rivals(&self) -> impl Iterator<Item = &(usize, Estimate)> {
        self.order
            .iter()
            .filter(|(scheme, _)| !self.is_bound(*scheme))
    }

    fn is_bound(&self, scheme: usize) -> bool {
        BOUNDS.contains(&self.scheme(scheme))
    }

    /// The best scheme, and its mean. Only among bounds alone is it a bound.
    pub fn winner(&self) -> Option<(usize, Estimate)> {
        self.rivals().chain(&self.order).next().copied()
    }

    /// The scheme of this name and its mean, if it has one here.
    pub fn find(&self, name: &str) -> Option<(usize, Estimate)> {
        let mut order = self.order.iter().copied();
        order.find(|(scheme, _)| self.scheme(*scheme) == name)
    }

    /// Whether no scheme has a better mean than `scheme`.
    pub fn is_best(&self, scheme: usize) -> bool {
        let best = self.winner().map(|(_, best)| best.mean);
        self.rivals()
            .any(|(own, it)| *own == scheme && Some(it.mean) == best)
    }

    /// The paired difference from the winner, in percent.
    pub fn behind(&self, scheme: usize) -> Option<Estimate> {
        self.results
            .paired((0, scheme), (0, self.winner()?.0), self.lead())?
            .percent
    }

    /// Whether `scheme` wins, or cannot be told from the winner.
    pub fn is_first(&self, scheme: usize) -> bool {
        let Some((winner, _)) = self.winner().filter(|_| !self.is_bound(scheme)) else {
            return false;
        };
        let difference = self.results.paired((0, scheme), (0, winner), self.lead());
        let interval = difference.and_then(|paired| paired.difference.interval());
        scheme == winner || interval.is_some_and(|[low, high]| low <= 0.0 && high >= 0.0)
    }

    /// Whether no other scheme is as good in rank, traffic, backhaul and stale answers, and better in one.
    pub fn is_on_front(&self, scheme: usize) -> bool {
        let losses = |scheme: usize| {
            let mean = |metric| {
                self.results
                    .estimate(0, scheme, metric)
                    .map_or(0.0, |it| it.mean)
            };
            let [traffic, backhaul, stale] = FRONT.map(mean);
            [
                loss(self.lead(), mean(self.lead())),
                traffic,
                backhaul,
                stale,
            ]
        };
        let mut rivals = self.rivals().map(|(rival, _)| losses(*rival));
        !self.is_bound(scheme) && !rivals.any(|rival| dominates(rival, losses(scheme)))
    }

    /// The mean, with a star if first, a plus if on the front, and the share of failures.
    pub fn cell(&self, scheme: usize, estimate: Estimate) -> String {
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

    pub fn table(&self) -> Table {
        let metrics = self.results.shown_metrics();
        let heading = ["scheme".into(), "against the best".into()];
        let mut table = Table::new(
            1,
            heading
                .into_iter()
                .chain(metrics.iter().map(|metric| metric.heading())),
        );
        let winner = self.winner().map(|(winner, _)| winner);
        for (scheme, _) in &self.order {
            let behind = self
                .behind(*scheme)
                .filter(|_| Some(*scheme) != winner)
                .map_or(String::new(), Estimate::show_percent);
            let values = metrics
                .iter()
                .map(|metric| metric.show(self.results.estimate(0, *scheme, *metric)));
            table.row(
                [label(self.scheme(*scheme)), behind]
                    .into_iter()
                    .chain(values),
            );
        }
        table
    }

    pub fn plot(&self, cost: Metric) -> Plot {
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
            ..Plot::default()
        }
    }
}

/// The name of a scheme as a table has it.
pub fn label(scheme: &str) -> String {
    match BOUNDS.contains(&scheme) {
        true => format!("{scheme} (bound)"),
        false => scheme.into(),
    }
}

/// `value` on a scale where less is better.
pub fn loss(lead: Metric, value: f64) -> f64 {
    if lead.definition().better == Some(Better::More) {
        1.0 / value
    } else {
        value
    }
}

fn dominates(losses: [f64; 4], others: [f64; 4]) -> bool {
    losses != others && losses.iter().zip(others).all(|(own, other)| *own <= other)
}
