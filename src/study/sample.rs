//! The points of a sampled study: a seeded sample that fills the space of its ranges evenly.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::{axis::Axis, span::Span};
use crate::{
    lab::Lab,
    scenario::{Draft, Place, ScenarioError, Setting},
    text,
};

/// The sequence has no more points than this.
pub const MAX_POINTS: &str = "65536";
pub const MAX_KEYS: usize = 64;
/// Each point has seeds of its own. With the same ones everywhere, their luck would be the same at
/// every point, and no number of points would average it out.
pub const SEED_STEP: u64 = 1_000_000;

/// What a sampled study has beside its axes, each of which has a value for every point.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sample {
    /// Each axis's range, in words.
    pub ranges: Vec<String>,
    /// Each point that was drawn and is no valid scenario, and why.
    pub invalid: Vec<String>,
    /// What each point adds to the seeds of the one before it.
    pub seed_step: u64,
}

/// A key to sample, with its range as written, and where that was.
pub type Range = (String, String, Place);

/// Where the point `index` lies along `dimension`, at least 0 and below 1. The points are a
/// scrambled Sobol sequence, so a larger sample begins with the points of a smaller one.
pub fn share(index: u32, dimension: usize, seed: u64) -> f64 {
    let seed = xxh3_64(&seed.to_le_bytes()) as u32;
    sobol_burley::sample(index, dimension as u32, seed).into()
}

/// Draws `count` points around `base`, and keeps those that are valid scenarios.
pub fn draw(
    base: &Draft,
    ranges: &[Range],
    count: u32,
    lab: &Lab,
) -> Result<(Vec<Axis>, Sample), ScenarioError> {
    if let Some((key, _, origin)) = ranges.get(MAX_KEYS) {
        return Err(origin.error(Some(key), format!("a sample has at most {MAX_KEYS} keys")));
    }
    let spans: Vec<Span> = ranges
        .iter()
        .map(|range| span(range, lab))
        .collect::<Result<_, _>>()?;
    let seed = base.entries().find(|(key, ..)| *key == "run.seed");
    let seed = seed
        .and_then(|(_, seed, _)| u64::read(seed, None).ok())
        .unwrap_or(1);
    let empty_axis = |(key, _, origin): &Range| Axis {
        key: key.clone(),
        values: Vec::new(),
        origin: origin.clone(),
    };
    let mut axes: Vec<Axis> = ranges.iter().map(empty_axis).collect();
    let mut invalid = Vec::new();
    let mut first_error = None;
    for index in 0..count {
        let value = |(dimension, span): (usize, &Span)| span.at(share(index, dimension, seed));
        let values: Vec<String> = spans.iter().enumerate().map(value).collect();
        let mut draft = base.clone();
        for (axis, value) in axes.iter().zip(&values) {
            draft.put(&axis.key, value, axis.origin.clone());
        }
        match lab.runs(&draft) {
            Ok(_) => {
                for (axis, value) in axes.iter_mut().zip(values) {
                    axis.values.push(value);
                }
            }
            Err(error) => {
                let settings = axes.iter().zip(&values);
                let settings: Vec<_> = settings
                    .map(|(axis, value)| format!("{}={value}", axis.key))
                    .collect();
                invalid.push(text::harmless(&format!("{}: {error}", settings.join(", "))));
                first_error.get_or_insert(error);
            }
        }
    }
    match first_error {
        Some(error) if invalid.len() == count as usize => Err(error),
        _ => {
            let ranges = spans.iter().map(Span::in_words).collect();
            Ok((
                axes,
                Sample {
                    ranges,
                    invalid,
                    seed_step: SEED_STEP,
                },
            ))
        }
    }
}

fn span((name, range, origin): &Range, lab: &Lab) -> Result<Span, ScenarioError> {
    let key = lab
        .key(name)
        .map_err(|problem| origin.error(Some(name), problem))?;
    Span::read(range, key).map_err(|problem| origin.error(Some(name), problem))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// These are the defining properties of the sequence. Independent draws have neither.
    #[test]
    fn sixty_four_points_leave_no_stripe_and_no_square_empty() {
        for seed in [1, 2, u64::MAX] {
            let cell =
                |index, dimension, cells: f64| (share(index, dimension, seed) * cells) as u32;
            for dimension in [0, 1, 7, MAX_KEYS - 1] {
                let stripes = (0..64).map(|index| cell(index, dimension, 64.0));
                assert_eq!(BTreeSet::from_iter(stripes), BTreeSet::from_iter(0..64));
            }
            let squares = (0..64).map(|index| [0, 1].map(|dimension| cell(index, dimension, 8.0)));
            assert_eq!(BTreeSet::from_iter(squares).len(), 64);
        }
        assert_ne!(share(0, 0, 1), share(0, 0, 2));
    }
}
