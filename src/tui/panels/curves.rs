//! A sweep's curves with their error bars, and the estimates at the chosen point.

use std::{collections::BTreeSet, ops::Range};

use ratatui::{
    buffer::Buffer,
    layout::{Position, Rect},
    style::{Color, Style},
    text::{Line, Span},
    widgets::Widget,
};

use super::{
    border, chrome, footer,
    layout::{Area, Fraction, scroll},
    lines::{self, DOTS},
    note_if_too_small, overlays,
    pane::{Pane, faint, pointer, strong},
};
use crate::{
    study::{Metric, Plot, Scale},
    text::{self, NOT_AVAILABLE, Table},
    tui::{
        curves::{Binding, Curves, KEYS},
        theme::{ACCENT, CHOSEN, STRONG},
    },
};

const COLOURS: [Color; 5] = [
    Color::Cyan,
    Color::Yellow,
    Color::Magenta,
    Color::Green,
    Color::Red,
];
/// The rows of the estimates besides one for each scheme: a heading and the border.
const ESTIMATES_FRAME_ROWS: usize = 3;
/// The rows below the plot: the ticks, and the label of the x axis.
const X_AXIS_ROWS: usize = 2;
const MIN_PLOT_ROWS: usize = 2;
const MIN_PLOT_COLUMNS: usize = 4;
const MAX_HELP_WIDTH: u16 = 54;
/// The hints for this many keys at the end of the table always show.
const LAST_HINTS: usize = 2;

pub fn render(curves: &Curves, buffer: &mut Buffer) {
    if note_if_too_small(buffer) {
        return;
    }
    let results = &curves.results;
    let layout = Layout::new(buffer.area, results.study.schemes.len());
    let title = vec![chrome::logo(), format!(" {}", results.study.title).into()];
    Pane::new(buffer, layout.title).spread(title, [faint(results.size_in_words() + " ")]);
    Chart::of(curves).draw(layout.chart, buffer);
    Estimates::of(curves, border::inside(layout.estimates).row_count())
        .draw(layout.estimates, buffer);
    let mut footer = Pane::new(buffer, layout.footer);
    match &curves.status {
        Some(status) => footer.line(strong(status)),
        None => draw_hints(curves.seed(), &mut footer),
    }
    if curves.shows_help {
        draw_help(
            overlays::centred(buffer.area, MAX_HELP_WIDTH, KEYS.len()),
            buffer,
        );
    }
    curves.theme.apply(buffer);
}

struct Layout {
    title: Rect,
    chart: Rect,
    estimates: Rect,
    footer: Rect,
}

impl Layout {
    fn new(mut area: Rect, schemes: usize) -> Self {
        let title = area.cut_top(1);
        let rows = (schemes + ESTIMATES_FRAME_ROWS).min(Fraction::HALF.of(area.row_count()));
        let chart = area.cut_all_but(rows + 1);
        let estimates = area.cut_top(rows);
        area.cut_left(1);
        Self {
            title,
            chart,
            estimates,
            footer: area,
        }
    }
}

/// The inside of the chart's border.
struct PlotLayout {
    y_ticks: Rect,
    plot: Rect,
    x_ticks: Rect,
    x_label: Rect,
}

impl PlotLayout {
    /// Returns `None` where there is too little room for a plot.
    fn new(mut area: Rect, y: &Scale) -> Option<Self> {
        let longest = y.ticks.iter().map(|(_, label)| label.len()).max();
        let mut plot = area.cut_all_but(X_AXIS_ROWS);
        let y_ticks = plot.cut_left(longest.unwrap_or(0) + 1);
        let fits = plot.row_count() >= MIN_PLOT_ROWS && plot.column_count() >= MIN_PLOT_COLUMNS;
        fits.then(|| Self {
            y_ticks,
            plot,
            x_ticks: area.cut_top(1),
            x_label: area,
        })
    }
}

fn colour(scheme: usize) -> Color {
    COLOURS[scheme % COLOURS.len()]
}

/// A letter tells the schemes apart, and a colour helps.
fn tag(scheme: usize) -> Span<'static> {
    let letter = ('a'..='z').cycle().nth(scheme % 26).unwrap_or_default();
    Span::styled(letter.to_string(), STRONG.fg(colour(scheme)))
}

struct Chart {
    plot: Plot,
    x: Scale,
    y: Scale,
    /// The curves in the order of drawing, which puts the chosen scheme's on top.
    curves: Vec<Curve>,
    /// Where the chosen point is on the x axis.
    chosen_x: f64,
}

struct Curve {
    scheme: usize,
    points: Vec<CurvePoint>,
}

