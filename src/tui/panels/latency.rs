//! The Latency tab: each run's percentiles and histograms, and below them every run's CDF and mean
//! over time in one plot each.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
};

use super::{
    View, border,
    charts::{self, LogAxis},
    columns,
    layout::{Area, Fraction},
    lines::{self, PlotLayout, RunPlot},
    metric::{Compared, Failures},
    pane::{self, Pane, faint, heading, strong},
};
use crate::{
    event::Source,
    metrics::{MetricId, Unit},
    replay::Bucket,
    text,
    tui::{App, theme},
};

const STATISTICS: [(&str, MetricId); 5] = [
    ("mean", MetricId::known("latency_ms.mean")),
    ("p50", MetricId::known("latency_ms.p50")),
    ("p90", MetricId::known("latency_ms.p90")),
    ("p99", MetricId::known("latency_ms.p99")),
    ("max", MetricId::known("latency_ms.max")),
];

/// What the plots that the runs share get of the tab.
const PLOTS_HEIGHT: Fraction = Fraction(2, 5);
/// From this height on, a blank row stands above the histograms.
const ROOMY_HEIGHT: usize = 22;
/// A lower histogram shrinks to one row, with its name at the left instead of above.
const MIN_TITLED_ROWS: usize = 2;
const NAME_WIDTH: usize = "broadcast ".len();
/// From this width on, the percentiles stand in two columns.
const TWO_COLUMN_WIDTH: usize = 56;

pub fn render(app: &App, mut area: Rect, buffer: &mut Buffer) {
    let above = area.cut_all_but(PLOTS_HEIGHT.of(area.row_count()));
    columns::render(app, above, columns::MIN_WIDTH, buffer, render_column);
    render_cdfs(
        app,
        area.cut_left(Fraction::HALF.of(area.column_count())),
        buffer,
    );
    render_means(app, area, buffer);
}

fn render_column(view: View, area: Rect, buffer: &mut Buffer) {
    let mut percentiles = Percentiles::of(view);
    let sources = sources(view);
    // Each source needs a row, and so does the axis.
    let room = area.row_count().saturating_sub(sources.len() + 1);
    for name in ["p90", "max", "p50"] {
        if percentiles.rows(area.column_count()) > room {
            percentiles.statistics.retain(|(other, _)| *other != name);
        }
    }
    let layout = Layout::new(area, percentiles.rows(area.column_count()), sources.len());
    percentiles.draw(&mut Pane::new(buffer, layout.percentiles));
    let cells = area.column_count().saturating_sub(layout.margin);
    Distribution::of(view, &sources, cells).draw(&layout, buffer);
}

/// The letter and the scheme of each curve.
fn legend(app: &App) -> Line<'static> {
    let key = |view: View| {
        pane::key(
            lines::tag(view.index),
            &format!("{} ", view.column.header().scheme),
        )
    };
    Line::from_iter(View::all(app).flat_map(key))
}

fn render_cdfs(app: &App, area: Rect, buffer: &mut Buffer) {
    let inside = border::draw_section(
        heading("CDF", "share answered that soon"),
        legend(app),
        area,
        buffer,
    )
    .area;
    let layout = PlotLayout::new(inside, "100%".len());
    let axis = LogAxis::shared(View::focused(app), layout.plot.column_count());
    let cdf = |view: View| {
        let is_known = view.column.summary.queries > 0 && !view.is_behind();
        let shares = axis.cdf(view.column).into_iter();
        shares.map(|share| is_known.then_some(share)).collect()
    };
    let plot = RunPlot {
        values: View::all(app).map(cdf).collect(),
        top: 1.0,
    };
    plot.draw(&layout, |share| format!("{:.0}%", share * 100.0), buffer);
    Pane::new(buffer, layout.axis).line(faint(axis.labels()));
}

fn render_means(app: &App, area: Rect, buffer: &mut Buffer) {
    let inside = border::draw_section(
        heading("Mean latency", "over time"),
        legend(app),
        area,
        buffer,
    )
    .area;
    let layout = PlotLayout::new(inside, "10.0 ms".len());
    let mean = |(bucket, _): (Bucket, f64)| {
        (bucket.answered > 0).then(|| bucket.latency.millis() / bucket.answered as f64)
    };
    let means = |view| {
        charts::buckets(view, layout.plot.column_count())
            .into_iter()
            .map(mean)
            .collect()
    };
    let values: Vec<Vec<Option<f64>>> = View::all(app).map(means).collect();
    let top = charts::round_top(charts::peak(values.iter().flatten().flatten().copied()));
    RunPlot { values, top }.draw(&layout, text::millis, buffer);
    Pane::new(buffer, layout.axis)
        .spread(faint("00:00"), [faint(charts::short_clock(app.runs.end()))]);
}

/// The sources that answered a query in any column.
pub fn sources(view: View) -> Vec<Source> {
    let occurs = |source: &Source| {
        view.columns()
            .any(|column| column.counters.served(*source) > 0)
    };
    Source::ANSWERED.into_iter().filter(occurs).collect()
}

struct Layout {
    percentiles: Rect,
    /// The columns left of the plots, where the names stand if they have no rows of their own.
    margin: usize,
    /// The name and the plot of each histogram.
    histograms: Vec<[Rect; 2]>,
    histogram_axis: Rect,
}

