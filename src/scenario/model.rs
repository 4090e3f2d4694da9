//! What a scenario knows of a scheme, a model or a metric: its name, its keys and its check.

use std::ops::ControlFlow;

use super::{Key, Overridable, Scenario, Scope, Setting, Settings, ValueError, setting::Limits};

/// The keys that could be to blame, and the problem.
pub type Conflict = (&'static [&'static str], String);

/// The name of the mobility model and of the workload that follow a file.
pub const FILE_MODEL: &str = "file";
/// The name of the mobility model that follows streets.
pub const MAP_MODEL: &str = "map";
/// The name of the origin whose servers are nodes of the scenario.
pub const SERVERS_MODEL: &str = "servers";

/// What a registry lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ModelKind {
    Scheme,
    Policy,
    Mobility,
    Workload,
    Radio,
    Routing,
    Origin,
    Metric,
}

impl ModelKind {
    /// The kinds of which a scenario chooses exactly one, each with the key that names it.
    pub const CHOICES: [(Self, &'static str); 6] = [
        (Self::Policy, "cache.policy"),
        (Self::Mobility, "mobility.model"),
        (Self::Workload, "workload.model"),
        (Self::Radio, "radio.mac"),
        (Self::Routing, "routing.protocol"),
        (Self::Origin, "origin.kind"),
    ];

    /// What a message calls one of this kind.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Scheme => "scheme",
            Self::Policy => "cache policy",
            Self::Mobility => "mobility model",
            Self::Workload => "workload",
            Self::Radio => "MAC",
            Self::Routing => "routing protocol",
            Self::Origin => "origin",
            Self::Metric => "metric",
        }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Self::Scheme => "schemes",
            Self::Policy => "cache policies",
            Self::Metric => "metrics",
            _ => "models",
        }
    }

    /// The heading of `key`, if that is the own heading of some scheme, model or metric.
    pub fn own_section_of(key: &str) -> Option<&str> {
        let prefixes = [Self::Scheme, Self::Policy, Self::Mobility, Self::Metric].map(Self::prefix);
        let (section, _) = key.rsplit_once('.')?;
        prefixes
            .iter()
            .any(|prefix| section.starts_with(prefix))
            .then_some(section)
    }

    /// What comes before the name in the heading of a model's own keys.
    pub fn prefix(self) -> &'static str {
        match self {
            Self::Scheme => "scheme.",
            Self::Policy => "policy.",
            Self::Metric => "metric.",
            _ => "model.",
        }
    }
}

/// Where the rules of a scheme or a model come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    /// No paper is named.
    Unpublished,
    /// It follows the paper with this citation.
    Paper(&'static str),
    /// The `paper` leaves some rules open, or was not at hand. `how` says what they rest on.
    Reconstruction {
        paper: &'static str,
        how: &'static str,
    },
}

/// The code of a scheme or a model that an interpreter runs.
#[derive(Debug, Clone, Copy)]
pub struct Script {
    /// The interpreter's own number for the code.
    pub handle: u64,
    /// A hash of the code, which tells saved runs of other code apart.
    pub fingerprint: u128,
    /// Given the handle, takes the interpreter's lock, and calls the work until that breaks off.
    /// Other threads may have the lock in between.
    pub interpret: fn(u64, &mut dyn FnMut() -> ControlFlow<()>),
}

/// A scheme, a model or a metric as a scenario sees it.
#[derive(Debug, Clone, Copy)]
pub struct Declaration {
    pub kind: ModelKind,
    pub name: &'static str,
    /// The model's line in `cooplab list`.
    pub about: &'static str,
    /// What `cooplab explain` tells: plain text, or a source file, of which its `//!` lines count.
    pub docs: &'static str,
    pub basis: Basis,
    pub keys: &'static [Key],
    /// What a scheme may have of its own, instead of the scenario's.
    pub overridable: Overridable,
    /// Where a scheme runs.
    pub scope: Scope,
    /// The heading of its keys, if it shares that of its part, such as `mobility`.
    pub shared_section: Option<&'static str>,
    /// Refuses a scenario that has chosen it, but does not suit it.
    pub check: fn(&Scenario) -> Result<(), Conflict>,
    /// Whether it comes from a user's crate.
    pub is_own: bool,
    /// Its code, unless that is compiled into the program.
    pub script: Option<Script>,
}

impl Declaration {
    pub const fn new<S: Settings>(
        kind: ModelKind,
        name: &'static str,
        about: &'static str,
    ) -> Self {
        Self {
            kind,
            name,
            about,
            docs: "",
            basis: Basis::Unpublished,
            keys: S::KEYS,
            overridable: Overridable::NEITHER,
            scope: Scope::Hosts,
            shared_section: None,
            check: |_| Ok(()),
            is_own: false,
            script: None,
        }
    }

    /// The heading of its keys.
    pub fn section(&self) -> String {
        match self.shared_section {
            Some(section) => section.into(),
            None => format!("{}{}", self.kind.prefix(), self.name),
        }
    }
}

/// The `declarations` of one `kind`. Of two with one name the later counts, which is a user's own.
pub fn of_kind(
    declarations: &[Declaration],
    kind: ModelKind,
) -> impl Iterator<Item = &Declaration> {
    let is_replaced = move |place: usize, name: &str| {
        declarations[place + 1..]
            .iter()
            .any(|later| later.kind == kind && later.name == name)
    };
    let all = declarations.iter().enumerate();
    all.filter(move |(place, model)| model.kind == kind && !is_replaced(*place, model.name))
        .map(|(_, model)| model)
}

/// One line of a registry: a declaration, and the function that builds what it declares.
#[derive(Debug, Clone, Copy)]
pub struct Model<Build> {
    pub declaration: Declaration,
    pub build: Build,
}

impl<Build: Copy> Model<Build> {
    /// Puts the model's keys under the heading of its part.
    pub const fn in_section(mut self, section: &'static str) -> Self {
        self.declaration.shared_section = Some(section);
        self
    }

    pub const fn documented(mut self, docs: &'static str) -> Self {
        self.declaration.docs = docs;
        self
    }

    pub const fn based_on(mut self, basis: Basis) -> Self {
        self.declaration.basis = basis;
        self
    }

    pub const fn checked_by(mut self, check: fn(&Scenario) -> Result<(), Conflict>) -> Self {
        self.declaration.check = check;
        self
    }
}

/// The value of a key that names a model. [`Scenario::resolve`] checks it against the registries.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ModelName(pub String);

impl Setting for ModelName {
    fn read(text: &str, _: Limits) -> Result<Self, ValueError> {
        Ok(Self(text.trim().to_lowercase()))
    }

    fn write(&self) -> String {
        self.0.clone()
    }
}
