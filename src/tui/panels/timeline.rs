//! The clock, and the timeline with its bookmarks and the marks where outcomes differ.

use ratatui::text::{Line, Span};

use super::{
    charts::short_clock,
    layout::Fraction,
    pane::{Pane, faint, strong},
};
use crate::{
    trace::Direction,
    tui::{
        App, letter,
        theme::{ACCENT, BAD, FAINT},
    },
    units::Time,
};

/// Where outcomes differ all the time, only cells above this quantile of the counts are marked.
const MARKED_QUANTILE: Fraction = Fraction(3, 4);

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
        let speed = format!("{}×", app.playback.speed());
        let end = app.runs.end();
        Self {
            state: format!(" {direction} {speed:<6}"),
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
    match app.analysis.comparison().working() {
        _ if app.runs.focus() == 0 => String::new(),
        Some(percent) => format!("pairing {percent:>3}% "),
        None if differs => format!("╵ diffs A-{} ", letter(app.runs.focus())),
        None => String::new(),
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tick {
    Now,
    Bookmark,
    Differences,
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
        let mut sorted = counts.clone();
        sorted.sort_unstable();
        let threshold = sorted
            .get(MARKED_QUANTILE.of(cells))
            .map_or(1, |count| (*count).max(1));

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
            } else if counts[cell] >= threshold {
                Tick::Differences
            } else if stretch.start < now {
                Tick::Past
            } else {
                Tick::Future
            }
        };
        Self((0..cells).map(tick).collect())
    }

    pub fn draw(&self, pane: &mut Pane) {
        pane.line(Line::from_iter(self.0.iter().map(|tick| match tick {
            Tick::Now => Span::styled("●", ACCENT),
            Tick::Bookmark => Span::raw("◆"),
            Tick::Differences => Span::styled("╵", BAD),
            Tick::Past => Span::styled("━", ACCENT),
            Tick::Future => Span::styled("─", FAINT),
        })));
    }
}
