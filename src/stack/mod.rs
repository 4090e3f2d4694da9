//! Each node's protocol stack: it cuts packets into fragments, has the routing choose each one's
//! next hop and the radio get it there, and puts them together again.
//!
//! [`Stack`] has the contract.

mod reassembly;
#[cfg(test)]
mod tests;

use std::{collections::VecDeque, ops::Range, rc::Rc};

use slab::Slab;

use self::reassembly::{Gap, Progress};
use crate::{
    event::{Hearers, HostId, Part, QueryId, What},
    radio::{Frame, Framing, LinkFailure, Radio, Signal},
    routing::{Action, Forwarding, Lookup, Routing},
    scenario::Scenario,
    units::{Bytes, Time},
    world::{
        Body, Content, Datagram, Outbox, Packet, Priority, Recycler, Timer, Token, Topology, Way,
    },
};

/// How many of its own packets a node keeps waiting.
const MAX_BACKLOG: usize = 256;

/// The network between the nodes, over any [`Radio`] and any [`Routing`].
///
/// # Contract
///
/// - A packet that is handed to [`Self::send`] comes up as an [`Arrival`] at most once at each
///   node, and only whole. Whatever is lost on the way is logged.
/// - Nothing comes up during `send`, so a caller is never called back.
/// - Hand `Timer::Transport` to [`Self::handle_timer`], `Timer::Routing` to
///   [`Self::handle_routing_timer`], and `Timer::Radio` to [`Self::handle_radio_timer`]. After each
///   arrival call [`Self::poll`], until it gives none.
pub struct Stack {
    radio: Box<dyn Radio>,
    routing: Box<dyn Routing>,
    /// Without it, every packet is one fragment.
    framing: Option<Framing>,
    deadline: Time,
    /// For each node, its own packets that wait for a route or for room in its queue.
    backlogs: Vec<VecDeque<Outgoing>>,
    tasks: Slab<Task>,
    packets: Recycler<Packet, 1>,
}

/// The nodes and the clock, as the stack passes them down.
pub struct Env<'a> {
    pub topology: &'a mut Topology,
    pub out: &'a mut Outbox,
}

/// A packet, or a part of one, has reached nodes that want it.
pub struct Arrival {
    pub packet: Rc<Packet>,
    /// The nodes that now have all of it. There may be none.
    pub hearers: Hearers,
    /// Who sent the last hop.
    pub neighbour: HostId,
    pub hops: u32,
    /// Whether they only got a copy of a packet that has gone on.
    pub is_tap: bool,
    /// The query whose asker has just got a new fragment on its account.
    pub progress: Option<QueryId>,
}

/// The parts of a packet that its sender has yet to send.
struct Outgoing {
    packet: Rc<Packet>,
    parts: Range<u32>,
    resent: bool,
}

/// What a timer of the stack is for.
enum Task {
    Send(Rc<Packet>),
    Forward(HostId, Datagram),
    CheckGaps(HostId, Rc<Packet>),
}

impl Env<'_> {
    fn is_awake(&self, host: HostId) -> bool {
        self.topology.wakes.is_awake_since(host, self.out.now())
    }
}

/// What the layers above see.
impl Stack {
    pub fn new(scenario: &Scenario, radio: Box<dyn Radio>, routing: Box<dyn Routing>) -> Self {
        Self {
            framing: radio.framing(),
            radio,
            routing,
            deadline: scenario.workload.deadline,
            backlogs: (0..scenario.nodes()).map(|_| VecDeque::new()).collect(),
            tasks: Slab::new(),
            packets: Recycler::default(),
        }
    }

    /// How long `size` may take to reach a neighbour of the slowest class.
    pub fn hop_time(&self, size: Bytes, topology: &Topology) -> Time {
        self.radio.hop_time(size, topology.devices.slowest())
    }

    /// About how many messages are on their way, beside those in bounded queues.
    pub fn under_way(&self) -> usize {
        self.tasks.len() + self.radio.unbounded_frames()
    }

