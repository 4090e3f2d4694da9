//! What was understood of a file, as `cooplab info` says it.

use serde_json::{Value, json};

use super::{
    Content, Coordinates, Graph, InputFile, Kind, quoted,
    table::{Understood, UsedColumn},
    written_date,
};
use crate::{
    event::{NodeRole, short_name},
    text::{self, Table, harmless},
    units::Time,
};

impl InputFile {
    pub fn to_json(&self) -> Value {
        let mut facts = match &self.content {
            Content::Movement(movement) => json!({
                "records": movement.records,
                "area_m": movement.area,
                "top_speed_m_s": movement.top_speed,
                "come_and_go": movement.has_absences(),
                "origin_degrees": movement.projection.map(|it| json!({"longitude": it.origin.x, "latitude": it.origin.y})),
            }),
            Content::Contacts(contacts) => json!({
                "records": contacts.records,
                "pairs": contacts.pairs(),
                "contacts": contacts.contacts.len(),
                "contact_s": contacts.seconds(),
                "sighting_s": contacts.sighting.map(Time::secs),
            }),
            Content::Requests(requests) => json!({
                "requests": requests.rows.rows(),
                "items": requests.items.len(),
                "bytes": requests.size_range.as_ref().map(|_| requests.bytes.0),
                "largest_bytes": requests.size_range.as_ref().map(|sizes| sizes.end().0),
                "steps_back": requests.steps_back,
            }),
            Content::Network(graph) => json!({
                "nodes": graph.nodes.len(),
                "links": graph.edges.len(),
                "routers": graph.count(NodeRole::Router),
                "stations": graph.count(NodeRole::Station),
                "sources": graph.count(NodeRole::Source),
                "receivers": graph.count(NodeRole::Receiver),
                "places": graph.places().count(),
                "in_degrees": graph.coordinates == Coordinates::Degrees,
            }),
            Content::Sources(table) => json!({
                "items": table.items.len(),
                "sources": table.sources.len(),
            }),
            Content::Streets(streets) => json!({
                "streets": streets.lines.len(),
                "points": streets.points.len(),
                "length_m": streets.metres(),
                "area_m": streets.area,
            }),
        };
        let [first, last] = [0, 1].map(|end| json!(self.span().map(|span| span[end].secs())));
        // Requests without users are those of one.
        for (key, value) in [
            ("kind", json!(self.format.kind().name())),
            ("format", json!(self.format.name())),
            (
                "hosts",
                json!(
                    self.hosts()
                        .len()
                        .max(self.format.kind().is_recording().into())
                ),
            ),
            ("first_s", first),
            ("last_s", last),
            ("skipped", json!(self.report.skipped)),
        ] {
            facts[key] = value;
        }
        if let Some(table) = &self.report.table {
            let by_role = |values: Vec<Value>| {
                let roles = table
                    .columns
                    .iter()
                    .map(|column| column.role.name().to_owned());
                Value::Object(
                    roles
                        .zip(values)
                        .filter(|(_, value)| !value.is_null())
                        .collect(),
                )
            };
            let row = |row: &Vec<String>| by_role(row.iter().map(|value| json!(value)).collect());
            facts["known_as"] = json!(table.known_as);
            facts["columns"] = by_role(table.columns.iter().map(UsedColumn::to_json).collect());
            facts["units"] = by_role(
                table
                    .columns
                    .iter()
                    .map(|column| json!(column.unit))
                    .collect(),
            );
            facts["first_rows"] = table.first_rows.iter().map(row).collect();
        }
        facts
    }

    /// What was understood, in one line.
    pub fn brief(&self) -> String {
        let counted = |count: usize, noun| text::counted(count as u64, noun);
        let hosts = counted(self.hosts().len(), "host");
        let mut brief = match &self.content {
            Content::Movement(movement) => {
                let [low, high] = movement.area;
                format!(
                    "{hosts}{} in {:.0} × {:.0} m at up to {:.1} m/s",
                    if movement.has_absences() {
                        ", coming and going,"
                    } else {
                        ""
                    },
                    high.x - low.x,
                    high.y - low.y,
                    movement.top_speed
                )
            }
            Content::Contacts(contacts) => {
                format!("{} of {hosts}", counted(contacts.contacts.len(), "contact"))
            }
            Content::Requests(requests) => format!(
                "{} for {}",
                text::counted(requests.rows.rows(), "request"),
                counted(requests.items.len(), "item")
            ),
            Content::Network(graph) => graph.brief(),
            Content::Sources(table) => {
                format!(
                    "{} at {}",
                    counted(table.items.len(), "item"),
                    counted(table.sources.len(), "source")
                )
            }
            Content::Streets(streets) => {
                let [low, high] = streets.area;
                let lines = counted(streets.lines.len(), "street");
                format!("{lines} in {:.0} × {:.0} m", high.x - low.x, high.y - low.y)
            }
        };
        if let Some([first, last]) = self.span() {
            brief += &format!(", over {} s", (last - first).decimal_secs());
        }
        let how = match &self.report.table {
            Some(table) => {
                let role =
                    |column: &UsedColumn| format!("{} = {}", column.role.name(), column.describe());
                table
                    .columns
                    .iter()
                    .map(role)
                    .collect::<Vec<_>>()
                    .join(", ")
            }
            None => self.format.about().into(),
        };
        format!("{}: {brief}; {how}", self.path.display())
    }

