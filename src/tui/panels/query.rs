//! The Query tab: one query's story under each scheme, and why it differs.

use ratatui::{buffer::Buffer, layout::Rect, style::Style, text::Span, widgets::Widget};

use super::{
    View, border, charts, columns,
    layout::{Area, Fraction},
    map::{Legend, Map},
    pane::{Pane, faint, heading, strong},
};
use crate::{
    diff::{Mark, Trail, chart},
    event::Source,
    text,
    tui::{
        App,
        analysis::Story,
        letter,
        theme::{self, BAD, FAINT, STRONG},
    },
    units::Time,
};

const MIN_COLUMN_WIDTH: usize = 40;
/// The columns have maps of the query's paths if the story leaves so many rows, borders and legend
/// included.
const MIN_MAP_ROWS: usize = 10;
/// From this height on they have maps in any case, which take at least a share.
const MAPS_HEIGHT: usize = 36;
const MIN_MAP_HEIGHT: Fraction = Fraction(3, 10);
/// The columns and the rows that the border around the explanation takes, padding included.
const BORDER_COLUMNS: usize = 4;
const BORDER_ROWS: usize = 2;
const MIN_WHY_ROWS: usize = 2;
/// The most rows that the chart leaves to the parts of the latency, if it needs the rest.
const BREAKDOWN_HEIGHT: Fraction = Fraction(1, 3);
const MIN_CHART_ROWS: usize = 3;
/// The width of a part's time and label, left of its bar.
const PART_LABEL_WIDTH: usize = 31;

pub fn render(app: &App, area: Rect, buffer: &mut Buffer) {
    let why = Why::of(app);
    let [mut above, below] = split(area, &why.sentence);
    let story = app.analysis.story().and_then(|story| story.as_ref().ok());
    let needed = story.map_or(0, |story| rows_of(story, MIN_COLUMN_WIDTH).iter().sum());
    let has_maps = above.row_count() >= MAPS_HEIGHT.min(needed + Layout::TITLE_ROWS + MIN_MAP_ROWS);
    if let Some(story) = story.filter(|_| has_maps) {
        let legend = Legend::of_query(View::focused(app), &story.trails);
        let mut rest = above;
        above = rest.cut_all_but(legend.rows(rest));
        rest.cut_left(1);
        legend.draw(&mut Pane::new(buffer, rest));
    }
    columns::render(
        app,
        above,
        MIN_COLUMN_WIDTH,
        buffer,
        |view, area, buffer| {
            if let Some(story) = story {
                render_story(view, story, has_maps, area, buffer);
            }
        },
    );
    why.draw(below, buffer);
}

/// The areas of the columns, and of the explanation below them.
fn split(mut area: Rect, sentence: &str) -> [Rect; 2] {
    let lines = textwrap::wrap(sentence, area.column_count() - BORDER_COLUMNS).len();
    let rows = lines.max(MIN_WHY_ROWS) + BORDER_ROWS;
    let above = area.cut_all_but(rows.min(Fraction::HALF.of(area.row_count())));
    [above, area]
}

/// Why the query fared differently, or why that cannot be said.
struct Why {
    /// The letters of the two columns that are compared.
    against: Option<[char; 2]>,
    sentence: String,
    has_cause: bool,
}

impl Why {
    fn of(app: &App) -> Self {
        let focus = app.runs.focus();
        let mut has_cause = false;
        let sentence = match app.analysis.story() {
            None => "Reading the query's story…".into(),
            Some(Err(error)) => error.to_string(),
            Some(Ok(story)) => match &story.explanation {
                Some(explanation) => {
                    has_cause = explanation.cause.is_some();
                    explanation.sentence.clone()
                }
                None if focus == 0 => app.runs.nothing_to_compare().into(),
                None => "The query is not in both runs.".into(),
            },
        };
        Self {
            against: app.runs.compared().map(|pair| pair.map(letter)),
            sentence,
            has_cause,
        }
    }

    fn draw(&self, area: Rect, buffer: &mut Buffer) {
        let mut title = vec![match self.against {
            Some([reference, other]) => strong(format!(" Why: {reference} against {other} ")),
            None => strong(" Why "),
        }];
        if self.has_cause {
            title.push("(enter goes to the cause) ".into());
        }
        Pane::new(buffer, border::inside(area)).paragraph(&self.sentence);
        border::titled(title).render(area, buffer);
    }
}

fn render_story(view: View, story: &Story, has_map: bool, mut area: Rect, buffer: &mut Buffer) {
    let title = format!("query {}", view.column.names().query(story.query));
    let Some(Some(trail)) = story.trails.get(view.index) else {
        let mut pane = Pane::new(buffer, area);
        pane.line(heading(&title, "is not in this run"));
        return pane.paragraph("@ chooses another host, and ↑↓ another query.");
    };
    let [chart_rows, parts] = rows_of(story, area.column_count());
    if has_map {
        let mut spare = area
            .row_count()
            .saturating_sub(chart_rows + parts + Layout::TITLE_ROWS);
        if spare >= MIN_MAP_ROWS + Layout::GAP_ROWS {
            spare -= Layout::GAP_ROWS;
        }
        let mut map = area;
        area = map.cut_all_but(spare.max(MIN_MAP_HEIGHT.of(area.row_count())));
        let whole = trail
            .events
            .last()
            .map_or(Time::ZERO, |last| last.time - trail.query.asked);
        Map::of_query(view, trail, &story.trails, whole, map.as_size()).draw(map, buffer);
    }
    let layout = Layout::new(area, chart_rows, parts);
    Sequence::of(title, trail, area.column_count(), layout.chart.row_count()).draw(&layout, buffer);
    if let Some(breakdown) = Breakdown::of(trail, story, layout.breakdown.row_count()) {
        breakdown.draw(&layout, buffer);
    }
}

