//! In what share of a paper's readings a claim holds, and which omitted value decides that.

use statrs::distribution::{DiscreteCDF, Hypergeometric};

use super::{
    check::Answer,
    reading::{Omitted, Reading, Value},
};

/// A value is said to decide only if chance would divide the readings so well less often than this.
const SIGNIFICANCE: f64 = 0.05;
/// With fewer readings, neither their agreement nor the lack of a deciding value says much.
const TELLING: usize = 16;

/// How a claim, or a part of one, fares over the readings that could be judged.
#[derive(Debug, Clone)]
pub struct Robustness {
    pub tally: Tally,
    decider: Option<Split>,
}

/// Some readings, and how many of them bear the claim out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tally {
    pub holding: usize,
    pub readings: usize,
}

/// The readings, divided in two by one omitted value.
#[derive(Debug, Clone)]
struct Split {
    name: &'static str,
    /// The values on each side, in words.
    sides: [(String, Tally); 2],
    /// The two-sided p-value of Fisher's exact test.
    chance: f64,
}

impl Tally {
    fn of(answers: &[(&Value, Answer)]) -> Self {
        let holding = answers.iter().filter(|(_, it)| *it == Answer::Confirmed);
        Self {
            holding: holding.count(),
            readings: answers.len(),
        }
    }

    pub fn share(self) -> Option<f64> {
        (self.readings > 0).then(|| self.holding as f64 / self.readings as f64)
    }

    pub fn in_words(self) -> String {
        format!("{} of {}", self.holding, self.readings)
    }

    fn is_mixed(self) -> bool {
        (1..self.readings).contains(&self.holding)
    }
}

impl Robustness {
    /// `answers` has one for each of `readings`. It is open where a run that it needs has failed.
    pub fn new(omitted: &[Omitted], readings: &[Reading], answers: &[Answer]) -> Self {
        let judged = || {
            let all = readings.iter().zip(answers.iter().copied());
            all.filter(|(_, answer)| *answer != Answer::Open)
        };
        let mut splits = Vec::new();
        for (dimension, omitted) in omitted.iter().enumerate() {
            let by_value = judged().map(|(reading, answer)| (&reading.values[dimension], answer));
            let mut sorted: Vec<_> = by_value.collect();
            sorted.sort_by(|a, b| a.0.share.total_cmp(&b.0.share));
            splits.extend(cuts(&sorted).map(|cut| Split::new(omitted.name(), &sorted, cut)));
        }
        // Of many splits one is good by luck, which Bonferroni's correction allows for.
        let tried = splits.len() as f64;
        let significant = splits
            .into_iter()
            .filter(|split| split.chance * tried < SIGNIFICANCE);
        Self {
            tally: Tally {
                holding: judged().filter(|(_, it)| *it == Answer::Confirmed).count(),
                readings: judged().count(),
            },
            decider: significant.min_by(|a, b| a.chance.total_cmp(&b.chance)),
        }
    }

    /// The key that decides; `unclear` if the readings differ and no single key tells why; and
    /// nothing if they agree.
    pub fn decided_by(&self) -> &'static str {
        match &self.decider {
            Some(split) => split.name,
            None if self.tally.is_mixed() => "unclear",
            None => "",
        }
    }

    pub fn in_words(&self) -> String {
        match (&self.decider, self.tally.holding) {
            _ if self.tally.readings == 0 => String::new(),
            (Some(Split { name, sides, .. }), _) => {
                let [low, high] = sides
                    .each_ref()
                    .map(|(values, tally)| format!("{} with {values}", tally.in_words()));
                format!("depends on {name}: it holds in {low}, and in {high}")
            }
            _ if self.tally.readings < TELLING => {
                "too few readings to tell what it depends on".into()
            }
            _ if self.tally.is_mixed() => "no single omitted value was found to decide it".into(),
            (None, 0) => "fails under every reading that was drawn".into(),
            (None, _) => "holds under every reading that was drawn".into(),
        }
    }
}

/// Where to divide `sorted`: between unequal values, as near to each quartile as can be.
fn cuts(sorted: &[(&Value, Answer)]) -> impl Iterator<Item = usize> + use<> {
    let count = sorted.len();
    let borders = || (1..count).filter(|at| sorted[at - 1].0.text != sorted[*at].0.text);
    let nearest = |quarters| borders().min_by_key(|at| (4 * at).abs_diff(quarters * count));
    let mut cuts: Vec<usize> = (1..=3).filter_map(nearest).collect();
    cuts.dedup();
    cuts.into_iter()
}

