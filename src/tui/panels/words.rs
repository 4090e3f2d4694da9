//! The words below a tab: what has just happened, what slow motion shows, or the tour's caption.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    text::Span,
    widgets::{Block, Borders, Widget},
};

use super::{charts::short_clock, layout::Area, pane::Pane};
use crate::tui::{
    App, Tab,
    narration::capitalised,
    slow::SlowMotion,
    theme::{ACCENT, CHOSEN, FAINT, STRONG},
};

/// The cells that a sentence on a query, and one on why it differs, seldom exceed. The rows for
/// them stay the same, so that the tab above does not jump.
const NARRATION_CELLS: usize = 130;
const WHY_CELLS: usize = 220;
const OFFER: &str = "New here? Press u for a tour of two minutes.";

pub struct Words {
    /// A title, on a rule of its own.
    title: Option<String>,
    /// What stands left of the sentence.
    lead: Span<'static>,
    sentence: String,
    /// The cells that are kept for the sentence.
    cells: usize,
}

impl Words {
    pub fn of(app: &App) -> Option<Self> {
        if let Some(caption) = app.caption() {
            return Some(Self {
                title: Some(caption.title),
                lead: Span::raw(""),
                cells: caption.words.chars().count(),
                sentence: caption.words,
            });
        }
        let (lead, sentence, cells) = match &app.slow {
            Some(slow) => (Span::raw(""), of_slow_motion(app, slow), WHY_CELLS),
            None if ![Tab::Overview, Tab::Hosts].contains(&app.options.tab) => return None,
            None => {
                let time = app.narration.time.map(|time| short_clock(time) + "  ");
                let lead = Span::styled(time.unwrap_or_default(), FAINT);
                (lead, app.narration.sentence.clone(), NARRATION_CELLS)
            }
        };
        Some(Self {
            title: app.offers_tour.then(|| OFFER.into()),
            lead,
            sentence,
            cells,
        })
    }

    /// The rows that it takes on a screen of `width`.
    pub fn rows(&self, width: usize) -> usize {
        let width = width.saturating_sub(2 + self.lead.width()).max(1);
        let kept = self.cells.div_ceil(width);
        usize::from(self.title.is_some()) + kept.max(textwrap::wrap(&self.sentence, width).len())
    }

    pub fn draw(&self, mut area: Rect, buffer: &mut Buffer) {
        if let Some(title) = &self.title {
            let title = Span::styled(format!(" {title} "), CHOSEN.patch(STRONG));
            let rule = Block::new().borders(Borders::TOP).border_style(ACCENT);
            rule.title(vec!["─".into(), title])
                .render(area.cut_top(1), buffer);
        }
        area.cut_left(1);
        area.width = area.width.saturating_sub(1);
        let mut pane = Pane::new(buffer, area);
        pane.take_left(self.lead.width()).line(self.lead.clone());
        pane.paragraph(&self.sentence);
    }
}

/// What is played, and once it is over, why the runs differ.
fn of_slow_motion(app: &App, slow: &SlowMotion) -> String {
    let story = match app.analysis.story() {
        Some(Ok(story)) if story.query == slow.query => story,
        _ => return "Reading the query's story…".into(),
    };
    let Some(trail) = story.trails.iter().flatten().next() else {
        return "No run has this query.".into();
    };
    if let Some(why) = story.explanation.as_ref().filter(|_| slow.is_over()) {
        return why.sentence.clone();
    }
    let names = &trail.trace.names;
    format!(
        "{} wants item {} (query {}). Each run shows the same time since it asked.",
        capitalised(&names.who(slow.query.host)),
        names.item(trail.query.item),
        names.query(slow.query)
    )
}
