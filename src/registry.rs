//! The schemes and models that a program has: the built-in ones, and those that a user's crate
//! adds.

use crate::{
    cache::{self, Policy, PolicyModel},
    mobility::{self, Mobility, MobilityModel},
    origin,
    own_metrics::{Metric, MetricModel},
    radio, routing,
    scenario::{Basis, Declaration, Model, Scenario},
    schemes,
    sim::{Models, Scheme, SchemeModel},
    workload::{self, Workload, WorkloadModel},
};

/// A scheme or a model of your own under its name, as [`main`](crate::main) takes it.
///
/// A name has small letters, digits, `-` and `_`. It takes the place of a built-in one of its kind
/// and name. `about` is its line in `cooplab list`.
#[derive(Debug, Clone, Copy)]
pub struct Entry(pub(crate) Addition);

#[derive(Debug, Clone, Copy)]
pub(crate) enum Addition {
    Scheme(SchemeModel),
    Policy(PolicyModel),
    Mobility(MobilityModel),
    Workload(WorkloadModel),
    Metric(MetricModel),
}

impl Entry {
    /// A scheme, which `--scheme` names. Its keys are under `[scheme.<name>]`.
    pub fn of<S: Scheme>(name: &'static str, about: &'static str) -> Self {
        Self(Addition::Scheme(SchemeModel::of::<S>(name, about).own()))
    }

    /// A cache policy, which `cache.policy` names. Its keys are under `[policy.<name>]`.
    pub fn policy<P: Policy>(name: &'static str, about: &'static str) -> Self {
        Self(Addition::Policy(own(PolicyModel::policy::<P>(name, about))))
    }

    /// A mobility model, which `mobility.model` names. Its keys are under `[model.<name>]`.
    pub fn mobility<M: Mobility>(name: &'static str, about: &'static str) -> Self {
        Self(Addition::Mobility(own(MobilityModel::mobility::<M>(
            name, about,
        ))))
    }

    /// A workload, which `workload.model` names. Its keys are under `[model.<name>]`.
    pub fn workload<W: Workload>(name: &'static str, about: &'static str) -> Self {
        Self(Addition::Workload(own(WorkloadModel::workload::<W>(
            name, about,
        ))))
    }

    /// A metric, which every run counts as `metrics.<name>`. Its keys are under `[metric.<name>]`.
    pub fn metric<M: Metric>(name: &'static str, about: &'static str) -> Self {
        Self(Addition::Metric(own(MetricModel::metric::<M>(name, about))))
    }

    /// Gives it the text that `cooplab explain` and the screen show beside its line and its keys.
    ///
    /// `docs` is plain text, or a source file from `include_str!`, of which the `//!` lines count.
    /// A blank line ends a paragraph, and `- ` begins an item of a list. What stands under a
    /// heading is left out, unless the heading is the entry's name, as in `# loner`.
    #[must_use]
    pub fn documented(self, docs: &'static str) -> Self {
        self.described(docs, self.declaration().basis)
    }

    /// Names the paper that it follows, by a whole citation.
    #[must_use]
    pub fn published_in(self, paper: &'static str) -> Self {
        self.described(self.declaration().docs, Basis::Paper(paper))
    }

    /// Names the paper of which it is a reconstruction, and says in a sentence `how` it was made.
    #[must_use]
    pub fn reconstructed_from(self, paper: &'static str, how: &'static str) -> Self {
        let basis = Basis::Reconstruction { paper, how };
        self.described(self.declaration().docs, basis)
    }

    fn described(self, docs: &'static str, basis: Basis) -> Self {
        Self(match self.0 {
            Addition::Scheme(model) => Addition::Scheme(model.documented(docs).based_on(basis)),
            Addition::Policy(model) => Addition::Policy(model.documented(docs).based_on(basis)),
            Addition::Mobility(model) => Addition::Mobility(model.documented(docs).based_on(basis)),
            Addition::Workload(model) => Addition::Workload(model.documented(docs).based_on(basis)),
            Addition::Metric(model) => Addition::Metric(model.documented(docs).based_on(basis)),
        })
    }

    pub(crate) fn declaration(&self) -> Declaration {
        match self.0 {
            Addition::Scheme(scheme) => scheme.declaration(),
            Addition::Policy(model) => model.declaration,
            Addition::Mobility(model) => model.declaration,
            Addition::Workload(model) => model.declaration,
            Addition::Metric(model) => model.declaration,
        }
    }
}

