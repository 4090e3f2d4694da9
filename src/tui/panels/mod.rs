//! The panels. Each is a function from the state to a part of the frame.

mod air;
mod cache;
mod charts;
mod chrome;
mod curves;
mod diff;
mod hoard;
mod host_table;
mod hosts;
mod latency;
mod log;
mod map;
mod messages;
mod network;
mod overlays;
mod overview;
mod pane;
mod query;

use ratatui::{
    buffer::Buffer,
    layout::{Constraint, Layout, Rect},
    text::{Line, Span},
    widgets::{Block, BorderType, Padding, Widget},
};

use self::pane::{Pane, faint, strong};
pub use self::{
    chrome::{tab_areas, timeline_area},
    curves::draw as draw_curves,
    host_table::hosts_in_order,
};
use super::{
    App, Column, Tab,
    app::letter,
    theme::{BAD, FAINT, GOOD},
};
use crate::{
    diff::setup_differences,
    report::{Figure, Unit},
    text,
    trace::Flaw,
};

/// Below this there is room for nothing but a note.
const SMALLEST: (u16, u16) = (24, 8);

pub fn draw(app: &App, buffer: &mut Buffer) {
    let screen = buffer.area;
    if screen.width < SMALLEST.0 || screen.height < SMALLEST.1 {
        Pane::new(buffer, screen).paragraph("cooplab needs a larger window; q quits");
    } else {
        let body = Rect {
            y: 1,
            height: screen.height - 3,
            ..screen
        };
        match app.tab {
            Tab::Overview => columns(app, buffer, body, 20, overview::draw),
            Tab::Hosts => columns(app, buffer, body, 26, hosts::draw),
            Tab::Air => columns(app, buffer, body, 26, air::draw),
            Tab::Latency => columns(app, buffer, body, 26, latency::draw),
            Tab::Messages => columns(app, buffer, body, 26, messages::draw),
            Tab::Query => query::draw(app, buffer, body),
            Tab::Diff => diff::draw(app, buffer, body),
        }
        chrome::draw(app, buffer);
        overlays::draw(app, buffer, body);
    }
    app.theme.apply(buffer);
}

/// One column, with the rest of the state for what columns share.
#[derive(Clone, Copy)]
pub struct View<'a> {
    app: &'a App,
    index: usize,
    column: &'a Column,
}

impl View<'_> {
    /// A figure, and how it compares with A's. Less is better, and the sign says so without colour.
    fn figure(&self, unit: Unit, value: Figure) -> [Span<'static>; 2] {
        let first = &self.app.columns[0];
        let (base, own) = (value(&first.summary), value(&self.column.summary));
        let comparable = self.index > 0 && first.warming_up == self.column.warming_up;
        let change = if comparable {
            format!(" {}", unit.show_change(base, own))
        } else {
            String::new()
        };
        let style = match unit.change(base, own) {
            Some(change) if change < 0.0 => GOOD,
            Some(change) if change > 0.0 => BAD,
            _ => FAINT,
        };
        [
            unit.show(own).into(),
            Span::styled(change.trim_end().to_owned(), style),
        ]
    }

    /// The share of failed queries, which goes wherever latency is shown.
    fn failures(&self) -> Option<Span<'static>> {
        let share = self
            .column
            .summary
            .served
            .failed
            .filter(|share| *share > 0.0)?;
        Some(Span::styled(
            format!("{} failed", text::percent(share)),
            BAD,
        ))
    }
}

