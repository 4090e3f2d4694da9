//! What the fuzzers in `.ci/fuzz` and the property tests call. It is no part of the API, and a
//! normal build lacks it. Each function takes any bytes, and panics only on a fault of ours.

use std::{fs, io, path::Path, sync::LazyLock};

use clap::ValueEnum;
use xxhash_rust::xxh3::xxh3_128;

use crate::{
    audit::audit,
    cli::simulator::LabSimulator,
    diff::{Diff, Tolerances},
    export::{self, Subject, export},
    input::{Content, Format, InputFile, Kind, Options},
    lab::Lab,
    replay::{Player, summary_of, trim},
    report,
    scenario::{Draft, Values},
    trace::{Piece, Trace, forge},
    tui::{self, App, Opening, Tab},
    units::{Moment, Time},
};

/// Reads a trace as every command but `verify` does.
pub fn trace(bytes: &[u8]) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("t.ctrace");
    fs::write(&path, bytes).expect("room for a trace");
    let (Ok(indexed), Ok(trace)) = (Trace::open(&path), Trace::open_checked(&path)) else {
        return;
    };
    // Many hosts are within the limits, and only slow.
    if trace.header.hosts > 1_000 {
        return;
    }
    let middle = Time(indexed.end().0 / 2);
    let mut player = Player::new(indexed.clone());
    for time in [Time::MAX, middle] {
        player.seek(time);
    }
    let mut said: String = summary_of(&trace)
        .iter()
        .map(|summary| report::table(&[summary]).plain())
        .collect();
    said.extend(
        audit(&trace)
            .into_iter()
            .flat_map(|findings| findings.breaches)
            .map(|breach| breach.first),
    );
    said.extend(
        Diff::new([&trace, &indexed], &Tolerances::default())
            .map(|diff| diff.document(["a", "b"]).plain()),
    );
    for subject in [
        Subject::Queries,
        Subject::Messages,
        Subject::Caches,
        Subject::Positions,
        Subject::Events,
    ] {
        let mut table = Vec::new();
        let _ = export(
            std::slice::from_ref(&trace),
            export::Origins::Named,
            subject,
            Time::MAX,
            export::Format::Csv,
            &mut table,
        );
        said += &String::from_utf8_lossy(&table);
    }
    // One tab a call keeps it quick.
    let tab = Tab::value_variants()[bytes.len() % Tab::value_variants().len()];
    let opening = Opening {
        at: Some(Moment::Share(0.7)),
        tab,
        log: true,
        ..Opening::default()
    };
    let columns = [&trace, &indexed]
        .map(|trace| tui::Column::of(trace.clone()))
        .into();
    if let Ok(mut app) = App::new(
        Box::new(LabSimulator(Lab::default())),
        columns,
        None,
        &opening,
    ) {
        said += &tui::text_of(&tui::frame(&mut app, 140, 44));
    }
    assert!(
        !said.chars().any(|c| c.is_control() && c != '\n'),
        "a control character got through"
    );
    let piece = Piece {
        parent: String::new(),
        from: middle,
        to: trace.end(),
    };
    let _ = trim(&trace, &piece, &folder.path().join("piece.ctrace"));
}

/// The same for records whose checksums are made to fit.
pub fn records(plain: &[u8]) {
    trace(&forge::frame(plain));
}

/// A trace as [`records`] takes it.
pub fn records_of(trace: &[u8]) -> Vec<u8> {
    forge::unframe(trace)
}

/// Settings of the keys that say how a table is read. `K` stands for the section of each kind, and
/// a key that a kind lacks is left out.
const TABLE_KEYS: [&str; 42] = [
    "K.columns.time=1",
    "K.columns.time=3",
    "K.columns.time=none",
    "K.columns.date=2",
    "K.columns.host=2",
    "K.columns.host=none",
    "K.columns.host=user",
    "K.columns.x=3",
    "K.columns.y=4",
    "K.columns.point=3",
    "K.columns.a=1",
    "K.columns.a=none",
    "K.columns.b=2",
    "K.columns.start=3",
    "K.columns.end=4",
    "K.columns.duration=4",
    "K.columns.state=4",
    "K.columns.item=2",
    "K.columns.item=1+3",
    "K.columns.size=4",
    "K.columns.count=4",
    "K.columns.blocks=2",
    "K.columns.operation=3",
    "K.reads=r,GET",
    "K.nobody=negative,0",
    "K.time_unit=25fps",
    "K.time_unit=excel",
    "K.time_unit=100ns",
    "K.time_unit=yyyymmdd",
    "K.duration_unit=1d",
    "K.length_unit=1mi",
    "K.size_unit=1GiB",
    "K.coordinates=degrees",
    "K.point_order=y-x",
    "K.presence=recorded",
    "K.longest_gap=5s",
    "K.sighting=5min",
    "K.columns.station=1",
    "K.columns.source=2",
    "files.dates=year-first",
    "files.separator=::",
    "files.skip_damaged=true",
];

