//! The names behind the ids in events.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::{HostId, ItemId, Label, NameList, NodeRole, QueryId, Word};
use crate::text;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NameTable {
    Words,
    Labels,
    Hosts,
    Items,
}

/// Why a user's text names no host, item or query of a run.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub enum NameError {
    #[error("there is no host `{name}`; the hosts are {first} to {last}")]
    UnknownHost {
        name: String,
        first: String,
        last: String,
    },
    #[error("there is no item `{0}`")]
    UnknownItem(String),
    #[error("there is no item `{name}`; the items are 0 to {last}")]
    ItemOutOfRange { name: String, last: u32 },
    #[error("`{0}` is not a query; write HOST:NUMBER, like 3:42")]
    NotAQuery(String),
}

/// Each table lists its names by id. A host or item without a name goes by its number.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Names {
    pub words: Vec<String>,
    pub labels: Vec<String>,
    pub hosts: NameList,
    pub items: NameList,
    /// The hosts from this one on are servers. The header says so, not a record of names.
    #[serde(skip)]
    pub first_server: Option<HostId>,
    /// In a run with a fixed network, the nodes from that one on are not servers, and have these
    /// roles.
    #[serde(skip)]
    pub roles: Vec<NodeRole>,
}

/// A name from elsewhere that may head a row or a column: harmless, and of at most 256 characters.
pub fn short_name(name: &str) -> String {
    text::harmless(
        name.char_indices()
            .nth(256)
            .map_or(name, |(end, _)| &name[..end]),
    )
}

impl Names {
    pub fn declare(&mut self, table: NameTable, name: &str) {
        let is_plain = name.bytes().all(|byte| matches!(byte, b' '..=b'~'));
        let name = if is_plain {
            Cow::from(name)
        } else {
            text::harmless(name).into()
        };
        match table {
            NameTable::Words => self.words.push(short_name(&name)),
            NameTable::Labels => self.labels.push(short_name(&name)),
            NameTable::Hosts => self.hosts.push(&name),
            NameTable::Items => self.items.push(&name),
        }
    }

    /// Adds the names that a trace declares next.
    pub fn append(&mut self, more: &Self) {
        for (table, name) in more.all() {
            self.declare(table, name);
        }
    }

    /// Every name, table after table.
    pub fn all(&self) -> impl Iterator<Item = (NameTable, &str)> {
        let words = self
            .words
            .iter()
            .map(|name| (NameTable::Words, name.as_str()));
        let labels = self
            .labels
            .iter()
            .map(|name| (NameTable::Labels, name.as_str()));
        let hosts = self.hosts.iter().map(|name| (NameTable::Hosts, name));
        words
            .chain(labels)
            .chain(hosts)
            .chain(self.items.iter().map(|name| (NameTable::Items, name)))
    }

    pub fn word(&self, word: Word) -> &str {
        self.words
            .get(usize::from(word.0))
            .map_or("?", String::as_str)
    }

    pub fn label(&self, label: Label) -> &str {
        self.labels
            .get(usize::from(label.0))
            .map_or("?", String::as_str)
    }

    /// `17`, or `station`.
    pub fn host(&self, host: HostId) -> String {
        match self.hosts.get(host.index()) {
            Some(name) => name.into(),
            None if host == HostId::STATION => "station".into(),
            None => host.0.to_string(),
        }
    }

    pub fn is_server(&self, host: HostId) -> bool {
        host != HostId::STATION
            && self.roles.is_empty()
            && self.first_server.is_some_and(|first| host >= first)
    }

    /// The role of a station, a router or a source of the fixed network.
    pub fn role(&self, node: HostId) -> Option<NodeRole> {
        let place = node.index().checked_sub(self.first_server?.index())?;
        self.roles.get(place).copied()
    }

    /// Whether `node` is the station, or a node of the fixed network that is no host.
    pub fn is_fixed(&self, node: HostId) -> bool {
        node == HostId::STATION || self.role(node).is_some()
    }

    /// `host 17`, `server 98`, `router R3`, or `the station`.
    pub fn who(&self, host: HostId) -> String {
        let role = match host {
            HostId::STATION => "the",
            _ if self.is_server(host) => "server",
            _ => self.role(host).map_or("host", NodeRole::name),
        };
        format!("{role} {}", self.host(host))
    }

    pub fn item(&self, item: ItemId) -> String {
        self.items
            .get(item.0 as usize)
            .map_or_else(|| item.0.to_string(), String::from)
    }

    /// `17:42`, as `--query` takes it.
    pub fn query(&self, query: QueryId) -> String {
        format!("{}:{}", self.host(query.host), query.number)
    }

    /// The host that goes by `name`, in a run of `hosts` hosts.
    pub fn find_host(&self, name: &str, hosts: u32) -> Result<HostId, NameError> {
        find(&self.hosts, name)
            .filter(|id| *id < hosts)
            .map(HostId)
            .ok_or_else(|| NameError::UnknownHost {
                name: name.into(),
                first: self.host(HostId(0)),
                last: self.host(HostId(hosts.saturating_sub(1))),
            })
    }

    /// The item that goes by `name`. Where items have no names, there are `items` of them.
    pub fn find_item(&self, name: &str, items: u32) -> Result<ItemId, NameError> {
        match find(&self.items, name) {
            Some(id) if id < items || !self.items.is_empty() => Ok(ItemId(id)),
            Some(_) => Err(NameError::ItemOutOfRange {
                name: name.into(),
                last: items.saturating_sub(1),
            }),
            None => Err(NameError::UnknownItem(name.into())),
        }
    }

    /// Reads `HOST:NUMBER`.
    pub fn find_query(&self, text: &str, hosts: u32) -> Result<QueryId, NameError> {
        let parts = text
            .rsplit_once(':')
            .and_then(|(host, number)| Some((host, number.trim().parse().ok()?)));
        let (host, number) = parts.ok_or_else(|| NameError::NotAQuery(text.into()))?;
        Ok(QueryId {
            host: self.find_host(host.trim(), hosts)?,
            number,
        })
    }
}

fn find(table: &NameList, name: &str) -> Option<u32> {
    if table.is_empty() {
        name.parse().ok()
    } else {
        table
            .iter()
            .position(|known| known == name)
            .map(|id| id as u32)
    }
}
