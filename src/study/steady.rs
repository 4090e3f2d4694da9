//! Whether a run was still changing after its warm-up.
//!
//! Its queries are cut into batches in the order of their ending, and the last third of the batches
//! is compared with the first. A drift counts if it is both large and well beyond the noise.

use super::{estimate::Estimate, metric::Metric};
use crate::event::{Event, Source, What};

const MAX_BATCHES: usize = 48;
/// The least drifts that matter: a share of the mean latency, and a share of the queries.
pub const LIMITS: [(Metric, f64); 2] = [(Metric::LATENCY_DRIFT, 0.05), (Metric::HITS_DRIFT, 0.02)];

/// Whether a drift of at least `limit` is twice as far from zero as its `margin`.
pub fn matters(drift: f64, margin: f64, limit: f64) -> bool {
    drift.abs() > limit.max(2.0 * margin)
}

#[derive(Debug, Clone, Copy, Default)]
struct Batch {
    queries: u64,
    answered: u64,
    hits: u64,
    latency_ms: f64,
}

/// Equal batches in bounded room: when they run out, neighbours merge.
#[derive(Debug, Default)]
pub struct DriftDetector {
    merges: u32,
    full: Vec<Batch>,
    open: Batch,
}

/// The changes from the first third to the last, in the order of [`LIMITS`]; `None` with too few
/// queries.
#[derive(Debug, Clone, Copy)]
pub struct Drift {
    pub amounts: [Option<f64>; 2],
    pub steady: bool,
}

impl Drift {
    /// The value of `metric`, if it is one of the drifts.
    pub fn amount(self, metric: Metric) -> Option<f64> {
        self.amounts[LIMITS.iter().position(|(drift, _)| *drift == metric)?]
    }
}

impl DriftDetector {
    pub fn absorb(&mut self, events: &[Event]) {
        for event in events {
            if let What::Answer { query, outcome } = &event.what
                && !query.warmup
            {
                self.count(outcome.source, (event.time - query.asked).millis());
            }
        }
    }

    fn count(&mut self, source: Source, latency_ms: f64) {
        self.open.queries += 1;
        self.open.hits += u64::from(matches!(
            source,
            Source::Local | Source::Peer | Source::Edge
        ));
        if source != Source::Failed {
            self.open.answered += 1;
            self.open.latency_ms += latency_ms;
        }
        if self.open.queries == 1 << self.merges {
            self.full.push(std::mem::take(&mut self.open));
        }
        if self.full.len() == MAX_BATCHES {
            let merged = |pair: &[Batch]| Batch {
                queries: pair[0].queries + pair[1].queries,
                answered: pair[0].answered + pair[1].answered,
                hits: pair[0].hits + pair[1].hits,
                latency_ms: pair[0].latency_ms + pair[1].latency_ms,
            };
            self.full = self.full.chunks(2).map(merged).collect();
            self.merges += 1;
        }
    }

    pub fn drift(&self) -> Drift {
        let latency = self
            .change(|batch| (batch.answered > 0).then(|| batch.latency_ms / batch.answered as f64))
            .filter(|[.., level]| *level > 0.0)
            .map(|[change, margin, level]| [change / level, margin / level]);
        let hits = self.change(|batch| Some(batch.hits as f64 / batch.queries as f64));
        let drifts = [latency, hits.map(|[change, margin, _]| [change, margin])];
        let drifting = |(drift, (_, limit)): (&Option<[f64; 2]>, (Metric, f64))| {
            drift.is_some_and(|[change, margin]| matters(change, margin, limit))
        };
        Drift {
            amounts: drifts.map(|drift| drift.map(|[change, _]| change)),
            steady: !drifts.iter().zip(LIMITS).any(drifting),
        }
    }

    /// The change in `metric`, the margin of that change, and the mean of the two thirds.
    fn change(&self, metric: fn(&Batch) -> Option<f64>) -> Option<[f64; 3]> {
        let third = Some(self.full.len() / 3).filter(|_| self.merges > 0)?;
        let early = Estimate::of(self.full.iter().take(third).filter_map(metric))?;
        let late = Estimate::of(self.full.iter().rev().take(third).filter_map(metric))?;
        let margin = libm::hypot(early.margin()?, late.margin()?);
        Some([
            late.mean - early.mean,
            margin,
            (late.mean + early.mean) / 2.0,
        ])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::estimate::tests::normals;

    fn drift_of(stream: u32, queries: usize, query: impl Fn(f64, f64) -> (Source, f64)) -> Drift {
        let mut detector = DriftDetector::default();
        for (number, noise) in normals(stream).take(queries).enumerate() {
            let (source, latency_ms) = query(number as f64 / queries as f64, noise);
            detector.count(source, latency_ms);
        }
        detector.drift()
    }

    #[test]
    fn a_queue_that_grows_and_a_cache_that_fills_are_not_steady() {
        // From 100 to 200 ms, the thirds have means of 116.7 and 183.3, which is 4/9 of 150.
        let growing = drift_of(1, 3_072, |at, noise| {
            (Source::Server, 100.0 + 100.0 * at + noise)
        });
        assert!(!growing.steady && (growing.amounts[0].unwrap() - 4.0 / 9.0).abs() < 0.002);
        let source = |at: f64, noise| {
            if noise < at - 1.0 {
                Source::Local
            } else {
                Source::Server
            }
        };
        assert!(!drift_of(1, 3_072, |at, noise| (source(at, noise), 1.0)).steady);
    }

    #[test]
    fn noise_and_a_slight_slope_are_steady() {
        let noisy = |stream| {
            drift_of(stream, 200, |_, noise| {
                (Source::Server, 100.0 + 40.0 * noise)
            })
            .steady
        };
        assert!((0..200).all(noisy));
        assert!(drift_of(1, 3_072, |at, _| (Source::Server, 100.0 + at)).steady);
        assert_eq!(
            drift_of(1, 47, |at, _| (Source::Server, at)).amounts,
            [None; 2]
        );
    }
}
