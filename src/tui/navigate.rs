//! Going places: to a time, an event, a difference, a cause; and choosing hosts, items and queries.

use super::{App, Tab, app::letter, filter::Filter, panels::hosts_in_order, task::Task};
use crate::{
    event::{Event, HostId, ItemId, QueryId},
    text,
    trace::Direction,
    units::{Moment, Time},
};

/// Of events on one side of the clock, the nearest.
fn nearest(
    direction: Direction,
    found: impl Iterator<Item = (usize, Event)>,
) -> Option<(usize, Event)> {
    found.min_by_key(|(_, event)| {
        if direction == Direction::Back {
            Time::MAX - event.time
        } else {
            event.time
        }
    })
}

impl App {
    /// Where the earliest column begins, which for pieces of traces is later than 0.
    pub(super) fn start(&self) -> Time {
        self.columns
            .iter()
            .map(|column| column.trace().start())
            .min()
            .unwrap_or_default()
    }

    fn stop_at(&mut self, time: Time) {
        (
            self.clock.now,
            self.clock.playing,
            self.destination,
            self.search,
        ) = (time, None, None, None);
    }

    pub(super) fn go_to(&mut self, moment: Moment) {
        let (time, note) = moment.between(self.start(), self.end());
        self.stop_at(time);
        note.into_iter().for_each(|note| self.say(note));
    }

    /// Goes to the neighbouring event of any column: of the followed host, if there is one.
    pub(super) fn step(&mut self, direction: Direction) {
        let mut filter = Filter::default();
        filter.host = self.following.then_some(self.host);
        let now = self.clock.now;
        let found = self
            .columns
            .iter_mut()
            .enumerate()
            .filter_map(|(index, column)| {
                let names = column.trace().names.clone();
                column.player.seek(now);
                Some((
                    index,
                    column
                        .player
                        .nearby(direction, 1, |event| {
                            event.time != now && filter.passes(event, &names)
                        })
                        .pop()?,
                ))
            });
        match nearest(direction, found) {
            Some(found) => self.land_on(Ok(Some(found))),
            None => self.search_for(filter, direction),
        }
    }

    pub(super) fn start_search(&mut self, direction: Direction) {
        self.search_for(self.log_filter(), direction);
    }

    fn search_for(&mut self, filter: Filter, direction: Direction) {
        let (traces, now) = (self.traces(), self.clock.now);
        self.stop_at(now);
        self.say("searching… (esc stops)");
        self.search = Some(Task::start(move |cancel| {
            let mut found = Vec::new();
            for (column, trace) in traces.iter().enumerate() {
                let pick = |event: &Event| {
                    filter
                        .passes(event, &trace.names)
                        .then(|| (column, event.clone()))
                };
                found.extend(trace.find(direction, now, pick, || cancel.is_dropped())?);
            }
            Ok(nearest(direction, found.into_iter()))
        }));
    }

    pub(super) fn land_on(&mut self, found: Result<Option<(usize, Event)>, String>) {
        match found {
            Ok(Some((column, event))) => {
                self.stop_at(event.time);
                self.query = None;
                self.say(format!(
                    "{}: {}",
                    letter(column),
                    event.describe(self.columns[column].names())
                ));
            }
            Ok(None) => self.say("no such event that way"),
            Err(problem) => self.say(problem),
        }
    }

    pub(super) fn toggle_bookmark(&mut self) {
        match self.bookmarks.binary_search(&self.clock.now) {
            Ok(place) => {
                self.bookmarks.remove(place);
                self.say("bookmark removed");
            }
            Err(place) => {
                self.bookmarks.insert(place, self.clock.now);
                self.say(format!(
                    "bookmark at {}; ( and ) go to bookmarks",
                    self.clock.now.clock()
                ));
            }
        }
    }

    pub(super) fn jump_to_bookmark(&mut self, direction: Direction) {
        match neighbour(&self.bookmarks, &self.clock.now, direction) {
            Some(place) => self.stop_at(self.bookmarks[place]),
            None => self.say("no bookmark that way; b sets one"),
        }
    }

