//! Links by chance: each pair of hosts has a probability, and the links are drawn afresh again and
//! again.

use crate::{
    event::{HostId, What},
    scenario::Scenario,
    world::{Geometry, Outbox, Purpose, Random},
};

pub struct RandomLinks {
    /// Symmetric, with zeros on the diagonal.
    pub chances: Vec<Vec<f64>>,
    seed: u64,
}

impl RandomLinks {
    /// `None` where links come from geometry.
    pub fn of(scenario: &Scenario) -> Option<Self> {
        let (seed, links, hosts) = (
            scenario.run.seed,
            &scenario.links,
            scenario.nodes() as usize,
        );
        if !scenario.has_random_links() {
            return None;
        }
        // Each host has the chances of its links to those before it.
        let row = |a: usize| {
            let mut stream = Random::new(seed, Purpose::Chances, a as u32);
            let drawn = |_| stream.between(0.0, links.connect.unwrap_or(0.0));
            links.matrix.as_ref().map_or_else(
                || (0..a).map(drawn).collect(),
                |matrix| matrix.0[a][..a].to_vec(),
            )
        };
        let below: Vec<Vec<f64>> = (0..hosts).map(row).collect();
        let chance = |a: usize, b: usize| below[a.max(b)].get(a.min(b)).copied().unwrap_or(0.0);
        let chances = (0..hosts)
            .map(|a| (0..hosts).map(|b| chance(a, b)).collect())
            .collect();
        Some(Self { chances, seed })
    }

    /// Puts a new draw in the place of all links, and logs those that change.
    pub fn resample(&self, host: HostId, occasion: u64, geometry: &mut Geometry, out: &mut Outbox) {
        let after = self.draw(host, occasion);
        let before = geometry.set_graph(after.clone());
        for (host, (before, after)) in (0..).map(HostId).zip(before.iter().zip(&after)) {
            for (peers, others, up) in [(before, after, false), (after, before, true)] {
                let has_changed =
                    |peer: &&HostId| **peer > host && others.binary_search(peer).is_err();
                for peer in peers.iter().filter(has_changed) {
                    out.emit(host, What::Link { peer: *peer, up });
                }
            }
        }
    }

    /// Each host's neighbours in rising order. The same `occasion` of the same host gives the same
    /// links.
    fn draw(&self, host: HostId, occasion: u64) -> Vec<Vec<HostId>> {
        let seed = Random::new(self.seed, Purpose::Links, host.0)
            .bits()
            .wrapping_add(occasion);
        draw_links(&self.chances, &mut Random::new(seed, Purpose::Links, 0))
    }
}

/// One draw of all links: each host's neighbours in rising order.
pub fn draw_links(chances: &[Vec<f64>], stream: &mut Random) -> Vec<Vec<HostId>> {
    let mut neighbours = vec![Vec::new(); chances.len()];
    for (a, row) in chances.iter().enumerate() {
        for b in (0..a).filter(|b| stream.chance(row[*b])) {
            neighbours[a].push(HostId(b as u32));
            neighbours[b].push(HostId(a as u32));
        }
    }
    neighbours
}
