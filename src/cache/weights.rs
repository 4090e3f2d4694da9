//! The lightest copies of a cache by frequency, size and recency, found without a scan.
//!
//! Every weight changes with each query, so the copies have no lasting order. But the fifth power of
//! a weight, or of its inverse, is a straight line over the host's queries, and two lines cross once.
//! So the copies play a knock-out tournament, and a match is played again only when one of its two
//! has changed or their lines are about to cross. This is known as a kinetic tournament.

use std::collections::HashMap;

use hashlink::DefaultHashBuilder;

use super::{Cache, Cached, contents::WeightCurve};
use crate::event::ItemId;

/// Lines within this ratio of each other are too close to trust, and the weights themselves decide.
const TOO_CLOSE: f64 = 1.0 + 1e-9;
/// The final is the first match. Match `m` is between the winners of `2m` and `2m + 1`.
const FINAL: usize = 1;

/// The order of one cache's copies by weight. Of equal ones, the least recently used comes first.
///
/// Its owner tells it of every copy that is stored, used, served or evicted.
#[derive(Default)]
pub struct Weights {
    /// A power of two of them, or none.
    seats: Vec<Player>,
    /// No result depends on this map's order.
    seat_of: HashMap<ItemId, u32, DefaultHashBuilder>,
    free_seats: Vec<u32>,
    /// The matches from `FINAL` on, and then a walkover for each seat.
    matches: Vec<Match>,
    uses: u64,
}

#[derive(Clone, Copy, Default)]
struct Player {
    item: ItemId,
    curve: WeightCurve,
    /// The slope of its line.
    slope: f64,
    /// The running number of its last use by the host.
    last_use: u64,
}

#[derive(Clone, Copy)]
struct Match {
    /// The seat of the lightest copy below, if there is any.
    winner: Option<u32>,
    /// The host's queries at which this match or one below must be played again.
    replay_at: u64,
}

impl Match {
    const fn walkover(winner: Option<u32>) -> Self {
        Self {
            winner,
            replay_at: u64::MAX,
        }
    }
}

impl Weights {
    /// The weights of all that `cache` holds.
    pub fn of(cache: &Cache) -> Self {
        let mut weights = Self::default();
        for item in cache.items() {
            weights.note_use(cache, item);
        }
        weights
    }

    pub fn len(&self) -> usize {
        self.seat_of.len()
    }

    /// The copy of `item` has been stored, or the host itself has used it.
    pub fn note_use(&mut self, cache: &Cache, item: ItemId) {
        self.note_change(cache, item);
        if let Some(seat) = self.seat_of.get(&item) {
            self.uses += 1;
            self.seats[*seat as usize].last_use = self.uses;
        }
    }

    /// The copy of `item` may have been served or evicted.
    pub fn note_change(&mut self, cache: &Cache, item: ItemId) {
        match cache.get(item) {
            Some(entry) => self.seat(cache, item, entry),
            None => {
                if let Some(seat) = self.seat_of.remove(&item) {
                    self.free_seats.push(seat);
                    self.set_walkover(seat, None);
                }
            }
        }
    }

    /// The copy of least weight.
    pub fn lightest(&mut self, cache: &Cache) -> Option<ItemId> {
        if self.seats.is_empty() {
            return None;
        }
        let seat = self.play(cache, FINAL).winner?;
        Some(self.seats[seat as usize].item)
    }

    fn seat(&mut self, cache: &Cache, item: ItemId, entry: &Cached) {
        let seat = match self.seat_of.get(&item) {
            Some(seat) => *seat,
            None => {
                let seat = self.free_seats.pop().unwrap_or_else(|| self.add_seats());
                self.seat_of.insert(item, seat);
                seat
            }
        };
        let curve = cache.weight_curve(entry);
        let square = curve.first * curve.first;
        let fifth_power = square * square * curve.first;
        let player = &mut self.seats[seat as usize];
        player.item = item;
        player.curve = curve;
        player.slope = if cache.weights_rise() {
            fifth_power
        } else {
            fifth_power.recip()
        };
        self.set_walkover(seat, Some(seat));
    }

