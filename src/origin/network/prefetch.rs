//! The items that nodes have yet to fetch for their placements and their broadcasts.

use std::collections::{BTreeMap, VecDeque};

use crate::event::{HostId, ItemId};

/// Why an item is fetched.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Use {
    /// A cache is to keep it.
    Placement,
    /// A station is to air it.
    Broadcast,
}

/// Each node has only a few fetches under way at a time, so that a new placement does not fill the
/// links' queues ahead of the replies to queries.
pub struct Prefetches {
    nodes: BTreeMap<HostId, Backlog>,
    /// The nodes that may be able to start another.
    ready: VecDeque<HostId>,
    window: u32,
}

#[derive(Default)]
struct Backlog {
    under_way: u32,
    waiting: VecDeque<(ItemId, Use)>,
}

impl Prefetches {
    pub fn new(window: u32) -> Self {
        Self {
            nodes: BTreeMap::new(),
            ready: VecDeque::new(),
            window,
        }
    }

    /// A new placement takes the place of what still waits of the last.
    pub fn add(&mut self, node: HostId, items: &[ItemId], purpose: Use) {
        let waiting = &mut self.nodes.entry(node).or_default().waiting;
        if purpose == Use::Placement {
            waiting.retain(|(_, other)| *other != Use::Placement);
        }
        waiting.extend(items.iter().map(|item| (*item, purpose)));
        self.ready.push_back(node);
    }

    /// A fetch of `node` has come back, or was lost.
    pub fn end(&mut self, node: HostId) {
        self.nodes.entry(node).or_default().under_way -= 1;
        self.ready.push_back(node);
    }

    /// The next fetch that may start.
    #[inline]
    pub fn start_next(&mut self) -> Option<(HostId, ItemId, Use)> {
        loop {
            let node = *self.ready.front()?;
            let backlog = self.nodes.entry(node).or_default();
            if backlog.under_way < self.window
                && let Some((item, purpose)) = backlog.waiting.pop_front()
            {
                backlog.under_way += 1;
                return Some((node, item, purpose));
            }
            self.ready.pop_front();
        }
    }
}
