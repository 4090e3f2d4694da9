//! A diff for programs.

use serde_json::{Map, Value, json};

use super::{
    Diff, Explanation, Pair, Pairing, Trail, Verdict, setup_differences, tolerance::Closeness,
};
use crate::event::{Event, Names, Source};

impl Diff<'_> {
    pub fn json(&self) -> Value {
        let [a, b] = self.traces;
        let scenario = setup_differences(&a.header, &b.header)
            .into_iter()
            .map(|[key, a, b]| json!({"key": key, "a": a, "b": b}));
        let metrics = self.rows().into_iter().map(|row| {
            let a = row.values[0];
            let b = row.values[1];
            let (tolerance, within) = match self.tolerances.judge(&row) {
                Closeness::Unchecked => (Value::Null, Value::Null),
                Closeness::Within(limit) => (limit.into(), true.into()),
                Closeness::Beyond(limit) => (limit.into(), false.into()),
            };
            json!({"key": row.key, "a": a, "b": b, "change": row.unit.change(a, b), "tolerance": tolerance, "within": within})
        });
        let divergence = self.divergence.as_ref().map(|divergence| {
            let before: Vec<Value> = divergence
                .before
                .iter()
                .map(|before| event(before, &a.names))
                .collect();
            let [a, b] = [0, 1].map(|side| {
                divergence.next[side]
                    .as_ref()
                    .map(|next| event(next, &self.traces[side].names))
            });
            json!({"events_alike": divergence.alike, "before": before, "a": a, "b": b})
        });
        let pairing = self.pairing.as_ref().map(|pairing| match pairing {
            Ok(pairing) => paired(pairing, &a.names),
            Err(reason) => json!({"paired": false, "reason": reason.to_string()}),
        });
        json!({
            "same": self.verdict == Verdict::Same,
            "passes": self.verdict.passes(),
            "a": self.summaries[0],
            "b": self.summaries[1],
            "scenario": scenario.collect::<Vec<_>>(),
            "metrics": metrics.collect::<Vec<_>>(),
            "first_divergence": divergence,
            "pairing": pairing,
        })
    }
}

fn event(event: &Event, names: &Names) -> Value {
    json!({"time_s": event.time.secs(), "kind": event.kind().name(), "text": event.describe(names)})
}

fn by_source(value: impl Fn(usize) -> Value) -> Value {
    let mut values = Map::new();
    for source in Source::ALL {
        values.insert(source.name().into(), value(source.index()));
    }
    values.into()
}

fn paired(pairing: &Pairing, names: &Names) -> Value {
    let pair = |pair: &Pair| {
        let [a, b] = pair.sides.map(|side| {
            json!({"asked_s": side.asked.secs(), "source": side.source.name(), "latency_ms": side.latency().map(|latency| latency.millis())})
        });
        json!({"query": names.query(pair.query), "item": names.item(pair.sides[0].item), "a": a, "b": b})
    };
    json!({
        "paired": true,
        "queries": pairing.queries(),
        "unpaired": pairing.unpaired,
        "outcomes": by_source(|a| by_source(|b| pairing.cells[a][b].queries.into())),
        "later_ms": by_source(|a| by_source(|b| pairing.cells[a][b].later_ms.into())),
        "gains": pairing.gains.iter().map(pair).collect::<Vec<_>>(),
        "losses": pairing.losses.iter().map(pair).collect::<Vec<_>>(),
    })
}

pub fn query_json(trails: [&Trail; 2], explanation: &Explanation) -> Value {
    let [a, b] = trails.map(|trail| {
        let names = &trail.trace.names;
        let outcome = trail.end.map(|(_, outcome)| outcome);
        let answer = outcome.filter(|outcome| outcome.source != Source::Failed);
        let parts = trail
            .parts()
            .into_iter()
            .map(|(part, time)| json!({"part": part, "ms": time.millis()}));
        json!({
            "scheme": trail.trace.header.scheme,
            "item": names.item(trail.query.item),
            "asked_s": trail.query.asked.secs(),
            "source": outcome.map(|outcome| outcome.source.name()),
            "provider": answer.map(|outcome| names.host(outcome.provider)),
            "latency_ms": answer.and(trail.latency()).map(|latency| latency.millis()),
            "parts": parts.collect::<Vec<_>>(),
            "events": trail.events.iter().map(|step| event(step, names)).collect::<Vec<_>>(),
        })
    });
    let cause = explanation.cause.map(|cause| {
        let host = trails[cause.side].trace.names.host(cause.host);
        json!({"trace": if cause.side == 0 { "a" } else { "b" }, "time_s": cause.time.secs(), "host": host})
    });
    let query = trails[0].trace.names.query(trails[0].query.id);
    json!({"query": query, "a": a, "b": b, "explanation": explanation.sentence, "cause": cause})
}
