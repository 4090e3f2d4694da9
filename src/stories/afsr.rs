//! Unequal devices, AFSR and its baselines.

use super::{Recording, Story, scenario};
use crate::{
    event::{HostId, What},
    lab::Lab,
    study::{
        Study,
        claims::{PAPERS, Size},
    },
    testing::Told,
    units::{Capacity, Time},
    world::Devices,
};

/// Hosts are strong, normal and weak in turn, with ranges of 150, 100 and 50 m, rates of 2 Mb/s,
/// 500 kb/s and 64 kb/s, and room for 2 items each. An item is 4 KB, and takes 1014 ms from the
/// station.
fn devices(scheme: &str, line: &[f64]) -> Story {
    Story::new(scheme, line).set(&[
        "classes.names=strong,normal,weak",
        "classes.shares=1/3,1/3,1/3",
        "classes.range=1.5,1,0.5",
        "classes.rate=4,1,0.128",
        "classes.cache=1.1,1,1",
        "radio.range=100 m",
        "radio.rate=500 kb/s",
        "cache.capacity=8 KB",
        "catalog.size=4 KB",
        "scheme.afsr.big_cache=8.5 KB",
        "station.links=own",
        "station.uplink=32 kb/s",
        "station.downlink=32 kb/s",
    ])
}

/// From `seconds` on, `host` asks for one of `items` every five seconds.
fn slowly(story: Story, seconds: f64, host: usize, items: &[u32]) -> Story {
    items.iter().zip(0..).fold(story, |story, (item, turn)| {
        story.ask(seconds + 5.0 * f64::from(turn), host, *item)
    })
}

#[test]
fn a_link_needs_both_ends_in_range() {
    for (metres, source) in [(100.0, "peer"), (101.0, "server")] {
        assert!(
            devices("dlru", &[0.0, metres])
                .ask(1.0, 1, 7)
                .ask(9.0, 0, 7)
                .tell()
                .answer(0, 0)
                .starts_with(source)
        );
    }
}

/// Equation 1: 4056 B at 64 kb/s on the weak hop, and at 500 kb/s on the other. The normal host's
/// broadcast goes at the rate of its slowest neighbour, which takes 6.104 ms more.
#[test]
fn a_relayed_item_takes_each_hop_at_its_slower_end() {
    let told = devices("dlru", &[0.0, 90.0, 130.0])
        .ask(1.0, 0, 7)
        .ask(9.0, 2, 7)
        .tell();
    assert_eq!(told.answer(2, 0), "peer 0 in 578 ms");
    let by_class = &told.0.summary().by_provider_class;
    assert_eq!(
        (
            by_class["strong"].share,
            by_class["strong"].mean_ms,
            by_class["weak"].share
        ),
        (Some(0.5), Some(578.0), Some(0.0))
    );
}

#[test]
fn each_host_has_its_own_link_to_the_station() {
    let told = devices("nocoop", &[0.0, 0.0])
        .ask(1.0, 0, 7)
        .ask(1.0, 1, 8)
        .tell();
    assert_eq!(
        [told.answer(0, 0), told.answer(1, 0)],
        ["server in 1014 ms"; 2]
    );
}

#[test]
fn the_preset_has_the_three_devices_in_equal_numbers() {
    let recording = Recording::of("afsr", "afsr", &["hosts.count=30", "run.duration=1 s"]);
    let said = |words: &str| {
        recording
            .events
            .iter()
            .filter(|event| event.describe(&recording.trace.names).contains(words))
            .count()
    };
    assert_eq!(
        [
            "150 m, cache 150 KB",
            "100 m, cache 60 KB",
            "50 m, cache 20 KB"
        ]
        .map(said),
        [10; 3]
    );
    assert_eq!(["greedy", "plain FSR", "conservative"].map(said), [10; 3]);
}

