//! The Air tab: the broadcast cycle, who waits for it, and the station's queues.

use std::collections::BTreeMap;

use ratatui::{
    style::Style,
    text::{Line, Span},
};

use super::{
    View, charts, heading, hoard, network,
    pane::{Pane, faint, strong},
};
use crate::{
    event::{HostId, ItemId, Message, Program, SlotContent, Source, Tuning},
    replay::Scene,
    text,
    tui::{
        Column,
        theme::{self, CHOSEN, STRONG},
    },
    units::Time,
};

/// A shade for each disk, the fastest first.
const SHADES: [&str; 4] = ["█", "▓", "▒", "░"];

fn shade(disk: u8) -> Span<'static> {
    Span::styled(
        SHADES[usize::from(disk).min(SHADES.len() - 1)],
        theme::of_source(Source::Broadcast),
    )
}

/// The cycle in two or three rows; or the queues, where there is no broadcast.
pub fn brief(view: View, pane: &mut Pane) {
    if view.column.scene().disconnected {
        return hoard::brief(view, pane);
    }
    if view.column.scene().pull_channels.is_none() {
        return network::brief(view, pane);
    }
    let Some(program) = &view.column.scene().program else {
        return queues(view.column, pane);
    };
    let slots = Some(format!(
        ", {}",
        text::counted(program.slots.len() as u64, "slot")
    ))
    .filter(|_| pane.width() >= 40);
    pane.spread(
        heading(
            "air",
            format!(
                "cycle {}{}",
                cycle(view, program),
                slots.unwrap_or_default()
            ),
        ),
        [on_air(view, program)],
    );
    strip(view, program, 1, pane);
    let listeners = view
        .column
        .scene()
        .hosts
        .iter()
        .flat_map(|host| &host.open)
        .filter(|(_, tuning)| listens(*tuning))
        .count();
    let (uplink, downlink) = (
        uplink(view.column.scene()).count(),
        downlink(view.column.scene()).count(),
    );
    pane.line(faint(format!(
        "{listeners} listening, {uplink} on the uplink, {downlink} pulled"
    )));
}

pub fn draw(view: View, pane: &mut Pane) {
    let (scene, gap) = (view.column.scene(), usize::from(pane.height() >= 27));
    if scene.disconnected {
        return hoard::draw(view, pane);
    }
    if scene.pull_channels.is_none() {
        return network::draw(view, pane);
    }
    let Some(program) = &scene.program else {
        pane.line(heading("no broadcast", "in this run"));
        pane.skip(1);
        return station(view, pane);
    };
    let time = view.column.time;
    pane.spread(
        heading("cycle", cycle(view, program)),
        [faint(format!(
            "takes {}",
            text::millis(program.cycle().millis())
        ))],
    );
    strip(
        view,
        program,
        program
            .slots
            .len()
            .div_ceil(pane.width().max(1))
            .clamp(1, (pane.height() / 8).max(1)),
        pane,
    );
    pane.spread(faint("▼ on air"), [on_air(view, program)]);
    if let Some(heard) = program.next_heard(None, time) {
        pane.spread(
            faint("i next index in"),
            [text::millis((heard - time).millis()).into()],
        );
    }
    pane.skip(gap);
    disks(view, program, &mut pane.take(pane.height() * 9 / 20));
    pane.skip(gap);
    listeners(
        view,
        program,
        &mut pane.take(pane.height().saturating_sub(2).div_ceil(1 + gap)),
    );
    station(view, pane);
}

fn cycle(view: View, program: &Program) -> String {
    text::count(
        program
            .cycles_before
            .saturating_add(program.phase(view.column.time).0)
            .saturating_add(1),
    )
}

fn on_air(view: View, program: &Program) -> Span<'static> {
    let item = program
        .slots
        .get(program.head(view.column.time))
        .and_then(|slot| slot.item());
    item.map_or("index".into(), |item| {
        format!("item {}", view.column.names().item(item))
    })
    .into()
}

/// The cycle over `rows` rows: a shade for each disk, `i` for an index, and the head.
fn strip(view: View, program: &Program, rows: usize, pane: &mut Pane) {
    let (slots, head) = (&program.slots, program.head(view.column.time));
    let cells = if rows > 1 {
        (pane.width() * rows).min(slots.len())
    } else {
        pane.width()
    };
    let indexes = slots.iter().filter(|slot| slot.item().is_none()).count();
    let cell = |cell: usize| {
        let first = cell * slots.len() / cells;
        let covered = first
            ..((cell + 1) * slots.len() / cells)
                .max(first + 1)
                .min(slots.len());
        let contents = || slots[covered.clone()].iter().map(|slot| slot.content);
        match contents().max_by_key(|content| *content != SlotContent::Index) {
            _ if covered.contains(&head) => Span::styled("▼", STRONG),
            _ if slots[covered.clone()]
                .iter()
                .any(|slot| slot.item().is_some() && slot.item() == view.app.item) =>
            {
                Span::styled("*", CHOSEN)
            }
            Some(SlotContent::Item { disk, .. })
                if indexes * 2 > cells
                    || contents().all(|content| content != SlotContent::Index) =>
            {
                shade(disk)
            }
            _ => "i".into(),
        }
    };
    let cells: Vec<Span> = (0..cells).map(cell).collect();
    let mut pane = pane.take(rows);
    cells
        .chunks(pane.width().max(1))
        .for_each(|row| pane.line(row.to_vec()));
}

