//! The tables of well-known data sets and tools, which are known by sight. Each stands for the keys
//! that would read it, and the user's own keys overrule those.

use super::{LengthUnit, Role, Table, TimeUnit, profile::Profile, unit::is_among};
use crate::{
    input::{Coordinates, Kind, Options, cells::Separator},
    units::Time,
};

#[derive(Debug)]
pub struct Known {
    pub name: &'static str,
    pub kind: Kind,
    is_it: fn(&Table) -> bool,
    /// Names or numbers, as keys have them.
    pub(super) columns: &'static [(Role, &'static str)],
    pub(super) time_unit: Option<TimeUnit>,
    pub(super) length_unit: Option<LengthUnit>,
    pub(super) coordinates: Option<Coordinates>,
    pub(super) layout: Layout,
    /// How long a sighting lasts, in a study whose negative ids are nobody.
    pub(super) scan: Option<Time>,
}

/// What is unusual in how the rows stand.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    Plain,
    /// The last so many columns come again and again in one row.
    Repeating(usize),
    /// SUMO's time steps: some are empty, and persons may have columns of their own.
    TimeSteps,
}

const PLAIN: Known = Known {
    name: "",
    kind: Kind::Movement,
    is_it: |_| false,
    columns: &[],
    time_unit: None,
    length_unit: None,
    coordinates: None,
    layout: Layout::Plain,
    scan: None,
};

const fn sumo(is_it: fn(&Table) -> bool, columns: &'static [(Role, &'static str)]) -> Known {
    Known {
        name: "SUMO's floating car data",
        is_it,
        columns,
        layout: Layout::TimeSteps,
        ..PLAIN
    }
}

static KNOWN: [Known; 15] = {
    use Role::*;
    [
        sumo(
            |table| has(table, "timesteptime vehicleid vehiclex vehicley"),
            &[
                (Time, "timestep_time"),
                (Host, "vehicle_id"),
                (X, "vehicle_x"),
                (Y, "vehicle_y"),
            ],
        ),
        sumo(
            |table| has(table, "timesteptime personid personx persony"),
            &[
                (Time, "timestep_time"),
                (Host, "person_id"),
                (X, "person_x"),
                (Y, "person_y"),
            ],
        ),
        // Its option `output.column-header` can leave the tags out.
        sumo(
            |table| has(table, "time id x y angle type speed pos"),
            &[(Time, "time"), (Host, "id"), (X, "x"), (Y, "y")],
        ),
        Known {
            name: "GeoLife",
            is_it: |table| Known::preamble(&table.banner) > 0 && unnamed(table).len() == 7,
            columns: &[(Y, "1"), (X, "2"), (Date, "6"), (Time, "7"), (Host, "none")],
            coordinates: Some(Coordinates::Degrees),
            ..PLAIN
        },
        Known {
            name: "T-Drive",
            is_it: |table| {
                // The taxis are in Beijing.
                matches!(unnamed(table), [taxi, time, x, y] if taxi.is_whole()
                    && time.has_dates
                    && x.mostly_numbers(|x| (110.0..123.0).contains(&x))
                    && y.mostly_numbers(|y| (35.0..45.0).contains(&y)))
            },
            columns: &[(Host, "1"), (Time, "2"), (X, "3"), (Y, "4")],
            coordinates: Some(Coordinates::Degrees),
            ..PLAIN
        },
        Known {
            name: "NGSIM",
            is_it: |table| has(table, "vehicleid frameid globaltime localx localy"),
            columns: &[
                (Host, "Vehicle_ID"),
                (Time, "Global_Time"),
                (X, "Local_X"),
                (Y, "Local_Y"),
            ],
            length_unit: Some(LengthUnit(0.3048)),
            ..PLAIN
        },
        Known {
            name: "highD",
            is_it: |table| {
                has(
                    table,
                    "frame id x y width height xvelocity yvelocity laneid",
                )
            },
            columns: &[(Host, "id"), (Time, "frame"), (X, "x"), (Y, "y")],
            time_unit: Some(TimeUnit::Frames(25.0)),
            coordinates: Some(Coordinates::Metres),
            ..PLAIN
        },
        Known {
            name: "pNEUMA",
            is_it: |table| {
                has(
                    table,
                    "trackid type traveledd avgspeed lat lon speed lonacc latacc time",
                ) && table.width() == 10
                    && table.named("time") == Some(9)
            },
            columns: &[(Host, "track_id"), (Time, "time"), (X, "lon"), (Y, "lat")],
            layout: Layout::Repeating(6),
            ..PLAIN
        },
        Known {
            name: "KONECT",
            kind: Kind::Contacts,
            is_it: |table| is_konect(table, "sym asym"),
            columns: &[(A, "1"), (B, "2"), (Time, "4")],
            ..PLAIN
        },
        Known {
            name: "the Copenhagen Networks Study",
            kind: Kind::Contacts,
            is_it: |table| {
                has(table, "timestamp usera userb rssi")
                    && table.profiles[0].all_numbers(|time| time % 300.0 == 0.0)
            },
            columns: &[(Time, "timestamp"), (A, "user_a"), (B, "user_b")],
            scan: Some(crate::units::Time::from_millis(300_000)),
            ..PLAIN
        },
        Known {
            name: "KONECT",
            kind: Kind::Requests,
            is_it: |table| is_konect(table, "bip"),
            columns: &[(Host, "1"), (Item, "2"), (Time, "4")],
            ..PLAIN
        },
        Known {
            name: "MovieLens",
            kind: Kind::Requests,
            is_it: is_movielens,
            columns: &[(Host, "1"), (Item, "2"), (Time, "4")],
            ..PLAIN
        },
        Known {
            name: "MSR Cambridge",
            kind: Kind::Requests,
            is_it: |table| {
                matches!(unnamed(table), [time, _, _, operation, offset, size, _]
                    if time.has_unix_times()
                        && operation.mostly(|cell| is_among(cell, "read write"))
                        && offset.is_whole()
                        && size.is_whole())
            },
            columns: &[(Time, "1"), (Operation, "4"), (Item, "5"), (Size, "6")],
            ..PLAIN
        },
        Known {
            name: "Squid's access log",
            kind: Kind::Requests,
            is_it: |table| {
                // As in `TCP_MISS/200`.
                let is_result = |cell: &str| cell.starts_with("TCP_") && cell.contains('/');
                matches!(unnamed(table), [time, _, _, result, size, _, _, _, _, _]
                    if time.has_unix_times() && result.mostly(is_result) && size.is_whole())
            },
            columns: &[
                (Time, "1"),
                (Host, "3"),
                (Size, "5"),
                (Operation, "6"),
                (Item, "7"),
            ],
            ..PLAIN
        },
        Known {
            name: "Twitter's cache traces",
            kind: Kind::Requests,
            is_it: |table| {
                const OPERATIONS: &str =
                    "get gets set add replace cas append prepend delete incr decr";
                matches!(unnamed(table), [time, _, key_size, size, _, operation, life]
                    if [time, key_size, size, life].iter().all(|column| column.is_whole())
                        && operation.mostly(|cell| is_among(cell, OPERATIONS)))
            },
            columns: &[
                (Time, "1"),
                (Item, "2"),
                (Size, "4"),
                (Host, "5"),
                (Operation, "6"),
            ],
            ..PLAIN
        },
    ]
};

