//! Metrics from a user's crate: the trait, and their counting beside a run.

use std::{collections::BTreeMap, io};

use crate::{
    event::{
        self, NameTable, Names, Sink,
        view::{Event, Viewer},
    },
    scenario::{Declaration, Model, ModelKind, Scenario, ScenarioError, Settings},
    units::Time,
    world::{Panic, Party, Stop, run_as},
};

/// A metric of your own: a fold over the events of a run. Register it with
/// [`Entry::metric`](crate::Entry::metric), and every command has it as `metrics.<name>`.
///
/// Each run has one instance. It sees what every host does, and cannot change the run.
pub trait Metric: 'static {
    /// Its keys, from [`settings!`](crate::settings), or `()`.
    type Settings: Settings;

    /// The metric before any event.
    fn new(settings: &Self::Settings) -> Self;

    /// Takes the next event. Those of the warm-up come too; see [`Event::warmup`].
    fn on_event(&mut self, event: &Event<'_>);

    /// The value after the events so far. It must be finite, so a mean over nothing is `None`.
    fn value(&self) -> Option<f64>;
}

/// A [`Metric`] with its types hidden.
pub trait Fold {
    fn on_event(&mut self, event: &Event<'_>);
    fn value(&self) -> Option<f64>;
}

impl<M: Metric> Fold for M {
    fn on_event(&mut self, event: &Event<'_>) {
        Metric::on_event(self, event);
    }

    fn value(&self) -> Option<f64> {
        Metric::value(self)
    }
}

/// A metric in the registry.
pub type MetricModel = Model<fn(&Scenario, &Declaration) -> Result<Box<dyn Fold>, ScenarioError>>;

impl MetricModel {
    pub const fn metric<M: Metric>(name: &'static str, about: &'static str) -> Self {
        Self {
            declaration: Declaration::new::<M::Settings>(ModelKind::Metric, name, about),
            build: |scenario, declaration| {
                let settings = scenario.values.section(&declaration.section())?;
                Ok(Box::new(M::new(&settings)))
            },
        }
    }
}

/// The values of a user's metrics, by name.
pub type OwnValues = BTreeMap<String, Option<f64>>;

/// A user's metrics in one run.
pub struct OwnMetrics {
    folds: Vec<NamedFold>,
    names: Names,
    viewer: Viewer,
    /// The time of the last event.
    now: Time,
}

struct NamedFold {
    name: &'static str,
    fold: Box<dyn Fold>,
}

impl OwnMetrics {
    pub fn new(models: &[MetricModel], scenario: &Scenario) -> Result<Self, Stop> {
        let mut folds = Vec::new();
        for Model { declaration, build } in models {
            let name = declaration.name;
            let fold = guarded(name, Time::ZERO, || build(scenario, declaration))??;
            folds.push(NamedFold { name, fold });
        }
        let hosts = if folds.is_empty() {
            0
        } else {
            scenario.all_nodes()
        };
        Ok(Self {
            folds,
            names: Names::default(),
            viewer: Viewer::new(
                hosts,
                scenario.workload.warmup > 0 || scenario.workload.warmup_time.0 > 0,
            ),
            now: Time::ZERO,
        })
    }

    /// Counts the events that `simulate` hands to `sink`. Without metrics, nothing comes between.
    pub fn observe<T>(
        &mut self,
        sink: &mut dyn Sink,
        simulate: impl FnOnce(&mut dyn Sink) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        if self.folds.is_empty() {
            return simulate(sink);
        }
        let mut tap = Tap {
            metrics: self,
            sink,
            stop: None,
        };
        let result = simulate(&mut tap);
        tap.stop.map_or(result, Err)
    }

    fn count(&mut self, events: &[event::Event]) -> Result<(), Stop> {
        for event in events {
            let Some(view) = self.viewer.view(event, &self.names) else {
                continue;
            };
            self.now = event.time;
            for NamedFold { name, fold } in &mut self.folds {
                guarded(name, event.time, || fold.on_event(&view))?;
            }
        }
        Ok(())
    }

    /// The values at the end of the run.
    pub fn values(&self) -> Result<OwnValues, Stop> {
        let entry = |metric: &NamedFold| Ok((metric.name.into(), metric.value(self.now)?));
        self.folds.iter().map(entry).collect()
    }

    /// The values in the middle of a run. A metric that would break its rule now has none.
    pub fn values_so_far(&self) -> OwnValues {
        let entry = |it: &NamedFold| (it.name.into(), it.value(self.now).unwrap_or(None));
        self.folds.iter().map(entry).collect()
    }
}

impl NamedFold {
    fn value(&self, now: Time) -> Result<Option<f64>, Stop> {
        match guarded(self.name, now, || self.fold.value())? {
            Some(value) if !value.is_finite() => Err(Stop::BrokenRule {
                party: Party::Model(ModelKind::Metric, self.name),
                host: None,
                time: now,
                rule: format!("its value is {value}, but a value must be finite, or else `None`"),
            }),
            value => Ok(value),
        }
    }
}

/// Runs code of the metric `name`, which is to blame if that panics.
fn guarded<T>(name: &'static str, now: Time, work: impl FnOnce() -> T) -> Result<T, Stop> {
    let party = Party::Model(ModelKind::Metric, name);
    Panic::catch(|| run_as(party, None, work)).map_err(|panic| panic.at(now))
}

/// Shows the metrics each event on its way to a sink.
struct Tap<'a> {
    metrics: &'a mut OwnMetrics,
    sink: &'a mut dyn Sink,
    /// The rule that a metric has broken. A sink can only stop a run with an error of I/O.
    stop: Option<Stop>,
}

impl Sink for Tap<'_> {
    fn declare(&mut self, table: NameTable, name: &str) {
        self.metrics.names.declare(table, name);
        self.sink.declare(table, name);
    }

    fn accept(&mut self, events: &mut Vec<event::Event>) -> io::Result<()> {
        if self.stop.is_none() {
            self.stop = self.metrics.count(events).err();
        }
        self.sink.accept(events)?;
        match self.stop {
            Some(_) => Err(io::Error::other("a metric has stopped the run")),
            None => Ok(()),
        }
    }

    fn wants_detail(&self) -> bool {
        self.sink.wants_detail()
    }
}