    /// The facts, and for a table its columns over its first rows.
    pub fn to_text(&self) -> String {
        let columns = self
            .report
            .table
            .as_ref()
            .map(|table| format!("\n{}", table.to_table().plain()));
        self.to_table().plain() + &columns.unwrap_or_default()
    }

    fn to_table(&self) -> Table {
        let kind = self.format.kind();
        let mut facts = Table::new(
            2,
            [kind.name(), &harmless(&self.path.display().to_string())],
        );
        let mut add = |label: &str, fact: String| facts.row([label, &harmless(&fact)]);
        add(
            "format",
            format!("{}: {}", self.format.name(), self.format.about()),
        );
        if let Some(name) = self.report.table.as_ref().and_then(|table| table.known_as) {
            add("known as", name.into());
        }
        if !self.report.saved.is_empty() {
            add("read as", self.report.saved.join(", "));
        }
        let count = |number: usize| text::count(number as u64);
        let hosts = self.hosts();
        let ends = [0, hosts.len().saturating_sub(1)].map(|end| hosts.get(end).map(quoted));
        let hosts = match ends {
            [Some(first), Some(last)] if first != last => {
                format!("{}, from {first} to {last}", count(hosts.len()))
            }
            [Some(only), _] => format!("1, {only}"),
            _ => "none are named".into(),
        };
        match &self.content {
            Content::Movement(movement) => {
                let [low, high] = movement.area;
                add("hosts", hosts);
                add("records", count(movement.records));
                add(
                    "area",
                    format!(
                        "x from {:.1} to {:.1} m, y from {:.1} to {:.1} m",
                        low.x, high.x, low.y, high.y
                    ),
                );
                add("top speed", format!("{:.1} m/s", movement.top_speed));
                let presence = if movement.has_absences() {
                    "hosts come and go with their records"
                } else {
                    "hosts are always on the map"
                };
                add("presence", presence.into());
                if let Some(origin) = movement.projection.map(|it| it.origin) {
                    add(
                        "origin",
                        format!(
                            "longitude {}, latitude {}: the file is in degrees",
                            origin.x, origin.y
                        ),
                    );
                }
            }
            Content::Contacts(contacts) => {
                let rows = text::counted(contacts.records as u64, "row");
                let pairs = text::counted(contacts.pairs() as u64, "pair");
                add("hosts", hosts);
                add(
                    "contacts",
                    format!(
                        "{} of {pairs}, merged from {rows}",
                        count(contacts.contacts.len())
                    ),
                );
                if let Some(sighting) = contacts.sighting {
                    add("a row lasts", format!("the {sighting} up to its time"));
                }
                add("in contact", format!("{} s in all", contacts.seconds()));
            }
            Content::Requests(requests) => {
                let order = if requests.steps_back > 0 {
                    ", which are put in time order"
                } else {
                    ""
                };
                add("requests", text::count(requests.rows.rows()) + order);
                add("items", count(requests.items.len()));
                add("users", hosts);
                let sizes = requests.size_range.as_ref().map(|sizes| {
                    let [least, most, all] = [*sizes.start(), *sizes.end(), requests.bytes]
                        .map(|size| text::bytes(size.0));
                    format!("{least} to {most}; {all} in all")
                });
                add(
                    "sizes",
                    sizes.unwrap_or("none, so catalog.size decides".into()),
                );
            }
            Content::Network(graph) => {
                let unit = match graph.coordinates {
                    Coordinates::Metres => "metres",
                    Coordinates::Degrees => "degrees",
                };
                let edges = || graph.edges.iter();
                let delays = count(edges().filter(|edge| edge.delay.is_some()).count());
                let rates = count(edges().filter(|edge| edge.rate.is_some()).count());
                add("nodes", graph.roles());
                add(
                    "places",
                    match graph.places().count() {
                        0 => "none".into(),
                        places => format!("{}, in {unit}", count(places)),
                    },
                );
                add(
                    "links",
                    match graph.edges.len() {
                        0 => "none; a run links each station to its neighbours and to a source"
                            .into(),
                        links => format!(
                            "{}: {delays} with a delay, {rates} with a rate",
                            count(links)
                        ),
                    },
                );
            }
            Content::Sources(table) => {
                add("items", count(table.items.len()));
                add("sources", count(table.sources.len()));
            }
            Content::Streets(streets) => {
                let [low, high] = streets.area;
                let kilometres = streets.metres() / 1e3;
                add(
                    "streets",
                    format!("{}, {kilometres:.1} km in all", count(streets.lines.len())),
                );
                add("points", count(streets.points.len()));
                add(
                    "area",
                    format!(
                        "x from {:.1} to {:.1} m, y from {:.1} to {:.1} m",
                        low.x, high.x, low.y, high.y
                    ),
                );
            }
        }
        if kind.is_recording() {
            let span = self.span();
            add(
                "time",
                span.map_or("none, so it is played in order".into(), describe_span),
            );
        }
        let model = if kind == Kind::Streets {
            "--set mobility.model=map "
        } else {
            ""
        };
        add(
            "to use it",
            format!("{model}--set {}=FILE", kind.file_key()),
        );
        facts
    }
}

