//! The list's own rules. `tests/product/sweeps.rs` holds it against the JSON of real runs.

use super::{MetricId, UnknownMetric};
use crate::trace::Summary;

#[test]
fn every_path_leads_back_to_its_own_line() {
    for line in MetricId::lines() {
        let is_family = line.definition().affixes().is_some();
        let metric = if is_family { line.named("7") } else { line };
        assert_eq!(MetricId::find(&metric.path()), Some(metric));
    }
}

#[test]
fn a_name_may_have_dots_but_a_host_is_a_number() {
    let class = MetricId::find("by_provider_class.802.11b.share").unwrap();
    assert_eq!(class.heading(), "served by 802.11b peers (%)");
    for wrong in ["hoarding.first_misses.x", "messages.by_kind.", "served"] {
        assert_eq!(MetricId::find(wrong), None, "{wrong}");
    }
}

#[test]
fn a_kind_that_was_never_sent_counts_zero_and_a_missing_class_has_no_value() {
    let read = |path| MetricId::find(path).unwrap().read(&Summary::default());
    assert_eq!(read("messages.by_kind.ask"), Some(0.0));
    assert_eq!(read("by_provider_class.weak.share"), None);
}

#[test]
fn a_wrong_path_gets_the_nearest_right_one() {
    for (wrong, right) in [
        ("latency.mean", "latency_ms.mean"),
        ("messages.by_knd.ask", "messages.by_kind.NAME"),
        ("late", "metrics.late"),
        ("metrics.lat", "metrics.late"),
    ] {
        let error = UnknownMetric::new(wrong, &["late"]).to_string();
        assert!(error.contains(&format!("mean `{right}`?")), "{error}");
    }
}
