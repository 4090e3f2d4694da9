//! Scenarios: from a preset or a TOML file, through `--set`, to checked and typed settings.

mod draft;
mod error;
mod keys;
mod presets;
mod setting;
#[cfg(test)]
mod tests;

use std::{collections::BTreeMap, fmt::Write};

pub(crate) use self::setting::settings;
pub use self::{
    draft::Draft,
    error::ScenarioError,
    keys::*,
    presets::PRESETS,
    setting::{Auto, Key, Section, Setting, Settings, Values},
};
use crate::{event::Program, text};

/// A scenario in which every key has a value that makes sense.
#[derive(Debug, Clone)]
pub struct Scenario {
    pub name: String,
    pub run: Run,
    pub hosts: Hosts,
    pub cache: Cache,
    pub catalog: Catalog,
    pub workload: Workload,
    pub sleep: Sleep,
    pub mobility: Mobility,
    pub radio: Radio,
    pub station: Station,
    pub trace: Trace,
    /// Every key, the schemes' own included, with its value in its one standard spelling.
    pub values: Values,
    sections: Vec<Section>,
}

const MOST_OPEN_QUERIES: u64 = 20_000_000;

/// The prefix of a scheme's own section.
pub const SCHEME_PREFIX: &str = "scheme.";

impl Scenario {
    /// Checks `draft`, and fills in what it leaves out. `schemes` has each known scheme's section.
    pub fn resolve(draft: &Draft, schemes: Vec<Section>) -> Result<Self, ScenarioError> {
        let sections: Vec<Section> = keys::sections().into_iter().chain(schemes).collect();
        let known: BTreeMap<String, &Key> = sections.iter().flat_map(Section::full_keys).collect();
        if let Some(unknown) = draft.keys().find(|key| !known.contains_key(*key)) {
            return Err(draft.error(&[unknown], unknown_key(unknown, &known)));
        }
        let standard = known.iter().map(|(name, key)| {
            let value = (key.standardise)(draft.get(name).unwrap_or(key.default));
            value.map(|value| (name.clone(), value)).map_err(|problem| draft.error(&[name], problem))
        });
        let values = Values(standard.collect::<Result<_, _>>()?);
        let scenario = Self {
            name: draft.name.clone(),
            run: values.section("run")?,
            hosts: values.section("hosts")?,
            cache: values.section("cache")?,
            catalog: values.section("catalog")?,
            workload: values.section("workload")?,
            sleep: values.section("sleep")?,
            mobility: values.section("mobility")?,
            radio: values.section("radio")?,
            station: values.section("station")?,
            trace: values.section("trace")?,
            values,
            sections,
        };
        scenario.check().map_err(|(keys, problem)| draft.error(keys, problem))?;
        Ok(scenario)
    }

    /// The scenario as commented TOML that reads back equal.
    pub fn to_toml(&self) -> String {
        let mut toml = format!("# The scenario `{}`, with every key.\n", self.name);
        for section in self.sections.iter().filter(|section| !section.keys.is_empty()) {
            let _ = write!(toml, "\n[{}]\n", section.name);
            for (name, key) in section.full_keys() {
                let comment = textwrap::Options::new(100).initial_indent("# ").subsequent_indent("# ");
                let value = setting::toml_literal(&self.values.0[&name]);
                let _ = writeln!(toml, "{}\n{} = {value}", textwrap::fill(key.doc.trim(), comment), key.name);
            }
        }
        toml
    }

    /// Finds values that are fine alone but not together, and the keys that could be to blame.
    fn check(&self) -> Result<(), (&'static [&'static str], String)> {
        let Self { run, workload, station, .. } = self;
        let schemes = || self.sections.iter().filter_map(|section| section.name.strip_prefix(SCHEME_PREFIX));
        for (index, scheme) in run.schemes.iter().enumerate() {
            if !schemes().any(|known| known == scheme) {
                let advice = text::suggest(scheme, schemes());
                return Err((&["run.schemes"], format!("there is no scheme `{scheme}`; {advice}")));
            }
            if run.schemes[..index].contains(scheme) {
                return Err((&["run.schemes"], format!("`{scheme}` is named twice; name each scheme once")));
            }
        }
        if workload.warmup > workload.queries {
            let (warmup, queries) = (workload.warmup, workload.queries);
            let problem = format!(
                "the warm-up ({warmup}) is part of the queries ({queries}), so it cannot be longer; \
                 set workload.warmup to {}, say",
                queries / 10
            );
            return Err((&["workload.warmup", "workload.queries"], problem));
        }
        let waiting = (workload.deadline.0 / workload.think.0.max(1)).min(workload.queries.into());
        if workload.pace == Pace::Open && waiting * u64::from(self.hosts.count) > MOST_OPEN_QUERIES {
            let problem = format!(
                "over {} queries could be open at once; think longer, shorten workload.deadline, or close the pace",
                text::count(MOST_OPEN_QUERIES)
            );
            return Err((&["workload.think", "workload.pace", "workload.deadline", "hosts.count"], problem));
        }
        if station.channels == 1 && station.push_share > 0.0 && station.push_share < 1.0 {
            let problem = "one channel cannot both push and pull; use two or more, or a push share of 0 or 1";
            return Err((&["station.channels", "station.push_share"], problem.into()));
        }
        if station.disk_speeds.len() != station.disk_shares.len() || station.disk_speeds.len() > 16 {
            let problem = "give one speed and one share for each disk, for at most 16 disks";
            return Err((&["station.disk_speeds", "station.disk_shares"], problem.into()));
        }
        if !station.disk_speeds.is_sorted_by(|a, b| a >= b) {
            return Err((&["station.disk_speeds"], "list the fastest disk first, as in [4, 2, 1]".into()));
        }
        // At worst every item is on the fastest disk, and an index comes before each.
        let fastest = if station.schedule == Schedule::Disks { station.disk_speeds[0] } else { 1 };
        let most = Program::LIMIT / 2 / fastest as usize;
        if self.items_on_air() as usize > most {
            let problem = format!("this broadcast can carry at most {} items", text::count(most as u64));
            return Err((&["station.disk_size", "catalog.items", "station.push_share"], problem));
        }
        Ok(())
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
    let names = || known.keys().map(String::as_str);
    let within = |section: &str| {
        let keys = names().filter_map(|name| name.strip_prefix(section)?.strip_prefix('.'));
        Some(keys.collect::<Vec<_>>().join(", ")).filter(|keys| !keys.is_empty())
    };
    let section = unknown.rsplit_once('.').map_or(unknown, |(section, _)| section);
    match (text::nearest(unknown, names()), within(section)) {
        (Some(key), Some(keys)) => format!("unknown key; did you mean `{key}`? [{section}] has {keys}"),
        (Some(key), None) => format!("unknown key; did you mean `{key}`?"),
        (None, Some(keys)) => format!("unknown key; [{section}] has {keys}"),
        (None, None) => "unknown key; `cooplab show demo` lists every key".into(),
    }
}
