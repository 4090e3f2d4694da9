//! Messages on the wired links: their queues, and the time that they take.

use std::rc::Rc;

use slab::Slab;
use smallvec::smallvec;

use crate::{
    event::{HostId, Message, Part, What},
    origin::{Surroundings, due::Due, station::bytes_in},
    scenario::Scenario,
    units::{Bytes, Time},
    world::{Content, Graph, Outbox, Priority},
};

/// A link stores a whole message and then forwards it, first come first served in each direction.
/// Each message takes a `Parcel` along, which is its sender's business.
pub struct Wires<Parcel> {
    graph: Rc<Graph>,
    /// For each lane, when it will have sent all that it has been given.
    free_at: Vec<Time>,
    crossings: Slab<Crossing<Parcel>>,
    queue: Option<Bytes>,
    deadline: Time,
    hosts: u32,
}

struct Crossing<Parcel> {
    message: Message,
    starts: Time,
    parcel: Parcel,
}

/// A message was lost, with this parcel.
pub struct Lost<Parcel>(pub Parcel);

impl<Parcel> Wires<Parcel> {
    pub fn new(scenario: &Scenario, graph: Rc<Graph>) -> Self {
        Self {
            free_at: vec![Time::ZERO; 2 * graph.layout.links.len()],
            graph,
            crossings: Slab::new(),
            queue: scenario.network.queue,
            deadline: scenario.workload.deadline,
            hosts: scenario.hosts.count,
        }
    }

    /// Even a queue without a limit drops a message that would wait for longer than a query lasts.
    /// That keeps it finite under any load.
    #[inline]
    pub fn send(
        &mut self,
        [from, to]: [HostId; 2],
        content: &Content,
        parcel: Parcel,
        out: &mut Outbox,
    ) -> Result<(), Lost<Parcel>> {
        let Some(lane) = self.graph.lane(from, to) else {
            out.log_discard(from, content.cause, "it has no link to the next node");
            return Err(Lost(parcel));
        };
        let message = out.log_send(from, Some(to), content, Part::default());
        let link = &self.graph.layout.links[lane.link()];
        let mut starts = out.now();
        let mut sent = starts;
        if let Some(rate) = link.rate {
            let free_at = &mut self.free_at[lane.index()];
            let wait = *free_at - out.now();
            if wait > self.deadline || self.queue.is_some_and(|queue| bytes_in(wait, rate) > queue)
            {
                out.log_loss(message, "the link's queue is full", Bytes(0));
                return Err(Lost(parcel));
            }
            starts = starts + wait;
            sent = starts + rate.airtime(content.bytes);
            *free_at = sent;
        }
        let key = self.crossings.insert(Crossing {
            message,
            starts,
            parcel,
        });
        out.schedule(
            sent + link.delay,
            Priority::Delivery,
            Due::Wire(key).timer(),
        );
        Ok(())
    }

    /// `Due::Wire` has run out. Returns the node that the parcel has reached.
    #[inline]
    pub fn arrive(
        &mut self,
        key: usize,
        around: &mut dyn Surroundings,
    ) -> Result<(HostId, Parcel), Lost<Parcel>> {
        let Crossing {
            message,
            starts,
            parcel,
        } = self.crossings.remove(key);
        let node = message.to.unwrap_or_default();
        if node.0 < self.hosts && !around.is_awake_since(node, starts) {
            around
                .out()
                .log_loss(message, "the host is asleep", Bytes(0));
            return Err(Lost(parcel));
        }
        around.out().emit_with(message.from, || What::Arrive {
            message,
            waited: starts.since(message.sent),
            hearers: smallvec![node],
            aired: Bytes(0),
        });
        Ok((node, parcel))
    }
}
