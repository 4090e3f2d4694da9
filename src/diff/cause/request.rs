//! Why the peer that answered in one run did not in the other: where the request's way differs, or
//! else what the peer made of it.

use std::collections::BTreeMap;

use super::{Contrast, Reason, Run};
use crate::{
    event::{Event, HostId, Message, What},
    text,
    trace::TraceError,
    units::Time,
};

/// A query may cause these messages, but they carry none of its requests.
const ROUTING_KINDS: [&str; 3] = ["rreq", "rrep", "rerr"];

/// How far a query's requests to peers had got when it ended.
struct Spread<'a> {
    requests: Vec<&'a Message>,
    /// The first arrival at each host, and the asker itself.
    reached: BTreeMap<HostId, Arrival>,
}

#[derive(Clone, Copy)]
struct Arrival {
    from: HostId,
    time: Time,
    hops: u64,
}

/// The hop at which the near run's request went on, and the far run's did not.
#[derive(Clone, Copy)]
struct Hop {
    from: HostId,
    to: HostId,
    /// When the near run's request got to the end of it.
    near_time: Time,
}

impl<'a> Spread<'a> {
    fn of(run: Run<'a>) -> Self {
        let names = &run.trail.trace.names;
        let among_peers = |message: &&Message| {
            message.payload.is_none()
                && !names.is_fixed(message.from)
                && !message.to.is_some_and(|to| names.is_fixed(to))
                && message.sent < run.ended
                && !ROUTING_KINDS.contains(&names.word(message.kind))
        };
        let sent: Vec<&Message> = run.trail.sends().filter(among_peers).collect();
        // Peers respond with other kinds of message than the asker sends.
        let own = sent.iter().filter(|message| message.from == run.asker());
        let kinds: Vec<_> = own.map(|message| message.kind).collect();
        let mut requests = sent;
        requests.retain(|message| kinds.contains(&message.kind));
        let start = Arrival {
            from: run.asker(),
            time: run.asked(),
            hops: 0,
        };
        let mut reached = BTreeMap::from([(run.asker(), start)]);
        for event in run.events() {
            if let What::Arrive {
                message, hearers, ..
            } = &event.what
                && kinds.contains(&message.kind)
                && among_peers(&message)
                && let Some(sender) = reached.get(&message.from)
            {
                let arrival = Arrival {
                    from: message.from,
                    time: event.time,
                    hops: sender.hops + 1,
                };
                for hearer in hearers {
                    reached.entry(*hearer).or_insert(arrival);
                }
            }
        }
        Self { requests, reached }
    }

    /// The most hops that a request was sent over, whether or not anyone heard the last.
    fn depth(&self) -> u64 {
        let hops = |message: &&Message| Some(self.reached.get(&message.from)?.hops + 1);
        self.requests.iter().filter_map(hops).max().unwrap_or(0)
    }

    /// On this spread's way to `holder`, the last hop that starts at a host that `other` reached.
    fn parting(&self, other: &Self, holder: HostId) -> Option<Hop> {
        let mut to = holder;
        loop {
            let arrival = self.reached.get(&to).filter(|arrival| arrival.hops > 0)?;
            if other.reached.contains_key(&arrival.from) {
                return Some(Hop {
                    from: arrival.from,
                    to,
                    near_time: arrival.time,
                });
            }
            to = arrival.from;
        }
    }
}

