//! Which column of a table has which role.

use super::{
    Column, Known, Match, Role, Table,
    advice::with_legend,
    known::Layout,
    role::{ByRole, MEASURES},
    unit::{Unit, is_among},
};
use crate::{
    input::{Coordinates, Fault, Format, Kind, Options, PointOrder},
    units::Time,
};

/// Why a column has its role, the surest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Basis {
    Key,
    Sight,
    Name(Match),
    /// Its cells, or that no other column is left.
    Cells,
    /// Its place in the documented order.
    Place,
}

/// A column in its role.
#[derive(Debug, Clone)]
pub struct Field {
    pub column: usize,
    /// The further columns of an item that has several.
    pub more: Vec<usize>,
    pub name: Option<String>,
    pub basis: Basis,
    pub unit: Unit,
}

/// How a table is read.
#[derive(Debug, Clone)]
pub struct Plan {
    pub kind: Kind,
    pub(super) fields: ByRole<Option<Field>>,
    pub(super) known: Option<&'static Known>,
    /// The most cells that a row may have.
    pub(super) width: usize,
    /// The columns of the id, x and y of SUMO's persons and containers, with the start of their
    /// names as hosts.
    pub other_hosts: Vec<(&'static str, [usize; 3])>,
    pub coordinates: Option<Coordinates>,
    pub(super) point_order: PointOrder,
    /// Whether a place at (0, 0) is far from all the others, and so is a lost fix.
    pub is_far_from_zero: bool,
    /// The first row and the keys to set, for a refusal that comes once all rows are read.
    pub advice: String,
    pub(super) warnings: Vec<String>,
}

impl Plan {
    /// Reads `table` by keys, by sight and by names. With a `format`, the roles that those leave
    /// open go by the places that it documents.
    pub fn new(
        table: &Table,
        kind: Kind,
        format: Option<Format>,
        options: &Options,
    ) -> Result<Self, Fault> {
        let mut planner = Planner::new(table, kind, options);
        planner.take_keys()?;
        planner.take_known();
        planner.take_names()?;
        planner.take_cells();
        planner.take_places(format);
        planner.check_complete()?;
        planner.check_sense()?;
        planner.set_units()?;
        planner.warn_of_unused();
        planner.warn_of_suspect_cells();
        Ok(planner.finish())
    }

    #[inline]
    pub fn has(&self, role: Role) -> bool {
        self.fields[role].is_some()
    }

    pub fn basis(&self, role: Role) -> Option<Basis> {
        self.fields[role].as_ref().map(|field| field.basis)
    }

    pub fn column(&self, role: Role) -> Option<usize> {
        self.fields[role].as_ref().map(|field| field.column)
    }

    pub fn format(&self) -> Format {
        match self.kind {
            Kind::Movement => Format::Positions,
            Kind::Contacts if !self.has(Role::Start) => Format::SocioPatterns,
            Kind::Contacts if !self.has(Role::A) => Format::HaggleDevice,
            Kind::Contacts => Format::Haggle,
            Kind::Requests => Format::Table,
            Kind::Network => Format::Stations,
            Kind::Sources => Format::Sources,
            Kind::Streets => Format::Wkt,
        }
    }

    pub(super) fn layout(&self) -> Layout {
        self.known.map_or(Layout::Plain, |known| known.layout)
    }

    /// Whether the rows are SUMO's, which lists every host on the map at each time step.
    pub fn has_time_steps(&self) -> bool {
        self.layout() == Layout::TimeSteps
    }

    /// The length of a scan, in a known study whose negative ids are nobody.
    pub fn scan(&self) -> Option<Time> {
        self.known?.scan
    }
}

/// A plan in the making.
pub(super) struct Planner<'a> {
    pub table: &'a Table,
    pub options: &'a Options,
    pub kind: Kind,
    pub plan: Plan,
    /// The roles that are to have no column.
    absent: Vec<Role>,
}

impl<'a> Planner<'a> {
    pub fn new(table: &'a Table, kind: Kind, options: &'a Options) -> Self {
        let plan = Plan {
            kind,
            fields: ByRole::default(),
            known: Known::of(table, options).filter(|known| known.kind == kind),
            width: table.width(),
            other_hosts: Vec::new(),
            coordinates: None,
            point_order: PointOrder::XFirst,
            is_far_from_zero: false,
            advice: String::new(),
            warnings: Vec::new(),
        };
        Self {
            table,
            options,
            kind,
            plan,
            absent: Vec::new(),
        }
    }

