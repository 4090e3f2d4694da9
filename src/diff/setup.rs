//! What differs in how two runs were set up.

use std::collections::BTreeSet;

use crate::{event::short_name, trace::Header};

/// Each setting that differs, with its two values. `-` stands for one that a trace lacks.
pub fn setup_differences(a: &Header, b: &Header) -> Vec<[String; 3]> {
    let mut rows = Vec::new();
    let mut compare = |name: &str, value: &dyn Fn(&Header) -> Option<String>| {
        let [a, b] = [a, b].map(|header| value(header).unwrap_or_else(|| "-".into()));
        if a != b {
            rows.push([name, &a, &b].map(short_name));
        }
    };
    compare("scheme", &|header| Some(header.scheme.clone()));
    compare("seed", &|header| Some(header.seed.to_string()));
    compare("model version", &|header| {
        Some(header.model_version.to_string())
    });
    compare("piece", &|header| {
        header
            .piece
            .as_ref()
            .map(|piece| format!("{} to {}", piece.from.clock(), piece.to.clock()))
    });
    for key in a
        .scenario
        .keys()
        .chain(b.scenario.keys())
        .collect::<BTreeSet<_>>()
    {
        compare(key, &|header| header.scenario.get(key).cloned());
    }
    for name in a
        .inputs
        .iter()
        .chain(&b.inputs)
        .map(|input| &input.name)
        .collect::<BTreeSet<_>>()
    {
        let hash = |header: &Header| {
            Some(
                header
                    .inputs
                    .iter()
                    .find(|input| input.name == *name)?
                    .hash
                    .clone(),
            )
        };
        compare(&format!("input {name}"), &hash);
    }
    rows
}
