//! Small files of each format: read as the format says, however they were saved, and within the
//! limits.

mod dialects;
mod folders;
#[cfg(feature = "parquet")]
mod parquet;
mod streets;
mod tables;
mod untidy;

use std::{
    io::{self, Read, Write},
    path::Path,
};

use proptest::prelude::*;

use super::{
    Column, Content, DateOrder, Format, InputFile, Kind, Options, Role, date_of,
    interner::Interner,
    limits,
    samples::{ORACLE_GENERAL, SAMPLES},
};
use crate::{stories::seeded, units::Time};

fn read_with(bytes: impl Read + 'static, options: &Options) -> Result<InputFile, String> {
    InputFile::read(Path::new("38.dat"), bytes, options).map_err(|error| error.to_string())
}

fn read(bytes: impl AsRef<[u8]>, options: &Options) -> Result<InputFile, String> {
    read_with(io::Cursor::new(bytes.as_ref().to_vec()), options)
}

/// All that a run would take from a file, in words.
fn told(file: &InputFile) -> String {
    let host = |host: u32| file.hosts().get(host as usize).unwrap_or("-");
    let lines: Vec<String> = match &file.content {
        Content::Movement(movement) => {
            let path = |(track, id): (&super::Track, u32)| {
                let legs = std::iter::successors(Some(track.leg_from(Time::ZERO)), |(_, next)| {
                    Some(track.leg_from((*next)?))
                });
                let legs = legs.map(|(leg, _)| {
                    format!(
                        " {}:{:.1}/{:.1}",
                        leg.departs.decimal_secs(),
                        leg.from.x,
                        leg.from.y
                    )
                });
                format!("{}{}", host(id), legs.collect::<String>())
            };
            movement.tracks.iter().zip(0..).map(path).collect()
        }
        Content::Contacts(contacts) => {
            let all = contacts.contacts.iter().map(|it| {
                (
                    it.pair.map(host),
                    [it.starts, it.ends].map(Time::decimal_secs),
                )
            });
            all.map(|([a, b], [starts, ends])| format!("{a}-{b} {starts}..{ends}"))
                .collect()
        }
        Content::Requests(requests) => {
            let mut cursor = requests.rows.all();
            let tell = |row: super::Request| {
                let user = requests
                    .user_places
                    .get(row.user as usize)
                    .map_or("-", |place| host(*place));
                let size = Some(&row.size)
                    .filter(|size| size.0 > 0)
                    .or(requests.sizes.get(row.item.0 as usize));
                let item = requests.items.get(row.item.0 as usize).unwrap();
                format!(
                    "{} {user} {}={item} {}",
                    row.time.decimal_secs(),
                    row.item.0,
                    size.map_or(0, |size| size.0)
                )
            };
            std::iter::from_fn(|| cursor.next().unwrap())
                .map(tell)
                .collect()
        }
        _ => vec![file.brief()],
    };
    lines.join("; ")
}

fn tell(bytes: impl AsRef<[u8]>) -> String {
    read(bytes, &Options::default()).map_or_else(|error| error, |file| told(&file))
}

