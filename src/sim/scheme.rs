//! The trait behind every scheme.

use super::Context;
use crate::{
    event::{Cargo, HostId, ItemId, Outcome, Query},
    scenario::Settings,
    units::Bytes,
};

/// One host's part in a caching scheme: a state machine with no I/O and no clock of its own.
///
/// The engine answers a query from the host's cache if it can, and calls [`Self::on_miss`] if not.
/// Every query then ends in exactly one [`Self::on_end`]. Calls never nest, and a sleeping host gets
/// none: its messages are lost, and its timers wait until it wakes.
pub trait Scheme: Sized + 'static {
    /// The keys under `[scheme.<name>]`.
    type Settings: Settings;
    /// What hosts of this scheme tell each other.
    type Message;
    /// What a host tells its later self.
    type Timer;

    fn new(settings: &Self::Settings) -> Self;

    /// The host wants an item that it does not hold.
    fn on_miss(&mut self, cx: &mut Context<'_, '_, Self>, query: Query);

    /// The query was answered or has failed. This is the place to decide what to keep.
    fn on_end(&mut self, cx: &mut Context<'_, '_, Self>, query: Query, outcome: Outcome) {
        if outcome.is_fetch() {
            cx.store(query.item);
        }
    }

    fn on_message(
        &mut self,
        _cx: &mut Context<'_, '_, Self>,
        _message: &Self::Message,
        _envelope: &Envelope,
    ) {
    }

    fn on_timer(&mut self, _cx: &mut Context<'_, '_, Self>, _timer: Self::Timer) {}
}

/// A message to send, with what it costs.
#[derive(Debug, Clone)]
pub struct Letter<M> {
    /// Messages are counted by this name.
    pub kind: &'static str,
    /// Its size, without the item that it may carry.
    pub size: Bytes,
    /// An item from the sender's cache.
    pub item: Option<ItemId>,
    pub message: M,
}

impl<M> Letter<M> {
    pub fn new(kind: &'static str, size: Bytes, message: M) -> Self {
        Self { kind, size, item: None, message }
    }

    pub fn carrying(self, item: ItemId) -> Self {
        Self { item: Some(item), ..self }
    }
}

/// How a message came.
#[derive(Debug, Clone, Copy)]
pub struct Envelope {
    /// Who wrote it.
    pub from: HostId,
    pub hops: u32,
    pub(super) cargo: Option<Cargo>,
}
