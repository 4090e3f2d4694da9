//! The runs compared on shared axes: what they are, who answered, latency and messages.

use std::{cmp::Reverse, collections::BTreeMap};

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
};

use super::{
    View, border,
    charts::{self, LogAxis},
    columns::{self, Frame},
    layout::{Area, Fraction},
    metric::{Compared, Failures},
    pane::{self, faint, strong},
};
use crate::{
    event::Source,
    metrics::MetricId,
    tui::{
        App, letter,
        theme::{self, CHOSEN, MESSAGES, SOLID, STRONG},
    },
};

/// The fills of the commonest kinds of message. The last is for all the others.
const KIND_FILLS: [&str; 4] = ["█", "▓", "▒", "░"];
/// From this width on, rows have their schemes' names besides their letters.
const NAMES_WIDTH: usize = 44;
const MAX_NAME_WIDTH: usize = 14;
/// The most that a name takes of a row where it must show.
const NAME_WIDTH: Fraction = Fraction(2, 7);
/// From this width on, the legend says what a source is.
const LONG_LEGEND_WIDTH: usize = 72;
/// The tallest column of a histogram stops short of the one above it.
const HEADROOM: f64 = 1.15;
const NOTHING_YET: &str = "no query has ended yet";

/// What begins a run's row of `width`: its letter, and its scheme if there is room.
pub fn label(view: View, width: usize) -> Vec<Span<'static>> {
    named_label(
        view,
        if width >= NAMES_WIDTH {
            MAX_NAME_WIDTH
        } else {
            0
        },
    )
}

/// A run's letter, which stands out for the run in focus, and its scheme in at most `room` cells.
fn named_label(view: View, room: usize) -> Vec<Span<'static>> {
    let is_focused = view.index == view.app.runs.focus() && view.columns().len() > 1;
    let mut spans = vec![
        Span::styled(
            letter(view.index).to_string(),
            if is_focused { CHOSEN } else { STRONG },
        ),
        " ".into(),
    ];
    let longest = view
        .columns()
        .map(|column| column.header().scheme.chars().count())
        .max();
    let room = longest.unwrap_or(0).min(room).min(MAX_NAME_WIDTH);
    if room > 0 {
        let name = columns::ellipsised(view.column.header().scheme.clone(), room);
        spans.push(format!("{name:room$} ").into());
    }
    spans
}

fn width_of(spans: &[Span]) -> usize {
    spans.iter().map(Span::width).sum()
}

/// What each run is, in at most `max_rows` of `width` for each.
pub fn runs_in_words(app: &App, width: usize, max_rows: usize) -> Vec<Line<'static>> {
    let mut lines = Vec::new();
    for view in View::all(app) {
        let frame = Frame::of(view, 0);
        let mut words = frame.description();
        if let Some(reference) = view.reference().filter(|_| !frame.changes.is_empty()) {
            words = format!("unlike {}: {words}", letter(reference.index));
        }
        let mut lead = label(view, usize::MAX);
        let indent = width_of(&lead);
        let rows = textwrap::wrap(&words, width.saturating_sub(indent).max(1));
        for (index, row) in rows.iter().enumerate().take(max_rows) {
            let mut line = std::mem::replace(&mut lead, vec![" ".repeat(indent).into()]);
            // The last row takes all that is left, and is cut where it is drawn.
            let is_last = index + 1 == max_rows;
            line.push(
                if is_last {
                    rows[index..].join(" ")
                } else {
                    row.to_string()
                }
                .into(),
            );
            lines.push(line.into());
        }
    }
    lines
}

/// The share of queries that each source answered, in each run.
pub struct Answers {
    shares: Vec<[Option<f64>; Source::ALL.len()]>,
    names: [&'static str; Source::ALL.len()],
    has_colour: bool,
}

impl Answers {
    pub fn of(app: &App) -> Self {
        Self {
            shares: View::all(app)
                .map(|view| view.column.summary.served.shares())
                .collect(),
            names: Source::ALL.map(|source| app.runs.focused().source_name(source)),
            has_colour: app.options.theme.is_rich(),
        }
    }

    /// A part of a bar, with its name and its share as far as they fit. A terminal without colour
    /// or blocks gets a fill for each source instead.
    fn segment(&self, source: Source, share: f64, cells: usize) -> Span<'static> {
        let percent = format!("{:.0}%", share * 100.0);
        let labels = [format!("{} {percent}", self.names[source.index()]), percent];
        let style = theme::of_source(source);
        if self.has_colour {
            let label = labels
                .into_iter()
                .find(|label| label.len() < cells)
                .unwrap_or_default();
            return Span::styled(format!("{label:^cells$}"), style.patch(SOLID));
        }
        let label = labels
            .into_iter()
            .find(|label| label.len() + 2 <= cells)
            .unwrap_or_default();
        let spare = cells - label.len();
        let [left, right] =
            [spare / 2, spare - spare / 2].map(|cells| theme::fill_of(source).repeat(cells));
        Span::styled(left + &label + &right, style)
    }

