//! Random streams that give the same draws on every platform.

use rand::{Rng, SeedableRng, rngs::Xoshiro256PlusPlus};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::units::Time;

/// What a stream is for. Each purpose has its own stream for each host or item, so that a draw made
/// under one scheme and not under another shifts nothing else. The numbers seed the streams.
#[derive(Debug, Clone, Copy)]
pub enum Purpose {
    Movement = 0,
    HotSpot = 1,
    Items = 2,
    Think = 3,
    Sleep = 4,
    Size = 5,
    AirOrder = 6,
    Backoff = 7,
    Jitter = 8,
    Updates = 9,
    Scheme = 10,
    Chances = 11,
    Links = 12,
    Group = 13,
    Beacon = 14,
    Planner = 15,
    Shift = 16,
    Capacity = 17,
    Policy = 18,
    Shadowing = 30,
}

/// A stream of random numbers, which follows from the seed and is the same on every platform.
#[derive(Debug, Clone)]
pub struct Random(Xoshiro256PlusPlus);

impl Random {
    /// The stream of the host or item `owner`.
    pub(crate) fn new(seed: u64, purpose: Purpose, owner: u32) -> Self {
        let name = (purpose as u64) << 32 | u64::from(owner);
        Self(Xoshiro256PlusPlus::seed_from_u64(xxh3_64_with_seed(
            &name.to_le_bytes(),
            seed,
        )))
    }

    pub(crate) fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform in `0.0..1.0`.
    pub fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Uniform in `0..count`.
    pub fn below(&mut self, count: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(count)) >> 64) as u64
    }

    /// Uniform from `least` to `most`.
    pub fn between(&mut self, least: f64, most: f64) -> f64 {
        least + (most - least) * self.unit()
    }

    /// True with this `probability`.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// An exponentially distributed time.
    pub fn exponential(&mut self, mean: Time) -> Time {
        Time::from_secs(-libm::log(1.0 - self.unit()) * mean.secs())
    }
}

/// Ranks from 0, where rank `r` has a chance in proportion to `1 / (r + 1)^skew`.
#[derive(Debug)]
pub struct Zipf {
    cumulative: Vec<f64>,
    /// The rank at each of a power of two of equal steps from 0 to 1, which narrows a draw's
    /// search.
    guide: Vec<u32>,
}

impl Zipf {
    pub fn new(ranks: u32, skew: f64) -> Self {
        let mut total = 0.0;
        let sums = (1..=ranks).map(|rank| {
            total += libm::pow(rank.into(), -skew);
            total
        });
        let sums: Vec<f64> = sums.collect();
        let cumulative: Vec<f64> = sums.into_iter().map(|sum| sum / total).collect();
        let steps = ranks.min(1 << 16).next_power_of_two();
        let rank = |step| {
            cumulative.partition_point(|sum| *sum <= f64::from(step) / f64::from(steps)) as u32
        };
        Self {
            guide: (0..=steps).map(rank).collect(),
            cumulative,
        }
    }

    pub fn draw(&self, stream: &mut Random) -> u32 {
        let unit = stream.unit();
        let step = (unit * (self.guide.len() - 1) as f64) as usize;
        let (least, most) = (self.guide[step], self.guide[step + 1]);
        least
            + self.cumulative[least as usize..most as usize].partition_point(|sum| *sum <= unit)
                as u32
    }

    pub fn chance(&self, rank: usize) -> f64 {
        self.cumulative[rank]
            - rank
                .checked_sub(1)
                .map_or(0.0, |before| self.cumulative[before])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first outputs of Blackman and Vigna's reference code from the state 1, 2, 3, 4. The
    /// first is `rotl(1 + 4, 23) + 1`.
    #[test]
    fn the_generator_is_xoshiro256_plus_plus() {
        let state = [1u64, 2, 3, 4].map(u64::to_le_bytes);
        let mut stream = Random(Xoshiro256PlusPlus::from_seed(
            state.as_flattened().try_into().unwrap(),
        ));
        assert_eq!(
            [stream.bits(), stream.bits(), stream.bits()],
            [(5 << 23) + 1, 58_720_359, 3_588_806_011_781_223]
        );
    }

    #[test]
    fn streams_differ_by_seed_purpose_and_owner() {
        let mut firsts = [
            (1, Purpose::Items, 0),
            (2, Purpose::Items, 0),
            (1, Purpose::Think, 0),
            (1, Purpose::Items, 1),
        ]
        .map(|(seed, purpose, owner)| Random::new(seed, purpose, owner).bits());
        firsts.sort_unstable();
        assert!(firsts.is_sorted_by(|a, b| a < b));
    }

    #[test]
    fn zipf_draws_follow_their_closed_form() {
        let cases: [(f64, &[f64]); 3] = [
            (0.0, &[1.0 / 3.0; 3]),
            (1.0, &[6.0 / 11.0, 3.0 / 11.0, 2.0 / 11.0]),
            (0.7, &[1.0]),
        ];
        for (skew, chances) in cases {
            let (zipf, mut stream) = (
                Zipf::new(chances.len() as u32, skew),
                Random::new(1, Purpose::Items, 0),
            );
            let mut shares = vec![0.0; chances.len()];
            (0..100_000).for_each(|_| shares[zipf.draw(&mut stream) as usize] += 1e-5);
            for (rank, chance) in chances.iter().enumerate() {
                assert!((zipf.chance(rank) - chance).abs() < 1e-12);
                assert!(
                    (shares[rank] - chance).abs() < 0.005,
                    "skew {skew}: {shares:?}"
                );
            }
        }
    }
}
