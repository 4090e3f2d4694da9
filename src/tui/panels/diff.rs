//! The Diff tab: the column in focus against its reference.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
    widgets::Widget,
};

use super::{
    border,
    layout::{Area, Fraction},
    outcomes::{self, draw_table},
    pane::{Pane, faint, heading, strong},
};
use crate::{
    diff::{self, Divergence, setup_differences},
    event::{HostId, ItemId},
    report::{self, Unit},
    text::{self, Table},
    tui::{App, Column, letter, theme::ACCENT},
};

/// The metrics that a small screen has room for, besides the shares.
const MAIN_METRICS: [&str; 5] = [
    "latency_ms.mean",
    "latency_ms.p99",
    "messages.per_query",
    "energy.per_query_mj",
    "network.backhaul.bytes",
];
/// The short labels of the metrics whose first word would say too little.
const SHORT_LABELS: [(&str, &str); 4] = [
    ("network.edge_hits.own", "own edge"),
    ("network.edge_hits.other", "other edge"),
    ("byte_hit_ratio", "byte hits"),
    ("network.backhaul.lost", "lost"),
];

/// From this height on, the caches and the divergence get more rows, and blank rows part things.
const ROOMY_HEIGHT: usize = 36;
const GUTTER: usize = 1;
/// The metrics get bars for their changes where so many cells are left beside them.
const MIN_BAR_WIDTH: usize = 24;
/// The most that the scenario's differences take of the left side, besides their first row.
const MAX_SCENARIO_HEIGHT: Fraction = Fraction(1, 5);
/// From this width on, a metric has its whole label instead of a short one.
const FULL_LABELS_WIDTH: usize = 46;
/// The rows of the divergence besides the events before it: a heading, and each side's event.
const DIVERGENCE_ROWS: usize = 3;

pub fn render(app: &App, area: Rect, buffer: &mut Buffer) {
    let inside = border::inside(area);
    let Some(compared) = app.runs.compared() else {
        border::titled(strong(" Diff ")).render(area, buffer);
        return Pane::new(buffer, inside).paragraph(app.runs.nothing_to_compare());
    };
    let sides = compared.map(|index| &app.runs.columns()[index]);
    let [a, b] = sides.map(Column::header);
    let letters = compared.map(letter);
    border::titled(strong(format!(
        " {} {} against {} {} ",
        letters[0], a.scheme, letters[1], b.scheme
    )))
    .render(area, buffer);

    let settings = setup_differences(a, b);
    let layout = Layout::new(inside, settings.len());
    draw_settings(&settings, &mut Pane::new(buffer, layout.scenario));
    let (metrics, changes) = metrics(
        sides,
        letters,
        layout.metrics.row_count(),
        layout.metrics.column_count(),
    );
    let mut pane = Pane::new(buffer, layout.metrics);
    let width = metrics
        .plain()
        .lines()
        .map(|line| line.chars().count())
        .max();
    draw_table(&metrics, None, &mut pane.take_left(width.unwrap_or(0) + 2));
    if pane.width() >= MIN_BAR_WIDTH {
        draw_changes(&changes, &mut pane);
    }
    Caches::of(sides, app.selection.host()).draw(letters, &mut Pane::new(buffer, layout.caches));
    outcomes::render(app, letters, layout.outcomes, layout.gap, buffer);
    if let Some(comparison) = app.analysis.comparison().value() {
        let mut pane = Pane::new(buffer, layout.divergence);
        match &comparison.divergence {
            Some(divergence) => {
                FirstDivergence::of(divergence, sides, pane.height()).draw(letters, &mut pane)
            }
            None => pane.line(heading("no divergence:", "the events are the same")),
        }
    }
}

struct Layout {
    scenario: Rect,
    metrics: Rect,
    caches: Rect,
    outcomes: Rect,
    divergence: Rect,
    gap: usize,
}