fn own<Build>(mut model: Model<Build>) -> Model<Build> {
    model.declaration.is_own = true;
    model
}

/// A name that an [`Entry`] cannot have.
#[derive(Debug, thiserror::Error)]
pub enum BadName {
    #[error("two {} are named `{}`; give one another name", .0.kind.plural(), .0.name)]
    Twice(Box<Declaration>),
    #[error(
        "{:?} cannot name a {}; use up to 40 small letters, digits, `-` and `_`, beginning with a letter",
        .0.name,
        .0.kind.noun()
    )]
    Unfit(Box<Declaration>),
}

/// In each list a user's own models come last, and the last of a name is the one that counts.
#[derive(Debug, Clone)]
pub struct Registry {
    pub schemes: Vec<SchemeModel>,
    policies: Vec<PolicyModel>,
    mobility: Vec<MobilityModel>,
    workloads: Vec<WorkloadModel>,
    pub metrics: Vec<MetricModel>,
}

impl Default for Registry {
    fn default() -> Self {
        Self {
            schemes: schemes::stock(),
            policies: cache::REGISTRY.into(),
            mobility: mobility::REGISTRY.into(),
            workloads: workload::REGISTRY.into(),
            metrics: Vec::new(),
        }
    }
}

impl Registry {
    /// What is built in, and `own`. One of those takes the place of a built-in one of its name, so
    /// that a program still works when a later release has that name too.
    pub fn with(own: &[Entry]) -> Result<Self, BadName> {
        let mut registry = Self::default();
        for (place, entry) in own.iter().enumerate() {
            let declaration = entry.declaration();
            let name = declaration.name;
            let is_plain = name
                .bytes()
                .all(|c| matches!(c, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_'));
            if !is_plain || name.len() > 40 || !name.starts_with(char::is_alphabetic) {
                return Err(BadName::Unfit(declaration.into()));
            }
            let is_namesake = |other: Declaration| {
                other.name == name && other.kind.prefix() == declaration.kind.prefix()
            };
            if own[..place].iter().map(Entry::declaration).any(is_namesake) {
                return Err(BadName::Twice(declaration.into()));
            }
            match entry.0 {
                Addition::Scheme(scheme) => {
                    registry.schemes.retain(|stock| stock.name != name);
                    registry.schemes.push(scheme);
                }
                Addition::Policy(model) => registry.policies.push(model),
                Addition::Mobility(model) => registry.mobility.push(model),
                Addition::Workload(model) => registry.workloads.push(model),
                Addition::Metric(model) => registry.metrics.push(model),
            }
        }
        Ok(registry)
    }

    pub fn declarations(&self) -> Vec<Declaration> {
        let mut declarations = Vec::new();
        declarations.extend(self.policies.iter().map(|model| model.declaration));
        declarations.extend(self.mobility.iter().map(|model| model.declaration));
        declarations.extend(self.workloads.iter().map(|model| model.declaration));
        declarations.extend(radio::REGISTRY.iter().map(|model| model.declaration));
        declarations.extend(routing::REGISTRY.iter().map(|model| model.declaration));
        declarations.extend(origin::REGISTRY.iter().map(|model| model.declaration));
        declarations.extend(self.schemes.iter().map(SchemeModel::declaration));
        declarations.extend(self.metrics.iter().map(|model| model.declaration));
        declarations
    }

    pub fn scheme(&self, name: &str) -> Option<SchemeModel> {
        self.schemes
            .iter()
            .find(|scheme| scheme.name == name)
            .copied()
    }

    /// The models that `scenario` has chosen. It must have been resolved with this registry's
    /// declarations.
    pub fn models(&self, scenario: &Scenario) -> Models {
        fn chosen<Build: Copy>(models: &[Model<Build>], scenario: &Scenario) -> Model<Build> {
            let name = scenario.chosen(models[0].declaration.kind);
            *models
                .iter()
                .rfind(|model| model.declaration.name == name)
                .expect("resolving has checked the name")
        }
        Models {
            policy: chosen(&self.policies, scenario),
            mobility: chosen(&self.mobility, scenario),
            workload: chosen(&self.workloads, scenario),
            radio: chosen(radio::REGISTRY, scenario),
            routing: chosen(routing::REGISTRY, scenario),
            origin: chosen(origin::REGISTRY, scenario),
            nodes: None,
        }
    }
}
