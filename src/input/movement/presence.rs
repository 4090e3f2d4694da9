//! When each host is on the map.

use super::Track;
use crate::{
    input::{Fault, Options, Presence},
    units::Time,
};

/// A host that comes and goes is there from its first place to its last, but for gaps. Those are
/// the ones longer than the key allows, or else SUMO's `steps` that lack it.
pub fn set_stays(
    tracks: &mut [Track],
    steps: Option<Vec<Time>>,
    options: &Options,
) -> Result<(), Fault> {
    match (options.presence, options.longest_gap, steps) {
        (Some(Presence::Always), Some(_), _) => {
            return Err(Fault::fatal(
                "mobility.longest_gap is for hosts that come and go, but mobility.presence is always",
            ));
        }
        (Some(Presence::Always), ..) | (None, None, None) => {}
        (_, Some(longest), _) => split(tracks, |from, to| to - from <= longest),
        (_, None, Some(steps)) => split_at_missed(tracks, steps),
        (Some(Presence::Recorded), None, None) => split(tracks, |_, _| true),
    }
    Ok(())
}

/// Where all hosts are sampled less often than the steps come, only a longer gap counts.
fn split_at_missed(tracks: &mut [Track], mut steps: Vec<Time>) {
    steps.sort_unstable();
    let gaps = tracks
        .iter()
        .flat_map(|track| track.waypoints.windows(2))
        .map(|pair| pair[1].0 - pair[0].0);
    let period = gaps
        .filter(|gap| *gap > Time::ZERO)
        .min()
        .unwrap_or_default();
    split(tracks, |from, to| {
        to - from < period * 2
            || steps
                .get(steps.partition_point(|step| *step <= from))
                .is_none_or(|next| *next >= to)
    });
}

fn split(tracks: &mut [Track], is_unbroken: impl Fn(Time, Time) -> bool) {
    for track in tracks {
        let stays = track.waypoints.chunk_by(|a, b| is_unbroken(a.0, b.0));
        track.stays = stays
            .map(|stay| stay[0].0..stay[stay.len() - 1].0 + Time(1))
            .collect();
    }
}
