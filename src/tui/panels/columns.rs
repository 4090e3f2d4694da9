//! The runs side by side: each in a frame, with a tab's panel and perhaps the log inside.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::Line,
    widgets::{BorderType, Widget},
};

use super::{
    View, border, charts,
    layout::{Area, Fraction},
    log::Log,
    pane::{Pane, strong},
};
use crate::{
    diff::setup_differences,
    text,
    trace::Flaw,
    tui::{App, letter, options::ViewOptions},
    units::Time,
};

/// The narrowest that a column may be on most tabs.
pub const MIN_WIDTH: usize = 26;
const LOG_HEIGHT: Fraction = Fraction(2, 5);
/// The blank above the note that a run is catching up.
const NOTE_MARGIN: Fraction = Fraction(1, 3);
/// In a narrower frame, a key goes by the last part of its name.
const FULL_KEYS_WIDTH: u16 = 60;
/// The two corners of a frame's top row.
const CORNERS: usize = 2;
/// The corners, and the blanks around and within a title.
const TITLE_MARGIN: usize = CORNERS + 4;

/// Draws `panel` in as many columns as are at least `min_width` wide.
pub fn render(
    app: &App,
    area: Rect,
    min_width: usize,
    buffer: &mut Buffer,
    panel: impl Fn(View, Rect, &mut Buffer),
) {
    let places = places(app, area, min_width);
    let hidden = app.runs.columns().len() - places.len();
    for (place, &(view, area)) in places.iter().enumerate() {
        let layout = Layout::new(area, &app.options);
        let is_last = place + 1 == places.len();
        Frame::of(view, if is_last { hidden } else { 0 }).draw(layout.frame, buffer);
        match CatchingUp::of(view) {
            Some(note) => note.draw(&mut Pane::new(buffer, layout.note)),
            None => panel(view, layout.panel, buffer),
        }
        if let Some(area) = layout.log {
            Log::of(view, area.row_count()).draw(&mut Pane::new(buffer, area));
        }
    }
}

/// The columns that fit `area` if each is at least `min_width` wide, and where they go.
pub fn places(app: &App, mut area: Rect, min_width: usize) -> Vec<(View<'_>, Rect)> {
    let views = shown(app, area.column_count() / min_width);
    // Equal widths keep the columns' layouts and scales alike.
    let width = area.column_count() / views.len();
    views
        .into_iter()
        .map(|view| (view, area.cut_left(width)))
        .collect()
}

/// The columns that are shown where there is `room` for so many.
pub fn shown(app: &App, room: usize) -> Vec<View<'_>> {
    let runs = &app.runs;
    let first = runs.compared().unwrap_or_default();
    let shown = shown_columns(runs.columns().len(), first, room);
    shown
        .into_iter()
        .map(|index| View::new(app, index))
        .collect()
}

/// The focus has the first claim on `room`, then its reference, and then the columns from A on.
pub fn shown_columns(count: usize, [reference, focus]: [usize; 2], room: usize) -> Vec<usize> {
    let mut shown: Vec<usize> = (0..count).collect();
    shown.sort_by_key(|index| (*index != focus, *index != reference, *index));
    shown.truncate(room.max(1));
    shown.sort_unstable();
    shown
}

struct Layout {
    frame: Rect,
    panel: Rect,
    /// Where a note stands in place of the panel.
    note: Rect,
    log: Option<Rect>,
}

impl Layout {
    fn new(frame: Rect, options: &ViewOptions) -> Self {
        let mut rest = border::inside(frame);
        let log_rows = if options.shows_log {
            LOG_HEIGHT.of(rest.row_count())
        } else {
            0
        };
        let panel = rest.cut_all_but(log_rows);
        let mut note = panel;
        note.cut_top(NOTE_MARGIN.of(panel.row_count()));
        Self {
            frame,
            panel,
            note,
            log: options.shows_log.then_some(rest),
        }
    }
}

/// What a column's border says.
pub struct Frame {
    pub name: String,
    /// A line about the scheme, if it is a known one.
    pub about: Option<String>,
    /// The keys that differ from those of the reference, each with its value here.
    pub changes: Vec<(String, String)>,
    pub notes: Vec<String>,
    pub is_focused: bool,
}

