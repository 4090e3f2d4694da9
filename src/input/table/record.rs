//! The rows of a table as typed values. Nothing here allocates for a row that is sound.

use std::fmt::Write;

use super::{
    Plan, Role, TimeUnit,
    known::Layout,
    plan::Field,
    profile::{is_clock, point_in},
    unit::Unit,
};
use crate::{
    event::Point,
    input::{
        Coordinates, Fault, PointOrder,
        dates::{date_in_digits, written_date},
        notation::Notation,
        quoted,
        rows::Rows,
    },
    units::{Bytes, Time},
};

/// So many rows are shown as they were read.
const SHOWN: usize = 3;

/// How a table was read, for people to check.
#[derive(Debug, Clone, Default)]
pub struct Understood {
    /// The data set or the tool, if it is known by sight.
    pub known_as: Option<&'static str>,
    pub columns: Vec<UsedColumn>,
    /// The first rows, with a value for each of `columns`.
    pub first_rows: Vec<Vec<String>>,
}

#[derive(Debug, Clone)]
pub struct UsedColumn {
    pub role: Role,
    /// Counted from 1. An item may have several.
    pub numbers: Vec<usize>,
    pub name: Option<String>,
    pub unit: Option<String>,
}

impl Understood {
    fn of(plan: &Plan) -> Self {
        let used = |role: &Role| {
            let field = plan.fields[*role].as_ref()?;
            let columns = [&field.column].into_iter().chain(&field.more);
            let is_time = role.dimension() == Some(super::unit::Dimension::Time);
            Some(UsedColumn {
                role: *role,
                numbers: columns.map(|at| at + 1).collect(),
                name: field.name.clone().filter(|_| field.more.is_empty()),
                unit: field
                    .unit
                    .describe()
                    .or(is_time.then(|| "as written".into())),
            })
        };
        let mut columns: Vec<UsedColumn> =
            Role::all_of(plan.kind).iter().filter_map(used).collect();
        columns.sort_by_key(|column| column.role as usize);
        Self {
            known_as: plan.known.map(|known| known.name),
            columns,
            first_rows: Vec::new(),
        }
    }

    /// Gives the unit to coordinates that had to be told from all the rows.
    pub fn settle(&mut self, coordinates: Coordinates) {
        for column in &mut self.columns {
            if matches!(column.role, Role::X | Role::Y | Role::Point) && column.unit.is_none() {
                column.unit = coordinates.unit().describe();
            }
        }
    }
}

/// One row.
pub struct Record<'a> {
    pub line: u64,
    cells: &'a [&'a str],
    plan: &'a Plan,
    notation: &'a mut Notation,
    /// Room to join a date and a time of day.
    joined: &'a mut String,
}

/// Calls `take` with each row of the table that `plan` is for.
pub fn each_record(
    rows: &mut Rows,
    plan: &Plan,
    mut take: impl FnMut(&mut Record) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut notation = rows.notation();
    let mut understood = Understood::of(plan);
    let mut joined = String::new();
    let mut read = |cells: &[&str], line: u64| {
        // The cells of a row that is too wide are likely out of place.
        if cells.len() > plan.width {
            return Err(Fault::damaged(format!(
                "it has {} cells, but the table has {} columns",
                cells.len(),
                plan.width
            )));
        }
        let mut record = Record {
            line,
            cells,
            plan,
            notation: &mut notation,
            joined: &mut joined,
        };
        take(&mut record)?;
        if understood.first_rows.len() < SHOWN {
            let values = understood
                .columns
                .iter()
                .map(|column| record.shown(column.role));
            let values: Result<Vec<String>, Fault> = values.collect();
            understood.first_rows.extend(values);
        }
        Ok(())
    };
    rows.starts_with_id = plan.column(Role::Item) == Some(0);
    rows.report.warnings.extend(plan.warnings.iter().cloned());
    match plan.layout() {
        Layout::Repeating(len) => rows.each_numbered(|cells, line| {
            let (fixed, groups) = cells.split_at(cells.len().min(plan.width.saturating_sub(len)));
            let mut row = fixed.to_vec();
            groups.chunks(len).try_for_each(|group| {
                row.truncate(fixed.len());
                row.extend(group);
                read(&row, line)
            })
        }),
        _ => rows.each_numbered(read),
    }?;
    rows.report.warnings.extend(notation.doubt());
    rows.report.table = Some(understood);
    Ok(())
}

