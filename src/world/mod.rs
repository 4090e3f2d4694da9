//! The world that every scheme meets: where hosts are, what they want, and the station.
//!
//! These parts know no scheme and keep no clock. The engine passes the time in.

mod aodv;
mod broadcast;
mod catalog;
mod dcf;
mod disks;
mod geometry;
mod medium;
mod mobility;
mod placement;
mod random;
mod shortest;
mod station;
mod workload;

pub use self::{
    aodv::{Act, Control, JITTER, Router},
    broadcast::{Broadcast, Next, Verdict},
    catalog::Catalog,
    dcf::{Dcf, Interface, Job, Signal},
    geometry::Geometry,
    mobility::Mobility,
    placement::Unconnectable,
    random::{Purpose, Stream},
    shortest::Shortest,
    station::{Channels, Station},
    workload::{Demand, Workload},
};
use crate::scenario::Scenario;

pub struct World {
    pub catalog: Catalog,
    pub mobility: Box<dyn Mobility>,
    pub geometry: Geometry,
    pub workload: Box<dyn Workload>,
    pub station: Station,
}

impl World {
    pub fn new(scenario: &Scenario) -> Result<Self, Unconnectable> {
        Ok(Self::with(scenario, mobility::of(scenario)?, Box::new(workload::Zipfian::new(scenario))))
    }

    pub fn with(scenario: &Scenario, mobility: Box<dyn Mobility>, workload: Box<dyn Workload>) -> Self {
        let catalog = Catalog::new(scenario);
        Self {
            station: Station::new(scenario, &catalog, workload.as_ref()),
            geometry: Geometry::new(scenario.nodes(), scenario.radio.range),
            catalog,
            mobility,
            workload,
        }
    }
}
