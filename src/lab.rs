//! Joins the parts: a scenario and a scheme in, a summary and perhaps a trace out.

use std::{
    collections::BTreeSet,
    ffi::{OsStr, OsString},
    fmt, fs, io,
    ops::ControlFlow,
    path::{Path, PathBuf},
    sync::Arc,
};

use crate::{
    event::{NameTable, Sink},
    input::{self, FileCache, Kind},
    own_metrics::{MetricModel, OwnMetrics, OwnValues},
    registry::{BadName, Entry, Registry},
    replay::{Recorder, Tally},
    scenario::{
        self, Declaration, Draft, Key, ModelKind, Role, Scenario, ScenarioError, UnknownKey,
    },
    sim::{MODEL_VERSION, Models, Pause, ProgressHandle, SchemeModel, Setup, Simulator, Until},
    trace::{self, Header, Input, Summary},
    world::{Party, Stop},
};

/// The schemes and models that this program has, and the files that it has read.
#[derive(Debug, Clone)]
pub struct Lab {
    registry: Registry,
    declarations: Arc<[Declaration]>,
    file_cache: FileCache,
    /// It is set where the program is a module of an interpreter, and no executable of its own.
    pub launcher: Option<Arc<dyn Launcher>>,
}

/// Starts other processes that have the same schemes and models.
pub trait Launcher: fmt::Debug + Send + Sync {
    /// The words that stand for `cooplab` in a command. What they need may be written to `file`.
    fn command(&self, file: &Path) -> io::Result<Vec<OsString>>;

    /// Takes what such a process has written to its stderr.
    fn relay(&self, stderr: &str);
}

/// One scheme in one scenario.
#[derive(Debug, Clone)]
pub struct Run {
    pub scenario: Arc<Scenario>,
    pub scheme: SchemeModel,
    pub models: Models,
    /// The metrics that the program adds.
    pub metrics: Vec<MetricModel>,
    /// Whether a program advances it, and so may decide for its hosts.
    pub is_driven: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum RunError {
    #[error("cannot write {}: {error}", path.display())]
    Write { path: PathBuf, error: io::Error },
    #[error(transparent)]
    Stopped(Box<Stopped>),
}

/// A run has stopped before its end.
#[derive(Debug, thiserror::Error)]
pub struct Stopped {
    pub scheme: &'static str,
    pub stop: Stop,
    /// The trace so far, if it was kept.
    pub trace: Option<PathBuf>,
}

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            scheme,
            stop,
            trace,
        } = self;
        match stop.party() {
            Party::Scheme => write!(f, "scheme {scheme}: {stop}")?,
            Party::Model(kind, name) => write!(f, "{} {name}: {stop}", kind.noun())?,
            Party::Engine => write!(
                f,
                "a fault in cooplab itself, and not in the scheme {scheme}: {stop}"
            )?,
        }
        match trace {
            Some(trace) => write!(f, "; the trace so far is {}", trace.display()),
            None => Ok(()),
        }
    }
}

/// An input file of a trace is not at hand.
#[derive(Debug, thiserror::Error)]
pub enum MissingInput {
    #[error("its input {} has changed since the trace was made", .0.display())]
    Changed(PathBuf),
    #[error("its input {} is missing", .0.display())]
    NotFound(PathBuf),
}

impl Default for Lab {
    fn default() -> Self {
        Self::of(Registry::default())
    }
}

impl Lab {
    fn of(registry: Registry) -> Self {
        Self {
            declarations: registry.declarations().into(),
            registry,
            file_cache: FileCache::default(),
            launcher: None,
        }
    }

    /// With what is built in, and a user's `own`.
    pub fn with(own: &[Entry]) -> Result<Self, BadName> {
        Registry::with(own).map(Self::of)
    }

    pub fn resolve(&self, draft: &Draft) -> Result<Scenario, ScenarioError> {
        Scenario::resolve(draft, self.declarations.clone(), Some(&self.file_cache))
    }

