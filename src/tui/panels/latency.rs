//! The Latency tab: percentiles, a histogram for each source, the CDF, and latency over time.

use ratatui::text::{Line, Span};

use super::{
    View,
    charts::{self, LogAxis},
    heading,
    pane::{Pane, faint, strong},
};
use crate::{
    event::Source,
    replay::Bucket,
    report::{Figure, Unit},
    text,
    tui::theme::{self, ACCENT},
};

pub fn draw(view: View, pane: &mut Pane) {
    let (app, gap) = (view.app, usize::from(pane.height() >= 30));
    percentiles(view, pane);
    pane.skip(gap);

    let occurs = |source: &Source| {
        app.columns
            .iter()
            .any(|column| column.figures.served(*source) > 0)
    };
    let sources: Vec<Source> = Source::ANSWERED.into_iter().filter(occurs).collect();
    let room = pane.height().saturating_sub(2 * gap);
    // With room, a source has a row for its name; without, the name stands left of the bars.
    let each = (room * 11 / 20 / sources.len().max(1)).clamp(1, 7);
    let margin = if each > 2 { 0 } else { 7 };
    let axis = LogAxis::shared(app, pane.width().saturating_sub(margin));
    let all: Vec<_> = app
        .columns
        .iter()
        .map(|column| axis.shares(column))
        .collect();
    let own = &all[view.index];
    for source in sources {
        let mut part = pane.take(if margin > 0 { 1 } else { each });
        // Each source has its own scale, which is the same in every column.
        let top = charts::peak(
            all.iter()
                .flat_map(|shares| shares[source as usize].iter().copied()),
        );
        if margin > 0 {
            part.take_left(margin)
                .line(faint(["local", "peer", "air", "server"][source as usize]));
        } else {
            let share = Unit::Share.show(view.column.summary.served.shares()[source as usize]);
            let mean = view.column.figures.latencies[source as usize]
                .mean_ms()
                .map(|mean| faint(format!("mean {}", text::millis(mean))));
            part.spread(heading(source.name(), share), mean);
        }
        charts::columns(&mut part, &own[source as usize], top, |_| {
            theme::of_source(source)
        });
    }
    let labels = Line::from_iter([Span::raw(" ".repeat(margin)), axis.labels()]);
    pane.line(labels.clone());
    pane.skip(gap);

    let mut cdf = pane.take(pane.height().saturating_sub(gap) / 2);
    cdf.spread(
        heading(
            "CDF",
            if cdf.width() >= 40 {
                "share answered that soon"
            } else {
                ""
            },
        ),
        [faint("top 100%")],
    );
    let sums = charts::stacked(own).into_iter().scan(0.0, |sum, share| {
        *sum += share;
        Some(*sum)
    });
    let mut plot = cdf.take(cdf.height().saturating_sub(gap));
    plot.take_left(margin);
    charts::columns(&mut plot, &sums.collect::<Vec<_>>(), 1.0, |_| ACCENT);
    cdf.line(labels);
    pane.skip(gap);

    let mean = |bucket: &Bucket, _| bucket.latency.millis() / bucket.answered.max(1) as f64;
    let title = if pane.width() >= 30 {
        heading("mean", "over time")
    } else {
        strong("over time").into()
    };
    charts::over_time(app, view.index, pane, mean, |top| {
        (title.clone(), format!("top {}", text::millis(top)))
    });
}

fn percentiles(view: View, pane: &mut Pane) {
    let queries = strong(text::counted(view.column.summary.queries, "query"));
    match view.failures() {
        Some(failures) => pane.spread(failures, [queries]),
        None => pane.line(queries),
    }
    let rows: [(&str, Figure); 5] = [
        ("mean", |run| run.latency_ms.mean),
        ("p50", |run| run.latency_ms.p50),
        ("p90", |run| run.latency_ms.p90),
        ("p99", |run| run.latency_ms.p99),
        ("max", |run| run.latency_ms.max),
    ];
    for (name, figure) in rows {
        let [value, change] = view.figure(Unit::Millis, figure);
        pane.line(vec![
            faint(format!("{name:<5}")),
            format!("{:>9}", value.content).into(),
            change,
        ]);
    }
    if view
        .app
        .columns
        .iter()
        .any(|column| column.summary.stale.share > Some(0.0))
    {
        let stale = view.column.summary.stale;
        let age = stale
            .mean_age_s
            .map(|age| faint(format!(" by {}", Unit::Seconds.show(Some(age)))));
        pane.line(Line::from_iter(
            [
                faint("stale"),
                format!("{:>9}", Unit::Share.show(stale.share)).into(),
            ]
            .into_iter()
            .chain(age),
        ));
    }
}
