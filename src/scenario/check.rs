//! Values that are fine alone, but not together.

use super::{
    Draft, Knowledge, Mac, Movement, Pace, Policy, SCHEME_PREFIX, Scenario, Schedule, Timing,
};
use crate::{
    event::{HostId, Program},
    input::{Track, limits},
    text,
    units::Time,
};

const MAX_OPEN_QUERIES: u64 = 20_000_000;
const MAX_HOSTS_BY_CHANCE: u32 = 1_000;
/// A planner is told a number for each host and item.
const MAX_ESTIMATES: u64 = 100_000_000;
const MAX_FORESEEN: u64 = 100_000_000;
const MAX_TRIPS: u64 = 50_000_000;
const MAX_CLASSES: usize = 16;
const MAX_UPDATES_A_SECOND: f64 = 1e5;
const MAX_FRAGMENTS: u64 = 1_000_000;

/// The keys that could be to blame, and the problem.
pub(super) type Conflict = (&'static [&'static str], String);

/// How a scheme fills its caches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Caches,
    Hoards,
    CachesAndHoards,
}

impl Scenario {
    pub(super) fn check(&self, draft: &Draft) -> Result<(), Conflict> {
        self.check_run()
            .and_then(|()| self.check_end(draft))
            .and_then(|()| self.check_recorded_time())
            .and_then(|()| self.check_links())
            .and_then(|()| self.check_classes())
            .and_then(|()| self.check_network())
            .and_then(|()| self.check_station())
    }

    fn check_run(&self) -> Result<(), Conflict> {
        let Self { run, workload, .. } = self;
        let schemes = || {
            self.sections
                .iter()
                .filter_map(|section| section.name.strip_prefix(SCHEME_PREFIX))
        };
        for (index, scheme) in run.schemes.iter().enumerate() {
            if !schemes().any(|known| known == scheme) {
                let advice = text::suggest(scheme, schemes());
                return Err((
                    &["run.schemes"],
                    format!("there is no scheme `{scheme}`; {advice}"),
                ));
            }
            if run.schemes[..index].contains(scheme) {
                return Err((
                    &["run.schemes"],
                    format!("`{scheme}` is named twice; name each scheme once"),
                ));
            }
        }
        if workload.warmup > workload.queries {
            let (warmup, queries) = (workload.warmup, workload.queries);
            let problem = format!(
                "the warm-up ({warmup}) is part of the queries ({queries}), so it cannot be longer; \
                 set workload.warmup to {}, say",
                queries / 10
            );
            return Err((&["workload.warmup", "workload.queries"], problem));
        }
        let waiting = (workload.deadline.0 / workload.think.0.max(1)).min(workload.queries.into());
        if workload.pace == Pace::Open
            && workload.file.is_none()
            && waiting * u64::from(self.hosts.count) > MAX_OPEN_QUERIES
        {
            let problem = format!(
                "over {} queries could be open at once; think longer, shorten workload.deadline, or close the pace",
                text::count(MAX_OPEN_QUERIES)
            );
            return Err((
                &[
                    "workload.think",
                    "workload.pace",
                    "workload.deadline",
                    "hosts.count",
                ],
                problem,
            ));
        }
        let most = u64::from(workload.queries) * self.askers().len() as u64;
        let queries = self
            .inputs
            .requests()
            .map_or(most, |requests| requests.rows.rows().min(most));
        let is_unread = workload.file.is_some() && self.inputs.files.is_empty();
        if self.cache.policy == Policy::Belady && queries > MAX_FORESEEN && !is_unread {
            let problem = format!(
                "belady looks ahead over at most {} queries in all",
                text::count(MAX_FORESEEN)
            );
            return Err((&["cache.policy", "workload.queries"], problem));
        }
        Ok(())
    }

    /// With a request file, the greatest count of queries stands for all of the file. A trace or a saved
    /// scenario keeps that count, so a run that drops the file must say when to end.
    fn check_end(&self, draft: &Draft) -> Result<(), Conflict> {
        let has_no_end = u64::from(self.workload.queries) == limits::REQUESTS
            && self.workload.file.is_none()
            && draft.last_given(&["workload.file", "workload.queries"]) == Some("workload.file")
            && self.run.duration.is_none();
        let stays_for_ever = |track: &Track| track.stay_from(Time::MAX - Time(1)).is_some();
        let someone_stays = match self.inputs.movement() {
            Some(movement) => movement.tracks.iter().any(stays_for_ever),
            None => self.mobility.file.is_none(),
        };
        if has_no_end && someone_stays {
            let problem = format!(
                "workload.queries is at its limit of {}, which stands for all of a request file, but there is no \
                 file; set workload.queries to 1000, say, or set run.duration",
                text::count(limits::REQUESTS)
            );
            return Err((&["workload.file", "workload.queries"], problem));
        }
        Ok(())
    }