/// The options of a scenario that sets those of `TABLE_KEYS` whose bits are set in `choice`.
fn keyed_options(kind: Kind, choice: u64) -> Option<Options> {
    static LAB: LazyLock<Lab> = LazyLock::new(Lab::default);
    static KNOWN: LazyLock<Values> = LazyLock::new(|| {
        LAB.outline(&Draft::named("s"))
            .expect("the defaults")
            .values
    });
    let mut draft = Draft::named("s");
    for (bit, setting) in TABLE_KEYS.iter().enumerate() {
        let setting = setting.replacen("K.columns", &kind.columns_section(), 1);
        let setting = setting.replacen("K.", &format!("{}.", kind.section()), 1);
        let (key, value) = setting.split_once('=')?;
        if choice >> bit & 1 == 1 && KNOWN.0.contains_key(key) {
            draft.set(key, value, "the fuzzer");
        }
    }
    Some(LAB.outline(&draft).expect("sound keys").options(Some(kind)))
}

/// Reads an input file by its content, as each kind, with the parser of each format, and with keys
/// that its bytes choose.
pub fn input(bytes: &[u8]) {
    let of_kind = Kind::ALL.map(|kind| Options {
        kind: Some(kind),
        ..Options::default()
    });
    let of_format = Format::ALL.iter().map(|format| Options {
        kind: Some(format.kind()),
        format: Some(*format),
        skip_damaged: true,
        ..Options::default()
    });
    // A quarter of the keys each time.
    let hash = xxh3_128(bytes);
    let keyed = Kind::ALL.map(|kind| keyed_options(kind, hash as u64 & (hash >> 64) as u64));
    let all = [Options::default()]
        .into_iter()
        .chain(of_kind)
        .chain(of_format);
    for options in all.chain(keyed.into_iter().flatten()) {
        if let Ok(file) = InputFile::read(Path::new("f"), io::Cursor::new(bytes.to_vec()), &options)
        {
            assert!(!file.to_text().chars().any(|c| c.is_control() && c != '\n'));
            assert!(file.to_json().is_object() && !file.brief().is_empty() && is_playable(&file));
        }
    }
}

/// Whether what the engine relies on holds.
fn is_playable(file: &InputFile) -> bool {
    match &file.content {
        Content::Movement(movement) => movement.tracks.iter().all(|track| {
            let mut legs = std::iter::successors(Some(track.leg_from(Time::ZERO)), |(_, next)| {
                Some(track.leg_from((*next)?))
            });
            legs.all(|(leg, next)| {
                let is_real = [leg.from.x, leg.from.y, leg.to.x, leg.to.y]
                    .iter()
                    .all(|metres| metres.abs() <= 1e12);
                is_real && leg.arrives >= leg.departs && next.is_none_or(|next| next > leg.departs)
            })
        }),
        Content::Contacts(contacts) => {
            contacts.contacts.iter().all(|it| {
                it.starts <= it.ends
                    && it.pair[0] < it.pair[1]
                    && (it.pair[1] as usize) < contacts.hosts.len()
            }) && contacts
                .contacts
                .is_sorted_by(|a, b| (a.pair, a.ends) < (b.pair, b.starts))
        }
        Content::Requests(requests) => {
            let mut cursor = requests.rows.all();
            let rows: Vec<_> =
                std::iter::from_fn(|| cursor.next().expect("the request file")).collect();
            rows.is_sorted_by_key(|row| row.time)
                && rows
                    .iter()
                    .all(|row| (row.item.0 as usize) < requests.items.len())
                && [0, requests.items.len()].contains(&requests.sizes.len())
        }
        Content::Network(graph) => {
            let is_link = |[a, b]: [usize; 2]| a != b && a.max(b) < graph.nodes.len();
            graph.edges.iter().all(|edge| is_link(edge.ends))
                && graph
                    .places()
                    .all(|place| place.x.is_finite() && place.y.is_finite())
                && graph.station_places().count() == graph.count(crate::event::NodeRole::Station)
        }
        Content::Sources(table) => {
            table.source_of.len() == table.items.len()
                && table
                    .source_of
                    .iter()
                    .all(|source| (*source as usize) < table.sources.len())
        }
        Content::Streets(streets) => {
            streets.metres() >= 1.0 && streets.segments().all(|[a, b]| a != b)
        }
    }
}

