//! The Diff tab: A against the column in focus.

use ratatui::{
    buffer::Buffer,
    layout::Rect,
    style::Style,
    text::{Line, Span},
    widgets::Widget,
};

use super::{
    boxed, heading,
    pane::{Pane, faint, strong, window},
};
use crate::{
    diff::{Pairing, pairing_table, setup_differences},
    event::ItemId,
    report::{self, Unit},
    text::{self, Table},
    tui::{
        App, Column,
        app::{Comparison, letter},
        theme::CHOSEN,
    },
};

/// The figures that a small screen has room for, besides the shares.
const CHIEF: [&str; 4] = [
    "latency_ms.mean",
    "latency_ms.p99",
    "messages.per_query",
    "energy.per_query_mj",
];

pub fn draw(app: &App, buffer: &mut Buffer, area: Rect) {
    let (sides, other) = (
        [&app.columns[0], &app.columns[app.focus]],
        letter(app.focus),
    );
    let title = format!(
        " A {} against {other} {} ",
        sides[0].header().scheme,
        sides[1].header().scheme
    );
    let block = boxed(
        strong(if app.focus == 0 { " Diff " } else { &title }),
        false,
        area,
    );
    let inner = block.inner(area);
    block.render(area, buffer);
    let mut pane = Pane::new(buffer, inner);
    if app.focus == 0 {
        return pane.paragraph(app.nothing_to_compare());
    }
    let comparison = app
        .comparison
        .ready()
        .and_then(|comparison| comparison.as_ref().ok());
    let roomy = pane.height() >= 36;
    let mut upper = pane.take(pane.height().saturating_sub(if roomy { 9 } else { 3 }));
    let mut left = upper.take_left(upper.width() / 2);
    scenario(
        sides,
        &mut left.take(
            setup_differences(sides[0].header(), sides[1].header())
                .len()
                .clamp(1, left.height() / 5 + 1),
        ),
    );
    left.skip(usize::from(roomy));
    metrics(
        sides,
        other,
        &mut left.take(left.height().saturating_sub(if roomy { 7 } else { 4 })),
    );
    caches(app, sides, &mut left);
    upper.take_left(2);
    match (app.comparison.ready(), app.comparison.working()) {
        (
            Some(Ok(Comparison {
                pairing: Ok(pairing),
                ..
            })),
            _,
        ) => outcomes(app, pairing, roomy, &mut upper),
        (
            Some(Ok(Comparison {
                pairing: Err(reason),
                ..
            })),
            _,
        ) => {
            upper.paragraph(&format!(
                "The queries cannot be paired, and only the metrics compare: {reason}."
            ));
        }
        (Some(Err(problem)), _) => upper.paragraph(problem),
        (None, Some(percent)) => upper.line(format!("Pairing the queries… {percent}%")),
        (None, None) => upper.paragraph("The queries will be paired when both runs have ended."),
    }
    pane.skip(usize::from(roomy));
    comparison
        .into_iter()
        .for_each(|comparison| divergence(comparison, sides, other, &mut pane));
}

/// Draws a table with its heading in bold, and returns it row by row to `style`.
fn table(table: &Table, pane: &mut Pane, style: impl Fn(usize) -> Style) {
    for (row, line) in table.plain().lines().enumerate() {
        pane.line(if row == 0 {
            strong(line)
        } else {
            Span::styled(line.to_owned(), style(row - 1))
        });
    }
}

fn scenario([a, b]: [&Column; 2], pane: &mut Pane) {
    let differences = setup_differences(a.header(), b.header());
    if differences.is_empty() {
        return pane.line(heading("scenario", "the same"));
    }
    let shown = if differences.len() > pane.height() {
        pane.height().saturating_sub(1)
    } else {
        differences.len()
    };
    differences[..shown]
        .iter()
        .for_each(|[key, a, b]| pane.line(vec![strong(key), format!(" {a} → {b}").into()]));
    pane.line(faint(format!(
        "and {} more settings",
        differences.len() - shown
    )));
}

fn metrics(sides: [&Column; 2], other: char, pane: &mut Pane) {
    let mut rows = report::rows(&sides.map(|column| &column.summary));
    rows.retain(|row| !row.is_idle());
    if rows.len() >= pane.height() {
        rows.retain(|row| {
            CHIEF.contains(&row.key.as_str()) || (row.unit == Unit::Share && !row.is_zero())
        });
    }
    let narrow = pane.width() < 46;
    let span = if sides.iter().any(|column| column.warming_up) {
        "warm-up"
    } else {
        "so far"
    };
    let mut figures = Table::new(1, [span, "A", &other.to_string(), "change"]);
    for row in rows {
        let (a, b, unit) = (row.values[0], row.values[1], row.unit);
        let label = if narrow {
            row.label.split_whitespace().next().unwrap_or_default()
        } else {
            &row.label
        };
        figures.row([label, &unit.show(a), &unit.show(b), &unit.show_change(a, b)]);
    }
    table(&figures, pane, |_| Style::new());
}

