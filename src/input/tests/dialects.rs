//! One table, written in random dialects, orders of columns and units. It is read as its plain twin
//! is, or it is refused; and with a key for each column it is always read.

use proptest::{prelude::*, test_runner::TestRunner};
use rand::{SeedableRng, rngs::Xoshiro256PlusPlus};

use super::{tables::with_keys, told};
use crate::{input::Kind, stories::seeded};

/// 14 March 2024, 09:00 in Unix time, and as a spreadsheet's day.
const EPOCH: u64 = 1_710_406_800;
const EXCEL_DAY: f64 = 45_365.375;

struct Dice(Xoshiro256PlusPlus);

impl Dice {
    fn below(&mut self, bound: u64) -> u64 {
        self.0.next_u64() % bound
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Id,
    /// Seconds since 0, or since `EPOCH` if the table is dated.
    Time,
    Metres,
    Bytes,
}

struct Column {
    role: &'static str,
    names: &'static [&'static str],
    sort: Sort,
    values: Vec<u64>,
}

/// Forty rows of four hosts that walk, meet or ask. Users from 1 to 5 would be MovieLens's stars.
fn table(kind: Kind, dice: &mut Dice) -> Vec<Column> {
    let column = |role, names, sort, value: &mut dyn FnMut(u64) -> u64| Column {
        role,
        names,
        sort,
        values: (0..40).map(value).collect(),
    };
    let times = &["time", "Timestamp", "t", "sim_time", "Zeit"][..];
    match kind {
        Kind::Movement => vec![
            column("time", times, Sort::Time, &mut |row| row / 4 * 30),
            column(
                "host",
                &["host", "node_id", "id", "taxiID", "Wagen"],
                Sort::Id,
                &mut |row| row % 4 + 11,
            ),
            column(
                "x",
                &["x", "X", "pos_x", "x_coord"],
                Sort::Metres,
                &mut |row| row % 4 * 400 + row + dice.below(9),
            ),
            column(
                "y",
                &["y", "Y", "pos_y", "y_coord"],
                Sort::Metres,
                &mut |row| 2_000 - row % 4 * 300 + dice.below(9),
            ),
        ],
        Kind::Contacts => vec![
            column(
                "a",
                &["a", "node1", "source", "user1_id"],
                Sort::Id,
                &mut |row| row % 3 + 1,
            ),
            column(
                "b",
                &["b", "node2", "target", "Partner"],
                Sort::Id,
                &mut |row| row % 3 + 2 + dice.below(2),
            ),
            column(
                "start",
                &["start", "begin", "time_start"],
                Sort::Time,
                &mut |row| row * 60 + 30,
            ),
            column("end", &["end", "stop", "endTime"], Sort::Time, &mut |row| {
                row * 60 + 60 + dice.below(3) * 30
            }),
        ],
        _ => vec![
            column("time", &times[..4], Sort::Time, &mut |row| row * 30),
            column(
                "host",
                &["user", "client_id", "Host"],
                Sort::Id,
                &mut |row| row % 4 + 11,
            ),
            column(
                "item",
                &["item", "obj_id", "URL", "video_key", "Ding"],
                Sort::Id,
                &mut |_| dice.below(9) + 100,
            ),
            column(
                "size",
                &["size", "obj_size", "io_size"],
                Sort::Bytes,
                &mut |_| dice.below(40) * 250 + 250,
            ),
        ],
    }
}

/// A way to write a quantity: the unit in the heading, the value of its key, and the cell.
type Spelling = (&'static str, &'static str, fn(u64) -> String);

fn clock(seconds: u64) -> String {
    format!(
        "{:02}:{:02}:{:02}",
        seconds / 3_600,
        seconds / 60 % 60,
        seconds % 60
    )
}

/// The first of each is the plain one.
fn spellings(sort: Sort, is_dated: bool) -> &'static [Spelling] {
    match sort {
        Sort::Id => &[("", "", |id| id.to_string())],
        Sort::Time if is_dated => &[
            ("", "", |time| (EPOCH + time).to_string()),
            ("", "", |time| ((EPOCH + time) * 1_000).to_string()),
            ("", "", |time| {
                ((EPOCH + time + 11_644_473_600) * 10_000_000).to_string()
            }),
            ("", "", |time| {
                format!("2024-03-14T{}Z", clock(time + 9 * 3_600))
            }),
            ("", "", |time| {
                format!("3/14/24 {}", clock(time + 9 * 3_600))
            }),
            ("", "", |time| {
                format!("14-03-2024 {}", clock(time + 9 * 3_600))
            }),
            ("", "time_unit=excel", |time| {
                (EXCEL_DAY + time as f64 / 86_400.0).to_string()
            }),
        ],
        Sort::Time => &[
            ("", "", |time| time.to_string()),
            ("s", "", |time| format!("{time}.00")),
            ("ms", "time_unit=1ms", |time| (time * 1_000).to_string()),
            ("min", "time_unit=1min", |time| {
                (time as f64 / 60.0).to_string()
            }),
            ("frames", "time_unit=25fps", |time| (time * 25).to_string()),
            ("", "", |time| format!("0 days {}", clock(time))),
            ("", "", |time| format!("0:{}", clock(time))),
        ],
        Sort::Metres => &[
            ("", "", |metres| metres.to_string()),
            ("km", "length_unit=1km", |metres| {
                (metres as f64 / 1e3).to_string()
            }),
            ("ft", "length_unit=1ft", |metres| {
                (metres as f64 / 0.3048).to_string()
            }),
        ],
        Sort::Bytes => &[
            ("", "", |bytes| bytes.to_string()),
            ("KB", "size_unit=1KB", |bytes| {
                (bytes as f64 / 1e3).to_string()
            }),
        ],
    }
}