    /// Doubles the seats, which are all taken, and returns the first new one.
    fn add_seats(&mut self) -> u32 {
        let taken = self.seats.len() as u32;
        let seats = (2 * taken).max(2);
        self.seats.resize(seats as usize, Player::default());
        self.free_seats.extend(taken + 1..seats);
        let unplayed = Match {
            winner: None,
            replay_at: 0,
        };
        self.matches = vec![unplayed; seats as usize];
        let walkover = |seat| Match::walkover((seat < taken).then_some(seat));
        self.matches.extend((0..seats).map(walkover));
        taken
    }

    /// All matches above the seat must be played again.
    fn set_walkover(&mut self, seat: u32, winner: Option<u32>) {
        let mut place = self.seats.len() + seat as usize;
        self.matches[place] = Match::walkover(winner);
        while place > FINAL && self.matches[place / 2].replay_at > 0 {
            place /= 2;
            self.matches[place].replay_at = 0;
        }
    }

    /// The match at `place` as it stands now.
    #[inline]
    fn play(&mut self, cache: &Cache, place: usize) -> Match {
        if self.matches[place].replay_at <= cache.queries() {
            self.replay(cache, place);
        }
        self.matches[place]
    }

    fn replay(&mut self, cache: &Cache, place: usize) {
        let left = self.play(cache, 2 * place);
        let right = self.play(cache, 2 * place + 1);
        let result = match (left.winner, right.winner) {
            (Some(a), Some(b)) => self.decide(cache, [a, b]),
            (a, b) => Match::walkover(a.or(b)),
        };
        self.matches[place] = Match {
            replay_at: result.replay_at.min(left.replay_at).min(right.replay_at),
            ..result
        };
    }

    fn decide(&self, cache: &Cache, seats: [u32; 2]) -> Match {
        let now = cache.queries();
        let players = seats.map(|seat| &self.seats[seat as usize]);
        let heights = players.map(|player| {
            player.slope * (now - u64::from(player.curve.accessed_at_query) + 1) as f64
        });
        let higher = usize::from(heights[1] > heights[0]);
        let lower = 1 - higher;
        let lead = heights[higher] - heights[lower] * TOO_CLOSE;
        if lead > 0.0 {
            let gain = players[lower].slope * TOO_CLOSE - players[higher].slope;
            let queries_ahead = if gain > 0.0 {
                (lead / gain) as u64
            } else {
                u64::MAX
            };
            let winner = if cache.weights_rise() { lower } else { higher };
            return Match {
                winner: Some(seats[winner]),
                replay_at: now.saturating_add(queries_ahead.max(1)),
            };
        }
        let [a, b] = players.map(|player| (cache.weight_of(player.curve), player.last_use));
        let order = a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
        let stay_tied = players[0].curve == players[1].curve;
        Match {
            winner: Some(seats[usize::from(order.is_gt())]),
            replay_at: if stay_tied { u64::MAX } else { now + 1 },
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;
    use crate::{
        event::Version,
        scenario::Weight,
        stories::seeded,
        units::{Bytes, Capacity, Time},
    };

    proptest! {
            #![proptest_config(seeded(100))]

            /// Sizes of 1 and 4 KB tie exactly with other counts and ages, as 4^1.5 is 8 and 32^0.2 is 2.
            #[test]
            fn the_lightest_is_the_one_that_a_scan_finds(
                formula in 0..3usize,
                acts in vec((0..8, 0..40u32), 0..500),
            ) {
                let formula = [Weight::Prose, Weight::Equation, Weight::Figure][formula];
                let mut cache = Cache::new(Capacity::Items(40), formula);
                let mut weights = Weights::default();
                for (act, number) in acts {
                    let item = ItemId(number);
                    match act {
                        0 => _ = cache.remove(item),
                        1 => _ = cache.serve(item, Time::ZERO),
                        2 | 3 if cache.get(item).is_none() => {
                            let size = Bytes([1_000, 4_000, 1_100][number as usize % 3]);
                            cache.insert(item, size, Version::default(), Time::ZERO);
                        }
                        _ => {
    cache.count_query();
    cache.touch(item, Time::ZERO);
    }
                    }
                    if act < 2 {
                        weights.note_change(&cache, item);
                    } else {
                        weights.note_use(&cache, item);
                    }
                    let weighed = cache.entries().map(|(item, entry)| (cache.weight(entry), item));
                    let scanned = weighed.min_by(|a, b| a.0.total_cmp(&b.0));
                    prop_assert_eq!(weights.lightest(&cache), scanned.map(|(_, item)| item));
                }
            }
        }
}