/// 14 March 2024 is day 19,796 since 1970, so that 09:30 then is second 1,710,408,600. At that
/// latitude a thousandth of a degree is 111.2 m north and 75.3 m east.
#[test]
fn each_format_is_known_by_its_content_and_read_as_it_says() {
    let expected = [
        "0 0:10.5/20.0 2:10.5/20.0 12:110.5/20.0; 1 0:300.0/20.0 4:300.0/20.0 9:40.0/37.5",
        "0 0:10.5/20.0 2:10.5/20.0 12:110.5/20.0; 1 0:300.0/20.0 24:300.0/90.0",
        "0 0:10.5/20.0 12:110.5/20.0; 1 0:300.0/20.0 24:300.0/90.0",
        "p1 0:10.5/20.0 12:110.5/20.0; p2 0:300.0/20.0 12:300.0/90.0",
        "bus&1 0:0.0/0.0 1:0.0/0.0 2:3.0/0.0; person-7 0:75.3/111.2 2:75.3/111.2",
        "al 0:300.0/20.0 24:300.0/90.0; zoë 0:10.5/20.0 12.5:110.5/20.0",
        "1-2 5..9.5; 2-10 8..30",
        "1-2 100..200; 1-2 900..950; 1-3 400..400",
        "5-38 1700000300..1700000300; 17-38 1700000000..1700000120; 17-38 1700000700..1700000901",
        "11-12 20..60; 11-12 120..140; 12-15 40..60",
        "1710408540 al 0=tea 45; 1710408600 zoë 1=café, noir 1200; 1710408602.5 al 0=tea 30",
        "0 - 0=alpha 0; 0 - 1=#rust 0; 0 - 2=/a/b.html 0; 0 - 0=alpha 0",
        "1710408600 192.0.2.7 0=/a.html 512; 1710408605 192.0.2.9 0=/a.html 512; 1710408609 192.0.2.7 1=/b c?q=1 64",
        "0 0:0.0/0.0 10:10.0/0.0 20:10.0/10.0; 1 0:50.0/0.0 10:50.0/20.0 20:50.0/20.0",
        "38 0:0.0/0.0 1710408600:0.0/0.0 1710408610:75.3/111.2",
    ];
    for ((format, text), expected) in SAMPLES.into_iter().zip(expected) {
        for kind in [None, Some(format.kind())] {
            let file = read(
                text,
                &Options {
                    kind,
                    ..Options::default()
                },
            )
            .unwrap();
            assert_eq!((file.format, told(&file).as_str()), (format, expected));
        }
    }
    assert_eq!(
        tell(ORACLE_GENERAL),
        "7 - 0=900 512; 7 - 1=18446744073709551615 64; 9 - 0=900 512"
    );
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder
        .write_all(bytes)
        .and_then(|()| encoder.finish())
        .unwrap()
}

#[test]
fn every_format_reads_the_same_however_it_was_saved() {
    for (format, text) in SAMPLES {
        let utf16 = |order: fn(u16) -> [u8; 2], text: &str| {
            text.encode_utf16().flat_map(order).collect::<Vec<_>>()
        };
        let marked = format!("\u{feff}{text}");
        let (start, end) = text.as_bytes().split_at(text.len() / 2);
        let mut variants = vec![
            marked.clone().into_bytes(),
            utf16(u16::to_le_bytes, &marked),
            utf16(u16::to_be_bytes, &marked),
            utf16(u16::to_le_bytes, text),
            encoding_rs::WINDOWS_1252.encode(text).0.to_vec(),
            [gzip(start), gzip(end)].concat(),
            zstd::encode_all(&utf16(u16::to_le_bytes, &marked)[..], 1).unwrap(),
        ];
        let edits = [
            ("\n", "\r\n"),
            ("\n", "\r"),
            ("\n", " \n\n \t\n"),
            ("ë", "e\u{308}"),
        ];
        variants.extend(edits.map(|(from, to)| text.replace(from, to).into_bytes()));
        variants.push(text.trim_end().into());
        if ![Format::SumoFcd, Format::Gpx].contains(&format) {
            variants
                .push(format!("# by hand\n{}", text.replacen('\n', "\n# see above\n", 1)).into());
        }
        if ![Format::SumoFcd, Format::Gpx, Format::Ids].contains(&format) {
            variants.push(format!("Field trial, second day\n\n{text}").into());
        }
        for (index, variant) in variants.iter().enumerate() {
            assert_eq!(tell(variant), tell(text), "{format:?}, variant {index}");
        }
    }
    assert_eq!(
        tell(zstd::encode_all(ORACLE_GENERAL, 1).unwrap()),
        tell(ORACLE_GENERAL)
    );
}

#[test]
fn a_table_reads_the_same_however_a_spreadsheet_or_a_script_wrote_it() {
    for variant in [
        "time;user;item;size\n1710408600,5;al;a b;1200\n1710408700;bo;c;30\n",
        "sep=;\n\"Time\";\"User\";\"Item\";\"Size\"\n\"1710408600,5\";\"al\";\"a b\";\"1200\"\n1710408700;bo;c;30;;\n;;;\n",
        "Requests,,,\nExported: 2024-03-15,,,\n,,,\n TIME , User_ID , URL , Bytes \n1710408600.5, al, \"a b\", 1.2e3\n1710408700, bo, c, 30.0\n",
        "size\tnote\titem\tclient\ttimestamp\n30\t\"two\nlines\"\tc\tbo\t1710408700000\n1200\t\ta b\tal\t1710408600500\n",
        "# time, user, key, size\n1710408600.5, al, a b, 1200\n1710408700, bo, c, 30\n",
        "time (us)|user|item|size\n1710408600500000|al|a b|1200\n1710408700000000|bo|c|30\n",
        "date,time,user,item,size\n14.03.2024,09:30:00.5,al,a b,1200\n14.03.2024,09:31:40,bo,c,30\n",
        "time,user,item,size\n3/14/2024 9:30:00.5 AM,al,a b,1200\n2024-03-14T11:31:40+02:00,bo,c,30\n",
    ] {
        assert_eq!(
            tell(variant),
            "1710408600.5 al 0=a b 1200; 1710408700 bo 1=c 30",
            "{variant}"
        );
    }
    assert_eq!(
        tell("y;x;Node;t\n2,5;1,25;a;0\n"),
        tell("time,host,x,y\n0,a,1.25,2.5\n")
    );
    assert_eq!(tell("1.0e+00 2.0 10 20 1 0\n1 2 15 30 2 0\n"), "1-2 10..30");
    assert_eq!(tell("i,j,t\n1,2,40\n"), "1-2 20..40");
    assert_eq!(tell("Item\nx\ny\n"), tell("x\ny\n"));
}

