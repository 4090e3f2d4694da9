//! The requests of a file. A scenario with a `workload.file` has this model, whatever it names.

use std::{io, ops::Range};

use crate::{
    event::{HostId, ItemId},
    input::{Cursor, Request, RequestFile, Requests},
    scenario::{Conflict, FILE_MODEL, Scenario, Timing},
    units::Time,
    workload::{Demand, Workload, WorkloadModel, WorkloadSetup},
    world::Refusal,
};

pub const MODEL: WorkloadModel =
    WorkloadModel::workload::<TraceWorkload>(FILE_MODEL, "Play workload.file").checked_by(check);

const NO_FILE: &str = "the workload `file` needs a workload.file";

struct TraceWorkload {
    /// One host's requests after another's.
    rows: RequestFile,
    items: usize,
    /// The file's clock, if its times are kept.
    clock: Option<Clock>,
    hosts_sleep: bool,
    hosts: Vec<Player>,
    /// Why the requests stopped before their end, if they did.
    fault: Option<String>,
}

#[derive(Clone, Copy)]
struct Clock {
    start: Time,
    speedup: f64,
}

struct Player {
    rows: Range<u64>,
    cursor: Cursor,
}

impl Clock {
    /// When `request` is due in the run.
    fn due(self, request: Request) -> Time {
        let recorded = request.time.since(self.start);
        if self.speedup == 1.0 {
            recorded
        } else {
            Time::from_secs(recorded.secs() / self.speedup)
        }
    }
}

impl TraceWorkload {
    #[inline]
    fn demand(&mut self, host: HostId) -> io::Result<Option<Demand>> {
        let Some(Player { cursor, .. }) = self.hosts.get_mut(host.index()) else {
            return Ok(None);
        };
        let Some(request) = cursor.next()? else {
            return Ok(None);
        };
        let mut demand = Demand {
            size: request.size,
            ..Demand::new(request.item)
        };
        if let Some(clock) = self.clock {
            demand = demand.at(clock.due(request));
            // The file shows that the host was awake for its next request, whatever sleep is drawn.
            if self.hosts_sleep
                && let Some(next) = cursor.peek()?
            {
                demand.longest_sleep = clock.due(next).since(demand.due);
            }
        }
        Ok(Some(demand))
    }

    /// Adds `weight` to the count of an item for each request of `player` for it. If the requests
    /// cannot be read, playing them will say so.
    fn count(&self, player: &Player, weight: f64, counts: &mut [f64]) {
        let mut cursor = self.rows.cursor(player.rows.clone(), 1);
        while let Ok(Some(request)) = cursor.next() {
            counts[request.item.0 as usize] += weight;
        }
    }
}

/// The requests from the run's start on, host after host; and how many each host has.
fn deal(scenario: &Scenario, requests: &Requests) -> io::Result<(RequestFile, Vec<u64>)> {
    let inputs = &scenario.inputs;
    let askers = scenario.askers();
    let mut counts = vec![0; askers.end as usize];
    if askers.len() == 1
        && requests
            .span
            .is_none_or(|[first, _]| inputs.requests_start <= first)
    {
        counts[askers.start as usize] = requests.rows.rows();
        return Ok((requests.rows.clone(), counts));
    }
    let mut turns = askers.cycle();
    let assign = |request: Request| {
        let request = Some(request).filter(|request| request.time >= inputs.requests_start)?;
        let host = inputs
            .users
            .get(request.user as usize)
            .map(|host| host.0)
            .or_else(|| turns.next())?;
        counts[host as usize] += 1;
        Some(Request {
            user: host,
            ..request
        })
    };
    let rows = requests
        .rows
        .sorted(assign, |request| request.user, |request| request)?;
    Ok((rows, counts))
}

impl Workload for TraceWorkload {
    type Settings = ();

    fn new((): &(), setup: &WorkloadSetup) -> Result<Self, Refusal> {
        let scenario = setup.scenario;
        let requests = scenario
            .inputs
            .requests()
            .ok_or_else(|| Refusal::new(NO_FILE))?;
        let (rows, counts) = deal(scenario, requests).map_err(Refusal::new)?;
        let mut first = 0;
        let player = |count: &u64| {
            let own = first..first + count.min(&scenario.workload.queries.into());
            first += count;
            Player {
                cursor: rows.cursor(own.clone(), counts.len()),
                rows: own,
            }
        };
        let is_timed = scenario.workload.timing == Timing::Recorded && requests.span.is_some();
        let clock = Clock {
            start: scenario.inputs.requests_start,
            speedup: scenario.workload.speedup,
        };
        Ok(Self {
            hosts: counts.iter().map(player).collect(),
            rows,
            items: requests.items.len(),
            clock: is_timed.then_some(clock),
            hosts_sleep: scenario.sleep.probability > 0.0,
            fault: None,
        })
    }

    fn next(&mut self, host: HostId) -> Option<Demand> {
        self.demand(host).unwrap_or_else(|error| {
            self.fault = Some(error.to_string());
            None
        })
    }

    fn queries(&self, host: HostId) -> Option<u64> {
        Some(
            self.hosts
                .get(host.index())
                .map_or(0, |player| player.rows.end - player.rows.start),
        )
    }

    fn popularity(&self) -> Option<Vec<f64>> {
        let mut demand = vec![0.0; self.items];
        for player in &self.hosts {
            self.count(player, 1.0, &mut demand);
        }
        Some(demand)
    }

    fn chances(&self, host: HostId, chances: &mut [f64]) -> bool {
        let player = &self.hosts[host.index()];
        self.count(
            player,
            ((player.rows.end - player.rows.start) as f64).recip(),
            chances,
        );
        true
    }

    fn upcoming(&self, host: HostId, most: usize, items: &mut Vec<ItemId>) {
        if let Some(Player { cursor, .. }) = self.hosts.get(host.index()) {
            items.extend(cursor.buffered().take(most).map(|request| request.item));
        }
    }

    fn fault(&self) -> Option<io::Error> {
        self.fault.clone().map(io::Error::other)
    }
}

fn check(scenario: &Scenario) -> Result<(), Conflict> {
    match scenario.workload.file {
        Some(_) => Ok(()),
        None => Err((&["workload.model", "workload.file"], NO_FILE.into())),
    }
}
