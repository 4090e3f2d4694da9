//! What the tour shows and says, for the runs that are on the screen.

use super::moments::Moments;
use crate::{
    event::QueryId,
    text,
    tui::{App, MAX_COLUMNS, Tab, letter},
    units::Time,
};

#[derive(Clone)]
pub struct Stop {
    pub title: &'static str,
    pub caption: String,
    pub show: Show,
    pub focus: usize,
    /// The column that the one in focus is compared with, if that is not its own reference.
    pub reference: Option<usize>,
    /// How long it stays, once any slow motion or simulating has ended.
    pub seconds: f64,
}

#[derive(Clone)]
pub enum Show {
    Playing(Tab, Time),
    SlowMotion(QueryId),
    Story(QueryId),
    WhatIf((String, String)),
}

pub fn stops(app: &App, moments: &Moments) -> Vec<Stop> {
    let columns = app.runs.columns();
    let second = 1.min(columns.len() - 1);
    let last = columns.len() - 1;
    let name = |index: usize| format!("{} ({})", letter(index), columns[index].header().scheme);
    let stop = |title, seconds, show, caption: String| Stop {
        title,
        caption,
        show,
        focus: second,
        reference: None,
        seconds,
    };
    let playing = |tab| Show::Playing(tab, moments.time);
    let hosts = text::counted(columns[second].header().clients().into(), "host");
    let has_network = !columns[second].network.caches.is_empty();
    let (caches, helper, capacity_key) = match has_network {
        true => (
            "and the network has caches",
            "a cache on the way",
            "network.cache",
        ),
        false => ("and has a small cache", "a peer", "cache.capacity"),
    };

    let mut stops = vec![
        stop(
            "The world",
            11.0,
            playing(Tab::Overview),
            format!(
                "The map has {hosts}. Each wants one item after another, {caches}. \
             A scheme decides where a host looks for an item, and what it keeps."
            ),
        ),
        stop(
            "The comparison",
            11.0,
            playing(Tab::Overview),
            format!(
                "Each run has a letter, and the map shows {}. On the right, the runs share their \
             axes: who answered, how long that took, and how many messages it cost.",
                name(second)
            ),
        ),
    ];
    if let Some(query) = moments.local_hit {
        let caption = "The best case: the item is in the host's own cache. That takes no time and \
                       no message.";
        stops.push(stop(
            "A local hit",
            6.0,
            Show::SlowMotion(query),
            caption.into(),
        ));
    }
    if let Some(query) = moments.peer_hit {
        stops.push(stop(
            "A peer hit",
            6.0,
            Show::SlowMotion(query),
            format!(
                "One query in slow motion, with the runs in step. The host's own cache misses, but \
             under {} another host has a copy (■) and sends it.",
                name(second)
            ),
        ));
    }
    if let Some(query) = moments.edge_hit {
        let caption = format!(
            "One query in slow motion, with the runs in step. Under {} a cache of the network has a \
             copy (■), so the request need not go to the source.",
            name(second)
        );
        stops.push(stop(
            "A hit in the network",
            6.0,
            Show::SlowMotion(query),
            caption,
        ));
    }
    if let Some(query) = moments.broadcast {
        let caption = "The station repeats some items in a cycle, below the map. The host waits \
                       until the head ▼ reaches the slot of its item ◆, and catches it there.";
        stops.push(stop(
            "A catch from the broadcast",
            4.0,
            Show::SlowMotion(query),
            caption.into(),
        ));
    }
    if let Some(query) = moments.difference {
        let about = app.simulator.about(&columns[last].header().scheme);
        let rule = about.map(|about| format!("{about}. ")).unwrap_or_default();
        let versus = |stop| Stop {
            focus: last,
            reference: Some(last - 1),
            ..stop
        };
        stops.push(versus(stop(
            "Where two schemes differ",
            5.0,
            Show::SlowMotion(query),
            format!(
                "{rule}Under {} {helper} answers this query, and under {} none does.",
                name(last),
                name(last - 1)
            ),
        )));
        let caption = "The Query tab has the same query step by step, and the reason from the \
                       events. On your own, n finds the next such query and enter opens it.";
        stops.push(versus(stop(
            "Why they differ",
            12.0,
            Show::Story(query),
            caption.into(),
        )));
    }
    let caption = "At the bottom is every cache: a row for each, and a column for each item. \
                   A tall stripe is one item in many caches, which leaves less room for others.";
    stops.push(stop("Copies", 10.0, playing(Tab::Hosts), caption.into()));

    let capacity = columns[second].header().value(capacity_key);
    if let Some(doubled) = capacity
        .and_then(doubled)
        .filter(|_| columns.len() < MAX_COLUMNS)
    {
        let caption = format!(
            "w runs a change beside the others. {} is {} with {capacity_key}={doubled}, and is \
             compared with {}.",
            letter(columns.len()),
            name(second),
            letter(second)
        );
        let change = (capacity_key.into(), doubled);
        stops.push(stop(
            "What if caches were twice as large?",
            13.0,
            Show::WhatIf(change),
            caption,
        ));
    }
    let caption = "n finds a query that differs, p plays it in slow motion, w tries a change, i \
                   explains a scheme, and o opens the papers' scenarios. ? lists every key.";
    stops.push(stop(
        "Your turn",
        9.0,
        playing(Tab::Overview),
        caption.into(),
    ));
    stops
}

/// Twice a quantity such as `12 items`.
fn doubled(quantity: &str) -> Option<String> {
    let (number, unit) = quantity.split_once(' ')?;
    let number: f64 = number.parse().ok().filter(|number| *number > 0.0)?;
    Some(format!("{} {unit}", number * 2.0))
}
