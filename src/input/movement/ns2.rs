//! The Tcl that ns-2 takes for movement, as setdest, BonnMotion and SUMO write it. It is read, not
//! run.

use smallvec::SmallVec;

use super::WaypointLog;
use crate::{
    event::{Leg, Point},
    input::{Fault, limits, notation::Notation, quoted, rows::Rows},
    units::Time,
};

/// What a node may be told that does not move it.
const IDLE_VERBS: [&str; 6] = ["random-motion", "start", "stop", "reset", "color", "label"];

#[derive(Clone, Copy)]
enum Command {
    /// One that is `initial` has no time, and comes before all others.
    SetX {
        x: f64,
        initial: bool,
    },
    SetY {
        y: f64,
        initial: bool,
    },
    /// The node heads for this point from wherever it is, at this speed.
    HeadFor(Point, f64),
}

pub fn read(rows: &mut Rows, survey: &mut WaypointLog) -> Result<(), Fault> {
    let mut notation = rows.notation();
    let mut held = 0;
    let mut orders: Vec<Vec<(Time, Command)>> = Vec::new();
    rows.each(|cells| {
        let line = cells[0].split('#').next().unwrap_or_default();
        let words: SmallVec<[&str; 8]> = line
            .split([' ', '\t', '"', ';', '{', '}'])
            .filter(|word| !word.is_empty())
            .take(9)
            .collect();
        if line.matches('"').count() % 2 == 1 {
            return Err(Fault::damaged("a quote opens and does not close"));
        }
        let (time, command) = match &words[..] {
            ["$ns_" | "$ns", "at", time, command @ ..] => (Some(notation.time(time)?), command),
            command => (None, command),
        };
        let Some((host, order)) = order_in(command, time.is_none(), &mut notation)? else {
            return Ok(());
        };
        let host = survey.hosts.number(host).map(|host| survey.track(host))?;
        orders.resize_with(survey.tracks.len(), Vec::new);
        orders[host].push((time.unwrap_or_default(), order));
        limits::hold(&mut held, "commands")?;
        time.map_or(Ok(()), |time| survey.count(time))
    })?;
    for (track, mut orders) in survey.tracks.iter_mut().zip(orders) {
        orders.sort_by_key(|(time, order)| {
            (
                *time,
                !matches!(
                    order,
                    Command::SetX { initial: true, .. } | Command::SetY { initial: true, .. }
                ),
            )
        });
        track.waypoints = follow(&orders);
    }
    Ok(())
}

/// The host that `command` moves and how, if it moves one.
fn order_in<'a>(
    command: &[&'a str],
    initial: bool,
    notation: &mut Notation,
) -> Result<Option<(&'a str, Command)>, Fault> {
    let unknown = || {
        Fault::damaged(format!(
            "{} is not a command of ns-2 movement",
            quoted(&command.join(" "))
        ))
    };
    let (node, words) = match command {
        ["$god_" | "set", ..] | ["$ns_" | "$ns", "halt" | "initial_node_pos", ..] => {
            return Ok(None);
        }
        [node, words @ ..] => (node.trim_start_matches('\\'), words),
        [] => return Err(unknown()),
    };
    let host = node.strip_prefix("$node").and_then(|rest| {
        rest.trim_start_matches('_')
            .strip_prefix('(')?
            .strip_suffix(')')
    });
    let host = host.filter(|host| !host.is_empty()).ok_or_else(unknown)?;
    let order = match words {
        ["set", "X_", x] => Command::SetX {
            x: notation.coordinate(x)?,
            initial,
        },
        ["set", "Y_", y] => Command::SetY {
            y: notation.coordinate(y)?,
            initial,
        },
        ["setdest", x, y, speed] => {
            let to = Point {
                x: notation.coordinate(x)?,
                y: notation.coordinate(y)?,
            };
            match notation.number(speed, "a speed")? {
                ..0.0 => {
                    return Err(Fault::damaged(format!(
                        "the speed {} is negative",
                        quoted(speed)
                    )));
                }
                speed => Command::HeadFor(to, speed),
            }
        }
        ["set", "Z_", _] => return Ok(None),
        [verb, ..] if IDLE_VERBS.contains(verb) => return Ok(None),
        _ => return Err(unknown()),
    };
    Ok(Some((host, order)))
}

/// The waypoints of a host that gets `orders`. Each cuts short the walk before it; at speed 0 it
/// stands.
fn follow(orders: &[(Time, Command)]) -> Vec<(Time, Point)> {
    let mut waypoints = Vec::new();
    let mut leg = Leg::default();
    for &(time, order) in orders {
        let here = leg.at(time);
        if time > leg.departs {
            waypoints.push((leg.departs, leg.from));
            waypoints.extend((leg.arrives > leg.departs).then_some((leg.arrives.min(time), here)));
            waypoints.extend(
                (leg.arrives < time && !matches!(order, Command::HeadFor(..)))
                    .then_some((time, here)),
            );
        }
        leg = match order {
            Command::SetX { x, .. } => Leg::resting(Point { x, ..here }, time),
            Command::SetY { y, .. } => Leg::resting(Point { y, ..here }, time),
            Command::HeadFor(_, 0.0) => Leg::resting(here, time),
            Command::HeadFor(to, speed) => {
                // One that would arrive after the end of time gets as far as it can by then.
                let seconds = here.distance(to) / speed;
                let arrives = time + Time::from_secs(seconds).max(Time(1));
                let to = if arrives == Time::MAX {
                    here.toward(to, ((arrives - time).secs() / seconds).min(1.0))
                } else {
                    to
                };
                Leg {
                    from: here,
                    to,
                    departs: time,
                    arrives,
                }
            }
        };
    }
    waypoints.extend([(leg.departs, leg.from), (leg.arrives, leg.to)]);
    waypoints.dedup();
    waypoints
}