fn plain(columns: &[Column], is_dated: bool) -> String {
    let heading: Vec<&str> = columns.iter().map(|column| column.role).collect();
    let row = |row: usize| {
        let cell = |column: &Column| spellings(column.sort, is_dated)[0].2(column.values[row]);
        columns.iter().map(cell).collect::<Vec<_>>().join(",") + "\n"
    };
    heading.join(",") + "\n" + &(0..40).map(row).collect::<String>()
}

/// The table in a random dialect, and the keys that say all about it.
fn in_dialect(
    kind: Kind,
    mut columns: Vec<Column>,
    is_dated: bool,
    dice: &mut Dice,
) -> (String, String) {
    for last in (1..columns.len()).rev() {
        columns.swap(last, dice.below(last as u64 + 1) as usize);
    }
    let separator = dice.pick(&[",", ";", "\t", "|", " ", "::", ", "]);
    let has_heading = dice.below(4) > 0;
    // Without names, nothing tells a map from its mirror image.
    let place = |role: &str| columns.iter().position(|column| column.role == role);
    if let Some((x, y)) = place("x")
        .zip(place("y"))
        .filter(|(x, y)| !has_heading && x > y)
    {
        columns.swap(x, y);
    }
    // Without a heading nothing in the file could state a unit.
    let by_sort = [Sort::Id, Sort::Time, Sort::Metres, Sort::Bytes].map(|sort| {
        let usable = spellings(sort, is_dated)
            .iter()
            .filter(|(unit, ..)| has_heading || unit.is_empty());
        dice.pick(&usable.copied().collect::<Vec<_>>())
    });
    let index = dice
        .pick(&[None, None, Some(""), Some("Unnamed: 0")])
        .filter(|_| has_heading);
    let has_commas = !separator.starts_with(',') && dice.below(3) == 0;
    let quotes_all = dice.below(4) == 0;
    let quoted = |cell: String| {
        let needs_quotes = separator == " " && (cell.is_empty() || cell.contains(' '));
        if quotes_all || needs_quotes {
            format!("\"{cell}\"")
        } else {
            cell
        }
    };
    let line = |cells: Vec<String>| {
        cells
            .into_iter()
            .map(quoted)
            .collect::<Vec<_>>()
            .join(separator)
    };
    let mut keys = format!(
        "files.separator={}",
        match separator {
            "," | ", " => "comma",
            "\t" => "tab",
            " " => "blank",
            ";" => "auto",
            other => other,
        }
    );
    let mut names: Vec<String> = index.map(String::from).into_iter().collect();
    for column in &columns {
        let (unit, key, _) = by_sort[column.sort as usize];
        let name = dice.pick(column.names);
        names.push(match dice.below(3) {
            _ if unit.is_empty() => name.into(),
            0 => format!("{name} ({unit})"),
            1 => format!("{name}[{unit}]"),
            _ => format!("{name}_{unit}"),
        });
        keys += &format!(
            " {}.columns.{}={}",
            kind.section(),
            column.role,
            names.len()
        );
        if !key.is_empty() {
            keys += &format!(" {}.{key}", kind.section());
        }
    }
    let heading = dice.pick(&["", "", "# "]).to_owned() + &line(names);
    let row = |row: usize| {
        let cell = |column: &Column| by_sort[column.sort as usize].2(column.values[row]);
        let cells = columns.iter().map(cell).map(|cell| {
            if has_commas {
                cell.replace('.', ",")
            } else {
                cell
            }
        });
        line(
            index
                .map(|_| row.to_string())
                .into_iter()
                .chain(cells)
                .collect(),
        )
    };
    let mut lines: Vec<String> = (0..40).map(row).collect();
    if has_heading {
        if dice.below(4) == 0 {
            lines.insert(20, heading.clone());
        }
        lines.insert(0, heading);
    }
    (lines.join(dice.pick(&["\n", "\r\n"])), keys)
}

/// Returns how many tables needed no key.
fn read_in_dialects(kind: Kind, cases: u32) -> u32 {
    let unaided = std::cell::Cell::new(0);
    let outcome = TestRunner::new(seeded(cases)).run(&any::<u64>().no_shrink(), |seed| {
        let mut dice = Dice(Xoshiro256PlusPlus::seed_from_u64(seed));
        let is_dated = dice.below(2) == 0;
        let columns = table(kind, &mut dice);
        let expected = told(&with_keys(plain(&columns, is_dated), kind, "").unwrap());
        let (text, keys) = in_dialect(kind, columns, is_dated, &mut dice);
        let start: String = text.chars().take(300).collect();
        if let Ok(file) = with_keys(&text, kind, "") {
            prop_assert!(
                told(&file) == expected,
                "{}\nis misread as {}",
                start,
                file.brief()
            );
            unaided.set(unaided.get() + 1);
        }
        let by_keys = with_keys(&text, kind, &keys).map(|file| told(&file) == expected);
        prop_assert!(
            by_keys == Ok(true),
            "{}\nwith {} gives {:?}",
            start,
            keys,
            by_keys
        );
        Ok(())
    });
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    unaided.get()
}

fn holds_for(kind: Kind) {
    let cases = std::env::var("COOPLAB_DIALECTS").map_or(100, |cases| cases.parse().unwrap());
    let unaided = read_in_dialects(kind, cases);
    assert!(
        unaided * 3 > cases,
        "only {unaided} of {cases} are read without keys"
    );
}

#[test]
fn movement_reads_the_same_in_any_dialect_or_is_refused() {
    holds_for(Kind::Movement);
}

#[test]
fn contacts_read_the_same_in_any_dialect_or_are_refused() {
    holds_for(Kind::Contacts);
}

#[test]
fn requests_read_the_same_in_any_dialect_or_are_refused() {
    holds_for(Kind::Requests);
}
