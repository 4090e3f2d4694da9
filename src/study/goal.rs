//! What a tuning seeks: the best of one metric, within bounds on others.

use super::{
    Metric, Results,
    spec::{self, BadStudy},
};
use crate::{
    metrics::{Better, Unit},
    scenario::{Setting, ValueError},
    text::{self, NOT_AVAILABLE},
};

#[derive(Debug, thiserror::Error)]
pub enum BadGoal {
    #[error("`{0}` is no bound; write it like \"stale.share<=5%\" or \"served.peer>=0.3\"")]
    NoBound(String),
    #[error("neither more nor less of {0} is known to be better; name it as min:{0} or max:{0}")]
    NoDirection(String),
    #[error("--bound: {0}; write a plain number in the unit of `run --json`")]
    Limit(ValueError),
    #[error("--bound: {0} is a share, which is at most 1; for percent, write {1}%")]
    Share(String, f64),
    #[error(transparent)]
    Metric(#[from] BadStudy),
}

#[derive(Debug, Clone)]
pub struct Goal {
    pub metric: Metric,
    better: Better,
    bounds: Vec<Bound>,
}

#[derive(Debug, Clone)]
struct Bound {
    metric: Metric,
    /// Whether the metric must be at most the limit, or at least.
    better: Better,
    limit: f64,
}

/// How bad a setting is. Keeping the bounds comes before the metric.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Loss {
    /// By what shares of their limits the bounds are exceeded, in all.
    excess: f64,
    metric: f64,
}

impl Loss {
    /// Whether every run ended, the metric has a value, and every bound is kept.
    pub fn is_acceptable(self) -> bool {
        self.excess == 0.0
    }
}

/// `value` on a scale where less is better.
fn signed(better: Better, value: f64) -> f64 {
    match better {
        Better::Less => value,
        Better::More => -value,
    }
}

impl Goal {
    /// `metric` is a path, perhaps after `min:` or `max:`. `own` names the program's own metrics.
    pub fn read(metric: &str, bounds: &[String], own: &[&str]) -> Result<Self, BadGoal> {
        let (better, path) = match metric.split_once(':') {
            Some(("min", path)) => (Some(Better::Less), path),
            Some(("max", path)) => (Some(Better::More), path),
            _ => (None, metric),
        };
        let metric = spec::metric(path.trim(), own)?;
        let better = better.or(metric.definition().better);
        let bounds = bounds.iter().map(|bound| Bound::read(bound, own));
        Ok(Self {
            metric,
            better: better.ok_or_else(|| BadGoal::NoDirection(metric.path().into()))?,
            bounds: bounds.collect::<Result<_, _>>()?,
        })
    }

    /// The metric, and then those of the bounds, each once.
    pub fn metrics(&self) -> Vec<Metric> {
        let mut metrics = vec![self.metric];
        for bound in &self.bounds {
            if !metrics.contains(&bound.metric) {
                metrics.push(bound.metric);
            }
        }
        metrics
    }

    /// The loss of the only scheme of `results` at `point`.
    pub fn loss(&self, results: &Results, point: usize) -> Loss {
        let has_all_runs = results.runs(point, 0).len() == results.study.seeds.len();
        let mean = |metric| Some(results.estimate(point, 0, metric)?.mean).filter(|_| has_all_runs);
        let excess = self
            .bounds
            .iter()
            .map(|bound| Some(bound.excess(mean(bound.metric)?)));
        match excess.sum::<Option<f64>>().zip(mean(self.metric)) {
            Some((excess, mean)) => Loss {
                excess,
                metric: signed(self.better, mean),
            },
            None => Loss {
                excess: f64::INFINITY,
                metric: 0.0,
            },
        }
    }

    /// Each bound that `scheme` does not keep at `point`, with its mean there.
    pub fn broken_bounds(&self, results: &Results, point: usize, scheme: usize) -> Vec<String> {
        let broken = |bound: &Bound| {
            let mean = results
                .estimate(point, scheme, bound.metric)
                .map(|it| it.mean);
            let side = if bound.better == Better::Less {
                "at most"
            } else {
                "at least"
            };
            let found = mean.map_or(NOT_AVAILABLE.into(), text::rounded);
            mean.is_none_or(|mean| bound.excess(mean) > 0.0).then(|| {
                format!(
                    "{} is {found}, and must be {side} {}",
                    bound.metric.path(),
                    bound.limit
                )
            })
        };
        self.bounds.iter().filter_map(broken).collect()
    }
}

impl Bound {
    fn read(text: &str, own: &[&str]) -> Result<Self, BadGoal> {
        let at_most = text.split_once("<=").map(|sides| (Better::Less, sides));
        let at_least = text.split_once(">=").map(|sides| (Better::More, sides));
        let (better, (path, limit)) = at_most
            .or(at_least)
            .ok_or_else(|| BadGoal::NoBound(text.into()))?;
        let metric = spec::metric(path.trim(), own)?;
        let limit = f64::read(limit, None).map_err(BadGoal::Limit)?;
        if metric.definition().unit == Unit::Share && limit > 1.0 {
            return Err(BadGoal::Share(metric.path().into(), limit));
        }
        Ok(Self {
            metric,
            better,
            limit,
        })
    }

    fn excess(&self, mean: f64) -> f64 {
        let scale = if self.limit == 0.0 {
            1.0
        } else {
            self.limit.abs()
        };
        (signed(self.better, mean - self.limit) / scale).max(0.0)
    }
}
