//! The line of words that tells what has just happened.

use std::time::Duration;

use super::{Column, Runs, letter};
use crate::{
    event::{HostId, Names, Outcome, Query, Source},
    text,
    units::Time,
};

/// While the runs play, a sentence stays for this long, so that it can be read.
const READING_TIME: Duration = Duration::from_secs(3);

#[derive(Debug, Default)]
pub struct Narration {
    /// When the query was asked that the sentence is about.
    pub time: Option<Time>,
    pub sentence: String,
    /// For how much more playing the sentence stays.
    hold: Duration,
}

impl Narration {
    pub fn play(&mut self, elapsed: Duration) {
        self.hold = self.hold.saturating_sub(elapsed);
    }

    /// Lets the next update replace the sentence.
    pub fn release(&mut self) {
        self.hold = Duration::ZERO;
    }

    /// Tells of the latest query of `host`, or of any host if that one has had none or is away.
    pub fn update(&mut self, runs: &Runs, host: HostId) {
        if !self.hold.is_zero() {
            return;
        }
        let scene = runs.focused().scene();
        let latest = || {
            let ended = scene.hosts.iter().filter_map(|host| host.ended);
            ended.max_by_key(|(.., time)| *time)
        };
        let on_map = scene.host(host).filter(|host| !host.is_away);
        let ended = on_map.and_then(|host| host.ended).or_else(latest);
        *self = match ended {
            Some((query, ..)) => Self {
                time: Some(query.asked),
                sentence: sentence(runs, query),
                hold: READING_TIME,
            },
            None => Self {
                sentence: "No query has ended yet.".into(),
                ..Self::default()
            },
        };
    }
}

fn sentence(runs: &Runs, query: Query) -> String {
    let names = runs.focused().names();
    let wish = format!(
        "{} wanted item {}",
        capitalised(&names.who(query.id.host)),
        names.item(query.item)
    );
    let own = fate(runs.focused(), query).unwrap_or_default();
    if runs.columns().len() == 1 {
        return format!("{wish}. It {own}.");
    }
    let focus = letter(runs.focus());
    let other = runs.reference(runs.focus()).unwrap_or(1);
    match (fate(&runs.columns()[other], query), letter(other)) {
        (Some(fate), other) if fate == own => {
            format!("{wish}. Under both {focus} and {other} it {own}.")
        }
        (Some(fate), other) => format!("{wish}. Under {focus} it {own}; under {other} it {fate}."),
        (None, _) => format!("{wish}. Under {focus} it {own}."),
    }
}

/// What became of the item of `query` in this run, if that is its host's latest or an open one.
fn fate(column: &Column, query: Query) -> Option<String> {
    let host = column.scene().host(query.id.host)?;
    let is_same = |other: &Query| other.id == query.id && other.item == query.item;
    match host.ended {
        Some((ended, outcome, time)) if is_same(&ended) => Some(outcome_in_words(
            outcome,
            time - ended.asked,
            column.names(),
        )),
        _ => {
            let is_open = host.open.iter().any(|(open, _)| is_same(open));
            is_open.then(|| "had yet to come".into())
        }
    }
}

/// What is said of an item, such as `came from host 23 in 9 ms`.
pub fn outcome_in_words(outcome: Outcome, latency: Time, names: &Names) -> String {
    let latency = text::millis(latency.millis());
    match (outcome.source, outcome.whence(names)) {
        (Source::Local, _) => "was in the host's own cache".into(),
        (_, Some(whence)) => format!("came from {whence} in {latency}"),
        (_, None) => format!("never came: the query failed after {latency}"),
    }
}

pub fn capitalised(words: &str) -> String {
    let mut letters = words.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}
