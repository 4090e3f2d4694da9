//! Going to a time, an event, a difference or a cause, and choosing hosts, items and queries.

use super::{
    App, Column, Tab,
    analysis::{self, Comparison, Found},
    filter::Filter,
    letter,
    panels::rows_in_order,
};
use crate::{
    event::{HostId, ItemId, QueryId},
    text,
    trace::Direction,
    units::{Moment, Time},
};

impl App {
    fn pause_at(&mut self, time: Time) {
        self.playback.pause_at(time);
        self.analysis.cancel_search();
    }

    pub(super) fn go_to(&mut self, moment: Moment) {
        let (time, note) = moment.between(self.runs.start(), self.runs.end());
        self.pause_at(time);
        if let Some(note) = note {
            self.dialog.say(note);
        }
    }

    /// Moves the clock to the first queries that count. It plays on if it was playing.
    pub(super) fn skip_warm_up(&mut self) {
        let is_over = |column: &Column| {
            let counted = column.player().state().metrics.counters(false);
            counted.queries() > 0
        };
        if self.runs.columns().iter().all(is_over) {
            return self.dialog.say("the warm-up is over already");
        }
        self.playback.cancel_seek();
        self.selection.clear_query();
        self.analysis.start_skip(&self.runs);
    }

    /// Goes to the neighbouring event of any column: of the followed host, if there is one.
    pub(super) fn step(&mut self, direction: Direction) {
        let mut filter = Filter::default();
        filter.host = self.selection.followed_host();
        let nearby = self
            .runs
            .nearby_events(self.playback.now(), direction, &filter);
        match analysis::nearest(direction, nearby) {
            Some(found) => self.go_to_event(found),
            None => self.search(filter, direction),
        }
    }

    pub(super) fn jump_to_match(&mut self, direction: Direction) {
        match self.selection.filter() {
            Some(_) => self.search(self.selection.log_filter(), direction),
            None => self.dialog.say("press / to say what to find"),
        }
    }

    fn search(&mut self, filter: Filter, direction: Direction) {
        let now = self.playback.now();
        self.pause_at(now);
        self.dialog.say("searching… (esc stops)");
        self.analysis
            .start_search(&self.runs, filter, now, direction);
    }

    pub(super) fn go_to_event(&mut self, (column, event): Found) {
        self.pause_at(event.time);
        self.selection.clear_query();
        let description = event.describe(self.runs.columns()[column].names());
        self.dialog
            .say(format!("{}: {description}", letter(column)));
    }

    pub(super) fn toggle_bookmark(&mut self) {
        if self.playback.toggle_bookmark() {
            let now = self.playback.now().clock();
            self.dialog
                .say(format!("bookmark at {now}; ( and ) go to bookmarks"));
        } else {
            self.dialog.say("bookmark removed");
        }
    }

    pub(super) fn jump_to_bookmark(&mut self, direction: Direction) {
        match self.playback.next_bookmark(direction) {
            Some(time) => self.pause_at(time),
            None => self.dialog.say("no bookmark that way; b sets one"),
        }
    }

    pub(super) fn jump_to_difference(&mut self, direction: Direction) {
        let Some([reference, other]) = self.runs.compared().map(|pair| pair.map(letter)) else {
            return self.dialog.say(self.runs.nothing_to_compare());
        };
        let differences = match self.analysis.comparison().ready() {
            Some(Ok(Comparison { pairing, .. })) => match pairing {
                Ok(pairing) => &pairing.differences,
                Err(reason) => {
                    return self
                        .dialog
                        .say(format!("the queries cannot be paired: {reason}"));
                }
            },
            Some(Err(error)) => return self.dialog.say(error),
            None => {
                self.analysis.defer_jump(direction);
                return self.dialog.say("pairing the queries…");
            }
        };
        // Several differences may fall on one instant. The chosen query decides among those, and
        // without one they are all passed over.
        let host = match direction {
            Direction::Back => HostId(0),
            Direction::Forward => HostId(u32::MAX),
        };
        let from = self
            .selection
            .query()
            .unwrap_or(QueryId { host, number: 0 });
        let Some(index) = direction.neighbour(differences, &(self.playback.now(), from)) else {
            return self.dialog.say(format!(
                "no outcome differs between {reference} and {other} that way"
            ));
        };
        let (time, query) = differences[index];
        let place = text::count(index as u64 + 1);
        let count = text::count(differences.len() as u64);
        self.go_to_query(time, query);
        if self.slow.is_some() {
            return;
        }
        let query = self.runs.names().query(query);
        let hint = match self.options.tab {
            Tab::Query => "goes to the cause",
            _ => "tells why",
        };
        self.dialog.say(format!(
            "query {query} differs in {reference} and {other} ({place} of {count} with the warm-up); \
             enter {hint}, p plays it"
        ));
    }

