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
mod encounters;
mod foresight;
mod geometry;
mod group;
mod medium;
mod mobility;
mod placement;
mod playlist;
mod random;
mod seen;
mod shortest;
mod station;
mod ties;
mod tracks;
mod versions;
mod workload;

pub use self::{
    aodv::{Act, Control, JITTER, Router},
    broadcast::{Broadcast, Next, Verdict},
    catalog::Catalog,
    dcf::{Dcf, Interface, Job, Signal, Timer},
    devices::Devices,
    dice::{Dice, draw_links},
    encounters::Encounters,
    foresight::Foresight,
    geometry::Geometry,
    mobility::Mobility,
    random::{Purpose, Random},
    seen::Seen,
    shortest::Shortest,
    station::Station,
    ties::{tie_break, tie_break_at},
    versions::Versions,
    workload::{Demand, Workload},
};
use self::{placement::Unconnectable, playlist::Playlist, workload::Zipfian};
use crate::{
    event::HostId,
    scenario::{Policy, Scenario},
};

#[derive(Debug, thiserror::Error)]
pub enum WorldError {
    #[error(transparent)]
    Unconnectable(#[from] Unconnectable),
    #[error(transparent)]
    Requests(#[from] std::io::Error),
}

pub struct World {
    pub catalog: Catalog,
    pub versions: Versions,
    pub devices: Devices,
    pub dice: Option<Dice>,
    pub encounters: Option<Encounters>,
    /// Each host's, under Belady's policy.
    pub foresight: Vec<Foresight>,
    pub mobility: Box<dyn Mobility>,
    pub geometry: Geometry,
    pub workload: Box<dyn Workload>,
    pub station: Station,
}

impl World {
    pub fn new(scenario: &Scenario) -> Result<Self, WorldError> {
        let playlist = scenario
            .inputs
            .requests()
            .map(|requests| Playlist::new(scenario, requests))
            .transpose()?;
        let workload = || -> Box<dyn Workload> {
            match &playlist {
                Some(playlist) => Box::new(playlist.clone()),
                None => Box::new(Zipfian::new(scenario)),
            }
        };
        let mut world = Self::with(scenario, mobility::of(scenario)?, workload());
        if scenario.cache.policy == Policy::Belady {
            let (mut future, hosts) = (workload(), (0..scenario.hosts.count).map(HostId));
            world.foresight = hosts
                .map(|host| Foresight::new(future.as_mut(), host))
                .collect();
            future.fault().map_or(Ok(()), Err)?;
        }
        Ok(world)
    }

    pub fn with(
        scenario: &Scenario,
        mobility: Box<dyn Mobility>,
        workload: Box<dyn Workload>,
    ) -> Self {
        let (catalog, devices) = (Catalog::new(scenario), Devices::new(scenario));
        let (mut geometry, encounters) =
            (Geometry::new(&devices.ranges()), Encounters::of(scenario));
        if encounters.is_some() {
            geometry.set_graph(vec![Vec::new(); geometry.hosts()]);
        }
        Self {
            station: Station::new(scenario, &catalog, workload.as_ref()),
            geometry,
            encounters,
            foresight: Vec::new(),
            versions: Versions::new(scenario),
            dice: Dice::of(scenario),
            devices,
            catalog,
            mobility,
            workload,
        }
    }
}
