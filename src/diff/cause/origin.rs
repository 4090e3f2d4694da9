//! Why the broadcast or the origin answered in one run, and not in the other.

use super::{Contrast, Reason, Run};
use crate::{
    event::{Event, HostId, NodeRole, Program, Source, Tuning},
    text,
    units::Time,
};

const DEADLINE_KEY: &str = "workload.deadline";

impl Contrast<'_> {
    /// The near run took the item off the air.
    pub(super) fn why_not_on_air(self) -> Option<Reason> {
        let Self { far, near } = self;
        let item = far.item();
        let has_program = |run: Run| run.program().is_some();
        let near_tunings = || near.trail.tunings().map(|(_, tuning)| tuning);
        let Some((time, tuning)) = far.trail.tunings().next_back() else {
            return match (has_program(far), has_program(near)) {
                (false, true) => Some(far.at_asking("it has no broadcast".into()).timeless()),
                _ if near_tunings().next().is_some() => {
                    Some(far.at_asking("it did not listen to the broadcast".into()))
                }
                _ => None,
            };
        };
        let words = match tuning {
            Tuning::Index | Tuning::Item if far.outcome.source == Source::Server => {
                "the reply came while it was still listening to the broadcast".into()
            }
            Tuning::Index | Tuning::Item => return None,
            _ if near_tunings().any(|other| other == tuning) => return None,
            Tuning::Absent => format!("item {item} was not in its station's program"),
            Tuning::TooFar => format!("the index put item {item} too far ahead"),
        };
        Some(far.reason(words, time, far.asker()))
    }

    /// The far run failed, and the near one got its answer from elsewhere than the host's cache.
    pub(super) fn why_failed(self) -> Option<Reason> {
        let Self { far, near } = self;
        if far.trail.scene.disconnected && !near.trail.scene.disconnected {
            let words = format!(
                "it was cut off from the origin, while {} was not",
                near.letter
            );
            return Some(far.at_asking(words));
        }
        self.own_loss(|_| true)
            .or_else(|| self.later_pull())
            .or_else(|| self.still_listening())
            .or_else(|| self.still_under_way())
    }

    /// The far run failed at a deadline that the near run's answer would have missed too.
    pub(super) fn shorter_deadline(self) -> Option<Reason> {
        let Self { far, near } = self;
        let short = far.trail.trace.header.value(DEADLINE_KEY)?;
        let long = near.trail.trace.header.value(DEADLINE_KEY)?;
        let limit = Time::parse(short).ok()?;
        let is_cause = far.ended - far.asked() >= limit && near.ended - near.asked() > limit;
        let words = format!("its deadline is {short}, against {long} in {}", near.letter);
        is_cause.then(|| far.reason(words, far.ended, far.asker()).timeless())
    }

    /// The station answered in the near run, and was asked later in the far one.
    fn later_pull(self) -> Option<Reason> {
        let Self { far, near } = self;
        let pulled = far.pulled()?;
        let delay = pulled - far.asked();
        let near_delay = near.pulled()? - near.asked();
        let [late, early] = [delay, near_delay].map(|time| text::millis(time.millis()));
        let is_cause = near.outcome.source == Source::Server && delay > near_delay && late != early;
        let words = format!(
            "it turned to the station only after {late}, against {early} in {}",
            near.letter
        );
        is_cause.then(|| far.reason(words, pulled, far.asker()))
    }

    fn still_listening(self) -> Option<Reason> {
        let far = self.far;
        let (since, tuning) = far.trail.tunings().next_back()?;
        let is_cause = matches!(tuning, Tuning::Index | Tuning::Item) && far.pulled().is_none();
        let words = "it was still waiting for the broadcast when it gave up";
        is_cause.then(|| far.reason(words.into(), since, far.asker()))
    }

    /// The last message that the far run's query was waiting for when it failed.
    fn still_under_way(self) -> Option<Reason> {
        let far = self.far;
        let message = far.trail.sends().rfind(|message| {
            let has_ended = far
                .trail
                .fate(message)
                .is_some_and(|end| end.time <= far.ended);
            message.sent < far.ended && !has_ended
        })?;
        let words = format!(
            "`{}` from {} was still queued or on air when it gave up",
            far.trail.trace.names.word(message.kind),
            far.who(message.from)
        );
        Some(far.reason(words, message.sent, far.asker()))
    }
}

impl Run<'_> {
    /// What the host's station was broadcasting when the query was asked.
    pub(super) fn program(&self) -> Option<&Program> {
        let scene = &self.trail.scene;
        let in_cell = || scene.programs.get(&scene.host(self.asker())?.station?);
        scene
            .program
            .as_ref()
            .or_else(in_cell)
            .map(|program| &**program)
    }

    /// When the host first sent its request to the station.
    fn pulled(&self) -> Option<Time> {
        let names = &self.trail.trace.names;
        let is_station =
            |to: HostId| to == HostId::STATION || names.role(to) == Some(NodeRole::Station);
        let mut sends = self.events().filter_map(Event::message);
        Some(
            sends
                .find(|message| message.from == self.asker() && message.to.is_some_and(is_station))?
                .sent,
        )
    }
}
