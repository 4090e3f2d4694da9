//! Bars, column charts, the logarithmic axis of latency, and a metric over time.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::Style,
    text::{Line, Span},
};

use super::{
    View,
    layout::Area,
    pane::{Pane, faint},
};
use crate::{
    replay::{Bucket, Latencies},
    tui::{Column, theme::ACCENT},
    units::Time,
};

/// A cell of a column chart, filled from none to all of its eighths.
const BLOCKS: [&str; 9] = [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"];
const EIGHTHS: usize = BLOCKS.len() - 1;
/// A plot of no more rows than this gives none of them up for its axis.
const MIN_PLOT_ROWS: usize = 2;

/// A bar that fills `share` of `width`. A share above zero always shows.
pub fn bar(share: f64, width: usize) -> Span<'static> {
    let halves = (share.clamp(0.0, 1.0) * width as f64 * 2.0).ceil() as usize;
    let bar = "━".repeat(halves / 2) + &"╸".repeat(halves % 2);
    Span::styled(format!("{bar:width$}"), ACCENT)
}

/// Fills the pane with a column for each value, `top` reaching its full height.
pub fn draw_columns(pane: &mut Pane, values: &[f64], top: f64, style: impl Fn(usize) -> Style) {
    let rows = pane.height();
    for row in (0..rows).rev() {
        let cell = |(index, value): (usize, &f64)| {
            let eighths = if *value > 0.0 {
                (value / top * rows as f64 * EIGHTHS as f64).ceil() as usize
            } else {
                0
            };
            let block = BLOCKS[eighths.saturating_sub(row * EIGHTHS).min(EIGHTHS)];
            Span::styled(block, style(index))
        };
        pane.line(Line::from_iter(
            values.iter().enumerate().take(pane.width()).map(cell),
        ));
    }
}

