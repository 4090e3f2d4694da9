//! The shared air as each 802.11 interface senses it: busy or idle, and which frame it can decode.
//!
//! As in ns-2, a receiver locks onto the first frame that it senses. A later one that is at least
//! 10 dB weaker is ignored (capture); any other spoils both. Signals travel in no time, but of
//! frames that begin at one instant the nearer one counts as the first.

use crate::{
    event::{Hearers, HostId},
    units::{Metres, Time},
    world::{Geometry, Token},
};

pub const SLOT: Time = Time(20_000);
pub const SIFS: Time = Time(10_000);
pub const DIFS: Time = Time(50_000);

const CAPTURE_RATIO: f32 = 10.0;
/// Under two-ray ground, power falls with the square of the distance up to here, and with its
/// fourth power beyond. This is for 914 MHz and antennas 1.5 m high, ns-2's defaults.
const CROSSOVER_METRES: f64 = 86.2;

/// One of a node's radios. Each is on a channel of its own, of which there are at most 16.
#[derive(Debug, Clone, Copy)]
pub struct Interface {
    pub host: HostId,
    pub channel: u8,
}

impl Interface {
    /// The interface's place in a list of one node's interfaces after another's.
    pub fn index(self, channels: usize) -> usize {
        self.host.index() * channels + usize::from(self.channel)
    }

    pub fn token(self) -> Token {
        Token(self.host.0 << 8 | u32::from(self.channel))
    }

    pub fn of_token(Token(token): Token) -> Self {
        Self {
            host: HostId(token >> 8),
            channel: token as u8,
        }
    }
}

pub struct Medium {
    sensing_range: f64,
    /// How much longer than a DIFS an interface keeps quiet after a frame that it could not decode.
    eifs_extension: Time,
    /// The receiver state of each interface, channel after channel.
    receivers: Vec<Receiver>,
    /// For each host, who senses it; kept for as long as nobody moves.
    paths: Vec<Option<Vec<Path>>>,
    paths_as_of: u64,
}

#[derive(Debug, Clone, Copy)]
struct Path {
    to: HostId,
    power: f32,
    decodable: bool,
}

#[derive(Debug, Clone, Copy, Default)]
struct Receiver {
    /// The medium counts as busy until then: by carrier sense, by the network allocation vector, or
    /// for the extended pause.
    busy_until: Time,
    sending_until: Time,
    locked_since: Time,
    locked_until: Time,
    locked_on: HostId,
    power: f32,
    intact: bool,
    /// The back-off slots that are left, and when they begin to pass.
    countdown: Option<(u32, Time)>,
}

impl Receiver {
    #[inline(always)]
    fn lock(&mut self, from: HostId, power: f32, since: Time, until: Time) {
        self.locked_since = since;
        self.locked_until = until;
        self.locked_on = from;
        self.power = power;
    }

    /// Keeps quiet until `until`, with the countdown frozen. One that ends just now is past
    /// stopping.
    #[inline]
    fn defer(&mut self, now: Time, until: Time) {
        if until <= self.busy_until {
            return;
        }
        self.busy_until = until;
        if let Some((slots, from)) = &mut self.countdown
            && from.0 + SLOT.0 * u64::from(*slots) > now.0
        {
            *slots -= ((now - *from).0 / SLOT.0) as u32;
            *from = until + DIFS;
        }
    }
}

impl Medium {
    pub fn new(hosts: u32, channels: usize, sensing_range: Metres, eifs_extension: Time) -> Self {
        Self {
            sensing_range: sensing_range.0,
            eifs_extension,
            receivers: vec![Receiver::default(); hosts as usize * channels],
            paths: vec![None; hosts as usize],
            paths_as_of: 0,
        }
    }

    fn receivers_on(&mut self, channel: u8) -> &mut [Receiver] {
        let hosts = self.paths.len();
        &mut self.receivers[usize::from(channel) * hosts..][..hosts]
    }

    fn receiver(&mut self, interface: Interface) -> &mut Receiver {
        &mut self.receivers_on(interface.channel)[interface.host.index()]
    }

    /// The hosts that sense `host`.
    pub fn carrier_sense_set(&self, host: HostId, geometry: &mut Geometry, now: Time) -> Hearers {
        geometry.within(host, self.sensing_range, now, |_| true)
    }

