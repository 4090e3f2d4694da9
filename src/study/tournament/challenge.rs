//! One scheme against whichever rival is best in each scenario.

use super::ranking::{Ranking, loss};
use crate::{
    study::{Estimate, Metric, tables},
    text::{self, NOT_AVAILABLE, Table},
};

/// A challenger that is at most this many percent behind is level with its rival.
const LEVEL: f64 = 2.0;
/// The scheme that every other should beat.
const BASELINE: &str = "nocoop";

pub struct Challenge<'a> {
    challenger: &'a str,
    contests: Vec<Contest<'a>>,
    /// The scenarios in which it has no result or no rival, or where one of the two has a zero.
    uncompared: Vec<&'a str>,
}

/// The challenge in one scenario. Each ratio is the challenger's over the rival's.
struct Contest<'a> {
    ranking: &'a Ranking<'a>,
    rival: &'a str,
    /// In the metric of the rank. Below 1, the challenger is ahead.
    loss_ratio: f64,
    traffic_ratio: Option<f64>,
    /// The challenger's and the rival's share of stale answers.
    stale: [f64; 2],
    /// The same as `loss_ratio`, against the baseline.
    baseline_ratio: Option<f64>,
}

impl<'a> Contest<'a> {
    fn new(challenger: &str, ranking: &'a Ranking<'a>) -> Option<Self> {
        let (own, own_mean) = ranking.find(challenger)?;
        let (rival, rival_mean) = *ranking.rivals().find(|(other, _)| *other != own)?;
        let loss_over = |other: Estimate| {
            let [own, other] = [own_mean, other].map(|it| loss(ranking.lead(), it.mean));
            ratio(own, other)
        };
        let means = |metric| {
            let mean = |scheme| ranking.results.estimate(0, scheme, metric);
            [own, rival].map(|scheme| mean(scheme).map_or(0.0, |it| it.mean))
        };
        let [own_traffic, rival_traffic] = means(Metric::TRAFFIC);
        let baseline = ranking.find(BASELINE);
        Some(Self {
            ranking,
            rival: ranking.scheme(rival),
            loss_ratio: loss_over(rival_mean)?,
            traffic_ratio: ratio(own_traffic, rival_traffic),
            stale: means(Metric::STALE),
            baseline_ratio: baseline.and_then(|(_, mean)| loss_over(mean)),
        })
    }
}

/// `None` unless it has a logarithm.
fn ratio(own: f64, other: f64) -> Option<f64> {
    let ratio = if own == other { 1.0 } else { own / other };
    (ratio > 0.0 && ratio.is_finite()).then_some(ratio)
}

fn percent(ratio: f64) -> f64 {
    (ratio - 1.0) * 100.0
}

fn signed(ratio: Option<f64>) -> String {
    ratio.map_or(NOT_AVAILABLE.into(), |it| format!("{:+.1}%", percent(it)))
}

/// Their geometric mean as a change, with its 95% interval over the scenarios.
fn geometric_mean(ratios: impl Iterator<Item = f64>) -> String {
    let Some(logs) = Estimate::of(ratios.map(libm::log)) else {
        return NOT_AVAILABLE.into();
    };
    let show = |log: f64| signed(Some(libm::exp(log)));
    match logs.interval() {
        Some([low, high]) => format!("{} ({} to {})", show(logs.mean), show(low), show(high)),
        None => show(logs.mean),
    }
}

