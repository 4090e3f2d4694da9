//! Where a scheme runs, and what that needs of a scenario.

use super::{Conflict, ModelKind, Pace, Role, Scenario};
use crate::text;

/// A scheme that places by rounds may weigh every item for every cache in each round.
const MAX_CACHES_TIMES_ITEMS: u64 = 100_000_000;

/// Where a scheme runs, and how it fills the caches there.
///
/// With any scope but `Hosts`, it runs on the stations and routers of the fixed network as well as
/// on the hosts, and `network.strategy` can name it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scope {
    /// On the hosts alone.
    #[default]
    Hosts,
    /// A node decides what to keep of the replies that pass it.
    OnPath,
    /// Each node sets its whole cache in every round.
    Rounds,
    /// One planner sets all caches in every round, from the requests of the last.
    PlannedRounds,
    /// The planner is told the requests of the coming round instead, which makes it a bound.
    ForeseenRounds,
}

impl Scope {
    pub(crate) fn has_rounds(self) -> bool {
        !matches!(self, Self::Hosts | Self::OnPath)
    }
}

impl Scenario {
    /// Whether the nodes can run `scheme`.
    pub(super) fn suits_nodes(&self, scheme: &str, scope: Scope) -> Result<(), Conflict> {
        let Some(layout) = &self.layout else {
            let problem = format!(
                "{scheme} runs on stations or routers with caches, so it needs a fixed network; use the preset \
                 `wired`, `cells` or `road`, or set network.topology"
            );
            return Err((&["run.schemes", "network.topology"], problem));
        };
        if scope == Scope::ForeseenRounds && self.workload.pace != Pace::Open {
            let problem = format!(
                "{scheme} knows the requests of the next round, so their times must not depend on the answers; \
                 set workload.pace to \"open\""
            );
            return Err((
                &["workload.pace", "run.schemes", "network.strategy"],
                problem,
            ));
        }
        let caches = layout
            .fixed_nodes()
            .filter(|(_, site)| site.has_cache())
            .count() as u64;
        if scope.has_rounds() && caches * u64::from(self.catalog.items) > MAX_CACHES_TIMES_ITEMS {
            let most = text::count(MAX_CACHES_TIMES_ITEMS);
            let problem =
                format!("{scheme} places by rounds, for at most {most} caches times items");
            return Err((
                &["catalog.items", "run.schemes", "network.strategy"],
                problem,
            ));
        }
        Ok(())
    }

    /// Whether the nodes, if there are any, can run `network.strategy` beside a scheme with `role`.
    pub(super) fn suits_strategy(&self, role: Role) -> Result<(), Conflict> {
        let name = self.network.strategy.as_ref().map(|name| &name.0);
        let strategy = self
            .models(ModelKind::Scheme)
            .find(|scheme| Some(scheme.name) == name.map(String::as_str));
        match strategy {
            Some(strategy) if self.layout.is_some() && role.scope() == Scope::Hosts => {
                self.suits_nodes(strategy.name, strategy.scope)
            }
            _ => Ok(()),
        }
    }

    /// `network.strategy` must name a scheme that runs on nodes. It is left alone without a network,
    /// as a user's own scheme may have taken the default's name.
    pub(super) fn check_strategy(&self) -> Result<(), Conflict> {
        let Some(name) = self
            .network
            .strategy
            .as_ref()
            .filter(|_| self.layout.is_some())
        else {
            return Ok(());
        };
        let strategies = || {
            let schemes = self.models(ModelKind::Scheme);
            schemes
                .filter(|scheme| scheme.scope != Scope::Hosts)
                .map(|scheme| scheme.name)
        };
        if strategies().any(|known| known == name.0) {
            return Ok(());
        }
        let advice = text::suggest(&name.0, strategies());
        let problem = format!(
            "`{}` is no scheme for stations and routers; {advice}",
            name.0
        );
        Err((&["network.strategy"], problem))
    }
}
