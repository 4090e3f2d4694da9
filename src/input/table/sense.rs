//! Whether a reading that no key or plain name settles makes sense of the first rows. What takes
//! all the rows to see, such as the hosts' speeds, is tested by the reader of each kind.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    Basis, Match, Role,
    plan::Planner,
    profile::Profile,
    unit::{Dimension, Unit},
};
use crate::input::{Fault, Kind};

/// Fewer rows than this are too few to count by.
const SHORT: usize = 12;

impl Planner<'_> {
    pub(super) fn profile(&self, role: Role) -> Option<&Profile> {
        self.plan.column(role).map(|at| &self.table.profiles[at])
    }

    /// What the cells of a column are, if they do not suit the role that its name suggests.
    pub(super) fn doubt(&self, role: Role, how: Match, column: usize) -> Option<&'static str> {
        let cells = &self.table.profiles[column];
        let name = self.table.names().get(column);
        let unless = |holds: bool, doubt| (!holds && !cells.cells.is_empty()).then_some(doubt);
        match role {
            Role::Host if self.kind == Kind::Requests => None,
            Role::Host | Role::A | Role::B => cells.unlike_ids(),
            Role::Item if self.kind == Kind::Sources => None,
            Role::Item if how == Match::Hint => cells.unlike_ids(),
            Role::Item => {
                let counts_rows = cells.is_counter() && cells.cells.len() > 3;
                unless(
                    !counts_rows || self.table.width() == 1,
                    "the numbers of the rows",
                )
            }
            Role::Time | Role::Start | Role::End if cells.has_evident_times() => None,
            Role::Time | Role::Start | Role::End if !cells.is_numeric() => {
                unless(false, "no times")
            }
            Role::Time | Role::Start | Role::End => {
                let has_unit = name
                    .is_some_and(|name| name.stem_and_unit(Dimension::Time).1 != Unit::Unstated);
                let is_in_order = cells.numbers.is_sorted();
                if name.is_some_and(|name| name.bare() == "date") {
                    let is_day = cells.all_numbers(|day| day.fract() == 0.0 && day <= 31.0);
                    unless(!is_day, "days of the month")
                } else if how == Match::Hint && self.kind == Kind::Requests {
                    unless(is_in_order, "numbers in no order")
                } else {
                    let is_handful = cells.is_handful() && !is_in_order && how == Match::Hint;
                    unless(has_unit || !is_handful, "a handful of small numbers")
                }
            }
            Role::Duration => unless(cells.is_numeric() || cells.has_dates, "no times"),
            Role::Size if how == Match::Loose => None,
            Role::X | Role::Y | Role::Size => unless(cells.is_numeric(), "no numbers"),
            Role::Date => unless(cells.has_dates || cells.is_whole(), "no dates"),
            _ => None,
        }
    }

    pub(super) fn senseless(&self, role: Role, column: usize, cells: &str) -> Fault {
        Fault::fatal(format!(
            "column {} would be the {}, but it has {cells}. {}",
            self.table.label(column),
            role.noun(),
            self.advice()
        ))
    }

    pub(super) fn check_sense(&self) -> Result<(), Fault> {
        self.check_negative_ids()?;
        // A format's key says that the places are meant.
        if self.options.format.is_some() {
            return Ok(());
        }
        let by_place = |role: &Role| self.plan.basis(*role) == Some(Basis::Place);
        let hosts: Vec<Role> = [Role::Host, Role::A, Role::B]
            .into_iter()
            .filter(by_place)
            .collect();
        let times: Vec<Role> = [Role::Time, Role::Start]
            .into_iter()
            .filter(by_place)
            .collect();
        let refuse = |role: Role, cells: &str| {
            let column = self.plan.column(role).unwrap_or_default();
            Err(self.senseless(role, column, cells))
        };
        let with_cells = |role: &Role| Some((*role, self.profile(*role)?));
        for (time, clock) in times.iter().filter_map(with_cells) {
            // Coordinates are never as large as Unix time, but the ids of hosts may be.
            let is_rival = |at: usize| {
                let cells = &self.table.profiles[at];
                let repeats = cells.distinct * 4 <= cells.cells.len() && cells.cells.len() >= SHORT;
                cells.has_dates
                    || (cells.has_unix_times()
                        && !(repeats && clock.numbers.is_sorted() && !cells.numbers.is_sorted()))
            };
            if !clock.has_evident_times() && (0..self.table.width()).any(is_rival) {
                return refuse(time, "small numbers, while another has dates or Unix times");
            }
        }
        for (host, ids) in hosts.iter().filter_map(with_cells) {
            if let Some(cells) = ids.unlike_ids() {
                return refuse(host, cells);
            }
            for (time, clock) in times.iter().filter_map(with_cells) {
                let is_long = clock.cells.len() >= SHORT;
                let is_jumbled = clock.is_handful() && !clock.numbers.is_sorted();
                let has_few = clock.distinct * 2 <= ids.distinct && ids.is_numeric();
                let ids_run_on = ids.numbers.is_sorted() || ids.distinct * 2 > ids.cells.len();
                if self.kind == Kind::Contacts && is_long && is_jumbled && has_few && ids_run_on {
                    return refuse(time, "a handful of small numbers");
                }
                let has_spare_column = self.table.width() == 5 || self.kind == Kind::Contacts;
                let counts_rows = clock.is_counter() && clock.cells.len() > 3 && ids.distinct > 1;
                if time == Role::Time
                    && counts_rows
                    && has_spare_column
                    && ids.is_numeric()
                    && ids.numbers.is_sorted()
                {
                    return refuse(time, "the numbers of the rows");
                }
            }
        }
        if self.kind == Kind::Movement
            && let Some((role, cells)) = self.rival_of_a_place()
        {
            return refuse(role, cells);
        }
        if by_place(&Role::Start)
            && let Some((start, end)) = self.profile(Role::Start).zip(self.profile(Role::End))
            && self.has_times_first(start, end)
        {
            return refuse(
                Role::Start,
                "what look like hosts, after two columns like times",
            );
        }
        Ok(())
    }

    /// A coordinate that goes by its place, and that would make a better host or time.
    fn rival_of_a_place(&self) -> Option<(Role, &'static str)> {
        let times = self
            .profile(Role::Time)
            .filter(|times| times.cells.len() >= SHORT)?;
        let hosts = self.profile(Role::Host)?;
        let mut of_hosts: BTreeMap<&String, Vec<f64>> = BTreeMap::new();
        for (host, time) in hosts.cells.iter().zip(&times.numbers) {
            of_hosts.entry(host).or_default().push(*time);
        }
        let runs_one_way = |times: &Vec<f64>| times.is_sorted() || times.iter().rev().is_sorted();
        let has_tracks = hosts.distinct * 3 <= hosts.cells.len();
        let are_in_order =
            runs_one_way(&times.numbers) || (has_tracks && of_hosts.values().all(runs_one_way));
        let rival = |role: Role| {
            let axis = self.profile(role).filter(|axis| axis.distinct > 1)?;
            let sightings: BTreeSet<_> = times.cells.iter().zip(&axis.cells).collect();
            let is_once_at_a_time = sightings.len() * 4 > axis.cells.len() * 3;
            if axis.is_handful() && is_once_at_a_time && axis.distinct * 2 <= hosts.distinct {
                Some((role, "a handful of small numbers, as hosts have"))
            } else if !are_in_order && axis.numbers.is_sorted() {
                Some((role, "rising numbers, while the times have no order"))
            } else {
                None
            }
        };
        let by_place = |role: &Role| self.plan.basis(*role) == Some(Basis::Place);
        [Role::X, Role::Y]
            .into_iter()
            .filter(by_place)
            .find_map(rival)
    }

    /// Whether the rows of `host host start end` make more sense as `start end host host`.
    fn has_times_first(&self, start: &Profile, end: &Profile) -> bool {
        let Some((a, b)) = self.profile(Role::A).zip(self.profile(Role::B)) else {
            return false;
        };
        let distinct = |one: &Profile, other: &Profile| {
            let cells = one.cells.iter().chain(&other.cells);
            cells.collect::<BTreeSet<_>>().len()
        };
        let are_intervals = a.numbers.iter().zip(&b.numbers).all(|(a, b)| a <= b);
        [a, b, start, end].iter().all(|column| column.is_whole())
            && are_intervals
            && distinct(start, end) > 2
            && distinct(start, end) * 2 <= distinct(a, b)
    }

    /// Studies write a negative id for an empty scan, or for a device from outside.
    fn check_negative_ids(&self) -> Result<(), Fault> {
        let is_negative = |role| {
            let ids = self.profile(role);
            ids.is_some_and(|ids| ids.numbers.iter().any(|id| *id < 0.0))
        };
        let is_settled = self.options.nobody.is_some() || self.plan.scan().is_some();
        if is_settled || !(is_negative(Role::A) || is_negative(Role::B)) {
            return Ok(());
        }
        let is_guessed = self.plan.basis(Role::B) == Some(Basis::Place);
        Err(Fault::fatal(format!(
            "some hosts have negative ids, which may stand for nobody; set links.nobody to negative, or to \
             none if they are hosts. {}",
            if is_guessed {
                self.advice()
            } else {
                self.table.first_row_and("--set links.nobody=negative")
            }
        )))
    }
}