    fn take_paths(&mut self, from: HostId, geometry: &mut Geometry, now: Time) -> Vec<Path> {
        match geometry.stillness() {
            Some(since) if std::mem::replace(&mut self.paths_as_of, since) != since => {
                self.paths.fill(None)
            }
            Some(_) => {}
            None => self.paths[from.index()] = None,
        }
        self.paths[from.index()].take().unwrap_or_else(|| {
            let sensing = self.carrier_sense_set(from, geometry, now).into_iter();
            let path = |to: HostId| {
                let squared = geometry
                    .place(from, now)
                    .squared_distance(geometry.place(to, now))
                    .max(1.0);
                let power = 1.0 / (squared * squared.max(CROSSOVER_METRES * CROSSOVER_METRES));
                Path {
                    to,
                    power: power as f32,
                    decodable: geometry.linked(from, to, now),
                }
            };
            let mut paths: Vec<Path> = sensing.map(path).collect();
            // With the decodable paths together, the processor predicts the branches of each frame.
            if geometry.stillness().is_some() {
                paths.sort_by_key(|path| path.decodable);
            }
            paths
        })
    }

    /// Puts a frame on air, and lists who may decode it if nothing interferes.
    pub fn transmit(
        &mut self,
        from: Interface,
        now: Time,
        until: Time,
        geometry: &mut Geometry,
        listeners: &mut Vec<HostId>,
    ) {
        let pause = self.eifs_extension;
        let own = self.receiver(from);
        own.sending_until = until;
        own.intact = false;
        own.defer(now, until);
        if own.locked_until > now {
            own.defer(now, own.locked_until + pause);
        }
        let paths = self.take_paths(from.host, geometry, now);
        listeners.clear();
        let receivers = self.receivers_on(from.channel);
        for path in &paths {
            let receiver = &mut receivers[path.to.index()];
            let mut garbled_until = until;
            if receiver.locked_until <= now {
                receiver.lock(from.host, path.power, now, until);
                receiver.intact = path.decodable && receiver.sending_until <= now;
                if receiver.intact {
                    receiver.defer(now, until);
                    listeners.push(path.to);
                    continue;
                }
            } else if receiver.locked_since == now && path.power >= receiver.power * CAPTURE_RATIO {
                garbled_until = receiver.locked_until;
                receiver.lock(from.host, path.power, now, until);
                receiver.intact = path.decodable && receiver.sending_until <= now;
                if receiver.intact {
                    receiver.defer(now, until);
                    listeners.push(path.to);
                } else {
                    garbled_until = garbled_until.max(until);
                }
            } else if receiver.power < path.power * CAPTURE_RATIO {
                receiver.intact = false;
                garbled_until = until.max(receiver.locked_until);
                // The receiver stays with the frame that ends last. Of two that end together, that
                // is the farther.
                if until > receiver.locked_until
                    || (until == receiver.locked_until && path.power < receiver.power)
                {
                    receiver.lock(from.host, path.power, receiver.locked_since, until);
                }
            }
            receiver.defer(now, garbled_until + pause);
        }
        self.paths[from.host.index()] = Some(paths);
    }

    /// Whether the frame from `from` that ends now came through to `listener`.
    pub fn decoded(&mut self, listener: Interface, from: HostId) -> bool {
        let receiver = self.receiver(listener);
        receiver.intact && receiver.locked_on == from
    }

    /// Sets the network allocation vector.
    #[inline(always)]
    pub fn reserve(&mut self, interface: Interface, now: Time, until: Time) {
        self.receiver(interface).defer(now, until);
    }

    pub fn is_idle(&mut self, interface: Interface, now: Time) -> bool {
        self.receiver(interface).busy_until <= now
    }

    /// Counts `slots` down while the medium is idle, and tells when that ends if it stays so.
    pub fn start_countdown(&mut self, interface: Interface, slots: u64, now: Time) -> Time {
        let receiver = self.receiver(interface);
        let from = receiver.busy_until.max(now) + DIFS;
        receiver.countdown = Some((slots as u32, from));
        from + SLOT * slots
    }

    /// When the countdown will end, if it has not by `now`. One that has is forgotten.
    pub fn countdown_left(&mut self, interface: Interface, now: Time) -> Option<Time> {
        let countdown = &mut self.receiver(interface).countdown;
        let due = countdown
            .map(|(slots, from)| from + SLOT * slots.into())
            .filter(|due| *due > now);
        *countdown = countdown.filter(|_| due.is_some());
        due
    }
}