#[test]
fn dlru_counts_a_peers_access_and_cufsr_the_frequency() {
    let told = slowly(devices("dlru", &[0.0, 40.0]), 1.0, 0, &[1, 2])
        .ask(20.0, 1, 1)
        .ask(30.0, 0, 3)
        .tell();
    assert_eq!(told.evictions(0), "2 as least recently accessed");
    assert_eq!(
        slowly(devices("cufsr", &[0.0]), 1.0, 0, &[1, 1, 2, 3])
            .tell()
            .evictions(0),
        "2 as of least weight"
    );
}

/// With 4 KB, an item used once weighs 1/8 or less, twice nearly 4/8, and three times nearly 9/8.
#[test]
fn a_strong_peer_keeps_what_weighs_delta_or_more() {
    let cache = |scheme, items| {
        slowly(devices(scheme, &[0.0]), 1.0, 0, items)
            .tell()
            .cache(0)
    };
    assert_eq!(cache("afsr", &[1, 1, 1, 2, 2, 2, 3]), [1, 2]);
    assert_eq!(cache("afsr", &[1, 1, 1, 2, 2, 3]), [1, 3]);
    assert_eq!(cache("cufsr", &[1, 1, 1, 2, 2, 2, 3]), [2, 3]);
}

#[test]
fn a_weak_peer_leaves_to_a_strong_neighbour_what_it_has() {
    let story = || {
        slowly(devices("afsr", &[0.0, 900.0, 40.0]), 1.0, 2, &[1, 2, 2])
            .ask(20.0, 0, 2)
            .ask(25.0, 0, 7)
    };
    assert_eq!(story().ask(40.0, 2, 7).tell().cache(2), [1, 2]);
    assert_eq!(
        story().ask(40.0, 2, 3).tell().evictions(2),
        "2 as held by a strong neighbour"
    );
    assert_eq!(
        story()
            .jump(27.0, 0, 500.0)
            .ask(60.0, 2, 3)
            .tell()
            .evictions(2),
        "1 as of least weight",
        "the neighbour is forgotten"
    );
}

#[test]
fn a_normal_neighbour_is_no_reason_to_skip_an_item() {
    assert_eq!(
        devices("afsr", &[900.0, 0.0, 40.0])
            .ask(1.0, 1, 7)
            .ask(20.0, 2, 7)
            .tell()
            .cache(2),
        [7]
    );
}

#[test]
fn a_host_knows_of_a_neighbours_cache_only_from_a_counted_hello() {
    let story = |period| {
        devices("afsr", &[0.0, 900.0, 40.0])
            .set(&[period])
            .ask(1.0, 0, 7)
            .ask(20.0, 2, 7)
            .tell()
    };
    let informed = story("scheme.afsr.hello_every=5 s");
    let ignorant = story("scheme.afsr.hello_every=300 d");
    assert_eq!((informed.cache(2), ignorant.cache(2)), (vec![], vec![7]));
    assert!(
        informed.0.summary().messages.by_kind["hello"] >= 12
            && !ignorant.0.summary().messages.by_kind.contains_key("hello")
    );
    assert_eq!(hello_sizes(&informed, 0).last(), Some(&(56 + 4)));
}

/// The strong host 0 reaches the weak host 2 only through the normal host 1.
const RELAYED: &[f64] = &[0.0, 90.0, 130.0];

/// The size of each hello of `host`, in their order.
fn hello_sizes(told: &Told, host: u32) -> Vec<u64> {
    let sent = told.0.events.iter().filter(|event| event.host.0 == host);
    sent.filter_map(|event| match event.what {
        What::Send(message) if message.query.is_none() => Some(message.bytes.0),
        _ => None,
    })
    .collect()
}

/// Host 0 has item 7 from about 2 s on. Its hello tells host 1 within 5 s, whose own tells host 2
/// within 5 s more.
#[test]
fn a_weak_peer_skips_what_a_strong_one_holds_behind_a_relay() {
    let told = devices("afsr", RELAYED)
        .ask(1.0, 0, 7)
        .ask(13.0, 2, 7)
        .tell();
    assert!(told.answer(2, 0).starts_with("peer 0"));
    assert_eq!(told.cache(2), [0; 0]);
}

