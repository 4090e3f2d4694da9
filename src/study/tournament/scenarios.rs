//! The scenarios of a tournament, each as a study of the schemes that suit it.

use super::{BACKHAUL, COSTS};
use crate::{
    lab::Lab,
    scenario::{Draft, ScenarioError},
    study::{Metric, Options, Study, axis, spec},
};

/// A quick run has a quarter of the queries, but no fewer than this.
const MIN_QUERIES: u32 = 250;

/// The scenarios that one source stands for.
pub struct Scenarios {
    /// Each with the options of its study.
    pub points: Vec<(Draft, Options)>,
    /// Each sampled point that is no valid scenario, and why.
    pub invalid: Vec<String>,
}

/// `draft` itself; or, if it is a study file, each point of its grid or sample with its own seeds.
pub fn scenarios(
    draft: Draft,
    schemes: &[String],
    options: &Options,
    lab: &Lab,
) -> Result<Scenarios, ScenarioError> {
    let is_of_study = |key: &str| {
        ["sweep.", "vary.", "range."]
            .iter()
            .any(|it| key.starts_with(it))
    };
    if !draft.entries().any(|(key, ..)| is_of_study(key)) {
        return Ok(Scenarios {
            points: vec![(draft, options.clone())],
            invalid: Vec::new(),
        });
    }
    // A study refuses a scheme that does not suit it, but a tournament only leaves that one out.
    let under = |scheme: &String| {
        let mut draft = draft.clone();
        draft.set("run.schemes", scheme, "--scheme");
        Study::new(draft, options, lab).ok()
    };
    let space = match schemes.iter().find_map(under) {
        Some(space) => space,
        None => Study::new(draft, options, lab)?,
    };
    let digits = space.points().to_string().len();
    let at = |point: usize| {
        let mut draft = space.draft(point);
        for (axis, value) in space.changes(point) {
            draft.set(&axis.key, value, spec::OF_POINT);
        }
        draft.name = format!("{}-{:0digits$}", space.name, point + 1);
        draft.put("sweep.title", &space.describe(point, None), axis::saved());
        let seeds = space.endless_seeds(point).take(space.seeds.len());
        let seeds: Vec<String> = seeds.map(|seed| seed.to_string()).collect();
        let options = Options {
            seeds: Some(format!("[{}]", seeds.join(","))),
            ..Options::default()
        };
        (draft, options)
    };
    Ok(Scenarios {
        points: (0..space.points()).map(at).collect(),
        invalid: space.sample.map_or(Vec::new(), |sample| sample.invalid),
    })
}

/// The study of one scenario under those of `schemes` that suit it. `None` if none does.
pub fn study(
    mut draft: Draft,
    schemes: &[String],
    options: &Options,
    is_quick: bool,
    lab: &Lab,
) -> Result<Option<Study>, ScenarioError> {
    let mut untitled = draft.clone();
    untitled.take("sweep.");
    let scenario = lab.resolve(&untitled)?;
    let suits = |name: &&String| {
        lab.scheme(name)
            .is_none_or(|scheme| scenario.suits(name, scheme.role).is_ok())
    };
    let suited: Vec<&str> = schemes.iter().filter(suits).map(String::as_str).collect();
    if suited.is_empty() {
        return Ok(None);
    }
    draft.set("run.schemes", &suited.join(","), "--scheme");
    let queries = u64::from(scenario.workload.queries);
    let warmup = u64::from(scenario.workload.warmup);
    if is_quick && queries > MIN_QUERIES.into() && scenario.run.duration.is_none() {
        let fewer = (queries / 4).max(MIN_QUERIES.into());
        draft.set("workload.queries", &fewer.to_string(), "--quick");
        draft.set(
            "workload.warmup",
            &(warmup * fewer / queries).to_string(),
            "--quick",
        );
    }
    let mut study = Study::new(draft, options, lab)?;
    study.metrics = [study.metrics[0].for_ranking()]
        .into_iter()
        .chain(COSTS)
        .chain(scenario.layout.is_some().then_some(BACKHAUL))
        .collect();
    study
        .metrics
        .extend(lab.own_metrics().into_iter().map(Metric::own));
    Ok(Some(study))
}
