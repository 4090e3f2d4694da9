//! Verdicts on made-up data.

use std::ops::Range;

use super::{
    Experiments, Judged, PAPERS, Size,
    check::{ABOUT_EQUAL, Answer, Check, Finding, LESS, MORE, Samples, part},
};
use crate::{
    lab::Lab,
    study::{Metric, Plan, Results, Study, estimate::tests::normals, outcome::Outcome},
};

/// A change of `percent`, give or take 2.48: five samples 2 apart from it, or not at all.
fn check(percent: f64, claimed: Range<f64>) -> Check {
    let base = Samples((0..5).map(|seed| (seed, 100.0)).collect());
    let samples = Samples(
        (0..)
            .zip([-2.0, -2.0, 0.0, 2.0, 2.0].map(|noise| 100.0 + percent + noise))
            .collect(),
    );
    Check::new(String::new(), &samples, &claimed, &base)
}

#[test]
fn a_check_follows_its_interval_and_not_its_mean() {
    use Answer::{Confirmed, Open, Refuted};
    assert_eq!(
        [-2.5, -2.4, 2.4, 2.5].map(|percent| check(percent, LESS).answer),
        [Confirmed, Open, Open, Refuted]
    );
    assert_eq!(
        [-2.5, 0.0, 2.5].map(|percent| check(percent, MORE).answer),
        [Refuted, Open, Confirmed]
    );
    let near = [-7.5, -7.4, -2.5, 2.6, 7.5].map(|percent| check(percent, ABOUT_EQUAL).answer);
    assert_eq!(near, [Refuted, Open, Confirmed, Open, Refuted]);
}

#[test]
fn a_tie_refutes_an_order_and_one_seed_shows_nothing() {
    let two = Samples([(1, 4.0), (2, 7.0)].into());
    let one = Samples([(1, 1.0)].into());
    assert_eq!(
        Check::new(String::new(), &two, &LESS, &two).answer,
        Answer::Refuted
    );
    assert_eq!(
        Check::new(String::new(), &one, &LESS, &two).answer,
        Answer::Open
    );
}

#[test]
fn the_checks_make_the_verdict() {
    let verdict = |changes: &[f64]| {
        Finding(vec![part(
            "",
            [changes.iter().map(|change| check(*change, LESS)).collect()],
        )])
        .verdict()
    };
    assert_eq!(
        [&[-9.0, -9.0][..], &[-9.0, 9.0, 0.0], &[9.0, 0.0]].map(verdict),
        ["holds", "partly", "fails"]
    );
    assert_eq!([&[-9.0, 0.0][..], &[]].map(verdict), ["undecided"; 2]);
}

/// Judges a paper on runs in which every metric is `measure` of the scheme and the first axis, with
/// 1% noise.
fn judged(paper: usize, size: Size, measure: impl Fn(&str, f64) -> f64) -> Vec<Judged> {
    judged_by_study(paper, size, |_, scheme, x| measure(scheme, x))
}

/// The same, where `measure` is told the study's name first.
fn judged_by_study(
    paper: usize,
    size: Size,
    measure: impl Fn(&str, &str, f64) -> f64,
) -> Vec<Judged> {
    let experiments = Experiments::new(&PAPERS[paper], size, 0, &Lab::default()).unwrap();
    judged_on(&experiments, |study, scheme, x| {
        measure(&study.name, scheme, x)
    })
}

/// The same, where `measure` is told the whole study.
fn judged_on(experiments: &Experiments, measure: impl Fn(&Study, &str, f64) -> f64) -> Vec<Judged> {
    let mut noise = normals(1);
    let mut all = Vec::new();
    for study in experiments.studies() {
        let mut results = Results::new(study.clone());
        for (point, scheme) in results.cells() {
            let x = results.abscissas(0)[study.place(point, 0)];
            for seed in &study.seeds {
                let value = measure(study, &study.schemes[scheme], x)
                    * (1.0 + noise.next().unwrap() / 100.0);
                let measured = Metric::usual_columns().map(|metric| (metric, Some(value)));
                let outcome = Outcome::new("", true, measured.collect());
                results.add(point, scheme, *seed, outcome.into());
            }
        }
        all.push(results);
    }
    experiments.judge(&all)
}

