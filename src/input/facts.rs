//! What was understood of a file, as `cooplab info` says it.

use serde_json::{Value, json};

use super::{Content, InputFile, written_date};
use crate::{
    text::{self, Table, harmless},
    units::Time,
};

impl InputFile {
    pub fn to_json(&self) -> Value {
        let mut facts = match &self.content {
            Content::Movement(movement) => json!({
                "records": movement.records,
                "area_m": movement.area,
                "origin_degrees": movement.origin.map(|origin| json!({"longitude": origin.x, "latitude": origin.y})),
            }),
            Content::Contacts(contacts) => json!({
                "records": contacts.records,
                "pairs": contacts.pairs(),
                "contacts": contacts.contacts.len(),
                "contact_s": contacts.seconds(),
            }),
            Content::Requests(requests) => json!({
                "requests": requests.rows.rows(),
                "items": requests.items.len(),
                "bytes": requests.size_range.as_ref().map(|_| requests.bytes.0),
                "largest_bytes": requests.size_range.as_ref().map(|sizes| sizes.end().0),
                "steps_back": requests.steps_back,
            }),
        };
        let [first, last] = [0, 1].map(|end| json!(self.span().map(|span| span[end].secs())));
        // Requests without users are those of one.
        for (key, value) in [
            ("kind", json!(self.format.kind().name())),
            ("format", json!(self.format.name())),
            ("hosts", json!(self.hosts().len().max(1))),
            ("first_s", first),
            ("last_s", last),
            ("skipped", json!(self.report.skipped)),
        ] {
            facts[key] = value;
        }
        facts
    }

    pub fn to_table(&self) -> Table {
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
        if !self.report.saved.is_empty() {
            add("read as", self.report.saved.join(", "));
        }
        let count = |number: usize| text::count(number as u64);
        let hosts = self.hosts();
        let ends = [0, hosts.len().saturating_sub(1)].map(|end| hosts.get(end).map(super::quoted));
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
                if let Some(origin) = movement.origin {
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
        }
        add(
            "time",
            self.span()
                .map_or("none, so it is played in order".into(), describe_span),
        );
        add("to use it", format!("--set {}=FILE", kind.file_key()));
        facts
    }
}

fn describe_span([first, last]: [Time; 2]) -> String {
    let seconds = format!("{} to {} s", first.decimal_secs(), last.decimal_secs());
    match written_date(first).zip(written_date(last)) {
        Some((first, last)) => format!("{seconds} ({first} to {last} UTC)"),
        None => seconds,
    }
}
