//! What lies over a tab: the help, the picker, completions, and the command that shares a view.

use std::borrow::Cow;

use ratatui::{
    buffer::Buffer,
    layout::{Constraint, Rect},
    style::Style,
    text::{Line, Span},
    widgets::{Clear, Widget},
};

use super::{
    boxed,
    pane::{Pane, faint, strong, window},
};
use crate::tui::{
    App,
    app::{Overlay, letter},
    keys::{Binding, GROUPS},
    runs::Picker,
    theme::CHOSEN,
};

pub fn draw(app: &App, buffer: &mut Buffer, body: Rect) {
    match &app.overlay {
        None => {}
        Some(Overlay::Help { scroll }) => help(*scroll, buffer, body),
        Some(Overlay::Picker(picker)) => pick(picker, buffer, body),
        Some(Overlay::Share(command)) => share(command, buffer, body),
        Some(Overlay::Prompt(prompt)) => {
            let options = app.completions(prompt);
            if !options.is_empty() {
                let height = (options.len().div_ceil(usize::from(body.width / 40).max(1)) as u16
                    + 2)
                .min(body.height * 2 / 3);
                let title = format!(" As it is in {} ", letter(app.focus));
                let mut pane = dialog(
                    &title,
                    buffer,
                    Rect {
                        y: body.bottom() - height,
                        height,
                        ..body
                    },
                );
                let width = (pane.width() / usize::from(body.width / 40).max(1)).saturating_sub(1);
                let entry = |[key, value]: &[String; 2]| {
                    Line::from_iter([
                        Span::raw(key.clone()),
                        faint(format!("{value:0$.0$}", width.saturating_sub(key.len()))),
                    ])
                };
                pane.flow(options.iter().map(entry), " ", usize::MAX);
            }
        }
    }
}

pub fn dialog<'a>(title: &str, buffer: &'a mut Buffer, area: Rect) -> Pane<'a> {
    let block = boxed(strong(title), false, area);
    let inner = block.inner(area);
    Clear.render(area, buffer);
    block.render(area, buffer);
    Pane::new(buffer, inner)
}

fn help(scroll: usize, buffer: &mut Buffer, body: Rect) {
    let lines = |groups: &[(&str, &[Binding])]| -> Vec<Line> {
        let group = |(name, bindings): &(&str, &[Binding])| {
            let keys = bindings.iter().map(|binding| {
                Line::from_iter([
                    strong(format!("{:<8} ", binding.shown)),
                    binding.help.into(),
                ])
            });
            [faint(name).into()]
                .into_iter()
                .chain(keys)
                .collect::<Vec<_>>()
        };
        groups.iter().flat_map(group).collect()
    };
    let halves = if body.width >= 78 {
        GROUPS.chunks(GROUPS.len().div_ceil(2)).map(lines).collect()
    } else {
        vec![lines(GROUPS)]
    };
    let rows = halves.iter().map(Vec::len).max().unwrap_or(0);
    let area = body.centered(Constraint::Max(80), Constraint::Max(rows as u16 + 2));
    let mut pane = dialog(
        if rows + 2 > body.height.into() {
            " Keys (↑↓ scroll) "
        } else {
            " Keys "
        },
        buffer,
        area,
    );
    let (width, skipped) = (
        pane.width() / halves.len(),
        scroll.min(rows.saturating_sub(pane.height())),
    );
    for half in halves {
        let mut pane = pane.take_left(width);
        half.into_iter()
            .skip(skipped)
            .for_each(|line| pane.line(line));
    }
}

fn pick(picker: &Picker, buffer: &mut Buffer, body: Rect) {
    let area = body.centered(
        Constraint::Max(120),
        Constraint::Max(picker.choices.len() as u16 + 4),
    );
    let mut pane = dialog(" Presets, and the traces nearby ", buffer, area);
    let width = picker
        .choices
        .iter()
        .map(|choice| choice.name.chars().count())
        .max()
        .unwrap_or(0)
        .min(pane.width() * 2 / 3);
    let mut list = pane.take(pane.height().saturating_sub(2));
    for place in window(picker.selected, picker.choices.len(), list.height()) {
        let (choice, selected) = (&picker.choices[place], place == picker.selected);
        let name = format!(
            "{}{}{:width$}",
            if selected { "▸" } else { " " },
            if choice.marked { "■" } else { " " },
            choice.name
        );
        list.line(vec![
            Span::styled(name, if selected { CHOSEN } else { Style::new() }),
            faint(format!("  {}", choice.about)),
        ]);
    }
    pane.skip(1);
    pane.line(faint(
        "enter opens   space marks several traces   a adds beside these   esc",
    ));
}

/// Without side borders, and broken only after a backslash, so that a selection of it can be pasted.
fn share(command: &str, buffer: &mut Buffer, body: Rect) {
    let wrapped = textwrap::wrap(
        command,
        textwrap::Options::new(usize::from(body.width) - 3)
            .word_splitter(textwrap::WordSplitter::NoHyphenation),
    );
    // A line that was broken at a blank keeps it.
    let mut rest = command;
    let with_blank = |line: &Cow<str>| {
        let length = line.len() + usize::from(rest[line.len()..].starts_with(' '));
        let (line, after) = rest.split_at(length);
        rest = after.trim_start_matches(' ');
        line.to_owned()
    };
    let lines: Vec<String> = wrapped.iter().map(with_blank).collect();
    let area = body.centered_vertically(Constraint::Max(lines.len() as u16 + 6));
    Clear.render(area, buffer);
    let mut pane = Pane::new(buffer, area);
    let rule = faint("─".repeat(pane.width()));
    pane.line(rule.clone());
    pane.line(strong(
        "This command opens this view. Send it along with any traces that it names.",
    ));
    pane.skip(1);
    for (index, line) in lines.iter().enumerate() {
        pane.line(if index + 1 < lines.len() {
            format!("{line}\\")
        } else {
            line.clone()
        });
    }
    pane.skip(2);
    pane.line(rule);
}