impl Layout {
    fn new(mut area: Rect, settings: usize) -> Self {
        let gap = area.gap_from(ROOMY_HEIGHT);
        let is_roomy = gap > 0;
        let divergence_rows = if is_roomy { 8 } else { DIVERGENCE_ROWS };
        let cache_rows = if is_roomy { 7 } else { 4 };

        let mut right = area.cut_all_but(gap + divergence_rows);
        area.cut_top(gap);
        let mut left = right.cut_left(Fraction::HALF.of(right.column_count()));
        right.cut_left(GUTTER);
        let scenario_rows = settings.clamp(1, 1 + MAX_SCENARIO_HEIGHT.of(left.row_count()));
        Self {
            scenario: left.cut_spaced(scenario_rows, gap),
            metrics: left.cut_all_but(cache_rows),
            caches: left,
            outcomes: right,
            divergence: area,
            gap,
        }
    }
}

/// Draws each key that differs, with its two values.
fn draw_settings(settings: &[[String; 3]], pane: &mut Pane) {
    if settings.is_empty() {
        return pane.line(heading("scenario", "the same"));
    }
    let shown = if settings.len() > pane.height() {
        pane.height().saturating_sub(1)
    } else {
        settings.len()
    };
    for [key, a, b] in &settings[..shown] {
        pane.line(vec![strong(key), format!(" {a} → {b}").into()]);
    }
    if shown < settings.len() {
        pane.line(faint(format!(
            "and {} more settings",
            settings.len() - shown
        )));
    }
}

/// Both sides' metrics so far: all that say something if they fit `height`, or else the main ones.
/// With them come their changes, in percent or in points.
fn metrics(
    sides: [&Column; 2],
    letters: [char; 2],
    height: usize,
    width: usize,
) -> (Table, Vec<Option<f64>>) {
    let mut rows = report::rows(&sides.map(|column| &column.summary));
    rows.retain(|row| !row.is_idle());
    if rows.len() >= height {
        rows.retain(|row| {
            MAIN_METRICS.contains(&row.key.as_str()) || (row.unit == Unit::Share && !row.is_zero())
        });
    }
    let span = if sides.iter().any(|column| column.warming_up) {
        "warm-up"
    } else {
        "so far"
    };
    let [a, b] = letters.map(String::from);
    let mut table = Table::new(1, [span, &a, &b, "change"]);
    let mut changes = Vec::new();
    for row in rows {
        let a = row.values[0];
        let b = row.values[1];
        let unit = row.unit;
        let label = if width >= FULL_LABELS_WIDTH {
            &row.label
        } else {
            let known = SHORT_LABELS.iter().find(|(key, _)| *key == row.key);
            known.map_or_else(|| short_label(&row.label), |(_, label)| label)
        };
        let label = match row.key.as_str() {
            "served.server" => &sides[1].with_source_names(label),
            _ => label,
        };
        table.row([label, &unit.show(a), &unit.show(b), &unit.show_change(a, b)]);
        changes.push(unit.change(a, b));
    }
    (table, changes)
}

/// The part of a metric's label that tells it from the others.
fn short_label(label: &str) -> &str {
    let label = label.trim_start();
    let class = label
        .strip_prefix("served ")
        .and_then(|rest| rest.strip_suffix(" peers"));
    class
        .or_else(|| label.strip_prefix("peers, "))
        .or_else(|| label.split_whitespace().next())
        .unwrap_or_default()
}

/// Draws each change as a bar from the middle: to the left for less, and to the right for more.
fn draw_changes(changes: &[Option<f64>], pane: &mut Pane) {
    let half = (pane.width() - 3) / 2;
    pane.line(faint(format!("{:<half$}0{:>half$}", "-100", "+100")));
    for change in changes {
        let change = change.filter(|change| !change.is_nan()).unwrap_or(0.0);
        let cells = (change.abs().min(100.0) / 100.0 * half as f64).round() as usize;
        let beyond = if change > 100.0 { "▶" } else { "" };
        let [less, more] = if change < 0.0 { [cells, 0] } else { [0, cells] };
        pane.line(vec![
            Span::styled(format!("{:>half$}", "━".repeat(less)), ACCENT),
            faint("│"),
            Span::styled("━".repeat(more) + beyond, ACCENT),
        ]);
    }
}

