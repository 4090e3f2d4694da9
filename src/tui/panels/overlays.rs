//! What lies over a tab: the help, the picker, completions, and the command that shares a view.

use ratatui::{
    buffer::Buffer,
    layout::{Constraint, Rect},
    text::{Line, Span},
    widgets::{Clear, Widget},
};

use super::{
    border,
    layout::{Area, Fraction, scroll},
    pane::{Pane, faint, highlight, pointer, strong},
};
use crate::{
    text,
    tui::{
        App,
        article::Article,
        dialog::Overlay,
        keys::{Binding, GROUPS},
        letter,
        picker::Picker,
        prompt::Completion,
    },
};

/// The rows of a dialog's border.
const BORDER_ROWS: usize = 2;
const MAX_HELP_WIDTH: u16 = 80;
/// From this width on, the help stands in two columns.
const TWO_COLUMN_HELP_WIDTH: u16 = 78;
const MAX_ARTICLE_WIDTH: u16 = 104;
const MAX_PICKER_WIDTH: u16 = 120;
/// The most that the names in the picker take of its width.
const MAX_NAME_WIDTH: Fraction = Fraction(2, 3);
/// A blank row and the row of keys below the picker's list.
const PICKER_FOOTER_ROWS: usize = 2;
const MIN_COMPLETION_WIDTH: usize = 40;
const MAX_COMPLETIONS_HEIGHT: Fraction = Fraction(2, 3);
/// The cells that a line of the shared command keeps free, for a blank and a backslash.
const COMMAND_MARGIN: usize = 3;
/// The rows around the shared command: two rules, a sentence and three blank rows.
const COMMAND_FRAME_ROWS: usize = 6;

pub fn render(app: &App, body: Rect, buffer: &mut Buffer) {
    match app.dialog.overlay() {
        None => {}
        Some(Overlay::Help { scroll }) => {
            let help = Help::fitting(body.width);
            help.draw(&HelpLayout::new(body, &help, *scroll), buffer);
        }
        Some(Overlay::Picker(picker)) => {
            draw_picker(picker, &PickerLayout::new(body, picker), buffer)
        }
        Some(Overlay::Article(article)) => draw_article(article, body, buffer),
        Some(Overlay::Share(command)) => {
            let lines = command_lines(command, body.column_count() - COMMAND_MARGIN);
            let rows = lines.len() + COMMAND_FRAME_ROWS;
            draw_command(
                &lines,
                body.centered_vertically(Constraint::Max(rows as u16)),
                buffer,
            );
        }
        Some(Overlay::Prompt(prompt)) => {
            let completions = app.completions(prompt);
            if !completions.is_empty() {
                let layout = CompletionsLayout::new(body, completions.len());
                draw_completions(&completions, letter(app.runs.focus()), &layout, buffer);
            }
        }
    }
}

/// The area of a dialog with `rows` inside its border, in the middle of `area`.
pub fn centred(area: Rect, max_width: u16, rows: usize) -> Rect {
    area.centered(
        Constraint::Max(max_width),
        Constraint::Max((rows + BORDER_ROWS) as u16),
    )
}

/// The table of keys, in one or two columns.
struct Help(Vec<Vec<HelpRow>>);

