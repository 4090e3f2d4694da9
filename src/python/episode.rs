//! Runs that pause for an agent: what the environments step.

use std::{cell::RefCell, collections::BTreeMap, ffi::OsString, path::PathBuf, rc::Rc, sync::Arc};

use pyo3::{prelude::*, types::PyByteArray};

use super::{
    command::Transcript,
    confined::Confined,
    error,
    eviction::{self, Dilemma, Histories},
    network,
    program::Program,
    scheme,
    score::{self, Score},
    values,
    words::lasting,
};
use crate::{
    cli::embedded,
    event::{HostId, ItemId},
    lab::Run,
    library::{Decision, Simulation, Status},
    scenario::Scope,
    sim::SchemeModel,
    units::Capacity,
    world::Devices,
};

/// So many steps of the engine take about a millisecond. A longer way to the next decision is gone
/// without the interpreter's lock.
const STEPS_PER_TURN: u64 = 5_000;

/// A scenario under one scheme, checked once for all its episodes.
#[pyclass(frozen, module = "cooplab._native")]
pub(super) struct Template {
    run: Run,
    program: Program,
    /// What the command would have said of the input files.
    #[pyo3(get)]
    notes: Vec<(String, String)>,
}

#[pymethods]
impl Template {
    /// `arguments` are a scenario and its changes, as `cooplab run` takes them.
    #[new]
    fn new(py: Python<'_>, program: &Program, arguments: Vec<OsString>) -> PyResult<Self> {
        let transcript = Arc::new(Transcript::default());
        let runs = py.detach(|| embedded::runs(arguments, &program.lab, transcript.clone()));
        Ok(Self {
            run: runs.map_err(error)?.swap_remove(0),
            program: program.clone(),
            notes: transcript.take_notes(),
        })
    }

    #[getter]
    fn scheme(&self) -> &'static str {
        self.run.scheme.name
    }

    #[getter]
    fn uses_policy(&self) -> bool {
        self.run.scheme.declaration().overridable.policy
    }

    #[getter]
    fn seed(&self) -> u64 {
        self.run.scenario.run.seed
    }

    #[getter]
    fn runs_on_nodes(&self) -> bool {
        self.run.scheme.role.scope() != Scope::Hosts
    }

    /// Whether a second run looks ahead for the planner of rounds.
    #[getter]
    fn foresees(&self) -> bool {
        self.run.models.foresees()
    }

    #[getter]
    fn catalog_items(&self) -> u32 {
        self.run.scenario.catalog.items
    }

    /// The number, the name and the capacity of each cache of the fixed network.
    fn caches(&self) -> Vec<(u32, String, values::Capacity)> {
        let scenario = &self.run.scenario;
        let nodes = scenario
            .layout
            .iter()
            .flat_map(|layout| layout.fixed_nodes());
        let caches = nodes
            .filter(|(_, site)| site.has_cache())
            .map(|(node, site)| {
                let name = scenario.inputs.host_names.get(node.index());
                let name = name.map_or_else(|| node.0.to_string(), String::from);
                (node.0, name, values::Capacity(site.capacity))
            });
        caches.collect()
    }

    /// The most items that any cache can hold.
    fn most_items(&self) -> u64 {
        let scenario = &self.run.scenario;
        let devices = Devices::new(scenario);
        let of_hosts = (0..scenario.nodes()).map(|node| devices.of(HostId(node)).capacity);
        let of_nodes = self.caches().into_iter().map(|(.., capacity)| capacity.0);
        let items = |capacity| match capacity {
            Capacity::Items(items) => items,
            Capacity::Bytes(bytes) => bytes.0 / scenario.catalog.size.start().0.max(1),
        };
        of_hosts.chain(of_nodes).map(items).max().unwrap_or(0)
    }

    /// Starts an episode that pauses for each eviction.
    fn evictions(
        &self,
        py: Python<'_>,
        seed: u64,
        candidates: usize,
        trace: Option<PathBuf>,
    ) -> PyResult<Episode> {
        let section = lasting(&self.run.scheme.declaration().section());
        let scheme = self.run.scheme.over(eviction::WITNESS, section);
        py.detach(|| {
            let (simulation, histories) = eviction::witnessed(|| self.start(scheme, seed, trace));
            let mut simulation = simulation?;
            simulation.pause_for_evictions();
            Ok(self.episode(Live {
                histories,
                candidates,
                ..Live::new(simulation, Score::default())
            }))
        })
    }

    /// Starts an episode that pauses for each round of placement.
    fn rounds(&self, py: Python<'_>, seed: u64, trace: Option<PathBuf>) -> PyResult<Episode> {
        py.detach(|| {
            let mut simulation = self.start(self.run.scheme, seed, trace)?;
            simulation.pause_for_rounds();
            let score = Score::new(simulation.network().caches());
            Ok(self.episode(Live::new(simulation, score)))
        })
    }
}

