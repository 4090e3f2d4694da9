//! The formats that we read.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Movement,
    Contacts,
    Requests,
}

impl Kind {
    pub const ALL: [Self; 3] = [Self::Movement, Self::Contacts, Self::Requests];

    pub fn name(self) -> &'static str {
        ["movement", "contacts", "requests"][self as usize]
    }

    /// The section of a scenario that has the keys of such a file.
    pub fn section(self) -> &'static str {
        ["mobility", "links", "workload"][self as usize]
    }

    /// The key of a scenario that names such a file.
    pub fn file_key(self) -> &'static str {
        ["mobility.file", "links.file", "workload.file"][self as usize]
    }

    /// The key that names the format of such a file.
    pub fn format_key(self) -> &'static str {
        ["mobility.format", "links.format", "workload.format"][self as usize]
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
}

impl Format {
    /// Whether it has columns, which keys can pick.
    pub fn is_table(self) -> bool {
        use Format::*;
        matches!(
            self,
            Positions | Haggle | HaggleDevice | SocioPatterns | Table
        )
    }
}