    /// A log may span years, all of which hosts would walk through.
    fn check_recorded_time(&self) -> Result<(), Conflict> {
        let Self {
            mobility,
            workload,
            inputs,
            ..
        } = self;
        let walks = self.has_places()
            && mobility.file.is_none()
            && [Movement::Waypoint, Movement::Group].contains(&mobility.model);
        let span = inputs.requests().and_then(|requests| requests.span);
        let Some([_, last]) = span.filter(|_| walks && workload.timing == Timing::Recorded) else {
            return Ok(());
        };
        let seconds = ((last - inputs.requests_start).secs() / workload.speedup)
            .min(self.run.duration.unwrap_or(Time::MAX).secs());
        // A trip is about half a side long.
        let metres = (mobility.width.0 + mobility.height.0) / 4.0;
        let trip = metres / mobility.speed.start().0.midpoint(mobility.speed.end().0)
            + mobility.pause.secs();
        if seconds / trip * f64::from(self.hosts.count) > MAX_TRIPS as f64 {
            let (days, most) = (
                text::count((seconds / 86_400.0) as u64),
                text::count(MAX_TRIPS),
            );
            let problem = format!(
                "the requests span {days} days, in which the hosts would walk more than the limit of {most} trips; \
                 set workload.speedup, workload.timing = order or run.duration"
            );
            return Err((&["workload.file", "workload.speedup"], problem));
        }
        Ok(())
    }

    fn check_links(&self) -> Result<(), Conflict> {
        let nodes = self.nodes();
        if let Some(rows) = self
            .links
            .matrix
            .as_ref()
            .map(|matrix| matrix.0.len())
            .filter(|rows| *rows != nodes as usize)
        {
            return Err((
                &["links.matrix", "hosts.count"],
                format!("links.matrix has {rows} rows for {nodes} hosts; give each host a row"),
            ));
        }
        if self.has_random_links() && nodes > MAX_HOSTS_BY_CHANCE {
            return Err((
                &["hosts.count", "links.connect"],
                format!("links by chance are for at most {MAX_HOSTS_BY_CHANCE} hosts"),
            ));
        }
        if self.hoarding.knowledge == Knowledge::Learnt
            && self.origin.disconnect == Some(Time::ZERO)
        {
            return Err((
                &["hoarding.knowledge", "origin.disconnect"],
                "the hosts need time to learn; set origin.disconnect later".into(),
            ));
        }
        Ok(())
    }

    /// Whether `scheme` makes sense here.
    pub fn suits(&self, scheme: &str, role: Role) -> Result<(), Conflict> {
        let (hosts, keys) = (
            u64::from(self.hosts.count),
            &["run.schemes", "origin.disconnect"],
        );
        match self.origin.disconnect {
            None if role == Role::Hoards => Err((
                keys,
                format!(
                    "{scheme} hoards for a disconnection, so it needs origin.disconnect, such as \"0 s\""
                ),
            )),
            Some(Time::ZERO) if role == Role::Caches => Err((
                keys,
                format!(
                    "{scheme} caches on demand, so it needs some time with an origin; set origin.disconnect later"
                ),
            )),
            Some(_)
                if role != Role::Caches
                    && (self.hosts.count > MAX_HOSTS_BY_CHANCE
                        || hosts * u64::from(self.catalog.items) > MAX_ESTIMATES) =>
            {
                let most = text::count(MAX_ESTIMATES);
                Err((
                    &["hosts.count", "catalog.items"],
                    format!(
                        "{scheme} plans for at most {MAX_HOSTS_BY_CHANCE} hosts, and {most} hosts times items"
                    ),
                ))
            }
            _ => Ok(()),
        }
    }

    fn check_classes(&self) -> Result<(), Conflict> {
        let classes = &self.classes;
        let (count, sum) = (classes.names.len(), classes.shares.iter().sum::<f64>());
        let is_plain = |name: &String| {
            name.len() <= 32
                && name
                    .chars()
                    .all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_')
        };
        if count > MAX_CLASSES
            || !classes
                .names
                .iter()
                .enumerate()
                .all(|(at, name)| is_plain(name) && !classes.names[..at].contains(name))
        {
            return Err((
                &["classes.names"],
                format!("give at most {MAX_CLASSES} different names of letters and digits"),
            ));
        }
        if [
            &classes.shares,
            &classes.range,
            &classes.rate,
            &classes.cache,
        ]
        .iter()
        .any(|list| list.len() != count)
        {
            let problem = format!(
                "shares, range, rate and cache each need one value for each of the {count} classes"
            );
            return Err((
                &[
                    "classes.names",
                    "classes.shares",
                    "classes.range",
                    "classes.rate",
                    "classes.cache",
                ],
                problem,
            ));
        }
        if let Some(factor) = classes
            .cache
            .iter()
            .find(|factor| **factor < self.cache.spread)
        {
            let problem = format!(
                "a spread of {} around {factor} times cache.capacity reaches below zero; \
                 make cache.spread no larger than the least of classes.cache",
                self.cache.spread
            );
            return Err((&["cache.spread", "classes.cache"], problem));
        }
        if (sum - 1.0).abs() > 1e-6 {
            return Err((
                &["classes.shares"],
                format!(
                    "the shares add up to {}, not to 1; a third is \"1/3\"",
                    (sum * 1e6).round() / 1e6
                ),
            ));
        }
        Ok(())
    }

