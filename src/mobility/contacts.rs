//! The contacts of a file, as links that come and go.

use crate::{event::HostId, scenario::Scenario, units::Time};

/// At one instant links come before any go, so that a contact of no length does both.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LinkChange {
    pub time: Time,
    pub goes: bool,
    /// The lower first.
    pub pair: [HostId; 2],
}

pub struct Contacts {
    /// Those still to come, the next last.
    changes: Vec<LinkChange>,
}

impl Contacts {
    /// `None` without a contact file.
    pub fn of(scenario: &Scenario) -> Option<Self> {
        let (contacts, start) = (scenario.inputs.contacts()?, scenario.inputs.world_start);
        let mut changes = Vec::with_capacity(contacts.contacts.len() * 2);
        for contact in contacts
            .contacts
            .iter()
            .filter(|contact| contact.ends >= start)
        {
            let [a, b] = contact
                .pair
                .map(|device| scenario.inputs.devices[device as usize]);
            let change = |time: Time, goes| LinkChange {
                time: time - start,
                goes,
                pair: [a.min(b), a.max(b)],
            };
            changes.extend([change(contact.starts, false), change(contact.ends, true)]);
        }
        changes.sort_unstable_by(|a, b| b.cmp(a));
        Some(Self { changes })
    }

    pub fn next_time(&self) -> Option<Time> {
        self.changes.last().map(|change| change.time)
    }

    /// The next change, if it is due by `now`.
    pub fn take_due(&mut self, now: Time) -> Option<LinkChange> {
        self.changes.pop_if(|change| change.time <= now)
    }

    /// For each two of the first `hosts`, the share of the time that they will be linked, from
    /// `now` to `end` or to the last change.
    pub fn shares(&self, hosts: usize, now: Time, end: Time) -> Vec<Vec<f64>> {
        let end = self.changes.first().map_or(now, |last| last.time).min(end);
        let mut shares = vec![vec![0.0; hosts]; hosts];
        // A link that is up already has only its going still to come, which counts the time since
        // now.
        for LinkChange {
            time,
            goes,
            pair: [a, b],
        } in self
            .changes
            .iter()
            .filter(|change| change.pair[1].index() < hosts)
        {
            let since = (*time.min(&end) - now).secs() / (end - now).max(Time(1)).secs();
            shares[a.index()][b.index()] += if *goes { since } else { -since };
            shares[b.index()][a.index()] = shares[a.index()][b.index()];
        }
        shares
            .iter_mut()
            .flatten()
            .for_each(|share| *share = share.clamp(0.0, 1.0));
        shares
    }
}
