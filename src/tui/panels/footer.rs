//! The last rows of the screen: the keys of the tab, or a prompt, or a message.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
    widgets::{Clear, Widget},
};

use super::{
    ScreenLayout,
    layout::Area,
    pane::{Pane, faint, strong},
};
use crate::tui::{App, Tab, dialog::Overlay, prompt::Prompt, theme::CHOSEN};

/// A long message may cover this many rows.
const MAX_STATUS_ROWS: usize = 4;
/// The cells of a prompt besides its label and answer: a colon, a blank, the cursor and a margin.
const PROMPT_MARGIN: usize = 4;

/// A key, and a word on what it does.
pub type Hint = (&'static str, &'static str);

/// The hints that follow a tab's own, as far as they fit.
const COMMON_HINTS: [Hint; 10] = [
    ("tab", "tabs"),
    ("←→", "scrub"),
    ("- +", "speed"),
    ("w", "what if"),
    ("o", "open"),
    (":", "go to"),
    ("/", "find"),
    (", .", "step"),
    ("e", "log"),
    ("y", "share"),
];
/// The hints that always end the last row.
const LAST_HINTS: [Hint; 2] = [("?", "help"), ("q", "quit")];

pub fn render(app: &App, layout: &ScreenLayout, buffer: &mut Buffer) {
    let mut pane = Pane::new(buffer, layout.footer);
    let prompt = match app.dialog.overlay() {
        Some(Overlay::Prompt(prompt)) => Some(prompt),
        _ => None,
    };
    let status = app
        .status()
        .map_or(Vec::new(), |status| textwrap::wrap(status, pane.width()));
    let fits = status.len() + usize::from(prompt.is_some()) <= pane.height();
    if fits {
        for line in &status {
            pane.line(strong(line));
        }
    }
    match prompt {
        Some(prompt) => draw_prompt(prompt, &mut pane),
        None => draw_hints(&hints(app), &mut pane),
    }
    if !fits {
        let mut area = layout.overlays;
        area.cut_all_but(status.len().min(MAX_STATUS_ROWS));
        Clear.render(area, buffer);
        let x = layout.footer.x;
        let mut pane = Pane::new(buffer, Rect { x, ..area });
        for line in status {
            pane.line(strong(line));
        }
    }
}

fn hints(app: &App) -> Vec<Hint> {
    let mut hints = needed_hints(app);
    if app.tour.is_none() && app.slow.is_none() {
        let is_new = |(key, _): &Hint| hints.iter().all(|(other, _)| other != key);
        hints.extend(COMMON_HINTS.into_iter().filter(is_new).collect::<Vec<_>>());
    }
    hints
}

/// The keys that the tasks of the present view need. All of them fit from 80×24 on.
pub fn needed_hints(app: &App) -> Vec<Hint> {
    let mut hints = vec![("space", if app.is_playing() { "pause" } else { "play" })];
    if app.tour.is_some() {
        hints.extend([("→", "next"), ("←", "back"), ("esc", "leave the tour")]);
        return hints;
    }
    if app.slow.is_some() {
        hints.extend([
            ("←→", "step"),
            ("p", "again"),
            ("n N", "difference"),
            ("↑↓", "query"),
            ("enter", "why"),
            ("c", "run"),
            ("- +", "pace"),
            ("esc", "back"),
        ]);
        return hints;
    }
    if app.runs.columns().iter().any(|column| column.warming_up) {
        hints.push(("K", "skip warm-up"));
    }
    hints.extend(match app.options.tab {
        Tab::Overview => &[
            ("n", "difference"),
            ("p", "slow motion"),
            ("w", "what if"),
            ("c", "run"),
            ("i", "explain"),
            ("↑↓", "host"),
            ("tab", "tabs"),
            ("u", "tour"),
        ][..],
        Tab::Hosts => &[
            ("↑↓", "host"),
            ("[ ]", "item"),
            ("c", "run"),
            ("t T", "table"),
            ("z Z", "zoom"),
            ("WASD", "pan"),
            ("f", "follow"),
            ("enter", "query"),
        ],
        Tab::Air => &[
            ("- +", "speed"),
            (", .", "step"),
            ("#", "item"),
            ("↑↓", "host"),
            ("p", "slow motion"),
            ("c", "run"),
        ],
        Tab::Latency => &[
            ("v", "window"),
            ("G", "end"),
            ("c", "run"),
            ("I", "explain"),
        ],
        Tab::Messages => &[("v", "window"), ("G", "end"), ("↑↓", "host"), ("c", "run")],
        Tab::Query => &[
            ("n N", "difference"),
            ("enter", "cause"),
            ("p", "slow motion"),
            ("↑↓", "query"),
            ("c", "run"),
            ("@", "host"),
        ],
        Tab::Diff => &[
            ("↑↓", "row"),
            ("enter", "why"),
            ("n N", "difference"),
            ("c", "run"),
            ("a", "make A"),
            ("x", "close"),
            ("s", "save"),
        ],
    });
    hints
}

/// Fills the rows with `hints` in their order, and leaves out those that the last has no room for.
fn draw_hints(hints: &[Hint], pane: &mut Pane) {
    let line = |&(key, does): &Hint| hint(key, does);
    let mut hints = hints.iter().map(line).peekable();
    // The blanks after the last hint of a row go, which leaves room for a little more.
    let width = pane.width() + 1;
    while pane.height() > 0 {
        let mut row = Line::default();
        if pane.height() == 1 {
            row = fit_hints(&mut hints, LAST_HINTS.iter().map(line), width);
        }
        while let Some(hint) = hints.next_if(|hint| row.width() + hint.width() <= width) {
            row.extend(hint);
        }
        if let Some(last) = row.spans.last_mut() {
            *last = faint(last.content.trim_end());
        }
        pane.line(row);
    }
}

pub fn hint(key: &'static str, does: &str) -> Line<'static> {
    Line::from_iter([Span::raw(key), faint(format!(" {does}  "))])
}

/// Those `optional` hints that fit `width` along with the `last` ones, and then the last ones.
pub fn fit_hints<'a>(
    optional: impl Iterator<Item = Line<'a>>,
    last: impl Iterator<Item = Line<'a>>,
    width: usize,
) -> Line<'a> {
    let last = Line::from_iter(last.flatten());
    let mut used = last.width();
    let mut line = Line::default();
    for hint in optional {
        if used + hint.width() <= width {
            used += hint.width();
            line.extend(hint);
        }
    }
    line.extend(last);
    line
}

fn draw_prompt(
    Prompt {
        question, answer, ..
    }: &Prompt,
    pane: &mut Pane,
) {
    let room = pane
        .width()
        .saturating_sub(question.label().len() + PROMPT_MARGIN);
    let hidden = answer.chars().count().saturating_sub(room);
    let answer: String = answer.chars().skip(hidden).collect();
    let example = if answer.is_empty() {
        question.example()
    } else {
        ""
    };
    let cursor = Span::styled(" ", CHOSEN);
    pane.line(vec![
        strong(format!("{}: ", question.label())),
        answer.into(),
        cursor,
        faint(example),
    ]);
}
