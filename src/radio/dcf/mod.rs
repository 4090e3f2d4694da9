//! 802.11's distributed coordination function, on one channel or several.
//!
//! This file has each interface's queue. `exchange` sends the packet at its head, frame by frame,
//! and `medium` decides who senses and who decodes each frame.

mod exchange;
mod medium;

use std::collections::{HashMap, VecDeque};

use hashlink::DefaultHashBuilder;

use self::{
    exchange::{Ending, Exchanges},
    medium::Interface,
};
use super::{Frame, Framing, LinkFailure, Radio, RadioModel, Signal};
use crate::{
    event::{HostId, Message},
    scenario::{Auto, Conflict, Scenario, settings},
    text,
    units::{Bytes, Metres, Rate, Time},
    world::{Geometry, Outbox, Token, Topology},
};

pub const MODEL: RadioModel =
    RadioModel::radio::<Settings>("dcf", "802.11 on one channel", |scenario| {
        Box::new(Dcf::new(scenario, 1))
    })
    .checked_by(check);

const IP_HEADER: Bytes = Bytes(20);
const MAX_FRAGMENTS: u64 = 1_000_000;

settings! {
    pub struct Settings {
        /// 802.11: how far a frame is sensed and interferes; `auto` is 2.2 times the longest range.
        sensing_range: Auto<Metres> = "auto" in "0 m"..="100000 km",
        /// 802.11: the rate of broadcasts and control frames.
        basic_rate: Rate = "1 Mb/s" in "1 kb/s"..="1000 Gb/s",
        /// 802.11: whether an RTS and a CTS go before each frame to one host.
        rts: bool = "false",
        /// 802.11: how many packets may wait at an interface.
        queue: u32 = "50" in "1"..="10000",
        /// 802.11: the payload of one fragment.
        mtu: Bytes = "500 B" in "64 B"..="1 MiB",
        /// 802.11: a host asks for missing fragments when none has come for this long.
        resend_after: Time = "500 ms" in "1 ms"..="1 d",
        /// 802.11: time-outs allow this many times what a hop takes on an idle medium.
        patience: u32 = "3" in "1"..="1000",
    }
}

pub struct Dcf {
    settings: Settings,
    channels: usize,
    exchanges: Exchanges,
    /// The queue of each interface, by `Interface::index`.
    queues: Vec<InterfaceQueue>,
    /// The channel of each link that has been used, the lower id first.
    link_channels: HashMap<(HostId, HostId), u8, DefaultHashBuilder>,
    /// What `poll` has yet to do after the last timer.
    pending: Pending,
}

#[derive(Default)]
struct InterfaceQueue {
    /// The waiting frames, each with the rate of its link. There are none without a current one,
    /// but just after a failure.
    queue: VecDeque<(Frame, Rate)>,
    /// The frame that is being sent.
    current: Option<Frame>,
    /// How many links have been given this interface.
    links: u32,
}

#[derive(Clone, Copy)]
enum Pending {
    Nothing,
    /// An exchange has ended, which leaves room in the queue.
    Room(HostId),
    /// An exchange has failed. The next starts only when the layer above has had the chance to
    /// flush the queue.
    Resume(Interface),
}

impl Dcf {
    pub fn new(scenario: &Scenario, channels: usize) -> Self {
        let settings: Settings = scenario.section("radio");
        Self {
            exchanges: Exchanges::new(
                scenario,
                &settings,
                sensing_range(scenario, &settings),
                channels,
            ),
            queues: (0..scenario.nodes() as usize * channels)
                .map(|_| InterfaceQueue::default())
                .collect(),
            link_channels: HashMap::default(),
            pending: Pending::Nothing,
            settings,
            channels,
        }
    }

    fn queue_of(&mut self, interface: Interface) -> &mut InterfaceQueue {
        &mut self.queues[interface.index(self.channels)]
    }

    /// The interface by which `from` reaches `to`. Broadcasts use the first channel.
    #[inline(always)]
    fn interface(
        &mut self,
        from: HostId,
        to: Option<HostId>,
        geometry: &mut Geometry,
        now: Time,
    ) -> Interface {
        let channel = match to {
            Some(to) if self.channels > 1 => self.channel(from, to, geometry, now),
            _ => 0,
        };
        Interface {
            host: from,
            channel,
        }
    }

