//! DGA, rule by rule.

use super::Story;

fn two_items(line: &[f64]) -> Story {
    Story::new("dga", line).set(&["cache.capacity=2 items"])
}

#[test]
fn an_item_gets_in_only_once_it_is_asked_for_more_than_what_must_go() {
    let told = |items| two_items(&[0.0]).ask_each(1.0, 0, items).tell();
    assert_eq!(told(&[1, 1, 2, 3]).cache(0), [1, 2]);
    let told = told(&[1, 1, 2, 3, 3]);
    assert_eq!(
        (told.cache(0), told.evictions(0)),
        (vec![1, 3], "2 as of least benefit".into())
    );
}

#[test]
fn a_copy_next_door_halves_the_benefit() {
    // Item 1 has 3 requests at 1 hop, one of them overheard. Item 2 has 2 at the station's 2 hops,
    // and so has item 3 in the end.
    let story = two_items(&[0.0, 40.0])
        .ask(1.0, 1, 1)
        .ask_each(2.0, 0, &[1, 1, 2, 2, 3, 3]);
    assert_eq!(story.tell().evictions(0), "1 as of least benefit");
}

#[test]
fn an_announced_copy_is_asked_for_directly_while_it_is_believed() {
    let messages = |at| {
        two_items(&[0.0, 40.0])
            .ask(1.0, 1, 7)
            .ask(at, 0, 7)
            .tell()
            .messages(0, 0)
    };
    assert_eq!(messages(2.0), "ask 0>1, reply 1>0, change 0>all");
    assert_eq!(messages(20.0), "ask 0>all, reply 1>0, change 0>all");
}

#[test]
fn a_dropped_copy_is_announced_too() {
    let story = two_items(&[0.0, 40.0])
        .ask_each(1.0, 1, &[7, 8, 8, 9, 9])
        .ask(6.0, 0, 7);
    assert!(story.tell().messages(0, 0).starts_with("ask 0>all, pull"));
}

#[test]
fn announcements_go_on_where_they_are_news_and_a_relay_keeps_what_it_passes() {
    let story = two_items(&[0.0, 40.0, 80.0]).set(&["scheme.dga.hops=2"]);
    let told = story.ask(1.0, 2, 7).ask(2.0, 0, 7).tell();
    assert!(told.messages(2, 0).ends_with("change 2>all, change 1>all"));
    // Twice 0.448 ms there, and twice 8.192 ms back.
    assert_eq!(
        (told.answer(0, 0), told.cache(1)),
        ("peer 2 in 17.28 ms".into(), vec![7])
    );
}

#[test]
fn a_forwarder_on_the_way_to_a_server_keeps_a_passing_item() {
    let told = Story::new("dga", &[400.0, 200.0, 0.0])
        .with_server()
        .ask(1.0, 0, 7)
        .tell();
    assert_eq!([told.cache(0), told.cache(1)], [[7], [7]]);
}

/// Host 1 has no cache, and asks twice for item 3. With its own query host 0 has then observed
/// three requests for it, against the two for item 2.
#[test]
fn a_host_counts_the_requests_that_it_overhears_for_what_it_lacks() {
    let classes = [
        "classes.names=keeps,forgets",
        "classes.shares=0.5,0.5",
        "classes.range=1,1",
        "classes.rate=1,1",
        "classes.cache=1,0",
    ];
    let cache = |overheard: &[u32]| {
        let story = two_items(&[0.0, 40.0])
            .set(&classes)
            .ask_each(1.0, 0, &[1, 1, 1, 1, 2, 2]);
        story
            .ask_each(10.0, 1, overheard)
            .ask(20.0, 0, 3)
            .tell()
            .cache(0)
    };
    assert_eq!(cache(&[3, 3]), [1, 3]);
    assert_eq!(cache(&[3]), [1, 2], "two requests only tie with item 2's");
}

/// The forwarder hears the flood and then relays the pull. Counted twice, item 3 would beat item 2.
#[test]
fn a_request_that_is_heard_and_then_forwarded_counts_once() {
    let story = Story::new("dga", &[400.0, 200.0, 0.0])
        .with_server()
        .set(&["cache.capacity=2 items"]);
    let told = story.ask_each(1.0, 1, &[1, 1, 2]).ask(10.0, 0, 3).tell();
    assert_eq!(told.cache(1), [1, 2]);
}

/// Host 1 serves item 3 twice on the way to the server, so with the first pass it has observed
/// three requests for it. Two for item 1 do not displace it, as they would if serving did not
/// count.
#[test]
fn a_request_that_a_forwarder_serves_counts() {
    let classes = [
        "classes.names=a,b",
        "classes.shares=0.5,0.5",
        "classes.range=1,1",
        "classes.rate=1,1",
    ];
    let story = Story::new("dga", &[400.0, 200.0, 0.0])
        .with_server()
        .set(&classes);
    let story = story.set(&[
        "classes.cache=0,1",
        "cache.capacity=1 item",
        "scheme.dga.floods=false",
    ]);
    // Host 0 has forgotten the announcement by each next query, and so asks along the route.
    let told = story
        .ask(1.0, 0, 3)
        .ask(20.0, 0, 3)
        .ask(40.0, 0, 3)
        .ask_each(60.0, 1, &[1, 1])
        .tell();
    assert_eq!(
        (told.messages(0, 2), told.cache(1)),
        ("pull 0>1, data 1>0".into(), vec![3])
    );
}

#[test]
fn a_copy_is_not_asked_for_if_the_server_is_nearer() {
    let story = Story::new("dga", &[200.0, 400.0, 600.0, 0.0]).with_server();
    let story = story.set(&[
        "scheme.dga.hops=2",
        "scheme.dga.floods=false",
        "classes.names=a,b,c",
    ]);
    let classes = [
        "classes.shares=1/3,1/3,1/3",
        "classes.range=1,1,1",
        "classes.rate=1,1,1",
        "classes.cache=0,0,1",
    ];
    let told = story.set(&classes).ask(1.0, 2, 7).ask(2.0, 0, 7).tell();
    assert_eq!(told.messages(0, 0), "pull 0>3, data 3>0");
}
