//! The Overview tab: the map, caches, the broadcast cycle, latency and messages, all at once.

use ratatui::text::{Line, Span};

use super::{
    View, air, cache,
    charts::{self, LogAxis},
    heading, map,
    pane::{Pane, faint, strong},
};
use crate::{
    event::Source,
    report::Unit,
    text,
    tui::{App, theme},
};

/// The rows of each part. They depend on the screen alone, so that the columns line up.
struct Rows {
    map: usize,
    caches: usize,
    air: usize,
    served: usize,
    histogram: usize,
    kinds: usize,
    gap: usize,
}

impl Rows {
    fn fitting(app: &App, pane: &Pane) -> Self {
        let (width, height, roomy) = (pane.width(), pane.height(), pane.height() >= 34);
        let kinds = app
            .columns
            .iter()
            .map(|column| column.summary.messages.by_kind.len())
            .max()
            .unwrap_or(0)
            .max(4);
        let mut rows = Self {
            map: 0,
            caches: 1,
            air: if roomy { 3 } else { 2 },
            served: if roomy {
                4
            } else {
                1 + usize::from(width < 46)
            },
            histogram: 1,
            kinds: if roomy {
                kinds.min(6)
            } else {
                1 + usize::from(width < 46)
            },
            gap: usize::from(height >= 27),
        };
        // Three headings, the line of percentiles and the axis take a row each.
        let mut spare = height.saturating_sub(
            5 + rows.caches + rows.air + rows.served + rows.histogram + rows.kinds + 5 * rows.gap,
        );
        if spare >= 4 {
            rows.map = (spare * 3 / 5).max(4).min(map::rows_for(app, width));
            spare -= rows.map;
        }
        rows.histogram += spare.div_ceil(3).min(6);
        rows.caches += spare - spare.div_ceil(3).min(6);
        rows
    }
}

pub fn draw(view: View, pane: &mut Pane) {
    let rows = Rows::fitting(view.app, pane);
    map::draw(view, &mut pane.take(rows.map));
    pane.skip(rows.gap);
    cache::rows(view, &mut pane.take(1 + rows.caches));
    pane.skip(rows.gap);
    air::brief(view, &mut pane.take(rows.air));
    pane.skip(rows.gap);
    served(view, &mut pane.take(rows.served));
    pane.skip(rows.gap);
    latency(view, &mut pane.take(rows.histogram + 3));
    pane.skip(rows.gap);
    messages(view, &mut pane.take(1 + rows.kinds));
}

fn served(view: View, pane: &mut Pane) {
    let (shares, width) = (view.column.summary.served.shares(), pane.width());
    if pane.height() >= Source::ANSWERED.len() {
        for source in Source::ANSWERED {
            let share = shares[source as usize];
            let bar = charts::bar(share.unwrap_or(0.0), width.saturating_sub(17))
                .style(theme::of_source(source));
            pane.line(vec![
                format!("{:<9}{:>7} ", source.name(), Unit::Share.show(share)).into(),
                bar,
            ]);
        }
        return;
    }
    let each = width / (4 / pane.height().max(1));
    let entries = Source::ANSWERED.map(|source| {
        let name = [
            if each >= 10 { "local" } else { "loc" },
            "peer",
            "air",
            if each >= 12 { "server" } else { "srv" },
        ][source as usize];
        let share =
            shares[source as usize].map_or("n/a".into(), |share| format!("{:.0}%", share * 100.0));
        let key = Span::styled(if each >= 11 { "■" } else { "" }, theme::of_source(source));
        let text = format!("{name} {share}");
        [
            key.clone(),
            format!("{text:0$}", each.saturating_sub(key.width())).into(),
        ]
    });
    entries
        .chunks(4 / pane.height().max(1))
        .for_each(|row| pane.line(row.concat()));
}

fn latency(view: View, pane: &mut Pane) {
    let narrow = pane.width() < 30;
    let title = if narrow {
        Line::from(strong("mean"))
    } else {
        heading("latency", "mean")
    };
    pane.spread(title, view.figure(Unit::Millis, |run| run.latency_ms.mean));
    let p99 = view.figure(Unit::Millis, |run| run.latency_ms.p99);
    match view.failures() {
        Some(failures) => pane.spread(
            failures,
            [Span::raw(format!("p99 {}", p99[0])), p99[1].clone()],
        ),
        None => pane.spread(faint(if narrow { "p99" } else { "        p99" }), p99),
    }
    let axis = LogAxis::shared(view.app, pane.width());
    let all: Vec<_> = view
        .app
        .columns
        .iter()
        .map(|column| axis.shares(column))
        .collect();
    let (own, top) = (
        &all[view.index],
        charts::peak(all.iter().flat_map(charts::stacked)),
    );
    let commonest = |cell: usize| {
        let source = Source::ANSWERED
            .into_iter()
            .max_by(|a, b| own[*a as usize][cell].total_cmp(&own[*b as usize][cell]));
        theme::of_source(source.unwrap_or_default())
    };
    charts::columns(
        &mut pane.take(pane.height().saturating_sub(1)),
        &charts::stacked(own),
        top,
        commonest,
    );
    pane.line(axis.labels());
}

fn messages(view: View, pane: &mut Pane) {
    let title = match pane.width() {
        ..23 => Line::from(strong("msg/q")),
        23..30 => Line::from(strong("msgs/query")),
        _ => heading("messages", "a query"),
    };
    pane.spread(
        title,
        view.figure(Unit::Ratio, |run| run.messages.per_query),
    );
    let kinds = &view.column.summary.messages.by_kind;
    if pane.height() > 2 {
        return super::messages::kinds(view, pane);
    }
    let entry = |(kind, count): (&String, &u64)| {
        Line::from_iter([faint(format!("{kind} ")), text::compact(*count).into()])
    };
    pane.flow(
        kinds.iter().map(entry),
        if pane.width() < 30 { " " } else { "  " },
        2,
    );
}