    pub fn assign(&mut self, role: Role, column: usize, basis: Basis) {
        let name = self.table.names().get(column).map(|name| name.text.clone());
        self.plan.fields[role] = Some(Field {
            column,
            more: Vec::new(),
            name: name.filter(|name| !name.is_empty()),
            basis,
            unit: Unit::Unstated,
        });
    }

    pub fn is_open(&self, role: Role) -> bool {
        !self.plan.has(role) && !self.absent.contains(&role)
    }

    /// The columns of data that have no role.
    pub fn free(&self) -> Vec<usize> {
        let is_taken = |at: &usize| {
            let mut fields = self.plan.fields.values().flatten();
            fields.any(|field| field.column == *at || field.more.contains(at))
        };
        (0..self.table.width())
            .filter(|at| !is_taken(at) && !self.table.is_index(*at))
            .collect()
    }

    fn place_of(&self, column: &Column) -> Option<usize> {
        match column {
            Column::Auto | Column::None => None,
            Column::Number(number) => number
                .checked_sub(1)
                .filter(|at| *at < self.table.profiles.len()),
            Column::Name(name) => self.table.named(name),
        }
    }

    /// The column that a key picks; or for an item its columns, as in `volume+block`.
    fn places_of(&self, role: Role, column: &Column) -> Option<Vec<usize>> {
        let is_whole_name = |text: &str| self.table.names().iter().any(|name| name.text == text);
        match column {
            Column::Name(names) if role == Role::Item && !is_whole_name(names) => names
                .split(['+', ','])
                .map(|name| self.place_of(&Column::of(name)))
                .collect(),
            _ => Some(vec![self.place_of(column)?]),
        }
    }

    pub fn take_keys(&mut self) -> Result<(), Fault> {
        for role in Role::all_of(self.kind).iter().copied() {
            let column = &self.options.columns[role];
            if *column == Column::None {
                self.absent.push(role);
            }
            if !column.is_picked() {
                continue;
            }
            let places = self.places_of(role, column).ok_or_else(|| {
                let key = role.key(self.kind);
                let choices = self.choices();
                Fault::fatal(format!("it has no such column; set {key} to {choices}"))
            })?;
            self.assign(role, places[0], Basis::Key);
            if let Some(field) = &mut self.plan.fields[role] {
                field.more = places[1..].to_vec();
            }
        }
        if let Some(column) = self.plan.column(Role::X)
            && self.table.profiles[column].has_points()
        {
            self.plan.fields[Role::X] = None;
            self.plan.fields[Role::Y] = None;
            self.assign(Role::Point, column, Basis::Key);
        }
        if self.plan.has(Role::Point) {
            self.absent.extend([Role::X, Role::Y]);
        }
        self.check_keys()
    }

    /// Refuses keys that exclude each other.
    fn check_keys(&self) -> Result<(), Fault> {
        use Role::*;
        let rivals = [
            (X, Point),
            (Y, Point),
            (End, Duration),
            (Start, Time),
            (State, Start),
            (State, End),
            (State, Duration),
        ];
        let twins = [(X, Y), (A, B)];
        let column = |role| self.plan.column(role);
        let keys = |(a, b): &(Role, Role)| format!("{} and {}", a.key(self.kind), b.key(self.kind));
        if let Some(pair) = rivals
            .iter()
            .find(|(a, b)| column(*a).and(column(*b)).is_some())
        {
            return Err(Fault::fatal(format!("set just one of {}", keys(pair))));
        }
        match twins
            .iter()
            .find(|(a, b)| column(*a).is_some() && column(*a) == column(*b))
        {
            Some(pair) => Err(Fault::fatal(format!("{} are the same column", keys(pair)))),
            None => Ok(()),
        }
    }

    fn take_known(&mut self) {
        let Some(known) = self.plan.known else {
            return;
        };
        for (role, column) in known.columns {
            match self.place_of(&Column::of(column)) {
                _ if !self.is_open(*role) => {}
                Some(at) if self.free().contains(&at) => self.assign(*role, at, Basis::Sight),
                Some(_) => {}
                None => self.absent.push(*role),
            }
        }
        if known.layout == Layout::TimeSteps && self.plan.basis(Role::Host) == Some(Basis::Sight) {
            for prefix in ["person-", "container-"] {
                let column = |name| self.table.named(&format!("{prefix}{name}"));
                if let [Some(id), Some(x), Some(y)] = ["id", "x", "y"].map(column) {
                    self.plan.other_hosts.push((prefix, [id, x, y]));
                }
            }
        }
    }

