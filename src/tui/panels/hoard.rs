//! A group that is cut off: its hoards, its partitions and its first misses. It has the room of the broadcast.

use std::collections::{BTreeMap, BTreeSet};

use ratatui::{
    style::Style,
    text::{Line, Span},
};

use super::{
    View, heading,
    pane::{Pane, faint, strong, window},
};
use crate::{
    event::{HostId, ItemId, Subject},
    report::Unit,
    text,
    tui::{
        Column,
        theme::{ACCENT, CHOSEN},
    },
};

/// Partitions are worked out for at most this many hosts, as it takes a look at every pair.
const MAX_PARTITIONED: usize = 300;

/// How many copies there are of each item.
fn copies(column: &Column) -> BTreeMap<ItemId, u64> {
    let mut copies = BTreeMap::new();
    column
        .scene()
        .hosts
        .iter()
        .flat_map(|host| host.cache.items())
        .for_each(|item| *copies.entry(item).or_default() += 1);
    copies
}

/// The sets of hosts that can reach each other now.
fn partitions(column: &Column) -> Vec<Vec<HostId>> {
    let (scene, mut partitions) = (column.scene(), Vec::new());
    let mut left: BTreeSet<HostId> = scene.present().map(|(host, _)| host).collect();
    while let Some(first) = left
        .pop_first()
        .filter(|_| scene.hosts.len() <= MAX_PARTITIONED)
    {
        let (mut partition, mut visited) = (vec![first], 0);
        while let Some(host) = partition.get(visited).copied() {
            partition.extend(left.extract_if(.., |other| scene.linked(host, *other, column.time)));
            visited += 1;
        }
        partition.sort_unstable();
        partitions.push(partition);
    }
    partitions
}

pub fn brief(view: View, pane: &mut Pane) {
    totals(view, &copies(view.column), pane);
}

fn totals(view: View, copies: &BTreeMap<ItemId, u64>, pane: &mut Pane) {
    let duplicates = copies.values().sum::<u64>() - copies.len() as u64;
    pane.spread(
        strong("cost"),
        view.figure(Unit::Ratio, |run| run.hoarding.as_ref()?.cost),
    );
    pane.spread(
        heading("hoarded", text::count(copies.len() as u64)),
        [faint(format!("+{} twins", text::count(duplicates)))],
    );
    let hoarding = view.column.summary.hoarding.as_ref();
    pane.spread(
        strong("hit ratio"),
        [Unit::Share
            .show(hoarding.and_then(|hoarding| hoarding.hit_ratio))
            .into()],
    );
}

pub fn draw(view: View, pane: &mut Pane) {
    let (View { app, column, .. }, copies) = (view, copies(view.column));
    let (scene, names) = (column.scene(), column.names());
    pane.spread(
        strong("planned cost"),
        view.figure(Unit::Ratio, |run| run.hoarding.as_ref()?.planned_cost),
    );
    totals(view, &copies, pane);
    let partitions = partitions(column);
    let partition = |hosts: &Vec<HostId>| {
        Line::from(format!(
            "{{{}}}",
            hosts
                .iter()
                .map(|host| names.host(*host))
                .collect::<Vec<_>>()
                .join(" ")
        ))
    };
    pane.take(2).flow(
        [strong("partitions").into()]
            .into_iter()
            .chain(partitions.iter().map(partition)),
        " ",
        2,
    );

    pane.paragraph("Hoards in the order of choice; \" marks an item that another host has too.");
    let rows = (pane.height() / scene.hosts.len().max(1)).clamp(2, 6);
    for id in window(app.host.index(), scene.hosts.len(), pane.height() / rows) {
        let (host, mut part) = (&scene.hosts[id], pane.take(rows));
        let first_miss = match column
            .figures
            .hosts
            .get(id)
            .and_then(|figures| figures.first_miss)
        {
            Some(queries) => {
                format!(
                    "{} after {queries}",
                    if part.width() < 34 {
                        "miss"
                    } else {
                        "first miss"
                    }
                )
            }
            None => "no miss yet".into(),
        };
        part.spread(strong(names.who(HostId(id as u32))), [faint(first_miss)]);
        // A planner's turn is the first note on an entry; without notes, the cache's own order must do.
        let mut items: Vec<ItemId> = host.cache.items().collect();
        items.sort_by_cached_key(|item| {
            host.notes_on(Subject::Entry(*item))
                .next()
                .and_then(|(_, turn)| turn.describe(names).parse::<u64>().ok())
        });
        let entry = |item: &ItemId| {
            let twin = copies.get(item) > Some(&1);
            let style = if app.item == Some(*item) {
                CHOSEN
            } else if twin {
                ACCENT
            } else {
                Style::new()
            };
            Line::from(Span::styled(
                format!("{}{}", names.item(*item), if twin { "\"" } else { "" }),
                style,
            ))
        };
        part.flow(items.iter().map(entry), " ", rows);
    }
}
