//! The clock, and the timeline with its bookmarks and the marks where outcomes differ.

use ratatui::text::{Line, Span};

use super::{
    charts::short_clock,
    pane::{Pane, faint, strong},
};
use crate::{
    trace::Direction,
    tui::{
        App, letter,
        theme::{ACCENT, FAINT, STRONG},
    },
    units::Time,
};

/// A mark for each density of differences, from the least to the greatest in the runs.
const DENSITIES: [&str; 5] = ["▁", "▂", "▃", "▄", "▅"];

pub struct Clock {
    /// The direction and the speed of play.
    state: String,
    now: String,
    end: String,
}

impl Clock {
    pub fn of(app: &App) -> Self {
        let direction = match app.playback.playing() {
            None => "‖",
            Some(Direction::Back) => "◀",
            Some(Direction::Forward) => "▶",
        };
        let speed = match app.slow.as_ref().map(|slow| slow.slowdown()) {
            None => format!("{:<6}", format!("{}×", app.playback.speed())),
            Some(Some(times @ 1.0..)) => format!("{:<9}", format!("1/{times:.0}×")),
            Some(Some(times)) => format!("{:<9}", format!("{:.0}×", 1.0 / times)),
            Some(None) => format!("{:<9}", "slow"),
        };
        let end = app.runs.end();
        Self {
            state: format!(" {direction} {speed}"),
            now: format!("{:>1$}", app.playback.now().clock(), end.clock().len()),
            end: format!(" / {}", short_clock(end)),
        }
    }

    pub fn width(&self) -> usize {
        self.state.chars().count() + self.now.len() + self.end.len()
    }

    pub fn line(&self) -> Line<'_> {
        Line::from_iter([Span::raw(&self.state), strong(&self.now), faint(&self.end)])
    }
}

/// What the marks on the timeline stand for, or how far the pairing for them has got.
pub fn legend(app: &App) -> String {
    let differs = app
        .analysis
        .pairing()
        .is_some_and(|pairing| !pairing.differences.is_empty());
    let Some([reference, other]) = app.runs.compared().map(|pair| pair.map(letter)) else {
        return String::new();
    };
    match app.analysis.comparison().working() {
        Some(percent) => format!("pairing {percent:>3}% "),
        None if differs => format!("diffs {reference}-{other} ▁▃▅ "),
        None => String::new(),
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tick {
    Now,
    Bookmark,
    /// Outcomes differ here, with this index into [`DENSITIES`].
    Differences(usize),
    Past,
    Future,
}

pub struct Timeline(pub Vec<Tick>);

impl Timeline {
    pub fn of(app: &App, cells: usize) -> Self {
        let start = app.runs.start();
        let end = app.runs.end();
        let now = app.playback.now();
        let length = u128::from((end - start).0) + 1;
        let start_of = |cell: usize| {
            start + Time((length * cell as u128).div_ceil(cells.max(1) as u128) as u64)
        };

        let differences = app
            .analysis
            .pairing()
            .map_or(&[][..], |pairing| &pairing.differences);
        let before = |time: Time| differences.partition_point(|(at, _)| *at < time);
        let counts: Vec<usize> = (0..cells)
            .map(|cell| before(start_of(cell + 1)) - before(start_of(cell)))
            .collect();
        let most = counts.iter().copied().max().unwrap_or(0);

        let tick = |cell: usize| {
            let stretch = start_of(cell)..start_of(cell + 1);
            if stretch.contains(&now.min(end)) {
                Tick::Now
            } else if app
                .playback
                .bookmarks()
                .iter()
                .any(|time| stretch.contains(time))
            {
                Tick::Bookmark
            } else if counts[cell] > 0 {
                Tick::Differences((counts[cell] * DENSITIES.len()).div_ceil(most) - 1)
            } else if stretch.start < now {
                Tick::Past
            } else {
                Tick::Future
            }
        };
        Self((0..cells).map(tick).collect())
    }

    pub fn draw(&self, pane: &mut Pane) {
        let now = self.0.iter().position(|tick| *tick == Tick::Now);
        let span = |(cell, tick): (usize, &Tick)| match tick {
            Tick::Now => Span::styled("●", STRONG),
            Tick::Bookmark => Span::raw("◆"),
            Tick::Differences(density) if Some(cell) < now => {
                Span::styled(DENSITIES[*density], ACCENT)
            }
            Tick::Differences(density) => Span::styled(DENSITIES[*density], FAINT),
            Tick::Past => Span::styled("━", ACCENT),
            Tick::Future => Span::styled("─", FAINT),
        };
        pane.line(Line::from_iter(self.0.iter().enumerate().map(span)));
    }
}
