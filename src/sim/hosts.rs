//! The scheme on every host, and the engine's calls to them.

use std::panic::{self, AssertUnwindSafe};

use super::{
    Context, Scheme,
    context::Timers,
    engine::{Call, Engine},
};
use crate::event::HostId;

pub struct Hosts<'a, S: Scheme> {
    settings: &'a S::Settings,
    schemes: Vec<S>,
    timers: Timers<S>,
    /// Who was called last, and so is to blame for a panic.
    called: HostId,
}

impl<'a, S: Scheme> Hosts<'a, S> {
    pub fn new(settings: &'a S::Settings, engine: &mut Engine<'_>) -> Self {
        let mut hosts = Self {
            settings,
            schemes: Vec::new(),
            timers: Timers::<S>::new(),
            called: HostId(0),
        };
        hosts.guarded(engine, |hosts, engine| {
            hosts
                .schemes
                .extend((0..engine.scenario.hosts.count).map(|_| S::new(settings)));
        });
        hosts
    }

    #[inline]
    pub fn take_calls(&mut self, engine: &mut Engine<'_>) {
        self.guarded(engine, |hosts, engine| {
            while let Some(call) = engine.calls.pop_front() {
                hosts.dispatch(call, engine);
            }
        });
    }

    /// Turns a panic in `work` into a broken rule, so that the trace so far is kept.
    #[inline]
    fn guarded(&mut self, engine: &mut Engine<'_>, work: impl FnOnce(&mut Self, &mut Engine<'_>)) {
        if let Err(panic) = panic::catch_unwind(AssertUnwindSafe(|| work(self, engine))) {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref::<&str>().copied());
            engine.break_rule(
                self.called,
                format!("it panicked: {}", text.unwrap_or("without a message")),
            );
        }
    }

    fn dispatch(&mut self, call: Call, engine: &mut Engine<'_>) {
        let Self {
            settings,
            schemes,
            timers,
            called,
        } = self;
        // Servers run no scheme.
        macro_rules! on {
            ($host:expr, $cause:expr, $copy:expr, |$scheme:ident, $cx:ident| $call:expr) => {
                schemes.get_mut($host.index()).map(|$scheme| {
                    *called = $host;
                    let $cx = &mut Context::new(engine, timers, $host, $cause, $copy);
                    $call
                })
            };
        }
        match call {
            Call::Plan => {
                *called = HostId::STATION;
                engine.disconnect(S::PLAN_HOARDS.map(|plan| plan(settings, &engine.estimates())));
            }
            Call::Neglected(id) => {
                if timers
                    .iter()
                    .all(|(_, (_, cause))| cause.is_none_or(|query| query.id != id))
                {
                    let rule = format!(
                        "it never answered query {}, left it to the origin or gave it up",
                        id.number
                    );
                    engine.break_rule(id.host, rule);
                }
            }
            Call::Start(host) => _ = on!(host, None, None, |scheme, cx| scheme.on_start(cx)),
            Call::Miss(query) => {
                _ = on!(query.id.host, Some(query), None, |scheme, cx| scheme
                    .on_miss(cx, query))
            }
            Call::End(query, outcome, copy) => {
                on!(
                    query.id.host,
                    Some(query),
                    copy.map(|copy| (copy, outcome.hops)),
                    |scheme, cx| scheme.on_end(cx, query, outcome)
                );
                engine.rest(query.id.host);
            }
            Call::Deliver {
                message,
                envelope,
                cause,
                copy,
                hearers,
            } => {
                let Some(message) = message.downcast_ref() else {
                    return;
                };
                for host in hearers {
                    on!(
                        host,
                        cause,
                        copy.map(|copy| (copy, envelope.hops)),
                        |scheme, cx| scheme.on_message(cx, message, &envelope)
                    );
                }
            }
            Call::Forward {
                host,
                passing,
                request,
                copy,
            } => {
                let forward = on!(
                    host,
                    Some(passing.query()),
                    copy.map(|copy| (copy, 0)),
                    |scheme, cx| scheme.on_forward(cx, passing)
                );
                request.into_iter().for_each(|request| {
                    engine.pass_request(host, *request, forward.unwrap_or_default())
                });
            }
            Call::Served(host, query) => {
                on!(host, Some(query), None, |scheme, cx| scheme
                    .on_serve(cx, query));
            }
            Call::Timer { host, timer } => {
                let (timer, cause) = timers.remove(timer);
                on!(host, cause, None, |scheme, cx| scheme.on_timer(cx, timer));
            }
        }
    }
}
