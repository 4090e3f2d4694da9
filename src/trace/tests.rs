//! The file: what is written reads back, and no harm to it goes unnoticed.

use std::{fs, io, path::Path};

use proptest::prelude::*;
use serde::Serialize;
use tempfile::TempDir;

use super::{
    Flaw, Header, Summary, Trace, Writer, chunk, forge,
    record::{Place, Record, RecordKind},
};
use crate::{
    event::{Event, HostId, ItemId, Label, NameTable, Names, Note, NoteValue, Sink, Subject, What},
    replay::{State, summary_of},
    sim::ProgressHandle,
    stories::{Recording, built_in_run, random_runs, seeded},
    units::Time,
};

impl Sink for Vec<Event> {
    fn declare(&mut self, _: NameTable, _: &str) {}

    fn accept(&mut self, events: &mut Vec<Event>) -> io::Result<()> {
        self.append(events);
        Ok(())
    }

    fn wants_detail(&self) -> bool {
        true
    }
}

fn simulated(scheme: &str, changes: &[impl AsRef<str>]) -> Vec<Event> {
    let mut events = Vec::new();
    built_in_run("demo", scheme, changes)
        .simulate(&mut events, &ProgressHandle::default())
        .unwrap();
    events
}

fn tiny() -> Recording {
    Recording::of("demo", "core", &["hosts.count=3", "workload.queries=15"])
}

fn reopened(bytes: &[u8], folder: &Path) -> Result<Trace, super::TraceError> {
    fs::write(folder.join("t.ctrace"), bytes).unwrap();
    Trace::open_checked(&folder.join("t.ctrace"))
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn a_written_trace_reads_back_equal((scheme, changes) in random_runs()) {
        prop_assert!(Recording::of("demo", scheme, &changes).events == simulated(scheme, &changes));
    }

    /// The checksum is made to fit, as someone who meant harm would.
    #[test]
    fn no_chunk_however_garbled_panics_the_reader_or_the_fold(flips in prop::collection::vec(any::<(usize, u8)>(), 1..6)) {
        let mut builder = chunk::ChunkBuilder::new(3);
        simulated("core", &["hosts.count=3", "workload.queries=15"]).iter_mut().for_each(|event| builder.push(event));
        let place = Place { kind: RecordKind::CHUNK, offset: 0, time: Time::ZERO };
        let mut plain = builder.take(place).unwrap().unpack().unwrap();
        for (at, byte) in flips {
            let at = at % plain.len();
            plain[at] = byte;
        }
let mut events = Vec::new();
let mut state = State::new(3);
        if chunk::decode(&Record::pack(place, [&plain[..]]).unwrap(), 3, &mut events).is_ok() {
            events.iter().for_each(|event| state.apply(event));
            prop_assert!(events.iter().all(|event| event.time <= Time::MAX && (event.host.0 < 3 || event.host == HostId::STATION)));
        }
    }
}

#[test]
fn messages_and_queries_read_back_across_chunks() {
    let slow = [
        "workload.queries=900",
        "station.uplink=2 kb/s",
        "workload.deadline=20 s",
    ];
    let recording = Recording::of("demo", "core", &slow);
    assert!(recording.trace.chunk_count() > 5 && recording.events == simulated("core", &slow));
}

#[test]
fn links_notes_and_the_names_of_hosts_and_items_read_back() {
    let note = |subject, value| {
        What::Note(Note {
            subject,
            key: Label(0),
            value,
        })
    };
    let events = [
        What::Link {
            peer: HostId(1),
            up: true,
        },
        note(Subject::Host, Some(NoteValue::Text(Label(1)))),
        note(Subject::Entry(ItemId(1)), Some(NoteValue::Number(-0.25))),
        note(
            Subject::Link(HostId(1)),
            Some(NoteValue::Time(Time::from_millis(1_500))),
        ),
        note(Subject::Host, None),
    ]
    .map(|what| Event {
        time: Time(5),
        host: HostId(0),
        what,
    });
    let list = |names: [&str; 2]| names.map(String::from).to_vec();
    let names = Names {
        labels: list(["class", "strong"]),
        hosts: ["bus\u{1b}[2J", "tram"].into_iter().collect(),
        items: ["/a", "/b"].into_iter().collect(),
        ..Names::default()
    };
    let forged = Recording::forged(
        &Header {
            hosts: 2,
            ..Header::default()
        },
        &names,
        &events,
        &Summary::default(),
    );
    assert_eq!(forged.events, events);
    assert_eq!(
        events[2].describe(&forged.trace.names),
        "host bus\u{fffd}[2J notes on item /b: class -0.250"
    );
}

#[test]
fn a_trace_cut_anywhere_is_refused_or_known_to_be_cut() {
    let recording = tiny();
    let folder = TempDir::new().unwrap();
    let bytes = fs::read(&recording.trace.path).unwrap();
    let cuts: Vec<Trace> = (0..bytes.len())
        .filter_map(|len| reopened(&bytes[..len], folder.path()).ok())
        .collect();
    // The signature, and the header's record with the length that it states.
    let header_end = 12 + 25 + u32::from_le_bytes(bytes[13..17].try_into().unwrap()) as usize;
    assert_eq!(cuts.len(), bytes.len() - header_end);
    assert!(cuts.iter().all(|trace| trace.flaw == Some(Flaw::Cut)));
    let nearly_whole = reopened(&bytes[..bytes.len() - 1], folder.path()).unwrap();
    assert_eq!(
        summary_of(&nearly_whole).unwrap(),
        Summary {
            complete: false,
            ..recording.summary().clone()
        }
    );
}