    /// The legend, of the sources that any run has.
    pub fn keys(&self, width: usize) -> Vec<Line<'static>> {
        let occurs = |source: &Source| {
            self.shares
                .iter()
                .any(|shares| shares[source.index()] > Some(0.0))
        };
        let key = |source: Source| {
            let remark = match source {
                Source::Local if width >= LONG_LEGEND_WIDTH => " (own cache)",
                Source::Edge if width >= LONG_LEGEND_WIDTH => " (the network's caches)",
                Source::Server if width >= LONG_LEGEND_WIDTH => " (on request)",
                _ => "",
            };
            let meaning = format!("{}{remark}", self.names[source.index()]);
            let fill = if self.has_colour {
                "■"
            } else {
                theme::fill_of(source)
            };
            pane::key(Span::styled(fill, theme::of_source(source)), &meaning)
        };
        Source::ALL.into_iter().filter(occurs).map(key).collect()
    }

    /// Each bar takes `rows`, of which all but the first are blank.
    pub fn draw(&self, app: &App, rows: usize, area: Rect, buffer: &mut Buffer) {
        let mut pane = border::draw_section(
            strong("Who answered"),
            faint("share of queries"),
            area,
            buffer,
        );
        let width = pane.width();
        for (view, shares) in View::all(app).zip(&self.shares) {
            // On a small screen this is the only place that names the schemes.
            let mut line = named_label(view, NAME_WIDTH.of(width));
            if view.is_behind() {
                line.push(faint("simulating…"));
            } else if view.column.summary.queries == 0 {
                line.push(faint(NOTHING_YET));
            } else {
                let shares = shares.map(|share| share.unwrap_or(0.0));
                let cells = charts::stack(shares, width.saturating_sub(width_of(&line)));
                for (source, cells) in Source::ALL.into_iter().zip(cells) {
                    line.push(self.segment(source, shares[source.index()], cells));
                }
            }
            pane.take(rows).line(line);
        }
        pane.legend(&self.keys(width));
    }
}

/// Draws each run's histogram in `rows`, with its figures beside it.
pub fn render_latency(app: &App, rows: usize, area: Rect, buffer: &mut Buffer) {
    let remark = if rows > 1 {
        "histogram of answers"
    } else {
        "histogram, mean"
    };
    let mut pane = border::draw_section(strong("Latency"), faint(remark), area, buffer);
    let width = pane.width();
    let metric =
        |metric| Vec::from_iter(View::all(app).map(|view| Compared::of(view, metric).spans()));
    let means = metric(const { MetricId::known("latency_ms.mean") });
    let p99s = metric(const { MetricId::known("latency_ms.p99") });
    let both = [&means[..], &p99s].concat();
    let [left, right] = match rows {
        1 => [
            width_of(&label(View::focused(app), 0)),
            figures_width(&means),
        ],
        _ => ["mean".len() + figures_width(&both) + 1, 0],
    };
    let cells = width.saturating_sub(left + right);
    let axis = LogAxis::shared(View::focused(app), cells);
    let histograms: Vec<_> = View::all(app)
        .map(|view| axis.histogram(view.column))
        .collect();
    let top = charts::peak(histograms.iter().flat_map(charts::stacked)) * HEADROOM;
    for (view, histogram) in View::all(app).zip(&histograms) {
        let mut part = pane.take(rows);
        if view.is_behind() || view.column.summary.queries == 0 {
            part.line(label(view, width));
            continue;
        }
        let named =
            |name: &str, spans| [vec![faint(format!("{name:<4}"))], figures(spans, &both)].concat();
        let mut lines = vec![label(view, if rows > 1 { usize::MAX } else { 0 })];
        lines.push(named("mean", &means[view.index]));
        lines.extend(Failures::of(view).map(|failures| vec![failures.span()]));
        lines.push(named("p99", &p99s[view.index]));
        let mut beside = part.take_left(left);
        beside.skip(rows.saturating_sub(lines.len()));
        for line in lines {
            beside.line(line);
        }
        let commonest = |cell: usize| {
            let share = |source: &Source| histogram[source.index()][cell];
            let source = Source::ANSWERED
                .into_iter()
                .max_by(|a, b| share(a).total_cmp(&share(b)));
            theme::of_source(source.unwrap_or_default())
        };
        charts::draw_columns(
            &mut part.take_left(cells),
            &charts::stacked(histogram),
            top,
            commonest,
        );
        part.line(figures(&means[view.index], &means));
    }
    pane.take_left(left);
    pane.line(faint(axis.labels()));
}

