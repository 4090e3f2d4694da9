//! 802.11's distributed coordination function, frame by frame, on one channel or several.
//!
//! Each exchange (RTS, CTS, data, ACK) is driven by its sender's one timer. `Medium` decides who
//! senses and who decodes each frame.

use std::collections::{BTreeMap, VecDeque};

use super::{
    Geometry,
    medium::{DIFS, Medium, SIFS, SLOT},
    random::{Purpose, Random},
};
use crate::{
    event::{Hearers, HostId},
    scenario::{self, Mac, Scenario},
    units::{Bytes, Rate, Time},
};

// 802.11b with the long preamble.
const PREAMBLE: Time = Time(192_000);
const MAC_HEADER: Bytes = Bytes(34);
const RTS: Bytes = Bytes(20);
const CTS_OR_ACK: Bytes = Bytes(14);
const CW_MIN: u64 = 31;
const CW_MAX: u64 = 1_023;
/// Attempts at an RTS or at data without one; and at data after a CTS.
const SHORT_RETRY_LIMIT: u8 = 7;
const LONG_RETRY_LIMIT: u8 = 4;

/// One of a host's radios. Each is on a channel of its own.
#[derive(Debug, Clone, Copy)]
pub struct Interface {
    pub host: HostId,
    pub channel: u8,
}

impl Interface {
    fn place(self, channels: usize) -> usize {
        self.host.index() * channels + usize::from(self.channel)
    }
}

/// A packet for one hop, with whatever `load` its owner wants back.
pub struct Job<T> {
    /// `None` is everyone in range.
    pub to: Option<HostId>,
    pub bytes: Bytes,
    /// Of its link. A broadcast goes at the basic rate instead, as every neighbour must understand it.
    pub rate: Rate,
    pub load: T,
}

/// Call `wake` at this time. At one instant, those for the end of a frame must come first.
pub struct Timer {
    pub interface: Interface,
    pub at: Time,
    pub ends_frame: bool,
}

/// What the MAC tells its owner.
pub enum Signal<T> {
    Timer(Timer),
    Frame {
        from: HostId,
        to: Option<HostId>,
        kind: &'static str,
        airtime: Time,
    },
    /// `aired` is what the interface's exchanges have put on air since it last said so.
    Delivered {
        load: T,
        started: Time,
        hearers: Hearers,
        aired: Bytes,
    },
    /// The sender gives up. It may have been `delivered` all the same, if only the ACKs were lost.
    /// The owner may now withdraw other jobs, and must then call `begin_exchange`.
    Failed {
        interface: Interface,
        load: T,
        delivered: bool,
        asleep: bool,
        aired: Bytes,
    },
    /// The host's queue has room for one more.
    Room(HostId),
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

/// How far the sending of one job has come.
#[derive(Clone, Copy, Default)]
struct Exchange {
    to: Option<HostId>,
    /// Of the data frame.
    bytes: Bytes,
    airtime: Time,
    phase: Phase,
    window: u64,
    short_tries: u8,
    long_tries: u8,
    delivered: bool,
}

struct Port<T> {
    queue: VecDeque<Job<T>>,
    /// Of the job that is being sent, if one is. Without it, `exchange` means nothing.
    load: Option<T>,
    exchange: Exchange,
    /// Who could decode the exchange's present frame when it began, and `Geometry::stillness` then.
    listeners: Vec<HostId>,
    stillness: Option<u64>,
    unreported: Bytes,
    /// How many links have been given this interface.
    links: u32,
}

pub struct Dcf<T> {
    /// Most steps signal nothing but one timer. It waits here, and comes before all of `signals`.
    pub first: Option<Timer>,
    pub signals: VecDeque<Signal<T>>,
    settings: scenario::Radio,
    channels: usize,
    /// On air, of an RTS, and of a CTS or an ACK.
    rts_time: Time,
    answer_time: Time,
    reports_frames: bool,
    medium: Medium,
    ports: Vec<Port<T>>,
    backoffs: Vec<Random>,
    /// The channel of each link that has been used, the lower id first.
    link_channels: BTreeMap<(HostId, HostId), u8>,
}

impl<T: Clone> Dcf<T> {
    pub fn new(scenario: &Scenario, reports_frames: bool) -> Self {
        let (settings, nodes) = (scenario.radio.clone(), scenario.nodes());
        let channels = if settings.mac == Mac::Mesh {
            settings.channels as usize
        } else {
            1
        };
        let port = |_| Port {
            queue: VecDeque::new(),
            load: None,
            exchange: Exchange::default(),
            listeners: Vec::new(),
            stillness: None,
            unreported: Bytes(0),
            links: 0,
        };
        let [rts_time, answer_time] =
            [RTS, CTS_OR_ACK].map(|bytes| PREAMBLE + settings.basic_rate.airtime(bytes));
        Self {
            first: None,
            signals: VecDeque::new(),
            rts_time,
            answer_time,
            // ns-2 waits for a whole EIFS, and then for a DIFS as after any frame.
            medium: Medium::new(
                nodes,
                channels,
                scenario.sensing_range(),
                SIFS + answer_time + DIFS,
            ),
            ports: (0..nodes as usize * channels).map(port).collect(),
            backoffs: (0..nodes)
                .map(|host| Random::new(scenario.run.seed, Purpose::Backoff, host))
                .collect(),
            link_channels: BTreeMap::new(),
            settings,
            channels,
            reports_frames,
        }
    }