/// Draws as many columns as are at least `narrowest` wide, always with A and the one in focus.
fn columns(
    app: &App,
    buffer: &mut Buffer,
    area: Rect,
    narrowest: u16,
    draw: impl Fn(View, &mut Pane),
) {
    let mut shown: Vec<usize> = (0..app.columns.len()).collect();
    shown.sort_by_key(|index| (*index != app.focus, *index));
    shown.truncate(usize::from(area.width / narrowest).max(1));
    shown.sort_unstable();
    // Equal widths keep the columns' layouts and scales alike.
    let width = area.width / shown.len() as u16;
    for (place, index) in shown.iter().enumerate() {
        let area = Rect {
            x: area.x + place as u16 * width,
            width,
            ..area
        };
        let view = View {
            app,
            index: *index,
            column: &app.columns[*index],
        };
        let hidden = if place + 1 == shown.len() {
            app.columns.len() - shown.len()
        } else {
            0
        };
        let inner = frame(view, hidden, buffer, area);
        let log = Constraint::Length(if app.shows_log {
            inner.height * 2 / 5
        } else {
            0
        });
        let [main, log] = Layout::vertical([Constraint::Fill(1), log]).areas(inner);
        match view
            .column
            .job
            .as_ref()
            .filter(|_| view.column.simulating && view.column.trace().end() < app.clock.now)
        {
            Some(job) => catching_up(view, job.progress(), &mut Pane::new(buffer, main)),
            None => draw(view, &mut Pane::new(buffer, main)),
        }
        log::draw(view, &mut Pane::new(buffer, log));
    }
}

fn catching_up(view: View, progress: f64, pane: &mut Pane) {
    pane.skip(pane.height() / 3);
    pane.line(strong("simulating…"));
    pane.line(charts::bar(progress, pane.width()));
    pane.paragraph(&format!(
        "It has reached {}. x cancels the run in focus.",
        view.column.trace().end().clock()
    ));
}

/// Draws a column's border, and returns the room inside it.
fn frame(
    View { app, index, column }: View,
    hidden: usize,
    buffer: &mut Buffer,
    area: Rect,
) -> Rect {
    let focused = index == app.focus && app.columns.len() > 1;
    let changes = setup_differences(app.columns[0].header(), column.header());
    let changes = changes
        .iter()
        .filter(|[key, ..]| key != "scheme")
        .map(|[key, _, value]| {
            let key = if area.width < 60 {
                key.rsplit('.').next().unwrap_or(key)
            } else {
                key
            };
            format!("{key}={value} ")
        });
    let name = format!(" {} {} ", letter(index), column.header().scheme);
    let (mut changes, room): (String, _) = (
        changes.collect(),
        usize::from(area.width).saturating_sub(name.chars().count() + 2),
    );
    if changes.trim_end().chars().count() > room {
        changes = changes
            .chars()
            .take(room.saturating_sub(1))
            .chain(['…'])
            .collect();
    }
    let title = Line::from_iter([strong(name), changes.into()]);
    let state = match (&column.job, &column.trace().flaw) {
        (Some(job), _) if column.simulating => {
            Some(format!("simulating {:.0}%", job.progress() * 100.0))
        }
        (_, Some(Flaw::Cut)) => Some("cut short".into()),
        (_, Some(_)) => Some("damaged".into()),
        _ => (column.time < app.clock.now).then(|| "ended".into()),
    };
    let span = app
        .window()
        .map(|window| format!("last {}", text::millis(window.millis())));
    let more = (hidden > 0).then(|| format!("{hidden} hidden (c)"));
    let notes: Vec<String> = [
        state,
        column.warming_up.then(|| "warm-up".into()),
        span,
        more,
    ]
    .into_iter()
    .flatten()
    .collect();
    let mut block = boxed(title, focused, area);
    if !notes.is_empty() {
        block = block.title_bottom(Line::from(format!(" {} ", notes.join(", "))).right_aligned());
    }
    let inner = block.inner(area);
    block.render(area, buffer);
    inner
}

fn boxed<'a>(title: impl Into<Line<'a>>, focused: bool, area: Rect) -> Block<'a> {
    let mut title = title.into();
    title
        .spans
        .iter_mut()
        .for_each(|span| span.style = span.style.remove_modifier(FAINT.add_modifier));
    let block = Block::bordered()
        .title(title)
        .padding(Padding::horizontal(u16::from(area.width >= 36)));
    if focused {
        block.border_type(BorderType::Thick).border_style(FAINT)
    } else {
        block.border_type(BorderType::Rounded).border_style(FAINT)
    }
}

/// A heading with a quiet remark after it.
fn heading(name: &str, remark: impl ToString) -> Line<'static> {
    Line::from_iter([strong(name), faint(format!(" {}", remark.to_string()))])
}
