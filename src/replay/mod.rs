//! Folds over events. Every metric and every screen, live or replayed, comes from these.

mod energy;

mod hoarding;
mod latencies;
mod metrics;
mod network;
mod piece;
mod player;
#[cfg(feature = "cli")]
mod queues;
mod recorder;
mod scene;
mod tally;
#[cfg(test)]
mod tests;
mod timeline;

use serde::{Deserialize, Serialize};

#[cfg(feature = "cli")]
pub use self::queues::{Queue, QueueHistory};
pub use self::{
    latencies::Latencies,
    metrics::{Counters, HostCounters, Metrics},
    piece::trim,
    player::Player,
    recorder::Recorder,
    scene::{Change, HostScene, Scene},
    tally::{Tally, summary_of},
    timeline::Bucket,
};
use crate::event::Event;

/// Raised whenever `State` or a type in it changes, other than those that `METRICS_VERSION` covers.
const STATE_VERSION: u16 = 2;
/// Keyframes of other versions are ignored.
const KEYFRAME_VERSION: u16 = STATE_VERSION + metrics::METRICS_VERSION;

/// All that is known after some events.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub scene: Scene,
    pub metrics: Metrics,
}

impl State {
    pub fn new(hosts: u32) -> Self {
        Self {
            scene: Scene::new(hosts),
            metrics: Metrics::new(hosts),
        }
    }

    #[inline]
    pub fn apply(&mut self, event: &Event) {
        self.scene.apply(event);
        self.metrics.apply(event);
    }

    fn to_keyframe(&self) -> Result<Vec<u8>, rmp_serde::encode::Error> {
        let mut keyframe = KEYFRAME_VERSION.to_le_bytes().to_vec();
        rmp_serde::encode::write(&mut keyframe, self).map(|()| keyframe)
    }

    /// `None` for a keyframe of another version, or one that does not fit a run of `hosts` hosts.
    fn from_keyframe(keyframe: &[u8], hosts: u32) -> Option<Self> {
        let state: Self =
            rmp_serde::from_slice(keyframe.strip_prefix(&KEYFRAME_VERSION.to_le_bytes())?).ok()?;
        (state.scene.is_sound(hosts) && state.metrics.is_sound(hosts)).then_some(state)
    }
}
