//! What a sample says of the space: where each scheme wins, and which keys decide that.

use std::collections::BTreeMap;

use super::{Estimate, Metric, Results, axis::Axis};
use crate::metrics::Better;

/// Fewer points than this say nothing of the keys.
pub const MIN_POINTS: usize = 8;

/// How a scheme fares over the points at which every scheme has a value.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Wins {
    /// The share of those points at which its mean is the best. Schemes that tie divide a point.
    pub best: f64,
    /// The share at which it is ahead of every other scheme with 95% confidence.
    pub clearly: f64,
}

/// How much of a result one key explains alone.
#[derive(Debug, Clone)]
pub struct Effect {
    pub axis: usize,
    /// For each of [`Results::compared_schemes`], a share of the variance.
    pub shares: Vec<Option<f64>>,
}

impl Results {
    fn lead(&self) -> Metric {
        self.study.metrics[0]
    }

    /// Each point at which every scheme has a value of the first metric, with their means.
    pub fn complete_points(&self) -> Vec<(usize, Vec<f64>)> {
        let means = |point| {
            let mean = |scheme| Some(self.estimate(point, scheme, self.lead())?.mean);
            let means = (0..self.study.schemes.len()).map(mean);
            Some((point, means.collect::<Option<_>>()?))
        };
        (0..self.study.points()).filter_map(means).collect()
    }

    /// Each scheme's wins. `None` without a contest: with one scheme, with no complete point, or
    /// under a metric of which neither more nor less is better.
    pub fn wins(&self) -> Option<Vec<Wins>> {
        let sign = match self.lead().definition().better? {
            Better::Less => 1.0,
            Better::More => -1.0,
        };
        let points = self.complete_points();
        let schemes = 0..self.study.schemes.len();
        let mut wins = vec![Wins::default(); schemes.len()];
        for (point, means) in &points {
            let least = means
                .iter()
                .map(|mean| sign * mean)
                .fold(f64::INFINITY, f64::min);
            let is_best = |scheme: &usize| sign * means[*scheme] == least;
            let winners: Vec<usize> = schemes.clone().filter(is_best).collect();
            for &winner in &winners {
                let beats = |rival| {
                    let paired = self.paired((*point, winner), (*point, rival), self.lead());
                    let interval =
                        paired.and_then(|paired| paired.difference.times(sign).interval());
                    interval.is_some_and(|[_, high]| high < 0.0)
                };
                let is_clear = schemes.clone().filter(|rival| *rival != winner).all(beats);
                wins[winner].best += 1.0 / winners.len() as f64;
                wins[winner].clearly += f64::from(is_clear);
            }
        }
        for won in &mut wins {
            won.best /= points.len() as f64;
            won.clearly /= points.len() as f64;
        }
        (schemes.len() > 1 && !points.is_empty()).then_some(wins)
    }

    /// The schemes whose difference from the first is explained; or the only one, whose own value
    /// is.
    pub fn compared_schemes(&self) -> std::ops::Range<usize> {
        let schemes = self.study.schemes.len();
        usize::from(schemes > 1)..schemes
    }

    /// The keys, with the one that explains most first.
    pub fn effects(&self) -> Vec<Effect> {
        let points = self.complete_points();
        let responses: Vec<Vec<f64>> = self
            .compared_schemes()
            .map(|scheme| response(&points, scheme))
            .collect();
        let effect = |(index, axis): (usize, &Axis)| {
            let places = self.abscissas(index);
            let places: Vec<f64> = points.iter().map(|(point, _)| places[*point]).collect();
            let groups = match axis.numbers() {
                Some(_) => stripes(&places),
                None => places.iter().map(|choice| *choice as usize).collect(),
            };
            let shares = responses
                .iter()
                .map(|response| explained(&groups, response));
            Effect {
                axis: index,
                shares: shares.collect(),
            }
        };
        let mut effects: Vec<Effect> = self.study.axes.iter().enumerate().map(effect).collect();
        let total = |effect: &Effect| effect.shares.iter().flatten().sum::<f64>();
        effects.sort_by(|a, b| total(b).total_cmp(&total(a)));
        effects
    }
}