    /// Whether `role` is to be looked for, given the roles that have their columns.
    fn is_sought(&self, role: Role) -> bool {
        use Role::*;
        let has = |role| self.plan.has(role);
        let is_keyed = |role| self.plan.basis(role) == Some(Basis::Key);
        let contacts = self.kind == Kind::Contacts;
        self.is_open(role)
            && match role {
                // These change the number of requests, so they take a key.
                Count | Blocks => false,
                Operation => self.options.reads.is_some(),
                Start => !has(Time),
                End => !has(Duration) && !has(State) && !is_keyed(Time),
                Duration => !has(End) && !has(State) && !is_keyed(Time),
                Time if contacts => !has(Start),
                Date => [Time, Start].into_iter().any(|role| {
                    let column = self.plan.column(role);
                    column.is_some_and(|at| self.table.profiles[at].has_clocks())
                }),
                _ => true,
            }
    }

    /// The free columns whose names suggest `role`.
    pub fn candidates(&self, role: Role) -> Vec<(Match, usize)> {
        let names = self.table.names();
        let matching = |at: usize| Some((names.get(at)?.suggests(role, self.kind)?, at));
        self.free().into_iter().filter_map(matching).collect()
    }

    pub fn take_names(&mut self) -> Result<(), Fault> {
        for role in Role::all_of(self.kind).iter().copied() {
            if !self.is_sought(role) {
                continue;
            }
            let candidates = self.candidates(role);
            let mut sensible = candidates.clone();
            sensible
                .retain(|(how, at)| *how == Match::Plain || self.doubt(role, *how, *at).is_none());
            self.drop_rivals(role, &mut sensible);
            let is_optional = self.kind == Kind::Requests && role != Role::Item;
            match sensible[..] {
                [(how, at)] => self.assign(role, at, Basis::Name(how)),
                // The warning about unused columns names these.
                [(Match::Hint, _), ..] if is_optional => {}
                [(_, first), ..] => {
                    let labels = self.table.labels(sensible.iter().map(|(_, at)| *at));
                    let key = role.key(self.kind);
                    // The first of several ids may as well be a species as an animal.
                    let is_id = matches!(role, Role::Host | Role::A | Role::B | Role::Item);
                    let setting = self.setting(role, Some(first).filter(|_| !is_id));
                    return Err(Fault::fatal(format!(
                        "the {} may be in any of the columns {labels}; set {key} to one. {}",
                        role.noun(),
                        self.table.first_row_and(&with_legend(setting))
                    )));
                }
                [] if role == Role::Time || role == Role::Item => {
                    if let Some((how, at)) = candidates.iter().find(|(how, _)| *how == Match::Loose)
                        && let Some(doubt) = self.doubt(role, *how, *at)
                    {
                        return Err(self.senseless(role, *at, doubt));
                    }
                }
                [] => {}
            }
        }
        Ok(())
    }

    /// Leaves those of the columns for `role` that nothing tells apart.
    fn drop_rivals(&self, role: Role, found: &mut Vec<(Match, usize)>) {
        let profile = |at: usize| &self.table.profiles[at];
        let mut prefer = |test: &dyn Fn(Match, usize) -> bool| {
            if found.iter().any(|(how, at)| test(*how, *at)) {
                found.retain(|(how, at)| test(*how, *at));
            }
        };
        if role == Role::Time {
            // A day alone says less than any time.
            prefer(&|how, at| how == Match::Plain || !profile(at).has_days());
        }
        if role == Role::Host && self.kind == Kind::Movement && self.times_vary() {
            prefer(&|how, at| how == Match::Plain || !profile(at).is_all_different());
        }
        if role == Role::Host && self.kind == Kind::Requests {
            // Beside a client, a web log's `host` is the site.
            prefer(&|_, at| !self.is_site(at));
        }
        if role == Role::X {
            // R calls the numbers of the rows `X`.
            prefer(&|_, at| at > 0 || !profile(at).is_counter());
        }
        if role == Role::Y
            && let Some(x) = self.plan.column(Role::X)
        {
            prefer(&|_, at| self.is_in_degrees(at) == self.is_in_degrees(x));
        }
        prefer(&|how, _| how == Match::Plain);
        prefer(&|how, _| how == Match::Loose);
        let is_alike = |at: usize| profile(at).is_twin_of(profile(found[0].1));
        let takes_twins = self.kind != Kind::Requests && matches!(role, Role::Host | Role::Time);
        if takes_twins
            && found
                .iter()
                .all(|(how, at)| is_alike(*at) && (role == Role::Host || *how == Match::Plain))
        {
            found.truncate(1);
        }
    }