    /// How many hops the route has that a node knows now.
    pub fn hops(&mut self, lookup: Lookup, env: &mut Env) -> Option<u32> {
        Some(self.routing.route(lookup, env.topology, env.out)?.hops)
    }

    /// Sends `packet` after `delay`.
    #[inline(always)]
    pub fn send(&mut self, delay: Time, mut packet: Packet, env: &mut Env) {
        if let Some(Framing { mtu, .. }) = self.framing {
            packet.parts = packet
                .content
                .bytes
                .0
                .div_ceil(mtu.0)
                .max(1)
                .try_into()
                .unwrap_or(u32::MAX);
        }
        packet.expires = packet
            .content
            .cause
            .map_or(env.out.now(), |query| query.asked)
            + self.deadline;
        let packet = self.packets.share(packet);
        self.send_shared(delay, packet, env);
    }

    /// `is_open` tells whether a query still waits for its answer.
    pub fn handle_timer(&mut self, token: Token, is_open: impl Fn(QueryId) -> bool, env: &mut Env) {
        match self.tasks.remove(token.index()) {
            Task::Send(packet) => self.release(packet, env),
            Task::Forward(host, datagram) if env.is_awake(host) => {
                self.forward(host, datagram, env)
            }
            Task::Forward(host, datagram) => {
                env.out
                    .log_discard(host, datagram.cause(), "the sender fell asleep")
            }
            Task::CheckGaps(host, packet) => {
                let is_needless = packet
                    .content
                    .cause
                    .is_some_and(|query| query.id.host == host && !is_open(query.id));
                if !is_needless && packet.expires > env.out.now() && env.is_awake(host) {
                    self.check_gaps(host, packet, env);
                }
            }
        }
    }

    pub fn handle_routing_timer(&mut self, token: Token, env: &mut Env) {
        let now = env.out.now();
        let is_awaited = |Lookup { host, target, .. }| {
            let mut packets = self.backlogs[host.index()]
                .iter()
                .map(|outgoing| &outgoing.packet);
            packets.any(|packet| packet.way.target() == Some(target) && packet.expires > now)
        };
        if let Some((host, actions)) = self.routing.handle_timer(token, &is_awaited, env.out) {
            self.carry_out(host, actions, env);
        }
    }

    #[inline]
    pub fn handle_radio_timer(&mut self, token: Token, env: &mut Env) -> Option<Arrival> {
        let signal = self.radio.handle_timer(token, env.topology, env.out)?;
        self.handle_signal(signal, env).or_else(|| self.poll(env))
    }

    /// The next arrival that the last timer of the radio has led to.
    #[inline]
    pub fn poll(&mut self, env: &mut Env) -> Option<Arrival> {
        loop {
            let signal = self.radio.poll(env.out)?;
            if let Some(arrival) = self.handle_signal(signal, env) {
                return Some(arrival);
            }
        }
    }
}

/// The way down: from a packet to its fragments' next hops.
impl Stack {
    fn schedule(&mut self, time: Time, task: Task, out: &mut Outbox) {
        out.schedule(
            time,
            Priority::Timer,
            Timer::Transport(Token::of(self.tasks.insert(task))),
        );
    }

    fn send_shared(&mut self, delay: Time, packet: Rc<Packet>, env: &mut Env) {
        // An item that may leave later, or in pieces, is taken from the cache now.
        let leaves_now =
            delay == Time::ZERO && self.framing.is_none() && packet.way.target().is_none();
        if !leaves_now
            && let Some(copy) = packet
                .content
                .payload
                .filter(|copy| copy.provider == packet.from)
        {
            let query = packet.content.cause.map(|query| query.id);
            env.out.emit(
                packet.from,
                What::Serve {
                    item: copy.item,
                    query,
                },
            );
        }
        match delay {
            Time::ZERO => self.release(packet, env),
            _ => self.schedule(env.out.now() + delay, Task::Send(packet), env.out),
        }
    }

