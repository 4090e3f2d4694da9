//! CORE, rule by rule. A bit-vector over 3000 items is 375 B, and takes 3 ms between peers.

use super::Story;

/// Host 0 has filled its cache with 1, 2, 3, 4, of which 1, 2 and 3 are candidates. Its two
/// neighbours, who cannot hear each other, hold `left` and `right`.
fn full(changes: &[&str], left: &[u32], right: &[u32]) -> Story {
    let story = Story::new("core", &[0.0, -40.0, 40.0]).set(&[
        "cache.capacity=4 items",
        "scheme.core.replace_candidates=0.75",
    ]);
    story
        .set(changes)
        .ask_each(1.0, 0, &[1, 2, 3, 4])
        .ask_each(10.0, 1, left)
        .ask_each(20.0, 2, right)
}

#[test]
fn while_the_cache_has_room_core_is_coca() {
    let told = full(&[], &[1], &[]).tell();
    assert_eq!(
        (told.answer(1, 0), told.sizes(1, 0)),
        ("peer 0 in 8.64 ms".into(), vec![56, 1_024])
    );
}

#[test]
fn a_full_cache_sends_its_initial_vector_and_waits_for_it() {
    let told = full(&[], &[], &[]).ask(30.0, 0, 9).tell();
    assert_eq!(told.sizes(0, 4), [56 + 375, 56, 1_024]);
    assert_eq!(
        told.answer(0, 4),
        "server in 35.504 ms",
        "14.64 ms for the peers, and a pull"
    );
}

#[test]
fn free_vectors_cost_neither_bytes_nor_time() {
    let told = full(&["scheme.core.free_vectors=true"], &[2], &[])
        .ask(30.0, 0, 9)
        .tell();
    assert_eq!(
        (told.answer(0, 4), told.sizes(0, 4)),
        ("server in 29.504 ms".into(), vec![56, 56, 56, 1_024])
    );
    assert_eq!(told.evictions(0), "2 as held by a neighbour");
}

#[test]
fn a_peer_with_neither_the_item_nor_a_candidate_keeps_quiet() {
    let told = full(&[], &[4, 8], &[]).ask(30.0, 0, 9).tell();
    assert_eq!(
        told.messages(0, 4),
        "ask 0>all, pull 0>station, data station>0"
    );
    assert_eq!(
        told.evictions(0),
        "1 as least recently used",
        "4 has held by a neighbour, but is no candidate"
    );
}

#[test]
fn a_peer_with_only_a_candidate_sends_its_vector_alone() {
    let told = full(&[], &[3], &[]).ask(30.0, 0, 9).tell();
    assert_eq!(
        told.messages(0, 4),
        "ask 0>all, vector 1>0, pull 0>station, data station>0"
    );
    assert_eq!(
        (told.evictions(0), told.cache(0)),
        ("3 as held by a neighbour".into(), vec![1, 2, 4, 9])
    );
}

#[test]
fn a_holder_adds_its_vector_only_if_it_is_not_zero() {
    let with = full(&[], &[9, 2], &[]).ask(30.0, 0, 9).tell();
    assert_eq!(
        (with.answer(0, 4), with.sizes(0, 4)),
        ("peer 1 in 14.64 ms".into(), vec![431, 1_024 + 375])
    );
    assert_eq!(with.evictions(0), "2 as held by a neighbour");
    let without = full(&[], &[9], &[]).ask(30.0, 0, 9).tell();
    assert_eq!(
        (without.answer(0, 4), without.sizes(0, 4)),
        ("peer 1 in 11.64 ms".into(), vec![431, 1_024])
    );
}

#[test]
fn of_all_peers_replicas_the_least_recently_used_goes() {
    for (left, right) in [([3], [2]), ([2], [3])] {
        assert_eq!(
            full(&[], &left, &right).ask(30.0, 0, 9).tell().evictions(0),
            "2 as held by a neighbour"
        );
    }
}

#[test]
fn what_peers_said_of_an_earlier_query_is_forgotten() {
    let told = full(&[], &[2, 3], &[])
        .ask(30.0, 0, 9)
        .jump(30.5, 1, 500.0)
        .ask(31.0, 0, 8)
        .tell();
    assert_eq!(
        told.evictions(0),
        "2 as held by a neighbour, 1 as least recently used"
    );
}

#[test]
fn an_item_without_replicas_is_spared_replace_delay_times_and_then_core_is_skipped() {
    let told = full(&["scheme.core.replace_delay=2"], &[2, 3, 4], &[])
        .ask_each(30.0, 0, &[9, 8, 7])
        .tell();
    assert_eq!(
        told.evictions(0),
        "2 as held by a neighbour, 3 as held by a neighbour, 1 as out of replace delay"
    );
    assert_eq!(
        told.sizes(0, 6),
        [56, 56, 1_024],
        "the third request has no vector"
    );
    assert_eq!(
        [
            told.times("item 1: delay 1").len(),
            told.times("item 1: delay 0").len()
        ],
        [1, 1]
    );
}

#[test]
fn a_hit_resets_the_counter() {
    let story = full(&["scheme.core.replace_delay=1"], &[2, 4], &[]);
    // 1 is spared once, which uses up its delay. Hits on all four items then make it the oldest
    // again.
    let told = story.ask_each(30.0, 0, &[9, 1, 3, 4, 9, 8]).tell();
    assert_eq!(
        told.evictions(0),
        "2 as held by a neighbour, 4 as held by a neighbour"
    );
}

#[test]
fn the_candidates_are_a_fifth_of_the_cache_by_default() {
    let ten: Vec<u32> = (1..=10).collect();
    for (held_too, evicted) in [
        (2, "2 as held by a neighbour"),
        (3, "1 as least recently used"),
    ] {
        let story = Story::new("core", &[0.0, 40.0])
            .set(&["cache.capacity=10 items"])
            .ask_each(1.0, 0, &ten);
        assert_eq!(
            story
                .ask(20.0, 1, held_too)
                .ask(30.0, 0, 99)
                .tell()
                .evictions(0),
            evicted
        );
    }
}

/// Host 1's reply has no vector, and answers after 3.448 + 8.192 ms. Host 2's vector alone has come
/// by 2 * 3.448 ms, but with the item it would take until 14.64 ms.
#[test]
fn only_the_vectors_that_have_come_by_the_answer_count() {
    let evictions = |right: &[u32]| full(&[], &[9], right).ask(30.0, 0, 9).tell().evictions(0);
    assert_eq!(evictions(&[3]), "3 as held by a neighbour");
    assert_eq!(evictions(&[3, 9]), "1 as least recently used");
}

/// 1 is spared once, which uses up its delay. Serving it to host 2 does not restore that.
#[test]
fn serving_a_peer_does_not_reset_the_counter() {
    let story = full(&["scheme.core.replace_delay=1"], &[2, 3], &[]);
    let told = story
        .ask(30.0, 0, 9)
        .ask(31.0, 2, 1)
        .jump(31.5, 2, 500.0)
        .ask(32.0, 0, 8)
        .tell();
    assert!(told.answer(2, 0).starts_with("peer 0"));
    assert_eq!(
        told.evictions(0),
        "2 as held by a neighbour, 1 as out of replace delay"
    );
}
