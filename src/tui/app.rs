//! The state of the screen, and how it keeps up with time and with work in the background.

use std::{thread, time::Duration};

use rayon::prelude::*;

use super::{
    Column, Opening, Workshop,
    clock::Clock,
    filter::Filter,
    prompt::Prompt,
    runs::Picker,
    task::{Derived, Task},
    theme::Theme,
};
use crate::{
    diff::{self, Divergence, Explanation, Pair, Pairing, Trail, Unpairable},
    event::{Event, HostId, ItemId, Point, QueryId},
    trace::{Direction, Trace, TraceError},
    units::{Moment, Time},
};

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

/// What lies over the tab and takes the keys.
pub enum Overlay {
    Help { scroll: usize },
    Prompt(Prompt),
    Picker(Picker),
    Share(String),
}

pub const ZOOM_LEVELS: usize = 11;

/// The part of the world that maps show.
#[derive(Debug, Clone, Copy, Default)]
pub struct Camera {
    /// How many times the scale has been doubled.
    pub zoom: usize,
    /// The middle of the view, from the middle of the world, in shares of its size.
    pub offset: Point,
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

/// Column A against the column in focus.
pub struct Comparison {
    pub pairing: Result<Pairing, Unpairable>,
    pub divergence: Option<Divergence>,
}

/// One query in every column.
pub struct Story {
    pub query: QueryId,
    pub trails: Vec<Option<Trail>>,
    /// Of A against the column in focus.
    pub explanation: Option<Explanation>,
}

pub struct App {
    pub(super) workshop: Box<dyn Workshop>,
    /// One to four.
    pub(super) columns: Vec<Column>,
    /// The column that is compared with A, and that what-ifs start from.
    pub(super) focus: usize,
    /// The arguments of `view` that simulate exactly these columns, if there are any.
    pub(super) recipe: Option<Vec<String>>,
    pub(super) theme: Theme,
    pub(super) clock: Clock,
    /// Where to go once the runs have got there.
    pub(super) destination: Option<Moment>,
    pub(super) tab: Tab,
    pub(super) host: HostId,
    pub(super) item: Option<ItemId>,
    /// Without one, the Query tab shows the chosen host's latest.
    pub(super) query: Option<QueryId>,
    pub(super) following: bool,
    pub(super) filter: Option<Filter>,
    pub(super) shows_log: bool,
    /// The Hosts tab shows a table in this order, or else the map.
    pub(super) table: Option<HostOrder>,
    pub(super) camera: Camera,
    pub(super) windowed: bool,
    /// Among the gains and losses on the Diff tab.
    pub(super) selected: usize,
    pub(super) bookmarks: Vec<Time>,
    pub(super) mouse: bool,
    pub(super) overlay: Option<Overlay>,
    pub(super) status: Option<String>,
    pub(super) comparison: Derived<usize, Comparison>,
    /// A jump to a difference that waits for the comparison.
    pub(super) awaited_jump: Option<Direction>,
    /// By the query, the focus, and how many chunks the traces have.
    pub(super) story: Derived<(QueryId, usize, usize), Story>,
    /// Finds an event, and its column.
    pub(super) search: Option<Task<Option<(usize, Event)>>>,
    /// Whether the comparison is worth making just for the marks on the timeline.
    pub(super) marks_differences: bool,
}

pub fn letter(column: usize) -> char {
    char::from(b'A' + column as u8)
}

impl App {
    pub fn new(
        workshop: Box<dyn Workshop>,
        columns: Vec<Column>,
        recipe: Option<Vec<String>>,
        opening: &Opening,
    ) -> Result<Self, String> {
        if columns.is_empty() {
            return Err("there is nothing to show".into());
        }
        let mut app = Self {
            status: columns
                .iter()
                .filter(|column| !column.simulating)
                .find_map(|column| column.trace().warning()),
            workshop,
            columns,
            focus: 0,
            recipe,
            theme: Theme::new(opening.ascii),
            clock: Clock::default(),
            destination: None,
            tab: Tab::default(),
            host: HostId::default(),
            item: None,
            query: None,
            following: false,
            filter: None,
            shows_log: false,
            table: None,
            camera: Camera::default(),
            windowed: false,
            selected: 0,
            bookmarks: Vec::new(),
            mouse: false,
            overlay: None,
            comparison: Derived::default(),
            awaited_jump: None,
            story: Derived::default(),
            search: None,
            marks_differences: false,
        };
        app.open_at(opening).map(|()| app)
    }