    fn release(&mut self, packet: Rc<Packet>, env: &mut Env) {
        if !env.is_awake(packet.from) {
            env.out
                .log_discard(packet.from, packet.content.cause, "the sender fell asleep");
        } else if self.framing.is_none() || (packet.parts == 1 && packet.content.payload.is_none())
        {
            self.forward(packet.from, Datagram::new(packet, 0, false), env);
        } else {
            self.add_to_backlog(
                Outgoing {
                    parts: 0..packet.parts,
                    packet,
                    resent: false,
                },
                env,
            );
        }
    }

    fn add_to_backlog(&mut self, outgoing: Outgoing, env: &mut Env) {
        let host = outgoing.packet.from;
        if self.backlogs[host.index()].len() >= MAX_BACKLOG {
            return env.out.log_discard(
                host,
                outgoing.packet.content.cause,
                "the sender is overloaded",
            );
        }
        self.backlogs[host.index()].push_back(outgoing);
        self.drain_backlog(host, env);
    }

    /// Moves fragments from the backlog into the queue, first come first served among those with a
    /// route.
    #[inline]
    fn drain_backlog(&mut self, host: HostId, env: &mut Env) {
        if self.backlogs[host.index()].is_empty() {
            return;
        }
        let mut backlog = std::mem::take(&mut self.backlogs[host.index()]);
        backlog.retain_mut(|outgoing| match self.feed(host, outgoing, env) {
            Ok(()) => !outgoing.parts.is_empty(),
            Err(reason) => {
                env.out
                    .log_discard(host, outgoing.packet.content.cause, reason);
                false
            }
        });
        backlog.append(&mut self.backlogs[host.index()]);
        self.backlogs[host.index()] = backlog;
    }

