//! What surrounds every tab: the title and tabs above, the timeline and the keys below.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
    widgets::{Clear, Widget},
};

use super::{
    layout::Area,
    pane::{Pane, faint, strong},
    timeline::{self, Clock, Timeline},
};
use crate::{
    text,
    tui::{
        App, Tab,
        dialog::Overlay,
        prompt::Prompt,
        theme::{ACCENT, CHOSEN, STRONG},
    },
};

/// The widths from which tabs have their whole names, and three letters instead of one.
const FULL_TABS_WIDTH: u16 = 72;
const SHORT_TABS_WIDTH: u16 = 44;
/// From this width on, the timeline has a legend where there are runs to compare.
const LEGEND_SCREEN_WIDTH: u16 = 70;
const LEGEND_WIDTH: usize = 16;
/// The blank between the clock and the timeline.
const CLOCK_GAP: usize = 2;
/// A long message may cover this many rows.
const MAX_STATUS_ROWS: usize = 4;
/// The cells of a prompt besides its label and answer: a colon, a blank, the cursor and a margin.
const PROMPT_MARGIN: usize = 4;

/// A key, and a word on what it does.
type Hint = (&'static str, &'static str);

/// The hints that follow a tab's own, as far as they fit.
const COMMON_HINTS: [Hint; 6] = [
    (", .", "step"),
    ("/", "find"),
    (":", "go to"),
    ("- +", "speed"),
    ("e", "log"),
    ("y", "share"),
];
/// The hints that always end the row.
const LAST_HINTS: [Hint; 2] = [("?", "help"), ("q", "quit")];

pub fn render(app: &App, layout: &ScreenLayout, buffer: &mut Buffer) {
    Title::of(app).draw(layout, buffer);
    let legend = layout.has_legend.then(|| timeline::legend(app));
    Pane::new(buffer, layout.clock_row).spread(Clock::of(app).line(), legend.map(faint));
    Timeline::of(app, layout.timeline.column_count()).draw(&mut Pane::new(buffer, layout.timeline));
    Footer::of(app).draw(layout, buffer);
}

pub struct ScreenLayout {
    title: Rect,
    pub tabs: [Rect; Tab::ALL.len()],
    pub body: Rect,
    /// The whole row of the clock, the timeline and its legend.
    clock_row: Rect,
    pub timeline: Rect,
    has_legend: bool,
    footer: Rect,
}

impl ScreenLayout {
    pub fn of(app: &App, screen: Rect) -> Self {
        Self::new(screen, Clock::of(app).width(), app.runs.columns().len())
    }

    fn new(mut area: Rect, clock_width: usize, runs: usize) -> Self {
        let mut top = area.cut_top(1);
        let widths = Tab::ALL.map(|tab| tab_name(tab, area.width).len() + "[]".len());
        let title = top.cut_left(top.column_count().saturating_sub(widths.iter().sum()));
        let tabs = widths.map(|width| top.cut_left(width));

        let body = area.cut_all_but(2);
        let clock_row = area.cut_top(1);
        let has_legend = area.width >= LEGEND_SCREEN_WIDTH && runs > 1;
        let margin = if has_legend { LEGEND_WIDTH } else { 1 };
        let mut rest = clock_row;
        rest.cut_left(clock_width + CLOCK_GAP);
        let timeline = rest.cut_left(rest.column_count().saturating_sub(margin));
        area.cut_left(1);
        Self {
            title,
            tabs,
            body,
            clock_row,
            timeline,
            has_legend,
            footer: area,
        }
    }

    /// Where a message of several `lines` goes: above the timeline, over the bottom of the tab.
    fn long_status(&self, lines: usize) -> Rect {
        let mut area = self.body;
        area.cut_all_but(lines.min(MAX_STATUS_ROWS));
        area
    }
}

fn tab_name(tab: Tab, screen_width: u16) -> &'static str {
    match screen_width {
        FULL_TABS_WIDTH.. => tab.title(),
        SHORT_TABS_WIDTH.. => &tab.title()[..3],
        _ => &tab.title()[..1],
    }
}

/// The program's name, with which every screen begins.
pub fn logo() -> Span<'static> {
    Span::styled(" cooplab ", ACCENT.patch(STRONG))
}

struct Title<'a> {
    scenario: &'a str,
    /// What is said of the scenario, as far as it fits.
    facts: [String; 2],
    tab: Tab,
}

