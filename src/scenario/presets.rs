//! The scenarios that are built into the binary.

pub struct Preset {
    pub name: &'static str,
    pub toml: &'static str,
}

pub const PRESETS: &[Preset] = &[
    Preset {
        name: "demo",
        toml: include_str!("../../presets/demo.toml"),
    },
    Preset {
        name: "coca",
        toml: include_str!("../../presets/coca.toml"),
    },
    Preset {
        name: "afsr",
        toml: include_str!("../../presets/afsr.toml"),
    },
    Preset {
        name: "mixgroup",
        toml: include_str!("../../presets/mixgroup.toml"),
    },
    Preset {
        name: "asymmetric",
        toml: include_str!("../../presets/asymmetric.toml"),
    },
    Preset {
        name: "testbed",
        toml: include_str!("../../presets/testbed.toml"),
    },
    Preset {
        name: "chain",
        toml: include_str!("../../presets/chain.toml"),
    },
    Preset {
        name: "hoarding",
        toml: include_str!("../../presets/hoarding.toml"),
    },
    Preset {
        name: "single",
        toml: include_str!("../../presets/single.toml"),
    },
];

impl Preset {
    pub fn find(name: &str) -> Option<&'static Self> {
        PRESETS.iter().find(|preset| preset.name == name)
    }

    /// Whether the preset is made for the user's own requests.
    pub fn needs_file(&self) -> bool {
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
