//! The sending of one packet over 802.11: back-off, RTS, CTS, data and ACK, with retries.
//!
//! Each exchange is driven by its sender's one timer.

use std::hint::select_unpredictable;

use smallvec::smallvec;

use super::{
    Settings,
    medium::{DIFS, Interface, Medium, SIFS, SLOT},
};
use crate::{
    event::{Hearers, HostId, What},
    scenario::{Detail, Scenario},
    units::{Bytes, Metres, Rate, Time},
    world::{Geometry, Outbox, Priority, Purpose, Random, Timer, Topology},
};

// 802.11b with the long preamble.
const PREAMBLE: Time = Time(192_000);
const MAC_HEADER: Bytes = Bytes(34);
const RTS: Bytes = Bytes(20);
const CTS_OR_ACK: Bytes = Bytes(14);
const CW_MIN: u64 = 31;
const CW_MAX: u64 = 1_023;
/// The short limit is on attempts at an RTS or at data without one, and the long limit on attempts
/// at data after a CTS.
const SHORT_RETRY_LIMIT: u8 = 7;
const LONG_RETRY_LIMIT: u8 = 4;

/// The exchange of every interface, on one medium.
pub struct Exchanges {
    uses_rts: bool,
    channels: usize,
    /// The airtime of an RTS, and that of a CTS or an ACK.
    rts_time: Time,
    response_time: Time,
    medium: Medium,
    /// The sender state of each interface, by `Interface::index`.
    senders: Vec<Sender>,
    /// The random stream of each node's back-offs.
    backoffs: Vec<Random>,
}

/// What a step has brought. A broadcast is delivered and ends in the same step.
#[derive(Clone, Copy, Default)]
pub struct Report {
    /// Whether the packet has reached its hearers, which [`Exchanges::take_delivery`] names.
    pub is_delivered: bool,
    pub ending: Option<Ending>,
}

pub struct Delivery {
    pub started: Time,
    pub hearers: Hearers,
    /// The bytes that the interface's exchanges have put on air since its last report.
    pub aired: Bytes,
}

#[derive(Clone, Copy)]
pub enum Ending {
    Sent,
    /// The sender gives up, and [`Exchanges::take_failure`] tells how far it had come.
    FellAsleep,
    Unacknowledged,
}

#[derive(Default)]
struct Sender {
    exchange: Exchange,
    /// Who could decode the exchange's present frame when it began, and `Geometry::stillness` then.
    /// At the end of a broadcast, only those are left who have.
    listeners: Vec<HostId>,
    stillness: Option<u64>,
    unreported: Bytes,
}

/// How far the sending of one packet has come.
#[derive(Clone, Copy, Default)]
struct Exchange {
    /// The addressee, or `None` for a broadcast.
    to: Option<HostId>,
    /// The size of the data frame.
    bytes: Bytes,
    airtime: Time,
    phase: Phase,
    /// When the latest frame went on air.
    started: Time,
    contention_window: u64,
    short_retries: u8,
    long_retries: u8,
    delivered: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Frame {
    Rts,
    Cts,
    Data,
    Ack,
}

#[derive(Debug, Clone, Copy, Default)]
enum Phase {
    #[default]
    Contending,
    /// The frame follows after a SIFS.
    Before(Frame),
    OnAir(Frame),
    /// The frame will not come, but the sender cannot know before its time is over.
    Missing(Frame),
}

impl Exchanges {
    pub fn new(
        scenario: &Scenario,
        settings: &Settings,
        sensing_range: Metres,
        channels: usize,
    ) -> Self {
        let nodes = scenario.nodes();
        let response_time = PREAMBLE + settings.basic_rate.airtime(CTS_OR_ACK);
        // ns-2 waits for a whole EIFS, and then for a DIFS as after any frame.
        let eifs_extension = SIFS + response_time + DIFS;
        Self {
            uses_rts: settings.rts,
            channels,
            rts_time: PREAMBLE + settings.basic_rate.airtime(RTS),
            response_time,
            medium: Medium::new(nodes, channels, sensing_range, eifs_extension),
            senders: (0..nodes as usize * channels)
                .map(|_| Sender::default())
                .collect(),
            backoffs: (0..nodes)
                .map(|node| Random::new(scenario.run.seed, Purpose::Backoff, node))
                .collect(),
        }
    }

    pub fn medium(&self) -> &Medium {
        &self.medium
    }

    /// The longest that one packet takes on an idle medium.
    pub fn longest_time(&self, bytes: Bytes, rate: Rate) -> Time {
        let answer = SIFS + self.response_time;
        let handshake = if self.uses_rts {
            self.rts_time + answer + SIFS
        } else {
            Time::ZERO
        };
        DIFS + SLOT * CW_MIN + handshake + PREAMBLE + rate.airtime(bytes + MAC_HEADER) + answer
    }

