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
    #[inline(always)]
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
    /// For each host, who senses it.
    footprints: Vec<Footprint>,
}

/// The hosts that sense one host's frames, in rising order.
#[derive(Clone, Default)]
struct Footprint {
    /// `Geometry::stillness` when they were found. They are kept for as long as nobody moves.
    stillness: Option<u64>,
    in_range: Vec<Path>,
    /// Those that cannot decode the frames. They are most, and take less work.
    beyond_range: Vec<Path>,
}

#[derive(Debug, Clone, Copy)]
struct Path {
    to: HostId,
    power: f32,
}

impl Footprint {
    fn survey(&mut self, from: HostId, sensing_range: f64, geometry: &mut Geometry, now: Time) {
        self.stillness = geometry.stillness();
        self.in_range.clear();
        self.beyond_range.clear();
        let here = geometry.place(from, now);
        for to in geometry.within(from, sensing_range, now, |_| true) {
            let squared = here.squared_distance(geometry.place(to, now)).max(1.0);
            let power = 1.0 / (squared * squared.max(CROSSOVER_METRES * CROSSOVER_METRES));
            let path = Path {
                to,
                power: power as f32,
            };
            if geometry.linked(from, to, now) {
                self.in_range.push(path);
            } else {
                self.beyond_range.push(path);
            }
        }
    }
}

/// A frame as one receiver senses it.
#[derive(Debug, Clone, Copy, Default)]
struct Reception {
    since: Time,
    until: Time,
    power: f32,
    /// Its sender, for as long as it can be decoded.
    intact_from: Option<HostId>,
}

/// Each takes one line of the processor's cache.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
struct Receiver {
    /// The medium counts as busy until then: by carrier sense, by the network allocation vector, or
    /// for the extended pause.
    busy_until: Time,
    sending_until: Time,
    /// The frame that it is locked onto, or last was.
    locked: Reception,
    /// The back-off slots that are left, or were when the medium was last busy. They begin to pass a
    /// DIFS after `busy_until`, so a frozen countdown takes no work.
    countdown: Option<u32>,
}

impl Receiver {
    /// Keeps quiet until `until`, with the countdown frozen. One that ends just now is past
    /// stopping.
    #[inline(always)]
    fn defer(&mut self, now: Time, until: Time) {
        let counting_since = self.busy_until.0 + DIFS.0;
        if self.countdown.is_some() & (counting_since <= now.0) {
            let passed = (now.0 - counting_since) / SLOT.0;
            let slots = self.countdown.map_or(0, u64::from);
            self.countdown = (slots > passed).then(|| (slots - passed) as u32);
        }
        self.busy_until = self.busy_until.max(until);
    }

    #[inline(always)]
    fn end_of_countdown(&self, slots: u32) -> Time {
        Time(self.busy_until.0 + DIFS.0 + SLOT.0 * u64::from(slots)).min(Time::MAX)
    }

    /// A frame begins. One that cannot be decoded is followed by a `pause`. Tells whether the
    /// receiver has begun to decode it.
    #[inline(always)]
    fn sense(&mut self, frame: Reception, pause: Time) -> bool {
        let now = frame.since;
        let after_pause = |end: Time| Time(end.0 + pause.0);
        let is_decodable = frame.intact_from.is_some();
        let locked = &mut self.locked;
        if locked.until <= now {
            *locked = frame;
            let end = if is_decodable {
                frame.until
            } else {
                after_pause(frame.until)
            };
            self.defer(now, end);
            return is_decodable;
        }
        if locked.power >= frame.power * CAPTURE_RATIO {
            self.defer(now, after_pause(frame.until));
            return false;
        }
        let earlier = *locked;
        if earlier.since == now && frame.power >= earlier.power * CAPTURE_RATIO {
            *locked = frame;
            if is_decodable {
                self.defer(now, frame.until.max(after_pause(earlier.until)));
                return true;
            }
        } else {
            locked.intact_from = None;
            // The receiver stays with the frame that ends last. Of two that end together, that is
            // the farther.
            if frame.until > earlier.until
                || (frame.until == earlier.until && frame.power < earlier.power)
            {
                locked.until = frame.until;
                locked.power = frame.power;
            }
        }
        self.defer(now, after_pause(frame.until.max(earlier.until)));
        false
    }
}

