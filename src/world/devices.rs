//! Each host's class, and with it its range, rate and cache.

use super::random::{Purpose, Random};
use crate::{
    event::HostId,
    scenario::Scenario,
    units::{Bytes, Capacity, Metres, Rate},
};

#[derive(Debug, Clone, Copy)]
pub struct Equipment {
    /// The class's place in `classes.names`, if there are several.
    pub class: Option<usize>,
    pub range: Metres,
    pub rate: Rate,
    pub capacity: Capacity,
}

#[derive(Debug, Clone)]
pub struct Devices {
    /// A server's equipment, then each class's, and then that of each host whose capacity was
    /// drawn.
    kinds: Vec<Equipment>,
    /// Each host's place in `kinds`.
    hosts: Vec<u32>,
    /// The rate of the slowest class.
    slowest: Rate,
}

impl Devices {
    /// Classes are dealt in weighted round robin, so that the first n hosts have them as nearly in
    /// their shares as can be, for any n.
    pub fn new(scenario: &Scenario) -> Self {
        let Scenario {
            classes,
            radio,
            cache,
            ..
        } = scenario;
        let server = Equipment {
            class: None,
            range: radio.range,
            rate: radio.rate,
            capacity: Capacity::default(),
        };
        let of_class = |class: usize| Equipment {
            class: (classes.names.len() > 1).then_some(class),
            range: Metres(radio.range.0 * classes.range[class]),
            rate: Rate(scaled(radio.rate.0, classes.rate[class]).max(1)),
            capacity: scaled_capacity(cache.capacity, classes.cache[class]),
        };
        let mut kinds = vec![server];
        kinds.extend((0..classes.names.len()).map(of_class));
        let slowest = kinds[1..]
            .iter()
            .map(|kind| kind.rate)
            .min()
            .unwrap_or(radio.rate);

        let mut hosts = Vec::new();
        let mut credits = vec![0.0; classes.shares.len()];
        for host in 0..scenario.hosts.count {
            for (credit, share) in credits.iter_mut().zip(&classes.shares) {
                *credit += share;
            }
            let class = (0..credits.len())
                .min_by(|a, b| credits[*b].total_cmp(&credits[*a]))
                .unwrap_or(0);
            credits[class] -= 1.0;
            if cache.spread == 0.0 {
                hosts.push(class as u32 + 1);
            } else {
                let mut stream = Random::new(scenario.run.seed, Purpose::Capacity, host);
                let factor = classes.cache[class] + stream.between(-cache.spread, cache.spread);
                hosts.push(kinds.len() as u32);
                kinds.push(Equipment {
                    capacity: scaled_capacity(cache.capacity, factor),
                    ..of_class(class)
                });
            }
        }
        hosts.resize(scenario.nodes() as usize, 0);
        Self {
            kinds,
            hosts,
            slowest,
        }
    }

    pub fn of(&self, host: HostId) -> &Equipment {
        &self.kinds[self.hosts[host.index()] as usize]
    }

    pub fn ranges(&self) -> Vec<Metres> {
        self.hosts
            .iter()
            .map(|kind| self.kinds[*kind as usize].range)
            .collect()
    }

    /// A link runs at the slower of its ends' rates.
    pub fn rate_between(&self, a: HostId, b: HostId) -> Rate {
        self.of(a).rate.min(self.of(b).rate)
    }

    /// The rate of the slowest class.
    pub fn slowest(&self) -> Rate {
        self.slowest
    }
}

fn scaled(amount: u64, factor: f64) -> u64 {
    if factor == 1.0 {
        amount
    } else {
        (amount as f64 * factor).round() as u64
    }
}

fn scaled_capacity(capacity: Capacity, factor: f64) -> Capacity {
    match capacity {
        Capacity::Items(items) => Capacity::Items(scaled(items, factor)),
        Capacity::Bytes(bytes) => Capacity::Bytes(Bytes(scaled(bytes.0, factor))),
    }
}
