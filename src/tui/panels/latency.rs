//! The Latency tab: percentiles, a histogram for each source, the CDF, and latency over time.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
};

use super::{
    View,
    charts::{self, ChartLayout, LogAxis, TimeSeries},
    layout::{Area, Fraction},
    metric::{Compared, Failures},
    pane::{Pane, faint, heading, strong},
};
use crate::{
    event::Source,
    metrics::{MetricId, Unit},
    replay::Bucket,
    text,
    tui::theme::{self, ACCENT},
};

const STATISTICS: [(&str, MetricId); 5] = [
    ("mean", MetricId::known("latency_ms.mean")),
    ("p50", MetricId::known("latency_ms.p50")),
    ("p90", MetricId::known("latency_ms.p90")),
    ("p99", MetricId::known("latency_ms.p99")),
    ("max", MetricId::known("latency_ms.max")),
];

/// From this height on, blank rows part the charts.
const ROOMY_HEIGHT: usize = 30;
/// What the histograms together get of the rows below the percentiles.
const HISTOGRAMS_HEIGHT: Fraction = Fraction(11, 20);
const MAX_HISTOGRAM_ROWS: usize = 7;
/// A lower histogram shrinks to one row, with its name at the left instead of above.
const MIN_TITLED_ROWS: usize = 3;
const NAME_WIDTH: usize = 7;
/// The widths from which the titles are spelt out.
const CDF_REMARK_WIDTH: u16 = 40;
const MEAN_TITLE_WIDTH: u16 = 30;

pub fn render(view: View, area: Rect, buffer: &mut Buffer) {
    let percentiles = Percentiles::of(view);
    let sources = sources(view);
    let layout = Layout::new(area, percentiles.rows(), sources.len());
    percentiles.draw(&mut Pane::new(buffer, layout.percentiles));
    let cells = area.column_count().saturating_sub(layout.margin);
    Distribution::of(view, &sources, cells).draw(&layout, buffer);

    let mean = |bucket: &Bucket, _| bucket.latency.millis() / bucket.answered.max(1) as f64;
    let series = TimeSeries::of(view, area.column_count(), mean);
    let title = if area.width >= MEAN_TITLE_WIDTH {
        heading("mean", "over time")
    } else {
        strong("over time").into()
    };
    series.draw(title, &text::millis(series.top), &layout.over_time, buffer);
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
    cdf: ChartLayout,
    over_time: ChartLayout,
}

impl Layout {
    fn new(mut area: Rect, percentile_rows: usize, sources: usize) -> Self {
        let gap = area.gap_from(ROOMY_HEIGHT);
        let percentiles = area.cut_spaced(percentile_rows, gap);

        let room = HISTOGRAMS_HEIGHT.of(area.row_count().saturating_sub(2 * gap));
        let rows = (room / sources.max(1)).min(MAX_HISTOGRAM_ROWS);
        let is_titled = rows >= MIN_TITLED_ROWS;
        let margin = if is_titled { 0 } else { NAME_WIDTH };
        let mut histograms = Vec::new();
        for _ in 0..sources {
            let mut plot = area.cut_top(if is_titled { rows } else { 1 });
            let name = if is_titled {
                plot.cut_top(1)
            } else {
                plot.cut_left(margin)
            };
            histograms.push([name, plot]);
        }
        let histogram_axis = area.cut_spaced(1, gap);

        let mut cdf = area.cut_spaced(Fraction::HALF.of(area.row_count().saturating_sub(gap)), gap);
        let title = cdf.cut_top(1);
        // The CDF repeats the axis only where there is room for gaps.
        let mut plot = cdf.cut_all_but(gap);
        plot.cut_left(margin);
        Self {
            percentiles,
            margin,
            histograms,
            histogram_axis,
            cdf: ChartLayout {
                title,
                plot,
                axis: cdf,
            },
            over_time: ChartLayout::new(area),
        }
    }
}

struct Percentiles {
    queries: u64,
    failures: Option<Failures>,
    statistics: [(&'static str, Compared); STATISTICS.len()],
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
            statistics: STATISTICS.map(|(name, metric)| (name, Compared::of(view, metric))),
            stale: has_stale.then_some(Stale {
                share: summary.stale.share,
                mean_age_s: summary.stale.mean_age_s,
            }),
        }
    }

    fn rows(&self) -> usize {
        1 + self.statistics.len() + usize::from(self.stale.is_some())
    }

    fn draw(&self, pane: &mut Pane) {
        let queries = strong(text::counted(self.queries, "query"));
        match self.failures {
            Some(failures) => pane.spread(failures.span(), [queries]),
            None => pane.line(queries),
        }
        for (name, statistic) in self.statistics {
            let [value, change] = statistic.spans();
            pane.line(vec![
                faint(format!("{name:<5}")),
                format!("{:>9}", value.content).into(),
                change,
            ]);
        }
        if let Some(stale) = &self.stale {
            let mut line = vec![
                faint("stale"),
                format!("{:>9}", Unit::Share.show(stale.share)).into(),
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
    /// For each cell, the share of queries that were answered that soon.
    pub cdf: Vec<f64>,
    pub labels: String,
}

pub struct SourceHistogram {
    pub source: Source,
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
            let index = source as usize;
            SourceHistogram {
                source,
                share: view.column.summary.served.shares()[index],
                mean_ms: view.column.counters.latencies[index].mean_ms(),
                cells: own[index].clone(),
                top: charts::peak(all.iter().flat_map(|other| other[index].iter().copied())),
            }
        };
        let mut cdf = charts::stacked(own);
        for cell in 1..cdf.len() {
            cdf[cell] += cdf[cell - 1];
        }
        Self {
            histograms: sources.iter().map(histogram).collect(),
            cdf,
            labels: axis.labels(),
        }
    }

    fn draw(&self, layout: &Layout, buffer: &mut Buffer) {
        for (histogram, [name, plot]) in self.histograms.iter().zip(&layout.histograms) {
            let source = histogram.source;
            let mut name = Pane::new(buffer, *name);
            if layout.margin > 0 {
                name.line(faint(["local", "peer", "air", "server"][source as usize]));
            } else {
                let mean = histogram
                    .mean_ms
                    .map(|mean| faint(format!("mean {}", text::millis(mean))));
                name.spread(
                    heading(source.name(), Unit::Share.show(histogram.share)),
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
        Pane::new(buffer, layout.histogram_axis).line(labels.clone());

        let ChartLayout { title, plot, axis } = layout.cdf;
        let remark = if title.width >= CDF_REMARK_WIDTH {
            "share answered that soon"
        } else {
            ""
        };
        Pane::new(buffer, title).spread(heading("CDF", remark), [faint("top 100%")]);
        charts::draw_columns(&mut Pane::new(buffer, plot), &self.cdf, 1.0, |_| ACCENT);
        Pane::new(buffer, axis).line(labels);
    }
}
