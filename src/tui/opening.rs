//! A view as the flags of `view`: read from them, and spelt out again for sharing.

use clap::{ValueEnum, value_parser};

use super::{
    App, Error, Runs, Tab,
    filter::Filter,
    letter,
    options::{Camera, HostOrder, ViewOptions, ZOOM_LEVELS},
    selection::Selection,
    theme::{Glyphs, Theme},
};
use crate::{event::Point, units::Moment};

/// Where a view starts. The command that shares a view spells out the same.
#[derive(Debug, Clone, Default, clap::Args)]
pub struct Opening {
    /// Start paused at this time: 90, 90s, 1:30.5, 25% or end [default: the start; with --print,
    /// the end]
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

impl Opening {
    pub(super) fn selection(&self, runs: &Runs) -> Result<Selection, Error> {
        let query = self
            .query
            .as_deref()
            .map(|name| runs.find_query(name))
            .transpose()?;
        let host = self
            .host
            .as_deref()
            .map(|name| runs.find_host(name))
            .transpose()?;
        let item = self
            .item
            .as_deref()
            .map(|name| runs.find_item(name))
            .transpose()?;

        // Each later flag overrides the host or the item that an earlier one implies.
        let mut selection = Selection::default();
        if let Some(terms) = &self.find {
            selection.set_filter(Filter::parse(terms, runs)?);
        }
        if let Some(query) = query {
            selection.choose_query(query);
        }
        if let Some(host) = host {
            selection.visit_host(host);
        }
        if item.is_some() {
            selection.choose_item(item);
        }
        if self.follow {
            selection.toggle_following();
        }
        Ok(selection)
    }

    pub(super) fn theme(&self) -> Theme {
        Theme::new(if self.ascii {
            Glyphs::Ascii
        } else {
            Glyphs::Unicode
        })
    }

    pub(super) fn options(&self) -> ViewOptions {
        ViewOptions {
            tab: self.tab,
            theme: self.theme(),
            camera: Camera {
                zoom: self.zoom.into(),
                offset: self.pan.unwrap_or_default(),
            },
            table: self.table,
            shows_log: self.log,
            windowed: self.window,
            captures_mouse: false,
        }
    }
}

impl App {
    /// The flags that open the present view.
    pub(super) fn flags(&self) -> Vec<String> {
        let Self {
            runs,
            selection,
            options,
            ..
        } = self;
        let names = runs.names();
        let Camera { zoom, offset } = options.camera;
        // Six places are finer than a cell at the greatest zoom.
        let [x, y] = [offset.x, offset.y].map(|share| (share * 1e6).round() / 1e6);
        let is_default_focus = runs.focus() == 1 || runs.columns().len() == 1;
        let table = options.table.and_then(|order| order.to_possible_value());
        let values = [
            (
                "--at",
                Some(format!("{}s", self.playback.now().decimal_secs())),
            ),
            ("--tab", Some(options.tab.title().to_lowercase())),
            ("--host", Some(names.host(selection.host()))),
            ("--item", selection.item().map(|item| names.item(item))),
            ("--query", selection.query().map(|query| names.query(query))),
            (
                "--against",
                (!is_default_focus).then(|| letter(runs.focus()).into()),
            ),
            (
                "--find",
                selection.filter().map(|filter| filter.text.clone()),
            ),
            ("--table", table.map(|order| order.get_name().into())),
            ("--zoom", (zoom > 0).then(|| zoom.to_string())),
            ("--pan", ([x, y] != [0.0; 2]).then(|| format!("{x},{y}"))),
        ];
        let switches = [
            ("--follow", selection.followed_host().is_some()),
            ("--window", options.windowed),
            ("--log", options.shows_log),
        ];
        let mut flags = Vec::new();
        for (flag, value) in values {
            if let Some(value) = value {
                flags.extend([flag.into(), value]);
            }
        }
        for (flag, is_on) in switches {
            if is_on {
                flags.push(flag.into());
            }
        }
        flags
    }
}
