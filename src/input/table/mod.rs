//! The one reader of tables, for movement, contacts, requests, stations and sources.
//!
//! The start of a file becomes a [`Table`]. A [`Plan`] gives each role a column and a unit: by key,
//! by sight of a well-known data set (`known`), by name, or by place. What no key settles must make
//! `sense`, or else the file is refused with `advice`. The reader of each kind then takes typed
//! values from one [`Record`] after another.

mod advice;
mod known;
mod name;
mod plan;
mod profile;
mod record;
mod role;
mod scale;
mod sense;
mod suspect;
mod unit;
mod unused;

use self::profile::Profile;
pub use self::{
    known::Known,
    name::{Match, Name},
    plan::{Basis, Plan},
    profile::UNIX_TIME,
    record::{Record, Understood, UsedColumn, each_record},
    role::{Column, Columns, Role},
    unit::{LengthUnit, TimeUnit, is_among, time_named},
};
use super::{Kind, cells::Separator, quoted};

/// The start of a table.
#[derive(Debug, Clone)]
pub struct Table {
    pub separator: Separator,
    /// The first line of the file, which may say what wrote it.
    pub banner: String,
    pub heading: Option<Heading>,
    /// The first row below the heading, as it is written.
    pub first_row: String,
    /// How many cells most rows have.
    pub usual_width: usize,
    /// The columns whose unit the file's format states, as Parquet does.
    pub stated_units: Vec<(usize, TimeUnit)>,
    profiles: Vec<Profile>,
}

#[derive(Debug, Clone)]
pub struct Heading {
    pub names: Vec<Name>,
    /// The line as it is written. It may come again, where files were joined.
    pub text: String,
    /// How many lines are above the first row.
    pub above: u64,
    /// What was assumed to make it fit the rows.
    pub doubt: Option<&'static str>,
}

impl Table {
    /// `rows` are those below the heading.
    pub fn new(
        separator: Separator,
        heading: Option<Heading>,
        rows: &[&[String]],
        usual_width: usize,
    ) -> Self {
        let width = heading.as_ref().map_or(0, |heading| heading.names.len());
        let widest = rows.iter().map(|row| row.len()).max().unwrap_or(0);
        let profile = |at: usize| Profile::new(rows.iter().filter_map(|row| row.get(at)));
        Self {
            separator,
            banner: String::new(),
            heading,
            first_row: String::new(),
            usual_width,
            stated_units: Vec::new(),
            profiles: (0..width.max(widest)).map(profile).collect(),
        }
    }

    /// The names of the columns, or none without a heading.
    pub fn names(&self) -> &[Name] {
        self.heading.as_ref().map_or(&[], |heading| &heading.names)
    }

    pub fn width(&self) -> usize {
        match &self.heading {
            Some(heading) => heading.names.len(),
            None => self.usual_width,
        }
    }

    /// The column that a user means by `wanted`.
    fn named(&self, wanted: &str) -> Option<usize> {
        let names = || self.names().iter();
        let bare = Name::new(wanted).bare();
        names()
            .position(|name| name.text == wanted)
            .or_else(|| names().position(|name| name.text.eq_ignore_ascii_case(wanted)))
            .or_else(|| names().position(|name| !bare.is_empty() && name.bare() == bare))
            .or_else(|| names().position(|name| name.answers_to(wanted)))
    }

    /// Whether the column has the numbers or the names of the rows, and no data.
    pub fn is_index(&self, column: usize) -> bool {
        let profile = &self.profiles[column];
        self.names().get(column).is_some_and(Name::is_index)
            && profile.is_all_different()
            && !profile.has_evident_times()
    }

    /// The best match of any name with `role`.
    fn best_match(&self, role: Role, kind: Kind) -> Option<Match> {
        let names = self.names().iter();
        names.filter_map(|name| name.suggests(role, kind)).min()
    }

    /// How surely the heading is that of a table of `kind`, if at all.
    pub fn suggests(&self, kind: Kind) -> Option<Match> {
        let best = |role| self.best_match(role, kind);
        match kind {
            Kind::Movement if self.heading.is_some() && self.point_column().is_some() => {
                Some(Match::Plain)
            }
            Kind::Movement => best(Role::X).and(best(Role::Y)).map(|_| Match::Plain),
            Kind::Contacts => {
                let hosts = best(Role::A)?.max(best(Role::B)?);
                best(Role::Start).or(best(Role::Time)).map(|_| hosts)
            }
            Kind::Requests => best(Role::Item),
            Kind::Network => {
                let has_time = self.best_match(Role::Time, Kind::Movement).is_some();
                self.suggests(Kind::Movement)?;
                best(Role::Station).filter(|how| *how == Match::Plain && !has_time)
            }
            Kind::Sources => {
                let both = best(Role::Item)?.max(best(Role::Source)?);
                Some(both).filter(|how| *how == Match::Plain && self.width() == 2)
            }
            Kind::Streets => None,
        }
    }

    fn point_column(&self) -> Option<usize> {
        self.profiles.iter().position(Profile::has_points)
    }

    /// A column in a message: its name, or else its number.
    fn label(&self, column: usize) -> String {
        match self.names().get(column) {
            Some(name) if !name.text.is_empty() => quoted(&name.text),
            _ => (column + 1).to_string(),
        }
    }

    fn labels(&self, columns: impl IntoIterator<Item = usize>) -> String {
        let labels = columns.into_iter().take(20).map(|at| self.label(at));
        labels.collect::<Vec<_>>().join(", ")
    }
}