/// Reads a scenario. What is shown of it must read back the same.
pub fn scenario(bytes: &[u8]) {
    let lab = Lab::default();
    let text = String::from_utf8_lossy(bytes);
    // Other files are no business of a fuzzer's.
    if text.to_lowercase().contains("extends") || text.contains('\\') {
        return;
    }
    if let Ok(scenario) = Draft::of_text("s", &text).and_then(|draft| lab.outline(&draft)) {
        let shown = Draft::of_text("s", &scenario.to_toml()).and_then(|draft| lab.outline(&draft));
        let shown = shown.expect("what is shown reads back").values.0;
        let differs =
            |key: &&String| !Kind::is_file_key(key) && shown[*key] != scenario.values.0[*key];
        assert_eq!(shown.keys().find(differs), None);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::{input::samples::SAMPLES, scenario::PRESETS, stories::seeded};

    /// Tables that take the rarer ways through their reader.
    const TABLES: [&str; 7] = [
        include_str!("../tests/samples/table-sumo"),
        include_str!("../tests/samples/table-r"),
        include_str!("../tests/samples/table-points"),
        include_str!("../tests/samples/table-geolife"),
        include_str!("../tests/samples/table-pneuma"),
        include_str!("../tests/samples/table-blocks"),
        include_str!("../tests/samples/table-movielens"),
    ];

    /// A network, stations, sources and streets.
    const FIXTURES: [&str; 4] = [
        include_str!("../tests/samples/graphml"),
        include_str!("../tests/samples/stations"),
        include_str!("../tests/samples/sources"),
        include_str!("../tests/samples/wkt"),
    ];

    /// What tends to upset a parser.
    const SPLINTERS: [&str; 24] = [
        "",
        "\n",
        "\r",
        ",",
        ";",
        " ",
        "\t",
        "\"",
        "#",
        "-",
        ".",
        "0",
        "9",
        "1e308",
        "1e-320",
        "nan",
        "18446744073709551615",
        "4611686018",
        "\u{1b}",
        "\0",
        "é",
        "<",
        "/",
        ":",
    ];

    /// One of `texts` with a few stretches replaced.
    fn mangled(texts: Vec<&'static str>) -> impl Strategy<Value = Vec<u8>> {
        let edits = prop::collection::vec(
            (
                any::<prop::sample::Index>(),
                0..4usize,
                prop::sample::select(&SPLINTERS[..]),
            ),
            1..5,
        );
        (prop::sample::select(texts), edits).prop_map(|(text, edits)| {
            edits.into_iter().fold(
                text.as_bytes().to_vec(),
                |mut bytes, (at, len, splinter)| {
                    let at = at.index(bytes.len() + 1);
                    bytes.splice(at..bytes.len().min(at + len), splinter.bytes());
                    bytes
                },
            )
        })
    }

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn no_mangled_network_or_map_panics(bytes in mangled(FIXTURES.to_vec())) {
            super::input(&bytes);
        }

        #[test]
        fn no_mangled_table_panics(bytes in mangled(TABLES.to_vec())) {
            super::input(&bytes);
        }
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn no_mangled_input_file_panics(bytes in mangled(SAMPLES.iter().map(|(_, text)| *text).collect())) {
            super::input(&bytes);
        }

        #[test]
        fn no_noise_panics_an_input_parser(bytes in prop::collection::vec(any::<u8>(), 0..100)) {
            super::input(&bytes);
        }

        #[test]
        fn no_mangled_scenario_panics(bytes in mangled(PRESETS.iter().map(|preset| preset.toml).collect())) {
            super::scenario(&bytes);
        }

        #[test]
        fn no_forged_record_panics(flips in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..6)) {
            let mut plain = super::records_of(include_bytes!("../tests/formats/1.0/whole.ctrace"));
            // The header is mostly the scenario, which no reader looks into.
            let header = 13 + u32::from_le_bytes(plain[9..13].try_into().unwrap()) as usize;
            for (at, byte) in flips {
                let at = header + at.index(plain.len() - header);
                plain[at] = byte;
            }
            super::records(&plain);
        }
    }
}
