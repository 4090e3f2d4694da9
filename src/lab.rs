//! Joins the parts: a scenario and a scheme in, a summary and perhaps a trace out.

use std::{
    ffi::OsStr,
    fs, io,
    path::{Path, PathBuf},
};

use crate::{
    event::{NameTable, Sink},
    input::{self, FileCache, Kind},
    replay::{Recorder, Tally},
    scenario::{Draft, SCHEME_PREFIX, Scenario, ScenarioError},
    schemes,
    sim::{Entry, MODEL_VERSION, ProgressHandle, Stop},
    trace::{self, Header, Input, Summary},
    world::{World, WorldError},
};

/// The schemes that this binary has, and the files that it has read.
#[derive(Debug, Clone)]
pub struct Lab {
    pub schemes: Vec<Entry>,
    file_cache: FileCache,
}

/// One scheme in one scenario.
#[derive(Debug, Clone)]
pub struct Run {
    pub scenario: Scenario,
    pub scheme: Entry,
}

#[derive(Debug, thiserror::Error)]
pub enum RunError {
    #[error("cannot write {}: {error}", path.display())]
    Write { path: PathBuf, error: io::Error },
    #[error(transparent)]
    World(#[from] WorldError),
    #[error("scheme {scheme}: {stop}")]
    Stopped { scheme: &'static str, stop: Stop },
    #[error("scheme {scheme}: {stop}; the trace so far is {}", trace.display())]
    BrokeRule {
        scheme: &'static str,
        stop: Stop,
        trace: PathBuf,
    },
}

impl Default for Lab {
    fn default() -> Self {
        Self {
            schemes: schemes::stock(),
            file_cache: FileCache::default(),
        }
    }
}

/// A name that a scheme cannot have.
#[derive(Debug, thiserror::Error)]
pub enum BadName {
    #[error("two schemes are named `{0}`; give one another name")]
    Twice(&'static str),
    #[error(
        "{0:?} cannot name a scheme; use up to 40 small letters, digits, `-` and `_`, beginning with a letter"
    )]
    Unfit(&'static str),
}

impl Lab {
    /// The built-in schemes and `own`. One of those takes the place of a built-in one of its name, so
    /// that a program still works when a later release has that name too.
    pub fn with(own: Vec<Entry>) -> Result<Self, BadName> {
        for (place, &Entry { name, .. }) in own.iter().enumerate() {
            let is_plain = name
                .bytes()
                .all(|c| matches!(c, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_'));
            if !is_plain || name.len() > 40 || !name.starts_with(char::is_alphabetic) {
                return Err(BadName::Unfit(name));
            }
            if own[..place].iter().any(|other| other.name == name) {
                return Err(BadName::Twice(name));
            }
        }
        let mut schemes = schemes::stock();
        schemes.retain(|stock| own.iter().all(|own| own.name != stock.name));
        schemes.extend(own.into_iter().map(Entry::own));
        Ok(Self {
            schemes,
            file_cache: FileCache::default(),
        })
    }

    pub fn resolve(&self, draft: &Draft) -> Result<Scenario, ScenarioError> {
        Scenario::resolve(
            draft,
            self.schemes.iter().map(Entry::section).collect(),
            Some(&self.file_cache),
        )
    }

    /// A scenario that is only to be shown, without reading its files.
    pub fn outline(&self, draft: &Draft) -> Result<Scenario, ScenarioError> {
        Scenario::resolve(
            draft,
            self.schemes.iter().map(Entry::section).collect(),
            None,
        )
    }

    pub fn scheme(&self, name: &str) -> Option<Entry> {
        self.schemes
            .iter()
            .find(|scheme| scheme.name == name)
            .copied()
    }

    /// A run for each scheme that `draft` names.
    pub fn runs(&self, draft: &Draft) -> Result<Vec<Run>, ScenarioError> {
        let scenario = self.resolve(draft)?;
        let schemes = scenario
            .run
            .schemes
            .iter()
            .filter_map(|name| self.scheme(name));
        let run = |scheme: Entry| match scenario.suits(scheme.name, scheme.role) {
            Ok(()) => Ok(Run {
                scenario: scenario.clone(),
                scheme,
            }),
            Err((keys, problem)) => Err(draft.error(keys, problem)),
        };
        schemes.map(run).collect()
    }

    /// The scenario that made a trace. Errors will point to `origin`. Its files are those of this
    /// lab or of the working directory, unless [`find_inputs`] says otherwise.
    pub fn draft_of(&self, header: &Header, origin: &str) -> Draft {
        let mut draft = Draft::named(&header.name);
        for (key, value) in &header.scenario {
            // The settings of a scheme that we lack cannot have mattered to one that we have.
            let scheme = key
                .strip_prefix(SCHEME_PREFIX)
                .and_then(|rest| rest.split('.').next());
            if scheme.is_none_or(|scheme| self.scheme(scheme).is_some()) {
                draft.set(key, value, origin);
            }
        }
        // A trace from elsewhere must not make us read whatever file it likes.
        for (key, value) in Kind::ALL
            .iter()
            .filter_map(|kind| Some((kind.file_key(), header.value(kind.file_key())?)))
        {
            let known = header
                .inputs
                .iter()
                .find_map(|input| self.file_cache.whereabouts(value, &input.hash));
            let path =
                known.unwrap_or_else(|| Path::new(value).file_name().unwrap_or_default().into());
            draft.set(key, &path.display().to_string(), origin);
        }
        draft.set("run.schemes", &header.scheme, origin);
        draft.set("run.seed", &header.seed.to_string(), origin);
        draft
    }
}

/// Points `draft` to the input files of the trace that has `header`. They are sought by name and hash in
/// `folders`, and down to `depth` folders below each. An error tells of one that is missing or has changed.
pub fn find_inputs(
    draft: &mut Draft,
    header: &Header,
    folders: &[&Path],
    depth: usize,
) -> Result<(), String> {
    let mut found = Ok(());
    for Input { key, name, hash } in &header.inputs {
        let name = Path::new(name).file_name().unwrap_or_default();
        let named: Vec<PathBuf> = folders
            .iter()
            .flat_map(|folder| files_named(name, folder, depth))
            .collect();
        let same = named
            .iter()
            .find(|path| input::hash_of(path).is_ok_and(|found| found == *hash));
        let path = same
            .or(named.first())
            .filter(|_| Kind::ALL.iter().any(|kind| kind.file_key() == key));
        path.into_iter()
            .for_each(|path| draft.set(key, &path.display().to_string(), "its inputs"));
        found = found.and(match (same, named.first()) {
            (Some(_), _) => Ok(()),
            (None, Some(other)) => Err(format!(
                "its input {} has changed since the trace was made",
                other.display()
            )),
            (None, None) => Err(format!("its input {} is missing", name.display())),
        });
    }
    found
}

fn files_named(name: &OsStr, folder: &Path, depth: usize) -> Vec<PathBuf> {
    let entries = (depth > 0)
        .then(|| folder.read_dir())
        .into_iter()
        .flatten()
        .flatten()
        .flatten();
    let mut below: Vec<PathBuf> = entries
        .filter(|entry| entry.file_type().is_ok_and(|kind| kind.is_dir()))
        .map(|entry| entry.path())
        .collect();
    below.sort();
    let below = below
        .iter()
        .flat_map(|folder| files_named(name, folder, depth - 1));
    Some(folder.join(name))
        .filter(|path| path.is_file())
        .into_iter()
        .chain(below)
        .collect()
}

impl Run {
    pub fn header(&self) -> Header {
        let mut scenario = self.scenario.values.0.clone();
        scenario.retain(|key, _| key != "run.schemes" && key != "run.seed");
        let files = self.scenario.inputs.files.iter();
        let inputs: Vec<Input> = files
            .map(|file| Input {
                key: file.format.kind().file_key().into(),
                name: file.name(),
                hash: file.hash.clone(),
            })
            .collect();
        scenario.extend(
            inputs
                .iter()
                .map(|input| (input.key.clone(), input.name.clone())),
        );
        let area = self.scenario.inputs.movement().map(|movement| {
            let [low, high] = movement.area;
            [low.x.floor(), low.y.floor(), high.x.ceil(), high.y.ceil()].map(|metres| metres as i64)
        });
        Header {
            tool_version: env!("CARGO_PKG_VERSION").into(),
            model_version: MODEL_VERSION,
            name: self.scenario.name.clone(),
            scheme: self.scheme.name.into(),
            seed: self.scenario.run.seed,
            hosts: self.scenario.nodes(),
            servers: self.scenario.servers(),
            scenario,
            inputs,
            area,
            piece: None,
        }
    }

    /// The names that its files give the hosts and the items.
    pub fn names(&self) -> impl Iterator<Item = (NameTable, &str)> {
        let inputs = &self.scenario.inputs;
        let items = inputs
            .requests()
            .into_iter()
            .flat_map(|requests| requests.items.iter());
        let hosts = inputs
            .host_names
            .iter()
            .map(|name| (NameTable::Hosts, name));
        hosts.chain(items.map(|name| (NameTable::Items, name)))
    }

    /// Where its trace goes in `folder`.
    pub fn path_in(&self, folder: &Path) -> PathBuf {
        folder.join(format!("{}.{}", self.scheme.name, trace::EXTENSION))
    }

    /// Simulates without a trace.
    pub fn tally(&self, handle: &ProgressHandle) -> Result<Summary, RunError> {
        let mut tally = Tally::new(self.scenario.nodes());
        self.simulate(&mut tally, handle)
            .map(|()| tally.summary(&self.header()))
    }

    /// Simulates into `sink`.
    pub fn simulate(&self, sink: &mut dyn Sink, handle: &ProgressHandle) -> Result<(), RunError> {
        self.names()
            .for_each(|(table, name)| sink.declare(table, name));
        let ended = self
            .scheme
            .simulate(&self.scenario, World::new(&self.scenario)?, sink, handle);
        ended.map_err(|stop| self.stopped(stop))
    }

    /// Simulates into the trace `path`. An earlier trace there is replaced only by a whole one.
    pub fn record(&self, path: &Path, handle: &ProgressHandle) -> Result<Summary, RunError> {
        let (world, recorder) = self.prepare(path)?;
        self.record_with(world, recorder, path, handle)
    }

    /// Makes the world, and starts the trace `path`, which can be opened under its partial name from now on.
    pub fn prepare(&self, path: &Path) -> Result<(World, Recorder), RunError> {
        let world = World::new(&self.scenario)?;
        let recorder = Recorder::create(path, self.header(), self.names());
        Ok((
            world,
            recorder.map_err(|error| RunError::Write {
                path: path.into(),
                error,
            })?,
        ))
    }

    pub fn record_with(
        &self,
        world: World,
        mut recorder: Recorder,
        path: &Path,
        handle: &ProgressHandle,
    ) -> Result<Summary, RunError> {
        let ended = self
            .scheme
            .simulate(&self.scenario, world, &mut recorder, handle);
        let summary = recorder.close(ended.is_ok()).map_err(|error| {
            // A disk that is full needs its room back more than we need half a trace.
            let _ = fs::remove_file(trace::partial_path(path));
            RunError::Write {
                path: path.into(),
                error,
            }
        })?;
        ended.map(|()| summary).map_err(|stop| match stop {
            Stop::BrokenRule { .. } => RunError::BrokeRule {
                scheme: self.scheme.name,
                stop,
                trace: trace::partial_path(path),
            },
            // What led up to a limit is large, and tells nothing.
            Stop::Limit { .. } => {
                let _ = fs::remove_file(trace::partial_path(path));
                self.stopped(stop)
            }
            _ => self.stopped(stop),
        })
    }

    fn stopped(&self, stop: Stop) -> RunError {
        RunError::Stopped {
            scheme: self.scheme.name,
            stop,
        }
    }
}
