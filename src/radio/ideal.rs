//! The ideal radio: a hop takes its transmission time, with no headers, queues or collisions.

use slab::Slab;
use smallvec::smallvec;

use super::{Frame, Framing, LinkFailure, Radio, RadioModel, Signal};
use crate::{
    event::Message,
    units::{Bytes, Rate, Time},
    world::{Outbox, Timer, Token, Topology},
};

pub const MODEL: RadioModel = RadioModel::radio::<()>(
    "ideal",
    "Transmission time only, with no contention",
    |_| Box::<Ideal>::default(),
);

#[derive(Default)]
struct Ideal {
    on_air: Slab<Frame>,
}

impl Radio for Ideal {
    fn framing(&self) -> Option<Framing> {
        None
    }

    fn hop_time(&self, size: Bytes, rate: Rate) -> Time {
        rate.airtime(size)
    }

    fn send(
        &mut self,
        frame: Frame,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Option<LinkFailure> {
        if is_lost(&frame.message, topology, out) {
            return Some(frame.fail(false));
        }
        let ends = out.now() + rate_of(&frame.message, topology).airtime(frame.message.bytes);
        out.schedule_arrival(
            &frame.message,
            ends,
            Timer::Radio(Token::of(self.on_air.vacant_key())),
        );
        self.on_air.insert(frame);
        None
    }

    fn unbounded_frames(&self) -> usize {
        self.on_air.len()
    }

    /// Those hear a frame who were awake throughout, and are in range when it ends.
    fn handle_timer(
        &mut self,
        token: Token,
        topology: &mut Topology,
        out: &mut Outbox,
    ) -> Option<Signal> {
        let frame = self.on_air.remove(token.index());
        let Message {
            from,
            to,
            sent,
            bytes,
            ..
        } = frame.message;
        if is_lost(&frame.message, topology, out) {
            return Some(Signal::Failed(frame.fail(false)));
        }
        let hearers = match to {
            Some(to) => smallvec![to],
            None => topology.awake_neighbours(from, out.now(), sent),
        };
        Some(frame.arrive(sent, hearers, bytes, out))
    }
}

/// A broadcast goes at the rate of the sender's slowest link.
fn rate_of(
    message: &Message,
    Topology {
        geometry, devices, ..
    }: &mut Topology,
) -> Rate {
    let own = devices.of(message.from).rate;
    match message.to {
        Some(to) => devices.rate_between(message.from, to),
        None if own <= devices.slowest() => own,
        None => {
            let slower = geometry.neighbours(message.from, message.sent, |other| {
                devices.of(other).rate < own
            });
            slower
                .iter()
                .map(|other| devices.of(*other).rate)
                .min()
                .unwrap_or(own)
        }
    }
}

/// Logs the loss of `message` if something keeps it from going on now, and tells whether it did.
#[inline]
fn is_lost(message: &Message, topology: &Topology, out: &mut Outbox) -> bool {
    let slept = |host| !topology.wakes.is_awake_since(host, message.sent);
    let obstacle = match message.to {
        _ if slept(message.from) => "the sender fell asleep",
        Some(to) if slept(to) => "the host is asleep",
        Some(to) if !topology.geometry.linked(message.from, to, out.now()) => "out of range",
        _ => return false,
    };
    out.log_loss(*message, obstacle, message.bytes);
    true
}
