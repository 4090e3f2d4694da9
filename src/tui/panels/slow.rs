//! One query in slow motion: for each run its map, its cycle, its steps so far and its time.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::Style,
    text::{Line, Span},
};

use super::{
    View, charts, columns,
    cycle::{self, Cycle, StripCell},
    layout::{Area, Fraction},
    map::{Legend, Map},
    pane::{self, Pane, faint, strong},
};
use crate::{
    diff::Trail,
    event::{Event, Source, Tuning, What},
    text,
    tui::{
        App,
        analysis::Story,
        column::source_name,
        narration::outcome_in_words,
        slow::SlowMotion,
        theme::{self, BAD, FAINT, STRONG},
    },
    units::Time,
};

const MIN_COLUMN_WIDTH: usize = 38;
/// What the steps get of a column, and the most rows that they take.
const STEPS_HEIGHT: Fraction = Fraction(1, 4);
const MAX_STEP_ROWS: usize = 10;
/// The strip and its legend.
const CYCLE_ROWS: usize = 2;
/// The width of a time since the query was asked.
const TIME_WIDTH: usize = "0.448 ms".len();

pub fn render(app: &App, slow: &SlowMotion, mut area: Rect, buffer: &mut Buffer) {
    let story = match app.analysis.story() {
        Some(Ok(story)) if story.query == slow.query => story,
        _ => return columns::render(app, area, MIN_COLUMN_WIDTH, buffer, |_, _, _| {}),
    };
    let legend = Legend::of_query(View::focused(app), &story.trails);
    let above = area.cut_all_but(legend.rows(area));
    area.cut_left(1);
    legend.draw(&mut Pane::new(buffer, area));
    columns::render(
        app,
        above,
        MIN_COLUMN_WIDTH,
        buffer,
        |view, area, buffer| {
            render_run(view, story, slow.offset(), area, buffer);
        },
    );
}

fn render_run(view: View, story: &Story, offset: Time, area: Rect, buffer: &mut Buffer) {
    let Some(Some(trail)) = story.trails.get(view.index) else {
        let query = view.column.names().query(story.query);
        return Pane::new(buffer, area).paragraph(&format!("Query {query} is not in this run."));
    };
    let trails = || story.trails.iter().flatten();
    let has_cycle = trails().any(|trail| trail.tunings().next().is_some());
    let layout = Layout::new(area, has_cycle);
    Map::of_query(view, trail, &story.trails, offset, layout.map.as_size())
        .draw(layout.map, buffer);
    draw_cycle(view, trail, offset, &mut Pane::new(buffer, layout.cycle));
    draw_steps(trail, offset, &mut Pane::new(buffer, layout.steps));
    let slowest = trails().filter_map(Trail::latency).max().unwrap_or(offset);
    draw_stopwatch(
        trail,
        offset,
        slowest,
        &mut Pane::new(buffer, layout.stopwatch),
    );
}

struct Layout {
    map: Rect,
    cycle: Rect,
    steps: Rect,
    stopwatch: Rect,
}

impl Layout {
    fn new(mut area: Rect, has_cycle: bool) -> Self {
        let steps = STEPS_HEIGHT.of(area.row_count()).clamp(1, MAX_STEP_ROWS);
        let cycle = if has_cycle { CYCLE_ROWS } else { 0 };
        Self {
            map: area.cut_all_but(cycle + steps + 1),
            cycle: area.cut_top(cycle),
            steps: area.cut_all_but(1),
            stopwatch: area,
        }
    }
}

/// The slot that answers the query is marked from when the host tunes in.
fn draw_cycle(view: View, trail: &Trail, offset: Time, pane: &mut Pane) {
    let station = view
        .column
        .network
        .station_for(trail.query.id.host, &trail.scene);
    let Some(program) = view.program_of(station) else {
        return;
    };
    let now = trail.query.asked + offset;
    let caught = trail
        .end
        .filter(|(time, outcome)| outcome.source == Source::Broadcast && *time > program.start)
        .filter(|(time, _)| now <= *time && trail.tunings().any(|(tuned, _)| tuned <= now))
        .map(|(time, _)| time);
    let awaited = Vec::from_iter(caught.map(|time| cycle::slot_ending(program, time)));
    let cycle = Cycle::of(view.column, program, None, &awaited, pane.width());
    pane.line(cycle.line());
    let mut keys = vec![pane::key(StripCell::Head.span(), "broadcast")];
    if let Some(time) = caught {
        let wait = text::millis((time - now).millis());
        let meaning = if now < time {
            format!("its slot, in {wait}")
        } else {
            "its slot".into()
        };
        keys.push(pane::key(StripCell::Awaited.span(), &meaning));
    }
    keys.push(pane::key(StripCell::Index.span(), "index"));
    pane.legend(&keys);
}