impl Split {
    fn new(name: &'static str, sorted: &[(&Value, Answer)], cut: usize) -> Self {
        let side = |side: &[(&Value, Answer)]| {
            let mut ends = vec![&*side[0].0.text, &*side[side.len() - 1].0.text];
            ends.dedup();
            (ends.join(" to "), Tally::of(side))
        };
        let sides = [side(&sorted[..cut]), side(&sorted[cut..])];
        Self {
            name,
            chance: fisher(sides[0].1, Tally::of(sorted)),
            sides,
        }
    }
}

/// The chance that as many readings as `some`, drawn from `all`, are at least as one-sided.
fn fisher(some: Tally, all: Tally) -> f64 {
    let [readings, holding, drawn, found] =
        [all.readings, all.holding, some.readings, some.holding].map(|count| count as u64);
    Hypergeometric::new(readings, holding, drawn).map_or(1.0, |draws| {
        let at_least = found.checked_sub(1).map_or(1.0, |fewer| draws.sf(fewer));
        (2.0 * draws.cdf(found).min(at_least)).min(1.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{lab::Lab, study::estimate::tests::normals};

    const OMITTED: [Omitted; 4] = [
        Omitted::new(&["workload.zipf"], "0..1"),
        Omitted::new(&["scheme.coca.hops"], "1..3"),
        Omitted::new(&["radio.rts"], "false,true"),
        Omitted::new(&["updates.time_to_live"], "100..5000 s").or_as_given("none"),
    ];

    fn readings() -> Vec<Reading> {
        let lab = Lab::default();
        let draw = |index| Reading::draw(index, &OMITTED, &[], &[], &lab).unwrap();
        (0..32).map(draw).collect()
    }

    fn judge(readings: &[Reading], mut holds: impl FnMut(&[Value]) -> bool) -> Robustness {
        let answer = |reading: &Reading| match holds(&reading.values) {
            true => Answer::Confirmed,
            false => Answer::Refuted,
        };
        let answers: Vec<_> = readings.iter().map(answer).collect();
        Robustness::new(&OMITTED, readings, &answers)
    }

    /// Fisher's own case, the lady tasting tea: all four of eight cups right has one chance in 70,
    /// and at least three has 17.
    #[test]
    fn the_test_is_fishers() {
        let tally = |holding, readings| Tally { holding, readings };
        for (right, one_sided) in [(4, 1.0), (3, 17.0), (0, 1.0)] {
            let chance = fisher(tally(right, 4), tally(4, 8));
            assert!((chance - 2.0 * one_sided / 70.0).abs() < 1e-9, "{chance}");
        }
    }

    #[test]
    fn the_value_that_a_claim_was_made_to_depend_on_is_found() {
        let readings = readings();
        let by_skew = judge(&readings, |values| values[0].share > 0.75);
        assert_eq!(
            (by_skew.decided_by(), by_skew.tally.share()),
            ("workload.zipf", Some(0.25))
        );
        let by_hops = judge(&readings, |values| values[1].text != "3");
        assert_eq!(by_hops.decided_by(), "scheme.coca.hops");
        assert_eq!(
            judge(&readings, |values| values[2].text == "true").in_words(),
            "depends on radio.rts: it holds in 0 of 16 with false, and in 16 of 16 with true"
        );
        let by_expiry = judge(&readings, |values| values[3].text == "none").in_words();
        assert!(by_expiry.contains("16 of 16 with none"), "{by_expiry}");
    }

    #[test]
    fn readings_that_agree_have_no_decider_and_chance_rarely_has_one() {
        let readings = readings();
        let [always, never] = [true, false].map(|holds| judge(&readings, |_| holds));
        assert_eq!([always.decided_by(), never.decided_by()], ["", ""]);
        assert_eq!(
            [always.in_words(), never.in_words()],
            ["holds", "fails"].map(|verb| format!("{verb} under every reading that was drawn"))
        );
        let mut noise = normals(1);
        let by_chance = (0..400).map(|_| judge(&readings, |_| noise.next().unwrap() > 0.0));
        let blamed = by_chance.filter(|it| it.decided_by() != "unclear").count();
        assert!(blamed <= 400 / 20, "{blamed}");
    }

    #[test]
    fn a_reading_whose_run_failed_is_not_counted() {
        let answers = [Answer::Confirmed, Answer::Open, Answer::Refuted];
        let robustness = Robustness::new(&OMITTED, &readings()[..3], &answers);
        assert_eq!(robustness.tally.in_words(), "1 of 2");
    }
}