/// What is to be explained at each point: the logarithm of the scheme's ratio to the first scheme,
/// or their difference if any value is not positive. Of the first scheme, its own value.
fn response(points: &[(usize, Vec<f64>)], scheme: usize) -> Vec<f64> {
    let is_positive = points
        .iter()
        .all(|(_, means)| means[0] > 0.0 && means[scheme] > 0.0);
    let scaled = |mean: f64| if is_positive { libm::log(mean) } else { mean };
    let at = |(_, means): &(usize, Vec<f64>)| match scheme {
        0 => scaled(means[0]),
        _ => scaled(means[scheme]) - scaled(means[0]),
    };
    points.iter().map(at).collect()
}

/// For each of n numbers, which of about √n equally full stripes it is in. Equal numbers share one.
fn stripes(numbers: &[f64]) -> Vec<usize> {
    let mut sorted = numbers.to_vec();
    sorted.sort_by(f64::total_cmp);
    let count = numbers.len().isqrt();
    let rank = |number: &f64| sorted.partition_point(|other| other < number);
    numbers
        .iter()
        .map(|number| rank(number) * count / numbers.len())
        .collect()
}

/// The share of the variance of `response` that its groups explain, less what any groups of that
/// number would explain by chance (Kelley's epsilon squared). It estimates Sobol's first-order
/// index.
fn explained(groups: &[usize], response: &[f64]) -> Option<f64> {
    let mut members: BTreeMap<usize, Vec<f64>> = BTreeMap::new();
    for (group, value) in groups.iter().zip(response) {
        members.entry(*group).or_default().push(*value);
    }
    let squares = |values: &[f64]| {
        let deviation = Estimate::of(values.iter().copied()).and_then(|it| it.deviation);
        deviation.map_or(0.0, |deviation| {
            deviation * deviation * (values.len() - 1) as f64
        })
    };
    let total = squares(response);
    if response.len() < MIN_POINTS || members.len() == response.len() || total == 0.0 {
        return None;
    }
    let within: f64 = members.values().map(|values| squares(values)).sum();
    let left = within / (response.len() - members.len()) as f64;
    Some((1.0 - left / (total / (response.len() - 1) as f64)).max(0.0))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::study::sample::share;

    fn shares(points: u32, seed: u64, function: fn([f64; 3]) -> f64) -> [f64; 3] {
        let point = |index| [0, 1, 2].map(|dimension| share(index, dimension, seed));
        let response: Vec<f64> = (0..points).map(point).map(function).collect();
        [0, 1, 2].map(|key| {
            let places: Vec<f64> = (0..points).map(|index| point(index)[key]).collect();
            explained(&stripes(&places), &response).unwrap()
        })
    }

    fn assert_near(found: [f64; 3], expected: [f64; 3], margin: f64) {
        let mut pairs = found.iter().zip(expected);
        assert!(
            pairs.all(|(found, expected)| (found - expected).abs() < margin),
            "{found:?}"
        );
    }

    /// The variances of b and 3c are as 1 to 9.
    #[test]
    fn a_small_sample_finds_the_deciding_key_of_a_sum() {
        for seed in 1..=20 {
            assert_near(
                shares(64, seed, |[_, b, c]| b + 3.0 * c),
                [0.0, 0.1, 0.9],
                0.12,
            );
        }
    }

    /// With a = 7 and b = 0.1, the closed form of its first-order indices gives these.
    #[test]
    fn the_shares_are_the_indices_of_ishigamis_function() {
        let ishigami = |point: [f64; 3]| {
            let [x, y, z] = point.map(|share| (2.0 * share - 1.0) * PI);
            libm::sin(x) * (1.0 + 0.1 * z * z * z * z) + 7.0 * libm::sin(y) * libm::sin(y)
        };
        for seed in 1..=5 {
            assert_near(shares(4096, seed, ishigami), [0.3139, 0.4424, 0.0], 0.02);
        }
    }

    #[test]
    fn nothing_is_explained_of_a_constant_or_from_few_points() {
        assert_eq!(explained(&[0, 0, 0, 0, 1, 1, 1, 1], &[2.0; 8]), None);
        assert_eq!(explained(&[0, 0, 1, 1], &[1.0, 1.0, 2.0, 2.0]), None);
        assert_eq!(stripes(&[5.0, 1.0, 5.0, 5.0]), [0, 0, 0, 0]);
    }
}
