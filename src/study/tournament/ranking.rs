//! The order of the schemes in one scenario, and the Pareto front.

use super::FRONT;
use crate::{
    metrics::Better,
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

    /// The scheme of this name and its mean, if it has one here.
    pub fn find(&self, name: &str) -> Option<(usize, Estimate)> {
        let mut order = self.order.iter().copied();
        order.find(|(scheme, _)| self.scheme(*scheme) == name)
    }

    /// Whether no scheme has a better mean than `scheme`.
    pub fn is_best(&self, scheme: usize) -> bool {
        let mut best = self.order.iter();
        best.any(|(own, it)| *own == scheme && it.mean == self.order[0].1.mean)
    }

    /// The paired difference from the winner, in percent.
    pub fn behind(&self, scheme: usize) -> Option<Estimate> {
        self.results
            .paired((0, scheme), (0, self.order.first()?.0), self.lead())?
            .percent
    }

    /// Whether `scheme` wins, or cannot be told from the winner.
    pub fn is_first(&self, scheme: usize) -> bool {
        let difference = self
            .results
            .paired((0, scheme), (0, self.order[0].0), self.lead());
        let interval = difference.and_then(|paired| paired.difference.interval());
        scheme == self.order[0].0 || interval.is_some_and(|[low, high]| low <= 0.0 && high >= 0.0)
    }

    /// Whether no other scheme is as good in rank, traffic and stale answers, and better in one.
    pub fn is_on_front(&self, scheme: usize) -> bool {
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

/// `value` on a scale where less is better.
pub fn loss(lead: Metric, value: f64) -> f64 {
    if lead.definition().better == Some(Better::More) {
        1.0 / value
    } else {
        value
    }
}

fn dominates(losses: [f64; 3], others: [f64; 3]) -> bool {
    losses != others && losses.iter().zip(others).all(|(own, other)| *own <= other)
}
