//! A distribution of latencies: exact count, mean and maximum, and percentiles within 0.1%.

use hdrhistogram::Histogram;
use serde::{Deserialize, Serialize};

use crate::{trace::Latency, units::Time};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Latencies {
    /// The latencies in nanoseconds from 1 up, so that a local hit stays exactly zero.
    histogram: Histogram<u64>,
    sum: u128,
    least: Time,
    most: Time,
}

impl Default for Latencies {
    fn default() -> Self {
        let histogram = Histogram::new(3).expect("three digits are a valid precision");
        Self {
            histogram,
            sum: 0,
            least: Time::MAX,
            most: Time::ZERO,
        }
    }
}

impl Latencies {
    #[inline]
    pub fn record(&mut self, latency: Time) {
        // The histogram grows to fit any time.
        if self.histogram.record(latency.0).is_ok() {
            self.sum = self.sum.saturating_add(latency.0.into());
            self.least = self.least.min(latency);
            self.most = self.most.max(latency);
        }
    }

    pub fn count(&self) -> u64 {
        self.histogram.len()
    }

    pub fn mean_ms(&self) -> Option<f64> {
        (self.count() > 0).then(|| self.sum as f64 / self.count() as f64 / 1e6)
    }

    /// The least and the greatest latency.
    pub fn range(&self) -> Option<(Time, Time)> {
        (self.count() > 0).then_some((self.least, self.most))
    }

    /// The least latency that `share` of all do not exceed.
    pub fn quantile(&self, share: f64) -> Option<Time> {
        (self.count() > 0).then(|| self.within_bounds(self.histogram.value_at_quantile(share)))
    }

    /// Each latency that occurred and how often, the shortest first.
    pub fn counts(&self) -> impl Iterator<Item = (Time, u64)> {
        self.histogram.iter_recorded().map(|step| {
            (
                self.within_bounds(step.value_iterated_to()),
                step.count_at_value(),
            )
        })
    }

    fn within_bounds(&self, nanos: u64) -> Time {
        Time(nanos).max(self.least).min(self.most)
    }

    pub fn summary(&self) -> Latency {
        let [p50, p90, p99, max] =
            [0.5, 0.9, 0.99, 1.0].map(|share| self.quantile(share).map(Time::millis));
        Latency {
            mean: self.mean_ms(),
            p50,
            p90,
            p99,
            max,
        }
    }

    pub fn merged<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        parts.into_iter().fold(Self::default(), |mut all, part| {
            if all.histogram.add(&part.histogram).is_ok() {
                all.sum = all.sum.saturating_add(part.sum);
                all.least = all.least.min(part.least);
                all.most = all.most.max(part.most);
            }
            all
        })
    }

    /// What was recorded after `earlier`, which is an earlier state of this distribution.
    pub fn since(&self, earlier: &Self) -> Self {
        let mut later = self.clone();
        if later.histogram.subtract(&earlier.histogram).is_ok() {
            later.sum = self.sum.saturating_sub(earlier.sum);
        }
        later
    }
}

/// The histogram as the gaps between its occupied values, and their counts.
#[derive(Serialize, Deserialize)]
struct Stored {
    gaps: Vec<u64>,
    counts: Vec<u64>,
    sum: u128,
    least: Time,
    most: Time,
}

impl From<Latencies> for Stored {
    fn from(
        Latencies {
            histogram,
            sum,
            least,
            most,
        }: Latencies,
    ) -> Self {
        let mut before = 0;
        let steps = histogram.iter_recorded().map(|step| {
            let value = histogram.lowest_equivalent(step.value_iterated_to());
            (
                value - std::mem::replace(&mut before, value),
                step.count_at_value(),
            )
        });
        let (gaps, counts) = steps.unzip();
        Self {
            gaps,
            counts,
            sum,
            least,
            most,
        }
    }
}

impl TryFrom<Stored> for Latencies {
    type Error = &'static str;

    fn try_from(
        Stored {
            gaps,
            counts,
            sum,
            least,
            most,
        }: Stored,
    ) -> Result<Self, Self::Error> {
        const MAX_COUNT: u64 = 1 << 56;
        let mut latencies = Self {
            sum,
            least,
            most,
            ..Self::default()
        };
        let mut value = Time::ZERO;
        for (gap, count) in gaps.into_iter().zip(counts) {
            value = value + Time(gap);
            if count > MAX_COUNT - latencies.count()
                || latencies.histogram.record_n(value.0, count).is_err()
            {
                return Err("an impossible histogram");
            }
        }
        Ok(latencies)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(millis: impl IntoIterator<Item = u64>) -> Latencies {
        let mut latencies = Latencies::default();
        millis
            .into_iter()
            .for_each(|millis| latencies.record(Time::from_millis(millis)));
        latencies
    }

    #[test]
    fn nothing_has_no_metrics_and_zero_stays_zero() {
        assert_eq!(of([]).summary(), Latency::default());
        let summary = of([0, 0, 0, 3_600_000]).summary();
        assert_eq!(
            (summary.p50, summary.mean, summary.max),
            (Some(0.0), Some(900_000.0), Some(3_600_000.0))
        );
    }

    #[test]
    fn percentiles_are_within_a_thousandth() {
        let summary = Latencies::merged([&of(1..=400), &of(401..=1_000)]).summary();
        assert_eq!((summary.mean, summary.max), (Some(500.5), Some(1_000.0)));
        for (found, exact) in [
            (summary.p50, 500.0),
            (summary.p90, 900.0),
            (summary.p99, 990.0),
        ] {
            assert!((found.unwrap() / exact - 1.0).abs() < 0.001);
        }
    }

    #[test]
    fn a_window_leaves_out_what_came_before() {
        let window = of([1, 2, 30, 50]).since(&of([1, 2]));
        assert_eq!((window.count(), window.mean_ms()), (2, Some(40.0)));
    }
}
