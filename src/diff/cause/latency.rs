//! Why a query that had the same kind of answer in both runs took longer in one.

use super::{Run, drift};
use crate::{event::Source, text, units::Time};

pub(super) fn same_source(runs: [Run; 2]) -> String {
    let [a, b] = runs;
    let both = match runs.map(|run| run.deed()) {
        _ if a.outcome.source == Source::Local => return "Both had it in their own cache.".into(),
        _ if a.outcome.source == Source::Failed => return both_failed(runs),
        [did, other] if did == other => format!("Both {did}"),
        [did, other] => format!("{} {did} and {} {other}", a.letter, b.letter),
    };
    let latency = |run: Run| run.ended - run.asked();
    if latency(a) == latency(b) {
        return format!("{both}, in the same time.");
    }
    let (slow, quick) = if latency(b) > latency(a) {
        (b, a)
    } else {
        (a, b)
    };
    let lag = text::millis((latency(slow) - latency(quick)).millis());
    let lead = format!("{both}. {} took {lag} longer", slow.letter);
    if runs.iter().any(Run::lacks_start) {
        return format!(
            "{lead}; the piece begins after the query was asked, so it does not tell where."
        );
    }
    let quick_parts = quick.trail.parts();
    let in_quick = |label: &str| {
        let part = quick_parts.iter().find(|(other, _)| other == label);
        part.map_or(Time::ZERO, |(_, time)| *time)
    };
    let parts = slow.trail.parts().into_iter();
    let Some((label, time)) = parts.max_by_key(|(label, time)| *time - in_quick(label)) else {
        return format!("{lead}.");
    };
    let [spent, against] = [time, in_quick(&label)].map(|time| text::millis(time.millis()));
    let mut sentence = format!("{lead}, above all in {label} ({spent} against {against}).");
    let is_on_air = label.ends_with("index") || label.ends_with("air");
    let [in_a, in_b] = runs.each_ref().map(|run| run.program().map(|it| &it.slots));
    if is_on_air && in_a != in_b {
        sentence += " Their stations air different programs.";
    }
    if is_on_air || label.starts_with("queueing") {
        sentence += &drift(runs);
    }
    sentence
}

fn both_failed(runs: [Run; 2]) -> String {
    let [in_a, in_b] = runs.map(|run| {
        let loss = run.events().rev().find_map(|event| run.loss(event));
        match loss {
            Some(loss) => loss.words,
            None if run.trail.scene.disconnected => "no host within reach gave the item".into(),
            None => "nothing brought the item in time".into(),
        }
    });
    if in_a == in_b {
        return format!("Both failed: {in_a}.");
    }
    let [a, b] = runs.map(|run| run.letter);
    format!("Both failed. In {a}, {in_a}; in {b}, {in_b}.")
}
