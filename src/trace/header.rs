//! What a trace says about its own making.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{
    Streets,
    record::{FIRST_MAJOR, MAJOR},
};
use crate::{
    event::{NodeRole, short_name},
    text::harmless,
    units::Time,
};

/// It has no wall-clock time, user name or path, so that the same run gives the same file.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Header {
    pub tool_version: String,
    pub model_version: u32,
    /// The preset or file that the scenario came from.
    pub name: String,
    pub scheme: String,
    pub seed: u64,
    /// Every host id in the trace is below this.
    pub hosts: u32,
    /// The last so many of those are servers.
    #[serde(default)]
    pub servers: u32,
    /// Or else the last so many are the nodes of a fixed network, which have these roles.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fixed_nodes: Vec<NodeRole>,
    /// Every other key of the scenario, with its value as `--set` takes it.
    pub scenario: BTreeMap<String, String>,
    pub inputs: Vec<Input>,
    /// The corners of the area of a movement file or a map, in whole metres: least x and y, then greatest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub area: Option<[i64; 4]>,
    #[serde(default, skip_serializing_if = "Streets::is_empty")]
    pub streets: Streets,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub piece: Option<Piece>,
    /// Whether a program advanced the run, and so may have decided for its hosts.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub driven: bool,
}

/// What `trim` took. Events before `from` only tell how things stood then.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Piece {
    /// The digest of the run that it is from.
    pub parent: String,
    pub from: Time,
    pub to: Time,
}

/// A file that the run read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Input {
    /// The key of the scenario that names it.
    pub key: String,
    pub name: String,
    /// XXH3-128 of its bytes, in hexadecimal.
    pub hash: String,
}

impl Header {
    pub(super) fn harmless(self) -> Self {
        let input = |input: &Input| Input {
            key: short_name(&input.key),
            name: short_name(&input.name),
            hash: short_name(&input.hash),
        };
        Self {
            tool_version: short_name(&self.tool_version),
            name: short_name(&self.name),
            scheme: short_name(&self.scheme),
            piece: self.piece.map(|piece| Piece {
                parent: short_name(&piece.parent),
                ..piece
            }),
            scenario: self
                .scenario
                .iter()
                .map(|(key, value)| (short_name(key), harmless(value)))
                .collect(),
            inputs: self.inputs.iter().map(input).collect(),
            ..self
        }
    }

    /// A reader keeps much for each host, so its record is padded to this.
    pub(super) fn least_bytes(&self) -> usize {
        self.hosts as usize / 4
    }

    /// The oldest format that can hold the run, so that older releases read whatever they can.
    pub(super) fn major_version(&self) -> u16 {
        if self.fixed_nodes.is_empty() {
            FIRST_MAJOR
        } else {
            MAJOR
        }
    }

    /// How many hosts are neither servers nor nodes of a fixed network.
    pub fn clients(&self) -> u32 {
        self.hosts
            .saturating_sub(self.servers)
            .saturating_sub(self.fixed_nodes.len() as u32)
    }

    /// The size of the catalogue, or the greatest possible if the scenario does not say.
    pub fn items(&self) -> u32 {
        self.value("catalog.items")
            .and_then(|items| items.parse().ok())
            .unwrap_or(u32::MAX)
    }

    /// The value of a scenario key.
    pub fn value(&self, key: &str) -> Option<&str> {
        self.scenario.get(key).map(String::as_str)
    }
}