/// The rows of the longest chart and of the longest breakdown, by which the columns line up.
fn rows_of(story: &Story, width: usize) -> [usize; 2] {
    let trails = || story.trails.iter().flatten();
    let chart_rows = trails().map(|trail| chart(trail, width).len()).max();
    let parts = trails().map(|trail| trail.parts().len()).max();
    [chart_rows, parts].map(Option::unwrap_or_default)
}

struct Layout {
    title: Rect,
    chart: Rect,
    breakdown_title: Rect,
    breakdown: Rect,
}

impl Layout {
    const TITLE_ROWS: usize = 2;
    /// The blank rows of a roomy layout, the last of which stands above the map.
    const GAP_ROWS: usize = 3;

    fn new(mut area: Rect, chart_rows: usize, parts: usize) -> Self {
        let title = area.cut_top(1);
        let title_rows = area.gap_from(chart_rows + parts + 1);
        let gap = area.gap_from(chart_rows + parts + 3);
        area.cut_top(gap);
        let below = gap + title_rows + parts.min(BREAKDOWN_HEIGHT.of(area.row_count()));
        let chart = area.cut_spaced(chart_rows.min(area.row_count().saturating_sub(below)), gap);
        Self {
            title,
            chart,
            breakdown_title: area.cut_top(title_rows),
            breakdown: area,
        }
    }
}

/// A query's sequence chart.
struct Sequence {
    title: String,
    asked: Time,
    is_warmup: bool,
    latency: Option<Time>,
    rows: Vec<(Mark, String)>,
}

impl Sequence {
    fn of(title: String, trail: &Trail, width: usize, max_rows: usize) -> Self {
        let mut rows = chart(trail, width);
        let whole = rows.len();
        // Asides go first when room is short, then the middle: the end of the story always shows.
        while rows.len() > max_rows.max(MIN_CHART_ROWS) {
            let last = rows.len() - 1;
            let aside = rows.iter().rposition(|(mark, _)| *mark == Mark::Aside);
            let end = rows
                .iter()
                .position(|(mark, _)| matches!(mark, Mark::End(_)));
            let middle = (end == Some(last)).then_some(last / 2 + 1);
            rows.remove(aside.or(middle).unwrap_or(last));
        }
        if rows.len() < whole {
            rows[0].1.replace_range(..1, "…");
        }
        Self {
            title,
            asked: trail.query.asked,
            is_warmup: trail.query.warmup,
            latency: trail.latency(),
            rows,
        }
    }

    fn draw(&self, layout: &Layout, buffer: &mut Buffer) {
        let warmup = if self.is_warmup { ", warm-up" } else { "" };
        let title = heading(&self.title, format!("at {}{warmup}", self.asked.clock()));
        let latency = self
            .latency
            .map(|latency| strong(text::millis(latency.millis())));
        Pane::new(buffer, layout.title).spread(title, latency);
        let mut pane = Pane::new(buffer, layout.chart);
        for (mark, row) in &self.rows {
            let style = match mark {
                Mark::Heading | Mark::Aside => FAINT,
                Mark::Lost => BAD,
                Mark::End(_) => STRONG,
                Mark::Ask | Mark::Message => Style::new(),
            };
            pane.line(Span::styled(row, style));
        }
    }
}

/// The parts of a query's latency.
struct Breakdown {
    /// The longest parts that fit, in the order in which they passed.
    parts: Vec<(String, Time)>,
    source: Source,
    /// The query's greatest latency in any column, which a full bar stands for.
    slowest: Time,
}

impl Breakdown {
    fn of(trail: &Trail, story: &Story, rows: usize) -> Option<Self> {
        let (_, outcome) = trail.end?;
        let mut parts = trail.parts();
        if parts.is_empty() {
            return None;
        }
        while parts.len() > rows {
            let least = (0..parts.len()).min_by_key(|part| parts[*part].1);
            parts.remove(least.unwrap_or(0));
        }
        let slowest = story
            .trails
            .iter()
            .flatten()
            .filter_map(Trail::latency)
            .max();
        Some(Self {
            parts,
            source: outcome.source,
            slowest: slowest.unwrap_or_default().max(Time(1)),
        })
    }

    fn draw(&self, layout: &Layout, buffer: &mut Buffer) {
        Pane::new(buffer, layout.breakdown_title).line(strong("where the time went"));
        let mut pane = Pane::new(buffer, layout.breakdown);
        let width = pane.width().saturating_sub(PART_LABEL_WIDTH);
        for (label, time) in &self.parts {
            let bar = charts::bar(time.secs() / self.slowest.secs(), width);
            pane.line(vec![
                format!("{:>8} ", text::millis(time.millis())).into(),
                faint(format!("{label:<22.22}")),
                bar.style(theme::of_source(self.source)),
            ]);
        }
    }
}
