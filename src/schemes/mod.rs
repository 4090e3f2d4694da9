//! The schemes, one file each, and the parts that they share.

mod afsr;
mod cachedata;
mod cachepath;
mod coca;
mod commons;
mod coop;
mod core;
mod dga;
mod groupcaching;
mod hello;
mod hoarding;
mod holders;
mod hybridcache;
mod labels;
mod mixgroup;
mod nocoop;
mod paths;
mod replace;
pub mod search;
mod uniform;

use self::hoarding::Hoarder;
use crate::sim::SchemeModel;

/// Every built-in scheme.
pub fn stock() -> Vec<SchemeModel> {
    vec![
        SchemeModel::of::<nocoop::NoCoop>(
            "nocoop",
            "No cooperation: the host's own cache, then the origin",
        )
        .without_offers(),
        SchemeModel::of::<coca::Coca>("coca", "COCA: ask the neighbours before the origin"),
        SchemeModel::of::<core::Core>(
            "core",
            "CORE: COCA that evicts first what a neighbour also holds",
        ),
        SchemeModel::of::<uniform::Dlru>(
            "dlru",
            "Distributed LRU: search two hops, evict the least recently accessed",
        ),
        SchemeModel::of::<uniform::Cufsr>(
            "cufsr",
            "CUFSR: the same, evicting by frequency, size and recentness",
        ),
        SchemeModel::of::<afsr::Afsr>(
            "afsr",
            "AFSR: strong devices hold hot items, weak ones the rest",
        ),
        SchemeModel::of::<groupcaching::GroupCaching>(
            "groupcaching",
            "GroupCaching: neighbours use their caches as one",
        ),
        SchemeModel::of::<coop::Coop>("coop", "COOP: recent requesters, a flood, then hop by hop"),
        SchemeModel::of::<mixgroup::MixGroup>(
            "mixgroup",
            "MIX-GROUP: the zone, the out-zone, then the station",
        ),
        SchemeModel::of::<cachepath::CachePath>(
            "cachepath",
            "CachePath: forwarders remember who has an item",
        )
        .without_offers(),
        SchemeModel::of::<cachedata::CacheData>(
            "cachedata",
            "CacheData: forwarders keep what is asked for from several sides",
        )
        .without_offers(),
        SchemeModel::of::<hybridcache::HybridCache>(
            "hybridcache",
            "HybridCache: forwarders keep small items, and paths to large ones",
        )
        .without_offers(),
        SchemeModel::of::<cachedata::Scc>(
            "scc",
            "Symmetric CacheData: a reply stops at every forwarder",
        )
        .without_offers(),
        SchemeModel::of::<cachedata::Acc>(
            "acc",
            "Asymmetric CacheData: a reply stops only where it is kept",
        )
        .without_offers(),
        SchemeModel::of::<cachedata::Icc>(
            "icc",
            "Ideal CacheData: a reply never stops, and caching is free",
        )
        .without_offers(),
        hoarder::<hoarding::Alone>("hoard-alone", "Hoard at random, and help nobody"),
        hoarder::<hoarding::AtRandom>("hoard-random", "Hoard at random, and serve each other"),
        hoarder::<hoarding::Saf>("saf", "SAF: hoard own favourites"),
        hoarder::<hoarding::Dafn>("dafn", "DAFN: own favourites, but not those of a neighbour"),
        hoarder::<hoarding::Dcg>("dcg", "DCG: each stable group hoards as one"),
        hoarder::<hoarding::Ggh>(
            "ggh",
            "GGH: hoard in turn what would cost most to be without",
        ),
        hoarder::<hoarding::Cap>("cap", "CAP: each item where it costs the group least"),
        hoarder::<hoarding::Greedy>(
            "hoard-greedy",
            "Hoard by marginal gain: a bound for the others",
        ),
        SchemeModel::of::<dga::Dga>(
            "dga",
            "DGA: keep what is asked for most, and has no other copy near",
        ),
        SchemeModel::of::<commons::Commons>(
            "commons",
            "Commons: keep what saves the neighbourhood most, and search as far as pays",
        ),
    ]
}

fn hoarder<P: hoarding::Planner>(name: &'static str, about: &'static str) -> SchemeModel {
    SchemeModel::of::<Hoarder<P>>(name, about).only_hoarding()
}
