//! A view as the flags of `view`: read from them, and spelt out again for sharing.

use clap::{ValueEnum, value_parser};

use super::{
    App, Error, Runs, Tab,
    filter::Filter,
    letter,
    options::{Camera, HostOrder, ViewOptions, ZOOM_LEVELS},
    playback::Playback,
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
    /// The column in focus, which the map shows and the Query and Diff tabs compare [default: B]
    #[arg(long, value_name = "LETTER")]
    pub against: Option<char>,
    /// Compare a column with another than A, as a what-if is with the run that it came from
    #[arg(long, value_name = "LETTER=LETTER", value_parser = two_letters)]
    pub versus: Vec<[char; 2]>,
    /// Play the query in slow motion
    #[arg(long, requires = "query")]
    pub slow: bool,
    /// Start with the tour
    #[arg(long, conflicts_with = "slow")]
    pub tour: bool,
    /// Simulated seconds per real second [default: one that plays the run within 3 minutes]
    #[arg(long, value_name = "TIMES", value_parser = speed)]
    pub speed: Option<f64>,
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
    /// Show the metrics over a recent window instead of the whole run so far
    #[arg(long)]
    pub window: bool,
    /// Show the event log
    #[arg(long)]
    pub log: bool,
    /// Draw with ASCII characters only [default: where TERM is linux, or the locale is not UTF-8]
    #[arg(long)]
    pub ascii: bool,
    /// Draw with blocks and braille, whatever TERM and the locale are
    #[arg(long, conflicts_with = "ascii")]
    pub unicode: bool,
}

fn two_letters(text: &str) -> Result<[char; 2], &'static str> {
    match text.chars().collect::<Vec<_>>()[..] {
        [column, '=', reference] => Ok([column, reference]),
        _ => Err("write it like D=B"),
    }
}

fn speed(text: &str) -> Result<f64, &'static str> {
    let speed = text.trim_end_matches(['x', '×']).parse().ok();
    speed
        .filter(|speed| (0.001..=1e6).contains(speed))
        .ok_or("write it like 4 or 0.25, from 0.001 to 1000000")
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
    /// Turns to ASCII where the terminal of this process is likely to lack other characters.
    pub fn suit_terminal(&mut self) {
        let glyphs = Glyphs::of_terminal(|name| std::env::var(name).ok());
        self.ascii |= !self.unicode && glyphs == Glyphs::Ascii;
    }

    /// Sets the focus, and what each column is compared with.
    pub(super) fn arrange(&self, runs: &mut Runs) -> Result<(), Error> {
        if let Some(letter) = self.against {
            runs.focus_on(runs.find_column(letter)?);
        }
        for &[one, other] in &self.versus {
            let column = runs.find_column(one)?;
            let reference = runs.find_column(other)?;
            if column == 0 || column == reference {
                return Err(Error::Versus(one, other));
            }
            runs.compare(column, reference);
        }
        Ok(())
    }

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
        let speed = self.playback.speed();
        let suitable = Playback::suitable_speed(runs.likely_length());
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
            ("--speed", (speed != suitable).then(|| speed.to_string())),
            ("--zoom", (zoom > 0).then(|| zoom.to_string())),
            ("--pan", ([x, y] != [0.0; 2]).then(|| format!("{x},{y}"))),
        ];
        let switches = [
            ("--follow", selection.followed_host().is_some()),
            ("--slow", self.slow.is_some()),
            ("--window", options.windowed),
            ("--log", options.shows_log),
        ];
        let mut flags = Vec::new();
        for (flag, value) in values {
            if let Some(value) = value {
                flags.extend([flag.into(), value]);
            }
        }
        for column in 0..runs.columns().len() {
            if let Some(reference @ 1..) = runs.reference(column) {
                let pair = format!("{}={}", letter(column), letter(reference));
                flags.extend(["--versus".into(), pair]);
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