impl Template {
    fn start(
        &self,
        scheme: SchemeModel,
        seed: u64,
        trace: Option<PathBuf>,
    ) -> PyResult<Simulation> {
        let scenario = self.run.scenario.with_seed(seed);
        let run = self.program.lab.run(scenario.into(), scheme);
        Simulation::new(run, trace.as_deref()).map_err(error)
    }

    fn episode(&self, live: Live) -> Episode {
        Episode {
            live: Confined::new(live),
            _program: self.program.clone(),
        }
    }
}

struct Live {
    /// `None` once it is given up.
    simulation: Option<Simulation>,
    status: Status,
    score: Rc<RefCell<Score>>,
    /// These two are for evictions.
    histories: Histories,
    candidates: usize,
}

/// What a cache was asked in the last round, what it holds, and its score.
type Report = (BTreeMap<u32, u32>, Vec<u32>, score::OfCache);

/// Whether the episode is over, the size of each item, the report of each cache, and the score.
type Round = (bool, Vec<u64>, Vec<Report>, score::Common);

/// The observation unless the episode is over, how many of its rows are filled, the deciding host,
/// and the score since the last one.
type Turn<'py> = (Option<Bound<'py, PyByteArray>>, usize, u32, score::Common);

impl Live {
    fn new(mut simulation: Simulation, score: Score) -> Self {
        let score = Rc::new(RefCell::new(score));
        let watched = score.clone();
        simulation.watch(Box::new(move |events| {
            let mut score = watched.borrow_mut();
            events.iter().for_each(|event| score.count(event));
        }));
        Self {
            simulation: Some(simulation),
            status: Status::Paused,
            score,
            histories: Histories::new(),
            candidates: 0,
        }
    }

    fn round(&mut self) -> PyResult<Round> {
        let is_over = self.status == Status::Ended;
        let score = self.score.clone();
        let mut score = score.borrow_mut();
        let simulation = &*self.simulation()?;
        let network = simulation.network();
        let reports = network.caches().iter().map(|&node| {
            let entries = simulation
                .cache(node)
                .into_iter()
                .flat_map(|cache| cache.entries());
            let held = entries.filter(|(_, cached)| simulation.now() < cached.expires());
            // The requests of the round that the end has cut short are not counted.
            let requests = if is_over {
                &[][..]
            } else {
                simulation.requests_at(node)
            };
            let held = held.map(|(item, _)| item.0).collect();
            (scheme::counts(requests), held, score.take_of(node))
        });
        let reports = reports.collect();
        Ok((is_over, network::sizes(&network), reports, score.take()))
    }

    fn simulation(&mut self) -> PyResult<&mut Simulation> {
        self.simulation
            .as_mut()
            .ok_or_else(|| error("the episode was given up; call reset"))
    }

    fn dilemma(&self) -> Option<(HostId, Dilemma<'_>)> {
        let simulation = self.simulation.as_ref()?;
        let Status::Deciding(Decision::Eviction { host, item, size }) = self.status else {
            return None;
        };
        let dilemma = Dilemma {
            cache: simulation.cache(host)?,
            now: simulation.now(),
            newcomer: item,
            size,
            candidates: self.candidates,
        };
        Some((host, dilemma))
    }

