//! Reading input files, and playing a log of requests.

use std::{
    env,
    fs::{self, File},
    io::{BufWriter, Write},
    path::Path,
    process::Command,
};

use rand::{Rng, SeedableRng, rngs::Xoshiro256PlusPlus};

use crate::{
    Part,
    measure::{cooplab, measure, measure_ending, megabytes, report},
};

pub const PARTS: &[Part] = &[
    ("requests", requests),
    ("tables", tables),
    ("single", single),
    ("limits", limits),
];

/// Writes `rows` requests for `items` items, by Zipf's law with a skew of 0.8, each as `row` has
/// it.
fn write_log(path: &Path, heading: &str, rows: u64, items: u32, row: fn(u64, u64) -> Vec<u8>) {
    let sums = (1..=items).scan(0.0, |sum, rank| {
        *sum += libm::pow(rank.into(), -0.8);
        Some(*sum)
    });
    let sums: Vec<f64> = sums.collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut file = BufWriter::new(File::create(path).unwrap());
    file.write_all(heading.as_bytes()).unwrap();
    for number in 0..rows {
        let drawn = random.next_u64() as f64 / u64::MAX as f64 * sums[sums.len() - 1];
        // Real ids are in no order of popularity.
        let id = sums.partition_point(|sum| *sum < drawn) as u64 * 2_654_435_761 % (1 << 32);
        file.write_all(&row(number, id)).unwrap();
    }
    file.flush().unwrap();
}

/// The processor seconds of all children that have ended, on Linux.
fn children_seconds() -> Option<f64> {
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    stat.rsplit(") ")
        .next()?
        .split(' ')
        .skip(13)
        .take(2)
        .map(|ticks| Some(ticks.parse::<f64>().ok()? / 100.0))
        .sum()
}

