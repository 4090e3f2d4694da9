//! `reproduce`. How verdicts follow from data is tested beside the claims.

use std::fs;

use crate::{WorkDir, assert_has, project, sweeps::having};

#[test]
fn reproduce_judges_each_claim_of_a_paper_and_draws_its_figures() {
    let dir = WorkDir::new();
    let printed = dir.ok("reproduce afsr --quick --out r");
    assert!(dir.text("r/claims.csv").starts_with("id,verdict,"));
    let claims = dir.csv("r/claims.csv");
    let checks = dir.csv("r/checks.csv");
    assert_eq!(
        claims.iter().map(|claim| &*claim["id"]).collect::<Vec<_>>(),
        ["afsr-1", "afsr-2", "afsr-3", "afsr-4"]
    );
    let manual = fs::read_to_string(project("docs/background/claims.md")).unwrap();
    for claim in &claims {
        assert!(
            printed
                .lines()
                .any(|line| line.starts_with(&claim["id"]) && line.contains(&claim["verdict"]))
        );
        assert_has(&manual, &[&format!("| {} |", claim["id"])]);
        for answer in ["confirmed", "refuted", "open"] {
            let own = having(
                &checks,
                &format!("id={} variant= answer={answer}", claim["id"]),
            );
            assert_eq!(own.len().to_string(), claim[answer]);
        }
    }
    let readings = dir.csv("r/readings.csv");
    for claim in &claims {
        let holding = having(&readings, &format!("id={} answer=confirmed", claim["id"])).len();
        assert_eq!(claim["readings"], "4");
        assert_eq!(claim["holds_in"].parse(), Ok(holding as f64 / 4.0));
        // Four readings cannot tell a deciding value from chance.
        let decided_by = if holding.is_multiple_of(4) {
            ""
        } else {
            "unclear"
        };
        assert_eq!(claim["decided_by"], decided_by);
    }
    assert_eq!(claims[3]["holds_in"], "1");
    // More files than fit the caches must send more queries to the slow station.
    assert_eq!(claims[3]["verdict"], "holds");
    assert_has(
        &claims[0]["variants"],
        &["scheme.afsr.greedy_threshold=0.05", "cache.weight=figure"],
    );
    assert_has(
        &claims[0]["variants"],
        &[
            "run.duration=500 s",
            "big_cache=100 KB",
            "big_cache=43.333 KB",
        ],
    );
    for claim in claims {
        assert_has(&claim["variants"], &["in the steady state"]);
    }
    let figure = dir.text("r/afsr-hosts/plots/latency_ms.mean-1.svg");
    assert_has(
        &dir.text("r/report.html"),
        &[
            "Figure 7",
            "Figure 9",
            "3 seeds",
            "run.duration = 2000 s",
            &figure,
        ],
    );

    assert_has(&dir.ok("view r/afsr-hosts --print 100x30"), &["Figure 8"]);
    assert_has(
        &dir.expect(2, "view r --print 100x30").stderr,
        &["several sweeps", "afsr-cache"],
    );
    assert_has(&dir.expect(2, "reproduce asfr --out r").stderr, &["afsr"]);
}
