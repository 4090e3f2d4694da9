//! The schemes, one file each, and the parts that they share. The `//!` lines of a scheme's file are
//! what `cooplab explain` tells of it.

mod afsr;
mod cachedata;
mod cachepath;
mod coca;
mod commons;
mod coop;
mod core;
mod dga;
mod eviction_queue;
mod groupcaching;
mod hello;
mod hoarding;
mod holders;
mod hybridcache;
mod labels;
mod mixgroup;
mod nocoop;
mod paths;
mod placement;
mod replace;
pub mod search;
mod stations;
mod uniform;

use self::hoarding::Hoarder;
use crate::{
    scenario::{Basis, papers},
    sim::SchemeModel,
};

const IN_MIXGROUP: &str =
    "We had no access to that paper, and follow its summary in the MIX-GROUP paper.";
const IN_ASYMMETRIC: &str =
    "We had no access to that paper, and follow its summary by Zhao, Zhang and Cao.";
const IN_HOARDING: &str =
    "We had no access to that paper, and follow its summary by Lai, Tari and Bertok.";
const IN_ABSTRACT: &str = "We had access only to that paper's abstract.";
const CACHEDATA: Basis = sketched(
    papers::ASYMMETRIC,
    "The paper only cites the formula by which a forwarder decides, so that rule is ours.",
);

const fn sketched(paper: &'static str, how: &'static str) -> Basis {
    Basis::Reconstruction { paper, how }
}

/// The docs of a planner's `file`, and then those that all hoarding schemes share.
macro_rules! hoarding_docs {
    ($file:literal) => {
        concat!(include_str!($file), include_str!("hoarding/mod.rs"))
    };
}

/// The schemes that know more than any node can. A tournament shows them, but they cannot win it.
pub const BOUNDS: [&str; 2] = ["nrr", "oracle"];

/// Every built-in scheme.
pub fn stock() -> Vec<SchemeModel> {
    let mut schemes = of_hosts();
    schemes.extend(stations::stock());
    schemes
}

