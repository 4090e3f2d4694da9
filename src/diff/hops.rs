//! A query that crosses many hops, as a row for each hop along one axis of time. Fragments that
//! overlap from row to row are a pipeline; a staircase is stop and wait.

use hashlink::LinkedHashMap;

use super::{Mark, Trail};
use crate::{
    event::{Message, What},
    text,
    units::Time,
};

const LABEL: usize = 15;

/// Whether a sequence chart of `trail` would have more lanes and rows than anyone could follow.
pub fn is_far_flung(trail: &Trail) -> bool {
    let is_relayed = |message: &Message| {
        message
            .payload
            .is_some_and(|payload| payload.provider != message.from)
    };
    trail
        .sends()
        .any(|message| message.part.last > 0 || is_relayed(message))
        || trail.sends().count() > 40
}

pub fn rows(trail: &Trail, width: usize) -> Vec<(Mark, String)> {
    let names = &trail.trace.names;
    let asked = trail.query.asked;
    let cells = width.saturating_sub(LABEL).max(4);
    let span = trail
        .latency()
        .or(trail.events.last().map(|last| last.time - asked))
        .unwrap_or_default()
        .max(Time(1));
    let cell = |time: Time| ((time - asked).secs() / span.secs() * cells as f64) as usize;
    // The item has a row for each link. All other messages of one kind share a row.
    let mut lanes: LinkedHashMap<_, (usize, Vec<char>)> = LinkedHashMap::new();
    for event in &trail.events {
        let Some(message) = event
            .message()
            .filter(|message| message.sent - asked < span)
        else {
            continue;
        };
        let key = (
            message.kind,
            message.payload.and(message.to).map(|to| (message.from, to)),
        );
        if !lanes.contains_key(&key) {
            lanes.insert(key, (0, vec![' '; cells]));
        }
        let (count, lane) = &mut lanes[&key];
        let mut paint = |from: Time, to: Time, glyph: char, over: &str| {
            let first = cell(from).min(cells - 1);
            let last = cell(to - Time(1)).min(cells - 1);
            lane[first..=last.max(first)]
                .iter_mut()
                .filter(|old| over.contains(**old))
                .for_each(|old| *old = glyph);
        };
        match event.what {
            What::Arrive { waited, .. } => {
                paint(message.sent, message.sent + waited, '·', " ");
                paint(
                    message.sent + waited,
                    event.time,
                    if message.part.index % 2 == 0 {
                        '█'
                    } else {
                        '▒'
                    },
                    " ·",
                );
            }
            What::Lose { .. } => paint(event.time, event.time, '×', " ·█▒"),
            _ => *count += 1,
        }
    }
    let axis = format!(
        "{:LABEL$}0{:>rest$}",
        format!(" item {}", names.item(trail.query.item)),
        text::millis(span.millis()),
        rest = cells - 1
    );
    let mut rows = vec![(Mark::Heading, axis)];
    for ((kind, link), (count, lane)) in lanes {
        let label = match link {
            Some((from, to)) => format!(
                "{} {}→{}",
                names.word(kind),
                names.host(from),
                names.host(to)
            ),
            None => format!("{} ×{count}", names.word(kind)),
        };
        let mark = if link.is_some() {
            Mark::Message
        } else {
            Mark::Aside
        };
        rows.push((
            mark,
            format!("{label:LABEL$.LABEL$}{}", String::from_iter(lane)),
        ));
    }
    if let Some((_, outcome)) = trail.end {
        let end = outcome
            .whence(names)
            .map_or("× gives up".into(), |whence| format!("● from {whence}"));
        rows.push((Mark::End(outcome.source), end));
    }
    rows.push((Mark::Aside, "█▒ fragments  · queued  × lost".into()));
    rows
}
