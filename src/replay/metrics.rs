//! The fold from events to figures.

use serde::{Deserialize, Serialize};

use super::{Bucket, Figures, figures::add, timeline::Timeline};
use crate::{
    event::{Event, HostId, Names, Source, What, Word},
    trace::{Header, Summary, Traffic},
    units::Time,
};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Metrics {
    /// What results report.
    counted: Figures,
    /// Kept only so that a viewer has something to show meanwhile.
    warmup: Figures,
    pub timeline: Timeline,
    /// Each host's.
    classes: Vec<Option<Word>>,
    /// But for annotations.
    events: u64,
    /// The time of the last event.
    time: Time,
}

impl Metrics {
    pub fn new(hosts: u32) -> Self {
        let figures = Figures::new(hosts);
        Self {
            counted: figures.clone(),
            warmup: figures,
            timeline: Timeline::default(),
            classes: vec![None; hosts as usize],
            events: 0,
            time: Time::ZERO,
        }
    }

    #[inline(always)]
    pub fn apply(&mut self, event: &Event) {
        match &event.what {
            What::Note(_) | What::Frame { .. } => return,
            What::Join(device) => {
                self.classes
                    .get_mut(event.host.index())
                    .into_iter()
                    .for_each(|class| *class = device.class);
                device
                    .class
                    .into_iter()
                    .for_each(|class| _ = self.counted.classes.entry(class).or_default());
            }
            What::Disconnect(costs) => self.counted.costs = Some(*costs),
            What::Ask(query) => add(&mut self.figures_mut(query.warmup).asked, 1),
            What::Answer { query, outcome } => {
                let latency = event.time - query.asked;
                let class = self
                    .classes
                    .get(outcome.provider.index())
                    .filter(|_| outcome.source == Source::Peer)
                    .copied()
                    .flatten();
                self.figures_mut(query.warmup)
                    .count_answer(query, outcome, class, latency);
                if outcome.source != Source::Failed {
                    self.timeline.add(
                        event.time,
                        Bucket {
                            answered: 1,
                            latency,
                            ..Bucket::default()
                        },
                    );
                }
            }
            What::Send(message) => {
                self.figures_mut(message.warmup).count_send(message);
                if message.from != HostId::STATION {
                    self.timeline.add(
                        event.time,
                        Bucket {
                            sent: Traffic::one(message.bytes),
                            ..Bucket::default()
                        },
                    );
                }
            }
            What::Arrive {
                message,
                hearers,
                aired,
                ..
            } => {
                let figures = self.figures_mut(message.warmup);
                figures.count_arrival(message, hearers);
                figures.aired = figures.aired + *aired;
            }
            What::Lose { message, aired, .. } => {
                let figures = self.figures_mut(message.warmup);
                add(&mut figures.lost, (message.from != HostId::STATION).into());
                figures.aired = figures.aired + *aired;
            }
            What::Discard { warmup, .. } => add(&mut self.figures_mut(*warmup).dropped, 1),
            _ => {}
        }
        add(&mut self.events, 1);
        self.time = event.time;
    }

    pub fn figures(&self, warmup: bool) -> &Figures {
        if warmup { &self.warmup } else { &self.counted }
    }

    fn figures_mut(&mut self, warmup: bool) -> &mut Figures {
        if warmup {
            &mut self.warmup
        } else {
            &mut self.counted
        }
    }

    /// Whether only queries of the warm-up have ended so far.
    pub fn is_warming_up(&self) -> bool {
        self.counted.queries() == 0 && self.warmup.asked > 0
    }

    pub fn summary(&self, header: &Header, names: &Names, digest: String) -> Summary {
        Summary {
            scheme: header.scheme.clone(),
            seed: header.seed,
            digest,
            complete: true,
            events: self.events,
            simulated_s: self.time.secs(),
            ..self.counted.summary(names)
        }
    }

    pub(super) fn is_sound(&self, hosts: u32) -> bool {
        [&self.counted, &self.warmup]
            .iter()
            .all(|figures| figures.hosts.len() == hosts as usize)
            && self.timeline.is_sound()
    }
}
