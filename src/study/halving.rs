//! Successive halving (Karnin, Koren and Somekh, 2013), with seeds as the resource.
//!
//! Every round gets an equal part of the budget, and spends it on more seeds for each candidate
//! that is left. The best third go on.

const KEPT_ONE_IN: usize = 3;

#[derive(Debug, Clone)]
pub struct Halving {
    /// The candidates that are left, the best first after any round.
    alive: Vec<usize>,
    /// The seeds that each of them has had.
    seeds: usize,
    /// The runs that are left.
    budget: usize,
}

fn rounds_for(candidates: usize) -> usize {
    match candidates {
        0 | 1 => 0,
        _ => 1 + rounds_for(candidates.div_ceil(KEPT_ONE_IN)),
    }
}

impl Halving {
    /// The most candidates that can each have a run in every round.
    pub fn capacity(budget: usize) -> usize {
        let fits = |candidates: &usize| candidates * rounds_for(*candidates) <= budget;
        (1..=budget).take_while(fits).last().unwrap_or(1)
    }

    /// `candidates` is from 1 to the capacity of `budget`.
    pub fn new(candidates: usize, budget: usize) -> Self {
        Self {
            alive: (0..candidates).collect(),
            seeds: 0,
            budget,
        }
    }

    /// The candidates of the next round, and how many seeds each has had at its end. `None` once
    /// there is a winner.
    pub fn round(&self) -> Option<(&[usize], usize)> {
        let runs = self.budget.checked_div(rounds_for(self.alive.len()))?;
        Some((&self.alive, self.seeds + runs / self.alive.len()))
    }

    /// Ends a round, given the loss of each of its candidates. The earlier one wins a tie.
    pub fn judge<Loss: PartialOrd>(&mut self, losses: Vec<Loss>) {
        let Some((_, seeds)) = self.round() else {
            return;
        };
        self.budget -= (seeds - self.seeds) * self.alive.len();
        self.seeds = seeds;
        let mut ranked: Vec<(Loss, usize)> = losses.into_iter().zip(self.alive.drain(..)).collect();
        ranked.sort_by(|a, b| a.partial_cmp(b).unwrap_or(a.1.cmp(&b.1)));
        ranked.truncate(ranked.len().div_ceil(KEPT_ONE_IN));
        self.alive = ranked.into_iter().map(|(_, candidate)| candidate).collect();
    }

    pub fn best(&self) -> usize {
        self.alive[0]
    }
}

#[cfg(test)]
mod tests {
    use xxhash_rust::xxh3::xxh3_64_with_seed;

    use super::*;
    use crate::study::sample::share;

    /// The winner, and the runs that it took to find.
    fn search(budget: usize, loss: impl Fn(usize, usize) -> f64) -> (usize, usize) {
        let mut halving = Halving::new(Halving::capacity(budget), budget);
        let mut runs = 0;
        let mut had = 0;
        while let Some((candidates, seeds)) = halving.round() {
            assert!(seeds > had);
            runs += candidates.len() * (seeds - had);
            had = seeds;
            let total = |candidate: &usize| (0..seeds).map(|seed| loss(*candidate, seed)).sum();
            halving.judge::<f64>(candidates.iter().map(total).collect());
        }
        (halving.best(), runs)
    }

    /// 8 candidates with a seed each, and then 3 with two more.
    #[test]
    fn sixteen_runs_try_eight_candidates() {
        assert_eq!(Halving::capacity(16), 8);
        assert_eq!(
            search(16, |candidate, _| (candidate as f64 - 5.0).abs()),
            (5, 14)
        );
    }

    #[test]
    fn no_budget_is_exceeded_and_the_first_candidate_wins_a_tie() {
        for budget in 2..400 {
            let (best, runs) = search(budget, |_, _| 1.0);
            assert_eq!(best, 0);
            assert!((budget - 2..=budget).contains(&runs), "{runs} of {budget}");
        }
    }

    /// The bowl's floor is at (0.3, 0.7). One run's noise is as large as the rise 0.22 from there.
    #[test]
    fn the_floor_of_a_noisy_bowl_is_found() {
        for trial in 0..20 {
            let distance = |candidate: usize| {
                let [x, y] = [0, 1].map(|key| share(candidate as u32, key, trial));
                libm::hypot(x - 0.3, y - 0.7)
            };
            let (best, _) = search(1_000, |candidate, seed| {
                let bits = xxh3_64_with_seed(&(candidate << 16 | seed).to_le_bytes(), trial);
                distance(candidate) * distance(candidate) + 0.05 * bits as f64 / u64::MAX as f64
            });
            assert!(distance(best) < 0.1, "{}", distance(best));
        }
    }
}
