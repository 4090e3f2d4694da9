//! What a column can hold, the key that picks it, and the names that it usually has.

use std::ops::{Index, IndexMut};

use super::unit::Dimension;
use crate::input::Kind;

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

impl Column {
    /// A number from 1, or else a name.
    pub(super) fn of(text: &str) -> Self {
        match text.trim().parse() {
            Ok(number) => Self::Number(number),
            Err(_) if text == "none" => Self::None,
            Err(_) => Self::Name(text.trim().into()),
        }
    }

    pub fn is_picked(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Name(_))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Item,
    Host,
    Station,
    /// The node that always has an item.
    Source,
    /// The two hosts of a contact.
    A,
    B,
    Time,
    Start,
    End,
    Duration,
    /// The day of a time of day.
    Date,
    X,
    Y,
    /// Both coordinates, as in `POINT(8.5 47.4)`.
    Point,
    Size,
    /// How often a request is repeated.
    Count,
    /// How many consecutive blocks a request is for.
    Blocks,
    Operation,
    /// Whether a link goes up or down.
    State,
}

/// A value for each role.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ByRole<T>([T; Role::State as usize + 1]);

/// The column that the user has picked for each role.
pub type Columns = ByRole<Column>;

impl<T> Index<Role> for ByRole<T> {
    type Output = T;

    #[inline]
    fn index(&self, role: Role) -> &T {
        &self.0[role as usize]
    }
}

impl<T> IndexMut<Role> for ByRole<T> {
    fn index_mut(&mut self, role: Role) -> &mut T {
        &mut self.0[role as usize]
    }
}

impl<T> ByRole<T> {
    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.0.iter()
    }
}

impl<T: Default> FromIterator<(Role, T)> for ByRole<T> {
    fn from_iter<I: IntoIterator<Item = (Role, T)>>(pairs: I) -> Self {
        let mut values = Self::default();
        for (role, value) in pairs {
            values[role] = value;
        }
        values
    }
}

/// The names of a role's column. Each list is of words between blanks, in lower case and without
/// punctuation.
#[derive(Default)]
pub(super) struct Names {
    /// Whole names that say so plainly.
    pub plain: &'static str,
    /// Whole names that do for want of a better.
    pub loose: &'static str,
    /// Words that suggest the role in a longer name, as `time` does in `op_time`.
    pub hints: &'static str,
    /// Words that cancel a hint, as `response` does in `response_time`.
    pub unless: &'static str,
}

const TIMES: &str = "time timestamp ts t datetime asked unixtime epoch clock clocktime timesteptime \
     requesttime contacttime eventtime simtime";
const HOSTS: &str =
    "host hostid user userid client clientid node nodeid device deviceid vehicle vehicleid";
/// Words for what is measured of a host or an item, and so is no id.
pub(super) const MEASURES: &str = "type class kind size count length width height time date speed velocity acc \
     acceleration angle heading bearing course direction x y z alt altitude ele elevation lat lon lane \
     rssi signal distance status state flag occupancy accuracy weight rating duration taxon species";
/// Beside `1` or `2`, these make no host: `V1` is only R's name for a first column.
const NOT_HOSTS: &str = "v col column field var unnamed x y z lat lon time date type class status";
const NOT_INSTANTS: &str = "response latency duration elapsed service total travel wait waiting zone process \
     processing taken live ttl expiry expire headway delta diff watch dwell load rtt life since next first firstbyte ttfb";