/// How alike the caches are now: all of them, and the chosen host's.
fn caches(app: &App, [a, b]: [&Column; 2], pane: &mut Pane) {
    let pairs = || a.scene().hosts.iter().zip(&b.scene().hosts);
    let shared: usize = pairs()
        .map(|(a, b)| {
            a.cache
                .items()
                .filter(|item| b.cache.contains(*item))
                .count()
        })
        .sum();
    let most: usize = pairs().map(|(a, b)| a.cache.len().max(b.cache.len())).sum();
    let alike = Unit::Share.show((most > 0).then(|| shared as f64 / most as f64));
    pane.line(heading("caches now", format!("{alike} of entries alike")));
    let distinct = [a, b].map(|column| {
        let mut items: Vec<ItemId> = column
            .scene()
            .hosts
            .iter()
            .flat_map(|host| host.cache.items())
            .collect();
        items.sort_unstable();
        text::count(items.chunk_by(|a, b| a == b).count() as u64)
    });
    pane.line(vec![
        faint("distinct items cached "),
        format!("{} → {}", distinct[0], distinct[1]).into(),
    ]);
    let rows = (pane.height() / 2).max(1);
    for (letter, own, other) in [('A', a, b), (letter(app.focus), b, a)] {
        let (Some(here), there) = (own.scene().host(app.host), other.scene().host(app.host)) else {
            continue;
        };
        let only = here
            .cache
            .newest_first()
            .map(|(item, _)| item)
            .filter(|item| there.is_none_or(|there| !there.cache.contains(*item)));
        let title = Line::from(faint(format!(
            "{}, only in {letter}:",
            own.names().who(app.host)
        )));
        let only: Vec<Line> = only.map(|item| own.names().item(item).into()).collect();
        let none = only.is_empty().then(|| faint("nothing").into());
        pane.flow([title].into_iter().chain(only).chain(none), " ", rows);
    }
}

fn outcomes(app: &App, pairing: &Pairing, roomy: bool, pane: &mut Pane) {
    let (other, narrow) = (letter(app.focus), pane.width() < 64);
    let short = format!(
        "{} of {} differ",
        text::compact(pairing.changed()),
        text::compact(pairing.queries())
    );
    pane.line(heading(
        "whole run",
        if narrow { short } else { pairing.headline() },
    ));
    let mut matrix = pairing_table(pairing, other);
    if pane.width() < 50 {
        for cell in matrix.rows.iter_mut().flatten() {
            *cell = cell
                .replace(',', "")
                .parse()
                .map_or(cell.replace("broadcast", "air"), text::compact);
        }
    }
    table(&matrix, pane, |_| Style::new());
    pane.skip(usize::from(roomy));

    let (names, mut first) = (app.columns[0].names(), 0);
    for (title, pairs, rows) in [
        ("gains", &pairing.gains, pane.height() / 2),
        ("losses", &pairing.losses, pane.height().div_ceil(2)),
    ] {
        let shown = window(
            app.selected.saturating_sub(first).min(pairs.len())
                * usize::from(app.selected < first + pairs.len()),
            pairs.len(),
            rows.saturating_sub(1),
        );
        let heading = [
            format!("{title} in {other}"),
            "item".into(),
            "asked".into(),
            "A".into(),
            other.into(),
            "change".into(),
        ];
        let brief = |[query, item, asked, a, b, change]: [String; 6]| match narrow {
            true => [query]
                .into_iter()
                .chain([a, b].map(|how| {
                    how.split(' ')
                        .next()
                        .unwrap_or_default()
                        .replace("broadcast", "air")
                }))
                .chain([change])
                .collect(),
            false => vec![query, item, asked, a, b, change],
        };
        let mut list = Table::new(1, brief(heading));
        for place in shown.clone() {
            let mut cells = pairs[place].cells(names);
            cells[0].insert(
                0,
                if first + place == app.selected {
                    '▸'
                } else {
                    ' '
                },
            );
            list.row(brief(cells));
        }
        let style = |row: usize| {
            if first + shown.start + row == app.selected {
                CHOSEN
            } else {
                Style::new()
            }
        };
        table(&list, &mut pane.take(rows.min(pairs.len() + 2)), style);
        first += pairs.len();
    }
}

fn divergence(comparison: &Comparison, sides: [&Column; 2], other: char, pane: &mut Pane) {
    let Some(divergence) = &comparison.divergence else {
        return pane.line(heading("no divergence:", "the events are the same"));
    };
    pane.line(heading(
        "first divergence",
        format!("after {} alike", text::counted(divergence.alike, "event")),
    ));
    let before = &divergence.before[divergence
        .before
        .len()
        .saturating_sub(pane.height().saturating_sub(2))..];
    before.iter().for_each(|event| {
        pane.line(faint(format!(
            "  {}",
            crate::diff::line(event, sides[0].trace())
        )))
    });
    let [a, b] = divergence.describe(sides.map(Column::trace));
    [('A', a), (other, b)]
        .into_iter()
        .for_each(|(letter, line)| pane.line(vec![strong(format!("{letter} ")), line.into()]));
}
