//! The digest: a hash over a canonical encoding of what happened. `docs/reference/trace-format.md` specifies
//! it.

use xxhash_rust::xxh3::Xxh3Default;

use super::{Event, HostId, Message, Names, Payload, QueryId, SlotContent, What};
use crate::units::Capacity;

/// Raised whenever the same events would get another digest.
pub const DIGEST_VERSION: u32 = 1;

/// Stands for an absent query or payload.
const NONE: u64 = u64::MAX;

/// About so many numbers are hashed at once.
const BLOCK: usize = 512;
/// At most so many numbers are added at once.
const MAX_PUT: usize = 16;

/// Folds events into a digest.
pub struct Digester {
    hasher: Xxh3Default,
    /// The numbers that are not hashed yet, `len` of them. That is less than a block.
    encoded: [[u8; 8]; BLOCK + MAX_PUT],
    len: usize,
}

impl Default for Digester {
    fn default() -> Self {
        Self {
            hasher: Xxh3Default::default(),
            encoded: [[0; 8]; BLOCK + MAX_PUT],
            len: 0,
        }
    }
}

impl Digester {
    #[inline(always)]
    pub fn absorb(&mut self, event: &Event) {
        self.encode(event);
    }

    /// The digest of the events so far, as 32 hexadecimal digits.
    pub fn finish(&self, names: &Names) -> String {
        let mut hasher = self.hasher.clone();
        hasher.update(self.encoded[..self.len].as_flattened());
        for table in [&names.words.iter().collect(), &names.hosts, &names.items] {
            hasher.update(&(table.len() as u64).to_le_bytes());
            for name in table.iter() {
                hasher.update(&(name.len() as u64).to_le_bytes());
                hasher.update(name.as_bytes());
            }
        }
        format!("{:032x}", hasher.digest128())
    }

