//! The row that names a table's columns, and the names that columns usually have.

use super::{Fault, quoted};
use crate::units::Time;

/// A column, as a user picks it.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum Column {
    /// The column is found by its usual names.
    #[default]
    Auto,
    None,
    /// Counted from 1.
    Number(usize),
    Name(String),
}

/// What a column holds: the names that say so plainly, and those that do for want of a better.
pub struct Role([&'static str; 2]);

pub const TIME: Role = Role([
    "time timestamp ts t datetime asked unixtime epoch clock clocktime timesteptime requesttime contacttime \
     eventtime simtime",
    "date seconds secs when timestep createdat",
]);
pub const DATE: Role = Role(["date", "day"]);
pub const USER: Role = Role([
    "host hostid user userid client clientid node nodeid device deviceid vehicle vehicleid",
    "uid username ip clientip cip remoteaddr customer customerid",
]);
pub const MOVER: Role = Role([USER.0[0], "id name uid"]);
pub const ITEM: Role = Role([
    "item itemid object objectid objid obj key url uri path lbn lba block blockid movieid contentid fileid \
     videoid productid",
    "id oid name content file filename page resource movie video request offset",
]);
pub const SIZE: Role = Role([
    "size bytes objsize objectsize itemsize filesize",
    "length len contentlength valuesize bytessent",
]);
pub const X: Role = Role(["x posx xpos vehiclex easting", ""]);
pub const Y: Role = Role(["y posy ypos vehicley northing", ""]);
pub const LONGITUDE: Role = Role(["lon lng longitude", "long"]);
pub const LATITUDE: Role = Role(["lat latitude", ""]);
pub const FIRST: Role = Role([
    "i a u id1 node1 host1 user1 device1 nodea hosta",
    "source src from",
]);
pub const SECOND: Role = Role([
    "j b v id2 node2 host2 user2 device2 nodeb hostb",
    "target dst to peer",
]);
pub const START: Role = Role(["start begin starttime tstart", "up"]);
pub const END: Role = Role(["end stop endtime tend", "down"]);

const TIME_UNITS: [(&str, u64); 4] = [("ms", 1_000_000), ("us", 1_000), ("µs", 1_000), ("ns", 1)];
const PLAIN_UNITS: [&str; 8] = ["s", "sec", "seconds", "utc", "b", "bytes", "m", "deg"];

#[derive(Debug, Clone)]
pub struct Heading {
    /// The names of the columns, as the file writes them.
    pub names: Vec<String>,
    /// Each name without its case, its punctuation and its unit; and that unit, if it is one of
    /// time.
    plain: Vec<(String, Option<Time>)>,
}

fn plain(name: &str) -> (String, Option<Time>) {
    let name = name.to_lowercase();
    let mut words: Vec<&str> = name
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect();
    let last = words.last().copied().filter(|_| words.len() > 1);
    let unit = TIME_UNITS
        .iter()
        .find(|(unit, _)| Some(*unit) == last)
        .map(|(_, nanos)| Time(*nanos));
    // In `node_b` the last word is no unit.
    if unit.is_some()
        || last
            .is_some_and(|last| PLAIN_UNITS.contains(&last) && (last != "b" || words[0] == "size"))
    {
        words.pop();
    }
    // Nor is `/page` or `file.1` the name of a column.
    (
        if name.contains(['/', '.']) && words.len() < 2 {
            name.clone()
        } else {
            words.concat()
        },
        unit,
    )
}

impl Heading {
    pub fn new(names: &[String]) -> Self {
        Self {
            names: names.to_vec(),
            plain: names.iter().map(|name| plain(name)).collect(),
        }
    }

    /// The columns with the best of the names for `role`.
    pub fn candidates(&self, role: &Role) -> Vec<usize> {
        let among = |names: &str| {
            let is_usual = |at: &usize| {
                names
                    .split_whitespace()
                    .any(|name| name == self.plain[*at].0)
            };
            Some((0..self.plain.len()).filter(is_usual).collect::<Vec<_>>())
                .filter(|found| !found.is_empty())
        };
        role.0.into_iter().find_map(among).unwrap_or_default()
    }

    pub fn says_plainly(&self, role: &Role) -> bool {
        self.find(&Role([role.0[0], ""])).is_some()
    }

    pub fn find(&self, role: &Role) -> Option<usize> {
        self.candidates(role).first().copied()
    }

    /// The place of each of `roles`, if all are there.
    pub fn find_all<const N: usize>(&self, roles: [&Role; N]) -> Option<[usize; N]> {
        roles
            .iter()
            .map(|role| self.find(role))
            .collect::<Option<Vec<_>>>()?
            .try_into()
            .ok()
    }

    pub fn named(&self, name: &str) -> Option<usize> {
        let exact = self.names.iter().position(|known| known == name);
        exact.or_else(|| self.plain.iter().position(|known| *known == plain(name)))
    }

    /// The unit in a name such as `time_ms`.
    pub fn time_unit(&self, column: usize) -> Option<Time> {
        self.plain.get(column)?.1
    }

    /// The names of `columns`, for a message.
    pub fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        columns
            .into_iter()
            .take(20)
            .map(|at| quoted(&self.names[at]))
            .collect::<Vec<_>>()
            .join(", ")
    }
}

/// The cell at `column`, which holds the row's `what`.
#[inline]
pub fn cell<'a>(cells: &[&'a str], column: usize, what: &str) -> Result<&'a str, Fault> {
    let cell = cells.get(column).copied().filter(|cell| !cell.is_empty());
    cell.ok_or_else(|| Fault::damaged(format!("its {what}, in column {}, is missing", column + 1)))
}

/// Refuses a row with more cells than its table is wide, as its cells are likely out of place.
#[inline]
pub fn check_width(cells: &[&str], width: usize) -> Result<(), Fault> {
    match cells.len() {
        len if len > width => Err(Fault::damaged(format!(
            "it has {len} cells, but the table has {width} columns"
        ))),
        _ => Ok(()),
    }
}