impl Role {
    /// The roles of a table of `kind`, in the order in which they get their columns.
    pub fn all_of(kind: Kind) -> &'static [Self] {
        use Role::*;
        match kind {
            Kind::Movement => &[Time, Date, Host, X, Y, Point],
            Kind::Contacts => &[Start, End, Duration, Time, Date, B, A, State],
            Kind::Requests => &[Item, Time, Date, Host, Size, Count, Blocks, Operation],
            Kind::Network => &[X, Y, Point, Station],
            Kind::Sources => &[Source, Item],
            Kind::Streets => &[],
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Item => "item",
            Self::Host => "host",
            Self::Station => "station",
            Self::Source => "source",
            Self::A => "a",
            Self::B => "b",
            Self::Time => "time",
            Self::Start => "start",
            Self::End => "end",
            Self::Duration => "duration",
            Self::Date => "date",
            Self::X => "x",
            Self::Y => "y",
            Self::Point => "point",
            Self::Size => "size",
            Self::Count => "count",
            Self::Blocks => "blocks",
            Self::Operation => "operation",
            Self::State => "state",
        }
    }

    /// What a message calls it.
    pub fn noun(self) -> &'static str {
        match self {
            Self::A => "first host",
            Self::B => "second host",
            role => role.name(),
        }
    }

    pub fn key(self, kind: Kind) -> String {
        format!("{}.{}", kind.columns_section(), self.name())
    }

    pub(super) fn dimension(self) -> Option<Dimension> {
        match self {
            Self::Time | Self::Start | Self::End | Self::Duration => Some(Dimension::Time),
            Self::X | Self::Y | Self::Point => Some(Dimension::Length),
            Self::Size => Some(Dimension::Size),
            _ => None,
        }
    }

    pub(super) fn names(self, kind: Kind) -> Names {
        let names = |plain, loose, hints, unless| Names {
            plain,
            loose,
            hints,
            unless,
        };
        match (self, kind) {
            (Self::Item, _) => names(
                "item itemid object objectid objid obj key url uri path lbn lba block blockid movieid \
                 contentid fileid videoid productid",
                "id oid name content file filename page resource movie video request offset csuristem",
                "item object obj url uri key movie video song product content article asin",
                MEASURES,
            ),
            (Self::Host, Kind::Requests) => names(
                HOSTS,
                "uid username ip clientip cip remoteaddr customer customerid useridtoken",
                "",
                "",
            ),
            (Self::Host, _) => names(
                HOSTS,
                "id name uid mmsi icao24 tid vid",
                "host user client node device vehicle veh taxi cab car bus track trajectory traj agent \
                 person ped pedestrian driver individual participant uav drone ue object",
                MEASURES,
            ),
            (Self::Station, _) => names(
                "station stationid site siteid bs bsid basestation rsu rsuid",
                "id cell cellid ap apid node nodeid server serverid",
                "name label",
                MEASURES,
            ),
            (Self::Source, _) => names(
                "source sourceid",
                "src origin server producer node nodeid",
                "source origin server",
                MEASURES,
            ),
            (Self::A, _) => names(
                "i a u id1 node1 host1 user1 device1 nodea hosta",
                "source src from usera devicea ida nodei sender caller observer host user node device id hostid \
                 userid nodeid deviceid",
                "1 a source src from first",
                NOT_HOSTS,
            ),
            (Self::B, _) => names(
                "j b v id2 node2 host2 user2 device2 nodeb hostb",
                "target dst to peer userb deviceb idb nodej receiver recipient callee dest destination neighbour neighbor",
                "2 b target dst dest to second peer other seen",
                NOT_HOSTS,
            ),
            (Self::Time, Kind::Requests) => names(
                TIMES,
                "date seconds secs when timestep createdat millis milliseconds minutes",
                "time timestamp ts datetime unix",
                NOT_INSTANTS,
            ),
            (Self::Time, _) => names(
                TIMES,
                "date seconds secs when timestep createdat millis milliseconds minutes sec ms utc frame \
                 frameid framenumber frameno tick step slot",
                "time timestamp ts datetime unix",
                NOT_INSTANTS,
            ),
            (Self::Start, _) => names(
                "start begin starttime tstart",
                "up onset uptime",
                "start begin started",
                "x y node host",
            ),
            (Self::End, _) => names(
                "end stop endtime tend",
                "down terminus downtime",
                "end stop ended finish",
                "x y node host",
            ),
            (Self::Duration, _) => names("duration", "dur length dt", "duration", ""),
            (Self::Date, _) => names("date", "day", "date", "time"),
            (Self::X, _) => names(
                "x posx xpos vehiclex easting",
                "lon lng longitude long",
                "x lon lng long longitude",
                "speed velocity vel v acc accel acceleration a error size",
            ),
            (Self::Y, _) => names(
                "y posy ypos vehicley northing",
                "lat latitude",
                "y lat latitude",
                "speed velocity vel v acc accel acceleration a error size",
            ),
            (Self::Size, _) => names(
                "size bytes objsize objectsize itemsize filesize",
                "length len contentlength valuesize bytessent iosize scbytes",
                "size bytes",
                "key id block header cache window batch page sample",
            ),
            (Self::Count, _) => names("count opcount", "repeat repeats", "", ""),
            (Self::Blocks, _) => names("blocks nblocks numblocks blockcount", "", "", ""),
            (Self::Operation, _) => names(
                "op operation optype opname opcode",
                "method csmethod type rw iotype requesttype command cmd verb",
                "",
                "",
            ),
            // These are known by their cells.
            (Self::Point | Self::State, _) => Names::default(),
        }
    }
}
