//! The scenarios that are built into the binary.

use super::papers;

pub struct Preset {
    pub name: &'static str,
    /// The citation of the paper whose setting it is.
    pub paper: Option<&'static str>,
    pub toml: &'static str,
}

pub const PRESETS: &[Preset] = &[
    Preset {
        name: "demo",
        paper: None,
        toml: include_str!("../../presets/demo.toml"),
    },
    Preset {
        name: "coca",
        paper: Some(papers::COCA),
        toml: include_str!("../../presets/coca.toml"),
    },
    Preset {
        name: "afsr",
        paper: Some(papers::AFSR),
        toml: include_str!("../../presets/afsr.toml"),
    },
    Preset {
        name: "mixgroup",
        paper: Some(papers::MIXGROUP),
        toml: include_str!("../../presets/mixgroup.toml"),
    },
    Preset {
        name: "asymmetric",
        paper: Some(papers::ASYMMETRIC),
        toml: include_str!("../../presets/asymmetric.toml"),
    },
    Preset {
        name: "testbed",
        paper: Some(papers::ASYMMETRIC),
        toml: include_str!("../../presets/testbed.toml"),
    },
    Preset {
        name: "chain",
        paper: None,
        toml: include_str!("../../presets/chain.toml"),
    },
    Preset {
        name: "hoarding",
        paper: Some(papers::HOARDING),
        toml: include_str!("../../presets/hoarding.toml"),
    },
    Preset {
        name: "single",
        paper: None,
        toml: include_str!("../../presets/single.toml"),
    },
    Preset {
        name: "wired",
        paper: None,
        toml: include_str!("../../presets/wired.toml"),
    },
    Preset {
        name: "cells",
        paper: None,
        toml: include_str!("../../presets/cells.toml"),
    },
    Preset {
        name: "road",
        paper: None,
        toml: include_str!("../../presets/road.toml"),
    },
];

impl Preset {
    pub fn find(name: &str) -> Option<&'static Self> {
        PRESETS.iter().find(|preset| preset.name == name)
    }

    /// Whether the preset has one host alone, which has nobody to cooperate with.
    pub fn is_single_cache(&self) -> bool {
        self.name == "single"
    }

    /// The comment on the file's first line.
    pub fn about(&self) -> &'static str {
        self.toml
            .lines()
            .next()
            .unwrap_or_default()
            .trim_start_matches("# ")
    }
}
