//! Each host's class, and with it its range, rate and cache.

use crate::{
    event::HostId,
    scenario::Scenario,
    units::{Bytes, Capacity, Metres, Rate},
};

#[derive(Debug, Clone, Copy)]
pub struct Equipment {
    /// Its place in `classes.names`, if there are several.
    pub class: Option<usize>,
    pub range: Metres,
    pub rate: Rate,
    pub capacity: Capacity,
}

#[derive(Debug, Clone)]
pub struct Devices {
    /// A server's, and then each class's.
    kinds: Vec<Equipment>,
    /// Each host's place in `kinds`.
    hosts: Vec<u8>,
}

impl Devices {
    /// Classes take turns, so that any first so many hosts have them as nearly in their shares as can be.
    pub fn new(scenario: &Scenario) -> Self {
        let (classes, radio) = (&scenario.classes, &scenario.radio);
        let server =
            Equipment { class: None, range: radio.range, rate: radio.rate, capacity: Capacity::default() };
        let of_class = |class: usize| {
            let scaled = |amount: u64, factor: f64| {
                if factor == 1.0 { amount } else { (amount as f64 * factor).round() as u64 }
            };
            Equipment {
                class: (classes.names.len() > 1).then_some(class),
                range: Metres(radio.range.0 * classes.range[class]),
                rate: Rate(scaled(radio.rate.0, classes.rate[class]).max(1)),
                capacity: match scenario.cache.capacity {
                    Capacity::Items(items) => Capacity::Items(scaled(items, classes.cache[class])),
                    Capacity::Bytes(bytes) => Capacity::Bytes(Bytes(scaled(bytes.0, classes.cache[class]))),
                },
            }
        };
        let mut owed = vec![0.0; classes.shares.len()];
        let next_class = |_| {
            owed.iter_mut().zip(&classes.shares).for_each(|(owed, share)| *owed += share);
            let class = (0..owed.len()).min_by(|a, b| owed[*b].total_cmp(&owed[*a])).unwrap_or(0);
            owed[class] -= 1.0;
            class as u8 + 1
        };
        Self {
            hosts: (0..scenario.hosts.count)
                .map(next_class)
                .chain((0..scenario.servers()).map(|_| 0))
                .collect(),
            kinds: [server].into_iter().chain((0..classes.names.len()).map(of_class)).collect(),
        }
    }

    pub fn of(&self, host: HostId) -> &Equipment {
        &self.kinds[usize::from(self.hosts[host.index()])]
    }

    pub fn ranges(&self) -> Vec<Metres> {
        self.hosts.iter().map(|kind| self.kinds[usize::from(*kind)].range).collect()
    }

    /// A link runs at the slower of its ends' rates.
    pub fn rate_between(&self, a: HostId, b: HostId) -> Rate {
        self.of(a).rate.min(self.of(b).rate)
    }

    /// The rate of the slowest class.
    pub fn slowest(&self) -> Rate {
        self.kinds[1..].iter().map(|kind| kind.rate).min().unwrap_or(self.kinds[0].rate)
    }
}
