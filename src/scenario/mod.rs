//! Scenarios: from a preset or a TOML file, through `--set`, to checked and typed settings.

mod check;
mod draft;
mod error;
mod inputs;
mod keys;
mod matrix;
mod model;
mod network;
mod overrides;
pub mod papers;
mod presets;
mod reading;
mod scope;
mod setting;
#[cfg(test)]
mod tests;
mod value_error;

use std::{collections::BTreeMap, fmt::Write, sync::Arc};

#[cfg(test)]
pub use self::network::Link;
pub(crate) use self::setting::choices;
pub use self::{
    check::Role,
    draft::Draft,
    error::{Origin as Place, ScenarioError},
    inputs::Inputs,
    keys::*,
    matrix::Matrix,
    model::{
        Basis, Conflict, Declaration, FILE_MODEL, MAP_MODEL, Model, ModelKind, ModelName,
        SERVERS_MODEL, Script, of_kind,
    },
    network::{Handover, Layout, Network, NetworkColumns, Shape, Sources, Unreached},
    overrides::Overridable,
    presets::{PRESETS, Preset},
    reading::Stamp,
    scope::Scope,
    setting::{Auto, Key, Section, Setting, Settings, Values},
    value_error::ValueError,
};
pub(crate) use crate::settings;
use crate::{
    event::{Point, Query},
    input::{self, FileCache, Kind},
    text,
    units::{Bytes, Time},
};

/// A scenario in which every key has a value that makes sense.
#[derive(Debug, Clone)]
pub struct Scenario {
    pub name: String,
    pub run: Run,
    pub hosts: Hosts,
    pub classes: Classes,
    pub cache: Cache,
    pub updates: Updates,
    pub catalog: Catalog,
    pub workload: Workload,
    pub request_columns: RequestColumns,
    pub movement_columns: MovementColumns,
    pub contact_columns: ContactColumns,
    pub sleep: Sleep,
    pub mobility: Mobility,
    pub links: Links,
    pub hoarding: Hoarding,
    pub radio: Radio,
    pub routing: Routing,
    pub origin: Origin,
    pub station: Station,
    pub network: Network,
    /// The fixed network, unless there is only the one station that reaches every host.
    pub layout: Option<Arc<Layout>>,
    pub files: Files,
    pub trace: Trace,
    pub inputs: Inputs,
    /// Every key, those of the schemes and models included, with its value in its one standard
    /// spelling.
    pub values: Values,
    declarations: Arc<[Declaration]>,
}

impl Scenario {
    /// Checks `draft`, and fills in what it leaves out. `declarations` are of all known schemes and
    /// models. Without a `file_cache` to read them through, its files stay unread, and it is only
    /// fit to be shown.
    pub fn resolve(
        draft: &Draft,
        declarations: Arc<[Declaration]>,
        file_cache: Option<&FileCache>,
    ) -> Result<Self, ScenarioError> {
        let sections = sections_of(&declarations);
        let known: BTreeMap<String, &Key> = sections.iter().flat_map(Section::full_keys).collect();
        if let Some(unknown) = draft.keys().find(|key| !known.contains_key(*key)) {
            return Err(draft.error(&[unknown], unknown_key(unknown, &known)));
        }
        let standard = known.iter().map(|(name, key)| {
            let value = key
                .standardise(draft.get(name).unwrap_or(key.default))
                .or_else(|problem| {
                    draft
                        .with_decimal_points(name)
                        .and_then(|text| key.standardise(&text).ok())
                        .ok_or(problem)
                });
            value
                .map(|value| (name.clone(), value))
                .map_err(|problem| draft.error(&[name], problem))
        });
        let values = Values(standard.collect::<Result<_, _>>()?);
        let mut scenario = Self::of(draft.name.clone(), values, declarations)?;
        scenario
            .check_choices()
            .map_err(|(key, problem)| draft.error(&[key], problem))?;
        if let Some(file_cache) = file_cache {
            scenario = scenario.with_files(draft, file_cache)?;
        }
        scenario
            .lay_out_network()
            .map_err(|(keys, problem)| draft.error(keys, problem))?;
        scenario
            .check(draft)
            .map_err(|(keys, problem)| draft.error(keys, problem))?;
        scenario
            .check_overrides()
            .map_err(|(key, problem)| draft.error(&[&key], problem))?;
        Ok(scenario)
    }

