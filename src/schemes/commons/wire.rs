//! What hosts tell each other, and what it costs. Every message without an item takes a request's
//! size for its fixed fields, and more for each list that it has.

use std::rc::Rc;

use cooplab::{Bytes, HostId, ItemId, Letter, Query, QueryId, Rate, Time};
use smallvec::SmallVec;

use super::{Cx, costs::SecondsPerByte};

/// What a host, an item or a time takes in a list.
const ENTRY: u64 = 4;
const FILTER_BITS: usize = 512;

/// The hosts on the way to some host, ending with it.
pub type Route = SmallVec<[HostId; 4]>;

pub enum Message {
    Hello(News),
    Ask(Ask, Option<News>),
    Offer(QueryId, Path),
    /// A request for the item, with the route back to the asker.
    Fetch(Query, Route),
    /// A large item is on its way.
    Confirmation(QueryId),
    /// The host lacks what was to be fetched.
    Refusal(QueryId),
    /// The item, and when it left the origin. That is told only where items are known to change.
    Reply(Query, Option<Time>),
}

pub enum Timer {
    Hello,
    /// The time-out of a query's search, with the number of the timer.
    Search(QueryId, u32),
}

#[derive(Clone)]
pub struct Ask {
    pub query: Query,
    pub reach: Reach,
    /// The hosts that have repeated it, and what the way through them costs.
    pub so_far: Path,
    /// The asker takes no way as slow as this, and no offer after `until`.
    pub budget: SecondsPerByte,
    pub until: Time,
    /// The asker takes no copy that left the origin before this.
    pub oldest: Option<Time>,
    /// The rate of the last sender's radio.
    pub rate: Rate,
}

/// Who is asked.
#[derive(Clone, Copy)]
pub enum Reach {
    Neighbours,
    /// The neighbours, who may refer to theirs.
    Referrals,
    /// A flood, which this many more hosts may repeat.
    Flood(u32),
}

/// How the asker knows of a copy.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Evidence {
    /// The holder has just offered it.
    #[default]
    Offer,
    /// The holder's last summary lists it.
    Summary,
    /// A neighbour has it from such a summary.
    Referral,
}

/// A path to a copy, and its cost.
#[derive(Clone, Default)]
pub struct Path {
    pub route: Route,
    pub seconds_per_byte: SecondsPerByte,
    pub evidence: Evidence,
}

impl Path {
    pub fn then(&self, host: HostId, link: SecondsPerByte) -> Self {
        Self {
            route: self.route.iter().copied().chain([host]).collect(),
            seconds_per_byte: self.seconds_per_byte + link,
            evidence: self.evidence,
        }
    }

    pub fn known_by(self, evidence: Evidence) -> Self {
        Self { evidence, ..self }
    }

    /// The way back to `asker` from one hop beyond these hosts.
    pub fn way_back(relays: &[HostId], asker: HostId) -> Route {
        relays.iter().rev().copied().chain([asker]).collect()
    }
}

/// What a host tells its neighbours about itself.
pub struct News {
    pub rate: Rate,
    /// If it is not heard again within this time, it has probably gone or fallen asleep.
    pub good_for: Time,
    /// What it has asked for since its last news, hits included.
    pub wanted: SmallVec<[ItemId; 4]>,
    pub summary: Option<Summary>,
}

impl News {
    pub fn size(&self) -> Bytes {
        list(self.wanted.len())
            + self
                .summary
                .as_ref()
                .map_or(Bytes(0), |summary| summary.size)
    }
}

/// The items in a cache, exactly.
#[derive(Clone)]
pub struct Summary {
    items: Rc<[ItemId]>,
    /// A one-hash Bloom filter of the items, which spares the search for most that are not
    /// listed.
    filter: [u64; FILTER_BITS / 64],
    pub size: Bytes,
}

impl Summary {
    /// A summary's size is that of Elias and Fano's code: for each item the low bits of its number
    /// and a one, and a zero for each value of the high bits.
    pub fn new(mut items: Vec<ItemId>, catalog: u32) -> Self {
        items.sort_unstable();
        let count = items.len() as u64;
        let catalog = u64::from(catalog);
        let low = (catalog / count.max(1)).max(1).ilog2();
        let bits = count * u64::from(low + 1) + catalog.div_ceil(1 << low);
        let mut filter = [0; FILTER_BITS / 64];
        for item in &items {
            filter[item.0 as usize % FILTER_BITS / 64] |= 1 << (item.0 % 64);
        }
        Self {
            items: items.into(),
            filter,
            size: Bytes(ENTRY + bits.div_ceil(8)),
        }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn lists(&self, item: ItemId) -> bool {
        self.filter[item.0 as usize % FILTER_BITS / 64] >> (item.0 % 64) & 1 == 1
            && self.items.binary_search(&item).is_ok()
    }
}

pub fn list(entries: usize) -> Bytes {
    Bytes(ENTRY * entries as u64)
}

impl Message {
    pub fn size(&self, cx: &Cx) -> Bytes {
        let lists = match self {
            Self::Reply(_, born) => return list(born.iter().len()),
            Self::Hello(news) => news.size(),
            Self::Ask(ask, news) => {
                list(ask.so_far.route.len() + ask.oldest.iter().len())
                    + news.as_ref().map_or(Bytes(0), News::size)
            }
            Self::Offer(_, Path { route, .. }) | Self::Fetch(_, route) => list(route.len() - 1),
            Self::Confirmation(_) | Self::Refusal(_) => Bytes(0),
        };
        cx.request_size() + lists
    }

    pub fn letter(self, cx: &Cx) -> Letter<Self> {
        let kind = match self {
            Self::Reply(query, _) => {
                return Letter::new("reply", self.size(cx), self)
                    .carrying(query.item)
                    .overheard();
            }
            Self::Hello(_) => "hello",
            Self::Ask(..) => "ask",
            Self::Offer(..) => "offer",
            Self::Fetch(..) => "fetch",
            Self::Confirmation(_) => "coming",
            Self::Refusal(_) => "sorry",
        };
        Letter::new(kind, self.size(cx), self)
    }
}
