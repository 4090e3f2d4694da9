//! What hosts tell each other, and what it costs. Every message without an item takes a request's
//! size for its fixed fields, and more for each list that it has.

use std::rc::Rc;

use cooplab::{Bytes, HostId, ItemId, Letter, Query, QueryId, Rate, Time};
use smallvec::SmallVec;

use super::{Cx, costs::SecondsPerByte};

/// What a host, an item or a time takes in a list.
const ENTRY: u64 = 4;
/// A summary's filter has at least this many bits for each item.
const FILTER_BITS: usize = 8;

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
    filter: Rc<[u64]>,
    pub size: Bytes,
}

impl Summary {
    pub fn new(mut items: Vec<ItemId>, catalog: u32) -> Self {
        items.sort_unstable();
        let words = (items.len() * FILTER_BITS).div_ceil(64).next_power_of_two();
        let mut filter = vec![0; words];
        for item in &items {
            filter[word_of(*item, words)] |= 1 << (item.0 % 64);
        }
        Self {
            size: Self::size_for(items.len(), catalog),
            items: items.into(),
            filter: filter.into(),
        }
    }

    /// The size of a summary of `count` items, which never falls as they grow. It is that of Elias
    /// and Fano's code: for each item the low bits of its number and a one, and a zero for each
    /// value of the high bits.
    pub fn size_for(count: usize, catalog: u32) -> Bytes {
        let count = count as u64;
        let catalog = u64::from(catalog);
        let low = (catalog / count.max(1)).max(1).ilog2();
        let bits = count * u64::from(low + 1) + catalog.div_ceil(1 << low);
        Bytes(ENTRY + bits.div_ceil(8))
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn lists(&self, item: ItemId) -> bool {
        self.filter[word_of(item, self.filter.len())] >> (item.0 % 64) & 1 == 1
            && self.items.binary_search(&item).is_ok()
    }
}

/// The word for `item` in a filter of a power of two of `words`.
fn word_of(item: ItemId, words: usize) -> usize {
    (item.0 as usize / 64) & (words - 1)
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

#[cfg(test)]
mod tests {
    use super::*;

    /// A host relies on this when it stops counting at the first size that does not fit.
    #[test]
    fn a_summary_never_shrinks_as_its_items_grow() {
        for catalog in [1, 2, 63, 64, 1_000, 4_097] {
            let sizes = (0..=catalog).map(|count| Summary::size_for(count as usize, catalog));
            assert!(sizes.is_sorted(), "{catalog}");
        }
    }
}
