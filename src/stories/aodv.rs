//! AODV, with expectations from ns-2's rules. Hosts stand 200 m apart; the last place is the
//! server's. The radio is ideal unless a story needs a queue, and no host asks twice for an item.

use super::{Story, Told};
use crate::event::{HostId, What};

const FAR_AWAY: f64 = 90_000.0;

fn at(places: &[f64]) -> Story {
    Story::new("nocoop", places).with_server().set(&[
        "routing.protocol=aodv",
        "radio.rate=2 Mb/s",
        "catalog.size=500 B",
        "cache.capacity=0",
        "origin.retry_after=1 d",
    ])
}

/// Host `n` is `n + 1` hops from the server.
fn line(hops: u32) -> Story {
    at(&Vec::from_iter(
        (1..=hops).chain([0]).map(|step| f64::from(step) * 200.0),
    ))
}

fn alone() -> Story {
    at(&[FAR_AWAY, 0.0])
}

/// How many of a query's messages begin with each of `starts`.
fn count<const N: usize>(told: &Told, host: usize, number: u32, starts: [&str; N]) -> [usize; N] {
    let messages = told.messages(host, number);
    starts.map(|start| {
        messages
            .split(", ")
            .filter(|message| message.starts_with(start))
            .count()
    })
}

/// The seconds at which `host` sends a message of this `kind`.
fn sends(told: &Told, host: u32, kind: &str) -> Vec<f64> {
    let sent = told.0.events.iter().filter_map(|event| match &event.what {
        What::Send(message) => Some(message),
        _ => None,
    });
    sent.filter(|message| {
        message.from == HostId(host) && told.0.trace.names.word(message.kind) == kind
    })
    .map(|message| message.sent.secs())
    .collect()
}

#[test]
fn the_first_search_floods_the_network() {
    let told = line(12).ask(1.0, 11, 7).tell();
    assert_eq!(
        count(&told, 11, 0, ["rreq", "rrep", "pull", "data"]),
        [12; 4]
    );
}

#[test]
fn a_request_is_28_bytes_and_a_reply_24() {
    assert_eq!(line(1).ask(1.0, 0, 7).tell().sizes(0, 0), [28, 24, 56, 500]);
}

#[test]
fn a_small_first_ring_widens_by_two_hops() {
    let told = line(4).set(&["routing.first_ring=1"]).ask(1.1, 3, 7).tell();
    // Rings of 1, 3 and 5 hops are sent on by 1, 3 and 4 hosts.
    assert_eq!(count(&told, 3, 0, ["rreq"]), [1 + 3 + 4]);
    assert_eq!(sends(&told, 3, "rreq"), [1.1, 1.5, 2.0]);
}

#[test]
fn a_later_search_starts_two_hops_beyond_the_lost_route_and_floods_from_seven_hops_on() {
    // The last query keeps the run going until the search has died out.
    let story = |asker| {
        line(16)
            .ask(1.0, asker, 7)
            .ask(30.0, asker, 7)
            .ask(31.0, asker, 7)
    };
    let requests = |asker| count(&story(asker).tell(), asker, 1, ["rreq"]);
    // A ring of 8 is sent by the asker, the 5 hosts before it and 7 of those behind it.
    assert_eq!(requests(5), [1 + 5 + 7]);
    assert_eq!(requests(6), [16]);
}

#[test]
fn four_floods_wait_longer_in_equal_steps_and_then_the_host_pauses() {
    let told = alone().ask(1.1, 0, 7).ask(21.0, 0, 8).tell();
    // The waits are 1, 2, 3 and 4 times 2 × 30 hops × 30 ms, each to the next half second. The
    // pause is 10 s.
    assert_eq!(
        sends(&told, 0, "rreq"),
        [1.1, 3.0, 7.0, 12.5, 30.0, 32.0, 36.0, 41.5]
    );
    assert_eq!(told.times("drops a packet: no route"), [20.0, 49.0]);
}

#[test]
fn a_new_packet_repeats_the_search_only_if_its_wait_is_over() {
    let told = alone()
        .ask(1.1, 0, 7)
        .ask(2.85, 0, 8)
        .ask(2.95, 0, 9)
        .tell();
    assert_eq!(sends(&told, 0, "rreq")[..3], [1.1, 2.95, 7.0]);
}

#[test]
fn the_wait_follows_the_time_that_earlier_searches_took() {
    let told = line(1)
        .ask(1.0, 0, 7)
        .jump(20.0, 1, FAR_AWAY)
        .ask(30.1, 0, 7)
        .tell();
    // The first took 0.208 ms, so each wait ends at the next half second: rings of 3, 5 and 7, and
    // four floods.
    assert_eq!(
        sends(&told, 0, "rreq"),
        [1.0, 30.1, 30.5, 31.0, 31.5, 32.0, 32.5, 33.0]
    );
}