    /// A link gets its channel when it is first used: the one that the fewest links at its two ends
    /// have, and of those the one that is used least within carrier-sense range.
    fn channel(&mut self, from: HostId, to: HostId, geometry: &mut Geometry, now: Time) -> u8 {
        let link = (from.min(to), from.max(to));
        if let Some(channel) = self.link_channels.get(&link) {
            return *channel;
        }
        let ends = [from, to];
        let medium = self.exchanges.medium();
        let around: Vec<HostId> = ends
            .iter()
            .flat_map(|end| medium.carrier_sense_set(*end, geometry, now))
            .collect();
        let links = |hosts: &[HostId], channel: u8| -> u32 {
            hosts
                .iter()
                .map(|host| {
                    self.queues[Interface {
                        host: *host,
                        channel,
                    }
                    .index(self.channels)]
                    .links
                })
                .sum()
        };
        let load = |channel: &u8| (links(&ends, *channel), links(&around, *channel));
        let channel = (0..self.channels as u8).min_by_key(load).unwrap_or(0);
        for host in ends {
            self.queue_of(Interface { host, channel }).links += 1;
        }
        self.link_channels.insert(link, channel);
        channel
    }

    /// Starts on the next frame, unless one is being sent.
    fn begin_exchange(&mut self, interface: Interface, out: &mut Outbox) {
        let queue_of = &mut self.queues[interface.index(self.channels)];
        if queue_of.current.is_none()
            && let Some((frame, rate)) = queue_of.queue.pop_front()
        {
            self.exchanges
                .begin(interface, frame.message.to, frame.message.bytes, rate, out);
            queue_of.current = Some(frame);
        }
    }

    /// Moves the exchange of `interface` on. It is not inlined, so that the many timers that are
    /// only postponed stay cheap.
    #[inline(never)]
    fn step(
        &mut self,
        interface: Interface,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Option<Signal> {
        let report = self.exchanges.step(interface, topology, out);
        if !report.is_delivered {
            let failure = self.finish(interface, report.ending?, out);
            return failure.map(Signal::Failed).or_else(|| self.poll(out));
        }
        let delivery = self.exchanges.take_delivery(interface);
        let frame = self.queue_of(interface).current.clone()?;
        let signal = frame.arrive(delivery.started, delivery.hearers, delivery.aired, out);
        if let Some(ending) = report.ending {
            self.finish(interface, ending, out);
        }
        Some(signal)
    }

    /// Ends the exchange of `interface`, and returns its failure if it has failed.
    fn finish(
        &mut self,
        interface: Interface,
        ending: Ending,
        out: &mut Outbox,
    ) -> Option<LinkFailure> {
        let reason = match ending {
            Ending::Sent => {
                self.queue_of(interface).current = None;
                self.begin_exchange(interface, out);
                self.pending = Pending::Room(interface.host);
                return None;
            }
            Ending::FellAsleep => "the sender fell asleep",
            Ending::Unacknowledged => "no acknowledgement",
        };
        let frame = self.queue_of(interface).current.take()?;
        let aired_in_vain = self.exchanges.take_failure(interface);
        if let Some(aired) = aired_in_vain {
            out.log_loss(frame.message, reason, aired);
        }
        self.pending = Pending::Resume(interface);
        Some(frame.fail(aired_in_vain.is_none()))
    }
}

impl Radio for Dcf {
    fn framing(&self) -> Option<Framing> {
        let Settings {
            mtu,
            queue,
            resend_after,
            ..
        } = self.settings;
        Some(Framing {
            mtu,
            header: IP_HEADER,
            queue,
            resend_after,
        })
    }

    /// The time that the fragments of `size` take on an idle medium, times `radio.patience`.
    fn hop_time(&self, size: Bytes, rate: Rate) -> Time {
        let mtu = self.settings.mtu;
        let whole = size.0 / mtu.0;
        let rest = Bytes(size.0 % mtu.0);
        let time = |payload: Bytes| self.exchanges.longest_time(payload + IP_HEADER, rate);
        let last = if rest.0 > 0 || whole == 0 {
            time(rest)
        } else {
            Time::ZERO
        };
        (time(mtu) * whole + last) * self.settings.patience.into()
    }

