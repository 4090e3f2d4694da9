//! One query in slow motion, under every scheme in step.
//!
//! A request takes half a millisecond and a station hundreds, so no one speed shows both. Instead,
//! each stretch between two steps of the query, in any run, plays for about the same real time.

use std::time::Duration;

use super::{App, Tab, analysis::Story, keys::Action};
use crate::{
    diff::Trail,
    event::QueryId,
    trace::Direction,
    units::{Moment, Time},
};

/// For so many seconds the picture stands still at first, to show who holds the item.
const OPENING_SECONDS: f64 = 1.0;
/// The real seconds that a stretch takes, unless the stretches are too many for `MAX_SECONDS`.
const STRETCH_SECONDS: f64 = 1.1;
const MAX_SECONDS: f64 = 12.0;
/// So many more seconds are shared among the stretches by their lengths.
const SHARED_SECONDS: f64 = 2.5;
/// How far the keys for speed can take the pace from 1, either way.
const MAX_PACE: f64 = 8.0;

pub struct SlowMotion {
    pub query: QueryId,
    /// When the query was asked in each column. At a closed pace these differ.
    asked: Vec<Option<Time>>,
    /// The steps in order. There are none until the story has been read.
    steps: Vec<Step>,
    /// The real seconds that have played, at a pace of 1.
    played: f64,
    pace: f64,
    /// The time of the clock at which to stand once the story has been read.
    opening: Option<Time>,
}

#[derive(Debug, Clone, Copy)]
struct Step {
    /// The simulated time since the query was asked.
    offset: Time,
    /// The real seconds from the start.
    seconds: f64,
}

impl SlowMotion {
    pub fn new(query: QueryId) -> Self {
        Self {
            query,
            asked: Vec::new(),
            steps: Vec::new(),
            played: 0.0,
            pace: 1.0,
            opening: None,
        }
    }

    /// Slow motion that opens at a `moment` of the clock instead of at the start of the query.
    pub fn at(query: QueryId, moment: Option<Moment>) -> Self {
        let time = |moment| match moment {
            Moment::At(time) => time,
            Moment::Share(share) if share > 0.0 => Time::MAX,
            _ => Time::ZERO,
        };
        Self {
            opening: moment.map(time),
            ..Self::new(query)
        }
    }

    pub fn is_loaded(&self) -> bool {
        !self.steps.is_empty()
    }

    fn load(&mut self, story: &Story, focus: usize) {
        let asked = |trail: &Option<Trail>| trail.as_ref().map(|trail| trail.query.asked);
        self.asked = story.trails.iter().map(asked).collect();
        let mut offsets = vec![Time::ZERO];
        for trail in story.trails.iter().flatten() {
            let end = trail.end.map_or(Time::MAX, |(time, _)| time);
            let times = trail.events.iter().map(|event| event.time.min(end));
            offsets.extend(times.map(|time| time - trail.query.asked));
        }
        offsets.sort_unstable();
        offsets.dedup();

        let length = offsets[offsets.len() - 1].secs();
        let each = STRETCH_SECONDS.min(MAX_SECONDS / offsets.len() as f64);
        self.steps = vec![Step {
            offset: Time::ZERO,
            seconds: 0.0,
        }];
        for (index, offset) in offsets.into_iter().enumerate() {
            let share = if index > 0 {
                offset.secs() / length
            } else {
                0.0
            };
            self.steps.push(Step {
                offset,
                seconds: OPENING_SECONDS + index as f64 * each + share * SHARED_SECONDS,
            });
        }
        if let (Some(time), Some(asked)) = (self.opening, self.asked[focus]) {
            self.go_to(time - asked);
        }
    }

    fn go_to(&mut self, offset: Time) {
        let index = self.steps.partition_point(|step| step.offset <= offset);
        let from = self.steps[index - 1];
        self.played = self.steps.get(index).map_or(from.seconds, |to| {
            let share = (offset - from.offset).secs() / (to.offset - from.offset).secs();
            from.seconds + share * (to.seconds - from.seconds)
        });
    }

    /// The steps before and after the present, which at the end are both the last.
    fn stretch(&self) -> Option<[Step; 2]> {
        let next = self
            .steps
            .partition_point(|step| step.seconds <= self.played);
        let from = *self.steps.get(next.checked_sub(1)?)?;
        Some([from, self.steps.get(next).copied().unwrap_or(from)])
    }

    /// The simulated time since the query was asked.
    pub fn offset(&self) -> Time {
        match self.stretch() {
            Some([from, to]) if to.offset > from.offset => {
                let share = (self.played - from.seconds) / (to.seconds - from.seconds);
                from.offset + Time::from_secs((to.offset - from.offset).secs() * share)
            }
            Some([from, _]) => from.offset,
            None => Time::ZERO,
        }
    }

    /// How many times slower than life it plays just now, unless it stands still.
    pub fn slowdown(&self) -> Option<f64> {
        let [from, to] = self
            .stretch()
            .filter(|[from, to]| to.offset > from.offset)?;
        Some((to.seconds - from.seconds) / self.pace / (to.offset - from.offset).secs())
    }

