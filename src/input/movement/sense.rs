//! Whether the tracks that a table gave are those of real hosts.

use super::{Step, Track};
use crate::{
    event::NameList,
    input::{
        Fault, Options, Role, quoted,
        table::{Basis, Match, Plan},
    },
    text,
};

/// Faster than an airliner, in metres a second.
const TOO_FAST: f64 = 350.0;
/// A table with fewer rows than this is read in the documented order, whatever comes of it.
const SHORT: usize = 12;
/// So many steps are enough to compare two readings.
const COMPARED: usize = 10_000;

/// Whether the hosts or the times were found by less than a key or a plain name.
pub fn is_guess(plan: &Plan, options: &Options) -> bool {
    let is_loose = |role| plan.basis(role) > Some(Basis::Name(Match::Plain));
    let is_one_host = !plan.has(Role::Host)
        && options.columns[Role::Host] == Default::default()
        && !options.is_one_of_many;
    options.format.is_none() && (is_loose(Role::Host) || is_loose(Role::Time) || is_one_host)
}

fn is_short_and_in_order(tracks: &[Track], plan: &Plan) -> bool {
    let places = [Role::Time, Role::Host, Role::X, Role::Y].map(|role| plan.column(role));
    let rows: usize = tracks.iter().map(|track| track.waypoints.len()).sum();
    rows < SHORT && places[0].is_some() && places.is_sorted()
}

/// Refuses hosts that are the numbers of the rows, or the times.
pub fn check_hosts(hosts: &NameList, tracks: &[Track], plan: &Plan) -> Result<(), Fault> {
    if is_short_and_in_order(tracks, plan)
        || plan.basis(Role::Host) <= Some(Basis::Name(Match::Plain))
    {
        return Ok(());
    }
    let first_time = |track: &Track| track.waypoints[0].0;
    let has_fixed_places = tracks
        .iter()
        .all(|track| first_time(track) == first_time(&tracks[0]));
    if tracks.len() > 2
        && !has_fixed_places
        && tracks.iter().all(|track| track.waypoints.len() == 1)
    {
        return Err(Fault::fatal(format!(
            "column {} would be the host, but no two rows have the same. {}",
            plan.column(Role::Host).unwrap_or_default() + 1,
            plan.advice
        )));
    }
    if plan.basis(Role::Time) == Some(Basis::Place) && is_smoother_swapped(hosts, tracks) {
        let [time, host] =
            [Role::Time, Role::Host].map(|role| plan.column(role).unwrap_or_default() + 1);
        let first_row = plan.advice.split("; try ").next().unwrap_or_default();
        return Err(Fault::fatal(format!(
            "its places make more sense with the host before the time, which is not the usual order; set \
             mobility.format to positions if that is meant. {first_row}; try --set \
             mobility.columns.host={time} --set mobility.columns.time={host} --set mobility.columns.x={} \
             --set mobility.columns.y={}",
            host + 1,
            host + 2
        )));
    }
    Ok(())
}

/// The middle one of some `numbers`.
fn median(numbers: impl Iterator<Item = f64>) -> Option<f64> {
    let mut numbers: Vec<f64> = numbers.take(COMPARED).collect();
    numbers.sort_unstable_by(f64::total_cmp);
    numbers.get(numbers.len() / 2).copied()
}

/// Whether hosts would move far more slowly if their numbers were the times, and the times, all
/// whole, were the hosts.
fn is_smoother_swapped(hosts: &NameList, tracks: &[Track]) -> bool {
    let numbers: Option<Vec<f64>> = hosts.iter().map(|host| host.parse().ok()).collect();
    let mut waypoints = tracks.iter().flat_map(|track| &track.waypoints);
    let Some(numbers) = numbers.filter(|_| waypoints.all(|(time, _)| time.0 % 1_000_000_000 == 0))
    else {
        return false;
    };
    let swapped = tracks
        .windows(2)
        .zip(numbers.windows(2))
        .flat_map(|(pair, numbers)| {
            pair[0].waypoints.iter().filter_map(move |(time, place)| {
                let next = &pair[1].waypoints;
                let same = next.binary_search_by_key(time, |(time, _)| *time).ok()?;
                Some(place.distance(next[same].1) / (numbers[1] - numbers[0]).abs())
            })
        });
    let as_read = tracks
        .iter()
        .flat_map(|track| track.waypoints.windows(2))
        .map(|pair| pair[0].1.distance(pair[1].1) / (pair[1].0 - pair[0].0).secs().max(1.0));
    median(swapped)
        .zip(median(as_read))
        .is_some_and(|(swapped, as_read)| swapped * 3.0 < as_read)
}

/// Refuses tracks, in metres, on which most moves are impossible.
pub fn check_speeds(tracks: &[Track], plan: &Plan) -> Result<(), Fault> {
    let speeds = || tracks.iter().flat_map(Track::moves).map(Step::speed);
    let too_fast = speeds().filter(|speed| *speed > TOO_FAST).count();
    if too_fast * 2 <= speeds().count() || is_short_and_in_order(tracks, plan) {
        return Ok(());
    }
    Err(Fault::fatal(format!(
        "as it would be read, hosts mostly move at over {TOO_FAST} m/s or are in two places at once; check \
         its columns and their units. {}",
        plan.advice
    )))
}

/// The warning about tracks that keys have made mostly of jumps, which have no speed to warn of.
pub fn mostly_jumps(tracks: &[Track]) -> Option<String> {
    let moves = || tracks.iter().flat_map(Track::moves);
    let jumps = moves().filter(|step| step.ends == step.starts).count();
    (jumps >= SHORT && jumps * 2 > moves().count()).then(|| {
        "hosts are mostly in two places at once; mobility.columns.host may not tell them apart, or the times \
         may be too coarse or lack their day, which is mobility.columns.date"
            .into()
    })
}

/// The fastest step that is no jump, and the place of its host.
pub fn fastest(tracks: &[Track]) -> Option<(usize, Step)> {
    let steps = tracks
        .iter()
        .enumerate()
        .flat_map(|(host, track)| track.moves().map(move |step| (host, step)));
    steps
        .filter(|(_, step)| step.ends > step.starts)
        .max_by(|a, b| a.1.speed().total_cmp(&b.1.speed()))
}

/// The warning about a `step` of `host`, if it is impossible.
pub fn too_fast(host: &str, step: Step, line: Option<u64>) -> Option<String> {
    (step.speed() > TOO_FAST).then(|| {
        format!(
            "host {} moves at {} m/s from {} s on{}; that may be a false position, or a wrong unit",
            quoted(host),
            text::count(step.speed() as u64),
            step.starts.decimal_secs(),
            line.map(|line| format!(" (see line {line})"))
                .unwrap_or_default()
        )
    })
}