impl<'a> Title<'a> {
    fn of(app: &'a App) -> Self {
        let header = app.runs.baseline().header();
        Self {
            scenario: &header.name,
            facts: [
                format!("seed {}", header.seed),
                text::counted(header.clients().into(), "host"),
            ],
            tab: app.options.tab,
        }
    }

    fn draw(&self, layout: &ScreenLayout, buffer: &mut Buffer) {
        let mut line = Line::from_iter([logo(), format!(" {}", self.scenario).into()]);
        for fact in &self.facts {
            let fact = format!(" · {fact}");
            if line.width() + fact.len() <= layout.title.column_count() {
                line.push_span(faint(fact));
            }
        }
        Pane::new(buffer, layout.title).line(line);
        for (tab, area) in Tab::ALL.into_iter().zip(layout.tabs) {
            let name = tab_name(tab, layout.body.width);
            // Brackets mark the tab where there is no styling at all, as in a printed frame.
            let label = if tab == self.tab {
                strong(format!("[{name}]"))
            } else {
                faint(format!(" {name} "))
            };
            Pane::new(buffer, area).line(label);
        }
    }
}

/// What the last row may show. A prompt comes first, then a message, then the hints.
struct Footer<'a> {
    prompt: Option<&'a Prompt>,
    status: Option<&'a str>,
    hints: Vec<Hint>,
}

impl<'a> Footer<'a> {
    fn of(app: &'a App) -> Self {
        let prompt = match app.dialog.overlay() {
            Some(Overlay::Prompt(prompt)) => Some(prompt),
            _ => None,
        };
        let play = if app.playback.playing().is_some() {
            "pause"
        } else {
            "play"
        };
        let own = hints_of(app.options.tab);
        let mut hints = vec![("space", play)];
        hints.extend(own);
        hints.extend(COMMON_HINTS.iter().filter(|hint| !own.contains(hint)));
        Self {
            prompt,
            status: app.status(),
            hints,
        }
    }

    fn draw(&self, layout: &ScreenLayout, buffer: &mut Buffer) {
        let mut pane = Pane::new(buffer, layout.footer);
        if let Some(prompt) = self.prompt {
            return draw_prompt(prompt, &mut pane);
        }
        let Some(status) = self.status else {
            return self.draw_hints(&mut pane);
        };
        let lines = textwrap::wrap(status, pane.width());
        if let [line] = &lines[..] {
            return pane.line(strong(line));
        }
        self.draw_hints(&mut pane);
        let area = layout.long_status(lines.len());
        Clear.render(area, buffer);
        let mut pane = Pane::new(
            buffer,
            Rect {
                x: layout.footer.x,
                ..area
            },
        );
        for line in lines {
            pane.line(strong(line));
        }
    }

    fn draw_hints(&self, pane: &mut Pane) {
        let hint = |&(key, does): &Hint| hint(key, does);
        // The blanks after the last hint go, which leaves room for a little more.
        let mut line = fit_hints(
            self.hints.iter().map(hint),
            LAST_HINTS.iter().map(hint),
            pane.width() + 1,
        );
        if let Some(last) = line.spans.last_mut() {
            *last = faint(last.content.trim_end());
        }
        pane.line(line);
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

fn draw_prompt(Prompt { question, answer }: &Prompt, pane: &mut Pane) {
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

fn hints_of(tab: Tab) -> &'static [Hint] {
    match tab {
        Tab::Overview => &[
            ("←→", "scrub"),
            ("tab", "tabs"),
            ("w", "what if"),
            ("o", "open"),
            ("n", "next difference"),
            ("↑↓", "host"),
        ],
        Tab::Hosts => &[
            ("↑↓", "host"),
            ("[ ]", "item"),
            ("t T", "table"),
            ("z Z", "zoom"),
            ("f", "follow"),
            ("WASD", "pan"),
        ],
        Tab::Air => &[
            ("- +", "speed"),
            (", .", "step"),
            ("e", "log"),
            ("#", "item"),
            ("↑↓", "host"),
        ],
        Tab::Latency | Tab::Messages => &[
            ("v", "window"),
            ("←→", "scrub"),
            ("G", "end"),
            ("w", "what if"),
        ],
        Tab::Query => &[
            ("n N", "difference"),
            ("enter", "cause"),
            ("↑↓", "query"),
            ("c", "column"),
            ("@", "host"),
        ],
        Tab::Diff => &[
            ("↑↓", "row"),
            ("enter", "why"),
            ("n N", "difference"),
            ("c", "column"),
            ("a", "make A"),
        ],
    }
}
