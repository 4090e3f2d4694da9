//! Which copies to keep: those that save the most time for the room that they take.
//!
//! A copy saves its host a hop for each of its own queries. It saves the host and its neighbours
//! the way from afar too, but only when no other copy is near. A copy from the origin is likely the
//! only one in reach, so it also saves a wider circle the way to the origin.

use cooplab::{Bytes, Capacity, ItemId, Source, Subject, Time};

use super::{Cx, costs::Costs, demand::Demand, neighbours::Neighbours};

/// The share of the demand around a host that a neighbour's copy does not meet.
const UNCOVERED: f64 = 0.2;
/// The share of the neighbours' demand that is counted on. They move on, or keep a copy themselves.
const UNMET: f64 = 0.3;
/// Neighbours come and go, so a copy's being alone is a mean over about this long.
const SETTLING_SECONDS: f64 = 20.0;
/// The number of hosts that are counted on to fetch a copy for each that is its neighbour.
const REACH: f64 = 3.0;
/// The least and the most copies that are weighed again when one comes. Beyond the least, only
/// those are that were last weighed `FRESH` or longer ago.
const WEIGHED: [usize; 2] = [2, 32];
const FRESH: Time = Time::from_millis(30_000);
/// The next to go is sought among at most this many.
const COMPARED: usize = 256;

/// All that goes into a copy's utility.
pub struct UtilityModel<'a> {
    pub demand: &'a Demand,
    pub costs: &'a Costs,
    pub neighbours: Option<&'a Neighbours>,
}

#[derive(Clone, Copy)]
struct CopyRecord {
    item: ItemId,
    size: Bytes,
    /// Where the copy came from, if for the host's own query.
    source: Option<Source>,
    stored: Time,
    expires: Time,
    weighed: Time,
    /// The chance that whoever asks for it around here has no other copy near.
    alone: f64,
    /// The time that the copy is expected to save, for the room that it takes.
    utility: f64,
}

impl CopyRecord {
    /// Whether it came from the origin, because no peer had it.
    fn is_first(&self) -> bool {
        matches!(
            self.source,
            Some(Source::Server | Source::Edge | Source::Broadcast)
        )
    }
}

impl UtilityModel<'_> {
    fn weigh(&self, cx: &Cx, held: &mut CopyRecord, trust: f64) {
        let near = self.costs.one_hop();
        let far = self.costs.far(held.source);
        let [own, others] = self.demand.of(held.item);
        let saving = match self.neighbours {
            Some(neighbours) if far > near => {
                // A copy behind a slow link is less of a substitute.
                let missed = |link: f64| {
                    UNCOVERED + (1.0 - UNCOVERED) * ((link - near) / (far - near)).clamp(0.0, 1.0)
                };
                let alone: f64 = neighbours
                    .holders(held.item, cx.now())
                    .map(|(_, link)| missed(link))
                    .product();
                held.alone += trust * (alone - held.alone);
                let beyond = if held.is_first() {
                    REACH * self.costs.beyond_peers()
                } else {
                    0.0
                };
                own * near + (own + others * UNMET) * ((far - near) * held.alone + beyond)
            }
            _ => own * far,
        };
        let room = if matches!(cx.cache().capacity(), Capacity::Items(_)) {
            1.0
        } else {
            held.size.0 as f64
        };
        held.utility = saving * self.costs.effective_size(held.size) / room;
        held.weighed = cx.now();
    }
}

/// Admission and replacement by utility.
#[derive(Default)]
pub struct Replacement {
    held: Vec<CopyRecord>,
    /// The place of the next copy to be weighed again.
    hand: usize,
}

impl Replacement {
    /// Stores `item` if it fits, or is worth more than each copy that must go for it.
    pub fn consider(
        &mut self,
        cx: &mut Cx,
        model: &UtilityModel,
        item: ItemId,
        source: Option<Source>,
    ) {
        let size = cx.size_of(item);
        let now = cx.now();
        if !cx.cache().could_hold(size) {
            return;
        }
        cx.evict(item, "expired");
        let mut new = CopyRecord {
            item,
            size,
            source,
            stored: now,
            expires: Time::MAX,
            weighed: now,
            alone: 1.0,
            utility: 0.0,
        };
        model.weigh(cx, &mut new, 1.0);
        self.advance_hand(cx, model);
        let Some(victims) = self.victims(cx, model, &new) else {
            return;
        };
        for victim in victims {
            cx.evict(
                victim.item,
                if victim.expires <= now {
                    "expired"
                } else {
                    "saving least"
                },
            );
        }
        cx.store(item);
        if let Some(copy) = cx.cache().get(item) {
            self.held.push(CopyRecord {
                expires: copy.expires(),
                ..new
            });
            if new.is_first() {
                cx.annotate(Subject::Entry(item), "label", "first");
            }
        }
    }

    /// The copy of `item` is about to be dropped.
    pub fn forget(&mut self, item: ItemId) {
        self.held.retain(|held| held.item != item);
    }

    fn advance_hand(&mut self, cx: &Cx, model: &UtilityModel) {
        for turn in 0..WEIGHED[1].min(self.held.len()) {
            self.hand %= self.held.len();
            if turn >= WEIGHED[0] && self.held[self.hand].weighed + FRESH > cx.now() {
                break;
            }
            self.hand += usize::from(self.reweigh(cx, model, self.hand));
        }
    }

    /// Weighs the copy at `place` again. If it has left the cache meanwhile, drops its record and
    /// returns false.
    fn reweigh(&mut self, cx: &Cx, model: &UtilityModel, place: usize) -> bool {
        let held = &mut self.held[place];
        if cx
            .cache()
            .get(held.item)
            .is_none_or(|copy| copy.stored != held.stored)
        {
            self.held.swap_remove(place);
            return false;
        }
        let since = (cx.now() - held.weighed).secs();
        model.weigh(cx, held, since / (since + SETTLING_SECONDS));
        true
    }

    /// Takes out the copies that must go for `new`, unless one of them is worth as much as it is.
    fn victims(
        &mut self,
        cx: &Cx,
        model: &UtilityModel,
        new: &CopyRecord,
    ) -> Option<Vec<CopyRecord>> {
        let utility = |held: &CopyRecord| {
            if held.expires <= cx.now() {
                -1.0
            } else {
                held.utility
            }
        };
        let mut victims = Vec::new();
        let mut room = cx.cache().room();
        while room < new.size && !self.held.is_empty() {
            let first = self
                .hand
                .saturating_sub(COMPARED)
                .min(self.held.len().saturating_sub(COMPARED));
            let compared = self.held.iter().enumerate().skip(first).take(COMPARED);
            let (place, least) = compared.min_by(|a, b| utility(a.1).total_cmp(&utility(b.1)))?;
            if utility(least) >= new.utility {
                self.held.append(&mut victims);
                return None;
            }
            let was = utility(least);
            if self.reweigh(cx, model, place) && utility(&self.held[place]) <= was {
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