impl<'a> Record<'a> {
    #[inline]
    fn field(&self, role: Role) -> Result<&'a Field, Fault> {
        let field = self.plan.fields[role].as_ref();
        field.ok_or_else(|| Fault::fatal(format!("no column holds the {}", role.noun())))
    }

    /// The cell in `column`, unless it is empty.
    #[inline]
    pub fn filled(&self, column: usize) -> Option<&'a str> {
        self.cells
            .get(column)
            .copied()
            .filter(|cell| !cell.is_empty())
    }

    #[inline]
    fn cell(&self, column: usize, role: Role) -> Result<&'a str, Fault> {
        self.filled(column).ok_or_else(|| {
            let noun = role.noun();
            Fault::damaged(format!("its {noun}, in column {}, is missing", column + 1))
        })
    }

    #[inline]
    pub fn text(&self, role: Role) -> Result<&'a str, Fault> {
        self.cell(self.field(role)?.column, role)
    }

    /// What `read` gives for `role`, if the table has that role.
    #[inline]
    pub fn optional<T>(
        &mut self,
        role: Role,
        read: impl FnOnce(&mut Self, Role) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        if self.plan.has(role) {
            read(self, role).map(Some)
        } else {
            Ok(None)
        }
    }

    /// The last of the item's cells. Those before it go into `start`, each with a colon after it.
    #[inline]
    pub fn item(&self, start: &mut String) -> Result<&'a str, Fault> {
        let field = self.field(Role::Item)?;
        let mut last = self.cell(field.column, Role::Item)?;
        start.clear();
        for column in &field.more {
            // So that `a:b` and `c` are not the item of `a` and `b:c`.
            for letter in last.chars() {
                start.extend(matches!(letter, ':' | '\\').then_some('\\'));
                start.push(letter);
            }
            start.push(':');
            last = self.cell(*column, Role::Item)?;
        }
        Ok(last)
    }

    #[inline]
    pub fn time(&mut self, role: Role) -> Result<Time, Fault> {
        let field = self.field(role)?;
        let text = self.cell(field.column, role)?;
        if self.plan.has(Role::Date) && role != Role::Duration {
            return self.dated(text, field);
        }
        self.notation.time_in(text, time_unit(field))
    }

    /// The time `text` on the row's day, which is a date or a count of days.
    fn dated(&mut self, text: &str, field: &Field) -> Result<Time, Fault> {
        let day = self.text(Role::Date)?;
        let midnight = match day.parse::<u64>() {
            Ok(number) => date_in_digits(number).unwrap_or(Time::from_millis(86_400_000) * number),
            Err(_) if is_clock(text) => {
                self.joined.clear();
                let day = day.strip_suffix(" 00:00:00").unwrap_or(day);
                let _ = write!(self.joined, "{day} {text}");
                return self.notation.time_in(self.joined, TimeUnit::SECONDS);
            }
            Err(_) => self.notation.time_in(day, TimeUnit::SECONDS)?,
        };
        let time = self.notation.time_in(text, time_unit(field))?;
        match midnight + time {
            // A whole date among the times of day stands for itself.
            _ if time.secs() >= super::UNIX_TIME => Ok(time),
            Time::MAX => Err(Fault::damaged(format!(
                "the day {} is beyond the limit of 146 years",
                quoted(day)
            ))),
            sum => Ok(sum),
        }
    }

    #[inline]
    pub fn size(&mut self, role: Role) -> Result<Bytes, Fault> {
        let field = self.field(role)?;
        let text = self.cell(field.column, role)?;
        match field.unit {
            Unit::Size(unit) if unit != Bytes(1) => self.notation.size_in(text, unit),
            _ => self.notation.size(text),
        }
    }

    pub fn count(&mut self, role: Role) -> Result<u64, Fault> {
        let text = self.text(role)?;
        let count = text.strip_suffix(".0").unwrap_or(text).parse();
        count.map_err(|_| Fault::damaged(format!("{} is not a count", quoted(text))))
    }

    /// The place, in metres or in degrees.
    #[inline]
    pub fn place(&mut self) -> Result<Point, Fault> {
        let Some(field) = &self.plan.fields[Role::Point] else {
            return self.place_in([self.field(Role::X)?.column, self.field(Role::Y)?.column]);
        };
        let text = self.cell(field.column, Role::Point)?;
        let mut axes = point_in(text).ok_or_else(|| {
            Fault::damaged(format!("{} is not like `POINT(8.5 47.4)`", quoted(text)))
        })?;
        if self.plan.point_order == PointOrder::YFirst {
            axes.reverse();
        }
        Ok(Point {
            x: self.coordinate(axes[0], field)?,
            y: self.coordinate(axes[1], field)?,
        })
    }

    /// The place in two columns that have the units of x and y.
    #[inline]
    pub fn place_in(&mut self, [x, y]: [usize; 2]) -> Result<Point, Fault> {
        Ok(Point {
            x: self.coordinate(self.cell(x, Role::X)?, self.field(Role::X)?)?,
            y: self.coordinate(self.cell(y, Role::Y)?, self.field(Role::Y)?)?,
        })
    }

    #[inline]
    fn coordinate(&mut self, text: &str, field: &Field) -> Result<f64, Fault> {
        match field.unit {
            Unit::Length(unit) => self.notation.coordinate_in(text, unit.0),
            Unit::ScaledDegrees(power) => {
                let degree = 10u32.pow(power.into());
                self.notation.coordinate_in(text, 1.0 / f64::from(degree))
            }
            _ => self.notation.coordinate(text),
        }
    }

    /// The value of `role` as it was understood.
    fn shown(&mut self, role: Role) -> Result<String, Fault> {
        let rounded = |number: f64| (number * 1e7).round() / 1e7;
        Ok(match role {
            Role::Time | Role::Start | Role::End | Role::Duration => {
                let time = self.time(role)?;
                written_date(time).unwrap_or_else(|| format!("{} s", time.decimal_secs()))
            }
            Role::X => rounded(self.place()?.x).to_string(),
            Role::Y => rounded(self.place()?.y).to_string(),
            Role::Point => {
                let place = self.place()?;
                format!("x {}, y {}", rounded(place.x), rounded(place.y))
            }
            Role::Size => format!("{} B", self.size(role)?.0),
            Role::Item => {
                let mut start = String::new();
                let last = self.item(&mut start)?;
                start + last
            }
            _ => self.text(role)?.into(),
        })
    }
}

#[inline]
fn time_unit(field: &Field) -> TimeUnit {
    match field.unit {
        Unit::Time(unit) => unit,
        _ => TimeUnit::SECONDS,
    }
}
