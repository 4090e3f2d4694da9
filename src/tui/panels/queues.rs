//! The lengths of a run's queues over time.

use ratatui::{buffer::Buffer, layout::Rect};

use super::{
    View,
    charts::{self, ChartLayout, TimeSeries},
    layout::Area,
    pane::{Pane, faint, heading},
};
use crate::{
    event::Source,
    replay::{Queue, QueueHistory},
    tui::theme,
    units::Time,
};

/// A chart needs a title and a row. From this many rows on, there is a blank one above it.
const MIN_CHART_ROWS: usize = 2;
const SPACED_CHART_ROWS: usize = 6;
/// The least that a scale reaches, so that an empty queue has one too.
const LEAST_TOP: f64 = 0.01;
/// The widths from which a title says what is counted, and that it is over time.
const LONG_TITLE_WIDTH: u16 = 44;
const MEDIUM_TITLE_WIDTH: u16 = 30;

/// Draws a chart for each of `queues` that fits, with one axis of time below them all.
pub fn render(view: View, queues: &[Queue], mut area: Rect, buffer: &mut Buffer) {
    let reading = view.app.analysis.queues();
    let histories = match (reading.ready(), reading.working()) {
        (Some(Ok(histories)), _) => histories,
        (Some(Err(error)), _) => return Pane::new(buffer, area).paragraph(&error.to_string()),
        (None, working) => {
            let note = match working {
                Some(percent) => format!("reading the queues… {percent}%"),
                None => "the queues are charted once the runs have ended".into(),
            };
            return Pane::new(buffer, area).line(faint(note));
        }
    };
    let count = queues
        .len()
        .min(area.row_count().saturating_sub(1) / MIN_CHART_ROWS);
    for (index, queue) in queues[..count].iter().enumerate() {
        let left = count - index;
        let rows = (area.row_count() - 1) / left;
        let mut plot = area.cut_top(rows);
        plot.cut_top(usize::from(rows >= SPACED_CHART_ROWS));
        let layout = ChartLayout {
            title: plot.cut_top(1),
            plot,
            axis: area.cut_top(usize::from(left == 1)),
        };
        let (name, counted, source) = match queue {
            Queue::Uplink => ("uplink", "requests under way", Source::Server),
            Queue::Pull => ("pull", "replies under way", Source::Server),
            Queue::Broadcast => ("listeners", "to the broadcast", Source::Broadcast),
            Queue::Radio => ("radio", "messages under way", Source::Peer),
            Queue::Wire => ("wires", "messages under way", Source::Edge),
        };
        let remark = match area.width {
            LONG_TITLE_WIDTH.. => counted,
            MEDIUM_TITLE_WIDTH.. => "over time",
            _ => "",
        };
        let series = series(view, histories, *queue, area.column_count());
        let top = format!("{}", (series.top * 1e3).round() / 1e3);
        series.draw(
            heading(name, remark),
            &top,
            theme::of_source(source),
            &layout,
            buffer,
        );
    }
}

/// The mean lengths up to now, on a scale that the columns share.
fn series(view: View, histories: &[QueueHistory], queue: Queue, cells: usize) -> TimeSeries {
    let start = view.app.runs.start();
    let end = view.app.runs.end();
    let share = (view.column.time - start).secs() / (end - start).max(Time(1)).secs();
    let mut all: Vec<Vec<f64>> = histories
        .iter()
        .map(|history| history.means(queue, cells))
        .collect();
    for means in &mut all {
        means.truncate((share * cells as f64).ceil() as usize);
    }
    TimeSeries {
        top: charts::round_top(charts::peak(all.iter().flatten().copied()).max(LEAST_TOP)),
        values: all.into_iter().nth(view.index).unwrap_or_default(),
        start,
        end,
    }
}
