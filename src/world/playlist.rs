//! The requests of a file, as each host's queries.

use std::{io, ops::Range};

use super::{
    Demand, Workload,
    workload::{Habits, Rhythm},
};
use crate::{
    event::HostId,
    input::{Cursor, Request, Requests, Spool},
    scenario::{Scenario, Timing},
    units::Time,
};

#[derive(Clone)]
pub struct Playlist {
    /// One host's requests after another's.
    rows: Spool,
    items: usize,
    /// Where the file's clock starts and how many times as fast it runs, if its times are kept.
    clock: Option<(Time, f64)>,
    habits: Habits,
    hosts: Vec<Player>,
    /// Why the requests stopped before their end, if they did.
    fault: Option<String>,
}

#[derive(Clone)]
struct Player {
    rows: Range<u64>,
    cursor: Cursor,
    rhythm: Rhythm,
}

impl Playlist {
    pub fn new(scenario: &Scenario, requests: &Requests) -> io::Result<Self> {
        let (workload, start) = (&scenario.workload, scenario.inputs.requests_start);
        let (rows, counts) = deal(scenario, requests)?;
        let mut first = 0;
        let player = |(count, host): (&u64, u32)| {
            let own = first..first + count.min(&workload.queries.into());
            first += count;
            Player {
                cursor: rows.cursor(own.clone(), counts.len()),
                rows: own,
                rhythm: Rhythm::new(scenario, host),
            }
        };
        let is_timed = workload.timing == Timing::Recorded && requests.span.is_some();
        Ok(Self {
            hosts: counts.iter().zip(0..).map(player).collect(),
            rows,
            items: requests.items.len(),
            clock: is_timed.then_some((start, workload.speedup)),
            habits: Habits::new(scenario),
            fault: None,
        })
    }

    fn demand(&mut self, host: HostId) -> io::Result<Option<Demand>> {
        let Some(Player { cursor, rhythm, .. }) = self.hosts.get_mut(host.index()) else {
            return Ok(None);
        };
        let Some(request) = cursor.next()? else {
            return Ok(None);
        };
        let mut demand = Demand {
            item: request.item,
            size: request.size,
            sleep: rhythm.sleep(&self.habits),
            ..Demand::default()
        };
        let Some((start, speedup)) = self.clock else {
            return Ok(Some(Demand {
                pause: rhythm.pause(&self.habits),
                ..demand
            }));
        };
        let due = |request: Request| match speedup {
            1.0 => request.time - start,
            _ => Time::from_secs((request.time - start).secs() / speedup),
        };
        demand.due = due(request);
        // The file knows better than the dice that the host was awake for its next request.
        if demand.sleep > Time::ZERO
            && let Some(next) = cursor.peek()?
        {
            demand.sleep = demand.sleep.min(due(next) - demand.due);
        }
        Ok(Some(demand))
    }

    /// Adds `weight` to the count of an item for each request of `player` for it. If the requests cannot
    /// be read, playing them will say so.
    fn count(&self, player: &Player, weight: f64, counts: &mut [f64]) {
        let mut cursor = self.rows.cursor(player.rows.clone(), 1);
        while let Ok(Some(request)) = cursor.next() {
            counts[request.item.0 as usize] += weight;
        }
    }
}

/// The requests from the run's start on, host after host; and how many each host has.
fn deal(scenario: &Scenario, requests: &Requests) -> io::Result<(Spool, Vec<u64>)> {
    let (inputs, askers) = (&scenario.inputs, scenario.askers());
    let (mut counts, mut turns) = (vec![0; askers.end as usize], askers.clone().cycle());
    if askers.len() == 1
        && requests
            .span
            .is_none_or(|[first, _]| inputs.requests_start <= first)
    {
        counts[askers.start as usize] = requests.rows.rows();
        return Ok((requests.rows.clone(), counts));
    }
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

impl Workload for Playlist {
    #[inline]
    fn next(&mut self, host: HostId) -> Option<Demand> {
        self.demand(host).unwrap_or_else(|error| {
            self.fault = Some(error.to_string());
            None
        })
    }

    fn fault(&self) -> Option<io::Error> {
        self.fault.clone().map(io::Error::other)
    }

    fn left(&self, host: HostId) -> u64 {
        self.hosts
            .get(host.index())
            .map_or(0, |player| player.cursor.left())
    }

    fn popularity(&self) -> Vec<f64> {
        let mut demand = vec![0.0; self.items];
        self.hosts
            .iter()
            .for_each(|player| self.count(player, 1.0, &mut demand));
        demand
    }

    fn chances(&self, host: HostId, chances: &mut [f64]) {
        let player = &self.hosts[host.index()];
        self.count(
            player,
            ((player.rows.end - player.rows.start) as f64).recip(),
            chances,
        );
    }
}
