//! What a refusal says to do: the first row, and the keys to paste. A key gets a value only where
//! the cells leave little doubt, and `N` otherwise.

use std::collections::BTreeSet;

use super::{
    Basis, Match, Role, Table,
    plan::Planner,
    profile::Profile,
    scale::{POINT_ORDERS, point_order_of},
};
use crate::input::{Fault, Kind, Options, PointOrder, cells::Separator, quoted};

const MORE_FOR_REQUESTS: &str = "; an item of two columns is N+N, and workload.columns also has host, time, size, count and blocks";

pub(super) fn with_legend(keys: String) -> String {
    if keys.contains("=N ") || keys.contains("=N;") || keys.ends_with("=N") {
        keys + ", where N is a column's number"
    } else {
        keys
    }
}

impl Table {
    /// The sentence that shows the first row, and then the `keys` if there are any.
    pub fn first_row_and(&self, keys: &str) -> String {
        let row = format!(
            "Its first row is {}",
            quoted(&self.first_row.replace('\t', " "))
        );
        if keys.is_empty() {
            row
        } else {
            format!("{row}; try {keys}")
        }
    }

    /// The first row, and the keys that would read the table as the `kind` that is wanted, or as
    /// those that it could be.
    pub fn advice(&self, options: &Options) -> String {
        let planner = |kind| {
            let mut planner = Planner::new(self, kind, options);
            // Whatever these refuse is said once the rest is settled.
            let _ = planner.take_keys().and_then(|()| planner.take_names());
            planner
        };
        if let Some(kind) = options.kind {
            return planner(kind).advice();
        }
        let has_places = self.point_column().is_some() || planner(Kind::Movement).axes().is_some();
        let kinds: &[Kind] = match self.width() {
            _ if has_places => &[Kind::Movement],
            ..3 => &[Kind::Requests],
            3 => &[Kind::Contacts, Kind::Requests],
            _ => &Kind::RECORDINGS,
        };
        if let [kind] = kinds {
            return planner(*kind).advice();
        }
        let keys = |kind: &Kind| format!("for {}, {}", kind.name(), planner(*kind).keys().0);
        let keys: Vec<String> = kinds.iter().map(keys).collect();
        self.first_row_and(&(with_legend(keys.join("; or ")) + MORE_FOR_REQUESTS))
    }
}

