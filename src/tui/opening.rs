//! A view as the flags of `view`: read from them, and spelt out again for sharing.

use clap::{ValueEnum, value_parser};

use super::{
    App, Tab,
    app::{Camera, HostOrder, ZOOM_LEVELS, letter},
};
use crate::{event::Point, trace::Direction, units::Moment};

/// Where a view starts. The command that shares a view spells out the same.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Opening {
    /// Start paused at this time: 90, 90s, 1:30.5, 25% or end [default: the start; with --print, the end]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub at: Option<Moment>,
    /// The tab to start on
    #[arg(
        long,
        value_name = "NAME",
        default_value = "overview",
        ignore_case = true
    )]
    pub tab: Tab,
    /// The chosen host
    #[arg(long)]
    pub host: Option<String>,
    /// The chosen item
    #[arg(long)]
    pub item: Option<String>,
    /// The query for the Query tab
    #[arg(long, value_name = "HOST:NUMBER")]
    pub query: Option<String>,
    /// The column that the Query and Diff tabs compare with A [default: B]
    #[arg(long, value_name = "LETTER")]
    pub against: Option<char>,
    /// What the log and the keys < and > look for, such as "host 17 evict"
    #[arg(long, value_name = "TERMS")]
    pub find: Option<String>,
    /// Follow the chosen host
    #[arg(long)]
    pub follow: bool,
    /// Show the Hosts tab's table in this order, instead of its map
    #[arg(long, value_name = "ORDER", ignore_case = true)]
    pub table: Option<HostOrder>,
    /// How many times the map's scale is doubled
    #[arg(long, default_value_t = 0, value_parser = value_parser!(u8).range(..ZOOM_LEVELS as i64))]
    pub zoom: u8,
    /// How far the map is moved right and up, in shares of the area from -0.5 to 0.5
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = offset)]
    pub pan: Option<Point>,
    /// Show figures over a recent window instead of the whole run so far
    #[arg(long)]
    pub window: bool,
    /// Show the event log
    #[arg(long)]
    pub log: bool,
    /// Draw with ASCII characters only
    #[arg(long)]
    pub ascii: bool,
}

fn offset(text: &str) -> Result<Point, &'static str> {
    let share = |text: &str| {
        text.trim()
            .parse()
            .ok()
            .filter(|share| (-0.5..=0.5).contains(share))
    };
    let point = text.split_once(',').and_then(|(x, y)| {
        Some(Point {
            x: share(x)?,
            y: share(y)?,
        })
    });
    point.ok_or("write it like 0.1,-0.25, with each from -0.5 to 0.5")
}

impl App {
    pub(super) fn open_at(&mut self, opening: &Opening) -> Result<(), String> {
        let (names, hosts, columns) = (self.columns[0].names(), self.hosts(), self.columns.len());
        self.query = opening
            .query
            .as_deref()
            .map(|query| names.find_query(query, hosts))
            .transpose()?;
        let host = opening
            .host
            .as_deref()
            .map(|host| names.find_host(host, hosts))
            .transpose()?;
        let item = opening
            .item
            .as_deref()
            .map(|item| names.find_item(item, self.items()))
            .transpose()?;
        self.filter = opening
            .find
            .as_deref()
            .map(|terms| self.filter_of(terms))
            .transpose()?;
        let sought = self.filter.clone().unwrap_or_default();
        self.host = host
            .or(self.query.map(|query| query.host))
            .or(sought.host)
            .unwrap_or_default();
        self.item = item.or(sought.item);
        self.focus = opening.against.map_or(Ok(1.min(columns - 1)), |wanted| {
            let column = (0..columns).find(|column| letter(*column) == wanted.to_ascii_uppercase());
            column.ok_or_else(|| {
                format!(
                    "there is no column {wanted}; the last is {}",
                    letter(columns - 1)
                )
            })
        })?;
        self.clock.playing = opening.at.is_none().then_some(Direction::Forward);
        self.camera = Camera {
            zoom: opening.zoom.into(),
            offset: opening.pan.unwrap_or_default(),
        };
        (self.destination, self.tab, self.table) = (opening.at, opening.tab, opening.table);
        (self.following, self.shows_log, self.windowed) =
            (opening.follow, opening.log, opening.window);
        Ok(())
    }

    /// The flags that open the present view.
    pub(super) fn flags(&self) -> Vec<String> {
        let (names, Camera { zoom, offset }) = (self.columns[0].names(), self.camera);
        // Six places are finer than a cell at the greatest zoom.
        let [x, y] = [offset.x, offset.y].map(|share| (share * 1e6).round() / 1e6);
        let values = [
            ("--at", Some(format!("{}s", self.clock.now.decimal_secs()))),
            ("--tab", Some(self.tab.title().to_lowercase())),
            ("--host", Some(names.host(self.host))),
            ("--item", self.item.map(|item| names.item(item))),
            ("--query", self.query.map(|query| names.query(query))),
            (
                "--against",
                (self.focus != 1 && self.columns.len() > 1).then(|| letter(self.focus).into()),
            ),
            (
                "--find",
                self.filter.as_ref().map(|filter| filter.text.clone()),
            ),
            (
                "--table",
                self.table
                    .and_then(|order| Some(order.to_possible_value()?.get_name().into())),
            ),
            ("--zoom", (zoom > 0).then(|| zoom.to_string())),
            ("--pan", ([x, y] != [0.0; 2]).then(|| format!("{x},{y}"))),
        ];
        let switches = [
            ("--follow", self.following),
            ("--window", self.windowed),
            ("--log", self.shows_log),
        ];
        let values = values
            .into_iter()
            .filter_map(|(flag, value)| Some([flag.into(), value?]))
            .flatten();
        values
            .chain(
                switches
                    .into_iter()
                    .filter(|(_, on)| *on)
                    .map(|(flag, _)| flag.into()),
            )
            .collect()
    }
}