/// Whether the heading has each of the bare `names`.
fn has(table: &Table, names: &str) -> bool {
    let mut names = names.split(' ');
    names.all(|wanted| table.names().iter().any(|name| name.bare() == wanted))
}

/// The columns of a table without a heading.
fn unnamed(table: &Table) -> &[Profile] {
    match table.heading {
        Some(_) => &[],
        None => &table.profiles[..table.usual_width],
    }
}

/// The first line names the sort of graph, as in `% sym positive`. A row is an edge, its weight and
/// its time.
fn is_konect(table: &Table, sorts: &str) -> bool {
    let mut words = table.banner.split_ascii_whitespace();
    words.next() == Some("%")
        && words.next().is_some_and(|sort| is_among(sort, sorts))
        && unnamed(table).len() == 4
}

/// A user, a film, a rating or a tag, and a time from 1995 on.
fn is_movielens(table: &Table) -> bool {
    let [user, film, rating, time] = unnamed(table) else {
        return false;
    };
    let has_stars = rating.all_numbers(|stars| (0.5..=5.0).contains(&stars) && stars % 0.5 == 0.0);
    // An edge list with weights of 1 has the same shape, but not its separator.
    let is_its_own = match table.separator {
        Separator::Doubled(b':') => has_stars || !rating.is_numeric(),
        _ => has_stars && rating.distinct > 1,
    };
    user.is_whole()
        && film.is_whole()
        && time.all_numbers(|time| (7.8e8..2.5e9).contains(&time))
        && is_its_own
        && !table.banner.starts_with('%')
}

impl Known {
    /// How many lines are above the table in a file whose first line is `banner`.
    pub fn preamble(banner: &str) -> u64 {
        if banner.eq_ignore_ascii_case("Geolife trajectory") {
            6
        } else {
            0
        }
    }

    /// The data set that `table` is of, if it is for the kind of input that is wanted.
    pub fn of(table: &Table, options: &Options) -> Option<&'static Self> {
        // Who numbers the items' column of a bare table numbers all that are to be read.
        if options.columns[Role::Item].is_picked() && table.heading.is_none() {
            return None;
        }
        let is_wanted = |known: &&Self| options.kind.is_none_or(|kind| kind == known.kind);
        // One file of many may be too short or too faulty to be known by itself.
        let is_like_the_others = |known: &Self| {
            let is_numbered = |(_, column): &(Role, &str)| column.parse::<usize>().is_ok();
            options.known_as == Some(known.name)
                && table.heading.is_none()
                && known.columns.iter().any(is_numbered)
        };
        KNOWN
            .iter()
            .filter(is_wanted)
            .find(|known| (known.is_it)(table) || is_like_the_others(known))
    }
}