    fn decide(&mut self, action: i64) -> PyResult<()> {
        let Some((_, dilemma)) = self.dilemma() else {
            return Err(error("the episode is over, or was interrupted; call reset"));
        };
        let victim = Some(dilemma.victim(action)?).filter(|victim| *victim != dilemma.newcomer);
        self.status = Status::Paused;
        match victim {
            Some(victim) => self
                .simulation()?
                .evict(victim, eviction::REASON)
                .map_err(error),
            None => self.simulation()?.decline().map_err(error),
        }
    }

    /// Goes towards the next decision, and tells whether it or the end has come.
    fn go_on(&mut self) -> PyResult<bool> {
        self.status = self
            .simulation()?
            .take_steps(STEPS_PER_TURN)
            .map_err(error)?;
        Ok(self.status != Status::Paused)
    }

    fn turn<'py>(&self, py: Python<'py>) -> PyResult<Turn<'py>> {
        let score = self.score.borrow_mut().take();
        let Some((host, dilemma)) = self.dilemma() else {
            return Ok((None, 0, 0, score));
        };
        let history = self
            .histories
            .get(host.index())
            .cloned()
            .unwrap_or_default();
        let observation = dilemma.observation(py, &history.borrow())?;
        Ok((Some(observation), dilemma.filled(), host.0, score))
    }
}

/// One run, paused at an eviction or at the beginning of a round.
#[pyclass(frozen, module = "cooplab._native")]
pub(super) struct Episode {
    live: Confined<Live>,
    _program: Program,
}

impl Episode {
    /// Goes to the next decision or the end, without the interpreter's lock.
    fn go_far(&self, py: Python<'_>) -> PyResult<()> {
        while !py.detach(|| self.live.with(Live::go_on))? {
            py.check_signals()?;
        }
        Ok(())
    }
}

#[pymethods]
impl Episode {
    /// Takes `action`, unless this is the start, and goes on to the next decision or the end.
    fn step<'py>(&self, py: Python<'py>, action: Option<i64>) -> PyResult<Turn<'py>> {
        let near = self.live.with(|live| {
            action.map(|action| live.decide(action)).transpose()?;
            live.go_on()?.then(|| live.turn(py)).transpose()
        })?;
        if let Some(turn) = near {
            return Ok(turn);
        }
        self.go_far(py)?;
        self.live.with(|live| live.turn(py))
    }

    /// Gives some caches their items, and goes on to the next round or the end.
    fn next_round(&self, py: Python<'_>, placements: Vec<(u32, Vec<u32>)>) -> PyResult<Round> {
        self.live.with(|live| {
            for (node, items) in placements {
                let items: Vec<ItemId> = items.into_iter().map(ItemId).collect();
                live.simulation()?
                    .place(HostId(node), &items)
                    .map_err(error)?;
            }
            Ok(())
        })?;
        self.go_far(py)?;
        self.live.with(Live::round)
    }

    fn shuffled_items(&self) -> PyResult<Vec<u32>> {
        self.live
            .with(|live| Ok(network::shuffled_items(&live.simulation()?.network())))
    }

    /// The item of each filled row, and last the newcomer.
    fn items(&self) -> PyResult<Vec<u32>> {
        self.live.with(|live| {
            let (_, dilemma) = live
                .dilemma()
                .ok_or_else(|| error("no cache is deciding"))?;
            let cached = dilemma.cache.items().take(dilemma.candidates);
            Ok(cached
                .chain([dilemma.newcomer])
                .map(|item| item.0)
                .collect())
        })
    }

    fn now(&self) -> PyResult<f64> {
        self.live.with(|live| Ok(live.simulation()?.now().secs()))
    }

    /// The results so far, as JSON.
    fn summary(&self) -> PyResult<String> {
        self.live
            .with(|live| Ok(live.simulation()?.summary().to_json()))
    }

    /// Gives it up, and returns the path of a trace that is thereby left unfinished.
    fn abandon(&self) -> PyResult<Option<PathBuf>> {
        if !self.live.is_here() {
            return Ok(None);
        }
        self.live.with(|live| match live.simulation.take() {
            Some(simulation) => simulation.abandon().map_err(error),
            None => Ok(None),
        })
    }
}