impl Planner<'_> {
    /// The option that gives `role` its column.
    pub(super) fn setting(&self, role: Role, column: Option<usize>) -> String {
        let is_word = |name: &&str| {
            name.starts_with(char::is_alphabetic)
                && name.chars().all(|c| c.is_alphanumeric() || c == '_')
                && self.table.named(name) == column
                && !super::is_among(name, "auto none")
        };
        let name = column.and_then(|at| self.table.names().get(at));
        let value = match (name.map(|name| name.text.as_str()).filter(is_word), column) {
            (Some(name), _) => name.into(),
            (None, Some(at)) => (at + 1).to_string(),
            (None, None) => "N".into(),
        };
        format!("--set {}={value}", role.key(self.kind))
    }

    /// What a column's key may be set to.
    pub(super) fn choices(&self) -> String {
        let width = self.table.width();
        match self.table.heading {
            Some(_) => format!("one of {}", self.table.labels(0..width)),
            None => format!("a column's number from 1 to {width}, as the file has no heading"),
        }
    }

    pub(super) fn incomplete(&self, missing: &[Role]) -> Fault {
        let nouns: Vec<&str> = missing.iter().map(|role| role.noun()).collect();
        let keys: Vec<String> = missing.iter().map(|role| role.key(self.kind)).collect();
        let as_ids = match (self.kind, self.table.separator) {
            (Kind::Requests, Separator::Blanks) => {
                " (or workload.format = ids, if each line is one id)"
            }
            _ => "",
        };
        Fault::fatal(format!(
            "no column is known to hold the {}; set {} to {}{as_ids}. {}",
            nouns.join(", "),
            keys.join(", "),
            self.choices(),
            self.advice()
        ))
    }

    pub(super) fn advice(&self) -> String {
        let (keys, remark) = self.keys();
        self.table.first_row_and(&(with_legend(keys) + remark))
    }

    /// The column of `role`, if more than a guess has given it.
    fn sure(&self, role: Role) -> Option<usize> {
        let is_sure = self.plan.basis(role)? <= Basis::Name(Match::Hint);
        let is_loose_host =
            role == Role::Host && self.plan.basis(role)? > Basis::Name(Match::Plain);
        let column = self.plan.column(role)?;
        let is_row_number = is_loose_host && self.table.profiles[column].is_all_different();
        (is_sure && !is_row_number).then_some(column)
    }

    /// The columns that pass `test`, and that no role is sure of.
    fn spare(&self, test: impl Fn(&Profile) -> bool) -> Vec<usize> {
        let taken: Vec<usize> = Role::all_of(self.kind)
            .iter()
            .filter_map(|role| self.sure(*role))
            .collect();
        (0..self.table.width())
            .filter(|at| !taken.contains(at) && !self.table.is_index(*at))
            .filter(|at| test(&self.table.profiles[*at]))
            .collect()
    }

    /// The two columns of decimals, if there are just two and they stand together.
    fn axes(&self) -> Option<[usize; 2]> {
        let is_axis = |cells: &Profile| {
            cells.is_numeric()
                && !cells.has_unix_times()
                && cells.mostly(|cell| cell.contains(['.', ',']))
        };
        match self.spare(is_axis)[..] {
            [first, second] if second == first + 1 => Some([first, second]),
            _ => None,
        }
    }

    /// The keys to paste, and what there is to add about them.
    fn keys(&self) -> (String, &'static str) {
        let times = self.spare(Profile::has_evident_times);
        let ids = self.spare(|cells| !cells.has_evident_times() && cells.unlike_ids().is_none());
        let (keys, remark) = match self.kind {
            Kind::Movement => self.movement_keys(&times, &ids),
            Kind::Contacts => (self.contact_keys(&times, &ids), ""),
            Kind::Requests => (self.request_keys(&times), MORE_FOR_REQUESTS),
            Kind::Network => (self.plain_keys([Role::X, Role::Y]), ""),
            Kind::Sources => (self.plain_keys([Role::Item, Role::Source]), ""),
            Kind::Streets => (Vec::new(), ""),
        };
        (keys.join(" "), remark)
    }

    fn plain_keys(&self, roles: [Role; 2]) -> Vec<String> {
        roles.map(|role| self.setting(role, self.sure(role))).into()
    }

    /// The keys for the column of times, or for a day and a time of day.
    fn time_keys(&self, times: &[usize]) -> Vec<String> {
        let profiles = &self.table.profiles;
        match (self.sure(Role::Time), times) {
            (None, &[day, clock]) if profiles[day].has_days() && profiles[clock].has_clocks() => {
                vec![
                    self.setting(Role::Date, Some(day)),
                    self.setting(Role::Time, Some(clock)),
                ]
            }
            (None, &[only]) => vec![self.setting(Role::Time, Some(only))],
            (sure, _) => vec![self.setting(Role::Time, sure)],
        }
    }

    fn movement_keys(&self, times: &[usize], ids: &[usize]) -> (Vec<String>, &'static str) {
        let profiles = &self.table.profiles;
        let point = self.table.point_column();
        let axes = self.axes();
        let first_axis = point
            .or(self.sure(Role::X))
            .or(axes.map(|[first, _]| first));
        // An id stands before the place. What follows it may be a height, or a flag such as `hired`.
        let has_time = self.sure(Role::Time).is_some() || !times.is_empty();
        let repeats = |at: &usize| !profiles[*at].is_all_different();
        let before: Vec<usize> = ids
            .iter()
            .copied()
            .filter(|at| Some(*at) < first_axis)
            .collect();
        let is_flag = |at: &usize| profiles[*at].all_numbers(|flag| flag == 0.0 || flag == 1.0);
        let has_one_track = times
            .first()
            .copied()
            .or(self.sure(Role::Time))
            .is_some_and(|at| profiles[at].is_all_different());
        let host = match (self.sure(Role::Host), &before[..]) {
            (None, [only]) if has_time && (repeats(only) || !profiles[*only].is_counter()) => {
                self.setting(Role::Host, Some(*only))
            }
            (None, []) if has_one_track && ids.iter().all(is_flag) => {
                "--set mobility.columns.host=none".into()
            }
            (sure, _) => self.setting(Role::Host, sure),
        };
        let mut remark = if host.ends_with("=N") || !has_time {
            "; `none` for the host says that the file is of one, and for the time that its places are fixed"
        } else {
            ""
        };
        let mut keys = vec![host];
        keys.extend(self.time_keys(times));
        let is_within =
            |at: usize, most: f64| profiles[at].all_numbers(|number| number.abs() <= most);
        let is_fine = |at: usize| {
            profiles[at].mostly(|cell| {
                cell.split_once(['.', ','])
                    .is_some_and(|(_, digits)| digits.len() >= 4)
            })
        };
        let mut place = [self.sure(Role::X), self.sure(Role::Y)];
        if let Some(at) = point.filter(|_| place == [None; 2]) {
            keys.push(self.setting(Role::Point, Some(at)));
            match point_order_of(&profiles[at]) {
                None if self.table.heading.is_none() => return (keys, POINT_ORDERS),
                Some(PointOrder::YFirst) => keys.push("--set mobility.point_order=y-x".into()),
                _ => {}
            }
            return (keys, remark);
        }
        let mut in_degrees = false;
        if let Some([first, second]) = axes.filter(|_| place == [None; 2]) {
            place = [Some(first), Some(second)];
            let may_be_degrees = [first, second]
                .into_iter()
                .all(|at| is_within(at, 180.0) && is_fine(at));
            match [first, second].map(|at| is_within(at, 90.0)) {
                _ if !may_be_degrees || times.is_empty() => {}
                [true, true] => {
                    place = [None; 2];
                    remark = "; x is the longitude and y the latitude, and the cells do not show which of \
                              the two columns of decimals is which";
                }
                [false, false] => {}
                [is_latitude, _] => {
                    in_degrees = true;
                    place.rotate_left(usize::from(is_latitude));
                }
            }
        }
        keys.extend([
            self.setting(Role::X, place[0]),
            self.setting(Role::Y, place[1]),
        ]);
        keys.extend(in_degrees.then(|| "--set mobility.coordinates=degrees".into()));
        (keys, remark)
    }

    fn contact_keys(&self, times: &[usize], ids: &[usize]) -> Vec<String> {
        let profiles = &self.table.profiles;
        let share_ids = |a: usize, b: usize| {
            let first: BTreeSet<&String> = profiles[a].cells.iter().collect();
            profiles[b].cells.iter().any(|id| first.contains(id))
        };
        let has_time =
            !times.is_empty() || self.sure(Role::Time).or(self.sure(Role::Start)).is_some();
        let hosts = match (self.sure(Role::A), self.sure(Role::B), ids) {
            (None, None, &[a, b, ..]) if has_time && (ids.len() == 2 || share_ids(a, b)) => {
                [Some(a), Some(b)]
            }
            (a, b, _) => [a, b],
        };
        let mut keys = vec![
            self.setting(Role::A, hosts[0]),
            self.setting(Role::B, hosts[1]),
        ];
        let length = [Role::End, Role::Duration]
            .into_iter()
            .find(|role| self.sure(*role).is_some());
        let start = self.sure(Role::Start);
        let interval = match times {
            _ if start.is_some() || length.is_some() => {
                let length = length.unwrap_or(Role::End);
                Some([
                    (Role::Start, start.or(self.sure(Role::Time))),
                    (length, self.sure(length)),
                ])
            }
            &[start, end] if !profiles[end].has_clocks() => {
                Some([(Role::Start, Some(start)), (Role::End, Some(end))])
            }
            [] if self.table.width() > 3 && !has_time => {
                Some([(Role::Start, None), (Role::End, None)])
            }
            _ => None,
        };
        match interval {
            Some(ends) => keys.extend(ends.map(|(role, column)| self.setting(role, column))),
            None => keys.extend(self.time_keys(times)),
        }
        keys
    }

    fn request_keys(&self, times: &[usize]) -> Vec<String> {
        let mut keys = vec![self.setting(Role::Item, self.sure(Role::Item))];
        if self.sure(Role::Time).is_none() && !times.is_empty() {
            keys.extend(self.time_keys(times));
        }
        keys
    }
}
