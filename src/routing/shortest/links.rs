//! The links among moving hosts, kept up to date without a look at every host.
//!
//! A link cannot come or go before its two hosts have had the time to walk to the edge of their
//! range. So each pair that is near that edge is checked again only then.

use std::{cmp::Reverse, collections::BinaryHeap};

use super::graph::Graph;
use crate::{
    event::HostId,
    units::Time,
    world::{Geometry, Topology},
};

/// A survey finds the pairs that are out of range by at most this share of the longest range.
const MARGIN: f64 = 0.25;
/// What is taken off each distance against rounding: a share of it, and then these metres.
const SAFE_SHARE: f64 = 0.99;
const SAFE_METRES: f64 = 1e-5;

/// Who is linked with whom, whether awake or not, as of the last survey or update.
#[derive(Default)]
pub struct Links {
    graph: Graph,
    /// The jumps and the top speed on which the last survey relies.
    premises: (u64, f64),
    /// By then a pair that the survey has left out may have come into range.
    survey_due: Time,
    /// When each pair's link may next change, if that is before the next survey.
    checks: BinaryHeap<Reverse<(Time, [HostId; 2])>>,
    /// The links that have come or gone since the survey, the oldest first.
    changes: Vec<[HostId; 2]>,
}

/// Names the links as they were at some time since the last survey.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Revision(usize);

impl Links {
    /// Whether an update will not do.
    pub fn needs_survey(&self, geometry: &Geometry, now: Time) -> bool {
        now >= self.survey_due || self.premises != (geometry.jumps(), geometry.top_speed())
    }

    /// Finds all links afresh. Earlier revisions are lost.
    pub fn survey(&mut self, topology: &mut Topology, now: Time) {
        let ranges = topology.devices.ranges();
        let longest = ranges.iter().map(|range| range.0).fold(0.0, f64::max);
        let margin = longest * MARGIN;
        self.premises = (topology.geometry.jumps(), topology.geometry.top_speed());
        self.survey_due = now + time_to_close(margin, &topology.geometry);
        self.checks.clear();
        self.changes.clear();
        let hosts = (0..ranges.len() as u32).map(HostId);
        let place = |host| topology.geometry.place(host, now);
        self.graph = Graph::new(&Vec::from_iter(hosts.clone().map(place)));
        for a in hosts {
            for b in topology
                .geometry
                .within(a, longest + margin, now, |b| b > a)
            {
                if topology.geometry.linked(a, b, now) {
                    self.graph.toggle([a, b]);
                }
                self.schedule_check([a, b], topology, now);
            }
        }
    }

    /// Brings the links up to `now`, when no survey is needed.
    pub fn update(&mut self, topology: &Topology, now: Time) {
        while let Some(&Reverse((due, pair @ [a, b]))) = self.checks.peek()
            && due <= now
        {
            self.checks.pop();
            if topology.geometry.linked(a, b, now) != self.graph.has_link(pair) {
                self.graph.toggle(pair);
                self.changes.push(pair);
            }
            self.schedule_check(pair, topology, now);
        }
    }

    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    pub fn revision(&self) -> Revision {
        Revision(self.changes.len())
    }

    /// Shows `work` the links as they were at `revision`.
    pub fn as_of(&mut self, revision: Revision, work: impl FnOnce(&Graph)) {
        let later = &self.changes[revision.0..];
        for pair in later {
            self.graph.toggle(*pair);
        }
        work(&self.graph);
        for pair in later {
            self.graph.toggle(*pair);
        }
    }

    fn schedule_check(&mut self, pair: [HostId; 2], topology: &Topology, now: Time) {
        let [a, b] = pair.map(|host| topology.geometry.place(host, now));
        let ranges = pair.map(|host| topology.devices.of(host).range.0);
        let to_edge = (a.distance(b) - ranges[0].min(ranges[1])).abs();
        let due = now + time_to_close(to_edge, &topology.geometry);
        if due < self.survey_due {
            self.checks.push(Reverse((due, pair)));
        }
    }
}

/// The distance between two hosts takes at least this long to change by `metres`.
fn time_to_close(metres: f64, geometry: &Geometry) -> Time {
    let seconds = (metres * SAFE_SHARE - SAFE_METRES) / (2.0 * geometry.top_speed());
    Time::from_secs(seconds.max(0.0)).max(Time(1))
}