    /// The message on the status line.
    pub fn status(&self) -> Option<&str> {
        self.status.as_deref()
    }

    pub(super) fn say(&mut self, message: impl ToString) {
        self.status = Some(crate::text::harmless(&message.to_string()));
    }

    /// The end of the longest trace.
    pub(super) fn end(&self) -> Time {
        self.columns
            .iter()
            .map(|column| column.trace().end())
            .max()
            .unwrap_or_default()
    }

    pub(super) fn hosts(&self) -> u32 {
        self.columns
            .iter()
            .map(|column| column.header().hosts)
            .max()
            .unwrap_or(0)
    }

    pub(super) fn items(&self) -> u32 {
        self.columns
            .iter()
            .map(|column| column.header().items())
            .max()
            .unwrap_or(0)
    }

    pub(super) fn filter_of(&self, terms: &str) -> Result<Filter, String> {
        Filter::parse(
            terms,
            &self.columns.iter().map(Column::trace).collect::<Vec<_>>(),
            self.is_simulating(),
        )
    }

    pub(super) fn traces(&self) -> Vec<Trace> {
        self.columns
            .iter()
            .map(|column| column.trace().clone())
            .collect()
    }

    /// The recent stretch that figures are over, unless they are over the whole run so far.
    pub(super) fn window(&self) -> Option<Time> {
        self.windowed.then(|| Time(self.end().0 / 20))
    }

    pub(super) fn pairing(&self) -> Option<&Pairing> {
        self.comparison
            .ready()?
            .as_ref()
            .ok()?
            .pairing
            .as_ref()
            .ok()
    }

    /// The largest gains, and then the largest losses.
    pub(super) fn extremes(&self) -> Vec<&Pair> {
        self.pairing()
            .into_iter()
            .flat_map(|pairing| pairing.gains.iter().chain(&pairing.losses))
            .collect()
    }

    /// The query that the Query tab is about.
    pub(super) fn shown_query(&self) -> QueryId {
        let latest = self.columns[0]
            .scene()
            .host(self.host)
            .and_then(|host| host.ended)
            .map(|(query, ..)| query.id);
        self.query.or(latest).unwrap_or(QueryId {
            host: self.host,
            number: 0,
        })
    }

    pub(super) fn is_simulating(&self) -> bool {
        self.columns.iter().any(|column| column.simulating)
    }

    /// Whether something will change without a key.
    pub(super) fn is_busy(&self) -> bool {
        self.is_simulating()
            || self.search.is_some()
            || self.comparison.working().or(self.story.working()).is_some()
    }

    /// Plays on for `elapsed` real time.
    pub(super) fn play(&mut self, elapsed: Duration) {
        let (Some(direction), end) = (self.clock.playing, self.end()) else {
            return;
        };
        self.clock.shift(direction, self.clock.span(elapsed), end);
        let at_edge = match direction {
            Direction::Back => self.clock.now <= self.start(),
            Direction::Forward => self.clock.now >= end && !self.is_simulating(),
        };
        if at_edge {
            self.clock.playing = None;
        }
    }

    /// Waits for all work in the background.
    pub(super) fn settle(&mut self) {
        self.refresh();
        while self.is_busy() {
            thread::sleep(Duration::from_millis(5));
            self.take_in_work();
            if !self.is_busy() {
                self.refresh();
            }
        }
    }