    fn go_to_query(&mut self, time: Time, query: QueryId) {
        self.pause_at(time);
        self.selection.choose_query(query);
    }

    /// Goes one level deeper: from a row or a host to its query, and from a query to its cause.
    pub(super) fn enter(&mut self) {
        match self.options.tab {
            Tab::Query => return self.jump_to_cause(),
            Tab::Diff => {
                let Some(pair) = self.analysis.extremes().nth(self.selection.row()) else {
                    return;
                };
                self.go_to_query(pair.time(), pair.query);
            }
            _ => self.go_to_query(self.playback.now(), self.selection.shown_query(&self.runs)),
        }
        self.options.tab = Tab::Query;
    }

    fn jump_to_cause(&mut self) {
        let story = match self.analysis.story() {
            Some(Ok(story)) if story.query == self.selection.shown_query(&self.runs) => story,
            _ => return self.dialog.say("the story is still being read"),
        };
        let explanation = story.explanation.as_ref();
        let Some((cause, sentence)) = explanation.and_then(|why| Some((why.cause?, &why.sentence)))
        else {
            return self.dialog.say(
                "its outcomes do not differ, so there is no cause to go to; n finds one that does",
            );
        };
        self.dialog.say(sentence);
        let trail = story.trails[self.runs.focus()].as_ref();
        self.selection
            .choose_item(trail.map(|trail| trail.query.item));
        self.selection.choose_query(story.query);
        self.selection.visit_host(cause.host);
        self.options.show_map();
        self.pause_at(cause.time);
    }

    /// Moves up or down through whatever the tab lists.
    pub(super) fn choose(&mut self, direction: Direction) {
        let host = self.selection.host();
        match (self.options.tab, self.options.table) {
            (Tab::Diff, _) => {
                let rows = self.analysis.extremes().count();
                self.selection
                    .choose_row(direction.step(self.selection.row(), rows));
            }
            (Tab::Query, _) => self.selection.step_query(direction, &self.runs),
            (Tab::Hosts, Some(order)) => {
                let hosts = rows_in_order(self.runs.focused(), order);
                let index = hosts.iter().position(|other| *other == host);
                let next = index.map_or(0, |index| direction.step(index, hosts.len()));
                self.selection
                    .choose_host(hosts.get(next).copied().unwrap_or(host));
            }
            _ => {
                let next = direction.cycle(host.index(), self.runs.hosts() as usize);
                self.selection.choose_host(HostId(next as u32));
            }
        }
    }

    /// Moves through the chosen host's cache in the column in focus, from the newest item.
    pub(super) fn choose_item(&mut self, direction: Direction) {
        let column = self.runs.focused();
        let host = column
            .scene()
            .host(column.cache_shown_for(self.selection.host()));
        let items: Vec<ItemId> = host
            .iter()
            .flat_map(|host| host.cache.newest_first().map(|(item, _)| item))
            .collect();
        let index = items
            .iter()
            .position(|item| Some(*item) == self.selection.item());
        let next = index.map_or(0, |index| direction.cycle(index, items.len()));
        match items.get(next) {
            Some(item) => self.selection.choose_item(Some(*item)),
            None => self
                .dialog
                .say("this host's cache is empty; # names any item"),
        }
    }
}
