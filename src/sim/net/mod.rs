//! The network between hosts, in three layers: `transport` cuts packets into fragments and gathers
//! them, `routing` chooses each one's next hop, and `link` gets it there.

mod link;
mod routing;
mod transport;

use std::{any::Any, cell::RefCell, collections::VecDeque, rc::Rc};

use slab::Slab;
use smallvec::SmallVec;

use self::{
    routing::Routes,
    transport::{Gathering, Outgoing},
};
use super::{
    engine::{Content, Engine, Step},
    servers::{Reply, Request},
};
use crate::{
    event::{HostId, Message, Query},
    scenario::{Mac, Scenario},
    units::{Bytes, Time},
    world::{Control, Dcf, tie_break, tie_break_at},
};

pub struct Net {
    /// `None` on the ideal radio.
    dcf: Option<Dcf<Rc<(Datagram, Message)>>>,
    routes: Routes,
    /// For each host, its own packets that wait for a route or for room in its queue.
    backlogs: Vec<VecDeque<Outgoing>>,
    chores: Slab<Chore>,
}

/// What one host sends to another, or to all around it.
pub struct Packet {
    from: HostId,
    way: Way,
    /// Whether every host on the way gets a copy too.
    tapped: bool,
    content: Content,
    /// Goes with the first fragment, on top of its share of the content.
    header: Bytes,
    body: Body,
    parts: u32,
    /// Nobody spends any more effort on it after this.
    expires: Time,
    /// What has come of it so far, at each host that wants all of it.
    gathered: RefCell<Vec<Gathering>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Way {
    Everyone,
    /// From neighbour to neighbour, to the last of these.
    Through(SmallVec<[HostId; 4]>),
    /// As routing finds it.
    To(HostId),
    /// Only to the first host on the route there.
    Toward(HostId),
}

#[derive(Clone)]
pub enum Body {
    /// A scheme's own message.
    Letter(Rc<dyn Any>),
    Request(Box<Request>),
    Reply(Box<Reply>),
    Routing(Control),
    Beacon,
    /// Asks the sender of a packet for these parts again.
    Nack(Rc<Packet>, Vec<u32>),
}

/// One fragment of a packet on its way.
#[derive(Clone)]
struct Datagram {
    packet: Rc<Packet>,
    part: u32,
    hops: u32,
    resent: bool,
    /// How often the MAC has given up on it.
    failures: u8,
}

/// Something that the network has planned.
enum Chore {
    /// A hop on the ideal radio ends.
    Land(Datagram, Message),
    Send(Rc<Packet>),
    Forward(HostId, Datagram),
    CheckGaps(Rc<Packet>, HostId),
    /// AODV may have to ask for a route again.
    ReviewSearch {
        host: HostId,
        target: HostId,
        cause: Option<Query>,
    },
}

impl Net {
    pub fn new(scenario: &Scenario, reports_frames: bool) -> Self {
        Self {
            dcf: (scenario.radio.mac != Mac::Ideal).then(|| Dcf::new(scenario, reports_frames)),
            routes: Routes::new(scenario),
            backlogs: (0..scenario.nodes()).map(|_| VecDeque::new()).collect(),
            chores: Slab::new(),
        }
    }

    /// About how many messages are on their way, beside those in the MAC's bounded queues.
    pub fn under_way(&self) -> usize {
        self.chores.len()
    }
}

impl Way {
    /// The host that routing must find a way to, if any.
    fn target(&self) -> Option<HostId> {
        match self {
            Self::To(target) | Self::Toward(target) => Some(*target),
            Self::Everyone | Self::Through(_) => None,
        }
    }
}

impl Engine<'_> {
    /// Of messages that arrive at one instant, a hash of the query and the sender decides which is first.
    fn plan_chore(&mut self, time: Time, chore: Chore) {
        let seed = self.scenario.run.seed;
        let (lands, tie_break) = match &chore {
            Chore::Land(
                _,
                Message {
                    query: Some(query),
                    from,
                    ..
                },
            ) => (true, tie_break(seed, *query, *from)),
            Chore::Land(_, Message { from, .. }) => (true, tie_break_at(seed, time, *from)),
            _ => (false, 0),
        };
        let chore = self.net.chores.insert(chore) as u32;
        self.plan_with_tie_break(time, tie_break, Step::Chore { chore, lands });
    }

    pub(super) fn do_chore(&mut self, chore: usize) {
        match self.net.chores.remove(chore) {
            Chore::Land(datagram, message) => self.land(datagram, message),
            Chore::Send(packet) => self.release(packet),
            Chore::Forward(host, datagram) => self.forward_if_awake(host, datagram),
            Chore::CheckGaps(packet, host) => self.check_gaps(packet, host),
            Chore::ReviewSearch {
                host,
                target,
                cause,
            } => self.review_search(host, target, cause),
        }
    }
}
