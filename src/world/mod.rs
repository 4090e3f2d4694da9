//! The world that every scheme meets: where hosts are, what they want, and the station.
//!
//! These parts know no scheme and keep no clock. The engine passes the time in.

mod aodv;
mod broadcast;
mod catalog;
mod dcf;
mod devices;
mod dice;
mod disks;
mod geometry;
mod group;
mod medium;
mod mobility;
mod placement;
mod random;
mod seen;
mod shortest;
mod station;
mod versions;
mod workload;

pub use self::{
    aodv::{Act, Control, JITTER, Router},
    broadcast::{Broadcast, Next, Verdict},
    catalog::Catalog,
    dcf::{Dcf, Interface, Job, Signal},
    devices::Devices,
    dice::{Dice, draw_links},
    geometry::Geometry,
    mobility::Mobility,
    placement::Unconnectable,
    random::{Purpose, Stream},
    seen::Seen,
    shortest::Shortest,
    station::Station,
    versions::Versions,
    workload::{Demand, Workload},
};
use crate::scenario::Scenario;

pub struct World {
    pub catalog: Catalog,
    pub versions: Versions,
    pub devices: Devices,
    pub dice: Option<Dice>,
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
        let (catalog, devices) = (Catalog::new(scenario), Devices::new(scenario));
        Self {
            station: Station::new(scenario, &catalog, workload.as_ref()),
            geometry: Geometry::new(&devices.ranges()),
            versions: Versions::new(scenario),
            dice: Dice::of(scenario),
            devices,
            catalog,
            mobility,
            workload,
        }
    }
}