impl<'a> Challenge<'a> {
    pub fn new(challenger: &'a str, rankings: &'a [Ranking<'a>]) -> Self {
        let mut challenge = Self {
            challenger,
            contests: Vec::new(),
            uncompared: Vec::new(),
        };
        for ranking in rankings {
            match Contest::new(challenger, ranking) {
                Some(contest) => challenge.contests.push(contest),
                None => challenge.uncompared.push(ranking.name()),
            }
        }
        challenge
    }

    pub fn title(&self) -> String {
        let challenger = self.challenger;
        format!("{challenger} against the best rival in each scenario; less is better")
    }

    pub fn summary(&self) -> Table {
        let contests = || self.contests.iter();
        let count = |test: fn(&Contest) -> bool| {
            let passing = contests().filter(|contest| test(contest)).count();
            format!("{passing} of {}", self.contests.len())
        };
        let worst = |ratio: fn(&Contest) -> Option<f64>| {
            let ratios = contests().filter_map(|it| Some((ratio(it)?, it.ranking.name())));
            match ratios.max_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((ratio, name)) => format!("{} in {name}", signed(Some(ratio))),
                None => NOT_AVAILABLE.into(),
            }
        };
        let [own_stale, rival_stale] = [0, 1].map(|side| {
            let shares = Estimate::of(contests().map(|contest| contest.stale[side]));
            shares.map_or(NOT_AVAILABLE.into(), |it| text::percent(it.mean))
        });
        let mut table = Table::new(2, ["measure", "result"]);
        let rows = [
            (
                "scenarios where it is ahead".into(),
                count(|it| it.loss_ratio < 1.0),
            ),
            (
                format!("ahead, or within {LEVEL}%"),
                count(|it| percent(it.loss_ratio) <= LEVEL),
            ),
            (
                "difference, geometric mean".into(),
                geometric_mean(contests().map(|it| it.loss_ratio)),
            ),
            ("worst difference".into(), worst(|it| Some(it.loss_ratio))),
            (
                format!("worst against {BASELINE}"),
                worst(|it| it.baseline_ratio),
            ),
            (
                "bytes on air, geometric mean".into(),
                geometric_mean(contests().filter_map(|it| it.traffic_ratio)),
            ),
            (
                "stale answers, mean".into(),
                format!("{own_stale} against {rival_stale}"),
            ),
            (
                "scenarios with more stale answers".into(),
                count(|it| it.stale[0] > it.stale[1]),
            ),
        ];
        for (measure, result) in rows {
            table.row([measure, result]);
        }
        if !self.uncompared.is_empty() {
            let names = textwrap::fill(&self.uncompared.join(", "), 60);
            table.row(["left out, for want of two results above 0", &names]);
        }
        table
    }

    /// Each scenario, with the worst first.
    pub fn table(&self) -> Table {
        let heading = [
            "scenario",
            "values",
            "best rival",
            "difference",
            "bytes on air",
            "stale answers",
            "the rival's",
        ];
        let mut table = Table::new(3, heading);
        let mut contests: Vec<_> = self.contests.iter().collect();
        contests.sort_by(|a, b| b.loss_ratio.total_cmp(&a.loss_ratio));
        for contest in contests {
            table.row([
                contest.ranking.name(),
                &contest.ranking.results.study.title,
                contest.rival,
                &signed(Some(contest.loss_ratio)),
                &signed(contest.traffic_ratio),
                &text::percent(contest.stale[0]),
                &text::percent(contest.stale[1]),
            ]);
        }
        table
    }

    /// The rows of `challenge.csv`.
    pub fn rows(&self) -> Vec<[String; 8]> {
        let heading = [
            "scenario",
            "values",
            "rival",
            "behind_percent",
            "bytes_on_air_percent",
            "stale_share",
            "rival_stale_share",
            "behind_nocoop_percent",
        ];
        let row = |contest: &Contest| {
            [
                contest.ranking.name().into(),
                contest.ranking.results.study.title.clone(),
                contest.rival.into(),
                tables::number(Some(percent(contest.loss_ratio))),
                tables::number(contest.traffic_ratio.map(percent)),
                tables::number(Some(contest.stale[0])),
                tables::number(Some(contest.stale[1])),
                tables::number(contest.baseline_ratio.map(percent)),
            ]
        };
        let heading = [heading.map(String::from)].into_iter();
        heading.chain(self.contests.iter().map(row)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The logarithms of 1/2 and 2 cancel. Their deviation is √2 ln 2, so with Student's 12.706 the
    /// interval ends at 2 to the power of ±12.706.
    #[test]
    fn halving_and_doubling_cancel_in_the_geometric_mean() {
        let mean = geometric_mean([0.5, 2.0].into_iter());
        assert!(mean.starts_with("+0.0% (-100.0% to +668"), "{mean}");
        assert_eq!(geometric_mean([0.81].into_iter()), "-19.0%");
    }
}
