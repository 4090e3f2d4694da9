//! A graph of hosts as rows of bits, for searches that take in 64 hosts at a time.
//!
//! The hosts are numbered so that each word's 64 are near each other. A host's neighbours then lie
//! in a few words, however large the network is.

use smallvec::SmallVec;

use crate::event::{HostId, Point};

const WORD: usize = u64::BITS as usize;
/// A row has a multiple of this many groups. Most rows then have one length, which the processor
/// predicts.
const PADDING: usize = 4;

/// A set of hosts: a bit for each number.
pub type HostSet = Vec<u64>;

#[derive(Default)]
pub struct Graph {
    /// The host of each number, and the number of each host.
    hosts: Vec<HostId>,
    numbers: Vec<u32>,
    /// The neighbours of each number.
    rows: Vec<SmallVec<[Group; PADDING]>>,
}

/// The neighbours that lie in one word. A group without any is free.
#[derive(Clone, Copy, Default)]
struct Group {
    word: usize,
    bits: u64,
}

impl Graph {
    /// The hosts at these `places`, with no links.
    pub fn new(places: &[Point]) -> Self {
        let mut hosts: Vec<HostId> = (0..places.len() as u32).map(HostId).collect();
        gather_near(&mut hosts, places);
        let mut numbers = vec![0; hosts.len()];
        for (host, number) in hosts.iter().zip(0..) {
            numbers[host.index()] = number;
        }
        Self {
            rows: vec![SmallVec::new(); hosts.len()],
            hosts,
            numbers,
        }
    }

    pub fn has_link(&self, [a, b]: [HostId; 2]) -> bool {
        let (word, bit) = self.bit_of(b);
        let row = &self.rows[self.numbers[a.index()] as usize];
        row.iter()
            .any(|group| group.word == word && group.bits & bit != 0)
    }

    /// Adds a link that is not there, or removes one that is.
    pub fn toggle(&mut self, [a, b]: [HostId; 2]) {
        for (host, peer) in [(a, b), (b, a)] {
            let (word, bit) = self.bit_of(peer);
            let row = &mut self.rows[self.numbers[host.index()] as usize];
            let place = (row.iter())
                .position(|group| group.word == word && group.bits != 0)
                .or_else(|| row.iter().position(|group| group.bits == 0))
                .unwrap_or(row.len());
            row.resize(
                row.len().max((place + 1).next_multiple_of(PADDING)),
                Group::default(),
            );
            row[place].word = word;
            row[place].bits ^= bit;
        }
    }

    pub fn no_hosts(&self) -> HostSet {
        vec![0; self.hosts.len().div_ceil(WORD)]
    }

    pub fn only(&self, host: HostId) -> HostSet {
        let (word, bit) = self.bit_of(host);
        let mut set = self.no_hosts();
        set[word] = bit;
        set
    }

    /// Shows each host of `ring` to `visit`. Where that returns true, it adds the host's neighbours
    /// to `next`.
    #[inline]
    pub fn expand(&self, ring: &[u64], next: &mut [u64], mut visit: impl FnMut(HostId) -> bool) {
        for (word, mut bits) in ring.iter().copied().enumerate() {
            while bits != 0 {
                let number = word * WORD + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                if !visit(self.hosts[number]) {
                    continue;
                }
                for groups in self.rows[number].as_chunks::<PADDING>().0 {
                    for group in groups {
                        next[group.word] |= group.bits;
                    }
                }
            }
        }
    }

    fn bit_of(&self, host: HostId) -> (usize, u64) {
        let number = self.numbers[host.index()] as usize;
        (number / WORD, 1 << (number % WORD))
    }
}

/// Halves `hosts` across their longer side, again and again, until each part fills one word.
fn gather_near(hosts: &mut [HostId], places: &[Point]) {
    if hosts.len() <= WORD {
        return;
    }
    let axes: [fn(Point) -> f64; 2] = [|place| place.x, |place| place.y];
    let [width, height] = axes.map(|axis| {
        let values = hosts.iter().map(|host| axis(places[host.index()]));
        values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
    });
    let axis = axes[usize::from(height > width)];
    let half = (hosts.len() / 2).next_multiple_of(WORD);
    hosts.select_nth_unstable_by(half, |a, b| {
        axis(places[a.index()]).total_cmp(&axis(places[b.index()]))
    });
    let (first, second) = hosts.split_at_mut(half);
    gather_near(first, places);
    gather_near(second, places);
}
