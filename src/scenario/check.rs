//! Values that are fine alone, but not together. What only one model needs is checked in its own
//! file.

use super::{Conflict, Draft, FILE_MODEL, Knowledge, ModelKind, Scenario, Scope};
use crate::{
    event::HostId,
    input::{Track, limits},
    text,
    units::Time,
};

const MAX_HOSTS_BY_CHANCE: u32 = 1_000;
/// A planner is told a number for each host and item.
const MAX_ESTIMATES: u64 = 100_000_000;
const MAX_CLASSES: usize = 16;
const MAX_UPDATES_PER_SECOND: f64 = 1e5;

/// How a scheme fills its caches.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Caches,
    Hoards,
    CachesAndHoards,
    /// It also runs on the nodes of a fixed network.
    OnNodes(Scope),
}

impl Role {
    pub fn scope(self) -> Scope {
        match self {
            Self::OnNodes(scope) => scope,
            _ => Scope::Hosts,
        }
    }
}

impl Scenario {
    pub(super) fn check(&self, draft: &Draft) -> Result<(), Conflict> {
        self.check_run()?;
        self.check_end(draft)?;
        self.check_links()?;
        self.check_classes()?;
        self.check_strategy()?;
        self.check_sizes()?;
        for (kind, _) in ModelKind::CHOICES {
            let name = self.chosen(kind);
            if let Some(model) = self
                .declarations
                .iter()
                .rfind(|model| model.kind == kind && model.name == name)
            {
                (model.check)(self)?;
            }
        }
        Ok(())
    }

    /// Each key that names a model must name a known one. An error has that key and the problem.
    pub(super) fn check_choices(&self) -> Result<(), (&'static str, String)> {
        for (kind, key) in ModelKind::CHOICES {
            let name = self.named(kind);
            let named = self
                .declarations
                .iter()
                .rfind(|model| model.kind == kind && model.name == name);
            let Some(model) = named else {
                let advice = text::suggest(name, self.models(kind).map(|model| model.name));
                return Err((key, format!("`{name}` is unknown; {advice}")));
            };
            if model.is_own && self.chosen(kind) != name {
                let section = key.split('.').next().unwrap_or_default();
                let problem = format!(
                    "{section}.{FILE_MODEL} would be followed instead of `{name}`; set it to \"none\""
                );
                return Err((key, problem));
            }
        }
        Ok(())
    }

    fn check_run(&self) -> Result<(), Conflict> {
        let Self { run, workload, .. } = self;
        let schemes = || {
            self.declarations
                .iter()
                .filter(|model| model.kind == ModelKind::Scheme)
                .map(|scheme| scheme.name)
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
            let warmup = workload.warmup;
            let queries = workload.queries;
            let problem = format!(
                "the warm-up ({warmup}) is part of the queries ({queries}), so it cannot be longer; \
                 set workload.warmup to {}, say",
                queries / 10
            );
            return Err((&["workload.warmup", "workload.queries"], problem));
        }
        Ok(())
    }

    /// With a request file, the greatest count of queries stands for all of the file. A trace or a
    /// saved scenario keeps that count, so a run that drops the file must say when to end.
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
        let hosts = u64::from(self.hosts.count);
        let keys = &["run.schemes", "origin.disconnect"];
        self.suits_strategy(role)?;
        let role = match role {
            Role::OnNodes(scope) => self.suits_nodes(scheme, scope).map(|()| Role::Caches)?,
            role => role,
        };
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
        let count = classes.names.len();
        let sum = classes.shares.iter().sum::<f64>();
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

    fn check_sizes(&self) -> Result<(), Conflict> {
        if self.nodes() > HostId::LIMIT {
            let problem = format!("hosts and servers together are at most {}", HostId::LIMIT);
            return Err((&["hosts.count", "origin.kind"], problem));
        }
        let per_second = |interval: Time| f64::from(self.catalog.items) / interval.secs();
        if self
            .updates
            .interval
            .is_some_and(|interval| per_second(interval) > MAX_UPDATES_PER_SECOND)
        {
            let problem = format!(
                "that is over {MAX_UPDATES_PER_SECOND} updates a second for all items together; lengthen the interval"
            );
            return Err((&["updates.interval", "catalog.items"], problem));
        }
        Ok(())
    }
}
