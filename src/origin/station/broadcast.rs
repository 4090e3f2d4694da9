//! The broadcast: what the station airs, and what a listener hears next.

use std::sync::Arc;

use super::{
    disks,
    settings::{Schedule, Settings},
};
use crate::{
    event::{ItemId, Program, Slot, SlotContent},
    origin::OriginSetup,
    units::{Bytes, Capacity, Time},
    world::{Catalog, Purpose, Random},
};

#[derive(Clone)]
pub struct Broadcast {
    settings: Settings,
    catalog: Catalog,
    seed: u64,
    items_on_air: usize,
    offset: usize,
    /// Each item's frequency: by equation 1 in hybrid delivery, and the true one in pure push.
    frequencies: Vec<f64>,
    last_pulled: Vec<Time>,
    program: Arc<Program>,
    /// The program's slots by what they carry, `None` being an index.
    timetable: Vec<(Option<ItemId>, u32)>,
}

/// What a listener hears first, and when it has heard it whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Next {
    Item(Time),
    Index(Time),
    /// Neither the item nor an index comes before the next analysis, which may change the program.
    Analysis(Time),
}

/// What an index says about an item.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IndexLookup {
    /// The item will have been aired by then.
    Coming(Time),
    TooFar,
    Absent,
}

/// One slot in one cycle.
struct Airing {
    cycle: u64,
    slot: u32,
    ends: Time,
}