#[test]
fn a_flipped_byte_anywhere_is_noticed() {
    let mut bytes = fs::read(&tiny().trace.path).unwrap();
    let folder = TempDir::new().unwrap();
    for at in 0..bytes.len() {
        bytes[at] ^= 0x10;
        assert!(
            reopened(&bytes, folder.path())
                .ok()
                .is_none_or(|trace| trace.warning().is_some()),
            "byte {at}"
        );
        bytes[at] ^= 0x10;
    }
}

#[test]
fn a_cut_trace_opens_up_to_its_last_whole_chunk_and_can_catch_up() {
    let recording = Recording::of("demo", "core", &[""; 0]);
    let folder = TempDir::new().unwrap();
    let bytes = fs::read(&recording.trace.path).unwrap();
    let mut trace = reopened(&bytes[..bytes.len() / 2], folder.path()).unwrap();
    let mut events = Vec::new();
    trace.read_chunk(0, &mut events).unwrap();
    assert!(trace.chunk_count() == 1 && events == recording.events[..32_000]);
    fs::write(&trace.path, bytes).unwrap();
    trace.catch_up();
    assert_eq!(trace.stored_summary(), Some(recording.summary()));
}

#[test]
fn a_newer_major_format_is_refused_by_name() {
    let mut bytes = fs::read(&tiny().trace.path).unwrap();
    let folder = TempDir::new().unwrap();
    bytes[8] = 3;
    assert_eq!(
        reopened(&bytes, folder.path())
            .unwrap_err()
            .problem
            .to_string(),
        "trace format 3.0, but this cooplab reads formats up to 2; get a newer cooplab"
    );
}

#[test]
fn unknown_records_fields_event_kinds_and_columns_are_skipped() {
    #[derive(Serialize)]
    struct FutureChunk<'a> {
        kinds: &'a serde_bytes::Bytes,
        columns: Vec<Vec<&'a serde_bytes::Bytes>>,
        colour: &'a str,
    }
    let bytes = serde_bytes::Bytes::new;
    let mut columns = vec![Vec::new(); 201];
    // A sleep (kind 3) of host 1 at 9 ns, with a third column; and an event of kind 200 before it.
    columns[3] = vec![bytes(&[2]), bytes(&[9]), bytes(&[77])];
    columns[200] = vec![bytes(&[1, 2, 3])];
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("future.ctrace");
    let mut writer = Writer::create(
        &path,
        &Header {
            hosts: 2,
            ..Header::default()
        },
    )
    .unwrap();
    writer
        .write_named(RecordKind(99), &"from the future")
        .unwrap();
    writer
        .write_named(
            RecordKind::CHUNK,
            &FutureChunk {
                kinds: bytes(&[200, 3]),
                columns,
                colour: "blue",
            },
        )
        .unwrap();
    writer.finish(&Summary::default()).unwrap();
    for trace in [Trace::open(&path), Trace::open_checked(&path)].map(Result::unwrap) {
        let mut events = Vec::new();
        trace.read_chunk(0, &mut events).unwrap();
        assert_eq!(
            (trace.flaw, events),
            (
                None,
                vec![Event {
                    time: Time(9),
                    host: HostId(1),
                    what: What::Sleep
                }]
            )
        );
    }
}

#[cfg(unix)]
#[test]
fn two_runs_cannot_write_one_trace() {
    let folder = TempDir::new().unwrap();
    let create = || Writer::create(&folder.path().join("t.ctrace"), &Header::default());
    let _first = create().unwrap();
    assert_eq!(
        create().err().unwrap().to_string(),
        "another run is writing this trace"
    );
}

#[test]
fn a_dense_chunk_is_padded_by_a_writer_and_refused_by_a_reader_if_it_is_not() {
    let events = vec![
        Event {
            time: Time(1),
            host: HostId(0),
            what: What::Sleep
        };
        32_000
    ];
    let header = Header {
        hosts: 1,
        ..Header::default()
    };
    let padded = Recording::forged(&header, &Names::default(), &events, &Summary::default());
    assert!(padded.events == events);
    let dense = forge::frame(&forge::unframe(&fs::read(&padded.trace.path).unwrap()));
    let refusal = reopened(&dense, TempDir::new().unwrap().path())
        .unwrap()
        .read_chunk(0, &mut Vec::new());
    assert!(
        refusal
            .unwrap_err()
            .to_string()
            .contains("limit of 4 events")
    );
}

#[test]
fn a_chunk_cannot_claim_millions_of_columns() {
    let mut plain = b"\x82\xa5kinds\xc4\x00\xa7columns\xdd\x00\x10\x00\x00".to_vec();
    plain.resize(plain.len() + (1 << 20), 0x90);
    let record = Record::pack(
        Place {
            kind: RecordKind::CHUNK,
            offset: 0,
            time: Time::ZERO,
        },
        [&plain[..]],
    );
    assert!(
        chunk::decode(&record.unwrap(), 1, &mut Vec::new())
            .unwrap_err()
            .to_string()
            .contains("too long")
    );
}

#[test]
fn more_names_than_one_record_holds_read_back() {
    let names = Names {
        items: (0..300_000)
            .map(|item| format!("/some/path/{item}"))
            .collect(),
        ..Names::default()
    };
    let forged = Recording::forged(&Header::default(), &names, &[], &Summary::default());
    assert!(names.items.bytes() > 4 << 20 && forged.trace.names.items == names.items);
}

#[test]
fn a_few_bytes_cannot_claim_a_million_hosts() {
    let header = Header {
        hosts: HostId::LIMIT,
        ..Header::default()
    };
    let padded = Recording::forged(&header, &Names::default(), &[], &Summary::default());
    let small = forge::frame(&forge::unframe(&fs::read(&padded.trace.path).unwrap()));
    assert!(
        reopened(&small, TempDir::new().unwrap().path())
            .unwrap_err()
            .to_string()
            .contains("4 to a byte")
    );
}