fn of_hosts() -> Vec<SchemeModel> {
    vec![
        SchemeModel::of::<nocoop::NoCoop>(
            "nocoop",
            "No cooperation: the host's own cache, then the origin",
        )
        .documented(include_str!("nocoop.rs"))
        .without_offers(),
        SchemeModel::of::<coca::Coca>("coca", "COCA: ask the neighbours before the origin")
            .documented(include_str!("coca.rs"))
            .based_on(Basis::Paper(papers::COCA)),
        SchemeModel::of::<core::Core>(
            "core",
            "CORE: COCA that evicts first what a neighbour also holds",
        )
        .documented(include_str!("core.rs"))
        .based_on(Basis::Paper(papers::COCA)),
        SchemeModel::of::<uniform::Dlru>(
            "dlru",
            "Distributed LRU: search two hops, evict the least recently accessed",
        )
        .documented(include_str!("uniform.rs"))
        .based_on(Basis::Paper(papers::AFSR)),
        SchemeModel::of::<uniform::Cufsr>(
            "cufsr",
            "CUFSR: search two hops, evict by frequency, size and recency",
        )
        .documented(include_str!("uniform.rs"))
        .based_on(Basis::Paper(papers::AFSR)),
        SchemeModel::of::<afsr::Afsr>(
            "afsr",
            "AFSR: strong devices hold hot items, weak ones the rest",
        )
        .documented(include_str!("afsr.rs"))
        .based_on(Basis::Paper(papers::AFSR)),
        SchemeModel::of::<groupcaching::GroupCaching>(
            "groupcaching",
            "GroupCaching: neighbours use their caches as one",
        )
        .documented(include_str!("groupcaching.rs"))
        .based_on(sketched(papers::GROUPCACHING, IN_MIXGROUP)),
        SchemeModel::of::<coop::Coop>("coop", "COOP: recent requesters, a flood, then hop by hop")
            .documented(include_str!("coop.rs"))
            .based_on(sketched(papers::COOP, IN_MIXGROUP)),
        SchemeModel::of::<mixgroup::MixGroup>(
            "mixgroup",
            "MIX-GROUP: the zone, the out-zone, then the station",
        )
        .documented(include_str!("mixgroup.rs"))
        .based_on(Basis::Paper(papers::MIXGROUP)),
        SchemeModel::of::<cachepath::CachePath>(
            "cachepath",
            "CachePath: forwarders remember who has an item",
        )
        .documented(include_str!("cachepath.rs"))
        .based_on(Basis::Paper(papers::ASYMMETRIC))
        .without_offers(),
        SchemeModel::of::<cachedata::CacheData>(
            "cachedata",
            "CacheData: forwarders keep what is asked for from several sides",
        )
        .documented(include_str!("cachedata.rs"))
        .based_on(CACHEDATA)
        .without_offers(),
        SchemeModel::of::<hybridcache::HybridCache>(
            "hybridcache",
            "HybridCache: forwarders keep small items, and paths to large ones",
        )
        .documented(include_str!("hybridcache.rs"))
        .based_on(sketched(papers::HYBRIDCACHE, IN_ASYMMETRIC))
        .without_offers(),
        SchemeModel::of::<cachedata::Scc>(
            "scc",
            "Symmetric CacheData: a reply stops at every forwarder",
        )
        .documented(include_str!("cachedata.rs"))
        .based_on(CACHEDATA)
        .without_offers(),
        SchemeModel::of::<cachedata::Acc>(
            "acc",
            "Asymmetric CacheData: a reply stops only where it is kept",
        )
        .documented(include_str!("cachedata.rs"))
        .based_on(CACHEDATA)
        .without_offers(),
        SchemeModel::of::<cachedata::Icc>(
            "icc",
            "Ideal CacheData: a reply never stops, and caching is free",
        )
        .documented(include_str!("cachedata.rs"))
        .based_on(CACHEDATA)
        .without_offers(),
        hoarder::<hoarding::Alone>("hoard-alone", "Hoard at random, and help nobody")
            .documented(hoarding_docs!("hoarding/plain.rs"))
            .based_on(Basis::Paper(papers::HOARDING)),
        hoarder::<hoarding::AtRandom>("hoard-random", "Hoard at random, and serve each other")
            .documented(hoarding_docs!("hoarding/plain.rs"))
            .based_on(Basis::Paper(papers::HOARDING)),
        hoarder::<hoarding::Saf>("saf", "SAF: hoard own favourites")
            .documented(hoarding_docs!("hoarding/plain.rs"))
            .based_on(sketched(papers::HARA, IN_HOARDING)),
        hoarder::<hoarding::Dafn>("dafn", "DAFN: own favourites, but not those of a neighbour")
            .documented(hoarding_docs!("hoarding/dafn.rs"))
            .based_on(sketched(papers::HARA, IN_HOARDING)),
        hoarder::<hoarding::Dcg>("dcg", "DCG: each stable group hoards as one")
            .documented(hoarding_docs!("hoarding/dcg.rs"))
            .based_on(sketched(papers::HARA, IN_HOARDING)),
        hoarder::<hoarding::Ggh>(
            "ggh",
            "GGH: each host in turn hoards what is costliest to fetch",
        )
        .documented(hoarding_docs!("hoarding/ggh.rs"))
        .based_on(Basis::Paper(papers::HOARDING)),
        hoarder::<hoarding::Cap>("cap", "CAP: each item where it costs the group least")
            .documented(hoarding_docs!("hoarding/cap.rs"))
            .based_on(Basis::Paper(papers::HOARDING)),
        hoarder::<hoarding::Greedy>(
            "hoard-greedy",
            "Hoard by marginal gain: always place the copy that saves most",
        )
        .documented(hoarding_docs!("hoarding/greedy.rs")),
        SchemeModel::of::<dga::Dga>(
            "dga",
            "DGA: keep what is asked for most, and has no other copy near",
        )
        .documented(include_str!("dga.rs"))
        .based_on(sketched(papers::DGA, IN_ABSTRACT)),
        SchemeModel::of::<commons::Commons>(
            "commons",
            "Commons: keep what helps the neighbours most, and search only if it saves time",
        )
        .documented(include_str!("commons/mod.rs")),
    ]
}

fn hoarder<P: hoarding::Planner>(name: &'static str, about: &'static str) -> SchemeModel {
    SchemeModel::of::<Hoarder<P>>(name, about).only_hoarding()
}
