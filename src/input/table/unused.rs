//! Warnings about columns that look as if they mattered, and that have no role.

use std::collections::BTreeSet;

use super::{Role, plan::Planner, unit::is_among};
use crate::input::{Kind, quoted};

/// What traces call a read. The last two are SCSI's codes.
const READS: &str = "get gets get_lease read r rs ra head 28 88";
const WRITES: &str = "set put post add write w ws delete del 2a 8a";

impl Planner<'_> {
    pub(super) fn warn_of_unused(&mut self) {
        if !self.kind.is_recording() {
            let warning = self.unused_equipment();
            self.plan.warnings.extend(warning);
            return;
        }
        let warnings = [
            self.unused_time(),
            self.unused_size(),
            self.unused_user(),
            self.unused_operations(),
            self.numbered_heading(),
        ];
        self.plan.warnings.extend(warnings.into_iter().flatten());
    }

    fn unused(&self, role: Role, column: usize) -> String {
        format!(
            "column {} looks like a {}, and is not used; {} uses it, and `none` says that it is not wanted",
            self.table.label(column),
            role.name(),
            self.setting(role, Some(column))
        )
    }

    fn first_candidate(&self, role: Role) -> Option<usize> {
        self.candidates(role).into_iter().min().map(|(_, at)| at)
    }

    fn unused_equipment(&self) -> Option<String> {
        let is_equipment = |at: &usize| {
            let name = self.table.names().get(*at);
            self.kind == Kind::Network
                && name.is_some_and(|name| name.has_word("range radius cache capacity"))
        };
        Some(format!(
            "column {} is not used: all stations of a table have network.range and network.cache, and GraphML \
             can give each its own",
            self.table
                .label(self.free().into_iter().find(is_equipment)?)
        ))
    }

    fn unused_time(&self) -> Option<String> {
        let profiles = &self.table.profiles;
        let evident = self
            .free()
            .into_iter()
            .find(|at| profiles[*at].has_evident_times());
        let Some(times) = self.profile(Role::Time).or(self.profile(Role::Start)) else {
            let rising = || self.free().into_iter().find(|at| profiles[*at].is_rising());
            let column = evident.or(self.first_candidate(Role::Time)).or_else(|| {
                rising().filter(|_| self.kind == Kind::Requests && self.table.heading.is_none())
            });
            return Some(self.unused(Role::Time, column.filter(|_| self.is_open(Role::Time))?));
        };
        if times.has_clocks() && self.is_open(Role::Date) {
            let day = self.free().into_iter().find(|at| profiles[*at].has_days());
            return Some(self.unused(Role::Date, day?));
        }
        let used = self.plan.fields[Role::Time].as_ref()?;
        let is_settled = used.basis <= super::Basis::Sight;
        // A second time in a row of contacts may be their end.
        let is_vague =
            times.has_days() || !times.has_evident_times() || self.kind == Kind::Contacts;
        let other = evident.filter(|_| is_vague && !is_settled)?;
        Some(format!(
            "the time is taken from column {}, and column {} looks like one too; {} settles it",
            self.table.label(used.column),
            self.table.label(other),
            Role::Time.key(self.kind)
        ))
    }

    fn unused_size(&self) -> Option<String> {
        if self.kind != Kind::Requests || !self.is_open(Role::Size) {
            return None;
        }
        let is_size = |at: &usize| {
            let name = self.table.names().get(*at);
            name.is_some_and(|name| name.has_word("size sz bytes length len kb mb"))
                && self.table.profiles[*at].is_numeric()
        };
        let column = self
            .first_candidate(Role::Size)
            .or(self.free().into_iter().find(is_size))
            .or_else(|| {
                let items = self.profile(Role::Item)?;
                let has_sizes = |at: &usize| self.table.profiles[*at].has_sizes_of(items);
                self.free().into_iter().find(has_sizes)
            })?;
        Some(self.unused(Role::Size, column))
    }

    fn unused_user(&self) -> Option<String> {
        let is_user = |at: &usize| {
            let name = self.table.names().get(*at);
            name.is_some_and(|name| {
                name.has_word("user client visitor visitorid") && !name.has_word("agent")
            })
        };
        let is_wanted = self.kind == Kind::Requests && self.is_open(Role::Host);
        let column = self
            .free()
            .into_iter()
            .find(is_user)
            .filter(|_| is_wanted)?;
        Some(self.unused(Role::Host, column))
    }

    /// Without keys every row is one request, though it be a write or stand for several.
    fn unused_operations(&self) -> Option<String> {
        if self.kind != Kind::Requests {
            return None;
        }
        let profiles = &self.table.profiles;
        let has_operations = |at: &usize| {
            profiles[*at].mostly(|cell| is_among(cell, READS) || is_among(cell, WRITES))
                && !profiles[*at].is_whole()
        };
        let by_name = self.candidates(Role::Operation).into_iter();
        let mut by_name = by_name.filter(|(how, _)| *how == super::Match::Plain);
        let column = self.plan.column(Role::Operation).or_else(|| {
            let found = self.free().into_iter().find(has_operations);
            found
                .or(by_name.next().map(|(_, at)| at))
                .filter(|_| self.is_open(Role::Operation))
        });
        let mut problems = Vec::new();
        let mut keys = Vec::new();
        if let Some(at) = column.filter(|_| self.options.reads.is_none()) {
            let all: BTreeSet<&str> = profiles[at].cells.iter().map(String::as_str).collect();
            let reads: Vec<&str> = all
                .iter()
                .copied()
                .filter(|cell| is_among(cell, READS))
                .collect();
            if reads.len() < all.len() && (all.len() > 1 || has_operations(&at)) {
                let all: Vec<String> = all.into_iter().take(6).map(quoted).collect();
                problems.push(format!(
                    "column {} has {}",
                    self.table.label(at),
                    all.join(", ")
                ));
                let reads = if reads.is_empty() {
                    "OPERATIONS".into()
                } else {
                    reads.join(",")
                };
                keys.push(self.setting(Role::Operation, Some(at)));
                keys.push(format!("--set workload.reads={reads}"));
            }
        }
        for role in [Role::Count, Role::Blocks]
            .into_iter()
            .filter(|role| self.is_open(*role))
        {
            let is_plural = |at: &usize| profiles[*at].numbers.iter().any(|count| *count != 1.0);
            if let Some(at) = self.first_candidate(role).filter(is_plural) {
                problems.push(format!(
                    "column {} looks like a count",
                    self.table.label(at)
                ));
                keys.push(self.setting(role, Some(at)));
            }
        }
        (!keys.is_empty()).then(|| {
            format!(
                "every row is one request, though {}; to heed that, add {}",
                problems.join(" and "),
                keys.join(" ")
            )
        })
    }

    /// pandas heads the columns of a bare array with their numbers.
    fn numbered_heading(&self) -> Option<String> {
        let profiles = &self.table.profiles;
        let is_numbered = self.table.heading.is_none()
            && profiles.len() >= 3
            && (0..profiles.len()).all(|at| profiles[at].cells.first() == Some(&at.to_string()));
        is_numbered.then(|| {
            "its first row only counts the columns, and is read as data; remove it if it is a heading".into()
        })
    }
}