    /// Brings everything that the panels read up to date.
    pub(super) fn refresh(&mut self) {
        self.take_in_work();
        self.clock.now = self.clock.now.max(self.start());
        let (now, window) = (self.clock.now, self.window());
        let were_whole: Vec<bool> = self
            .columns
            .iter()
            .map(|column| column.trace().flaw.is_none())
            .collect();
        let mut players: Vec<_> = self
            .columns
            .iter_mut()
            .map(|column| &mut column.player)
            .collect();
        players
            .par_iter_mut()
            .with_max_len(1)
            .for_each(|player| player.seek(now));
        let filter = self.log_filter();
        for column in &mut self.columns {
            column.look(now, window);
            if self.shows_log {
                column.read_log(|event, names| filter.passes(event, names));
            }
        }
        let spoilt = self
            .columns
            .iter()
            .zip(were_whole)
            .find_map(|(column, was_whole)| column.trace().warning().filter(|_| was_whole));
        spoilt.into_iter().for_each(|warning| self.say(warning));
        self.want_story();
    }

    /// What the log shows, and what steps stop at.
    pub(super) fn log_filter(&self) -> Filter {
        let mut filter = self.filter.clone().unwrap_or_default();
        filter.host = self.following.then_some(self.host).or(filter.host);
        filter
    }

    fn take_in_work(&mut self) {
        for column in 0..self.columns.len() {
            if let Some(Err(problem)) = self.columns[column].catch_up() {
                self.say(format!("{}: {problem}", letter(column)));
            }
        }
        let reached = |moment: &mut Moment| matches!(moment, Moment::At(time) if *time <= self.columns[0].trace().end());
        let simulating = self.is_simulating();
        if let Some(moment) = self
            .destination
            .take_if(|moment| !simulating || reached(moment))
        {
            self.go_to(moment);
        }
        if let Some(found) = self.search.as_mut().and_then(Task::poll) {
            self.search = None;
            self.land_on(found);
        }
        self.want_comparison();
        if let Some(direction) = self
            .awaited_jump
            .take_if(|_| self.comparison.ready().is_some())
        {
            self.status = None;
            self.jump_to_difference(direction);
        }
        if self.story.working().is_some() {
            self.want_story();
        }
    }

    fn want_comparison(&mut self) {
        let wanted = self.marks_differences || self.tab == Tab::Diff || self.awaited_jump.is_some();
        let sides = [&self.columns[0], &self.columns[self.focus]];
        let possible = self.focus > 0 && sides.iter().all(|column| !column.simulating);
        self.comparison.want(
            (possible && (wanted || self.comparison.ready().is_some())).then_some(self.focus),
            |_| {
                let [a, b] = sides.map(|column| column.trace().clone());
                Task::start(move |cancel| {
                    let pairing = Pairing::of(&a, &b, |progress| {
                        cancel.report(progress);
                        !cancel.is_dropped()
                    })?;
                    let same = a
                        .stored_summary()
                        .zip(b.stored_summary())
                        .is_some_and(|(a, b)| a.digest == b.digest);
                    Ok(Comparison {
                        pairing,
                        divergence: Divergence::find(&a, &b, || same || cancel.is_dropped())?,
                    })
                })
            },
        );
    }

    fn want_story(&mut self) {
        let chunks = self
            .columns
            .iter()
            .map(|column| column.trace().chunk_count())
            .sum();
        let key = (self.tab == Tab::Query).then(|| (self.shown_query(), self.focus, chunks));
        let traces = if key.is_some() {
            self.traces()
        } else {
            Vec::new()
        };
        self.story.want(key, |&(query, focus, _)| {
            Task::start(move |_| Story::tell(&traces, query, focus))
        });
    }
}

impl Story {
    fn tell(traces: &[Trace], query: QueryId, focus: usize) -> Result<Self, TraceError> {
        let trails: Vec<Option<Trail>> = traces
            .iter()
            .map(|trace| Trail::find(trace, query))
            .collect::<Result<_, _>>()?;
        let pair = trails[0]
            .as_ref()
            .zip(trails[focus].as_ref())
            .filter(|_| focus > 0);
        let explanation = pair
            .map(|(a, b)| diff::explain([a, b], ['A', letter(focus)]))
            .transpose()?;
        Ok(Self {
            query,
            trails,
            explanation,
        })
    }
}
