//! Bars, columns and the logarithmic axis of latency.

use ratatui::{
    style::Style,
    text::{Line, Span},
};

use super::pane::{Pane, faint};
use crate::{
    replay::{Bucket, Latencies},
    tui::{App, Column, theme::ACCENT},
    units::Time,
};

/// A bar that fills `share` of `width`. A share above zero always shows.
pub fn bar(share: f64, width: usize) -> Span<'static> {
    let halves = (share.clamp(0.0, 1.0) * width as f64 * 2.0).ceil() as usize;
    Span::styled(
        format!(
            "{:width$}",
            "━".repeat(halves / 2) + &"╸".repeat(halves % 2)
        ),
        ACCENT,
    )
}

/// Fills the pane with a column for each value, `top` reaching its full height.
pub fn columns(pane: &mut Pane, values: &[f64], top: f64, style: impl Fn(usize) -> Style) {
    let rows = pane.height();
    for row in (0..rows).rev() {
        let cell = |(index, value): (usize, &f64)| {
            let eighths = if *value > 0.0 {
                (value / top * rows as f64 * 8.0).ceil() as usize
            } else {
                0
            };
            let glyph = [" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"]
                [eighths.saturating_sub(row * 8).min(8)];
            Span::styled(glyph, style(index))
        };
        pane.line(Line::from_iter(
            values.iter().enumerate().take(pane.width()).map(cell),
        ));
    }
}

pub fn peak(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

/// Latency on a logarithmic scale that fits every column. Zero has the first cell to itself.
#[derive(Debug, Clone, Copy)]
pub struct LogAxis {
    /// The powers of ten of the nanoseconds at its two ends.
    low: u32,
    high: u32,
    width: usize,
}

impl LogAxis {
    /// The cells that zero and the gap after it take.
    const ZERO: usize = 2;

    pub fn shared(app: &App, width: usize) -> Self {
        let remote = || {
            app.columns
                .iter()
                .flat_map(|column| &column.figures.latencies[1..])
                .filter_map(Latencies::range)
        };
        let low = remote()
            .map(|(least, _)| least.0.max(1_000).ilog10())
            .min()
            .unwrap_or(6);
        let high = remote()
            .map(|(_, most)| most.0.max(1).ilog10() + 1)
            .max()
            .unwrap_or(9)
            .max(low + 1);
        Self {
            low,
            high,
            width: width.max(Self::ZERO + 1),
        }
    }

    fn cell(self, latency: Time) -> usize {
        let share =
            (libm::log10(latency.0 as f64) - f64::from(self.low)) / f64::from(self.high - self.low);
        if latency == Time::ZERO {
            0
        } else {
            (Self::ZERO + (share * (self.width - Self::ZERO) as f64) as usize).min(self.width - 1)
        }
    }

    /// For each source, the share of all the column's queries that falls in each cell.
    pub fn shares(self, column: &Column) -> [Vec<f64>; 4] {
        let queries = column.summary.queries.max(1) as f64;
        column.spreads.each_ref().map(|spread| {
            let (mut shares, mut rest) = (vec![0.0; self.width], &spread[..]);
            while let Some(cell) = rest.first().map(|(latency, _)| self.cell(*latency)) {
                let here;
                (here, rest) = rest.split_at(
                    rest.partition_point(|(other, _)| self.cell(*other) <= cell)
                        .max(1),
                );
                shares[cell] += here.iter().map(|(_, count)| *count as f64).sum::<f64>() / queries;
            }
            shares
        })
    }

    /// Each power of ten that has room, written from where it falls.
    pub fn labels(self) -> Span<'static> {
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
        faint(labels)
    }
}

/// The sums of `parts`, cell by cell.
pub fn stacked(parts: &[Vec<f64>; 4]) -> Vec<f64> {
    (0..parts[0].len())
        .map(|cell| parts.iter().map(|part| part[cell]).sum())
        .collect()
}

/// Draws one figure over the whole length of the run, up to now, on a scale that the columns share.
/// `value` gets a cell's bucket and its length in seconds; `title` gets the top of the scale.
pub fn over_time(
    app: &App,
    index: usize,
    pane: &mut Pane,
    value: impl Fn(&Bucket, f64) -> f64,
    title: impl Fn(f64) -> (Line<'static>, String),
) {
    let (width, end) = (pane.width().max(1), app.end().max(Time(1)));
    let series = |column: &Column| -> Vec<f64> {
        let timeline = &column.player.state().metrics.timeline;
        let bucket_at = |cell: usize| {
            (end.secs() * cell as f64 / width as f64 / timeline.width().secs()) as usize
        };
        let cell = |cell: usize| {
            let (first, mut sum) = (bucket_at(cell), Bucket::default());
            let taken = timeline
                .buckets()
                .iter()
                .skip(first)
                .take((bucket_at(cell + 1) - first).max(1));
            let seconds = taken.len() as f64 * timeline.width().secs();
            taken.for_each(|bucket| sum.add(*bucket));
            if seconds > 0.0 {
                value(&sum, seconds)
            } else {
                0.0
            }
        };
        (0..width).map(cell).collect()
    };
    let all: Vec<Vec<f64>> = app.columns.iter().map(series).collect();
    let top = peak(all.iter().flatten().copied());
    let (title, scale) = title(top);
    pane.spread(title, [faint(scale)]);
    let rows = pane.height().saturating_sub(usize::from(pane.height() > 2));
    columns(&mut pane.take(rows), &all[index], top, |_| ACCENT);
    pane.spread(faint("0:00"), [faint(short_clock(end))]);
}

/// A time without its milliseconds.
pub fn short_clock(time: Time) -> String {
    time.clock().split('.').next().unwrap_or_default().into()
}