/// Host 2 has used item 2 twice and item 1 once, so by weight alone 1 goes. Once host 0 has left at
/// 27 s, host 1 forgets it within three periods, and says so in that very hello.
#[test]
fn a_weak_peer_evicts_first_what_is_behind_a_relay_until_the_relay_forgets_it() {
    let story = || slowly(devices("afsr", RELAYED), 1.0, 2, &[1, 2, 2]).ask(20.0, 0, 2);
    assert_eq!(
        story().ask(43.0, 2, 3).tell().evictions(2),
        "2 as held by a strong neighbour"
    );
    assert_eq!(
        story()
            .jump(27.0, 0, 500.0)
            .ask(43.0, 2, 3)
            .tell()
            .evictions(2),
        "1 as of least weight"
    );
}

/// The strong host 0 is three hops from the weak host 2, through the normal hosts 1 and 4.
#[test]
fn a_list_goes_as_far_as_the_search() {
    let cache = |line: &[f64], hops| {
        devices("afsr", line)
            .set(&[hops])
            .ask(1.0, 0, 7)
            .ask(20.0, 2, 7)
            .tell()
            .cache(2)
    };
    let longer = [0.0, 90.0, 220.0, 900.0, 180.0];
    assert_eq!(cache(&longer, "scheme.afsr.hops=2"), [7]);
    assert_eq!(cache(&longer, "scheme.afsr.hops=3"), [0; 0]);
    assert_eq!(cache(RELAYED, "scheme.afsr.hops=1"), [7]);
}

/// Host 0 lists two items in 8 B. Host 1 passes them on behind 8 B of header, and there the list
/// ends. In 30 s each host says hello six times, as it would without a list.
#[test]
fn a_relayed_list_costs_bytes_and_no_message() {
    let story = devices("afsr", RELAYED).set(&["run.duration=30 s"]);
    let told = slowly(story, 1.0, 0, &[7, 8]).ask(99.0, 0, 7).tell();
    let sizes = [0, 1, 2].map(|host| hello_sizes(&told, host));
    assert_eq!(sizes.each_ref().map(Vec::len), [6; 3]);
    assert_eq!(sizes.map(|sizes| sizes[5]), [56 + 8, 56 + 8 + 8, 56]);
}

/// Host 1 relays that host 0 holds item 7, and leaves at 20 s, so host 2 keeps its last hello
/// beyond 25 s. Host 0 evicts 7 for 9 at 20.028 s, and comes next to host 2. Hellos go each 5 s, so
/// its own has told that before 7 comes from the station at 25.128 s.
#[test]
fn the_newest_list_of_a_strong_peer_counts() {
    let story = devices("afsr", RELAYED)
        .ask(1.0, 0, 7)
        .ask(10.0, 0, 8)
        .ask(18.0, 0, 9);
    let told = story
        .jump(20.0, 1, 900.0)
        .jump(20.0, 0, 100.0)
        .ask(23.1, 2, 7)
        .tell();
    assert_eq!((told.cache(0), told.cache(2)), (vec![8, 9], vec![7]));
}

#[test]
fn the_three_schemes_search_alike() {
    let search = |scheme| {
        let told = devices(scheme, RELAYED)
            .ask(1.0, 0, 7)
            .ask(9.0, 2, 7)
            .tell();
        [told.answer(0, 0), told.answer(2, 0), told.messages(2, 0)]
    };
    // A miss waits for two hops of 4056 B at 64 kb/s, which is 1014 ms, and the station takes as
    // long.
    let expected = [
        "server in 2028 ms",
        "peer 0 in 578 ms",
        "ask 2>all, ask 1>all, reply 0>1, reply 1>2",
    ];
    assert_eq!(["dlru", "cufsr", "afsr"].map(search), [expected; 3]);
}

fn studies(size: Size) -> Vec<Study> {
    PAPERS
        .iter()
        .find(|paper| paper.name == "afsr")
        .unwrap()
        .studies(size, &Lab::default())
        .unwrap()
}