    /// A scenario that is only to be shown, without reading its files.
    pub fn outline(&self, draft: &Draft) -> Result<Scenario, ScenarioError> {
        Scenario::resolve(draft, self.declarations.clone(), None)
    }

    pub fn key(&self, name: &str) -> Result<&'static Key, UnknownKey> {
        scenario::key_named(name, &self.declarations)
    }

    pub fn declarations(&self) -> &[Declaration] {
        &self.declarations
    }

    /// Whether an interpreter runs some of its schemes or models, which is one at a time.
    pub fn has_scripts(&self) -> bool {
        let policies = self.schemes().iter().filter_map(|scheme| scheme.policy);
        let policies = policies.map(|policy| policy.declaration);
        let mut all = self.declarations.iter().copied().chain(policies);
        all.any(|declaration| declaration.script.is_some())
    }

    /// The stack for a thread that simulates. An interpreter limits its recursion on the assumption
    /// that it has as much as a main thread.
    pub fn stack_bytes(&self) -> usize {
        if self.has_scripts() {
            16 << 20
        } else {
            2 << 20
        }
    }

    pub fn schemes(&self) -> &[SchemeModel] {
        &self.registry.schemes
    }

    /// The names of the metrics that the program adds.
    pub fn own_metrics(&self) -> Vec<&'static str> {
        self.registry
            .metrics
            .iter()
            .map(|metric| metric.declaration.name)
            .collect()
    }

    pub fn scheme(&self, name: &str) -> Option<SchemeModel> {
        self.registry.scheme(name)
    }

    /// `scheme` in a scenario that this lab has resolved, whether or not it suits that.
    pub fn run(&self, scenario: Arc<Scenario>, scheme: SchemeModel) -> Run {
        let nodes = self.scheme_of_nodes(&scenario, scheme).map(|of_nodes| {
            let own = scenario.for_scheme(&of_nodes.declaration());
            let named = self
                .registry
                .models(own.as_ref().unwrap_or(&scenario))
                .policy;
            (of_nodes, scheme.policy.or(of_nodes.policy).unwrap_or(named))
        });
        let own = scenario.for_scheme(&scheme.declaration()).map(|mut own| {
            // The policy of a scheme for nodes is that of the nodes alone.
            if let Role::OnNodes(_) = scheme.role {
                own.cache.policy = scenario.cache.policy.clone();
            }
            own
        });
        let scenario = own.map_or(scenario, Arc::new);
        let mut models = self.registry.models(&scenario);
        models.policy = scheme.policy.unwrap_or(models.policy);
        models.nodes = nodes;
        Run {
            models,
            metrics: self.registry.metrics.clone(),
            is_driven: false,
            scenario,
            scheme,
        }
    }

    /// What the nodes of the fixed network run while the hosts run `scheme`.
    fn scheme_of_nodes(&self, scenario: &Scenario, scheme: SchemeModel) -> Option<SchemeModel> {
        scenario.layout.as_ref()?;
        match scheme.role {
            Role::OnNodes(_) => Some(scheme),
            _ => self.scheme(&scenario.network.strategy.as_ref()?.0),
        }
    }

    /// A run for each scheme that `draft` names.
    pub fn runs(&self, draft: &Draft) -> Result<Vec<Run>, ScenarioError> {
        let scenario = Arc::new(self.resolve(draft)?);
        let schemes = scenario
            .run
            .schemes
            .iter()
            .filter_map(|name| self.scheme(name));
        let run = |scheme: SchemeModel| match scenario.suits(scheme.name, scheme.role) {
            Ok(()) => Ok(self.run(scenario.clone(), scheme)),
            Err((keys, problem)) => Err(draft.error(keys, problem)),
        };
        schemes.map(run).collect()
    }

    /// The scenario that made a trace. Errors will point to `origin`. Its files are those of this
    /// lab or of the working directory, unless [`find_inputs`] says otherwise.
    pub fn draft_of(&self, header: &Header, origin: &str) -> Draft {
        let mut draft = Draft::named(&header.name);
        let known: BTreeSet<String> = self.declarations.iter().map(Declaration::section).collect();
        for (key, value) in &header.scenario {
            // The settings of a scheme or a model that we lack cannot have mattered to a run that
            // we can make.
            if ModelKind::own_section_of(key).is_none_or(|section| known.contains(section)) {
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
            let path = known.unwrap_or_else(|| input::portable_name(Path::new(value)).into());
            draft.set(key, &path.display().to_string(), origin);
        }
        draft.set("run.schemes", &header.scheme, origin);
        draft.set("run.seed", &header.seed.to_string(), origin);
        draft
    }
}

