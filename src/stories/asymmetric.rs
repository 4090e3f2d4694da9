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
    (0..).zip(places).fold(
        Story::new(scheme, &[0.0; 8]).with_server(),
        |story, (host, (x, y))| story.put(host, x, y),
    )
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
    hosts
        .iter()
        .zip(1..)
        .fold(story, |story, (host, second)| {
            story.ask(f64::from(second), *host, 7)
        })
        .tell()
}

fn holders(told: &super::Told) -> Vec<usize> {
    (N1..=N7)
        .filter(|host| !told.cache(*host).is_empty())
        .collect()
}

#[test]
fn cachepath_sends_n2s_request_from_n3_to_n1() {
    for delivery in ["symmetric", "asymmetric", "ideal"] {
        let told = in_turn(
            figure_1("cachepath").set(&[&format!("scheme.cachepath.delivery={delivery}")]),
            &[N1, N2, N6],
        );
        assert_eq!(
            told.messages(N2, 0),
            "pull 1>2, pull 2>0, data 0>2, data 2>1",
            "{delivery}"
        );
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
        told.messages(N2, 0)
            .starts_with("pull 1>2, pull 2>0, pull 0>2, pull 2>3, pull 3>4, pull 4>7, data")
    );
}

#[test]
fn cachedata_keeps_an_item_where_requests_from_two_sides_meet() {
    for scheme in ["cachedata", "scc", "acc", "icc"] {
        let told = in_turn(figure_1(scheme), &[N6, N7, N4]);
        assert!(
            told.answer(N4, 0).starts_with("peer 4"),
            "N5 serves N4 under {scheme}"
        );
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

/// Figure 3: of three forwarders only N3 wants a copy. A request takes 0.448 ms a hop and an item
/// of 900 B 7.2 ms, which is 30.592 ms over four hops. The cache layer takes 0.217 and 1.483 ms.
#[test]
fn a_reply_comes_up_to_the_cache_layer_everywhere_only_where_it_is_kept_or_for_free() {
    let answer =
        |scheme| in_turn(figure_1(scheme).set(&["catalog.size=900 B"]), &[N1, N2]).answer(N2, 0);
    assert_eq!(
        answer("scc"),
        "server 7 in 35.692 ms",
        "three requests and three replies"
    );
    assert_eq!(
        answer("acc"),
        "server 7 in 32.918 ms",
        "three requests, one reply, and 4 B of Cache_List on six hops"
    );
    assert_eq!(
        [answer("icc"), answer("nocoop")],
        ["server 7 in 30.592 ms"; 2]
    );
}

#[test]
fn symmetric_delivery_stops_and_waits_where_asymmetric_pipelines() {
    let first_out_before_last_in = |scheme| {
        let told = in_turn(
            figure_1(scheme).set(&["radio.mac=mesh", "catalog.size=5 KB"]),
            &[N1],
        );
        told.times("host 4 sends `data` 1/10")[0]
            < told.times("`data` 10/10 from server 7 reaches")[0]
    };
    assert_eq!(
        ["scc", "acc", "icc"].map(first_out_before_last_in),
        [false, true, true]
    );
}

#[test]
fn the_server_strikes_off_a_host_next_to_one_that_is_kept() {
    // Every item is small, so every forwarder wants it.
    let story = |delivery: &str| {
        figure_1("hybridcache").set(&[
            "scheme.hybridcache.small=1",
            &format!("scheme.hybridcache.delivery={delivery}"),
        ])
    };
    assert_eq!(holders(&in_turn(story("asymmetric"), &[N1])), [N1, N3, N5]);
    assert_eq!(
        holders(&in_turn(story("symmetric"), &[N1])),
        [N1, N3, N4, N5]
    );
}

#[test]
fn hybridcache_keeps_the_path_to_a_large_item_and_the_item_once_the_path_is_used() {
    let story = |saving| figure_1("hybridcache").set(&[saving]);
    let told = in_turn(story("scheme.hybridcache.saving=1"), &[N1, N2]);
    assert!(told.answer(N2, 0).starts_with("peer 0"));
    assert_eq!(holders(&told), [N1, N2, N3]);
    let told = in_turn(story("scheme.hybridcache.saving=2"), &[N1, N2]);
    assert!(
        told.answer(N2, 0).starts_with("server"),
        "the path saves just two hops"
    );
}

#[test]
fn hybridcache_evicts_by_size_times_popularity_rank() {
    let story = Story::new("hybridcache", &[200.0, 0.0])
        .with_server()
        .set(&["cache.capacity=2 items"]);
    assert_eq!(
        story.ask_each(1.0, 0, &[1, 1, 2, 3]).tell().evictions(0),
        "2 as large for its popularity"
    );
}

/// Host 0 reaches the server, 3, through host 1 or host 2. Nobody has a cache.
fn diamond(scheme: &str) -> Story {
    let story = Story::new(scheme, &[0.0, 0.0, 0.0, 360.0]).with_server();
    story
        .put(1, 180.0, 140.0)
        .put(2, 180.0, -140.0)
        .set(&["cache.capacity=0"])
}

#[test]
fn a_symmetric_or_ideal_reply_retraces_its_request_and_needs_no_route() {
    for scheme in ["scc", "icc"] {
        for routing in ["routing.protocol=shortest", "routing.protocol=aodv"] {
            // The routes of one query have expired by the next.
            let story = (0..12).fold(diamond(scheme).set(&[routing]), |story, query| {
                story.ask(1.0 + 30.0 * f64::from(query), 0, query)
            });
            let told = story.tell();
            // What the asker's own search for a route takes is left out.
            let of_asker = |message: &&str| {
                message.starts_with("rrep")
                    || (message.starts_with("rreq") && *message != "rreq 3>all")
            };
            let without_search = |query| {
                let messages = told.messages(0, query);
                messages
                    .split(", ")
                    .filter(|message| !of_asker(message))
                    .collect::<Vec<_>>()
                    .join(", ")
            };
            let messages: Vec<String> = (0..12).map(without_search).collect();
            let through = |relay: u32| {
                let way = format!("pull 0>{relay}, pull {relay}>3, data 3>{relay}, data {relay}>0");
                messages.iter().filter(|messages| **messages == way).count()
            };
            assert_eq!(
                through(1) + through(2),
                12,
                "{scheme}, {routing}: {messages:?}"
            );
            assert!(
                through(1) > 0 && through(2) > 0,
                "{scheme}, {routing}: {messages:?}"
            );
        }
    }
}

#[test]
fn a_symmetric_reply_follows_the_request_though_a_shorter_way_has_opened() {
    // The request is at the server after 2 × 0.448 + 0.217 ms, and the asker is beside it 1 ms
    // later.
    let told = Story::new("scc", &[0.0, 200.0, 400.0])
        .with_server()
        .ask(1.0, 0, 7)
        .jump(1.001, 0, 300.0)
        .tell();
    assert_eq!(
        told.messages(0, 0),
        "pull 0>1, pull 1>2, data 2>1, data 1>0"
    );
}

#[test]
fn a_symmetric_reply_leaves_out_the_loop_of_a_vain_detour() {
    let story =
        figure_1("cachepath").set(&["cache.capacity=0", "scheme.cachepath.delivery=symmetric"]);
    assert_eq!(
        in_turn(story, &[N1, N2]).messages(N2, 0),
        "pull 1>2, pull 2>0, pull 0>2, pull 2>3, pull 3>4, pull 4>7, data 7>4, data 4>3, data 3>2, data 2>1"
    );
}

/// A copy must save more than half a hop. N5 is one hop from the server, so there the first request
/// must be younger than one half-life of 5 minutes. N3 is three hops away, which allows 5 × log2(6)
/// = 12.9 minutes.
#[test]
fn a_forwarders_counts_fade_and_count_for_more_far_from_the_server() {
    for scheme in ["scc", "acc", "icc"] {
        let keeps = |forwarder: usize, [first, second]: [usize; 2], minutes: f64| {
            let told = figure_1(scheme)
                .ask(1.0, first, 7)
                .ask(1.0 + 60.0 * minutes, second, 7)
                .tell();
            told.cache(forwarder) == [7]
        };
        assert_eq!(
            [4.9, 5.1].map(|minutes| keeps(N5, [N6, N7], minutes)),
            [true, false],
            "{scheme}"
        );
        assert_eq!(
            [12.8, 13.0].map(|minutes| keeps(N3, [N1, N2], minutes)),
            [true, false],
            "{scheme}"
        );
    }
}

#[test]
fn two_requests_do_not_mark_an_item_for_ever() {
    // All copies have expired after a minute. An hour later, one request does not bring N3 a new
    // one.
    let story = figure_1("acc").set(&["updates.time_to_live=1 min"]);
    let told = story
        .ask(1.0, N1, 7)
        .ask(2.0, N2, 7)
        .ask(3_600.0, N1, 7)
        .tell();
    assert_eq!(told.times("host 2 stores").len(), 1);
}

/// Hosts 0 and 1 ask through host 2, four minutes apart, so the first request still counts 0.574.
/// The server has moved from one hop away to two. 0.574 × 2 passes a threshold of 1, unless the
/// move came between the requests.
#[test]
fn a_change_of_route_halves_a_forwarders_counts() {
    let keeps = |moved_at: f64| {
        let line = Story::new("acc", &[0.0, 0.0, 400.0, 200.0, 600.0]).with_server();
        let story = line.set(&["scheme.acc.least_saving=1"]);
        let story = story
            .jump(moved_at, 4, 0.0)
            .put(0, 400.0, 240.0)
            .put(1, 400.0, -240.0);
        story.ask(1.0, 0, 7).ask(241.0, 1, 7).tell().cache(2) == [7]
    };
    assert_eq!([keeps(0.5), keeps(100.0)], [true, false]);
}

/// Host 2 learns that host 0, two hops away, has got item 7. Host 0 has no cache.
#[test]
fn a_stale_path_of_two_hops_is_forgotten_too() {
    let line = Story::new(
        "cachepath",
        &[0.0, 200.0, 400.0, 600.0, 800.0, 400.0, 1_000.0],
    )
    .with_server();
    let story = line.put(5, 400.0, 200.0).set(&["cache.capacity=0"]);
    let told = story.ask(1.0, 0, 7).ask(2.0, 5, 7).ask(3.0, 5, 7).tell();
    assert!(
        told.messages(5, 0)
            .starts_with("pull 5>2, pull 2>1, pull 1>0, pull 0>1, pull 1>2, pull 2>3")
    );
    assert!(told.messages(5, 1).starts_with("pull 5>2, pull 2>3"));
}

/// N4 has learnt that N3 has item 7. But N3 keeps nothing, and N1's request comes through it.
#[test]
fn a_request_is_not_sent_back_to_the_host_that_it_came_from() {
    let told = figure_1("cachepath")
        .set(&["cache.capacity=0"])
        .ask(1.0, N3, 7)
        .ask(2.0, N1, 7)
        .tell();
    assert!(
        told.messages(N1, 0)
            .starts_with("pull 0>2, pull 2>3, pull 3>4, pull 4>7")
    );
}
