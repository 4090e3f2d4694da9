//! Why a host had a copy of the item in one run, and not in the other.

use super::{Contrast, Reason, Run};
use crate::{
    event::{Event, HostId, QueryId, Version, What, Word},
    trace::{Direction, TraceError},
    units::Time,
};

/// The last thing that a host did with the item.
enum Handling {
    /// It stored the item, perhaps because of a query.
    Stored(Option<QueryId>),
    Evicted(Word),
    /// It got the item for a query of its own.
    Fetched(QueryId),
}

impl Contrast<'_> {
    /// Why `holder` had no valid copy in the far run at the first of `times`, if it had none, and
    /// had one in the near run at the second.
    pub(super) fn why_no_copy(
        self,
        holder: HostId,
        [time, near_time]: [Time; 2],
    ) -> Result<Option<Reason>, TraceError> {
        let Self { far, near } = self;
        let copy = far.copy_at(holder, time);
        let near_copy = near.copy_at(holder, near_time);
        let is_valid = |copy: Option<Version>, time| copy.is_some_and(|copy| copy.is_valid(time));
        if is_valid(copy, time) || !is_valid(near_copy, near_time) {
            return Ok(None);
        }
        let who = far.who(holder);
        let item = far.item();
        let other = near.letter;
        if let Some(Version { expires, .. }) = copy {
            let words = format!(
                "the copy at {who} had expired at {}, while that in {other} was valid",
                expires.clock()
            );
            return Ok(Some(far.reason(words, expires, holder)));
        }
        let stored =
            near.last_handling(holder, near_time, |it| matches!(it, Handling::Stored(_)))?;
        let stored_for = match stored {
            Some((_, Handling::Stored(query))) => query,
            _ => None,
        };
        let stored = stored.map(|(time, _)| time);
        // To get an item and not keep it is a difference only where the near run kept that one.
        let last = far.last_handling(holder, time, |handling| match handling {
            Handling::Stored(_) => false,
            Handling::Evicted(_) => true,
            Handling::Fetched(query) => stored_for == Some(*query),
        })?;
        let is_piece = far.trail.trace.start() > Time::ZERO;
        let reason = match (last, stored) {
            // The near run may have lost it just so. What differs is that it got the item back.
            (Some((lost, Handling::Evicted(_))), Some(stored)) if stored > lost => near.reason(
                format!(
                    "{who} had been without item {item} since {}, while in {other} it stored it at {}",
                    lost.clock(),
                    stored.clock()
                ),
                stored,
                holder,
            ),
            (Some((lost, Handling::Evicted(reason))), _) => far.reason(
                format!(
                    "{who} evicted item {item} at {}, as {}, while in {other} it still held it",
                    lost.clock(),
                    far.trail.trace.names.word(reason)
                ),
                lost,
                holder,
            ),
            (Some((fetched, _)), _) => far.reason(
                format!(
                    "{who} got item {item} at {} and did not keep it, while in {other} it did",
                    fetched.clock()
                ),
                fetched,
                holder,
            ),
            (None, Some(stored)) if is_piece => near.reason(
                format!(
                    "{who} did not hold item {item}, while in {other} it stored it at {}",
                    stored.clock()
                ),
                stored,
                holder,
            ),
            (None, _) if is_piece => far.reason(
                format!(
                    "{who} did not hold item {item}, while in {other} it did; the reason lies before this piece"
                ),
                time,
                holder,
            ),
            (None, _) if far.trail.scene.disconnected && near.trail.scene.disconnected => far
                .reason(
                    format!("{who} had not hoarded item {item}, while in {other} it held it"),
                    time,
                    holder,
                )
                .timeless(),
            (None, Some(stored)) => near.reason(
                format!(
                    "{who} had never cached item {item}, while in {other} it stored it at {}",
                    stored.clock()
                ),
                stored,
                holder,
            ),
            (None, None) => far.reason(
                format!("{who} had never cached item {item}, while in {other} it held it"),
                time,
                holder,
            ),
        };
        Ok(Some(reason))
    }
}

impl Run<'_> {
    /// The version of the item that `host` has in its cache at `time`, even if it has expired.
    pub(super) fn copy_at(&self, host: HostId, time: Time) -> Option<Version> {
        let scene = self.trail.scene_at(time);
        let (_, version) = scene.host(host)?.cache.get(self.trail.query.item)?;
        Some(*version)
    }

    /// The last handling of the item by `host`, up to `time`, that passes `keep`. What opens a
    /// piece did not happen at its stated time, and is left out.
    fn last_handling(
        &self,
        host: HostId,
        time: Time,
        keep: impl Fn(&Handling) -> bool,
    ) -> Result<Option<(Time, Handling)>, TraceError> {
        let Self { trail, .. } = self;
        let start = trail.trace.start();
        let pick = |event: &Event| {
            if event.host != host || event.item() != Some(trail.query.item) || event.time < start {
                return None;
            }
            let handling = match event.what {
                What::Store { query, .. } => Handling::Stored(query),
                What::Evict { reason, .. } => Handling::Evicted(reason),
                What::Answer { query, outcome } if outcome.is_fetch() && query != trail.query => {
                    Handling::Fetched(query.id)
                }
                _ => return None,
            };
            keep(&handling).then_some((event.time, handling))
        };
        trail
            .trace
            .find(Direction::Back, time + Time(1), pick, || false)
    }
}
