//! A query's story as a sequence chart: a lane for each party, and a row for each step.

use super::{Trail, hops};
use crate::{
    event::{Event, HostId, Message, Source, Tuning, What},
    text,
    units::Time,
};

const MAX_NAME_WIDTH: usize = 7;

struct Chart {
    /// The asker first, and the station last if it takes part.
    lanes: Vec<(HostId, String)>,
    steps: Vec<Step>,
}

struct Step {
    /// Since the query was asked.
    after: Time,
    host: HostId,
    mark: Mark,
    /// Those at the other end of a message.
    others: Vec<HostId>,
    label: String,
}

/// What a row shows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Heading,
    Ask,
    Message,
    Lost,
    Aside,
    End(Source),
}

/// The rows of the chart that suits `trail`, for a room of `width`.
pub fn chart(trail: &Trail, width: usize) -> Vec<(Mark, String)> {
    if hops::is_far_flung(trail) {
        hops::rows(trail, width)
    } else {
        Chart::of(trail).rows(width)
    }
}

impl Chart {
    fn of(trail: &Trail) -> Self {
        let steps: Vec<Step> = trail
            .events
            .iter()
            .filter_map(|event| step(trail, event))
            .collect();
        let addressees = trail.sends().filter_map(|message| message.to);
        let air = trail.end.map(|(_, outcome)| outcome.provider);
        let mut lanes: Vec<(HostId, String)> = Vec::new();
        for host in air
            .into_iter()
            .chain(steps.iter().map(|step| step.host))
            .chain(addressees)
            .chain([trail.query.id.host])
        {
            if lanes.iter().all(|(other, _)| *other != host) {
                lanes.push((
                    host,
                    if host == HostId::STATION {
                        "stn".into()
                    } else {
                        trail.trace.names.host(host)
                    },
                ));
            }
        }
        lanes.sort_by_key(|(host, _)| (*host != trail.query.id.host, *host == HostId::STATION));
        Self { lanes, steps }
    }

    /// The rows, with as many lanes as leave room for labels in `width`. Other hosts share one
    /// lane.
    fn rows(&self, width: usize) -> Vec<(Mark, String)> {
        // A blank follows each name, so that those of two lanes never run together.
        let longest = self.lanes.iter().map(|(host, name)| match *host {
            HostId::STATION => 0,
            _ => name.chars().count().min(MAX_NAME_WIDTH),
        });
        let least = if width < 48 { 3 } else { 5 };
        let pitch = (longest.max().unwrap_or(0) + 1).max(least);
        let mut lanes = self.lanes.clone();
        let most = (width.saturating_sub(26) / pitch).max(3);
        let mut shared = 0;
        if lanes.len() > most {
            let station = lanes.pop_if(|(host, _)| *host == HostId::STATION);
            lanes.truncate(most - usize::from(station.is_some()));
            shared = lanes.len() - 1;
            lanes[shared].1 = "…".into();
            lanes.extend(station);
        }
        let lane = |host: HostId| lanes.iter().position(|(other, _)| *other == host);
        let heading: String = lanes
            .iter()
            .map(|(_, name)| format!("{name:<pitch$.MAX_NAME_WIDTH$}"))
            .collect();
        let mut rows = vec![(Mark::Heading, format!("{:>6} {heading}", "ms"))];
        for step in &self.steps {
            let mut cells: Vec<char> = (0..=(lanes.len() - 1) * pitch)
                .map(|at| if at % pitch == 0 { '│' } else { ' ' })
                .collect();
            let from = lane(step.host).unwrap_or(shared) * pitch;
            let ends: Vec<usize> = match step.others[..] {
                [only] => vec![lane(only).unwrap_or(shared) * pitch],
                _ => step
                    .others
                    .iter()
                    .filter_map(|host| lane(*host))
                    .map(|lane| lane * pitch)
                    .collect(),
            };
            ends.iter()
                .for_each(|to| cells[from.min(*to)..from.max(*to)].fill('─'));
            for to in ends {
                cells[to] = if step.mark == Mark::Lost {
                    '×'
                } else if to < from {
                    '◀'
                } else {
                    '▶'
                };
            }
            cells[from] = match step.mark {
                Mark::Ask => '○',
                Mark::Message | Mark::Lost => '•',
                Mark::End(Source::Failed) => '×',
                Mark::End(_) => '●',
                Mark::Aside | Mark::Heading => '┊',
            };
            let lanes: String = cells.into_iter().collect();
            rows.push((
                step.mark,
                format!(
                    "{:>6} {lanes} {}",
                    text::rounded(step.after.millis()),
                    step.label
                ),
            ));
        }
        rows
    }
}

fn step(trail: &Trail, event: &Event) -> Option<Step> {
    let names = &trail.trace.names;
    let (mark, others, label) = match &event.what {
        What::Ask(query) => (
            Mark::Ask,
            vec![],
            format!("wants item {}", names.item(query.item)),
        ),
        What::Tune { tuning, .. } => {
            let label = match tuning {
                Tuning::Index => "awaits the index",
                Tuning::Item => "awaits its slot",
                Tuning::Absent => "index: not listed",
                Tuning::TooFar => "index: too far off",
            };
            (Mark::Aside, vec![], label.into())
        }
        What::Send(message) => transmission(trail, message),
        What::Answer { outcome, .. } => {
            let label = match outcome.source {
                Source::Local => "in its cache".into(),
                Source::Broadcast => "from the broadcast".into(),
                Source::Failed => "gives up".into(),
                Source::Peer | Source::Edge | Source::Server => {
                    format!("from {}", names.who(outcome.provider))
                }
            };
            (Mark::End(outcome.source), vec![], label)
        }
        What::Evict { item, reason, .. } => (
            Mark::Aside,
            vec![],
            format!("evicts {}: {}", names.item(*item), names.word(*reason)),
        ),
        What::Discard { reason, .. } => (
            Mark::Aside,
            vec![],
            format!("drops it: {}", names.word(*reason)),
        ),
        What::Store { item, .. } => (Mark::Aside, vec![], format!("stores {}", names.item(*item))),
        _ => return None,
    };
    Some(Step {
        after: event.time - trail.query.asked,
        host: event.host,
        mark,
        others,
        label,
    })
}

fn transmission(trail: &Trail, message: &Message) -> (Mark, Vec<HostId>, String) {
    let names = &trail.trace.names;
    let addressee = Vec::from_iter(message.to);
    let what = format!(
        "{} {}",
        names.word(message.kind),
        text::bytes(message.bytes.0)
    );
    match trail.fate(message).map(|event| (event.time, &event.what)) {
        Some((_, What::Lose { reason, .. })) => (
            Mark::Lost,
            addressee,
            format!("{what} lost: {}", names.word(*reason)),
        ),
        Some((_, What::Arrive { hearers, .. })) if message.to.is_none() => (
            Mark::Message,
            hearers.to_vec(),
            format!("{what}, {} hear", hearers.len()),
        ),
        Some((time, _)) => (
            Mark::Message,
            addressee,
            format!("{what}, {}", text::millis((time - message.sent).millis())),
        ),
        None => (Mark::Message, addressee, what),
    }
}
