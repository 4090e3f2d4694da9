//! Text for people: numbers, tables, suggestions, and foreign text made harmless.

use comfy_table::{CellAlignment, presets};

/// Stands for a number that does not exist, such as the mean of no queries.
pub const NOT_AVAILABLE: &str = "n/a";

/// Replaces every character that could steer a terminal or reorder what it shows, and the two
/// beside the control characters that XML forbids.
pub fn harmless(text: &str) -> String {
    let steers = |c: char| {
        c.is_control()
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    text.chars()
        .map(|c| if steers(c) { '\u{fffd}' } else { c })
        .collect()
}

/// A CSV cell that no spreadsheet runs as a formula. A number stays as it is.
pub fn no_formula(cell: String) -> String {
    let is_formula = cell.trim_start().starts_with(['=', '+', '-', '@']);
    if is_formula && !cell.parse().is_ok_and(f64::is_finite) {
        format!("'{cell}")
    } else {
        cell
    }
}

/// `name` with nothing in it that means something in a path.
pub fn file_name(name: &str) -> String {
    name.chars()
        .take(40)
        .map(|c| {
            if c.is_alphanumeric() || c == '_' {
                c
            } else {
                '-'
            }
        })
        .collect()
}

/// `1234567` as `1,234,567`.
pub fn count(number: u64) -> String {
    let mut digits = number.to_string();
    for end in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(end, ',');
    }
    digits
}

/// `1 host`, `2 hosts`, `3 queries`.
pub fn counted(number: u64, noun: &str) -> String {
    match noun.strip_suffix('y') {
        _ if number == 1 => format!("1 {noun}"),
        Some(stem) if !stem.ends_with('e') => format!("{} {stem}ies", count(number)),
        _ => format!("{} {noun}s", count(number)),
    }
}

/// Three significant digits, or all of the whole ones.
pub fn rounded(value: f64) -> String {
    let decimals = match value.abs() {
        0.0 | 99.95.. => 0,
        9.995.. => 1,
        0.9995.. => 2,
        _ => 3,
    };
    format!("{value:.decimals$}")
}

/// A quantity in the largest of `units`, each a thousand times the last, that keeps it above 1.
fn scaled(mut value: f64, units: &[&str]) -> String {
    let mut unit = 0;
    while value.abs() >= 999.5 && unit + 1 < units.len() {
        value /= 1_000.0;
        unit += 1;
    }
    let number = if unit == 0 && value.fract() == 0.0 {
        format!("{value:.0}")
    } else {
        rounded(value)
    };
    number + units[unit]
}

/// A count in at most five characters.
pub fn compact(number: u64) -> String {
    if number < 10_000 {
        count(number)
    } else {
        scaled(number as f64, &["", "k", "M", "G", "T", "P", "E"])
    }
}

pub fn bytes(bytes: u64) -> String {
    scaled(bytes as f64, &[" B", " KB", " MB", " GB", " TB", " PB"])
}

pub fn millis(millis: f64) -> String {
    scaled(millis, &[" ms", " s"])
}

pub fn signed_millis(change: f64) -> String {
    format!("{}{}", if change > 0.0 { "+" } else { "" }, millis(change))
}

pub fn joules(joules: f64) -> String {
    scaled(joules * 1e3, &[" mJ", " J", " kJ", " MJ"])
}

/// A share as a percentage. One above zero never reads as zero.
pub fn percent(share: f64) -> String {
    if share > 0.0 && share < 0.0005 {
        "<0.1%".into()
    } else {
        format!("{:.1}%", share * 100.0)
    }
}

/// The change from `before` to `after` in percent; infinite if a zero did not stay zero.
pub fn percent_change(before: f64, after: f64) -> f64 {
    if before == after {
        0.0
    } else {
        (after - before) / before * 100.0
    }
}

/// What to say after a name that is not among `known`: the nearest, or else the choices.
pub fn suggest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    match nearest(wrong, known.iter().copied()) {
        Some(name) => format!(
            "did you mean `{name}`? The choices are {}",
            known.join(", ")
        ),
        None => format!("the choices are {}", known.join(", ")),
    }
}

/// The name among `known` that `wrong` is likely a slip for.
pub fn nearest<'a>(wrong: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let wrong: String = wrong.to_lowercase().chars().take(100).collect();
    let likeness = |name: &str| {
        let ending = name.rsplit('.').next() == wrong.rsplit('.').next();
        strsim::normalized_damerau_levenshtein(&wrong, name).max(if ending { 0.7 } else { 0.0 })
    };
    let rated = known
        .into_iter()
        .map(|name| (likeness(name), name))
        .filter(|(rating, _)| *rating >= 0.5);
    rated
        .min_by(|a, b| b.0.total_cmp(&a.0))
        .map(|(_, name)| name)
}

/// Rows under a heading. The first `labels` columns are set left, and the numbers after them right.
#[derive(Debug, Clone, Default)]
pub struct Table {
    pub labels: usize,
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(labels: usize, heading: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Self {
            labels,
            rows: Vec::new(),
        };
        table.row(heading);
        table
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        self.rows
            .push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }

    pub fn plain(&self) -> String {
        let mut table = comfy_table::Table::new();
        table
            .load_preset(presets::NOTHING)
            .add_rows(self.rows.iter().cloned());
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((if index == 0 { 0 } else { 2 }, 0));
            if index >= self.labels {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        table.trim_fmt() + "\n"
    }

    pub fn markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let mut lines: Vec<String> = self
            .rows
            .iter()
            .map(|row| line(row.iter().map(|cell| markdown(cell.trim())).collect()))
            .collect();
        let columns = 0..self.rows[0].len();
        lines.insert(
            1,
            line(
                columns
                    .map(|at| if at < self.labels { "---" } else { "--:" }.into())
                    .collect(),
            ),
        );
        lines.concat()
    }
}

/// Text that Markdown shows as it is.
pub fn markdown(text: &str) -> String {
    let marks = |c: char| "\\`*|<>[]&~".contains(c).then_some('\\');
    text.chars()
        .flat_map(|c| marks(c).into_iter().chain([c]))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_keep_three_digits() {
        assert_eq!(
            [millis(25.364), millis(999.7), millis(0.0), millis(0.448)],
            ["25.4 ms", "1.00 s", "0 ms", "0.448 ms"]
        );
        assert_eq!(
            [compact(9_999), compact(12_345), bytes(1_500_000)],
            ["9,999", "12.3k", "1.50 MB"]
        );
        assert_eq!(percent(1e-6), "<0.1%");
    }

    #[test]
    fn foreign_text_cannot_steer_a_terminal_or_break_a_table() {
        assert_eq!(
            harmless("a\u{1b}[2J\u{9b}\u{202e}é"),
            "a\u{fffd}[2J\u{fffd}\u{fffd}é"
        );
        assert_eq!(markdown("a|<b>"), "a\\|\\<b\\>");
    }

    #[test]
    fn a_slip_finds_the_name_it_was_meant_to_be() {
        let keys = ["cache.capacity", "workload.zipf", "hosts.count"];
        assert_eq!(nearest("cache.capcity", keys), Some("cache.capacity"));
        assert_eq!(nearest("zipf", keys), Some("workload.zipf"));
        assert_eq!(nearest("banana", keys), None);
    }
}