impl Layout {
    fn new(mut area: Rect, percentile_rows: usize, sources: usize) -> Self {
        let gap = area.gap_from(ROOMY_HEIGHT);
        let percentiles = area.cut_spaced(percentile_rows, gap);

        let rows = area.row_count().saturating_sub(1) / sources.max(1);
        let is_titled = rows >= MIN_TITLED_ROWS;
        let margin = if is_titled { 0 } else { NAME_WIDTH };
        let mut histograms = Vec::new();
        // The axis has the first claim on the rows.
        for source in 0..sources.min(area.row_count().saturating_sub(1)) {
            let rows = (area.row_count() - 1) / (sources - source);
            let mut plot = area.cut_top(rows.max(1));
            let name = if is_titled {
                plot.cut_top(1)
            } else {
                plot.cut_left(margin)
            };
            histograms.push([name, plot]);
        }
        Self {
            percentiles,
            margin,
            histograms,
            histogram_axis: area.cut_top(1),
        }
    }
}

struct Percentiles {
    queries: u64,
    failures: Option<Failures>,
    statistics: Vec<(&'static str, Compared)>,
    /// The stale answers, if any column has some.
    stale: Option<Stale>,
}

struct Stale {
    share: Option<f64>,
    mean_age_s: Option<f64>,
}

impl Percentiles {
    fn of(view: View) -> Self {
        let summary = &view.column.summary;
        let has_stale = view
            .columns()
            .any(|column| column.summary.stale.share > Some(0.0));
        Self {
            queries: summary.queries,
            failures: Failures::of(view),
            statistics: STATISTICS
                .map(|(name, metric)| (name, Compared::of(view, metric)))
                .into(),
            stale: has_stale.then_some(Stale {
                share: summary.stale.share,
                mean_age_s: summary.stale.mean_age_s,
            }),
        }
    }

    /// The rows that it takes in `width`.
    fn rows(&self, width: usize) -> usize {
        1 + self.statistics.len().div_ceil(Self::per_row(width)) + usize::from(self.stale.is_some())
    }

    fn per_row(width: usize) -> usize {
        if width >= TWO_COLUMN_WIDTH { 2 } else { 1 }
    }

    fn draw(&self, pane: &mut Pane) {
        let queries = strong(text::counted(self.queries, "query"));
        match self.failures {
            Some(failures) => pane.spread(failures.span(), [queries]),
            None => pane.line(queries),
        }
        let per_row = Self::per_row(pane.width());
        let width = pane.width() / per_row;
        for statistics in self.statistics.chunks(per_row) {
            let mut row = pane.take(1);
            for (name, statistic) in statistics {
                let [value, change] = statistic.spans();
                row.take_left(width).line(vec![
                    faint(format!("{name:<5}")),
                    format!("{:>8}", value.content).into(),
                    change,
                ]);
            }
        }
        if let Some(stale) = &self.stale {
            let mut line = vec![
                faint("stale"),
                format!("{:>8}", Unit::Share.show(stale.share)).into(),
            ];
            if stale.mean_age_s.is_some() {
                line.push(faint(format!(
                    " by {}",
                    Unit::Seconds.show(stale.mean_age_s)
                )));
            }
            pane.line(line);
        }
    }
}

/// How the latencies are spread over a logarithmic axis.
pub struct Distribution {
    pub histograms: Vec<SourceHistogram>,
    pub labels: String,
}

pub struct SourceHistogram {
    pub source: Source,
    name: &'static str,
    /// The share of all queries that this source answered.
    pub share: Option<f64>,
    pub mean_ms: Option<f64>,
    pub cells: Vec<f64>,
    /// The top of this source's scale, which is the same in every column.
    pub top: f64,
}

impl Distribution {
    pub fn of(view: View, sources: &[Source], cells: usize) -> Self {
        let axis = LogAxis::shared(view, cells);
        let all: Vec<_> = view
            .columns()
            .map(|column| axis.histogram(column))
            .collect();
        let own = &all[view.index];
        let histogram = |&source: &Source| {
            let index = source.index();
            SourceHistogram {
                source,
                name: view.column.source_name(source),
                share: view.column.summary.served.shares()[index],
                mean_ms: view.column.counters.latencies[index].mean_ms(),
                cells: own[index].clone(),
                top: charts::peak(all.iter().flat_map(|other| other[index].iter().copied())),
            }
        };
        Self {
            histograms: sources.iter().map(histogram).collect(),
            labels: axis.labels(),
        }
    }

    fn draw(&self, layout: &Layout, buffer: &mut Buffer) {
        for (histogram, [name, plot]) in self.histograms.iter().zip(&layout.histograms) {
            let source = histogram.source;
            let mut name = Pane::new(buffer, *name);
            if layout.margin > 0 {
                name.line(faint(histogram.name));
            } else {
                let mean = histogram
                    .mean_ms
                    .map(|mean| faint(format!("mean {}", text::millis(mean))));
                name.spread(
                    heading(histogram.name, Unit::Share.show(histogram.share)),
                    mean,
                );
            }
            charts::draw_columns(
                &mut Pane::new(buffer, *plot),
                &histogram.cells,
                histogram.top,
                |_| theme::of_source(source),
            );
        }
        let labels = Line::from_iter([Span::raw(" ".repeat(layout.margin)), faint(&self.labels)]);
        Pane::new(buffer, layout.histogram_axis).line(labels);
    }
}
