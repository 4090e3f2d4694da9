//! Packets as fragments: queued, gathered, and asked for again if lost.
//! On the ideal radio every packet is one fragment.

use std::{ops::Range, rc::Rc};

use super::{Body, Chore, Datagram, Packet, Way};
use crate::{
    event::{Hearers, HostId, What},
    sim::{
        Envelope,
        engine::{Call, Content, Engine},
    },
    units::{Bytes, Time},
};

/// How many of its own packets a host keeps waiting.
const MAX_BACKLOG: usize = 256;
/// A receiver asks this often in vain before it gives a packet up.
const MAX_NACKS: u8 = 3;
/// One nack names at most this many parts, in two bytes each.
const MAX_NACKED: usize = 200;

/// The parts of a packet that its sender has yet to send.
pub struct Outgoing {
    packet: Rc<Packet>,
    parts: Range<u32>,
    resent: bool,
}

/// A packet as far as it has reached `host`.
pub struct Gathering {
    host: HostId,
    have: Vec<bool>,
    missing: u32,
    last_progress: Time,
    nacks: u8,
}

impl Packet {
    #[inline(always)]
    pub fn tapped(self, tapped: bool) -> Self {
        Self { tapped, ..self }
    }

    pub fn with_header(self, header: Bytes) -> Self {
        Self { header, ..self }
    }
}

