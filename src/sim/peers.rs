//! Messages between hosts, on the ideal radio: each hop takes its transmission time, and nothing collides.

use smallvec::{SmallVec, smallvec};

use super::{
    Envelope,
    engine::{Call, Content, Engine, Step},
};
use crate::{
    event::{Hearers, HostId, Message, What},
    scenario::Mac,
    units::{Bytes, Time},
};

/// A scheme's message, from its writer to its last reader.
pub struct Packet {
    pub content: Content,
    pub parcel: usize,
    pub writer: HostId,
    /// The hosts that it passes, ending with its addressee. Empty for a broadcast.
    pub route: SmallVec<[HostId; 4]>,
    /// How many hops lie behind it.
    pub hops: usize,
}

/// A packet on one hop.
pub struct Flight {
    packet: Packet,
    message: Message,
}

impl Engine<'_> {
    pub fn hop_time(&self, size: Bytes) -> Time {
        match self.scenario.radio.mac {
            Mac::Ideal => self.scenario.radio.rate.airtime(size),
        }
    }

    /// Sends `packet` on its next hop.
    pub fn transmit(&mut self, from: HostId, packet: Packet) {
        let message = self.post(from, packet.route.get(packet.hops).copied(), &packet.content);
        if let Some(obstacle) = self.obstacle(&message) {
            self.lose(message, obstacle);
            return self.deliver(packet, Hearers::new());
        }
        let lands = self.now + self.hop_time(message.bytes);
        let flight = self.flights.insert(Flight { packet, message }) as u32;
        self.plan(lands, Step::Land { flight });
    }

    /// Ends a hop. Those hear it who were awake throughout and are in range now.
    pub fn land(&mut self, flight: usize) {
        let Flight { mut packet, message } = self.flights.remove(flight);
        packet.hops += 1;
        if let Some(obstacle) = self.obstacle(&message) {
            self.lose(message, obstacle);
            return self.deliver(packet, Hearers::new());
        }
        let awake = |host: HostId| self.hosts[host.index()].wakes <= message.sent;
        let hearers = match message.to {
            Some(to) => smallvec![to],
            None => self.world.geometry.neighbours(message.from, self.now, awake),
        };
        self.emit(message.from, What::Arrive { message, waited: Time::ZERO, hearers: hearers.clone() });
        match message.to {
            Some(relay) if packet.hops < packet.route.len() => self.transmit(relay, packet),
            _ => self.deliver(packet, hearers),
        }
    }

    /// What keeps `message` from going on now, if anything does.
    fn obstacle(&self, message: &Message) -> Option<&'static str> {
        let slept = |host: HostId| self.hosts[host.index()].wakes > message.sent;
        match message.to {
            _ if slept(message.from) => Some("the sender fell asleep"),
            Some(to) if slept(to) => Some("the host is asleep"),
            Some(to) if !self.world.geometry.linked(message.from, to, self.now) => Some("out of range"),
            _ => None,
        }
    }

    fn deliver(&mut self, packet: Packet, hearers: Hearers) {
        let envelope =
            Envelope { from: packet.writer, hops: packet.hops as u32, cargo: packet.content.cargo };
        self.calls.push_back(Call::Deliver {
            parcel: packet.parcel,
            envelope,
            cause: packet.content.cause,
            hearers,
        });
    }
}
