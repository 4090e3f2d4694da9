//! The radio part: gets one fragment across one hop.
//!
//! [`Radio`] has the contract. A MAC is a file or a folder beside this one.

mod dcf;
mod ideal;
mod mesh;
#[cfg(test)]
mod tests;

use crate::{
    event::{Hearers, HostId, Message, What},
    scenario::{Declaration, Model, ModelKind, Scenario, Settings},
    units::{Bytes, Rate, Time},
    world::{Datagram, Outbox, Token, Topology},
};

pub const REGISTRY: &[RadioModel] = &[ideal::MODEL, dcf::MODEL, mesh::MODEL];

/// The air between all nodes, and how they share it.
///
/// # Contract
///
/// - Every frame that is handed to [`send`](Self::send) ends in exactly one `Arrive` or `Lose`
///   event, which the radio logs.
/// - It sets `Timer::Radio`. Hand its token to [`handle_timer`](Self::handle_timer). If that gives
///   a signal, act on it, and then call [`poll`](Self::poll) until that gives none.
/// - A frame reaches only nodes that are in range, and that were awake while it was on air.
/// - It knows nothing of routes, nor of what a frame holds.
pub trait Radio {
    /// How packets must be cut. `None` if a packet of any size is one frame, without headers.
    fn framing(&self) -> Option<Framing>;

    /// How long a packet of `size` may take over a link of `rate`. Time-outs are made of this.
    fn hop_time(&self, size: Bytes, rate: Rate) -> Time;

    /// Takes `frame`, whose sending has been logged. If its link is known to be down, it says so at
    /// once.
    fn send(
        &mut self,
        frame: Frame,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Option<LinkFailure>;

    fn handle_timer(
        &mut self,
        token: Token,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Option<Signal>;

    /// What else the last timer has led to.
    fn poll(&mut self, _out: &mut Outbox) -> Option<Signal> {
        None
    }

    /// Whether `from` may queue another fragment of its own for `to`, and still has room for those
    /// that it forwards.
    fn has_room(
        &mut self,
        _from: HostId,
        _to: Option<HostId>,
        _topology: &mut Topology,
        _now: Time,
    ) -> bool {
        true
    }

    /// How many frames it holds outside any bounded queue.
    fn unbounded_frames(&self) -> usize {
        0
    }

    /// Drops the frames that wait to go from `from` to `to`, as their route has broken.
    fn flush(&mut self, _from: HostId, _to: HostId, _out: &mut Outbox) {}
}

/// What a MAC that sends packets in pieces needs of the layer above.
#[derive(Debug, Clone, Copy)]
pub struct Framing {
    /// The payload of one fragment.
    pub mtu: Bytes,
    /// What each fragment takes on top of that.
    pub header: Bytes,
    /// How many fragments may wait at an interface.
    pub queue: u32,
    /// A receiver asks for missing fragments when none has come for this long.
    pub resend_after: Time,
}

/// A fragment for one hop.
#[derive(Clone)]
pub struct Frame {
    pub datagram: Datagram,
    /// Its sender, its addressee and its size, as they were logged.
    pub message: Message,
    /// Whether it goes before all that waits.
    pub is_urgent: bool,
}

/// What the radio tells the layer above.
pub enum Signal {
    Delivered {
        from: HostId,
        hearers: Hearers,
        datagram: Datagram,
    },
    Failed(LinkFailure),
    /// The node's queue has room for one more.
    Room(HostId),
}

/// The sender has given up on a frame.
pub struct LinkFailure {
    pub from: HostId,
    /// `None` for a broadcast.
    pub to: Option<HostId>,
    pub datagram: Datagram,
    /// Whether it has arrived all the same, and only the acknowledgements were lost.
    pub delivered: bool,
}

impl Frame {
    /// Logs that it has reached `hearers`, after it went on air at `started`.
    #[inline]
    fn arrive(self, started: Time, hearers: Hearers, aired: Bytes, out: &mut Outbox) -> Signal {
        let Self {
            datagram, message, ..
        } = self;
        let waited = started.since(message.sent);
        out.emit_with(message.from, || What::Arrive {
            message,
            waited,
            hearers: Hearers::from_slice(&hearers),
            aired,
        });
        Signal::Delivered {
            from: message.from,
            hearers,
            datagram,
        }
    }

    fn fail(self, delivered: bool) -> LinkFailure {
        LinkFailure {
            from: self.message.from,
            to: self.message.to,
            datagram: self.datagram,
            delivered,
        }
    }
}

/// A MAC in the registry.
pub type RadioModel = Model<fn(&Scenario) -> Box<dyn Radio>>;

impl RadioModel {
    const fn radio<S: Settings>(
        name: &'static str,
        about: &'static str,
        build: fn(&Scenario) -> Box<dyn Radio>,
    ) -> Self {
        Self {
            declaration: Declaration::new::<S>(ModelKind::Radio, name, about),
            build,
        }
        .in_section("radio")
    }
}
