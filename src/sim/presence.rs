//! What files do to the world: hosts that come and go, and links that do.

use super::engine::{Call, Engine, Step};
use crate::{
    event::{HostId, Source, What},
    units::Time,
};

impl Engine<'_> {
    /// Makes the changes of a contact file that are due.
    pub fn change_links(&mut self) {
        while let Some(change) = self
            .world
            .encounters
            .as_mut()
            .and_then(|links| links.take_due(self.now))
        {
            let ([host, peer], up) = (change.pair, !change.goes);
            self.world.geometry.set_link(host, peer, up);
            self.emit(host, What::Link { peer, up });
        }
        if let Some(next) = self
            .world
            .encounters
            .as_ref()
            .and_then(|links| links.next_time())
        {
            self.plan(next, Step::Links);
        }
    }

    /// Starts the host's scheme and its queries, now or when it first comes.
    pub fn open_stay(&mut self, host: HostId) {
        match self
            .world
            .mobility
            .stay(host, self.now)
            .filter(|stay| stay.start <= self.now)
        {
            Some(stay) => {
                if stay.end < Time::MAX {
                    self.plan(stay.end, Step::Leave(host));
                }
                if !std::mem::replace(&mut self.hosts[host.index()].has_started, true)
                    && !self.is_server(host)
                {
                    self.calls.push_back(Call::Start(host));
                    self.plan_query(host, self.now);
                }
            }
            None => self.leave(host),
        }
    }

    pub fn enter(&mut self, host: HostId) {
        self.hosts[host.index()].is_away = false;
        self.emit(host, What::Enter);
        self.note_sleep();
        self.open_stay(host);
    }

    /// Its open queries fail. To the others it is like one that sleeps until it is back.
    pub fn leave(&mut self, host: HostId) {
        if let Some(query) = self.hosts[host.index()].asker.oldest() {
            // The scheme hears of it while the host is still there.
            self.end(query, Source::Failed, None, 0);
            return self.plan(self.now, Step::Leave(host));
        }
        if std::mem::take(&mut self.hosts[host.index()].is_asleep) {
            self.emit(host, What::Wake);
        }
        let back = self
            .world
            .mobility
            .stay(host, self.now)
            .map(|stay| stay.start);
        let own = &mut self.hosts[host.index()];
        (own.is_away, self.wakes.0[host.index()]) = (true, back.unwrap_or(Time::MAX));
        match back {
            Some(back) => self.plan(back, Step::Enter(host)),
            None => {
                self.queries -= self.world.workload.left(host) + u64::from(own.asker.is_planned)
            }
        }
        self.emit(host, What::Leave);
        self.note_sleep();
    }
}