    fn port(&mut self, interface: Interface) -> &mut Port<T> {
        &mut self.ports[interface.place(self.channels)]
    }

    /// The longest that one packet takes on an idle medium.
    pub fn exchange_time(&self, bytes: Bytes, rate: Rate) -> Time {
        let answer = SIFS + self.answer_time;
        let handshake = if self.settings.rts {
            self.rts_time + answer + SIFS
        } else {
            Time::ZERO
        };
        DIFS + SLOT * CW_MIN + handshake + PREAMBLE + rate.airtime(bytes + MAC_HEADER) + answer
    }

    /// The interface by which `from` reaches `to`. Broadcasts use the first channel.
    ///
    /// A link gets its channel when it is first used: the one that the fewest links at its two ends
    /// have, and of those the one that is used least within carrier-sense range.
    pub fn interface(
        &mut self,
        from: HostId,
        to: Option<HostId>,
        geometry: &mut Geometry,
        now: Time,
    ) -> Interface {
        let Some(to) = to.filter(|_| self.channels > 1) else {
            return Interface {
                host: from,
                channel: 0,
            };
        };
        let link = (from.min(to), from.max(to));
        if let Some(channel) = self.link_channels.get(&link) {
            return Interface {
                host: from,
                channel: *channel,
            };
        }
        let around: Vec<HostId> = [from, to]
            .iter()
            .flat_map(|end| self.medium.carrier_sense_set(*end, geometry, now))
            .collect();
        let links = |hosts: &[HostId], channel: usize| -> u32 {
            hosts
                .iter()
                .map(|host| self.ports[host.index() * self.channels + channel].links)
                .sum()
        };
        let channel = (0..self.channels)
            .min_by_key(|channel| (links(&[from, to], *channel), links(&around, *channel)))
            .unwrap_or(0) as u8;
        [from, to]
            .into_iter()
            .for_each(|host| self.port(Interface { host, channel }).links += 1);
        self.link_channels.insert(link, channel);
        Interface {
            host: from,
            channel,
        }
    }

    /// How many packets wait behind the one that is being sent.
    pub fn queued(&mut self, interface: Interface) -> usize {
        self.port(interface).queue.len()
    }

    /// Queues `job`, an `urgent` one at the front. A full queue returns its last job.
    pub fn send(
        &mut self,
        interface: Interface,
        job: Job<T>,
        urgent: bool,
        now: Time,
    ) -> Option<T> {
        let limit = self.settings.queue as usize;
        let queue = &mut self.port(interface).queue;
        if urgent {
            queue.push_front(job)
        } else {
            queue.push_back(job)
        }
        self.begin_exchange(interface, now);
        let queue = &mut self.port(interface).queue;
        if queue.len() > limit {
            queue.pop_back().map(|job| job.load)
        } else {
            None
        }
    }

    /// Takes the jobs that wait to go from `from` to `to` out of the queues.
    pub fn withdraw(&mut self, from: HostId, to: HostId) -> Vec<T> {
        let mut withdrawn = Vec::new();
        for port in &mut self.ports[from.index() * self.channels..][..self.channels] {
            let (picked, kept): (VecDeque<_>, _) =
                port.queue.drain(..).partition(|job| job.to == Some(to));
            port.queue = kept;
            withdrawn.extend(picked.into_iter().map(|job| job.load));
        }
        withdrawn
    }