impl Broadcast {
    pub fn new(setup: &OriginSetup, settings: Settings) -> Self {
        let OriginSetup {
            scenario,
            catalog,
            popularity,
            ..
        } = *setup;
        let cached = match scenario.cache.capacity {
            Capacity::Items(items) => items,
            Capacity::Bytes(bytes) => bytes.0 / catalog.mean_size().0,
        };
        let ranked_by_truth = settings.pull_channels() == 0 && settings.schedule == Schedule::Disks;
        let mut frequencies = if ranked_by_truth {
            popularity()
        } else {
            Vec::new()
        };
        frequencies.resize(catalog.items as usize, 0.0);
        let mut broadcast = Self {
            offset: settings
                .offset
                .0
                .map_or(cached, u64::from)
                .try_into()
                .unwrap_or(usize::MAX),
            items_on_air: settings.items_on_air(catalog.items) as usize,
            settings,
            catalog: catalog.clone(),
            seed: scenario.run.seed,
            last_pulled: vec![Time::ZERO; frequencies.len()],
            frequencies,
            program: Arc::default(),
            timetable: Vec::new(),
        };
        broadcast.analyse(Time::ZERO);
        broadcast
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    /// Whether there are pull channels too, and so an index and analyses.
    pub fn is_hybrid(&self) -> bool {
        self.settings.pull_channels() > 0
    }

    /// Updates the item's frequency by equation 1. Only a pull changes an item's frequency: it
    /// never decays.
    pub fn note_pull(&mut self, item: ItemId, now: Time) {
        let item = item.0 as usize;
        let weight = self.settings.recency_weight;
        let gap = (now - std::mem::replace(&mut self.last_pulled[item], now)).max(Time(1));
        self.frequencies[item] = weight / gap.secs() + (1.0 - weight) * self.frequencies[item];
    }

    /// The first end of an analysis period after `now`.
    pub fn next_analysis(&self, now: Time) -> Time {
        let period = u64::from(self.settings.analysis_period);
        self.program.start
            + self.program.cycle() * ((self.program.phase(now).0 / period + 1) * period)
    }

    /// Chooses what to air from `now` on, and tells whether that changes the program.
    pub fn analyse(&mut self, now: Time) -> bool {
        let slots = self.lay_out(self.hottest());
        if slots == self.program.slots {
            return false;
        }
        self.timetable = slots
            .iter()
            .zip(0..)
            .map(|(slot, at)| (slot.item(), at))
            .collect();
        self.timetable.sort_unstable();
        let cycles_before = self.program.cycles_before + self.program.phase(now).0;
        self.program = Arc::new(Program {
            start: now,
            cycles_before,
            slots,
        });
        true
    }

    /// The items to air, the hottest first. Of two equally hot items the lower id goes first.
    fn hottest(&self) -> Vec<ItemId> {
        let frequency = |item: &ItemId| self.frequencies[item.0 as usize];
        let hotter = |a: &ItemId, b: &ItemId| frequency(b).total_cmp(&frequency(a)).then(a.cmp(b));
        let mut items: Vec<ItemId> = (0..self.catalog.items).map(ItemId).collect();
        items.select_nth_unstable_by(self.items_on_air - 1, hotter);
        items.truncate(self.items_on_air);
        items.sort_unstable_by(hotter);
        items
    }

    fn lay_out(&self, ranking: Vec<ItemId>) -> Vec<Slot> {
        let settings = &self.settings;
        let (mut disks, speeds) = match settings.schedule {
            Schedule::Flat => (vec![ranking], &[1][..]),
            Schedule::Disks => (
                disks::fill(ranking, &settings.disk_shares, self.offset),
                &settings.disk_speeds[..],
            ),
        };
        // In the order of ids, hosts that wait for their hot spot would fall in step with the
        // cycle.
        for disk in &mut disks {
            disk.sort_by_cached_key(|item| {
                Random::new(self.seed, Purpose::AirOrder, item.0).bits()
            });
        }
        let rate = settings.rate_of(settings.push_channels());
        let mut slots = Vec::new();
        let mut ends = Time::ZERO;
        let mut air = |content, size| {
            ends = ends + rate.airtime(size);
            slots.push(Slot { content, ends });
        };
        for segment in disks::interleave(&disks, speeds).chunks(settings.index_interval as usize) {
            if self.is_hybrid() {
                air(
                    SlotContent::Index,
                    Bytes(settings.index_entry.0 * self.items_on_air as u64),
                );
            }
            for &(item, disk) in segment {
                air(SlotContent::Item { item, disk }, self.catalog.size(item));
            }
        }
        slots
    }

    /// What a host that listens from `now` on for `item` hears first.
    pub fn listen(&self, item: ItemId, now: Time) -> Next {
        let airing = self.next_airing(Some(item), now);
        let index = self.next_airing(None, now);
        let analysis = self.next_analysis(now);
        match (airing, index) {
            (Some(airing), None) => Next::Item(airing.ends),
            (Some(airing), Some(index)) if airing.ends < index.ends => Next::Item(airing.ends),
            (_, Some(index)) if index.ends <= analysis => Next::Index(index.ends),
            _ => Next::Analysis(analysis),
        }
    }

    /// Reads the index that ends `now`. It promises nothing beyond the next analysis.
    pub fn read_index(&self, item: ItemId, now: Time) -> IndexLookup {
        let Some(airing) = self.next_airing(Some(item), now) else {
            return IndexLookup::Absent;
        };
        // Counts item slots only: an index stands before every `index_interval` of them.
        let items_before =
            |slot: u64| slot - slot.div_ceil(u64::from(self.settings.index_interval) + 1);
        let since_start = |cycle: u64, slot| {
            cycle * items_before(self.program.slots.len() as u64) + items_before(slot)
        };
        let cycles_ahead = airing.cycle - self.program.phase(now).0;
        let distance = since_start(cycles_ahead, airing.slot.into()) + 1
            - since_start(0, self.program.head(now) as u64);
        if distance > self.settings.threshold.into() || airing.ends > self.next_analysis(now) {
            IndexLookup::TooFar
        } else {
            IndexLookup::Coming(airing.ends)
        }
    }

    /// The first slot with `content` that starts at or after `now`.
    fn next_airing(&self, content: Option<ItemId>, now: Time) -> Option<Airing> {
        let rest = &self.timetable[self
            .timetable
            .partition_point(|(other, _)| *other < content)..];
        let slots = &rest[..rest.partition_point(|(other, _)| *other == content)];
        let (cycle, phase) = self.program.phase(now);
        let passed = slots.partition_point(|(_, slot)| self.program.starts(*slot as usize) < phase);
        let (cycle, slot) = slots
            .get(passed)
            .map_or((cycle + 1, slots.first()?.1), |(_, slot)| (cycle, *slot));
        let ends = self.program.start
            + self.program.cycle() * cycle
            + self.program.slots[slot as usize].ends;
        Some(Airing { cycle, slot, ends })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stories::scenario;

    /// Six of ten items on air, with an index before every three. Each slot takes 10 ms.
    fn hybrid(changes: &[&str]) -> Broadcast {
        let small = [
            "catalog.items=10",
            "catalog.size=600 B",
            "station.channels=2",
            "station.downlink=960 kb/s",
            "station.push_share=0.5",
            "station.disk_size=6",
            "station.index_interval=3",
            "station.index_entry=100 B",
            "station.threshold=4",
            "station.analysis_period=2",
        ];
        let scenario = scenario("coca", &[&small, changes].concat());
        let setup = OriginSetup {
            scenario: &scenario,
            catalog: &Catalog::new(&scenario),
            graph: &std::rc::Rc::new(crate::world::Graph::new(&scenario)),
            popularity: &Vec::new,
        };
        Broadcast::new(&setup, scenario.section("station"))
    }

    fn ms(millis: u64) -> Time {
        Time::from_millis(millis)
    }

    fn item_in(broadcast: &Broadcast, slot: usize) -> ItemId {
        broadcast.program.slots[slot].item().unwrap()
    }

    fn aired(broadcast: &Broadcast) -> Vec<u32> {
        broadcast
            .timetable
            .iter()
            .filter_map(|(item, _)| Some(item.as_ref()?.0))
            .collect()
    }

    #[test]
    fn an_index_of_one_entry_an_item_comes_before_every_interval() {
        let program = hybrid(&[]).program;
        let layout: Vec<_> = program
            .slots
            .iter()
            .map(|slot| (slot.item().is_none(), slot.ends))
            .collect();
        assert_eq!(
            layout,
            (0..8)
                .map(|slot| (slot % 4 == 0, ms(10 * slot + 10)))
                .collect::<Vec<_>>()
        );
    }

    #[test]
    fn a_listener_hears_its_item_or_the_next_whole_index_whichever_comes_first() {
        let broadcast = hybrid(&[]);
        let second = item_in(&broadcast, 2);
        assert_eq!(broadcast.listen(second, ms(20)), Next::Item(ms(30)));
        assert_eq!(broadcast.listen(second, ms(21)), Next::Index(ms(50)));
        assert_eq!(broadcast.listen(second, ms(41)), Next::Index(ms(90)));
        assert_eq!(broadcast.listen(second, ms(121)), Next::Analysis(ms(160)));
    }

    #[test]
    fn the_threshold_counts_item_slots_beyond_the_index() {
        let broadcast = hybrid(&[]);
        let verdict = |slot, now| broadcast.read_index(item_in(&broadcast, slot), ms(now));
        assert_eq!(
            [verdict(5, 10), verdict(6, 10)],
            [IndexLookup::Coming(ms(60)), IndexLookup::TooFar]
        );
        assert_eq!(
            [verdict(1, 50), verdict(2, 50)],
            [IndexLookup::Coming(ms(100)), IndexLookup::TooFar]
        );
        assert_eq!(
            verdict(1, 130),
            IndexLookup::TooFar,
            "the program may change first"
        );
        assert_eq!(broadcast.read_index(ItemId(9), ms(10)), IndexLookup::Absent);
    }

    #[test]
    fn equation_1_weighs_the_latest_gap() {
        let mut broadcast = hybrid(&[]);
        broadcast.note_pull(ItemId(7), ms(2_000));
        assert_eq!(broadcast.frequencies[7], 0.25 / 2.0);
        broadcast.note_pull(ItemId(7), ms(2_500));
        assert_eq!(broadcast.frequencies[7], 0.25 / 0.5 + 0.75 * 0.125);
    }

    #[test]
    fn an_analysis_airs_the_most_frequently_pulled_items() {
        let mut broadcast = hybrid(&[]);
        assert!(!broadcast.analyse(ms(160)));
        assert_eq!(aired(&broadcast), [0, 1, 2, 3, 4, 5]);
        for item in [7, 9] {
            broadcast.note_pull(ItemId(item), ms(200));
        }
        assert_eq!(broadcast.next_analysis(ms(200)), ms(320));
        assert!(broadcast.analyse(ms(320)));
        assert_eq!(
            (aired(&broadcast), broadcast.program.cycles_before),
            (vec![0, 1, 2, 3, 7, 9], 4)
        );
    }

    #[test]
    fn pure_push_airs_every_item_by_its_true_rank_and_has_no_index() {
        let push = [
            "station.push_share=1",
            "station.schedule=disks",
            "catalog.items=6",
            "workload.hot_spot=shared",
        ];
        let broadcast = hybrid(&[&push[..], &["cache.capacity=1 item"]].concat());
        assert_eq!(
            aired(&broadcast),
            [0, 1, 1, 1, 1, 2, 2, 3, 3, 4, 5],
            "the offset is the cache's size"
        );
        assert_eq!(broadcast.program.slots.len(), 11);
    }
}