    /// Whether the column is called a host or a site, and has domain names.
    pub fn is_site(&self, column: usize) -> bool {
        let is_domain = |cell: &str| cell.contains('.') && cell.contains(char::is_alphabetic);
        let name = self.table.names().get(column);
        name.is_some_and(|name| name.has_word("host domain site"))
            && self.table.profiles[column].mostly(is_domain)
    }

    fn times_vary(&self) -> bool {
        let time = self.plan.column(Role::Time);
        time.is_some_and(|at| self.table.profiles[at].distinct > 1)
    }

    /// Gives roles to the columns that their cells give away.
    fn take_cells(&mut self) {
        let table = self.table;
        if table.heading.is_none() {
            return;
        }
        let only = |planner: &Self, test: &dyn Fn(usize) -> bool| {
            let found: Vec<usize> = planner.free().into_iter().filter(|at| test(*at)).collect();
            (found.len() == 1).then(|| found[0])
        };
        if self.kind.has_places()
            && self.missing().contains(&Role::X)
            && self.missing().contains(&Role::Y)
            && let Some(at) = only(self, &|at| table.profiles[at].has_points())
        {
            self.assign(Role::Point, at, Basis::Cells);
        }
        let has_states = |at: usize| table.profiles[at].mostly(|cell| is_among(cell, "up down"));
        if self.kind == Kind::Contacts
            && self.is_open(Role::State)
            && self.plan.has(Role::Time)
            && let Some(at) = only(self, &has_states)
        {
            self.assign(Role::State, at, Basis::Cells);
        }
        if self.kind == Kind::Requests {
            return;
        }
        // One unknown name does not discard a heading.
        let found = match self.missing()[..] {
            [Role::Time] => {
                only(self, &|at| table.profiles[at].has_evident_times()).map(|at| (Role::Time, at))
            }
            [role @ (Role::Host | Role::A | Role::B)] if !self.options.is_one_of_many => {
                // What follows a place is most often a measure of it.
                let place = self.plan.column(Role::X).or(self.plan.column(Role::Point));
                let is_id = |at: usize| {
                    let name = &table.names()[at];
                    let stands_out =
                        place.is_none_or(|place| at < place) || name.bare().ends_with("id");
                    stands_out
                        && !name.has_word(MEASURES)
                        && table.profiles[at].unlike_ids().is_none()
                };
                only(self, &is_id).map(|at| (role, at))
            }
            _ => None,
        };
        if let Some((role, at)) = found {
            self.assign(role, at, Basis::Cells);
            self.plan.warnings.push(format!(
                "the {} is taken from column {}, as no other can have it; {} settles it",
                role.noun(),
                table.label(at),
                role.key(self.kind)
            ));
        }
    }

    /// The roles that the kind needs, and that have no column yet.
    pub fn missing(&self) -> Vec<Role> {
        use Role::*;
        let has = |role| self.plan.has(role);
        let needed: &[Role] = match self.kind {
            Kind::Movement if has(Point) => &[Time, Host],
            Kind::Movement => &[Time, Host, X, Y],
            Kind::Contacts if has(Time) => &[A, B],
            Kind::Contacts if has(Duration) => &[A, B, Start],
            Kind::Contacts if has(Start) || has(End) => &[A, B, Start, End],
            Kind::Contacts => &[Time, A, B],
            Kind::Requests => &[Item],
            Kind::Network if !has(Point) => &[X, Y],
            Kind::Sources => &[Item, Source],
            Kind::Network | Kind::Streets => &[],
        };
        let may_be_absent = |role: Role| match role {
            Host | A => true,
            Time => self.kind == Kind::Movement,
            _ => false,
        };
        let is_missing =
            |role: &Role| !has(*role) && (self.is_open(*role) || !may_be_absent(*role));
        needed.iter().copied().filter(is_missing).collect()
    }

