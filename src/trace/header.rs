//! What a trace says about its own making.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::text::harmless;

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
    /// Every other key of the scenario, with its value as `--set` takes it.
    pub scenario: BTreeMap<String, String>,
    pub inputs: Vec<Input>,
    /// The corners of a movement file's area, in whole metres: least x and y, then greatest.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub area: Option<[i64; 4]>,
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
            key: harmless(&input.key),
            name: harmless(&input.name),
            hash: harmless(&input.hash),
        };
        Self {
            tool_version: harmless(&self.tool_version),
            name: harmless(&self.name),
            scheme: harmless(&self.scheme),
            scenario: self.scenario.iter().map(|(key, value)| (harmless(key), harmless(value))).collect(),
            inputs: self.inputs.iter().map(input).collect(),
            ..self
        }
    }

    /// How many hosts are not servers.
    pub fn clients(&self) -> u32 {
        self.hosts.saturating_sub(self.servers)
    }

    /// The value of a scenario key.
    pub fn value(&self, key: &str) -> Option<&str> {
        self.scenario.get(key).map(String::as_str)
    }
}
