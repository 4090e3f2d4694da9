//! The unit of each column: by key, by the format, by sight, by its name, or by its cells.

use super::{
    Basis, LengthUnit, Role, TimeUnit,
    plan::Planner,
    profile::{Profile, point_in},
    unit::Unit,
};
use crate::{
    input::{Coordinates, Fault, Kind, PointOrder, dates::date_in_digits, notation::number_in},
    units::Bytes,
};

impl Planner<'_> {
    pub(super) fn set_units(&mut self) -> Result<(), Fault> {
        self.set_time_units()?;
        match self.kind {
            Kind::Movement | Kind::Network => self.set_length_units(),
            Kind::Sources | Kind::Streets => Ok(()),
            Kind::Contacts => self.set_duration_unit(),
            Kind::Requests => self.set_size_unit(),
        }
    }

    fn set_unit(&mut self, role: Role, unit: Unit) {
        if let Some(field) = &mut self.plan.fields[role] {
            field.unit = unit;
        }
    }

    /// The unit that the format or the heading states for the column of `role`.
    fn stated(&self, role: Role) -> Option<Unit> {
        let column = self.plan.column(role)?;
        let by_format = self.table.stated_units.iter().find(|(at, _)| *at == column);
        let unit = match by_format {
            Some((_, unit)) => Unit::Time(*unit),
            None => {
                self.table
                    .names()
                    .get(column)?
                    .stem_and_unit(role.dimension()?)
                    .1
            }
        };
        (unit != Unit::Unstated).then_some(unit)
    }

    fn unknown_unit(&self, role: Role, key: &str, examples: &str) -> Fault {
        Fault::fatal(format!(
            "the unit of column {} is not known; set {}.{key} to it, like {examples}. {}",
            self.table.label(self.plan.column(role).unwrap_or_default()),
            self.kind.section(),
            self.table.first_row_and("")
        ))
    }

    fn useless(&self, key: &str, reason: &str) -> Fault {
        let section = self.kind.section();
        Fault::fatal(format!(
            "{section}.{key} is set, but {reason}; set it to auto"
        ))
    }

    fn set_time_units(&mut self) -> Result<(), Fault> {
        let roles: Vec<Role> = [Role::Time, Role::Start, Role::End]
            .into_iter()
            .filter(|role| self.plan.has(*role))
            .collect();
        let are_written = |role: &Role| {
            let cells = self.profile(*role);
            cells.is_some_and(|cells| cells.has_dates && cells.numbers.is_empty())
        };
        let (written, counted): (Vec<Role>, Vec<Role>) = roles.into_iter().partition(are_written);
        if self.options.time_unit.is_some() && counted.is_empty() {
            if !written.is_empty() {
                return Err(
                    self.useless("time_unit", "the times are written out, and have no unit")
                );
            }
            if self.is_open(Role::Time) {
                let key = Role::Time.key(self.kind);
                return Err(self.useless("time_unit", &format!("{key} has no column")));
            }
        }
        let mut shared = counted.iter().find_map(|role| self.stated(*role));
        for role in counted {
            let by_sight = self.plan.known.and_then(|known| known.time_unit);
            let by_sight = by_sight.filter(|_| matches!(self.stated(role), Some(Unit::Unknown(_))));
            let given = self.options.time_unit.or(by_sight).map(Unit::Time);
            let unit = match given.or_else(|| self.stated(role)).or(shared.clone()) {
                Some(Unit::Time(unit)) => unit,
                // Unix time shows its unit, whatever the heading remarks.
                Some(_) if !self.profile(role).is_some_and(Profile::has_unix_times) => {
                    return Err(self.unknown_unit(role, "time_unit", "1s, 100ms or 25fps"));
                }
                _ => self.unit_by_cells(role)?,
            };
            shared.get_or_insert(Unit::Time(unit));
            self.set_unit(role, Unit::Time(unit));
        }
        Ok(())
    }

    fn unit_by_cells(&mut self, role: Role) -> Result<TimeUnit, Fault> {
        let column = self.plan.column(role).unwrap_or_default();
        let times = &self.table.profiles[column];
        let name = self.table.names().get(column);
        let is_called_date = name.is_some_and(|name| name.has_word("date day"));
        let is_date = |number: f64| {
            (number >= 1e11 || is_called_date) && date_in_digits(number as u64).is_some()
        };
        if times.is_whole() && times.all_numbers(is_date) {
            return Ok(TimeUnit::Digits);
        }
        // A spreadsheet counts days from 1900, so that these are the years 1995 to 2050.
        if times.all_numbers(|days| (35_000.0..55_000.0).contains(&days)) {
            let is_whole = |number: f64| (number - number.round()).abs() < 1e-3;
            let fine = || times.numbers.iter().filter(|time| !is_whole(*time * 1e3));
            let has_fine = fine().next().is_some();
            let has_whole_seconds = has_fine && fine().all(|days| is_whole(days * 86_400.0));
            let is_brief = times.all_numbers(|time| (time - times.numbers[0]).abs() < 400.0);
            let key = format!("{}.time_unit", self.kind.section());
            if has_whole_seconds
                || is_called_date
                || (has_fine && is_brief && self.kind != Kind::Requests)
            {
                return Err(Fault::fatal(format!(
                    "its times look like a spreadsheet's days; set {key} to excel, or to 1s if they are \
                     seconds. {}",
                    self.table.first_row_and(&format!("--set {key}=excel"))
                )));
            }
            self.plan.warnings.extend(has_fine.then(|| {
                format!("its times are read as seconds; if they are a spreadsheet's days, set {key} to excel")
            }));
        }
        Ok(TimeUnit::of_first(
            times.numbers.first().copied().unwrap_or(0.0),
        ))
    }

    fn set_duration_unit(&mut self) -> Result<(), Fault> {
        let is_sighting = self.plan.has(Role::Time) && !self.plan.has(Role::State);
        if self.options.sighting.is_some() && !is_sighting {
            return Err(self.useless("sighting", "the rows say when their contacts end"));
        }
        let Some(durations) = self.profile(Role::Duration) else {
            return match self.options.duration_unit {
                Some(_) => {
                    Err(self.useless("duration_unit", "links.columns.duration has no column"))
                }
                None => Ok(()),
            };
        };
        let of_start = self.plan.fields[Role::Start]
            .as_ref()
            .map(|start| &start.unit);
        let given = self.options.duration_unit.map(Unit::Time);
        let unit = match (given.or_else(|| self.stated(Role::Duration)), of_start) {
            _ if durations.has_dates => return Ok(()),
            (Some(Unit::Time(unit @ (TimeUnit::Every(_) | TimeUnit::Frames(_)))), _) => unit,
            (None, Some(Unit::Unstated | Unit::Time(TimeUnit::SECONDS))) => TimeUnit::SECONDS,
            (None, _)
                if let Some(unit @ (TimeUnit::Every(_) | TimeUnit::Frames(_))) =
                    self.options.time_unit =>
            {
                unit
            }
            _ => return Err(self.unknown_unit(Role::Duration, "duration_unit", "1s or 1ms")),
        };
        self.set_unit(Role::Duration, Unit::Time(unit));
        Ok(())
    }

    fn set_size_unit(&mut self) -> Result<(), Fault> {
        if self.options.size_unit.is_some() && self.is_open(Role::Size) {
            return Err(self.useless("size_unit", "workload.columns.size has no column"));
        }
        if self.options.reads.is_some() && !self.plan.has(Role::Operation) {
            return Err(Fault::fatal(format!(
                "workload.reads is set, but no column is known to hold the operations; set \
                 workload.columns.operation to {}",
                self.choices()
            )));
        }
        let given = self.options.size_unit.map(Unit::Size);
        match given.or_else(|| self.stated(Role::Size)) {
            Some(unit @ Unit::Size(_)) => self.set_unit(Role::Size, unit),
            Some(_) => return Err(self.unknown_unit(Role::Size, "size_unit", "1B, 512B or 1KiB")),
            None => self.set_unit(Role::Size, Unit::Size(Bytes(1))),
        }
        Ok(())
    }

    /// Whether the column's name says that it has longitudes or latitudes.
    pub(super) fn is_in_degrees(&self, column: usize) -> bool {
        let name = self.table.names().get(column);
        name.is_some_and(|name| name.has_word("lon lng long longitude lat latitude"))
    }

    fn set_length_units(&mut self) -> Result<(), Fault> {
        let known = self.plan.known;
        let axes = [Role::X, Role::Y, Role::Point];
        let stated = |role: Role| {
            let by_name = self.is_in_degrees(self.plan.column(role)?);
            self.stated(role).or(by_name.then_some(Unit::Degrees))
        };
        let shared = axes.into_iter().find_map(stated);
        let units = axes.map(|role| stated(role).or(shared.clone()));
        let by_sight = known.and_then(|known| known.coordinates);
        for (role, stated) in axes.into_iter().zip(units) {
            if !self.plan.has(role) {
                continue;
            }
            let stated = stated
                .or(known.and_then(|known| known.length_unit).map(Unit::Length))
                .or(by_sight.map(Coordinates::unit));
            let unit = match (self.options.coordinates, self.options.length_unit, stated) {
                (Some(Coordinates::Degrees), Some(_), _)
                | (None, Some(_), Some(Unit::Degrees | Unit::ScaledDegrees(_))) => {
                    return Err(self.useless("length_unit", "the places are in degrees"));
                }
                (_, Some(unit), _) => Unit::Length(unit),
                (Some(Coordinates::Metres), _, Some(unit @ Unit::Length(_))) => unit,
                (Some(Coordinates::Degrees), _, Some(unit @ Unit::ScaledDegrees(_))) => unit,
                (Some(coordinates), ..) => coordinates.unit(),
                (None, None, Some(Unit::Unknown(_))) => {
                    return Err(self.unknown_unit(role, "length_unit", "1m, 1ft or 0.05m"));
                }
                (None, None, stated) => stated.unwrap_or_default(),
            };
            self.plan.coordinates = match unit {
                Unit::Degrees | Unit::ScaledDegrees(_) => Some(Coordinates::Degrees),
                Unit::Length(_) => Some(Coordinates::Metres),
                _ => None,
            };
            self.set_unit(role, unit);
        }
        self.plan.is_far_from_zero =
            axes.into_iter()
                .filter_map(|role| self.profile(role))
                .any(|axis| {
                    let is_far =
                        |text: &str| number_in(text).is_some_and(|degrees| degrees.abs() > 1.0);
                    let far = |cell: &&String| {
                        point_in(cell).unwrap_or([cell; 2]).into_iter().any(is_far)
                    };
                    let zeros = axis.numbers.iter().filter(|number| **number == 0.0).count();
                    axis.cells.iter().filter(far).count() * 2 > axis.cells.len() - zeros
                });
        self.set_point_order()
    }

    /// The standard has x first. But without a heading nothing says that a GIS wrote the points, and
    /// some data sets have the latitude first.
    fn set_point_order(&mut self) -> Result<(), Fault> {
        let Some(field) = &self.plan.fields[Role::Point] else {
            return match self.options.point_order {
                Some(_) => {
                    let reason = format!("{} has no column", Role::Point.key(self.kind));
                    Err(self.useless("point_order", &reason))
                }
                None => Ok(()),
            };
        };
        let is_in_doubt = field.basis == Basis::Key
            && self.table.heading.is_none()
            && self.plan.coordinates != Some(Coordinates::Metres);
        self.plan.point_order = match self.options.point_order {
            Some(order) => order,
            None if !is_in_doubt => PointOrder::XFirst,
            None => point_order_of(&self.table.profiles[field.column]).ok_or_else(|| {
                let first_row = self.table.first_row_and("");
                let orders = POINT_ORDERS.replace(Kind::Movement.section(), self.kind.section());
                Fault::fatal(format!(
                    "its points may have either coordinate first. {first_row}{orders}"
                ))
            })?,
        };
        Ok(())
    }
}

pub(super) const POINT_ORDERS: &str = "; add --set mobility.point_order=x-y if the longitude comes first, or \
     --set mobility.point_order=y-x if the latitude does";

/// The order of the coordinates, if only one is possible. No latitude is beyond 90.
pub(super) fn point_order_of(points: &Profile) -> Option<PointOrder> {
    let is_beyond = |axis: usize, most: f64| {
        let mut numbers = points
            .cells
            .iter()
            .filter_map(|cell| number_in(point_in(cell)?[axis]));
        numbers.any(|number| number.abs() > most)
    };
    if is_beyond(0, 90.0) || is_beyond(1, 180.0) {
        Some(PointOrder::XFirst)
    } else {
        is_beyond(1, 90.0).then_some(PointOrder::YFirst)
    }
}

impl Coordinates {
    pub(super) fn unit(self) -> Unit {
        match self {
            Self::Metres => Unit::Length(LengthUnit(1.0)),
            Self::Degrees => Unit::Degrees,
        }
    }
}