struct CurvePoint {
    x: f64,
    y: f64,
    /// The low and the high end of the error bar.
    interval: [f64; 2],
    is_chosen: bool,
}

impl Chart {
    fn of(state: &Curves) -> Self {
        let results = &state.results;
        let plot = results.plot(
            state.point,
            state.axis,
            state.metrics[state.metric],
            state.paired,
        );
        let line = results.study.line(state.point, state.axis);
        let place = line.iter().position(|point| *point == state.point);
        let chosen_x = results.abscissas(state.axis)[place.unwrap_or(0)];
        let curve = |scheme: usize| {
            let shift = plot.shift(scheme);
            let points = plot.series[scheme].marks.iter().map(|[x, y]| CurvePoint {
                x: x.mean + shift,
                y: y.mean,
                interval: y.span(),
                is_chosen: scheme == state.scheme && x.mean + shift == chosen_x + shift,
            });
            Curve {
                scheme,
                points: points.collect(),
            }
        };
        let others = (0..plot.series.len()).filter(|scheme| *scheme != state.scheme);
        let curves = others.chain([state.scheme]).map(curve).collect();
        let [x, y] = plot.scales();
        Self {
            plot,
            x,
            y,
            curves,
            chosen_x,
        }
    }

    fn draw(&self, area: Rect, buffer: &mut Buffer) {
        let title = [
            strong(format!(" {} ", self.y.label(&self.plot.y_label))),
            format!("{} ", self.plot.title).into(),
        ];
        border::titled(Line::from_iter(
            title.into_iter().filter(|span| span.width() > 1),
        ))
        .render(area, buffer);
        let Some(layout) = PlotLayout::new(border::inside(area), &self.y) else {
            return;
        };
        if self.plot.has_lines() {
            self.draw_lines(layout.plot, buffer);
        }
        self.draw_points(layout.plot, buffer);
        self.draw_axes(&layout, buffer);
    }

    /// The cells from the lower left corner of `plot` to a point. Everything snaps to whole cells,
    /// so that a line runs through the letters of its points.
    fn offset(&self, x: f64, y: f64, plot: Rect) -> [f64; 2] {
        [
            (self.x.share(x) * f64::from(plot.width - 1)).round(),
            (self.y.share(y) * f64::from(plot.height - 1)).round(),
        ]
    }

    fn cell(&self, x: f64, y: f64, plot: Rect) -> Position {
        let [right, up] = self.offset(x, y, plot);
        Position::new(plot.x + right as u16, plot.bottom() - 1 - up as u16)
    }

    fn draw_lines(&self, plot: Rect, buffer: &mut Buffer) {
        let dot = |point: &CurvePoint| {
            let [right, up] = self.offset(point.x, point.y, plot);
            let cell = [right, f64::from(plot.height - 1) - up];
            [0, 1].map(|axis| (cell[axis] + 0.5) * DOTS[axis] as f64 - 0.5)
        };
        let line = |curve: &Curve| {
            let pieces = curve
                .points
                .windows(2)
                .map(|pair| [dot(&pair[0]), dot(&pair[1])]);
            (Style::new().fg(colour(curve.scheme)), pieces.collect())
        };
        lines::draw_curves(&Vec::from_iter(self.curves.iter().map(line)), plot, buffer);
    }

    /// Draws every error bar, and then every letter, so that no bar hides a letter. A letter whose
    /// cell is taken goes to the nearest free one in its row.
    fn draw_points(&self, plot: Rect, buffer: &mut Buffer) {
        for curve in &self.curves {
            for point in &curve.points {
                let [bottom, top] = point.interval.map(|y| self.cell(point.x, y, plot));
                for row in top.y..=bottom.y {
                    buffer.set_string(bottom.x, row, "│", Style::new().fg(colour(curve.scheme)));
                }
            }
        }
        let mut taken = BTreeSet::new();
        for curve in self.curves.iter().rev() {
            for point in &curve.points {
                let at = self.cell(point.x, point.y, plot);
                let free = (plot.left()..plot.right()).filter(|x| !taken.contains(&(*x, at.y)));
                if let Some(x) = free.min_by_key(|x| x.abs_diff(at.x)) {
                    taken.insert((x, at.y));
                    let style = if point.is_chosen { CHOSEN } else { STRONG };
                    buffer.set_span(x, at.y, &tag(curve.scheme).patch_style(style), 1);
                }
            }
        }
    }