impl Medium {
    pub fn new(hosts: u32, channels: usize, sensing_range: Metres, eifs_extension: Time) -> Self {
        Self {
            sensing_range: sensing_range.0,
            eifs_extension,
            receivers: vec![Receiver::default(); hosts as usize * channels],
            footprints: vec![Footprint::default(); hosts as usize],
        }
    }

    #[inline(always)]
    fn receiver(&mut self, interface: Interface) -> &mut Receiver {
        let first = usize::from(interface.channel) * self.footprints.len();
        &mut self.receivers[first + interface.host.index()]
    }

    /// The hosts that sense `host`.
    pub fn carrier_sense_set(&self, host: HostId, geometry: &mut Geometry, now: Time) -> Hearers {
        geometry.within(host, self.sensing_range, now, |_| true)
    }

    /// Puts a frame on air, and lists who may decode it if nothing interferes.
    #[inline(never)]
    pub fn transmit(
        &mut self,
        from: Interface,
        now: Time,
        until: Time,
        geometry: &mut Geometry,
        listeners: &mut Vec<HostId>,
    ) {
        let pause = self.eifs_extension;
        let first = usize::from(from.channel) * self.footprints.len();
        let receivers = &mut self.receivers[first..];
        let own = &mut receivers[from.host.index()];
        own.sending_until = until;
        own.locked.intact_from = None;
        own.defer(now, until);
        if own.locked.until > now {
            own.defer(now, own.locked.until + pause);
        }
        let footprint = &mut self.footprints[from.host.index()];
        if footprint.stillness.is_none() || footprint.stillness != geometry.stillness() {
            footprint.survey(from.host, self.sensing_range, geometry, now);
        }
        let frame = |path: &Path, intact_from| Reception {
            since: now,
            until,
            power: path.power,
            intact_from,
        };
        for path in &footprint.beyond_range {
            receivers[path.to.index()].sense(frame(path, None), pause);
        }
        listeners.clear();
        for path in &footprint.in_range {
            let receiver = &mut receivers[path.to.index()];
            if receiver.sending_until > now {
                receiver.sense(frame(path, None), pause);
            } else if receiver.sense(frame(path, Some(from.host)), pause) {
                listeners.push(path.to);
            }
        }
    }

    /// Whether the frame from `from` that ends now came through to `listener`.
    #[inline(always)]
    pub fn decoded(&mut self, listener: Interface, from: HostId) -> bool {
        self.receiver(listener).locked.intact_from == Some(from)
    }

    /// Sets the network allocation vector.
    #[inline(always)]
    pub fn reserve(&mut self, interface: Interface, now: Time, until: Time) {
        self.receiver(interface).defer(now, until);
    }

    #[inline(always)]
    pub fn is_idle(&mut self, interface: Interface, now: Time) -> bool {
        self.receiver(interface).busy_until <= now
    }

    /// Counts `slots` down while the medium is idle, and tells when that ends if it stays so.
    #[inline(always)]
    pub fn start_countdown(&mut self, interface: Interface, slots: u64, now: Time) -> Time {
        let receiver = self.receiver(interface);
        receiver.busy_until = receiver.busy_until.max(now);
        receiver.countdown = Some(slots as u32);
        receiver.end_of_countdown(slots as u32)
    }

    /// When the countdown will end, if it has not by `now`.
    #[inline(always)]
    pub fn countdown_left(&mut self, interface: Interface, now: Time) -> Option<Time> {
        let receiver = self.receiver(interface);
        Some(receiver.end_of_countdown(receiver.countdown?)).filter(|end| *end > now)
    }
}
