//! The map of one query: only its own messages, and only the part of the world that they reach.

use std::collections::{BTreeMap, BTreeSet};

use ratatui::{layout::Size, text::Span};

use super::{
    Layer, Map, Marker, Ring, Role, Stroke, live,
    viewport::{Extent, Viewport, place},
};
use crate::{
    diff::Trail,
    event::{Event, HostId, Message, Point, Source, What},
    replay::HostScene,
    tui::theme::{BAD, STRONG},
    units::Time,
};

/// The room around the hosts that take part, in shares of the asker's range.
const MARGIN: f64 = 0.25;
pub(super) const REQUEST: &str = "•";
pub(super) const ITEM: &str = "◈";
pub(super) const LOST: &str = "×";

impl<'a> Map<'a> {
    /// `trail` as it stands `offset` after it was asked. The view has room for all of `trails`, so
    /// that it is the same in every run that has the hosts in the same places.
    pub fn of_query(trail: &'a Trail, trails: &[Option<Trail>], offset: Time, cells: Size) -> Self {
        let mut map = Self {
            viewport: viewport(trail, trails, cells),
            rings: Vec::from_iter(range(trail, trail.query.id.host, 1.0, Layer::Topology)),
            strokes: Vec::new(),
            packets: Vec::new(),
            markers: Vec::new(),
            station_remark: String::new(),
            names: &trail.trace.names,
        };
        let now = trail.query.asked + offset;
        let asker = trail.query.id.host;
        for (a, b) in trail
            .scene
            .links
            .iter()
            .filter(|(a, b)| *a == asker || *b == asker)
        {
            map.add_stroke(trail, [*a, *b], 1.0, Layer::Topology);
        }
        let fates: BTreeMap<_, &Event> = trail
            .events
            .iter()
            .filter(|event| !matches!(event.what, What::Send(_)))
            .filter_map(|event| Some((event.message()?.id, event)))
            .collect();
        let mut hearers = BTreeSet::new();
        let mut senders = BTreeSet::from([asker]);
        for message in trail.sends().filter(|message| message.sent <= now) {
            let fate = fates.get(&message.id).copied();
            senders.insert(message.from);
            if let Some(Event {
                time,
                what: What::Arrive { hearers: all, .. },
                ..
            }) = fate
                && *time <= now
            {
                hearers.extend(all.iter().copied());
            }
            map.add_message(trail, message, fate, now);
        }
        if let Some((time, outcome)) = trail.end
            && time <= now
            && outcome.source == Source::Broadcast
        {
            map.add_stroke(trail, [HostId::STATION, asker], 1.0, Layer::Broadcast);
        }
        map.add_markers(trail, &hearers, &senders);
        map
    }

    fn add_message(&mut self, trail: &Trail, message: &Message, fate: Option<&Event>, now: Time) {
        let share = match fate {
            Some(fate) if fate.time <= now => 1.0,
            Some(Event {
                time,
                what: What::Arrive { waited, .. },
                ..
            }) => {
                let started = message.sent + *waited;
                (now - started).secs() / (*time - started).secs().max(f64::MIN_POSITIVE)
            }
            _ => 0.0,
        };
        let is_lost =
            share == 1.0 && fate.is_some_and(|fate| matches!(fate.what, What::Lose { .. }));
        let Some(to) = message.to else {
            if share < 1.0 {
                self.rings
                    .extend(range(trail, message.from, share, Layer::Peers));
            }
            return;
        };
        let layer = if [message.from, to].contains(&HostId::STATION) {
            Layer::Station
        } else {
            Layer::Peers
        };
        let share = if is_lost { 0.5 } else { share };
        let Some(head) = self.add_stroke(trail, [message.from, to], share, layer) else {
            return;
        };
        let style = layer.style().patch(STRONG);
        match message.payload {
            _ if is_lost => self.packets.push((head, Span::styled(LOST, BAD))),
            _ if share == 1.0 => {}
            Some(_) => self.packets.push((head, Span::styled(ITEM, style))),
            None => self.packets.push((head, Span::styled(REQUEST, style))),
        }
    }

    /// Draws `share` of the way between two hosts, and returns the point that it gets to.
    fn add_stroke(
        &mut self,
        trail: &Trail,
        ends: [HostId; 2],
        share: f64,
        layer: Layer,
    ) -> Option<Point> {
        let [from, to] = ends.map(|host| match host {
            HostId::STATION => self.viewport.station(),
            host => place(&trail.scene, host, trail.query.asked),
        });
        let from = from?;
        let to = from.toward(to?, share);
        self.strokes.push(Stroke { from, to, layer });
        Some(to)
    }

    fn add_markers(
        &mut self,
        trail: &Trail,
        hearers: &BTreeSet<HostId>,
        senders: &BTreeSet<HostId>,
    ) {
        let classes = live::classes(&trail.scene);
        let marker = |(id, host): (HostId, &HostScene)| {
            let role = match () {
                () if id == trail.query.id.host => Role::Chosen,
                () if self.names.is_server(id) => Role::Server,
                () if host.asleep_since.is_some() => Role::Asleep,
                () if host.cache.contains(trail.query.item) => Role::Holder,
                () if hearers.contains(&id) => Role::Heard,
                () => live::idle(host, &classes),
            };
            Some(Marker {
                host: id,
                role,
                is_congested: false,
                takes_part: senders.contains(&id),
                cell: self
                    .viewport
                    .cell(place(&trail.scene, id, trail.query.asked)?)?,
            })
        };
        self.markers = trail.scene.present().filter_map(marker).collect();
        self.markers.sort_by_key(|marker| marker.role);
    }
}

/// A ring at `share` of the range of `host`, if the hosts have places.
fn range(trail: &Trail, host: HostId, share: f64, layer: Layer) -> Option<Ring> {
    Some(Ring {
        centre: trail.scene.place(host, trail.query.asked)?,
        radius: trail.scene.host(host)?.device?.range.0 * share,
        layer,
    })
}

fn viewport(trail: &Trail, trails: &[Option<Trail>], cells: Size) -> Viewport {
    let scene = &trail.scene;
    let extent = match range(trail, trail.query.id.host, 1.0, Layer::Topology) {
        None => Extent::of_world(&trail.trace.header, scene),
        Some(Ring { centre, radius, .. }) => {
            let corners = |middle: Point, reach: f64| {
                [-reach, reach].map(|reach| Point {
                    x: middle.x + reach,
                    y: middle.y + reach,
                })
            };
            let parties = trails
                .iter()
                .flatten()
                .flat_map(Trail::sends)
                .flat_map(|message| message.to.into_iter().chain([message.from]))
                .filter_map(|host| scene.place(host, trail.query.asked))
                .flat_map(|place| corners(place, radius * MARGIN));
            Extent::around(parties.chain(corners(centre, radius * (1.0 + MARGIN))))
        }
    };
    Viewport::new(extent.point(Point::default()), extent.size, cells, scene)
}
