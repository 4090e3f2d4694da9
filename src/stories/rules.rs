//! Schemes that break the rules, or are not deterministic.

use std::collections::HashSet;

use super::Story;
use crate::{
    Bytes, Context, Entry, Envelope, HostId, ItemId, Letter, Plan, Planner, Query, QueryId, Scheme,
    Time, lab::Lab, testing::check,
};

/// Breaks the rule that the item's number chooses.
struct Rogue;

impl Scheme for Rogue {
    type Settings = ();
    type Message = Query;
    type Timer = ();

    const PLAN_HOARDS: Option<Planner<()>> =
        Some(|(), _| Plan::new((0..3).map(|item| (HostId(1), ItemId(item))).collect(), 0.0));

    fn new((): &()) -> Self {
        Self
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        let letter = Letter::new("gift", Bytes(125), query);
        match query.item.0 {
            0 => cx.send(&[HostId(9)], letter),
            1 => cx.broadcast(letter.carrying(query.item)),
            2 => cx.store(query.item),
            3 => cx.broadcast(letter),
            4 => cx.set_timer(Time::ZERO, ()),
            5 => cx.broadcast(Letter::new("gift", Bytes(0), query)),
            6 => panic!("oh dear"),
            7 if cx.host().0 == 0 => cx.ask_origin(query.id),
            7 => cx.broadcast(letter),
            8 => cx.set_timer(Time::from_secs(100.0), ()),
            _ => cx.give_up(query.id),
        }
    }

    fn on_message(&mut self, cx: &mut Context<Self>, query: &Query, envelope: &Envelope) {
        if cx.holds(query.item) {
            cx.send(
                &[envelope.from],
                Letter::new("reply", Bytes(0), *query).carrying(query.item),
            );
        } else if cx.awaits(query.id) {
            cx.answer(query.id);
            cx.answer(query.id);
        }
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, (): ()) {
        cx.set_timer(Time::ZERO, ());
    }
}

fn rogue() -> Story {
    Story::with_scheme(Entry::of::<Rogue>("rogue", ""), &[0.0, 40.0])
}

#[test]
fn a_scheme_that_breaks_a_rule_stops_the_run_and_leaves_the_trace_so_far() {
    let rules = [
        "00:01.500: it sent `gift` to no host that it can reach: 9 is not one of 0 to 1",
        "00:01.500: it sent item 1, which the host does not hold",
        "00:01.500: it stored item 2, which has not just reached the host",
        "01:01.500: it never answered query 0, left it to the origin or gave it up",
        "00:01.500: its timers of no length keep time from passing",
        "00:01.500: it sent `gift` in no bytes at all",
        "00:01.500: it panicked: oh dear",
        // A millisecond for the request, and 8.192 for the item.
        "00:01.509: it answered a query twice, or one that the host did not ask",
    ];
    for (item, rule) in (0..).zip(rules) {
        let (told, ended) = rogue().ask(0.5, 0, 7).ask(1.5, 1, item).try_to_tell();
        assert_eq!(ended.unwrap_err().to_string(), format!("host 1 at {rule}"));
        assert_eq!(told.times("asks"), [0.5, 1.5]);
    }
}

#[test]
fn a_plan_that_overfills_a_cache_stops_the_run() {
    let story = rogue()
        .set(&["origin.disconnect=1 s", "cache.capacity=2 items"])
        .ask(2.0, 0, 9);
    let fault = story.try_to_tell().1.unwrap_err();
    assert_eq!(
        fault.to_string(),
        "host 1 at 00:01.000: its plan overfills the cache with item 2"
    );
}

#[test]
fn a_query_may_be_given_up_or_fail_while_its_timer_runs() {
    let told = rogue().ask(1.0, 0, 9).ask(1.0, 1, 8).tell();
    assert_eq!(
        [told.answer(0, 0), told.answer(1, 0)],
        ["failed in 0 ms", "failed in 60000 ms"]
    );
}

/// Waits for as long as the first of a hash set says.
struct Fickle;

impl Scheme for Fickle {
    type Settings = ();
    type Message = ();
    type Timer = QueryId;

    fn new((): &()) -> Self {
        Self
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        let waits: HashSet<u64> = (1..1_000).collect();
        cx.set_timer(Time(waits.into_iter().next().unwrap()), query.id);
    }

    fn on_timer(&mut self, cx: &mut Context<Self>, query: QueryId) {
        cx.ask_origin(query);
    }
}

#[test]
fn a_scheme_that_depends_on_the_order_of_a_hash_set_is_caught() {
    let fickle = Entry::of::<Fickle>("fickle", "");
    let fault = check(fickle, &[]).unwrap_err().to_string();
    assert!(
        fault.starts_with(
            "scheme fickle under a small `demo`: it is not deterministic: two runs part"
        ),
        "{fault}"
    );
    let ended = Story::with_scheme(fickle, &[0.0])
        .ask_each(1.0, 0, &[1, 2, 3, 4])
        .try_to_tell()
        .1;
    assert_eq!(
        ended.unwrap_err().to_string(),
        "it is not deterministic: a second run differs"
    );
}

#[test]
fn a_name_must_be_plain_and_given_once_but_may_be_a_built_in_one() {
    let lab = |names: &[&'static str]| {
        Lab::with(
            &names
                .iter()
                .map(|name| Entry::of::<Fickle>(name, "mine"))
                .collect::<Vec<_>>(),
        )
    };
    for names in [
        &["../up"][..],
        &["Mine"],
        &[""],
        &["a.b"],
        &["twin", "twin"],
    ] {
        assert!(lab(names).unwrap_err().to_string().contains(names[0]));
    }
    assert_eq!(
        lab(&["coca"]).unwrap().scheme("coca").unwrap().about,
        "mine"
    );
}
