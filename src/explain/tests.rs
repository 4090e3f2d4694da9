use super::*;
use crate::{
    Context, Entry, Query, Scheme,
    metrics::MetricId,
    scenario::{ModelKind, PRESETS, of_kind, sections_of},
};

fn one(name: &str) -> Explanation {
    let mut found = explain(&Lab::default(), name).unwrap();
    assert_eq!(found.len(), 1, "{name}");
    found.remove(0)
}

fn advice(name: &str) -> String {
    explain(&Lab::default(), name).unwrap_err().advice()
}

#[test]
fn every_scheme_and_policy_has_rules_and_they_name_only_what_exists() {
    let lab = Lab::default();
    for kind in [ModelKind::Scheme, ModelKind::Policy] {
        for model in of_kind(lab.declarations(), kind) {
            let rules = docs::paragraphs(model.docs, model.name).join(" ");
            assert!((40..1500).contains(&rules.len()), "{}: {rules}", model.name);
            for name in rules.split('`').skip(1).step_by(2) {
                let is_setting = model.all_keys().any(|key| key.name == name);
                assert!(
                    is_setting || explain(&lab, name).is_ok(),
                    "{}: {name}",
                    model.name
                );
            }
        }
    }
}

#[test]
fn every_preset_key_and_metric_is_explained() {
    let lab = Lab::default();
    for preset in PRESETS {
        assert!(!one(&format!("preset.{}", preset.name)).settings.is_empty());
    }
    for section in sections_of(lab.declarations()) {
        for (name, key) in section.full_keys() {
            let found = explain(&lab, &name).unwrap();
            let of_key = found.iter().find(|found| found.kind == "key").unwrap();
            assert!(of_key.text[0].contains(key.default), "{name}");
        }
    }
    for metric in MetricId::lines().filter(|metric| !metric.is_own()) {
        let found = explain(&lab, &metric.path()).unwrap();
        let meaning = metric
            .meaning()
            .unwrap_or_else(|| panic!("{}", metric.path()));
        assert_eq!(found.last().unwrap().text[0], meaning);
    }
    assert_eq!(one("p99").name, "latency_ms.p99");
    assert_eq!(one("messages.by_kind.ask").about, "ask messages");
}

#[test]
fn the_reconstructions_are_those_that_the_manual_calls_so() {
    let lab = Lab::default();
    let names = lab.schemes().iter().map(|scheme| scheme.name);
    let reconstructed =
        names.filter(|name| one(&format!("scheme.{name}")).reconstruction.is_some());
    assert_eq!(
        reconstructed.collect::<Vec<_>>().join(" "),
        "groupcaching coop cachedata hybridcache scc acc icc saf dafn dcg dga \
         edge lce lcd cl4m probcache nrr hashroute femto"
    );
}

#[test]
fn schemes_of_one_file_get_only_their_own_part_of_it() {
    let text = |name| one(name).text.join(" ");
    assert!(text("dlru").contains("least recently") && !text("dlru").contains("weight"));
    assert!(text("cufsr").contains("weight") && !text("cufsr").contains("least recently"));
    assert!(text("hoard-alone").contains("origin.disconnect"));
    assert!(!text("core").contains("public API"));
}

#[test]
fn a_shared_name_gives_the_scheme_and_then_the_preset() {
    let found = explain(&Lab::default(), " COCA ").unwrap();
    let kinds: Vec<_> = found.iter().map(|found| found.kind).collect();
    assert_eq!(kinds, ["scheme", "preset"]);
}

#[test]
fn an_unknown_name_suggests_the_nearest() {
    assert_eq!(advice("mixgrup"), "did you mean `mixgroup`?");
    assert_eq!(advice("cache.capcity"), "did you mean `cache.capacity`?");
    assert_eq!(advice("capacity"), "did you mean `cache.capacity`?");
    assert_eq!(advice("capacty"), "did you mean `cache.capacity`?");
    for far in ["", "zzzzzzzz", "\u{1b}[2J"] {
        assert!(advice(far).contains("cooplab list"), "{far}");
    }
}

crate::settings! {
    struct Loner {
        /// How long the host
        /// sulks.
        sulk: u32 = "3" in "1"..="9",
    }
}

impl Scheme for Loner {
    type Settings = Self;
    type Message = ();
    type Timer = ();

    fn new(settings: &Self) -> Self {
        settings.clone()
    }

    fn uses_policy(settings: &Self) -> bool {
        settings.sulk == 0
    }

    fn on_miss(&mut self, cx: &mut Context<Self>, query: Query) {
        cx.ask_origin(query.id);
    }
}

#[test]
fn a_users_scheme_is_explained_from_its_source() {
    let source = "//! It asks\n//! [`nobody`].\n//! - One\n//!   rule.\n//! ```\n//! # hidden\n//! ```\n\
                  //! - Another.\n//! # Notes\n//! Left out.\nfn main() {}\n";
    let bare = Entry::of::<Loner>("loner", "Asks nobody");
    let full = bare
        .documented(source)
        .reconstructed_from("A. Author, 2020", "From a talk.");
    let paragraphs =
        |entry| explain(&Lab::with(&[entry]).unwrap(), "loner").unwrap()[0].paragraphs();
    let sulk = "- scheme.loner.sulk = 3. How long the host sulks.";
    assert_eq!(
        paragraphs(bare)[..3],
        ["loner (scheme): Asks nobody", "Settings:", sulk]
    );
    assert_eq!(
        paragraphs(full)[1..8],
        [
            "It asks `nobody`.",
            "- One rule.",
            "- Another.",
            "Paper: A. Author, 2020.",
            "This is a reconstruction. From a talk.",
            "Settings:",
            sulk
        ]
    );
    let published = bare
        .published_in("B. Author, 2021")
        .documented("Plain\ntext.");
    assert_eq!(
        paragraphs(published)[1..3],
        ["Plain text.", "Paper: B. Author, 2021."]
    );
}