/// How alike the two sides' caches are now: all of them, and the chosen host's.
pub struct Caches {
    /// The share of entries that the same host has on both sides.
    pub alike: Option<f64>,
    /// How many distinct items each side caches.
    pub distinct: [usize; 2],
    /// For each side that has the chosen host, what the host caches only there.
    pub exclusive: [Option<Exclusive>; 2],
}

pub struct Exclusive {
    pub host: String,
    pub items: Vec<String>,
}

impl Caches {
    pub fn of([a, b]: [&Column; 2], chosen: HostId) -> Self {
        let host = b.cache_shown_for(chosen);
        let mut shared = 0;
        let mut entries = 0;
        for (a, b) in a.scene().hosts.iter().zip(&b.scene().hosts) {
            shared += a
                .cache
                .items()
                .filter(|item| b.cache.contains(*item))
                .count();
            entries += a.cache.len().max(b.cache.len());
        }
        let distinct = |column: &Column| {
            let mut items: Vec<ItemId> = column
                .scene()
                .hosts
                .iter()
                .flat_map(|host| host.cache.items())
                .collect();
            items.sort_unstable();
            items.dedup();
            items.len()
        };
        let exclusive = |own: &Column, other: &Column| {
            let there = other.scene().host(host);
            let items = own
                .scene()
                .host(host)?
                .cache
                .newest_first()
                .filter(|(item, _)| there.is_none_or(|there| !there.cache.contains(*item)))
                .map(|(item, _)| own.names().item(item));
            Some(Exclusive {
                host: own.names().who(host),
                items: items.collect(),
            })
        };
        Self {
            alike: (entries > 0).then(|| shared as f64 / entries as f64),
            distinct: [a, b].map(distinct),
            exclusive: [exclusive(a, b), exclusive(b, a)],
        }
    }

    fn draw(&self, letters: [char; 2], pane: &mut Pane) {
        let alike = Unit::Share.show(self.alike);
        pane.line(heading("caches now", format!("{alike} of entries alike")));
        let [a, b] = self.distinct.map(|items| text::count(items as u64));
        pane.line(vec![
            faint("distinct items cached "),
            format!("{a} → {b}").into(),
        ]);
        let rows = (pane.height() / self.exclusive.len()).max(1);
        for (letter, exclusive) in letters.into_iter().zip(&self.exclusive) {
            let Some(Exclusive { host, items }) = exclusive else {
                continue;
            };
            let title = Line::from(faint(format!("{host}, only in {letter}:")));
            let nothing = items.is_empty().then(|| faint("nothing").into());
            pane.flow(
                [title]
                    .into_iter()
                    .chain(items.iter().map(Line::raw))
                    .chain(nothing),
                " ",
                rows,
            );
        }
    }
}

/// Where the two traces part, in words.
struct FirstDivergence {
    alike: u64,
    /// The last events that both sides have.
    before: Vec<String>,
    /// The next event of each side.
    next: [String; 2],
}

impl FirstDivergence {
    fn of(divergence: &Divergence, sides: [&Column; 2], rows: usize) -> Self {
        let hidden = divergence
            .before
            .len()
            .saturating_sub(rows.saturating_sub(DIVERGENCE_ROWS));
        let before = divergence.before[hidden..]
            .iter()
            .map(|event| diff::line(event, sides[0].trace()));
        Self {
            alike: divergence.alike,
            before: before.collect(),
            next: divergence.describe(sides.map(Column::trace)),
        }
    }

    fn draw(&self, letters: [char; 2], pane: &mut Pane) {
        let alike = text::counted(self.alike, "event");
        pane.line(heading("first divergence", format!("after {alike} alike")));
        for event in &self.before {
            pane.line(faint(format!("  {event}")));
        }
        for (letter, event) in letters.into_iter().zip(&self.next) {
            pane.line(vec![strong(format!("{letter} ")), event.into()]);
        }
    }
}