    /// Gives the open roles their documented places, unless a name or a key contradicts those.
    fn take_places(&mut self, format: Option<Format>) {
        use Role::*;
        if self.missing().is_empty() {
            return;
        }
        let order: &[Role] = match format {
            Some(Format::Positions) => &[Time, Host, X, Y],
            Some(Format::Haggle) => &[A, B, Start, End],
            Some(Format::HaggleDevice) => &[B, Start, End],
            Some(Format::SocioPatterns) => &[Time, A, B],
            Some(Format::Stations) if self.table.width() == 2 => &[X, Y],
            Some(Format::Stations) if self.table.width() == 3 => &[Station, X, Y],
            Some(Format::Sources) if self.table.width() == 2 => &[Item, Source],
            _ => return,
        };
        let order: Vec<Role> = order
            .iter()
            .copied()
            .filter(|role| !self.absent.contains(role))
            .collect();
        let first = usize::from(self.table.width() > 0 && self.table.is_index(0));
        let places = || order.iter().copied().zip(first..);
        let free = self.free();
        let fits = |(role, at): (Role, usize)| match self.plan.column(role) {
            Some(column) => column == at,
            None => {
                free.contains(&at) || (self.table.heading.is_none() && at >= self.table.width())
            }
        };
        let is_foreign = |role: &Role| self.plan.has(*role) && !order.contains(role);
        if !places().all(fits)
            || first + order.len() > self.table.profiles.len()
            || Role::all_of(self.kind).iter().any(is_foreign)
        {
            return;
        }
        for (role, at) in places() {
            if !self.plan.has(role) {
                self.assign(role, at, Basis::Place);
            }
        }
        if format == Some(Format::HaggleDevice) {
            self.absent.push(A);
        }
        if self.table.heading.is_some() && self.options.format.is_none() {
            let names: Vec<_> = order.iter().map(|role| role.name()).collect();
            self.plan.warnings.push(format!(
                "the heading has names that are not known, so the columns are read as {}; {}.* settle it",
                names.join(", "),
                self.kind.columns_section()
            ));
        }
    }

    fn check_complete(&mut self) -> Result<(), Fault> {
        use Role::*;
        if self.kind == Kind::Contacts && (self.plan.has(End) || self.plan.has(Duration)) {
            // Beside an end or a duration, the time is the start.
            if let Some(time) = self.plan.fields[Time].take() {
                self.plan.fields[Start] = Some(time);
            }
        }
        let is_bare = self.free().is_empty();
        match self.missing()[..] {
            [] => Ok(()),
            // The file is of one host.
            [Host | A] if self.options.is_one_of_many => Ok(()),
            [Host] if is_bare => Ok(()),
            // It has fixed places.
            [Time] if self.kind == Kind::Movement && is_bare && self.has_each_host_once() => Ok(()),
            ref missing => Err(self.incomplete(missing)),
        }
    }

    fn has_each_host_once(&self) -> bool {
        let host = self.plan.column(Role::Host);
        host.is_some_and(|at| self.table.profiles[at].is_all_different())
    }

    fn finish(mut self) -> Plan {
        self.plan.advice = self.advice();
        let fields = || self.plan.fields.values().flatten();
        let is_numbered = |column: &Column| matches!(column, Column::Number(_));
        let needed = fields().map(|field| field.column + 1).max().unwrap_or(0);
        let width = match (&self.table.heading, self.kind) {
            // Numbers overrule a heading that is too short.
            (Some(_), _) if self.options.columns.values().any(is_numbered) => {
                self.table.usual_width
            }
            (Some(_), _)
            | (None, Kind::Requests | Kind::Network | Kind::Sources | Kind::Streets) => 0,
            // A height may follow, or what Haggle and SocioPatterns add.
            (None, Kind::Movement) => 5,
            (None, Kind::Contacts) => self.table.profiles.len().max(6),
        };
        self.plan.width = self.plan.width.max(width).max(needed);
        let doubt = self
            .table
            .heading
            .as_ref()
            .and_then(|heading| heading.doubt);
        self.plan.warnings.extend(doubt.map(String::from));
        self.plan
    }
}
