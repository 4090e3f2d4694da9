//! What hosts tell each other, and what it costs. Every message without an item takes a request's
//! size for its fixed fields, and more for each list that it has.

use std::rc::Rc;

use cooplab::{Bytes, HostId, ItemId, Letter, Query, QueryId, Rate, Time};
use smallvec::SmallVec;

use super::{Cx, costs::Slowness};

/// What a host or an item takes in a list.
const ENTRY: u64 = 4;
const ENDINGS: usize = 512;

/// The hosts on the way to some host, ending with it.
pub type Route = SmallVec<[HostId; 4]>;

pub enum Message {
    Hello(News),
    Ask(Ask, Option<News>),
    Offer(QueryId, Lead),
    /// With the way back to the asker.
    Fetch(Query, Route),
    /// A large item is on its way.
    Coming(QueryId),
    /// The host lacks what was to be fetched.
    Sorry(QueryId),
    Reply(Query),
}

pub enum Timer {
    Hello,
    /// The step of this number has had its time.
    Hunt(QueryId, u32),
}

#[derive(Clone)]
pub struct Ask {
    pub query: Query,
    /// How many more hosts may repeat it. `None` is for neighbours, who may refer to theirs.
    pub repeats: Option<u32>,
    /// The hosts that have repeated it, and what the way through them costs.
    pub so_far: Lead,
    /// The asker takes no way as slow as this, and no offer after `until`.
    pub budget: Slowness,
    pub until: Time,
    /// Of its last sender's radio.
    pub rate: Rate,
}

/// A way to a copy.
#[derive(Clone, Default)]
pub struct Lead {
    pub route: Route,
    pub slowness: Slowness,
}

impl Lead {
    pub fn then(&self, host: HostId, link: Slowness) -> Self {
        Self { route: self.route.iter().copied().chain([host]).collect(), slowness: self.slowness + link }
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
        list(self.wanted.len()) + self.summary.as_ref().map_or(Bytes(0), |summary| summary.size)
    }
}

/// The items in a cache, exactly.
#[derive(Clone)]
pub struct Summary {
    items: Rc<[ItemId]>,
    /// A bit for the last digits of each item, which spares the search for most that are not listed.
    endings: [u64; ENDINGS / 64],
    pub size: Bytes,
}

impl Summary {
    /// Its size is that of Elias and Fano's code: for each item the low bits of its number and a one,
    /// and a zero for each value of the high bits.
    pub fn new(mut items: Vec<ItemId>, catalog: u32) -> Self {
        items.sort_unstable();
        let (count, catalog) = (items.len() as u64, u64::from(catalog));
        let low = (catalog / count.max(1)).max(1).ilog2();
        let bits = count * u64::from(low + 1) + catalog.div_ceil(1 << low);
        let mut endings = [0; ENDINGS / 64];
        items.iter().for_each(|item| endings[item.0 as usize % ENDINGS / 64] |= 1 << (item.0 % 64));
        Self { items: items.into(), endings, size: Bytes(ENTRY + bits.div_ceil(8)) }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn lists(&self, item: ItemId) -> bool {
        self.endings[item.0 as usize % ENDINGS / 64] >> (item.0 % 64) & 1 == 1
            && self.items.binary_search(&item).is_ok()
    }
}

pub fn list(entries: usize) -> Bytes {
    Bytes(ENTRY * entries as u64)
}

impl Message {
    pub fn size(&self, cx: &Cx) -> Bytes {
        let lists = match self {
            Self::Reply(_) => return Bytes(0),
            Self::Hello(news) => news.size(),
            Self::Ask(ask, news) => list(ask.so_far.route.len()) + news.as_ref().map_or(Bytes(0), News::size),
            Self::Offer(_, Lead { route, .. }) | Self::Fetch(_, route) => list(route.len() - 1),
            Self::Coming(_) | Self::Sorry(_) => Bytes(0),
        };
        cx.request_size() + lists
    }

    pub fn letter(self, cx: &Cx) -> Letter<Self> {
        let kind = match self {
            Self::Reply(query) => {
                return Letter::new("reply", Bytes(0), self).carrying(query.item).overheard();
            }
            Self::Hello(_) => "hello",
            Self::Ask(..) => "ask",
            Self::Offer(..) => "offer",
            Self::Fetch(..) => "fetch",
            Self::Coming(_) => "coming",
            Self::Sorry(_) => "sorry",
        };
        Letter::new(kind, self.size(cx), self)
    }
}