fn disks(view: View, program: &Program, pane: &mut Pane) {
    let mut airings: BTreeMap<u8, Vec<ItemId>> = BTreeMap::new();
    for slot in &program.slots {
        if let SlotContent::Item { item, disk } = slot.content {
            airings.entry(disk).or_default().push(item);
        }
    }
    let (now_on_air, mut left) = (
        program
            .slots
            .get(program.head(view.column.time))
            .and_then(|slot| slot.item()),
        airings.len(),
    );
    for (disk, aired) in &airings {
        let speed = aired.iter().filter(|item| **item == aired[0]).count();
        let items = &aired[..aired.len() / speed];
        let title = vec![
            shade(*disk),
            strong(format!(" disk {}", u32::from(*disk) + 1)),
            faint(format!(" ×{speed}")),
        ];
        pane.spread(title, [faint(text::counted(items.len() as u64, "item"))]);
        let entry = |item: &ItemId| {
            let (name, aired, chosen) = (
                view.column.names().item(*item),
                now_on_air == Some(*item),
                view.app.item == Some(*item),
            );
            let text = format!(
                "{}{name}{}",
                if aired { "▼" } else { "" },
                if chosen { "*" } else { "" }
            );
            Line::from(Span::styled(
                text,
                if aired || chosen {
                    CHOSEN
                } else {
                    Style::new()
                },
            ))
        };
        pane.flow(
            items.iter().map(entry),
            " ",
            (pane.height() + 1).saturating_sub(left) / left,
        );
        left -= 1;
    }
}

fn listens(tuning: Option<Tuning>) -> bool {
    matches!(tuning, Some(Tuning::Index | Tuning::Item))
}

fn listeners(View { column, .. }: View, program: &Program, pane: &mut Pane) {
    let waiting = || {
        column
            .scene()
            .hosts
            .iter()
            .flat_map(|host| &host.open)
            .filter(|(_, tuning)| listens(*tuning))
    };
    pane.line(heading(
        "listening",
        text::counted(waiting().count() as u64, "query"),
    ));
    for (query, tuning) in waiting().take(pane.height()) {
        let heard = |item| {
            program
                .next_heard(item, query.asked.max(column.time - program.cycle()))
                .filter(|heard| *heard > column.time)
        };
        let airs = heard(Some(query.item)).or(program.next_heard(Some(query.item), column.time));
        let index = heard(None).filter(|index| {
            *tuning == Some(Tuning::Index) && airs.is_none_or(|airs| airs > *index)
        });
        let wait = index
            .or(airs)
            .map_or(Time::ZERO, |heard| heard - column.time);
        let (names, what) = (
            column.names(),
            if index.is_some() { "index " } else { "airs " },
        );
        let who = if pane.width() >= 40 {
            format!(
                "{} wants item {}",
                names.who(query.id.host),
                names.item(query.item)
            )
        } else {
            format!(
                "{} wants #{}",
                names.host(query.id.host),
                names.item(query.item)
            )
        };
        pane.spread(
            who,
            [faint(format!(
                "{what}{}{}",
                if pane.width() >= 30 { "in " } else { "" },
                text::millis(wait.millis())
            ))],
        );
    }
}

fn uplink(scene: &Scene) -> impl Iterator<Item = &Message> {
    scene
        .under_way
        .values()
        .filter(|message| message.to == Some(HostId::STATION))
}

fn downlink(scene: &Scene) -> impl Iterator<Item = &Message> {
    scene
        .under_way
        .values()
        .filter(|message| message.from == HostId::STATION && message.to.is_some())
}

/// How busy the uplink and the pull channels are, and how many wait for them.
fn queues(column: &Column, pane: &mut Pane) {
    let (scene, header) = (column.scene(), column.header());
    let Some(channels) = scene.pull_channels.filter(|channels| *channels > 0) else {
        return;
    };
    let [up, down] = if header.value("station.links") == Some("own") {
        [header.clients().max(1); 2]
    } else {
        [1, channels]
    };
    for (name, load, channels) in [
        ("uplink", uplink(scene).count(), up as usize),
        ("pull", downlink(scene).count(), down as usize),
    ] {
        let (busy, queued) = (load.min(channels), load.saturating_sub(channels));
        let figures = if pane.width() >= 34 {
            format!("{busy}/{channels} busy, {queued} queued")
        } else {
            format!("{busy} on, {queued} wait")
        };
        let bar = charts::bar(
            busy as f64 / channels as f64,
            pane.width()
                .saturating_sub(figures.len() + 8)
                .min(channels)
                .min(20),
        );
        pane.spread(
            vec![
                strong(format!("{name:<7}")),
                bar.style(theme::of_source(Source::Server)),
            ],
            [faint(figures)],
        );
    }
}

/// The queues, and then what is in them.
fn station(View { column, .. }: View, pane: &mut Pane) {
    let (scene, names) = (column.scene(), column.names());
    queues(column, pane);
    for message in uplink(scene).chain(downlink(scene)).take(pane.height()) {
        let (from, to) = (
            names.host(message.from),
            names.host(message.to.unwrap_or_default()),
        );
        let item = message
            .payload
            .map(|payload| format!(" {}", names.item(payload.item)))
            .unwrap_or_default();
        let age = text::millis((column.time - message.sent).millis());
        pane.spread(
            format!("{from} → {to} {}{item}", names.word(message.kind)),
            [faint(format!("for {age}"))],
        );
    }
}
