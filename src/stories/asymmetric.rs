//! CachePath, CacheData, HybridCache and the three deliveries, on the ideal radio.

use super::Story;

/// The paper's Figure 1. Hosts 0 to 6 are its N1 to N7, and the server, 7, is N0.
///
/// ```text
/// N1 \             / N6
///     N3 - N4 - N5 - N0
/// N2 /             \ N7
/// ```
fn figure_1(scheme: &str) -> Story {
    let places = [
        (60.0, 340.0),
        (60.0, 60.0),
        (200.0, 200.0),
        (400.0, 200.0),
        (600.0, 200.0),
        (600.0, 400.0),
        (600.0, 0.0),
        (800.0, 200.0),
    ];
    (0..)
        .zip(places)
        .fold(Story::new(scheme, &[0.0; 8]).with_server(), |story, (host, (x, y))| story.put(host, x, y))
}

const N1: usize = 0;
const N2: usize = 1;
const N3: usize = 2;
const N4: usize = 3;
const N5: usize = 4;
const N6: usize = 5;
const N7: usize = 6;

/// Each of `hosts` asks for item 7, a second after the one before.
fn in_turn(story: Story, hosts: &[usize]) -> super::Told {
    hosts.iter().zip(1..).fold(story, |story, (host, second)| story.ask(f64::from(second), *host, 7)).tell()
}

fn holders(told: &super::Told) -> Vec<usize> {
    (N1..=N7).filter(|host| !told.cache(*host).is_empty()).collect()
}

#[test]
fn cachepath_sends_n2s_request_from_n3_to_n1() {
    for delivery in ["symmetric", "asymmetric", "ideal"] {
        let told = in_turn(
            figure_1("cachepath").set(&[&format!("scheme.cachepath.delivery={delivery}")]),
            &[N1, N2, N6],
        );
        assert_eq!(told.messages(N2, 0), "pull 1>2, pull 2>0, data 0>2, data 2>1", "{delivery}");
        assert!(
            told.answer(N6, 0).starts_with("server"),
            "N5 is nearer the server than any copy, and keeps no path"
        );
        assert_eq!(holders(&told), [N1, N2, N6]);
    }
}

#[test]
fn a_stale_path_costs_one_detour_and_is_forgotten() {
    let story = figure_1("cachepath").set(&["cache.capacity=0"]);
    let told = story.ask(1.0, N1, 7).ask(2.0, N2, 7).tell();
    assert!(
        told.messages(N2, 0).starts_with("pull 1>2, pull 2>0, pull 0>2, pull 2>3, pull 3>4, pull 4>7, data")
    );
}

#[test]
fn cachedata_keeps_an_item_where_requests_from_two_sides_meet() {
    for scheme in ["cachedata", "scc", "acc", "icc"] {
        let told = in_turn(figure_1(scheme), &[N6, N7, N4]);
        assert!(told.answer(N4, 0).starts_with("peer 4"), "N5 serves N4 under {scheme}");
        assert_eq!(
            holders(&in_turn(figure_1(scheme), &[N1, N2])),
            [N1, N2, N3],
            "N4 and N5 hear of it from one side only"
        );
        assert_eq!(holders(&in_turn(figure_1(scheme), &[N1])), [N1]);
    }
    assert_eq!(holders(&in_turn(figure_1("nocoop"), &[N6, N7])), [N6, N7]);
}

#[test]
fn with_first_pass_a_host_that_forwards_for_two_keeps_any_item() {
    let story = figure_1("acc").set(&["scheme.acc.first_pass=true"]);
    assert_eq!(story.ask(1.0, 0, 1).ask(2.0, 1, 2).tell().cache(N3), [2]);
}

/// Figure 3: of three forwarders only N3 wants a copy. A request takes 0.448 ms a hop and an item of
/// 900 B 7.2 ms, which is 30.592 ms over four hops. The cache layer takes 0.217 and 1.483 ms.
#[test]
fn a_reply_comes_up_to_the_cache_layer_everywhere_only_where_it_is_kept_or_for_free() {
    let answer = |scheme| in_turn(figure_1(scheme).set(&["catalog.size=900 B"]), &[N1, N2]).answer(N2, 0);
    assert_eq!(answer("scc"), "server 7 in 35.692 ms", "three requests and three replies");
    assert_eq!(
        answer("acc"),
        "server 7 in 32.918 ms",
        "three requests, one reply, and 4 B of Cache_List on six hops"
    );
    assert_eq!([answer("icc"), answer("nocoop")], ["server 7 in 30.592 ms"; 2]);
}

#[test]
fn symmetric_delivery_stops_and_waits_where_asymmetric_pipelines() {
    let first_out_before_last_in = |scheme| {
        let told = in_turn(figure_1(scheme).set(&["radio.mac=mesh", "catalog.size=5 KB"]), &[N1]);
        told.times("host 4 sends `data` 1/10")[0] < told.times("`data` 10/10 from server 7 reaches")[0]
    };
    assert_eq!(["scc", "acc", "icc"].map(first_out_before_last_in), [false, true, true]);
}

#[test]
fn the_server_strikes_off_a_host_next_to_one_that_is_kept() {
    // Every item is small, so every forwarder wants it.
    let story = |delivery: &str| {
        figure_1("hybridcache")
            .set(&["scheme.hybridcache.small=1", &format!("scheme.hybridcache.delivery={delivery}")])
    };
    assert_eq!(holders(&in_turn(story("asymmetric"), &[N1])), [N1, N3, N5]);
    assert_eq!(holders(&in_turn(story("symmetric"), &[N1])), [N1, N3, N4, N5]);
}

#[test]
fn hybridcache_keeps_the_path_to_a_large_item_and_the_item_once_the_path_is_used() {
    let story = |saving| figure_1("hybridcache").set(&[saving]);
    let told = in_turn(story("scheme.hybridcache.saving=1"), &[N1, N2]);
    assert!(told.answer(N2, 0).starts_with("peer 0"));
    assert_eq!(holders(&told), [N1, N2, N3]);
    let told = in_turn(story("scheme.hybridcache.saving=2"), &[N1, N2]);
    assert!(told.answer(N2, 0).starts_with("server"), "the path saves just two hops");
}

#[test]
fn hybridcache_evicts_by_size_times_popularity_rank() {
    let story = Story::new("hybridcache", &[200.0, 0.0]).with_server().set(&["cache.capacity=2 items"]);
    assert_eq!(story.ask_each(1.0, 0, &[1, 1, 2, 3]).tell().evictions(0), "2 as large for its popularity");
}