#[test]
fn dates_are_read_in_their_usual_forms() {
    for date in [
        "2024-03-14 09:30",
        "2024-03-14T09:30:00Z",
        "2024-03-14 09:30:00 UTC",
        "2024-03-14 04:30:00 -0500",
        "2024/03/14 09:30:00",
        "14 Mar 2024 09:30:00",
        "14 March 2024 9:30",
        "Mar 14, 2024 9:30 AM",
        "Thu, 14 Mar 2024 09:30:00 GMT",
        "14/Mar/2024:15:00:00 +0530",
        "2024-03-14 10:30:00+01",
        "2024.03.14 09:30:00,0",
        "14-Mar-24 9:30",
        "Thu Mar 14 09:30:00 +0000 2024",
        "Thu Mar 14 09:30:00 2024",
    ] {
        assert_eq!(
            date_of(date),
            Some(Time::from_millis(1_710_408_600_000)),
            "{date}"
        );
    }
    assert_eq!(
        ["31.02.2024", "03/04/24", "1969-12-31", ""].map(date_of),
        [None; 4]
    );
}

#[test]
fn what_cannot_be_known_is_asked_and_the_answer_is_heeded() {
    let by = |item: Column| Options {
        kind: Some(Kind::Requests),
        columns: [(Role::Item, item)].into_iter().collect(),
        ..Options::default()
    };
    let requests = Options {
        kind: Some(Kind::Requests),
        ..Options::default()
    };
    for (text, asked, options, answer) in [
        (
            "time,item\n02/01/1970,a\n",
            "files.dates",
            Options {
                dates: Some(DateOrder::Day),
                ..Options::default()
            },
            "86400 - 0=a 0",
        ),
        (
            "key,url\nk,u\n",
            "`key`, `url`; set workload.columns.item",
            by(Column::Name("URL".into())),
            "0 - 0=u 0",
        ),
        (
            "time,thing\n5,x\n",
            "workload.columns.item to one of `time`, `thing`",
            by(Column::Number(2)),
            "5 - 0=x 0",
        ),
        (
            "wer,was\n5,6\n",
            "workload.columns.item to one of `wer`, `was`",
            by(Column::Number(2)),
            "0 - 0=6 0",
        ),
        (
            "5,x\n6,y\n",
            "workload.columns.item to a column's number",
            by(Column::Number(2)),
            "0 - 0=x 0; 0 - 1=y 0",
        ),
        (
            "Big Fish\nMad Max\n",
            "workload.format = ids",
            Options {
                format: Some(Format::Ids),
                ..Options::default()
            },
            "0 - 0=Big Fish 0; 0 - 1=Mad Max 0",
        ),
    ] {
        let refusal = read(text, &requests).map(|file| told(&file)).unwrap_err();
        assert!(refusal.contains(asked), "{refusal}");
        assert_eq!(told(&read(text, &options).unwrap()), answer);
    }
    assert_eq!(
        told(&read("al,x\nbo,key\n", &by(Column::Number(2))).unwrap()),
        "0 - 0=x 0; 0 - 1=key 0"
    );
    let cyrillic = encoding_rs::WINDOWS_1251.encode("чай\n").0;
    assert!(read(&cyrillic, &requests).unwrap().report.warnings[0].contains("files.encoding"));
    let named = Options {
        encoding: Some(encoding_rs::WINDOWS_1251),
        ..requests
    };
    assert_eq!(told(&read(&cyrillic, &named).unwrap()), "0 - 0=чай 0");
    assert!(
        tell("time,id,x,y\n0,a,8.54321,47.1\n9,a,11.5,48.1\n").contains("mobility.coordinates")
    );
}

