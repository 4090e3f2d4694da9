//! A sweep's curves with their error bars, and the figures of the chosen point.

use ratatui::{
    buffer::Buffer,
    layout::{Constraint, Rect},
    style::{Color, Style},
    symbols::Marker,
    text::{Line, Span},
    widgets::{
        Widget,
        canvas::{self, Canvas},
    },
};

use super::{
    SMALLEST, boxed,
    overlays::dialog,
    pane::{Pane, faint, strong, window},
};
use crate::{
    study::{Metric, Plot, Scale},
    text::{self, NOT_AVAILABLE, Table},
    tui::{
        curves::{Curves, KEYS},
        theme::{ACCENT, CHOSEN, STRONG},
    },
};

const COLOURS: [Color; 5] = [
    Color::Cyan,
    Color::Yellow,
    Color::Magenta,
    Color::Green,
    Color::Red,
];

/// A letter tells the schemes apart, and a colour helps.
fn tag(scheme: usize) -> Span<'static> {
    let letter = ('a'..='z').cycle().nth(scheme % 26).unwrap_or_default();
    Span::styled(
        letter.to_string(),
        STRONG.fg(COLOURS[scheme % COLOURS.len()]),
    )
}

pub fn draw(curves: &Curves, buffer: &mut Buffer) {
    let (screen, results) = (buffer.area, &curves.results);
    let mut pane = Pane::new(buffer, screen);
    if screen.width < SMALLEST.0 || screen.height < SMALLEST.1 {
        return pane.paragraph("cooplab needs a larger window; q quits");
    }
    let name = [
        Span::styled(" cooplab ", ACCENT.patch(STRONG)),
        format!(" {}", results.study.title).into(),
    ];
    pane.spread(
        Line::from_iter(name),
        [faint(results.size_in_words() + " ")],
    );

    let plot = results.plot(
        curves.point,
        curves.axis,
        curves.metrics[curves.metric],
        curves.paired,
    );
    let scales = plot.scales();
    let rows = (results.study.schemes.len() + 3).min(pane.height() / 2);
    let title = [
        strong(format!(" {} ", scales[1].label(&plot.y_label))),
        format!("{} ", plot.title).into(),
    ];
    let title = Line::from_iter(title.into_iter().filter(|span| span.width() > 1));
    chart(
        curves,
        &plot,
        &scales,
        &mut inside(title, pane.take(pane.height() - rows - 1)),
    );
    let point = Some(results.study.describe(curves.point, None)).filter(|point| !point.is_empty());
    let title = strong(format!(
        " {} ",
        point.as_ref().unwrap_or(&results.study.name)
    ));
    figures(curves, &mut inside(title.into(), pane.take(rows)));
    pane.take_left(1);
    match &curves.status {
        Some(status) => pane.line(strong(status)),
        None => hints(curves, &mut pane),
    }
    if curves.shows_help {
        let area = screen.centered(Constraint::Max(54), Constraint::Max(KEYS.len() as u16 + 2));
        let mut pane = dialog(" Keys ", buffer, area);
        KEYS.iter().for_each(|(shown, _, help, _)| {
            pane.line(vec![strong(format!("{shown:<7}")), (*help).into()])
        });
    }
    curves.theme.apply(buffer);
}

/// Draws a border around `pane`.
fn inside<'a>(title: Line<'static>, pane: Pane<'a>) -> Pane<'a> {
    let block = boxed(title, false, pane.area);
    let inner = block.inner(pane.area);
    block.render(pane.area, pane.buffer);
    Pane::new(pane.buffer, inner)
}

