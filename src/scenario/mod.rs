//! Scenarios: from a preset or a TOML file, through `--set`, to checked and typed settings.

mod check;
mod draft;
mod error;
mod inputs;
mod keys;
mod matrix;
mod presets;
mod reading;
mod setting;
#[cfg(test)]
mod tests;

use std::{collections::BTreeMap, fmt::Write};

pub(crate) use self::setting::choices;
pub use self::{
    check::Role,
    draft::Draft,
    error::{Origin as Place, ScenarioError},
    inputs::Inputs,
    keys::*,
    matrix::Matrix,
    presets::PRESETS,
    reading::Stamp,
    setting::{Auto, Key, Section, Setting, Settings, Values},
};
pub(crate) use crate::settings;
use crate::{
    input::{FileCache, Kind},
    text,
    units::Metres,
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
    pub columns: Columns,
    pub sleep: Sleep,
    pub mobility: Mobility,
    pub links: Links,
    pub hoarding: Hoarding,
    pub radio: Radio,
    pub routing: Routing,
    pub origin: Origin,
    pub station: Station,
    pub files: Files,
    pub trace: Trace,
    pub inputs: Inputs,
    /// Every key, the schemes' own included, with its value in its one standard spelling.
    pub values: Values,
    sections: Vec<Section>,
}

/// The prefix of a scheme's own section.
pub const SCHEME_PREFIX: &str = "scheme.";

impl Scenario {
    /// Checks `draft`, and fills in what it leaves out. `schemes` has each known scheme's section.
    /// Without a `file_cache` to read them through, its files stay unread, and it is only fit to be shown.
    pub fn resolve(
        draft: &Draft,
        schemes: Vec<Section>,
        file_cache: Option<&FileCache>,
    ) -> Result<Self, ScenarioError> {
        let sections: Vec<Section> = keys::sections().into_iter().chain(schemes).collect();
        let known: BTreeMap<String, &Key> = sections.iter().flat_map(Section::full_keys).collect();
        if let Some(unknown) = draft.keys().find(|key| !known.contains_key(*key)) {
            return Err(draft.error(&[unknown], unknown_key(unknown, &known)));
        }
        let standard = known.iter().map(|(name, key)| {
            let value =
                (key.standardise)(draft.get(name).unwrap_or(key.default)).or_else(|problem| {
                    draft
                        .with_decimal_points(name)
                        .and_then(|text| (key.standardise)(&text).ok())
                        .ok_or(problem)
                });
            value
                .map(|value| (name.clone(), value))
                .map_err(|problem| draft.error(&[name], problem))
        });
        let values = Values(standard.collect::<Result<_, _>>()?);
        let mut scenario = Self::of(draft.name.clone(), values, sections)?;
        if let Some(file_cache) = file_cache {
            scenario = scenario.with_files(draft, file_cache)?;
        }
        scenario
            .check(draft)
            .map_err(|(keys, problem)| draft.error(keys, problem))?;
        Ok(scenario)
    }

    fn of(name: String, values: Values, sections: Vec<Section>) -> Result<Self, ScenarioError> {
        Ok(Self {
            name,
            columns: values.section("workload.columns")?,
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
            trace: values.section("trace")?,
            values,
            sections,
        })
    }

    /// The scenario as commented TOML that reads back equal.
    pub fn to_toml(&self) -> String {
        let mut toml = format!("# The scenario `{}`, with every key.\n", self.name);
        for section in self
            .sections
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
                    .filter(|file| file.exists())
                    .and_then(|file| std::path::absolute(file).ok());
                let value = whole.map_or_else(|| self.values.0[&name].clone(), |file| file.write());
                let value = setting::toml_literal(&value);
                let _ = writeln!(
                    toml,
                    "{}\n{} = {value}",
                    textwrap::fill(key.doc.trim(), comment),
                    key.name
                );
            }
        }
        toml
    }

    /// How many servers are in the network. Their ids follow the hosts'.
    pub fn servers(&self) -> u32 {
        if self.origin.kind == OriginKind::Servers {
            self.origin.servers
        } else {
            0
        }
    }

    fn longest_range(&self) -> Metres {
        Metres(self.radio.range.0 * self.classes.range.iter().copied().fold(1.0, f64::max))
    }

    /// How far a frame of 802.11 is sensed.
    pub fn sensing_range(&self) -> Metres {
        self.radio
            .sensing_range
            .0
            .unwrap_or(Metres(self.longest_range().0 * 2.2))
    }

    pub fn has_random_links(&self) -> bool {
        self.links.connect.is_some() || self.links.matrix.is_some()
    }

    /// Whether hosts have places, which decide their links.
    pub fn has_places(&self) -> bool {
        !self.has_random_links() && self.links.file.is_none()
    }

    /// Hosts and servers.
    pub fn nodes(&self) -> u32 {
        self.hosts.count + self.servers()
    }

    /// How many different items the station broadcasts.
    pub fn items_on_air(&self) -> u32 {
        match self.station.push_channels() {
            0 => 0,
            all if all == self.station.channels => self.catalog.items,
            _ => self.station.disk_size.min(self.catalog.items),
        }
    }
}

fn unknown_key(unknown: &str, known: &BTreeMap<String, &Key>) -> String {
    if ["sweep.", "vary.", "with."]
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