    pub(super) fn jump_to_difference(&mut self, direction: Direction) {
        if self.focus == 0 {
            return self.say(self.nothing_to_compare());
        }
        let differences = match self
            .comparison
            .ready()
            .map(|ready| ready.as_ref().map(|comparison| &comparison.pairing))
        {
            Some(Ok(Ok(pairing))) => &pairing.differences,
            Some(Ok(Err(reason))) => {
                return self.say(format!("the queries cannot be paired: {reason}"));
            }
            Some(Err(problem)) => return self.say(problem.clone()),
            None => {
                self.awaited_jump = Some(direction);
                return self.say("pairing the queries…");
            }
        };
        // Several may fall on one instant, so the query that is shown decides among those.
        let beyond = QueryId {
            host: if direction == Direction::Back {
                HostId(0)
            } else {
                HostId::STATION
            },
            number: 0,
        };
        let Some(place) = neighbour(
            differences,
            &(self.clock.now, self.query.unwrap_or(beyond)),
            direction,
        ) else {
            return self.say(format!(
                "no outcome differs between A and {} that way",
                letter(self.focus)
            ));
        };
        let ((time, query), count) = (differences[place], text::count(differences.len() as u64));
        self.show_query(time, query);
        let (query, other) = (self.columns[0].names().query(query), letter(self.focus));
        let hint = if self.tab == Tab::Query {
            "goes to the cause"
        } else {
            "tells why"
        };
        self.say(format!(
            "query {query} differs in A and {other} ({} of {count} with the warm-up); enter {hint}",
            text::count(place as u64 + 1)
        ));
    }

    pub(super) fn nothing_to_compare(&self) -> &'static str {
        match self.columns.len() {
            1 => "There is only one run: w tries a change beside it, and o opens another.",
            _ => "A is the baseline: c chooses the column to compare with it.",
        }
    }

    fn show_query(&mut self, time: Time, query: QueryId) {
        self.stop_at(time);
        (self.host, self.query) = (query.host, Some(query));
    }

    /// Goes one level deeper: from a row or a host to its query, and from a query to its cause.
    pub(super) fn enter(&mut self) {
        match self.tab {
            Tab::Query => return self.jump_to_cause(),
            Tab::Diff => match self
                .extremes()
                .get(self.selected)
                .map(|pair| (pair.time(), pair.query))
            {
                Some((time, query)) => self.show_query(time, query),
                None => return,
            },
            _ => self.show_query(self.clock.now, self.shown_query()),
        }
        self.tab = Tab::Query;
    }

    fn jump_to_cause(&mut self) {
        let story = self
            .story
            .ready()
            .and_then(|story| story.as_ref().ok())
            .filter(|story| story.query == self.shown_query());
        let Some(story) = story else {
            return self.say("the story is still being read");
        };
        let Some((cause, sentence)) = story
            .explanation
            .as_ref()
            .and_then(|why| Some((why.cause?, why.sentence.clone())))
        else {
            return self.say(
                "its outcomes do not differ, so there is no cause to go to; n finds one that does",
            );
        };
        (self.item, self.query) = (
            story.trails[0].as_ref().map(|trail| trail.query.item),
            Some(story.query),
        );
        self.stop_at(cause.time);
        (self.host, self.tab, self.table) = (cause.host, Tab::Hosts, None);
        self.say(sentence);
    }

    /// Up and down: through whatever the tab lists.
    pub(super) fn choose(&mut self, direction: Direction) {
        match (self.tab, self.table) {
            (Tab::Diff, _) => self.selected = direction.step(self.selected, self.extremes().len()),
            (Tab::Query, _) => {
                let QueryId { host, number } = self.shown_query();
                self.query = Some(QueryId {
                    host,
                    number: direction.step(number as usize, u32::MAX as usize) as u32,
                });
            }
            (Tab::Hosts, Some(order)) => {
                let hosts = hosts_in_order(&self.columns[self.focus], order);
                let place = hosts
                    .iter()
                    .position(|host| *host == self.host)
                    .map_or(0, |place| direction.step(place, hosts.len()));
                self.choose_host(hosts.get(place).copied().unwrap_or(self.host));
            }
            _ => self.choose_host(HostId(
                direction.cycle(self.host.index(), self.hosts() as usize) as u32,
            )),
        }
    }

    pub(super) fn choose_host(&mut self, host: HostId) {
        (self.host, self.query) = (host, None);
    }

    /// Through the chosen host's cache in the column in focus, from the newest.
    pub(super) fn choose_item(&mut self, direction: Direction) {
        let host = self.columns[self.focus].scene().host(self.host);
        let items: Vec<ItemId> = host
            .iter()
            .flat_map(|host| host.cache.newest_first().map(|(item, _)| item))
            .collect();
        let place = items
            .iter()
            .position(|item| Some(*item) == self.item)
            .map_or(0, |place| direction.cycle(place, items.len()));
        match items.get(place) {
            Some(item) => self.item = Some(*item),
            None => self.say("this host's cache is empty; # names any item"),
        }
    }
}

/// The place of the entry of `sorted` that comes just before or after `here`.
fn neighbour<T: Ord>(sorted: &[T], here: &T, direction: Direction) -> Option<usize> {
    match direction {
        Direction::Back => sorted.partition_point(|entry| entry < here).checked_sub(1),
        Direction::Forward => Some(sorted.partition_point(|entry| entry <= here))
            .filter(|place| *place < sorted.len()),
    }
}