    /// The time to show in `column`, if that run has the query.
    pub fn time_in(&self, column: usize) -> Option<Time> {
        Some((*self.asked.get(column)?)? + self.offset())
    }

    fn length(&self) -> f64 {
        self.steps.last().map_or(0.0, |step| step.seconds)
    }

    pub fn is_over(&self) -> bool {
        self.is_loaded() && self.played >= self.length()
    }

    /// Plays for `elapsed` real time, and tells whether there is more to play that way.
    pub fn play(&mut self, direction: Direction, elapsed: Duration) -> bool {
        if !self.is_loaded() {
            return true;
        }
        let seconds = elapsed.as_secs_f64() * self.pace;
        match direction {
            Direction::Back => self.played = (self.played - seconds).max(0.0),
            Direction::Forward => self.played = (self.played + seconds).min(self.length()),
        }
        match direction {
            Direction::Back => self.played > 0.0,
            Direction::Forward => !self.is_over(),
        }
    }

    fn step(&mut self, direction: Direction) {
        // The first step only holds the opening picture.
        let mut seconds = self.steps.iter().skip(1).map(|step| step.seconds);
        let next = match direction {
            Direction::Back => seconds.rfind(|seconds| *seconds < self.played),
            Direction::Forward => {
                seconds.find(|seconds| *seconds > self.played.max(OPENING_SECONDS))
            }
        };
        self.played = next.unwrap_or(self.played);
    }

    fn change_pace(&mut self, direction: Direction) {
        self.pace = match direction {
            Direction::Back => (self.pace / 2.0).max(1.0 / MAX_PACE),
            Direction::Forward => (self.pace * 2.0).min(MAX_PACE),
        };
    }
}

impl App {
    /// Plays `query` in slow motion from its start.
    pub(super) fn slow_down(&mut self, query: QueryId) {
        self.analysis.cancel_search();
        self.selection.choose_query(query);
        self.options.tab = Tab::Overview;
        self.slow = Some(SlowMotion::new(query));
        self.playback.play(Direction::Forward);
    }

    /// Keeps slow motion on the chosen query, and the clock on slow motion.
    pub(super) fn update_slow_motion(&mut self) {
        let Some(slow) = &mut self.slow else {
            return;
        };
        if let Some(query) = self.selection.query().filter(|query| *query != slow.query) {
            return self.slow_down(query);
        }
        match self.analysis.story() {
            Some(Ok(story)) if story.query == slow.query && !slow.is_loaded() => {
                slow.load(story, self.runs.focus());
            }
            Some(Err(error)) => {
                self.dialog.say(error);
                return self.end_slow_motion();
            }
            _ => {}
        }
        if let Some(time) = slow.time_in(self.runs.focus()) {
            self.playback.set(time);
        }
    }

    pub(super) fn end_slow_motion(&mut self) {
        if self.slow.take().is_some() {
            self.playback.pause();
        }
    }

    /// Does what `action` means in slow motion, and tells whether that is all. An action that has
    /// no meaning there ends it.
    pub(super) fn act_in_slow_motion(&mut self, action: Action) -> bool {
        let Some(slow) = &mut self.slow else {
            return false;
        };
        match action {
            Action::Play(_) if self.playback.playing().is_some() => self.playback.pause(),
            Action::Play(direction) => {
                if direction == Direction::Forward && slow.is_over() {
                    slow.played = 0.0;
                }
                self.playback.play(direction);
            }
            Action::Step(direction) | Action::Scrub(direction) => {
                slow.step(direction);
                self.playback.pause();
            }
            Action::Speed(direction) => slow.change_pace(direction),
            Action::Choose(direction) => self.selection.step_query(direction, &self.runs),
            Action::ToDifference(direction) => {
                // The differences are listed by the time at which they end.
                slow.played = slow.length();
                self.rewind_to_listed_time();
                self.jump_to_difference(direction);
            }
            Action::SlowMotion
            | Action::Focus
            | Action::Help
            | Action::Explain
            | Action::Share
            | Action::Mouse => return false,
            _ => {
                self.end_slow_motion();
                return false;
            }
        }
        true
    }

    /// Sets the clock to where the list of differences has the query, if it has it nearby.
    fn rewind_to_listed_time(&mut self) {
        let (Some(slow), Some(pairing)) = (&self.slow, self.analysis.pairing()) else {
            return;
        };
        let Some(asked) = slow.asked.iter().flatten().min() else {
            return;
        };
        let last = slow.asked.iter().flatten().max().unwrap_or(asked);
        let end = *last + slow.offset();
        let first = pairing
            .differences
            .partition_point(|(time, _)| time < asked);
        let mut nearby = pairing.differences[first..]
            .iter()
            .take_while(|(time, _)| *time <= end);
        if let Some((time, _)) = nearby.find(|(_, query)| *query == slow.query) {
            self.playback.set(*time);
        }
    }
}