    fn of(
        name: String,
        values: Values,
        declarations: Arc<[Declaration]>,
    ) -> Result<Self, ScenarioError> {
        Ok(Self {
            name,
            request_columns: values.section("workload.columns")?,
            movement_columns: values.section("mobility.columns")?,
            contact_columns: values.section("links.columns")?,
            files: values.section("files")?,
            inputs: Inputs::default(),
            run: values.section("run")?,
            hosts: values.section("hosts")?,
            classes: values.section("classes")?,
            updates: values.section("updates")?,
            cache: values.section("cache")?,
            catalog: values.section("catalog")?,
            workload: values.section("workload")?,
            sleep: values.section("sleep")?,
            mobility: values.section("mobility")?,
            links: values.section("links")?,
            hoarding: values.section("hoarding")?,
            radio: values.section("radio")?,
            routing: values.section("routing")?,
            origin: values.section("origin")?,
            station: values.section("station")?,
            network: values.section("network")?,
            layout: None,
            trace: values.section("trace")?,
            values,
            declarations,
        })
    }

    /// The same under another seed, without the cost of resolving it again.
    #[cfg(feature = "python")]
    pub fn with_seed(&self, seed: u64) -> Self {
        let mut scenario = self.clone();
        scenario.run.seed = seed;
        scenario.values.0.insert("run.seed".into(), seed.write());
        scenario
    }

    /// The scenario as commented TOML that reads back equal.
    pub fn to_toml(&self) -> String {
        let mut toml = format!("# The scenario `{}`, with every key.\n", self.name);
        for section in sections_of(&self.declarations)
            .iter()
            .filter(|section| !section.keys.is_empty())
        {
            let _ = write!(toml, "\n[{}]\n", section.name);
            for (name, key) in section.full_keys() {
                let comment = textwrap::Options::new(100)
                    .initial_indent("# ")
                    .subsequent_indent("# ");
                // A whole path holds wherever the text is saved.
                let file = Kind::ALL
                    .into_iter()
                    .find(|kind| kind.file_key() == name)
                    .and_then(|kind| self.file(kind));
                let whole = file
                    .filter(|file| file.exists() || input::exists(file))
                    .and_then(|file| std::path::absolute(file).ok());
                let value = whole.map_or_else(|| self.values.0[&name].clone(), |file| file.write());
                let value = setting::toml_literal(&value);
                let trials = key
                    .trials
                    .map(|trials| format!(" `tune` tries {}.", trials.replace(',', ", ")));
                let doc = key.doc.trim().to_owned() + &trials.unwrap_or_default();
                let _ = writeln!(
                    toml,
                    "{}\n{} = {value}",
                    textwrap::fill(&doc, comment) + &self.choices_for(&name),
                    key.name
                );
            }
        }
        toml
    }

    /// The models that the key `name` can choose, each on a line of a comment.
    fn choices_for(&self, name: &str) -> String {
        let choice = ModelKind::CHOICES.iter().find(|(_, key)| *key == name);
        let models = choice.into_iter().flat_map(|(kind, _)| self.models(*kind));
        models
            .map(|model| format!("\n#   {}: {}", model.name, model.about))
            .collect()
    }

    /// The known schemes or models of a `kind`, but for those whose place a user's own has taken.
    pub fn models(&self, kind: ModelKind) -> impl Iterator<Item = &Declaration> {
        of_kind(&self.declarations, kind)
    }

    /// The name of the model that the scenario has for a part. A file of movement or of requests
    /// overrules the key.
    pub fn chosen(&self, kind: ModelKind) -> &str {
        match kind {
            ModelKind::Mobility if self.mobility.file.is_some() => FILE_MODEL,
            ModelKind::Workload if self.workload.file.is_some() => FILE_MODEL,
            // A scheme may have a policy of its own.
            ModelKind::Policy => &self.cache.policy.0,
            _ => self.named(kind),
        }
    }

    /// The value of the key that chooses a model of this `kind`.
    fn named(&self, kind: ModelKind) -> &str {
        match kind {
            ModelKind::Policy => &self.cache.policy.0,
            ModelKind::Mobility => &self.mobility.model.0,
            ModelKind::Workload => &self.workload.model.0,
            ModelKind::Radio => &self.radio.mac.0,
            ModelKind::Routing => &self.routing.protocol.0,
            ModelKind::Origin => &self.origin.kind.0,
            ModelKind::Scheme | ModelKind::Metric => "",
        }
    }

    /// The settings of a built-in model, whose keys stand under `heading`.
    pub fn section<S: Settings>(&self, heading: &str) -> S {
        self.values
            .section(heading)
            .expect("resolving has read every key once")
    }

