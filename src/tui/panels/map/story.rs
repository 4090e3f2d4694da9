//! The map of one query: only its own messages, and only the part of the world that they reach.

use std::collections::{BTreeMap, BTreeSet};

use ratatui::{layout::Size, text::Span};

use super::{
    Layer, Map, Marker, Ring, Role, live,
    viewport::{Extent, Viewport, World},
};
use crate::{
    diff::Trail,
    event::{Event, HostId, Message, Point, Source, What},
    replay::HostScene,
    tui::{
        fixed::Access,
        panels::View,
        theme::{BAD, STRONG},
    },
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
    pub fn of_query(
        view: View<'a>,
        trail: &'a Trail,
        trails: &[Option<Trail>],
        offset: Time,
        cells: Size,
    ) -> Self {
        let world = World {
            header: &trail.trace.header,
            network: &view.column.network,
            scene: &trail.scene,
            time: trail.query.asked,
        };
        let mut map = Self::new(
            world,
            viewport(world, trail, trails, cells),
            &trail.trace.names,
        );
        let now = trail.query.asked + offset;
        let asker = trail.query.id.host;
        let station = trail.scene.host(asker).and_then(|host| host.station);
        let station = station.unwrap_or(HostId::STATION);
        if view.access() == Access::Wired {
            map.add_bare_wires();
        } else {
            map.rings.extend(range(trail, asker, 1.0, Layer::Topology));
            map.add_cell(station);
        }
        for (a, b) in trail
            .scene
            .links
            .iter()
            .filter(|(a, b)| *a == asker || *b == asker)
        {
            map.add_stroke([*a, *b], 1.0, Layer::Topology);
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
            map.add_stroke([station, asker], 1.0, Layer::Broadcast);
        }
        map.add_markers(trail, &hearers, &senders);
        map.add_nodes(asker, Some(trail.query.item), |node| {
            senders.contains(&node)
        });
        map.add_new_copies(trail, now);
        map.sort_markers();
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
        let layer = Layer::of(message, self.names);
        let share = if is_lost { 0.5 } else { share };
        let Some(head) = self.add_stroke([message.from, to], share, layer) else {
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

    /// Marks the nodes that have kept the item by `now`. How full their caches are is left out.
    fn add_new_copies(&mut self, trail: &Trail, now: Time) {
        let is_copy = |event: &&Event| matches!(event.what, What::Store { item, .. } if item == trail.query.item);
        let past = trail.events.iter().filter(|event| event.time <= now);
        let keepers: BTreeSet<HostId> = past.filter(is_copy).map(|event| event.host).collect();
        for marker in self.markers.iter_mut().filter(|marker| marker.is_node) {
            marker.remark.clear();
            if keepers.contains(&marker.host) && marker.role != Role::Holder {
                marker.role = Role::Keeper;
            }
        }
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
                is_node: false,
                remark: String::new(),
                cell: self.viewport.cell(self.world.place(id)?)?,
            })
        };
        self.markers = trail.scene.present().filter_map(marker).collect();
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

fn viewport(world: World, trail: &Trail, trails: &[Option<Trail>], cells: Size) -> Viewport {
    let range = range(trail, trail.query.id.host, 1.0, Layer::Topology);
    let extent = match range.filter(|_| world.network.access != Access::Wired) {
        None => world.extent(),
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
                .filter_map(|host| world.place(host))
                .flat_map(|place| corners(place, radius * MARGIN));
            Extent::around(parties.chain(corners(centre, radius * (1.0 + MARGIN))))
        }
    };
    Viewport::new(extent.point(Point::default()), extent.size, cells, world)
}