pub fn peak(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

/// A column chart with a title above it and an axis below.
#[derive(Debug, Clone, Copy)]
pub struct ChartLayout {
    pub title: Rect,
    pub plot: Rect,
    pub axis: Rect,
}

impl ChartLayout {
    pub fn new(mut area: Rect) -> Self {
        let title = area.cut_top(1);
        let plot = area.cut_all_but(usize::from(area.row_count() > MIN_PLOT_ROWS));
        Self {
            title,
            plot,
            axis: area,
        }
    }
}

/// For each source, the share of all of a column's queries that falls in each cell of an axis.
pub type Histogram = [Vec<f64>; crate::event::Source::ANSWERED.len()];

/// The shares of all sources together, cell by cell.
pub fn stacked(histogram: &Histogram) -> Vec<f64> {
    (0..histogram[0].len())
        .map(|cell| histogram.iter().map(|source| source[cell]).sum())
        .collect()
}

/// Latency on a logarithmic scale that fits every column. Zero has the first cell to itself.
#[derive(Debug, Clone, Copy)]
pub struct LogAxis {
    /// The power of ten of the nanoseconds at the left end.
    low: u32,
    /// The power of ten of the nanoseconds at the right end.
    high: u32,
    width: usize,
}

impl LogAxis {
    /// The cells that zero and the gap after it take.
    const ZERO: usize = 3;

    /// Without latencies, the axis runs from 1 ms to 1 s. It never starts below 1 µs.
    pub fn shared(view: View, width: usize) -> Self {
        let remote = || {
            view.columns()
                .flat_map(|column| &column.counters.latencies[1..])
                .filter_map(Latencies::range)
        };
        let low = remote()
            .map(|(least, _)| least.0.max(1_000).ilog10())
            .min()
            .unwrap_or(6);
        let high = remote()
            .map(|(_, most)| most.0.max(1).ilog10() + 1)
            .max()
            .unwrap_or(9);
        Self {
            low,
            high: high.max(low + 1),
            width: width.max(Self::ZERO + 1),
        }
    }

    fn cell(self, latency: Time) -> usize {
        if latency == Time::ZERO {
            return 0;
        }
        let share =
            (libm::log10(latency.0 as f64) - f64::from(self.low)) / f64::from(self.high - self.low);
        (Self::ZERO + (share * (self.width - Self::ZERO) as f64) as usize).min(self.width - 1)
    }

    pub fn histogram(self, column: &Column) -> Histogram {
        let queries = column.summary.queries.max(1) as f64;
        column.latency_counts.each_ref().map(|counts| {
            let mut shares = vec![0.0; self.width];
            let mut rest = &counts[..];
            // A binary search finds where each cell ends, which saves a logarithm per latency.
            while let Some((first, _)) = rest.first() {
                let cell = self.cell(*first);
                let end = rest
                    .partition_point(|(other, _)| self.cell(*other) <= cell)
                    .max(1);
                shares[cell] += rest[..end]
                    .iter()
                    .map(|(_, count)| *count as f64)
                    .sum::<f64>()
                    / queries;
                rest = &rest[end..];
            }
            shares
        })
    }

    /// For each cell, the share of a column's queries that were answered that soon.
    pub fn cdf(self, column: &Column) -> Vec<f64> {
        let mut cdf = stacked(&self.histogram(column));
        for cell in 1..cdf.len() {
            cdf[cell] += cdf[cell - 1];
        }
        cdf
    }

    /// Each power of ten that has room, written from where it falls.
    pub fn labels(self) -> String {
        let mut labels = String::from("0");
        for power in self.low..=self.high {
            let (unit, digits) = [("s", 9), ("ms", 6), ("us", 3)]
                .into_iter()
                .find(|(_, digits)| power >= *digits)
                .unwrap_or(("ns", 0));
            let label = format!("1{}{unit}", "0".repeat((power - digits) as usize));
            let start = self
                .cell(Time(10u64.saturating_pow(power)))
                .min(self.width.saturating_sub(label.len()));
            if start > labels.len() {
                labels = format!("{labels:start$}{label}");
            }
        }
        labels
    }
}

/// One metric over the whole length of the run, up to now, on a scale that the columns share.
pub struct TimeSeries {
    pub values: Vec<f64>,
    pub top: f64,
    pub start: Time,
    pub end: Time,
}

impl TimeSeries {
    /// `metric` gets a cell's bucket and its length in seconds.
    pub fn of(view: View, cells: usize, metric: impl Fn(&Bucket, f64) -> f64) -> Self {
        let series = |view: View| -> Vec<f64> {
            let value = |(bucket, seconds)| metric(&bucket, seconds);
            buckets(view, cells).into_iter().map(value).collect()
        };
        let mut all: Vec<Vec<f64>> = View::all(view.app).map(series).collect();
        Self {
            top: peak(all.iter().flatten().copied()),
            values: all.swap_remove(view.index),
            start: Time::ZERO,
            end: view.app.runs.end(),
        }
    }

    /// `top` is the top of the scale in words.
    pub fn draw(
        &self,
        title: Line,
        top: &str,
        style: Style,
        layout: &ChartLayout,
        buffer: &mut Buffer,
    ) {
        Pane::new(buffer, layout.title).spread(title, [faint(format!("0 to {top}"))]);
        draw_columns(
            &mut Pane::new(buffer, layout.plot),
            &self.values,
            self.top,
            |_| style,
        );
        let [start, end] = [self.start, self.end].map(|time| faint(short_clock(time)));
        Pane::new(buffer, layout.axis).spread(start, [end]);
    }
}

/// Of so many `cells` over the length of the runs, those up to now: what each holds, and its
/// length in seconds.
pub fn buckets(view: View, cells: usize) -> Vec<(Bucket, f64)> {
    let cells = cells.max(1);
    let end = view.app.runs.end().max(Time(1));
    let timeline = &view.column.player().state().metrics.timeline;
    let bucket_s = timeline.width().secs();
    let bucket_at = |cell: usize| (end.secs() * cell as f64 / cells as f64 / bucket_s) as usize;
    let merged = |cell: usize| {
        let first = bucket_at(cell);
        let count = (bucket_at(cell + 1) - first).max(1);
        let buckets = timeline.buckets().iter().skip(first).take(count);
        let seconds = buckets.len() as f64 * bucket_s;
        let mut sum = Bucket::default();
        for bucket in buckets {
            sum.add(*bucket);
        }
        (seconds > 0.0).then_some((sum, seconds))
    };
    (0..cells).map_while(merged).collect()
}

/// The cells that each of `shares` gets of a bar of `width`. Rounding never adds up to more.
pub fn stack(shares: impl IntoIterator<Item = f64>, width: usize) -> impl Iterator<Item = usize> {
    let mut sum = 0.0;
    let mut used = 0;
    shares.into_iter().map(move |share| {
        sum += share;
        let cells = ((sum * width as f64).round() as usize)
            .min(width)
            .saturating_sub(used);
        used += cells;
        cells
    })
}

/// The least round number that is at least `value`, and whose quarters are round too.
pub fn round_top(value: f64) -> f64 {
    let power = libm::pow(10.0, libm::floor(libm::log10(value.max(1e-9))));
    let tops = [1.0, 1.2, 1.6, 2.0, 3.0, 4.0, 6.0, 8.0].map(|factor| factor * power);
    tops.into_iter()
        .find(|top| *top >= value)
        .unwrap_or(10.0 * power)
}

/// A time without its milliseconds.
pub fn short_clock(time: Time) -> String {
    time.clock().split('.').next().unwrap_or_default().into()
}