/// Draws the latest steps up to `offset`, the latest last. What follows the answer is left out.
fn draw_steps(trail: &Trail, offset: Time, pane: &mut Pane) {
    let now = trail.query.asked + offset;
    let answer = trail
        .events
        .iter()
        .position(|event| matches!(event.what, What::Answer { .. }));
    let events = &trail.events[..answer.map_or(trail.events.len(), |answer| answer + 1)];
    let past = events.iter().rev().filter(|event| event.time <= now);
    let wrapping = textwrap::Options::new(pane.width().saturating_sub(TIME_WIDTH + 1).max(1));
    let mut lines: Vec<Line> = Vec::new();
    for (event, (words, style)) in past.filter_map(|event| Some((event, step(trail, event)?))) {
        let wrapped = textwrap::wrap(&words, &wrapping);
        if !lines.is_empty() && lines.len() + wrapped.len() > pane.height() {
            break;
        }
        let style = if lines.is_empty() { style } else { FAINT };
        let mut time = text::millis((event.time - trail.query.asked).millis());
        let rows = wrapped.into_iter().map(|row| {
            let time = std::mem::take(&mut time);
            Line::from_iter([
                faint(format!("{time:>TIME_WIDTH$} ")),
                Span::styled(row.into_owned(), style),
            ])
        });
        lines.splice(..0, rows);
    }
    for line in lines {
        pane.line(line);
    }
}

/// An event of the query in a few words, unless it is of no interest.
fn step(trail: &Trail, event: &Event) -> Option<(String, Style)> {
    let names = &trail.trace.names;
    let who = names.who(event.host);
    let words = match &event.what {
        What::Ask(query) => format!("{who} wants item {}", names.item(query.item)),
        What::Tune { tuning, .. } => match tuning {
            Tuning::Index => "it listens to the broadcast".into(),
            Tuning::Item => "it waits for its slot".into(),
            Tuning::Absent => "the index lacks the item".into(),
            Tuning::TooFar => "the item's slot is too far off".into(),
        },
        What::Send(message) => {
            let to = message.to.map_or("all in range".into(), |to| names.who(to));
            match message.payload {
                Some(_) if message.part.last == 0 => format!("{who} sends the item to {to}"),
                _ => format!("{who} sends {} to {to}", message.title(names)),
            }
        }
        What::Arrive {
            message, hearers, ..
        } if message.to.is_none() => match hearers.len() {
            0 => "nobody hears it".into(),
            1 => format!("{} hears it", names.who(hearers[0])),
            count => format!("{count} hosts hear it"),
        },
        What::Store { .. } if names.role(event.host).is_some() => format!("{who} keeps a copy"),
        What::Discard { reason, .. } if !names.roles.is_empty() => {
            return Some((format!("{who} drops it: {}", names.word(*reason)), BAD));
        }
        What::Lose {
            message, reason, ..
        } => {
            return Some((
                format!("{} is lost: {}", message.title(names), names.word(*reason)),
                BAD,
            ));
        }
        What::Answer { query, outcome } => {
            let outcome = outcome_in_words(*outcome, event.time - query.asked, names);
            return Some((format!("the item {outcome}"), STRONG));
        }
        _ => return None,
    };
    Some((words, Style::new()))
}

/// Draws how long the host has waited, as a bar that `slowest` fills.
fn draw_stopwatch(trail: &Trail, offset: Time, slowest: Time, pane: &mut Pane) {
    let waited = trail
        .latency()
        .map_or(offset, |latency| latency.min(offset));
    let source = trail
        .end
        .filter(|_| trail.latency() <= Some(offset))
        .map(|(_, outcome)| outcome.source);
    let state = source.map_or("waiting", |source| source_name(source, &trail.trace.header));
    let state = format!(" {state:<9} ");
    let style = source.map_or(Style::new(), theme::of_source);
    let width = pane.width().saturating_sub(TIME_WIDTH + state.len());
    pane.line(vec![
        strong(format!("{:>TIME_WIDTH$}", text::millis(waited.millis()))),
        Span::styled(state, style.patch(STRONG)),
        charts::bar(waited.secs() / slowest.max(Time(1)).secs(), width).style(style),
    ]);
}