    /// Starts on the next job, unless one is being sent.
    pub fn begin_exchange(&mut self, interface: Interface, now: Time) {
        let (basic_rate, port) = (self.settings.basic_rate, self.port(interface));
        if let Some(Job {
            to,
            bytes,
            rate,
            load,
        }) = port.queue.pop_front_if(|_| port.load.is_none())
        {
            let bytes = bytes + MAC_HEADER;
            let airtime = PREAMBLE + if to.is_some() { rate } else { basic_rate }.airtime(bytes);
            port.exchange = Exchange {
                to,
                bytes,
                airtime,
                window: CW_MIN,
                ..Exchange::default()
            };
            port.load = Some(load);
            match self.medium.countdown_left(interface, now) {
                Some(due) => self.enter(interface, Phase::Contending, due),
                None => self.contend(interface, now),
            }
        }
    }

    /// As in ns-2, every attempt backs off, even on an idle medium.
    fn contend(&mut self, interface: Interface, now: Time) {
        let window = self.port(interface).exchange.window;
        let due = self.back_off(interface, window, now);
        self.enter(interface, Phase::Contending, due);
    }

    /// Starts to count down fewer slots than `window`, and tells when that ends on an idle medium.
    fn back_off(&mut self, interface: Interface, window: u64, now: Time) -> Time {
        let slots = self.backoffs[interface.host.index()].below(window);
        self.medium.start_countdown(interface, slots, now)
    }

    fn widen_and_contend(&mut self, interface: Interface, now: Time) {
        let exchange = &mut self.port(interface).exchange;
        exchange.window = (exchange.window * 2 + 1).min(CW_MAX);
        self.contend(interface, now);
    }

    #[inline(always)]
    fn enter(&mut self, interface: Interface, phase: Phase, until: Time) {
        self.port(interface).exchange.phase = phase;
        self.set_timer(Timer {
            interface,
            at: until,
            ends_frame: matches!(phase, Phase::OnAir { .. }),
        });
    }

    #[inline(always)]
    fn set_timer(&mut self, timer: Timer) {
        if self.signals.is_empty() && self.first.is_none() {
            self.first = Some(timer);
        } else {
            self.signals.push_back(Signal::Timer(timer));
        }
    }

    /// Moves an exchange on. `awake` tells whether a host has been awake since a time.
    #[inline]
    pub fn wake(
        &mut self,
        interface: Interface,
        now: Time,
        geometry: &mut Geometry,
        awake: impl Fn(HostId, Time) -> bool,
    ) {
        if let Some(at) = self.medium.countdown_left(interface, now) {
            return self.set_timer(Timer {
                interface,
                at,
                ends_frame: false,
            });
        }
        let Port {
            load: Some(_),
            exchange: Exchange { phase, to, .. },
            stillness,
            ..
        } = *self.port(interface)
        else {
            return;
        };
        match phase {
            _ if !awake(interface.host, now) => self.finish(interface, Some(true), now),
            Phase::Contending => {
                let first = if self.settings.rts && to.is_some() {
                    Frame::Rts
                } else {
                    Frame::Data
                };
                self.transmit(interface, first, geometry, now);
            }
            Phase::Before(frame) => self.transmit(interface, frame, geometry, now),
            Phase::OnAir { frame, started } => {
                let (from, _) = ends(interface, to, frame);
                let nobody_moved = stillness.is_some() && stillness == geometry.stillness();
                let mut hearers = std::mem::take(&mut self.port(interface).listeners);
                hearers.retain(|host| {
                    self.medium.decoded(
                        Interface {
                            host: *host,
                            ..from
                        },
                        from.host,
                    ) && awake(*host, started)
                        && awake(from.host, started)
                        && (nobody_moved || geometry.linked(from.host, *host, now))
                });
                self.end_frame(interface, frame, started, &hearers, now);
                self.port(interface).listeners = hearers;
            }
            Phase::Missing(frame) => self.retry(interface, frame, now),
        }
    }

    fn transmit(&mut self, interface: Interface, frame: Frame, geometry: &mut Geometry, now: Time) {
        let port = &mut self.ports[interface.place(self.channels)];
        let (from, to) = ends(interface, port.exchange.to, frame);
        let (kind, bytes, airtime) = match frame {
            Frame::Rts => ("RTS", RTS, self.rts_time),
            Frame::Cts => ("CTS", CTS_OR_ACK, self.answer_time),
            Frame::Data => ("DATA", port.exchange.bytes, port.exchange.airtime),
            // An ACK is counted with the data that it answers, as the delivery is reported before it.
            Frame::Ack => ("ACK", Bytes(0), self.answer_time),
        };
        self.medium
            .transmit(from, now, now + airtime, geometry, &mut port.listeners);
        (port.stillness, port.unreported) = (geometry.stillness(), port.unreported + bytes);
        if self.reports_frames {
            self.signals.push_back(Signal::Frame {
                from: from.host,
                to,
                kind,
                airtime,
            });
        }
        self.enter(
            interface,
            Phase::OnAir {
                frame,
                started: now,
            },
            now + airtime,
        );
    }