    /// Starts to send a packet from `interface`, whose last exchange has ended.
    pub fn begin(
        &mut self,
        interface: Interface,
        to: Option<HostId>,
        bytes: Bytes,
        rate: Rate,
        out: &mut Outbox,
    ) {
        let bytes = bytes + MAC_HEADER;
        let airtime = PREAMBLE + rate.airtime(bytes);
        self.sender(interface).exchange = Exchange {
            to,
            bytes,
            airtime,
            contention_window: CW_MIN,
            ..Exchange::default()
        };
        let now = out.now();
        let due = self.medium.countdown_left(interface, now);
        let due = due.unwrap_or_else(|| self.back_off(interface, CW_MIN, now));
        out.schedule(due, Priority::Timer, Timer::Radio(interface.token()));
    }

    /// Sets the timer of `interface` again if its countdown was frozen meanwhile, and tells whether
    /// it did.
    #[inline(always)]
    pub fn postpone(&mut self, interface: Interface, out: &mut Outbox) -> bool {
        let Some(due) = self.medium.countdown_left(interface, out.now()) else {
            return false;
        };
        out.schedule(due, Priority::Timer, Timer::Radio(interface.token()));
        true
    }

    /// The timer of `interface` has run out and was not postponed, and its exchange moves on.
    #[inline(always)]
    pub fn step(
        &mut self,
        interface: Interface,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Report {
        if !topology.wakes.is_awake_since(interface.host, out.now()) {
            return Report::of(Ending::FellAsleep);
        }
        let exchange = &self.senders[interface.index(self.channels)].exchange;
        let frame = match exchange.phase {
            Phase::Contending if self.uses_rts && exchange.to.is_some() => Frame::Rts,
            Phase::Contending => Frame::Data,
            Phase::Before(frame) => frame,
            Phase::OnAir(frame) => return self.end_frame(interface, frame, topology, out),
            Phase::Missing(frame) => return self.retry(interface, frame, out),
        };
        self.transmit(interface, frame, &mut topology.geometry, out);
        Report::default()
    }

    /// The delivery that the last step of `interface` has reported.
    #[inline(always)]
    pub fn take_delivery(&mut self, interface: Interface) -> Delivery {
        let sender = self.sender(interface);
        Delivery {
            started: sender.exchange.started,
            hearers: match sender.exchange.to {
                Some(to) => smallvec![to],
                None => Hearers::from_slice(&sender.listeners),
            },
            aired: std::mem::take(&mut sender.unreported),
        }
    }

    /// What a failed exchange has put on air in vain. `None` if its packet was delivered all the
    /// same, and only the ACKs were lost.
    pub fn take_failure(&mut self, interface: Interface) -> Option<Bytes> {
        let sender = self.sender(interface);
        (!sender.exchange.delivered).then(|| std::mem::take(&mut sender.unreported))
    }

    #[inline(always)]
    fn sender(&mut self, interface: Interface) -> &mut Sender {
        &mut self.senders[interface.index(self.channels)]
    }

    /// Starts to count down fewer slots than `contention_window`, and tells when that ends on an
    /// idle medium. As in ns-2, every attempt backs off, even on an idle medium.
    #[inline]
    fn back_off(&mut self, interface: Interface, contention_window: u64, now: Time) -> Time {
        let slots = self.backoffs[interface.host.index()].below(contention_window);
        self.medium.start_countdown(interface, slots, now)
    }

    fn widen_and_contend(&mut self, interface: Interface, out: &mut Outbox) {
        let exchange = &mut self.sender(interface).exchange;
        let wider = (exchange.contention_window * 2 + 1).min(CW_MAX);
        exchange.contention_window = wider;
        let due = self.back_off(interface, wider, out.now());
        self.sender(interface)
            .enter(interface, Phase::Contending, due, out);
    }

    #[inline(always)]
    fn transmit(
        &mut self,
        interface: Interface,
        frame: Frame,
        geometry: &mut Geometry,
        out: &mut Outbox,
    ) {
        let now = out.now();
        let sender = &mut self.senders[interface.index(self.channels)];
        let (from, to) = ends(interface, sender.exchange.to, frame);
        let (kind, bytes, airtime) = match frame {
            Frame::Rts => ("RTS", RTS, self.rts_time),
            Frame::Cts => ("CTS", CTS_OR_ACK, self.response_time),
            Frame::Data => ("DATA", sender.exchange.bytes, sender.exchange.airtime),
            // An ACK is counted with the data that it answers, as the delivery is reported before
            // it.
            Frame::Ack => ("ACK", Bytes(0), self.response_time),
        };
        let until = now + airtime;
        self.medium
            .transmit(from, now, until, geometry, &mut sender.listeners);
        sender.exchange.started = now;
        sender.stillness = geometry.stillness();
        sender.unreported = sender.unreported + bytes;
        if out.detail() == Detail::Frames {
            let kind = out.log.label(kind);
            out.emit(from.host, What::Frame { kind, to, airtime });
        }
        sender.enter(interface, Phase::OnAir(frame), until, out);
    }

    #[inline(always)]
    fn end_frame(
        &mut self,
        interface: Interface,
        frame: Frame,
        Topology {
            geometry, wakes, ..
        }: &Topology,
        out: &mut Outbox,
    ) -> Report {
        let now = out.now();
        let medium = &mut self.medium;
        let sender = &mut self.senders[interface.index(self.channels)];
        let started = sender.exchange.started;
        let (from, to) = ends(interface, sender.exchange.to, frame);
        let at = |host| Interface { host, ..from };
        if !wakes.is_awake_since(from.host, started) {
            sender.listeners.clear();
        }
        if sender.stillness.is_none() || sender.stillness != geometry.stillness() {
            let is_in_range = |host: &HostId| geometry.linked(from.host, *host, now);
            sender.listeners.retain(is_in_range);
        }
        let has_heard = |medium: &mut Medium, host: HostId| {
            medium.decoded(at(host), from.host) & wakes.is_awake_since(host, started)
        };
        let Some(to) = to else {
            sender.listeners.retain(|host| has_heard(medium, *host));
            return Report {
                is_delivered: true,
                ..self.succeed(interface, now)
            };
        };
        let answer = SIFS + self.response_time;
        let data = SIFS + sender.exchange.airtime + answer;
        let reserved = match frame {
            Frame::Rts => answer + data,
            Frame::Cts => data,
            Frame::Data => answer,
            Frame::Ack => Time::ZERO,
        };
        let mut heard = false;
        for host in &sender.listeners {
            let has_heard = has_heard(medium, *host);
            heard |= has_heard & (*host == to);
            // A reservation that is over at once changes nothing, and spares a branch.
            let is_bound = has_heard & (*host != to);
            let until = select_unpredictable(is_bound, now + reserved, now);
            medium.reserve(at(*host), now, until);
        }
        let mut report = Report::default();
        let (phase, length) = match frame {
            Frame::Rts if heard && medium.is_idle(at(to), now) => {
                // The receiver waits for the data, and neither sends nor answers another RTS
                // meanwhile.
                medium.reserve(at(to), now, now + data + SIFS);
                (Phase::Before(Frame::Cts), SIFS)
            }
            Frame::Rts => (Phase::Missing(Frame::Cts), answer),
            Frame::Cts if heard => {
                sender.exchange.short_retries = 0;
                if !medium.is_idle(interface, now) {
                    self.widen_and_contend(interface, out);
                    return report;
                }
                (Phase::Before(Frame::Data), SIFS)
            }
            Frame::Data if heard => {
                sender.unreported = sender.unreported + CTS_OR_ACK;
                // The receiver is busy until its ACK, so it cannot start to count down before that.
                medium.reserve(at(to), now, now + SIFS);
                // It knows a repeated frame by its sequence number, and passes it up only once.
                report.is_delivered = !std::mem::replace(&mut sender.exchange.delivered, true);
                (Phase::Before(Frame::Ack), SIFS)
            }
            Frame::Data => (Phase::Missing(Frame::Ack), answer),
            Frame::Ack if heard => return self.succeed(interface, now),
            Frame::Cts | Frame::Ack => return self.retry(interface, frame, out),
        };
        sender.enter(interface, phase, now + length, out);
        report
    }

    fn retry(&mut self, interface: Interface, missed: Frame, out: &mut Outbox) -> Report {
        let is_long = missed == Frame::Ack && self.uses_rts;
        let exchange = &mut self.sender(interface).exchange;
        if is_long {
            exchange.long_retries += 1;
        } else {
            exchange.short_retries += 1;
        }
        if exchange.short_retries >= SHORT_RETRY_LIMIT || exchange.long_retries >= LONG_RETRY_LIMIT
        {
            return Report::of(Ending::Unacknowledged);
        }
        self.widen_and_contend(interface, out);
        Report::default()
    }

    /// A back-off follows each success, and the next packet needs only what is left of it.
    #[inline(always)]
    fn succeed(&mut self, interface: Interface, now: Time) -> Report {
        self.back_off(interface, CW_MIN, now);
        Report::of(Ending::Sent)
    }
}

impl Sender {
    /// At one instant, the frames that end come before all else that the MAC does.
    #[inline(always)]
    fn enter(&mut self, interface: Interface, phase: Phase, until: Time, out: &mut Outbox) {
        self.exchange.phase = phase;
        let priority = match phase {
            Phase::OnAir(_) => Priority::Delivery,
            _ => Priority::Timer,
        };
        out.schedule(until, priority, Timer::Radio(interface.token()));
    }
}

impl Report {
    fn of(ending: Ending) -> Self {
        Self {
            is_delivered: false,
            ending: Some(ending),
        }
    }
}

/// Who sends `frame` of the exchange that `interface` leads with `peer`, and to whom.
#[inline(always)]
fn ends(interface: Interface, peer: Option<HostId>, frame: Frame) -> (Interface, Option<HostId>) {
    match (frame, peer) {
        (Frame::Cts | Frame::Ack, Some(host)) => {
            (Interface { host, ..interface }, Some(interface.host))
        }
        _ => (interface, peer),
    }
}
