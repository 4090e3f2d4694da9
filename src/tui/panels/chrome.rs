//! What surrounds every tab: the title and tabs above, the words and the timeline below.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::{Line, Span},
};

use super::{
    layout::{Area, Fraction},
    pane::{Pane, faint, strong},
    timeline::{self, Clock, Timeline},
    words::Words,
};
use crate::{
    text,
    tui::{
        App, Tab,
        theme::{ACCENT, STRONG},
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
/// A narrower screen has two rows of keys, if it is at least this high.
const ONE_ROW_FOOTER_WIDTH: u16 = 136;
const TWO_ROW_FOOTER_HEIGHT: u16 = 24;
/// The most that the words take of the rows below the title.
const MAX_WORDS_HEIGHT: Fraction = Fraction(1, 4);

pub fn render(app: &App, layout: &ScreenLayout, buffer: &mut Buffer) {
    Title::of(app).draw(layout, buffer);
    let legend = layout.has_legend.then(|| timeline::legend(app));
    Pane::new(buffer, layout.clock_row).spread(Clock::of(app).line(), legend.map(faint));
    Timeline::of(app, layout.timeline.column_count()).draw(&mut Pane::new(buffer, layout.timeline));
    if let Some(words) = Words::of(app) {
        words.draw(layout.words, buffer);
    }
}

pub struct ScreenLayout {
    title: Rect,
    pub tabs: [Rect; Tab::ALL.len()],
    pub body: Rect,
    words: Rect,
    /// The body and the words, which a dialog or a long message may cover.
    pub overlays: Rect,
    /// The whole row of the clock, the timeline and its legend.
    clock_row: Rect,
    pub timeline: Rect,
    has_legend: bool,
    pub footer: Rect,
}

impl ScreenLayout {
    pub fn of(app: &App, screen: Rect) -> Self {
        let words = Words::of(app).map_or(0, |words| words.rows(screen.column_count()));
        Self::new(
            screen,
            Clock::of(app).width(),
            app.runs.columns().len(),
            words,
        )
    }

    fn new(mut area: Rect, clock_width: usize, runs: usize, word_rows: usize) -> Self {
        let has_two_rows =
            area.width < ONE_ROW_FOOTER_WIDTH && area.height >= TWO_ROW_FOOTER_HEIGHT;
        let mut top = area.cut_top(1);
        let widths = Tab::ALL.map(|tab| tab_name(tab, area.width).len() + "[]".len());
        let title = top.cut_left(top.column_count().saturating_sub(widths.iter().sum()));
        let tabs = widths.map(|width| top.cut_left(width));

        let overlays = area.cut_all_but(2 + usize::from(has_two_rows));
        let mut words = overlays;
        let body = words.cut_all_but(word_rows.min(MAX_WORDS_HEIGHT.of(words.row_count())));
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
            words,
            overlays,
            clock_row,
            timeline,
            has_legend,
            footer: area,
        }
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