#[test]
fn a_damaged_row_is_named_by_its_line_and_the_rest_survives_it() {
    let sample = |format: Format| {
        SAMPLES
            .iter()
            .find(|(other, _)| *other == format)
            .unwrap()
            .1
    };
    for (format, line, row, problem) in [
        (
            Format::Ns2,
            9,
            "$ns_ at 3.0 \"$node_(0) setdst 1 2 3\"",
            "not a command",
        ),
        (
            Format::Ns2,
            9,
            "$ns_ at 3.0 \"$node_(0) setdest 1 2 3",
            "does not close",
        ),
        (
            Format::Ns2,
            9,
            "$ns_ at 3.0 \"$node_(0) setdest 1 2 -3\"",
            "negative",
        ),
        (
            Format::BonnMotion,
            3,
            "0.0 1.0 2.0 5.0 1.0",
            "not whole waypoints",
        ),
        (Format::OneMovement, 3, "5 p1 NaN 20", "not a coordinate"),
        (
            Format::SumoFcd,
            6,
            "<vehicle id=\"x\" x=\"8.54\"/>",
            "no `y`",
        ),
        (Format::Positions, 2, "#DIV/0!,al,1,0", "not a time"),
        (Format::Positions, 3, "5,al,1e9,0", "100,000 km"),
        (Format::Positions, 3, "5,al,3,5,20", "5 cells"),
        (Format::Positions, 4, "5,al,\"1,234\",20", "thousands"),
        (
            Format::OneContacts,
            2,
            "6 CONN 1 2 sideways",
            "neither up nor down",
        ),
        (
            Format::Haggle,
            2,
            "1\t2\t300\t290\t1\t0",
            "ends before it starts",
        ),
        (Format::SocioPatterns, 2, "-20 11 12 A B", "negative"),
        (Format::Table, 3, "5,al,\"tea,30", "does not close"),
        (
            Format::Table,
            3,
            "5,al,,30",
            "item, in column 3, is missing",
        ),
        (Format::Table, 3, "5,al,tea,1.000", "not a size"),
        (Format::Table, 3, "Total,,,1275", "not a time"),
        (
            Format::WebLog,
            2,
            "192.0.2.7 - - [14/Mar/2024:10:3",
            "not like",
        ),
    ] {
        let mut lines: Vec<&str> = sample(format).lines().collect();
        lines.insert(line - 1, row);
        let options = Options {
            kind: Some(format.kind()),
            ..Options::default()
        };
        let refusal = read(lines.join("\r\n"), &options)
            .map(|file| told(&file))
            .unwrap_err();
        assert!(
            refusal.starts_with(&format!("38.dat:{line}: ")) && refusal.contains(problem),
            "{refusal}"
        );
        let skipped = read(
            lines.join("\r\n"),
            &Options {
                skip_damaged: true,
                ..options
            },
        )
        .unwrap();
        assert_eq!(
            (told(&skipped), skipped.report.skipped),
            (tell(sample(format)), 1)
        );
    }
}

#[test]
fn a_file_that_is_cut_or_of_another_kind_is_refused_as_that() {
    let fcd = SAMPLES[4].1;
    let packed = gzip(SAMPLES[0].1.as_bytes());
    for (bytes, problem) in [
        (&b""[..], "empty"),
        (b"time,item\n", "no requests"),
        (&packed[..packed.len() - 9], "gzip data is cut short"),
        (
            &ORACLE_GENERAL[..60],
            "record 3, the last, has 12 of its 24 bytes",
        ),
        (
            fcd.trim_end().trim_end_matches("</fcd-export>").as_bytes(),
            "cut short",
        ),
        (b"PK\x03\x04", "save it as CSV"),
        (&[0; 48], "neither text nor"),
    ] {
        assert!(tell(bytes).contains(problem), "{}", tell(bytes));
    }
    let misplaced = read(
        fcd,
        &Options {
            kind: Some(Kind::Contacts),
            ..Options::default()
        },
    );
    assert!(
        misplaced
            .unwrap_err()
            .contains("which is for mobility.file")
    );
    // Without their headings, these rows would be contacts, and those of Haggle would be waypoints.
    for (text, kind) in [
        ("time,host,item\n0,0,5\n20,1,6\n", Kind::Contacts),
        (SAMPLES[7].1, Kind::Movement),
    ] {
        assert!(
            read(
                text,
                &Options {
                    kind: Some(kind),
                    ..Options::default()
                }
            )
            .unwrap_err()
            .contains("which is for")
        );
    }
}

