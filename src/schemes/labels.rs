//! Primary and secondary copies, as COOP and MIX-GROUP label them (Nguyen and Dong, section 3.4.1
//! b). A copy is secondary if it came from within the zone and a provider there calls its own copy
//! primary. Every other copy is primary.

use std::collections::BTreeMap;

use super::{
    replace::{EvictionRank, expired_first, replace, victims},
    search::Piggyback,
};
use crate::{
    event::{ItemId, Outcome, Query, QueryId, Source, Subject},
    sim::{Cached, Context, Scheme},
    units::Bytes,
};

/// The label of a copy. Each offer and reply carries the sender's, in one byte.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Label {
    Primary,
    Secondary,
}

impl Piggyback for Label {
    const LARGEST: Bytes = Bytes(1);

    fn size(&self) -> Bytes {
        Self::LARGEST
    }
}

pub struct Labels {
    /// How many hops the zone reaches.
    zone: u32,
    /// The label of each copy that came from within the zone, and the query that brought it.
    from_zone: BTreeMap<ItemId, (Label, QueryId)>,
    /// The open queries for which a provider in the zone has a primary copy.
    covered: Vec<QueryId>,
}

impl Labels {
    pub fn new(zone: u32) -> Self {
        Self {
            zone,
            from_zone: BTreeMap::new(),
            covered: Vec::new(),
        }
    }

    /// The label of this host's copy of `item`, if it has a valid one.
    pub fn of_held(&self, cx: &Context<impl Scheme>, item: ItemId) -> Option<Label> {
        cx.holds(item).then(|| self.of(item))
    }

    fn of(&self, item: ItemId) -> Label {
        self.from_zone
            .get(&item)
            .map_or(Label::Primary, |(label, _)| *label)
    }

    /// A provider `hops` away has responded to `query` with `label`. Call this before the response
    /// answers the query. All providers count, so a reply that comes after the first may still turn
    /// the new copy into a secondary one.
    pub fn hear(&mut self, cx: &mut Context<impl Scheme>, query: Query, label: Label, hops: usize) {
        if label == Label::Secondary || hops > self.zone as usize {
            return;
        }
        if cx.awaits(query.id) {
            self.covered.push(query.id);
        } else if self.from_zone.get(&query.item) == Some(&(Label::Primary, query.id))
            && cx.holds(query.item)
        {
            self.from_zone
                .insert(query.item, (Label::Secondary, query.id));
            self.show(cx, query.item);
        }
    }

    /// Labels and keeps what a query has brought. Expired items go first, then secondary ones, and
    /// of each the one of least `weight`.
    pub fn admit<S: Scheme>(
        &mut self,
        cx: &mut Context<S>,
        (query, outcome): (Query, Outcome),
        shown_as: Option<&'static str>,
        weight: impl Fn(&Context<S>, &Cached) -> f64,
    ) {
        let is_covered = self.covered.contains(&query.id);
        self.covered.retain(|covered| *covered != query.id);
        if !outcome.is_fetch() {
            return;
        }
        let victims = victims(cx, query.item, shown_as, |cx, item, entry| {
            let weight = weight(cx, entry);
            let rank = match self.of(item) {
                Label::Secondary => EvictionRank {
                    tier: 1,
                    weight,
                    reason: "a secondary copy",
                },
                Label::Primary => EvictionRank {
                    tier: 2,
                    weight,
                    reason: "the least primary copy",
                },
            };
            expired_first(cx, entry, rank)
        });
        for (victim, _) in &victims {
            self.from_zone.remove(victim);
        }
        replace(cx, victims, query.item);
        if cx.cache().get(query.item).is_none() {
            return;
        }
        if outcome.source == Source::Peer && outcome.hops <= self.zone {
            let label = if is_covered {
                Label::Secondary
            } else {
                Label::Primary
            };
            self.from_zone.insert(query.item, (label, query.id));
        } else {
            self.from_zone.remove(&query.item);
        }
        self.show(cx, query.item);
    }

    fn show(&self, cx: &mut Context<impl Scheme>, item: ItemId) {
        let word = match self.of(item) {
            Label::Primary => "primary",
            Label::Secondary => "secondary",
        };
        cx.annotate(Subject::Entry(item), "copy", word);
    }
}
