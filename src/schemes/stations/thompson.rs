//! Thompson sampling: each cache treats its items as the arms of a bandit.
//!
//! - A cache takes an item's requests in a round to be a Poisson number, and keeps a gamma
//!   distribution of its belief about their mean. With each round, older rounds count less.
//! - When a round begins, it draws a mean for every item from that belief, and chooses the items
//!   with the greatest draws for the room that they take.
//! - It evicts what it has not chosen, and fetches what it lacks from the source. It keeps nothing
//!   that passes during a round.
//! - By default it learns from all requests, as `popular` does. With `feedback` set to "hits" it learns
//!   only about the items that it has chosen, as the bandit papers assume.

use std::f64::consts::TAU;

use super::history::place_best;
use crate::{
    event::ItemId,
    scenario::{choices, settings},
    sim::{Context, Scheme, Scope},
};

choices! {
    pub enum Feedback { All = "all", Hits = "hits" }
}

settings! {
    pub struct Settings {
        /// The weight that a round's requests keep with each later round: 0 remembers only the last
        /// round, and 1 forgets nothing. The default is our choice.
        memory: f64 = "0.9" in "0"..="1" try "0,0.5,0.8,0.9,0.97,1",
        /// Whether a cache learns from `all` requests, or only from its `hits`.
        feedback: Feedback = "all",
        /// At first a cache believes that it has seen so many requests for each item (our choice).
        prior_requests: f64 = "0.1" in "0.001"..="1000000" try "0.01,0.1,1",
        /// And that it has seen those in so many rounds (our choice).
        prior_rounds: f64 = "0.1" in "0.001"..="1000000",
    }
}

pub struct Thompson {
    settings: Settings,
    /// One for each item, from the first round on.
    arms: Vec<Arm>,
}

/// What a cache has seen of one item.
#[derive(Clone, Default)]
struct Arm {
    requests: f64,
    rounds: f64,
}

impl Scheme for Thompson {
    type Settings = Settings;
    type Message = ();
    type Timer = ();

    fn new(settings: &Settings) -> Self {
        Self {
            settings: settings.clone(),
            arms: Vec::new(),
        }
    }

    fn scope() -> Scope {
        Scope::Rounds
    }

    fn on_round(&mut self, cx: &mut Context<Self>, requests: &[(ItemId, u32)]) {
        if self.arms.is_empty() {
            self.arms = vec![Arm::default(); cx.catalog_items() as usize];
        } else {
            self.learn(cx, requests);
        }
        let Settings {
            prior_requests,
            prior_rounds,
            ..
        } = self.settings;
        let mut draws = Vec::with_capacity(self.arms.len());
        for (item, arm) in (0..).map(ItemId).zip(&self.arms) {
            let draw = gamma(prior_requests + arm.requests, || cx.random());
            draws.push((item, draw / (prior_rounds + arm.rounds)));
        }
        place_best(cx, draws);
    }
}

impl Thompson {
    fn learn(&mut self, cx: &Context<Self>, requests: &[(ItemId, u32)]) {
        let is_seen =
            |item| self.settings.feedback == Feedback::All || cx.cache().get(item).is_some();
        for (item, arm) in (0..).map(ItemId).zip(&mut self.arms) {
            arm.requests *= self.settings.memory;
            arm.rounds = arm.rounds * self.settings.memory + f64::from(is_seen(item));
        }
        for (item, times) in requests.iter().filter(|(item, _)| is_seen(*item)) {
            self.arms[item.0 as usize].requests += f64::from(*times);
        }
    }
}

/// A draw from the gamma distribution with this `shape` and a scale of 1, by the method of Marsaglia
/// and Tsang. It works for a shape of 1 or more, and a further draw scales it down to any other.
fn gamma(shape: f64, mut uniform: impl FnMut() -> f64) -> f64 {
    let mode = shape + 1.0 - 1.0 / 3.0;
    loop {
        let normal = (-2.0 * libm::log(1.0 - uniform())).sqrt() * libm::cos(TAU * uniform());
        let root = 1.0 + normal / (9.0 * mode).sqrt();
        let cube = root * root * root;
        if cube > 0.0
            && libm::log(uniform()) < normal * normal / 2.0 + mode * (1.0 - cube + libm::log(cube))
        {
            return mode * cube * libm::pow(uniform(), shape.recip());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::gamma;
    use crate::world::{Purpose, Random};

    /// Both are the shape. The bounds are four standard errors of 40,000 draws.
    #[test]
    fn a_gamma_draw_has_the_right_mean_and_variance() {
        let mut random = Random::new(1, Purpose::Scheme, 0);
        for shape in [0.3, 1.0, 12.0] {
            let draws: Vec<f64> = (0..40_000)
                .map(|_| gamma(shape, || random.unit()))
                .collect();
            let mean = draws.iter().sum::<f64>() / 4e4;
            let variance = draws
                .iter()
                .map(|draw| (draw - mean) * (draw - mean))
                .sum::<f64>()
                / 4e4;
            assert!(
                (mean - shape).abs() < 4.0 * (shape / 4e4).sqrt(),
                "{shape}: {mean}"
            );
            let error = shape * ((2.0 + 6.0 / shape) / 4e4).sqrt();
            assert!(
                (variance - shape).abs() < 4.0 * error,
                "{shape}: {variance}"
            );
        }
    }
}