#[test]
fn a_verdict_flips_when_the_data_do() {
    let verdicts = |paper, measure: &dyn Fn(&str, f64) -> f64| {
        judged(paper, Size::Plain, measure)
            .iter()
            .map(|claim| claim.finding.verdict())
            .collect::<Vec<_>>()
    };
    // AFSR's claims: the order of the schemes, two falls, and a rise.
    let rank = |scheme: &str| {
        ["afsr", "cufsr", "dlru"]
            .iter()
            .position(|name| *name == scheme)
            .unwrap() as f64
    };
    assert_eq!(
        verdicts(1, &|scheme, x| (1.0 + rank(scheme)) / x),
        ["holds", "holds", "holds", "fails"]
    );
    assert_eq!(
        verdicts(1, &|scheme, x| (3.0 - rank(scheme)) * x),
        ["fails", "fails", "fails", "holds"]
    );
    assert_eq!(
        verdicts(1, &|scheme, _| if scheme == "cufsr" { 1.0 } else { 2.0 })[0],
        "partly"
    );
    // A fall from end to end, with a rise on the way.
    assert_eq!(
        verdicts(1, &|_, x| if x == 60.0 { 1.0 } else { 1.0 / x })[2],
        "partly"
    );
    // COCA's crossover, at 330 hosts and at 450.
    let crossing =
        |at: f64| move |scheme: &str, x: f64| if scheme == "nocoop" { x * x } else { at * at };
    assert_eq!(
        [
            verdicts(0, &crossing(330.0))[1],
            verdicts(0, &crossing(450.0))[1]
        ],
        ["holds", "partly"]
    );
    // MIX-GROUP's fewest messages: beating one of two rivals is not enough.
    let fewest = |rival: f64| {
        verdicts(2, &|scheme, _| match scheme {
            "coca" => 3.0,
            "groupcaching" => rival,
            _ => 2.0,
        })[0]
    };
    assert_eq!([3.0, 1.0].map(fewest), ["holds", "fails"]);
    // CAP's lead of 9% to 22%.
    let lead =
        |factor: f64| verdicts(4, &|scheme, _| if scheme == "cap" { factor } else { 1.0 })[0];
    assert_eq!([1.05, 1.15, 1.3].map(lead), ["fails", "holds", "fails"]);
}

#[test]
fn afsr_is_judged_on_the_papers_runs_with_the_steady_state_beside_it() {
    let claims = judged_by_study(1, Size::Plain, |study, _, x| {
        if study.contains("steady") { x } else { 1.0 / x }
    });
    for claim in &claims[1..3] {
        let (_, steady) = claim
            .variants
            .iter()
            .find(|(name, _)| name == "in the steady state")
            .unwrap();
        assert_eq!(
            [claim.finding.verdict(), steady.verdict()],
            ["holds", "fails"],
            "{}",
            claim.id
        );
    }
}

#[test]
fn coca_7_sets_pure_pull_against_each_delivery_and_coca_8_looks_only_at_push() {
    // Pure pull without cooperation takes 2x, and COCA in pure pull 2.2x.
    let verdicts = |with_push: fn(f64) -> f64| {
        let claims = judged_by_study(0, Size::Plain, |study, scheme, x| match scheme {
            _ if study.ends_with("push") => with_push(x),
            "nocoop" => 2.0 * x,
            _ => 2.2 * x,
        });
        [claims[6].finding.verdict(), claims[7].finding.verdict()]
    };
    assert_eq!(verdicts(|x| 3.0 * x), ["holds", "fails"]);
    assert_eq!(verdicts(|x| 1.0 / x), ["partly", "holds"]);
}

#[test]
fn at_every_size_the_studies_are_valid_and_have_what_each_claim_needs() {
    let lab = Lab::default();
    for size in [Size::Quick, Size::Plain, Size::Full] {
        let mut claims = Vec::new();
        for (index, paper) in PAPERS.iter().enumerate() {
            for study in paper.studies(size, &lab).unwrap() {
                assert!(
                    study.seeds.len() >= if size == Size::Quick { 3 } else { 5 },
                    "{}",
                    study.name
                );
                Plan::new(study, &lab).unwrap();
            }
            claims.extend(judged(index, size, |scheme, x| {
                x + scheme.bytes().map(f64::from).sum::<f64>()
            }));
        }
        assert_eq!(claims.len(), 8 + 4 + 5 + 7 + 6);
        for Judged {
            id,
            finding,
            variants,
            ..
        } in claims
        {
            for part in variants
                .iter()
                .flat_map(|(_, finding)| &finding.0)
                .chain(&finding.0)
            {
                let measured =
                    |check: &Check| check.change.is_some_and(|change| change.mean.is_finite());
                assert!(
                    !part.checks.is_empty() && part.checks.iter().all(measured),
                    "{id} at {size:?}: {part:?}"
                );
            }
        }
    }
}