fn chart(curves: &Curves, plot: &Plot, [x, y]: &[Scale; 2], pane: &mut Pane) {
    let margin = y
        .ticks
        .iter()
        .map(|(_, label)| label.len())
        .max()
        .unwrap_or(0) as u16
        + 1;
    let (whole, buffer) = (pane.area, &mut *pane.buffer);
    if whole.height < 4 || whole.width < margin + 4 {
        return;
    }
    let area = Rect::new(
        whole.x + margin,
        whole.y,
        whole.width - margin,
        whole.height - 2,
    );
    // Everything snaps to the cells, so that a line runs through the letters of its points.
    let column = |value| (x.share(value) * f64::from(area.width - 1)).round();
    let row = |value| (y.share(value) * f64::from(area.height - 1)).round();
    let cell = |across, up| {
        (
            area.x + column(across) as u16,
            area.bottom() - 1 - row(up) as u16,
        )
    };
    let order = || {
        (0..plot.series.len())
            .filter(|scheme| *scheme != curves.scheme)
            .chain([curves.scheme])
    };
    let marks = |scheme: usize| {
        plot.series[scheme]
            .marks
            .iter()
            .map(move |[x, y]| (x.mean + plot.shift(scheme), *y))
    };

    let canvas = Canvas::default().marker(Marker::Braille);
    let canvas = canvas
        .x_bounds([-0.25, f64::from(area.width) - 0.75])
        .y_bounds([-0.375, f64::from(area.height) - 0.625]);
    let lines = |context: &mut canvas::Context| {
        for scheme in order().filter(|_| plot.categories.is_none()) {
            for ((x1, y1), (x2, y2)) in marks(scheme).zip(marks(scheme).skip(1)) {
                let colour = COLOURS[scheme % COLOURS.len()];
                context.draw(&canvas::Line::new(
                    column(x1),
                    row(y1.mean),
                    column(x2),
                    row(y2.mean),
                    colour,
                ));
            }
        }
    };
    canvas.paint(lines).render(area, buffer);
    for scheme in order() {
        for (across, up) in marks(scheme) {
            let [(column, bottom), (_, top)] = up.span().map(|end| cell(across, end));
            let style = Style::new().fg(COLOURS[scheme % COLOURS.len()]);
            (top..=bottom).for_each(|row| buffer.set_string(column, row, "│", style));
        }
    }
    let place = curves
        .results
        .study
        .line(curves.point, curves.axis)
        .iter()
        .position(|point| *point == curves.point);
    let chosen = curves.results.abscissas(curves.axis)[place.unwrap_or(0)];
    for scheme in order() {
        for (across, up) in marks(scheme) {
            let is_chosen = scheme == curves.scheme && across == chosen + plot.shift(scheme);
            let (column, row) = cell(across, up.mean);
            buffer.set_span(
                column,
                row,
                &tag(scheme).patch_style(if is_chosen { CHOSEN } else { STRONG }),
                1,
            );
        }
    }

    for (tick, label) in &y.ticks {
        let label = faint(format!("{label:>0$}", usize::from(margin) - 1));
        buffer.set_span(whole.x, cell(0.0, *tick).1, &label, margin);
    }
    let mut free = whole.x;
    for (tick, label) in &x.ticks {
        let label = faint(label);
        let width = label.width() as u16;
        let start = cell(*tick, 0.0)
            .0
            .saturating_sub(width / 2)
            .min(whole.right().saturating_sub(width));
        if start >= free {
            free = buffer.set_span(start, area.bottom(), &label, width).0 + 1;
        }
    }
    let (pointer, label) = (cell(chosen, 0.0).0, faint(x.label(&plot.x_label)));
    let is_left = pointer < area.x + area.width / 2;
    let start = if is_left {
        whole
            .right()
            .saturating_sub(label.width() as u16)
            .max(whole.x)
    } else {
        area.x
    };
    buffer.set_span(start, area.bottom() + 1, &label, whole.right() - start);
    buffer.set_string(pointer, area.bottom() + 1, "▲", ACCENT);
}

fn figures(curves: &Curves, pane: &mut Pane) {
    let (results, metric, point) = (&curves.results, curves.metrics[curves.metric], curves.point);
    let schemes = &results.study.schemes;
    let against = if schemes.len() > 1 {
        format!("against {}", schemes[0])
    } else {
        String::new()
    };
    let mut table = Table::new(1, ["", &metric.heading(), &against, "seeds", ""]);
    let shown = window(
        curves.scheme,
        schemes.len(),
        pane.height().saturating_sub(1),
    );
    for scheme in shown.clone() {
        let change = results
            .change(point, scheme, metric)
            .map_or(NOT_AVAILABLE.into(), |change| change.show_percent());
        let failed = results
            .estimate(point, scheme, Metric::FAILED)
            .filter(|failed| failed.mean > 0.0);
        let failed = failed
            .filter(|_| metric.unit() == "ms")
            .map(|failed| format!("{} failed", text::percent(failed.mean)));
        let notes = failed
            .into_iter()
            .chain((!results.is_steady(point, scheme)).then(|| "unsteady".into()));
        table.row([
            schemes[scheme].clone(),
            metric.show(results.estimate(point, scheme, metric)),
            if scheme > 0 { change } else { String::new() },
            results.runs(point, scheme).len().to_string(),
            notes.collect::<Vec<_>>().join(", "),
        ]);
    }
    let text = table.plain();
    let mut lines = text.lines();
    pane.line(faint(format!("    {}", lines.next().unwrap_or_default())));
    for (scheme, line) in shown.zip(lines) {
        let pointer = if scheme == curves.scheme {
            "▸ "
        } else {
            "  "
        };
        pane.line(vec![pointer.into(), tag(scheme), format!(" {line}").into()]);
    }
}

fn hints(curves: &Curves, pane: &mut Pane) {
    let hint = |(shown, does, ..): &(&str, &str, _, _)| {
        let seed = curves
            .seed()
            .filter(|_| *shown == "enter")
            .map_or(String::new(), |seed| format!(" seed {seed}"));
        Line::from_iter([
            Span::raw(shown.to_string()),
            faint(format!(" {does}{seed}  ")),
        ])
    };
    let (some, always) = KEYS.split_at(KEYS.len() - 2);
    let (mut line, always) = (
        Line::default(),
        Line::from_iter(always.iter().flat_map(hint)),
    );
    for hint in some.iter().map(hint) {
        if line.width() + hint.width() + always.width() <= pane.width() {
            line.extend(hint);
        }
    }
    line.extend(always);
    pane.line(line);
}
