//! The workload part on its own.

use super::*;
use crate::{scenario::Detail, stories::scenario, world::Topology};

const HOST: HostId = HostId(0);

/// One host under the Zipf model, which has started to think.
struct OneHost {
    queries: Queries,
    catalog: Catalog,
    wakes: Wakes,
    out: Outbox,
}

impl OneHost {
    fn new(changes: &[&str]) -> Self {
        let scenario = Arc::new(scenario(
            "coca",
            &[&["hosts.count=1", "workload.warmup=0"], changes].concat(),
        ));
        let WorkloadModel { declaration, build } = REGISTRY[0];
        let mut queries = Queries::new(
            scenario.clone(),
            declaration,
            build(&scenario, &declaration).unwrap(),
        );
        let mut out = Outbox::new(&scenario, Detail::Events);
        assert!(queries.start(HOST, &mut out) && !queries.start(HOST, &mut out));
        Self {
            queries,
            catalog: Catalog::new(&scenario),
            wakes: Topology::new(&scenario).wakes,
            out,
        }
    }

    fn next_timer(&mut self) -> Option<Timer> {
        self.out.next_timer(Time::MAX)
    }

    fn ask(&mut self) -> Query {
        assert_eq!(self.next_timer(), Some(Timer::Ask(HOST)));
        self.queries
            .ask(HOST, &mut self.catalog, &mut self.out)
            .unwrap()
    }

    fn end(&mut self, query: Query) {
        assert_eq!(
            [self.queries.end(query.id), self.queries.end(query.id)],
            [Some(query), None]
        );
        self.queries.rest(HOST, &mut self.wakes, &mut self.out);
    }
}

#[test]
fn at_a_closed_pace_the_next_query_waits_for_the_answer_and_the_sleep() {
    let mut host = OneHost::new(&[
        "workload.think=0 s",
        "sleep.probability=1",
        "sleep.duration=10 s",
    ]);
    let first = host.ask();
    assert!(host.queries.is_about_to_sleep(HOST) && host.out.next_time().is_none());
    host.end(first);
    assert!(!host.wakes.is_awake_since(HOST, Time::from_secs(9.0)));
    assert_eq!(host.next_timer(), Some(Timer::Wake(HOST)));
    let second = host.ask();
    assert_eq!((second.id.number, second.asked.secs()), (1, 10.0));
}

#[test]
fn at_an_open_pace_queries_pile_up_and_the_oldest_is_overdue_first() {
    let changes = [
        "workload.pace=open",
        "workload.queries=3",
        "workload.deadline=1 h",
        "sleep.probability=0",
    ];
    let mut host = OneHost::new(&changes);
    let asked = [(); 3].map(|()| host.ask());
    for query in asked {
        host.queries.watch_deadline(HOST, &mut host.out);
        assert_eq!(host.next_timer(), Some(Timer::Deadline(HOST)));
        assert_eq!(host.out.now(), query.asked + Time::from_secs(3_600.0));
        assert_eq!(
            host.queries
                .overdue(HOST, host.out.now())
                .map(|open| open.query),
            Some(query)
        );
        host.end(query);
    }
    assert_eq!((host.queries.progress(), host.next_timer()), ((3, 3), None));
}

#[test]
fn a_host_that_retires_owes_no_more_queries() {
    let mut host = OneHost::new(&["workload.queries=50"]);
    let first = host.ask();
    host.end(first);
    host.queries.retire(HOST);
    assert_eq!(host.queries.progress(), (1, 1));
}
