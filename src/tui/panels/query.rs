//! The Query tab: one query's story under each scheme, and why it differs.

use ratatui::{buffer::Buffer, layout::Rect, style::Style, text::Span, widgets::Widget};

use super::{
    View, boxed, charts, columns, heading,
    pane::{Pane, faint, strong},
};
use crate::{
    diff::{Mark, Trail, chart},
    text,
    tui::{
        App,
        app::{Story, letter},
        theme::{self, BAD, FAINT, STRONG},
    },
    units::Time,
};

pub fn draw(app: &App, buffer: &mut Buffer, area: Rect) {
    let story = app.story.ready().and_then(|story| story.as_ref().ok());
    let sentence = match (
        app.story.ready(),
        story.and_then(|story| story.explanation.as_ref()),
    ) {
        (_, Some(explanation)) => explanation.sentence.clone(),
        (None, _) => "Reading the query's story…".into(),
        (Some(Err(problem)), _) => problem.clone(),
        (Some(Ok(_)), _) if app.focus == 0 => app.nothing_to_compare().into(),
        (Some(Ok(_)), _) => "The query is not in both runs.".into(),
    };
    let lines = textwrap::wrap(&sentence, usize::from(area.width) - 4)
        .len()
        .max(2) as u16;
    let height = (lines + 2).min(area.height / 2);
    let (above, below) = (
        Rect {
            height: area.height - height,
            ..area
        },
        Rect {
            y: area.bottom() - height,
            height,
            ..area
        },
    );
    columns(app, buffer, above, 40, |view, pane| {
        story.into_iter().for_each(|story| one(view, story, pane))
    });

    let has_cause = story
        .and_then(|story| story.explanation.as_ref()?.cause)
        .is_some();
    let title = if app.focus == 0 {
        " Why ".into()
    } else {
        format!(" Why: A against {} ", letter(app.focus))
    };
    let block = boxed(
        vec![
            strong(title),
            Span::raw(if has_cause {
                "(enter goes to the cause) "
            } else {
                ""
            }),
        ],
        false,
        below,
    );
    Pane::new(buffer, block.inner(below)).paragraph(&sentence);
    block.render(below, buffer);
}

fn one(view: View, story: &Story, pane: &mut Pane) {
    let title = format!("query {}", view.column.names().query(story.query));
    let Some(trail) = story.trails.get(view.index).and_then(Option::as_ref) else {
        return pane.line(heading(&title, "is not in this run"));
    };
    let asked = format!(
        "at {}{}",
        trail.query.asked.clock(),
        if trail.query.warmup { ", warm-up" } else { "" }
    );
    pane.spread(
        heading(&title, asked),
        trail
            .latency()
            .map(|latency| strong(text::millis(latency.millis()))),
    );
    let gap = usize::from(pane.height() >= 18);
    pane.skip(gap);

    let all_parts = story
        .trails
        .iter()
        .flatten()
        .map(|trail| trail.parts().len())
        .max()
        .unwrap_or(0);
    let longest = story
        .trails
        .iter()
        .flatten()
        .map(|trail| chart(trail, pane.width()).len())
        .max()
        .unwrap_or(0);
    let parts = all_parts.min(pane.height() / 3);
    let mut room = pane.take(longest.min(pane.height().saturating_sub(parts + 2 * gap)));
    let mut rows = chart(trail, room.width());
    let whole = rows.len();
    // Asides go first when room is short, then the middle: the end of the story always shows.
    while rows.len() > room.height().max(3) {
        let aside = rows.iter().rposition(|(mark, _)| *mark == Mark::Aside);
        let end = rows
            .iter()
            .position(|(mark, _)| matches!(mark, Mark::End(_)))
            .filter(|end| end + 1 == rows.len());
        rows.remove(
            aside
                .or(end.map(|end| end / 2 + 1))
                .unwrap_or(rows.len() - 1)
                .min(rows.len() - 1),
        );
    }
    if rows.len() < whole {
        rows[0].1.replace_range(..1, "…");
    }
    for (mark, row) in rows {
        let style = match mark {
            Mark::Heading | Mark::Aside => FAINT,
            Mark::Lost => BAD,
            Mark::End(_) => STRONG,
            Mark::Ask | Mark::Message => Style::new(),
        };
        room.line(Span::styled(row, style));
    }
    pane.skip(gap);
    split(trail, story, gap > 0, pane);
}

/// The parts of the latency, with bars on one scale for all columns.
fn split(trail: &Trail, story: &Story, titled: bool, pane: &mut Pane) {
    let (Some((_, outcome)), mut parts) = (trail.end, trail.parts()) else {
        return;
    };
    let slowest = story
        .trails
        .iter()
        .flatten()
        .filter_map(Trail::latency)
        .max()
        .unwrap_or_default()
        .max(Time(1));
    if titled && !parts.is_empty() {
        pane.line(strong("where the time went"));
    }
    while parts.len() > pane.height() {
        let least = (0..parts.len()).min_by_key(|part| parts[*part].1);
        parts.remove(least.unwrap_or(0));
    }
    for (label, time) in parts {
        let bar = charts::bar(
            time.secs() / slowest.secs(),
            pane.width().saturating_sub(31),
        )
        .style(theme::of_source(outcome.source));
        pane.line(vec![
            format!("{:>8} ", text::millis(time.millis())).into(),
            faint(format!("{label:<22.22}")),
            bar,
        ]);
    }
}