/// The input has no end, so a reader that did not stop would never return.
#[test]
fn an_endless_line_tag_or_nesting_meets_its_limit() {
    struct Endless(&'static [u8]);
    impl Read for Endless {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let rounds = buffer
                .chunks_exact_mut(self.0.len())
                .map(|room| room.copy_from_slice(self.0))
                .count();
            if rounds > 0 {
                Ok(rounds * self.0.len())
            } else {
                io::repeat(b' ').read(buffer)
            }
        }
    }
    for (start, again, limit) in [
        (
            "a\nb\n",
            "c",
            "38.dat:3: the limit of 16,777,216 bytes in a line",
        ),
        ("<fcd-export>\n<!--", "long\n", "16,777,216 bytes in a tag"),
        ("<fcd-export>\n", "<a>", "64 levels of nesting"),
    ] {
        let refusal = read_with(
            start.as_bytes().chain(Endless(again.as_bytes())),
            &Options::default(),
        )
        .unwrap_err();
        assert!(refusal.contains(limit), "{refusal}");
    }
    assert!(tell("x".repeat(limits::NAME_BYTES + 1)).contains("65,536 bytes in an id"));
}

#[test]
fn a_small_file_cannot_unpack_without_end() {
    let frame = zstd::encode_all(format!("# {}\n", "x".repeat(8 << 20)).as_bytes(), 1).unwrap();
    let bomb = [zstd::encode_all(&b"a\n"[..], 1).unwrap(), frame.repeat(100)].concat();
    assert!(tell(bomb).contains("limit of 128 MiB and 200 times its size"));
}

#[test]
fn an_interner_takes_just_so_many_names_and_bytes() {
    let mut interner = Interner::new(2, "hosts");
    assert_eq!(
        ["a", "b", "a"].map(|name| interner.number(name).unwrap()),
        [0, 1, 0]
    );
    assert_eq!(
        interner.number("c").unwrap_err().problem,
        "the limit of 2 hosts is exceeded"
    );
    assert!(
        Interner::new(2, "hosts")
            .number(&"x".repeat(41))
            .unwrap_err()
            .problem
            .contains("40 bytes in the names")
    );
}

#[test]
fn rows_are_whole_and_numbered_across_the_blocks_of_a_long_file() {
    let rows: String = (0..60_000)
        .map(|row| format!("{row},\"é\r\n{}\"\r\n", row % 7))
        .collect();
    let file = read(format!("time,item\r\n{rows}"), &Options::default()).unwrap();
    assert_eq!(
        [&file.to_json()["requests"], &file.to_json()["items"]],
        [60_000, 7]
    );
    assert!(tell(format!("time,item\r\n{rows}late,x")).starts_with("38.dat:120002: "));
}

proptest! {
    #![proptest_config(seeded(60))]

    /// In tests a request file sorts 16 rows at a time, so this merges several runs.
    #[test]
    fn unsorted_requests_are_their_sorted_twin(mut rows in prop::collection::vec((0..30, 0..5, 0..9, 1..4), 1..90)) {
        let file = |rows: &[(i32, i32, i32, i32)]| {
            let rows = rows.iter().map(|(time, user, item, size)| format!("{time},u{user},i{item},{size}\n"));
            tell(format!("time,user,item,size\n{}", rows.collect::<String>()))
        };
        let unsorted = file(&rows);
        rows.sort_by_key(|row| row.0);
        prop_assert_eq!(unsorted.split("; ").count(), rows.len());
        prop_assert_eq!(unsorted, file(&rows));
    }

    #[test]
    fn contacts_last_as_long_as_any_row_has_them_up(rows in prop::collection::vec((0..40u32, 0..6u32), 1..12)) {
        let seconds = (0..50).filter(|second| rows.iter().any(|(start, len)| (*start..start + len).contains(second))).count();
        let events = rows.iter().map(|(start, len)| format!("{} CONN b a down\n{start} CONN a b up\n", start + len));
        let file = read(events.collect::<String>(), &Options::default()).unwrap();
        prop_assert_eq!(file.to_json()["contact_s"].as_f64(), Some(seconds as f64));
    }
}
