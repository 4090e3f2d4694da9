//! Which copies to keep: those that save the most time for the room that they take.
//!
//! A copy saves its host a hop for each of its own queries. It saves the host and its neighbours
//! the way from afar too, but only when no other copy is near. A copy from the origin is likely the
//! only one in reach, so it also saves a wider circle the way to the origin.

use cooplab::{Bytes, Cached, Capacity, ItemId, Source, Subject, Time};

use super::{
    Cx,
    costs::Costs,
    demand::{Demand, Reading},
    neighbours::Neighbours,
};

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
/// This many of those are compared side by side.
const LANES: usize = 8;

/// All that goes into a copy's utility.
pub struct UtilityModel<'a> {
    pub demand: &'a Demand,
    pub costs: &'a Costs,
    pub neighbours: Option<&'a Neighbours>,
}

#[derive(Clone, Copy)]
struct CopyRecord {
    /// The item, and the demand for it.
    demand: Reading,
    size: Bytes,
    /// Where the copy came from, if for the host's own query.
    source: Option<Source>,
    stored: Time,
    weighed: Time,
    /// The chance that whoever asks for it around here has no other copy near.
    alone: f64,
}

/// What decides which copy goes next.
#[derive(Clone, Copy)]
struct Standing {
    /// The time that the copy is expected to save, for the room that it takes.
    utility: f64,
    expires: Time,
}

impl Standing {
    fn worth(self, now: Time) -> f64 {
        if self.expires <= now {
            -1.0
        } else {
            self.utility
        }
    }
}

impl CopyRecord {
    fn item(&self) -> ItemId {
        self.demand.item
    }

    /// Whether it came from the origin, because no peer had it.
    fn is_first(&self) -> bool {
        matches!(
            self.source,
            Some(Source::Server | Source::Edge | Source::Broadcast)
        )
    }
}

impl UtilityModel<'_> {
    /// Returns the copy's utility.
    fn weigh(&self, cx: &Cx, held: &mut CopyRecord, trust: f64) -> f64 {
        let [own, others] = self.demand.of(&mut held.demand);
        let near = self.costs.one_hop();
        let far = self.costs.far(held.source);
        let saving = match self.neighbours {
            Some(neighbours) if far > near => {
                // A copy behind a slow link is less of a substitute.
                let missed = |link: f64| {
                    UNCOVERED + (1.0 - UNCOVERED) * ((link - near) / (far - near)).clamp(0.0, 1.0)
                };
                let alone: f64 = neighbours
                    .holders(held.item(), cx.now())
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
        held.weighed = cx.now();
        saving * self.costs.effective_size(held.size) / room
    }
}

/// Admission and replacement by utility.
#[derive(Default)]
pub struct Replacement {
    held: Vec<CopyRecord>,
    /// The standing of each of those. They lie apart, as many are compared at each eviction.
    standings: Vec<Standing>,
    /// Whether some records may be of copies that have left the cache.
    has_stale: bool,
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
        // Every copy has a record, so equal numbers leave none over.
        self.has_stale = self.held.len() != cx.cache().items().len();
        let mut new = CopyRecord {
            demand: model.demand.read(item),
            size,
            source,
            stored: now,
            weighed: now,
            alone: 1.0,
        };
        let utility = model.weigh(cx, &mut new, 1.0);
        self.advance_hand(cx, model);
        let Some(victims) = self.victims(cx, model, size, utility) else {
            return;
        };
        for (victim, standing) in victims {
            let reason = if standing.expires <= now {
                "expired"
            } else {
                "saving least"
            };
            cx.evict(victim.item(), reason);
        }
        cx.store(item);
        if let Some(copy) = cx.cache().get(item) {
            let expires = copy.expires();
            self.push((new, Standing { utility, expires }));
            if new.is_first() {
                cx.annotate(Subject::Entry(item), "label", "first");
            }
        }
    }

    /// The copy of `item` is about to be dropped.
    pub fn forget(&mut self, item: ItemId) {
        while let Some(place) = self.held.iter().position(|held| held.item() == item) {
            self.held.remove(place);
            self.standings.remove(place);
        }
    }

    fn push(&mut self, (record, standing): (CopyRecord, Standing)) {
        self.held.push(record);
        self.standings.push(standing);
    }

    fn swap_remove(&mut self, place: usize) -> (CopyRecord, Standing) {
        (
            self.held.swap_remove(place),
            self.standings.swap_remove(place),
        )
    }

    fn advance_hand(&mut self, cx: &Cx, model: &UtilityModel) {
        for turn in 0..WEIGHED[1].min(self.held.len()) {
            if self.hand >= self.held.len() {
                self.hand %= self.held.len();
            }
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
        let is_another = |copy: &Cached| copy.stored != held.stored;
        if self.has_stale && cx.cache().get(held.item()).is_none_or(is_another) {
            self.swap_remove(place);
            return false;
        }
        let since = (cx.now() - held.weighed).secs();
        self.standings[place].utility = model.weigh(cx, held, since / (since + SETTLING_SECONDS));
        true
    }

    /// The place of the first copy of least worth, among those that the hand has passed last.
    fn least(&self, cx: &Cx) -> Option<usize> {
        let count = COMPARED.min(self.held.len());
        let first = self.hand.saturating_sub(count).min(self.held.len() - count);
        let compared = &self.standings[first..first + count];
        if cx.time_to_live().is_some()
            && let Some(expired) = compared.iter().position(|copy| copy.expires <= cx.now())
        {
            return Some(first + expired);
        }
        // Several minima at once are quicker than one that waits for itself.
        let mut least = [f64::INFINITY; LANES];
        let (chunks, rest) = compared.as_chunks::<LANES>();
        let mut lower = |copies: &[Standing]| {
            for (least, copy) in least.iter_mut().zip(copies) {
                if copy.utility < *least {
                    *least = copy.utility;
                }
            }
        };
        for chunk in chunks {
            lower(chunk);
        }
        lower(rest);
        let least = least.into_iter().fold(f64::INFINITY, f64::min);
        Some(first + compared.iter().position(|copy| copy.utility == least)?)
    }

    /// Takes out the copies that must go for one of `size`, unless one of them is worth as much as
    /// its `utility`.
    fn victims(
        &mut self,
        cx: &Cx,
        model: &UtilityModel,
        size: Bytes,
        utility: f64,
    ) -> Option<Vec<(CopyRecord, Standing)>> {
        let mut victims = Vec::new();
        let mut room = cx.cache().room();
        while room < size
            && let Some(place) = self.least(cx)
        {
            let was = self.standings[place].worth(cx.now());
            if was >= utility {
                for spared in victims {
                    self.push(spared);
                }
                return None;
            }
            if self.reweigh(cx, model, place) && self.standings[place].worth(cx.now()) <= was {
                room = if matches!(cx.cache().capacity(), Capacity::Items(_)) {
                    size
                } else {
                    room + self.held[place].size
                };
                victims.push(self.swap_remove(place));
            }
        }
        Some(victims)
    }
}