    /// Sends as many fragments of `outgoing` as may go now. An error is the reason to drop the
    /// rest.
    fn feed(
        &mut self,
        host: HostId,
        outgoing: &mut Outgoing,
        env: &mut Env,
    ) -> Result<(), &'static str> {
        let packet = outgoing.packet.clone();
        if packet.expires <= env.out.now() {
            return Err("past the deadline");
        }
        if !env.is_awake(host) {
            return Err("the sender fell asleep");
        }
        // What fits into the queue is handed down at once, as by UDP. Only a larger packet waits
        // for room.
        let is_paced = self
            .framing
            .is_some_and(|framing| packet.parts > framing.queue);
        let next = match packet.way {
            Way::Everyone => None,
            Way::Through(ref route) => route.first().copied(),
            Way::To(_) if !is_paced => None,
            Way::To(target) | Way::Toward(target) => {
                let lookup = Lookup {
                    host,
                    target,
                    cause: packet.content.cause,
                };
                let Some(route) = self.routing.route(lookup, env.topology, env.out) else {
                    let actions = self.routing.discover(lookup, env.out).ok_or("no route")?;
                    self.carry_out(host, actions, env);
                    return Ok(());
                };
                if packet.way == Way::Toward(target) {
                    self.routing.use_route(lookup, env.topology, env.out);
                    outgoing.packet = Rc::new(pinned(&packet, route.next));
                }
                Some(route.next)
            }
        };
        while (!is_paced || self.radio.has_room(host, next, env.topology, env.out.now()))
            && let Some(part) = outgoing.parts.next()
        {
            self.forward(
                host,
                Datagram::new(outgoing.packet.clone(), part, outgoing.resent),
                env,
            );
        }
        Ok(())
    }

    /// Sends `datagram` one hop further.
    fn forward(&mut self, host: HostId, datagram: Datagram, env: &mut Env) {
        match datagram.packet.way {
            Way::Everyone => self.hop(host, None, datagram, env),
            Way::Through(ref route) => self.hop(
                host,
                route.get(datagram.hops as usize).copied(),
                datagram,
                env,
            ),
            Way::To(target) | Way::Toward(target) => {
                let lookup = Lookup {
                    host,
                    target,
                    cause: datagram.cause(),
                };
                match self
                    .routing
                    .forward(lookup, datagram, env.topology, env.out)
                {
                    Forwarding::To(next, datagram) => self.hop(host, Some(next), datagram, env),
                    Forwarding::Withheld(actions) => self.carry_out(host, actions, env),
                }
            }
        }
    }

    fn hop(&mut self, from: HostId, to: Option<HostId>, datagram: Datagram, env: &mut Env) {
        let packet = &datagram.packet;
        let mut content = packet.content;
        if let Some(Framing { mtu, header, .. }) = self.framing {
            content.bytes =
                (content.bytes - Bytes(mtu.0 * u64::from(datagram.part))).min(mtu) + header;
        }
        if datagram.part == 0 {
            content.bytes = content.bytes + packet.header;
        }
        if datagram.resent {
            content.kind = "resent";
        }
        let message = env.out.log_send(
            from,
            to,
            &content,
            Part {
                index: datagram.part,
                last: packet.parts - 1,
            },
        );
        let is_urgent = matches!(packet.body, Body::Routing(_));
        if let Some(failure) = self.radio.send(
            Frame {
                datagram,
                message,
                is_urgent,
            },
            env.topology,
            env.out,
        ) {
            self.link_failed(failure, env);
        }
    }

    fn link_failed(
        &mut self,
        LinkFailure {
            from,
            to,
            datagram,
            delivered,
        }: LinkFailure,
        env: &mut Env,
    ) {
        if let Some(to) = to.filter(|_| env.is_awake(from)) {
            let actions = self
                .routing
                .link_failed([from, to], datagram, delivered, env.out);
            self.carry_out(from, actions, env);
        }
    }

    /// Does what the router of `host` wants.
    fn carry_out(&mut self, host: HostId, actions: Vec<Action>, env: &mut Env) {
        for action in actions {
            match action {
                Action::Send(delay, packet) => self.send(delay, packet, env),
                Action::Forward(Time::ZERO, datagram) => self.forward(host, datagram, env),
                Action::Forward(delay, datagram) => {
                    self.schedule(
                        env.out.now() + delay,
                        Task::Forward(host, datagram),
                        env.out,
                    );
                }
                Action::Found => self.drain_backlog(host, env),
                Action::GaveUp(target) => {
                    self.backlogs[host.index()].retain(|Outgoing { packet, .. }| {
                        let is_lost = packet.way.target() == Some(target);
                        if is_lost {
                            env.out.log_discard(host, packet.content.cause, "no route");
                        }
                        !is_lost
                    })
                }
                Action::Flush(neighbour) => self.radio.flush(host, neighbour, env.out),
            }
        }
    }
}

/// The way up: from a fragment that has crossed a hop to a whole packet.
impl Stack {
    #[inline]
    fn handle_signal(&mut self, signal: Signal, env: &mut Env) -> Option<Arrival> {
        match signal {
            Signal::Delivered {
                from,
                hearers,
                datagram,
            } => return self.receive(from, hearers, datagram, env),
            Signal::Failed(failure) => self.link_failed(failure, env),
            Signal::Room(host) => self.drain_backlog(host, env),
        }
        None
    }

