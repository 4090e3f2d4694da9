//! What the user has chosen: a host, an item, a query, a row, and the events to look for.

use super::{Runs, filter::Filter};
use crate::{
    event::{HostId, ItemId, QueryId},
    trace::Direction,
};

#[derive(Debug, Clone, Default)]
pub struct Selection {
    host: HostId,
    item: Option<ItemId>,
    /// The chosen query. Without one, the Query tab shows the chosen host's latest.
    query: Option<QueryId>,
    /// Whether the map, the log and the steps keep to the chosen host.
    following: bool,
    filter: Option<Filter>,
    /// The chosen row among the gains and losses on the Diff tab.
    row: usize,
}

impl Selection {
    pub fn host(&self) -> HostId {
        self.host
    }

    pub fn item(&self) -> Option<ItemId> {
        self.item
    }

    pub fn query(&self) -> Option<QueryId> {
        self.query
    }

    pub fn filter(&self) -> Option<&Filter> {
        self.filter.as_ref()
    }

    pub fn row(&self) -> usize {
        self.row
    }

    pub fn followed_host(&self) -> Option<HostId> {
        self.following.then_some(self.host)
    }

    /// The query that the Query tab is about.
    pub fn shown_query(&self, runs: &Runs) -> QueryId {
        let host = runs.focused().scene().host(self.host);
        let latest = host.and_then(|host| host.ended).map(|(query, ..)| query.id);
        self.query.or(latest).unwrap_or(QueryId {
            host: self.host,
            number: 0,
        })
    }

    /// What the log shows, and what a search stops at.
    pub fn log_filter(&self) -> Filter {
        let mut filter = self.filter.clone().unwrap_or_default();
        filter.host = self.followed_host().or(filter.host);
        filter
    }

    /// Chooses a host, and lets go of the query.
    pub fn choose_host(&mut self, host: HostId) {
        self.host = host;
        self.query = None;
    }

    /// Chooses a host that plays a part in the chosen query, which stays chosen.
    pub fn visit_host(&mut self, host: HostId) {
        self.host = host;
    }

    pub fn choose_item(&mut self, item: Option<ItemId>) {
        self.item = item;
    }

    /// Chooses a query, and the host that asked it.
    pub fn choose_query(&mut self, query: QueryId) {
        self.host = query.host;
        self.query = Some(query);
    }

    /// Chooses the query before or after the one that is shown. The chosen host stays.
    pub fn step_query(&mut self, direction: Direction, runs: &Runs) {
        let mut query = self.shown_query(runs);
        query.number = direction.step(query.number as usize, u32::MAX as usize) as u32;
        self.query = Some(query);
    }

    pub fn clear_query(&mut self) {
        self.query = None;
    }

    /// Sets what to look for, and chooses the host and the item that it names.
    pub fn set_filter(&mut self, filter: Filter) {
        self.host = filter.host.unwrap_or(self.host);
        self.item = filter.item.or(self.item);
        self.filter = Some(filter);
    }

    pub fn choose_row(&mut self, row: usize) {
        self.row = row;
    }

    pub fn toggle_following(&mut self) {
        self.following = !self.following;
    }

    pub fn stop_following(&mut self) {
        self.following = false;
    }

    /// Lets go of everything but the host and the row, of which one is always chosen.
    pub fn clear(&mut self) {
        *self = Self {
            host: self.host,
            row: self.row,
            ..Self::default()
        };
    }
}
