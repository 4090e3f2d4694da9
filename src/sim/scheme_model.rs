//! A scheme under its name, with its types hidden.

use super::{
    Scheme,
    hosts::{Hosts, Schemes, Side},
};
use crate::{
    cache::PolicyModel,
    scenario::{
        Basis, Declaration, Key, ModelKind, Overridable, Role, Scenario, ScenarioError, Scope,
        Script, Settings, Values,
    },
};

type Build = fn(&Scenario, &Declaration, Side) -> Result<Box<dyn Schemes>, ScenarioError>;

/// A scheme in the registry.
#[derive(Debug, Clone, Copy)]
pub struct SchemeModel {
    pub name: &'static str,
    pub about: &'static str,
    pub role: Role,
    /// Whether it comes from a user's crate.
    pub is_own: bool,
    /// The policy that it runs over, whatever the scenario names.
    pub policy: Option<PolicyModel>,
    /// The heading of its keys, if it is a variant of the scheme that has those.
    shared_section: Option<&'static str>,
    script: Option<Script>,
    docs: &'static str,
    basis: Basis,
    keys: &'static [Key],
    overridable: Overridable,
    build: Build,
}

impl SchemeModel {
    pub fn of<S: Scheme>(name: &'static str, about: &'static str) -> Self {
        Self {
            name,
            about,
            role: if S::scope() != Scope::Hosts {
                Role::OnNodes(S::scope())
            } else if S::PLAN_HOARDS.is_some() {
                Role::CachesAndHoards
            } else {
                Role::Caches
            },
            is_own: false,
            policy: None,
            shared_section: None,
            script: None,
            docs: "",
            basis: Basis::Unpublished,
            keys: S::Settings::KEYS,
            overridable: Overridable {
                policy: !S::scope().has_rounds()
                    && defaults().is_none_or(|settings| S::uses_policy(&settings)),
                offers: true,
            },
            build: |scenario, declaration, side| {
                Ok(Box::new(Hosts::<S>::new(
                    scenario.values.section(&declaration.section())?,
                    scenario,
                    side,
                )))
            },
        }
    }

    /// It makes sense only where the hosts are cut off.
    pub fn only_hoarding(self) -> Self {
        Self {
            role: Role::Hoards,
            ..self
        }
    }

    /// It never searches among peers, so no holder makes it an offer.
    pub fn without_offers(mut self) -> Self {
        self.overridable.offers = false;
        self
    }

    /// Gives it what `cooplab explain` tells, as [`Declaration::docs`] has it.
    pub fn documented(self, docs: &'static str) -> Self {
        Self { docs, ..self }
    }

    pub fn based_on(self, basis: Basis) -> Self {
        Self { basis, ..self }
    }

    pub fn own(self) -> Self {
        Self {
            is_own: true,
            ..self
        }
    }

    pub fn declaration(&self) -> Declaration {
        Declaration {
            docs: self.docs,
            basis: self.basis,
            keys: self.keys,
            overridable: self.overridable,
            scope: self.role.scope(),
            is_own: self.is_own,
            shared_section: self.shared_section,
            script: self.script,
            ..Declaration::new::<()>(ModelKind::Scheme, self.name, self.about)
        }
    }

    /// Puts the scheme on every host of `scenario`, or on every node of its fixed network.
    pub(super) fn build(
        &self,
        scenario: &Scenario,
        side: Side,
    ) -> Result<Box<dyn Schemes>, ScenarioError> {
        (self.build)(scenario, &self.declaration(), side)
    }
}

/// Schemes that are declared while the program runs.
#[cfg(feature = "python")]
impl SchemeModel {
    pub fn scripted(declaration: Declaration, role: Role, build: Build) -> Self {
        Self {
            name: declaration.name,
            about: declaration.about,
            role,
            is_own: true,
            policy: None,
            shared_section: None,
            script: declaration.script,
            docs: declaration.docs,
            basis: declaration.basis,
            keys: declaration.keys,
            overridable: declaration.overridable,
            build,
        }
    }

    /// This scheme over `policy`, and under that policy's name. It goes on reading its keys, which
    /// stand under `section`.
    pub fn over(self, policy: PolicyModel, section: &'static str) -> Self {
        Self {
            name: policy.declaration.name,
            about: policy.declaration.about,
            is_own: true,
            policy: Some(policy),
            shared_section: Some(section),
            docs: policy.declaration.docs,
            basis: Basis::Unpublished,
            overridable: Overridable {
                policy: false,
                ..self.overridable
            },
            ..self
        }
    }
}

/// A scheme's default settings. If one is wrong, every scenario will say so.
fn defaults<S: Settings>() -> Option<S> {
    default_values(S::KEYS).section("scheme").ok()
}

/// It is not generic, as collecting a map brings a sort with it, which each scheme would compile.
fn default_values(keys: &[Key]) -> Values {
    let value = |key: &Key| (format!("scheme.{}", key.name), key.default.into());
    Values(keys.iter().map(value).collect())
}