impl Frame {
    /// `hidden` is the number of columns without room that this frame is to tell of.
    pub fn of(view: View, hidden: usize) -> Self {
        let View { app, index, column } = view;
        let reference = view.reference().unwrap_or(view);
        let changes = setup_differences(reference.column.header(), column.header())
            .into_iter()
            .filter(|[key, ..]| key != "scheme")
            .map(|[key, _, value]| (key, value));
        let state = match (column.progress(), &column.trace().flaw) {
            (Some(progress), _) => Some(format!("simulating {:.0}%", progress * 100.0)),
            (_, Some(Flaw::Cut)) => Some("cut short".into()),
            (_, Some(_)) => Some("damaged".into()),
            _ => (column.trace().end() < app.playback.now()).then(|| "ended".into()),
        };
        let notes = [
            state,
            (reference.index > 0).then(|| format!("vs {}", letter(reference.index))),
            column.warming_up.then(|| "warm-up".into()),
            app.window()
                .map(|window| format!("last {}", text::millis(window.millis()))),
            (hidden > 0).then(|| format!("{hidden} hidden (c)")),
        ];
        Self {
            name: format!("{} {}", letter(index), column.header().scheme),
            about: app.simulator.about(&column.header().scheme),
            changes: changes.collect(),
            notes: notes.into_iter().flatten().collect(),
            is_focused: index == app.runs.focus() && app.runs.columns().len() > 1,
        }
    }

    /// What sets the run apart: its changes, or else the rule of its scheme.
    pub fn description(&self) -> String {
        let changes = self
            .changes
            .iter()
            .map(|(key, value)| format!("{key}={value}"));
        match &self.about {
            Some(about) if self.changes.is_empty() => {
                // Such a line may begin with the name, which stands before it already.
                let rule = about
                    .split_once(": ")
                    .filter(|(name, _)| name.split(' ').count() <= 2);
                rule.map_or(about.as_str(), |(_, rule)| rule).into()
            }
            _ => changes.collect::<Vec<_>>().join(" "),
        }
    }

    /// The name, and as much of the description as fits a border of `width`.
    pub fn described(&self, width: usize) -> Line<'static> {
        let room = width.saturating_sub(self.name.chars().count() + TITLE_MARGIN);
        let description = ellipsised(self.description(), room);
        let mut line = Line::from(strong(&self.name));
        if !description.is_empty() {
            line.push_span(format!(": {description}"));
        }
        line
    }

    fn draw(&self, area: Rect, buffer: &mut Buffer) {
        let name = format!(" {} ", self.name);
        let mut changes = String::new();
        for (key, value) in &self.changes {
            let key = match key.rsplit_once('.') {
                Some((_, last)) if area.width < FULL_KEYS_WIDTH => last,
                _ => key,
            };
            changes += &format!("{key}={value} ");
        }
        let room = area
            .column_count()
            .saturating_sub(name.chars().count() + CORNERS);
        if changes.trim_end().chars().count() > room {
            changes = ellipsised(changes, room);
        }
        let mut block = border::titled(vec![strong(name), changes.into()]);
        if self.is_focused {
            block = block.border_type(BorderType::Thick);
        }
        if !self.notes.is_empty() {
            let notes = format!(" {} ", self.notes.join(", "));
            block = block.title_bottom(Line::from(notes).right_aligned());
        }
        block.render(area, buffer);
    }
}

pub fn ellipsised(text: String, room: usize) -> String {
    match room.checked_sub(1) {
        _ if text.chars().count() <= room => text,
        Some(kept) => text.chars().take(kept).chain(['…']).collect(),
        None => String::new(),
    }
}

/// A run that has not yet been simulated as far as the clock.
pub struct CatchingUp {
    progress: f64,
    reached: Time,
}

impl CatchingUp {
    pub fn of(view: View) -> Option<Self> {
        let progress = view.column.progress()?;
        let reached = view.column.trace().end();
        (reached < view.app.playback.now()).then_some(Self { progress, reached })
    }

    pub fn draw(&self, pane: &mut Pane) {
        pane.line(strong("simulating…"));
        pane.line(charts::bar(self.progress, pane.width()));
        pane.paragraph(&format!(
            "It has reached {}. x cancels the run in focus.",
            self.reached.clock()
        ));
    }
}