    /// A full queue loses its last frame.
    fn send(
        &mut self,
        frame: Frame,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Option<LinkFailure> {
        let from = frame.message.from;
        let rate = match frame.message.to {
            Some(to) => topology.devices.rate_between(from, to),
            // Every neighbour must understand a broadcast.
            None => self.settings.basic_rate,
        };
        let interface = self.interface(from, frame.message.to, &mut topology.geometry, out.now());
        let InterfaceQueue { queue, current, .. } =
            &mut self.queues[interface.index(self.channels)];
        if current.is_none() && queue.is_empty() {
            let Message { to, bytes, .. } = frame.message;
            self.exchanges.begin(interface, to, bytes, rate, out);
            *current = Some(frame);
            return None;
        }
        if frame.is_urgent {
            queue.push_front((frame, rate));
        } else {
            queue.push_back((frame, rate));
        }
        self.begin_exchange(interface, out);
        let limit = self.settings.queue as usize;
        let queue = &mut self.queue_of(interface).queue;
        if queue.len() > limit
            && let Some((last, _)) = queue.pop_back()
        {
            out.log_loss(last.message, "the queue is full", Bytes(0));
        }
        None
    }

    fn handle_timer(
        &mut self,
        token: Token,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Option<Signal> {
        let interface = Interface::of_token(token);
        if self.exchanges.postpone(interface, out) {
            return None;
        }
        self.step(interface, topology, out)
    }

    fn poll(&mut self, out: &mut Outbox) -> Option<Signal> {
        match std::mem::replace(&mut self.pending, Pending::Nothing) {
            Pending::Nothing => None,
            Pending::Room(host) => Some(Signal::Room(host)),
            Pending::Resume(interface) => {
                self.begin_exchange(interface, out);
                Some(Signal::Room(interface.host))
            }
        }
    }

    /// A node leaves half of its queue for the fragments that it forwards.
    fn has_room(
        &mut self,
        from: HostId,
        to: Option<HostId>,
        topology: &mut Topology,
        now: Time,
    ) -> bool {
        let interface = self.interface(from, to, &mut topology.geometry, now);
        self.queue_of(interface).queue.len() < self.settings.queue.div_ceil(2) as usize
    }

    fn flush(&mut self, from: HostId, to: HostId, out: &mut Outbox) {
        for queue_of in &mut self.queues[from.index() * self.channels..][..self.channels] {
            queue_of.queue.retain(|(frame, _)| {
                let is_lost = frame.message.to == Some(to);
                if is_lost {
                    out.log_loss(frame.message, "its route broke", Bytes(0));
                }
                !is_lost
            });
        }
    }
}

fn longest_range(scenario: &Scenario) -> Metres {
    Metres(scenario.radio.range.0 * scenario.classes.range.iter().copied().fold(1.0, f64::max))
}

/// How far a frame is sensed.
fn sensing_range(scenario: &Scenario, settings: &Settings) -> Metres {
    settings
        .sensing_range
        .0
        .unwrap_or(Metres(longest_range(scenario).0 * 2.2))
}

pub fn check(scenario: &Scenario) -> Result<(), Conflict> {
    let settings: Settings = scenario.section("radio");
    if sensing_range(scenario, &settings) < longest_range(scenario) {
        let problem = format!(
            "a frame must be sensed wherever it is decoded; make radio.sensing_range {} or more, or auto",
            longest_range(scenario)
        );
        return Err((&["radio.sensing_range", "radio.range"], problem));
    }
    if scenario.catalog.size.end().0 / settings.mtu.0 > MAX_FRAGMENTS {
        let problem = format!(
            "an item may have at most {} fragments on 802.11",
            text::count(MAX_FRAGMENTS)
        );
        return Err((&["catalog.size", "radio.mtu", "radio.mac"], problem));
    }
    Ok(())
}