/// Points `draft` to the input files of the trace that has `header`. They are sought by name and
/// hash in `folders`, and down to `depth` folders below each. An error tells of one that is missing
/// or has changed.
pub fn find_inputs(
    draft: &mut Draft,
    header: &Header,
    folders: &[&Path],
    depth: usize,
) -> Result<(), MissingInput> {
    let mut found = Ok(());
    for Input { key, name, hash } in &header.inputs {
        let name = input::portable_name(Path::new(name));
        let name = OsStr::new(&name);
        let named: Vec<PathBuf> = folders
            .iter()
            .flat_map(|folder| files_named(name, folder, depth))
            .collect();
        let same = named
            .iter()
            .find(|path| input::hash_of(path).is_ok_and(|found| found == *hash));
        let path = same.or(named.first()).filter(|_| Kind::is_file_key(key));
        if let Some(path) = path {
            draft.set(key, &path.display().to_string(), "its inputs");
        }
        found = found.and(match (same, named.first()) {
            (Some(_), _) => Ok(()),
            (None, Some(other)) => Err(MissingInput::Changed(other.clone())),
            (None, None) => Err(MissingInput::NotFound(name.into())),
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
        .filter(|path| !name.is_empty() && input::exists(path))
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
        let area = self.scenario.ground(&self.scenario.inputs).map(|ground| {
            let [low, high] = ground.area;
            [low.x.floor(), low.y.floor(), high.x.ceil(), high.y.ceil()].map(|metres| metres as i64)
        });
        let fixed_nodes = self
            .scenario
            .layout
            .iter()
            .flat_map(|layout| layout.fixed_nodes());
        Header {
            tool_version: env!("CARGO_PKG_VERSION").into(),
            model_version: MODEL_VERSION,
            name: self.scenario.name.clone(),
            scheme: self.scheme.name.into(),
            seed: self.scenario.run.seed,
            hosts: self.scenario.all_nodes(),
            servers: self.scenario.servers(),
            fixed_nodes: fixed_nodes.map(|(_, site)| site.role).collect(),
            scenario,
            inputs,
            area,
            streets: trace::Streets::of(&crate::mobility::streets(&self.scenario)),
            piece: None,
            driven: self.is_driven,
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
        let mut tally = Tally::new(self.scenario.all_nodes());
        let metrics = self.simulate(&mut tally, handle)?;
        Ok(Summary {
            metrics,
            ..tally.summary(&self.header())
        })
    }

    /// Its scheme and its models.
    pub fn declarations(&self) -> impl Iterator<Item = Declaration> {
        let nodes = self.models.nodes.into_iter();
        self.models
            .declarations()
            .into_iter()
            .copied()
            .chain([self.scheme.declaration()])
            .chain(nodes.flat_map(|(scheme, policy)| [scheme.declaration(), policy.declaration]))
    }

    /// Builds the models that may refuse the scenario.
    pub fn setup(&self) -> Result<Setup, RunError> {
        Setup::new(self.scenario.clone(), self.scheme, self.models)
            .map_err(|stop| self.stopped(stop, None))
    }

    /// Simulates into `sink`, and counts the program's own metrics.
    pub fn simulate(
        &self,
        sink: &mut dyn Sink,
        handle: &ProgressHandle,
    ) -> Result<OwnValues, RunError> {
        for (table, name) in self.names() {
            sink.declare(table, name);
        }
        self.measure(self.setup()?, sink, handle)
            .map_err(|stop| self.stopped(stop, None))
    }

    fn measure(
        &self,
        setup: Setup,
        sink: &mut dyn Sink,
        handle: &ProgressHandle,
    ) -> Result<OwnValues, Stop> {
        let mut metrics = OwnMetrics::new(&self.metrics, &self.scenario)?;
        metrics.observe(sink, |sink| simulate(setup, sink, handle))?;
        metrics.values()
    }

    /// Simulates into the trace `path`. An earlier trace there is replaced only by a whole one.
    pub fn record(&self, path: &Path, handle: &ProgressHandle) -> Result<Summary, RunError> {
        let (setup, recorder) = self.prepare(path)?;
        self.record_with(setup, recorder, path, handle)
    }

    /// Sets the run up, and starts the trace `path`, which can be opened under its partial name
    /// from now on.
    pub fn prepare(&self, path: &Path) -> Result<(Setup, Recorder), RunError> {
        let setup = self.setup()?;
        match Recorder::create(path, self.header(), self.names()) {
            Ok(recorder) => Ok((setup, recorder)),
            Err(error) => Err(RunError::Write {
                path: path.into(),
                error,
            }),
        }
    }

    pub fn record_with(
        &self,
        setup: Setup,
        mut recorder: Recorder,
        path: &Path,
        handle: &ProgressHandle,
    ) -> Result<Summary, RunError> {
        let ended = self.measure(setup, &mut recorder, handle);
        self.close(recorder, path, ended)
    }

    /// Closes the trace `path` of a run that has `ended` in this way.
    pub fn close(
        &self,
        mut recorder: Recorder,
        path: &Path,
        ended: Result<OwnValues, Stop>,
    ) -> Result<Summary, RunError> {
        let ended = ended.map(|values| recorder.own_metrics = values);
        let partial = trace::partial_path(path);
        let summary = recorder.close(ended.is_ok()).map_err(|error| {
            // A disk that is full needs its room back more than we need half a trace.
            let _ = fs::remove_file(&partial);
            RunError::Write {
                path: path.into(),
                error,
            }
        })?;
        match ended {
            Ok(()) => Ok(summary),
            Err(stop @ Stop::BrokenRule { .. }) => Err(self.stopped(stop, Some(partial))),
            Err(stop) => {
                // What led up to a limit is large, and tells nothing.
                if let Stop::Limit { .. } = stop {
                    let _ = fs::remove_file(partial);
                }
                Err(self.stopped(stop, None))
            }
        }
    }

    pub fn stopped(&self, stop: Stop, trace: Option<PathBuf>) -> RunError {
        RunError::Stopped(Box::new(Stopped {
            scheme: self.scheme.name,
            stop,
            trace,
        }))
    }
}

/// Runs `setup` to its end.
pub fn simulate(setup: Setup, sink: &mut dyn Sink, handle: &ProgressHandle) -> Result<(), Stop> {
    /// So many steps take some milliseconds.
    const STEPS_PER_TURN: u64 = 10_000;

    let sides = [
        Some((setup.scheme, setup.models.policy)),
        setup.models.nodes,
    ];
    let mut sides = sides.into_iter().flatten();
    let script = sides
        .find_map(|(scheme, policy)| scheme.declaration().script.or(policy.declaration.script));
    let mut simulator = Simulator::new(setup, sink.wants_detail())?;
    let Some(script) = script else {
        return simulator.advance(Until::End, sink, handle).map(drop);
    };
    // To take the interpreter's lock for each call would cost more than the call.
    let mut reached = Ok(Pause::AsAsked);
    (script.interpret)(script.handle, &mut || {
        reached = simulator.advance(Until::Steps(STEPS_PER_TURN), sink, handle);
        match reached {
            Ok(Pause::AsAsked) => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    });
    reached.map(drop)
}
