//! Which copies to keep: those that save the most time for the room that they take.
//!
//! A copy saves its host a hop for each of its own queries. It saves the host and its neighbours the
//! way from afar too, but only when no other copy is near. A copy from the origin is likely the only one
//! in reach, so it also saves a wider circle the way to the origin.

use cooplab::{Bytes, Capacity, ItemId, Source, Subject, Time};

use super::{Cx, costs::Costs, demand::Demand, neighbours::Neighbours};

/// The share of the demand around a host that a neighbour's copy does not meet.
const UNCOVERED: f64 = 0.05;
/// The share of the neighbours' demand that is counted on. They move on, or keep a copy themselves.
const UNMET: f64 = 0.2;
/// Neighbours come and go, so a copy's being alone is a mean over about this long.
const SETTLES: f64 = 20.0;
/// So many hosts are counted on to fetch a copy for each that is its neighbour.
const REACH: f64 = 2.0;
/// For each copy that comes, so many are weighed again: more, where they were not for `FRESH`.
const WEIGHED: [usize; 2] = [2, 32];
const FRESH: Time = Time::from_millis(30_000);
/// The next to go is sought among at most this many.
const COMPARED: usize = 256;

/// All that goes into a copy's worth.
pub struct Scales<'a> {
    pub demand: &'a Demand,
    pub costs: &'a Costs,
    pub neighbours: Option<&'a Neighbours>,
}

#[derive(Clone, Copy)]
struct Held {
    item: ItemId,
    size: Bytes,
    /// Where it came from, if for the host's own query.
    source: Option<Source>,
    stored: Time,
    expires: Time,
    weighed: Time,
    /// The chance that whoever asks for it around here has no other copy near.
    alone: f64,
    worth: f64,
}

impl Held {
    /// Whether it came from the origin, because no peer had it.
    fn is_first(&self) -> bool {
        matches!(self.source, Some(Source::Server | Source::Broadcast))
    }
}

impl Scales<'_> {
    fn weigh(&self, cx: &Cx, held: &mut Held, trust: f64) {
        let (near, far) = (self.costs.next_door(), self.costs.far(held.source));
        let [own, others] = self.demand.of(held.item);
        let saving = match self.neighbours {
            Some(neighbours) if far > near => {
                // A copy behind a slow link is less of a substitute.
                let missed = |link: f64| {
                    UNCOVERED + (1.0 - UNCOVERED) * ((link - near) / (far - near)).clamp(0.0, 1.0)
                };
                let alone: f64 =
                    neighbours.holders(held.item, cx.now()).map(|(_, link)| missed(link)).product();
                held.alone += trust * (alone - held.alone);
                let beyond = if held.is_first() { REACH * self.costs.beyond_peers() } else { 0.0 };
                own * near + (own + others * UNMET) * ((far - near) * held.alone + beyond)
            }
            _ => own * far,
        };
        let room = if matches!(cx.cache().capacity(), Capacity::Items(_)) { 1.0 } else { held.size.0 as f64 };
        (held.worth, held.weighed) = (saving * self.costs.bulk(held.size) / room, cx.now());
    }
}

#[derive(Default)]
pub struct Keeper {
    held: Vec<Held>,
    /// The next to be weighed again.
    hand: usize,
}

impl Keeper {
    /// Stores `item` if it fits, or is worth more than each copy that must go for it.
    pub fn consider(&mut self, cx: &mut Cx, scales: &Scales, item: ItemId, source: Option<Source>) {
        let (size, now) = (cx.size_of(item), cx.now());
        if !cx.cache().could_hold(size) {
            return;
        }
        cx.evict(item, "expired");
        let mut new = Held {
            item,
            size,
            source,
            stored: now,
            expires: Time::MAX,
            weighed: now,
            alone: 1.0,
            worth: 0.0,
        };
        scales.weigh(cx, &mut new, 1.0);
        self.turn_hand(cx, scales);
        let Some(victims) = self.victims(cx, scales, &new) else { return };
        for victim in victims {
            cx.evict(victim.item, if victim.expires <= now { "expired" } else { "saving least" });
        }
        cx.store(item);
        if let Some(copy) = cx.cache().get(item) {
            self.held.push(Held { expires: copy.expires(), ..new });
            if new.is_first() {
                cx.annotate(Subject::Entry(item), "label", "first");
            }
        }
    }

    fn turn_hand(&mut self, cx: &Cx, scales: &Scales) {
        for turn in 0..WEIGHED[1].min(self.held.len()) {
            self.hand %= self.held.len();
            if turn >= WEIGHED[0] && self.held[self.hand].weighed + FRESH > cx.now() {
                break;
            }
            self.hand += usize::from(self.reweigh(cx, scales, self.hand));
        }
    }

    /// False if the copy has gone meanwhile, and so is struck off.
    fn reweigh(&mut self, cx: &Cx, scales: &Scales, place: usize) -> bool {
        let held = &mut self.held[place];
        if cx.cache().get(held.item).is_none_or(|copy| copy.stored != held.stored) {
            self.held.swap_remove(place);
            return false;
        }
        let since = (cx.now() - held.weighed).secs();
        scales.weigh(cx, held, since / (since + SETTLES));
        true
    }

    /// Strikes off the copies that must go for `new`, unless one of them is worth as much as it is.
    fn victims(&mut self, cx: &Cx, scales: &Scales, new: &Held) -> Option<Vec<Held>> {
        let worth = |held: &Held| if held.expires <= cx.now() { -1.0 } else { held.worth };
        let (mut victims, mut room) = (Vec::new(), cx.cache().room());
        while room < new.size && !self.held.is_empty() {
            let first = self.hand.saturating_sub(COMPARED).min(self.held.len().saturating_sub(COMPARED));
            let compared = self.held.iter().enumerate().skip(first).take(COMPARED);
            let (place, least) = compared.min_by(|a, b| worth(a.1).total_cmp(&worth(b.1)))?;
            if worth(least) >= new.worth {
                self.held.append(&mut victims);
                return None;
            }
            let was = worth(least);
            if self.reweigh(cx, scales, place) && worth(&self.held[place]) <= was {
                let victim = self.held.swap_remove(place);
                room = if matches!(cx.cache().capacity(), Capacity::Items(_)) {
                    new.size
                } else {
                    room + victim.size
                };
                victims.push(victim);
            }
        }
        Some(victims)
    }
}