    fn end_frame(
        &mut self,
        interface: Interface,
        frame: Frame,
        started: Time,
        hearers: &[HostId],
        now: Time,
    ) {
        let Exchange { to, airtime, .. } = self.port(interface).exchange;
        let (from, Some(to)) = ends(interface, to, frame) else {
            self.deliver(interface, started, hearers);
            return self.finish(interface, None, now);
        };
        let answer = SIFS + self.answer_time;
        let data = SIFS + airtime + answer;
        let reserved = [answer + data, data, answer, Time::ZERO][frame as usize];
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
        let heard = hearers.contains(&to);
        match frame {
            Frame::Rts if heard && self.medium.is_idle(Interface { host: to, ..from }, now) => {
                // The receiver waits for the data, and neither sends nor answers another RTS meanwhile.
                self.medium
                    .reserve(Interface { host: to, ..from }, now, now + data + SIFS);
                self.enter(interface, Phase::Before(Frame::Cts), now + SIFS);
            }
            Frame::Rts => self.enter(interface, Phase::Missing(Frame::Cts), now + answer),
            Frame::Cts if heard => {
                self.port(interface).exchange.short_tries = 0;
                if self.medium.is_idle(interface, now) {
                    self.enter(interface, Phase::Before(Frame::Data), now + SIFS);
                } else {
                    self.widen_and_contend(interface, now);
                }
            }
            Frame::Data if heard => {
                let port = self.port(interface);
                port.unreported = port.unreported + CTS_OR_ACK;
                // The receiver is busy until its ACK, so it cannot start to count down before that.
                self.medium
                    .reserve(Interface { host: to, ..from }, now, now + SIFS);
                self.deliver(interface, started, &[to]);
                self.enter(interface, Phase::Before(Frame::Ack), now + SIFS);
            }
            Frame::Data => self.enter(interface, Phase::Missing(Frame::Ack), now + answer),
            Frame::Ack if heard => self.finish(interface, None, now),
            Frame::Cts | Frame::Ack => self.retry(interface, frame, now),
        }
    }

    /// A receiver knows a repeated frame by its sequence number, and passes it up only once.
    #[inline]
    fn deliver(&mut self, interface: Interface, started: Time, hearers: &[HostId]) {
        let port = self.port(interface);
        if !std::mem::replace(&mut port.exchange.delivered, true)
            && let Some(load) = port.load.clone()
        {
            let (aired, hearers) = (
                std::mem::take(&mut port.unreported),
                Hearers::from_slice(hearers),
            );
            self.signals.push_back(Signal::Delivered {
                load,
                started,
                hearers,
                aired,
            });
        }
    }

    fn retry(&mut self, interface: Interface, missed: Frame, now: Time) {
        let is_long = missed == Frame::Ack && self.settings.rts;
        let exchange = &mut self.port(interface).exchange;
        *if is_long {
            &mut exchange.long_tries
        } else {
            &mut exchange.short_tries
        } += 1;
        if exchange.short_tries >= SHORT_RETRY_LIMIT || exchange.long_tries >= LONG_RETRY_LIMIT {
            return self.finish(interface, Some(false), now);
        }
        self.widen_and_contend(interface, now);
    }

    /// Ends an exchange. A failed one says whether that is because its sender is asleep.
    fn finish(&mut self, interface: Interface, failure: Option<bool>, now: Time) {
        let port = self.port(interface);
        if let Some((load, asleep)) = port.load.take().zip(failure) {
            let delivered = port.exchange.delivered;
            let aired = if delivered {
                Bytes(0)
            } else {
                std::mem::take(&mut port.unreported)
            };
            self.signals.push_back(Signal::Failed {
                interface,
                load,
                delivered,
                asleep,
                aired,
            });
        }
        if failure.is_none() {
            // A back-off follows each success, and the next packet needs only what is left of it.
            self.back_off(interface, CW_MIN, now);
            self.begin_exchange(interface, now);
        }
        self.signals.push_back(Signal::Room(interface.host));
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
