//! What the marks on a map mean.

use ratatui::{
    layout::Rect,
    text::{Line, Span},
};

use super::{Layer, Role, live, story};
use crate::{
    diff::Trail,
    event::{Names, NodeRole, What},
    replay::Scene,
    trace::Header,
    tui::{
        fixed::Access,
        panels::{
            View,
            layout::{Area, Fraction},
            pane::{self, Pane},
        },
        theme::BAD,
    },
};

/// The most that a legend takes of the rows that it shares with its map.
const MAX_HEIGHT: Fraction = Fraction(1, 3);
const MAX_NETWORK_HEIGHT: Fraction = Fraction(1, 5);

/// Each mark that can occur in a run, with its meaning.
#[derive(Default)]
pub struct Legend(Vec<Line<'static>>);

impl Legend {
    pub fn of(view: View) -> Self {
        let scene = view.column.scene();
        let header = view.column.header();
        let names = view.column.names();
        let mut legend = Self::default();
        let is_away = scene.host(view.host()).is_some_and(|host| host.is_away);
        let remark = if is_away { " (away)" } else { "" };
        legend.add(Role::Chosen.span(), &(names.who(view.host()) + remark));
        if let Some(item) = view.item() {
            legend.add(
                Role::Holder.span(),
                &format!("has item {}", names.item(item)),
            );
        }
        legend.add_nodes(names);
        if view.access() == Access::Wired {
            legend.add(Role::Idle(0).span(), "host");
            legend.add(Span::styled("⠶", Layer::Busy.style()), "busy");
            legend.add(Span::styled("⠂", Layer::Quiet.style()), "quiet");
            legend.add(
                Span::styled(story::REQUEST, Layer::Peers.style()),
                "request",
            );
            legend.add(Span::styled(story::ITEM, Layer::Peers.style()), "item");
            legend.add(Role::Waits.span(), "waits");
            return legend;
        }
        legend.add_hosts(header, scene, names);
        legend.add(Role::Waits.span(), "waits");
        if view.access() == Access::Cells {
            legend.add(Role::Unreached.span(), "no station");
        }
        if view.program_of(view.station()).is_some() && !scene.disconnected {
            legend.add(Role::Listens.span(), "listens");
        }
        if live::has_queues(header) {
            legend.add(Role::Sends.span(), "sends");
            legend.add(Role::Congested.span(), "congested");
        }
        if view.access() == Access::Cells {
            legend.add(Span::styled("⠌", Layer::Cell.style()), "cell");
            legend.add_line(Layer::Topology, "attached");
            legend.add_line(Layer::Station, "radio");
            legend.add_line(Layer::Wire, "wire");
            return legend;
        }
        legend.add_line(Layer::Peers, "traffic");
        if scene.pull_channels.is_some() && !scene.disconnected {
            legend.add_line(Layer::Station, "pull");
        }
        legend.add_topology(scene);
        legend
    }

    /// For the maps of one query in every run.
    pub fn of_query(view: View, trails: &[Option<Trail>]) -> Self {
        let mut legend = Self::default();
        let Some(trail) = trails.iter().flatten().next() else {
            return legend;
        };
        let names = &trail.trace.names;
        legend.add(Role::Chosen.span(), "asks");
        legend.add(
            Role::Holder.span(),
            &format!("has item {}", names.item(trail.query.item)),
        );
        if view.access() == Access::Direct {
            legend.add(Role::Heard.span(), "has heard");
        } else {
            legend.add(Role::Keeper.span(), "keeps a copy");
            legend.add_nodes(names);
        }
        legend.add_hosts(&trail.trace.header, &trail.scene, names);
        legend.add(Span::raw(story::REQUEST), "request");
        legend.add(Span::raw(story::ITEM), "item");
        let mut events = trails.iter().flatten().flat_map(|trail| &trail.events);
        if events.any(|event| matches!(event.what, What::Lose { .. })) {
            legend.add(Span::styled(story::LOST, BAD), "lost");
        }
        match view.access() {
            Access::Direct => {
                legend.add_line(Layer::Peers, "path");
                legend.add_topology(&trail.scene);
            }
            Access::Cells => {
                legend.add_line(Layer::Station, "radio");
                legend.add_line(Layer::Wire, "wire");
                legend.add(Span::styled("⠌", Layer::Cell.style()), "cell");
            }
            Access::Wired => legend.add_line(Layer::Wire, "path"),
        }
        legend
    }

    fn add_nodes(&mut self, names: &Names) {
        let has = |role| names.roles.contains(&role);
        if has(NodeRole::Station) {
            self.add(Role::Station.span(), "station");
        }
        if has(NodeRole::Router) {
            self.add(Role::Router.span(), "router");
        }
        // Among cells, the top row of the map names the source.
        if has(NodeRole::Source) && !has(NodeRole::Station) {
            self.add(Role::Source.span(), "source");
        }
    }

    fn add_hosts(&mut self, header: &Header, scene: &Scene, names: &Names) {
        let classes = live::classes(scene);
        if classes.is_empty() {
            self.add(Role::Idle(0).span(), "awake");
        }
        for (index, class) in classes.into_iter().enumerate() {
            self.add(Role::Idle(index).span(), names.word(class));
        }
        if header.value("sleep.probability") != Some("0") {
            self.add(Role::Asleep.span(), "asleep");
        }
        if header.servers > 0 {
            self.add(Role::Server.span(), "server");
        }
    }

    fn add_topology(&mut self, scene: &Scene) {
        if scene.hosts.iter().any(|host| host.leg.is_some()) {
            self.add(Span::styled("⠌", Layer::Topology.style()), "range");
        } else {
            self.add_line(Layer::Topology, "link");
        }
    }

    fn add_line(&mut self, layer: Layer, meaning: &str) {
        self.add(Span::styled("⠒", layer.style()), meaning);
    }

    fn add(&mut self, mark: Span<'static>, meaning: &str) {
        self.0.push(pane::key(mark, meaning));
    }

    /// The rows that it takes of `area`.
    pub fn rows(&self, area: Rect) -> usize {
        pane::legend_rows(&self.0, area.column_count()).min(MAX_HEIGHT.of(area.row_count()))
    }

    /// The same for a network, whose many marks would leave a low map no room.
    pub fn rows_beside_network(&self, area: Rect) -> usize {
        self.rows(area)
            .min(MAX_NETWORK_HEIGHT.of(area.row_count()).max(1))
    }

    pub fn draw(&self, pane: &mut Pane) {
        pane.legend(&self.0);
    }
}
