//! The caches and each policy, on their own. The expected victims are worked out from the policies'
//! rules.

use proptest::{collection::vec, prelude::*, sample::select};

use super::*;
use crate::{
    scenario::Detail,
    stories::{scenario, seeded},
};

const HOST: HostId = HostId(0);

struct OneCache {
    caches: Caches,
    out: Outbox,
}

impl OneCache {
    fn new(policy: &str, capacity: Capacity) -> Self {
        let scenario = scenario("single", &[""; 0]);
        let model = REGISTRY
            .iter()
            .find(|model| model.declaration.name == policy)
            .unwrap();
        let caches =
            Caches::new(&scenario, model, [capacity].into_iter(), &|_| Vec::new()).unwrap();
        Self {
            caches,
            out: Outbox::new(&scenario, Detail::Events),
        }
    }

    /// Asks for `item`, stores it after a miss, and returns what that has evicted.
    fn ask(&mut self, item: u32, size: u64) -> Vec<u32> {
        let before = self.items();
        let item = ItemId(item);
        if self.caches.look_up(HOST, item, Time::ZERO).is_some() {
            self.caches
                .evict_surplus(HOST, QueryId::default(), &mut self.out);
        } else {
            let copy = NewCopy {
                item,
                size: Bytes(size),
                version: Version::default(),
                cause: None,
            };
            self.caches.store(HOST, copy, &mut self.out);
        }
        before
            .into_iter()
            .filter(|held| !self.items().contains(held))
            .collect()
    }

    fn items(&self) -> Vec<u32> {
        self.caches.of(HOST).items().map(|item| item.0).collect()
    }
}

/// What `policy` evicts from a cache of so many items, in order.
fn victims(policy: &str, capacity: u64, items: &[u32]) -> Vec<u32> {
    let mut cache = OneCache::new(policy, Capacity::Items(capacity));
    items.iter().flat_map(|item| cache.ask(*item, 1)).collect()
}

#[test]
fn clock_gives_one_second_chance() {
    // 1 was hit, so it goes round once: the queue becomes 3 1 4, then 1 4 5, and then 1 has no bit
    // left.
    assert_eq!(victims("clock", 3, &[1, 2, 3, 1, 4, 5, 6]), [2, 3, 1]);
}

#[test]
fn arc_keeps_what_was_used_twice_through_a_scan_and_learns_from_a_ghost() {
    // 1 and 2 are in T2. With p = 0 every newcomer displaces the older item of T1.
    assert_eq!(victims("arc", 4, &[1, 2, 1, 2, 3, 4, 5, 6, 7]), [3, 4, 5]);
    // The ghosts 3 and 4 raise p to 1 and then to 2. T1 then holds only 5, so T2 gives up its
    // oldest.
    assert_eq!(victims("arc", 4, &[1, 2, 1, 2, 3, 4, 5, 3, 4]), [3, 4, 1]);
}

#[test]
fn slru_fills_its_segments_from_the_lowest_and_a_hit_swaps_an_item_upward() {
    // Each segment holds one item. The hit puts 1 into the second, which pushes 2 down into the
    // lowest.
    assert_eq!(victims("slru", 4, &[1, 2, 3, 4, 1, 5, 6]), [2, 5]);
}

#[test]
fn slru_refuses_an_item_above_a_quarter_and_a_hit_may_push_one_out() {
    let mut cache = OneCache::new("slru", Capacity::Bytes(Bytes(40)));
    cache.ask(9, 11);
    assert_eq!(cache.items(), [0; 0]);
    // The lowest segment of 10 B has 1 and 2, and the second has 3. The hit sends 3 down, where 2
    // must go for it.
    for (item, size) in [(1, 5), (2, 5), (3, 10)] {
        cache.ask(item, size);
    }
    assert_eq!(cache.ask(1, 5), [2]);
}

#[test]
fn s3fifo_drops_a_newcomer_unless_it_is_hit_twice_or_returns_as_a_ghost() {
    // The small queue holds one item. Item 1 fills it, and 2 to 10 fill the main one.
    let after_filling = |items: &[u32]| {
        victims(
            "s3fifo",
            10,
            &[&[1, 2, 3, 4, 5, 6, 7, 8, 9, 10], items].concat(),
        )
    };
    assert_eq!(after_filling(&[1, 11, 12]), [1, 11]);
    assert_eq!(
        after_filling(&[1, 1, 11]),
        [2],
        "1 moves to the main queue, whose oldest goes"
    );
    assert_eq!(after_filling(&[11, 1, 12]), [1, 11, 2], "so does its ghost");
}

#[test]
fn gdsf_prefers_small_items_and_ages_them_until_a_large_one_gets_in() {
    // In millions: 1 and 2 have the priority 0.5, and a newcomer of 8 B has the clock plus 0.125.
    let mut cache = OneCache::new("gdsf", Capacity::Bytes(Bytes(10)));
    cache.ask(1, 2);
    cache.ask(2, 2);
    let evicted = [3, 4, 5, 6].map(|item| cache.ask(item, 8));
    assert_eq!(evicted, [vec![], vec![], vec![], vec![1]]);
    assert_eq!(cache.items(), [2, 6]);
}

/// A victim is the oldest of four items a quarter of the time: 1,000 of 4,000, with a deviation of
/// 27.
#[test]
fn random_evicts_each_item_alike() {
    let mut cache = OneCache::new("random", Capacity::Items(4));
    let mut by_age = [0i32; 4];
    for item in 0..4_004 {
        let before = cache.items();
        for victim in cache.ask(item, 1) {
            by_age[before.iter().position(|held| *held == victim).unwrap()] += 1;
        }
    }
    assert!(
        by_age.iter().all(|count| (count - 1_000).abs() < 4 * 27),
        "{by_age:?}"
    );
}

#[test]
fn a_copy_waits_for_an_outside_choice_until_there_is_room() {
    let mut cache = OneCache::new("lru", Capacity::Bytes(Bytes(10)));
    cache.caches.leave_victims_to_caller();
    for (item, size) in [(1, 3), (2, 3), (3, 3), (4, 6)] {
        cache.ask(item, size);
    }
    for victim in [3, 1] {
        assert_eq!(
            cache.caches.undecided().map(|(_, copy)| copy.item),
            Some(ItemId(4))
        );
        cache
            .caches
            .decide(Some((ItemId(victim), "chosen")), &mut cache.out);
    }
    assert!(cache.caches.undecided().is_none());
    assert_eq!(cache.items(), [2, 4]);
}

proptest! {
    #![proptest_config(seeded(400))]

    /// Items also leave behind the policy's back, as they do when they are invalidated.
    #[test]
    fn no_policy_overfills_a_cache_or_names_a_victim_that_is_gone(
        policy in select(REGISTRY.iter().map(|model| model.declaration.name).collect::<Vec<_>>()),
        capacity in prop_oneof![(0..25u64).prop_map(Capacity::Items), (0..200u64).prop_map(|most| Capacity::Bytes(Bytes(most)))],
        acts in vec((0..30u32, 1..25u64, 0..6u8), 0..300),
    ) {
        let mut cache = OneCache::new(policy, capacity);
        for (item, size, act) in acts {
            if act == 0 {
                cache.caches.evict(HOST, ItemId(item), "invalidated", None, &mut cache.out);
            } else {
                cache.ask(item, size);
            }
            let held = cache.caches.of(HOST);
            let bytes = held.entries().map(|(_, entry)| entry.size.0).sum();
            prop_assert!(capacity.holds(held.items().len(), Bytes(bytes)));
            prop_assert!(!cache.out.is_stopped());
        }
    }
}
