//! The formats that we read.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Movement,
    Contacts,
    Requests,
    /// The nodes of a fixed network, and perhaps its links.
    Network,
    /// The source of each item.
    Sources,
    Streets,
}

impl Kind {
    pub const ALL: [Self; 6] = [
        Self::Movement,
        Self::Contacts,
        Self::Requests,
        Self::Network,
        Self::Sources,
        Self::Streets,
    ];

    /// The kinds that record what hosts did. Their formats are told apart by their rows.
    pub const RECORDINGS: [Self; 3] = [Self::Movement, Self::Contacts, Self::Requests];

    pub fn is_recording(self) -> bool {
        Self::RECORDINGS.contains(&self)
    }

    /// Whether a table of this kind has a place in each row.
    pub fn has_places(self) -> bool {
        matches!(self, Self::Movement | Self::Network)
    }

    pub fn name(self) -> &'static str {
        [
            "movement", "contacts", "requests", "network", "sources", "streets",
        ][self as usize]
    }

    /// The section of a scenario that has the keys of such a file.
    pub fn section(self) -> &'static str {
        [
            "mobility", "links", "workload", "network", "network", "mobility",
        ][self as usize]
    }

    /// The section whose keys pick the columns of such a table.
    pub fn columns_section(self) -> String {
        match self {
            // `network.columns` is a key of a grid.
            Self::Network | Self::Sources => "network.table".into(),
            _ => format!("{}.columns", self.section()),
        }
    }

    /// The key of a scenario that names such a file.
    pub fn file_key(self) -> &'static str {
        match self {
            Self::Movement => "mobility.file",
            Self::Contacts => "links.file",
            Self::Requests => "workload.file",
            Self::Network => "network.file",
            Self::Sources => "network.sources",
            Self::Streets => "mobility.map",
        }
    }

    /// Whether `key` names a file.
    pub fn is_file_key(key: &str) -> bool {
        Self::ALL.iter().any(|kind| kind.file_key() == key)
    }

    /// The key that names a format in its section. Sources and streets have only one, and heed none.
    pub fn format_key(self) -> &'static str {
        match self {
            Self::Movement | Self::Streets => "mobility.format",
            Self::Contacts => "links.format",
            Self::Requests => "workload.format",
            Self::Network | Self::Sources => "network.format",
        }
    }

    pub fn formats(self) -> impl Iterator<Item = Format> {
        Format::ALL
            .iter()
            .copied()
            .filter(move |format| format.kind() == self)
    }
}

macro_rules! formats {
    ($($format:ident: $kind:ident, $name:literal, $about:literal;)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Format {
            $($format,)*
        }

        impl Format {
            pub const ALL: &[Self] = &[$(Self::$format),*];

            pub fn kind(self) -> Kind {
                [$(Kind::$kind),*][self as usize]
            }

            pub fn name(self) -> &'static str {
                [$($name),*][self as usize]
            }

            pub fn about(self) -> &'static str {
                [$($about),*][self as usize]
            }
        }
    };
}

formats! {
    Ns2: Movement, "ns2", "ns-2 movement";
    BonnMotion: Movement, "bonnmotion", "BonnMotion's waypoints";
    BonnMotion3d: Movement, "bonnmotion-3d", "BonnMotion's waypoints with heights";
    OneMovement: Movement, "one-movement", "The ONE's movement";
    SumoFcd: Movement, "sumo-fcd", "SUMO's floating car data";
    Ns3: Movement, "ns3", "ns-3's mobility trace";
    Gpx: Movement, "gpx", "GPX tracks";
    Positions: Movement, "positions", "rows of time, host, x, y";
    OneContacts: Contacts, "one-contacts", "The ONE's CONN events";
    Haggle: Contacts, "haggle", "rows of host, host, start, end";
    HaggleDevice: Contacts, "haggle-device", "one device's rows of peer, start, end";
    SocioPatterns: Contacts, "sociopatterns", "rows of time, host, host";
    Table: Requests, "csv", "a table of requests";
    Ids: Requests, "ids", "one id a line";
    OracleGeneral: Requests, "oracle-general", "libCacheSim's oracleGeneral";
    WebLog: Requests, "web-log", "a web server's log";
    GraphMl: Network, "graphml", "a graph in GraphML";
    Stations: Network, "stations", "a table of stations' places";
    Sources: Sources, "sources", "rows of item, source";
    Wkt: Streets, "wkt", "streets as WKT lines";
}

impl Format {
    /// Whether it has columns, which keys can pick.
    pub fn is_table(self) -> bool {
        use Format::*;
        matches!(
            self,
            Positions | Haggle | HaggleDevice | SocioPatterns | Table | Stations | Sources
        )
    }
}
