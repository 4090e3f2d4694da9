//! How the runs are shown: the tab, the camera of the map, and what is switched on.

use super::theme::Theme;
use crate::{event::Point, trace::Direction, units::Time};

pub const ZOOM_LEVELS: usize = 11;
/// This many presses of a key pan the map by the width of the view.
const PAN_STEPS: u32 = 5;
/// A run is this many times as long as the recent window.
const WINDOWS_PER_RUN: u64 = 20;

#[derive(Debug, Clone, Copy)]
pub struct ViewOptions {
    pub tab: Tab,
    pub theme: Theme,
    pub camera: Camera,
    /// The order of the table on the Hosts tab. Without one, that tab shows the map.
    pub table: Option<HostOrder>,
    pub shows_log: bool,
    /// Whether metrics are over a recent window instead of the whole run so far.
    pub windowed: bool,
    pub captures_mouse: bool,
}

impl ViewOptions {
    /// The Overview, with nothing switched on.
    pub fn new(theme: Theme) -> Self {
        Self {
            tab: Tab::Overview,
            theme,
            camera: Camera::default(),
            table: None,
            shows_log: false,
            windowed: false,
            captures_mouse: false,
        }
    }

    /// The length of the recent window in runs that last until `end`, if metrics are over one.
    pub fn window(&self, end: Time) -> Option<Time> {
        self.windowed.then_some(Time(end.0 / WINDOWS_PER_RUN))
    }

    pub fn cycle_tab(&mut self, direction: Direction) {
        self.tab = Tab::ALL[direction.cycle(self.tab as usize, Tab::ALL.len())];
    }

    /// Goes to the table of hosts, or from there back to the map.
    pub fn toggle_table(&mut self) {
        let is_shown = self.tab == Tab::Hosts && self.table.is_some();
        self.table = (!is_shown).then_some(HostOrder::Id);
        self.tab = Tab::Hosts;
    }

    /// Goes to the table of hosts, in the next order.
    pub fn sort_table(&mut self) {
        self.table = Some(self.table.unwrap_or(HostOrder::Id).next());
        self.tab = Tab::Hosts;
    }

    pub fn show_map(&mut self) {
        self.table = None;
        self.tab = Tab::Hosts;
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Tab {
    #[default]
    Overview,
    Hosts,
    Air,
    Latency,
    Messages,
    Query,
    Diff,
}

impl Tab {
    pub const ALL: [Self; 7] = [
        Self::Overview,
        Self::Hosts,
        Self::Air,
        Self::Latency,
        Self::Messages,
        Self::Query,
        Self::Diff,
    ];

    pub fn title(self) -> &'static str {
        [
            "Overview", "Hosts", "Air", "Latency", "Messages", "Query", "Diff",
        ][self as usize]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum HostOrder {
    Id,
    Latency,
    Local,
    Peer,
    Sent,
    Energy,
}

impl HostOrder {
    fn next(self) -> Self {
        match self {
            Self::Id => Self::Latency,
            Self::Latency => Self::Local,
            Self::Local => Self::Peer,
            Self::Peer => Self::Sent,
            Self::Sent => Self::Energy,
            Self::Energy => Self::Id,
        }
    }
}

/// The part of the world that maps show.
#[derive(Debug, Clone, Copy, Default)]
pub struct Camera {
    /// How many times the scale has been doubled.
    pub zoom: usize,
    /// The middle of the view, from the middle of the world, in shares of its size.
    pub offset: Point,
}

impl Camera {
    /// Zooms in or out. All the way out, the world is in the middle again.
    pub fn change_zoom(&mut self, direction: Direction) {
        match direction.step(self.zoom, ZOOM_LEVELS) {
            0 => *self = Self::default(),
            zoom => self.zoom = zoom,
        }
    }

    pub fn pan(&mut self, right: i8, up: i8) {
        let steps = f64::from(PAN_STEPS << self.zoom);
        let moved = |from: f64, by: i8| (from + f64::from(by) / steps).clamp(-0.5, 0.5);
        self.offset.x = moved(self.offset.x, right);
        self.offset.y = moved(self.offset.y, up);
    }
}
