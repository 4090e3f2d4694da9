//! The map: hosts, the chosen host's range, and who is talking to whom.

use std::{f64::consts::TAU, time::Duration};

use ratatui::{
    style::{Color, Style},
    symbols::Marker,
    text::{Line, Span},
    widgets::{
        Widget,
        canvas::{Canvas, Context, Line as Stroke},
    },
};

use super::{
    View, network,
    pane::{Pane, faint},
};
use crate::{
    event::{HostId, Point, Source, Tuning},
    replay::{HostScene, Scene},
    tui::{
        App, Column,
        theme::{self, BAD, CHOSEN, FAINT, GOOD, STRONG},
    },
    units::Metres,
};

/// A message is on air for milliseconds, so the route of an item stays drawn for this much playing.
const AFTERGLOW: Duration = Duration::from_millis(400);
/// On a smaller map a range would hide the hosts.
const RANGE_ROWS: u16 = 7;
/// More strokes and rings than this would only blot the map.
const MAX_STROKES: usize = 2_000;
const MAX_RINGS: usize = 4;

/// The corner and the size of the world.
fn extent(column: &Column) -> (Point, Point) {
    let side = |key| {
        column
            .header()
            .value(key)?
            .parse()
            .ok()
            .map(|Metres(side)| side)
            .filter(|side| (1e-3..1e12).contains(side))
    };
    let ends = || {
        column
            .scene()
            .hosts
            .iter()
            .filter_map(|host| host.leg)
            .flat_map(|leg| [leg.from, leg.to])
    };
    if ends().next().is_none() {
        return (Point { x: -1.1, y: -1.1 }, Point { x: 2.2, y: 2.2 });
    }
    let area = side("mobility.width")
        .zip(side("mobility.height"))
        .map(|(x, y)| [Point::default(), Point { x, y }]);
    let area = area.filter(|_| column.header().value("mobility.model") != Some("line"));
    let of_file = column
        .header()
        .area
        .map(|area| area.map(|metres| (metres as f64).clamp(-1e12, 1e12)));
    let area = of_file
        .map(|[x, y, right, top]| [Point { x, y }, Point { x: right, y: top }])
        .or(area);
    let bound = |pick: fn(f64, f64) -> f64| {
        ends()
            .chain(area.into_iter().flatten())
            .reduce(|a, b| Point {
                x: pick(a.x, b.x),
                y: pick(a.y, b.y),
            })
            .unwrap_or_default()
    };
    let (low, high) = (bound(f64::min), bound(f64::max));
    (
        low,
        Point {
            x: (high.x - low.x).max(1.0),
            y: (high.y - low.y).max(1.0),
        },
    )
}

/// The rows in which the whole world fills `width`. A cell is about twice as high as wide.
pub fn rows_for(app: &App, width: usize) -> usize {
    let (_, size) = extent(&app.columns[0]);
    let rows = (width as f64 * size.y / size.x / 2.0).ceil() as usize;
    rows.max(rows.saturating_mul(4).min(12)).max(3)
}

/// Where a host is drawn. Without positions, hosts stand in a ring and their links cross it.
fn place(column: &Column, host: HostId) -> Option<Point> {
    let scene = column.scene();
    scene.host(host).filter(|host| !host.is_away)?.device?;
    scene.place(host, column.time).or_else(|| {
        let angle = TAU * f64::from(host.0) / scene.hosts.len() as f64;
        Some(Point {
            x: libm::sin(angle),
            y: libm::cos(angle),
        })
    })
}

pub fn draw(view: View, pane: &mut Pane) {
    let (View { app, column, .. }, area) = (view, pane.area);
    if area.width < 2 || area.height < 2 {
        return;
    }
    let (corner, size) = extent(column);
    let (columns, rows, zoom) = (
        f64::from(area.width),
        f64::from(area.height),
        f64::from(1 << app.camera.zoom),
    );
    // A cell is twice as high as wide, but the map is stretched a little rather than left mostly empty.
    let cell_width = (size.x / columns).max(size.y / rows / 3.0);
    let cell_height = (size.y / rows).max(cell_width / 2.0);
    let span = Point {
        x: cell_width * columns / zoom,
        y: cell_height * rows / zoom,
    };
    let panned = Point {
        x: corner.x + size.x * (0.5 + app.camera.offset.x),
        y: corner.y + size.y * (0.5 + app.camera.offset.y),
    };
    let centre = place(column, app.host)
        .filter(|_| app.following && app.camera.zoom > 0)
        .unwrap_or(panned);
    let (left, top) = (centre.x - span.x / 2.0, centre.y + span.y / 2.0);
    let canvas = Canvas::default()
        .marker(Marker::Braille)
        .x_bounds([left, left + span.x])
        .y_bounds([top - span.y, top]);
    canvas
        .paint(|canvas| strokes(view, area.height >= RANGE_ROWS, canvas))
        .render(area, pane.buffer);
    for position in area.positions() {
        let cell = &mut pane.buffer[position];
        match (cell.symbol(), cell.fg) {
            ("\u{2800}", _) => cell.reset(),
            (_, Color::Reset) if cell.symbol() != " " => drop(cell.set_style(FAINT)),
            _ => {}
        }
    }

    let (scene, queues) = (column.scene(), network::queues(column.scene()));
    let mut marks: Vec<_> = scene
        .present()
        .filter_map(|(id, host)| {
            let at = place(column, id)?;
            let (x, y) = ((at.x - left) / span.x, (top - at.y) / span.y);
            let cell = |share: f64, cells: u16| ((share * f64::from(cells)) as u16).min(cells - 1);
            let inside = [x, y]
                .iter()
                .all(|share| (-1e-9..=1.0 + 1e-9).contains(share));
            inside.then(|| {
                (
                    mark(view, id, host, queues.get(&id).map_or(0, Vec::len)),
                    id,
                    area.x + cell(x, area.width),
                    area.y + cell(y, area.height),
                )
            })
        })
        .collect();
    marks.sort_by_key(|((rank, ..), ..)| *rank);
    let sparse = marks.len() * 22 <= area.area() as usize;
    for ((_, glyph, style), _, x, y) in &marks {
        pane.buffer[(*x, *y)].reset();
        pane.buffer[(*x, *y)].set_symbol(glyph).set_style(*style);
    }
    for (_, id, x, y) in marks
        .iter()
        .rev()
        .filter(|(_, id, ..)| sparse || *id == app.host)
    {
        let (name, chosen) = (column.names().host(*id), *id == app.host);
        let width = Span::raw(&name).width().min(12) as u16;
        let is_free = |x: u16| {
            x < area.right()
                && pane.buffer[(x, *y)]
                    .symbol()
                    .chars()
                    .all(|c| matches!(c, ' ' | '\u{2800}'..='\u{28ff}'))
        };
        let spots = [
            Some(x + 1),
            x.checked_sub(width).filter(|start| *start >= area.x),
        ];
        if let Some(start) = spots
            .into_iter()
            .flatten()
            .find(|start| (*start..start + width).all(is_free))
        {
            (start..start + width).for_each(|x| pane.buffer[(x, *y)].reset());
            pane.buffer.set_stringn(
                start,
                *y,
                name,
                width.into(),
                if chosen { CHOSEN } else { FAINT },
            );
        }
    }
}

