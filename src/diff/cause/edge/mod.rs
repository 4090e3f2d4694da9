//! Why the cache of a station or a router answered in one run, and not in the other.

#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use super::{Contrast, Reason, Run};
use crate::{
    event::{HostId, Source, What},
    trace::TraceError,
    units::Time,
};

/// Of two answers from different caches of the network, the one over fewer hops is the nearer.
pub(super) fn compare(runs: [Run; 2]) -> Ordering {
    let [a, b] = runs.map(|run| run.outcome);
    if a.source == Source::Edge && a.provider != b.provider {
        a.hops.cmp(&b.hops)
    } else {
        Ordering::Equal
    }
}

impl Contrast<'_> {
    pub(super) fn why_not_from_edge(self) -> Result<Option<Reason>, TraceError> {
        let Self { far, near } = self;
        let holder = near.outcome.provider;
        let who = near.who(holder);
        let other = near.letter;
        let site = far
            .trail
            .scene
            .host(holder)
            .and_then(|it| it.site.as_deref());
        if far.who(holder) != who || !site.is_some_and(|site| site.has_cache()) {
            return Ok(Some(
                far.at_asking(format!("it has no cache at {who}"))
                    .timeless(),
            ));
        }
        if far.served_at(holder).is_some() {
            return Ok(self
                .own_loss(|_| true)
                .or_else(|| self.why_no_delivery(holder)));
        }
        let Some(near_time) = near.served_at(holder) else {
            let words = format!("in {other} it joined an earlier request, which {who} answered");
            return Ok(Some(near.at_asking(words)));
        };
        let Some(reached) = far.request_reached(holder) else {
            let words = format!("its request did not reach {who}, while in {other} it did");
            return Ok(Some(
                self.own_loss(|_| true)
                    .unwrap_or_else(|| far.at_asking(words)),
            ));
        };
        if !far
            .copy_at(holder, reached)
            .is_some_and(|copy| copy.is_valid(reached))
        {
            return self.why_no_copy(holder, [reached, near_time]);
        }
        let words = format!(
            "{who} held item {} when the request reached it, but its cache was not asked, while in {other} it was",
            far.item()
        );
        Ok(Some(far.reason(words, reached, holder).timeless()))
    }
}

impl Run<'_> {
    /// When `node` took its copy from its cache for this query.
    fn served_at(&self, node: HostId) -> Option<Time> {
        let mut events = self.events();
        let served =
            events.find(|event| event.host == node && matches!(event.what, What::Serve { .. }));
        served.map(|event| event.time)
    }

    /// When the query's request first came to `node`.
    fn request_reached(&self, node: HostId) -> Option<Time> {
        self.events().find_map(|event| match &event.what {
            What::Arrive { message, .. }
                if message.payload.is_none() && message.to == Some(node) =>
            {
                Some(event.time)
            }
            _ => None,
        })
    }
}
