//! The sending of one packet over 802.11: back-off, RTS, CTS, data and ACK, with retries.
//!
//! Each exchange is driven by its sender's one timer.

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
pub struct Report {
    pub delivery: Option<Delivery>,
    pub ending: Option<Ending>,
}

pub struct Delivery {
    pub started: Time,
    pub hearers: Hearers,
    /// The bytes that the interface's exchanges have put on air since its last report.
    pub aired: Bytes,
}

pub enum Ending {
    Sent,
    /// The sender gives up. The packet may have been `delivered` all the same, if only the ACKs
    /// were lost.
    Failed {
        reason: &'static str,
        delivered: bool,
        aired: Bytes,
    },
}

#[derive(Default)]
struct Sender {
    exchange: Exchange,
    /// Who could decode the exchange's present frame when it began, and `Geometry::stillness` then.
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
    OnAir {
        frame: Frame,
        started: Time,
    },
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
        match self.medium.countdown_left(interface, out.now()) {
            Some(due) => self.enter(interface, Phase::Contending, due, out),
            None => self.contend(interface, out),
        }
    }

    /// The timer of `interface` has run out, and its exchange moves on.
    #[inline]
    pub fn step(
        &mut self,
        interface: Interface,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Option<Report> {
        let now = out.now();
        if let Some(due) = self.medium.countdown_left(interface, now) {
            out.schedule(due, Priority::Timer, Timer::Radio(interface.token()));
            return None;
        }
        let Exchange { phase, to, .. } = self.sender(interface).exchange;
        match phase {
            _ if !topology.wakes.is_awake_since(interface.host, now) => {
                return Some(self.give_up(interface, "the sender fell asleep"));
            }
            Phase::Contending => {
                let first = if self.uses_rts && to.is_some() {
                    Frame::Rts
                } else {
                    Frame::Data
                };
                self.transmit(interface, first, &mut topology.geometry, out);
            }
            Phase::Before(frame) => self.transmit(interface, frame, &mut topology.geometry, out),
            Phase::OnAir { frame, started } => {
                let Topology {
                    geometry, wakes, ..
                } = topology;
                let (from, _) = ends(interface, to, frame);
                let sender = self.sender(interface);
                let nobody_moved =
                    sender.stillness.is_some() && sender.stillness == geometry.stillness();
                let mut hearers = std::mem::take(&mut sender.listeners);
                hearers.retain(|host| {
                    self.medium.decoded(
                        Interface {
                            host: *host,
                            ..from
                        },
                        from.host,
                    ) && wakes.is_awake_since(*host, started)
                        && wakes.is_awake_since(from.host, started)
                        && (nobody_moved || geometry.linked(from.host, *host, now))
                });
                let report = self.end_frame(interface, frame, started, &hearers, out);
                self.sender(interface).listeners = hearers;
                return report;
            }
            Phase::Missing(frame) => return self.retry(interface, frame, out),
        }
        None
    }

    fn sender(&mut self, interface: Interface) -> &mut Sender {
        &mut self.senders[interface.index(self.channels)]
    }

    /// As in ns-2, every attempt backs off, even on an idle medium.
    fn contend(&mut self, interface: Interface, out: &mut Outbox) {
        let contention_window = self.sender(interface).exchange.contention_window;
        let due = self.back_off(interface, contention_window, out.now());
        self.enter(interface, Phase::Contending, due, out);
    }

    /// Starts to count down fewer slots than `contention_window`, and tells when that ends on an
    /// idle medium.
    fn back_off(&mut self, interface: Interface, contention_window: u64, now: Time) -> Time {
        let slots = self.backoffs[interface.host.index()].below(contention_window);
        self.medium.start_countdown(interface, slots, now)
    }

    fn widen_and_contend(&mut self, interface: Interface, out: &mut Outbox) {
        let exchange = &mut self.sender(interface).exchange;
        exchange.contention_window = (exchange.contention_window * 2 + 1).min(CW_MAX);
        self.contend(interface, out);
    }

    /// At one instant, the frames that end come before all else that the MAC does.
    fn enter(&mut self, interface: Interface, phase: Phase, until: Time, out: &mut Outbox) {
        self.sender(interface).exchange.phase = phase;
        let priority = if matches!(phase, Phase::OnAir { .. }) {
            Priority::Delivery
        } else {
            Priority::Timer
        };
        out.schedule(until, priority, Timer::Radio(interface.token()));
    }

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
        self.medium
            .transmit(from, now, now + airtime, geometry, &mut sender.listeners);
        sender.stillness = geometry.stillness();
        sender.unreported = sender.unreported + bytes;
        if out.detail() == Detail::Frames {
            let kind = out.log.label(kind);
            out.emit(from.host, What::Frame { kind, to, airtime });
        }
        self.enter(
            interface,
            Phase::OnAir {
                frame,
                started: now,
            },
            now + airtime,
            out,
        );
    }

    fn end_frame(
        &mut self,
        interface: Interface,
        frame: Frame,
        started: Time,
        hearers: &[HostId],
        out: &mut Outbox,
    ) -> Option<Report> {
        let now = out.now();
        let Exchange { to, airtime, .. } = self.sender(interface).exchange;
        let (from, Some(to)) = ends(interface, to, frame) else {
            let delivery = self.deliver(interface, started, hearers);
            return Some(Report {
                delivery,
                ..self.succeed(interface, now)
            });
        };
        let answer = SIFS + self.response_time;
        let data = SIFS + airtime + answer;
        let reserved = match frame {
            Frame::Rts => answer + data,
            Frame::Cts => data,
            Frame::Data => answer,
            Frame::Ack => Time::ZERO,
        };
        for host in hearers.iter().filter(|host| **host != to) {
            self.medium.reserve(
                Interface {
                    host: *host,
                    ..from
                },
                now,
                now + reserved,
            );
        }
        let receiver = Interface { host: to, ..from };
        let heard = hearers.contains(&to);
        match frame {
            Frame::Rts if heard && self.medium.is_idle(receiver, now) => {
                // The receiver waits for the data, and neither sends nor answers another RTS
                // meanwhile.
                self.medium.reserve(receiver, now, now + data + SIFS);
                self.enter(interface, Phase::Before(Frame::Cts), now + SIFS, out);
            }
            Frame::Rts => self.enter(interface, Phase::Missing(Frame::Cts), now + answer, out),
            Frame::Cts if heard => {
                self.sender(interface).exchange.short_retries = 0;
                if self.medium.is_idle(interface, now) {
                    self.enter(interface, Phase::Before(Frame::Data), now + SIFS, out);
                } else {
                    self.widen_and_contend(interface, out);
                }
            }
            Frame::Data if heard => {
                let sender = self.sender(interface);
                sender.unreported = sender.unreported + CTS_OR_ACK;
                // The receiver is busy until its ACK, so it cannot start to count down before that.
                self.medium.reserve(receiver, now, now + SIFS);
                self.enter(interface, Phase::Before(Frame::Ack), now + SIFS, out);
                return Some(Report {
                    delivery: self.deliver(interface, started, &[to]),
                    ending: None,
                });
            }
            Frame::Data => self.enter(interface, Phase::Missing(Frame::Ack), now + answer, out),
            Frame::Ack if heard => return Some(self.succeed(interface, now)),
            Frame::Cts | Frame::Ack => return self.retry(interface, frame, out),
        }
        None
    }

    /// A receiver knows a repeated frame by its sequence number, and passes it up only once.
    fn deliver(
        &mut self,
        interface: Interface,
        started: Time,
        hearers: &[HostId],
    ) -> Option<Delivery> {
        let sender = self.sender(interface);
        if std::mem::replace(&mut sender.exchange.delivered, true) {
            return None;
        }
        Some(Delivery {
            started,
            hearers: Hearers::from_slice(hearers),
            aired: std::mem::take(&mut sender.unreported),
        })
    }

    fn retry(&mut self, interface: Interface, missed: Frame, out: &mut Outbox) -> Option<Report> {
        let is_long = missed == Frame::Ack && self.uses_rts;
        let exchange = &mut self.sender(interface).exchange;
        if is_long {
            exchange.long_retries += 1;
        } else {
            exchange.short_retries += 1;
        }
        if exchange.short_retries >= SHORT_RETRY_LIMIT || exchange.long_retries >= LONG_RETRY_LIMIT
        {
            return Some(self.give_up(interface, "no acknowledgement"));
        }
        self.widen_and_contend(interface, out);
        None
    }

    /// A back-off follows each success, and the next packet needs only what is left of it.
    fn succeed(&mut self, interface: Interface, now: Time) -> Report {
        self.back_off(interface, CW_MIN, now);
        Report {
            delivery: None,
            ending: Some(Ending::Sent),
        }
    }

    fn give_up(&mut self, interface: Interface, reason: &'static str) -> Report {
        let sender = self.sender(interface);
        let delivered = sender.exchange.delivered;
        let aired = if delivered {
            Bytes(0)
        } else {
            std::mem::take(&mut sender.unreported)
        };
        Report {
            delivery: None,
            ending: Some(Ending::Failed {
                reason,
                delivered,
                aired,
            }),
        }
    }
}

/// Who sends `frame` of the exchange that `interface` leads with `peer`, and to whom.
fn ends(interface: Interface, peer: Option<HostId>, frame: Frame) -> (Interface, Option<HostId>) {
    match (frame, peer) {
        (Frame::Cts | Frame::Ack, Some(host)) => {
            (Interface { host, ..interface }, Some(interface.host))
        }
        _ => (interface, peer),
    }
}