    fn check_network(&self) -> Result<(), Conflict> {
        let Self {
            mobility, radio, ..
        } = self;
        let nodes = self.nodes() as usize;
        if self.nodes() > HostId::LIMIT {
            return Err((
                &["hosts.count", "origin.kind"],
                format!("hosts and servers together are at most {}", HostId::LIMIT),
            ));
        }
        let model =
            Some(mobility.model).filter(|_| mobility.file.is_none() && self.links.file.is_none());
        if model == Some(Movement::Given) && [mobility.x.len(), mobility.y.len()] != [nodes; 2] {
            let problem = format!(
                "mobility.x and mobility.y need {nodes} places each: one for each host, and then each server"
            );
            return Err((
                &[
                    "mobility.x",
                    "mobility.y",
                    "mobility.model",
                    "hosts.count",
                    "origin.servers",
                    "origin.kind",
                ],
                problem,
            ));
        }
        if model == Some(Movement::Line) && self.servers() > 2 {
            return Err((
                &["origin.servers", "mobility.model"],
                "a line has room for a server at each end; use 1 or 2".into(),
            ));
        }
        if radio.mac != Mac::Ideal && self.sensing_range() < self.longest_range() {
            let problem = format!(
                "a frame must be sensed wherever it is decoded; make radio.sensing_range {} or more, or auto",
                self.longest_range()
            );
            return Err((&["radio.sensing_range", "radio.range"], problem));
        }
        if radio.mac != Mac::Ideal && self.catalog.size.end().0 / radio.mtu.0 > MAX_FRAGMENTS {
            let problem = format!(
                "an item may have at most {} fragments on 802.11",
                text::count(MAX_FRAGMENTS)
            );
            return Err((&["catalog.size", "radio.mtu", "radio.mac"], problem));
        }
        Ok(())
    }

    fn check_station(&self) -> Result<(), Conflict> {
        let station = &self.station;
        if self.servers() > 0 && station.push_share > 0.0 {
            return Err((
                &["station.push_share", "origin.kind"],
                "only a station broadcasts; set origin.kind to station".into(),
            ));
        }
        if self.servers() > 0 && self.updates.report_every.is_some() {
            return Err((
                &["updates.report_every", "origin.kind"],
                "only a station sends reports; set origin.kind to station".into(),
            ));
        }
        if self.updates.interval.is_some_and(|interval| {
            f64::from(self.catalog.items) / interval.secs() > MAX_UPDATES_A_SECOND
        }) {
            let problem = format!(
                "that is over {MAX_UPDATES_A_SECOND} updates a second for all items together; lengthen the interval"
            );
            return Err((&["updates.interval", "catalog.items"], problem));
        }
        if station.channels == 1 && station.push_share > 0.0 && station.push_share < 1.0 {
            let problem =
                "one channel cannot both push and pull; use two or more, or a push share of 0 or 1";
            return Err((&["station.channels", "station.push_share"], problem.into()));
        }
        if station.disk_speeds.len() != station.disk_shares.len() || station.disk_speeds.len() > 16
        {
            let problem = "give one speed and one share for each disk, for at most 16 disks";
            return Err((
                &["station.disk_speeds", "station.disk_shares"],
                problem.into(),
            ));
        }
        if !station.disk_speeds.is_sorted_by(|a, b| a >= b) {
            return Err((
                &["station.disk_speeds"],
                "list the fastest disk first, as in [4, 2, 1]".into(),
            ));
        }
        // At worst every item is on the fastest disk, and an index comes before each.
        let fastest = if station.schedule == Schedule::Disks {
            station.disk_speeds[0]
        } else {
            1
        };
        let most = Program::LIMIT / 2 / fastest as usize;
        if self.items_on_air() as usize > most {
            let problem = format!(
                "this broadcast can carry at most {} items",
                text::count(most as u64)
            );
            return Err((
                &["station.disk_size", "catalog.items", "station.push_share"],
                problem,
            ));
        }
        Ok(())
    }
}