impl Engine<'_> {
    #[inline(always)]
    pub fn packet(&self, from: HostId, way: Way, content: Content, body: Body) -> Packet {
        let parts = if self.net.dcf.is_some() {
            content.bytes.0.div_ceil(self.scenario.radio.mtu.0).max(1)
        } else {
            1
        };
        let expires =
            content.cause.map_or(self.now, |query| query.asked) + self.scenario.workload.deadline;
        let parts = parts.try_into().unwrap_or(u32::MAX);
        Packet {
            from,
            way,
            content,
            tapped: false,
            header: Bytes(0),
            body,
            parts,
            expires,
            gathered: Default::default(),
        }
    }

    #[inline(always)]
    pub fn send_after(&mut self, delay: Time, packet: Packet) {
        self.send_shared(delay, Rc::new(packet));
    }

    fn send_shared(&mut self, delay: Time, packet: Rc<Packet>) {
        let prompt = delay == Time::ZERO && self.net.dcf.is_none() && packet.way.target().is_none();
        // An item that may leave later, or in pieces, is taken from the cache now.
        if let Some(payload) = packet
            .content
            .payload
            .filter(|payload| payload.provider == packet.from && !prompt)
        {
            self.emit(
                packet.from,
                What::Serve {
                    item: payload.item,
                    query: packet.content.cause.map(|query| query.id),
                },
            );
        }
        match delay {
            Time::ZERO => self.release(packet),
            _ => self.plan_chore(self.now + delay, Chore::Send(packet)),
        }
    }

    pub(super) fn release(&mut self, packet: Rc<Packet>) {
        if !self.is_awake(packet.from) {
            self.discard(packet.from, packet.content.cause, "the sender fell asleep");
        } else if packet.parts == 1 && (packet.content.payload.is_none() || self.net.dcf.is_none())
        {
            self.forward(
                packet.from,
                Datagram {
                    packet,
                    part: 0,
                    hops: 0,
                    resent: false,
                    failures: 0,
                },
            );
        } else {
            self.enlist(Outgoing {
                parts: 0..packet.parts,
                packet,
                resent: false,
            });
        }
    }

    fn enlist(&mut self, outgoing: Outgoing) {
        let host = outgoing.packet.from;
        if self.net.backlogs[host.index()].len() >= MAX_BACKLOG {
            return self.discard(
                host,
                outgoing.packet.content.cause,
                "the sender is overloaded",
            );
        }
        self.net.backlogs[host.index()].push_back(outgoing);
        self.pump(host);
    }

    /// Moves fragments from the backlog into the queue, first come first served among those with a route.
    pub(super) fn pump(&mut self, host: HostId) {
        if !self.net.backlogs[host.index()].is_empty() {
            let mut backlog = std::mem::take(&mut self.net.backlogs[host.index()]);
            backlog.retain_mut(|outgoing| match self.feed(host, outgoing) {
                Ok(()) => !outgoing.parts.is_empty(),
                Err(reason) => {
                    self.discard(host, outgoing.packet.content.cause, reason);
                    false
                }
            });
            backlog.append(&mut self.net.backlogs[host.index()]);
            self.net.backlogs[host.index()] = backlog;
        }
    }

    fn feed(&mut self, host: HostId, outgoing: &mut Outgoing) -> Result<(), &'static str> {
        let packet = outgoing.packet.clone();
        // What fits into the queue is handed down at once, as by UDP. Only a larger packet waits for room.
        let is_paced = packet.parts > self.scenario.radio.queue;
        let next = match (&packet.way, packet.way.target()) {
            _ if packet.expires <= self.now => return Err("past the deadline"),
            _ if !self.is_awake(host) => return Err("the sender fell asleep"),
            (Way::Through(route), _) => route.first().copied(),
            (Way::To(_), _) if !is_paced => None,
            (_, None) => None,
            (_, Some(target)) => match self.route(host, target, packet.content.cause) {
                Some((next, _)) => Some(next),
                None if self.discover(host, target, packet.content.cause) => return Ok(()),
                None => return Err("no route"),
            },
        };
        // All fragments must go to the same neighbour, whatever becomes of the route.
        if let (Way::Toward(target), Some(next)) = (&packet.way, next) {
            self.use_route(host, *target, packet.content.cause);
            let pinned = self.packet(
                host,
                Way::Through([next][..].into()),
                packet.content,
                packet.body.clone(),
            );
            outgoing.packet = pinned.with_header(packet.header).into();
        }
        while (!is_paced || self.has_room(host, next))
            && let Some(part) = outgoing.parts.next()
        {
            self.forward(
                host,
                Datagram {
                    packet: outgoing.packet.clone(),
                    part,
                    hops: 0,
                    resent: outgoing.resent,
                    failures: 0,
                },
            );
        }
        Ok(())
    }

    /// Whether `host` has a packet for `target` in its backlog that is still worth sending.
    pub(super) fn has_backlog(&self, host: HostId, target: HostId) -> bool {
        let mut packets = self.net.backlogs[host.index()]
            .iter()
            .map(|outgoing| &outgoing.packet);
        packets.any(|packet| packet.way.target() == Some(target) && packet.expires > self.now)
    }

    /// No route to `target` could be found.
    pub(super) fn abandon(&mut self, host: HostId, target: HostId) {
        let backlog = std::mem::take(&mut self.net.backlogs[host.index()]);
        let (lost, kept) = backlog
            .into_iter()
            .partition(|outgoing| outgoing.packet.way.target() == Some(target));
        self.net.backlogs[host.index()] = kept;
        lost.iter()
            .for_each(|outgoing| self.discard(host, outgoing.packet.content.cause, "no route"));
    }

    /// `datagram` has come from `neighbour` to `hearers`.
    pub(super) fn receive(&mut self, neighbour: HostId, mut hearers: Hearers, datagram: Datagram) {
        let packet = datagram.packet.clone();
        let is_last = match &packet.way {
            Way::Everyone | Way::Toward(_) => true,
            Way::Through(route) => datagram.hops as usize == route.len(),
            Way::To(target) => hearers[..] == [*target],
        };
        let (part, hops) = (datagram.part, datagram.hops);
        if !is_last {
            self.forward(hearers[0], datagram);
        }
        if is_last || packet.tapped {
            if packet.parts > 1 {
                hearers.retain(|host| {
                    self.gather(&packet, *host, part, is_last && packet.way != Way::Everyone)
                });
            }
            self.hand_up(&packet, neighbour, hearers, hops, is_last);
        }
    }

    /// Takes in one part, and tells whether it completes the packet. A host that `insists` asks again
    /// for what does not come.
    fn gather(&mut self, packet: &Rc<Packet>, host: HostId, part: u32, insists: bool) -> bool {
        let mut gathered = packet.gathered.borrow_mut();
        let place = gathered
            .iter()
            .position(|gathering| gathering.host == host)
            .unwrap_or_else(|| {
                gathered.push(Gathering {
                    host,
                    have: Vec::new(),
                    missing: packet.parts,
                    last_progress: self.now,
                    nacks: 0,
                });
                if insists {
                    self.plan_chore(
                        self.now + self.scenario.radio.resend_after,
                        Chore::CheckGaps(packet.clone(), host),
                    );
                }
                gathered.len() - 1
            });
        let Gathering {
            have,
            missing,
            last_progress,
            nacks,
            ..
        } = &mut gathered[place];
        have.resize(have.len().max(part as usize + 1), false);
        if std::mem::replace(&mut have[part as usize], true) {
            return false;
        }
        (*missing, *last_progress, *nacks) = (*missing - 1, self.now, 0);
        if let Some(query) = packet.content.cause.filter(|query| query.id.host == host) {
            self.note_progress(query.id);
        }
        *missing == 0
    }

    /// Sends a nack if fragments have stopped coming. Each further one waits twice as long.
    pub(super) fn check_gaps(&mut self, packet: Rc<Packet>, host: HostId) {
        let needless = packet
            .content
            .cause
            .is_some_and(|query| query.id.host == host && !self.is_open(query.id));
        let mut gathered = packet.gathered.borrow_mut();
        let gathering = gathered.iter_mut().find(|gathering| {
            gathering.host == host && gathering.missing > 0 && gathering.nacks < MAX_NACKS
        });
        let Some(gathering) =
            gathering.filter(|_| !needless && packet.expires > self.now && self.is_awake(host))
        else {
            return;
        };
        let patience = self.scenario.radio.resend_after;
        if gathering.last_progress + patience * (1 << gathering.nacks) <= self.now {
            (gathering.last_progress, gathering.nacks) = (self.now, gathering.nacks + 1);
            let is_missing = |part: &u32| gathering.have.get(*part as usize) != Some(&true);
            let missing: Vec<u32> = (0..packet.parts)
                .filter(is_missing)
                .take(MAX_NACKED)
                .collect();
            let way = match &packet.way {
                Way::Through(route) => Way::Through(
                    route
                        .iter()
                        .rev()
                        .skip(1)
                        .chain([&packet.from])
                        .copied()
                        .collect(),
                ),
                _ => Way::To(packet.from),
            };
            let content = Content {
                kind: "nack",
                bytes: Bytes(8 + 2 * missing.len() as u64),
                payload: None,
                ..packet.content
            };
            self.send_after(
                Time::ZERO,
                self.packet(host, way, content, Body::Nack(packet.clone(), missing)),
            );
        }
        self.plan_chore(
            gathering.last_progress + patience * (1 << gathering.nacks),
            Chore::CheckGaps(packet.clone(), host),
        );
    }

    /// The whole of `packet` is at `hosts`.
    fn hand_up(
        &mut self,
        packet: &Packet,
        neighbour: HostId,
        hosts: Hearers,
        hops: u32,
        is_last: bool,
    ) {
        let (cause, Some(&first)) = (packet.content.cause, hosts.first()) else {
            return;
        };
        match &packet.body {
            Body::Letter(message) => {
                let (envelope, copy) = (
                    Envelope {
                        from: packet.from,
                        hops,
                    },
                    packet.content.payload,
                );
                self.calls.push_back(Call::Deliver {
                    message: message.clone(),
                    envelope,
                    cause,
                    copy,
                    hearers: hosts,
                });
            }
            Body::Request(request) => self.take_request(first, neighbour, request, hops),
            Body::Reply(reply) => self.take_reply(first, reply, hops, !is_last),
            Body::Routing(control) => hosts
                .into_iter()
                .for_each(|host| self.hear_control(host, neighbour, control, cause)),
            Body::Beacon => hosts
                .into_iter()
                .for_each(|host| self.hear_beacon(host, neighbour)),
            Body::Nack(packet, missing) => self.resend(packet, missing),
        }
    }

    /// Sends the `missing` parts again, but for those that are still to be sent anyway.
    fn resend(&mut self, packet: &Rc<Packet>, missing: &[u32]) {
        let backlog = self.net.backlogs[packet.from.index()]
            .iter()
            .filter(|outgoing| Rc::ptr_eq(&outgoing.packet, packet));
        let is_lost = |part: &u32| {
            backlog
                .clone()
                .all(|outgoing| !outgoing.parts.contains(part))
        };
        let lost: Vec<u32> = missing.iter().copied().filter(is_lost).collect();
        for run in lost.chunk_by(|a, b| a + 1 == *b) {
            self.enlist(Outgoing {
                packet: packet.clone(),
                parts: run[0]..run[0] + run.len() as u32,
                resent: true,
            });
        }
    }
}
