//! One hop: on the ideal radio, where it takes its transmission time and nothing collides, or on 802.11.

use std::rc::Rc;

use smallvec::smallvec;

use super::{Body, Chore, Datagram};
use crate::{
    event::{Hearers, HostId, Message, Part, What},
    sim::engine::{Content, Engine, Step},
    units::{Bytes, Rate, Time},
    world::{Interface, Job, Signal, Timer},
};

const IP_HEADER: Bytes = Bytes(20);

impl Engine<'_> {
    /// How long `size` may take to reach a neighbour of the slowest class. On 802.11 that includes some patience.
    pub fn hop_time(&self, size: Bytes) -> Time {
        let (radio, rate) = (&self.scenario.radio, self.world.devices.slowest());
        let Some(dcf) = &self.net.dcf else {
            return rate.airtime(size);
        };
        let (whole, rest) = (size.0 / radio.mtu.0, Bytes(size.0 % radio.mtu.0));
        let last = if rest.0 > 0 || whole == 0 {
            dcf.exchange_time(rest + IP_HEADER, rate)
        } else {
            Time::ZERO
        };
        (dcf.exchange_time(radio.mtu + IP_HEADER, rate) * whole + last) * radio.patience.into()
    }

    /// Whether `host` may queue another fragment of its own. It leaves half the queue for those it forwards.
    pub(super) fn has_room(&mut self, host: HostId, to: Option<HostId>) -> bool {
        self.net.dcf.as_mut().is_none_or(|dcf| {
            let interface = dcf.interface(host, to, &mut self.world.geometry, self.now);
            dcf.queued(interface) < self.scenario.radio.queue.div_ceil(2) as usize
        })
    }

    pub(super) fn hop(&mut self, from: HostId, to: Option<HostId>, datagram: Datagram) {
        let (packet, mtu) = (&datagram.packet, self.scenario.radio.mtu);
        let share = match self.net.dcf {
            Some(_) => {
                (packet.content.bytes - Bytes(mtu.0 * u64::from(datagram.part))).min(mtu)
                    + IP_HEADER
            }
            None => packet.content.bytes,
        };
        let bytes = share
            + if datagram.part == 0 {
                packet.header
            } else {
                Bytes(0)
            };
        let content = Content {
            kind: if datagram.resent {
                "resent"
            } else {
                packet.content.kind
            },
            bytes,
            ..packet.content
        };
        let message = self.post(
            from,
            to,
            &content,
            Part {
                index: datagram.part,
                last: packet.parts - 1,
            },
        );
        let rate = self.rate_of(from, to);
        if let Some(dcf) = &mut self.net.dcf {
            let (interface, urgent) = (
                dcf.interface(from, to, &mut self.world.geometry, self.now),
                matches!(packet.body, Body::Routing(_)),
            );
            if let Some(load) = dcf.send(
                interface,
                Job {
                    to,
                    bytes,
                    rate,
                    load: Rc::new((datagram, message)),
                },
                urgent,
                self.now,
            ) {
                self.lose(load.1, "the queue is full", Bytes(0));
            }
        } else if !self.lose_if_blocked(&datagram, &message) {
            self.plan_chore(
                self.now + rate.airtime(bytes),
                Chore::Land(datagram, message),
            );
        }
    }

    /// A broadcast goes at the rate of the sender's slowest link.
    fn rate_of(&mut self, from: HostId, to: Option<HostId>) -> Rate {
        let devices = &self.world.devices;
        let own = devices.of(from).rate;
        match to {
            Some(to) => devices.rate_between(from, to),
            None if own <= devices.slowest() => own,
            None => {
                let slower = self
                    .world
                    .geometry
                    .neighbours(from, self.now, |other| devices.of(other).rate < own);
                slower
                    .iter()
                    .map(|other| devices.of(*other).rate)
                    .min()
                    .unwrap_or(own)
            }
        }
    }

    /// Ends a hop on the ideal radio. Those hear it who were awake throughout and are in range now.
    pub(super) fn land(&mut self, datagram: Datagram, message: Message) {
        if !self.lose_if_blocked(&datagram, &message) {
            let awake = |host: HostId| self.wakes.is_awake_since(host, message.sent);
            let hearers = match message.to {
                Some(to) => smallvec![to],
                None => self
                    .world
                    .geometry
                    .neighbours(message.from, self.now, awake),
            };
            self.arrive(datagram, &message, message.sent, hearers, message.bytes);
        }
    }

    /// Loses `message` if something keeps it from going on now, and tells whether it did.
    fn lose_if_blocked(&mut self, datagram: &Datagram, message: &Message) -> bool {
        let slept = |host: HostId| !self.wakes.is_awake_since(host, message.sent);
        let obstacle = match message.to {
            _ if slept(message.from) => "the sender fell asleep",
            Some(to) if slept(to) => "the host is asleep",
            Some(to) if !self.world.geometry.linked(message.from, to, self.now) => "out of range",
            _ => return false,
        };
        self.lose(*message, obstacle, message.bytes);
        self.link_failed(message, datagram.clone(), false);
        true
    }

    fn arrive(
        &mut self,
        mut datagram: Datagram,
        message: &Message,
        started: Time,
        hearers: Hearers,
        aired: Bytes,
    ) {
        self.log.push(self.now, message.from, || What::Arrive {
            message: *message,
            waited: started - message.sent,
            hearers: hearers.clone(),
            aired,
        });
        datagram.hops += 1;
        self.receive(message.from, hearers, datagram);
    }

    pub(in crate::sim) fn wake_mac(&mut self, interface: Interface) {
        if let Some(dcf) = &mut self.net.dcf {
            dcf.wake(
                interface,
                self.now,
                &mut self.world.geometry,
                |host, since| self.wakes.is_awake_since(host, since),
            );
        }
        self.heed_mac();
    }

    /// Acts on all that the MAC has to tell, and on all that this leads to.
    #[inline]
    pub(in crate::sim) fn heed_mac(&mut self) {
        let Some(dcf) = &mut self.net.dcf else { return };
        let has_more = !dcf.signals.is_empty();
        self.heed_first_timer();
        if has_more {
            self.heed_signals();
        }
    }

    #[inline(always)]
    fn heed_first_timer(&mut self) {
        if let Some(timer) = self.net.dcf.as_mut().and_then(|dcf| dcf.first.take()) {
            self.set_mac_timer(timer);
        }
    }

    #[inline(always)]
    fn set_mac_timer(
        &mut self,
        Timer {
            interface,
            at,
            ends_frame,
        }: Timer,
    ) {
        self.plan(
            at,
            Step::Mac {
                interface,
                ends_frame,
            },
        );
    }

    fn heed_signals(&mut self) {
        while let Some(signal) = self
            .net
            .dcf
            .as_mut()
            .and_then(|dcf| dcf.signals.pop_front())
        {
            match signal {
                Signal::Timer(timer) => self.set_mac_timer(timer),
                Signal::Frame {
                    from,
                    to,
                    kind,
                    airtime,
                } => {
                    let kind = self.log.label(kind);
                    self.emit(from, What::Frame { kind, to, airtime });
                }
                Signal::Delivered {
                    load,
                    started,
                    hearers,
                    aired,
                } => self.arrive(load.0.clone(), &load.1, started, hearers, aired),
                Signal::Failed {
                    interface,
                    load,
                    delivered,
                    asleep,
                    aired,
                } => {
                    let (datagram, message) = Rc::unwrap_or_clone(load);
                    if !delivered {
                        self.lose(
                            message,
                            if asleep {
                                "the sender fell asleep"
                            } else {
                                "no acknowledgement"
                            },
                            aired,
                        );
                    }
                    self.link_failed(&message, datagram, delivered);
                    if let Some(dcf) = &mut self.net.dcf {
                        dcf.begin_exchange(interface, self.now);
                    }
                }
                Signal::Room(host) => self.pump(host),
            }
            self.heed_first_timer();
        }
    }

    /// Drops all that `from` has queued for `to`.
    pub(super) fn flush(&mut self, from: HostId, to: HostId) {
        let Some(dcf) = &mut self.net.dcf else { return };
        for load in dcf.withdraw(from, to) {
            self.lose(load.1, "its route broke", Bytes(0));
        }
    }
}