/// A host's glyph and style. Where hosts share a cell, the highest rank shows.
fn mark(view: View, id: HostId, host: &HostScene, queued: usize) -> (u8, &'static str, Style) {
    let holds = view.app.item.is_some_and(|item| host.cache.contains(item));
    match host.open.front() {
        _ if id == view.app.host => (8, "◉", STRONG),
        _ if holds => (7, "■", GOOD),
        _ if view.column.names().is_server(id) => (
            6,
            "S",
            if queued >= network::CONGESTED {
                BAD.patch(STRONG)
            } else {
                STRONG
            },
        ),
        _ if queued >= network::CONGESTED => (5, "!", BAD.patch(STRONG)),
        _ if queued > 0 => (4, "○", theme::of_source(Source::Peer)),
        _ if host.asleep_since.is_some() => (0, "z", FAINT),
        Some((_, Some(Tuning::Index | Tuning::Item))) => {
            (2, "◆", theme::of_source(Source::Broadcast))
        }
        Some(_) => (3, "▲", theme::of_source(Source::Server)),
        None => (1, "•", Style::new()),
    }
}

fn strokes(View { app, column, .. }: View, with_ranges: bool, canvas: &mut Context) {
    let scene: &Scene = column.scene();
    let peer = theme::of_source(Source::Peer).fg.unwrap_or_default();
    let mut stroke = |from: Point, to: Point, color| {
        canvas.draw(&Stroke {
            x1: from.x,
            y1: from.y,
            x2: to.x,
            y2: to.y,
            color,
        })
    };
    let broadcasts = scene
        .under_way
        .values()
        .filter(|message| message.to.is_none())
        .map(|message| (message.from, peer));
    for (host, color) in [(app.host, Color::Reset)]
        .into_iter()
        .chain(broadcasts)
        .take(if with_ranges { MAX_RINGS } else { 0 })
    {
        let (Some(centre), Some(device)) = (
            scene.place(host, column.time),
            scene.host(host).and_then(|host| host.device),
        ) else {
            continue;
        };
        for angle in (0..48).map(|step| TAU * f64::from(step) / 48.0) {
            let dot = Point {
                x: centre.x + device.range.0 * libm::cos(angle),
                y: centre.y + device.range.0 * libm::sin(angle),
            };
            stroke(dot, dot, color);
        }
    }
    let links = scene.links.iter().map(|(a, b)| (*a, *b, Color::Reset));
    let flights = scene
        .under_way
        .values()
        .filter_map(|message| Some((message.from, message.to?, peer)));
    let answers = scene.present().filter_map(|(id, host)| {
        let (to, time) = host.passed?;
        (column.time - time <= app.clock.span(AFTERGLOW)).then_some((id, to, peer))
    });
    for (from, to, color) in links
        .take(MAX_STROKES)
        .chain(flights.chain(answers).take(MAX_STROKES))
    {
        if let (Some(from), Some(to)) = (place(column, from), place(column, to)) {
            stroke(from, to, color);
        }
    }
}

/// What the marks mean.
pub fn legend(view: View, pane: &mut Pane) {
    let (scene, header) = (view.column.scene(), view.column.header());
    let (air, contended) = (
        scene.program.is_some(),
        header.value("radio.mac") != Some("ideal"),
    );
    let entries = [
        view.app.item.map(|_| ("■", GOOD, "holds it")),
        (header.servers > 0).then_some(("S", STRONG, "server")),
        contended.then_some(("!", BAD, "congested")),
        (header.value("sleep.probability") != Some("0")).then_some(("z", FAINT, "asleep")),
        air.then(|| ("◆", theme::of_source(Source::Broadcast), "listens")),
        Some(("▲", theme::of_source(Source::Server), "waits")),
        Some(("○", theme::of_source(Source::Peer), "sends")),
        Some(("⠒", theme::of_source(Source::Peer), "route")),
        Some((
            "⠒",
            FAINT,
            if view.column.scene().links.is_empty() {
                "range"
            } else {
                "link"
            },
        )),
    ];
    let entry = |(glyph, style, meaning)| {
        Line::from_iter([Span::styled(glyph, style), faint(format!(" {meaning}"))])
    };
    pane.flow(entries.into_iter().flatten().map(entry), "  ", 2);
}
