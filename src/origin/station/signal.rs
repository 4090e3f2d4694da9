//! The rate of a downlink by distance: Shannon's capacity under log-distance path loss.

use std::f64::consts::TAU;

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Settings;
use crate::{
    event::{HostId, Point},
    units::Rate,
    world::{Purpose, Random},
};

/// The rate of the whole downlink of `station`, which stands `at` a place, to a host at `place`.
pub fn rate(settings: &Settings, seed: u64, (station, at): (HostId, Point), place: Point) -> Rate {
    let metres = at.distance(place).max(1.0);
    let loss_db = settings.loss_db + 10.0 * settings.loss_exponent * libm::log10(metres);
    let snr_db = settings.power_dbm
        - loss_db
        - shadowing_db(settings, seed, station, place)
        - settings.noise_dbm;
    let bits_per_hertz = libm::log2(1.0 + libm::pow(10.0, snr_db / 10.0));
    Rate((settings.bandwidth_mhz * 1e6 * bits_per_hertz).clamp(1.0, 1e12) as u64)
}

/// A normal draw for each station and each square of the ground. It follows from the seed alone, so
/// every host and every scheme meets the same shadows.
fn shadowing_db(settings: &Settings, seed: u64, station: HostId, place: Point) -> f64 {
    if settings.shadowing_db == 0.0 {
        return 0.0;
    }
    let square = [place.x, place.y]
        .map(|metres| ((metres / settings.shadowing_side.0).floor() as i64).to_le_bytes());
    let seed = xxh3_64_with_seed(square.as_flattened(), seed);
    let mut random = Random::new(seed, Purpose::Shadowing, station.0);
    // Box and Muller's transform.
    let radius = (-2.0 * libm::log(1.0 - random.unit())).sqrt();
    settings.shadowing_db * radius * libm::cos(TAU * random.unit())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stories::scenario;

    fn settings(changes: &[&str]) -> Settings {
        scenario("coca", changes).section("station")
    }

    /// At 100 m the loss is 40 + 35 × 2 = 110 dB, so 30 dBm arrive 15 dB above a noise of −95 dBm.
    /// 20 MHz × log2(1 + 31.623) is 100.556 Mb/s.
    #[test]
    fn the_rate_at_a_known_distance_is_shannon_s() {
        let station = (HostId(0), Point { x: 10.0, y: 0.0 });
        let rate = rate(&settings(&[]), 1, station, Point { x: 70.0, y: 80.0 });
        assert_eq!(rate.0 / 1_000, 100_556);
    }

    #[test]
    fn shadowing_is_normal_and_the_same_throughout_a_square() {
        let settings = settings(&["station.shadowing_db=8"]);
        let at = |x: f64| shadowing_db(&settings, 1, HostId(0), Point { x, y: 0.0 });
        assert_eq!(at(1.0), at(24.0));
        let draws: Vec<f64> = (0..10_000)
            .map(|square| at(25.0 * f64::from(square)))
            .collect();
        let mean = draws.iter().sum::<f64>() / 1e4;
        let within_one_deviation = draws.iter().filter(|draw| draw.abs() < 8.0).count();
        assert!(mean.abs() < 0.32, "{mean}");
        assert!(
            (6_640..7_010).contains(&within_one_deviation),
            "{within_one_deviation}"
        );
    }
}