#[test]
fn a_route_expires_at_the_first_half_second_after_ten_idle_seconds() {
    let requests = |again| {
        count(
            &line(1).ask(1.1, 0, 7).ask(again, 0, 7).tell(),
            0,
            1,
            ["rreq"],
        )
    };
    assert_eq!([requests(11.4), requests(11.6)], [[0], [1]]);
}

#[test]
fn a_reverse_route_lives_six_seconds() {
    // Host 0 answers host 1's search, so the server must search for host 1, and host 2 hears that.
    let requests = |seconds| {
        let told = at(&[200.0, 400.0, -200.0, 0.0])
            .ask(1.0, 0, 7)
            .ask(1.1, 1, 7)
            .ask(seconds, 2, 7)
            .tell();
        count(&told, 2, 0, ["rreq 2>"])
    };
    assert_eq!([requests(7.4), requests(7.6)], [[0], [1]]);
}

#[test]
fn a_host_with_a_fresh_route_replies_for_the_server() {
    let messages = line(3).ask(1.0, 1, 7).ask(2.0, 2, 8).tell().messages(2, 0);
    assert!(
        messages.starts_with("rreq 2>all, rrep 1>2, pull 2>1, pull 1>0, pull 0>3, rreq 3>all"),
        "{messages}"
    );
}

#[test]
fn a_reply_that_improves_no_route_goes_no_further() {
    // Hosts 0 and 1 both have their route from host 4, so they offer host 2 the same.
    let story = at(&[400.0, 410.0, 600.0, 800.0, 200.0, 0.0]);
    let told = story
        .ask(1.0, 4, 7)
        .ask(1.5, 0, 7)
        .ask(1.5, 1, 7)
        .ask(2.0, 3, 7)
        .tell();
    assert_eq!(
        count(&told, 3, 0, ["rrep 0>2", "rrep 1>2", "rrep 2>3"]),
        [1, 1, 1]
    );
}

#[test]
fn a_reply_that_cannot_be_sent_breaks_no_route() {
    // The request is on air for 0.112 ms.
    let told = line(1).ask(1.0, 0, 7).jump(1.00015, 0, FAR_AWAY).tell();
    assert_eq!(count(&told, 0, 0, ["rrep", "rerr"]), [1, 0]);
}

#[test]
fn a_break_up_to_the_middle_of_a_route_is_reported_and_not_repaired() {
    let told = line(4)
        .ask(1.0, 3, 7)
        .jump(2.0, 0, FAR_AWAY)
        .ask(3.0, 3, 7)
        .tell();
    // Host 2 passed the reply on, so it passes the error on. Nobody has the route from host 3.
    assert_eq!(
        told.messages(3, 1),
        "pull 3>2, pull 2>1, pull 1>0, rerr 1>all, rerr 2>all"
    );
    assert_eq!(
        sends(&told, 1, "rerr"),
        [3.000448],
        "the first error has no jitter"
    );
}

#[test]
fn after_an_error_the_next_packet_finds_another_route() {
    let story = at(&[200.0, 400.0, 600.0, FAR_AWAY, 0.0]).set(&["origin.retry_after=3 s"]);
    let told = story
        .ask(1.0, 2, 7)
        .jump(2.0, 0, -FAR_AWAY)
        .jump(2.0, 3, 200.0)
        .ask(3.0, 2, 7)
        .tell();
    assert_eq!(
        count(&told, 2, 1, ["rerr 1>all", "retry 1>3", "data 3>1"]),
        [1, 1, 1]
    );
}

#[test]
fn a_break_past_the_middle_is_repaired_in_silence() {
    let story = at(&[200.0, 400.0, 600.0, 800.0, 1_000.0, FAR_AWAY, 0.0]);
    let told = story
        .ask(1.0, 4, 7)
        .jump(2.0, 0, -FAR_AWAY)
        .jump(2.0, 5, 200.0)
        .ask(3.0, 4, 7)
        .tell();
    let messages = told.messages(4, 1);
    // Host 2 offers the old route, which is no better.
    let repair =
        "pull 1>0, rreq 1>all, rrep 2>1, rreq 5>all, rrep 6>5, rrep 5>1, pull 1>5, pull 5>6";
    assert!(
        messages.starts_with(&format!("pull 4>3, pull 3>2, pull 2>1, {repair}")),
        "{messages}"
    );
}