/// The keys of a study at `point`, as `--set` takes them.
pub fn keys_at(study: &Study, point: usize) -> Vec<String> {
    let draft = study.draft(point);
    draft
        .entries()
        .map(|(key, value, _)| format!("{key}={value}"))
        .collect()
}

#[test]
fn the_papers_studies_have_table_1s_lengths_and_no_warm_up() {
    let table_1 = Time::from_secs(500.0)..=Time::from_secs(2000.0);
    let all = [Size::Quick, Size::Plain, Size::Full].map(studies).concat();
    for study in all.iter().filter(|study| !study.name.contains("steady")) {
        for point in 0..study.points() {
            let scenario = scenario("afsr", &keys_at(study, point));
            assert!(
                table_1.contains(&scenario.run.duration.unwrap()),
                "{}",
                study.name
            );
            assert_eq!(scenario.workload.warmup, 0, "{}", study.name);
        }
    }
}

/// Each class has a third of the peers, to within one. Under Figure 9's threshold as printed, the
/// fast two thirds are all normal.
#[test]
fn the_classes_stay_equal_in_figure_7_and_in_figure_9_once_its_threshold_is_scaled() {
    let all = studies(Size::Full);
    for study in all
        .iter()
        .filter(|study| study.name.ends_with("cache") || study.name.ends_with("files"))
    {
        for point in 0..study.points() {
            let mut keys = keys_at(study, point);
            keys.push("run.duration=1 ms".into());
            let recording = Recording::of("afsr", "afsr", &keys);
            let said = |words: &str| {
                let events = recording.events.iter();
                events
                    .filter(|event| event.describe(&recording.trace.names).contains(words))
                    .count()
            };
            let is_as_printed = study.values(point).any(|value| value == "100 KB");
            let thirds = if is_as_printed { [0, 2, 1] } else { [1, 1, 1] };
            let roles = ["greedy", "plain FSR", "conservative"].map(said);
            let peers: usize = roles.iter().sum();
            assert_eq!(
                peers,
                if study.name.ends_with("cache") {
                    20
                } else {
                    40
                }
            );
            let is_near = roles
                .iter()
                .zip(thirds)
                .all(|(count, thirds)| (3 * count).abs_diff(peers * thirds) < 3);
            assert!(
                is_near,
                "{roles:?} in {} at {}",
                study.name,
                study.describe(point, None)
            );
        }
    }
}

/// Of 3000 hosts, each 5 KB of the range expects 300, with a standard deviation of at most 16.5.
#[test]
fn figure_9s_caches_are_uniform_from_10_to_60_kb() {
    let study = studies(Size::Full)
        .into_iter()
        .find(|study| study.name == "afsr-files")
        .unwrap();
    let mut keys = keys_at(&study, 0);
    keys.push("hosts.count=3000".into());
    let devices = Devices::new(&scenario("afsr", &keys));
    let mut counts = [0; 10];
    for host in (0..3000).map(HostId) {
        let Capacity::Bytes(bytes) = devices.of(host).capacity else {
            panic!("the capacity is in items")
        };
        assert!((10_000..=60_000).contains(&bytes.0));
        counts[((bytes.0 - 10_000) / 5_000).min(9) as usize] += 1;
    }
    assert!(
        counts.iter().all(|count| (240..=360).contains(count)),
        "{counts:?}"
    );
}

/// No cache can fill in 50 s, so every host does just what it does without the spread.
#[test]
fn drawing_the_capacities_shifts_no_other_draw() {
    let events = |spread| {
        Recording::of(
            "afsr",
            "afsr",
            &["cache.capacity=900 items", "run.duration=50 s", spread],
        )
        .events
    };
    let equal = events("cache.spread=0");
    let drawn = events("cache.spread=0.25");
    assert_eq!(equal.len(), drawn.len());
    let differing: Vec<_> = equal.iter().zip(&drawn).filter(|(a, b)| a != b).collect();
    assert!(!differing.is_empty() && differing.iter().all(|(event, _)| event.time == Time::ZERO));
}
