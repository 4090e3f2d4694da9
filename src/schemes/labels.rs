//! Primary and secondary copies, as COOP and MIX-GROUP label them: a copy is secondary if a provider
//! in the zone has called its own primary, and primary otherwise.

use std::collections::BTreeSet;

use super::replace::{Worth, expired_first, replace, victims};
use crate::{
    event::{ItemId, Outcome, Query, QueryId, Subject},
    sim::{Cached, Context, Scheme},
};

#[derive(Default)]
pub struct Labels {
    /// Of the items that were stored, those that were labelled secondary.
    secondaries: BTreeSet<ItemId>,
    /// The open queries for which a primary copy is known in the zone.
    covered: Vec<QueryId>,
}

impl Labels {
    pub fn is_primary(&self, item: ItemId) -> bool {
        !self.secondaries.contains(&item)
    }

    /// A host in the zone has a copy for `query`.
    pub fn hear(&mut self, query: QueryId, primary: bool) {
        self.covered.extend(primary.then_some(query));
    }

    /// Labels and keeps what a query has brought. Expired items go first, then secondary ones, and of
    /// each the one of least `weight`.
    pub fn admit<S: Scheme>(
        &mut self,
        cx: &mut Context<S>,
        (query, outcome): (Query, Outcome),
        shown_as: Option<&'static str>,
        weight: impl Fn(&Context<S>, &Cached) -> f64,
    ) {
        let secondary = self.covered.extract_if(.., |covered| *covered == query.id).count() > 0;
        if !outcome.is_fetch() {
            return;
        }
        let victims = victims(cx, query.item, shown_as, |cx, item, entry| {
            let (tier, reason) =
                if self.is_primary(item) { (2, "the least primary copy") } else { (1, "a secondary copy") };
            expired_first(cx, entry, Worth { tier, weight: weight(cx, entry), reason })
        });
        victims.iter().for_each(|(victim, _)| _ = self.secondaries.remove(victim));
        replace(cx, victims, query.item);
        if cx.cache().get(query.item).is_some() {
            _ = if secondary {
                self.secondaries.insert(query.item)
            } else {
                self.secondaries.remove(&query.item)
            };
            cx.annotate(Subject::Entry(query.item), "copy", if secondary { "secondary" } else { "primary" });
        }
    }
}
