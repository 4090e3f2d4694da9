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
    /// A miss alone makes no query fail, so a failure is told with what ended it.
    pub(super) fn why_not_from_edge(self) -> Result<Option<Reason>, TraceError> {
        let far = self.far;
        if far.outcome.source != Source::Failed {
            return self.why_no_hit();
        }
        let scene = far.trail.scene_at(far.ended);
        let has_left = scene.host(far.asker()).is_some_and(|host| host.is_away);
        if let Some(loss) = self.own_loss(|_| true).filter(|_| !has_left) {
            return Ok(Some(loss));
        }
        let ending = match has_left {
            true => format!(
                "{} left the map before the answer came",
                far.who(far.asker())
            ),
            false => "no answer came in time".into(),
        };
        Ok(Some(match self.why_no_hit()? {
            Some(reason) => Reason {
                words: format!("{ending}, and {}", reason.words),
                ..reason
            },
            None => far.reason(ending, far.ended, far.asker()),
        }))
    }

    fn why_no_hit(self) -> Result<Option<Reason>, TraceError> {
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
        if far.bypassed(holder) {
            let words = format!(
                "its request passed {who} without asking that cache, while in {other} it asked"
            );
            return Ok(Some(far.reason(words, reached, holder).timeless()));
        }
        self.why_no_copy(holder, [reached, near_time])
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

    /// Whether the request went on from `node`, and never after asking its cache.
    fn bypassed(&self, node: HostId) -> bool {
        let requests = self
            .trail
            .sends()
            .filter(|message| message.from == node && message.payload.is_none());
        let mut kinds = requests
            .map(|message| self.trail.trace.names.word(message.kind))
            .peekable();
        kinds.peek().is_some() && kinds.all(|kind| kind == "bypass")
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