/// The width of a column of values and their changes.
pub fn figures_width(all: &[[Span; 2]]) -> usize {
    1 + widest(all, 0) + widest(all, 1)
}

fn widest(all: &[[Span; 2]], part: usize) -> usize {
    all.iter()
        .map(|spans| spans[part].width())
        .max()
        .unwrap_or(0)
}

/// A value and its change, in line with `all` the others.
pub fn figures([value, change]: &[Span<'static>; 2], all: &[[Span; 2]]) -> Vec<Span<'static>> {
    vec![
        strong(format!(" {:>1$}", value.content, widest(all, 0))),
        change.clone(),
    ]
}

/// The messages that hosts sent per query, by kind.
pub struct Messages<'a> {
    /// The commonest kinds over all runs, as many as have a fill of their own.
    kinds: Vec<&'a str>,
    has_others: bool,
}

impl<'a> Messages<'a> {
    pub fn of(app: &'a App) -> Self {
        let mut totals: BTreeMap<&str, u64> = BTreeMap::new();
        for column in app.runs.columns() {
            for (kind, count) in &column.summary.messages.by_kind {
                let total = totals.entry(kind).or_default();
                *total = total.saturating_add(*count);
            }
        }
        let mut totals = Vec::from_iter(totals);
        let has_others = totals.len() > KIND_FILLS.len();
        totals.sort_by_key(|(_, total)| Reverse(*total));
        totals.truncate(KIND_FILLS.len() - usize::from(has_others));
        // By name, two kinds that are about as common do not keep changing places.
        totals.sort_unstable();
        Self {
            kinds: totals.into_iter().map(|(kind, _)| kind).collect(),
            has_others,
        }
    }

    fn fills() -> impl Iterator<Item = Span<'static>> {
        KIND_FILLS
            .into_iter()
            .map(|fill| Span::styled(fill, MESSAGES))
    }

    pub fn keys(&self) -> Vec<Line<'static>> {
        let names = self
            .kinds
            .iter()
            .copied()
            .chain(self.has_others.then_some("other"));
        Self::fills()
            .zip(names)
            .map(|(fill, name)| pane::key(fill, name))
            .collect()
    }

    /// Each bar takes `rows`, of which all but the first are blank.
    pub fn draw(&self, app: &App, rows: usize, area: Rect, buffer: &mut Buffer) {
        let mut pane = border::draw_section(
            strong("Messages per query"),
            faint("sent by hosts"),
            area,
            buffer,
        );
        let width = pane.width();
        let rates: Vec<Compared> = View::all(app)
            .map(|view| Compared::of(view, const { MetricId::known("messages.per_query") }))
            .collect();
        // The kinds are told apart only where their legend is in sight.
        let has_legend = pane.height() > rates.len() * rows;
        let top = charts::peak(rates.iter().filter_map(|rate| rate.value));
        let all: Vec<_> = rates.iter().map(|rate| rate.spans()).collect();
        for ((view, rate), own) in View::all(app).zip(&rates).zip(&all) {
            let mut line = label(view, width);
            if let Some(rate) = rate.value.filter(|_| !view.is_behind()) {
                let by_kind = &view.column.summary.messages.by_kind;
                let total: f64 = by_kind.values().map(|count| *count as f64).sum();
                let mut counts: Vec<f64> = self
                    .kinds
                    .iter()
                    .map(|kind| by_kind.get(*kind).map_or(0.0, |count| *count as f64))
                    .collect();
                counts.truncate(if has_legend { KIND_FILLS.len() } else { 0 });
                counts.push(total - counts.iter().sum::<f64>());
                let scale = if total > 0.0 { rate / top / total } else { 0.0 };
                let room = width.saturating_sub(width_of(&line) + figures_width(&all));
                let cells = charts::stack(counts.iter().map(|count| count * scale), room);
                let filled = |(fill, cells): (Span, usize)| {
                    Span::styled(fill.content.repeat(cells), fill.style)
                };
                let bar: Vec<_> = Self::fills().zip(cells).map(filled).collect();
                let rest = " ".repeat(room - width_of(&bar));
                line.extend(bar.into_iter().chain([rest.into()]));
                line.extend(figures(own, &all));
            }
            pane.take(rows).line(line);
        }
        pane.legend(&self.keys());
    }
}

/// The width inside the boxes that `area` is cut into.
pub fn inner_width(area: Rect) -> usize {
    border::inside(area).column_count()
}