/// The least seconds of three runs, of the processor where that is known; and the peak memory.
fn best_of_three(command: impl Fn() -> Command) -> (f64, Option<f64>) {
    let once = |_| {
        let before = children_seconds();
        let (wall, peak) = measure(command());
        (
            children_seconds()
                .zip(before)
                .map_or(wall, |(after, before)| after - before),
            peak,
        )
    };
    (0..3).map(once).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

fn rate(rows: u64, (seconds, peak): (f64, Option<f64>)) -> String {
    format!(
        "{:.2} M rows a second, {}",
        rows as f64 / seconds / 1e6,
        megabytes(peak)
    )
}

/// Sorted logs over 100,000 items.
fn requests(folder: &Path) {
    let table = |row, id| {
        format!(
            "{}.{:02},u{},/item/{id},{}\n",
            1_700_000_000 + row / 100,
            row % 100,
            row % 997,
            id % 9_000 + 1
        )
        .into()
    };
    let play = "run single --no-trace --set workload.file=log";
    let mut seconds = Vec::new();
    for rows in [1_000_000, 10_000_000] {
        write_log(
            &folder.join("log"),
            "time,user,url,size\n",
            rows,
            100_000,
            table,
        );
        let [read, played] =
            ["info log", play].map(|arguments| best_of_three(|| cooplab(folder, arguments)));
        report(
            &format!("CSV of {} M rows, read", rows / 1_000_000),
            rate(rows, read),
        );
        report("  read and played through `single`", rate(rows, played));
        seconds.push([read.0, played.0]);
    }
    let [read, played] = [0, 1].map(|of| seconds[1][of] / seconds[0][of]);
    report(
        "ten times the file",
        format!("{read:.1} times as long to read, {played:.1} to play"),
    );
    let web = |row: u64, id| {
        let client = row % 251;
        let clock = format!(
            "{:02}:{:02}:{:02}",
            row / 180_000,
            row / 3_000 % 60,
            row / 50 % 60
        );
        format!("192.0.2.{client} - - [14/Mar/2024:{clock} +0000] \"GET /item/{id} HTTP/1.1\" 200 512 \"-\" \"agent\"\n").into()
    };
    write_log(&folder.join("log"), "", 2_000_000, 100_000, web);
    report(
        "web log of 2 M rows, read",
        rate(2_000_000, best_of_three(|| cooplab(folder, "info log"))),
    );
    report(
        "  read and played through `single`",
        rate(2_000_000, best_of_three(|| cooplab(folder, play))),
    );
}

/// A column of a table: its name, and its value in each row.
type Column = (&'static str, Values);

#[derive(Clone, Copy)]
enum Values {
    Whole(fn(u64) -> u64),
    /// In hundredths.
    Real(fn(u64) -> u64),
    /// This word, and a number.
    Text(&'static str, fn(u64) -> u64),
}

/// A thousand hosts that walk, that meet, and that ask for 100,000 items.
const TABLES: [(&str, [Column; 4]); 3] = {
    use Values::*;
    [
        (
            "movement",
            [
                ("time", Whole(|row| row / 1_000)),
                ("host", Text("car", |row| row % 1_000)),
                ("x", Real(|row| row % 1_000 * 997 + row / 1_000 * 131)),
                ("y", Real(|row| row % 1_000 * 613 + row / 1_000 * 57)),
            ],
        ),
        (
            "contacts",
            [
                ("a", Whole(|row| row % 1_000)),
                ("b", Whole(|row| (row + 1 + row / 1_000 % 998) % 1_000)),
                ("start", Real(|row| row * 3)),
                ("end", Real(|row| row * 3 + 2_000)),
            ],
        ),
        (
            "requests",
            [
                ("time", Real(|row| row)),
                ("user", Text("u", |row| row % 1_000)),
                ("item", Text("/item/", |row| row * 2_654_435_761 % 100_000)),
                ("size", Whole(|row| row % 9_000 + 1)),
            ],
        ),
    ]
};

fn write_csv(path: &Path, columns: &[Column], rows: u64) {
    let mut file = BufWriter::new(File::create(path).unwrap());
    let names: Vec<&str> = columns.iter().map(|(name, _)| *name).collect();
    writeln!(file, "{}", names.join(",")).unwrap();
    for row in 0..rows {
        let cell = |(_, values): &Column| match values {
            Values::Whole(value) => value(row).to_string(),
            Values::Real(value) => format!("{}.{:02}", value(row) / 100, value(row) % 100),
            Values::Text(word, value) => format!("{word}{}", value(row)),
        };
        writeln!(
            file,
            "{}",
            columns.iter().map(cell).collect::<Vec<_>>().join(",")
        )
        .unwrap();
    }
    file.flush().unwrap();
}

/// With Snappy and row groups of a million, as pandas writes it.
#[cfg(feature = "parquet")]
fn write_parquet(path: &Path, columns: &[Column], rows: u64) {
    use parquet::{
        basic::Compression,
        data_type::{ByteArrayType, DoubleType, Int64Type},
        file::{properties::WriterProperties, writer::SerializedFileWriter},
        schema::parser::parse_message_type,
    };

    let field = |(name, values): &Column| match values {
        Values::Whole(_) => format!("required int64 {name};"),
        Values::Real(_) => format!("required double {name};"),
        Values::Text(..) => format!("required binary {name} (UTF8);"),
    };
    let fields: String = columns.iter().map(field).collect();
    let schema = parse_message_type(&format!("message table {{ {fields} }}")).unwrap();
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .build();
    let mut file = SerializedFileWriter::new(
        File::create(path).unwrap(),
        schema.into(),
        properties.into(),
    )
    .unwrap();
    for first in (0..rows).step_by(1_000_000) {
        let mut group = file.next_row_group().unwrap();
        for (_, values) in columns {
            let rows = first..rows.min(first + 1_000_000);
            let mut column = group.next_column().unwrap().unwrap();
            match values {
                Values::Whole(value) => {
                    let all: Vec<_> = rows.map(|row| value(row) as i64).collect();
                    column.typed::<Int64Type>().write_batch(&all, None, None)
                }
                Values::Real(value) => {
                    let all: Vec<_> = rows.map(|row| value(row) as f64 / 100.0).collect();
                    column.typed::<DoubleType>().write_batch(&all, None, None)
                }
                Values::Text(word, value) => {
                    let all: Vec<_> = rows
                        .map(|row| format!("{word}{}", value(row)).into_bytes().into())
                        .collect();
                    column
                        .typed::<ByteArrayType>()
                        .write_batch(&all, None, None)
                }
            }
            .unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.close().unwrap();
}

/// Each kind of table, as CSV and as Parquet, at two sizes.
fn tables(folder: &Path) {
    type Writer = fn(&Path, &[Column], u64);
    let writers: &[(&str, Writer)] = &[
        ("CSV", write_csv),
        #[cfg(feature = "parquet")]
        ("Parquet", write_parquet),
    ];
    for (kind, columns) in &TABLES {
        for (format, write) in writers {
            let [small, large] = [1_000_000, 10_000_000].map(|rows| {
                write(&folder.join("log"), columns, rows);
                let read = best_of_three(|| cooplab(folder, "info log"));
                report(
                    &format!("{kind}, {format} of {} M rows", rows / 1_000_000),
                    rate(rows, read),
                );
                read.0
            });
            report(
                "  ten times the file",
                format!("{:.1} times as long", large / small),
            );
        }
    }
}

/// Prints the processor seconds of reading and simulating, and the share of misses.
const LIBCACHESIM: &str = "
import time, libcachesim as l
start = time.process_time()
reader = l.TraceReader('log', l.TraceType.ORACLE_GENERAL_TRACE, l.ReaderInitParam(ignore_obj_size=True))
misses, _ = l.LRU(100000).process_trace(reader)
print(time.process_time() - start, misses)
";

/// LRU with room for a tenth of a million items, beside libCacheSim.
fn single(folder: &Path) {
    const ROWS: u64 = 5_000_000;
    let record = |row: u64, id: u64| {
        [
            &(row as u32 / 100).to_le_bytes()[..],
            &id.to_le_bytes(),
            &1_000u32.to_le_bytes(),
            &[0xff; 8],
        ]
        .concat()
    };
    write_log(&folder.join("log"), "", ROWS, 1_000_000, record);
    let run = || {
        cooplab(
            folder,
            "run single --no-trace --json --set workload.file=log --set cache.capacity=100000items",
        )
    };
    let ours = best_of_three(run);
    report(
        "oracleGeneral of 5 M rows over a million items, LRU",
        rate(ROWS, ours),
    );
    let peer = |_| {
        let mut python = Command::new(env::var_os("COOPLAB_PYTHON").unwrap_or("python3".into()));
        let printed = String::from_utf8(
            python
                .current_dir(folder)
                .args(["-c", LIBCACHESIM])
                .output()
                .ok()?
                .stdout,
        )
        .ok()?;
        let (seconds, misses) = printed.lines().last()?.split_once(' ')?;
        seconds.parse::<f64>().ok().zip(misses.parse::<f64>().ok())
    };
    let Some((seconds, misses)) = (0..3).map_while(peer).min_by(|a, b| a.0.total_cmp(&b.0)) else {
        return report(
            "libCacheSim",
            "skipped: `python3`, or $COOPLAB_PYTHON, cannot import libcachesim".into(),
        );
    };
    let summary: serde_json::Value =
        serde_json::from_slice(&run().output().unwrap().stdout).unwrap();
    assert!(
        (summary[0]["served"]["server"].as_f64().unwrap() - misses).abs() < 1e-9,
        "the misses differ"
    );
    let theirs = ROWS as f64 / seconds / 1e6;
    report(
        "libCacheSim, with the same misses",
        format!(
            "{theirs:.2} M rows a second; ours is {:.2} of that",
            seconds / ours.0
        ),
    );
}

/// How soon a file that is past a limit is refused, and in how much memory.
fn limits(folder: &Path) {
    type Row = fn(u64) -> String;
    let cases: [(&str, &str, u64, Row); 6] = [
        ("items", "info log", 10_000_001, |row| format!("{row}\n")),
        (
            "hosts",
            "info log --set mobility.format=positions",
            1_000_001,
            |row| format!("0,{row},1,1\n"),
        ),
        (
            "commands",
            "info log --set mobility.format=ns2",
            10_000_001,
            |row| format!("$ns_ at {row} \"$node_(0) setdest {} 1 1\"\n", row % 9),
        ),
        ("contacts", "info log", 10_000_001, |row| {
            format!("{row} CONN 0 1 up\n")
        }),
        ("bytes in a line", "info log", 100_000, |_| {
            "x".repeat(1_000)
        }),
        (
            "open requests",
            "run single --no-trace --set workload.file=log --set workload.pace=open --set workload.think=0s",
            2_000_000,
            |_| "a\n".into(),
        ),
    ];
    for (limit, arguments, rows, row) in cases {
        fs::write(folder.join("log"), (0..rows).map(row).collect::<String>()).unwrap();
        let refusal =
            String::from_utf8(cooplab(folder, arguments).output().unwrap().stderr).unwrap();
        assert!(
            refusal.contains(&format!("{limit} is exceeded")),
            "{refusal}"
        );
        let (seconds, peak) = measure_ending(cooplab(folder, arguments), 2);
        report(
            &format!("too many {limit}"),
            format!("refused in {seconds:.1} s, {}", megabytes(peak)),
        );
    }
}