    #[inline(always)]
    fn encode(&mut self, event: &Event) {
        let time = event.time.0;
        let head = pair(event.host.0, event.kind() as u32);
        match &event.what {
            What::Join(device) => {
                let [unit, amount] = capacity(device.capacity);
                self.put([
                    time,
                    head,
                    device.range.0.to_bits(),
                    unit,
                    amount,
                    device.class.map_or(NONE, |class| class.0.into()),
                ]);
            }
            What::Move(leg) => {
                self.put([time, head, leg.arrives.0]);
                self.put([leg.from.x, leg.from.y, leg.to.x, leg.to.y].map(f64::to_bits));
            }
            What::Link { peer, up } => self.put([time, head, pair(peer.0, (*up).into())]),
            What::Sleep | What::Wake | What::Leave | What::Enter => self.put([time, head]),
            What::Open { pull_channels } => self.put([time, head, (*pull_channels).into()]),
            What::Program(program) => {
                self.put([
                    time,
                    head,
                    program.cycles_before,
                    program.slots.len() as u64,
                ]);
                for slot in &program.slots {
                    let content = match slot.content {
                        SlotContent::Index => NONE,
                        SlotContent::Item { item, disk } => pair(item.0, disk.into()),
                    };
                    self.put([content, slot.ends.0]);
                }
            }
            What::Ask(query) => {
                self.put([
                    time,
                    head,
                    pair(query.id.number, query.item.0),
                    query.size.0,
                    query.warmup.into(),
                ]);
            }
            What::Tune { query, tuning } => {
                self.put([time, head, pair(query.number, *tuning as u32)])
            }
            What::Answer { query, outcome } => {
                let whence = pair(outcome.provider.0, outcome.hops);
                self.put([
                    time,
                    head,
                    pair(query.id.number, outcome.source as u32),
                    whence,
                    outcome.version.into(),
                    outcome.stale.map_or(NONE, |age| age.0),
                ]);
            }
            What::Send(Message {
                kind,
                to,
                bytes,
                query,
                payload,
                warmup,
                part,
                ..
            }) => {
                let flags =
                    u32::from(kind.0) | u32::from(*warmup) << 16 | u32::from(to.is_none()) << 17;
                let load = payload.map_or(NONE, |payload| pair(payload.item.0, payload.provider.0));
                self.put([
                    time,
                    head,
                    pair(to.unwrap_or(HostId(0)).0, flags),
                    bytes.0,
                    cause(*query),
                    load,
                    pair(part.index, part.last),
                ]);
                if let Some(Payload { version, .. }) = payload {
                    self.put([version.number.into(), version.expires.0]);
                }
            }
            What::Arrive {
                message,
                waited,
                hearers,
                aired,
            } => {
                self.put([
                    time,
                    head,
                    message.id.0,
                    waited.0,
                    aired.0,
                    hearers.len() as u64,
                ]);
                for hearers in hearers.chunks(MAX_PUT) {
                    self.put_each(hearers.iter().map(|hearer| hearer.0.into()));
                }
            }
            What::Lose {
                message,
                reason,
                aired,
            } => self.put([time, head, message.id.0, reason.0.into(), aired.0]),
            What::Store {
                item,
                size,
                version,
                query,
            } => self.put([
                time,
                head,
                pair(item.0, version.number),
                size.0,
                version.expires.0,
                cause(*query),
            ]),
            What::Evict {
                item,
                reason,
                query,
            } => self.put([time, head, pair(item.0, reason.0.into()), cause(*query)]),
            What::Serve { item, query } => self.put([time, head, item.0.into(), cause(*query)]),
            What::Discard {
                reason,
                query,
                warmup,
            } => self.put([
                time,
                head,
                pair(reason.0.into(), (*warmup).into()),
                cause(*query),
            ]),
            What::Update { item, version } => self.put([time, head, pair(item.0, *version)]),
            What::Disconnect(costs) => self.put([
                time,
                head,
                costs.hop.to_bits(),
                costs.miss.to_bits(),
                costs.planned.map_or(NONE, f64::to_bits),
            ]),
            What::Install(site) => {
                let [unit, amount] = capacity(site.capacity);
                let [x, y] = site
                    .place
                    .map_or([NONE; 2], |place| [place.x, place.y].map(f64::to_bits));
                self.put([
                    time,
                    head,
                    site.role as u64,
                    x,
                    y,
                    site.range.0.to_bits(),
                    unit,
                    amount,
                ]);
            }
            What::Wire(wire) => {
                let rate = wire.bits_per_second.unwrap_or(NONE);
                self.put([time, head, wire.peer.0.into(), wire.delay.0, rate]);
            }
            What::Attach { station, warmup } => {
                let station = station.map_or(NONE, |station| station.0.into());
                self.put([time, head, station, (*warmup).into()]);
            }
            What::Note(_) | What::Frame { .. } => {}
            What::End(ending) => self.put([time, head, *ending as u64]),
        }
    }

    #[inline(always)]
    fn put<const N: usize>(&mut self, numbers: [u64; N]) {
        const { assert!(N <= MAX_PUT) };
        self.put_each(numbers.into_iter());
    }

    /// Adds at most `MAX_PUT` numbers.
    #[inline(always)]
    fn put_each(&mut self, numbers: impl ExactSizeIterator<Item = u64>) {
        // The remainder changes nothing, but spares a check of the bounds.
        let start = self.len % BLOCK;
        self.len = start + numbers.len();
        for (place, number) in self.encoded[start..self.len].iter_mut().zip(numbers) {
            *place = number.to_le_bytes();
        }
        if self.len >= BLOCK {
            self.hash_block();
        }
    }

    #[cold]
    fn hash_block(&mut self) {
        self.hasher.update(self.encoded[..self.len].as_flattened());
        self.len = 0;
    }
}

fn pair(low: u32, high: u32) -> u64 {
    u64::from(low) | u64::from(high) << 32
}

/// The unit and the amount.
fn capacity(capacity: Capacity) -> [u64; 2] {
    match capacity {
        Capacity::Items(items) => [0, items],
        Capacity::Bytes(bytes) => [1, bytes.0],
    }
}

fn cause(query: Option<QueryId>) -> u64 {
    query.map_or(NONE, |query| pair(query.host.0, query.number))
}