    fn draw_axes(&self, layout: &PlotLayout, buffer: &mut Buffer) {
        let PlotLayout {
            y_ticks,
            plot,
            x_ticks,
            x_label,
        } = *layout;
        for (tick, label) in &self.y.ticks {
            let label = faint(format!("{label:>0$}", y_ticks.column_count() - 1));
            buffer.set_span(
                y_ticks.x,
                self.cell(0.0, *tick, plot).y,
                &label,
                y_ticks.width,
            );
        }
        let mut free = x_ticks.x;
        for (tick, label) in &self.x.ticks {
            let label = faint(label);
            let width = label.width() as u16;
            let centred = self.cell(*tick, 0.0, plot).x.saturating_sub(width / 2);
            let start = centred.min(x_ticks.right().saturating_sub(width));
            if start >= free {
                let (end, _) = buffer.set_span(start, x_ticks.y, &label, width);
                free = end + 1;
            }
        }
        // The label stands at the end that is farther from the pointer.
        let pointer = self.cell(self.chosen_x, 0.0, plot).x;
        let label = faint(self.x.label(&self.plot.x_label));
        let start = if pointer < plot.x + plot.width / 2 {
            x_label
                .right()
                .saturating_sub(label.width() as u16)
                .max(x_label.x)
        } else {
            plot.x
        };
        buffer.set_span(start, x_label.y, &label, x_label.right() - start);
        buffer.set_string(pointer, x_label.y, "▲", ACCENT);
    }
}

/// Each scheme's estimate at the chosen point.
struct Estimates {
    title: String,
    table: Table,
    /// The schemes that the table has rows for.
    schemes: Range<usize>,
    chosen: usize,
}

impl Estimates {
    /// `rows` includes the heading.
    fn of(state: &Curves, rows: usize) -> Self {
        let results = &state.results;
        let metric = state.metrics[state.metric];
        let point = state.point;
        let schemes = &results.study.schemes;
        let against = if schemes.len() > 1 {
            format!("against {}", schemes[0])
        } else {
            String::new()
        };
        let mut table = Table::new(1, ["", &metric.heading(), &against, "seeds", ""]);
        let shown = scroll(state.scheme, schemes.len(), rows.saturating_sub(1));
        for scheme in shown.clone() {
            let change = match results.change(point, scheme, metric) {
                _ if scheme == 0 => String::new(),
                Some(change) => change.show_percent(),
                None => NOT_AVAILABLE.into(),
            };
            let mut notes = Vec::new();
            if let Some(failed) = results.estimate(point, scheme, Metric::FAILED)
                && failed.mean > 0.0
                && metric.unit() == "ms"
            {
                notes.push(format!("{} failed", text::percent(failed.mean)));
            }
            if !results.is_steady(point, scheme) {
                notes.push("unsteady".into());
            }
            table.row([
                schemes[scheme].clone(),
                metric.show(results.estimate(point, scheme, metric)),
                change,
                results.runs(point, scheme).len().to_string(),
                notes.join(", "),
            ]);
        }
        let mut title = results.study.describe(point, None);
        if title.is_empty() {
            title.clone_from(&results.study.name);
        }
        Self {
            title,
            table,
            schemes: shown,
            chosen: state.scheme,
        }
    }

    fn draw(&self, area: Rect, buffer: &mut Buffer) {
        border::titled(strong(format!(" {} ", self.title))).render(area, buffer);
        let mut pane = Pane::new(buffer, border::inside(area));
        let text = self.table.plain();
        let mut lines = text.lines();
        pane.line(faint(format!("    {}", lines.next().unwrap_or_default())));
        for (scheme, line) in self.schemes.clone().zip(lines) {
            let pointer = format!("{} ", pointer(scheme == self.chosen));
            pane.line(vec![pointer.into(), tag(scheme), format!(" {line}").into()]);
        }
    }
}

/// `seed` is the one that Enter would play.
fn draw_hints(seed: Option<u64>, pane: &mut Pane) {
    let hint = |key: &Binding| match seed {
        Some(seed) if key.shown == "enter" => {
            footer::hint(key.shown, &format!("{} seed {seed}", key.hint))
        }
        _ => footer::hint(key.shown, key.hint),
    };
    let (optional, last) = KEYS.split_at(KEYS.len() - LAST_HINTS);
    pane.line(footer::fit_hints(
        optional.iter().map(hint),
        last.iter().map(hint),
        pane.width(),
    ));
}

fn draw_help(area: Rect, buffer: &mut Buffer) {
    border::draw_dialog(" Keys ", area, buffer);
    let mut pane = Pane::new(buffer, border::inside(area));
    for key in KEYS {
        pane.line(vec![strong(format!("{:<7}", key.shown)), key.help.into()]);
    }
}
