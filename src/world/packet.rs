//! What nodes send each other: packets, and the fragments in which they travel.

use std::{any::Any, cell::RefCell, rc::Rc};

use smallvec::SmallVec;

use super::Content;
use crate::{
    event::{HostId, Query},
    units::{Bytes, Time},
};

/// What one node sends to another, or to all around it.
pub struct Packet {
    pub from: HostId,
    pub way: Way,
    pub content: Content,
    pub body: Body,
    /// Goes with the first fragment, on top of its share of the content.
    pub header: Bytes,
    /// Whether every node on the way gets a copy too.
    pub tapped: bool,
    /// How many fragments it has. The stack sets this and the rest when the packet is sent.
    pub parts: u32,
    /// Nobody spends any more effort on it after this.
    pub expires: Time,
    /// What has come of it so far, at each node that wants all of it. Kept here, it goes with the
    /// last fragment.
    pub reassemblies: RefCell<Vec<Reassembly>>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Way {
    Everyone,
    /// From neighbour to neighbour, to the last of these.
    Through(SmallVec<[HostId; 4]>),
    /// As routing finds it.
    To(HostId),
    /// Only to the first node on the route there.
    Toward(HostId),
}

/// Whose packet it is, with a message that only that one can read.
#[derive(Clone)]
pub enum Body {
    Scheme(Rc<dyn Any>),
    Origin(Rc<dyn Any>),
    Routing(Rc<dyn Any>),
    Beacon,
    /// Asks the sender of a packet for these parts again.
    Nack(Rc<Packet>, Vec<u32>),
}

/// One fragment of a packet on its way.
#[derive(Clone)]
pub struct Datagram {
    pub packet: Rc<Packet>,
    pub part: u32,
    pub hops: u32,
    pub resent: bool,
    /// How often the MAC has given up on it.
    pub failures: u8,
}

/// A packet as far as it has reached `host`.
pub struct Reassembly {
    pub host: HostId,
    pub have: Vec<bool>,
    pub missing: u32,
    pub last_progress: Time,
    pub nacks: u8,
}

impl Packet {
    #[inline(always)]
    pub fn new(from: HostId, way: Way, content: Content, body: Body) -> Self {
        Self {
            from,
            way,
            content,
            body,
            header: Bytes(0),
            tapped: false,
            parts: 1,
            expires: Time::MAX,
            reassemblies: RefCell::default(),
        }
    }
}

impl Way {
    /// The node that routing must find a way to, if any.
    pub fn target(&self) -> Option<HostId> {
        match self {
            Self::To(target) | Self::Toward(target) => Some(*target),
            Self::Everyone | Self::Through(_) => None,
        }
    }
}

impl Datagram {
    /// A fragment at its sender.
    pub fn new(packet: Rc<Packet>, part: u32, resent: bool) -> Self {
        Self {
            packet,
            part,
            hops: 0,
            resent,
            failures: 0,
        }
    }

    /// The query that led to it.
    pub fn cause(&self) -> Option<Query> {
        self.packet.content.cause
    }
}