impl Contrast<'_> {
    pub(super) fn why_not_from_peer(self) -> Result<Option<Reason>, TraceError> {
        let Self { far, near } = self;
        let holder = near.outcome.provider;
        if far.trail.scene.host(holder).is_none() {
            let words = format!("it has no {}", near.who(holder));
            return Ok(Some(far.at_asking(words).timeless()));
        }
        let spread = Spread::of(far);
        let near_spread = Spread::of(near);
        let near_arrival = near_spread.reached.get(&holder);
        if let Some(arrival) = spread.reached.get(&holder) {
            let served = near.events().find(|event| gives(event, holder));
            let near_time = served.map_or(near.asked(), |event| event.time);
            return self.why_no_reply(holder, [arrival.time, near_time]);
        }
        let no_copy = || self.why_no_copy(holder, [far.asked(), near.asked()]);
        let (Some(hop), Some(near_arrival)) = (near_spread.parting(&spread, holder), near_arrival)
        else {
            return no_copy();
        };
        if spread.requests.is_empty() {
            let unasked = far.at_asking("it did not ask its peers".into()).timeless();
            return Ok(Some(self.own_loss_at(hop.from).unwrap_or(unasked)));
        }
        let sent = || {
            spread
                .requests
                .iter()
                .filter(|message| message.from == hop.from)
        };
        let toward = sent().filter(|message| message.to.is_none_or(|to| to == hop.to));
        let toward: Vec<&Message> = toward.copied().collect();
        if !toward.is_empty() {
            return match self.why_unheard(hop, &toward) {
                Some(reason) => Ok(Some(reason)),
                None => Ok(no_copy()?.or_else(|| Some(self.unheard(hop)))),
            };
        }
        let [from, to] = [hop.from, hop.to].map(|host| near.who(host));
        let other = near.letter;
        let reached = spread.reached[&hop.from];
        if let Some(elsewhere) = sent().find_map(|message| message.to) {
            let words = format!(
                "{from} sent the request to {}, while in {other} it went on to {to}",
                far.who(elsewhere)
            );
            let detour = far.reason(words, reached.time, hop.from);
            return Ok(Some(no_copy()?.unwrap_or(detour)));
        }
        if let Some(loss) = self.own_loss_at(hop.from) {
            return Ok(Some(loss));
        }
        // A host that holds the item responds instead of passing the request on.
        let is_holder = far.events().any(|event| gives(event, hop.from))
            || far
                .copy_at(hop.from, reached.time)
                .is_some_and(|copy| copy.is_valid(reached.time));
        if is_holder {
            return Ok(self.why_no_delivery(hop.from).or(no_copy()?));
        }
        let depth = spread.depth();
        if depth == reached.hops && depth < near_arrival.hops {
            let words = format!(
                "its request went only {}, while in {other} it went {} to reach {}",
                text::counted(depth, "hop"),
                near_arrival.hops,
                near.who(holder)
            );
            return Ok(Some(far.at_asking(words).timeless()));
        }
        let words = format!("{from} did not pass the request on, while in {other} it did");
        Ok(Some(far.reason(words, reached.time, hop.from)))
    }

    /// A packet that `host` dropped in the far run alone.
    fn own_loss_at(self, host: HostId) -> Option<Reason> {
        self.own_loss(|event| event.host == host && matches!(event.what, What::Discard { .. }))
    }

    /// Why none of the far run's `requests` over `hop` was heard at its end.
    fn why_unheard(self, hop: Hop, requests: &[&Message]) -> Option<Reason> {
        let Self { far, near } = self;
        let [from, to] = [hop.from, hop.to].map(|host| near.who(host));
        let other = near.letter;
        let ended = |request: &&Message| {
            let fate = far
                .trail
                .fate(request)
                .filter(|fate| fate.time <= far.ended)?;
            Some((request.sent, fate))
        };
        let Some((sent, fate)) = requests.iter().rev().find_map(ended) else {
            let words = format!("the query ended before its request reached {to}");
            return Some(far.reason(words, far.ended, far.asker()));
        };
        let time = fate.time;
        let scene = far.trail.scene_at(time);
        let state = scene.host(hop.to)?;
        let about = |words, time| Some(far.reason(words, time, hop.to));
        if state.is_away {
            let words = format!("{to} was off the map, while in {other} it heard the request");
            return about(words, time);
        }
        let asleep_at_start = || far.trail.scene_at(sent).host(hop.to)?.asleep_since;
        if let Some(since) = state.asleep_since.or_else(asleep_at_start) {
            let words = format!(
                "{to} had been asleep since {}, while in {other} it heard the request",
                since.clock()
            );
            return about(words, since);
        }
        let near_scene = near.trail.scene_at(hop.near_time);
        if scene.linked(hop.from, hop.to, time)
            || !near_scene.linked(hop.from, hop.to, hop.near_time)
        {
            return self.own_loss(|event| event == fate);
        }
        let measures = [(&scene, time), (&near_scene, hop.near_time)].map(|(scene, time)| {
            let here = scene.place(hop.from, time)?;
            let there = scene.place(hop.to, time)?;
            let range = |host| Some(scene.host(host)?.device?.range.0);
            Some((here.distance(there), range(hop.from)?.min(range(hop.to)?)))
        });
        let [Some((distance, range)), Some((near_distance, near_range))] = measures else {
            return about(
                format!("{from} had no link to {to}, while in {other} it had"),
                time,
            );
        };
        if distance <= near_range {
            let words = format!(
                "{to} was {distance:.1} m from {from}, and the range is {range} m, against {near_range} m in {other}"
            );
            return about(words, time);
        }
        // Enough digits to tell two distances at the very edge of the range apart.
        let digits = if distance - near_distance < 1.0 { 3 } else { 0 };
        let words = format!(
            "{to} was out of range, {distance:.digits$} m from {from}, against {near_distance:.digits$} m in {other}"
        );
        about(words, time)
    }

    fn unheard(self, hop: Hop) -> Reason {
        let [from, to] = [hop.from, hop.to].map(|host| self.near.who(host));
        let words = format!(
            "{to} did not hear the request from {from}, while in {} it did; the trace does not tell why",
            self.near.letter
        );
        self.far.reason(words, self.far.asked(), hop.to)
    }

    /// `holder` heard the far run's request at the first of `times`, and served the near run's at
    /// the second.
    fn why_no_reply(self, holder: HostId, times: [Time; 2]) -> Result<Option<Reason>, TraceError> {
        let far = self.far;
        if let Some(reason) = self.why_no_delivery(holder) {
            return Ok(Some(reason));
        }
        let [heard, _] = times;
        let has_copy = far
            .copy_at(holder, heard)
            .is_some_and(|copy| copy.is_valid(heard));
        if !has_copy {
            return self.why_no_copy(holder, times);
        }
        let words = format!(
            "{} held item {} and heard the request, but had not sent it when the query ended",
            far.who(holder),
            far.item()
        );
        let loss = self.own_loss(|event| match event.message() {
            Some(message) => message.from == holder || message.to == Some(holder),
            None => event.host == holder,
        });
        Ok(Some(
            loss.unwrap_or_else(|| far.reason(words, heard, holder)),
        ))
    }

    /// Why the copy that `holder` gave in the far run did not answer, if it gave one.
    pub(super) fn why_no_delivery(self, holder: HostId) -> Option<Reason> {
        let far = self.far;
        let given = far.events().find(|event| gives(event, holder))?;
        let words = format!(
            "{} sent item {}, but it had not arrived when the query ended",
            far.who(holder),
            far.item()
        );
        let loss = self.own_loss(|event| gives(event, holder));
        Some(loss.unwrap_or_else(|| far.reason(words, given.time, holder)))
    }
}

/// Whether `holder` takes its copy from its cache in `event`, or that copy travels in it.
fn gives(event: &Event, holder: HostId) -> bool {
    let payload = event.message().and_then(|message| message.payload);
    let serves = matches!(event.what, What::Serve { .. }) && event.host == holder;
    serves || payload.is_some_and(|copy| copy.provider == holder)
}