    /// How many servers are in the network. Their ids follow the hosts'.
    pub fn servers(&self) -> u32 {
        if self.origin.kind.0 == SERVERS_MODEL {
            self.origin.servers
        } else {
            0
        }
    }

    /// The size of a message that carries no item.
    pub fn request_size(&self) -> Bytes {
        self.station.request_size
    }

    pub fn deadline_of(&self, query: &Query) -> Time {
        query.asked + self.workload.deadline
    }

    /// Whether the hosts still reach the origin.
    pub fn is_connected(&self, now: Time) -> bool {
        self.origin.disconnect.is_none_or(|time| now < time)
    }

    /// Everything before this time is warm-up, as is everything before a disconnection.
    pub fn end_of_timed_warmup(&self) -> Time {
        let disconnection = self.origin.disconnect.unwrap_or(Time::ZERO);
        disconnection.max(self.workload.warmup_time)
    }

    pub fn has_random_links(&self) -> bool {
        self.links.connect.is_some() || self.links.matrix.is_some()
    }

    /// Whether hosts have places, which decide their links.
    pub fn has_places(&self) -> bool {
        !self.has_random_links() && self.links.file.is_none()
    }

    /// The corners of the area in which the hosts move.
    pub fn area(&self) -> [Point; 2] {
        let far_corner = Point {
            x: self.mobility.width.0,
            y: self.mobility.height.0,
        };
        let ground = self.ground(&self.inputs);
        ground.map_or([Point::default(), far_corner], |ground| ground.area)
    }

    /// Whether its keys ask for a fixed network. There is then a `layout`, unless files are unread.
    pub fn has_network(&self) -> bool {
        self.network.file.is_some() || self.network.topology != Shape::None
    }

    /// The number of hosts and servers together.
    pub fn nodes(&self) -> u32 {
        self.hosts.count + self.servers()
    }

    /// The number of hosts, servers and nodes of the fixed network. Every id is below it.
    pub fn all_nodes(&self) -> u32 {
        match &self.layout {
            Some(layout) => layout.first.0 + layout.nodes.len() as u32,
            None => self.nodes(),
        }
    }
}

/// The keys under each heading: the common ones, and then those of each scheme and model.
pub fn sections_of(declarations: &[Declaration]) -> Vec<Section> {
    let mut sections = Vec::from(keys::sections());
    for declaration in declarations {
        let name = declaration.section();
        let keys = declaration.all_keys();
        match sections
            .iter_mut()
            .find(|section| declaration.shared_section == Some(&section.name))
        {
            // A variant of a scheme has the keys of that scheme, and none of its own.
            Some(_) if declaration.kind == ModelKind::Scheme => {}
            Some(shared) => shared.keys.extend(keys),
            None => sections.push(Section {
                name,
                keys: keys.collect(),
            }),
        }
    }
    sections
}

/// A name that no section has, with advice.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct UnknownKey(String);

/// The declaration of the key with the full name `name`.
pub fn key_named(name: &str, declarations: &[Declaration]) -> Result<&'static Key, UnknownKey> {
    let sections = sections_of(declarations);
    let known: BTreeMap<String, &Key> = sections.iter().flat_map(Section::full_keys).collect();
    known
        .get(name)
        .copied()
        .ok_or_else(|| UnknownKey(unknown_key(name, &known)))
}

fn unknown_key(unknown: &str, known: &BTreeMap<String, &Key>) -> String {
    if ["sweep.", "vary.", "with.", "range."]
        .iter()
        .any(|table| unknown.starts_with(table))
    {
        return "this is a key of a study file, which `cooplab sweep` runs".into();
    }
    let names = || known.keys().map(String::as_str);
    let within = |section: &str| {
        let keys = names().filter_map(|name| name.strip_prefix(section)?.strip_prefix('.'));
        Some(keys.collect::<Vec<_>>().join(", ")).filter(|keys| !keys.is_empty())
    };
    let section = unknown
        .rsplit_once('.')
        .map_or(unknown, |(section, _)| section);
    match (text::nearest(unknown, names()), within(section)) {
        (Some(key), Some(keys)) => {
            format!("unknown key; did you mean `{key}`? [{section}] has {keys}")
        }
        (Some(key), None) => format!("unknown key; did you mean `{key}`?"),
        (None, Some(keys)) => format!("unknown key; [{section}] has {keys}"),
        (None, None) => "unknown key; `cooplab show demo` lists every key".into(),
    }
}
