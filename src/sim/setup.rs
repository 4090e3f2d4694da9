//! All that a run is made from.

use std::sync::Arc;

use super::SchemeModel;
use crate::{
    cache::PolicyModel,
    memory,
    mobility::{MobilityModel, Movements},
    origin::OriginModel,
    radio::RadioModel,
    routing::RoutingModel,
    scenario::{Declaration, Scenario, Scope},
    units::Time,
    workload::{Workload, WorkloadModel},
    world::{Panic, Stop},
};

/// The model of each part, as a scenario has chosen them.
#[derive(Debug, Clone, Copy)]
pub struct Models {
    pub policy: PolicyModel,
    pub mobility: MobilityModel,
    pub workload: WorkloadModel,
    pub radio: RadioModel,
    pub routing: RoutingModel,
    pub origin: OriginModel,
    /// The scheme and the cache policy of the fixed network's nodes, if they have any.
    pub nodes: Option<(SchemeModel, PolicyModel)>,
}

impl Models {
    /// Whether the nodes' planner is told the requests of the coming round.
    pub fn foresees(&self) -> bool {
        self.nodes
            .is_some_and(|(scheme, _)| scheme.role.scope() == Scope::ForeseenRounds)
    }

    pub fn declarations(&self) -> [&Declaration; 6] {
        [
            &self.policy.declaration,
            &self.mobility.declaration,
            &self.workload.declaration,
            &self.radio.declaration,
            &self.routing.declaration,
            &self.origin.declaration,
        ]
    }
}

/// A run before its start. The models that may refuse the scenario have been built, and it can
/// still go to another thread.
pub struct Setup {
    pub scenario: Arc<Scenario>,
    pub scheme: SchemeModel,
    pub models: Models,
    pub movements: Movements,
    pub workload: Box<dyn Workload>,
    pub new_workload: NewWorkload,
    /// The same run once more, if a planner is to be told what is coming.
    pub twin: Option<Box<Self>>,
}

/// Makes instances of the run's workload, each from its beginning.
pub struct NewWorkload {
    pub declaration: Declaration,
    make: Box<dyn Fn() -> Result<Box<dyn Workload>, Stop> + Send>,
}

impl NewWorkload {
    pub fn new(
        declaration: Declaration,
        make: impl Fn() -> Result<Box<dyn Workload>, Stop> + Send + 'static,
    ) -> Self {
        Self {
            declaration,
            make: Box::new(make),
        }
    }

    pub fn make(&self) -> Result<Box<dyn Workload>, Stop> {
        (self.make)()
    }
}

impl Setup {
    pub fn new(scenario: Arc<Scenario>, scheme: SchemeModel, models: Models) -> Result<Self, Stop> {
        let single = || Self::single(scenario.clone(), scheme, models);
        let twin = models.foresees().then(single).transpose()?;
        Ok(Self {
            twin: twin.map(Box::new),
            ..single()?
        })
    }

    fn single(scenario: Arc<Scenario>, scheme: SchemeModel, models: Models) -> Result<Self, Stop> {
        memory::admit(scenario.hosts.count)
            .map_err(|shortage| Stop::limit(Time::ZERO, shortage))?;
        let WorkloadModel { declaration, build } = models.workload;
        let new_workload = NewWorkload::new(declaration, {
            let scenario = scenario.clone();
            move || build(&scenario, &declaration)
        });
        let built = Panic::catch(|| {
            Ok::<_, Stop>((
                new_workload.make()?,
                Movements::new(&scenario, &models.mobility)?,
            ))
        });
        let (workload, movements) = built.map_err(|panic| panic.at(Time::ZERO))??;
        Ok(Self {
            scenario,
            scheme,
            models,
            movements,
            workload,
            new_workload,
            twin: None,
        })
    }
}
