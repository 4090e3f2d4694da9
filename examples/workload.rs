//! A workload of your own: a host watches a video, chunk after chunk, and now and then starts
//! another.
//!
//! `cargo run --release --example workload -- run demo --set workload.model=video`

use cooplab::{Demand, Entry, HostId, ItemId, Random, Refusal, Workload, WorkloadSetup};

cooplab::settings! {
    pub struct Settings {
        /// How many items make one video.
        chunks: u32 = "10" in "1"..="100000",
        /// The chance that a host leaves a video after a chunk.
        leave: f64 = "0.1" in "0"..="1",
    }
}

pub struct Video {
    settings: Settings,
    videos: u32,
    /// The item that each host would watch next, and its own draws.
    hosts: Vec<(u32, Random)>,
}

impl Workload for Video {
    type Settings = Settings;

    fn new(settings: &Settings, setup: &WorkloadSetup) -> Result<Self, Refusal> {
        if setup.items() < settings.chunks {
            return Err(Refusal::new("catalog.items is too small for one video"));
        }
        let hosts = (0..setup.hosts()).map(|host| (0, setup.random(HostId(host))));
        Ok(Self {
            settings: settings.clone(),
            videos: setup.items() / settings.chunks,
            hosts: hosts.collect(),
        })
    }

    fn next(&mut self, host: HostId) -> Option<Demand> {
        let (next, random) = &mut self.hosts[host.index()];
        if *next % self.settings.chunks == 0 || random.chance(self.settings.leave) {
            *next = random.below(self.videos.into()) as u32 * self.settings.chunks;
        }
        *next += 1;
        Some(Demand::new(ItemId(*next - 1)))
    }
}

pub fn entry() -> Entry {
    Entry::workload::<Video>("video", "Watch videos, chunk after chunk")
}

fn main() -> std::process::ExitCode {
    cooplab::main([entry()])
}