enum HelpRow {
    Group(&'static str),
    Key(&'static Binding),
}

struct HelpLayout {
    dialog: Rect,
    columns: Vec<Rect>,
    can_scroll: bool,
    skipped_rows: usize,
}

impl HelpLayout {
    fn new(body: Rect, help: &Help, scroll: usize) -> Self {
        let rows = help.0.iter().map(Vec::len).max().unwrap_or(0);
        let dialog = centred(body, MAX_HELP_WIDTH, rows);
        let mut inside = border::inside(dialog);
        let width = inside.column_count() / help.0.len();
        Self {
            dialog,
            can_scroll: rows + BORDER_ROWS > body.row_count(),
            skipped_rows: scroll.min(rows.saturating_sub(inside.row_count())),
            columns: help.0.iter().map(|_| inside.cut_left(width)).collect(),
        }
    }
}

impl Help {
    fn fitting(width: u16) -> Self {
        let columns = if width >= TWO_COLUMN_HELP_WIDTH { 2 } else { 1 };
        let rows = |groups: &'static [(&str, &[Binding])]| {
            let mut rows = Vec::new();
            for (name, bindings) in groups {
                rows.push(HelpRow::Group(name));
                rows.extend(bindings.iter().map(HelpRow::Key));
            }
            rows
        };
        Self(
            GROUPS
                .chunks(GROUPS.len().div_ceil(columns))
                .map(rows)
                .collect(),
        )
    }

    fn draw(&self, layout: &HelpLayout, buffer: &mut Buffer) {
        let title = if layout.can_scroll {
            " Keys (↑↓ scroll) "
        } else {
            " Keys "
        };
        border::draw_dialog(title, layout.dialog, buffer);
        for (rows, area) in self.0.iter().zip(&layout.columns) {
            let mut pane = Pane::new(buffer, *area);
            for row in rows.iter().skip(layout.skipped_rows) {
                match row {
                    HelpRow::Group(name) => pane.line(faint(name)),
                    HelpRow::Key(key) => {
                        pane.line(vec![strong(format!("{:<8} ", key.shown)), key.help.into()])
                    }
                }
            }
        }
    }
}

fn draw_article(article: &Article, body: Rect, buffer: &mut Buffer) {
    let width = border::inside(centred(body, MAX_ARTICLE_WIDTH, 1)).column_count();
    let wrap = |line: &str| {
        let indent = if line.starts_with("- ") { "  " } else { "" };
        let options = textwrap::Options::new(width.max(1)).subsequent_indent(indent);
        let rows = textwrap::wrap(line, options);
        Vec::from_iter(rows.iter().map(|row| text::harmless(row)))
    };
    let lines: Vec<String> = article.text.lines().flat_map(wrap).collect();
    let dialog = centred(body, MAX_ARTICLE_WIDTH, lines.len() + PICKER_FOOTER_ROWS);
    border::draw_dialog(" Explain ", dialog, buffer);
    let mut rest = border::inside(dialog);
    let mut pane = Pane::new(buffer, rest.cut_all_but(PICKER_FOOTER_ROWS));
    let hidden = lines.len().saturating_sub(pane.height());
    for line in &lines[article.scroll.min(hidden)..] {
        pane.line(line.as_str());
    }
    rest.cut_top(1);
    let scroll = if hidden > 0 { "↑↓ scroll   " } else { "" };
    Pane::new(buffer, rest).line(faint(format!(
        "{scroll}c the next run   I a preset, policy, key or metric   esc"
    )));
}

struct PickerLayout {
    dialog: Rect,
    list: Rect,
    name_width: usize,
    keys: Rect,
}

impl PickerLayout {
    fn new(body: Rect, picker: &Picker) -> Self {
        let choices = picker.choices();
        let dialog = centred(body, MAX_PICKER_WIDTH, choices.len() + PICKER_FOOTER_ROWS);
        let mut rest = border::inside(dialog);
        let list = rest.cut_all_but(PICKER_FOOTER_ROWS);
        rest.cut_top(1);
        let longest = choices
            .iter()
            .map(|choice| choice.name.chars().count())
            .max();
        Self {
            dialog,
            list,
            name_width: longest
                .unwrap_or(0)
                .min(MAX_NAME_WIDTH.of(list.column_count())),
            keys: rest,
        }
    }
}

fn draw_picker(picker: &Picker, layout: &PickerLayout, buffer: &mut Buffer) {
    border::draw_dialog(
        " Runs, presets, and the traces nearby ",
        layout.dialog,
        buffer,
    );
    let mut list = Pane::new(buffer, layout.list);
    for index in scroll(picker.selected(), picker.choices().len(), list.height()) {
        let choice = &picker.choices()[index];
        let is_selected = index == picker.selected();
        let mark = picker.column_of(index).map_or(' ', letter);
        let name = format!(
            "{}{mark} {:2$}",
            pointer(is_selected),
            choice.name,
            layout.name_width
        );
        list.line(vec![
            Span::styled(name, highlight(is_selected)),
            faint(format!("  {}", choice.about)),
        ]);
    }
    Pane::new(buffer, layout.keys).line(faint(
        "enter opens   space marks up to four, A first   a adds beside   esc",
    ));
}

struct CompletionsLayout {
    dialog: Rect,
    grid: Rect,
    entry_width: usize,
}

impl CompletionsLayout {
    fn new(body: Rect, count: usize) -> Self {
        let per_row = (body.column_count() / MIN_COMPLETION_WIDTH).max(1);
        let rows = count.div_ceil(per_row) + BORDER_ROWS;
        let mut dialog = body;
        dialog.cut_all_but(rows.min(MAX_COMPLETIONS_HEIGHT.of(body.row_count())));
        let grid = border::inside(dialog);
        Self {
            dialog,
            grid,
            entry_width: (grid.column_count() / per_row).saturating_sub(1),
        }
    }
}

fn draw_completions(
    completions: &[Completion],
    column: char,
    layout: &CompletionsLayout,
    buffer: &mut Buffer,
) {
    border::draw_dialog(&format!(" As it is in {column} "), layout.dialog, buffer);
    let entries = completions.iter().map(|Completion { word, value }| {
        let room = layout.entry_width.saturating_sub(word.len());
        Line::from_iter([Span::raw(word), faint(format!("{value:room$.room$}"))])
    });
    Pane::new(buffer, layout.grid).flow(entries, " ", usize::MAX);
}

/// Breaks `command` only after backslashes, so that a selection of its lines can be pasted.
pub fn command_lines(command: &str, width: usize) -> Vec<String> {
    let options =
        textwrap::Options::new(width).word_splitter(textwrap::WordSplitter::NoHyphenation);
    let mut lines: Vec<String> = Vec::new();
    let mut rest = command;
    for wrapped in textwrap::wrap(command, options) {
        if let Some(previous) = lines.last_mut() {
            previous.push('\\');
        }
        // A line that was broken at a blank keeps it.
        let length = wrapped.len() + usize::from(rest[wrapped.len()..].starts_with(' '));
        lines.push(rest[..length].to_owned());
        rest = rest[length..].trim_start_matches(' ');
    }
    lines
}

/// The command has no borders at its sides, which a selection would take along.
fn draw_command(lines: &[String], area: Rect, buffer: &mut Buffer) {
    Clear.render(area, buffer);
    let mut pane = Pane::new(buffer, area);
    let rule = faint("─".repeat(pane.width()));
    pane.line(rule.clone());
    pane.line(strong(
        "This command opens this view. Send it along with any traces that it names.",
    ));
    pane.skip(1);
    for line in lines {
        pane.line(line.as_str());
    }
    pane.skip(2);
    pane.line(rule);
}