/// The data are made so that AFSR is fastest only where all hosts have one range.
#[test]
fn the_readings_find_the_omitted_value_that_a_claim_depends_on() {
    let lab = Lab::default();
    let experiments = Experiments::new(&PAPERS[1], Size::Plain, 32, &lab).unwrap();
    let claims = judged_on(&experiments, |study, scheme, x| {
        let mut settings = study.scenario.entries();
        let is_equal = settings.any(|(key, value, _)| (key, value) == ("classes.range", "1,1,1"));
        match scheme {
            "afsr" if is_equal => 1.0 / x,
            "cufsr" => 2.0 / x,
            _ => 3.0 / x,
        }
    });
    let found = claims.iter().map(|claim| {
        let robustness = &claim.robustness;
        (robustness.tally.holding, robustness.decided_by())
    });
    assert_eq!(
        found.collect::<Vec<_>>(),
        [(16, "radio.range"), (32, ""), (32, ""), (0, "")]
    );
}

#[test]
fn a_reading_is_the_same_for_all_schemes_and_has_a_seed_of_its_own() {
    let lab = Lab::default();
    let experiments = Experiments::new(&PAPERS[1], Size::Quick, 8, &lab).unwrap();
    let mut seeds = experiments.studies[0].seeds.clone();
    for reading in &experiments.readings {
        assert!(!seeds.contains(&reading.seed));
        seeds.push(reading.seed);
        for study in &reading.studies {
            assert_eq!(study.seeds, [reading.seed]);
            for point in 0..study.points() {
                let values = lab.resolve(&study.draft(point)).unwrap().values.0;
                for scheme in &study.schemes {
                    assert_eq!(
                        values[&format!("scheme.{scheme}.hops")],
                        reading.values[3].text
                    );
                }
                assert_eq!(values["station.uplink"], values["station.downlink"]);
            }
        }
    }
}

#[test]
fn at_every_size_the_readings_are_valid_and_judge_every_part_of_every_claim() {
    let lab = Lab::default();
    for size in [Size::Quick, Size::Plain, Size::Full] {
        for paper in &PAPERS {
            let experiments = Experiments::new(paper, size, 2, &lab).unwrap();
            for reading in &experiments.readings {
                assert_eq!(reading.studies.len(), paper.deciding.len());
                for study in &reading.studies {
                    Plan::new(study.clone(), &lab).unwrap();
                }
            }
            for claim in judged_on(&experiments, |_, _, x| x) {
                for trial in &claim.trials {
                    assert_eq!(trial.parts.len(), claim.finding.0.len());
                    assert!(!trial.parts.contains(&Answer::Open), "{}", claim.id);
                    assert!(!trial.finding.has_gaps(), "{}", claim.id);
                }
            }
        }
    }
}

/// The seeds of `check` have a deviation of 2, so one seed may be off by 4.
#[test]
fn one_seed_must_bear_a_claim_out_on_average_and_not_be_far_against_it() {
    let usual = part("", [vec![check(0.0, LESS)]]);
    let answer = |changes: &[f64]| {
        let base = Samples([(1, 100.0)].into());
        let one =
            |change: &f64| Check::new(String::new(), &base.map(|it| it + change), &LESS, &base);
        part("", [changes.iter().map(one).collect()]).under_one_seed(&usual)
    };
    let cases: [&[f64]; 5] = [&[-9.0, 3.9], &[-9.0, 4.1], &[-1.0, 2.0], &[0.0], &[]];
    use Answer::{Confirmed, Open, Refuted};
    assert_eq!(
        cases.map(answer),
        [Confirmed, Refuted, Refuted, Refuted, Open]
    );
}

#[test]
fn under_one_seed_errors_to_both_sides_of_a_narrow_claim_cancel() {
    let narrow = -23.0..-20.0;
    let usual = part("", [vec![check(-21.5, narrow.clone())]]);
    let base = Samples([(1, 100.0)].into());
    let one = |change: f64| Check::new(String::new(), &base.map(|it| it + change), &narrow, &base);
    let answer = |changes: [f64; 2]| part("", [changes.map(one).into()]).under_one_seed(&usual);
    assert_eq!(answer([-25.0, -18.0]), Answer::Confirmed);
    assert_eq!(answer([-19.0, -18.0]), Answer::Refuted);
}