    fn receive(
        &mut self,
        neighbour: HostId,
        hearers: Hearers,
        mut datagram: Datagram,
        env: &mut Env,
    ) -> Option<Arrival> {
        datagram.hops += 1;
        let Datagram { part, hops, .. } = datagram;
        let is_last = match &datagram.packet.way {
            Way::Everyone | Way::Toward(_) => true,
            Way::Through(route) => hops as usize == route.len(),
            Way::To(target) => hearers[..] == [*target],
        };
        let packet = if is_last {
            datagram.packet
        } else {
            let tapped = datagram.packet.tapped.then(|| datagram.packet.clone());
            self.forward(hearers[0], datagram, env);
            tapped?
        };
        let mut arrival = Arrival {
            packet,
            hearers,
            neighbour,
            hops,
            is_tap: !is_last,
            progress: None,
        };
        if arrival.packet.parts > 1 {
            self.reassemble(&mut arrival, part, env.out);
        }
        match &arrival.packet.body {
            Body::Routing(message) => {
                for host in std::mem::take(&mut arrival.hearers) {
                    let actions = self.routing.hear(
                        [host, neighbour],
                        &**message,
                        arrival.packet.content.cause,
                        env.out,
                    );
                    if !actions.is_empty() {
                        self.carry_out(host, actions, env);
                    }
                }
            }
            Body::Nack(packet, missing) if !arrival.hearers.is_empty() => {
                arrival.hearers.clear();
                self.resend(packet, missing, env);
            }
            _ => {}
        }
        (!arrival.hearers.is_empty() || arrival.progress.is_some()).then_some(arrival)
    }

    /// Takes in `part` at each hearer, and leaves those hearers that now have all parts. Only the
    /// addressee of a packet asks again for what does not come.
    fn reassemble(&mut self, arrival: &mut Arrival, part: u32, out: &mut Outbox) {
        let Arrival {
            packet,
            hearers,
            is_tap,
            progress,
            ..
        } = arrival;
        let patience = self
            .framing
            .filter(|_| !*is_tap && packet.way != Way::Everyone);
        hearers.retain(|host| {
            let taken = reassembly::take_part(packet, *host, part, out.now());
            if let (Progress::First, Some(framing)) = (taken, patience) {
                self.schedule(
                    out.now() + framing.resend_after,
                    Task::CheckGaps(*host, packet.clone()),
                    out,
                );
            }
            if let Some(query) = packet.content.cause.filter(|query| query.id.host == *host)
                && taken != Progress::Duplicate
            {
                *progress = Some(query.id);
            }
            taken == Progress::Complete
        });
    }

    /// Sends a nack if fragments have stopped coming.
    fn check_gaps(&mut self, host: HostId, packet: Rc<Packet>, env: &mut Env) {
        let Some(framing) = self.framing else { return };
        let Some(Gap {
            missing,
            check_again,
        }) = reassembly::check(&packet, host, framing.resend_after, env.out.now())
        else {
            return;
        };
        if !missing.is_empty() {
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
            let content = Content::control(
                "nack",
                Bytes(8 + 2 * missing.len() as u64),
                packet.content.cause,
            );
            self.send(
                Time::ZERO,
                Packet::new(host, way, content, Body::Nack(packet.clone(), missing)),
                env,
            );
        }
        self.schedule(check_again, Task::CheckGaps(host, packet), env.out);
    }

    /// Sends the `missing` parts again, but for those that are still to be sent anyway.
    fn resend(&mut self, packet: &Rc<Packet>, missing: &[u32], env: &mut Env) {
        let backlog = self.backlogs[packet.from.index()]
            .iter()
            .filter(|outgoing| Rc::ptr_eq(&outgoing.packet, packet));
        let is_lost = |part: &u32| {
            backlog
                .clone()
                .all(|outgoing| !outgoing.parts.contains(part))
        };
        let lost: Vec<u32> = missing.iter().copied().filter(is_lost).collect();
        for run in lost.chunk_by(|a, b| a + 1 == *b) {
            let parts = run[0]..run[0] + run.len() as u32;
            self.add_to_backlog(
                Outgoing {
                    packet: packet.clone(),
                    parts,
                    resent: true,
                },
                env,
            );
        }
    }
}

/// `packet`, addressed to the neighbour `next`. All its fragments must go there, whatever becomes
/// of the route.
fn pinned(packet: &Packet, next: HostId) -> Packet {
    Packet {
        header: packet.header,
        parts: packet.parts,
        expires: packet.expires,
        ..Packet::new(
            packet.from,
            Way::Through([next][..].into()),
            packet.content,
            packet.body.clone(),
        )
    }
}