#[test]
fn packets_wait_at_a_repair_until_it_is_given_up() {
    let story = line(5)
        .set(&["routing.route_timeout=1 d"])
        .ask(1.0, 4, 7)
        .jump(2.0, 0, FAR_AWAY);
    let told = story.ask(3.1, 4, 7).ask(4.0, 4, 7).ask(23.0, 4, 7).tell();
    assert_eq!(told.messages(4, 2), "pull 4>3, pull 3>2, pull 2>1");
    // The floods are at 3.1, 5, 9 and 14.5 s. The third packet meets no route.
    assert_eq!(
        told.times("drops a packet: no route"),
        [22.0, 22.0, 23.000672]
    );
    assert_eq!(sends(&told, 1, "rerr"), [23.000672]);
}

#[test]
fn a_broken_link_takes_all_that_is_queued_for_it() {
    let story = line(1)
        .set(&["radio.mac=dcf"])
        .ask(1.0, 0, 7)
        .jump(2.0, 1, FAR_AWAY);
    let told = (0..5)
        .fold(story, |story, item| story.ask(3.0, 0, item))
        .tell();
    assert_eq!(
        [
            told.times("no acknowledgement").len(),
            told.times("its route broke").len()
        ],
        [1, 4]
    );
}

#[test]
fn an_error_takes_all_that_is_queued_for_its_sender() {
    let story = line(3).set(&[
        "radio.mac=dcf",
        "radio.mtu=20 KB",
        "station.request_size=20 KB",
    ]);
    let story = story
        .set(&["radio.queue=500"])
        .ask(1.0, 2, 7)
        .jump(2.0, 0, FAR_AWAY);
    let told = (0..400)
        .fold(story, |story, item| story.ask(3.0, 2, item))
        .tell();
    let flushed = told.0.events.iter().filter(|event| {
        event.host == HostId(2)
            && event
                .describe(&told.0.trace.names)
                .contains("its route broke")
    });
    let times: Vec<f64> = flushed.map(|event| event.time.secs()).collect();
    let heard = told.times("`rerr` from host 1 reaches")[0];
    assert!(
        !times.is_empty() && times.iter().all(|time| *time == heard),
        "{times:?}"
    );
}

#[test]
fn the_send_buffer_keeps_the_newest_64_packets() {
    let story = (0..70).fold(alone(), |story, item| story.ask(1.0, 0, item));
    let told = story.jump(2.0, 0, 200.0).tell();
    let is_answered = |number: &u32| told.answer(0, *number).starts_with("server");
    assert_eq!(
        Vec::from_iter((0..70).filter(is_answered)),
        Vec::from_iter(6..70)
    );
}

#[test]
fn packets_that_have_waited_for_a_reply_leave_ten_milliseconds_apart() {
    let told = line(1).ask(1.0, 0, 7).ask(1.0, 0, 8).ask(1.0, 0, 9).tell();
    // The request and its reply take 0.208 ms.
    assert_eq!(sends(&told, 0, "pull"), [1.000208, 1.010208, 1.020208]);
}

#[test]
fn no_wait_is_longer_than_ten_seconds_and_no_packet_waits_beyond_thirty() {
    let told = alone()
        .set(&["routing.diameter=1000"])
        .ask(1.1, 0, 7)
        .tell();
    assert_eq!(sends(&told, 0, "rreq"), [1.1, 3.0, 13.0, 23.0]);
    assert_eq!(told.times("no route in time"), [33.0]);
}

#[test]
fn a_packet_travels_no_further_than_the_diameter() {
    let told = line(4)
        .set(&["routing.diameter=3"])
        .ask(1.0, 2, 7)
        .ask(2.0, 3, 7)
        .tell();
    assert!(told.answer(2, 0).starts_with("server"));
    assert_eq!(
        told.messages(3, 0),
        "rreq 3>all, rrep 2>3, pull 3>2, pull 2>1, pull 1>0"
    );
}

#[test]
fn of_two_like_relays_neither_is_favoured() {
    const ROUNDS: u32 = 200;
    for mac in ["radio.mac=ideal", "radio.mac=dcf", "radio.mac=mesh"] {
        // All routes expire between the rounds. In each, both relays have one to offer to host 2.
        let story = at(&[200.0, 200.0, 400.0, 0.0]).set(&[mac]);
        let told = (0..ROUNDS)
            .fold(story, |story, round| {
                let start = f64::from(round) * 30.0;
                let first = round as usize % 2;
                story
                    .ask(start + 1.0, first, 7)
                    .ask(start + 2.0, 1 - first, 7)
                    .ask(start + 3.0, 2, 7)
            })
            .tell();
        let through_first: usize = (0..ROUNDS)
            .map(|round| count(&told, 2, round, ["pull 2>0"])[0])
            .sum();
        // Half of the rounds, within four standard deviations.
        assert!(
            (72..=128).contains(&through_first),
            "{mac}: {through_first}"
        );
    }
}