impl Graph {
    /// How many nodes have each role.
    fn roles(&self) -> String {
        let counts = NodeRole::ALL.map(|role| (self.count(role), role.name()));
        let without = self.nodes.iter().filter(|node| node.role.is_none()).count();
        let counts = counts
            .into_iter()
            .chain([(without, "node")])
            .filter(|(count, _)| *count > 0);
        let counts: Vec<String> = counts
            .map(|(count, noun)| text::counted(count as u64, noun))
            .collect();
        counts.join(", ") + if without > 0 { " without a role" } else { "" }
    }

    fn brief(&self) -> String {
        match self.edges.len() {
            0 => self.roles(),
            links => format!("{}, {}", self.roles(), text::counted(links as u64, "link")),
        }
    }
}

impl UsedColumn {
    /// Its name, or else its number, as its key takes them.
    fn to_json(&self) -> Value {
        match (&self.name, &self.numbers[..]) {
            (Some(name), _) => json!(name),
            (None, [number]) => json!(number),
            _ => json!(self.numbers()),
        }
    }

    fn numbers(&self) -> String {
        let numbers: Vec<String> = self.numbers.iter().map(usize::to_string).collect();
        numbers.join("+")
    }

    fn describe(&self) -> String {
        let column = self
            .name
            .as_deref()
            .map_or(format!("column {}", self.numbers()), quoted);
        match &self.unit {
            Some(unit) => format!("{column} ({unit})"),
            None => column,
        }
    }
}

impl Understood {
    fn to_table(&self) -> Table {
        let line = |label: &str, cell: &dyn Fn(usize, &UsedColumn) -> String| {
            let cells = self
                .columns
                .iter()
                .enumerate()
                .map(|(at, column)| short_name(&cell(at, column)));
            [label.to_owned()]
                .into_iter()
                .chain(cells)
                .collect::<Vec<_>>()
        };
        let mut table = Table::new(
            self.columns.len() + 1,
            line("role", &|_, column| column.role.name().into()),
        );
        table.row(line("column", &|_, column| match &column.name {
            Some(name) => format!("{}, {}", column.numbers(), quoted(name)),
            None => column.numbers(),
        }));
        table.row(line("unit", &|_, column| {
            column.unit.clone().unwrap_or_default()
        }));
        for (number, row) in self.first_rows.iter().enumerate() {
            table.row(line(
                if number == 0 { "first rows" } else { "" },
                &|at, _| row[at].clone(),
            ));
        }
        table
    }
}

fn describe_span([first, last]: [Time; 2]) -> String {
    let length = (last - first).decimal_secs();
    let seconds = format!(
        "{length} s, from {} to {} s",
        first.decimal_secs(),
        last.decimal_secs()
    );
    match written_date(first).zip(written_date(last)) {
        Some((first, last)) => format!("{seconds} ({first} to {last} UTC)"),
        None => seconds,
    }
}
