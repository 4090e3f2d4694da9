//! What the fuzzers in `.ci/fuzz` and the property tests call. It is no part of the API, and a
//! normal build lacks it. Each function takes any bytes, and panics only on a fault of ours.

use std::{fs, io, path::Path};

use clap::ValueEnum;

use crate::{
    audit::audit,
    cli::simulator::LabSimulator,
    diff::{Diff, Tolerances},
    export::{self, Subject, export},
    input::{Column, Content, Format, InputFile, Options},
    lab::Lab,
    replay::{Player, summary_of, trim},
    report,
    scenario::Draft,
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

/// Reads an input file by its content, and then with the parser of each format.
pub fn input(bytes: &[u8]) {
    let formats = [None]
        .into_iter()
        .chain(Format::ALL.iter().copied().map(Some));
    for (format, skip_damaged) in formats.map(|format| (format, format.is_some())) {
        let mut options = Options {
            kind: format.map(Format::kind),
            format,
            skip_damaged,
            ..Options::default()
        };
        if format == Some(Format::Table) {
            options.columns[..2].clone_from_slice(&[Column::Number(2), Column::Number(1)]);
        }
        if let Ok(file) = InputFile::read(Path::new("f"), io::Cursor::new(bytes.to_vec()), &options)
        {
            assert!(
                !file
                    .to_table()
                    .plain()
                    .chars()
                    .any(|c| c.is_control() && c != '\n')
            );
            assert!(file.to_json().is_object() && is_playable(&file));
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
            |key: &&String| !key.ends_with(".file") && shown[*key] != scenario.values.0[*key];
        assert_eq!(shown.keys().find(differs), None);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use crate::{input::samples::SAMPLES, scenario::PRESETS, stories::seeded};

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
