//! Means over seeds with their 95% Student intervals, alone and in pairs.

use std::{cell::RefCell, collections::BTreeMap};

use statrs::distribution::{ContinuousCDF, StudentsT};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub samples: usize,
    pub mean: f64,
    /// The samples' standard deviation. One sample has none.
    pub deviation: Option<f64>,
}

impl Estimate {
    /// `None` without samples.
    pub fn of(samples: impl IntoIterator<Item = f64>) -> Option<Self> {
        // Welford's updates give equal samples their exact mean, and no deviation.
        let mut count = 0;
        let mut mean = 0.0;
        let mut squares = 0.0;
        for sample in samples {
            count += 1;
            let step = sample - mean;
            mean += step / count as f64;
            squares += step * (sample - mean);
        }
        let deviation = (count > 1).then(|| (squares / (count - 1) as f64).sqrt());
        (count > 0).then_some(Self {
            samples: count,
            mean,
            deviation,
        })
    }

    /// A value that no sampling went into.
    pub fn exact(value: f64) -> Self {
        Self {
            samples: 1,
            mean: value,
            deviation: None,
        }
    }

    /// Half the width of the interval.
    pub fn margin(self) -> Option<f64> {
        self.deviation
            .map(|deviation| quantile(self.samples - 1) * deviation / (self.samples as f64).sqrt())
    }

    pub fn interval(self) -> Option<[f64; 2]> {
        self.margin()
            .map(|margin| [self.mean - margin, self.mean + margin])
    }

    /// The interval, or the mean twice.
    pub fn span(self) -> [f64; 2] {
        self.interval().unwrap_or([self.mean; 2])
    }

    pub fn times(self, factor: f64) -> Self {
        let deviation = self.deviation.map(|deviation| deviation * factor.abs());
        Self {
            mean: self.mean * factor,
            deviation,
            ..self
        }
    }
}

/// How one series differs from a base that had the same seeds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Paired {
    pub difference: Estimate,
    /// The difference in percent of the base's mean, unless that is zero.
    pub percent: Option<Estimate>,
}

impl Paired {
    /// Each pair is a value and its base.
    pub fn of(pairs: &[[f64; 2]]) -> Option<Self> {
        let difference = Estimate::of(pairs.iter().map(|[value, base]| value - base))?;
        let base = Estimate::of(pairs.iter().map(|[_, base]| *base))?.mean;
        // The delta method for a ratio of means, as the base is uncertain too.
        let share = difference.mean / base;
        let residuals = Estimate::of(
            pairs
                .iter()
                .map(|[value, base]| value - base - share * base),
        )?;
        let percent = Estimate {
            mean: difference.mean,
            ..residuals
        }
        .times(100.0 / base);
        Some(Self {
            difference,
            percent: (base != 0.0).then_some(percent),
        })
    }
}

/// The 97.5% quantile of Student's t.
fn quantile(freedom: usize) -> f64 {
    thread_local!(static KNOWN: RefCell<BTreeMap<usize, f64>> = const { RefCell::new(BTreeMap::new()) });
    let compute =
        || StudentsT::new(0.0, 1.0, freedom as f64).map_or(f64::INFINITY, |t| t.inverse_cdf(0.975));
    KNOWN.with_borrow_mut(|known| *known.entry(freedom).or_insert_with(compute))
}

#[cfg(test)]
pub(super) mod tests {
    use xxhash_rust::xxh3::xxh3_64;

    use super::*;

    /// Standard normal draws, by Box and Muller's method.
    pub fn normals(stream: u32) -> impl Iterator<Item = f64> {
        let uniform = move |n: u64| {
            (xxh3_64(&(n | u64::from(stream) << 32).to_le_bytes()) as f64 + 1.0) / u64::MAX as f64
        };
        (0..).map(move |n| {
            (-2.0 * libm::log(uniform(2 * n))).sqrt()
                * libm::cos(std::f64::consts::TAU * uniform(2 * n + 1))
        })
    }

    #[track_caller]
    fn assert_interval(estimate: Estimate, expected: [f64; 2]) {
        let found = estimate.interval().unwrap();
        assert!(
            (found[0] - expected[0])
                .abs()
                .max((found[1] - expected[1]).abs())
                < 1e-6,
            "{found:?}"
        );
    }

    #[test]
    fn quantiles_are_those_of_the_printed_tables() {
        let table = [
            (1, 12.706),
            (2, 4.303),
            (4, 2.776),
            (9, 2.262),
            (29, 2.045),
            (100, 1.984),
            (999_999, 1.960),
        ];
        for (freedom, printed) in table {
            assert!(
                (quantile(freedom) - printed).abs() < 5e-4,
                "{freedom}: {}",
                quantile(freedom)
            );
        }
    }

    /// The data of Student's 1908 paper, with the intervals of R's `t.test`.
    #[test]
    fn students_own_data_give_the_known_intervals() {
        let first = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0];
        let second = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4];
        assert_interval(Estimate::of(first).unwrap(), [-0.529_780_4, 2.029_780_4]);
        let pairs: Vec<_> = first
            .into_iter()
            .zip(second)
            .map(<[f64; 2]>::from)
            .collect();
        assert_interval(
            Paired::of(&pairs).unwrap().difference,
            [-2.459_885_8, -0.700_114_2],
        );
    }

    #[test]
    fn too_few_samples_give_no_interval_and_equal_ones_an_empty_one() {
        assert_eq!(Estimate::of([]), None);
        assert_eq!(Estimate::of([3.0]).unwrap().interval(), None);
        assert_eq!(Estimate::of([0.1; 7]).unwrap().interval(), Some([0.1, 0.1]));
        assert_eq!(Paired::of(&[[1.0, 0.0], [2.0, 0.0]]).unwrap().percent, None);
    }

    /// Of 4,000 trials, 95% are 3,800 with a standard deviation of 14.
    #[test]
    fn intervals_cover_the_truth_nineteen_times_in_twenty() {
        for samples in [2, 5, 30] {
            let mut covered = [0; 3];
            for trial in 0..4_000 {
                let draws: Vec<f64> = normals(trial).take(3 * samples).collect();
                // A world that both share, and some noise of each one's own.
                let pair = |draw: &[f64]| {
                    [
                        90.0 + 5.0 * draw[0] + draw[1],
                        100.0 + 5.0 * draw[0] + draw[2],
                    ]
                };
                let pairs: Vec<_> = draws.chunks(3).map(pair).collect();
                let alone = Estimate::of(pairs.iter().map(|pair| pair[0]));
                let paired = Paired::of(&pairs).unwrap();
                let truths = [
                    (alone.unwrap(), 90.0),
                    (paired.difference, -10.0),
                    (paired.percent.unwrap(), -10.0),
                ];
                for (count, (estimate, truth)) in covered.iter_mut().zip(truths) {
                    *count +=
                        u32::from((estimate.mean - truth).abs() <= estimate.margin().unwrap());
                }
            }
            assert!(
                covered.iter().all(|count| (3_750..=3_850).contains(count)),
                "{samples}: {covered:?}"
            );
        }
    }
}
